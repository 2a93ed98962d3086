//! Finds the further lemmas that a proof needs, or a way into a hazard. The method is that of Eén, Mishchenko and
//! Brayton, "Efficient implementation of property directed reachability".

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::time::Instant;

use super::InputTrace;
use super::circuit::{Bit, Node};
use super::clauses::Clauses;
use super::lemmas::Lemma;
use super::model::Model;
use crate::common::sat::Lit;

/// Literals that are tried in vain before a cube is taken as it is.
const MOST_FAILED_DROPS: usize = 12;

/// The states in which all these latches have these values.
type Cube = Vec<Bit>;

/// States from which `inputs` lead into those of `next`, or into a hazard.
struct Obligation {
    cube: Cube,
    inputs: Vec<Bit>,
    next: Option<usize>,
}

struct Reachability<'a> {
    model: &'a Model,
    frames: Clauses<'a>,
    lifter: Clauses<'a>,
    latches: Vec<Bit>,
    inputs: Vec<Bit>,
    /// One level for each number of steps from the start.
    levels: Vec<Level>,
}

struct Level {
    /// Assuming this literal switches on the clauses of this level and of all later ones.
    switch: Lit,
    /// The states that cannot be reached in so few steps.
    cubes: Vec<Cube>,
}

/// Returns a run into a hazard, or `Some(None)` if there is none. Returns `None` past the deadline.
pub fn search(model: &Model, lemmas: &[Lemma], deadline: Option<Instant>) -> Option<Option<InputTrace>> {
    let inside = model.circuit.cone([model.is_unsafe]);
    let nodes_where = |test: fn(&Node) -> bool| {
        (0..inside.len())
            .filter(|&node| inside[node] && test(&model.circuit.nodes[node]))
            .map(Bit::at)
            .collect::<Vec<Bit>>()
    };
    let [frames, lifter] = [(); 2].map(|()| {
        let mut clauses = Clauses::from_anywhere(&model.circuit, deadline);
        lemmas.iter().flat_map(|lemma| [lemma.now, lemma.next]).for_each(|bit| clauses.require(bit));
        clauses
    });
    let mut search = Reachability {
        model,
        frames,
        lifter,
        latches: nodes_where(|node| matches!(node, Node::Latch(_))),
        inputs: nodes_where(|node| matches!(node, Node::Input)),
        levels: Vec::new(),
    };
    search.add_level();
    search.latches.clone().into_iter().for_each(|latch| search.exclude(vec![latch], 0));
    loop {
        let last = search.levels.len() - 1;
        while search.is_possible(last, &[model.is_unsafe], None)? {
            let obligation = search.lifted(&[model.is_unsafe], None)?;
            if let Some(run) = search.block(obligation, last)? {
                return Some(Some(run));
            }
        }
        search.add_level();
        if search.push_forward()? {
            return Some(None);
        }
    }
}

/// All latches are false in the initial state.
fn includes_initial_state(cube: &[Bit]) -> bool {
    cube.iter().all(|bit| bit.is_negated())
}

