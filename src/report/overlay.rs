//! An overlay in the drawing's own coordinates: what was recognised, and each finding circled.

use glam::DVec2;

use super::dxf::Dxf;
use crate::finding::Severity;
use crate::layout::{Layout, Node, NodeKind};
use crate::station::Station;

/// The longest line of a finding's text, in characters.
const LINE: usize = 70;

pub fn overlay(station: &Station) -> Vec<u8> {
    let layout = &station.layout;
    let height = if layout.edges.is_empty() { 2.5 } else { layout.spacing / 9.0 };
    let mut dxf = Dxf::default();
    dxf.layer("LOCKPLAN-TRACK", 8);
    layout.edges.iter().flat_map(|edge| edge.shape.segments()).for_each(|piece| dxf.line(piece.a, piece.b));
    layout.nodes.iter().for_each(|node| element(layout, node, height, &mut dxf));
    dxf.layer("LOCKPLAN-SECTIONS", 3);
    let contents = layout.section_contents();
    for (id, section) in layout.sections.entries() {
        let along = contents[id].steps.first().map_or(DVec2::X, |&step| level(layout.heading(step)));
        dxf.text(&section.name.text, section.at - along.perp() * height * 1.4, along, height);
    }
    let corner = layout.nodes.iter().map(|node| node.at).reduce(DVec2::min).unwrap_or_default();
    let mut unplaced = corner - DVec2::Y * height * 20.0;
    for finding in station.findings() {
        match finding.severity {
            Severity::Error => dxf.layer("LOCKPLAN-ERRORS", 1),
            Severity::Warning => dxf.layer("LOCKPLAN-WARNINGS", 30),
            Severity::Note => dxf.layer("LOCKPLAN-NOTES", 9),
        }
        let lines =
            wrapped(&format!("{}[{}]: {}. Help: {}.", finding.severity, finding.code, finding.message, finding.hint));
        let pitch = DVec2::Y * height * 1.6;
        let top = match finding.at.map(DVec2::from) {
            Some(at) => {
                let flag = at + DVec2::new(6.0, 6.0) * height;
                dxf.circle(at, height * 4.0);
                dxf.line(at + DVec2::splat(0.5_f64.sqrt()) * height * 4.0, flag);
                flag + pitch * (lines.len() - 1) as f64
            }
            None => {
                let below = unplaced - pitch * (lines.len() + 1) as f64;
                std::mem::replace(&mut unplaced, below)
            }
        };
        lines.iter().enumerate().for_each(|(row, line)| dxf.text(line, top - pitch * row as f64, DVec2::X, height));
    }
    dxf.finish()
}

/// The one of two opposite directions in which text is not upside down.
fn level(heading: DVec2) -> DVec2 {
    if heading.x < 0.0 { -heading } else { heading }
}

fn element(layout: &Layout, node: &Node, height: f64, dxf: &mut Dxf) {
    let Some(ahead) = node.ports.last().map(|&port| layout.heading(port)) else { return };
    let arrow = |dxf: &mut Dxf| {
        [1.0, -1.0]
            .into_iter()
            .for_each(|side| dxf.line(node.at + ahead.perp() * side * height * 0.7, node.at + ahead * height * 2.0))
    };
    let label = match &node.kind {
        NodeKind::Mark => return,
        NodeKind::Joint => {
            dxf.layer("LOCKPLAN-JOINTS", 3);
            return dxf.circle(node.at, height * 0.4);
        }
        NodeKind::Signal(signal) => {
            dxf.layer("LOCKPLAN-SIGNALS", 6);
            arrow(dxf);
            format!("{} ({})", node.name, signal.kind)
        }
        NodeKind::Junction(junction) => {
            dxf.layer("LOCKPLAN-POINTS", 5);
            dxf.circle(node.at, height * 0.6);
            for road in junction.roads.iter().filter(|_| junction.machines.len() == 1) {
                let leg = layout.heading(node.ports[road.ports[1]]);
                dxf.text(&road.settings[0].lie.sign().to_string(), node.at + leg * height * 5.0, level(leg), height);
            }
            if junction.machines.len() == 1 {
                node.name.to_string()
            } else {
                format!("{} ({})", node.name, junction.kind)
            }
        }
        kind => {
            dxf.layer("LOCKPLAN-OTHER", 4);
            if matches!(kind, NodeKind::Derailer) {
                arrow(dxf)
            } else {
                dxf.circle(node.at, height * 0.6)
            }
            format!("{} ({})", node.name, kind.noun())
        }
    };
    let along = level(node.ports.first().map_or(ahead, |&port| layout.heading(port)));
    dxf.text(&label, node.at + along.perp() * height * 3.0, along, height);
}

fn wrapped(text: &str) -> Vec<String> {
    let mut lines = vec![String::new()];
    for word in text.split(' ') {
        match lines.last_mut().filter(|line| line.chars().count() + word.chars().count() < LINE) {
            Some(line) => *line = format!("{line} {word}").trim_start().to_owned(),
            None => lines.push(word.to_owned()),
        }
    }
    lines
}
