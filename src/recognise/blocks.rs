//! Finds the inserts of a drawing that are known symbols, by their standard block names or by the project's mapping.
//! Their attributes are translated to the standard ones.

use glam::DVec2;

use super::symbol::Symbol;
use crate::common::ids::Keyword;
use crate::drawing::{BlockInsert, Drawing};
use crate::project::Project;
use crate::project::mapping::{BlockRule, Element, Mapping, Tag};
use crate::project::pattern::unbound;

/// Says what the strokes and text of an insert belong to.
#[derive(Clone, Copy, PartialEq)]
pub enum BlockRole {
    /// The insert is no symbol, so its content counts as if it were drawn loose.
    Holder,
    /// The insert is, or is part of, the symbol with this index in [`Blocks::symbols`].
    Symbol(usize),
    Ignored,
}

/// What the inserts of a drawing stand for.
#[derive(Default)]
pub struct Blocks {
    /// The role of each insert of the drawing.
    pub roles: Vec<BlockRole>,
    pub symbols: Vec<Symbol>,
}

impl Blocks {
    pub fn new(drawing: &Drawing, project: &Project) -> Self {
        let mut blocks = Self { roles: Vec::new(), symbols: Vec::new() };
        for insert in &drawing.inserts {
            let outer_role = blocks.role(insert.owner);
            let (rule, element) = rule_and_element(insert, project);
            let symbol = from_insert(insert, element.unwrap_or(Element::KmPost), rule, &project.mapping);
            let is_shown = super::selection::shows(project, symbol.at)
                && !project.drawing.ignores(&insert.origin)
                && insert.mostly_hidden.is_none();
            let role = match element {
                _ if outer_role == BlockRole::Ignored || project.drawing.ignores_block(&insert.block) => {
                    BlockRole::Ignored
                }
                Some(element) if element == Element::Nothing || !is_shown => BlockRole::Ignored,
                Some(_) => BlockRole::Symbol(blocks.symbols.len()),
                None => outer_role,
            };
            if role != BlockRole::Ignored && is_shown && (element.is_some() || symbol.text(Tag::Km).is_some()) {
                let joint = rule
                    .filter(|rule| rule.with_joint)
                    .map(|_| Symbol::new(Element::Joint, symbol.at, symbol.ahead, &symbol.origin));
                blocks.symbols.extend([symbol].into_iter().chain(joint));
            }
            blocks.roles.push(role);
        }
        blocks
    }

    /// The role of a stroke or text whose innermost insert is `owner`.
    pub fn role(&self, owner: Option<usize>) -> BlockRole {
        owner.map_or(BlockRole::Holder, |owner| self.roles[owner])
    }
}

/// The project's rule for an insert, and the element that the insert is by that rule or by its standard name.
fn rule_and_element<'a>(insert: &BlockInsert, project: &'a Project) -> (Option<&'a BlockRule>, Option<Element>) {
    let rule = project.mapping.rule_for(insert).map(|rule| &rule.what);
    (rule, rule.map(|rule| rule.is).or_else(|| Element::parse(unbound(&insert.block))))
}

/// The symbol that a hidden insert would be if it were shown.
pub fn as_if_shown(insert: &BlockInsert, project: &Project) -> Option<Symbol> {
    let (rule, element) = rule_and_element(insert, project);
    let is_ignored = project.drawing.ignores_block(&insert.block);
    let element = element.filter(|element| !is_ignored && !matches!(element, Element::Nothing | Element::KmPost))?;
    Some(from_insert(insert, element, rule, &project.mapping))
}

/// Gives a symbol that was recognised by its look the attributes of the insert that draws it.
pub fn with_attributes(mut symbol: Symbol, drawing: &Drawing, mapping: &Mapping) -> Symbol {
    let inserts = drawing.enclosing_inserts(symbol.insert).map(|insert| &drawing.inserts[insert]);
    let is_named_by_insert =
        matches!(symbol.element, Element::Signal | Element::Derailer | Element::Buffer | Element::Boundary);
    let reach = symbol.at.distance(symbol.head).max(symbol.root.map_or(0.0, |root| root.distance(symbol.at))) * 2.0;
    // An insert far from the symbol holds more than this one symbol.
    let mut near = inserts.enumerate().filter(|(depth, insert)| {
        is_named_by_insert
            && (*depth == 0 && symbol.element != Element::Signal
                || insert.placement.translation.distance(symbol.at) <= reach)
    });
    let attributes = near.find_map(|(_, insert)| {
        Some(from_insert(insert, symbol.element, None, mapping).attributes).filter(|found| !found.is_empty())
    });
    symbol.attributes.extend(attributes.into_iter().flatten());
    symbol
}

fn from_insert(insert: &BlockInsert, element: Element, rule: Option<&BlockRule>, mapping: &Mapping) -> Symbol {
    let ahead = DVec2::from_angle(rule.and_then(|rule| rule.direction).map_or(0.0, |degrees| degrees.0.to_radians()));
    let at = insert.placement.transform_point2(rule.and_then(|rule| rule.anchor).map_or(DVec2::ZERO, DVec2::from));
    let fixed = rule.into_iter().flat_map(|rule| &rule.attributes).map(|(tag, value)| (*tag, value.0.clone()));
    Symbol {
        left: insert.placement.transform_vector2(ahead.perp()).normalize_or(DVec2::Y),
        attributes: standard_attributes(insert, mapping).into_iter().chain(fixed).collect(),
        ..Symbol::new(element, at, insert.placement.transform_vector2(ahead).normalize_or(DVec2::X), &insert.origin)
    }
}

/// The attributes of an insert that the convention or the project knows, with their standard tags and values.
pub fn standard_attributes(insert: &BlockInsert, mapping: &Mapping) -> Vec<(Tag, String)> {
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
    insert.attributes.iter().filter_map(attribute).collect()
}
