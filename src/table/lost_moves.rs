//! Finds the pairs of train routes that conflict only because of flank protection. Each would otherwise be a parallel
//! move, so the designer is warned of them.

use super::conflicts::{Claim, Ground, route_claims};
use super::flank::{Demand, Flank};
use super::{Route, RouteId};
use crate::common::ids::List;
use crate::layout::Layout;

/// Each pair of train routes once.
pub fn find(layout: &Layout, routes: &List<RouteId, Route>) -> Vec<[RouteId; 2]> {
    let mut lost = Vec::new();
    for (id, route) in routes.entries().filter(|(_, route)| !route.is_shunt()) {
        let apart = route.conflicts.iter().filter(|conflict| {
            conflict.route > id
                && !conflict.grounds.has(Ground::Section)
                && !conflict.grounds.has(Ground::Opposing)
                && !routes[conflict.route].is_shunt()
        });
        let mut claims = None;
        for other in apart.map(|conflict| conflict.route) {
            let (claims, theirs) = (
                claims.get_or_insert_with(|| claims_without_flank(layout, route)),
                claims_without_flank(layout, &routes[other]),
            );
            let clashes =
                claims.iter().flat_map(|claim| claim.opposites()).any(|(opposite, _)| theirs.contains(&opposite));
            let fouls =
                |a: &Route, b: &Route| a.flank.fouling.iter().any(|foul| b.way.sections.contains(&foul.section));
            lost.extend(
                (!clashes && !fouls(route, &routes[other]) && !fouls(&routes[other], route)).then_some([id, other]),
            );
        }
    }
    lost
}

fn claims_without_flank(layout: &Layout, route: &Route) -> Vec<Claim> {
    let of_flank = |flank: &Flank| -> Vec<Claim> {
        flank.demands().filter(|&demand| flank.is_firm(demand)).map(|demand: Demand| demand.claim(layout)).collect()
    };
    let mut claims = route_claims(layout, route);
    // The way itself may make the same claim as its flank, and that one stays.
    for claim in of_flank(&route.flank) {
        claims.iter().position(|made| *made == claim).into_iter().for_each(|place| _ = claims.swap_remove(place));
    }
    claims.retain(|claim| !matches!(claim, Claim::Bars(_)));
    claims
}
