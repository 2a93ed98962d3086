//! Works out which routes and overlaps may not be set at the same time.
//!
//! Each of them makes claims on elements, such as a section that it runs over or a lie that it needs. An index from
//! claims to claimants finds those with the opposite claim, so no pair is looked at that has nothing in common.

use super::flank::{Demand, Flank, Protector};
use super::way::Way;
use super::{Conflict, OverlapId, Route, RouteId};
use crate::common::ids::{Id, Keyword, List, keywords};
use crate::common::sets::{HashMap, Members, Union};
use crate::layout::{Layout, Lie, NodeId, NodeKind, PointsId, SectionId, Step};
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
    Runs(SectionId),
    KeepsClear(SectionId),
    /// By the machine that stands for the state of all that are coupled.
    Lie(PointsId, Lie),
    Derailer {
        node: NodeId,
        on: bool,
    },
    Clears(NodeId),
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

/// Two ways that share track share a piece of it next to a junction or signal.
pub fn is_landmark(layout: &Layout, step: Step) -> bool {
    let kinds = layout.edges[step.edge].ends.map(|port| &layout.nodes[port.node].kind);
    kinds.iter().any(|kind| matches!(kind, NodeKind::Junction(_) | NodeKind::Signal(_)))
}

/// `unlocked` are the points on the way that it does not hold. A demand that has alternatives makes no claim.
pub fn way_claims(layout: &Layout, way: &Way, flank: &Flank, unlocked: &[PointsId]) -> Vec<Claim> {
    let lie = |setting: crate::layout::Setting| Claim::Lie(layout.state_of(setting.points), setting.lie);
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
    overlap
        .iter()
        .position(|step| Some(step) == first)
        .is_some_and(|start| overlap[start..].iter().zip(onward).all(|(a, b)| a == b))
}

/// Whether `route` is the one that goes on along `overlap`.
pub fn continues_along(overlap: &Way, route: &Route) -> bool {
    continues(&overlap.steps, &route.way.steps)
}

/// The overlap's claims on flank points that `route`, which goes on along it, wants the other way, and gets.
pub fn yielded(layout: &Layout, overlap: &super::Overlap, route: &Route) -> Vec<Claim> {
    let is_wanted = |setting: &crate::layout::Setting| {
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

pub fn add_conflicts(layout: &Layout, rules: &Settings, routes: &mut List<RouteId, Route>) {
    // The routes come first, so that a route's part has its number.
    let mut parts: Vec<(Claimant, Vec<Claim>)> = routes
        .entries()
        .map(|(id, route)| (Claimant { route: id, overlap: None }, route_claims(layout, route)))
        .collect();
    for (id, route) in routes.entries() {
        let claims =
            route.overlaps.iter().map(|overlap| way_claims(layout, &overlap.way, &overlap.flank, &overlap.unlocked));
        parts.extend(
            claims.enumerate().map(|(overlap, claims)| (Claimant { route: id, overlap: Some(overlap) }, claims)),
        );
    }
    routes.iter_mut().for_each(|route| route.conflicting_overlaps.clear());
    // Those of the routes, and those of the overlaps.
    let mut claimants: HashMap<Claim, [Members; 2]> = HashMap::default();
    for (index, (part, claims)) in parts.iter().enumerate() {
        claims
            .iter()
            .for_each(|&claim| claimants.entry(claim).or_default()[usize::from(part.overlap.is_some())].add(index));
    }
    let mut met = Union::<5>::below(parts.len());
    let mut excluded = vec![None; routes.len()];
    for (part, claims) in &parts {
        for (opposite, ground) in claims.iter().flat_map(|claim| claim.opposites()) {
            let may_share = rules.overlap.shared.value && matches!(ground, Ground::Section | Ground::FlankSpace);
            // A route's conflicts with overlaps are found from the overlap's side.
            let kinds = if part.overlap.is_none() || may_share { 1 } else { 2 };
            claimants
                .get(&opposite)
                .into_iter()
                .flat_map(|all| &all[..kinds])
                .for_each(|others| met.add(others, ground as usize));
        }
        let clashes = met.take().into_iter().map(|(other, grounds)| (parts[other].0, Grounds(grounds)));
        let clashes = clashes.filter(|(other, _)| other.route != part.route);
        match part.overlap {
            None => {
                routes[part.route].conflicts =
                    clashes.into_iter().map(|(other, grounds)| Conflict { route: other.route, grounds }).collect()
            }
            Some(index) => {
                routes[part.route]
                    .conflicts
                    .iter()
                    .for_each(|conflict| excluded[conflict.route.index()] = Some(part.route));
                let further =
                    clashes.into_iter().filter(|(other, _)| excluded[other.route.index()] != Some(part.route));
                add_overlap_conflicts(routes, OverlapId { route: part.route, index }, further.collect());
            }
        }
    }
}

fn add_overlap_conflicts(routes: &mut List<RouteId, Route>, id: OverlapId, clashes: Vec<(Claimant, Grounds)>) {
    let (before, steps) = (&routes[id.route], &routes[id.route].overlaps[id.index].way.steps);
    let (mut whole, mut partial): (Vec<Conflict>, Vec<(OverlapId, Grounds)>) = (Vec::new(), Vec::new());
    for (other, grounds) in clashes {
        let route = &routes[other.route];
        match other.overlap {
            None if continues(steps, &route.way.steps) => {}
            None => whole.push(Conflict { route: other.route, grounds }),
            Some(index) => {
                let theirs = &route.overlaps[index].way.steps;
                let one_movement = continues(steps, route.way.steps.iter().chain(theirs))
                    || continues(theirs, before.way.steps.iter().chain(steps));
                partial.extend((!one_movement).then_some((OverlapId { route: other.route, index }, grounds)));
            }
        }
    }
    // A route whose every overlap conflicts cannot be set at all.
    let mut overlaps = Vec::new();
    let mut blocked = Vec::new();
    for same in partial.chunk_by(|a, b| a.0.route == b.0.route) {
        let (route, grounds) = (same[0].0.route, same[0].1);
        if whole.binary_search_by_key(&route, |conflict| conflict.route).is_ok() {
            continue;
        }
        if same.len() == routes[route].overlaps.len() {
            blocked.push(Conflict { route, grounds });
        } else {
            overlaps.extend(same.iter().map(|clash| clash.0));
        }
    }
    whole.extend(blocked);
    whole.sort_by_key(|conflict| conflict.route);
    for conflict in &whole {
        routes[conflict.route].conflicting_overlaps.push(id);
    }
    let overlap = &mut routes[id.route].overlaps[id.index];
    (overlap.conflicts, overlap.conflicting_overlaps) = (whole, overlaps);
}
