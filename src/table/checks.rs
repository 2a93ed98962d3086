//! Looks over the finished table for what an engineer should know, and reports it as findings. Examples are an
//! unprotected flank, a short overlap and a signal from which no route starts.

use std::collections::BTreeMap;

use super::flank::Protector;
use super::way::short_of_joint;
use super::{Overlap, Route, Table};
use crate::common::code::Code;
use crate::common::finding::Finding;
use crate::common::sets::HashSet;
use crate::common::words::{counted, short_list};
use crate::layout::{EndKind, Layout, Metres, NodeId};
use crate::rules::settings::Settings;

/// A message rounds the length of a short overlap down, and the required length up. A length that misses a whole metre
/// by less than this counts as that metre.
const ROUNDING_SLACK: Metres = 0.05;

pub fn check(layout: &Layout, rules: &Settings, table: &Table) -> Vec<Finding> {
    let mut findings = Vec::new();
    check_open_flanks(layout, table, &mut findings);
    check_open_substitutes(layout, table, &mut findings);
    check_lost_moves(layout, table, &mut findings);
    check_signals_before_joints(layout, rules, &mut findings);
    check_short_overlaps(layout, table, &mut findings);
    check_undetected_sections(layout, table, &mut findings);
    check_hand_worked_points(layout, table, &mut findings);
    check_idle_signals(layout, table, &mut findings);
    check_left_out(layout, table, &mut findings);
    findings
}

/// Each cause that `causes` finds in any route, with a phrase that names the routes which it affects.
fn routes_by_cause<K: Ord, I: IntoIterator<Item = K>>(
    table: &Table,
    causes: impl Fn(&Route) -> I,
) -> impl Iterator<Item = (K, String)> {
    let mut affected: BTreeMap<K, Vec<&str>> = BTreeMap::new();
    for route in table.routes.iter() {
        causes(route).into_iter().for_each(|cause| affected.entry(cause).or_default().push(&route.id));
    }
    affected.into_iter().map(|(cause, mut ids)| {
        ids.dedup();
        (cause, format!("{} {}", if ids.len() == 1 { "route" } else { "routes" }, short_list(&ids, 3)))
    })
}

fn placed_at(finding: Finding, layout: &Layout, node: NodeId) -> Finding {
    finding.at(layout.nodes[node].at).of(&layout.nodes[node].origin)
}

fn check_open_flanks(layout: &Layout, table: &Table, findings: &mut Vec<Finding>) {
    // A gap or an unclear node has its own error, and is no news as an open flank.
    let is_marked = |&node: &NodeId| layout.nodes[node].end().is_some_and(|kind| kind != EndKind::Unmarked);
    let open = |route: &Route| {
        let protections = route.parts().flat_map(|(_, flank)| &flank.protections);
        let open = protections.filter(|protection| protection.open.iter().any(is_marked));
        open.map(|protection| (protection.junction, protection.open.clone())).collect::<Vec<_>>()
    };
    for ((junction, ends), routes) in routes_by_cause(table, open) {
        let ends: Vec<&str> = ends.iter().map(|&end| layout.name(end)).collect();
        let message = format!(
            "nothing protects the flank at {} against movements from {}, for {routes}",
            layout.name(junction),
            short_list(&ends, 3)
        );
        let hint =
            "add a signal, derailer or trap points there, or record a [[waiver]] with its reason in the project file";
        findings.push(placed_at(Finding::warning(Code::UnprotectedFlank, message, hint), layout, junction));
    }
}

fn check_open_substitutes(layout: &Layout, table: &Table, findings: &mut Vec<Finding>) {
    for (&step, substitute) in
        table.substitutes.iter().filter(|(_, substitute)| substitute.is_used && !substitute.open.is_empty())
    {
        let ends: Vec<&str> = substitute.open.iter().map(|&end| layout.name(end)).collect();
        let wanted = if let Protector::Points(lie) = substitute.of {
            layout.signed(lie)
        } else {
            format!("derailer {}", substitute.of.name(layout))
        };
        let message = format!(
            "{wanted} has no substitute as flank protection: while another route holds it the other way, nothing stops a movement from {}",
            short_list(&ends, 3)
        );
        let hint = "if trains only run away there, mark the line as one-way; otherwise add a signal, or choose `waive` or `conflict` in a [[both_ways]] entry of the project file";
        findings.push(placed_at(
            Finding::warning(Code::SubstituteMissing, message, hint),
            layout,
            layout.head(step).node,
        ));
    }
}

fn check_lost_moves(layout: &Layout, table: &Table, findings: &mut Vec<Finding>) {
    let Some(&[first, _]) = table.lost_moves.first() else { return };
    let pairs: Vec<String> =
        table.lost_moves.iter().map(|pair| pair.map(|route| table.routes[route].id.as_str()).join(" with ")).collect();
    let message =
        format!("flank protection alone forbids {}: {}", counted(pairs.len(), "parallel move"), short_list(&pairs, 6));
    let hint = "`inspect --route` with one of the routes gives the cause, and the JSON table lists all these moves";
    findings.push(placed_at(
        Finding::warning(Code::ParallelMoveLost, message, hint),
        layout,
        table.routes[first].start,
    ));
}

