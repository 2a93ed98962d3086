//! Works out what may stand in for the nearest flank protection, so that the protection costs no parallel move. A
//! demand is one thing that a flank asks for, and it is firm if nothing may stand in for it.
//!
//! The conflicts are worked out as if every demand could be met in another way. A demand against which no
//! compatible route has a claim is then made firm again, since that costs nothing. The others keep their alternatives.

mod compatible;
mod driven;
mod substitutes;

use rayon::prelude::*;

use self::compatible::{ClaimIndex, Compatible};
pub use self::substitutes::{Substitute, Substitutes, reachable};
use super::conflicts::{Ground, add_conflicts, is_landmark};
use super::flank::{Demand, Flank, Protector};
use super::flank_tree::FlankTree;
use super::{Conflict, Context, Route, RouteId};
use crate::common::ids::List;
use crate::layout::{NodeId, Setting, Step};
use crate::rules::settings::BothWays;

/// In a printed table, this sign follows a part of a substitute that has alternatives in its turn.
pub const HAS_ALTERNATIVES: char = '†';

/// One demand of a flank, with everything that may stand in for it. Any one of these is enough.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct Alternative {
    pub demand: Demand,
    /// The step of the search at which the demand arose. It leads away from the route.
    pub step: Step,
    /// The demand is met while a route that leads away from the flank is locked over one of these steps.
    pub leading_away: Vec<Step>,
    /// The demand is met while points on the way are locked in one of these lies, which turn a movement aside.
    pub diversions: Vec<Setting>,
    /// The section need not be clear while it is locked in a route that crosses there.
    pub may_be_crossed: bool,
    /// The section may hold a train that a route has brought, since no route comes the other way on that track.
    pub may_hold_leaving_train: bool,
    /// While another route holds the points or the derailer the other way, the [`Substitute`] for `step` protects.
    pub has_substitute: bool,
}

impl Alternative {
    /// A demand for which nothing stands in yet.
    fn plain(demand: Demand, step: Step) -> Self {
        Self {
            demand,
            step,
            leading_away: Vec::new(),
            diversions: Vec::new(),
            may_be_crossed: false,
            may_hold_leaving_train: false,
            has_substitute: false,
        }
    }

    /// Whether anything stands in for the demand. Nothing does for a section into which only an overlap may reach, so
    /// that must be clear all the same.
    pub fn offers_choice(&self) -> bool {
        *self != Self::plain(self.demand, self.step)
    }
}

/// Gives the routes their alternatives and their conflicts, and returns the substitutes that they refer to.
pub fn settle(context: &Context, routes: &mut List<RouteId, Route>) -> Substitutes {
    let claim_index = index_claims(context, routes);
    let settled: Vec<Vec<_>> = for_each_part(&claim_index, routes, |compatible, route, overlap| {
        let (way, flank) = route.part(overlap);
        let alternatives = contested(context, compatible, flank);
        let reached = substitutes::contested_beyond(context, compatible, &alternatives);
        let driven = if overlap.is_none() { driven::points(context, compatible, way, flank) } else { Vec::new() };
        let conflicts = overlap.map_or(&route.conflicts, |index| &route.overlaps[index].conflicts);
        (alternatives, reached, driven, needed_barred_steps(&claim_index, flank, conflicts))
    });
    let (mut nearest, mut used) = (Vec::new(), Vec::new());
    for (route, parts) in routes.iter_mut().zip(settled) {
        for (flank, (alternatives, reached, driven, barred)) in route.flanks_mut().zip(parts) {
            let with_substitute = alternatives.iter().filter(|(_, alternative)| alternative.has_substitute);
            nearest.extend(with_substitute.map(|(_, alternative)| (alternative.demand, alternative.step)));
            used.extend(reached);
            (flank.alternatives, flank.driven, flank.barred) = (alternatives, driven, barred);
            flank.protections.iter_mut().for_each(|protection| protection.tree = FlankTree::default());
        }
    }
    substitutes::collect(context, &claim_index, nearest, used)
}

/// For each route, the lies that it wants for its flanks and that a compatible route wants otherwise.
pub fn contested_lies(context: &Context, routes: &mut List<RouteId, Route>) -> Vec<Vec<Setting>> {
    let claim_index = index_claims(context, routes);
    let of_parts = for_each_part(&claim_index, routes, |compatible, route, overlap| {
        let (_, flank) = route.part(overlap);
        flank
            .settings()
            .filter(|&setting| compatible.contests(Demand::Protector(Protector::Points(setting))))
            .collect::<Vec<_>>()
    });
    of_parts.into_iter().map(|lies| lies.concat()).collect()
}

