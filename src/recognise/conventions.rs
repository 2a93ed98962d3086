//! What an office leaves undrawn because its names or its habits say it.

use std::collections::BTreeMap;

use super::item::Item;
use crate::layout::{EndKind, Layout, NodeId, NodeKind};
use crate::project::Project;
use crate::project::mapping::{PlainEnds, Tag};

pub fn apply(layout: &mut Layout, symbols: &BTreeMap<NodeId, &Item>, project: &Project) {
    for id in layout.nodes.ids() {
        let node = &mut layout.nodes[id];
        match &mut node.kind {
            NodeKind::End(kind @ EndKind::Unmarked) => {
                *kind = match project.drawing.plain_ends.unwrap_or(PlainEnds::Error) {
                    PlainEnds::Named if !node.name.is_missing() => EndKind::OpenLine,
                    PlainEnds::OpenLine => EndKind::OpenLine,
                    PlainEnds::Buffer => EndKind::Buffer,
                    PlainEnds::Named | PlainEnds::Error => EndKind::Unmarked,
                }
            }
            NodeKind::Signal(signal) if symbols.get(&id).is_none_or(|item| item.text(Tag::Kind).is_none()) => {
                let named = project.mapping.signal_kinds.iter().rfind(|(_, names)| names.matches(&node.name.text));
                signal.kind = named.map_or(signal.kind, |(kind, _)| *kind);
            }
            _ => {}
        }
    }
}
