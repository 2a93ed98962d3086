//! Recognises the signals whose heads are round lamps.
//!
//! The lamps are found first, since they are the surest part. The mast and the foot are then looked for
//! at both ends of each row of lamps, and the signal governs from the foot toward the lamps.

use glam::DVec2;

use super::posts::Post;
use super::scene::{ACROSS, ALONG, Scene};
use crate::common::geometry::{Bounds, Segment, is_about, local, skew_degrees};
use crate::common::spatial::{PointIndex, groups};
use crate::drawing::Colour;
use crate::project::convention::Part;
use crate::recognise::ink::{Body, Figure, Round};
use crate::recognise::track::seed::LAMP_RADII;

// Lengths are in lamp radii.
/// The arcs of a lamp together go at least this far round, in radians.
const LEAST_SWEEP: f64 = 2.6;
/// Rings whose centres are this close belong to one lamp.
const CONCENTRIC: f64 = 0.3;
/// The lamps of one head differ in radius by less than this share. The dot of a point machine is smaller.
const SAME_SIZE: f64 = 0.14;
/// The gap between two lamps of one head is at most this wide.
const LAMP_GAP: f64 = 1.0;
/// Where the mast shows between two lamps, their gap may be this wide.
const MASTED_GAP: f64 = 4.0;
/// The parts of one signal miss each other by at most this.
const SLACK: f64 = 0.35;
/// The length over which a mast shows lies in this range.
const MASTS: std::ops::Range<f64> = 0.5..30.0;
/// A mast may run along the rim of its lamps, this far from their centres.
const MAST_OFFSET: f64 = 1.25;
/// Plates, rays and indicators reach at most this far to each side of the mast.
const HALF_WIDTH: f64 = 3.4;
/// What touches a signal and stays this close to its lamps is a part of it.
const TRIMMINGS: f64 = 2.2;
/// A stroke within this many degrees of the row of lamps is a mast.
const MAST_SKEW: f64 = 12.0;
/// A stroke in a lamp counts if it is at least this long.
const LEAST_HATCHING: f64 = 0.6;
/// This many strokes in a lamp are hatching.
const HATCHING_STROKES: usize = 3;
/// With this many strokes, a plotter has filled the lamp.
const FILLING_STROKES: usize = 16;
/// A lamp is filled if more than this share of its area is solid.
const FILLED_SHARE: f64 = 0.55;
/// A lamp that is not filled has a dot if more than this share is solid.
const DOT_SHARE: f64 = 0.03;

#[derive(Clone)]
struct Lamp {
    centre: DVec2,
    radius: f64,
    figures: Vec<usize>,
}

/// What leads away from one end of a row of lamps: a mast, a foot or a case.
#[derive(Default)]
struct Support {
    /// The centre of the last lamp.
    rear: DVec2,
    /// The direction from that lamp toward the foot.
    outward: DVec2,
    /// How far it reaches from the centre of the last lamp.
    reach: f64,
    /// The length over which the mast shows, in lamp radii.
    mast: f64,
    /// The stroke across its end: a foot, or a stalk to the track.
    base: Option<usize>,
    figures: Vec<usize>,
}

impl Support {
    /// A mast counts for more than a foot or a case, and both together for most.
    fn weight(&self) -> usize {
        2 * usize::from(self.mast >= MASTS.start)
            + usize::from(self.base.is_some())
            + usize::from(!self.figures.is_empty())
    }
}

