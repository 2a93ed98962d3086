//! Recognises what is drawn near the track and is harmless, such as buildings, roads and leaders. It also tells whether
//! a long line that was not taken for track meets the track as a leg would.

use glam::DVec2;

use super::scene::{ACROSS, LARGEST_SYMBOL, Scene};
use crate::common::geometry::{Segment, is_about, skew_degrees};
use crate::common::spatial::PointIndex;
use crate::drawing::Label;
use crate::recognise::ink::{Body, CORNER, Figure};

// Lengths are in track spacings.
/// A closed outline this large is a building, a platform or a train.
const SMALLEST_BUILDING: f64 = 1.4;
/// No stalk of a signal and no tick is longer than this.
const LONGEST_STALK: f64 = 1.25;
/// A road is this wide.
const ROAD_WIDTHS: std::ops::Range<f64> = 0.15..1.5;
/// A line whose end is this near a track may be meant to join it.
const NEAR_MISS: f64 = 0.2;
/// A line that stays this near a track is a cable or an edge.
const CLINGING: f64 = 0.42;
/// Lines that differ by less than this many degrees are parallel.
const PARALLEL: f64 = 2.0;
/// A leader ends within this many text heights of its text.
const LEADER_GAP_HEIGHTS: f64 = 2.0;
/// A filled outline with more corners than this, inside a frame, is a letter. An arrow has fewer.
const FEWEST_LETTER_CORNERS: usize = 12;
/// The height of a text is in this range of the size of its frame. A taller one only lies over a small symbol.
const FRAMED_HEIGHTS: std::ops::Range<f64> = 0.08..1.2;
/// A text this far from the track, behind a long line, is in a table or a building.
const SCREENED: f64 = 0.6;
/// The two edges of a road differ in length by less than this share.
const SAME_LENGTH: f64 = 0.2;

/// Finds buildings, platforms, trains and the frames of names, with their hatching. `letters` are the places of text
/// that is drawn as outlines.
pub fn outlines(scene: &Scene, letters: &PointIndex) -> Vec<usize> {
    let mut harmless = Vec::new();
    for figure in scene.free().into_iter().filter(|&figure| scene.figures[figure].is_closed()) {
        let drawn = &scene.figures[figure];
        let (centre, size) = (drawn.bounds.centre(), drawn.size());
        let near =
            || scene.figures_meeting(drawn.bounds).into_iter().filter(|&other| other != figure && scene.is_free(other));
        let on_outline = |place: DVec2| drawn.line.distance(place) <= scene.touch_distance();
        if size >= scene.spacing() * SMALLEST_BUILDING {
            let is_hatching = |other: &usize| {
                scene.figures[*other]
                    .straight()
                    .is_some_and(|line| on_outline(line.a) && on_outline(line.b) && !scene.touches_track(&[*other]))
            };
            harmless.extend(near().filter(is_hatching));
            harmless.push(figure);
        } else if drawn.body != Body::Picture {
            let has_text = scene
                .labels_near(centre, size / 2.0)
                .any(|label| drawn.line.encloses(label.centre) && FRAMED_HEIGHTS.contains(&(label.height / size)))
                || letters
                    .nearest(centre)
                    .is_some_and(|(_, distance)| distance < drawn.bounds.size().min_element() / 2.5);
            let is_mast = |other: usize| {
                scene.is_part(other)
                    && scene.figures[other].straight().is_some_and(|line| {
                        on_outline(line.a) != on_outline(line.b) && !drawn.line.encloses(line.point(0.5))
                    })
            };
            let is_letter = |other: &usize| {
                let inner = &scene.figures[*other];
                inner.body == Body::Solid
                    && inner.round.is_none()
                    && inner.line.vertices().len() > FEWEST_LETTER_CORNERS
                    && drawn.body == Body::Outline
                    && drawn.bounds.encloses(inner.bounds)
            };
            if (has_text || near().any(|other| is_letter(&other))) && !near().any(is_mast) {
                harmless.extend(near().filter(is_letter).chain([figure]));
            }
        }
    }
    harmless
}

/// Whether a line runs across the direction of the track and is longer than any stalk: a road, an axis or a chainage line.
pub fn is_cross_line(scene: &Scene, figure: &Figure) -> bool {
    let is_across = |line: Segment| {
        scene
            .tracks
            .nearest(line.point(0.5))
            .is_some_and(|foot| skew_degrees(foot.direction, line.direction()) > ACROSS)
    };
    figure
        .line
        .simplified(scene.proportions.snap)
        .segments()
        .any(|line| line.length() > scene.spacing() * LONGEST_STALK && is_across(line))
}

