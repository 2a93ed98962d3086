//! Closes the gaps that a plan shows on purpose: breaks for a label or a joint, and blades of points.
//!
//! A gap that nothing explains stays open, and is reported when the track is checked.

use glam::DVec2;

use crate::common::geometry::{Bounds, Polyline, Segment, local, skew_degrees};
use crate::common::spatial::{BoxIndex, Foot, LineIndex, PointIndex};
use crate::drawing::Label;
use crate::project::proportions::Proportions;
use crate::recognise::ink::{Body, CORNER, Figure};
use crate::recognise::network::{Network, TrackEnd, TrackEnds};

// Lengths are in track spacings, unless a name says otherwise.
/// The longest break that a label or a box explains.
const LONGEST_BREAK: f64 = 5.0;
/// The longest break that loose strokes in it explain, such as outlined digits or a zigzag.
const LONGEST_MARKED_BREAK: f64 = 1.5;
/// A break for a label is at most this many text heights longer than the label.
const LABEL_MARGIN_HEIGHTS: f64 = 4.0;
/// A stroke in a break marks it only if it differs from the line by more than this many degrees.
const LEAST_SLANT: f64 = 10.0;
/// The longest wedge. Plans that are drawn to scale have the longest.
const LONGEST_WEDGE: f64 = 7.0;
/// A blade lies in this range from its line. Plans show 0.05 to 0.12; nearer than that it is a slip of the pen.
const BLADE_GAPS: std::ops::Range<f64> = 0.012..0.22;
/// A blade is at least this many times as long as its gap.
const SHORTEST_BLADE_GAPS: f64 = 1.5;
/// A blade is at most this long.
const LONGEST_BLADE: f64 = 2.5;
/// The blade ends where the leg is this many times as far from the line as its tip.
const HEEL_GAPS: f64 = 1.35;
/// Beyond its blade a leg leaves the line at least this many times as steeply. A leg that only stops short does not.
const HEEL_STEEPENING: f64 = 4.0;
/// A leg with a blade gets at least this far from its line.
const LEAST_DEPARTURE: f64 = 0.3;
/// The middle of a label in a break is at most this many text heights from the line.
const LABEL_OFFSET_HEIGHTS: f64 = 0.6;

/// What is drawn besides the track, and could explain a gap in it.
pub struct GapFillers<'a> {
    pub figures: Vec<&'a Figure>,
    pub labels: &'a [&'a Label],
    pub joints: Vec<DVec2>,
    /// The buffer stops and boundaries. An end that has one is meant to be an end.
    pub ends: Vec<DVec2>,
}

struct Mender<'a> {
    network: &'a Network,
    tracks: LineIndex,
    track_ends: TrackEnds,
    proportions: Proportions,
}

/// First bridges the breaks that something explains, and then leads each leg that stops short to its toe.
pub fn mend(mut network: Network, fillers: &GapFillers, proportions: Proportions) -> Network {
    let ink = BoxIndex::new(fillers.figures.iter().map(|figure| figure.bounds).enumerate());
    let labels = BoxIndex::new(fillers.labels.iter().map(|label| Bounds::around(label.centre, 0.0)).enumerate());
    let ends = PointIndex::new(fillers.ends.iter().copied());
    let is_open = |end: &TrackEnd| ends.within(end.at, proportions.hand()).is_empty();

    let mender = Mender::new(&network, proportions);
    let at_joints = fillers.joints.iter().filter_map(|&joint| mender.track_ends.line_break(joint, proportions));
    let breaks = mender.track_ends.all.iter().copied().filter(is_open).filter_map(|end| mender.break_ahead(end));
    let explained = breaks.filter(|&gap| {
        let around = gap.bounds().grown(proportions.hand());
        labels.meeting(around).into_iter().any(|label| is_break_for_label(gap, fillers.labels[label]))
            || ink
                .meeting(around)
                .into_iter()
                .any(|figure| is_break_for_figure(gap, fillers.figures[figure], proportions))
    });
    let bridges: Vec<Polyline> = at_joints.chain(explained).map(|gap| Polyline::new([gap.a, gap.b])).collect();
    if !bridges.is_empty() {
        network = Network::new(network.tracks.iter().map(|track| &track.shape).chain(&bridges), proportions);
    }

    let mender = Mender::new(&network, proportions);
    // For each end of each track: the length to cut off, and the toe that the track then leads to.
    let mut redrawn: Vec<[Option<(f64, DVec2)>; 2]> = vec![[None; 2]; network.tracks.len()];
    for end in mender.track_ends.all.iter().copied().filter(is_open) {
        let leg = network.nodes[end.node].legs[0];
        let near = || {
            ink.meeting(Bounds::around(end.at, proportions.speck())).into_iter().map(|figure| fillers.figures[figure])
        };
        redrawn[leg.track][leg.end] = mender.blade(end).or_else(|| Some((0.0, mender.covered_leg(end, near())?)));
    }
    if redrawn.iter().flatten().all(Option::is_none) {
        return network;
    }
    let shapes = network.tracks.iter().zip(redrawn).map(|(track, [start, end])| {
        let cut = |change: Option<(f64, DVec2)>| change.map_or(0.0, |(length, _)| length);
        let kept = track.shape.slice(cut(start), track.shape.length() - cut(end));
        Polyline::new(
            start.map(|(_, toe)| toe).into_iter().chain(kept.vertices().iter().copied()).chain(end.map(|(_, toe)| toe)),
        )
    });
    Network::new(&shapes.collect::<Vec<_>>(), proportions)
}

