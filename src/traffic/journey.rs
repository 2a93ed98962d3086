//! Finds the journeys that a train can make under signals, the quickest first. A journey is a chain of routes from the
//! control table, each beginning where the one before ends.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, HashMap};

use crate::layout::{EndKind, Layout, Metres, NodeId, Step};
use crate::rules::settings::{Class, Settings};
use crate::table::way::{Trail, Visit};
use crate::table::{RouteId, Table};

/// The most beginnings of journeys that one search looks at.
const MOST_TRIED: usize = 200_000;
const MOST_LEADS: usize = 64;
/// A route with no speed is ranked as if it allowed this many km/h.
const ASSUMED_SPEED: f64 = 160.0;
/// Reversed points count as a little time, so that the straighter of two journeys ranks first.
const MILLISECONDS_PER_REVERSED: u64 = 500;

#[derive(Debug, Clone, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Journey {
    /// The track before the first signal.
    pub lead: Vec<Step>,
    pub routes: Vec<RouteId>,
}

/// A layout with its table: all that trains depend on.
#[derive(Clone, Copy)]
pub struct Railway<'a> {
    pub layout: &'a Layout,
    pub rules: &'a Settings,
    pub table: &'a Table,
}

/// The routes by the signals that they join.
pub struct RouteNetwork<'a> {
    railway: Railway<'a>,
    leaving: HashMap<NodeId, Vec<RouteId>>,
    arriving: HashMap<NodeId, Vec<RouteId>>,
}

impl Railway<'_> {
    pub fn steps(&self, journey: &Journey) -> Vec<Step> {
        let routes = journey.routes.iter().flat_map(|&route| &self.table.routes[route].way.steps);
        journey.lead.iter().chain(routes).copied().collect()
    }

    pub fn route_ids(&self, journey: &Journey) -> Vec<&str> {
        journey.routes.iter().map(|&route| self.table.routes[route].id.as_str()).collect()
    }

    /// The metres of `steps` for which no speed is drawn.
    pub fn without_speed(&self, steps: &[Step]) -> Metres {
        let unlimited = steps.iter().filter(|&&step| self.layout.speed(step).is_none());
        unlimited.map(|step| self.layout.edges[step.edge].length).sum()
    }
}

impl<'a> RouteNetwork<'a> {
    /// Builds the network from the routes of these classes. A route that passes a main signal is left out, since two
    /// shorter routes cover it. So is a route that ends behind a signal, since it leads nowhere onward.
    pub fn new(railway: Railway<'a>, classes: &[Class]) -> Self {
        let mut network = Self { railway, leaving: HashMap::new(), arriving: HashMap::new() };
        for (id, route) in railway.table.routes.entries() {
            if classes.contains(&route.class) && route.way.passed.is_empty() && !route.reverses(railway.layout) {
                network.leaving.entry(route.start).or_default().push(id);
                network.arriving.entry(route.end).or_default().push(id);
            }
        }
        network
    }

    pub fn leaving(&self, signal: NodeId) -> &[RouteId] {
        self.leaving.get(&signal).map_or(&[], Vec::as_slice)
    }

    /// Lists the track from a boundary to each first signal, with that signal. From a signal, the one lead is empty.
    pub fn leads(&self, from: NodeId) -> Vec<(Vec<Step>, NodeId)> {
        let layout = self.railway.layout;
        if !matches!(layout.nodes[from].end(), Some(EndKind::OpenLine | EndKind::Siding)) {
            return vec![(Vec::new(), from)];
        }
        let (mut leads, mut tried) = (Vec::new(), 0);
        Trail::starting(layout.nodes[from].ports[0]).explore(layout, |trail| {
            let (signal, node) = (layout.facing_signal(trail.last()), layout.head(trail.last()).node);
            let begins = signal.is_some() && self.leaving.contains_key(&node);
            leads.extend(begins.then(|| (trail.steps.clone(), node)));
            tried += 1;
            match signal {
                _ if leads.len() >= MOST_LEADS || tried > MOST_TRIED => Visit::Abort,
                Some(signal) if begins || signal.kind.is_main() => Visit::Stop,
                _ => Visit::GoOn,
            }
        });
        leads
    }

    /// Returns the milliseconds that a route takes at its speed, with a little more for each set of points reversed.
    fn cost(&self, route: RouteId) -> u64 {
        let way = &self.railway.table.routes[route].way;
        (way.length * 3600.0 / way.speed.unwrap_or(ASSUMED_SPEED)) as u64
            + 1
            + MILLISECONDS_PER_REVERSED * way.reversed_points() as u64
    }

    /// Finds the least cost from each signal to the end of one of the routes `last`, by Dijkstra's method.
    fn remaining(&self, last: &[RouteId], cost: &impl Fn(RouteId) -> Option<u64>) -> HashMap<NodeId, u64> {
        let routes = &self.railway.table.routes;
        let mut pending: BinaryHeap<_> =
            last.iter().filter_map(|&route| Some(Reverse((cost(route)?, routes[route].start)))).collect();
        let mut least = HashMap::new();
        while let Some(Reverse((rest, signal))) = pending.pop() {
            if least.contains_key(&signal) {
                continue;
            }
            least.insert(signal, rest);
            let before = self.arriving.get(&signal).into_iter().flatten();
            pending.extend(before.filter_map(|&route| Some(Reverse((rest + cost(route)?, routes[route].start)))));
        }
        least
    }

    /// Up to `most` journeys, quickest first, that begin with one of `leads` and end with the first route
    /// that `arrives`. None passes a signal twice. `surcharge` gives the milliseconds by which a route counts
    /// as slower, or `None` if it is not to be used.
    pub fn journeys(
        &self,
        leads: Vec<(Vec<Step>, NodeId)>,
        arrives: impl Fn(RouteId) -> bool,
        surcharge: impl Fn(RouteId) -> Option<u64>,
        most: usize,
    ) -> Vec<Journey> {
        let routes = &self.railway.table.routes;
        let last: Vec<RouteId> = self.leaving.values().flatten().copied().filter(|&route| arrives(route)).collect();
        let cost = |route: RouteId| Some(self.cost(route) + surcharge(route)?);
        let remaining = self.remaining(&last, &cost);
        // Of equally promising beginnings the longer goes first, so that ties do not multiply.
        let mut pending: BinaryHeap<_> = leads
            .into_iter()
            .filter_map(|(lead, signal)| {
                Some(Reverse((
                    *remaining.get(&signal)?,
                    Reverse(0),
                    Journey { lead, routes: Vec::new() },
                    Some(signal),
                )))
            })
            .collect();
        let mut found = Vec::new();
        for _ in 0..MOST_TRIED {
            let Some(Reverse((_, Reverse(spent), journey, signal))) = pending.pop().filter(|_| found.len() < most)
            else {
                break;
            };
            let Some(signal) = signal else {
                found.push(journey);
                continue;
            };
            for (route, cost) in self.leaving(signal).iter().filter_map(|&route| Some((route, cost(route)?))) {
                let next = Some(routes[route].end).filter(|_| !arrives(route));
                let loops = next.is_some_and(|next| {
                    next == signal || journey.routes.iter().any(|&route| routes[route].start == next)
                });
                let Some(rest) = next.map_or(Some(&0), |next| remaining.get(&next)).filter(|_| !loops) else {
                    continue;
                };
                let (spent, mut longer) = (spent + cost, journey.clone());
                longer.routes.push(route);
                pending.push(Reverse((spent + rest, Reverse(spent), longer, next)));
            }
        }
        found
    }
}
