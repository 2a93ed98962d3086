//! Scores a packing under the quotas, which give each group of columns a minimum number or a share. Meeting the
//! minimums counts first, and the size of the packing second.

use std::cmp::Ordering;

#[derive(Clone, Copy, Debug, Default)]
pub struct Quota {
    pub minimum: usize,
    /// A share lies in `0..=1`, and the shares of all groups sum to at most 1.
    pub share: f64,
}

impl Quota {
    /// The group's share of `size` columns. The allowance keeps 0.29 of 100 from rounding down to 28.
    pub fn part_of(self, size: usize) -> usize {
        (self.share * size as f64 + 1e-9) as usize
    }
}

/// The greater score is the better one. A smaller shortfall counts first, and then a larger size.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Score {
    /// Columns missing from the minimums.
    pub shortfall: usize,
    /// Columns that can be kept without breaking a share.
    pub size: usize,
}

impl Ord for Score {
    fn cmp(&self, other: &Self) -> Ordering {
        other.shortfall.cmp(&self.shortfall).then(self.size.cmp(&other.size))
    }
}

impl PartialOrd for Score {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

/// The worth of a packing with `counts[g]` columns in group `g`. Minimums come before shares: where no size suits
/// both, the columns that serve a minimum are kept and no others.
pub fn score(counts: &[usize], quotas: &[Quota]) -> Score {
    let shortfall = counts.iter().zip(quotas).map(|(&count, quota)| quota.minimum.saturating_sub(count)).sum();
    let size = largest_size(counts, quotas).unwrap_or_else(|| owed(counts, quotas, 0).sum());
    Score { shortfall, size }
}

/// How many of each group are kept in a packing of `score(..).size` columns.
pub fn kept(counts: &[usize], quotas: &[Quota]) -> Vec<usize> {
    let size = largest_size(counts, quotas).unwrap_or(0);
    let mut kept: Vec<usize> = owed(counts, quotas, size).collect();
    for _ in kept.iter().sum()..size {
        let lack = |group: usize| quotas[group].share * size as f64 - kept[group] as f64;
        let with_more = (0..kept.len()).filter(|&group| kept[group] < counts[group]);
        if let Some(group) = with_more.max_by(|&one, &other| lack(one).total_cmp(&lack(other))) {
            kept[group] += 1;
        }
    }
    kept
}

fn largest_size(counts: &[usize], quotas: &[Quota]) -> Option<usize> {
    (0..=counts.iter().sum()).rev().find(|&size| {
        counts.iter().zip(quotas).all(|(&count, quota)| count >= quota.part_of(size))
            && owed(counts, quotas, size).sum::<usize>() <= size
    })
}

/// The least that each group keeps among `size` columns.
pub(super) fn owed(counts: &[usize], quotas: &[Quota], size: usize) -> impl Iterator<Item = usize> {
    counts.iter().zip(quotas).map(move |(&count, quota)| quota.part_of(size).max(quota.minimum.min(count)))
}
