//! Gives each junction and track end its column in the schematic plan, so that as much track as possible runs straight
//! from left to right.

use std::collections::VecDeque;

use petgraph::algo::{greedy_feedback_arc_set, toposort};
use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::EdgeRef;

use crate::common::ids::Id;
use crate::common::sets::HashSet;
use crate::layout::{Chain, JunctionKind, Layout, NodeId, NodeKind, Port};

/// Track that runs from left to right. A chain that turns back is two or three of them.
pub struct SchematicLink {
    /// The vertices at its left and right end. The vertices are the layout's nodes, and after them the places where a
    /// chain turns.
    pub ends: [usize; 2],
    /// The port at each end, or `None` at a turn.
    pub ports: [Option<Port>; 2],
    /// The columns that it needs.
    width: usize,
}

pub struct ColumnPlan {
    pub links: Vec<SchematicLink>,
    /// For each chain its links, and whether it runs rightward along each.
    pub paths: Vec<Vec<(usize, bool)>>,
    /// The column of each vertex.
    pub column: Vec<usize>,
    /// Whether each [`axis`] is turned round.
    flipped: Vec<bool>,
}

/// The index of what can be turned round on its own at `port`: a node, or one road of a diamond.
fn axis(layout: &Layout, port: Port) -> usize {
    let is_diamond = layout.nodes[port.node].junction().is_some_and(|junction| junction.kind == JunctionKind::Diamond);
    port.node.index() * 2 + usize::from(is_diamond && port.index % 2 == 1)
}

/// Whether a port lies on the other side of its node than port 0.
fn is_far(layout: &Layout, port: Port) -> bool {
    match &layout.nodes[port.node].kind {
        NodeKind::Junction(junction) if !matches!(junction.kind, JunctionKind::Points | JunctionKind::ThreeWay) => {
            port.index >= 2
        }
        _ => port.index > 0,
    }
}

/// Turns each node so that as many chains as possible run straight across.
fn orient(layout: &Layout, chains: &[Chain]) -> Vec<bool> {
    let mut around = vec![Vec::new(); layout.nodes.len() * 2];
    for [a, b] in chains.iter().map(|chain| chain.ends) {
        around[axis(layout, a)].push((a, b));
        around[axis(layout, b)].push((b, a));
    }
    let mut flipped = vec![None; around.len()];
    for first in chains.iter().map(|chain| chain.ends[0]) {
        let mut queue = VecDeque::from([(first, true)]);
        while let Some((port, leaves_right)) = queue.pop_front() {
            if flipped[axis(layout, port)].is_none() {
                let flip = is_far(layout, port) != leaves_right;
                flipped[axis(layout, port)] = Some(flip);
                queue.extend(around[axis(layout, port)].iter().map(|&(leg, far)| (far, is_far(layout, leg) == flip)));
            }
        }
    }
    flipped.into_iter().map(Option::unwrap_or_default).collect()
}

fn graph<W>(vertices: usize, edges: impl Iterator<Item = ([usize; 2], W)>) -> DiGraph<(), W> {
    let mut graph = DiGraph::new();
    let vertices: Vec<NodeIndex> = (0..vertices).map(|_| graph.add_node(())).collect();
    for ([from, to], weight) in edges {
        graph.add_edge(vertices[from], vertices[to], weight);
    }
    graph
}

impl ColumnPlan {
    /// Whether the node's port 0 is on its right.
    pub fn is_flipped(&self, node: NodeId) -> bool {
        self.flipped[node.index() * 2]
    }

    pub fn new(layout: &Layout, chains: &[Chain]) -> Self {
        let flipped = orient(layout, chains);
        let rightward = |chain: &Chain| chain.ends.map(|port| is_far(layout, port) != flipped[axis(layout, port)]);
        let across = chains.iter().enumerate().filter_map(|(index, chain)| {
            let ([a, b], [first, second]) = (chain.ends.map(|port| port.node.index()), rightward(chain));
            (first != second).then_some((if first { [a, b] } else { [b, a] }, index))
        });
        let across = graph(layout.nodes.len(), across);
        let on_cycle: HashSet<usize> = greedy_feedback_arc_set(&across).map(|edge| *edge.weight()).collect();

        let (mut links, mut paths, mut vertices) = (Vec::new(), Vec::new(), layout.nodes.len());
        for (index, chain) in chains.iter().enumerate() {
            let [first, second] = rightward(chain);
            let turns = if first == second { 1 } else { 2 * usize::from(on_cycle.contains(&index)) };
            let mut stops = vec![(chain.ends[0].node.index(), Some(chain.ends[0]))];
            stops.extend((vertices..vertices + turns).map(|turn| (turn, None)));
            stops.push((chain.ends[1].node.index(), Some(chain.ends[1])));
            vertices += turns;
            let pieces = chain.steps.iter().filter(|step| layout.edges[step.edge].is_track()).count();
            let mut path = Vec::new();
            for (count, pair) in stops.windows(2).enumerate() {
                let runs_right = first == count.is_multiple_of(2);
                let ends = if runs_right { [pair[0], pair[1]] } else { [pair[1], pair[0]] };
                path.push((links.len(), runs_right));
                let width = (1 + pieces / (turns + 1)).max(2);
                links.push(SchematicLink {
                    ends: ends.map(|(vertex, _)| vertex),
                    ports: ends.map(|(_, port)| port),
                    width,
                });
            }
            paths.push(path);
        }
        Self { column: assign_columns(vertices, &links), links, paths, flipped }
    }
}

/// Puts each vertex as far left as its links allow. Then whatever shortens more links than it lengthens moves right.
fn assign_columns(vertices: usize, links: &[SchematicLink]) -> Vec<usize> {
    let graph = graph(vertices, links.iter().map(|link| (link.ends, link.width)));
    let order = toposort(&graph, None).unwrap_or_default();
    let mut column = vec![0; vertices];
    let behind = |vertex| graph.edges_directed(vertex, petgraph::Incoming);
    let earliest =
        |column: &[usize], vertex| behind(vertex).map(|edge| column[edge.source().index()] + edge.weight()).max();
    for &vertex in &order {
        column[vertex.index()] = earliest(&column, vertex).unwrap_or(0);
    }
    // Track that comes only from dead ends is as free to move as they are.
    let mut is_loose = vec![false; vertices];
    for &vertex in &order {
        let is_tree = behind(vertex).all(|edge| is_loose[edge.source().index()]);
        is_loose[vertex.index()] = is_tree && graph.edges(vertex).count() <= 1;
    }
    for &vertex in order.iter().rev() {
        let held = behind(vertex).filter(|edge| !is_loose[edge.source().index()]).count();
        let latest = graph.edges(vertex).map(|edge| column[edge.target().index()] - edge.weight()).min();
        let pulled = graph.edges(vertex).filter(|edge| graph.edges(edge.target()).next().is_some()).count();
        if let Some(latest) = latest.filter(|_| held == 0 || pulled > held) {
            column[vertex.index()] = latest;
        }
    }
    column
}
