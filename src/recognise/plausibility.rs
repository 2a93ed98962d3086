//! Where symbols were recognised by their look, checks each against the habits of the rest of the drawing.

use std::collections::BTreeMap;

use glam::DVec2;

use super::item::Item;
use crate::finding::{Finding, Severity};
use crate::layout::{Layout, NodeId, NodeKind, SignalKind};
use crate::project::Project;
use crate::project::mapping::Tag;

/// `unused_names` are the places of the texts that name nothing.
pub fn check(
    layout: &Layout,
    symbols: &BTreeMap<NodeId, &Item>,
    unused_names: &[DVec2],
    project: &Project,
    findings: &mut Vec<Finding>,
) {
    let has_loose = project.drawing.symbol_layers.is_some();
    if !has_loose && project.mapping.blocks.is_empty() {
        return;
    }
    if has_loose {
        check_signals(layout, symbols, project, findings);
    }
    check_sections(layout, findings);
    // An unknown thing with a name of its own is an element, and one in a drawing without joints is the joint.
    let has_joints = layout.nodes.iter().any(|node| matches!(node.kind, NodeKind::Joint { .. }));
    for finding in
        findings.iter_mut().filter(|finding| matches!(finding.code.as_str(), "unknown-shape" | "unknown-block"))
    {
        let is_named = finding
            .at
            .is_some_and(|at| unused_names.iter().any(|name| name.distance(at.into()) < layout.spacing * 0.6));
        if is_named || !has_joints {
            finding.severity = Severity::Error;
            finding.message += if is_named { "; a name stands at it" } else { "; no joints were found" };
        }
    }
}

fn is_habit(those_that_do: usize, all: usize) -> bool {
    those_that_do * 3 >= all * 2
}

/// A lamp post or a repeater has a mast and a lamp too, and as a main signal would split routes.
fn check_signals(layout: &Layout, symbols: &BTreeMap<NodeId, &Item>, project: &Project, findings: &mut Vec<Finding>) {
    let mains: Vec<NodeId> = layout.signals().filter(|(_, signal)| signal.kind.is_main()).map(|(id, _)| id).collect();
    let (usual, odd): (Vec<NodeId>, Vec<NodeId>) =
        mains.iter().partition(|&&id| layout.is_at_border(&layout.nodes[id]));
    for id in odd.into_iter().filter(|_| is_habit(usual.len(), mains.len())) {
        let node = &layout.nodes[id];
        let is_stated = symbols.get(&id).is_some_and(|item| item.text(Tag::Kind).is_some())
            || project.mapping.signal_kinds.values().any(|names| names.matches(&node.name.text));
        if !is_stated {
            let message = format!(
                "{} looks like a signal, but unlike the others it has no joint, so it may be no {} signal",
                node.name,
                SignalKind::Main
            );
            let hint = "draw its joint, give its kind under [signal_kinds] in the project file, or list it in `ignore_handles`";
            findings.push(Finding::error("signal-doubtful", message, hint).at(node.at).of(&node.origin));
        }
    }
}

/// Something that is wrongly taken for a joint leaves a section without a name.
fn check_sections(layout: &Layout, findings: &mut Vec<Finding>) {
    let contents = layout.section_contents();
    let plain = || layout.sections.entries().filter(|(id, _)| contents[*id].junctions.is_empty()).map(|entry| entry.1);
    if is_habit(plain().filter(|section| !section.name.generated).count(), plain().count()) {
        for section in plain().filter(|section| section.name.generated) {
            let message = format!("unlike most, the section that the table calls {} has no name", section.name);
            findings.push(
                Finding::warning("name-missing", message, "name it, or check that what bounds it are really joints")
                    .at(section.at),
            );
        }
    }
}
