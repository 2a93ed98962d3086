//! Tests whether the flank protection that a table lists really keeps vehicles away from a route.
//!
//! This chooses no protection. It follows the track away from a route, stops only where a listed element bars the
//! way, and reports what it passed unlisted.

use crate::common::sets::HashSet;
use crate::layout::{EdgeId, EndKind, Layout, NodeId, NodeKind, SectionId, Step};
use crate::rules::settings::{Settings, SpaceExtent};
use crate::table::flank::{Demand, Protector};
use crate::table::fouling::Clearances;

/// Something through which a movement can reach the flank.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Gap {
    /// A signal faces the route, and is not held at stop.
    Signal(NodeId),
    /// A vehicle may stand in the section.
    Section(SectionId),
    /// `is_avoidable` says that points or a derailer on the way could have protected.
    OpenEnd { end: NodeId, is_avoidable: bool },
}

impl Gap {
    pub fn describe(self, layout: &Layout) -> String {
        match self {
            Self::Signal(signal) => format!("signal {} is not held at stop", layout.name(signal)),
            Self::Section(section) => format!("section {} is not proved clear", layout.sections[section].name),
            Self::OpenEnd { end, .. } => format!("nothing stops a movement from {}", layout.name(end)),
        }
    }
}

/// The flank protection that a table lists for one route, overlap or substitute.
pub struct Barriers<'a> {
    pub layout: &'a Layout,
    pub rules: &'a Settings,
    pub clearances: &'a Clearances,
    /// Whether the table has this demand.
    pub is_listed: &'a dyn Fn(Demand) -> bool,
    /// The track that the route itself holds.
    pub held: &'a HashSet<EdgeId>,
}

/// A step of the walk, which leads away from the route.
struct ZoneStep {
    step: Step,
    /// The index of the step before it in the zone.
    before: Option<usize>,
    /// The section that the walk is in, once it has run over some of its track.
    within: Option<SectionId>,
    /// The walk has come past an element that could protect, but is not listed.
    has_passed_protection: bool,
    /// The walk leaves `within` here, or ends in it.
    needs_section: bool,
    /// A train can come from here by passing a signal at stop, or from an open end.
    is_overrun: bool,
}

/// What lies between a junction and its protection.
pub struct Zone {
    steps: Vec<ZoneStep>,
    pub gaps: Vec<Gap>,
}

impl Barriers<'_> {
    /// The protector at the head of `step`, whether or not it is listed.
    fn protector(&self, junction: NodeId, step: Step) -> Option<Protector> {
        let port = self.layout.head(step);
        match &self.layout.nodes[port.node].kind {
            NodeKind::Junction(points) => points.guards[port.index]
                .filter(|lie| !self.layout.points[lie.points].hand_worked)
                .map(Protector::Points),
            NodeKind::Derailer if port.index == 1 => Some(Protector::Derailer(port.node)),
            NodeKind::Signal(signal) if port.index == 1 && !self.clearances.is_inside(junction, port.node) => {
                let counts = self.rules.flank.signals.value.iter().any(|class| class.includes(signal));
                counts.then_some(Protector::Signal(port.node))
            }
            _ => None,
        }
    }

    /// Walks from `junction` along `legs`. What stands at the head of `lost` lies the other way, and bars nothing.
    pub fn zone(&self, junction: NodeId, legs: &[Step], lost: Option<Step>) -> Zone {
        let layout = self.layout;
        let (mut zone, mut seen) = (Zone { steps: Vec::new(), gaps: Vec::new() }, HashSet::default());
        let mut pending: Vec<(Step, Option<usize>)> = legs.iter().map(|&leg| (leg, None)).collect();
        while let Some((step, before)) = pending.pop() {
            let is_one_way = self.rules.flank.leading_away.value && !layout.may_run(step.reversed());
            if is_one_way || self.held.contains(&step.edge) || !seen.insert(step) {
                before.into_iter().for_each(|before| zone.steps[before].needs_section = true);
                continue;
            }
            let (edge, node) = (&layout.edges[step.edge], layout.head(step).node);
            let earlier = before.map(|before| &zone.steps[before]);
            let entered =
                (edge.is_track() && !self.clearances.is_short_of_joint(step.reversed())).then_some(edge.section);
            let protector = self.protector(junction, step).filter(|_| lost != Some(step));
            let barrier = protector.filter(|&protector| (self.is_listed)(Demand::Protector(protector)));
            let is_border =
                matches!(layout.nodes[node].kind, NodeKind::Joint { .. } | NodeKind::Junction(_) | NodeKind::End(_));
            let is_signal = matches!(protector, Some(Protector::Signal(_)));
            let is_open = layout.nodes[node].end().is_some_and(|end| end != EndKind::Buffer);
            let zone_step = ZoneStep {
                step,
                before,
                within: entered
                    .or(earlier.filter(|zone_step| !zone_step.needs_section).and_then(|zone_step| zone_step.within)),
                has_passed_protection: protector.is_some()
                    || earlier.is_some_and(|zone_step| zone_step.has_passed_protection),
                // The section of protecting points is left to the movement that they lead away.
                needs_section: barrier
                    .map_or(is_border || is_signal, |barrier| !matches!(barrier, Protector::Points(_))),
                is_overrun: is_signal || is_open,
            };
            zone.gaps.extend((is_signal && barrier.is_none()).then_some(Gap::Signal(node)));
            zone.gaps
                .extend(is_open.then_some(Gap::OpenEnd { end: node, is_avoidable: zone_step.has_passed_protection }));
            if barrier.is_none() && !is_signal {
                pending.extend(layout.onward(step).map(|onward| (onward.step, Some(zone.steps.len()))));
            }
            zone.steps.push(zone_step);
        }
        self.add_sections(&mut zone);
        zone.gaps.sort_unstable();
        zone.gaps.dedup();
        zone
    }

    /// Adds the sections that the pack wants clear and that are not listed.
    fn add_sections(&self, zone: &mut Zone) {
        for index in (0..zone.steps.len()).rev() {
            let ZoneStep { before, within, needs_section, is_overrun, .. } = zone.steps[index];
            before.into_iter().for_each(|before| zone.steps[before].is_overrun |= is_overrun);
            let is_counted = match self.rules.flank.space_extent.value {
                SpaceExtent::Protection => needs_section,
                SpaceExtent::Overrun => needs_section && is_overrun,
                SpaceExtent::Fouling => false,
            };
            let is_lacking = |&section: &SectionId| {
                is_counted && self.layout.sections[section].detected && !(self.is_listed)(Demand::Clear(section))
            };
            zone.gaps.extend(within.filter(is_lacking).map(Gap::Section));
        }
    }
}

impl Zone {
    pub fn steps(&self) -> impl Iterator<Item = Step> {
        self.steps.iter().map(|zone_step| zone_step.step)
    }

    /// The steps from the junction up to one that `is_goal`, each with the step that comes before it.
    pub fn leading_to(&self, is_goal: impl Fn(Step) -> bool) -> Vec<(Option<Step>, Step)> {
        let goals = (0..self.steps.len()).filter(|&index| is_goal(self.steps[index].step));
        let indices = goals.flat_map(|goal| std::iter::successors(Some(goal), |&index| self.steps[index].before));
        let pair =
            |index: usize| (self.steps[index].before.map(|before| self.steps[before].step), self.steps[index].step);
        indices.map(pair).collect()
    }
}
