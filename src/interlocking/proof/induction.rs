//! Proof by induction over one step. Guesses that a step can break are dropped until the rest keep each other,
//! after Flanagan and Leino, "Houdini, an annotation assistant for ESC/Java".

use std::time::Instant;

use super::circuit::Bit;
use super::clauses::Clauses;
use super::lemmas::Lemma;
use super::model::Model;

pub struct Induction {
    /// They hold in every state that can be reached.
    pub lemmas: Vec<Lemma>,
    /// Whether they leave no room for any hazard.
    pub is_safe: bool,
}

/// Those about single routes that their own route's keep.
fn kept_alone(model: &Model, lemmas: &[Lemma], deadline: Option<Instant>) -> Option<Vec<Lemma>> {
    let mut kept = Vec::new();
    for alike in lemmas.chunk_by(|a, b| a.route == b.route) {
        let mut alike = alike.to_vec();
        loop {
            let (mut clauses, before) = (Clauses::from_anywhere(&model.circuit, deadline), alike.len());
            alike.iter().for_each(|lemma| clauses.require(lemma.now));
            let mut verdicts =
                alike.iter().map(|lemma| clauses.is_possible(!lemma.next)).collect::<Option<Vec<bool>>>()?.into_iter();
            alike.retain(|_| verdicts.next() == Some(false));
            if alike.len() == before {
                break;
            }
        }
        kept.extend(alike);
    }
    Some(kept)
}

/// `None` past the deadline.
pub fn induce(model: &Model, deadline: Option<Instant>, progress: &mut dyn FnMut(f64)) -> Option<Induction> {
    let start = model.circuit.step(None, &[]);
    let (of_routes, mut open): (Vec<Lemma>, Vec<Lemma>) =
        model.lemmas.iter().filter(|lemma| lemma.now.value(&start)).partition(|lemma| lemma.route.is_some());
    let settled = kept_alone(model, &of_routes, deadline)?;
    loop {
        let mut clauses = Clauses::from_anywhere(&model.circuit, deadline);
        settled.iter().chain(&open).for_each(|lemma| clauses.require(lemma.now));
        settled.iter().for_each(|lemma| clauses.require(lemma.next));
        let (mut kept, work) = (Vec::new(), (open.len() + model.hazards.len()) as f64);
        for (index, &lemma) in open.iter().enumerate() {
            if !clauses.is_possible(!lemma.next)? {
                clauses.require(lemma.next);
                kept.push(lemma);
            }
            progress(index as f64 / work);
        }
        if kept.len() == open.len() {
            let hazards: Vec<Bit> = model.hazards.values().copied().collect();
            let mut is_safe = true;
            for (index, &hazard) in hazards.iter().enumerate() {
                is_safe = is_safe && !clauses.is_possible(hazard)?;
                progress((open.len() + index) as f64 / work);
            }
            return Some(Induction { lemmas: [settled, open].concat(), is_safe });
        }
        open = kept;
    }
}