fn is_break_for_label(gap: Segment, label: &Label) -> bool {
    let offset = local(gap.point(0.5), gap.direction(), label.centre);
    offset.y.abs() <= label.height * LABEL_OFFSET_HEIGHTS
        && offset.x.abs() <= gap.length() / 2.0
        && (label.width.min(label.height) / 2.0..=label.width + label.height * LABEL_MARGIN_HEIGHTS)
            .contains(&gap.length())
}

fn is_break_for_figure(gap: Segment, figure: &Figure, proportions: Proportions) -> bool {
    let offset = local(gap.point(0.5), gap.direction(), figure.bounds.centre());
    let margin = proportions.speck() + gap.length() / 4.0;
    if figure.is_closed()
        && figure.distance(gap.point(0.5)) == 0.0
        && [gap.a, gap.b].iter().all(|&end| figure.line.distance(end) <= margin)
    {
        return true;
    }
    // The two bars of a joint stand at the very ends of a short gap. Those of a longer one are buffer stops.
    let is_short = gap.length() <= proportions.hand();
    let reach = if is_short { gap.length() / 2.0 + proportions.snap } else { gap.length() / 3.0 };
    let is_across = figure.straight().is_none_or(|line| skew_degrees(line.direction(), gap.direction()) > LEAST_SLANT);
    gap.length() <= proportions.spacing * LONGEST_MARKED_BREAK
        && figure.size() <= proportions.spacing * LONGEST_MARKED_BREAK
        && is_across
        && offset.x.abs() <= reach
        && offset.y.abs() <= figure.size() / 3.0
}

impl<'a> Mender<'a> {
    fn new(network: &'a Network, proportions: Proportions) -> Self {
        let track_ends = network.track_ends(proportions.probe());
        let tracks = if track_ends.is_empty() { LineIndex::new([]) } else { network.index() };
        Self { network, tracks, track_ends: TrackEnds::new(track_ends), proportions }
    }

    /// The gap to the end that faces `end`. Each gap is given once.
    fn break_ahead(&self, end: TrackEnd) -> Option<Segment> {
        let other = self.track_ends.facing(end, self.proportions.spacing * LONGEST_BREAK, self.proportions)?;
        // The blades of two sets of points may face each other too.
        let is_blade = other.at.distance(end.at) > self.proportions.hand() && self.blade(end).is_some();
        (end.node < other.node && !is_blade).then_some(Segment { a: end.at, b: other.at })
    }

    /// The track from `end` inward.
    fn leg(&self, end: TrackEnd) -> Polyline {
        let leg = self.network.nodes[end.node].legs[0];
        let shape = &self.network.tracks[leg.track].shape;
        if leg.end == 0 { shape.clone() } else { shape.reversed() }
    }

    /// The nearest place to `place` on another track than that of `end`, or on a far part of the same.
    fn other_track(&self, end: TrackEnd, place: DVec2, reach: f64) -> Option<Foot> {
        let leg = self.network.nodes[end.node].legs[0];

        let is_other = |foot: &Foot| {
            foot.line != leg.track
                || self.network.distance_from_node(leg, foot.along) > self.proportions.spacing * LONGEST_WEDGE
        };
        self.tracks.passes(place, reach).into_iter().find(is_other)
    }

