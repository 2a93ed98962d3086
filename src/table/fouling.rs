//! Finds the joints and signals that lie inside the clearance point of a junction.
//!
//! A vehicle just beyond such a joint is in the next section, and still in the way of the other leg.

use super::alongside::{self, NarrowPlace};
use super::flank::{JunctionProtection, Protector};
use super::way::{Way, short_of_joint};
use crate::common::geometry::Segment;
use crate::common::sets::{HashMap, HashSet};
use crate::layout::{Layout, NodeId, NodeKind, PointsId, SectionId, Setting, Step};
use crate::rules::settings::Settings;

/// No clearance point is further from its junction than this, in metres.
const MAX_CLEARANCE_DISTANCE: f64 = 250.0;
/// The track of a leg is followed for at most this many steps, which also ends the walk on a ring.
const MAX_LEG_STEPS: usize = 64;
/// Two legs of a junction run side by side if the cosine of the angle between them is above this.
const MIN_LEG_COSINE: f64 = 0.1;

/// A section in which a vehicle could foul a route.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Foul {
    pub section: SectionId,
    /// The junction at which it fouls. For a track that runs too close alongside, this is the element at which the
    /// route leaves that track behind.
    pub junction: NodeId,
    pub is_alongside: bool,
    /// The section holds points that protect the route. While they lie so, it need not be clear.
    pub unless: Option<Setting>,
}

type SectionWithPoints = (SectionId, Vec<PointsId>);

/// Everything in a layout that stands too near to another track.
pub struct Clearances {
    /// For a junction and one of its ports, the sections that begin too near on that leg, each with
    /// the points in it.
    sections: HashMap<(NodeId, usize), Vec<SectionWithPoints>>,
    /// Each junction with each signal that stands too near.
    signals: HashSet<(NodeId, NodeId)>,
    /// The steps from each signal that stands a little before its joint, up to that joint.
    short_of_joint: HashSet<Step>,
    /// The places where two tracks run too close alongside, in the order of their edges.
    narrows: Vec<NarrowPlace>,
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
                for step in steps_inside_clearance(layout, rules, leg, &node.ports) {
                    let head = layout.head(step);
                    match &layout.nodes[head.node].kind {
                        NodeKind::Signal(_) => drop(clearances.signals.insert((junction, head.node))),
                        NodeKind::Joint { .. } => {
                            let section = layout.edges[layout.nodes[head.node].ports[1 - head.index].edge].section;
                            let points = machines.get(&section).cloned().unwrap_or_default();
                            clearances.sections.entry((junction, port)).or_default().push((section, points));
                        }
                        _ => {}
                    }
                }
            }
        }
        clearances
    }

    /// Whether the signal stands inside the clearance point of the junction, and so cannot protect it.
    pub fn is_inside(&self, junction: NodeId, signal: NodeId) -> bool {
        self.signals.contains(&(junction, signal))
    }

    /// Whether the step lies between a signal and its joint, so that a train which waits there does not count as past
    /// it.
    pub fn is_short_of_joint(&self, step: Step) -> bool {
        self.short_of_joint.contains(&step)
    }

    pub fn narrows(&self) -> &[NarrowPlace] {
        &self.narrows
    }

    /// The sections that run too close alongside `steps`, each with the last of the steps at which it does.
    pub fn alongside(&self, layout: &Layout, steps: &[Step]) -> Vec<(SectionId, Step)> {
        let mut sections: Vec<(SectionId, Step)> = Vec::new();
        for &step in steps.iter().rev().filter(|_| !self.narrows.is_empty()) {
            let narrows = self.narrows[self.narrows.partition_point(|narrow| narrow.edge < step.edge)..].iter();
            for section in
                narrows.take_while(|narrow| narrow.edge == step.edge).map(|narrow| layout.edges[narrow.other].section)
            {
                sections.extend(sections.iter().all(|&(known, _)| known != section).then_some((section, step)));
            }
        }
        sections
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
                let unless = protectors.find_map(|protector| {
                    if let Protector::Points(setting) = protector {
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
fn steps_inside_clearance(layout: &Layout, rules: &Settings, leg: Step, legs: &[Step]) -> Vec<Step> {
    let is_beside = |&other: &Step| other != leg && layout.heading(other).dot(layout.heading(leg)) > MIN_LEG_COSINE;
    let beside: Vec<Step> = legs.iter().copied().filter(is_beside).collect();
    let (mut steps, mut inside_count) = (Vec::new(), 0);
    let track: Vec<Segment> =
        beside.iter().filter(|_| layout.true_scale.is_some()).flat_map(|&other| straight_on(layout, other)).collect();
    for step in layout.plain_run(leg).take_while(|_| !beside.is_empty()) {
        let node = &layout.nodes[layout.head(step).node];
        let is_near = layout.true_scale.is_some_and(|scale| {
            track.iter().any(|segment| segment.distance(node.at) * scale < rules.routes.clearance.value.0)
        });
        let stands_with_last = inside_count == steps.len() && inside_count > 0 && !layout.edges[step.edge].is_track();
        steps.push(step);
        if is_near || stands_with_last || matches!(node.kind, NodeKind::Joint { foul: true }) {
            inside_count = steps.len();
        } else if matches!(node.kind, NodeKind::Joint { .. }) {
            break;
        }
    }
    steps.truncate(inside_count);
    steps
}

/// The drawn track along `first`, over the normal legs of any further points.
fn straight_on(layout: &Layout, first: Step) -> Vec<Segment> {
    let mut length = 0.0;
    let steps = std::iter::successors(Some(first), |&step| layout.onward(step).next().map(|onward| onward.step))
        .take(MAX_LEG_STEPS)
        .take_while(|step| {
            let before = length;
            length += layout.edges[step.edge].length;
            before < MAX_CLEARANCE_DISTANCE
        });
    steps.flat_map(|step| layout.edges[step.edge].shape.segments()).collect()
}
