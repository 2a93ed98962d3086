//! Gives the loose texts of a plan to the elements that they name. All are matched at once, as one assignment problem,
//! since the text nearest to an element may belong to its neighbour.

mod assignment;
pub mod crossovers;
mod doubts;
mod left_over;
mod slots;
mod texts;

use std::collections::BTreeMap;

use glam::DVec2;

pub use self::left_over::LeftOver;
pub use self::slots::NameTarget;
pub use self::slots::Slots;
pub use self::texts::{LooseText, texts};
use super::interpretation::NameSource;
use super::symbol::Symbol;
use crate::common::finding::{Finding, Origin};
use crate::common::geometry::{Segment, nearest_point};
use crate::common::ids::Keyword;
use crate::layout::{Layout, Name, NodeId};
use crate::project::Project;
use crate::project::mapping::Element;

/// A word of at most this many letters may name a signal or a section, although it does not read like a name.
const LONGEST_SHORT_WORD: usize = 4;

/// The kinds of element that one text may name.
#[derive(Debug, Clone, Default)]
pub struct AllowedKinds {
    pub kinds: Vec<Element>,
    /// Whether the project has patterns and the text matches none. It is then used only for want of a better one, with
    /// a warning.
    pub by_default: bool,
    /// Whether the text matches a pattern of the project or of the convention.
    pub is_patterned: bool,
}

impl AllowedKinds {
    /// What a text could name, going only by how it reads.
    pub fn by_wording(text: &LooseText) -> Self {
        let kinds = match (text.is_measurement(), text.is_like_a_name()) {
            (true, _) => Vec::new(),
            _ if !text.text.contains(char::is_alphanumeric) => Vec::new(),
            (_, true) => Element::ALL.to_vec(),
            (_, false) if text.text.chars().count() <= LONGEST_SHORT_WORD => {
                vec![Element::Boundary, Element::Signal, Element::Section]
            }
            (_, false) => vec![Element::Boundary],
        };
        Self { kinds, ..Self::default() }.by_place(text)
    }

    /// What a text may name that fits the patterns of `kinds`. One number may name both points and a track.
    pub fn patterned(mut kinds: Vec<Element>, text: &LooseText) -> Self {
        if kinds.contains(&Element::Nothing) {
            return Self::default();
        }
        kinds.extend((text.is_number() && !kinds.is_empty()).then_some(Element::Section));
        // Slips are named as points are.
        kinds.extend((text.is_at_slip && kinds.contains(&Element::Points)).then_some(Element::Crossing));
        kinds.sort();
        kinds.dedup();
        Self { kinds, by_default: false, is_patterned: true }.by_place(text)
    }

    /// A text that stands in the line names that track or nothing, unless only signals have such names.
    fn by_place(mut self, text: &LooseText) -> Self {
        let is_signal_name = self.is_patterned && self.kinds == [Element::Signal];
        self.kinds.retain(|&kind| !text.is_in_line || is_signal_name || kind == Element::Section);
        self
    }
}

/// What each text may name, going by the patterns of the project and of its convention.
pub fn by_patterns(texts: &[LooseText], project: &Project) -> Vec<AllowedKinds> {
    let patterns = &project.mapping.names;
    let allowed = |text: &LooseText| {
        let mut kinds: Vec<Element> =
            patterns.iter().filter(|(_, listed)| listed.matches(&text.text)).map(|(kind, _)| *kind).collect();
        let is_listed = !kinds.is_empty();
        kinds.extend(
            project
                .convention()
                .elements_named(&text.text)
                .into_iter()
                .filter(|&kind| kind != Element::Nothing || !is_listed),
        );
        if kinds.is_empty() {
            let has_patterns = |kind: &Element| {
                *kind != Element::Nothing && patterns.get(kind).is_some_and(|listed| !listed.is_empty())
            };
            let mut allowed =
                AllowedKinds { by_default: Element::ALL.iter().any(has_patterns), ..AllowedKinds::by_wording(text) };
            // Once `init` has found no names at the signals or the points, a stray text does not become one.
            allowed.kinds.retain(|kind| {
                project.drawing.convention.is_none()
                    || has_patterns(kind)
                    || !matches!(kind, Element::Signal | Element::Points | Element::Section)
            });
            allowed
        } else {
            // A convention's pattern for any signal or any points fits too much to show that one was missed.
            let is_distinctive =
                is_listed || project.convention().kind_named(&text.text).is_some() || kinds == [Element::Derailer];
            AllowedKinds { is_patterned: is_distinctive, ..AllowedKinds::patterned(kinds, text) }.by_place(text)
        }
    };
    texts.iter().map(allowed).collect()
}

