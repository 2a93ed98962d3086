//! Draws the track plan with its symbols and names.

use glam::{DVec2, dvec2};

use super::frame::Frame;
use super::scene::{Ink, Scene, SceneSubject, text_width};
use crate::common::finding::{Finding, Severity};
use crate::common::geometry::Polyline;
use crate::layout::{EndKind, JunctionKind, Layout, Node, NodeId, NodeKind, Side, SignalKind};

const NAME_SIZE: f64 = 13.0;

/// Holds the place of a node in the picture, the direction along its last port, and the direction to the right of that.
struct PlanPosition {
    at: DVec2,
    ahead: DVec2,
    right: DVec2,
}

impl PlanPosition {
    fn offset(&self, ahead: f64, right: f64) -> DVec2 {
        self.at + self.ahead * ahead + self.right * right
    }
}

pub fn draw(layout: &Layout, frame: &Frame, scene: &mut Scene) {
    for edge in layout.edges.iter() {
        for points in frame.lines(&edge.shape) {
            let line = Polyline::new(points.iter().copied());
            // Short pieces of a slanting line keep names off it without blocking the whole box around it.
            let pieces = (line.length() / 14.0).ceil().max(1.0);
            for piece in 0..pieces as usize {
                scene.reserve([0.0, 1.0].map(|end| line.point(line.length() * (piece as f64 + end) / pieces)), 1.0);
            }
            let ink = if layout.sections[edge.section].detected { Ink::Track } else { Ink::Faint };
            scene.depict(SceneSubject::Section(edge.section), |scene| scene.line(points, 2.0, ink));
        }
    }
    let position = |node: &'_ Node| {
        let ahead = frame.heading(node.at, layout.heading(*node.ports.last()?));
        Some(PlanPosition { at: frame.place(node.at)?, ahead, right: ahead.perp() })
    };
    let mut positions: Vec<(NodeId, &Node, PlanPosition)> = layout
        .by_name(layout.nodes.ids())
        .into_iter()
        .filter_map(|id| Some((id, &layout.nodes[id], position(&layout.nodes[id])?)))
        .collect();
    for (id, node, position) in &positions {
        scene.depict(SceneSubject::Node(*id), |scene| draw_symbol(node, position, scene));
    }
    positions.sort_by_key(|(_, node, _)| node.signal().is_none());
    for (id, node, position) in &positions {
        scene.depict(SceneSubject::Node(*id), |scene| draw_name(layout, frame, node, position, scene));
    }
    for id in layout.sections_by_name() {
        let section = &layout.sections[id];
        if let Some(at) = frame.place(section.at).filter(|_| !section.name.generated) {
            scene.depict(SceneSubject::Section(id), |scene| {
                scene.label_near(&section.name.text, at, DVec2::NEG_Y, NAME_SIZE * 0.85, Ink::Section)
            });
        }
    }
}

fn mast_side(side: Side) -> f64 {
    if side == Side::Right { 12.0 } else { -12.0 }
}

