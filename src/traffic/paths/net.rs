//! Turns the track into the directed graph in which paths are sought. Track that offers no choice becomes a single
//! link, which keeps the graph small.

use std::collections::{HashMap, HashSet};
use std::hash::Hash;

use crate::layout::{Layout, Metres, Step};
use crate::traffic::digraph::{Digraph, Link, LinkId};
use crate::traffic::place::Place;

/// A weight is centimetres in its high bits and elements in these low ones, which gives the order of paths.
const ELEMENT_BITS: u32 = 20;

pub fn weight(length: Metres, elements: usize) -> u64 {
    // No real track comes near the limit, which keeps a sum from overflowing.
    ((length * 100.0).round().min(1e10) as u64) << ELEMENT_BITS | elements as u64
}

pub fn length(weight: u64) -> Metres {
    (weight >> ELEMENT_BITS) as f64 / 100.0
}

/// What a path passes on one link.
#[derive(Debug, Clone, Default)]
pub struct Content {
    pub steps: Vec<Step>,
    pub elements: Vec<String>,
    /// The signals behind which it reverses.
    pub reversals: Vec<String>,
}

#[derive(Default)]
pub struct Limits {
    pub without: Vec<Place>,
    pub via: Vec<Place>,
    pub reversals: u8,
}

#[derive(Default)]
pub struct Net {
    pub graph: Digraph,
    /// The content of each track. Several links may have the same track.
    pub contents: Vec<Content>,
    beginning: HashMap<Step, LinkId>,
    ending: HashMap<Step, Vec<LinkId>>,
}

/// A run over a step, or the passage from one step to the next. The number counts the reversals so far.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum PathMove {
    Over(Step, u8),
    Between(Step, Step, u8),
}

/// Moves that follow each other with no choice. They are the track of a link.
struct MoveChain {
    weight: u64,
    next: Vec<usize>,
    via_passed: u32,
    last_move: PathMove,
}

/// Numbers all that can be reached from `starts`, those first, and gives the successors of each.
fn explore<T: Copy + Eq + Hash>(starts: impl Iterator<Item = T>, next: impl Fn(T) -> Vec<T>) -> Vec<(T, Vec<LinkId>)> {
    let (mut numbers, mut found) = (HashMap::new(), Vec::new());
    let mut number = |item: T, found: &mut Vec<(T, Vec<LinkId>)>| {
        *numbers.entry(item).or_insert_with(|| {
            found.push((item, Vec::new()));
            found.len() as LinkId - 1
        })
    };
    starts.for_each(|start| _ = number(start, &mut found));
    let mut done = 0;
    while let Some(&(item, _)) = found.get(done) {
        found[done].1 = next(item).into_iter().map(|after| number(after, &mut found)).collect();
        done += 1;
    }
    found
}

fn moves_after(layout: &Layout, limits: &Limits, done: PathMove) -> Vec<PathMove> {
    match done {
        PathMove::Between(_, step, _) if limits.bars(layout, step) => Vec::new(),
        PathMove::Between(_, step, reversals) => vec![PathMove::Over(step, reversals)],
        PathMove::Over(step, reversals) => {
            let turns_back = reversals < limits.reversals && is_behind_signal(layout, step);
            let onward = layout.onward(step).map(|way| PathMove::Between(step, way.step, reversals));
            onward.chain(turns_back.then(|| PathMove::Between(step, step.reversed(), reversals + 1))).collect()
        }
    }
}

/// Whether `step` arrives at a signal that can send the train back.
fn is_behind_signal(layout: &Layout, step: Step) -> bool {
    let head = layout.head(step);
    head.index == 1
        && layout.nodes[head.node].signal().is_some_and(|signal| signal.kind != crate::layout::SignalKind::Distant)
}

impl Limits {
    fn bars(&self, layout: &Layout, step: Step) -> bool {
        self.without.iter().any(|place| place.is_used_by(layout, step))
    }

    /// One bit for each of `via` that `steps` pass.
    fn passed(&self, layout: &Layout, steps: &[Step]) -> u32 {
        let used = |place: &Place| steps.iter().any(|&step| place.is_used_by(layout, step));
        (0..).zip(&self.via).filter(|(_, place)| used(place)).map(|(bit, _)| 1 << bit).sum()
    }
}

