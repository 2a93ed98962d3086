//! Names from loose text, matched to elements as one assignment problem.

mod assignment;
mod doubts;
mod slots;
mod texts;

use std::collections::BTreeMap;

use glam::DVec2;

pub use self::slots::Slots;
use self::slots::Target;
pub use self::texts::{Text, texts};
use super::item::Item;
use crate::finding::{Finding, Origin};
use crate::geometry::Segment;
use crate::ids::Keyword;
use crate::layout::{Layout, Name, NodeId};
use crate::project::Project;
use crate::project::mapping::Element;

/// The kinds of element that one text may name.
#[derive(Debug, Clone, Default)]
pub struct Allowed {
    pub kinds: Vec<Element>,
    /// There are patterns, and it matches none: it is used only for want of better, and that is said.
    pub by_default: bool,
}

impl Allowed {
    /// What a text could name, going only by how it reads.
    pub fn by_wording(text: &Text) -> Self {
        let kinds = match (text.is_measurement(), text.is_like_a_name()) {
            (true, _) => Vec::new(),
            (_, true) => Element::ALL.to_vec(),
            (_, false) if text.text.chars().count() <= 4 => vec![Element::Boundary, Element::Signal, Element::Section],
            (_, false) => vec![Element::Boundary],
        };
        Self { kinds, by_default: false }
    }
}

pub fn by_patterns(texts: &[Text], project: &Project) -> Vec<Allowed> {
    let patterns = &project.mapping.names;
    let allowed = |text: &Text| {
        let kinds: Vec<Element> =
            patterns.iter().filter(|(_, own)| own.matches(&text.text)).map(|(kind, _)| *kind).collect();
        if kinds.contains(&Element::Nothing) {
            Allowed::default()
        } else if kinds.is_empty() {
            Allowed {
                by_default: patterns.iter().any(|(kind, own)| *kind != Element::Nothing && !own.is_empty()),
                ..Allowed::by_wording(text)
            }
        } else {
            Allowed { kinds, by_default: false }
        }
    };
    texts.iter().map(allowed).collect()
}

/// Names what has no name yet: first as the project says, then from `texts`. Returns the places of those left over.
pub fn name(
    layout: &mut Layout,
    symbols: &BTreeMap<NodeId, &Item>,
    texts: &[Text],
    project: &Project,
    allowed: impl FnOnce(&Slots, &[Text]) -> Vec<Allowed>,
    findings: &mut Vec<Finding>,
) -> Vec<DVec2> {
    if texts.is_empty() && project.mapping.given_names.is_empty() {
        return Vec::new();
    }
    let slots = Slots::new(layout, symbols);
    let mut given = Vec::new();
    for decided in &project.mapping.given_names {
        let at = DVec2::from(decided.what.at);
        let text = Text {
            text: decided.what.name.0.clone(),
            span: Segment { a: at, b: at },
            height: 0.0,
            origin: Origin::default(),
        };
        match slots.near(&text).into_iter().find(|&(slot, _)| slots.all[slot].kind == decided.what.is) {
            Some((slot, _)) => given.push((slots.all[slot].target, text)),
            None => findings.push(
                decided
                    .stale(
                        format!(
                            "the project names a {} {}, but there is none at that place",
                            decided.what.is.noun(),
                            text.text
                        ),
                        "correct `at`, or remove the entry",
                    )
                    .at(at),
            ),
        }
    }
    given.iter().for_each(|(target, text)| give(layout, *target, text));

    let slots = Slots::new(layout, symbols);
    let allowed = allowed(&slots, texts);
    let rows = slots.rows(texts, &allowed);
    let chosen = assignment::assign(&rows, texts.len());
    let unused =
        doubts::Matching { slots: &slots, texts, allowed: &allowed, rows: &rows, chosen: &chosen }.check(findings);
    let named: Vec<(Target, usize)> =
        slots.all.iter().zip(chosen).filter_map(|(slot, text)| Some((slot.target, text?))).collect();
    named.into_iter().for_each(|(target, text)| give(layout, target, &texts[text]));
    unused
}

fn give(layout: &mut Layout, target: Target, text: &Text) {
    match target {
        Target::Node(node) => {
            let node = &mut layout.nodes[node];
            node.name = Name::drawn(&text.text);
            if node.origin.handle.is_none() {
                node.origin = text.origin.clone();
            }
        }
        Target::Section(section) => {
            // The place stays on the track, where pictures expect it.
            let track =
                layout.edges.iter().filter(|edge| edge.section == section).flat_map(|edge| edge.shape.segments());
            let nearest = track
                .map(|piece| piece.point(piece.nearest_share(text.centre())))
                .min_by(|a, b| a.distance(text.centre()).total_cmp(&b.distance(text.centre())));
            let section = &mut layout.sections[section];
            (section.name, section.at) = (Name::drawn(&text.text), nearest.unwrap_or(section.at));
        }
    }
}
