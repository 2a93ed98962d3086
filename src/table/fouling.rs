//! Finds the joints and signals that lie inside the clearance point of a junction.
//!
//! A vehicle just beyond such a joint is in the next section, and still in the way of the other leg.

use super::alongside::{self, Narrow};
use super::flank::{JunctionProtection, Protector};
use super::way::{Way, short_of_joint};
use crate::common::geometry::Segment;
use crate::common::sets::{HashMap, HashSet};
use crate::layout::{Layout, NodeId, NodeKind, PointsId, SectionId, Setting, Step};
use crate::rules::settings::Settings;

/// No clearance point is further from its junction than this, in metres.
const FARTHEST: f64 = 250.0;

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Foul {
    pub section: SectionId,
    /// For a track that runs too close alongside, the element at which the route leaves that track behind.
    pub junction: NodeId,
    pub is_alongside: bool,
    /// The section holds points that protect the route. While they lie so, it need not be clear.
    pub unless: Option<Setting>,
}

type SectionWithPoints = (SectionId, Vec<PointsId>);

pub struct Clearances {
    /// For a junction and one of its ports, the sections that begin too near on that leg, each with
    /// the points in it.
    sections: HashMap<(NodeId, usize), Vec<SectionWithPoints>>,
    /// Each junction with each signal that stands too near.
    signals: HashSet<(NodeId, NodeId)>,
    /// The steps from each signal that stands a little before its joint, up to that joint.
    short_of_joint: HashSet<Step>,
    /// In the order of their edges.
    narrows: Vec<Narrow>,
}

impl Clearances {
    pub fn new(layout: &Layout, rules: &Settings) -> Self {
        let short_of_joint =
            layout.signals().filter_map(|(signal, _)| short_of_joint(layout, rules, signal)).flatten().collect();
        let narrows = alongside::find(layout, rules.routes.clearance.value.0);
        let mut clearances =
            Self { sections: HashMap::default(), signals: HashSet::default(), short_of_joint, narrows };
        let mut machines: HashMap<SectionId, Vec<PointsId>> = HashMap::default();
        layout
            .points
            .entries()
            .for_each(|(id, points)| machines.entry(layout.section_at(points.node)).or_default().push(id));
        for (junction, node) in layout.nodes.entries().filter(|(_, node)| node.junction().is_some()) {
            for (port, &leg) in node.ports.iter().enumerate() {
                for step in inside(layout, rules, leg, &node.ports) {
                    let head = layout.head(step);
                    match &layout.nodes[head.node].kind {
                        NodeKind::Signal(_) => drop(clearances.signals.insert((junction, head.node))),
                        NodeKind::Joint { .. } => {
                            let section = layout.edges[layout.nodes[head.node].ports[1 - head.index].edge].section;
                            clearances
                                .sections
                                .entry((junction, port))
                                .or_default()
                                .push((section, machines.get(&section).cloned().unwrap_or_default()));
                        }
                        _ => {}
                    }
                }
            }
        }
        clearances
    }

    pub fn is_inside(&self, junction: NodeId, signal: NodeId) -> bool {
        self.signals.contains(&(junction, signal))
    }

    /// Whether the step lies between a signal and its joint, so that a train which waits there does not count as past it.
    pub fn is_short_of_joint(&self, step: Step) -> bool {
        self.short_of_joint.contains(&step)
    }

    pub fn narrows(&self) -> &[Narrow] {
        &self.narrows
    }

    /// The sections that run too close alongside `steps`, each with the last of the steps at which it does.
    pub fn alongside(&self, layout: &Layout, steps: &[Step]) -> Vec<(SectionId, Step)> {
        let mut found: Vec<(SectionId, Step)> = Vec::new();
        for &step in steps.iter().rev().filter(|_| !self.narrows.is_empty()) {
            let narrows = self.narrows[self.narrows.partition_point(|narrow| narrow.edge < step.edge)..].iter();
            for section in
                narrows.take_while(|narrow| narrow.edge == step.edge).map(|narrow| layout.edges[narrow.other].section)
            {
                found.extend(found.iter().all(|known| known.0 != section).then_some((section, step)));
            }
        }
        found
    }

