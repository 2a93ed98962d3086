//! Looks for a hazard by running trains at random, 64 runs to a machine word. That reaches hazards which take
//! several trains and dozens of steps, where a solver is slow. Finding none proves nothing.

use std::collections::HashSet;
use std::time::Instant;

use fastrand::Rng;

use super::circuit::{Bit, Node};
use super::model::{Event, Model};
use super::{InputTrace, suspects};
use crate::interlocking::Interlocking;
use crate::interlocking::wire::{Command, Wire};
use crate::table::RouteId;

const STEPS: usize = 160;
const MOST_ROUNDS: usize = 400;
/// The most gates that are worked out in all rounds together.
const MOST_EFFORT: usize = 4_000_000_000;

/// An input that is true in one step of some runs.
struct Pulse {
    input: Bit,
    step: usize,
    /// One bit for each of the 64 runs.
    runs: u64,
}

struct Runner<'a> {
    model: &'a Model,
    /// The nodes on which a hazard depends, in order.
    nodes: Vec<usize>,
}

pub fn search(
    interlocking: &Interlocking,
    model: &Model,
    suspects: &[RouteId],
    deadline: Option<Instant>,
) -> Option<InputTrace> {
    let inside = model.circuit.cone([model.is_unsafe]);
    let runner = Runner { model, nodes: (0..inside.len()).filter(|&node| inside[node]).collect() };
    let (mut random, is_in_time) = (Rng::with_seed(1), || deadline.is_none_or(|end| Instant::now() < end));
    let rounds = MOST_ROUNDS.min(MOST_EFFORT / STEPS / runner.nodes.len());
    let (mut pulses, steps) = (0..rounds).take_while(|_| is_in_time()).find_map(|_| {
        let routes = suspects::some_near(interlocking, suspects, &mut random);
        let mut pulses = random_pulses(interlocking, model, &routes, &mut random);
        let (last, runs) = runner.hazards(&pulses, STEPS).enumerate().find(|&(_, runs)| runs != 0)?;
        pulses.retain(|pulse| pulse.step <= last && pulse.runs & (1 << runs.trailing_zeros()) != 0);
        Some((pulses, last + 1))
    })?;
    runner.drop_needless_pulses(&mut pulses, steps, is_in_time);
    let mut run = vec![Vec::new(); steps];
    pulses.iter().for_each(|pulse| run[pulse.step].push(pulse.input));
    Some(run)
}

/// Draws the inputs of one round. Each input gets different odds, and some get none, so that rounds differ in kind and
/// not only in detail.
fn random_pulses(
    interlocking: &Interlocking,
    model: &Model,
    routes: &HashSet<RouteId>,
    random: &mut Rng,
) -> Vec<Pulse> {
    let (throws, cancels, mut pulses) = (random.bool(), random.bool(), Vec::new());
    for choice in &model.choices {
        // The chance that the input is true in a step is one half, taken to a power from this range.
        let halvings = match choice.event {
            Event::Enter(cell) if interlocking.cells.all[cell].before.is_empty() => 1..7,
            Event::Enter(_) | Event::Leave(_) | Event::Arrive(_) => 1..3,
            Event::Reverse(_) | Event::Expire(_) => 1..5,
            Event::Operate(Wire::Request(Command::Route(pick))) if routes.contains(&pick.route) => 1..5,
            Event::Operate(Wire::Cancel(route)) if cancels && routes.contains(&route) => 4..7,
            Event::Operate(Wire::Key(..)) if throws => 3..7,
            _ => continue,
        };
        let halvings = random.usize(halvings);
        let mut runs = || (0..halvings).fold(u64::MAX, |runs, _| runs & random.u64(..));
        pulses.extend((0..STEPS).map(|step| Pulse { input: choice.input, step, runs: runs() }));
    }
    pulses
}

impl Runner<'_> {
    /// For each step, the runs that meet a hazard in it.
    fn hazards(&self, pulses: &[Pulse], steps: usize) -> impl Iterator<Item = u64> {
        let nodes = &self.model.circuit.nodes;
        let read = |values: &[u64], bit: Bit| values[bit.node()] ^ u64::from(bit.is_negated()).wrapping_neg();
        let (mut by_step, mut now, mut before) = (vec![Vec::new(); steps], vec![0; nodes.len()], vec![0; nodes.len()]);
        pulses.iter().for_each(|&Pulse { input, step, runs }| by_step[step].push((input, runs)));
        by_step.into_iter().enumerate().map(move |(step, inputs)| {
            std::mem::swap(&mut now, &mut before);
            self.model.choices.iter().for_each(|choice| now[choice.input.node()] = 0);
            inputs.into_iter().for_each(|(input, runs)| now[input.node()] = runs);
            for &node in &self.nodes {
                now[node] = match &nodes[node] {
                    Node::Latch(next) if step > 0 => read(&before, *next),
                    Node::And(bits) => bits.iter().fold(u64::MAX, |runs, &bit| runs & read(&now, bit)),
                    _ => continue,
                };
            }
            read(&now, self.model.is_unsafe)
        })
    }

    /// Takes out the pulses without which the run still meets a hazard. Run n of each try leaves out the next n pulses.
    fn drop_needless_pulses(&self, pulses: &mut Vec<Pulse>, steps: usize, is_in_time: impl Fn() -> bool) {
        let mut kept = 0;
        while kept < pulses.len() && is_in_time() {
            for (place, pulse) in pulses.iter_mut().enumerate() {
                pulse.runs = place
                    .checked_sub(kept)
                    .filter(|&ahead| ahead < 63)
                    .map_or(u64::MAX, |distance| (2 << distance) - 1);
            }
            let spare = self.hazards(pulses, steps).fold(1, |all, runs| all | runs).ilog2() as usize;
            pulses.drain(kept..pulses.len().min(kept + spare));
            kept += usize::from(spare < 63);
        }
    }
}
