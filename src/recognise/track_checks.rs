//! Checks the drawn track for gaps, loose ends, kinks and nodes that make no sense. Each finding names the entities
//! that drew the track there.

use glam::DVec2;

use super::attach::Attacher;
use super::entries::{self, Guess};
use super::network::{TrackEnd, TrackEnds};
use super::plan::TrackLine;
use super::questions;
use crate::common::code::Code;
use crate::common::finding::Finding;
use crate::common::geometry::{Segment, angle};
use crate::common::ids::Id;
use crate::common::spatial::LineIndex;
use crate::common::words::distance;
use crate::layout::{EndKind, JunctionKind, Layout, NodeId};
use crate::project::mapping::Element;

/// Track that turns by more than this many degrees at one place turns back on itself.
const SHARPEST_KINK: f64 = 100.0;
/// Two ends that face each other over at most this many track spacings are taken for a gap.
const LONGEST_GAP: f64 = 5.0;
/// Ends less than a track spacing apart face each other if they miss by less than this many degrees.
const NEAR_MISS_ANGLE: f64 = 50.0;
/// Ends that are further apart must miss by less than this many degrees.
const FAR_MISS_ANGLE: f64 = 3.0;
/// An end that points at a track stops short of it if it is within this many track spacings.
const GAP_AHEAD: f64 = 0.75;
/// An end that is within this many track spacings of other track stops short of it, whichever way it points.
const GAP_BESIDE: f64 = 0.25;

/// Finds the entities that a place of the track was drawn with.
pub struct TrackOrigins<'a> {
    strokes: &'a [TrackLine],
    index: LineIndex,
    radius: f64,
}

impl<'a> TrackOrigins<'a> {
    pub fn new(strokes: &'a [TrackLine], radius: f64) -> Self {
        Self { strokes, index: LineIndex::new(strokes.iter().map(|stroke| &stroke.line)), radius }
    }

    /// Puts `finding` at the middle of `places`, with the handles of the track there.
    pub fn locate(&self, finding: Finding, places: &[DVec2]) -> Finding {
        let feet = places.iter().flat_map(|&place| self.index.passes(place, self.radius).into_iter().take(6));
        let middle = places.iter().sum::<DVec2>() / places.len() as f64;
        feet.fold(finding.at(middle), |finding, foot| finding.of(&self.strokes[foot.line].origin))
    }
}

/// `bare_ends` are the track ends that have no symbol. With `trap_stubs`, a short stub beyond points is drawn on
/// purpose.
pub fn check(
    attacher: &Attacher,
    layout: &Layout,
    bare_ends: &[TrackEnd],
    trap_stubs: bool,
    origins: &TrackOrigins,
    findings: &mut Vec<Finding>,
) {
    check_ends(attacher, layout, bare_ends, trap_stubs, origins, findings);
    check_kinks(attacher, origins, findings);
    check_nodes(layout, origins, findings);
}

/// The place that a track end seems to stop short of, if there is one. If that is another end, its node is given too.
fn gap_ahead(attacher: &Attacher, end: TrackEnd, bare_ends: &TrackEnds) -> Option<(DVec2, Option<usize>)> {
    let (network, spacing) = (attacher.network, attacher.proportions.spacing);
    let TrackEnd { node, at, ahead } = end;
    let faces = |&(other, apart): &(TrackEnd, f64)| {
        let most_miss = if apart < spacing { NEAR_MISS_ANGLE } else { FAR_MISS_ANGLE };
        other.node != node && (apart < spacing * GAP_BESIDE || end.misses(other) < most_miss)
    };
    if let Some((other, _)) = bare_ends.within(at, spacing * LONGEST_GAP).find(faces) {
        return Some((other.at, Some(other.node)));
    }
    let leg = network.nodes[node].legs[0];

    let ray = Segment { a: at, b: at + ahead * spacing * 2.0 };
    let in_the_way =
        attacher.tracks.meeting(ray.bounds()).filter_map(|piece| ray.crossing(piece.segment)).any(|share| share > 1e-3);
    let root = network.nodes[network.node_of(leg.far_end())].at;
    let passes = attacher.tracks.passes(at, spacing * if in_the_way { GAP_AHEAD } else { GAP_BESIDE });
    let other = passes
        .into_iter()
        .find(|foot| foot.line != leg.track || network.distance_from_node(leg, foot.along) > spacing)?;
    // A short stub beyond a node is an overshoot, not a gap.
    (other.at.distance(root) > network.length(leg) || network.length(leg) > spacing).then_some((other.at, None))
}

