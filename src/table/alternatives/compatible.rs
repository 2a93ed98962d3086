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
pub struct ClaimIndex<'a> {
    layout: &'a Layout,
    claimants: HashMap<Claim, Vec<RouteOrOverlap>>,
    /// For each step, the routes that take it, in their order.
    routes_over: List<Step, Vec<RouteId>>,
    /// The steps over plain sections on which some train route leads to a signal or the open line.
    running_line: HashSet<Step>,
}

impl<'a> ClaimIndex<'a> {
    pub fn new(layout: &'a Layout, routes: &List<RouteId, Route>) -> Self {
        let mut claim_index = Self {
            layout,
            claimants: HashMap::default(),
            routes_over: layout.steps().map(|_| Vec::new()).collect(),
            running_line: HashSet::default(),
        };
        for (id, route) in routes.entries() {
            route.way.steps.iter().for_each(|&step| claim_index.routes_over[step].push(id));
            if !route.is_shunt() && layout.nodes[route.end].end().is_none_or(|end| end == EndKind::OpenLine) {
                let last_junction = route.way.passages.last().map(|passage| layout.section_at(passage.node));
                let backward = route.way.steps.iter().rev();
                let plain = backward.take_while(|step| Some(layout.edges[step.edge].section) != last_junction);
                claim_index.running_line.extend(plain);
            }
            let overlaps = route
                .overlaps
                .iter()
                .map(|overlap| way_claims(layout, &overlap.way, &overlap.flank, &overlap.unlocked));
            let parts = std::iter::once(route_claims(layout, route)).chain(overlaps).zip(route.parts());
            for (place, (claims, (_, flank))) in parts.enumerate() {
                let loose_claims = flank.alternatives.iter().map(|(_, alternative)| alternative.demand.claim(layout));
                let can_contest = |claim: &Claim| {
                    matches!(claim, Claim::Runs(_) | Claim::Lie(..) | Claim::Derailer { .. } | Claim::Clears(_))
                };
                for claim in claims.into_iter().chain(loose_claims).filter(can_contest) {
                    claim_index.claimants.entry(claim).or_default().push((id, place.checked_sub(1)));
                }
            }
        }
        claim_index
    }

    pub fn routes_over(&self, step: Step) -> &[RouteId] {
        &self.routes_over[step]
    }

    fn claimants(&self, claim: Claim) -> impl Iterator<Item = RouteOrOverlap> {
        self.claimants.get(&claim).into_iter().flatten().copied()
    }

    /// Whether the demand is for a section on which trains only run away from the route.
    pub fn is_only_left_by_trains(&self, context: &Context, demand: Demand, step: Step) -> bool {
        context.rules.flank.leading_away.value
            && matches!(demand, Demand::Clear(_))
            && self.running_line.contains(&step)
            && self.routes_over[step.reversed()].is_empty()
            && self.layout.plain_run(step.reversed()).all(|toward| self.layout.facing_signal(toward).is_none())
    }

    /// What the routes that pass `is_compatible` offer instead of a demand that arose at one place of `tree`.
    pub fn alternative(
        &self,
        context: &Context,
        tree: &FlankTree,
        (demand, place): (Demand, usize),
        is_compatible: impl Fn(RouteId) -> bool,
    ) -> Alternative {
        let (layout, step) = (self.layout, tree.step(place));
        let may_hold_leaving_train = self.is_only_left_by_trains(context, demand, step);
        let mut leading_away: Vec<Step> =
            tree.way_back(place).filter(|step| layout.edges[step.edge].is_track()).collect();
        leading_away.dedup_by_key(|step| layout.edges[step.edge].section);
        leading_away.retain(|&step| {
            context.rules.flank.leading_away.value
                && self.routes_over[step].iter().any(|&route| may_hold_leaving_train || is_compatible(route))
        });
        leading_away.reverse();
        let mut diversions: Vec<_> = tree.diversions(layout, place).collect();
        diversions.retain(|&lie| {
            self.claimants(Demand::Protector(Protector::Points(lie)).claim(layout))
                .any(|(route, _)| is_compatible(route))
        });
        let crosses = |(route, overlap): RouteOrOverlap| {
            overlap.is_none()
                && is_compatible(route)
                && [step, step.reversed()].iter().all(|&step| self.routes_over[step].binary_search(&route).is_err())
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

/// The routes and overlaps that can be set together with the selected route or overlap.
pub struct Compatible<'a> {
    pub claim_index: &'a ClaimIndex<'a>,
    routes: &'a List<RouteId, Route>,
    selected: RouteOrOverlap,
    /// For each route, the last selection that excluded it. That saves clearing the list for each selection.
    excluded_by: Vec<Option<RouteOrOverlap>>,
    excluded_overlaps: HashSet<RouteOrOverlap>,
}

impl<'a> Compatible<'a> {
    pub fn new(claim_index: &'a ClaimIndex, routes: &'a List<RouteId, Route>) -> Self {
        let excluded_by = vec![None; routes.len()];
        Self {
            claim_index,
            routes,
            selected: (RouteId::new(0), None),
            excluded_by,
            excluded_overlaps: HashSet::default(),
        }
    }

    /// Selects a route, or one of its overlaps.
    pub fn select(&mut self, id: RouteId, overlap: Option<usize>) {
        self.selected = (id, overlap);
        let (route, overlap) = (&self.routes[id], overlap.map(|index| &self.routes[id].overlaps[index]));
        let conflicts = route.conflicts.iter().chain(overlap.into_iter().flat_map(|overlap| &overlap.conflicts));
        let excluded = conflicts.map(|conflict| conflict.route).chain([id]);
        excluded.for_each(|route| self.excluded_by[route.index()] = Some(self.selected));
        let of_overlap = overlap.into_iter().flat_map(|overlap| &overlap.conflicting_overlaps);
        let overlaps = route.conflicting_overlaps.iter().chain(of_overlap);
        self.excluded_overlaps.clear();
        self.excluded_overlaps.extend(overlaps.map(|overlap| (overlap.route, Some(overlap.index))));
    }

    pub fn includes(&self, route: RouteId) -> bool {
        self.excluded_by[route.index()] != Some(self.selected)
    }

    /// All routes and overlaps that have a claim which cannot stand with the demand.
    fn opponents(&self, demand: Demand) -> impl Iterator<Item = RouteOrOverlap> {
        demand.claim(self.claim_index.layout).opposites().flat_map(|(opposite, _)| self.claim_index.claimants(opposite))
    }

    /// Whether a compatible route or overlap has a claim that cannot stand with the demand.
    pub fn contests(&self, demand: Demand) -> bool {
        self.opponents(demand).any(|part @ (route, overlap)| {
            self.includes(route) && (overlap.is_none() || !self.excluded_overlaps.contains(&part))
        })
    }

    /// Whether the selected route itself, or one of its overlaps, has a claim that cannot stand with the demand.
    pub fn contests_itself(&self, demand: Demand) -> bool {
        let (selected_route, _) = self.selected;
        self.opponents(demand).any(|(route, _)| route == selected_route)
    }

    pub fn routes(&self) -> impl Iterator<Item = &Route> {
        self.routes.entries().filter(|(id, _)| self.includes(*id)).map(|(_, route)| route)
    }
}
