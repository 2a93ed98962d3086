//! Finds the best variants from a signal where there are too many to walk one by one. It ranks them by dynamic
//! programming, and counts the others exactly.

use std::collections::BTreeMap;

use petgraph::algo::toposort;
use petgraph::graphmap::DiGraphMap;

use super::search::{Arrival, RouteSearch, Variants};
use super::way::{Trail, Way, limits};
use crate::common::sets::HashMap;
use crate::layout::{Kmh, Lie, Metres, NodeId, Step, decimetres};

/// One way from the start to the head of `step`.
#[derive(Clone, Copy)]
struct SearchLabel {
    step: Step,
    /// The index of the label that this one extends.
    before: Option<usize>,
    speed: Kmh,
    /// How many points on the way lie reverse.
    reversed: usize,
    length: Metres,
}

/// The best variants to each end. The result is `None` if even the count is too large, or if a way can meet its own
/// track again, since only walking tells which such ways are possible.
pub fn best(search: RouteSearch, first: Step) -> Option<BTreeMap<NodeId, Variants>> {
    let RouteSearch { layout, rules, .. } = search;
    let ways_on = |step| layout.onward(step).filter(move |_| search.arrival(step) == Arrival::Pass);
    let mut graph = DiGraphMap::<Step, ()>::new();
    let mut pending = vec![graph.add_node(first)];
    while let Some(step) = pending.pop() {
        for onward in ways_on(step) {
            pending.extend((!graph.contains_node(onward.step)).then_some(onward.step));
            graph.add_edge(step, onward.step, ());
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
    // Each step has the number of ways that lead to it, and the labels of the best ones.
    let mut arriving: HashMap<Step, (u128, Vec<SearchLabel>)> = HashMap::from_iter([(first, (1, vec![start]))]);
    let mut kept: Vec<SearchLabel> = Vec::new();
    let mut by_end = BTreeMap::new();
    for step in toposort(&graph, None).ok()? {
        let (count, mut labels) = arriving.remove(&step)?;
        // A lower limit further on can make any two speeds equal, so the best of each speed go on.
        labels.sort_by(|a, b| {
            b.speed
                .total_cmp(&a.speed)
                .then((a.reversed, decimetres(a.length)).cmp(&(b.reversed, decimetres(b.length))))
        });
        let from = kept.len();
        let by_speed = labels.chunk_by(|a, b| a.speed == b.speed);
        kept.extend(by_speed.flat_map(|same| same.iter().take(rules.routes.variant_limit.value.get())));
        for onward in ways_on(step) {
            let limit = limits(layout, rules, &onward).map(|(speed, _)| speed).fold(f64::INFINITY, f64::min);
            let reversed = onward.settings().filter(|setting| setting.lie == Lie::Reverse).count();
            let (next_count, next_labels) = arriving.entry(onward.step).or_default();
            *next_count = next_count.checked_add(count)?;
            next_labels.extend(kept.iter().enumerate().skip(from).map(|(index, label)| SearchLabel {
                step: onward.step,
                before: Some(index),
                speed: label.speed.min(limit),
                reversed: label.reversed + reversed,
                length: label.length + layout.edges[onward.step.edge].length,
            }));
        }
        if search.arrival(step) == Arrival::End {
            let ways = (from..kept.len()).filter_map(|last| {
                let mut steps: Vec<Step> = std::iter::successors(Some(last), |&index| kept[index].before)
                    .map(|index| kept[index].step)
                    .collect();
                steps.reverse();
                Trail::along(layout, &steps).map(|_| Way::new(layout, rules, steps))
            });
            let end = layout.head(step).node;
            by_end.insert(end, Variants { end, ways: ways.collect(), left_out: count - (kept.len() - from) as u128 });
        }
    }
    Some(by_end)
}
