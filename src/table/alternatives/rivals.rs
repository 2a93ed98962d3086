//! Finds the routes and overlaps that can be set together with a given one. What they claim of its flank decides which
//! of its demands need alternatives, and what those can be.

use super::Alternative;
use crate::common::ids::{Id, List};
use crate::common::sets::{HashMap, HashSet};
use crate::layout::{EndKind, Layout, Step};
use crate::table::conflicts::{Claim, route_claims, way_claims};
use crate::table::flank::{Demand, Protector};
use crate::table::flank_tree::FlankTree;
use crate::table::{Context, Route, RouteId};

/// A route, or one of its overlaps.
type RouteOrOverlap = (RouteId, Option<usize>);

/// An index of the claims that could stand against flank protection.
pub struct Rivals<'a> {
    layout: &'a Layout,
    claimants: HashMap<Claim, Vec<RouteOrOverlap>>,
    /// For each step, the routes that take it, in their order.
    travellers: List<Step, Vec<RouteId>>,
    /// The steps over plain sections on which some train route leads to a signal or the open line.
    running_line: HashSet<Step>,
}

impl<'a> Rivals<'a> {
    pub fn new(layout: &'a Layout, routes: &List<RouteId, Route>) -> Self {
        let mut rivals = Self {
            layout,
            claimants: HashMap::default(),
            travellers: layout.steps().map(|_| Vec::new()).collect(),
            running_line: HashSet::default(),
        };
        for (id, route) in routes.entries() {
            route.way.steps.iter().for_each(|&step| rivals.travellers[step].push(id));
            if !route.is_shunt() && layout.nodes[route.end].end().is_none_or(|end| end == EndKind::OpenLine) {
                let last_junction = route.way.passages.last().map(|passage| layout.section_at(passage.node));
                let plain = route
                    .way
                    .steps
                    .iter()
                    .rev()
                    .take_while(|step| Some(layout.edges[step.edge].section) != last_junction);
                rivals.running_line.extend(plain);
            }
            let overlaps = route
                .overlaps
                .iter()
                .map(|overlap| way_claims(layout, &overlap.way, &overlap.flank, &overlap.unlocked));
            let parts = std::iter::once(route_claims(layout, route)).chain(overlaps).zip(route.parts());
            for (place, (claims, (_, flank))) in parts.enumerate() {
                let wished = flank.alternatives.iter().map(|(_, alternative)| alternative.demand.claim(layout));
                let can_contest = |claim: &Claim| {
                    matches!(claim, Claim::Runs(_) | Claim::Lie(..) | Claim::Derailer { .. } | Claim::Clears(_))
                };
                for claim in claims.into_iter().chain(wished).filter(can_contest) {
                    rivals.claimants.entry(claim).or_default().push((id, place.checked_sub(1)));
                }
            }
        }
        rivals
    }

    pub fn travellers(&self, step: Step) -> &[RouteId] {
        &self.travellers[step]
    }

    fn claimants(&self, claim: Claim) -> impl Iterator<Item = RouteOrOverlap> {
        self.claimants.get(&claim).into_iter().flatten().copied()
    }

    /// Whether the demand is for a section on which trains only run away from the route.
    pub fn only_leaves(&self, context: &Context, demand: Demand, step: Step) -> bool {
        context.rules.flank.leading_away.value
            && matches!(demand, Demand::Clear(_))
            && self.running_line.contains(&step)
            && self.travellers[step.reversed()].is_empty()
            && self.layout.plain_run(step.reversed()).all(|toward| self.layout.facing_signal(toward).is_none())
    }

