//! Collects the texts that name nothing. One that reads like the name of a signal or of points suggests that a symbol
//! was missed.

use glam::DVec2;

use super::doubts::Matching;
use super::slots::NameTarget;
use crate::common::code::Code;
use crate::common::finding::{Finding, Origin};
use crate::common::geometry::median;
use crate::project::mapping::Element;

/// A single letter within this many track spacings of points marks their lie or their drive.
const MARK_REACH: f64 = 1.2;
/// A number whose height differs from that of the numbers of points by more than this share is that of a track.
const OTHER_FONT: f64 = 0.15;
/// A number that stands further than this many track spacings from any junction is that of a track.
const AWAY_FROM_POINTS: f64 = 3.0;

/// A text at the track that names nothing.
pub struct LeftOver {
    pub text: String,
    pub at: DVec2,
    pub origin: Origin,
    /// The kind of element whose names the text resembles.
    pub like: Option<Element>,
    /// Whether the text is short enough to be a name, and is no bare number.
    pub could_name_symbol: bool,
}

impl Matching<'_> {
    /// Collects the texts near the track that name nothing. `slot_of_text` gives the slot that each text names.
    pub(super) fn left_over(&self, slot_of_text: &[Option<usize>], findings: &mut Vec<Finding>) -> Vec<LeftOver> {
        let (layout, slots) = (self.slots.layout, &self.slots.all);
        let name_of =
            |slot: usize| self.chosen[slot].map_or(&self.slots.name(slot).text, |text| &self.texts[text].text);
        let of_points = || (0..slots.len()).filter(|&slot| slots[slot].kind == Element::Points);
        let names_of_points: std::collections::HashSet<&String> = of_points().map(name_of).collect();
        let points_height =
            median(of_points().filter_map(|slot| self.chosen[slot]).map(|text| self.texts[text].height));
        let junctions = crate::common::spatial::PointIndex::new(
            layout.nodes.iter().filter(|node| node.junction().is_some()).map(|node| node.at),
        );
        let is_named_kind =
            |kind: Element| (0..slots.len()).any(|slot| slots[slot].kind == kind && self.chosen[slot].is_some());
        let [points_have_texts, signals_have_texts] = [Element::Points, Element::Signal].map(is_named_kind);
        let mut left_over = Vec::new();
        for (index, (text, allowed)) in
            self.texts.iter().zip(self.allowed).enumerate().filter(|(_, (_, allowed))| !allowed.kinds.is_empty())
        {
            let is_number = text.is_number();
            let to_junction =
                junctions.nearest(text.centre()).map_or(f64::INFINITY, |(_, distance)| distance / layout.spacing);
            let is_track_number = is_number
                && (text.is_in_line
                    || names_of_points.contains(&text.text)
                    || to_junction > AWAY_FROM_POINTS
                    || points_height.is_none_or(|height| (text.height / height - 1.0).abs() > OTHER_FONT));
            let may_name_points = allowed.kinds.contains(&Element::Points) && allowed.is_patterned;
            // A section would take the number of points that were missed, and so hide them.
            let is_taken = slot_of_text[index].is_some_and(|slot| {
                slots[slot].kind != Element::Section || !is_number || is_track_number || !may_name_points
            });
            let near = if is_taken { continue } else { self.slots.near(text) };
            let is_of_slip = |slot: usize| {
                slots[slot].kind == Element::Crossing
                    && matches!(slots[slot].target, NameTarget::Node(node) if layout.nodes[node].has_points())
            };
            let is_repeated = near.iter().any(|&(slot, _)| {
                slot_of_text[index] != Some(slot)
                    && (*name_of(slot) == text.text || (is_of_slip(slot) && may_name_points))
            });

            if near.is_empty() || is_repeated || (text.is_in_line && allowed.kinds != [Element::Signal]) {
                continue;
            }
            let is_mark = text.text.chars().count() == 1 && !is_number && to_junction < MARK_REACH;
            let likeliest = [Element::Signal, Element::Points, Element::Derailer].into_iter().find(|kind| match kind {
                _ if !allowed.kinds.contains(kind) => false,
                Element::Points if is_number => !is_track_number && points_have_texts,
                Element::Signal if is_number => signals_have_texts && !is_track_number,
                _ => !is_mark && (allowed.kinds.len() == 1 || !allowed.kinds.contains(&Element::Section)),
            });
            let like = match allowed.kinds[..] {
                _ if !allowed.is_patterned => None,
                [kind] if !is_number && !is_mark => Some(kind),
                _ => likeliest,
            };
            let section =
                near.iter().map(|&(slot, _)| slot).find(|&slot| slots[slot].kind == Element::Section).map(name_of);
            match section.filter(|name| !name.chars().all(char::is_numeric) && like == Some(Element::Section)) {
                Some(other) => {
                    let message = format!("one section is named both {other} and {}", text.text);
                    let hint = "a joint between them is missing or was not recognised; otherwise list one name as `nothing` under [names]";
                    findings
                        .push(Finding::error(Code::SectionTwoNames, message, hint).at(text.centre()).of(&text.origin));
                }
                None => left_over.push(LeftOver {
                    text: text.text.clone(),
                    at: text.centre(),
                    origin: text.origin.clone(),
                    like,
                    could_name_symbol: text.is_like_a_name() && !is_number,
                }),
            }
        }
        left_over
    }
}
