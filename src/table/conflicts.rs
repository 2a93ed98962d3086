//! Works out which routes and overlaps may not be set at the same time.
//!
//! Each of them makes claims on elements, such as a section that it runs over or a lie that it needs. An index from
//! claims to claimants finds those with the opposite claim, so no pair is looked at that has nothing in common.

use super::flank::{Demand, Flank, Protector};
use super::way::Way;
use super::{Conflict, OverlapId, Route, RouteId};
use crate::common::ids::{Keyword, List, keywords};
use crate::common::sets::{HashMap, LabelledUnion, SparseBitSet};
use crate::layout::{Layout, Lie, NodeId, NodeKind, PointsId, SectionId, Setting, Step};
use crate::rules::settings::{Settings, Trace};

keywords! {
    /// Why two routes conflict. Where there are several grounds, the first is given.
    pub enum Ground {
        Section = "section",
        State = "state",
        Signal = "signal",
        FlankSpace = "flank-space",
        Opposing = "opposing",
    }
}

/// Every ground on which two routes conflict.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Grounds(u8);

impl Grounds {
    pub fn has(self, ground: Ground) -> bool {
        self.0 & (1 << ground as u8) != 0
    }

    pub fn is_only(self, ground: Ground) -> bool {
        self.0 == 1 << ground as u8
    }

    pub fn first(self) -> Ground {
        Ground::ALL.iter().copied().find(|&ground| self.has(ground)).unwrap_or(Ground::Section)
    }
}