impl Content {
    /// Adds one move, and returns the weight of that move.
    fn add(&mut self, layout: &Layout, done: PathMove) -> u64 {
        let before = self.elements.len();
        match done {
            PathMove::Over(step, _) => {
                self.steps.push(step);
                return weight(layout.edges[step.edge].length, 0);
            }
            PathMove::Between(from, to, _) => {
                let node = layout.name(layout.head(from).node).to_owned();
                let settings = layout.onward(from).filter(|way| way.step == to).flat_map(|way| way.settings());
                self.elements.extend(settings.map(|setting| layout.points[setting.points].name.text.clone()));
                self.reversals.extend((to == from.reversed()).then(|| node.clone()));
                self.elements.extend((to == from.reversed() || layout.facing_signal(from).is_some()).then_some(node));
            }
        }
        weight(0.0, self.elements.len() - before)
    }
}

impl Net {
    /// Links begin with each of `starts` and end with each of `goals`.
    pub fn new(layout: &Layout, starts: &[Step], goals: &[Step], limits: &Limits) -> Self {
        let open = starts.iter().filter(|&&step| !limits.bars(layout, step)).map(|&step| PathMove::Over(step, 0));
        let (is_start, is_goal): (HashSet<PathMove>, HashSet<&Step>) = (open.clone().collect(), goals.iter().collect());
        let moves = explore(open, |done| moves_after(layout, limits, done));
        // A new chain begins at each start, after a choice or a goal, and where two chains meet.
        let mut ways_in = vec![0; moves.len()];
        let mut begins: Vec<bool> = (0..moves.len()).map(|index| index < is_start.len()).collect();
        for (done, next) in &moves {
            let ends = next.len() > 1 || matches!(done, PathMove::Over(step, _) if is_goal.contains(step));
            for &after in next {
                ways_in[after as usize] += 1;
                begins[after as usize] |= ends || ways_in[after as usize] > 1;
            }
        }
        let firsts: Vec<usize> = (0..moves.len()).filter(|&index| begins[index]).collect();
        let (mut net, mut tracks) = (Self::default(), Vec::new());
        let move_at = |index: usize| {
            let (done, successors) = &moves[index];
            (*done, successors)
        };
        for &first in &firsts {
            let (mut content, (mut last_move, mut successors)) = (Content::default(), move_at(first));
            let mut weight = content.add(layout, last_move);
            while let Some(&after) = successors.first().filter(|&&after| !begins[after as usize]) {
                (last_move, successors) = move_at(after as usize);
                weight += content.add(layout, last_move);
            }
            let next =
                successors.iter().map(|&after| firsts.partition_point(|&first| first < after as usize)).collect();
            tracks.push(MoveChain { weight, next, via_passed: limits.passed(layout, &content.steps), last_move });
            net.contents.push(content);
        }

        // A track becomes one link for each set of `via` places that a path can have passed by then.
        let state_after = |track: usize, passed: u32| (track, passed | tracks[track].via_passed);
        let states = explore((0..is_start.len()).map(|track| state_after(track, 0)), |(track, passed)| {
            tracks[track].next.iter().map(|&after| state_after(after, passed)).collect()
        });
        let mut links = Vec::new();
        for (id, ((track, passed), next)) in (0..).zip(states) {
            if (id as usize) < is_start.len() {
                net.beginning.insert(net.contents[track].steps[0], id);
            }
            if let (PathMove::Over(step, _), true) =
                (tracks[track].last_move, passed.count_ones() as usize == limits.via.len())
            {
                net.ending.entry(step).or_default().push(id);
            }
            links.push(Link { weight: tracks[track].weight, next, track: track as u32 });
        }
        Self { graph: Digraph::new(links), ..net }
    }

    pub fn of_links(links: Vec<Link>, contents: Vec<Content>) -> Self {
        Self { graph: Digraph::new(links), contents, ..Self::default() }
    }

    pub fn beginning_with(&self, steps: &[Step]) -> Vec<LinkId> {
        steps.iter().filter_map(|step| self.beginning.get(step)).copied().collect()
    }

    pub fn ending_with(&self, steps: &[Step]) -> Vec<LinkId> {
        steps.iter().filter_map(|step| self.ending.get(step)).flatten().copied().collect()
    }

    pub fn content(&self, link: LinkId) -> &Content {
        &self.contents[self.graph.links[link as usize].track as usize]
    }
}
