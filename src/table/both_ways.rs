//! Points that are wanted for flank protection in both lies, by one route or by two.

use std::collections::{BTreeMap, BTreeSet};

use super::conflicts::{Claim, Ground, route_claims};
use super::decisions::Waivers;
use super::flank::Protector;
use super::{Context, Route, RouteId, Table, protect};
use crate::ids::List;
use crate::layout::{Layout, Lie, PointsId, SectionId, Setting};

/// Lets train routes that exclude each other only over flank points be set together: the one that wants
/// them reverse takes the protection beyond them, where there is any. Returns whether any route changed.
pub fn substitute(context: &Context, routes: &mut List<RouteId, Route>, waivers: &Waivers) -> bool {
    let layout = context.layout;
    let mut changed = false;
    for id in routes.ids() {
        let (mut yielded, mut trial) = (Vec::new(), None::<Route>);
        for conflict in routes[id].conflicts.iter().filter(|conflict| conflict.grounds.is_only(Ground::State)) {
            let (own, other) = (trial.as_ref().unwrap_or(&routes[id]), &routes[conflict.route]);
            let wanted = own
                .flank
                .settings()
                .filter(|setting| setting.lie == Lie::Reverse)
                .map(|setting| Setting { lie: Lie::Normal, ..setting });
            let contested: Vec<Setting> =
                wanted.filter(|setting| other.flank.settings().any(|theirs| theirs == *setting)).collect();
            if contested.is_empty() || own.is_shunt() || other.is_shunt() {
                continue;
            }
            let mut changed = own.clone();
            protect(context, &mut changed, &[yielded.clone(), contested.clone()].concat(), waivers);
            let open = |route: &Route| {
                route.parts().flat_map(|(_, flank)| &flank.covers).map(|cover| cover.open.len()).sum::<usize>()
            };
            let theirs = route_claims(layout, other);
            let clashes = |claim: &Claim| claim.opposites().any(|(opposite, _)| theirs.contains(&opposite));
            if open(&changed) <= open(own) && !route_claims(layout, &changed).iter().any(clashes) {
                yielded.extend(contested);
                trial = Some(changed);
            }
        }
        if let Some(route) = trial {
            (routes[id], changed) = (route, true);
        }
    }
    changed
}

/// One set of points that some routes do without, and what protects those instead.
#[derive(Default)]
pub struct BothWays {
    /// The routes themselves hold the points in their other lie.
    pub by_one_route: bool,
    pub substitute: Vec<Protector>,
    pub space: BTreeSet<SectionId>,
    pub routes: Vec<RouteId>,
}

pub fn list(layout: &Layout, table: &Table) -> Vec<(PointsId, BothWays)> {
    let mut found: BTreeMap<(PointsId, bool), BothWays> = BTreeMap::new();
    for (id, route) in table.routes.entries() {
        for cover in route.parts().flat_map(|(_, flank)| &flank.covers) {
            for &points in &cover.both_ways {
                let mut held =
                    route.parts().flat_map(|(way, flank)| way.settings.iter().copied().chain(flank.settings()));
                let by_one_route = held.any(|setting| layout.state_of(setting.points) == layout.state_of(points));
                let entry =
                    found.entry((points, by_one_route)).or_insert(BothWays { by_one_route, ..BothWays::default() });
                let is_beyond = |by: &&Protector| {
                    super::reasons::path_to(layout, cover.junction, **by)
                        .iter()
                        .any(|port| port.node == layout.points[points].node)
                };
                let new: Vec<Protector> =
                    cover.by.iter().filter(|by| !entry.substitute.contains(by)).filter(is_beyond).copied().collect();
                entry.substitute.extend(new);
                entry.space.extend(&cover.space);
                entry.routes.extend((entry.routes.last() != Some(&id)).then_some(id));
            }
        }
    }
    let mut found: Vec<(PointsId, BothWays)> = found.into_iter().map(|((points, _), entry)| (points, entry)).collect();
    found.sort_by(|a, b| crate::words::natural(&layout.points[a.0].name.text, &layout.points[b.0].name.text));
    found
}
