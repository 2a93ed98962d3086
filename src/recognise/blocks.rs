//! Finds the inserts of a drawing that are known symbols, by their standard block names or by the project's mapping.
//! Their attributes are translated to the standard ones.

use glam::DVec2;

use super::item::Item;
use crate::common::ids::Keyword;
use crate::drawing::{Drawing, Symbol};
use crate::project::Project;
use crate::project::mapping::{BlockRule, Element, Mapping, Tag};
use crate::project::pattern::unbound;

/// What the strokes and text of an insert belong to.
#[derive(Clone, Copy, PartialEq)]
pub enum BlockRole {
    /// Nothing: they count as if they were drawn loose.
    Holder,
    /// A symbol, which is this one of the items.
    Item(usize),
    Ignored,
}

pub struct Blocks {
    /// One for each insert of the drawing.
    pub roles: Vec<BlockRole>,
    pub items: Vec<Item>,
}

impl Blocks {
    pub fn new(drawing: &Drawing, project: &Project) -> Self {
        let mut blocks = Self { roles: Vec::new(), items: Vec::new() };
        for symbol in &drawing.symbols {
            let around = blocks.role(symbol.owner);
            let (rule, element) = mapped(symbol, project);
            let item = item(symbol, element.unwrap_or(Element::KmPost), rule, &project.mapping);
            let is_shown = super::selection::shows(project, item.at)
                && !project.drawing.ignores(&symbol.origin)
                && symbol.mostly_hidden.is_none();
            let role = match element {
                _ if around == BlockRole::Ignored || project.drawing.ignores_block(&symbol.block) => BlockRole::Ignored,
                Some(element) if element == Element::Nothing || !is_shown => BlockRole::Ignored,
                Some(_) => BlockRole::Item(blocks.items.len()),
                None => around,
            };
            if role != BlockRole::Ignored && is_shown && (element.is_some() || item.text(Tag::Km).is_some()) {
                let joint = rule
                    .filter(|rule| rule.with_joint)
                    .map(|_| Item::new(Element::Joint, item.at, item.ahead, &item.origin));
                blocks.items.extend([item].into_iter().chain(joint));
            }
            blocks.roles.push(role);
        }
        blocks
    }

    pub fn role(&self, owner: Option<usize>) -> BlockRole {
        owner.map_or(BlockRole::Holder, |owner| self.roles[owner])
    }
}

/// The project's rule for an insert, and the element that the insert is by that rule or by its standard name.
fn mapped<'a>(symbol: &Symbol, project: &'a Project) -> (Option<&'a BlockRule>, Option<Element>) {
    let fits = |rule: &&BlockRule| {
        rule.name.matches_cad_name(&symbol.block)
            && rule.layer.as_ref().is_none_or(|layer| layer.matches_cad_name(&symbol.origin.layer))
    };
    let rule = project.mapping.blocks.iter().map(|rule| &rule.what).rfind(fits);
    (rule, rule.map(|rule| rule.is).or_else(|| Element::parse(unbound(&symbol.block))))
}

/// What an insert would be if it were shown.
pub fn meaning(symbol: &Symbol, project: &Project) -> Option<Item> {
    let (rule, element) = mapped(symbol, project);
    let is_ignored = project.drawing.ignores_block(&symbol.block);
    let element = element.filter(|element| !is_ignored && !matches!(element, Element::Nothing | Element::KmPost))?;
    Some(item(symbol, element, rule, &project.mapping))
}

/// Gives an item that was recognised by its look the attributes of the insert that draws it.
pub fn with_attributes(mut item: Item, drawing: &Drawing, mapping: &Mapping) -> Item {
    let inserts = drawing.enclosing_inserts(item.insert).map(|insert| &drawing.symbols[insert]);
    let is_named_by_insert =
        matches!(item.element, Element::Signal | Element::Derailer | Element::Buffer | Element::Boundary);
    let reach = item.at.distance(item.head).max(item.root.map_or(0.0, |root| root.distance(item.at))) * 2.0;
    // An insert far from the item holds more than this one symbol.
    let mut near = inserts.enumerate().filter(|(depth, symbol)| {
        is_named_by_insert
            && (*depth == 0 && item.element != Element::Signal
                || symbol.placement.translation.distance(item.at) <= reach)
    });
    let attributes = near.find_map(|(_, symbol)| {
        Some(self::item(symbol, item.element, None, mapping).attributes).filter(|found| !found.is_empty())
    });
    item.attributes.extend(attributes.into_iter().flatten());
    item
}

fn item(symbol: &Symbol, element: Element, rule: Option<&BlockRule>, mapping: &Mapping) -> Item {
    let ahead = DVec2::from_angle(rule.and_then(|rule| rule.direction).map_or(0.0, |degrees| degrees.0.to_radians()));
    let at = symbol.placement.transform_point2(rule.and_then(|rule| rule.anchor).map_or(DVec2::ZERO, DVec2::from));
    let fixed = rule.into_iter().flat_map(|rule| &rule.attributes).map(|(tag, value)| (*tag, value.0.clone()));
    Item {
        left: symbol.placement.transform_vector2(ahead.perp()).normalize_or(DVec2::Y),
        attributes: standard_attributes(symbol, mapping).into_iter().chain(fixed).collect(),
        ..Item::new(element, at, symbol.placement.transform_vector2(ahead).normalize_or(DVec2::X), &symbol.origin)
    }
}

/// The attributes of an insert that the convention or the project knows, with their standard tags and values.
pub fn standard_attributes(symbol: &Symbol, mapping: &Mapping) -> Vec<(Tag, String)> {
    let attribute = |(tag, value): &(String, String)| {
        let tag = mapping
            .tags
            .iter()
            .find(|(_, patterns)| patterns.matches(tag))
            .map(|(tag, _)| *tag)
            .or_else(|| Tag::parse(tag))?;
        let is_keyword = matches!(
            tag,
            Tag::Kind | Tag::Shunt | Tag::Side | Tag::Normal | Tag::Drive | Tag::Detected | Tag::Foul | Tag::Traffic
        );
        let standard = mapping
            .values
            .iter()
            .find(|(_, patterns)| is_keyword && patterns.matches(value))
            .map(|(standard, _)| standard);
        Some((tag, standard.unwrap_or(value).clone()))
    };
    symbol.attributes.iter().filter_map(attribute).collect()
}
