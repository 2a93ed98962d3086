//! Handles a block that only wraps a symbol and its joint, and carries the name and kind of that symbol itself. Its
//! attributes are handed down to the symbol inside.

use std::collections::BTreeMap;

use super::blocks::{BlockRole, Blocks, standard_attributes};
use crate::common::code::Code;
use crate::common::finding::Finding;
use crate::drawing::Drawing;
use crate::project::Project;
use crate::project::mapping::{Element, Tag};

/// A block that holds more symbols than this is a part of the plan, and its attributes are its title.
const MOST_PARTS: usize = 6;

/// The attributes of a wrapping block are meant for the symbol in it that has the lowest rank.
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
    let mut symbols_by_wrapper: BTreeMap<usize, Vec<usize>> = BTreeMap::new();
    for (insert, &role) in drawing.inserts.iter().zip(&blocks.roles) {
        let BlockRole::Symbol(symbol) = role else { continue };
        let around = drawing.enclosing_inserts(insert.owner);
        for wrapper in around.filter(|&insert| {
            blocks.roles[insert] == BlockRole::Holder && !drawing.inserts[insert].attributes.is_empty()
        }) {
            let symbols = symbols_by_wrapper.entry(wrapper).or_default();
            symbols.extend((!symbols.contains(&symbol)).then_some(symbol));
        }
    }
    // Inner blocks come later in the list, and the outermost one has the last word.
    for (wrapper, symbols) in symbols_by_wrapper.into_iter().rev().filter(|(_, symbols)| symbols.len() <= MOST_PARTS) {
        let insert = &drawing.inserts[wrapper];
        let mut attributes = standard_attributes(insert, &project.mapping);
        attributes.retain(|(tag, value)| !matches!(tag, Tag::Km | Tag::Line) && !value.is_empty());
        let best_rank = symbols.iter().map(|&symbol| rank(blocks.symbols[symbol].element)).min();
        let receivers: Vec<usize> =
            symbols.into_iter().filter(|&symbol| Some(rank(blocks.symbols[symbol].element)) == best_rank).collect();
        let lacking = attributes
            .iter()
            .find(|(tag, _)| receivers.iter().any(|&symbol| blocks.symbols[symbol].text(*tag).is_none()));
        match (&receivers[..], lacking) {
            (&[symbol], _) => _ = blocks.symbols[symbol].attributes.splice(..0, attributes),
            (_, Some((tag, value))) => {
                let message = format!(
                    "block {} has {tag} `{value}`, and holds {} symbols that it could be meant for",
                    insert.block,
                    receivers.len()
                );
                let hint = "explode the block in CAD and give each symbol its own attributes, or give each an [[element]] entry and add the block to `ignore_blocks`";
                findings.push(
                    Finding::error(Code::AttributeUnclear, message, hint)
                        .at(insert.placement.translation)
                        .of(&insert.origin),
                );
            }
            _ => {}
        }
    }
}
