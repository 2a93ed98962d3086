//! Checks the names, lies and train detection of a finished layout, and reports their faults as findings.

use std::collections::HashMap;

use glam::DVec2;

use crate::common::code::Code;
use crate::common::finding::{Finding, Origin};
use crate::layout::{EndKind, JunctionKind, Layout, LieSource, NodeKind, Setting};

/// Says what a layout was read from. The wording of some findings and their remedies depends on it.
#[derive(Clone, Copy, PartialEq)]
pub enum LayoutSource {
    Drawing,
    Railml,
}

pub fn check(layout: &Layout, source: LayoutSource, findings: &mut Vec<Finding>) {
    check_duplicate_names(layout, findings);
    check_missing_names(layout, source, findings);
    check_symmetric_points(layout, source, findings);
    check_joints(layout, source, findings);
    check_couplings(layout, findings);
}

/// Coupled points lie alike. A road that leads from the one's normal leg to the other's reverse leg can never be set.
fn check_couplings(layout: &Layout, findings: &mut Vec<Finding>) {
    let mut reported = std::collections::BTreeSet::new();
    for way in layout.steps().flat_map(|step| layout.onward(step)) {
        for setting in way.settings().filter(|setting| !layout.points[setting.points].coupled.is_empty()) {
            let contradicts = |other: &Setting| {
                other.lie != setting.lie && layout.points[setting.points].coupled.contains(&other.points)
            };
            let Some(last) = layout.plain_run(way.step).last() else { continue };
            let blocked: Option<Vec<Setting>> =
                layout.onward(last).map(|road| road.settings().find(contradicts)).collect();
            let Some(&other) = blocked.as_ref().and_then(|roads| roads.first()) else { continue };
            if reported.insert([setting.points.min(other.points), setting.points.max(other.points)]) {
                let message = format!(
                    "the road from {} to {} is in no route, because the two are coupled and so lie alike",
                    layout.signed(setting),
                    layout.signed(other)
                );
                let hint = "give both the same normal leg toward each other (NORMAL, or `normal` in the project file), or do not couple them";
                let node = &layout.nodes[layout.points[setting.points].node];
                findings.push(Finding::warning(Code::CouplingImpossible, message, hint).at(node.at).of(&node.origin));
            }
        }
    }
}

fn check_duplicate_names(layout: &Layout, findings: &mut Vec<Finding>) {
    let no_origin = Origin::default();
    // One level crossing or platform has a block on each of its tracks, and a joint's name is only a remark.
    let unique = |kind: &NodeKind| {
        !matches!(kind, NodeKind::LevelCrossing | NodeKind::Platform | NodeKind::Joint { .. })
            && kind.noun() != "points"
    };
    let nodes = layout
        .nodes
        .iter()
        .filter(|node| unique(&node.kind))
        .map(|node| (node.kind.noun(), &node.name, node.at, &node.origin));
    let machines = layout
        .points
        .iter()
        .map(|points| ("points", &points.name, layout.nodes[points.node].at, &layout.nodes[points.node].origin));
    let sections = layout.sections.iter().map(|section| ("section", &section.name, section.at, &no_origin));
    let mut seen: HashMap<(&str, &str), (DVec2, &Origin)> = HashMap::new();
    for (noun, name, at, origin) in nodes.chain(machines).chain(sections).filter(|entry| !entry.1.is_missing()) {
        if let Some((other, other_origin)) = seen.insert((noun, &name.text), (at, origin)) {
            let [x, y] = crate::common::geometry::rounded(other);
            let message = format!("{noun} {name} is not the only one of that name: another is at ({x:?}, {y:?})");
            let hint =
                if noun == "section" { "rename one, or remove the joint between them" } else { "rename one of them" };
            findings.push(Finding::error(Code::DuplicateName, message, hint).at(at).of(origin).of(other_origin));
        }
    }
}

fn check_missing_names(layout: &Layout, source: LayoutSource, findings: &mut Vec<Finding>) {
    for node in layout.nodes.iter().filter(|node| node.name.generated) {
        if node.has_points()
            || matches!(node.kind, NodeKind::Signal(_) | NodeKind::Derailer | NodeKind::End(EndKind::OpenLine))
        {
            let file = if source == LayoutSource::Drawing { "drawing" } else { "file" };
            let message =
                format!("the {file} gives no name to the {} that the table calls {}", node.kind.noun(), node.name);
            let is_points = node.junction().is_some_and(|junction| junction.kind == JunctionKind::Points);
            let hint = if source == LayoutSource::Railml {
                "add the element to the file, with a name"
            } else if is_points {
                "name them with a POINTS block or a [[name]] entry; if no points are meant here, a track touches another by mistake"
            } else {
                "fill in its NAME, or give it a [[name]] entry in the project file"
            };
            findings.push(Finding::warning(Code::NameMissing, message, hint).at(node.at).of(&node.origin));
        }
    }
}

fn check_symmetric_points(layout: &Layout, source: LayoutSource, findings: &mut Vec<Finding>) {
    for points in layout.points.iter().filter(|points| points.lie_source == LieSource::Guessed) {
        let node = &layout.nodes[points.node];
        let (message, hint) = match source {
            LayoutSource::Drawing => (
                format!(
                    "points {} cannot be oriented: its legs turn alike or lie on a curve, so neither is plainly normal",
                    points.name
                ),
                "give the POINTS block NORMAL=left or NORMAL=right, seen from the toe, or say so in the project file:",
            ),
            LayoutSource::Railml => (
                format!("nothing says which leg of points {} is normal", points.name),
                "give the switch `continueCourse`, or set `normal` in the project file",
            ),
        };
        let entry = format!("[points.{}]\nnormal = \"left\"", serde_json::Value::from(points.name.text.as_str()));
        findings.push(Finding::error(Code::PointsUnclear, message, hint).offering(entry).at(node.at).of(&node.origin));
    }
}

fn check_joints(layout: &Layout, source: LayoutSource, findings: &mut Vec<Finding>) {
    let section = |step: crate::layout::Step| layout.edges[step.edge].section;
    let has_joints = layout.nodes.iter().any(|node| matches!(node.kind, NodeKind::Joint { .. }));
    for (id, node) in layout.nodes.entries() {
        let finding = match &node.kind {
            NodeKind::Joint { .. } if section(node.ports[0]) == section(node.ports[1]) => Finding::warning(
                Code::JointIdle,
                format!("a joint has section {} on both sides", layout.sections[section(node.ports[0])].name),
                "another joint is probably missing, on a track that leads round this one",
            ),
            NodeKind::Signal(signal) if signal.kind.is_main() => {
                // How far a signal may stand before its joint is for the rule pack to say.
                if layout.is_at_border(node) || !has_joints || layout.way_to_joint(id).is_some() {
                    continue;
                }
                Finding::warning(
                    Code::SignalWithoutJoint,
                    format!(
                        "signal {} stands inside section {}, so the routes to it and from it share that section",
                        node.name,
                        layout.sections[section(node.ports[1])].name
                    ),
                    match source {
                        LayoutSource::Drawing => "draw the joint at the signal, or move the signal to its joint",
                        LayoutSource::Railml => "check the positions of the signal and its detector",
                    },
                )
            }
            _ => continue,
        };
        findings.push(finding.at(node.at).of(&node.origin));
    }
}