/// Finds the signals that have round lamps, and takes their figures out of `scene`.
pub fn signals(scene: &mut Scene) -> Vec<Post> {
    let lamps = lamps(scene);
    let centres = PointIndex::new(lamps.iter().map(|lamp| lamp.centre));
    let neighbours = |lamp: usize, gap: f64| {
        let radius = lamps[lamp].radius;
        let near = centres.within(lamps[lamp].centre, radius * (2.0 + gap)).into_iter().map(|(other, _)| other);
        near.filter(|&other| other != lamp && (lamps[other].radius / radius - 1.0).abs() < SAME_SIZE)
            .collect::<Vec<_>>()
    };
    let pairs =
        (0..lamps.len()).flat_map(|lamp| neighbours(lamp, MASTED_GAP).into_iter().map(move |other| (lamp, other)));
    let mut rows = groups(lamps.len(), pairs.filter(|&(a, b)| a < b && share_head(scene, &lamps[a], &lamps[b])));
    let area = |row: &Vec<usize>| row.iter().map(|&lamp| lamps[lamp].radius.powi(2)).sum::<f64>();
    rows.sort_by(|a, b| area(b).total_cmp(&area(a)));
    let mut row_of = vec![0; lamps.len()];
    rows.iter().enumerate().for_each(|(row, members)| members.iter().for_each(|&lamp| row_of[lamp] = row));
    let of_row = |row: usize| -> Vec<&Lamp> { rows[row].iter().map(|&lamp| &lamps[lamp]).collect() };
    // Every support is found before any is taken, since two signals may share a foot.
    let supports: Vec<_> = (0..rows.len()).map(|row| best_support(scene, &of_row(row))).collect();
    let mut posts = Vec::new();
    for (row, found) in supports.iter().enumerate() {
        let Some(support) = found.as_ref().filter(|_| of_row(row).iter().all(|lamp| scene.is_free(lamp.figures[0])))
        else {
            continue;
        };
        let has_mast = |row: usize| supports[row].as_ref().is_some_and(|support| support.mast >= MASTS.start);
        let mut beside: Vec<usize> =
            rows[row].iter().flat_map(|&lamp| neighbours(lamp, LAMP_GAP / 2.0)).map(|lamp| row_of[lamp]).collect();
        beside.sort_unstable();
        beside.dedup();
        beside.retain(|&other| other != row && !has_mast(other) && scene.is_free(lamps[rows[other][0]].figures[0]));
        // Back to back, two dwarfs touch as closely as two rows of one head do.
        beside.retain(|&other| {
            of_row(other).iter().all(|lamp| support.outward.dot(lamp.centre - support.rear) < lamp.radius)
        });
        let head: Vec<&Lamp> = std::iter::once(row).chain(beside).flat_map(of_row).collect();
        let post = post(scene, &head, support);
        scene.take(&post.figures);
        posts.push(post);
    }
    posts
}

/// Finds the lamps beside the track. Rings, fills and arcs about one centre are one lamp. A circle around a name is
/// none.
fn lamps(scene: &Scene) -> Vec<Lamp> {
    let (figures, rounds): (Vec<usize>, Vec<Round>) =
        scene.parts().into_iter().filter_map(|figure| Some((figure, scene.figures[figure].round?))).unzip();
    let centres = PointIndex::new(rounds.iter().map(|round| round.centre));
    let concentric = rounds.iter().enumerate().flat_map(|(ring, round)| {
        centres.within(round.centre, round.radius * CONCENTRIC).into_iter().map(move |(other, _)| (ring, other))
    });
    let lamp = |mut rings: Vec<usize>| {
        rings.sort_by(|&a, &b| rounds[b].radius.total_cmp(&rounds[a].radius));
        let outer = rounds[rings[0]];
        let is_whole = rings.iter().map(|&ring| rounds[ring].sweep).sum::<f64>() > LEAST_SWEEP;
        let has_name =
            scene.labels_near(outer.centre, outer.radius / 2.0).any(|label| label.height > outer.radius / 2.0);
        let is_beside =
            (outer.radius * (1.0 - SLACK)..scene.proportions.reach()).contains(&scene.distance_to_track(outer.centre));
        (is_whole && !has_name && is_beside && LAMP_RADII.contains(&(outer.radius / scene.spacing()))).then(|| Lamp {
            centre: outer.centre,
            radius: outer.radius,
            figures: rings.iter().map(|&ring| figures[ring]).collect(),
        })
    };
    groups(rounds.len(), concentric).into_iter().filter_map(lamp).collect()
}

/// Whether two lamps follow each other in one head. A foot between them parts two signals.
fn share_head(scene: &Scene, a: &Lamp, b: &Lamp) -> bool {
    let (link, radius) = (Segment { a: a.centre, b: b.centre }, a.radius);
    let middle = link.point(0.5);
    let nearest = scene.tracks.nearest(middle).map_or(0.0, |foot| foot.distance);
    let is_along = |foot: &crate::common::spatial::Foot| {
        foot.distance < nearest * 3.0 + radius && skew_degrees(foot.direction, link.direction()) < ALONG * 0.8
    };
    if !scene.tracks_along(middle, link.direction()).iter().any(is_along) {
        return false;
    }
    let gap = link.length() - a.radius - b.radius;
    let strokes = || {
        scene
            .parts_near(middle, gap.max(0.0) / 2.0 + radius * SLACK)
            .into_iter()
            .filter_map(|figure| scene.figures[figure].straight())
    };
    let between = Segment {
        a: middle - link.direction() * (gap / 2.0 + radius * SLACK / 3.0),
        b: middle + link.direction() * (gap / 2.0 + radius * SLACK / 3.0),
    };
    let is_foot = |stroke: Segment| {
        stroke.length() > radius
            && skew_degrees(stroke.direction(), link.direction()) > ACROSS + MAST_SKEW
            && stroke.crossing(between).is_some()
    };
    let is_mast = |stroke: Segment| {
        stroke.distance(middle) < radius * SLACK && skew_degrees(stroke.direction(), link.direction()) < MAST_SKEW
    };
    !strokes().any(is_foot) && (gap <= radius * LAMP_GAP || strokes().any(is_mast))
}