fn draw_symbol(node: &Node, position: &PlanPosition, scene: &mut Scene) {
    let at = |ahead, right| position.offset(ahead, right);
    match &node.kind {
        NodeKind::Signal(signal) => {
            let side = mast_side(signal.side);
            scene.line([at(0.0, side - 4.0), at(0.0, side + 4.0)], 1.6, Ink::Signal);
            scene.line([at(0.0, side), at(12.0, side)], 1.6, Ink::Signal);
            match signal.kind {
                SignalKind::Shunt | SignalKind::Limit => scene.area(
                    [at(12.0, side - 3.5), at(19.0, side - 3.5), at(19.0, side + 3.5), at(12.0, side + 3.5)],
                    Ink::Signal,
                ),
                SignalKind::Virtual => {
                    scene.area([at(12.0, side - 4.0), at(20.0, side), at(12.0, side + 4.0)], Ink::Signal)
                }
                kind => scene.circle(at(16.5, side), 4.5, (!kind.is_main()).then_some(1.4), Ink::Signal),
            }
            scene.reserve([at(0.0, side - 5.0), at(21.0, side + 5.0)], 1.0);
        }
        NodeKind::Joint { .. } => scene.line([at(0.0, -4.5), at(0.0, 4.5)], 1.4, Ink::Track),
        NodeKind::End(EndKind::Buffer) => {
            scene.line([at(-4.0, -6.0), at(0.0, -6.0), at(0.0, 6.0), at(-4.0, 6.0)], 2.0, Ink::Track)
        }
        NodeKind::End(EndKind::Unmarked) => scene.circle(position.at, 3.0, Some(1.4), Ink::Alarm),
        NodeKind::End(_) => scene.area([at(0.0, -4.0), at(-9.0, 0.0), at(0.0, 4.0)], Ink::Track),
        NodeKind::Junction(junction) if junction.kind == JunctionKind::Diamond => {}
        NodeKind::Junction(junction) => {
            scene.circle(position.at, if junction.machines.len() > 1 { 5.0 } else { 3.2 }, None, Ink::Points)
        }
        NodeKind::Derailer => scene.area([at(-5.0, 0.0), at(-5.0, -9.0), at(5.0, 0.0)], Ink::Points),
        NodeKind::DangerPoint => scene.circle(position.at, 3.0, Some(1.2), Ink::Signal),
        NodeKind::LevelCrossing => {
            [-3.0, 3.0].into_iter().for_each(|ahead| scene.line([at(ahead, -11.0), at(ahead, 11.0)], 1.2, Ink::Faint))
        }
        NodeKind::Platform => scene.line([at(-16.0, 6.0), at(16.0, 6.0)], 4.0, Ink::Faint),
        NodeKind::Mark => {}
    }
}

fn draw_name(layout: &Layout, frame: &Frame, node: &Node, position: &PlanPosition, scene: &mut Scene) {
    let text = node.name.text.as_str();
    let half = text_width(text, NAME_SIZE) / 2.0;
    match &node.kind {
        NodeKind::Joint { .. } | NodeKind::Mark => {}
        _ if node.name.generated && !node.has_points() && node.signal().is_none() => {}
        NodeKind::Signal(signal) => {
            let side = mast_side(signal.side);
            let places = [
                (-half - 4.0, side),
                (half + 25.0, side),
                (10.0, side * 2.1),
                (10.0, -side),
                (-half - 4.0, side * 2.1),
                (10.0, side * -2.1),
            ];
            scene.label(text, &places.map(|(ahead, right)| position.offset(ahead, right)), NAME_SIZE, Ink::Signal);
        }
        NodeKind::End(_) => {
            let beyond = position.offset(-half - 13.0, 0.0);
            let inside = dvec2(position.at.x.clamp(half + 4.0, frame.size.x - half - 4.0), position.at.y - NAME_SIZE);
            let fits = (half..frame.size.x - half).contains(&beyond.x);
            scene.label(
                text,
                &[if fits { beyond } else { inside }, inside, inside + dvec2(0.0, 2.0 * NAME_SIZE)],
                NAME_SIZE,
                Ink::Track,
            );
        }
        NodeKind::Junction(_) => {
            let legs: DVec2 = node.ports.iter().map(|&port| frame.heading(node.at, layout.heading(port))).sum();
            scene.label_near(text, position.at, -legs, NAME_SIZE, Ink::Points);
        }
        NodeKind::Derailer => scene.label_near(text, position.at, position.right, NAME_SIZE, Ink::Points),
        _ => scene.label_near(text, position.at, DVec2::Y, NAME_SIZE * 0.85, Ink::Faint),
    }
}

/// Rings each error and warning that has a place.
pub fn pin(findings: &[Finding], frame: &Frame, scene: &mut Scene) {
    for finding in findings.iter().filter(|finding| finding.severity != Severity::Note) {
        for at in finding.places().map(|at| frame.clamped(at)) {
            scene.circle(at, 13.0, Some(if finding.is_error() { 3.0 } else { 1.4 }), Ink::Alarm);
            scene.reserve([at], 13.0);
            scene.label_near(&finding.code, at, DVec2::Y, NAME_SIZE * 0.9, Ink::Alarm);
        }
    }
}
