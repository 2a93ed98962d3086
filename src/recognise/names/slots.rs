//! Lists the elements that a loose text could name, each as a slot. It prices each pairing of a text with a slot,
//! mainly by their distance.

use std::collections::BTreeMap;

use super::assignment::{CostRow, assign};
use super::{AllowedKinds, LooseText};
use crate::common::geometry::Segment;
use crate::common::ids::Id;
use crate::common::spatial::{LineIndex, PointIndex};
use crate::layout::{EdgeId, EndKind, Layout, Name, NodeId, NodeKind, SectionId};
use crate::project::mapping::Element;
use crate::recognise::symbol::Symbol;

/// Costs are squared distances in thousandths of the track spacing. With squares, an offset that
/// all names share does not change which assignment is best.
const UNIT: f64 = 1000.0;
/// A name stands at most this many track spacings from its element.
const REACH: f64 = 1.5;
/// Leaving an element unnamed costs as much as a name this many track spacings away, if it should have a name.
const LACKS_NEEDED_NAME: f64 = 3.0;
/// This is the same for an element that often has no name.
const LACKS_OPTIONAL_NAME: f64 = 0.9;
/// A text that fits none of the project's patterns has the cost of this many track spacings added.
const UNPATTERNED_NAME: f64 = 0.6;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum NameTarget {
    Node(NodeId),
    Section(SectionId),
}

/// An element that can take a name.
pub struct Slot {
    pub target: NameTarget,
    pub kind: Element,
    /// The symbol from foot to head. A section has the place of its name, and is judged by its track.
    pub drawn: Segment,
}

pub struct Slots<'a> {
    pub layout: &'a Layout,
    /// The slots of the nodes that can have a name, followed by those of all sections.
    pub all: Vec<Slot>,
    nodes: PointIndex,
    edges: LineIndex,
}

/// The cost of a name that stands this many track spacings from its element.
pub fn cost(spacings: f64) -> u64 {
    (spacings * UNIT).powi(2) as u64
}

impl<'a> Slots<'a> {
    pub fn new(layout: &'a Layout, node_symbols: &BTreeMap<NodeId, &Symbol>) -> Self {
        let mut all = Vec::new();
        for (id, node) in layout.nodes.entries() {
            let kind = match &node.kind {
                NodeKind::Signal(_) => Element::Signal,
                NodeKind::Junction(_) if node.kind.noun() == "points" => Element::Points,
                NodeKind::Junction(_) => Element::Crossing,
                NodeKind::End(EndKind::Buffer) => Element::Buffer,
                NodeKind::End(_) => Element::Boundary,
                NodeKind::Derailer => Element::Derailer,
                NodeKind::DangerPoint => Element::DangerPoint,
                NodeKind::LevelCrossing => Element::LevelCrossing,
                NodeKind::Platform => Element::Platform,
                NodeKind::Joint { .. } | NodeKind::Mark => continue,
            };
            let drawn = match (kind, node_symbols.get(&id)) {
                (Element::Signal, Some(symbol)) => Segment { a: symbol.at, b: symbol.head },
                // Where points have a tick at their toe, their name stands at it.
                (Element::Points, Some(symbol)) if symbol.head != symbol.at => {
                    Segment { a: symbol.head, b: symbol.head }
                }
                _ => Segment { a: node.at, b: node.at },
            };
            all.push(Slot { target: NameTarget::Node(id), kind, drawn });
        }
        let nodes = PointIndex::new(all.iter().map(|slot| slot.drawn.point(0.5)));
        let section = |(id, section): (SectionId, &crate::layout::Section)| Slot {
            target: NameTarget::Section(id),
            kind: Element::Section,
            drawn: Segment { a: section.at, b: section.at },
        };
        all.extend(layout.sections.entries().map(section));
        Self { layout, all, nodes, edges: LineIndex::new(layout.edges.iter().map(|edge| &edge.shape)) }
    }

