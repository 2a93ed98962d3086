//! Deals with points that are wanted for flank protection in both lies, by one route or by two. Where the pack or the
//! designer says so, a route gives up such points and takes the protection beyond them.

use std::collections::{BTreeMap, BTreeSet};

use super::alternatives::contested_lies;
use super::conflicts::{Claim, Ground, add_conflicts, route_claims};
use super::decisions::Waivers;
use super::flank::{Demand, Protector};
use super::{Context, Route, RouteId, Table, protect};
use crate::common::finding::Finding;
use crate::common::ids::List;
use crate::common::words::{natural, nearest};
use crate::layout::{Layout, Lie, PointsId, SectionId, Setting};
use crate::project::Project;
use crate::project::decisions::both_ways_decision;
use crate::rules::settings::{BothWays, FlankPoints};

/// The lies that routes must leave to others, because the designer gives the opposite lie a fixed substitute. It also
/// reports the decisions that name unknown points.
pub fn fixed_by_designer(layout: &Layout, project: &Project, findings: &mut Vec<Finding>) -> Vec<Setting> {
    let names = || layout.points.iter().map(|points| points.name.text.as_str());
    for decision in &project.both_ways {
        for (name, _) in decision.what.lie.0.iter().filter(|(name, _)| names().all(|known| known != name)) {
            let hint = nearest(name, names()).map_or_else(
                || "correct `lie`, or remove the decision".to_owned(),
                |near| format!("did you mean {near}?"),
            );
            findings.push(
                decision
                    .stale(format!("the project decides on flank points {name}, which the layout does not have"), hint),
            );
        }
    }
    let lies = layout.points.ids().flat_map(|points| [Lie::Normal, Lie::Reverse].map(|lie| Setting { points, lie }));
    let is_fixed = |&lie: &Setting| {
        both_ways_decision(&project.both_ways, layout, lie)
            .is_some_and(|decision| decision.choice == BothWays::FixedSubstitute)
    };
    lies.filter(is_fixed).map(opposite).collect()
}

fn opposite(setting: Setting) -> Setting {
    Setting { lie: setting.lie.other(), ..setting }
}

fn open_ends(route: &Route) -> usize {
    route.parts().flat_map(|(_, flank)| &flank.protections).map(|protection| protection.open.len()).sum()
}

/// Where the pack says so, routes give up for good the flank points that a parallel move wants the other way.
/// None does so if that leaves a flank open. `given_up` are the lies that all routes leave to others.
pub fn give_up_points(context: &Context, routes: &mut List<RouteId, Route>, given_up: &[Setting], waivers: &Waivers) {
    let rules = &context.rules.flank;
    if rules.points.value == FlankPoints::Uncontested {
        let mut yielded = routes.map(|_| given_up.to_vec());
        let mut has_changed = true;
        while std::mem::take(&mut has_changed) {
            for (id, contested) in routes.ids().zip(contested_lies(context, routes)) {
                let further: Vec<Setting> =
                    contested.into_iter().map(opposite).filter(|lie| !yielded[id].contains(lie)).collect();
                let mut changed = routes[id].clone();
                protect(context, &mut changed, &[&yielded[id][..], &further].concat(), waivers);
                if !further.is_empty() && open_ends(&changed) <= open_ends(&routes[id]) {
                    yielded[id].extend(further);
                    (routes[id], has_changed) = (changed, true);
                }
            }
        }
    } else if rules.has_fixed_substitutes() {
        add_conflicts(context.layout, context.rules, routes);
        fix_substitutes(context, routes, given_up, waivers);
    }
}

