//! Decides whether a track end without a symbol is open line or a buffer stop, as the project's `plain_ends` says. An
//! end that the setting does not cover stays unmarked.

use crate::layout::{EndKind, Layout, NodeKind};
use crate::project::mapping::PlainEnds;

/// Gives each unmarked track end the kind that `setting` asks for.
pub fn apply(layout: &mut Layout, setting: Option<PlainEnds>) {
    for node in layout.nodes.iter_mut() {
        if let NodeKind::End(kind @ EndKind::Unmarked) = &mut node.kind {
            *kind = match setting.unwrap_or(PlainEnds::Error) {
                PlainEnds::Named if !node.name.is_missing() => EndKind::OpenLine,
                PlainEnds::OpenLine => EndKind::OpenLine,
                PlainEnds::Buffer => EndKind::Buffer,
                PlainEnds::Named | PlainEnds::Error => EndKind::Unmarked,
            }
        }
    }
}