impl Ground {
    pub fn rule(self, rules: &Settings) -> &Trace {
        let conflicts = &rules.conflicts;
        &[&conflicts.section, &conflicts.state, &conflicts.signal, &conflicts.flank_space, &conflicts.opposing]
            [self as usize]
            .trace
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Claim {
    /// The train runs over the section.
    Runs(SectionId),
    /// The section must stay clear, although the train does not run over it.
    KeepsClear(SectionId),
    /// The points must have this lie. Coupled points are given by the one machine that stands for them all.
    Lie(PointsId, Lie),
    Derailer {
        node: NodeId,
        on: bool,
    },
    /// The signal must let the train pass.
    Clears(NodeId),
    /// The signal must stay at stop.
    Holds(NodeId),
    EndsAt(NodeId),
    /// The signal stands further along the same line, and faces the route.
    Approaches(NodeId),
    Travels(Step),
    /// No route may take this step, since it would run toward the flank from inside the protection.
    Bars(Step),
}

impl Claim {
    /// The claims that cannot stand with this one.
    pub fn opposites(self) -> impl Iterator<Item = (Self, Ground)> {
        let first = match self {
            Self::Runs(section) => (Self::Runs(section), Ground::Section),
            Self::KeepsClear(section) => (Self::Runs(section), Ground::FlankSpace),
            Self::Lie(points, lie) => (Self::Lie(points, lie.other()), Ground::State),
            Self::Derailer { node, on } => (Self::Derailer { node, on: !on }, Ground::State),
            Self::Clears(signal) => (Self::Holds(signal), Ground::Signal),
            Self::Holds(signal) => (Self::Clears(signal), Ground::Signal),
            Self::Travels(step) => (Self::Travels(step.reversed()), Ground::Opposing),
            Self::Bars(step) => (Self::Travels(step), Ground::FlankSpace),
            Self::EndsAt(signal) => (Self::Approaches(signal), Ground::Opposing),
            Self::Approaches(signal) => (Self::EndsAt(signal), Ground::Opposing),
        };
        let second = match self {
            Self::Runs(section) => Some((Self::KeepsClear(section), Ground::FlankSpace)),
            Self::Travels(step) => Some((Self::Bars(step), Ground::FlankSpace)),
            _ => None,
        };
        std::iter::once(first).chain(second)
    }
}

/// Whether the step touches a junction or a signal. Two ways that share track share such a step, so no other step needs
/// a claim.
pub fn is_landmark(layout: &Layout, step: Step) -> bool {
    let kinds = layout.edges[step.edge].ends.map(|port| &layout.nodes[port.node].kind);
    kinds.iter().any(|kind| matches!(kind, NodeKind::Junction(_) | NodeKind::Signal(_)))
}

/// The claims that routes and overlaps make alike. `unlocked` are the points on the way that it does not hold. A demand
/// that has alternatives makes no claim.
pub fn way_claims(layout: &Layout, way: &Way, flank: &Flank, unlocked: &[PointsId]) -> Vec<Claim> {
    let lie = |setting: Setting| Claim::Lie(layout.state_of(setting.points), setting.lie);
    let mut claims: Vec<Claim> = way.sections.iter().map(|&section| Claim::Runs(section)).collect();
    claims.extend(way.settings.iter().copied().filter(|setting| !unlocked.contains(&setting.points)).map(lie));
    claims.extend(way.derailers.iter().map(|&node| Claim::Derailer { node, on: false }));
    claims.extend(way.opposing.iter().map(|&signal| Claim::Holds(signal)));
    claims.extend(flank.barred.iter().map(|&step| Claim::Bars(step)));
    claims
        .extend(flank.fouling.iter().filter(|foul| foul.unless.is_none()).map(|foul| Claim::KeepsClear(foul.section)));
    claims.extend(flank.demands().filter(|&demand| flank.is_firm(demand)).map(|demand| demand.claim(layout)));
    claims
}

pub fn route_claims(layout: &Layout, route: &Route) -> Vec<Claim> {
    let way = &route.way;
    let mut claims = way_claims(layout, way, &route.flank, &[]);
    claims.extend(
        [&route.start].into_iter().chain(&way.passed).chain(&way.shunt_signals).map(|&signal| Claim::Clears(signal)),
    );
    claims.push(Claim::EndsAt(way.end(layout)));
    claims.extend(route.line.approached.iter().map(|&signal| Claim::Approaches(signal)));
    claims.extend(way.steps.iter().filter(|&&step| is_landmark(layout, step)).map(|&step| Claim::Travels(step)));
    claims
}

/// A route, or one of its overlaps.
#[derive(Clone, Copy)]
struct Claimant {
    route: RouteId,
    overlap: Option<usize>,
}

/// Whether `onward` sets out from a signal on the overlap, and keeps to it while both last.
pub fn continues<'a>(overlap: &[Step], onward: impl IntoIterator<Item = &'a Step>) -> bool {
    let mut onward = onward.into_iter().peekable();
    let first = onward.peek().copied();
    let start = overlap.iter().position(|step| Some(step) == first);
    start.is_some_and(|start| overlap[start..].iter().zip(onward).all(|(a, b)| a == b))
}

/// Whether `route` is the one that goes on along `overlap`.
pub fn continues_along(overlap: &Way, route: &Route) -> bool {
    continues(&overlap.steps, &route.way.steps)
}

/// The overlap's claims on flank points that it gives up to `route`, which continues along it and wants them the other
/// way.
pub fn yielded(layout: &Layout, overlap: &super::Overlap, route: &Route) -> Vec<Claim> {
    let is_wanted = |setting: &Setting| {
        let mut wanted = route.way.settings.iter().copied().chain(route.flank.settings());
        wanted.any(|other| other.lie != setting.lie && layout.state_of(other.points) == layout.state_of(setting.points))
    };
    let firm = overlap
        .flank
        .settings()
        .filter(|&setting| overlap.flank.is_firm(Demand::Protector(Protector::Points(setting))));
    let flank = firm.filter(|setting| continues_along(&overlap.way, route) && is_wanted(setting));
    flank.map(|setting| Claim::Lie(layout.state_of(setting.points), setting.lie)).collect()
}

/// Gives every route and overlap its conflicts, in place of any that it had.
pub fn add_conflicts(layout: &Layout, rules: &Settings, routes: &mut List<RouteId, Route>) {
    // The routes come first, so that their conflicts are known when the overlaps have their turn.
    let mut claimants: Vec<(Claimant, Vec<Claim>)> = routes
        .entries()
        .map(|(id, route)| (Claimant { route: id, overlap: None }, route_claims(layout, route)))
        .collect();
    for (id, route) in routes.entries() {
        for (index, overlap) in route.overlaps.iter().enumerate() {
            let claims = way_claims(layout, &overlap.way, &overlap.flank, &overlap.unlocked);
            claimants.push((Claimant { route: id, overlap: Some(index) }, claims));
        }
    }
    routes.iter_mut().for_each(|route| route.conflicting_overlaps.clear());
    // Each claim has the routes that make it, and then the overlaps.
    let mut by_claim: HashMap<Claim, [SparseBitSet; 2]> = HashMap::default();
    for (index, (claimant, claims)) in claimants.iter().enumerate() {
        let kind = usize::from(claimant.overlap.is_some());
        claims.iter().for_each(|&claim| by_claim.entry(claim).or_default()[kind].insert(index));
    }
    let mut union = LabelledUnion::<{ Ground::ALL.len() }>::with_capacity(claimants.len());
    // For each route, the last one that it conflicts with. That saves clearing the list for each overlap.
    let mut excluded_by = routes.map(|_| None);
    for (Claimant { route: id, overlap }, claims) in &claimants {
        for (opposite, ground) in claims.iter().flat_map(|claim| claim.opposites()) {
            let Some([of_routes, of_overlaps]) = by_claim.get(&opposite) else { continue };
            union.add(of_routes, ground as usize);
            // A route's conflicts with overlaps are found from the overlap's side.
            let may_share = rules.overlap.shared.value && matches!(ground, Ground::Section | Ground::FlankSpace);
            if overlap.is_some() && !may_share {
                union.add(of_overlaps, ground as usize);
            }
        }
        let others = union.take().into_iter().map(|(other, grounds)| (claimants[other].0, Grounds(grounds)));
        let others = others.filter(|(other, _)| other.route != *id);
        if let Some(index) = *overlap {
            routes[*id].conflicts.iter().for_each(|conflict| excluded_by[conflict.route] = Some(id));
            let further = others.filter(|(other, _)| excluded_by[other.route] != Some(id));
            add_overlap_conflicts(routes, OverlapId { route: *id, index }, further.collect());
        } else {
            routes[*id].conflicts = others.map(|(other, grounds)| Conflict { route: other.route, grounds }).collect();
        }
    }
}

/// Gives one overlap its conflicts, out of the `others` that have opposite claims and that its route does not exclude.
///
/// A route that continues along the overlap is the same movement, and so no conflict. The same holds for its overlaps.
fn add_overlap_conflicts(routes: &mut List<RouteId, Route>, id: OverlapId, others: Vec<(Claimant, Grounds)>) {
    let (route, steps) = (&routes[id.route], &routes[id.route].overlaps[id.index].way.steps);
    let (mut with_routes, mut with_overlaps): (Vec<Conflict>, Vec<(OverlapId, Grounds)>) = (Vec::new(), Vec::new());
    for (other, grounds) in others {
        let other_route = &routes[other.route];
        match other.overlap {
            None if continues(steps, &other_route.way.steps) => {}
            None => with_routes.push(Conflict { route: other.route, grounds }),
            Some(index) => {
                let other_steps = &other_route.overlaps[index].way.steps;
                let is_one_movement = continues(steps, other_route.way.steps.iter().chain(other_steps))
                    || continues(other_steps, route.way.steps.iter().chain(steps));
                with_overlaps.extend((!is_one_movement).then_some((OverlapId { route: other.route, index }, grounds)));
            }
        }
    }
    // A route whose every overlap conflicts cannot be set at all.
    let (mut overlaps, mut blocked) = (Vec::new(), Vec::new());
    for of_one_route in with_overlaps.chunk_by(|(a, _), (b, _)| a.route == b.route) {
        let (OverlapId { route, .. }, grounds) = of_one_route[0];
        if with_routes.binary_search_by_key(&route, |conflict| conflict.route).is_ok() {
            continue;
        }
        if of_one_route.len() == routes[route].overlaps.len() {
            blocked.push(Conflict { route, grounds });
        } else {
            overlaps.extend(of_one_route.iter().map(|&(overlap, _)| overlap));
        }
    }
    with_routes.extend(blocked);
    with_routes.sort_by_key(|conflict| conflict.route);
    for conflict in &with_routes {
        routes[conflict.route].conflicting_overlaps.push(id);
    }
    let overlap = &mut routes[id.route].overlaps[id.index];
    (overlap.conflicts, overlap.conflicting_overlaps) = (with_routes, overlaps);
}
