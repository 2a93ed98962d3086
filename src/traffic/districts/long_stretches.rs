//! Divides the layout into long stretches, which are the edges of the paper's graph. A long stretch is all the plain
//! track from one set of points or track end to the next, whatever joints and signals it has.

use std::collections::{HashMap, HashSet};

use crate::common::words::natural;
use crate::layout::{EdgeId, Layout, NodeId, Step};

pub struct LongStretch {
    /// The names of its ends, such as `S6-S7`, with a number if several join the same two ends.
    pub name: String,
    pub ends: [NodeId; 2],
    pub steps: Vec<Step>,
}

impl LongStretch {
    /// Returns the edge at which a cut is made, which is the longest one in the drawing.
    pub fn middle(&self, layout: &Layout) -> EdgeId {
        let length = |step: &&Step| layout.edges[step.edge].shape.length();
        self.steps.iter().max_by(|a, b| length(a).total_cmp(&length(b))).unwrap_or(&self.steps[0]).edge
    }
}

/// Lists the long stretches in the order of their names. They also end at the nodes in `borders`, which gives each such
/// node its name.
pub fn long_stretches(layout: &Layout, borders: &HashMap<NodeId, &str>) -> Vec<LongStretch> {
    let is_end = |node: NodeId| {
        layout.nodes[node].has_points() || layout.nodes[node].end().is_some() || borders.contains_key(&node)
    };
    let name = |node: NodeId| borders.get(&node).copied().unwrap_or(layout.name(node));
    let (mut seen, mut all) = (HashSet::new(), Vec::new());
    for start in layout.by_name(layout.nodes.ids().filter(|&node| is_end(node))) {
        for &first in &layout.nodes[start].ports {
            let steps: Vec<Step> =
                layout.plain_run(first).take_while(|&step| step == first || !is_end(layout.tail(step).node)).collect();
            let last = steps[steps.len() - 1];
            if seen.insert(first) && seen.insert(last.reversed()) {
                let ends = [start, layout.head(last).node];
                all.push(LongStretch { name: ends.map(name).join("-"), ends, steps });
            }
        }
    }
    all.sort_by(|a, b| natural(&a.name, &b.name));
    for namesakes in all.chunk_by_mut(|a, b| a.name == b.name).filter(|namesakes| namesakes.len() > 1) {
        (1..).zip(namesakes).for_each(|(number, long_stretch)| long_stretch.name += &format!("/{number}"));
    }
    all
}
