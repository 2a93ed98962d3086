//! The selectable overlaps beyond a route's end signal.

use super::way::{Trail, Visit, Way};
use super::{Overlap, Route};
use crate::layout::{Layout, NodeKind};
use crate::rules::settings::Settings;

/// More overlaps than this behind one signal mean that joints are missing or the scale is wrong.
pub const MAX_OVERLAPS: usize = 256;

/// The overlaps of `route`, the preferred one first; `None` if there are too many.
pub fn overlaps(layout: &Layout, rules: &Settings, route: &Route) -> Option<Vec<Overlap>> {
    let Some(signal) = layout.nodes[route.end].signal() else { return Some(Vec::new()) };
    let required = signal.overlap.unwrap_or(rules.overlap.length.value.0);
    let mut trail = Trail::along(layout, &route.way.steps)?;
    let own = trail.steps.len();
    let mut found = Vec::new();
    let mut budget = MAX_OVERLAPS * 1000;
    trail.explore(layout, |trail| {
        let steps = &trail.steps[own..];
        let length = layout.length_of(steps);
        let long_enough = length >= required - layout.slack;
        let at_border =
            matches!(layout.nodes[layout.head(trail.last()).node].kind, NodeKind::Joint | NodeKind::DangerPoint);
        // Track that the route itself holds the other way is as much an end as a buffer stop.
        let at_end = !layout.onward(trail.last()).any(|way| trail.allows(layout, &way));
        budget -= 1;
        if found.len() > MAX_OVERLAPS || budget == 0 {
            return Visit::Abort;
        }
        if !(at_end || (long_enough && (at_border || required == 0.0))) {
            return Visit::GoOn;
        }
        let way = Way::new(layout, rules, steps.to_vec());
        found.push(Overlap::new(way, layout.head(trail.last()).node, required, !long_enough));
        Visit::Stop
    });
    found.sort_by_key(|overlap| (overlap.short, overlap.way.reversed_points()));
    (found.len() <= MAX_OVERLAPS && budget > 0).then_some(found)
}
