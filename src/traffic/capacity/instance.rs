//! Reduces the capacity question to numbers, so that the methods need not know the railway. It keeps the ways of each
//! flow and, for each pair of ways, the differences in entry time at which two trains would clash.

use std::ops::{Range, RangeInclusive};

use crate::traffic::Seconds;
use crate::traffic::hold::Hold;
use crate::traffic::packing::{self, Quota, Score};

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct PlannedTrain {
    pub entry: Seconds,
    pub way: usize,
}

pub struct FlowWay<'a> {
    pub flow: usize,
    /// The sorted holds of a train that enters at second 0.
    pub holds: &'a [Hold],
}

pub struct Instance<'a> {
    /// The ways of one flow follow each other, with its usual way first.
    pub ways: Vec<FlowWay<'a>>,
    pub quotas: Vec<Quota>,
    /// Trains enter from second 0 up to, but not including, this second.
    pub period: Seconds,
    barred: Vec<Vec<Vec<RangeInclusive<Seconds>>>>,
}

/// How long after the first train the second cannot enter, in rising order.
fn barred(first: &[Hold], second: &[Hold]) -> Vec<RangeInclusive<Seconds>> {
    let mut ranges = Vec::new();
    for first_hold in first.iter().filter(|hold| hold.from < hold.to) {
        let same = second[second.partition_point(|hold| hold.resource < first_hold.resource)..]
            .iter()
            .take_while(|hold| hold.resource == first_hold.resource);
        let excluded = same.filter(|hold| hold.from < hold.to && hold.mode.excludes(first_hold.mode));
        ranges.extend(excluded.map(|hold| first_hold.from - hold.to + 1..=first_hold.to - hold.from - 1));
    }
    ranges.sort_by_key(|range| *range.start());
    ranges.dedup_by(|next, kept| {
        let joins = *next.start() <= kept.end() + 1;
        if joins {
            *kept = *kept.start()..=*kept.end().max(next.end());
        }
        joins
    });
    ranges
}

impl<'a> Instance<'a> {
    pub fn new(ways: Vec<FlowWay<'a>>, quotas: Vec<Quota>, period: Seconds) -> Self {
        let barred =
            ways.iter().map(|first| ways.iter().map(|second| barred(first.holds, second.holds)).collect()).collect();
        Self { ways, quotas, period, barred }
    }

    pub fn barred(&self, first: usize, second: usize) -> &[RangeInclusive<Seconds>] {
        &self.barred[first][second]
    }

    pub fn clash(&self, a: PlannedTrain, b: PlannedTrain) -> bool {
        self.barred(a.way, b.way).iter().any(|range| range.contains(&(b.entry - a.entry)))
    }

    /// The least difference of entries, from `least` up, at which `second` can follow `first`.
    pub fn gap(&self, first: usize, second: usize, least: Seconds) -> Seconds {
        self.barred(first, second).iter().find(|range| range.contains(&least)).map_or(least, |range| range.end() + 1)
    }

    pub fn ways_of(&self, flow: usize) -> Range<usize> {
        self.ways.partition_point(|way| way.flow < flow)..self.ways.partition_point(|way| way.flow <= flow)
    }

    pub fn counts(&self, trains: &[PlannedTrain]) -> Vec<usize> {
        let mut counts = vec![0; self.quotas.len()];
        trains.iter().for_each(|train| counts[self.ways[train.way].flow] += 1);
        counts
    }

    pub fn score(&self, trains: &[PlannedTrain]) -> Score {
        packing::score(&self.counts(trains), &self.quotas)
    }

    /// Sorts the trains by entry, and drops the last trains of any flow that crowds out another's share.
    pub fn trimmed(&self, mut trains: Vec<PlannedTrain>) -> Vec<PlannedTrain> {
        let mut room = packing::kept(&self.counts(&trains), &self.quotas);
        trains.sort_unstable();
        trains.retain(|train| {
            let room = &mut room[self.ways[train.way].flow];
            std::mem::replace(room, room.saturating_sub(1)) > 0
        });
        trains
    }

    /// Returns the timetable with the best score, and of several such the first.
    pub fn best(&self, timetables: impl IntoIterator<Item = Vec<PlannedTrain>>) -> Vec<PlannedTrain> {
        timetables.into_iter().min_by_key(|trains| std::cmp::Reverse(self.score(trains))).unwrap_or_default()
    }
}
