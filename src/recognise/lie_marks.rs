//! Reads the plus signs that many plans put beside the normal leg of points. They count only if the plan marks most of
//! its points in this way.

use super::names::LooseText;
use super::questions::is_habit;
use crate::common::spatial::PointIndex;
use crate::layout::{JunctionKind, Layout, LieSource, Side};

/// The sign stands within this many track spacings of the fork.
const REACH: f64 = 2.5;

/// Makes the marked legs normal, if the plan marks most of its points so.
pub fn apply(layout: &mut Layout, texts: &[LooseText]) {
    let points: Vec<_> = layout
        .nodes
        .iter()
        .filter_map(|node| {
            Some((node, node.junction().filter(|junction| junction.kind == JunctionKind::Points)?.machines[0]))
        })
        .collect();
    let index = PointIndex::new(points.iter().map(|(node, _)| node.at));
    let mut marked_sides: Vec<Vec<Side>> = vec![Vec::new(); points.len()];
    for sign in texts.iter().filter(|text| text.text == "+").map(LooseText::centre) {
        // The sign stands beside the legs, and never at the toe.
        let beside_legs = index.within(sign, layout.spacing * REACH).into_iter().find_map(|(fork, distance)| {
            let (node, _) = points[fork];
            let legs = [1, 2].map(|port| {
                (layout.shape(node.ports[port]).point(distance) - node.at)
                    .normalize_or(layout.heading(node.ports[port]))
            });
            let between = legs[0] + legs[1];
            (between.dot(sign - node.at) > 0.0).then(|| (fork, Side::of(between, sign - node.at)))
        });
        beside_legs.into_iter().for_each(|(fork, side)| marked_sides[fork].push(side));
    }
    let marked: Vec<_> = points
        .iter()
        .zip(&marked_sides)
        .filter_map(|((_, id), marked_sides)| if let [side] = marked_sides[..] { Some((*id, side)) } else { None })
        .collect();
    if is_habit(marked.len(), points.len()) {
        for (id, side) in
            marked.into_iter().filter(|(id, _)| layout.points[*id].lie_source != LieSource::Drawing).collect::<Vec<_>>()
        {
            layout.set_normal(id, side);
            layout.points[id].lie_source = LieSource::Drawing;
        }
    }
}
