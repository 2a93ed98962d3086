//! Numbers the things that a reader can choose on the plan of the review page. Nodes come first and then sections, each
//! in the order of their names.

use std::collections::HashMap;

use serde_json::{Value, json};

use crate::layout::{EndKind, Node, NodeId, NodeKind, SectionId};
use crate::report::Report;
use crate::report::picture::scene::SceneSubject;

#[derive(Default)]
pub struct Elements {
    pub list: Vec<Value>,
    nodes: HashMap<NodeId, usize>,
    sections: HashMap<SectionId, usize>,
}

impl Elements {
    pub fn new(report: &Report) -> Self {
        let (layout, mut elements) = (report.layout, Self::default());
        for id in layout.by_name(layout.nodes.ids()) {
            let node = &layout.nodes[id];
            let Some(kind) = kind(report, id, node) else { continue };
            let entry = json!({"name": node.name.text, "kind": kind});
            // A level crossing or platform has a node on each of its tracks.
            let is_shared = matches!(node.kind, NodeKind::LevelCrossing | NodeKind::Platform);
            if !is_shared || elements.list.last() != Some(&entry) {
                elements.list.push(entry);
            }
            elements.nodes.insert(id, elements.list.len() - 1);
        }
        for id in layout.sections_by_name() {
            let (section, kind) = (&layout.sections[id], report.word("section"));
            let kind =
                if section.detected { kind.to_owned() } else { format!("{kind}, {}", report.word("undetected")) };
            elements.sections.insert(id, elements.list.len());
            elements.list.push(json!({"name": section.name.text, "kind": kind}));
        }
        elements
    }

    pub fn number(&self, subject: SceneSubject) -> Option<usize> {
        match subject {
            SceneSubject::Node(node) => self.nodes.get(&node),
            SceneSubject::Section(section) => self.sections.get(&section),
        }
        .copied()
    }
}

/// `None` for what no route locks or ends at.
fn kind(report: &Report, id: NodeId, node: &Node) -> Option<String> {
    let words = &report.rules.words;
    let word = match &node.kind {
        NodeKind::Signal(signal) => {
            let role = report.table.roles.get(&id).unwrap_or(&signal.kind);
            return Some(format!("{}, {}", words.get("page_signal"), words.of("kind", role)));
        }
        NodeKind::Junction(junction) => words.of("kind", junction.kind),
        NodeKind::End(EndKind::Buffer) => words.get("page_buffer"),
        NodeKind::End(_) => words.get("page_track_end"),
        NodeKind::Derailer => words.get("page_derailer"),
        NodeKind::LevelCrossing => words.get("page_level_crossing"),
        NodeKind::Platform => words.get("page_platform"),
        NodeKind::Joint { .. } | NodeKind::DangerPoint | NodeKind::Mark => return None,
    };
    let mut letters = word.chars();
    Some(letters.next().into_iter().flat_map(char::to_uppercase).chain(letters).collect())
}