/// Warns of main signals that stand too far before their joint. Those with no joint ahead are reported with the layout.
fn check_signals_before_joints(layout: &Layout, rules: &Settings, findings: &mut Vec<Finding>) {
    for (signal, _) in
        layout.signals().filter(|&(id, signal)| signal.kind.is_main() && short_of_joint(layout, rules, id).is_none())
    {
        let Some(steps) = layout.way_to_joint(signal) else { continue };
        let message = format!(
            "signal {} stands {:.0} m before its joint, so the routes to it and from it share section {}",
            layout.name(signal),
            layout.length_of(&steps),
            layout.sections[layout.section_at(signal)].name
        );
        let hint = "move the signal or the joint, or raise `routes.signal_before_joint` in a pack of your own";
        findings.push(placed_at(Finding::warning(Code::SignalWithoutJoint, message, hint), layout, signal));
    }
}

fn check_short_overlaps(layout: &Layout, table: &Table, findings: &mut Vec<Finding>) {
    let is_marked =
        |overlap: &&Overlap| overlap.end.is_none_or(|end| layout.nodes[end].end() != Some(EndKind::Unmarked));
    let short = |route: &Route| {
        let short = route.overlaps.iter().filter(|overlap| overlap.short).filter(is_marked);
        let figures = |overlap: &Overlap| {
            [
                (overlap.way.length + ROUNDING_SLACK).floor(),
                (overlap.required - ROUNDING_SLACK).ceil(),
                overlap.speed.unwrap_or(0.0),
            ]
            .map(|figure| figure as u64)
        };
        short.map(|overlap| (route.end, overlap.end, figures(overlap))).collect::<Vec<_>>()
    };
    for ((signal, end, [length, required, speed]), routes) in routes_by_cause(table, short) {
        let end = end.map(|end| layout.name(end)).filter(|name| !name.is_empty());
        let end = end.map(|name| format!(" at {name}")).unwrap_or_default();
        let lowered =
            if speed > 0 { format!("; the speed toward it is lowered to {speed} km/h") } else { String::new() };
        let message = format!(
            "the overlap from {} ends{end} after {length} m, where {required} m are required, for {routes}{lowered}",
            layout.name(signal)
        );
        let hint = "move the signal, give it a shorter OVERLAP if the rules allow one, or choose other `overlaps` in the project file";
        findings.push(placed_at(Finding::warning(Code::ShortOverlap, message, hint), layout, signal));
    }
}

fn check_undetected_sections(layout: &Layout, table: &Table, findings: &mut Vec<Finding>) {
    let undetected = |route: &Route| {
        let sections = route
            .parts()
            .filter(|_| !route.is_shunt())
            .flat_map(|(way, flank)| way.sections.iter().chain(&flank.space));
        sections.copied().filter(|&section| !layout.sections[section].detected).collect::<Vec<_>>()
    };
    for (section, routes) in routes_by_cause(table, undetected) {
        let section = &layout.sections[section];
        let message =
            format!("section {} has no train detection, and cannot be proved clear for {routes}", section.name);
        let hint = "provide detection, or an operating rule by which staff see that it is clear";
        findings.push(Finding::warning(Code::UndetectedTrack, message, hint).at(section.at));
    }
}

fn check_hand_worked_points(layout: &Layout, table: &Table, findings: &mut Vec<Finding>) {
    let by_hand = |route: &Route| {
        let points = route.parts().flat_map(|(way, _)| &way.settings).map(|setting| setting.points);
        points.filter(|&id| layout.points[id].hand_worked).collect::<Vec<_>>()
    };
    for (points, routes) in routes_by_cause(table, by_hand) {
        let points = &layout.points[points];
        let message =
            format!("points {} are hand-worked, and the interlocking cannot set them for {routes}", points.name);
        let hint = "secure them with a key lock that the route holds, or suppress these routes";
        findings.push(placed_at(Finding::warning(Code::HandWorkedPoints, message, hint), layout, points.node));
    }
}

fn check_idle_signals(layout: &Layout, table: &Table, findings: &mut Vec<Finding>) {
    let train_routes = table.routes.iter().chain(&table.suppressed).filter(|route| !route.is_shunt());
    let starts: HashSet<NodeId> = train_routes.map(|route| route.start).collect();
    for (signal, _) in layout.signals().filter(|(id, signal)| signal.kind.is_main() && !starts.contains(id)) {
        let message = format!("no train route starts at signal {}", layout.name(signal));
        let hint =
            "check that it faces the right way, and that the rule pack counts what lies ahead of it as a route's end";
        findings.push(placed_at(Finding::note(Code::NoRoute, message, hint), layout, signal));
    }
    if table.routes.is_empty() && table.suppressed.is_empty() && !layout.edges.is_empty() {
        findings.push(Finding::error(
            Code::EmptyTable,
            "the layout has no routes",
            "it needs main signals: in a drawing, insert SIGNAL blocks, or run `lockplan init` if it has symbols of its own",
        ));
    }
}

fn check_left_out(layout: &Layout, table: &Table, findings: &mut Vec<Finding>) {
    for left_out in &table.left_out {
        let count = usize::try_from(left_out.count)
            .map_or_else(|_| format!("{} variants", left_out.count), |count| counted(count, "variant"));
        let message = format!(
            "the table leaves out {count} from {} to {}, past the rule pack's limit",
            layout.name(left_out.start),
            layout.name(left_out.end)
        );
        let hint = "raise `routes.variant_limit` in a pack of your own if they are needed";
        findings.push(placed_at(Finding::warning(Code::VariantLimit, message, hint), layout, left_out.start));
    }
}