/// Where an end would meet a track if it went on a little.
fn aimed_at(attacher: &Attacher, end: TrackEnd) -> Option<DVec2> {
    let ray = Segment { a: end.at, b: end.at + end.ahead * attacher.proportions.far() };
    let shares = attacher.tracks.meeting(ray.bounds()).filter_map(|piece| ray.crossing(piece.segment));
    shares
        .filter(|&share| share * ray.length() > attacher.proportions.snap)
        .reduce(f64::min)
        .map(|share| ray.point(share))
}

fn check_ends(
    attacher: &Attacher,
    layout: &Layout,
    bare_ends: &[TrackEnd],
    trap_stubs: bool,
    origins: &TrackOrigins,
    findings: &mut Vec<Finding>,
) {
    let network = attacher.network;
    let ends = TrackEnds::new(bare_ends.to_vec());
    let mut reported = std::collections::HashSet::new();
    for &end in bare_ends {
        let TrackEnd { node, at, .. } = end;
        if reported.contains(&node) {
            continue;
        }
        if let Some((there, other)) = gap_ahead(attacher, end, &ends) {
            reported.extend(other);
            let apart = distance(at.distance(there));
            let what = if other.is_some() {
                format!("two track ends are {apart} apart")
            } else {
                format!("a track ends {apart} from another")
            };
            let message = format!("{what}, more than the snap tolerance {}", distance(attacher.proportions.snap));
            let hint = "join them in the drawing, or raise `snap` under [drawing] in the project file. If the real track is joined and the drawing must stay as it is, add this to the project file:";
            let target = if other.is_some() { there } else { aimed_at(attacher, end).unwrap_or(there) };
            let entry = entries::join(at, target, attacher.proportions);
            let finding =
                Finding::error(Code::TrackGap, message, hint).offering(entry).with_importance(questions::TRACK);
            findings.push(origins.locate(finding, &[at, there]));
            continue;
        }
        let length = network.length(network.nodes[node].legs[0]);
        let root = &network.nodes[network.node_of(network.nodes[node].legs[0].far_end())];
        let is_stub = length < attacher.proportions.spacing && !(trap_stubs && root.legs.len() == 3);
        if !is_stub && layout.nodes[NodeId::new(node)].end() != Some(EndKind::Unmarked) {
            continue;
        }
        let hint = if is_stub {
            format!(
                "it runs only {} past the last node: trim it, or else put a BUFFER or BOUNDARY block on it, or add this to the project file:",
                distance(length)
            )
        } else {
            "put a buffer stop or boundary on it, draw the track that is missing, or see `plain_ends` in the project file. If it is a buffer stop, this entry says so:".to_owned()
        };
        findings.push(
            origins.locate(
                Finding::error(Code::DanglingEnd, "a track ends with neither a buffer stop nor a boundary", hint)
                    .offering(Guess::plain(Element::Buffer).entry("element", at, attacher.proportions))
                    .with_importance(questions::TRACK - 1),
                &[at],
            ),
        );
    }
}

fn check_kinks(attacher: &Attacher, origins: &TrackOrigins, findings: &mut Vec<Finding>) {
    let probe = attacher.proportions.probe();
    for shape in attacher.network.tracks.iter().map(|track| &track.shape) {
        let mut clear_from = attacher.proportions.speck();
        for (&at, &along) in shape.vertices().iter().zip(shape.along()) {
            let turn = angle(at - shape.point(along - probe), shape.point(along + probe) - at).to_degrees();
            if turn > SHARPEST_KINK && along > clear_from && along < shape.length() - attacher.proportions.speck() {
                let message = format!("the track turns back on itself by {turn:.0}°, which no train can follow");
                let hint = "if these are the legs of points, join the toe to them; if the line is no track, put an [[element]] with `is = \"nothing\"` on it";
                findings.push(origins.locate(Finding::error(Code::TrackKink, message, hint), &[at]));
                clear_from = along + probe;
            }
        }
    }
}

fn check_nodes(layout: &Layout, origins: &TrackOrigins, findings: &mut Vec<Finding>) {
    for node in layout
        .nodes
        .iter()
        .filter(|node| node.junction().is_some_and(|junction| junction.kind == JunctionKind::Unclear))
    {
        let finding = match node.ports.len() {
            3 => {
                let which =
                    if node.name.generated { "the points here".to_owned() } else { format!("points {}", node.name) };
                Finding::error(
                    Code::PointsUnclear,
                    format!("{which} cannot be oriented: none of the three legs is plainly the toe"),
                    "draw both legs at less than 80° to the line of the toe",
                )
            }
            4 => Finding::error(
                Code::NodeUnclear,
                "four legs meet here, but not as two tracks that cross",
                "put a CROSSING block on it, or draw two sets of points a little apart",
            ),
            legs => Finding::error(
                Code::NodeUnclear,
                format!("{legs} legs meet at one place"),
                "draw the points and crossings a little apart",
            ),
        };
        findings.push(origins.locate(finding, &[node.at]));
    }
}
