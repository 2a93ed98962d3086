//! Draws what was recognised, with a circle around each finding. It uses the coordinates of the drawing, so that it can
//! be laid over the plan in CAD.

use glam::DVec2;
use rstar::RTree;
use rstar::primitives::Rectangle;

use super::dxf::Dxf;
use crate::common::finding::Severity;
use crate::common::geometry::Bounds;
use crate::common::spatial::LineIndex;
use crate::layout::{Layout, Node, NodeKind};
use crate::station::Station;

/// A line of a finding's text has at most this many characters.
const LINE_LENGTH: usize = 70;
/// The text of a finding is moved down by at most this many lines to find a free place.
const MAX_ROWS_TRIED: i32 = 1000;

pub fn overlay(station: &Station) -> Vec<u8> {
    let layout = &station.layout;
    let height = if layout.edges.is_empty() { 2.5 } else { layout.spacing / 9.0 };
    let mut dxf = Dxf::default();
    dxf.layer("LOCKPLAN-TRACK", 8);
    layout.edges.iter().flat_map(|edge| edge.shape.segments()).for_each(|piece| dxf.line(piece.a, piece.b));
    layout.nodes.iter().for_each(|node| draw_element(layout, node, height, &mut dxf));
    dxf.layer("LOCKPLAN-SECTIONS", 3);
    let contents = layout.section_contents();
    for (id, section) in layout.sections.entries() {
        let along = contents[id].steps.first().map_or(DVec2::X, |&step| readable_direction(layout.heading(step)));
        dxf.text(&section.name.text, section.at - along.perp() * height * 1.4, along, height);
    }
    let corner = layout.nodes.iter().map(|node| node.at).reduce(DVec2::min).unwrap_or_default();
    let track = LineIndex::new(layout.edges.iter().map(|edge| &edge.shape));
    let mut taken: RTree<Rectangle<[f64; 2]>> = RTree::new();
    for finding in station.findings() {
        match finding.severity {
            Severity::Error => dxf.layer("LOCKPLAN-ERRORS", 1),
            Severity::Warning => dxf.layer("LOCKPLAN-WARNINGS", 30),
            Severity::Note => dxf.layer("LOCKPLAN-NOTES", 9),
        }
        let lines = wrapped(&format!(
            "{}[{}]: {}. Help: {}.",
            finding.severity,
            finding.code,
            finding.message,
            finding.advice().replace('\n', " ")
        ));
        let pitch = DVec2::Y * height * 1.6;
        let place = finding.at.map(DVec2::from);
        // The text goes below the place, where it covers neither track nor another finding.
        let block = |top: DVec2| {
            Bounds { min: top - pitch * lines.len() as f64, max: top + DVec2::X * height * LINE_LENGTH as f64 * 0.8 }
                .grown(height)
        };
        let is_free = |top: &DVec2| {
            track.meeting(block(*top).grown(height * 3.0)).next().is_none()
                && taken.locate_in_envelope_intersecting(block(*top).envelope()).next().is_none()
        };
        let first = place.unwrap_or(corner) + DVec2::new(3.0, -7.0) * height;
        let top = (0..MAX_ROWS_TRIED).map(|row| first - pitch * f64::from(row)).find(is_free).unwrap_or(first);
        taken.insert(Rectangle::from_aabb(block(top).envelope()));
        if let Some(at) = place {
            let flag = top + DVec2::new(-0.5, 0.5) * height;
            finding.places().for_each(|at| dxf.circle(at, height * 4.0));
            dxf.line(at.move_towards(flag, height * 4.0), flag);
        }
        lines.iter().enumerate().for_each(|(row, line)| dxf.text(line, top - pitch * row as f64, DVec2::X, height));
    }
    dxf.finish()
}

/// Returns the one of two opposite directions in which text is not upside down.
fn readable_direction(heading: DVec2) -> DVec2 {
    if heading.x < 0.0 { -heading } else { heading }
}

fn draw_element(layout: &Layout, node: &Node, height: f64, dxf: &mut Dxf) {
    let Some(ahead) = node.ports.last().map(|&port| layout.heading(port)) else { return };
    let arrow = |dxf: &mut Dxf| {
        [1.0, -1.0]
            .into_iter()
            .for_each(|side| dxf.line(node.at + ahead.perp() * side * height * 0.7, node.at + ahead * height * 2.0))
    };
    let label = match &node.kind {
        NodeKind::Mark => return,
        NodeKind::Joint { .. } => {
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
                dxf.text(
                    &road.settings[0].lie.sign().to_string(),
                    node.at + leg * height * 5.0,
                    readable_direction(leg),
                    height,
                );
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
    let along = readable_direction(node.ports.first().map_or(ahead, |&port| layout.heading(port)));
    dxf.text(&label, node.at + along.perp() * height * 3.0, along, height);
}

fn wrapped(text: &str) -> Vec<String> {
    let mut lines = vec![String::new()];
    for word in text.split(' ') {
        match lines.last_mut().filter(|line| line.chars().count() + word.chars().count() < LINE_LENGTH) {
            Some(line) => *line = format!("{line} {word}").trim_start().to_owned(),
            None => lines.push(word.to_owned()),
        }
    }
    lines
}