impl Reachability<'_> {
    fn add_level(&mut self) {
        let switch = self.frames.solver.variable();
        self.levels.last().into_iter().for_each(|earlier| self.frames.solver.add([!earlier.switch, switch]));
        self.levels.push(Level { switch, cubes: Vec::new() });
    }

    fn exclude(&mut self, cube: Cube, level: usize) {
        let clause: Vec<Lit> =
            cube.iter().map(|&bit| !self.frames.literal(bit)).chain([!self.levels[level].switch]).collect();
        self.frames.solver.add(clause);
        for Level { cubes, .. } in self.levels[..=level].iter_mut().skip(1) {
            cubes.retain(|known| !cube.iter().all(|bit| known.contains(bit)));
        }
        self.levels[level].cubes.push(cube);
    }

    fn after(&self, cube: &[Bit]) -> Vec<Bit> {
        let next = |bit: &Bit| {
            if let Node::Latch(next) = self.model.circuit.nodes[bit.node()] { next.is(!bit.is_negated()) } else { *bit }
        };
        cube.iter().map(next).collect()
    }

    /// Whether `bits` can all hold in a step from a state of `level` that is not in `outside`.
    fn is_possible(&mut self, level: usize, bits: &[Bit], outside: Option<&[Bit]>) -> Option<bool> {
        let activation = self.frames.solver.variable();
        if let Some(cube) = outside {
            let clause: Vec<Lit> = cube.iter().map(|&bit| !self.frames.literal(bit)).chain([!activation]).collect();
            self.frames.solver.add(clause);
        }
        let assumed: Vec<Lit> = [self.levels[level].switch, activation]
            .into_iter()
            .chain(bits.iter().map(|&bit| self.frames.literal(bit)))
            .collect();
        let answer = self.frames.solver.solve(&assumed);
        self.frames.solver.add([!activation]);
        answer
    }

    /// The state just found, without the latches that do not matter to `goal`.
    fn lifted(&mut self, goal: &[Bit], next: Option<usize>) -> Option<Obligation> {
        let solved_values =
            |bits: &[Bit]| bits.iter().map(|&bit| bit.is(self.frames.value(0, bit))).collect::<Vec<Bit>>();
        let (inputs, mut cube, activation) =
            (solved_values(&self.inputs), solved_values(&self.latches), self.lifter.solver.variable());
        let missed: Vec<Lit> = goal.iter().map(|&bit| !self.lifter.literal(bit)).chain([!activation]).collect();
        self.lifter.solver.add(missed);
        let assumed: Vec<Lit> =
            [activation].into_iter().chain(inputs.iter().chain(&cube).map(|&bit| self.lifter.literal(bit))).collect();
        if !self.lifter.solver.solve(&assumed)? {
            cube.retain(|&bit| {
                let literal = self.lifter.literal(bit);
                self.lifter.solver.was_needed(literal)
            });
        }
        self.lifter.solver.add([!activation]);
        Some(Obligation { cube, inputs: inputs.into_iter().filter(|bit| !bit.is_negated()).collect(), next })
    }

    /// If no step from `level` enters `cube` from outside, returns the part of the cube that is needed to show this.
    /// Otherwise returns `Some(None)`.
    fn unreachable(&mut self, cube: &[Bit], level: usize) -> Option<Option<Cube>> {
        let after = self.after(cube);
        if self.is_possible(level, &after, Some(cube))? {
            return Some(None);
        }
        let mut is_needed = |next: Bit| {
            let literal = self.frames.literal(next);
            self.frames.solver.was_needed(literal)
        };
        let mut part: Cube = cube.iter().zip(after).filter(|&(_, next)| is_needed(next)).map(|(&bit, _)| bit).collect();
        if includes_initial_state(&part) {
            part.extend(cube.iter().find(|bit| !bit.is_negated()));
        }
        Some(Some(part))
    }

    /// Drops literals from an unreachable cube for as long as it stays unreachable.
    fn generalised(&mut self, mut cube: Cube, level: usize) -> Option<Cube> {
        let mut failed = 0;
        for bit in cube.clone() {
            let smaller: Cube = cube.iter().copied().filter(|&other| other != bit).collect();
            if failed < MOST_FAILED_DROPS && smaller.len() < cube.len() && !includes_initial_state(&smaller) {
                match self.unreachable(&smaller, level)? {
                    Some(part) => (cube, failed) = (part, 0),
                    None => failed += 1,
                }
            }
        }
        Some(cube)
    }

    /// Shows that `first` cannot be reached within `last` steps, or gives the run that reaches a hazard through it.
    fn block(&mut self, first: Obligation, last: usize) -> Option<Option<InputTrace>> {
        let (mut obligations, mut pending) = (vec![first], BinaryHeap::from([(Reverse(last), 0)]));
        while let Some((Reverse(level), index)) = pending.pop() {
            let cube = obligations[index].cube.clone();
            if includes_initial_state(&cube) {
                return Some(Some(
                    std::iter::successors(Some(index), |&obligation| obligations[obligation].next)
                        .map(|obligation| obligations[obligation].inputs.clone())
                        .collect(),
                ));
            }
            match self.unreachable(&cube, level.checked_sub(1)?)? {
                Some(part) => {
                    let (mut part, mut reached) = (self.generalised(part, level - 1)?, level);
                    while let Some(Some(further)) = (reached < last).then(|| self.unreachable(&part, reached)).flatten()
                    {
                        (part, reached) = (further, reached + 1);
                    }
                    self.exclude(part, reached);
                    pending.extend((reached < last).then_some((Reverse(reached + 1), index)));
                }
                None => {
                    obligations.push(self.lifted(&self.after(&cube), Some(index))?);
                    pending.extend([(Reverse(level - 1), obligations.len() - 1), (Reverse(level), index)]);
                }
            }
        }
        Some(None)
    }

    /// Moves each cube to the next level if it cannot be reached there either. Returns true once a level has no cubes
    /// left, since the next level then holds for all time.
    fn push_forward(&mut self) -> Option<bool> {
        for level in 1..self.levels.len() - 1 {
            for cube in self.levels[level].cubes.clone() {
                if !self.is_possible(level, &self.after(&cube), None)? {
                    self.exclude(cube, level + 1);
                }
            }
            if self.levels[level].cubes.is_empty() {
                return Some(true);
            }
        }
        Some(false)
    }
}
