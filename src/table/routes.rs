//! Collects the routes of a layout, and gives each its id. An id depends only on the route's ends and its rank among
//! the ways between them, so a change elsewhere does not rename it.

use std::collections::BTreeMap;

use rayon::prelude::*;

use super::flank::Flank;
use super::reversal::named_end;
use super::search::{Goal, RouteSearch, Variants, ways_from};
use super::way::Way;
use super::{Context, LeftOut, Route, line};
use crate::common::code::Code;
use crate::common::finding::Finding;
use crate::common::sets::HashSet;
use crate::common::words::natural;
use crate::layout::{JunctionKind, Layout, NodeId};
use crate::rules::settings::{Class, SignalClass};

/// The ways of one class from one signal to one end, in the order that gives them their ids.
struct VariantGroup {
    end: NodeId,
    class: Class,
    /// Each way, with whether it is there only because the designer asked for it.
    ways: Vec<(Way, bool)>,
    /// The rank of the first way among the variants, counted from 1.
    first_rank: usize,
}

/// The error for a search from `signal` that had to be given up.
pub fn too_many(layout: &Layout, what: &str, signal: NodeId) -> Finding {
    let message = format!("there are too many {what} from signal {} to list", layout.name(signal));
    let hint = "look for missing signals and joints beyond it, and check the drawing's scale";
    Finding::error(Code::TooManyWays, message, hint).at(layout.nodes[signal].at)
}

/// All routes, the train routes first. Ids are given before any route is suppressed or preferred.
pub fn find(context: &Context, left_out: &mut Vec<LeftOut>, findings: &mut Vec<Finding>) -> Vec<Route> {
    let starts = context.layout.by_name(context.layout.signals().map(|(id, _)| id));
    let of_start = |start: NodeId| {
        let (mut left_out, mut findings) = (Vec::new(), Vec::new());
        (routes_from(context, start, &mut left_out, &mut findings), left_out, findings)
    };
    let by_start: Vec<_> = starts.into_par_iter().map(of_start).collect();
    let mut routes = Vec::with_capacity(by_start.iter().map(|(routes, ..)| routes.len()).sum());
    for (more_routes, more_left_out, more_findings) in by_start {
        routes.extend(more_routes);
        left_out.extend(more_left_out);
        findings.extend(more_findings);
    }
    // A signal and a track end may share a name, and names may hold dashes.
    let mut ids = HashSet::with_capacity_and_hasher(routes.len(), Default::default());
    for Route { id, .. } in &mut routes {
        while ids.contains(id.as_str()) {
            id.push('~');
        }
        ids.insert(id.as_str());
    }
    if !routes.is_sorted_by_key(Route::is_shunt) {
        routes.sort_by_cached_key(Route::is_shunt);
    }
    routes
}

fn routes_from(
    context: &Context,
    start: NodeId,
    left_out: &mut Vec<LeftOut>,
    findings: &mut Vec<Finding>,
) -> Vec<Route> {
    let (layout, rules) = (context.layout, &context.rules.routes);
    let Some(mut groups) = groups_from(context, start, left_out) else {
        findings.push(too_many(layout, "ways", start));
        return Vec::new();
    };
    let letters = letters(layout, &groups);
    groups.extend(further_classes(context, start, &groups, findings));
    let tie_break = |group: &VariantGroup| (layout.nodes[group.end].kind.noun(), group.class, group.first_rank);
    groups.sort_by(|a, b| natural(layout.name(a.end), layout.name(b.end)).then(tie_break(a).cmp(&tie_break(b))));
    let mut routes = Vec::with_capacity(groups.iter().map(|group| group.ways.len()).sum());
    for VariantGroup { end, class, ways, first_rank } in groups {
        let code = rules.class(class).filter(|class| !class.code.is_empty()).map(|class| format!("({})", class.code));
        let (code, line) = (code.unwrap_or_default(), line::line(context, &ways[0].0, class));
        for ((way, added), rank) in ways.into_iter().zip(first_rank..) {
            let variant = if rank > 1 { format!("/{rank}") } else { String::new() };
            routes.push(Route {
                id: rules.name.value.fill([layout.name(start), layout.name(end), &letters[&end], &variant, &code]),
                start,
                end,
                class,
                variant: 1,
                line: line.clone(),
                way,
                flank: Flank::default(),
                overlaps: Vec::new(),
                aspects: Vec::new(),
                conflicts: Vec::new(),
                conflicting_overlaps: Vec::new(),
                added,
                preferred: false,
                reason: None,
            });
        }
    }
    routes
}

