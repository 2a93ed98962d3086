//! Sets the aim of a search: the next better packing, described as a number of places that each group has to fill.
//!
//! A score does not move until several groups have all gained, so it gives a local search nothing to climb. With
//! places reserved for each group, every column that has a place is a step toward the aim, and size alone guides.

use super::quota::owed;
use super::{Problem, Score};

#[derive(Debug, Default)]
pub struct Aim {
    reserved: Vec<usize>,
    /// Places that any group may take.
    open: usize,
    /// A packing that fills this many places beats the score from which the aim was set.
    pub size: usize,
}

impl Aim {
    /// Aims at a packing that is one column nearer to the minimums than `best`.
    pub fn less_shortfall(problem: &Problem, best: Score) -> Self {
        let reserved: Vec<usize> = problem.quotas.iter().map(|quota| quota.minimum).collect();
        Self { size: reserved.iter().sum::<usize>() + 1 - best.shortfall, reserved, open: 0 }
    }

    /// Aims at the next size above `best` that the shares allow, serving the minimums as far as `counts` does.
    pub fn larger(problem: &Problem, best: Score, counts: &[usize]) -> Option<Self> {
        (best.size + 1..=problem.columns()).find_map(|size| {
            let open = size.checked_sub(owed(counts, &problem.quotas, size).sum())?;
            Some(Self { reserved: owed(counts, &problem.quotas, size).collect(), open, size })
        })
    }

    /// Whether a packing with these counts has a place for a column of `group`, once one of `leaving` has gone.
    pub fn has_place(&self, counts: &[usize], group: usize, leaving: Option<usize>) -> bool {
        leaving == Some(group)
            || counts[group] < self.reserved[group]
            || leaving.is_some_and(|leaving| self.overflows(counts, leaving))
            || self.overflow(counts) < self.open
    }

    /// Whether the group takes up open places.
    pub fn overflows(&self, counts: &[usize], group: usize) -> bool {
        counts[group] > self.reserved[group]
    }

    /// Whether the aim has a place for every column of a packing with these counts.
    pub fn holds(&self, counts: &[usize]) -> bool {
        self.overflow(counts) <= self.open
    }

    /// Counts the columns that have no reserved place.
    fn overflow(&self, counts: &[usize]) -> usize {
        counts.iter().zip(&self.reserved).map(|(count, &reserved)| count.saturating_sub(reserved)).sum()
    }
}