/// Looks for a support at both ends of a row of lamps. Returns the better one, if it is clearly better.
fn best_support(scene: &Scene, row: &[&Lamp]) -> Option<Support> {
    let (first, radius) = (row[0].centre, row[0].radius);
    let axes: Vec<DVec2> = if let [_, .., last] = row {
        vec![(last.centre - first).normalize_or(DVec2::X)]
    } else {
        let strokes = scene
            .parts_near(first, radius * (MAST_OFFSET + MASTED_GAP))
            .into_iter()
            .filter_map(|figure| scene.figures[figure].straight());
        let leads_here = |stroke: &Segment| {
            stroke.direction().perp_dot(first - stroke.a).abs() < radius * MAST_OFFSET
                && stroke.a.distance(first).max(stroke.b.distance(first)) > radius * (1.0 + MASTS.start)
        };
        let mut axes: Vec<DVec2> = Vec::new();
        for axis in strokes
            .filter(leads_here)
            .map(Segment::direction)
            .chain(scene.tracks.nearest(first).map(|foot| foot.direction))
        {
            if axes.iter().all(|&known| skew_degrees(known, axis) > MAST_SKEW / 2.0)
                && !scene.tracks_along(first, axis).is_empty()
            {
                axes.push(axis);
            }
        }
        axes
    };
    let mut found: Vec<Support> = Vec::new();
    for outward in axes.into_iter().flat_map(|axis| [axis, -axis]) {
        let rear = row.iter().map(|lamp| lamp.centre).max_by(|a, b| outward.dot(*a).total_cmp(&outward.dot(*b)))?;
        found.push(Support { rear, outward, ..follow_support(scene, row, rear, outward) });
    }
    found.sort_by(|a, b| b.weight().cmp(&a.weight()).then(b.mast.total_cmp(&a.mast)));
    let mut found = found.into_iter();
    let best = found.next()?;
    let rival = found.find(|other| other.outward.dot(best.outward) < 0.0).unwrap_or_default();
    // A head that hangs from a gantry has a bracket at its top, which looks like a second mast.
    let is_clear = if rival.mast >= MASTS.start {
        best.mast > rival.mast * 2.0 && best.base.is_some()
    } else {
        best.weight() > rival.weight()
    };
    (is_clear && (row.len() > 1 || best.mast >= MASTS.start)).then_some(best)
}

