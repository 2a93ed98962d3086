//! Restates the capacity question as the paper's set-packing problem, which `packing` solves. A column is one train on
//! one way with one time of entry. A row is a set of columns of which at most one can be chosen.

use std::ops::Range;

use super::instance::{Instance, PlannedTrain};
use crate::traffic::Seconds;
use crate::traffic::packing::Problem;

pub struct Columns<'a> {
    instance: &'a Instance<'a>,
    /// The train of each column. They are sorted by way and then by entry, which lets the search close trains up.
    trains: Vec<PlannedTrain>,
}

impl<'a> Columns<'a> {
    /// Makes a column for every way at every `step` seconds, and for each of `more`.
    pub fn new(instance: &'a Instance<'a>, step: Seconds, more: impl IntoIterator<Item = PlannedTrain>) -> Self {
        let grid = (0..instance.ways.len())
            .flat_map(|way| (0..instance.period).step_by(step as usize).map(move |entry| PlannedTrain { entry, way }));
        let mut trains: Vec<PlannedTrain> = grid.chain(more).collect();
        trains.sort_unstable_by_key(|train| (train.way, train.entry));
        trains.dedup();
        Self { instance, trains }
    }

    fn first_column_from(&self, way: usize, entry: Seconds) -> u32 {
        self.trains.partition_point(|train| (train.way, train.entry) < (way, entry)) as u32
    }

    /// The columns that clash with `train`, on each of `ways`.
    fn rivals(&self, train: PlannedTrain, ways: Range<usize>) -> impl Iterator<Item = Range<u32>> {
        ways.flat_map(move |way| {
            let ranges = self.instance.barred(train.way, way).iter();
            ranges.map(move |range| {
                self.first_column_from(way, train.entry + range.start())
                    ..self.first_column_from(way, train.entry + range.end() + 1)
            })
        })
    }

    fn with_quotas(&self, problem: Problem) -> Problem {
        let flows = self.trains.iter().map(|train| self.instance.ways[train.way].flow as u32);
        problem.with_quotas(flows.collect(), self.instance.quotas.clone())
    }

    /// States the problem with the paper's rows, by which GRASP judges a column. A row is one train, and the starts of
    /// one other train that it bars.
    pub fn by_rows(&self) -> Problem {
        let mut rows = Vec::new();
        for (column, &train) in (0..).zip(&self.trains) {
            for mut rivals in self.rivals(train, 0..self.instance.ways.len()) {
                while let Some(first) = self.trains[..rivals.end as usize].get(rivals.start as usize) {
                    let headway = self.instance.gap(first.way, first.way, 1);
                    let end = self.first_column_from(first.way, first.entry + headway).min(rivals.end);
                    rows.push((rivals.start..end).chain([column]).collect());
                    rivals.start = end;
                }
            }
        }
        self.with_quotas(Problem::new(self.trains.len(), &rows))
    }

    /// States the same constraints without writing the rows out, for which a fine grid would leave no memory.
    pub fn by_rivals(&self) -> Problem {
        self.with_quotas(Problem::of_rivals(self.trains.len(), |column| {
            self.rivals(self.trains[column as usize], 0..self.instance.ways.len())
        }))
    }

    pub fn of(&self, trains: &[PlannedTrain]) -> Vec<u32> {
        trains.iter().map(|train| self.first_column_from(train.way, train.entry)).collect()
    }

    pub fn trains(&self, columns: &[u32]) -> Vec<PlannedTrain> {
        columns.iter().map(|&column| self.trains[column as usize]).collect()
    }
}
