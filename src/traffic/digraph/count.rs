//! Counts the paths of a graph without listing them, since there can be far too many to list. Only inside a ring, where
//! a path must not repeat its own track, are they walked one by one.

use std::cell::Cell;

use num_bigint::BigUint;
use num_traits::{ToPrimitive, Zero};

use super::{LinkId, Toward};

/// The most links that are walked within rings for one set of goals.
const MOST_WALKED: u64 = 20_000_000;
/// An `f64` holds numbers of up to 1024 bits.
const MOST_FLOAT_BITS: u64 = 1000;

pub struct Counts<'a> {
    toward: &'a Toward<'a>,
    /// The number of paths from each link on. In a ring, it is known only for the links by which the ring is entered.
    onward: Vec<BigUint>,
    walked: Cell<u64>,
}

impl Toward<'_> {
    /// Counts the paths from each link. Returns `None` if rings hold too many paths to walk.
    pub fn counts(&self) -> Option<Counts<'_>> {
        let graph = self.graph;
        let mut counts = Counts { toward: self, onward: vec![BigUint::ZERO; graph.links.len()], walked: Cell::new(0) };
        for &link in graph.backward.iter().filter(|&&link| self.is_useful(link)) {
            let ring = graph.ring[link as usize];
            let is_entry = || graph.before[link as usize].iter().any(|&earlier| graph.ring[earlier as usize] != ring);
            if ring.is_none() || is_entry() {
                counts.onward[link as usize] = counts.of(link)?;
            }
        }
        Some(counts)
    }
}

impl Counts<'_> {
    pub fn from(&self, starts: &[LinkId]) -> Option<BigUint> {
        starts.iter().map(|&start| self.of(start)).sum()
    }

    fn of(&self, link: LinkId) -> Option<BigUint> {
        let mut count = BigUint::ZERO;
        self.each_way_out(link, &mut |_, beyond| match beyond {
            Some(after) => count += &self.onward[after as usize],
            None => count += 1u32,
        })?;
        Some(count)
    }

    /// Visits each way from `link` to a goal or out of its ring, with the link beyond.
    fn each_way_out(&self, link: LinkId, visit: &mut dyn FnMut(&[LinkId], Option<LinkId>)) -> Option<()> {
        let (toward, rings) = (self.toward, &self.toward.graph.ring);
        let ring = rings[link as usize];
        let mut taken = vec![false; if ring.is_some() { rings.len() } else { 0 }];
        let (mut way, mut pending): (Vec<LinkId>, _) = (Vec::new(), vec![(0, link)]);
        while let Some((depth, link)) = pending.pop() {
            way.drain(depth..).for_each(|left| taken[toward.track(left)] = false);
            way.push(link);
            if ring.is_some() {
                taken[toward.track(link)] = true;
                (self.walked.replace(self.walked.get() + 1) < MOST_WALKED).then_some(())?;
            }
            if toward.is_goal[link as usize] {
                visit(&way, None);
            }
            for &after in toward.after(link) {
                if ring.is_none() || rings[after as usize] != ring {
                    visit(&way, Some(after));
                } else if !taken[toward.track(after)] {
                    pending.push((way.len(), after));
                }
            }
        }
        Some(())
    }

    /// For each link, the share of the paths from `starts` that take it. Empty if there are none.
    pub fn shares(&self, starts: &[LinkId]) -> Option<Vec<f64>> {
        let (graph, total) = (self.toward.graph, self.from(starts)?);
        if total.is_zero() {
            return Some(Vec::new());
        }
        // The ways by which each link is reached from outside its ring, and the paths that take it.
        let [mut reaching, mut taking] = [0, 1].map(|_| vec![BigUint::ZERO; graph.links.len()]);
        starts.iter().for_each(|&start| reaching[start as usize] += 1u32);
        for &link in graph.backward.iter().rev() {
            let ways = std::mem::take(&mut reaching[link as usize]);
            if ways.is_zero() {
                continue;
            }
            self.each_way_out(link, &mut |way, beyond| {
                let paths = beyond.map_or_else(|| ways.clone(), |after| &ways * &self.onward[after as usize]);
                way.iter().for_each(|&link| taking[link as usize] += &paths);
                beyond.into_iter().for_each(|after| reaching[after as usize] += &ways);
            })?;
        }
        // The counts and the total are scaled down alike, to what a float can hold.
        let excess = total.bits().saturating_sub(MOST_FLOAT_BITS);
        let float = |count: &BigUint| (count >> excess).to_f64().unwrap_or(0.0);
        let total = float(&total);
        Some(taking.iter().map(|count| float(count) / total).collect())
    }
}