/// Follows the ink from the lamp at `rear` in the direction `outward`, for as long as it hangs together.
fn follow_support(scene: &Scene, row: &[&Lamp], rear: DVec2, outward: DVec2) -> Support {
    let radius = row[0].radius;
    let slack = radius * SLACK;
    let is_ray = |stroke: Segment| {
        (MAST_SKEW..90.0 - MAST_SKEW).contains(&skew_degrees(stroke.direction(), outward))
            && stroke.direction().perp_dot(rear - stroke.a).abs() < slack
    };
    let way = Segment { a: rear, b: rear + outward * radius * MASTS.end };
    let mut near: Vec<(usize, Bounds)> = scene
        .figures_meeting(way.bounds().grown(radius * MAST_OFFSET))
        .into_iter()
        .filter(|&figure| {
            scene.is_part(figure)
                && row.iter().all(|lamp| !lamp.figures.contains(&figure))
                && !scene.figures[figure].straight().is_some_and(is_ray)
        })
        .map(|figure| (figure, scene.extent(&[figure], rear, outward)))
        .filter(|(_, extent)| {
            extent.max.x > radius - slack && extent.min.y < radius * MAST_OFFSET && extent.max.y > -radius * MAST_OFFSET
        })
        .collect();
    near.sort_by(|(_, a), (_, b)| a.min.x.total_cmp(&b.min.x));
    let slant =
        |figure: usize| scene.figures[figure].straight().map(|stroke| skew_degrees(stroke.direction(), outward));
    let mut support = Support { reach: radius, ..Support::default() };
    let (mut masts, mut bars): (Vec<Bounds>, Vec<(usize, Bounds)>) = (Vec::new(), Vec::new());
    for (figure, extent) in near {
        let drawn = &scene.figures[figure];
        if extent.min.x > support.reach + slack + drawn.width {
            break;
        }
        let crosses_axis = extent.min.y < slack && extent.max.y > -slack;
        let is_lamp =
            drawn.round.is_some_and(|round| round.sweep > LEAST_SWEEP && is_about(round.radius, radius, SAME_SIZE));
        if is_lamp && crosses_axis {
            // The mast leads on to another signal, so the foot that they share is the nearest to half way.
            let half_way = extent.min.x.midpoint(radius);
            let Some(&(_, bar)) =
                bars.iter().min_by(|(_, a), (_, b)| (a.min.x - half_way).abs().total_cmp(&(b.min.x - half_way).abs()))
            else {
                return Support::default();
            };
            support.reach = bar.centre().x;
            support.figures.retain(|&figure| scene.extent(&[figure], rear, outward).min.x < support.reach - slack);
            break;
        }
        match slant(figure) {
            Some(slant) if slant > ACROSS => {
                bars.extend((extent.size().y > radius * MASTS.start).then_some((figure, extent)))
            }
            // A mast that runs along the rim of the lamps begins beside them.
            Some(slant) if slant < MAST_SKEW && (crosses_axis || extent.min.x < slack) => masts.push(extent),
            _ if !crosses_axis || extent.min.y < -radius * HALF_WIDTH || extent.max.y > radius * HALF_WIDTH => continue,
            _ => {}
        }
        if slant(figure).is_none_or(|slant| slant <= ACROSS) && extent.max.x > radius + slack {
            support.figures.push(figure);
            support.reach = support.reach.max(extent.max.x);
        }
    }
    // The two sides of a housing are no mast.
    let has_twin =
        |mast: &Bounds| masts.iter().any(|other| mast.min.y.abs() > slack && (other.min.y + mast.min.y).abs() < slack);
    let visible_length = |mast: &Bounds| (mast.max.x.min(support.reach) - mast.min.x.max(radius)).max(0.0) / radius;
    support.mast = masts.iter().filter(|mast| !has_twin(mast)).map(visible_length).sum();
    let level = masts
        .iter()
        .max_by(|a, b| a.max.x.total_cmp(&b.max.x))
        .filter(|mast| !has_twin(mast))
        .map_or(0.0, |mast| mast.centre().y);
    bars.retain(|(figure, extent)| {
        (extent.centre().x - support.reach).abs() <= slack + scene.figures[*figure].width
            && extent.min.y < level + slack
            && extent.max.y > level - slack
    });
    support.base = bars.iter().min_by(|(_, a), (_, b)| a.size().y.total_cmp(&b.size().y)).map(|(figure, _)| *figure);
    support
}