/// Of two train routes that exclude each other only over flank points, the one that wants them reverse takes the
/// protection beyond them.
fn fix_substitutes(context: &Context, routes: &mut List<RouteId, Route>, given_up: &[Setting], waivers: &Waivers) {
    let layout = context.layout;
    for id in routes.ids() {
        let (mut yielded, mut accepted) = (given_up.to_vec(), None::<Route>);
        for conflict in routes[id].conflicts.iter().filter(|conflict| conflict.grounds.is_only(Ground::State)) {
            let (route, other) = (accepted.as_ref().unwrap_or(&routes[id]), &routes[conflict.route]);
            let wanted = route.flank.settings().filter(|setting| setting.lie == Lie::Reverse).map(opposite);
            let contested: Vec<Setting> =
                wanted.filter(|setting| other.flank.settings().any(|held| held == *setting)).collect();
            if contested.is_empty() || route.is_shunt() || other.is_shunt() {
                continue;
            }
            let mut changed = route.clone();
            protect(context, &mut changed, &[yielded.clone(), contested.clone()].concat(), waivers);
            let other_claims = route_claims(layout, other);
            let is_contested = |claim: &Claim| claim.opposites().any(|(opposite, _)| other_claims.contains(&opposite));
            if open_ends(&changed) <= open_ends(route) && !route_claims(layout, &changed).iter().any(is_contested) {
                yielded.extend(contested);
                accepted = Some(changed);
            }
        }
        if let Some(route) = accepted {
            routes[id] = route;
        }
    }
}

/// One set of points that some routes do without, and what protects those instead.
#[derive(Default)]
pub struct BothWaysPoints {
    /// Whether the routes themselves hold the points in their other lie.
    pub by_one_route: bool,
    pub substitute: Vec<Protector>,
    pub space: BTreeSet<SectionId>,
    pub routes: Vec<RouteId>,
}

/// The rows of the sheet of points that are wanted both ways, in the order of their names.
pub fn list(layout: &Layout, table: &Table) -> Vec<(PointsId, BothWaysPoints)> {
    let mut entries: BTreeMap<(PointsId, bool), BothWaysPoints> = BTreeMap::new();
    for (id, route) in table.routes.entries() {
        for protection in route.parts().flat_map(|(_, flank)| &flank.protections) {
            for &points in &protection.both_ways {
                let mut held =
                    route.parts().flat_map(|(way, flank)| way.settings.iter().copied().chain(flank.settings()));
                let by_one_route = held.any(|setting| layout.state_of(setting.points) == layout.state_of(points));
                let entry = entries
                    .entry((points, by_one_route))
                    .or_insert(BothWaysPoints { by_one_route, ..BothWaysPoints::default() });
                let is_beyond = |protector: &&Protector| {
                    super::reasons::path_to(layout, protection.junction, **protector)
                        .iter()
                        .any(|port| port.node == layout.points[points].node)
                };
                let unlisted = protection.by.iter().filter(|protector| !entry.substitute.contains(protector));
                let new: Vec<Protector> = unlisted.filter(is_beyond).copied().collect();
                entry.substitute.extend(new);
                entry.space.extend(&protection.space);
                entry.routes.extend((entry.routes.last() != Some(&id)).then_some(id));
            }
        }
    }
    for (id, route) in table.routes.entries() {
        let nearest =
            route.parts().flat_map(|(_, flank)| flank.listed_alternatives()).map(|(_, alternative)| alternative);
        for substitute in
            nearest.filter(|nearest| nearest.has_substitute).filter_map(|nearest| table.substitutes.get(&nearest.step))
        {
            let Protector::Points(lie) = substitute.of else { continue };
            let entry = entries.entry((lie.points, false)).or_default();
            for part in &substitute.demands {
                match part.demand {
                    Demand::Protector(protector) => {
                        entry.substitute.extend((!entry.substitute.contains(&protector)).then_some(protector))
                    }
                    Demand::Clear(section) => _ = entry.space.insert(section),
                }
            }
            entry.routes.extend((!entry.routes.contains(&id)).then_some(id));
        }
    }
    let mut entries: Vec<(PointsId, BothWaysPoints)> =
        entries.into_iter().map(|((points, _), entry)| (points, entry)).collect();
    entries.sort_by(|&(a, _), &(b, _)| natural(&layout.points[a].name.text, &layout.points[b].name.text));
    entries
}
