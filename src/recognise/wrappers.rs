//! Handles a block that only wraps a symbol and its joint, and carries the name and kind of that symbol itself. Its
//! attributes are handed down to the symbol inside.

use std::collections::BTreeMap;

use super::blocks::{BlockRole, Blocks, standard_attributes};
use crate::common::finding::Finding;
use crate::drawing::Drawing;
use crate::project::Project;
use crate::project::mapping::{Element, Tag};

/// A block that holds more symbols than this is a part of the plan, and its attributes are its title.
const MOST_PARTS: usize = 6;

/// The attributes of a wrapping block are for the symbol in it that comes first here.
fn rank(element: Element) -> u8 {
    match element {
        Element::Signal | Element::Points | Element::Crossing | Element::Derailer => 0,
        Element::Section | Element::Stretch => 2,
        Element::Joint => 3,
        _ => 1,
    }
}

/// Hands the attributes of each wrapping block down. They differ from insert to insert, so they win over the inner ones.
pub fn hand_down(blocks: &mut Blocks, drawing: &Drawing, project: &Project, findings: &mut Vec<Finding>) {
    let mut held: BTreeMap<usize, Vec<usize>> = BTreeMap::new();
    for (symbol, &role) in drawing.symbols.iter().zip(&blocks.roles) {
        let BlockRole::Item(item) = role else { continue };
        let around = drawing.enclosing_inserts(symbol.owner);
        for wrapper in around.filter(|&insert| {
            blocks.roles[insert] == BlockRole::Holder && !drawing.symbols[insert].attributes.is_empty()
        }) {
            let items = held.entry(wrapper).or_default();
            items.extend((!items.contains(&item)).then_some(item));
        }
    }
    // Inner blocks come later in the list, and the outermost one has the last word.
    for (wrapper, items) in held.into_iter().rev().filter(|(_, items)| items.len() <= MOST_PARTS) {
        let symbol = &drawing.symbols[wrapper];
        let mut attributes = standard_attributes(symbol, &project.mapping);
        attributes.retain(|(tag, value)| !matches!(tag, Tag::Km | Tag::Line) && !value.is_empty());
        let first = items.iter().map(|&item| rank(blocks.items[item].element)).min();
        let meant: Vec<usize> =
            items.into_iter().filter(|&item| Some(rank(blocks.items[item].element)) == first).collect();
        let lacking =
            attributes.iter().find(|(tag, _)| meant.iter().any(|&item| blocks.items[item].text(*tag).is_none()));
        match (&meant[..], lacking) {
            (&[item], _) => _ = blocks.items[item].attributes.splice(..0, attributes),
            (_, Some((tag, value))) => {
                let message = format!(
                    "block {} has {tag} `{value}`, and holds {} symbols that it could be meant for",
                    symbol.block,
                    meant.len()
                );
                let hint = "explode the block in CAD and give each symbol its own attributes, or give each an [[element]] entry and add the block to `ignore_blocks`";
                findings.push(
                    Finding::error("attribute-unclear", message, hint)
                        .at(symbol.placement.translation)
                        .of(&symbol.origin),
                );
            }
            _ => {}
        }
    }
}
