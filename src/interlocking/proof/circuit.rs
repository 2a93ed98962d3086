//! Builds the circuit of AND gates, inverters and latches on which the proof works. To keep it small, equal gates are
//! stored once and constants are folded away.

use std::collections::HashMap;
use std::ops::Not;
use std::sync::Arc;

/// A node, or its negation.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Bit(u32);

pub enum Node {
    False,
    Input,
    /// A latch is false at first, and then has the value that this bit had in the step before.
    Latch(Bit),
    And(Arc<[Bit]>),
}

/// A gate comes after all that it reads.
pub struct Circuit {
    pub nodes: Vec<Node>,
    gates: HashMap<Arc<[Bit]>, Bit>,
}

impl Bit {
    pub const FALSE: Self = Self(0);
    pub const TRUE: Self = Self(1);

    pub fn of(value: bool) -> Self {
        Self(value.into())
    }

    pub fn at(node: usize) -> Self {
        Self(node as u32 * 2)
    }

    pub fn node(self) -> usize {
        self.0 as usize / 2
    }

    pub fn is_negated(self) -> bool {
        self.0 % 2 == 1
    }

    /// Returns the bit that is true when this bit has `value`.
    pub fn is(self, value: bool) -> Self {
        if value { self } else { !self }
    }

    /// Looks the bit up in `values`, which has the value of each node.
    pub fn value(self, values: &[bool]) -> bool {
        values[self.node()] != self.is_negated()
    }
}

impl Not for Bit {
    type Output = Self;

    fn not(self) -> Self {
        Self(self.0 ^ 1)
    }
}

impl Circuit {
    pub fn new() -> Self {
        Self { nodes: vec![Node::False], gates: HashMap::new() }
    }

    pub fn add(&mut self, node: Node) -> Bit {
        self.nodes.push(node);
        Bit::at(self.nodes.len() - 1)
    }

    pub fn latch(&mut self) -> Bit {
        self.add(Node::Latch(Bit::FALSE))
    }

    /// Makes `latch` take the value of `next` in the following step.
    pub fn feed(&mut self, latch: Bit, next: Bit) {
        self.nodes[latch.node()] = Node::Latch(next);
    }

    pub fn all(&mut self, bits: impl IntoIterator<Item = Bit>) -> Bit {
        let mut bits: Vec<Bit> = bits.into_iter().filter(|&bit| bit != Bit::TRUE).collect();
        bits.sort_unstable();
        bits.dedup();
        match bits[..] {
            [] => Bit::TRUE,
            [only] => only,
            _ if bits[0] == Bit::FALSE || bits.windows(2).any(|pair| pair[0] == !pair[1]) => Bit::FALSE,
            _ => self.gates.get(&bits[..]).copied().unwrap_or_else(|| {
                let bits: Arc<[Bit]> = bits.into();
                let gate = self.add(Node::And(bits.clone()));
                self.gates.insert(bits, gate);
                gate
            }),
        }
    }

    pub fn any(&mut self, bits: impl IntoIterator<Item = Bit>) -> Bit {
        !self.all(bits.into_iter().map(Bit::not))
    }

    pub fn implies(&mut self, cause: Bit, effect: Bit) -> Bit {
        self.any([!cause, effect])
    }

    pub fn choose(&mut self, when: Bit, then: Bit, otherwise: Bit) -> Bit {
        let ways = [self.all([when, then]), self.all([!when, otherwise])];
        self.any(ways)
    }

    pub fn at_most_one(&mut self, bits: impl IntoIterator<Item = Bit>) -> Bit {
        let (mut seen, mut twice) = (Bit::FALSE, Vec::new());
        for bit in bits {
            twice.push(self.all([seen, bit]));
            seen = self.any([seen, bit]);
        }
        !self.any(twice)
    }

    /// For each node, whether `roots` depend on it in this step or an earlier one.
    pub fn cone(&self, roots: impl IntoIterator<Item = Bit>) -> Vec<bool> {
        let (mut inside, mut pending): (_, Vec<Bit>) = (vec![false; self.nodes.len()], roots.into_iter().collect());
        while let Some(bit) = pending.pop() {
            match &self.nodes[bit.node()] {
                _ if std::mem::replace(&mut inside[bit.node()], true) => {}
                Node::Latch(next) => pending.push(*next),
                Node::And(bits) => pending.extend(bits.iter()),
                _ => {}
            }
        }
        inside
    }

    /// The value of each node in one step, after the step that had `before`. `high` are the inputs that are true.
    pub fn step(&self, before: Option<&[bool]>, high: &[Bit]) -> Vec<bool> {
        let mut values = vec![false; self.nodes.len()];
        high.iter().for_each(|input| values[input.node()] = true);
        for (index, node) in self.nodes.iter().enumerate() {
            match node {
                Node::Latch(next) => values[index] = before.is_some_and(|before| next.value(before)),
                Node::And(bits) => values[index] = bits.iter().all(|bit| bit.value(&values)),
                _ => {}
            }
        }
        values
    }
}
