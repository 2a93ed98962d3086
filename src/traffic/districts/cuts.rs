//! Proposes where to cut a station between two groups of ends. Each proposal begins with an edge of high usage, and
//! adds as few further edges as it takes to part the groups.

use std::collections::{BTreeSet, HashSet};

use petgraph::Direction;
use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::EdgeRef;

use super::usage::Usage;

/// The most edges that are tried as the first of a cut.
const MOST_SEEDS: usize = 24;
/// What it costs to cut an edge of usage 1, one that should not be cut, and one that cannot be.
const COSTS: [u64; 3] = [1000, 1_000_000, 1 << 40];

pub struct Span {
    /// Its vertices.
    pub ends: [usize; 2],
    pub usage: Usage,
}

/// Sets of spans, each with the one of highest usage first, in the order of that usage. `groups` are vertices.
pub fn propose(spans: &[Span], groups: [&[usize]; 2]) -> Vec<Vec<usize>> {
    let ends: HashSet<usize> = groups.concat().into_iter().collect();
    // A cut at an end's own track would leave a district with nothing in it.
    let worth =
        |span: usize| spans[span].usage.value().filter(|_| !spans[span].ends.iter().any(|end| ends.contains(end)));
    let by_usage = |&a: &usize, &b: &usize| {
        let key = |span: usize| (worth(span), spans[span].usage.pairs);
        key(b).partial_cmp(&key(a)).unwrap_or(std::cmp::Ordering::Equal).then(a.cmp(&b))
    };
    let mut seeds: Vec<usize> = (0..spans.len()).filter(|&span| worth(span).is_some()).collect();
    seeds.sort_by(by_usage);
    let cost = |span: usize| worth(span).map_or(COSTS[1], |usage| ((2.0 - usage) * COSTS[0] as f64) as u64);
    let mut cuts: Vec<Vec<usize>> = Vec::new();
    for &seed in seeds.iter().take(MOST_SEEDS) {
        let [a, b] = spans[seed].ends;
        let both_ways = [[a, b], [b, a]]
            .map(|sides| least_cut(spans, [0, 1].map(|side| [groups[side], &[sides[side]]].concat()), cost));
        if let Some((_, cut)) = both_ways.into_iter().min().filter(|least| least.0 < COSTS[2]) {
            let mut cut: Vec<usize> = cut.into_iter().collect();
            cut.sort_by(by_usage);
            cuts.extend((!cuts.contains(&cut)).then_some(cut));
        }
    }
    cuts
}

/// The cheapest spans that part `sides`, with their cost. Spans that no path uses join nothing.
fn least_cut(spans: &[Span], sides: [Vec<usize>; 2], cost: impl Fn(usize) -> u64) -> (u64, BTreeSet<usize>) {
    let vertex = |node: usize| NodeIndex::new(node + 2);
    let (source, sink) = (NodeIndex::new(0), NodeIndex::new(1));
    let used = || (0..spans.len()).filter(|&span| spans[span].usage.pairs > 0);
    let arcs = used().flat_map(|span| {
        let [a, b] = spans[span].ends.map(vertex);
        [(a, b, cost(span)), (b, a, cost(span))]
    });
    let ties = sides[0]
        .iter()
        .map(|&member| (source, vertex(member), COSTS[2]))
        .chain(sides[1].iter().map(|&member| (vertex(member), sink, COSTS[2])));
    let graph = DiGraph::<(), u64>::from_edges(arcs.chain(ties));
    let (total, flows) = petgraph::algo::dinics(&graph, source, sink);
    let (mut reached, mut pending) = (vec![false; graph.node_count()], vec![source]);
    while let Some(node) = pending.pop() {
        if !std::mem::replace(&mut reached[node.index()], true) {
            pending.extend(
                graph.edges(node).filter(|arc| flows[arc.id().index()] < *arc.weight()).map(|arc| arc.target()),
            );
            pending.extend(
                graph
                    .edges_directed(node, Direction::Incoming)
                    .filter(|arc| flows[arc.id().index()] > 0)
                    .map(|arc| arc.source()),
            );
        }
    }
    let is_reached = |node: usize| reached[vertex(node).index()];
    (total, used().filter(|&span| is_reached(spans[span].ends[0]) != is_reached(spans[span].ends[1])).collect())
}