/// Makes a signal of the lamps, their support and the small parts that touch them.
fn post(scene: &Scene, lamps: &[&Lamp], support: &Support) -> Post {
    let Support { rear, outward, .. } = *support;
    let radius = lamps[0].radius;
    let mut figures: Vec<usize> =
        lamps.iter().flat_map(|lamp| &lamp.figures).chain(&support.figures).copied().collect();
    figures.extend(support.base.filter(|&base| scene.figures[base].size() < scene.proportions.reach()));
    let lamp_centres = Bounds::of(lamps.iter().map(|lamp| local(rear, outward, lamp.centre)))
        .unwrap_or(Bounds::around(DVec2::ZERO, 0.0));
    let whole = Bounds {
        min: lamp_centres.min - radius * TRIMMINGS,
        max: DVec2::new(support.reach + radius, lamp_centres.max.y + radius * TRIMMINGS),
    };
    let is_ray = |stroke: Segment| {
        lamps.iter().any(|lamp| {
            stroke.direction().perp_dot(lamp.centre - stroke.a).abs() < radius * SLACK
                && skew_degrees(stroke.direction(), outward) < 90.0 - MAST_SKEW
        })
    };
    let mut trimmings = scene.parts_near(rear, whole.min.length().max(whole.max.length()));
    trimmings.retain(|&figure| {
        let drawn = &scene.figures[figure];
        let is_other_lamp = drawn.round.is_some_and(|round| {
            round.radius > radius * (1.0 - SAME_SIZE)
                && lamps.iter().all(|lamp| lamp.centre.distance(round.centre) > radius)
        });
        !figures.contains(&figure)
            && !is_other_lamp
            && whole.encloses(scene.extent(&[figure], rear, outward))
            && (drawn.is_closed() || drawn.straight().is_some_and(is_ray) || !scene.touches_track(&[figure]))
    });
    let mut looked_at = 0;
    while let Some(&part) = figures.get(looked_at) {
        figures.extend(
            trimmings.extract_if(.., |other| scene.figures[part].touches(&scene.figures[*other], radius * SLACK / 2.0)),
        );
        looked_at += 1;
    }
    let inside = |lamp: &Lamp| -> Vec<&Figure> {
        let is_inside = |figure: &&Figure| {
            figure.body == Body::Picture && figure.bounds.contains(lamp.centre)
                || figure
                    .line
                    .vertices()
                    .iter()
                    .all(|vertex| vertex.distance(lamp.centre) < lamp.radius * (1.0 + SLACK / 2.0))
        };
        scene.figures_of(&figures).filter(is_inside).collect()
    };
    let mut head: Vec<Part> = lamps.iter().map(|lamp| lamp_look(lamp, &inside(lamp))).collect();
    let is_housing = |figure: &Figure| {
        figure.is_closed()
            && figure.round.is_none()
            && figure.body != Body::Picture
            && lamps.iter().all(|lamp| figure.line.encloses(lamp.centre))
    };
    head.extend(figures.iter().any(|&figure| is_housing(&scene.figures[figure])).then_some(Part::Housing));
    head.sort();
    Post {
        foot: rear + outward * support.reach,
        ahead: -outward,
        top: rear + outward * (lamp_centres.min.x - radius),
        base: support.base,
        head,
        head_size: radius * 2.0,
        is_unmistakable: support.mast >= MASTS.start || lamps.len() > 1,
        figures,
    }
}

/// What a solid colour stands for. Yellow has the meaning of hatching, and white that of a ring.
pub fn colour_look(Colour([red, green, blue]): Colour) -> Part {
    /// A channel is lit above this value, and two differ plainly by this much.
    const LIT: u8 = 150;
    const PLAIN: u8 = 50;
    let exceeds = |more: u8, less: u8| more.saturating_sub(less) > PLAIN;
    match () {
        () if red > LIT && green > LIT && exceeds(green, blue) => Part::Hatched,
        () if exceeds(green, red) && green > blue => Part::Green,
        () if exceeds(blue, red) => Part::Blue,
        () if red.min(green).min(blue) > LIT + PLAIN => Part::Open,
        () => Part::Filled,
    }
}

/// How a lamp is filled, going by the figures inside it.
fn lamp_look(lamp: &Lamp, inside: &[&Figure]) -> Part {
    let solids = || inside.iter().filter(|figure| figure.body == Body::Solid);
    let solid_share =
        solids().map(|figure| figure.line.area()).sum::<f64>() / (std::f64::consts::PI * lamp.radius.powi(2));
    let strokes = inside
        .iter()
        .filter(|figure| figure.straight().is_some_and(|stroke| stroke.length() > lamp.radius * LEAST_HATCHING))
        .count();
    let has_inner_ring =
        inside.iter().any(|figure| figure.round.is_some_and(|round| round.radius < lamp.radius * (1.0 - SAME_SIZE)));
    match solids().next_back() {
        Some(solid) if solid_share > FILLED_SHARE => colour_look(solid.pen.colour),
        Some(_) if solid_share > DOT_SHARE => Part::Dot,
        _ if strokes >= FILLING_STROKES => {
            if has_inner_ring {
                Part::Dot
            } else {
                Part::Filled
            }
        }
        _ if has_inner_ring => Part::Ring,
        _ if strokes >= HATCHING_STROKES
            || inside.iter().any(|figure| matches!(figure.body, Body::Hatched | Body::Picture)) =>
        {
            Part::Hatched
        }
        _ if strokes == 2 => Part::Crossed,
        _ if strokes == 1 => Part::Hatched,
        _ => Part::Open,
    }
}
