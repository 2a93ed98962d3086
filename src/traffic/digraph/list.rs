//! Lists the paths of a graph from the lightest to the heaviest, using a bounded amount of memory.
//!
//! Each round walks the graph and keeps only the lightest batch of the paths not yet given. The least and
//! the most that a path can still gain tell which branches hold none of them.

use std::ops::ControlFlow;

use super::{LinkId, NEVER, Toward};

/// The paths of one round. Twice as many are held before the heavier half is dropped.
const BATCH: usize = 1 << 17;
/// This limits the links of a batch in the same way, which bounds the memory where paths are long.
const BATCH_LINKS: usize = 1 << 23;

struct Batch {
    size: usize,
    /// Each path's weight, and where it begins and ends in `links`. That place also gives the order in which paths were
    /// found.
    paths: Vec<(u64, u32, u32)>,
    links: Vec<LinkId>,
    /// No path of this weight or more is wanted.
    ceiling: u64,
}

impl Batch {
    fn add(&mut self, weight: u64, path: &[LinkId]) {
        self.paths.push((weight, self.links.len() as u32, (self.links.len() + path.len()) as u32));
        self.links.extend_from_slice(path);
        if self.paths.len() >= 2 * self.size || self.links.len() >= 2 * BATCH_LINKS {
            self.size = self.paths.len().div_ceil(2);
            let (_, &mut (heaviest_kept, ..), _) = self.paths.select_nth_unstable(self.size - 1);
            self.ceiling = heaviest_kept;
            self.paths.truncate(self.size);
            self.paths.sort_unstable_by_key(|&(_, from, _)| from);
            let mut filled = 0;
            for (_, from, to) in &mut self.paths {
                self.links.copy_within(*from as usize..*to as usize, filled as usize);
                (*from, *to) = (filled, filled + *to - *from);
                filled = *to;
            }
            self.links.truncate(filled as usize);
        }
    }
}

