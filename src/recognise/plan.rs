//! Picks the track and the symbols out of a drawing, by the project's mapping.

use glam::DVec2;

use super::item::Item;
use super::proportions::Symbols;
use crate::cad::{Drawing, Form, Stroke, Symbol};
use crate::finding::Finding;
use crate::geometry::{Bounds, median};
use crate::ids::Keyword;
use crate::project::mapping::{Element, Tag};
use crate::project::pattern::unbound;
use crate::project::{Patterns, Project};

/// A drawing in the terms of the standard convention.
pub struct Plan<'a> {
    pub track: Vec<&'a Stroke>,
    pub items: Vec<Item>,
    pub symbols: Symbols,
    /// Inserts that mean nothing to lockplan and hold nothing that does.
    pub strangers: Vec<&'a Symbol>,
}

#[derive(Clone, Copy, PartialEq)]
enum Role {
    /// Not a symbol itself; it may hold track and symbols.
    Holder,
    Item(Element),
    Ignored,
}

pub fn track_layers(project: &Project) -> Patterns {
    project.drawing.track_layers.clone().unwrap_or_else(|| Patterns::new(&["TRACK"]))
}

pub fn plan<'a>(drawing: &'a Drawing, project: &Project, findings: &mut Vec<Finding>) -> Plan<'a> {
    let ignored = project.drawing.ignore_blocks.clone().unwrap_or_default();
    findings.extend(
        drawing
            .unresolved
            .iter()
            .filter(|(block, _)| !ignored.matches_cad_name(block))
            .map(|(_, finding)| finding.clone()),
    );
    let mut roles: Vec<Role> = Vec::new();
    let mut items = Vec::new();
    // For each insert, the outermost one around it that is a symbol, or itself.
    let mut item_of: Vec<Option<usize>> = Vec::new();
    for (index, symbol) in drawing.symbols.iter().enumerate() {
        let role = if ignored.matches_cad_name(&symbol.block)
            || symbol.owner.is_some_and(|owner| roles[owner] == Role::Ignored)
        {
            Role::Ignored
        } else {
            Element::parse(unbound(&symbol.block)).map_or(Role::Holder, Role::Item)
        };
        let item = match role {
            Role::Item(element) => Some(item(symbol, element)),
            Role::Holder => Some(item(symbol, Element::KmPost)).filter(|item| item.text(Tag::Km).is_some()),
            Role::Ignored => None,
        };
        items.extend(item);
        roles.push(role);
        item_of.push(symbol.owner.and_then(|owner| item_of[owner]).or(matches!(role, Role::Item(_)).then_some(index)));
    }
    let layers = track_layers(project);
    let is_track = |stroke: &&Stroke| {
        // A symbol inserted on the track layer does not become track.
        let is_symbol = stroke.inherits_layer && stroke.owner.is_some_and(|owner| item_of[owner].is_some());
        let is_ignored = stroke.owner.is_some_and(|owner| roles[owner] == Role::Ignored);
        stroke.form == Form::Path && !is_symbol && !is_ignored && layers.matches_cad_name(&stroke.origin.layer)
    };
    let track: Vec<&Stroke> = drawing.strokes.iter().filter(is_track).collect();

    let mut meaningful = vec![false; roles.len()];
    let holders =
        track.iter().map(|stroke| stroke.owner).chain((0..roles.len()).filter(|&i| roles[i] != Role::Holder).map(Some));
    for mut holder in holders {
        while let Some(index) = holder.filter(|&index| !std::mem::replace(&mut meaningful[index], true)) {
            holder = drawing.symbols[index].owner;
        }
    }
    let is_stranger = |&i: &usize| {
        !meaningful[i] && item_of[i].is_none() && drawing.symbols[i].owner.is_none_or(|owner| meaningful[owner])
    };
    let strangers = (0..roles.len()).filter(is_stranger).map(|i| &drawing.symbols[i]).collect();

    let mut extents: Vec<Option<Bounds>> = vec![None; roles.len()];
    for stroke in &drawing.strokes {
        if let Some(owner) = stroke
            .owner
            .and_then(|owner| item_of[owner])
            .filter(|&owner| matches!(roles[owner], Role::Item(Element::Signal | Element::Joint)))
        {
            extents[owner] = Bounds::of(stroke.sketch().vertices().iter().copied())
                .into_iter()
                .chain(extents[owner])
                .reduce(Bounds::union);
        }
    }
    let size = median(extents.into_iter().flatten().map(|bounds| bounds.size().length()));
    let masts = items.iter().filter(|item| item.element == Element::Signal).map(|item| item.at).collect();
    Plan { track, items, symbols: Symbols { size, masts }, strangers }
}

fn item(symbol: &Symbol, element: Element) -> Item {
    let axes = symbol.placement.matrix2;
    Item {
        element,
        at: symbol.placement.translation,
        ahead: axes.x_axis.normalize_or(DVec2::X),
        left: axes.y_axis.normalize_or(DVec2::Y),
        attributes: symbol
            .attributes
            .iter()
            .filter_map(|(tag, value)| Some((Tag::parse(tag)?, value.clone())))
            .collect(),
        origin: symbol.origin.clone(),
    }
}
