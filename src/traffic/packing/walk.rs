//! Runs one tabu search, called a walk, from packing to packing. A move adds a column if one fits, or else swaps one
//! for another, or else forces one in. A column that has just left may not come back at once.

use std::collections::VecDeque;
use std::time::Instant;

use fastrand::Rng;
use fixedbitset::{Block, FixedBitSet};

use super::aim::Aim;
use super::state::{End, State, run_ends};
use super::style::Style;
use super::{Packing, Problem, Score, has_passed, score};

/// Between phases a walk looks at the clock, and chooses its aim and the end toward which it closes up.
const MOVES_PER_PHASE: u64 = 1000;
/// Minimums may be out of reach, so while one is unmet a walk works in turn on them and on size.
const PHASES_PER_TURN: u64 = 8;
/// The most columns that are barred at once from coming back.
const LONGEST_TABU: u32 = 10;
/// After the quotas have refused this many swaps, the walk gives up and forces a column in.
const SWAP_TRIES: usize = 8;
/// One kick in this many takes any column at all, which keeps every packing within reach.
const KICKS_PER_WILD_KICK: u32 = 8;

pub struct Walk<'a> {
    problem: &'a Problem,
    style: Style,
    state: State<'a>,
    rng: Rng,
    best: Packing,
    aim: Aim,
    end: Option<End>,
    phases: u64,
    is_tabu: FixedBitSet,
    tabu: VecDeque<u32>,
    evictions: u64,
    /// For each column, the value of `evictions` when it last left the packing.
    evicted_at: Vec<u64>,
}

impl<'a> Walk<'a> {
    /// Walks with successive numbers take opposite turns.
    pub fn new(problem: &'a Problem, style: Style, start: &Packing, number: u64, rng: Rng) -> Self {
        let mut state = State::new(problem);
        state.replace(&start.columns);
        Self {
            problem,
            style,
            state,
            rng,
            best: start.clone(),
            aim: Aim::default(),
            end: None,
            phases: number * PHASES_PER_TURN,
            is_tabu: FixedBitSet::with_capacity(problem.columns()),
            tabu: VecDeque::new(),
            evictions: 0,
            evicted_at: vec![0; problem.columns()],
        }
    }

    pub fn best(&self) -> &Packing {
        &self.best
    }

    /// Tries to beat `best`. The first phase ignores the deadline, so that there is always something to show.
    pub fn run(&mut self, best: &Packing, moves: u64, enough: Score, deadline: Option<Instant>) {
        if best.score > self.best.score {
            self.best = best.clone();
        }
        for done in 0..moves {
            if done % MOVES_PER_PHASE == 0 {
                if done > 0 && has_passed(deadline) {
                    return;
                }
                self.begin_phase();
            }
            self.step();
            if self.state.chosen().len() >= self.aim.size {
                self.best = self.problem.packing(self.state.chosen());
                if self.best.score >= enough {
                    return;
                }
                self.take_aim();
            }
        }
    }

    fn begin_phase(&mut self) {
        if score(self.state.counts(), &self.problem.quotas) >= self.best.score {
            self.best = self.problem.packing(self.state.chosen());
        }
        self.take_aim();
        if self.aim.size.saturating_sub(self.state.chosen().len()) >= self.style.most_below_aim {
            self.state.replace(&self.best.columns);
            self.take_aim();
        }
        self.end = self.style.justifies.then(|| if self.rng.bool() { End::First } else { End::Last });
        self.phases += 1;
    }

    fn take_aim(&mut self) {
        let (problem, best) = (self.problem, self.best.score);
        // The same shortfall may fall on other groups than in the best packing, and leave more room that way.
        let has_same_shortfall = score(self.state.counts(), &problem.quotas).shortfall == best.shortfall;
        let counts = if has_same_shortfall { self.state.counts().to_vec() } else { problem.counts(&self.best.columns) };
        let for_size = best.shortfall == 0 || (self.phases / PHASES_PER_TURN).is_multiple_of(2);
        let larger = if for_size { Aim::larger(problem, best, &counts) } else { None };
        self.aim = larger.unwrap_or_else(|| Aim::less_shortfall(problem, best));
        self.evict_unplaced();
    }