    pub fn has_fouling(&self) -> bool {
        !self.sections.is_empty()
    }

    /// The sections that begin too near on one leg of a junction.
    pub fn too_near(&self, junction: NodeId, port: usize) -> &[SectionWithPoints] {
        self.sections.get(&(junction, port)).map_or(&[], Vec::as_slice)
    }

    /// The fouling sections on the unused legs of the last of the `held` ways, and alongside it.
    pub fn fouling(&self, layout: &Layout, held: &[&Way], protections: &[JunctionProtection]) -> Vec<Foul> {
        let mut fouling: Vec<Foul> = Vec::new();
        for passage in held.last().into_iter().flat_map(|way| &way.passages).filter(|_| self.has_fouling()) {
            let legs = (0..4)
                .filter(|port| !passage.ports.contains(port))
                .filter_map(|port| self.sections.get(&(passage.node, port)));
            let protection = protections.iter().find(|protection| protection.junction == passage.node);
            for (section, machines) in
                legs.flatten().filter(|(section, _)| !held.iter().any(|way| way.sections.contains(section)))
            {
                let mut protectors = protection
                    .into_iter()
                    .filter(|protection| !protection.space.contains(section))
                    .flat_map(|protection| &protection.by);
                let unless = protectors.find_map(|by| {
                    if let Protector::Points(setting) = by {
                        Some(*setting).filter(|setting| machines.contains(&setting.points))
                    } else {
                        None
                    }
                });
                fouling.push(Foul { section: *section, junction: passage.node, is_alongside: false, unless });
            }
        }
        let alongside =
            held.last().map(|way| self.alongside(layout, &way.steps[way.before_joint..])).unwrap_or_default();
        for (section, step) in
            alongside.into_iter().filter(|(section, _)| !held.iter().any(|way| way.sections.contains(section)))
        {
            fouling.push(Foul { section, junction: layout.head(step).node, is_alongside: true, unless: None });
        }
        fouling
    }
}

/// The steps along `leg` whose heads are inside the clearance point: up to a joint that is marked
/// so or, on a plan to scale, while another leg is nearer than the pack allows.
fn inside(layout: &Layout, rules: &Settings, leg: Step, legs: &[Step]) -> Vec<Step> {
    let beside: Vec<Step> = legs
        .iter()
        .copied()
        .filter(|&other| other != leg && layout.heading(other).dot(layout.heading(leg)) > 0.1)
        .collect();
    let (mut steps, mut count) = (Vec::new(), 0);
    let track: Vec<Segment> =
        beside.iter().filter(|_| layout.true_scale.is_some()).flat_map(|&other| straight_on(layout, other)).collect();
    for step in layout.plain_run(leg).take_while(|_| !beside.is_empty()) {
        let node = &layout.nodes[layout.head(step).node];
        let is_near = layout.true_scale.is_some_and(|scale| {
            track.iter().any(|piece| piece.distance(node.at) * scale < rules.routes.clearance.value.0)
        });
        let is_with_last = count == steps.len() && count > 0 && !layout.edges[step.edge].is_track();
        steps.push(step);
        if is_near || is_with_last || matches!(node.kind, NodeKind::Joint { foul: true }) {
            count = steps.len();
        } else if matches!(node.kind, NodeKind::Joint { .. }) {
            break;
        }
    }
    steps.truncate(count);
    steps
}

/// The drawn track along `first`, over the normal legs of any further points.
fn straight_on(layout: &Layout, first: Step) -> Vec<Segment> {
    let mut length = 0.0;
    let steps = std::iter::successors(Some(first), |&step| layout.onward(step).next().map(|way| way.step))
        .take(64)
        .take_while(|step| {
            let before = length;
            length += layout.edges[step.edge].length;
            before < FARTHEST
        });
    steps.flat_map(|step| layout.edges[step.edge].shape.segments()).collect()
}
