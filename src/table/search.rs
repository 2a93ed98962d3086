//! Finds the ways from a start signal to each of its ends, the preferred one first.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use super::reversal::signal_behind;
use super::variants;
use super::way::{Trail, Visit, Way};
use crate::common::sets::HashSet;
use crate::layout::{EndKind, Layout, NodeId, NodeKind, SignalKind, Step, decimetres};
use crate::rules::settings::{RouteEnd, Settings};

/// Beyond this many steps from one signal, ways are counted and ranked instead of walked.
const WALK_BUDGET: usize = 100_000;
/// Ways round loops cannot be counted that way, and are walked up to this many steps.
const LOOP_BUDGET: usize = 5_000_000;
/// A walk ranks and trims the ways to one end whenever it has this many times the pack's limit.
const TRIM_FACTOR: usize = 4;

/// The ways between one pair of ends.
pub struct Variants {
    pub end: NodeId,
    pub ways: Vec<Way>,
    /// How many more there are than the pack's limit.
    pub left_out: u128,
}

/// What a route does on coming to an element.
#[derive(PartialEq)]
pub enum Arrival {
    End,
    Barred,
    Pass,
}

/// Says which ways a search from a signal is after.
#[derive(Clone, Copy)]
pub struct RouteSearch<'a> {
    pub layout: &'a Layout,
    pub rules: &'a Settings,
    pub shunting: bool,
    pub goal: Goal,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Goal {
    /// The first end that the pack counts.
    Next,
    /// The first end that the pack counts, apart from intermediate signals.
    PastIntermediate,
    /// This signal or track end, whatever signals stand before it.
    Node(NodeId),
    /// The joint at the head of this step, where a shunting movement reverses. No ordinary end may come first.
    Reversal(Step),
}

impl RouteSearch<'_> {
    /// What the route does at the head of `step`.
    pub fn arrival(&self, step: Step) -> Arrival {
        let (rules, port) = (self.rules, self.layout.head(step));
        let listed = if self.shunting { &rules.shunt.ends.value } else { &rules.routes.ends.value };
        let counts = |end| listed.contains(&end);
        if !self.layout.may_run(step) {
            return Arrival::Barred;
        }
        let (ends, otherwise) = match &self.layout.nodes[port.node].kind {
            NodeKind::End(EndKind::OpenLine) => (!self.shunting || counts(RouteEnd::OpenLine), Arrival::Barred),
            NodeKind::End(EndKind::Buffer) => (counts(RouteEnd::Buffer), Arrival::Barred),
            NodeKind::End(EndKind::Siding) => (counts(RouteEnd::Siding), Arrival::Barred),
            NodeKind::Derailer if !self.shunting && !rules.routes.over_derailers.value => return Arrival::Barred,
            // Beyond the back of an entry signal lies the open line.
            NodeKind::Signal(signal) if port.index == 1 => {
                return if self.shunting && signal.kind == SignalKind::Entry { Arrival::Barred } else { Arrival::Pass };
            }
            NodeKind::Signal(signal) => match signal.kind {
                SignalKind::Limit => (counts(RouteEnd::Limit), Arrival::Pass),
                SignalKind::Shunt => (counts(RouteEnd::Shunt), Arrival::Pass),
                SignalKind::Virtual => (counts(RouteEnd::Virtual), Arrival::Pass),
                SignalKind::Intermediate => (self.goal != Goal::PastIntermediate, Arrival::Pass),
                kind => (kind.is_main(), Arrival::Pass),
            },
            _ => (false, Arrival::Pass),
        };
        let ends = match self.goal {
            Goal::Node(goal) => port.node == goal,
            Goal::Reversal(_) if ends => return Arrival::Barred,
            Goal::Reversal(last) => step == last,
            Goal::Next | Goal::PastIntermediate => ends,
        };
        if ends { Arrival::End } else { otherwise }
    }

    /// The last steps of the routes from `start` that end behind a signal.
    pub fn reversals(&self, start: NodeId) -> Vec<Step> {
        let Self { layout, rules, .. } = *self;
        let (mut pending, mut seen, mut last_steps) =
            (vec![layout.nodes[start].ports[1]], HashSet::default(), Vec::new());
        while let Some(step) = pending.pop().filter(|_| rules.shunt.ends.value.contains(&RouteEnd::Reversal)) {
            if seen.insert(step) && self.arrival(step) == Arrival::Pass {
                last_steps.extend(signal_behind(layout, rules, step).map(|_| step));
                pending.extend(layout.onward(step).map(|onward| onward.step));
            }
        }
        last_steps
    }
}

/// The variants from `start` to each end, in the order of the ends' names. The result is `None` if there are too many
/// ways to list or count.
pub fn ways_from(search: RouteSearch, start: NodeId) -> Option<Vec<Variants>> {
    let RouteSearch { layout, rules, .. } = search;
    let first = layout.nodes[start].ports[1];
    let mut by_end = walk(search, first, WALK_BUDGET)
        .or_else(|| variants::best(search, first))
        .or_else(|| walk(search, first, LOOP_BUDGET))?;
    for variants in by_end.values_mut() {
        variants.trim(rules);
    }
    Some(layout.by_name(by_end.keys().copied()).into_iter().filter_map(|end| by_end.remove(&end)).collect())
}

/// Finds the ways by trying them one by one. The result is `None` if that takes `budget` steps.
fn walk(search: RouteSearch, first: Step, mut budget: usize) -> Option<BTreeMap<NodeId, Variants>> {
    let RouteSearch { layout, rules, .. } = search;
    let mut by_end = BTreeMap::new();
    Trail::starting(first).explore(layout, |trail| {
        budget -= 1;
        match search.arrival(trail.last()) {
            _ if budget == 0 => Visit::Abort,
            Arrival::Pass => Visit::GoOn,
            Arrival::Barred => Visit::Stop,
            Arrival::End => {
                let way = Way::new(layout, rules, trail.steps.clone());
                // A signal at the very end of the track, or on one mast with another, leads nowhere.
                if !way.sections.is_empty() {
                    let end = way.end(layout);
                    let variants = by_end.entry(end).or_insert(Variants { end, ways: Vec::new(), left_out: 0 });
                    variants.ways.push(way);
                    if variants.ways.len() / TRIM_FACTOR > rules.routes.variant_limit.value.get() {
                        variants.trim(rules);
                    }
                }
                Visit::Stop
            }
        }
    });
    (budget > 0).then_some(by_end)
}

impl Variants {
    /// Ranks the ways, and drops those past the pack's limit. The highest speed comes first, then the fewest reversed
    /// points, then the shortest. Equals stay in the order of the search, which takes normal lies first.
    fn trim(&mut self, rules: &Settings) {
        // Positive numbers are in the order of their bits.
        let speed = |way: &Way| Reverse(way.speed.unwrap_or(f64::INFINITY).to_bits());
        self.ways.sort_by_cached_key(|way| (speed(way), way.reversed_points(), decimetres(way.length)));
        let limit = rules.routes.variant_limit.value.get();
        self.left_out += self.ways.len().saturating_sub(limit) as u128;
        self.ways.truncate(limit);
    }
}
