//! Chooses the routes with which a search for a hazard begins: those under suspicion, and those that bring a train up
//! to them. The choice decides only where the search looks first.

use std::collections::{HashMap, HashSet, VecDeque};

use fastrand::Rng;

use crate::interlocking::Interlocking;
use crate::interlocking::cells::CellId;
use crate::layout::NodeId;
use crate::table::RouteId;

/// `routes`, and those that bring a train up to each.
pub fn with_feeders(interlocking: &Interlocking, routes: &[RouteId]) -> HashSet<RouteId> {
    let cells = &interlocking.cells;
    let signal_after = |cell: CellId| cells.all[cells.plain(*cells.rest_of_berth(cell).last()?)?.next?].signal;
    let mut pending: VecDeque<NodeId> =
        cells.leads.iter().filter_map(|lead| signal_after(*lead.cells.last()?)).collect();
    let mut brought_by: HashMap<NodeId, Option<RouteId>> = pending.iter().map(|&signal| (signal, None)).collect();
    while let Some(signal) = pending.pop_front() {
        for (id, route) in interlocking.table.routes.entries().filter(|(_, route)| route.start == signal) {
            let turned = interlocking.rows[id].cells.last().and_then(|&(last, _)| signal_after(cells.reversed(last)?));
            for next in [route.end].into_iter().chain(turned) {
                pending.extend((!brought_by.contains_key(&next)).then_some(next));
                brought_by.entry(next).or_insert(Some(id));
            }
        }
    }
    let before = |route: &RouteId| brought_by.get(&interlocking.table.routes[*route].start).copied().flatten();
    routes.iter().flat_map(|&route| std::iter::successors(Some(route), before)).collect()
}

/// One of `suspects`, or any route if there are none, with a few that may meet it and the feeders of all.
pub fn some_near(interlocking: &Interlocking, suspects: &[RouteId], random: &mut Rng) -> HashSet<RouteId> {
    let routes = &interlocking.table.routes;
    let Some(first) = random.choice(suspects).copied().or_else(|| random.choice(routes.ids().collect::<Vec<_>>()))
    else {
        return HashSet::new();
    };
    let first_route = &routes[first];
    let onward: Vec<RouteId> = routes.ids().filter(|&id| routes[id].start == first_route.end).collect();
    let against =
        first_route.conflicts.iter().chain(first_route.overlaps.iter().flat_map(|overlap| &overlap.conflicts));
    let mut near = [vec![first], onward, against.map(|conflict| conflict.route).collect(), routes.ids().collect()];
    for (kind, count) in near[1..].iter_mut().zip([random.usize(..3), random.usize(..3), random.usize(..2)]) {
        random.shuffle(kind);
        kind.truncate(count);
    }
    with_feeders(interlocking, &near.concat())
}
