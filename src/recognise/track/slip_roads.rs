//! Finds the slips whose curved roads are drawn as track, and makes one crossing of each. They would otherwise be read
//! as a diamond with separate points around it.

use glam::DVec2;

use crate::common::spatial::PointIndex;
use crate::project::proportions::Proportions;
use crate::recognise::network::{Leg, Network};
use crate::recognise::node_shapes::NodeShape;

/// The curved road of a slip passes within this many track spacings of its middle. Further out, it joins separate points.
const SLIP_ROAD_OFFSET: f64 = 0.35;

/// A slip, with a place on each of its curved roads.
pub struct Slip {
    pub at: DVec2,
    pub roads: Vec<DVec2>,
}

/// Takes the curved roads of slips out of the network, and returns those slips. `named_points` are the places of the
/// symbols for points. Forks that have such a symbol stay separate points.
pub fn collapse(network: Network, named_points: &[DVec2], proportions: Proportions) -> (Network, Vec<Slip>) {
    let named = PointIndex::new(named_points.iter().copied());
    let mut is_road = vec![false; network.tracks.len()];
    let mut slips = Vec::new();
    for (node, network_node) in
        network.nodes.iter().enumerate().filter(|(_, network_node)| network_node.legs.len() == 4)
    {
        // For each leg of the diamond that leads to points at their heel: the other leg of those points.
        let other_leg = |leg: &Leg| {
            let fork = network.node_of(leg.far_end());
            let fan = NodeShape::of(&network, fork, proportions).into_fan()?;
            let is_named = !named.within(network.nodes[fork].at, proportions.hand()).is_empty();
            fan.legs
                .iter()
                .copied()
                .find(|&other| other != leg.far_end())
                .filter(|_| fan.legs.len() == 2 && fan.toe != leg.far_end() && !is_named)
        };
        let others: Vec<Leg> = network_node.legs.iter().filter_map(other_leg).collect();
        let roads = others.iter().filter(|leg| leg.end == 0 && others.contains(&leg.far_end())).map(|leg| leg.track);
        let roads: Vec<usize> = roads
            .filter(|&road| {
                network.tracks[road].shape.distance(network_node.at) < proportions.spacing * SLIP_ROAD_OFFSET
            })
            .collect();
        if !roads.is_empty() && matches!(NodeShape::of(&network, node, proportions), NodeShape::Cross(_)) {
            roads.iter().for_each(|&road| is_road[road] = true);
            slips.push(Slip {
                at: network_node.at,
                roads: roads.iter().flat_map(|&road| network.tracks[road].shape.samples(1)).collect(),
            });
        }
    }
    if slips.is_empty() {
        (network, slips)
    } else {
        (network.retaining(|track| !is_road[track]).without_bends(), slips)
    }
}
