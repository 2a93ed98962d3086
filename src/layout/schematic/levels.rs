//! Stacks the level tracks so that branches keep their side and cross as little as possible.

use std::collections::VecDeque;

use crate::common::spatial::groups;

/// What it costs to put a branch on the wrong side, counted in crossings.
const WRONG_SIDE_COST: usize = 1000;
/// Every strand is moved to its best place at most this many times.
const MAX_ROUNDS: usize = 6;

/// A wish for the order of some strands. It has a cost if it is not met.
#[derive(Clone, Copy)]
enum Constraint {
    Above {
        upper: usize,
        lower: usize,
        cost: usize,
    },
    Between {
        middle: usize,
        outer: [usize; 2],
    },
    /// A branch from one of `outer` to the other would cross `middle`.
    Outside {
        middle: usize,
        outer: [usize; 2],
    },
}

impl Constraint {
    fn strands(self) -> [usize; 3] {
        match self {
            Self::Above { upper, lower, .. } => [upper, lower, lower],
            Self::Between { middle, outer: [a, b] } | Self::Outside { middle, outer: [a, b] } => [middle, a, b],
        }
    }

    /// What the constraint costs with these ranks. It costs nothing until all its strands have a rank.
    fn cost(self, rank: &[Option<f64>]) -> usize {
        let [first, second, third] = self.strands();
        let (Some(first), Some(second), Some(third)) = (rank[first], rank[second], rank[third]) else { return 0 };
        let is_between = (first > second) != (first > third);
        match self {
            Self::Above { cost, .. } => cost * usize::from(first < second),
            Self::Between { .. } => WRONG_SIDE_COST * usize::from(!is_between),
            Self::Outside { .. } => 2 * usize::from(is_between),
        }
    }
}

/// The strands of a plan, each of which is a run of links on one level. The public methods take the indices of links.
pub struct Strands {
    of_link: Vec<usize>,
    /// The first and last column of each strand.
    spans: Vec<[usize; 2]>,
    /// The number of links in each strand.
    sizes: Vec<usize>,
    /// For each strand, those that branch from it or that it branches from.
    attached: Vec<Vec<usize>>,
    /// For each strand, how many of its two ends are branches of other strands.
    branch_ends: Vec<usize>,
    crossover: Vec<bool>,
    constraints: Vec<Constraint>,
}

impl Strands {
    pub fn new(links: Vec<[usize; 2]>, level_on: impl Iterator<Item = (usize, usize)>) -> Self {
        let groups = groups(links.len(), level_on);
        let (mut of_link, mut spans) = (vec![0; links.len()], vec![[usize::MAX, 0]; groups.len()]);
        for (strand, group) in groups.iter().enumerate() {
            for &link in group {
                of_link[link] = strand;
                spans[strand] = [spans[strand][0].min(links[link][0]), spans[strand][1].max(links[link][1])];
            }
        }
        let count = groups.len();
        Self {
            of_link,
            spans,
            sizes: groups.iter().map(Vec::len).collect(),
            attached: vec![Vec::new(); count],
            branch_ends: vec![0; count],
            crossover: vec![false; count],
            constraints: Vec::new(),
        }
    }

    /// `branch` leaves the level of `main` at a column.
    pub fn attach(&mut self, branch: usize, main: usize, column: usize) {
        let outer @ [branch, main] = [branch, main].map(|link| self.of_link[link]);
        if branch != main {
            self.attached[branch].push(main);
            self.attached[main].push(branch);
            self.branch_ends[branch] += 1;
            let gap = if self.spans[branch][0] == column { column } else { column.saturating_sub(1) };
            let passing = (0..self.spans.len()).filter(|other| {
                !outer.contains(other) && (self.spans[*other][0]..self.spans[*other][1]).contains(&gap)
            });
            self.constraints.extend(passing.map(|middle| Constraint::Outside { middle, outer }));
        }
    }

    pub fn want_above(&mut self, upper: usize, lower: usize, is_firm: bool) {
        let [upper, lower] = [upper, lower].map(|link| self.of_link[link]);
        self.constraints.push(Constraint::Above { upper, lower, cost: if is_firm { WRONG_SIDE_COST } else { 1 } });
    }

    pub fn want_between(&mut self, middle: usize, outer: [usize; 2]) {
        self.constraints
            .push(Constraint::Between { middle: self.of_link[middle], outer: outer.map(|link| self.of_link[link]) });
    }

    /// Marks the short links between two other strands, which need no full level of their own.
    pub fn find_crossovers(&mut self, longest: usize) {
        for (strand, [first, last]) in self.spans.iter().enumerate() {
            let joins_two = matches!(self.attached[strand][..], [a, b] if a != b) && self.branch_ends[strand] == 2;
            self.crossover[strand] = joins_two && self.sizes[strand] == 1 && last - first <= longest;
        }
    }

    pub fn is_crossover(&self, link: usize) -> bool {
        self.crossover[self.of_link[link]]
    }

