//! Checks that track and symbols which were recognised by their look make sense as a station. This catches mistakes
//! such as a cable that was taken for a branch.

use std::collections::BTreeMap;

use super::entries::Guess;
use super::questions::{self, is_habit};
use super::symbol::Symbol;
use crate::common::code::Code;
use crate::common::finding::Finding;
use crate::layout::{EndKind, JunctionKind, Layout, Node, NodeId, NodeKind, Step};
use crate::project::Project;
use crate::project::mapping::Element;
use crate::project::proportions::Proportions;

/// A straight branch with nothing on it that is shorter than this many track spacings could be a leader.
const LONGEST_LEADER: f64 = 4.0;
/// The stub of trap points is shorter than this many track spacings.
const LONGEST_TRAP: f64 = 2.0;

/// Runs the checks, unless the drawing uses only the standard blocks. `is_sifted` says that the track was told from
/// other lines by its shape.
pub fn check(
    layout: &Layout,
    node_symbols: &BTreeMap<NodeId, &Symbol>,
    is_sifted: bool,
    project: &Project,
    proportions: Proportions,
    findings: &mut Vec<Finding>,
) {
    let is_mapped = project.drawing.symbol_layers.is_some()
        || project.drawing.convention.is_some()
        || !project.mapping.blocks.is_empty();
    if !is_mapped {
        return;
    }
    if is_sifted {
        check_branches(layout, node_symbols, project, proportions, findings);
    }
    check_sections(layout, findings);
    check_diamonds(layout, node_symbols, proportions, findings);
    if layout.points.is_empty() && project.drawing.plain_line != Some(true) {
        let hint = "if the plan has points, say which lines are track with [[pen]], `track_layers` or [[track]]. If it has none, add this under [drawing] in the project file:";
        let finding = Finding::error(
            Code::NoPoints,
            "no points were found, so the lines that are taken for track may be the wrong ones",
            hint,
        );
        findings.push(finding.offering_under("drawing", "plain_line = true").with_importance(questions::TRACK * 2));
    }
}

/// The nodes along the plain track that begins with `first`, up to the next junction or end.
fn nodes_along(layout: &Layout, first: Step) -> Vec<NodeId> {
    layout.plain_run(first).map(|step| layout.head(step).node).collect()
}

/// Asks about unnamed points with a bare leg, since a leader or a cable that ends on the track looks like that.
fn check_branches(
    layout: &Layout,
    node_symbols: &BTreeMap<NodeId, &Symbol>,
    project: &Project,
    proportions: Proportions,
    findings: &mut Vec<Finding>,
) {
    let is_points = |node: &Node| node.junction().is_some_and(|junction| junction.kind == JunctionKind::Points);
    let all_points = || layout.nodes.entries().filter(|(_, node)| is_points(node));
    let are_named = is_habit(all_points().filter(|(_, node)| !node.name.generated).count(), all_points().count());
    for (id, node) in all_points().filter(|(id, node)| node.name.generated && !node_symbols.contains_key(id)) {
        let is_bare = |&leg: &Step| {
            let (nodes, shape) = (nodes_along(layout, leg), layout.shape(leg));
            let [end] = nodes[..] else { return false };
            let is_short_stroke =
                shape.length() < layout.spacing * LONGEST_LEADER && shape.is_straight(proportions.snap);
            let is_trap = project.convention().trap_stubs && shape.length() < layout.spacing * LONGEST_TRAP;
            match layout.nodes[end].end() {
                Some(kind) => {
                    kind != EndKind::Unmarked
                        && !node_symbols.contains_key(&end)
                        && !is_trap
                        && (are_named || is_short_stroke)
                }
                None => {
                    are_named
                        && is_points(&layout.nodes[end])
                        && layout.nodes[end].name.generated
                        && id < end
                        && layout.head(leg).index != 0
                }
            }
        };
        let diverging = node.ports[1..].iter().copied().filter(is_bare).max_by(|&a, &b| {
            let turn = |leg: Step| -layout.heading(leg).dot(-layout.heading(node.ports[0]));
            turn(a).total_cmp(&turn(b))
        });
        if let Some(leg) = diverging {
            let middle = layout.shape(leg).samples(1).next().unwrap_or(node.at);
            let guess = format!(
                "no track; if it is track, give an [[element]] with `is = \"points\"` and `at = {}` instead",
                super::entries::place(node.at, proportions)
            );
            let message = "a line forks from the track, but has no name at its points and nothing on it".to_owned();
            let entry = Guess::plain(Element::Nothing).entry("element", middle, proportions);
            findings.push(
                questions::ask(Code::PointsDoubtful, message, &guess, entry, [(node.at, &node.origin)])
                    .with_importance(questions::TRACK),
            );
        }
    }
}

/// Asks about diamonds that are named like slips. The machines of a slip have names such as `13ab` and `13cd`, or
/// `5/7`.
fn check_diamonds(
    layout: &Layout,
    node_symbols: &BTreeMap<NodeId, &Symbol>,
    proportions: Proportions,
    findings: &mut Vec<Finding>,
) {
    let is_diamond = |node: &Node| node.junction().is_some_and(|junction| junction.kind == JunctionKind::Diamond);
    for (_, node) in layout
        .nodes
        .entries()
        .filter(|(id, node)| is_diamond(node) && !node.name.generated && !node_symbols.contains_key(id))
    {
        let name = node.name.text.to_lowercase();
        if ["ab", "cd", "/", "kw"].iter().any(|mark| name.contains(mark)) {
            let message = format!("crossing {} is named like a slip, but no curved road was found at it", node.name);
            findings.push(questions::doubtful_slip(message, node.at, &node.origin, proportions));
        }
    }
}

/// Warns of unnamed sections where most have names. Something that is wrongly taken for a joint leaves such a section.
fn check_sections(layout: &Layout, findings: &mut Vec<Finding>) {
    let contents = layout.section_contents();
    let without_junction =
        || layout.sections.entries().filter(|(id, _)| contents[*id].junctions.is_empty()).map(|(_, section)| section);
    if is_habit(without_junction().filter(|section| !section.name.generated).count(), without_junction().count()) {
        for section in without_junction().filter(|section| section.name.generated) {
            let message = format!("unlike most, the section that the table calls {} has no name", section.name);
            findings.push(
                Finding::warning(Code::NameMissing, message, "name it, or check that what bounds it are really joints")
                    .at(section.at),
            );
        }
    }
}

/// Marks all track as undetected if the plan has no joints and no section names. Routes on joined track then all
/// exclude each other.
pub fn mark_undetected(layout: &mut Layout, findings: &mut Vec<Finding>) {
    if layout.sections.iter().all(|section| section.name.is_missing())
        && !layout.nodes.iter().any(|node| matches!(node.kind, NodeKind::Joint { .. }))
    {
        layout.sections.iter_mut().for_each(|section| section.detected = false);
        let message = "no joints were found, so the plan has no sections: the table gives routes and lies, and all routes on joined track exclude each other";
        findings.push(Finding::warning(
            Code::NoSections,
            message,
            "if the plan does show joints, point one out with an [[example]] in the project file",
        ));
    }
}
