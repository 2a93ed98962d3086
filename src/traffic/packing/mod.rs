//! Solves the set-packing problem. It chooses as many columns as possible of which no two share a row, under quotas for
//! groups of columns. Such a choice is called a packing. In a capacity study, each column is a possible train.
//!
//! This module knows nothing of railways.
//!
//! [`grasp`] is the method of Delorme, Rodriguez and Gandibleux, "Heuristics for railway infrastructure saturation".
//! [`search`] is a tabu search with the add, swap and drop moves of Jin and Hao, "General swap-based multiple
//! neighborhood tabu search for the maximum independent set problem". It prefers the columns that have been out for
//! longest, after Cai, Su, Luo and Sattar, "NuMVC: an efficient local search algorithm for minimum vertex cover".
//! Where successive columns are successive starts on one path, it closes the packing up toward either end in turn,
//! after Valls, Ballestín and Quintanilla, "Justification and RCPSP: a technique that pays". Number them that way.

mod aim;

mod conflicts;
mod grasp;
mod quota;
mod search;
mod state;
mod style;
#[cfg(test)]
mod tests;
mod walk;

use std::time::Instant;

use self::conflicts::Conflicts;
pub use self::grasp::grasp;
pub use self::quota::{Quota, Score, kept, score};
pub use self::search::search;

#[derive(Debug)]
pub struct Problem {
    conflicts: Conflicts,
    group_of: Vec<u32>,
    quotas: Vec<Quota>,
}

/// The limits of one search.
#[derive(Clone, Copy, Debug)]
pub struct Budget {
    pub seed: u64,
    /// The number of moves, summed over all walks.
    pub iterations: u64,
    /// A search that this cuts short is not reproducible.
    pub deadline: Option<Instant>,
    /// The search stops once the shortfall is 0 and the size reaches this known upper bound.
    pub enough: usize,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Packing {
    /// The chosen columns, sorted, and trimmed as [`kept`] says.
    pub columns: Vec<u32>,
    pub score: Score,
    pub timed_out: bool,
}

impl Problem {
    /// Of each row (a clique) at most one column may be chosen. Panics if a row names a column beyond `columns`.
    pub fn new(columns: usize, rows: &[Vec<u32>]) -> Self {
        Self::of(columns, Conflicts::new(columns, rows))
    }

    /// Makes a problem from the columns that share a row with each column. That relation must be mutual. Only [`grasp`]
    /// needs the rows themselves.
    pub fn of_rivals<I: Iterator<Item = std::ops::Range<u32>>>(columns: usize, rivals: impl Fn(u32) -> I) -> Self {
        Self::of(columns, Conflicts::of_rivals(columns, rivals))
    }

    fn of(columns: usize, conflicts: Conflicts) -> Self {
        Self { conflicts, group_of: vec![0; columns], quotas: vec![Quota::default()] }
    }

    /// `group_of[column]` indexes `quotas`. Panics unless it does so for every column.
    pub fn with_quotas(self, group_of: Vec<u32>, quotas: Vec<Quota>) -> Self {
        assert_eq!(group_of.len(), self.columns(), "every column has a group");
        assert!(group_of.iter().all(|&group| (group as usize) < quotas.len()), "every group has a quota");
        Self { group_of, quotas, ..self }
    }

    fn columns(&self) -> usize {
        self.group_of.len()
    }

    fn group(&self, column: u32) -> usize {
        self.group_of[column as usize] as usize
    }

    fn counts(&self, columns: &[u32]) -> Vec<usize> {
        let mut counts = vec![0; self.quotas.len()];
        for &column in columns {
            counts[self.group(column)] += 1;
        }
        counts
    }

    /// Makes a packing of columns that do not conflict, leaving out those that the quotas do not allow.
    fn packing(&self, columns: &[u32]) -> Packing {
        let counts = self.counts(columns);
        let mut room = kept(&counts, &self.quotas);
        let mut columns = columns.to_vec();
        columns.sort_unstable();
        columns.retain(|&column| {
            let room = &mut room[self.group(column)];
            let keep = *room > 0;
            *room -= usize::from(keep);
            keep
        });
        Packing { columns, score: score(&counts, &self.quotas), timed_out: false }
    }
}

fn has_passed(deadline: Option<Instant>) -> bool {
    deadline.is_some_and(|deadline| Instant::now() >= deadline)
}
