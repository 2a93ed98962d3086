//! Proves that the logic keeps trains safe for all time, or finds a scenario in which it does not. This is
//! `lockplan prove`.
//!
//! `model` makes one circuit of the logic and the railway, and `hazards` says what must never happen in it. `induction`
//! tries to prove that from guessed lemmas. If it cannot, `chance` and `bounded` look for a hazard, and `pdr` is the
//! last resort. A hazard is reported only once `replay` has reproduced it in the simulator.

pub mod aiger;
mod bounded;
mod chance;
pub mod circuit;
mod clauses;
mod cores;
pub mod duties;
mod fairness;
pub mod flanks;
pub mod hazards;
mod induction;
mod lemmas;
pub mod model;
mod pdr;
mod replay;
mod support;
mod suspects;
pub mod world;

use std::time::Instant;

use self::circuit::Bit;
use self::hazards::Hazard;
use self::model::Model;
use super::simulation::Simulator;
use super::simulation::action::Action;
use crate::table::RouteId;

/// The steps that are searched before the induction, which is enough for hazards that need no train.
const SHALLOW_STEPS: usize = 8;

/// The inputs that are true in each step.
type InputTrace = Vec<Vec<Bit>>;

pub enum Verdict {
    Proved,
    /// A hazard, with the lines of a scenario that the simulator has followed into it.
    Unsafe(Hazard, Vec<Vec<Action>>),
    Unknown(&'static str),
}

/// `blank` is a simulator that watches for hazards and has not run. `suspects` are routes to try first.
/// The model keeps the lemmas that were proved.
pub fn prove(
    blank: &Simulator,
    model: &mut Model,
    suspects: &[RouteId],
    deadline: Option<Instant>,
    progress: &mut dyn FnMut(f64),
) -> Verdict {
    let (routes, mut proved) = (suspects::with_feeders(blank.interlocking, suspects), Vec::new());
    let search_suspects =
        |steps: usize| if routes.is_empty() { None } else { bounded::search(model, &routes, steps, deadline) };
    // The outer `None` means that the time ran out, and the inner one that there is no hazard.
    let mut search = || -> Option<Option<InputTrace>> {
        if let Some(run) = search_suspects(SHALLOW_STEPS) {
            return Some(Some(run));
        }
        let induction = induction::induce(blank.interlocking, model, deadline, progress)?;
        proved = induction.lemmas;
        if induction.is_safe {
            return Some(None);
        }
        let longest = routes.iter().map(|&route| blank.interlocking.rows[route].parts.len()).max().unwrap_or(0);
        let run = chance::search(blank.interlocking, model, suspects, deadline)
            .or_else(|| search_suspects(2 * SHALLOW_STEPS + 3 * longest));
        run.map(Some).or_else(|| pdr::search(model, &proved, deadline))
    };
    let found = search();
    model.lemmas = proved;
    match found {
        None => Verdict::Unknown("the time ran out"),
        Some(None) if !blank.interlocking.cells.misplaced.is_empty() => {
            Verdict::Unknown("trains cannot be run past every signal")
        }
        Some(None) => Verdict::Proved,
        Some(Some(run)) => match replay::scenario(blank, model, &run) {
            Some((hazard, lines)) => Verdict::Unsafe(hazard, lines),
            None => {
                Verdict::Unknown("the model reaches a hazard that the simulator does not, which is a fault in lockplan")
            }
        },
    }
}