/// The main and shunt routes from `start`, or `None` if there are too many. The pack's own ways come first in each
/// group, so that what the designer adds renames none of them.
fn groups_from(context: &Context, start: NodeId, left_out: &mut Vec<LeftOut>) -> Option<Vec<VariantGroup>> {
    let Context { layout, rules, project, .. } = *context;
    let signal = layout.nodes[start].signal()?;
    let starts_shunt = SignalClass::Shunt.includes(signal) && rules.routes.class(Class::Shunt).is_some();
    // Each search has whether it is for shunting, its goal, and the lies that the designer asks for.
    let mut searches = Vec::new();
    if signal.kind.is_main() {
        searches.push((false, Goal::Next, None));
        searches.extend(rules.routes.through_intermediate.value.then_some((false, Goal::PastIntermediate, None)));
    }
    if starts_shunt {
        let reversals = RouteSearch { layout, rules, shunting: true, goal: Goal::Next }.reversals(start);
        let goals = std::iter::once(Goal::Next).chain(reversals.into_iter().map(Goal::Reversal));
        searches.extend(goals.map(|goal| (true, goal, None)));
    }
    let decisions = project.routes.iter().map(|decision| &decision.what);
    for decision in decisions.filter(|decision| decision.add && decision.start.0 == layout.name(start)) {
        let shunting = decision.class.map_or(!signal.kind.is_main(), |class| class == Class::Shunt);
        let ends = layout
            .nodes
            .entries()
            .filter(|(_, node)| node.name.text == decision.end.0 && (node.signal().is_some() || node.end().is_some()));
        searches.extend(
            ends.filter(|_| if shunting { starts_shunt } else { signal.kind.is_main() })
                .map(|(end, _)| (shunting, Goal::Node(end), Some(&decision.via))),
        );
    }
    let mut groups: Vec<VariantGroup> = Vec::new();
    for (shunting, goal, via) in searches {
        let class = if shunting { Class::Shunt } else { Class::Main };
        for Variants { end, ways, left_out: count } in ways_from(RouteSearch { layout, rules, shunting, goal }, start)?
        {
            let end = if let Goal::Reversal(last) = goal { named_end(layout, rules, last) } else { end };
            let known = groups.iter().position(|group| (group.end, group.class) == (end, class));
            let is_new = |way: &Way| {
                known.is_none_or(|known| groups[known].ways.iter().all(|(other, _)| other.steps != way.steps))
            };
            let wanted = ways.into_iter().filter(|way| is_new(way) && via.is_none_or(|via| way.takes(layout, via)));
            let ways: Vec<(Way, bool)> = wanted.map(|way| (way, via.is_some())).collect();
            left_out.extend((count > 0 && !ways.is_empty()).then_some(LeftOut {
                start,
                end,
                is_shunt: shunting,
                count,
            }));
            match known {
                Some(known) => groups[known].ways.extend(ways),
                None => groups.extend((!ways.is_empty()).then_some(VariantGroup { end, class, ways, first_rank: 1 })),
            }
        }
    }
    Some(groups)
}

/// The warning and call-on routes that the designer asks for, each with the rank of its main route.
fn further_classes(
    context: &Context,
    start: NodeId,
    groups: &[VariantGroup],
    findings: &mut Vec<Finding>,
) -> Vec<VariantGroup> {
    let layout = context.layout;
    let mut further: Vec<VariantGroup> = Vec::new();
    for decision in context.project.routes.iter().filter(|decision| decision.what.start.0 == layout.name(start)) {
        for &class in &decision.what.also {
            if matches!(class, Class::Main | Class::Shunt) || context.rules.routes.class(class).is_none() {
                let hint = "`also` takes `warning` and `call-on`, under a pack that lists them in `routes.classes`";
                findings.push(
                    decision.stale(format!("a main route cannot also be a {class} route under this rule pack"), hint),
                );
                continue;
            }
            for group in groups
                .iter()
                .filter(|group| group.class == Class::Main && layout.name(group.end) == decision.what.end.0)
            {
                for ((way, _), rank) in
                    group.ways.iter().zip(1..).filter(|((way, _), _)| way.takes(layout, &decision.what.via))
                {
                    if !further
                        .iter()
                        .any(|known| (known.end, known.class, known.first_rank) == (group.end, class, rank))
                    {
                        further.push(VariantGroup {
                            end: group.end,
                            class,
                            ways: vec![(way.clone(), true)],
                            first_rank: rank,
                        });
                    }
                }
            }
        }
    }
    further
}

/// A letter for each end, from left to right as the driver sees them. Added routes come after the others.
fn letters(layout: &Layout, groups: &[VariantGroup]) -> BTreeMap<NodeId, String> {
    let sort_key = |group: &VariantGroup| {
        let (way, is_added) = &group.ways[0];
        (*is_added, ranks_from_left(layout, way), group.end)
    };
    let mut order: Vec<_> = groups.iter().map(sort_key).collect();
    order.sort();
    let mut letters = BTreeMap::new();
    for (.., end) in order {
        let number = letters.len();
        let letter = |number: usize| char::from(b'A' + (number % 26) as u8);
        letters
            .entry(end)
            .or_insert_with(|| (number / 26).checked_sub(1).map(letter).into_iter().chain([letter(number)]).collect());
    }
    letters
}

/// At each choice, how many of the other ways lead further left.
fn ranks_from_left(layout: &Layout, way: &Way) -> Vec<usize> {
    let at_choice = |pair: &[crate::layout::Step]| {
        let is_fan = layout.nodes[layout.head(pair[0]).node]
            .junction()
            .is_some_and(|junction| matches!(junction.kind, JunctionKind::Points | JunctionKind::ThreeWay));
        let is_left = |other| {
            if is_fan {
                layout.tail(other).index < layout.tail(pair[1]).index
            } else {
                layout.heading(pair[1]).perp_dot(layout.heading(other)) > 0.0
            }
        };
        layout.onward(pair[0]).filter(|other| other.step != pair[1] && is_left(other.step)).count()
    };
    way.steps.windows(2).filter(|pair| layout.onward(pair[0]).count() > 1).map(at_choice).collect()
}
