//! Proof by induction over one step. Guesses that a step can break are dropped until the rest keep each other,
//! after Flanagan and Leino, "Houdini, an annotation assistant for ESC/Java".

use std::collections::HashSet;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Instant;

use super::circuit::Bit;
use super::clauses::Clauses;
use super::lemmas::{Lemma, Topic};
use super::model::Model;
use crate::table::RouteId;

/// A model with fewer nodes is proved whole, on one core.
const SMALL: usize = 20_000;

pub struct Induction {
    /// They hold in every state that can be reached.
    pub lemmas: Vec<Lemma>,
    /// Whether they leave no room for any hazard.
    pub is_safe: bool,
}

/// Those about one route that keep each other.
fn kept_alone(model: &Model, mut lemmas: Vec<Lemma>, deadline: Option<Instant>) -> Option<Vec<Lemma>> {
    loop {
        let (mut clauses, before) = (Clauses::from_anywhere(&model.circuit, deadline), lemmas.len());
        lemmas.iter().for_each(|lemma| clauses.require(lemma.now));
        let mut verdicts =
            lemmas.iter().map(|lemma| clauses.are_possible(&[!lemma.next])).collect::<Option<Vec<bool>>>()?.into_iter();
        lemmas.retain(|_| verdicts.next() == Some(false));
        if lemmas.len() == before {
            return Some(lemmas);
        }
    }
}

/// One attempt to show that, from the lemmas before a step, all goals hold after it.
struct Round<'a> {
    model: &'a Model,
    settled: &'a [Lemma],
    open: &'a [Lemma],
    /// The open lemmas, and then the absence of each hazard. Each may rest on the lemmas before it.
    goals: Vec<Bit>,
    taken: AtomicUsize,
    deadline: Option<Instant>,
}

impl Round<'_> {
    /// Tries the goal with the lemmas about its neighbourhood alone, which leaves the solver far less to look at.
    fn follows_nearby(&self, index: usize) -> Option<bool> {
        let model = self.model;
        let topic = self.open.get(index).map(|lemma| lemma.topic).filter(|_| model.circuit.nodes.len() >= SMALL);
        let Some(Topic::Ahead(cell)) = topic else { return Some(false) };
        let sections = &model.around[cell];
        let routes: HashSet<RouteId> =
            sections.iter().flat_map(|&own| &model.fairness.holders[own]).map(|own| own.0).collect();
        let is_near = |lemma: &Lemma| match lemma.topic {
            Topic::Route(route) => routes.contains(&route),
            Topic::Locks(section) | Topic::Trains(section) => sections.contains(&section),
            Topic::Ahead(other) => model.around[other].last().is_some_and(|section| sections.contains(section)),
            Topic::Other => false,
        };
        let mut clauses = Clauses::from_anywhere(&model.circuit, self.deadline);
        clauses.leave_open(&model.decisions);
        self.settled
            .iter()
            .chain(self.open)
            .filter(|lemma| is_near(lemma))
            .for_each(|lemma| clauses.require(lemma.now));
        self.settled
            .iter()
            .chain(&self.open[..index])
            .filter(|lemma| is_near(lemma))
            .for_each(|lemma| clauses.require(lemma.next));
        Some(!clauses.are_possible(&[!self.goals[index]])?)
    }

    /// Takes goals until none is left, and returns those that fail.
    fn work(&self, progress: &mut dyn FnMut(f64)) -> Option<Vec<usize>> {
        let mut clauses = Clauses::from_anywhere(&self.model.circuit, self.deadline);
        self.settled.iter().chain(self.open).for_each(|lemma| clauses.require(lemma.now));
        self.settled.iter().for_each(|lemma| clauses.require(lemma.next));
        let (fairness, mut failed, mut assumed) = (&self.model.fairness, Vec::new(), 0);
        let mut is_fair = fairness.unfair.map(|_| None);
        loop {
            let index = self.taken.fetch_add(1, Ordering::Relaxed);
            let Some(&goal) = self.goals.get(index).filter(|_| index < self.open.len() || failed.is_empty()) else {
                return Some(failed);
            };
            // If one of these fails elsewhere, the whole round is void.
            (assumed..index.min(self.open.len()))
                .filter(|own| !failed.contains(own))
                .for_each(|own| clauses.require(self.goals[own]));
            assumed = index;
            let mut follows = false;
            if let Some(Topic::Locks(section)) = self.open.get(index).map(|lemma| lemma.topic) {
                follows = true;
                for &(route, _) in &fairness.holders[section] {
                    if is_fair[route].is_none() {
                        let cases = fairness.unfair[route].iter().map(|bits| clauses.are_possible(bits));
                        is_fair[route] = Some(!cases.collect::<Option<Vec<bool>>>()?.contains(&true));
                    }
                    follows &= is_fair[route] == Some(true);
                }
            }
            let follows = follows || self.follows_nearby(index)?;
            failed.extend((!follows && clauses.are_possible(&[!goal])?).then_some(index));
            progress(index as f64 / self.goals.len() as f64);
        }
    }
}

/// `None` past the deadline.
pub fn induce(model: &Model, deadline: Option<Instant>, progress: &mut dyn FnMut(f64)) -> Option<Induction> {
    let start = model.circuit.step(None, &[]);
    let initial = model.lemmas.iter().filter(|lemma| lemma.now.value(&start));
    let (of_routes, mut open): (Vec<Lemma>, Vec<Lemma>) =
        initial.partition(|lemma| matches!(lemma.topic, Topic::Route(_)));
    let settled =
        of_routes.chunk_by(|a, b| a.topic == b.topic).map(|alike| kept_alone(model, alike.to_vec(), deadline));
    let settled = settled.collect::<Option<Vec<_>>>()?.concat();
    let cores = if model.circuit.nodes.len() < SMALL {
        1
    } else {
        std::thread::available_parallelism().map_or(1, usize::from).min(8)
    };
    loop {
        let goals = open.iter().map(|lemma| lemma.next).chain(model.hazards.values().map(|&hazard| !hazard)).collect();
        let round = Round { model, settled: &settled, open: &open, goals, taken: AtomicUsize::new(0), deadline };
        let failed = std::thread::scope(|scope| {
            let helpers: Vec<_> = (1..cores).map(|_| scope.spawn(|| round.work(&mut |_| ()))).collect();
            let own = round.work(progress);
            helpers
                .into_iter()
                .map(|helper| helper.join().ok().flatten())
                .chain([own])
                .collect::<Vec<_>>()
                .into_iter()
                .collect::<Option<Vec<_>>>()
        })?
        .concat();
        if failed.iter().all(|&index| index >= open.len()) {
            return Some(Induction { lemmas: [settled, open].concat(), is_safe: failed.is_empty() });
        }
        open = open.iter().enumerate().filter(|own| !failed.contains(&own.0)).map(|own| *own.1).collect();
    }
}
