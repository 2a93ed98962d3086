//! Verifies the conflicts of lockplan's own table. Every conflict must be listed on both sides, and routes that may be
//! set together must not need anything in contradictory states.

use super::Verifier;
use crate::common::ids::Id;
use crate::common::sets::{HashMap, LabelledUnion, SparseBitSet};
use crate::layout::{Lie, NodeId, PointsId, SectionId, Setting};
use crate::table::conflicts::continues_along;
use crate::table::flank::{Demand, Flank, Protector};
use crate::table::way::Way;
use crate::table::{Conflict, Route, RouteId};

/// Something that a train does, and that another route or overlap may rule out.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum TrainAction {
    Enters(SectionId),
    /// The train runs over points in this lie. Coupled points are given by the one machine that stands for them all.
    RunsOver(PointsId, Lie),
    /// The train passes a derailer, or a signal from the front.
    Passes(NodeId),
}

impl Verifier<'_> {
    fn runs_over(&self, setting: Setting) -> TrainAction {
        TrainAction::RunsOver(self.layout.state_of(setting.points), setting.lie)
    }

    fn actions(&self, route: &Route) -> Vec<TrainAction> {
        let way = &route.way;
        let passed = [&route.start].into_iter().chain(&way.passed).chain(&way.shunt_signals).chain(&way.derailers);
        let actions = way.sections.iter().map(|&section| TrainAction::Enters(section));
        actions
            .chain(way.settings.iter().map(|&lie| self.runs_over(lie)))
            .chain(passed.map(|&node| TrainAction::Passes(node)))
            .collect()
    }

    /// What no other train may do while this way is locked. A demand that has alternatives rules nothing out.
    fn ruled_out(&self, way: &Way, flank: &Flank, unlocked: &[PointsId]) -> Vec<TrainAction> {
        let otherwise = |setting: Setting| self.runs_over(Setting { lie: setting.lie.other(), ..setting });
        let of_demand = |demand: Demand| match demand {
            Demand::Protector(Protector::Points(setting)) => otherwise(setting),
            Demand::Protector(Protector::Signal(node) | Protector::Derailer(node)) => TrainAction::Passes(node),
            Demand::Clear(section) => TrainAction::Enters(section),
        };
        let fouling = flank.fouling.iter().filter(|foul| foul.unless.is_none()).map(|foul| foul.section);
        (way.sections.iter().copied().chain(fouling).map(TrainAction::Enters))
            .chain(way.settings.iter().copied().filter(|setting| !unlocked.contains(&setting.points)).map(otherwise))
            .chain(way.opposing.iter().map(|&signal| TrainAction::Passes(signal)))
            .chain(flank.demands().filter(|&demand| flank.is_firm(demand)).map(of_demand))
            .collect()
    }

    pub(super) fn exclusion_faults(&self) -> Vec<String> {
        let routes = &self.table.routes;
        let mut routes_by_action: HashMap<TrainAction, SparseBitSet> = HashMap::default();
        for (id, route) in routes.entries() {
            self.actions(route)
                .into_iter()
                .for_each(|action| routes_by_action.entry(action).or_default().insert(id.index()));
        }
        let (mut union, mut faults) = (LabelledUnion::<1>::with_capacity(routes.len()), self.one_sided_conflicts());
        let mut others = |ruled_out: Vec<TrainAction>| {
            let sets = ruled_out.iter().filter_map(|action| routes_by_action.get(action));
            sets.for_each(|members| union.add(members, 0));
            union.take().into_iter().map(|(other, _)| RouteId::new(other))
        };
        // For each route, the last one that it conflicts with. That saves clearing the list for each route.
        let mut excluded_by = routes.map(|_| None);
        let lists =
            |conflicts: &[Conflict], other| conflicts.binary_search_by_key(&other, |conflict| conflict.route).is_ok();
        for (id, route) in routes.entries() {
            let excluded = route.conflicts.iter().map(|conflict| conflict.route).chain([id]);
            excluded.for_each(|other| excluded_by[other] = Some(id));
            let compatible =
                others(self.ruled_out(&route.way, &route.flank, &[])).find(|&other| excluded_by[other] != Some(id));
            faults.extend(compatible.map(|other| format!("{}: it does not exclude {}", route.id, routes[other].id)));
            for (overlap, number) in route.overlaps.iter().zip(1..) {
                let is_compatible = |&other: &RouteId| {
                    excluded_by[other] != Some(id)
                        && !lists(&overlap.conflicts, other)
                        && !continues_along(&overlap.way, &routes[other])
                };
                let compatible =
                    others(self.ruled_out(&overlap.way, &overlap.flank, &overlap.unlocked)).find(is_compatible);
                faults.extend(
                    compatible
                        .map(|other| format!("{}: overlap {number} does not exclude {}", route.id, routes[other].id)),
                );
            }
        }
        faults
    }

    /// The first conflict that only one of its two routes lists. The lists are in the order of the routes, so in one
    /// pass each conflict must be the next in the other route's list.
    fn one_sided_conflicts(&self) -> Vec<String> {
        let routes = &self.table.routes;
        let mut unmatched = routes.ids().map(|id| routes[id].conflicts.iter()).collect::<Vec<_>>();
        for (id, route) in routes.entries() {
            let mut others = route.conflicts.iter().map(|conflict| conflict.route);
            if let Some(other) =
                others.find(|other| unmatched[other.index()].next().is_none_or(|back| back.route != id))
            {
                return vec![format!("the conflicts of {} and {} are not mutual", route.id, routes[other].id)];
            }
        }
        Vec::new()
    }
}