/// Loosens every demand, works out the conflicts that no alternative can avoid, and indexes the claims.
fn index_claims<'a>(context: &Context<'a>, routes: &mut List<RouteId, Route>) -> ClaimIndex<'a> {
    routes.par_iter_mut().for_each(|route| route.flanks_mut().for_each(|flank| loosen_demands(context, flank)));
    add_conflicts(context.layout, context.rules, routes);
    ClaimIndex::new(context.layout, routes)
}

/// Calls `examine` for each route and then for each of its overlaps, together with what can be set at the same time.
fn for_each_part<T: Send>(
    claim_index: &ClaimIndex,
    routes: &List<RouteId, Route>,
    examine: impl Fn(&Compatible, &Route, Option<usize>) -> T + Sync,
) -> Vec<Vec<T>> {
    let ids: Vec<RouteId> = routes.ids().collect();
    let of_route = |compatible: &mut Compatible, &id: &RouteId| {
        let parts = std::iter::once(None).chain((0..routes[id].overlaps.len()).map(Some));
        let results = parts.map(|overlap| {
            compatible.select(id, overlap);
            examine(compatible, &routes[id], overlap)
        });
        results.collect()
    };
    ids.par_iter().map_init(|| Compatible::new(claim_index, routes), of_route).collect()
}

/// Gives an empty alternative to each demand that could give way. Also bars the steps on which another route would run
/// toward the flank.
fn loosen_demands(context: &Context, flank: &mut Flank) {
    let (layout, trusts_direction) = (context.layout, context.rules.flank.leading_away.value);
    let (mut alternatives, mut barred) = (Vec::new(), std::mem::take(&mut flank.barred));
    for protection in &flank.protections {
        for &(demand, place) in protection.tree.demands.iter().filter(|(demand, _)| flank.lists(*demand)) {
            let may_give_way = match demand {
                // A signal can give way only if points can divert a movement on every way from it to the flank.
                Demand::Protector(Protector::Signal(_)) => {
                    let mut arrivals = flank.protections.iter().flat_map(|protection| {
                        protection.tree.demands.iter().map(|arrival| (&protection.tree, arrival))
                    });
                    arrivals.all(|(tree, &(other, place))| {
                        other != demand || tree.diversions(layout, place).next().is_some()
                    })
                }
                Demand::Protector(protector) => context.both_ways(protector) != BothWays::Conflict,
                Demand::Clear(_) => true,
            };
            alternatives.extend(
                may_give_way.then(|| (protection.junction, Alternative::plain(demand, protection.tree.step(place)))),
            );
        }
        for step in protection.tree.undiverted(layout).filter(|&step| is_landmark(layout, step)) {
            barred.extend([step.reversed()].into_iter().chain((!trusts_direction).then_some(step)));
        }
    }
    barred.sort_unstable();
    barred.dedup();
    (flank.alternatives, flank.barred) = (alternatives, barred);
}

/// The alternatives for those demands of a loosened flank that a compatible route really contests, each with its
/// junction.
fn contested(context: &Context, compatible: &Compatible, flank: &Flank) -> Vec<(NodeId, Alternative)> {
    let demands = || {
        flank.protections.iter().flat_map(|protection| {
            protection.tree.demands.iter().map(move |&(demand, place)| (protection, demand, place))
        })
    };
    let mut loose: Vec<Demand> = Vec::new();
    for (protection, demand, place) in demands().filter(|&(_, demand, _)| !flank.is_firm(demand)) {
        if !loose.contains(&demand)
            && (compatible.contests(demand)
                || compatible.claim_index.is_only_left_by_trains(context, demand, protection.tree.step(place)))
        {
            loose.push(demand);
        }
    }
    let mut alternatives = Vec::new();
    for (protection, demand, place) in demands().filter(|(_, demand, _)| loose.contains(demand)) {
        let mut alternative = compatible
            .claim_index
            .alternative(context, &protection.tree, (demand, place), |route| compatible.includes(route));
        alternative.has_substitute = demand.is_movable();
        let entry = (protection.junction, alternative);
        alternatives.extend((!alternatives.contains(&entry)).then_some(entry));
    }
    alternatives
}

/// Those of the barred steps that exclude a route which nothing else excludes.
fn needed_barred_steps(claim_index: &ClaimIndex, flank: &Flank, conflicts: &[Conflict]) -> Vec<Step> {
    let only_by_flank = conflicts.iter().filter(|conflict| conflict.grounds.is_only(Ground::FlankSpace));
    let excluded_only_by_flank: Vec<RouteId> = only_by_flank.map(|conflict| conflict.route).collect();
    let is_needed = |step: &Step| {
        !excluded_only_by_flank.is_empty()
            && claim_index.routes_over(*step).iter().any(|route| excluded_only_by_flank.binary_search(route).is_ok())
    };
    flank.barred.iter().copied().filter(is_needed).collect()
}