    /// The longest strand, then outward over its branches.
    fn outward(&self) -> Vec<usize> {
        let mut seeds: Vec<usize> = (0..self.spans.len()).collect();
        seeds.sort_by_key(|&strand| std::cmp::Reverse(self.spans[strand][1] - self.spans[strand][0]));
        let (mut order, mut seen) = (Vec::new(), vec![false; seeds.len()]);
        for seed in seeds {
            let mut queue = VecDeque::from([seed]);
            while let Some(strand) = queue.pop_front() {
                if !std::mem::replace(&mut seen[strand], true) {
                    order.push(strand);
                    queue.extend(&self.attached[strand]);
                }
            }
        }
        order
    }

    /// The strands from the bottom up. Each strand in turn moves to where it costs least. That is tried from an empty
    /// stack and from the order of `by_sides`, and the cheaper result wins.
    fn stack(&self) -> Vec<usize> {
        let count = self.spans.len();
        let mut constraints_of = vec![Vec::new(); count];
        for &constraint in &self.constraints {
            let [a, b, c] = constraint.strands();
            [a, b].into_iter().chain((c != b).then_some(c)).for_each(|strand| constraints_of[strand].push(constraint));
        }
        let outward = self.outward();
        let sift = |mut stack: Vec<usize>| {
            let mut rank = vec![None; count];
            for _ in 0..MAX_ROUNDS {
                let before = stack.clone();
                for &strand in &outward {
                    stack.iter().enumerate().for_each(|(place, &other)| rank[other] = Some(place as f64));
                    let related = constraints_of[strand].iter().flat_map(|constraint| constraint.strands());
                    let mut places: Vec<f64> =
                        related.filter_map(|other| rank[other]).flat_map(|at| [at - 0.5, at + 0.5]).collect();
                    places.sort_by(f64::total_cmp);
                    places.dedup();
                    let now = rank[strand];
                    let best = now.into_iter().chain(places).min_by_key(|&place| {
                        rank[strand] = Some(place);
                        constraints_of[strand].iter().map(|constraint| constraint.cost(&rank)).sum::<usize>()
                    });
                    rank[strand] = Some(best.unwrap_or(-1.0));
                    stack.extend(now.is_none().then_some(strand));
                    stack.sort_by(|&a, &b| rank[a].partial_cmp(&rank[b]).unwrap_or(std::cmp::Ordering::Equal));
                }
                if stack == before {
                    break;
                }
            }
            stack.iter().enumerate().for_each(|(place, &other)| rank[other] = Some(place as f64));
            (self.constraints.iter().map(|constraint| constraint.cost(&rank)).sum::<usize>(), stack)
        };
        let (_, cheapest) = sift(Vec::new()).min(sift(self.by_sides(&outward)));
        cheapest
    }

    /// An order in which every branch is on its side, as far as the sides do not contradict each other.
    fn by_sides(&self, outward: &[usize]) -> Vec<usize> {
        let mut below = vec![Vec::new(); outward.len()];
        for constraint in &self.constraints {
            if let Constraint::Above { upper, lower, .. } = *constraint {
                below[upper].push(lower);
            }
        }
        let (mut stack, mut seen) = (Vec::new(), vec![false; outward.len()]);
        let mut open: Vec<(usize, bool)> = outward.iter().rev().map(|&strand| (strand, false)).collect();
        while let Some((strand, is_ready)) = open.pop() {
            if is_ready {
                stack.push(strand);
            } else if !std::mem::replace(&mut seen[strand], true) {
                open.push((strand, true));
                open.extend(below[strand].iter().map(|&lower| (lower, false)));
            }
        }
        stack
    }

    /// The level of each link, in track spacings.
    pub fn levels(&self) -> Vec<f64> {
        let stack = self.stack();
        let mut level = vec![0.0_f64; stack.len()];
        let gap = |a: usize, b: usize| {
            let overlap = self.spans[a][0] <= self.spans[b][1] && self.spans[b][0] <= self.spans[a][1];
            let are_crossovers = [a, b].map(|strand| self.crossover[strand]);
            let only_touch = self.spans[a][0] == self.spans[b][1] || self.spans[b][0] == self.spans[a][1];
            let is_free = only_touch && are_crossovers == [true; 2];
            (overlap && !is_free).then_some(if are_crossovers.contains(&true) { 0.5 } else { 1.0 })
        };
        for (place, &strand) in stack.iter().enumerate() {
            let floors = stack[..place].iter().filter_map(|&lower| Some(level[lower] + gap(strand, lower)?));
            level[strand] = floors.fold(0.0, f64::max);
        }
        for (place, &strand) in stack.iter().enumerate().rev() {
            let above = self.attached[strand].iter().filter(|&&other| level[other] > level[strand]).count();
            let ceilings = stack[place + 1..].iter().filter_map(|&upper| Some(level[upper] - gap(strand, upper)?));
            if let Some(ceiling) = ceilings.reduce(f64::min).filter(|_| above * 2 > self.attached[strand].len()) {
                level[strand] = ceiling;
            }
        }
        self.of_link.iter().map(|&strand| level[strand]).collect()
    }
}
