//! Lists the through sequences of a station. Each is an entry route, any intermediate routes and an exit route that
//! follow each other.

use super::conflicts::continues_along;
use super::{Route, RouteId, Sequence};
use crate::common::code::Code;
use crate::common::finding::Finding;
use crate::common::ids::List;
use crate::common::sets::{HashMap, HashSet};
use crate::layout::{Layout, NodeId, SignalKind};
use crate::rules::settings::Class;

/// The most sequences listed from one entry route.
const MAX_SEQUENCES: usize = 256;
/// The search from one entry route takes at most this many steps.
const SEARCH_BUDGET: usize = MAX_SEQUENCES * 100;

pub fn sequences(
    layout: &Layout,
    routes: &List<RouteId, Route>,
    roles: &HashMap<NodeId, SignalKind>,
    findings: &mut Vec<Finding>,
) -> Vec<Sequence> {
    // `Main` marks a route that is in no sequence. One that passes signals is a sequence by itself, and the other
    // classes end a movement.
    let role = |id: RouteId| {
        if routes[id].class == Class::Main && routes[id].way.passed.is_empty() {
            roles[&routes[id].start]
        } else {
            SignalKind::Main
        }
    };
    let (mut leaving, mut arriving): (HashMap<NodeId, Vec<RouteId>>, HashMap<NodeId, Vec<RouteId>>) =
        Default::default();
    routes.entries().for_each(|(id, route)| arriving.entry(route.end).or_default().push(id));
    // Only routes that lead on to an exit are worth following.
    let mut pending: Vec<RouteId> = routes.ids().filter(|&id| role(id) == SignalKind::Exit).collect();
    let mut seen = HashSet::default();
    while let Some(id) = pending.pop() {
        leaving.entry(routes[id].start).or_default().push(id);
        if seen.insert(routes[id].start) {
            let earlier = arriving.get(&routes[id].start).into_iter().flatten();
            pending.extend(earlier.filter(|&&before| role(before) == SignalKind::Intermediate));
        }
    }
    leaving.values_mut().for_each(|ids| ids.sort());

    let (mut sequences, mut in_chain) = (Vec::new(), routes.map(|_| false));
    for entry in routes.ids().filter(|&id| role(id) == SignalKind::Entry) {
        let (before, mut budget) = (sequences.len(), SEARCH_BUDGET);
        let (mut pending, mut chain) = (vec![(0, entry)], Vec::new());
        while let Some((depth, last)) = pending.pop() {
            chain.drain(depth..).for_each(|id| in_chain[id] = false);
            chain.push(last);
            in_chain[last] = true;
            budget -= 1;
            if sequences.len() - before == MAX_SEQUENCES || budget == 0 {
                let message = format!(
                    "route {} begins too many through sequences; the first {} are listed",
                    routes[entry].id,
                    sequences.len() - before
                );
                findings.push(
                    Finding::note(Code::SequenceLimit, message, "suppress the variants that are not wanted")
                        .at(layout.nodes[routes[entry].start].at),
                );
                break;
            }
            if role(last) == SignalKind::Exit {
                let overlap = |pair: &[RouteId]| {
                    routes[pair[0]].overlaps.iter().position(|overlap| continues_along(&overlap.way, &routes[pair[1]]))
                };
                sequences.push(Sequence { overlaps: chain.windows(2).map(overlap).collect(), routes: chain.clone() });
                continue;
            }
            let onward = leaving.get(&routes[last].end).into_iter().flatten().rev();
            let fits = |&&next: &&RouteId| {
                !in_chain[next] && routes[next].conflicts.iter().all(|conflict| !in_chain[conflict.route])
            };
            pending.extend(onward.filter(fits).map(|&next| (depth + 1, next)));
        }
        chain.into_iter().for_each(|id| in_chain[id] = false);
    }
    sequences
}
