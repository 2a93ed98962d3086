//! Verifies the conflicts of lockplan's own table. Every conflict must be listed on both sides, and routes that may be
//! set together must not need anything in contradictory states.

use super::Verifier;
use crate::common::ids::Id;
use crate::common::sets::{HashMap, Members, Union};
use crate::layout::{Lie, NodeId, PointsId, SectionId, Setting};
use crate::table::conflicts::continues_along;
use crate::table::flank::{Demand, Flank, Protector};
use crate::table::way::Way;
use crate::table::{Conflict, Route, RouteId};

/// Something that a train does, and that another route or overlap may rule out.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Use {
    Enters(SectionId),
    /// By the machine that stands for all that are coupled.
    RunsOver(PointsId, Lie),
    /// A signal from the front, or a derailer.
    Passes(NodeId),
}

impl Verifier<'_> {
    fn runs_over(&self, setting: Setting) -> Use {
        Use::RunsOver(self.layout.state_of(setting.points), setting.lie)
    }

    fn uses(&self, route: &Route) -> Vec<Use> {
        let way = &route.way;
        let passed = [&route.start].into_iter().chain(&way.passed).chain(&way.shunt_signals).chain(&way.derailers);
        let uses = way.sections.iter().map(|&section| Use::Enters(section));
        uses.chain(way.settings.iter().map(|&lie| self.runs_over(lie)))
            .chain(passed.map(|&node| Use::Passes(node)))
            .collect()
    }

    /// What no other train may do while this way is locked. A demand that has alternatives rules nothing out.
    fn ruled_out(&self, way: &Way, flank: &Flank, unlocked: &[PointsId]) -> Vec<Use> {
        let otherwise = |setting: Setting| self.runs_over(Setting { lie: setting.lie.other(), ..setting });
        let of_demand = |demand: Demand| match demand {
            Demand::Protector(Protector::Points(setting)) => otherwise(setting),
            Demand::Protector(Protector::Signal(node) | Protector::Derailer(node)) => Use::Passes(node),
            Demand::Clear(section) => Use::Enters(section),
        };
        let fouling = flank.fouling.iter().filter(|foul| foul.unless.is_none()).map(|foul| foul.section);
        (way.sections.iter().copied().chain(fouling).map(Use::Enters))
            .chain(way.settings.iter().copied().filter(|setting| !unlocked.contains(&setting.points)).map(otherwise))
            .chain(way.opposing.iter().map(|&signal| Use::Passes(signal)))
            .chain(flank.demands().filter(|&demand| flank.is_firm(demand)).map(of_demand))
            .collect()
    }

    pub(super) fn exclusion_faults(&self) -> Vec<String> {
        let routes = &self.table.routes;
        let mut users: HashMap<Use, Members> = HashMap::default();
        for (id, route) in routes.entries() {
            self.uses(route).into_iter().for_each(|used| users.entry(used).or_default().add(id.index()));
        }
        let (mut union, mut faults) = (Union::<1>::below(routes.len()), self.one_sided_conflicts());
        let mut rivals = |ruled_out: Vec<Use>| {
            ruled_out.iter().filter_map(|used| users.get(used)).for_each(|members| union.add(members, 0));
            union.take().into_iter().map(|(rival, _)| RouteId::new(rival))
        };
        // For each route, the last one that it conflicts with. That saves clearing the list for each route.
        let mut excluded_by = routes.map(|_| None);
        let lists =
            |conflicts: &[Conflict], rival| conflicts.binary_search_by_key(&rival, |conflict| conflict.route).is_ok();
        for (id, route) in routes.entries() {
            route
                .conflicts
                .iter()
                .map(|conflict| conflict.route)
                .chain([id])
                .for_each(|rival| excluded_by[rival] = Some(id));
            let free =
                rivals(self.ruled_out(&route.way, &route.flank, &[])).find(|&rival| excluded_by[rival] != Some(id));
            faults.extend(free.map(|rival| format!("{}: it does not exclude {}", route.id, routes[rival].id)));
            for (overlap, number) in route.overlaps.iter().zip(1..) {
                let is_free = |&rival: &RouteId| {
                    excluded_by[rival] != Some(id)
                        && !lists(&overlap.conflicts, rival)
                        && !continues_along(&overlap.way, &routes[rival])
                };
                let free = rivals(self.ruled_out(&overlap.way, &overlap.flank, &overlap.unlocked)).find(is_free);
                faults.extend(
                    free.map(|rival| format!("{}: overlap {number} does not exclude {}", route.id, routes[rival].id)),
                );
            }
        }
        faults
    }

    /// The lists are in the order of the routes, so one pass finds each conflict as the next in the other's list.
    fn one_sided_conflicts(&self) -> Vec<String> {
        let routes = &self.table.routes;
        let mut unmatched = routes.ids().map(|id| routes[id].conflicts.iter()).collect::<Vec<_>>();
        for (id, route) in routes.entries() {
            let mut rivals = route.conflicts.iter().map(|conflict| conflict.route);
            if let Some(rival) =
                rivals.find(|rival| unmatched[rival.index()].next().is_none_or(|back| back.route != id))
            {
                return vec![format!("the conflicts of {} and {} are not mutual", route.id, routes[rival].id)];
            }
        }
        Vec::new()
    }
}
