//! Finds the crossovers whose two ends carry one number. Such points are worked together, so they are coupled, and
//! their names get an A and a B.

use crate::common::ids::Id;
use crate::layout::{JunctionKind, Layout, Name, NodeId};

/// Names the two ends of each such crossover with A and B, and gives the pairs of their machines.
pub fn share_numbers(layout: &mut Layout) -> Vec<(usize, usize)> {
    let is_points =
        |node: NodeId| layout.nodes[node].junction().is_some_and(|junction| junction.kind == JunctionKind::Points);
    let mut pairs: Vec<[NodeId; 2]> = Vec::new();
    for node in layout.nodes.ids().filter(|&node| is_points(node) && !layout.nodes[node].name.is_missing()) {
        for &leg in &layout.nodes[node].ports[1..] {
            // The road of a scissors runs straight over its diamond.
            let mut road =
                std::iter::successors(Some(leg), |&step| layout.onward(step).next().map(|onward| onward.step))
                    .take(layout.edges.len());
            let far =
                road.find(|&step| layout.nodes[layout.head(step).node].has_points()).map(|step| layout.head(step));
            let twin = far.filter(|far| {
                far.index != 0 && node < far.node && is_points(far.node) && layout.name(far.node) == layout.name(node)
            });
            pairs.extend(
                twin.map(|far| [node, far.node])
                    .filter(|pair| !pairs.iter().any(|known| known.contains(&pair[0]) || known.contains(&pair[1]))),
            );
        }
    }
    let mut machines = Vec::new();
    for mut pair in pairs {
        pair.sort_by(|&a, &b| layout.nodes[a].at.x.total_cmp(&layout.nodes[b].at.x));
        for (node, letter) in pair.into_iter().zip(["A", "B"]) {
            layout.nodes[node].name = Name::drawn(&format!("{}{letter}", layout.name(node)));
        }
        let [a, b] = pair.map(|node| layout.nodes[node].junction().map(|junction| junction.machines[0].index()));
        machines.extend(a.zip(b));
    }
    machines
}
