//! Holds the packing that a walk is changing. It counts for every column how many chosen columns block it, so that
//! those which can be added or swapped in are found quickly.

use super::Problem;
use super::bits::{self, BitBlock, End};

/// Binary digits of a count that every change goes through; a carry beyond them is rare.
const LOW_DIGITS: usize = 5;
const HIGH_DIGITS: usize = 32 - LOW_DIGITS;

/// The counts of 64 columns, one binary digit to a word, so that a few operations change them all.
#[derive(Clone, Copy, Default)]
struct Counters {
    low: [u64; LOW_DIGITS],
    /// The columns with any high digit set.
    large: u64,
}

pub struct State<'a> {
    problem: &'a Problem,
    counters: Vec<Counters>,
    high: Vec<[u64; HIGH_DIGITS]>,
    /// The columns blocked at most once. A chosen column blocks itself.
    loose: Vec<u64>,
    /// The columns that nothing blocks.
    free: Vec<u64>,
    is_chosen: Vec<u64>,
    chosen: Vec<u32>,
    position: Vec<u32>,
    counts: Vec<usize>,
}

impl<'a> State<'a> {
    pub fn new(problem: &'a Problem) -> Self {
        let columns = problem.columns();
        let mut all = bits::empty(columns);
        (0..columns as u32).for_each(|column| bits::set(&mut all, column));
        Self {
            problem,
            // The bits past the last column count as blocked for good.
            counters: all.iter().map(|word| Counters { low: [!word; LOW_DIGITS], large: 0 }).collect(),
            high: vec![[0; HIGH_DIGITS]; all.len()],
            loose: all.clone(),
            free: all,
            is_chosen: bits::empty(columns),
            chosen: Vec::new(),
            position: vec![0; columns],
            counts: vec![0; problem.quotas.len()],
        }
    }

    pub fn chosen(&self) -> &[u32] {
        &self.chosen
    }

    /// The chosen columns of each group.
    pub fn counts(&self) -> &[usize] {
        &self.counts
    }

    pub fn free(&self) -> &[u64] {
        &self.free
    }

    /// The columns of this word that could take the place of one chosen column; with `end`, only those at that end
    /// of the room that the chosen column leaves.
    pub fn swappable(&self, end: Option<End>, word: usize) -> u64 {
        bits::run_ends(&self.loose, word, end) & !self.free[word] & !self.is_chosen[word]
    }

    /// The columns of this word that exactly two chosen ones block.
    pub fn blocked_twice(&self, word: usize) -> u64 {
        let Counters { low, large } = &self.counters[word];
        low[1] & !low[2..].iter().fold(low[0] | large, |any, digit| any | digit)
    }

    /// The first chosen column that blocks this one.
    pub fn blocker(&self, column: u32) -> Option<u32> {
        let blocks = self.problem.conflicts.of(column).iter();
        blocks
            .copied()
            .find_map(|BitBlock { word, bits }| BitBlock { word, bits: bits & self.is_chosen[word] }.columns().next())
    }

    /// Chooses a column that nothing blocks.
    pub fn insert(&mut self, column: u32) {
        debug_assert_eq!(self.blocker(column), None);
        self.position[column as usize] = self.chosen.len() as u32;
        self.chosen.push(column);
        bits::set(&mut self.is_chosen, column);
        self.counts[self.problem.group(column)] += 1;
        self.count::<true>(column);
    }

    pub fn remove(&mut self, column: u32) {
        let position = self.position[column as usize];
        self.chosen.swap_remove(position as usize);
        if let Some(&moved) = self.chosen.get(position as usize) {
            self.position[moved as usize] = position;
        }
        bits::clear(&mut self.is_chosen, column);
        self.counts[self.problem.group(column)] -= 1;
        self.count::<false>(column);
    }

    pub fn replace(&mut self, columns: &[u32]) {
        while let Some(&column) = self.chosen.last() {
            self.remove(column);
        }
        columns.iter().for_each(|&column| self.insert(column));
    }

    fn count<const UP: bool>(&mut self, column: u32) {
        let words = self.counters.len();
        let (loose, free) = (&mut self.loose[..words], &mut self.free[..words]);
        for &BitBlock { word, bits } in self.problem.conflicts.of(column) {
            let counters = &mut self.counters[word];
            let carry = ripple::<UP>(&mut counters.low, bits);
            if carry != 0 {
                ripple::<UP>(&mut self.high[word], carry);
                counters.large = self.high[word].iter().fold(0, |any, digit| any | digit);
            }
            loose[word] = !counters.low[1..].iter().fold(counters.large, |any, digit| any | digit);
            free[word] = loose[word] & !counters.low[0];
        }
    }
}

/// Adds or subtracts one in the counts marked by `carry`, and returns the carry out of the last digit.
fn ripple<const UP: bool>(digits: &mut [u64], mut carry: u64) -> u64 {
    for digit in digits {
        *digit ^= carry;
        carry &= if UP { !*digit } else { *digit };
    }
    carry
}
