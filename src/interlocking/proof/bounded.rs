//! Asks the SAT solver for a hazard within a given number of steps from the start. To stay quick, it sets only some of
//! the routes and lets no equipment fail. Finding none proves nothing.

use std::collections::HashSet;
use std::time::Instant;

use super::InputTrace;
use super::clauses::Clauses;
use super::model::{Event, Model};
use crate::interlocking::wire::{Command, Wire};
use crate::table::RouteId;

/// The effort for one more step, after which the search gives up.
const CONFLICTS_PER_STEP: u64 = 4000;

pub fn search(model: &Model, routes: &HashSet<RouteId>, steps: usize, deadline: Option<Instant>) -> Option<InputTrace> {
    let is_tried = |event: Event| match event {
        Event::Operate(Wire::Request(Command::Route(pick))) => routes.contains(&pick.route),
        Event::Operate(Wire::Cancel(route)) => routes.contains(&route),
        Event::Operate(wire) => matches!(wire, Wire::Key(..)),
        _ => !matches!(event, Event::Fail(_)),
    };
    let inputs = || model.choices.iter().filter(|choice| is_tried(choice.event)).map(|choice| choice.input);
    let mut clauses = Clauses::from_start(&model.circuit, inputs().collect(), deadline);
    for last in 0..steps {
        let is_unsafe = clauses.at(last, model.is_unsafe);
        if clauses.solver.solve_within(&[is_unsafe], CONFLICTS_PER_STEP)? {
            return Some(
                (0..=last).map(|step| inputs().filter(|&input| clauses.value(step, input)).collect()).collect(),
            );
        }
        clauses.solver.add([!is_unsafe]);
    }
    None
}