    /// What the routes that `may_run` offer in place of a demand that arose at one place of `tree`.
    pub fn alternative(
        &self,
        context: &Context,
        tree: &FlankTree,
        (demand, place): (Demand, usize),
        may_run: impl Fn(RouteId) -> bool,
    ) -> Alternative {
        let (layout, step) = (self.layout, tree.step(place));
        let may_hold_leaving_train = self.only_leaves(context, demand, step);
        let mut leading_away: Vec<Step> =
            tree.way_back(place).filter(|step| layout.edges[step.edge].is_track()).collect();
        leading_away.dedup_by_key(|step| layout.edges[step.edge].section);
        leading_away.retain(|&step| {
            context.rules.flank.leading_away.value
                && self.travellers[step].iter().any(|&route| may_hold_leaving_train || may_run(route))
        });
        leading_away.reverse();
        let mut diversions: Vec<_> = tree.diversions(layout, place).collect();
        diversions.retain(|&lie| {
            self.claimants(Demand::Protector(Protector::Points(lie)).claim(layout)).any(|part| may_run(part.0))
        });
        let crosses = |(route, overlap): RouteOrOverlap| {
            overlap.is_none()
                && may_run(route)
                && [step, step.reversed()].iter().all(|&step| self.travellers[step].binary_search(&route).is_err())
        };
        let may_be_crossed =
            matches!(demand, Demand::Clear(section) if self.claimants(Claim::Runs(section)).any(crosses));
        Alternative {
            leading_away,
            diversions,
            may_be_crossed,
            may_hold_leaving_train,
            ..Alternative::plain(demand, step)
        }
    }
}

/// The routes and overlaps that can be set together with one route or overlap.
pub struct Company<'a> {
    pub rivals: &'a Rivals<'a>,
    routes: &'a List<RouteId, Route>,
    part: RouteOrOverlap,
    /// For each route, the last part that excluded it. That saves clearing the list for each part.
    excluded_by: Vec<Option<RouteOrOverlap>>,
    excluded_overlaps: HashSet<RouteOrOverlap>,
}

impl<'a> Company<'a> {
    pub fn new(rivals: &'a Rivals, routes: &'a List<RouteId, Route>) -> Self {
        let excluded_by = vec![None; routes.len()];
        Self { rivals, routes, part: (RouteId::new(0), None), excluded_by, excluded_overlaps: HashSet::default() }
    }

    pub fn turn_to(&mut self, id: RouteId, overlap: Option<usize>) {
        self.part = (id, overlap);
        let (route, overlap) = (&self.routes[id], overlap.map(|index| &self.routes[id].overlaps[index]));
        let conflicts = route.conflicts.iter().chain(overlap.into_iter().flat_map(|overlap| &overlap.conflicts));
        conflicts
            .map(|conflict| conflict.route)
            .chain([id])
            .for_each(|route| self.excluded_by[route.index()] = Some(self.part));
        let overlaps = route
            .conflicting_overlaps
            .iter()
            .chain(overlap.into_iter().flat_map(|overlap| &overlap.conflicting_overlaps));
        self.excluded_overlaps.clear();
        self.excluded_overlaps.extend(overlaps.map(|overlap| (overlap.route, Some(overlap.index))));
    }

    pub fn includes(&self, route: RouteId) -> bool {
        self.excluded_by[route.index()] != Some(self.part)
    }

    fn against(&self, demand: Demand) -> impl Iterator<Item = RouteOrOverlap> {
        demand.claim(self.rivals.layout).opposites().flat_map(|(opposite, _)| self.rivals.claimants(opposite))
    }

    /// Whether any of them has a claim that cannot stand with the demand.
    pub fn contests(&self, demand: Demand) -> bool {
        self.against(demand)
            .any(|part| self.includes(part.0) && (part.1.is_none() || !self.excluded_overlaps.contains(&part)))
    }

    /// Whether the route itself, or one of its overlaps, has such a claim.
    pub fn contests_itself(&self, demand: Demand) -> bool {
        self.against(demand).any(|part| part.0 == self.part.0)
    }

    pub fn members(&self) -> impl Iterator<Item = &Route> {
        self.routes.entries().filter(|(id, _)| self.includes(*id)).map(|(_, route)| route)
    }
}
