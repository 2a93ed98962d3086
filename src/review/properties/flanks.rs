//! Verifies the flank protection of lockplan's own table. What it lists must close every unused leg of a route, and
//! each substitute must close the way beyond the points that it stands in for.

use super::Verifier;
use crate::common::sets::HashSet;
use crate::layout::{NodeId, Step};
use crate::review::barriers::{Barriers, Gap};
use crate::rules::settings::FlankPoints;
use crate::table::Route;
use crate::table::alternatives::Alternative;
use crate::table::flank::{Demand, Flank, Protector};
use crate::table::way::Way;

impl Verifier<'_> {
    pub(super) fn flank_faults(&self, route: &Route) -> Vec<String> {
        let is_protected = !route.is_shunt() || self.rules.shunt.flank.value;
        let mut faults = if is_protected { self.open_legs(&[&route.way], &route.flank) } else { Vec::new() };
        for (overlap, number) in route.overlaps.iter().zip(1..).filter(|_| self.rules.flank.overlaps.value) {
            let open = self.open_legs(&[&route.way, &overlap.way], &overlap.flank);
            faults.extend(open.into_iter().map(|fault| format!("in overlap {number}, {fault}")));
        }
        let alternatives = route.parts().flat_map(|(_, flank)| &flank.alternatives);
        faults.extend(alternatives.filter_map(|(_, alternative)| self.unknown_substitute(alternative)));
        faults
    }

    /// The gaps in `flank`, which belongs to the last of `ways`. An open end or a waiver is no fault if the table
    /// reports it.
    fn open_legs(&self, ways: &[&Way], flank: &Flank) -> Vec<String> {
        let layout = self.layout;
        let is_listed = |demand: Demand| {
            let is_held = |way: &&Way| match demand {
                Demand::Protector(Protector::Points(lie)) => way.settings.contains(&lie),
                Demand::Clear(section) => way.sections.contains(&section),
                Demand::Protector(_) => false,
            };
            flank.lists(demand) || ways.iter().any(is_held)
        };
        let held = &ways.iter().flat_map(|way| &way.steps).map(|step| step.edge).collect();
        let barriers =
            Barriers { layout, rules: self.rules, clearances: &self.clearances, is_listed: &is_listed, held };
        let mut faults = Vec::new();
        for passage in &ways[ways.len() - 1].passages {
            let protection = flank.protections.iter().find(|protection| protection.junction == passage.node);
            let is_only_for_scissors = self.rules.flank.points.value == FlankPoints::Scissors;
            if protection.map_or(is_only_for_scissors, |protection| protection.waived.is_some()) {
                continue;
            }
            let ports = layout.nodes[passage.node].ports.iter().enumerate();
            let legs: Vec<Step> =
                ports.filter(|(port, _)| !passage.ports.contains(port)).map(|(_, &leg)| leg).collect();
            let gaps = barriers.zone(passage.node, &legs, None).gaps;
            let gaps = self.unreported(gaps, protection.map_or(&[], |protection| &protection.open));
            faults.extend(gaps.map(|gap| format!("the flank at {} is open: {gap}", layout.name(passage.node))));
        }
        faults
    }

    fn unreported(&self, gaps: Vec<Gap>, reported: &[NodeId]) -> impl Iterator<Item = String> {
        let is_reported = |gap: &Gap| matches!(gap, Gap::OpenEnd { end, .. } if reported.contains(end));
        gaps.into_iter().filter(move |gap| !is_reported(gap)).map(|gap| gap.describe(self.layout))
    }

    fn unknown_substitute(&self, alternative: &Alternative) -> Option<String> {
        let is_known = self.table.substitutes.get(&alternative.step).is_some_and(|substitute| substitute.is_used);
        let name = alternative.demand.name(self.layout);
        (alternative.has_substitute && !is_known).then(|| format!("the substitute for {name} is not in the table"))
    }

    pub(super) fn substitute_faults(&self) -> Vec<String> {
        let (layout, held, mut faults) = (self.layout, &HashSet::default(), Vec::new());
        for (&step, substitute) in self.table.substitutes.iter().filter(|(_, substitute)| !substitute.is_waived) {
            let is_listed = |demand: Demand| substitute.demands.iter().any(|part| part.demand == demand);
            let barriers =
                Barriers { layout, rules: self.rules, clearances: &self.clearances, is_listed: &is_listed, held };
            let gaps = barriers.zone(layout.head(step).node, &[step], Some(step)).gaps;
            let name = substitute.of.name(layout);
            let gaps = self.unreported(gaps, &substitute.open);
            faults.extend(gaps.map(|gap| format!("the substitute for {name} is open: {gap}")));
            faults.extend(substitute.demands.iter().filter_map(|part| self.unknown_substitute(part)));
        }
        faults
    }
}
