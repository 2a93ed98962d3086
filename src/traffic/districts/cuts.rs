//! Proposes where to cut a station between two groups of ends. Each proposal begins with an edge of high usage, and
//! adds as few further edges as it takes to part the groups.

use std::collections::{BTreeSet, HashSet};

use petgraph::Direction;
use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::EdgeRef;

use super::usage::Usage;

/// The most edges that are tried as the first of a cut.
const MOST_SEEDS: usize = 24;
/// The cost of cutting an edge of usage 1. It rises to twice as much as the usage falls to 0.
const BOTTLENECK_COST: u64 = 1000;
/// An edge that is no bottleneck is cut only if nothing else parts the groups.
const UNWANTED_COST: u64 = 1_000_000;
/// This cost stands for infinity.
const UNCUTTABLE: u64 = 1 << 40;

pub struct GraphEdge {
    /// The two vertices that the edge joins.
    pub ends: [usize; 2],
    pub usage: Usage,
}

/// Proposes cuts between two `groups` of vertices. Each cut is a list of edges, with the edge of highest usage first.
pub fn propose(graph_edges: &[GraphEdge], groups: [&[usize]; 2]) -> Vec<Vec<usize>> {
    let ends: HashSet<usize> = groups.concat().into_iter().collect();
    // A cut at an end's own track would leave a district with nothing in it.
    let cuttable_usage = |edge: usize| {
        graph_edges[edge].usage.value().filter(|_| !graph_edges[edge].ends.iter().any(|end| ends.contains(end)))
    };
    let by_usage = |&a: &usize, &b: &usize| {
        let key = |edge: usize| (cuttable_usage(edge), graph_edges[edge].usage.pairs);
        key(b).partial_cmp(&key(a)).unwrap_or(std::cmp::Ordering::Equal).then(a.cmp(&b))
    };
    let mut seeds: Vec<usize> = (0..graph_edges.len()).filter(|&edge| cuttable_usage(edge).is_some()).collect();
    seeds.sort_by(by_usage);
    let cost = |edge: usize| {
        cuttable_usage(edge).map_or(UNWANTED_COST, |usage| ((2.0 - usage) * BOTTLENECK_COST as f64) as u64)
    };
    let mut cuts: Vec<Vec<usize>> = Vec::new();
    for &seed in seeds.iter().take(MOST_SEEDS) {
        let [a, b] = graph_edges[seed].ends;
        let both_ways = [[a, b], [b, a]]
            .map(|sides| minimum_cut(graph_edges, [0, 1].map(|side| [groups[side], &[sides[side]]].concat()), cost));
        if let Some((_, cut)) = both_ways.into_iter().min().filter(|&(cost, _)| cost < UNCUTTABLE) {
            let mut cut: Vec<usize> = cut.into_iter().collect();
            cut.sort_by(by_usage);
            cuts.extend((!cuts.contains(&cut)).then_some(cut));
        }
    }
    cuts
}

/// Finds the cheapest set of edges that parts `sides`, and its cost, by a maximum flow. Edges that no path uses are
/// left out of the graph.
fn minimum_cut(
    graph_edges: &[GraphEdge],
    sides: [Vec<usize>; 2],
    cost: impl Fn(usize) -> u64,
) -> (u64, BTreeSet<usize>) {
    let vertex = |node: usize| NodeIndex::new(node + 2);
    let (source, sink) = (NodeIndex::new(0), NodeIndex::new(1));
    let used = || (0..graph_edges.len()).filter(|&edge| graph_edges[edge].usage.pairs > 0);
    let arcs = used().flat_map(|edge| {
        let [a, b] = graph_edges[edge].ends.map(vertex);
        [(a, b, cost(edge)), (b, a, cost(edge))]
    });
    let ties = sides[0]
        .iter()
        .map(|&member| (source, vertex(member), UNCUTTABLE))
        .chain(sides[1].iter().map(|&member| (vertex(member), sink, UNCUTTABLE)));
    let graph = DiGraph::<(), u64>::from_edges(arcs.chain(ties));
    let (total, flows) = petgraph::algo::dinics(&graph, source, sink);
    // The cut lies around the vertices that the source still reaches in the residual graph.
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
    (
        total,
        used().filter(|&edge| is_reached(graph_edges[edge].ends[0]) != is_reached(graph_edges[edge].ends[1])).collect(),
    )
}