    /// If the leg runs on beside a line toward the toe, gives the length of that blade and the place of the toe on the
    /// line.
    fn blade(&self, end: TrackEnd) -> Option<(f64, DVec2)> {
        let spacing = self.proportions.spacing;
        let toe = self
            .other_track(end, end.at, spacing * BLADE_GAPS.end)
            .filter(|foot| foot.distance >= spacing * BLADE_GAPS.start)?;
        let (leg, gap) = (self.leg(end), toe.distance);
        let offset = |along: f64| {
            self.other_track(end, leg.point(along), spacing * LEAST_DEPARTURE * 2.0)
                .map_or(spacing * LEAST_DEPARTURE * 2.0, |foot| foot.distance)
        };
        let steps = || (1..).map(|step| f64::from(step) * gap / 4.0).take_while(|&along| along < leg.length());
        let heel = steps()
            .take_while(|&along| along <= spacing * LONGEST_BLADE)
            .find(|&along| offset(along) > gap * HEEL_GAPS)?;
        let away = steps()
            .skip_while(|&along| along <= heel)
            .take_while(|&along| along <= spacing * LONGEST_WEDGE * 2.0)
            .find(|&along| offset(along) > spacing * LEAST_DEPARTURE)?;
        let middle = heel / 2.0;
        let drift = (offset(middle) - gap) / middle;
        let rise = (offset(away) - offset(heel)) / (away - heel);
        let is_blade = heel >= gap * SHORTEST_BLADE_GAPS
            && offset(middle) > gap / HEEL_GAPS / 2.0
            && drift * HEEL_STEEPENING < rise;
        is_blade.then_some((heel, toe.at))
    }

    /// Where a leg meets its line, if a wedge, a block, a dot, a loose blade or the width of the pen covers the gap between them.
    fn covered_leg<'f>(&self, end: TrackEnd, near: impl Iterator<Item = &'f Figure>) -> Option<DVec2> {
        let (spacing, speck) = (self.proportions.spacing, self.proportions.speck());
        let ray = Segment { a: end.at, b: end.at + end.ahead * spacing * LONGEST_WEDGE };
        let hits = self
            .tracks
            .meeting(ray.bounds())
            .filter(|piece| skew_degrees(piece.segment.direction(), end.ahead) < CORNER);
        let shares = hits
            .filter_map(|piece| ray.crossing(piece.segment))
            .filter(|share| share * ray.length() > self.proportions.snap / 2.0);
        let toe = shares.reduce(f64::min).map(|share| ray.point(share));
        if let Some(line) = self.other_track(end, end.at, self.proportions.width) {
            return Some(toe.filter(|toe| toe.distance(end.at) < spacing).unwrap_or(line.at));
        }
        let beside = self.other_track(end, end.at, spacing * BLADE_GAPS.end);
        let mut touching =
            near.filter(|figure| figure.distance(end.at) <= speck && figure.size() <= spacing * LONGEST_WEDGE * 1.2);
        touching.find_map(|figure| {
            // A wedge may end on the line, or beside it where the blade goes on.
            let is_slim = figure.is_closed() && figure.line.area() < spacing * figure.size() / 2.0;
            let is_blade_wedge = |toe: DVec2| {
                figure.body == Body::Solid
                    && figure.size() < spacing
                    && figure.line.vertices().iter().any(|&corner| {
                        ray.distance(corner) <= speck
                            && self.other_track(end, corner, spacing * BLADE_GAPS.end).is_some()
                            && corner.distance(toe) < end.at.distance(toe) / 1.5
                    })
            };
            let is_wedge = is_slim && toe.is_some_and(|toe| figure.distance(toe) <= speck || is_blade_wedge(toe));
            let is_block = (figure.is_closed() || figure.is_bar)
                && figure.size() < spacing
                && beside.is_some_and(|line| figure.distance(line.at) <= speck);
            let loose_blade = figure.straight().zip(beside).filter(|(blade, line)| {
                let is_parallel = skew_degrees(blade.direction(), line.direction) < LEAST_SLANT
                    && line.direction.perp_dot(blade.point(0.5) - line.at).abs() > line.distance / 2.0;
                is_parallel
                    && (blade.point(0.5) - end.at).dot(end.ahead) > blade.length() / 8.0
                    && (line.distance * SHORTEST_BLADE_GAPS..spacing * LONGEST_BLADE).contains(&blade.length())
            });
            if let Some((blade, line)) = loose_blade {
                Some(line.at + line.direction * line.direction.dot(blade.point(0.5) - end.at))
            } else if is_wedge {
                toe
            } else {
                toe.or(beside.map(|line| line.at)).filter(|toe| is_block && toe.distance(end.at) < spacing * 2.0)
            }
        })
    }
}
