//! Counts and lists the paths of a directed graph. Its vertices are called links and carry the weights, and a ring is a
//! set of links that can all be reached from each other. Nothing here knows what a railway is.

mod count;
mod list;

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use petgraph::graph::DiGraph;

pub type LinkId = u32;
const NEVER: u64 = u64::MAX;

#[derive(Debug, Clone, Default)]
pub struct Link {
    pub weight: u64,
    pub next: Vec<LinkId>,
    /// A path takes no two links with the same track. The number of a track is less than the number of links.
    pub track: u32,
}

#[derive(Debug, Default)]
pub struct Digraph {
    pub links: Vec<Link>,
    before: Vec<Vec<LinkId>>,
    /// For a link on a cycle, the number of its strongly connected component.
    ring: Vec<Option<u32>>,
    /// Each link comes after all that it leads to, but for those of its own ring.
    backward: Vec<LinkId>,
}

/// The part of a graph from which some goals can be reached. A path ends at the first goal that it meets.
pub struct Toward<'a> {
    graph: &'a Digraph,
    is_goal: Vec<bool>,
    /// The least and the most that a path weighs from each link on, with the link itself.
    least: Vec<u64>,
    most: Vec<u64>,
    /// The useful successors of all links, with the most promising first. `first` says where those of each link begin.
    next: Vec<LinkId>,
    first: Vec<u32>,
}

impl Digraph {
    pub fn new(links: Vec<Link>) -> Self {
        let mut before = vec![Vec::new(); links.len()];
        let mut tracks = DiGraph::<(), ()>::new();
        links.iter().for_each(|_| _ = tracks.add_node(()));
        for (id, link) in (0..).zip(&links) {
            for &next in &link.next {
                before[next as usize].push(id);
                tracks.add_edge(link.track.into(), links[next as usize].track.into(), ());
            }
        }
        let mut components = vec![(0, false); links.len()];
        // Kosaraju's algorithm does not recurse, so a long line cannot overflow the stack.
        for (number, members) in (0..).zip(petgraph::algo::kosaraju_scc(&tracks)) {
            let is_ring = members.len() > 1 || tracks.contains_edge(members[0], members[0]);
            members.iter().for_each(|track| components[track.index()] = (number, is_ring));
        }
        let component = |link: &Link| components[link.track as usize];
        let mut backward: Vec<LinkId> = (0..links.len() as LinkId).collect();
        backward.sort_by_key(|&id| component(&links[id as usize]));
        let ring = links.iter().map(component).map(|(number, is_ring)| is_ring.then_some(number)).collect();
        Self { links, before, ring, backward }
    }

    pub fn has_cycle(&self) -> bool {
        self.ring.iter().any(Option::is_some)
    }

    /// Prepares the search for paths to `goals`. No path runs on from a link for which `ends_paths` is true.
    pub fn toward(&self, goals: &[LinkId], ends_paths: impl Fn(LinkId) -> bool) -> Toward<'_> {
        let mut is_goal = vec![false; self.links.len()];
        goals.iter().for_each(|&goal| is_goal[goal as usize] = true);
        let runs_on = |link: LinkId| !is_goal[link as usize] && !ends_paths(link);
        let weight = |link: LinkId| self.links[link as usize].weight;
        let mut least = vec![NEVER; self.links.len()];
        let mut pending: BinaryHeap<_> = goals.iter().map(|&goal| Reverse((weight(goal), goal))).collect();
        while let Some(Reverse((rest, link))) = pending.pop() {
            if least[link as usize] == NEVER {
                least[link as usize] = rest;
                let earlier = self.before[link as usize].iter().filter(|&&earlier| runs_on(earlier));
                pending.extend(earlier.map(|&earlier| Reverse((rest + weight(earlier), earlier))));
            }
        }
        let (mut next, mut first) = (Vec::new(), vec![0]);
        for (id, link) in (0..).zip(&self.links) {
            if least[id as usize] != NEVER && runs_on(id) {
                let begin = next.len();
                next.extend(link.next.iter().filter(|&&after| least[after as usize] != NEVER));
                next[begin..].sort_by_key(|&after: &LinkId| least[after as usize]);
            }
            first.push(next.len() as u32);
        }
        let mut toward = Toward { graph: self, is_goal, most: vec![NEVER; least.len()], least, next, first };
        for &link in self.backward.iter().filter(|&&link| self.ring[link as usize].is_none()) {
            let rest = toward.after(link).iter().map(|&after| toward.most[after as usize]).max();
            toward.most[link as usize] = rest.unwrap_or(0).saturating_add(weight(link));
        }
        toward
    }
}

impl Toward<'_> {
    fn after(&self, link: LinkId) -> &[LinkId] {
        &self.next[self.first[link as usize] as usize..self.first[link as usize + 1] as usize]
    }

    fn is_useful(&self, link: LinkId) -> bool {
        self.least[link as usize] != NEVER
    }

    fn track(&self, link: LinkId) -> usize {
        self.graph.links[link as usize].track as usize
    }
}