/// Names what has no name yet, first as the project says and then from `texts`. Returns where each name came from, and
/// the texts that are left over.
pub fn name(
    layout: &mut Layout,
    node_symbols: &BTreeMap<NodeId, &Symbol>,
    texts: &[LooseText],
    project: &Project,
    allowed: impl FnOnce(&Slots, &[LooseText]) -> Vec<AllowedKinds>,
    findings: &mut Vec<Finding>,
) -> (BTreeMap<NameTarget, NameSource>, Vec<LeftOver>) {
    let mut sources = BTreeMap::new();
    if texts.is_empty() && project.mapping.given_names.is_empty() {
        return (sources, Vec::new());
    }
    let slots = Slots::new(layout, node_symbols);
    let mut given = Vec::new();
    for (index, decided) in project.mapping.given_names.iter().enumerate() {
        let at = DVec2::from(decided.what.at);
        let text = LooseText {
            text: decided.what.name.0.clone(),
            span: Segment { a: at, b: at },
            height: 0.0,
            origin: Origin::default(),
            is_in_line: false,
            is_at_slip: false,
        };
        match slots.near(&text).into_iter().find(|&(slot, _)| slots.all[slot].kind == decided.what.is) {
            Some((slot, _)) => {
                sources.insert(slots.all[slot].target, NameSource::Entry(index));
                given.push((slots.all[slot].target, text));
            }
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
    given.iter().for_each(|(target, text)| set_name(layout, *target, text));

    let slots = Slots::new(layout, node_symbols);
    let allowed = allowed(&slots, texts);
    let rows = slots.rows(texts, &allowed);
    let chosen = assignment::assign(&rows, texts.len());
    let unused =
        doubts::Matching { slots: &slots, texts, allowed: &allowed, rows: &rows, chosen: &chosen }.check(findings);
    let named: Vec<(NameTarget, usize)> =
        slots.all.iter().zip(chosen).filter_map(|(slot, text)| Some((slot.target, text?))).collect();
    // Several ends may lead to one town, and the number of a track may be written in each of its sections.
    let mut repeats: BTreeMap<(bool, &str), usize> = BTreeMap::new();
    for (target, text) in named.into_iter().map(|(target, text)| (target, &texts[text])) {
        sources.insert(target, NameSource::Text(text.span, text.height));
        let is_end = matches!(target, NameTarget::Node(node) if layout.nodes[node].end().is_some());
        let may_repeat = (is_end && !text.is_like_a_name())
            || (matches!(target, NameTarget::Section(_)) && (text.is_in_line || text.is_number()));
        let count = repeats.entry((is_end, &text.text)).or_default();
        *count += usize::from(may_repeat);
        set_name(
            layout,
            target,
            &LooseText {
                text: if may_repeat && *count > 1 { format!("{}~{count}", text.text) } else { text.text.clone() },
                ..text.clone()
            },
        );
    }
    (sources, unused)
}

fn set_name(layout: &mut Layout, target: NameTarget, text: &LooseText) {
    match target {
        NameTarget::Node(node) => {
            let node = &mut layout.nodes[node];
            // The machines of a slip have letters of their own.
            let stem = ["ab", "cd", "a/b", "c/d"]
                .iter()
                .find_map(|letters| text.text.strip_suffix(letters))
                .filter(|stem| !stem.is_empty() && node.has_points() && node.kind.noun() == "crossing");
            node.name = Name::drawn(stem.unwrap_or(&text.text).trim());
            if node.origin.handle.is_none() {
                node.origin = text.origin.clone();
            }
        }
        NameTarget::Section(section) => {
            // The place stays on the track, where pictures expect it.
            let track =
                layout.edges.iter().filter(|edge| edge.section == section).flat_map(|edge| edge.shape.segments());
            let nearest = nearest_point(track, text.centre());
            let section = &mut layout.sections[section];
            (section.name, section.at) = (Name::drawn(&text.text), nearest.unwrap_or(section.at));
        }
    }
}