    fn step(&mut self) {
        let tenure = self.rng.u32(1..=LONGEST_TABU) as usize;
        for column in self.tabu.drain(..self.tabu.len().saturating_sub(tenure)) {
            self.is_tabu.remove(column as usize);
        }
        let column = self.next_column();
        while let Some(blocker) = self.state.blocker(column) {
            self.evict(blocker);
        }
        self.state.insert(column);
        self.evict_unplaced();
    }

    fn next_column(&mut self) -> u32 {
        let free = self.pick(|state, end, word| run_ends(state.free(), word, end));
        if let Some(column) = free.filter(|&column| self.has_place(column, None)) {
            return column;
        }
        let swap = if self.rng.u32(..self.style.moves_per_kick) == 0 { None } else { self.swap() };
        swap.or(free).unwrap_or_else(|| self.kick())
    }

    fn swap(&mut self) -> Option<u32> {
        for _ in 0..SWAP_TRIES {
            let mut oldest = self.pick(State::swappable)?;
            for _ in 1..self.style.swaps_drawn {
                let other = self.pick(State::swappable)?;
                oldest = std::cmp::min_by_key(oldest, other, |&column| self.evicted_at[column as usize]);
            }
            if self.has_place(oldest, self.state.blocker(oldest)) {
                return Some(oldest);
            }
        }
        None
    }

    /// Chooses a column to force in, usually one that only two chosen columns block.
    fn kick(&mut self) -> u32 {
        let wild = self.rng.u32(..KICKS_PER_WILD_KICK) == 0;
        let mild = if wild { None } else { self.pick(|state, _, word| state.blocked_twice(word)) };
        mild.unwrap_or_else(|| self.rng.u32(..self.problem.columns() as u32))
    }

    /// Picks a random candidate that is not tabu. `candidates` gives them word by word. The choice favours columns that
    /// follow a gap, which spares counting them all.
    fn pick(&mut self, candidates: impl Fn(&State<'a>, Option<End>, usize) -> Block) -> Option<u32> {
        let tabu = self.is_tabu.as_slice();
        // The high half of the number chooses the word at which the search begins, and the low half chooses the bit.
        let random = self.rng.u64(..);
        let first_word = (((random >> 32) * tabu.len() as u64) >> 32) as usize;
        let first_bit = random as u32 % Block::BITS;
        (first_word..tabu.len()).chain(0..first_word).find_map(|word| {
            let allowed = candidates(&self.state, self.end, word) & !tabu[word];
            let bit =
                (allowed != 0).then(|| (allowed.rotate_right(first_bit).trailing_zeros() + first_bit) % Block::BITS)?;
            Some(word as u32 * Block::BITS + bit)
        })
    }

    fn has_place(&self, column: u32, leaving: Option<u32>) -> bool {
        let leaving = leaving.map(|leaving| self.problem.group(leaving));
        self.aim.has_place(self.state.counts(), self.problem.group(column), leaving)
    }

    /// Drops columns at random from the groups that have more than the aim has places for.
    fn evict_unplaced(&mut self) {
        while !self.aim.holds(self.state.counts()) {
            let chosen = self.state.chosen();
            let column = chosen[self.rng.u32(..chosen.len() as u32) as usize];
            if self.aim.overflows(self.state.counts(), self.problem.group(column)) {
                self.evict(column);
            }
        }
    }

    fn evict(&mut self, column: u32) {
        self.state.remove(column);
        self.is_tabu.insert(column as usize);
        self.tabu.push_back(column);
        self.evictions += 1;
        self.evicted_at[column as usize] = self.evictions;
    }
}
