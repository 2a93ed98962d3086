//! Finds the pairs of train routes that conflict only because of flank protection. Each would otherwise be a parallel
//! move, so the designer is warned of them.

use super::conflicts::{Claim, Ground, route_claims};
use super::{Route, RouteId};
use crate::common::ids::List;
use crate::layout::Layout;

/// The lost moves, with each pair of routes listed once.
pub fn find(layout: &Layout, routes: &List<RouteId, Route>) -> Vec<[RouteId; 2]> {
    let mut lost = Vec::new();
    for (id, route) in routes.entries().filter(|(_, route)| !route.is_shunt()) {
        let candidates = route.conflicts.iter().filter(|conflict| {
            conflict.route > id
                && !conflict.grounds.has(Ground::Section)
                && !conflict.grounds.has(Ground::Opposing)
                && !routes[conflict.route].is_shunt()
        });
        let mut claims = None;
        for other in candidates.map(|conflict| conflict.route) {
            let (claims, other_claims) = (
                claims.get_or_insert_with(|| claims_without_flank(layout, route)),
                claims_without_flank(layout, &routes[other]),
            );
            let still_conflicts =
                claims.iter().flat_map(|claim| claim.opposites()).any(|(opposite, _)| other_claims.contains(&opposite));
            let fouls =
                |a: &Route, b: &Route| a.flank.fouling.iter().any(|foul| b.way.sections.contains(&foul.section));
            lost.extend(
                (!still_conflicts && !fouls(route, &routes[other]) && !fouls(&routes[other], route))
                    .then_some([id, other]),
            );
        }
    }
    lost
}

fn claims_without_flank(layout: &Layout, route: &Route) -> Vec<Claim> {
    let mut claims = route_claims(layout, route);
    // The way itself may make the same claim as its flank, so only one copy is removed.
    for claim in route.flank.demands().filter(|&demand| route.flank.is_firm(demand)).map(|demand| demand.claim(layout))
    {
        if let Some(index) = claims.iter().position(|made| *made == claim) {
            claims.swap_remove(index);
        }
    }
    claims.retain(|claim| !matches!(claim, Claim::Bars(_)));
    claims
}
