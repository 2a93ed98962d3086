//! Works out what may stand in for the nearest flank protection, so that the protection costs no parallel move. A
//! demand is one thing that a flank asks for, and it is firm if nothing may stand in for it.
//!
//! The conflicts are worked out as if every demand could be met in another way. A demand against which no
//! compatible route has a claim is then made firm again, since that costs nothing. The others keep their alternatives.

mod driven;
mod rivals;
mod substitutes;

use rayon::prelude::*;

use self::rivals::{Company, Rivals};
pub use self::substitutes::{Substitute, Substitutes, reachable};
use super::conflicts::{Ground, add_conflicts, is_landmark};
use super::flank::{Demand, Flank, Protector};
use super::flank_tree::FlankTree;
use super::{Conflict, Context, Route, RouteId};
use crate::common::ids::List;
use crate::layout::{NodeId, Setting, Step};
use crate::rules::settings::BothWays;

/// In print, it follows a part of a substitute that has alternatives in its turn.
pub const HAS_ALTERNATIVES: char = '†';

/// One demand of a flank, with all that meets it too. Any one of these is enough.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct Alternative {
    pub demand: Demand,
    /// The step of the search at which the demand arose. It leads away from the route.
    pub step: Step,
    /// One of these steps is locked in a route, which so leads away.
    pub leading_away: Vec<Step>,
    /// Points on the way are locked so that they turn a movement aside.
    pub diversions: Vec<Setting>,
    /// The section is locked in a route that crosses there.
    pub may_be_crossed: bool,
    /// The section holds a train that a route has brought, on track where no route comes the other way.
    pub may_hold_leaving_train: bool,
    /// Another route holds the points or the derailer the other way, and the [`Substitute`] for `step` protects.
    pub has_substitute: bool,
}

impl Alternative {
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

    /// False for a section into which only an overlap may reach. It must be clear all the same.
    pub fn offers_choice(&self) -> bool {
        *self != Self::plain(self.demand, self.step)
    }
}

/// Gives the routes their alternatives and their conflicts.
pub fn settle(context: &Context, routes: &mut List<RouteId, Route>) -> Substitutes {
    let rivals = find_rivals(context, routes);
    let settled: Vec<Vec<_>> = with_company(&rivals, routes, |company, route, overlap| {
        let (way, flank) = route.part(overlap);
        let alternatives = contested(context, company, flank);
        let reached = substitutes::contested_beyond(context, company, &alternatives);
        let driven = if overlap.is_none() { driven::points(context, company, way, flank) } else { Vec::new() };
        let conflicts = overlap.map_or(&route.conflicts, |index| &route.overlaps[index].conflicts);
        (alternatives, reached, driven, needed_bars(&rivals, flank, conflicts))
    });
    let (mut nearest, mut used) = (Vec::new(), Vec::new());
    for (route, parts) in routes.iter_mut().zip(settled) {
        for (flank, (alternatives, reached, driven, barred)) in route.flanks_mut().zip(parts) {
            nearest.extend(
                alternatives
                    .iter()
                    .map(|(_, alternative)| alternative)
                    .filter(|alternative| alternative.has_substitute)
                    .map(|alternative| (alternative.demand, alternative.step)),
            );
            used.extend(reached);
            (flank.alternatives, flank.driven, flank.barred) = (alternatives, driven, barred);
            flank.protections.iter_mut().for_each(|protection| protection.tree = FlankTree::default());
        }
    }
    substitutes::collect(context, &rivals, nearest, used)
}

/// For each route, the lies that it wants for its flanks and that a compatible route wants otherwise.
pub fn contested_lies(context: &Context, routes: &mut List<RouteId, Route>) -> Vec<Vec<Setting>> {
    let rivals = find_rivals(context, routes);
    let of_parts = with_company(&rivals, routes, |company, route, overlap| {
        let wanted = route.part(overlap).1.settings();
        wanted.filter(|&setting| company.contests(Demand::Protector(Protector::Points(setting)))).collect::<Vec<_>>()
    });
    of_parts.into_iter().map(|lies| lies.concat()).collect()
}

