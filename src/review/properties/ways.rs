//! Verifies the ways and aspects of lockplan's own table. A train that follows the listed lies must reach the route's
//! end and meet nothing that is not listed. A main route must give an aspect for each aspect of its end signal.

use std::collections::BTreeSet;

use super::Verifier;
use crate::common::sets::HashMap;
use crate::layout::{NodeId, NodeKind, Setting, SignalKind, Step};
use crate::rules::settings::Class;
use crate::table::Route;
use crate::table::aspects::Shown;
use crate::table::reversal::named_end;
use crate::table::way::Way;

impl Verifier<'_> {
    pub(super) fn way_faults(&self, route: &Route) -> Vec<String> {
        let layout = self.layout;
        let mut faults = self.drive(layout.nodes[route.start].ports[1], &route.way);
        let last = route.way.steps[route.way.steps.len() - 1];
        faults
            .extend((named_end(layout, self.rules, last) != route.end).then(|| "it does not reach its end".to_owned()));
        let is_against_one_way = route.way.steps.iter().any(|&step| !layout.may_run(step));
        faults.extend(is_against_one_way.then(|| "it runs against a one-way line".to_owned()));
        let needs_overlap =
            matches!(route.class, Class::Main | Class::Warning) && layout.nodes[route.end].signal().is_some();
        faults.extend((needs_overlap && route.overlaps.is_empty()).then(|| "it has no overlap".to_owned()));
        for (overlap, number) in route.overlaps.iter().zip(1..) {
            let mut of_overlap = self.drive(layout.nodes[route.end].ports[1], &overlap.way);
            let is_short = overlap.way.length < overlap.required - layout.slack;
            of_overlap.extend((is_short && !overlap.short).then(|| "it is too short, and does not say so".to_owned()));
            let lies = route.way.settings.iter().chain(&overlap.way.settings).copied();
            of_overlap
                .extend(self.wanted_both_ways(lies.chain(route.flank.settings()).chain(overlap.flank.settings())));
            faults.extend(of_overlap.into_iter().map(|fault| format!("in overlap {number}, {fault}")));
        }
        faults.extend(self.wanted_both_ways(route.way.settings.iter().copied().chain(route.flank.settings())));
        faults
    }

    /// Runs a train from `first` for as many steps as the way has, over the points as the way lists them.
    fn drive(&self, first: Step, way: &Way) -> Vec<String> {
        let (layout, mut faults) = (self.layout, Vec::new());
        let onward = |&step: &Step| {
            let mut choices = layout.onward(step);
            choices
                .find(|choice| choice.settings().all(|setting| way.settings.contains(&setting)))
                .map(|choice| choice.step)
        };
        if !std::iter::successors(Some(first), onward).take(way.steps.len()).eq(way.steps.iter().copied()) {
            return vec!["its points do not lead the train along it".to_owned()];
        }
        for (index, &step) in way.steps.iter().enumerate() {
            let (edge, port) = (&layout.edges[step.edge], layout.head(step));
            if edge.is_track() && !self.clearances.is_short_of_joint(step) && !way.sections.contains(&edge.section) {
                faults.push(format!(
                    "it runs through section {}, which is not listed",
                    layout.sections[edge.section].name
                ));
            }
            let lists: &[&[NodeId]] = match &layout.nodes[port.node].kind {
                _ if index + 1 == way.steps.len() => continue,
                NodeKind::Derailer => &[&way.derailers],
                NodeKind::LevelCrossing => &[&way.level_crossings],
                NodeKind::Signal(signal) if matches!(signal.kind, SignalKind::Distant | SignalKind::Virtual) => {
                    continue;
                }
                NodeKind::Signal(_) if port.index == 1 => &[&way.opposing],
                NodeKind::Signal(_) => &[&way.passed, &way.shunt_signals],
                _ => continue,
            };
            let is_listed = lists.iter().any(|list| list.contains(&port.node));
            faults.extend((!is_listed).then(|| format!("it passes {}, which is not listed", layout.name(port.node))));
        }
        faults.dedup();
        faults
    }

    fn wanted_both_ways(&self, lies: impl Iterator<Item = Setting>) -> Option<String> {
        let mut wanted = HashMap::default();
        let mut contradicting = lies.filter(|setting| {
            *wanted.entry(self.layout.state_of(setting.points)).or_insert(setting.lie) != setting.lie
        });
        contradicting.next().map(|setting| format!("it wants {} in both lies", self.layout.points[setting.points].name))
    }

    /// A main route says what its signal shows for stop at its end, and for all else that its end signal can show.
    pub(super) fn aspect_faults(&self) -> Vec<String> {
        let routes = || self.table.routes.iter().filter(|route| route.class == Class::Main);
        let mut shown: HashMap<NodeId, BTreeSet<Shown>> = HashMap::default();
        routes().for_each(|route| {
            shown.entry(route.start).or_default().extend(route.aspects.iter().map(|pair| pair.start))
        });
        let lacking = |route: &Route| {
            let mut at_end = shown.get(&route.end).into_iter().flatten().copied().chain([Shown::STOP]);
            let aspect = at_end.find(|&aspect| route.aspects.iter().all(|pair| pair.end != aspect))?;
            Some(format!("{}: it has no aspect for {} at its end", route.id, aspect.name(&self.rules.aspects)))
        };
        routes().filter_map(lacking).collect()
    }
}
