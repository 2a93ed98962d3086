//! Holds the packing that a walk is changing. It counts for every column how many chosen columns block it, so that
//! those which can be added or swapped in are found quickly.

use fixedbitset::{Block, FixedBitSet};

use super::Problem;
use super::conflicts::BitBlock;

/// Every change goes through this many binary digits of a count. A carry beyond them is rare.
const LOW_DIGITS: usize = 5;
const HIGH_DIGITS: usize = 32 - LOW_DIGITS;

/// The counts of the columns of one word. Each binary digit has a word, so that a few operations change all counts.
#[derive(Clone, Copy, Default)]
struct Counters {
    low: [Block; LOW_DIGITS],
    /// The columns with any high digit set.
    has_high_digit: Block,
}

/// One end of a run of columns with successive numbers.
#[derive(Clone, Copy, Debug)]
pub enum End {
    First,
    Last,
}

/// Returns the columns of one word of `set` that are at `end` of a run, or the whole word if no end is given.
pub fn run_ends(set: &FixedBitSet, word: usize, end: Option<End>) -> Block {
    const TOP_BIT: u32 = Block::BITS - 1;
    let words = set.as_slice();
    let bits = words[word];
    match end {
        Some(End::First) if bits != 0 => {
            bits & !(bits << 1 | word.checked_sub(1).map_or(0, |before| words[before] >> TOP_BIT))
        }
        Some(End::Last) if bits != 0 => bits & !(bits >> 1 | words.get(word + 1).map_or(0, |next| next << TOP_BIT)),
        _ => bits,
    }
}

pub struct State<'a> {
    problem: &'a Problem,
    counters: Vec<Counters>,
    high_digits: Vec<[Block; HIGH_DIGITS]>,
    /// A chosen column counts as blocking itself.
    blocked_at_most_once: FixedBitSet,
    /// The columns that nothing blocks.
    free: FixedBitSet,
    is_chosen: FixedBitSet,
    chosen: Vec<u32>,
    /// For each chosen column, its index in `chosen`.
    position: Vec<u32>,
    counts: Vec<usize>,
}

impl<'a> State<'a> {
    pub fn new(problem: &'a Problem) -> Self {
        let columns = problem.columns();
        let mut all = FixedBitSet::with_capacity(columns);
        all.insert_range(..);
        Self {
            problem,
            // The bits past the last column count as blocked for good.
            counters: all
                .as_slice()
                .iter()
                .map(|word| Counters { low: [!word; LOW_DIGITS], has_high_digit: 0 })
                .collect(),
            high_digits: vec![[0; HIGH_DIGITS]; all.as_slice().len()],
            blocked_at_most_once: all.clone(),
            free: all,
            is_chosen: FixedBitSet::with_capacity(columns),
            chosen: Vec::new(),
            position: vec![0; columns],
            counts: vec![0; problem.quotas.len()],
        }
    }

    pub fn chosen(&self) -> &[u32] {
        &self.chosen
    }

    /// Returns the number of chosen columns in each group.
    pub fn counts(&self) -> &[usize] {
        &self.counts
    }

    pub fn free(&self) -> &FixedBitSet {
        &self.free
    }

    /// The columns of this word that could take the place of one chosen column; with `end`, only those at that end
    /// of the room that the chosen column leaves.
    pub fn swappable(&self, end: Option<End>, word: usize) -> Block {
        run_ends(&self.blocked_at_most_once, word, end) & !self.free.as_slice()[word] & !self.is_chosen.as_slice()[word]
    }

    /// The columns of this word that exactly two chosen ones block.
    pub fn blocked_twice(&self, word: usize) -> Block {
        let Counters { low, has_high_digit } = &self.counters[word];
        low[1] & !low[2..].iter().fold(low[0] | has_high_digit, |any, digit| any | digit)
    }

    /// The first chosen column that blocks this one.
    pub fn blocker(&self, column: u32) -> Option<u32> {
        let blocks = self.problem.conflicts.of(column).iter();
        blocks.copied().find_map(|BitBlock { word, bits }| {
            BitBlock { word, bits: bits & self.is_chosen.as_slice()[word] }.columns().next()
        })
    }

    /// Chooses a column that nothing blocks.
    pub fn insert(&mut self, column: u32) {
        debug_assert_eq!(self.blocker(column), None);
        self.position[column as usize] = self.chosen.len() as u32;
        self.chosen.push(column);
        self.is_chosen.insert(column as usize);
        self.counts[self.problem.group(column)] += 1;
        self.count_blocker::<true>(column);
    }

    pub fn remove(&mut self, column: u32) {
        let position = self.position[column as usize];
        self.chosen.swap_remove(position as usize);
        if let Some(&moved) = self.chosen.get(position as usize) {
            self.position[moved as usize] = position;
        }
        self.is_chosen.remove(column as usize);
        self.counts[self.problem.group(column)] -= 1;
        self.count_blocker::<false>(column);
    }

    pub fn replace(&mut self, columns: &[u32]) {
        while let Some(&column) = self.chosen.last() {
            self.remove(column);
        }
        columns.iter().for_each(|&column| self.insert(column));
    }

    /// Adds `column` as a blocker to the counts of its neighbours, or takes it away if `UP` is false.
    fn count_blocker<const UP: bool>(&mut self, column: u32) {
        let words = self.counters.len();
        let (blocked_at_most_once, free) =
            (&mut self.blocked_at_most_once.as_mut_slice()[..words], &mut self.free.as_mut_slice()[..words]);
        for &BitBlock { word, bits } in self.problem.conflicts.of(column) {
            let counters = &mut self.counters[word];
            let carry = ripple::<UP>(&mut counters.low, bits);
            if carry != 0 {
                ripple::<UP>(&mut self.high_digits[word], carry);
                counters.has_high_digit = self.high_digits[word].iter().fold(0, |any, digit| any | digit);
            }
            blocked_at_most_once[word] =
                !counters.low[1..].iter().fold(counters.has_high_digit, |any, digit| any | digit);
            free[word] = blocked_at_most_once[word] & !counters.low[0];
        }
    }
}

/// Adds or subtracts one in the counts marked by `carry`, and returns the carry out of the last digit.
fn ripple<const UP: bool>(digits: &mut [Block], mut carry: Block) -> Block {
    for digit in digits {
        *digit ^= carry;
        carry &= if UP { !*digit } else { *digit };
    }
    carry
}