    pub fn name(&self, slot: usize) -> &'a Name {
        match self.all[slot].target {
            NameTarget::Node(node) => &self.layout.nodes[node].name,
            NameTarget::Section(section) => &self.layout.sections[section].name,
        }
    }

    /// The slots within reach of a text, each with its distance in track spacings, nearest first.
    pub fn near(&self, text: &LooseText) -> Vec<(usize, f64)> {
        let spacing = self.layout.spacing;
        let nodes = self.nodes.within(text.centre(), spacing * (REACH + 1.5) + text.span.length());
        let mut near: Vec<(usize, f64)> =
            nodes.into_iter().map(|(slot, _)| (slot, text.distance(self.all[slot].drawn) / spacing)).collect();
        // A section's name stands at its own track, not beyond another.
        let feet = self.edges.passes(text.centre(), spacing * REACH);
        let first_section = self.all.len() - self.layout.sections.len();
        for foot in feet.iter().filter(|foot| foot.distance <= feet[0].distance + spacing / 3.0) {
            let slot = first_section + self.layout.edges[EdgeId::new(foot.line)].section.index();
            if near.iter().all(|&(known, _)| known != slot) {
                near.push((slot, foot.distance / spacing));
            }
        }
        near.retain(|&(slot, distance)| {
            let is_boundary = self.all[slot].kind == Element::Boundary;
            distance <= REACH + if is_boundary { text.span.length() / spacing / 4.0 } else { 0.0 }
        });
        near.sort_by(|a, b| a.1.total_cmp(&b.1));
        // A boundary needs a name more than a buffer stop does, but must not take one from it.
        let is_end = |slot: usize| matches!(self.all[slot].kind, Element::Boundary | Element::Buffer);
        if let Some(&(_, nearest)) = near.iter().find(|&&(slot, _)| is_end(slot)) {
            near.retain(|&(slot, distance)| !is_end(slot) || distance <= nearest * 1.3 + 0.1);
        }
        near
    }

    /// Makes one row of the assignment problem for each slot. A slot that already has a name gets no choices.
    pub fn rows(&self, texts: &[LooseText], allowed: &[AllowedKinds]) -> Vec<CostRow> {
        // Sections, crossings and buffer stops often have no name. The others should.
        let without = |slot: &Slot| {
            let is_slip = matches!(slot.target, NameTarget::Node(node) if self.layout.nodes[node].has_points());
            cost(if is_slip || matches!(slot.kind, Element::Signal | Element::Boundary | Element::Derailer) {
                LACKS_NEEDED_NAME
            } else {
                LACKS_OPTIONAL_NAME
            })
        };
        let has_joints = self.layout.nodes.iter().any(|node| matches!(node.kind, NodeKind::Joint { .. }));
        let mut rows: Vec<CostRow> =
            self.all.iter().map(|slot| CostRow { choices: Vec::new(), without: without(slot) }).collect();
        for (index, (text, allowed)) in
            texts.iter().zip(allowed).enumerate().filter(|(_, (_, allowed))| !allowed.kinds.is_empty())
        {
            let near = self.near(text);
            // A destination such as a town names a boundary only if nothing more like a name does.
            let wording_cost = if text.is_like_a_name() { 0 } else { cost(REACH) };
            // An element that has its name already keeps the text that repeats it.
            if near.iter().any(|&(slot, _)| {
                self.name(slot).text == text.text && (allowed.kinds == [self.all[slot].kind] || !text.is_number())
            }) {
                continue;
            }
            for (slot, distance) in near
                .into_iter()
                .filter(|&(slot, _)| self.name(slot).is_missing() && allowed.kinds.contains(&self.all[slot].kind))
                .filter(|&(slot, _)| has_joints || self.all[slot].kind != Element::Section)
            {
                let wording_cost = if self.all[slot].kind == Element::Section { 0 } else { wording_cost };
                rows[slot].choices.push((
                    index,
                    cost(distance) + if allowed.by_default { cost(UNPATTERNED_NAME) } else { 0 } + wording_cost,
                ));
            }
        }
        rows
    }

    /// For each slot, the text that names it.
    pub fn assign(&self, texts: &[LooseText], allowed: &[AllowedKinds]) -> Vec<Option<usize>> {
        assign(&self.rows(texts, allowed), texts.len())
    }
}
