//! Works out which routes and overlaps may not be set at the same time. It is the independent counterpart of
//! `table/conflicts.rs`.
//!
//! Each route and overlap claims some resources, each in one of two states. Two of them conflict if they claim one
//! resource in different states, or if both run over one section.

use std::collections::BTreeSet;

use super::flank::ExpectedFlank;
use super::way::ExpectedWay;
use super::{Expectations, ExpectedRoute};
use crate::common::sets::{HashMap, LabelledUnion, SparseBitSet};
use crate::layout::{EdgeId, EndKind, Lie, NodeId, PointsId, SectionId, Setting, SignalKind, Step};
use crate::project::decisions::both_ways_decision;
use crate::rules::settings::BothWays;
use crate::table::roles::roles;

/// Something that a route or an overlap can claim in one of two states, `true` or `false`.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Resource {
    /// The train runs over the section (`true`), or the section must only stay clear.
    Section(SectionId),
    /// The points, and all that are coupled with them, lie normal (`true`) or reverse.
    Points(PointsId),
    /// The signal or derailer lets the train pass (`true`), or must stop every movement.
    SignalOrDerailer(NodeId),
    /// The route ends here (`true`), or this is a signal further along its line that governs the other direction.
    RouteEnd(NodeId),
    /// The train runs over the edge forward (`true`) or backward.
    Direction(EdgeId),
    /// The train takes the step (`true`), or no train may take it because that would endanger the flank.
    Step(Step),
}

/// A resource, and the state in which it is needed.
type ResourceClaim = (Resource, bool);

// These are the grounds of a conflict. Each is the number of a bit.
const SECTION: usize = 0;
const OPPOSING: usize = 1;
const STATE: usize = 2;

fn has_ground(grounds: u8, ground: usize) -> bool {
    grounds & (1 << ground) != 0
}

/// The index of a route, and the index of one of that route's overlaps.
pub type OverlapIndex = (usize, usize);

/// The conflicts of one route or overlap. Routes are given by their index, in rising order.
#[derive(Default, Clone)]
pub struct ExpectedConflicts {
    pub routes: Vec<usize>,
    /// Those of `routes` that would meet the route head on.
    pub opposing: Vec<usize>,
    /// The conflicting overlaps of routes that are not in `routes`.
    pub overlaps: Vec<OverlapIndex>,
    /// For a route, the conflicts that each of its overlaps adds.
    pub of_overlaps: Vec<ExpectedConflicts>,
}

/// Finds who claims what. A claimant is a route or an overlap, and is known by its index in `claims`.
struct Claimants {
    claims: Vec<Vec<ResourceClaim>>,
    by_claim: HashMap<ResourceClaim, SparseBitSet>,
    union: LabelledUnion<3>,
}

impl Claimants {
    fn new(claims: Vec<Vec<ResourceClaim>>) -> Self {
        let mut by_claim: HashMap<ResourceClaim, SparseBitSet> = HashMap::default();
        for (claimant, claims) in claims.iter().enumerate() {
            claims.iter().for_each(|&claim| by_claim.entry(claim).or_default().insert(claimant));
        }
        Self { union: LabelledUnion::with_capacity(claims.len()), claims, by_claim }
    }

    /// The claimants that conflict with `claimant`, in rising order, each with its grounds. It may be among them
    /// itself.
    fn conflicting_with(&mut self, claimant: usize) -> Vec<(usize, u8)> {
        for &(resource, state) in &self.claims[claimant] {
            let ground = match resource {
                Resource::Section(_) => SECTION,
                Resource::RouteEnd(_) | Resource::Direction(_) => OPPOSING,
                _ => STATE,
            };
            // To run over a section is the only claim that conflicts with the same claim of another.
            let is_exclusive = ground == SECTION && state;
            for opposite in std::iter::once(!state).chain(is_exclusive.then_some(state)) {
                self.by_claim.get(&(resource, opposite)).into_iter().for_each(|others| self.union.add(others, ground));
            }
        }
        self.union.take()
    }
}

