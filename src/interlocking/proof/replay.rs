//! Turns a run of the model into the shortest scenario that the simulator follows into a hazard.

use std::collections::VecDeque;

use super::InputTrace;
use super::hazards::Hazard;
use super::model::{Event, Model};
use crate::interlocking::cells::CellId;
use crate::interlocking::simulation::action::{Action, TrainStart};
use crate::interlocking::simulation::{Simulator, play};
use crate::interlocking::wire::{Command, Wire};

/// The actions of each step, and the seconds that its arrivals and timers stand for.
fn steps(blank: &Simulator, model: &Model, run: &InputTrace) -> Vec<(Vec<Action>, f64)> {
    let (interlocking, mut steps) = (blank.interlocking, Vec::new());
    let (mut values, mut trains): (Option<Vec<bool>>, Vec<VecDeque<CellId>>) = (None, Vec::new());
    let name = |train: usize| format!("T{}", train + 1);
    for inputs in run {
        let now = model.circuit.step(values.as_deref(), inputs);
        let (mut actions, mut seconds, before) = (Vec::new(), 0.0_f64, trains.clone());
        let train_in = |cell: CellId| before.iter().position(|train| train.contains(&cell));
        for choice in &model.choices {
            let (happens_now, happened_before) =
                (choice.happens.value(&now), values.as_ref().is_some_and(|values| choice.happens.value(values)));
            match choice.event {
                Event::Fail(element) if happens_now != happened_before => {
                    actions.push(Action::Fail(element, happens_now))
                }
                Event::Operate(Wire::Blocked(element)) if happens_now != happened_before => {
                    actions.push(Action::Block(element, happens_now))
                }
                _ if !happens_now => {}
                Event::Enter(cell) => {
                    let from = interlocking.cells.all[cell]
                        .before
                        .iter()
                        .find_map(|(source, _)| before.iter().position(|train| train.front() == Some(source)));
                    let train = from.unwrap_or(trains.len());
                    trains.resize(trains.len().max(train + 1), VecDeque::new());
                    trains[train].push_front(cell);
                    actions.push(if from.is_some() {
                        Action::Advance(name(train))
                    } else {
                        Action::Place(
                            name(train),
                            TrainStart::End(interlocking.layout.tail(interlocking.cells.all[cell].first).node),
                        )
                    });
                }
                Event::Leave(cell) => actions.extend(train_in(cell).map(|train| {
                    trains[train].pop_back();
                    Action::Follow(name(train))
                })),
                Event::Reverse(cell) => actions.extend(train_in(cell).map(|train| {
                    trains[train] = interlocking.cells.opposite(cell).into_iter().collect();
                    Action::Reverse(name(train))
                })),
                Event::Arrive(mover) => {
                    actions.push(Action::Arrive(mover));
                    seconds = seconds.max(interlocking.rules.timing.points.value.0);
                }
                Event::Expire(timer) => {
                    actions.push(Action::Expire(timer));
                    seconds =
                        seconds.max(interlocking.program.rung(timer).and_then(|rung| rung.seconds).unwrap_or(0.0));
                }
                Event::Operate(Wire::Request(Command::Route(pick))) => {
                    actions.push(Action::Set { route: pick.route, overlap: pick.overlap, cautious: false })
                }
                Event::Operate(Wire::Request(Command::Sequence(index))) => {
                    actions.push(Action::Sequence(interlocking.table.sequences[index].routes.clone()))
                }
                Event::Operate(Wire::Cancel(route)) => actions.push(Action::Cancel(route)),
                Event::Operate(Wire::Key(mover, thrown)) => actions.push(Action::Throw(mover, thrown)),
                _ => {}
            }
        }
        // A new train found its track clear, so it comes before one that enters that track in the same step.
        actions.sort_by_key(|action| !matches!(action, Action::Place(..)));
        steps.push((actions, seconds));
        values = Some(now);
    }
    steps
}

/// Plays `lines` and returns the first hazard. The lines after it are cut off.
fn hazard(blank: &Simulator, lines: &mut Vec<Vec<Action>>) -> Option<Hazard> {
    let mut simulator = blank.clone();
    let last =
        lines.iter().position(|line| play::line(&mut simulator, line).is_ok() && !simulator.hazards.is_empty())?;
    lines.truncate(last + 1);
    simulator.hazards.first().copied()
}

/// Drops one action after another for as long as the scenario still leads into a hazard.
fn shortened(blank: &Simulator, mut lines: Vec<Vec<Action>>) -> Option<(Hazard, Vec<Vec<Action>>)> {
    let mut found = hazard(blank, &mut lines)?;
    loop {
        let before = lines.concat().len();
        let indices: Vec<(usize, usize)> = lines
            .iter()
            .enumerate()
            .flat_map(|(line, actions)| (0..actions.len()).map(move |index| (line, index)))
            .collect();
        for (line, index) in indices.into_iter().rev() {
            if lines.get(line).and_then(|actions| actions.get(index)).is_none_or(|action| *action == Action::Stepwise) {
                continue;
            }
            let mut fewer = lines.clone();
            fewer[line].remove(index);
            fewer.retain(|actions| !actions.is_empty());
            if let Some(hazard) = hazard(blank, &mut fewer) {
                (found, lines) = (hazard, fewer);
            }
        }
        if lines.concat().len() == before {
            return Some((found, lines));
        }
    }
}

/// Makes a scenario of `run`. It has real waits and one action to a line if that also leads into a hazard, and
/// otherwise goes scan by scan.
pub fn scenario(blank: &Simulator, model: &Model, run: &InputTrace) -> Option<(Hazard, Vec<Vec<Action>>)> {
    let steps = steps(blank, model, run);
    let natural = steps.iter().flat_map(|(actions, seconds)| {
        let timeless =
            actions.iter().filter(|action| !matches!(action, Action::Arrive(_) | Action::Expire(_))).cloned();
        (*seconds > 0.0).then_some(Action::Wait(*seconds)).into_iter().chain(timeless)
    });
    shortened(blank, natural.map(|action| vec![action]).collect()).or_else(|| {
        let scans =
            steps.iter().map(|(actions, _)| if actions.is_empty() { vec![Action::Wait(0.0)] } else { actions.clone() });
        shortened(blank, [vec![Action::Stepwise]].into_iter().chain(scans).collect())
    })
}
