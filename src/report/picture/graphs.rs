//! Draws the directed graph of one running direction. Its vertices are the sections, and an arrow across each joint
//! carries the signal that stands there.

use glam::{DVec2, dvec2};

use super::frame::Frame;
use super::scene::{Ink, Scene, text_width};
use crate::layout::{Direction, Layout, NodeKind, SectionId};

const NAME_SIZE: f64 = 11.0;

pub fn draw(layout: &Layout, direction: Direction, frame: &Frame, scene: &mut Scene) {
    let contents = layout.section_contents();
    let centre = |id: SectionId| {
        frame.clamped(
            contents[id].junctions.first().map_or(layout.sections[id].at, |&junction| layout.nodes[junction].at),
        )
    };
    let half_box =
        |id: SectionId| dvec2(text_width(&layout.sections[id].name.text, NAME_SIZE) / 2.0 + 3.0, NAME_SIZE * 0.8);
    let mut signals = Vec::new();
    for joint in layout.nodes.iter().filter(|node| matches!(node.kind, NodeKind::Joint { .. })) {
        let out = usize::from(layout.direction(joint.ports[1]) == direction);
        let (behind, ahead) = (joint.ports[1 - out], joint.ports[out]);
        let [from, to] = [behind, ahead].map(|step| layout.edges[step.edge].section);
        let (via, end) = (frame.clamped(joint.at), centre(to));
        let along = (end - via).normalize_or(DVec2::X);
        let tip = end - along * (half_box(to) / along.abs()).min_element();
        scene.line([centre(from), via, tip], 1.1, Ink::Track);
        scene.area([tip, tip - along * 8.0 + along.perp() * 3.2, tip - along * 8.0 - along.perp() * 3.2], Ink::Track);
        let ports_at_joint = layout
            .plain_run(behind)
            .take_while(|step| !layout.edges[step.edge].is_track())
            .map(|step| layout.head(step));
        signals.extend(
            ports_at_joint
                .filter(|port| port.index == 1 && layout.nodes[port.node].signal().is_some())
                .map(|port| (port.node, via)),
        );
    }
    for id in layout.sections_by_name() {
        let (centre, half_box) = (centre(id), half_box(id));
        let corners = [dvec2(-1.0, -1.0), dvec2(1.0, -1.0), dvec2(1.0, 1.0), dvec2(-1.0, 1.0), dvec2(-1.0, -1.0)]
            .map(|corner| centre + corner * half_box);
        scene.area(corners, Ink::Paper);
        scene.line(corners, 1.0, Ink::Section);
        scene.label(&layout.sections[id].name.text, &[centre], NAME_SIZE, Ink::Section);
    }
    for (signal, at) in signals {
        scene.label_near(layout.name(signal), at, DVec2::NEG_Y, NAME_SIZE * 1.15, Ink::Signal);
    }
}