/// Whether the ways of `onward`, one after the other, start on `overlap` and keep to it while both last.
fn continues(overlap: &[Step], onward: &[&[Step]]) -> bool {
    let from_start = overlap.iter().skip_while(|step| **step != onward[0][0]);
    let mut pairs = from_start.zip(onward.iter().copied().flatten()).peekable();
    pairs.peek().is_some() && pairs.all(|(a, b)| a == b)
}

/// The conflicts of one overlap, out of the routes and overlaps that have opposite claims.
///
/// A route that continues along the overlap is the same movement, and so no conflict. The same holds for its overlaps.
fn overlap_conflicts(
    routes: &[&ExpectedRoute],
    overlap: OverlapIndex,
    other_routes: impl Iterator<Item = usize>,
    other_overlaps: impl Iterator<Item = OverlapIndex>,
) -> ExpectedConflicts {
    let route_steps = |route: usize| &routes[route].way.steps[..];
    let overlap_steps = |(route, index): OverlapIndex| &routes[route].overlaps[index].way.steps[..];
    let leads_into = |first: OverlapIndex, second @ (second_route, _): OverlapIndex| {
        continues(overlap_steps(first), &[route_steps(second_route), overlap_steps(second)])
    };
    let mut excluded: BTreeSet<usize> =
        other_routes.filter(|&other| !continues(overlap_steps(overlap), &[route_steps(other)])).collect();
    let mut overlaps: Vec<OverlapIndex> =
        other_overlaps.filter(|&other| !leads_into(overlap, other) && !leads_into(other, overlap)).collect();
    // A route whose every overlap conflicts cannot be set at all.
    for of_one_route in overlaps.chunk_by(|(a, _), (b, _)| a == b) {
        let (other, _) = of_one_route[0];
        excluded.extend((of_one_route.len() == routes[other].overlaps.len()).then_some(other));
    }
    overlaps.retain(|(other, _)| !excluded.contains(other));
    ExpectedConflicts { routes: excluded.into_iter().collect(), overlaps, ..ExpectedConflicts::default() }
}

