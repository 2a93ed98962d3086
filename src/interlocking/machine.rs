//! Runs a program scan by scan. Only the rungs whose variables have changed are worked out again.

use std::collections::BTreeMap;
use std::sync::Arc;

use fixedbitset::FixedBitSet;

use super::program::{Program, Var};
use super::wire::Wire;
use crate::common::ids::{Id, List};

pub type Millis = i64;

#[derive(Clone)]
pub struct Machine<'a> {
    program: &'a Program,
    readers: Arc<List<Var, Vec<u32>>>,
    values: FixedBitSet,
    stale: FixedBitSet,
    /// When each running timer runs out, by the index of its rung.
    running: BTreeMap<usize, Millis>,
    /// In a stepwise run, which keeps no time, these are the timers that count as run out.
    pub expired: Option<Vec<Var>>,
}

impl<'a> Machine<'a> {
    pub fn new(program: &'a Program) -> Self {
        let mut readers = program.wires.map(|_| Vec::new());
        for (index, rung) in (0..).zip(&program.rungs) {
            rung.terms.iter().for_each(|term| term.expr.each_var(&mut |var| readers[var].push(index)));
        }
        let mut stale = FixedBitSet::with_capacity(program.rungs.len());
        stale.insert_range(..);
        Self {
            program,
            readers: Arc::new(readers),
            values: FixedBitSet::with_capacity(program.wires.len()),
            stale,
            running: BTreeMap::new(),
            expired: None,
        }
    }

    pub fn value(&self, var: Var) -> bool {
        self.values[var.index()]
    }

    /// False for a wire that the program does not have.
    pub fn get(&self, wire: Wire) -> bool {
        self.program.var(wire).is_some_and(|var| self.value(var))
    }

    pub fn set(&mut self, wire: Wire, value: bool) {
        self.program.var(wire).into_iter().for_each(|var| _ = self.assign(var, value));
    }

    fn assign(&mut self, var: Var, value: bool) -> bool {
        let changes = self.value(var) != value;
        if changes {
            self.values.set(var.index(), value);
            self.readers[var].iter().for_each(|&rung| self.stale.insert(rung as usize));
        }
        changes
    }

    /// Works out the stale rungs in order, and returns the coils that changed.
    pub fn scan(&mut self, now: Millis) -> Vec<Var> {
        self.running.keys().for_each(|&rung| self.stale.insert(rung));
        let (mut changed, mut from) = (Vec::new(), 0);
        while let Some(index) = self.next_stale(from) {
            self.stale.remove(index);
            let rung = &self.program.rungs[index];
            let mut value = rung.terms.iter().all(|term| term.expr.value(&|var| self.value(var)));
            match rung.seconds {
                Some(seconds) if value => {
                    let end =
                        *self.running.entry(index).or_insert(now.saturating_add((seconds * 1000.0).round() as Millis));
                    value = self.expired.as_ref().map_or(now >= end, |expired| expired.contains(&rung.coil));
                }
                Some(_) => _ = self.running.remove(&index),
                None => {}
            }
            changed.extend(self.assign(rung.coil, value).then_some(rung.coil));
            from = index + 1;
        }
        changed
    }

    /// Finds the first stale rung from `from` on. `FixedBitSet` can only search from its start, so this reads its
    /// words.
    fn next_stale(&self, from: usize) -> Option<usize> {
        let (words, width) = (self.stale.as_slice(), usize::BITS as usize);
        let masked =
            |word: usize| if word == from / width { words[word] & usize::MAX << (from % width) } else { words[word] };
        (from / width..words.len())
            .find(|&word| masked(word) != 0)
            .map(|word| word * width + masked(word).trailing_zeros() as usize)
    }

    /// The first moment after `now` at which a timer runs out.
    pub fn next_expiry(&self, now: Millis) -> Option<Millis> {
        self.running.values().copied().filter(|&end| end > now).min()
    }
}
