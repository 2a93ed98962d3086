//! Finds the best variants from a signal where there are too many to walk one by one. It ranks them by dynamic
//! programming, and counts the others exactly.

use std::collections::BTreeMap;

use petgraph::algo::toposort;
use petgraph::graphmap::DiGraphMap;

use super::search::{Arrival, Course, Variants, decimetres};
use super::way::{Trail, Way, limits};
use crate::common::sets::HashMap;
use crate::layout::{Kmh, Lie, Metres, NodeId, Step};

/// One way from the start to the head of `step`.
#[derive(Clone, Copy)]
struct SearchLabel {
    step: Step,
    before: Option<usize>,
    speed: Kmh,
    reversed: usize,
    length: Metres,
}

/// `None` if a way can meet its own track again, since only walking tells which such ways are
/// possible, or if even the count is too large.
pub fn best(course: Course, first: Step) -> Option<BTreeMap<NodeId, Variants>> {
    let Course { layout, rules, .. } = course;
    let onward = |step| layout.onward(step).filter(move |_| course.arrival(step) == Arrival::Pass);
    let mut graph = DiGraphMap::<Step, ()>::new();
    let mut pending = vec![graph.add_node(first)];
    while let Some(step) = pending.pop() {
        for way in onward(step) {
            pending.extend((!graph.contains_node(way.step)).then_some(way.step));
            graph.add_edge(step, way.step, ());
        }
    }
    if graph.nodes().any(|step| graph.contains_node(step.reversed())) {
        return None;
    }
    let edge = &layout.edges[first.edge];
    let start = SearchLabel {
        step: first,
        before: None,
        speed: layout.speed(first).unwrap_or(f64::INFINITY),
        reversed: 0,
        length: edge.length,
    };
    let mut arriving: HashMap<Step, (u128, Vec<SearchLabel>)> = HashMap::from_iter([(first, (1, vec![start]))]);
    let mut kept: Vec<SearchLabel> = Vec::new();
    let mut found = BTreeMap::new();
    for step in toposort(&graph, None).ok()? {
        let (count, mut labels) = arriving.remove(&step)?;
        // A lower limit further on can make any two speeds equal, so the best of each speed go on.
        labels.sort_by(|a, b| {
            b.speed
                .total_cmp(&a.speed)
                .then((a.reversed, decimetres(a.length)).cmp(&(b.reversed, decimetres(b.length))))
        });
        let from = kept.len();
        kept.extend(
            labels
                .chunk_by(|a, b| a.speed == b.speed)
                .flat_map(|same| same.iter().take(rules.routes.variant_limit.value.get())),
        );
        for way in onward(step) {
            let limit = limits(layout, rules, &way).map(|limit| limit.0).fold(f64::INFINITY, f64::min);
            let reversed = way.settings().filter(|setting| setting.lie == Lie::Reverse).count();
            let next = arriving.entry(way.step).or_default();
            next.0 = next.0.checked_add(count)?;
            next.1.extend(kept.iter().enumerate().skip(from).map(|(index, label)| SearchLabel {
                step: way.step,
                before: Some(index),
                speed: label.speed.min(limit),
                reversed: label.reversed + reversed,
                length: label.length + layout.edges[way.step.edge].length,
            }));
        }
        if course.arrival(step) == Arrival::End {
            let ways = (from..kept.len()).filter_map(|last| {
                let mut steps: Vec<Step> = std::iter::successors(Some(last), |&index| kept[index].before)
                    .map(|index| kept[index].step)
                    .collect();
                steps.reverse();
                Trail::along(layout, &steps).map(|_| Way::new(layout, rules, steps))
            });
            let end = layout.head(step).node;
            found.insert(end, Variants { end, ways: ways.collect(), left_out: count - (kept.len() - from) as u128 });
        }
    }
    Some(found)
}
