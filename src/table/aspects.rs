//! For each aspect that a route's end signal can show, the aspect of its start signal.

use std::collections::{BTreeSet, HashMap};

use super::{AspectPair, Route, RouteId};
use crate::ids::List;
use crate::layout::{EndKind, Layout, NodeId};
use crate::rules::settings::AspectRules;

/// A signal can show stop, and whatever a route from it gives; so aspects spread backward from the
/// ends of the layout until nothing changes.
pub fn add_aspects(layout: &Layout, rules: &AspectRules, routes: &mut List<RouteId, Route>) {
    let mut arriving: HashMap<NodeId, Vec<RouteId>> = HashMap::new();
    routes.entries().for_each(|(id, route)| arriving.entry(route.end).or_default().push(id));
    let mut pending: Vec<(NodeId, usize)> = Vec::new();
    for &end in arriving.keys() {
        let open = layout.nodes[end].end() == Some(EndKind::OpenLine);
        pending.extend(
            rules.automatic().filter(|&aspect| open || aspect == AspectRules::STOP).map(|aspect| (end, aspect)),
        );
    }
    let mut shown = BTreeSet::new();
    while let Some((signal, end)) = pending.pop() {
        if shown.insert((signal, end)) {
            for &id in arriving.get(&signal).into_iter().flatten() {
                let route = &mut routes[id];
                let start = rules.before(end, route.way.diverging);
                route.aspects.push(AspectPair { end, start });
                pending.push((route.start, start));
            }
        }
    }
    routes.iter_mut().for_each(|route| route.aspects.sort_by_key(|pair| pair.end));
}
