//! Proves by induction over one step that no hazard can arise. Guessed lemmas that a step can break are dropped until
//! the rest keep each other true, after Flanagan and Leino, "Houdini, an annotation assistant for ESC/Java".

use std::collections::HashMap;
use std::time::Instant;

use super::circuit::Bit;
use super::clauses::Clauses;
use super::cores::on_all_cores;
use super::hazards::Hazard;
use super::lemmas::{Lemma, Topic};
use super::model::Model;
use super::support::{Support, Supports};
use crate::common::ids::Id;
use crate::interlocking::Interlocking;

pub struct Induction {
    /// These lemmas hold in every state that can be reached.
    pub lemmas: Vec<Lemma>,
    /// Whether the lemmas rule out every hazard.
    pub is_safe: bool,
}

/// One attempt to show that, from the lemmas before a step, all goals hold after it.
struct Round {
    lemmas: Vec<Lemma>,
    lemmas_by_topic: HashMap<Topic, Vec<usize>>,
    /// The lemmas, and then the absence of each hazard. Each may rest on those before it, so if one fails, what was
    /// shown of the later ones is void.
    goals: Vec<Bit>,
}

impl Round {
    fn new(model: &Model, lemmas: Vec<Lemma>) -> Self {
        let mut lemmas_by_topic = HashMap::<_, Vec<usize>>::new();
        lemmas
            .iter()
            .enumerate()
            .for_each(|(index, lemma)| lemmas_by_topic.entry(lemma.topic).or_default().push(index));
        let goals = lemmas.iter().map(|lemma| lemma.next).chain(model.hazards.values().map(|&hazard| !hazard));
        Self { goals: goals.collect(), lemmas, lemmas_by_topic }
    }
}

/// Every method gives `None` past the deadline.
struct Prover<'a> {
    model: &'a Model,
    supports: Supports<'a>,
    deadline: Option<Instant>,
}

impl Prover<'_> {
    fn clauses(&self) -> Clauses<'_> {
        Clauses::from_anywhere(&self.model.circuit, self.deadline)
    }

    /// Drops lemmas about one route until those that are left keep each other true.
    fn inductive_subset(&self, mut lemmas: Vec<Lemma>) -> Option<Vec<Lemma>> {
        loop {
            let (mut clauses, mut kept) = (self.clauses().leaving_open(&self.supports.requests), Vec::new());
            lemmas.iter().for_each(|lemma| clauses.require(lemma.now));
            for &lemma in &lemmas {
                kept.extend((!clauses.are_possible(&[!lemma.next])?).then_some(lemma));
            }
            if kept.len() == lemmas.len() {
                return Some(kept);
            }
            lemmas = kept;
        }
    }

    /// Whether each route is fair, given the lemmas about single routes.
    fn fair_routes(&self, route_lemmas: &[Lemma], progress: &mut dyn FnMut(f64)) -> Option<Vec<bool>> {
        on_all_cores(&self.model.fairness.unfair, progress, || {
            let mut clauses = self.clauses();
            let orders = route_lemmas.iter().filter(|lemma| matches!(lemma.topic, Topic::Order(_)));
            orders.for_each(|lemma| clauses.require(lemma.now));
            move |cases: &Vec<Vec<_>>| {
                cases.iter().try_fold(true, |is_fair, bits| Some(is_fair && !clauses.are_possible(bits)?))
            }
        })
    }

    /// Tries a goal with the lemmas about its neighbourhood alone, which leaves the solver far less to look at.
    fn follows_nearby(&self, round: &Round, goal: usize, support: Option<Support>) -> Option<bool> {
        let Some(support) = support else { return Some(false) };
        let mut clauses = self.clauses().leaving_open(support.open);
        clauses.require(!round.goals[goal]);
        let about = |topics: Vec<Topic>| {
            topics.into_iter().filter_map(|topic| round.lemmas_by_topic.get(&topic)).flatten().copied()
        };
        about(support.before).for_each(|lemma| clauses.require(round.lemmas[lemma].now));
        about(support.after).filter(|&lemma| lemma < goal).for_each(|lemma| clauses.require(round.goals[lemma]));
        Some(!clauses.are_possible(&[])?)
    }

    /// Returns the goals that do not follow even from all the lemmas. `goals` must be in rising order.
    fn failing(&self, round: &Round, goals: &[usize], progress: &mut dyn FnMut(f64)) -> Option<Vec<usize>> {
        let failing = on_all_cores(goals, progress, || {
            let (mut clauses, mut reached) = (self.clauses(), 0);
            round.lemmas.iter().for_each(|lemma| clauses.require(lemma.now));
            move |&goal: &usize| {
                round.goals[reached..goal].iter().for_each(|&bit| clauses.require(bit));
                let fails = clauses.are_possible(&[!round.goals[goal]])?;
                reached = goal + usize::from(fails);
                Some(fails.then_some(goal))
            }
        });
        Some(failing?.into_iter().flatten().collect())
    }
}

/// Runs the induction. Returns `None` past the deadline.
pub fn induce(
    interlocking: &Interlocking,
    model: &Model,
    deadline: Option<Instant>,
    progress: &mut dyn FnMut(f64),
) -> Option<Induction> {
    let (prover, start) =
        (Prover { model, supports: Supports::new(interlocking, model), deadline }, model.circuit.step(None, &[]));
    let initial = model.lemmas.iter().filter(|lemma| lemma.now.value(&start));
    let (of_routes, mut candidates): (Vec<Lemma>, Vec<Lemma>) =
        initial.partition(|lemma| lemma.topic.route().is_some());
    let of_routes: Vec<&[Lemma]> = of_routes.chunk_by(|a, b| a.topic.route() == b.topic.route()).collect();
    let new_worker = || |alike: &&[Lemma]| prover.inductive_subset(alike.to_vec());
    let route_lemmas = on_all_cores(&of_routes, &mut |done| progress(done * 0.05), new_worker)?.concat();
    let is_fair = prover.fair_routes(&route_lemmas, &mut |done| progress(0.05 + done * 0.05))?;
    let hazards: Vec<Hazard> = model.hazards.keys().copied().collect();
    loop {
        let round = Round::new(model, [&route_lemmas[..], &candidates].concat());
        let (lemmas, goals) = (round.lemmas.len(), Vec::from_iter(route_lemmas.len()..round.goals.len()));
        let unproved_nearby = |&goal: &usize| {
            let follows = match round.lemmas.get(goal).map(|lemma| lemma.topic) {
                Some(Topic::Locks(section)) => {
                    model.fairness.holders[section].iter().all(|(route, _)| is_fair[route.index()])
                }
                Some(topic) => prover.follows_nearby(&round, goal, prover.supports.of(topic))?,
                None => prover.follows_nearby(&round, goal, prover.supports.against(hazards[goal - lemmas]))?,
            };
            Some((!follows).then_some(goal))
        };
        let left = on_all_cores(&goals, &mut |done| progress(0.1 + done * 0.5), || unproved_nearby)?;
        let (left, hazards): (Vec<usize>, Vec<usize>) = left.into_iter().flatten().partition(|&goal| goal < lemmas);
        let failed = prover.failing(&round, &left, &mut |done| progress(0.6 + done * 0.1))?;
        if failed.is_empty() {
            let is_safe = prover.failing(&round, &hazards, &mut |done| progress(0.7 + done * 0.3))?.is_empty();
            return Some(Induction { lemmas: round.lemmas, is_safe });
        }
        let kept = (route_lemmas.len()..lemmas).filter(|index| failed.binary_search(index).is_err());
        candidates = kept.map(|index| round.lemmas[index]).collect();
    }
}
