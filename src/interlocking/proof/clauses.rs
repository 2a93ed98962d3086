//! Translates a circuit into clauses for the SAT solver, over one step or several. Only the gates on which a question
//! depends are translated.

use std::collections::HashSet;
use std::time::Instant;

use super::circuit::{Bit, Circuit, Node};
use crate::common::sat::{Lit, Solver};

pub struct Clauses<'a> {
    circuit: &'a Circuit,
    pub solver: Solver,
    /// By step and node, one more than the index in `literals`, or 0 if the node is not translated. Zeroed memory costs
    /// next to nothing.
    literal_numbers: Vec<Vec<u32>>,
    literals: Vec<Lit>,
    open: &'a [bool],
    /// For a run from the start, the inputs that may be true. Otherwise the first step has any state.
    inputs: Option<HashSet<Bit>>,
}

impl<'a> Clauses<'a> {
    pub fn from_anywhere(circuit: &'a Circuit, deadline: Option<Instant>) -> Self {
        Self {
            circuit,
            solver: Solver::new(deadline),
            literal_numbers: Vec::new(),
            literals: Vec::new(),
            open: &[],
            inputs: None,
        }
    }

    pub fn from_start(circuit: &'a Circuit, inputs: HashSet<Bit>, deadline: Option<Instant>) -> Self {
        Self { inputs: Some(inputs), ..Self::from_anywhere(circuit, deadline) }
    }

    /// Lets the gates marked in `open` be anything, so that what they read is not written out.
    /// Whatever can be proved in spite of that also holds in the whole circuit.
    pub fn leaving_open(self, open: &'a [bool]) -> Self {
        Self { open, ..self }
    }

    fn known(&self, step: usize, bit: Bit) -> Option<Lit> {
        let literal = self.literals[self.literal_numbers.get(step)?[bit.node()].checked_sub(1)? as usize];
        Some(if bit.is_negated() { !literal } else { literal })
    }

    pub fn literal(&mut self, bit: Bit) -> Lit {
        self.at(0, bit)
    }

    /// Returns the literal for `bit` in `step`, and first translates all that it depends on.
    pub fn at(&mut self, step: usize, bit: Bit) -> Lit {
        while self.literal_numbers.len() <= step {
            self.literal_numbers.push(vec![0; self.circuit.nodes.len()]);
        }
        let (mut pending, never) = (vec![(step, bit)], self.solver.constant(false));
        while let Some(&(step, bit)) = pending.last() {
            let waiting = pending.len();
            let literal = match &self.circuit.nodes[bit.node()] {
                _ if self.known(step, bit).is_some() => None,
                Node::Latch(next) if step > 0 => self.known(step - 1, *next).or_else(|| {
                    pending.push((step - 1, *next));
                    None
                }),
                Node::Input if self.inputs.as_ref().is_none_or(|open| open.contains(&Bit::at(bit.node()))) => {
                    Some(self.solver.variable())
                }
                Node::Latch(_) if self.inputs.is_none() => Some(self.solver.variable()),
                Node::And(_) if self.open.get(bit.node()) == Some(&true) => Some(self.solver.variable()),
                Node::And(bits) if bits.iter().any(|&part| self.known(step, part) == Some(never)) => Some(never),
                Node::And(bits) => {
                    pending.extend(
                        bits.iter().filter(|&&part| self.known(step, part).is_none()).map(|&part| (step, part)),
                    );
                    (pending.len() == waiting)
                        .then(|| self.gate(bits.iter().filter_map(|&part| self.known(step, part)).collect()))
                }
                _ => Some(never),
            };
            if let Some(literal) = literal {
                self.literals.push(literal);
                self.literal_numbers[step][bit.node()] = self.literals.len() as u32;
            }
            if pending.len() == waiting {
                pending.pop();
            }
        }
        self.known(step, bit).unwrap_or(never)
    }

    fn gate(&mut self, mut parts: Vec<Lit>) -> Lit {
        let always = self.solver.constant(true);
        parts.retain(|&part| part != always);
        if parts.len() < 2 {
            return parts.pop().unwrap_or(always);
        }
        let gate = self.solver.variable();
        parts.iter().for_each(|&part| self.solver.add([!gate, part]));
        self.solver.add(parts.into_iter().map(|part| !part).chain([gate]));
        gate
    }

    pub fn require(&mut self, bit: Bit) {
        let literal = self.literal(bit);
        self.solver.add([literal]);
    }

    /// Says whether `bits` can all be true in the first step. Returns `None` past the deadline.
    pub fn are_possible(&mut self, bits: &[Bit]) -> Option<bool> {
        let literals: Vec<Lit> = bits.iter().map(|&bit| self.literal(bit)).collect();
        self.solver.solve(&literals)
    }

    /// Returns the value of `bit` in the last solution, or false if it was never translated.
    pub fn value(&self, step: usize, bit: Bit) -> bool {
        self.known(step, bit).is_some_and(|literal| self.solver.value(literal))
    }
}