impl Toward<'_> {
    /// Visits the `most` lightest paths from `starts` with their weights, lightest first.
    pub fn list<B>(
        &self,
        starts: &[LinkId],
        most: usize,
        visit: impl FnMut(&[LinkId], u64) -> ControlFlow<B>,
    ) -> ControlFlow<B> {
        self.list_by(BATCH, starts, most, visit)
    }

    fn list_by<B>(
        &self,
        size: usize,
        starts: &[LinkId],
        mut most: usize,
        mut visit: impl FnMut(&[LinkId], u64) -> ControlFlow<B>,
    ) -> ControlFlow<B> {
        // The weight of the last path given, and how many of that weight have been.
        let (mut last_weight, mut given_of_weight) = (0, 0);
        while most > 0 {
            let mut batch = Batch { size: size.min(most), paths: Vec::new(), links: Vec::new(), ceiling: NEVER };
            self.gather(starts, (last_weight, given_of_weight), &mut batch);
            batch.paths.sort_unstable();
            for &(weight, from, to) in batch.paths.iter().take(most) {
                visit(&batch.links[from as usize..to as usize], weight)?;
                given_of_weight = if weight == last_weight { given_of_weight + 1 } else { 1 };
                last_weight = weight;
            }
            most = if batch.ceiling == NEVER { 0 } else { most.saturating_sub(batch.paths.len()) };
        }
        ControlFlow::Continue(())
    }

    /// Fills `batch` with the lightest paths of weight `floor` or more. It passes over the first `skipped` paths of
    /// exactly that weight.
    fn gather(&self, starts: &[LinkId], (floor, mut skipped): (u64, u64), batch: &mut Batch) {
        let mut taken = vec![false; self.least.len()];
        let mut path: Vec<LinkId> = Vec::new();
        let mut pending: Vec<(u32, LinkId, u64)> = starts.iter().rev().map(|&start| (0, start, 0)).collect();
        while let Some((depth, link, spent)) = pending.pop() {
            let at = link as usize;
            if spent.saturating_add(self.least[at]) >= batch.ceiling || spent.saturating_add(self.most[at]) < floor {
                continue;
            }
            path.drain(depth as usize..).for_each(|left| taken[self.track(left)] = false);
            if std::mem::replace(&mut taken[self.track(link)], true) {
                continue;
            }
            path.push(link);
            let spent = spent + self.graph.links[at].weight;
            match self.is_goal[at] {
                false => pending.extend(self.after(link).iter().rev().map(|&after| (depth + 1, after, spent))),
                true if spent == floor && skipped > 0 => skipped -= 1,
                true if spent >= floor => batch.add(spent, &path),
                true => {}
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::super::{Digraph, Link};
    use super::*;

    fn listed(toward: &Toward, size: usize, most: usize) -> Vec<(u64, Vec<LinkId>)> {
        let mut paths = Vec::new();
        let _ = toward.list_by(size, &[0], most, |path, weight| {
            paths.push((weight, path.to_vec()));
            ControlFlow::<()>::Continue(())
        });
        paths
    }

    #[test]
    fn lists_counts_and_shares_agree_with_petgraph_whatever_the_batch() {
        for seed in 0..60 {
            let mut random = fastrand::Rng::with_seed(seed);
            let mut link = |track: u32| {
                let next =
                    (0..10).filter(|&to| to != track && random.u8(..20) < if to > track { 10 } else { seed as u8 % 4 });
                Link { next: next.collect(), weight: random.u64(..3), track }
            };
            let graph = Digraph::new((0..10).map(&mut link).collect());
            let arcs = graph.links.iter().flat_map(|link| link.next.iter().map(|&to| (link.track, to)));
            let reference = petgraph::graph::DiGraph::<(), ()>::from_edges(arcs.chain([(9, 10)]));
            let mut expected: Vec<Vec<LinkId>> = petgraph::algo::all_simple_paths::<Vec<_>, _, std::hash::RandomState>(
                &reference,
                0.into(),
                9.into(),
                0,
                None,
            )
            .map(|path| path.iter().map(|node| node.index() as LinkId).collect())
            .collect();
            expected.sort();

            let toward = graph.toward(&[9], |_| false);
            let all = listed(&toward, BATCH, usize::MAX);
            assert!(all.is_sorted_by_key(|path| path.0));
            assert_eq!(listed(&toward, 2, usize::MAX), all);
            assert_eq!(listed(&toward, BATCH, 3), all[..all.len().min(3)]);
            let mut found: Vec<Vec<LinkId>> = all.into_iter().map(|path| path.1).collect();
            found.sort();
            assert_eq!(found, expected, "seed {seed}");
            let counts = toward.counts().unwrap();
            assert_eq!(counts.from(&[0]), Some(found.len().into()));
            for (link, share) in (0..).zip(counts.shares(&[0]).unwrap()) {
                assert_eq!(share, found.iter().filter(|path| path.contains(&link)).count() as f64 / found.len() as f64);
            }
        }
    }

    #[test]
    fn more_paths_than_any_integer_holds_are_counted_and_the_shortest_found() {
        let stage = |track: u32| Link {
            weight: u64::from(track % 2),
            next: vec![track.div_ceil(2) * 2 + 1, track.div_ceil(2) * 2 + 2],
            track,
        };
        let ends = [399, 400].map(|track| Link { next: Vec::new(), ..stage(track) });
        let graph = Digraph::new((0..399).map(stage).chain(ends).collect());
        let toward = graph.toward(&[399, 400], |_| false);
        assert_eq!(toward.counts().unwrap().from(&[0]), Some(num_bigint::BigUint::from(1u32) << 200));
        let weights: Vec<u64> = listed(&toward, BATCH, 202).into_iter().map(|path| path.0).collect();
        assert_eq!(weights, [vec![0], vec![1; 200], vec![2]].concat());
    }
}
