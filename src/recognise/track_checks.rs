//! Checks the drawn track for gaps, loose ends, kinks and nodes that make no sense. Each finding names the entities
//! that drew the track there.

use glam::DVec2;

use super::attach::Attacher;
use super::entries::{self, Guess};
use super::network::Tip;
use super::plan::Drawn;
use super::questions;
use crate::common::finding::Finding;
use crate::common::geometry::{Segment, angle};
use crate::common::ids::Id;
use crate::common::spatial::{LineIndex, PointIndex};
use crate::common::words::distance;
use crate::layout::{EndKind, JunctionKind, Layout, NodeId};
use crate::project::mapping::Element;

/// Finds the entities that a place of the track was drawn with.
pub struct Entities<'a> {
    strokes: &'a [Drawn],
    index: LineIndex,
    radius: f64,
}

impl<'a> Entities<'a> {
    pub fn new(strokes: &'a [Drawn], radius: f64) -> Self {
        Self { strokes, index: LineIndex::new(strokes.iter().map(|stroke| &stroke.line)), radius }
    }

    /// Puts `finding` at the middle of `places`, with the handles of the track there.
    pub fn locate(&self, finding: Finding, places: &[DVec2]) -> Finding {
        let feet = places.iter().flat_map(|&place| self.index.passes(place, self.radius).into_iter().take(6));
        let middle = places.iter().sum::<DVec2>() / places.len() as f64;
        feet.fold(finding.at(middle), |finding, foot| finding.of(&self.strokes[foot.line].origin))
    }
}

/// `plain` are the track ends that have no symbol. With `trap_stubs`, a short stub beyond points is meant.
pub fn check(
    attacher: &Attacher,
    layout: &Layout,
    plain: &[Tip],
    trap_stubs: bool,
    entities: &Entities,
    findings: &mut Vec<Finding>,
) {
    check_ends(attacher, layout, plain, trap_stubs, entities, findings);
    check_kinks(attacher, entities, findings);
    check_nodes(layout, entities, findings);
}

/// What an end seems to stop short of, if anything: a place, and the other end if it is one.
fn gap_ahead(attacher: &Attacher, tip: Tip, plain: &[Tip], ends: &PointIndex) -> Option<(DVec2, Option<usize>)> {
    let (network, spacing) = (attacher.network, attacher.proportions.spacing);
    let Tip { node, at, ahead } = tip;
    let faces = |&(other, apart): &(Tip, f64)| {
        other.node != node && (apart < spacing / 4.0 || tip.misses(other) < if apart < spacing { 50.0 } else { 3.0 })
    };
    if let Some((other, _)) =
        ends.within(at, spacing * 5.0).into_iter().map(|(other, apart)| (plain[other], apart)).find(faces)
    {
        return Some((other.at, Some(other.node)));
    }
    let leg = network.nodes[node].legs[0];

    let ray = Segment { a: at, b: at + ahead * spacing * 2.0 };
    let in_the_way =
        attacher.tracks.meeting(ray.bounds()).filter_map(|piece| ray.crossing(piece.segment)).any(|share| share > 1e-3);
    let root = network.nodes[network.node_of(leg.far_end())].at;
    let passes = attacher.tracks.passes(at, if in_the_way { spacing * 0.75 } else { spacing / 4.0 });
    let other = passes
        .into_iter()
        .find(|foot| foot.line != leg.track || network.distance_from_node(leg, foot.along) > spacing)?;
    // A short stub beyond a node is an overshoot, not a gap.
    (other.at.distance(root) > network.length(leg) || network.length(leg) > spacing).then_some((other.at, None))
}

/// Where an end would meet a track if it went on a little.
fn aimed_at(attacher: &Attacher, tip: Tip) -> Option<DVec2> {
    let ray = Segment { a: tip.at, b: tip.at + tip.ahead * attacher.proportions.far() };
    let shares = attacher.tracks.meeting(ray.bounds()).filter_map(|piece| ray.crossing(piece.segment));
    shares
        .filter(|&share| share * ray.length() > attacher.proportions.snap)
        .reduce(f64::min)
        .map(|share| ray.point(share))
}

fn check_ends(
    attacher: &Attacher,
    layout: &Layout,
    plain: &[Tip],
    trap_stubs: bool,
    entities: &Entities,
    findings: &mut Vec<Finding>,
) {
    let network = attacher.network;
    let ends = PointIndex::new(plain.iter().map(|tip| tip.at));
    let mut reported = std::collections::HashSet::new();
    for &tip in plain {
        let Tip { node, at, .. } = tip;
        if reported.contains(&node) {
            continue;
        }
        if let Some((there, other)) = gap_ahead(attacher, tip, plain, &ends) {
            reported.extend(other);
            let apart = distance(at.distance(there));
            let what = if other.is_some() {
                format!("two track ends are {apart} apart")
            } else {
                format!("a track ends {apart} from another")
            };
            let message = format!("{what}, more than the snap tolerance {}", distance(attacher.proportions.snap));
            findings.push(entities.locate(
                Finding::error("track-gap", message, "join them in the drawing, or raise `snap` under [drawing] in the project file. If the real track is joined and the drawing must stay as it is, add this to the project file:")
                    .offering(entries::join(at, other.map_or_else(|| aimed_at(attacher, tip).unwrap_or(there), |_| there), attacher.proportions))
                    .with_importance(questions::TRACK),
                &[at, there],
            ));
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
            entities.locate(
                Finding::error("dangling-end", "a track ends with neither a buffer stop nor a boundary", hint)
                    .offering(Guess::plain(Element::Buffer).entry("element", at, attacher.proportions))
                    .with_importance(questions::TRACK - 1),
                &[at],
            ),
        );
    }
}

fn check_kinks(attacher: &Attacher, entities: &Entities, findings: &mut Vec<Finding>) {
    let probe = attacher.proportions.probe();
    for shape in attacher.network.tracks.iter().map(|track| &track.shape) {
        let mut clear_from = attacher.proportions.speck();
        for (&at, &along) in shape.vertices().iter().zip(shape.along()) {
            let turn = angle(at - shape.point(along - probe), shape.point(along + probe) - at).to_degrees();
            if turn > 100.0 && along > clear_from && along < shape.length() - attacher.proportions.speck() {
                let message = format!("the track turns back on itself by {turn:.0}°, which no train can follow");
                findings.push(entities.locate(
                    Finding::error("track-kink", message, "if these are the legs of points, join the toe to them; if the line is no track, put an [[element]] with `is = \"nothing\"` on it"),
                    &[at],
                ));
                clear_from = along + probe;
            }
        }
    }
}

fn check_nodes(layout: &Layout, entities: &Entities, findings: &mut Vec<Finding>) {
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
                    "points-unclear",
                    format!("{which} cannot be oriented: none of the three legs is plainly the toe"),
                    "draw both legs at less than 80° to the line of the toe",
                )
            }
            4 => Finding::error(
                "node-unclear",
                "four legs meet here, but not as two tracks that cross",
                "put a CROSSING block on it, or draw two sets of points a little apart",
            ),
            legs => Finding::error(
                "node-unclear",
                format!("{legs} legs meet at one place"),
                "draw the points and crossings a little apart",
            ),
        };
        findings.push(entities.locate(finding, &[node.at]));
    }
}
