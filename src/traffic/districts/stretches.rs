//! Divides the layout into the edges of the paper's graph. Each is the plain track between two sets of points or track
//! ends, and is named after them.

use std::collections::{HashMap, HashSet};

use crate::common::words::natural;
use crate::layout::{EdgeId, Layout, NodeId, Step};

pub struct Stretch {
    /// Those of its ends, such as `S6-S7`, with a number if several join the same two.
    pub name: String,
    pub ends: [NodeId; 2],
    pub steps: Vec<Step>,
}

impl Stretch {
    /// Where a cut parts it.
    pub fn middle(&self, layout: &Layout) -> EdgeId {
        let length = |step: &&Step| layout.edges[step.edge].shape.length();
        self.steps.iter().max_by(|a, b| length(a).total_cmp(&length(b))).unwrap_or(&self.steps[0]).edge
    }
}

/// By name. They also end at each of `borders`, which has the name to give it.
pub fn stretches(layout: &Layout, borders: &HashMap<NodeId, &str>) -> Vec<Stretch> {
    let is_end = |node: NodeId| {
        layout.nodes[node].has_points() || layout.nodes[node].end().is_some() || borders.contains_key(&node)
    };
    let name = |node: NodeId| borders.get(&node).copied().unwrap_or(layout.name(node));
    let (mut seen, mut found) = (HashSet::new(), Vec::new());
    for start in layout.by_name(layout.nodes.ids().filter(|&node| is_end(node))) {
        for &first in &layout.nodes[start].ports {
            let steps: Vec<Step> =
                layout.plain_run(first).take_while(|&step| step == first || !is_end(layout.tail(step).node)).collect();
            let last = steps[steps.len() - 1];
            if seen.insert(first) && seen.insert(last.reversed()) {
                let ends = [start, layout.head(last).node];
                found.push(Stretch { name: ends.map(name).join("-"), ends, steps });
            }
        }
    }
    found.sort_by(|a, b| natural(&a.name, &b.name));
    for twins in found.chunk_by_mut(|a, b| a.name == b.name).filter(|twins| twins.len() > 1) {
        (1..).zip(twins).for_each(|(number, stretch)| stretch.name += &format!("/{number}"));
    }
    found
}