/// The places at which two long lines side by side cross a track, as the edges of a road do.
pub fn roads(scene: &Scene) -> Vec<DVec2> {
    let edges = scene
        .free()
        .into_iter()
        .flat_map(|figure| scene.figures[figure].line.segments())
        .filter(|edge| edge.length() > scene.spacing() * LONGEST_STALK);
    // Each crossing has its track, its distance along that track, and the length of the edge.
    let mut crossings: Vec<(usize, f64, f64)> = Vec::new();
    for edge in edges {
        let across = scene
            .tracks
            .meeting(edge.bounds())
            .filter(|piece| skew_degrees(piece.segment.direction(), edge.direction()) > ACROSS);
        crossings.extend(across.filter_map(|piece| {
            Some((piece.line, piece.start + piece.segment.crossing(edge)? * piece.segment.length(), edge.length()))
        }));
    }
    crossings.sort_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
    let road = |pair: &[(usize, f64, f64)]| {
        let ((track, from, length), (other_track, to, other_length)) = (pair[0], pair[1]);
        let is_road = track == other_track
            && ROAD_WIDTHS.contains(&((to - from) / scene.spacing()))
            && is_about(length, other_length, SAME_LENGTH);
        is_road.then(|| scene.network.tracks[track].shape.point(from.midpoint(to)))
    };
    crossings.windows(2).filter_map(road).collect()
}

/// Whether a line leads from a text to the place that the text speaks of.
pub fn is_leader(scene: &Scene, figure: &Figure, letters: &PointIndex) -> bool {
    let has_text = |end: DVec2| {
        let is_at_end = |label: &Label| {
            let half = label.along * label.width / 2.0;
            Segment { a: label.centre - half, b: label.centre + half }.distance(end) < label.height * LEADER_GAP_HEIGHTS
        };
        scene.distance_to_track(end) > scene.spacing() * NEAR_MISS
            && (scene.labels_near(end, scene.proportions.far()).any(is_at_end)
                || !letters.within(end, scene.spacing() * CLINGING).is_empty())
    };
    !figure.is_closed() && [figure.line.first(), figure.line.last()].into_iter().any(has_text)
}

/// How a line that is not taken for track meets the track.
#[derive(PartialEq)]
pub enum LineMeeting {
    /// It does not meet the track, or only as a road, a leader, a cable or a border does.
    Harmless,
    /// It crosses aslant, and both its ends are elsewhere.
    Crosses(DVec2),
    /// It ends on the track as a leg of points does, or goes on from a track end.
    Joins(DVec2),
}

pub fn meeting(scene: &Scene, figure: &Figure, letters: &PointIndex) -> LineMeeting {
    let (line, spacing) = (&figure.line, scene.spacing());
    let span = scene.proportions.probe().min(line.length());
    let ends = line.ends(span);
    let joins = |&(end, ahead): &(DVec2, DVec2)| {
        scene.tracks.nearest(end).is_some_and(|foot| {
            let slant = skew_degrees(foot.direction, ahead);
            let is_blade = figure.straight().is_none() || foot.distance <= scene.touch_distance();
            foot.distance < spacing * NEAR_MISS && slant < CORNER && (slant > PARALLEL || is_blade)
        })
    };
    let joined: Vec<DVec2> = ends.iter().filter(|end| joins(end)).map(|&(end, _)| end).collect();
    let departs = line.samples(8).any(|place| scene.distance_to_track(place) > spacing * CLINGING);
    let is_straight_and_dashed = figure.straight().is_some() && figure.pen.dashed;
    let [(_, first_ahead), (_, last_ahead)] = ends;
    let spans_two_tracks = || {
        first_ahead.dot(last_ahead) < -0.5
            && figure.straight().is_some_and(|line| scene.distance_to_track(line.point(0.5)) > spacing * NEAR_MISS)
    };
    match joined[..] {
        [_, _] if departs || spans_two_tracks() => {
            return LineMeeting::Joins(joined[0]);
        }
        [end] if departs && !is_straight_and_dashed && !is_leader(scene, figure, letters) => {
            return LineMeeting::Joins(end);
        }
        _ if !joined.is_empty() || figure.pen.dashed || is_leader(scene, figure, letters) => {
            return LineMeeting::Harmless;
        }
        _ => {}
    }
    let mut crossings = line.segments().flat_map(|segment| {
        let aslant = scene
            .tracks
            .meeting(segment.bounds())
            .filter(move |piece| skew_degrees(piece.segment.direction(), segment.direction()) < ACROSS);
        aslant.filter_map(move |piece| Some(segment.point(segment.crossing(piece.segment)?)))
    });
    crossings.next().map_or(LineMeeting::Harmless, LineMeeting::Crosses)
}

/// Whether a long line stands between a text and the track, as the border of a table does.
pub fn is_screened(scene: &Scene, label: &Label) -> bool {
    let Some(foot) = scene.tracks.nearest(label.centre).filter(|foot| foot.distance > scene.spacing() * SCREENED)
    else {
        return false;
    };
    let sight = Segment { a: label.centre, b: foot.at };
    let screens = scene.figures_meeting(sight.bounds()).into_iter().map(|figure| &scene.figures[figure]);
    screens.filter(|figure| !figure.pen.dashed && figure.size() > scene.spacing() * LARGEST_SYMBOL).any(|figure| {
        figure.line.segments().any(|side| {
            side.crossing(sight)
                .is_some_and(|share| scene.distance_to_track(side.point(share)) > scene.spacing() * CLINGING)
        })
    })
}