/// Works out the conflicts that no alternative can avoid, and who claims what.
fn find_rivals<'a>(context: &Context<'a>, routes: &mut List<RouteId, Route>) -> Rivals<'a> {
    routes.par_iter_mut().for_each(|route| route.flanks_mut().for_each(|flank| loosen(context, flank)));
    add_conflicts(context.layout, context.rules, routes);
    Rivals::new(context.layout, routes)
}

/// What `judge` says of each route and then of each of its overlaps.
fn with_company<T: Send>(
    rivals: &Rivals,
    routes: &List<RouteId, Route>,
    judge: impl Fn(&Company, &Route, Option<usize>) -> T + Sync,
) -> Vec<Vec<T>> {
    let ids: Vec<RouteId> = routes.ids().collect();
    let of_route = |company: &mut Company, &id: &RouteId| {
        let parts = std::iter::once(None).chain((0..routes[id].overlaps.len()).map(Some));
        let judged = parts.map(|overlap| {
            company.turn_to(id, overlap);
            judge(company, &routes[id], overlap)
        });
        judged.collect()
    };
    ids.par_iter().map_init(|| Company::new(rivals, routes), of_route).collect()
}

/// Marks each demand that could give way, and bars the track on which a route would make for the flank.
fn loosen(context: &Context, flank: &mut Flank) {
    let (layout, trusts_direction) = (context.layout, context.rules.flank.leading_away.value);
    let (mut alternatives, mut barred) = (Vec::new(), std::mem::take(&mut flank.barred));
    for protection in &flank.protections {
        for &(demand, place) in protection.tree.demands.iter().filter(|(demand, _)| flank.lists(*demand)) {
            let may_give_way = match demand {
                Demand::Protector(Protector::Signal(_)) => {
                    let mut arrivals = flank
                        .protections
                        .iter()
                        .flat_map(|protection| protection.tree.demands.iter().map(|met| (&protection.tree, met)));
                    arrivals.all(|(tree, met)| met.0 != demand || tree.diversions(layout, met.1).next().is_some())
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

/// The demands of a loosened flank that really meet another route, each with its junction.
fn contested(context: &Context, company: &Company, flank: &Flank) -> Vec<(NodeId, Alternative)> {
    let met = || {
        flank.protections.iter().flat_map(|protection| {
            protection.tree.demands.iter().map(move |&(demand, place)| (protection, demand, place))
        })
    };
    let mut kept: Vec<Demand> = Vec::new();
    for (protection, demand, place) in met().filter(|met| !flank.is_firm(met.1)) {
        if !kept.contains(&demand)
            && (company.contests(demand) || company.rivals.only_leaves(context, demand, protection.tree.step(place)))
        {
            kept.push(demand);
        }
    }
    let mut alternatives = Vec::new();
    for (protection, demand, place) in met().filter(|met| kept.contains(&met.1)) {
        let mut alternative =
            company.rivals.alternative(context, &protection.tree, (demand, place), |route| company.includes(route));
        alternative.has_substitute = matches!(demand, Demand::Protector(Protector::Points(_) | Protector::Derailer(_)));
        let entry = (protection.junction, alternative);
        alternatives.extend((!alternatives.contains(&entry)).then_some(entry));
    }
    alternatives
}

/// Those of the barred steps that exclude a route which nothing else excludes.
fn needed_bars(rivals: &Rivals, flank: &Flank, conflicts: &[Conflict]) -> Vec<Step> {
    let only_so: Vec<RouteId> = conflicts
        .iter()
        .filter(|conflict| conflict.grounds.is_only(Ground::FlankSpace))
        .map(|conflict| conflict.route)
        .collect();
    let is_needed = |step: &Step| {
        !only_so.is_empty() && rivals.travellers(*step).iter().any(|route| only_so.binary_search(route).is_ok())
    };
    flank.barred.iter().copied().filter(is_needed).collect()
}
