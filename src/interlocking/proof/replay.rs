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
    let (works, mut steps) = (blank.works, Vec::new());
    let (mut values, mut trains): (Option<Vec<bool>>, Vec<VecDeque<CellId>>) = (None, Vec::new());
    let name = |train: usize| format!("T{}", train + 1);
    for inputs in run {
        let now = model.circuit.step(values.as_deref(), inputs);
        let (mut actions, mut seconds, before) = (Vec::new(), 0.0_f64, trains.clone());
        let with = |cell: CellId| before.iter().position(|train| train.contains(&cell));
        for choice in &model.choices {
            let (is, was) =
                (choice.happens.value(&now), values.as_ref().is_some_and(|values| choice.happens.value(values)));
            match choice.event {
                Event::Fail(element) if is != was => actions.push(Action::Fail(element, is)),
                Event::Operate(Wire::Blocked(element)) if is != was => actions.push(Action::Block(element, is)),
                _ if !is => {}
                Event::Enter(cell) => {
                    let from = works.cells.all[cell]
                        .before
                        .iter()
                        .find_map(|source| before.iter().position(|train| train.front() == Some(&source.0)));
                    let train = from.unwrap_or(trains.len());
                    trains.resize(trains.len().max(train + 1), VecDeque::new());
                    trains[train].push_front(cell);
                    actions.push(if from.is_some() {
                        Action::Advance(name(train))
                    } else {
                        Action::Place(name(train), TrainStart::End(works.layout.tail(works.cells.all[cell].first).node))
                    });
                }
                Event::Leave(cell) => {
                    actions.extend(with(cell).map(|train| (trains[train].pop_back(), Action::Follow(name(train))).1))
                }
                Event::Reverse(cell) => actions.extend(with(cell).map(|train| {
                    trains[train] = works.cells.opposite(cell).into_iter().collect();
                    Action::Reverse(name(train))
                })),
                Event::Arrive(mover) => {
                    actions.push(Action::Arrive(mover));
                    seconds = seconds.max(works.rules.timing.points.value.0);
                }
                Event::Expire(timer) => {
                    actions.push(Action::Expire(timer));
                    seconds = seconds.max(works.program.rung(timer).and_then(|rung| rung.seconds).unwrap_or(0.0));
                }
                Event::Operate(Wire::Request(Command::Route(pick))) => {
                    actions.push(Action::Set { route: pick.route, overlap: pick.overlap, cautious: false })
                }
                Event::Operate(Wire::Request(Command::Sequence(index))) => {
                    actions.push(Action::Sequence(works.table.sequences[index].routes.clone()))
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

/// Cuts the lines off after the first hazard.
fn hazard(blank: &Simulator, lines: &mut Vec<Vec<Action>>) -> Option<Hazard> {
    let mut simulator = blank.clone();
    let last =
        lines.iter().position(|line| play::line(&mut simulator, line).is_ok() && !simulator.hazards.is_empty())?;
    lines.truncate(last + 1);
    simulator.hazards.first().copied()
}

fn shortened(blank: &Simulator, mut lines: Vec<Vec<Action>>) -> Option<(Hazard, Vec<Vec<Action>>)> {
    let mut found = hazard(blank, &mut lines)?;
    loop {
        let before = lines.concat().len();
        let places: Vec<(usize, usize)> = lines
            .iter()
            .enumerate()
            .flat_map(|(line, actions)| (0..actions.len()).map(move |place| (line, place)))
            .collect();
        for (line, place) in places.into_iter().rev() {
            if lines.get(line).and_then(|actions| actions.get(place)).is_none_or(|action| *action == Action::Stepwise) {
                continue;
            }
            let mut fewer = lines.clone();
            fewer[line].remove(place);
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

/// One action to a line and with real waits if that leads there too, and otherwise scan by scan.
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