impl Expectations<'_> {
    /// The claims that routes and overlaps make alike. `locked` are the lies that the way holds.
    fn way_claims(&self, way: &ExpectedWay, locked: &[Setting], flank: &ExpectedFlank) -> Vec<ResourceClaim> {
        // Flank points and derailers are claimed only under the choice `conflict`. Otherwise they yield to a parallel
        // move.
        let pack_choice = self.rules.flank.between_routes.value;
        let is_firm = |setting: &&Setting| {
            let decision = both_ways_decision(&self.project.both_ways, self.layout, **setting);
            decision.map_or(pack_choice, |decision| decision.choice) == BothWays::Conflict
        };
        let firm_derailers = flank.derailers.iter().filter(|_| pack_choice == BothWays::Conflict);
        let closed = way.opposing.iter().chain(&flank.direct_signals).chain(firm_derailers);
        let fouling = flank.fouling.iter().filter(|(_, unless)| unless.is_none());

        let mut claims: Vec<_> = way.sections.iter().map(|&section| (Resource::Section(section), true)).collect();
        claims.extend(fouling.map(|&(section, _)| (Resource::Section(section), false)));
        claims.extend(flank.barred.iter().map(|&step| (Resource::Step(step), false)));
        for setting in locked.iter().chain(flank.points.iter().filter(is_firm)) {
            claims.push((Resource::Points(self.layout.state_of(setting.points)), setting.lie == Lie::Normal));
        }
        claims.extend(way.derailers.iter().map(|&node| (Resource::SignalOrDerailer(node), true)));
        claims.extend(closed.map(|&node| (Resource::SignalOrDerailer(node), false)));
        claims
    }

    /// The line beyond the `last` step of a route. It reaches to the next points or, after a block signal, to the next
    /// station.
    fn line_ahead(&self, last: Step, roles: &HashMap<NodeId, SignalKind>) -> BTreeSet<Step> {
        let layout = self.layout;
        let faces = |step: Step, role| layout.facing_signal(step).is_some() && roles[&layout.head(step).node] == role;
        if !faces(last, SignalKind::Block) {
            return layout.plain_run(last).collect();
        }
        let (mut line, mut pending) = (BTreeSet::new(), vec![last]);
        while let Some(step) = pending.pop() {
            let leaves_plan = layout.nodes[layout.head(step).node].end() == Some(EndKind::OpenLine);
            if !faces(step, SignalKind::Entry) && !leaves_plan {
                pending.extend(layout.onward(step).map(|onward| onward.step).filter(|&next| line.insert(next)));
            }
        }
        line
    }

    fn route_claims(&self, route: &ExpectedRoute, roles: &HashMap<NodeId, SignalKind>) -> Vec<ResourceClaim> {
        let (layout, way) = (self.layout, &route.way);
        let mut claims = self.way_claims(way, &way.settings, &route.flank);
        let cleared = way.passed.iter().copied().chain([way.start(layout)]);
        claims.extend(cleared.map(|signal| (Resource::SignalOrDerailer(signal), true)));
        claims.extend(way.steps.iter().map(|step| (Resource::Direction(step.edge), step.forward)));
        claims.extend(way.steps.iter().map(|&step| (Resource::Step(step), true)));
        claims.push((Resource::RouteEnd(layout.head(way.last()).node), true));
        let ahead = self.line_ahead(way.last(), roles).into_iter().map(|step| layout.head(step));
        let approached = ahead.filter(|port| port.index == 1 && layout.nodes[port.node].signal().is_some());
        claims.extend(approached.map(|port| (Resource::RouteEnd(port.node), false)));
        claims
    }

    /// The conflicts of each of `routes` with the others.
    pub fn conflicts(&self, routes: &[&ExpectedRoute]) -> Vec<ExpectedConflicts> {
        // The routes are the first claimants, so that each has its own index. The overlaps follow them.
        let (roles, route_count) = (roles(self.layout), routes.len());
        let mut claims: Vec<_> = routes.iter().map(|route| self.route_claims(route, &roles)).collect();
        let mut overlaps: Vec<OverlapIndex> = Vec::new();
        for (route, expected) in routes.iter().enumerate() {
            for (index, overlap) in expected.overlaps.iter().enumerate() {
                overlaps.push((route, index));
                claims.push(self.way_claims(&overlap.way, &overlap.locked, &overlap.flank));
            }
        }
        let mut claimants = Claimants::new(claims);

        let mut conflicts = vec![ExpectedConflicts::default(); route_count];
        for (route, of_route) in conflicts.iter_mut().enumerate() {
            let others = claimants.conflicting_with(route).into_iter().take_while(|&(other, _)| other < route_count);
            for (other, grounds) in others.filter(|&(other, _)| other != route) {
                of_route.routes.push(other);
                of_route.opposing.extend(has_ground(grounds, OPPOSING).then_some(other));
            }
        }
        for (claimant, &overlap @ (route, _)) in (route_count..).zip(&overlaps) {
            let others = claimants.conflicting_with(claimant);
            let (other_routes, other_overlaps) =
                others.split_at(others.partition_point(|&(other, _)| other < route_count));
            let is_new = |other: &usize| *other != route && conflicts[route].routes.binary_search(other).is_err();
            let other_routes = other_routes.iter().map(|&(other, _)| other).filter(is_new);
            // Where the pack lets overlaps share track, two of them conflict only over the state of an element.
            let other_overlaps = other_overlaps
                .iter()
                .filter(|&&(_, grounds)| has_ground(grounds, STATE) || !self.rules.overlap.shared.value)
                .map(|&(other, _)| overlaps[other - route_count])
                .filter(|(other, _)| is_new(other));
            let of_overlap = overlap_conflicts(routes, overlap, other_routes, other_overlaps);
            of_overlap.routes.iter().for_each(|&other| conflicts[other].overlaps.push(overlap));
            conflicts[route].of_overlaps.push(of_overlap);
        }
        conflicts
    }
}
