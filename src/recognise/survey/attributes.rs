//! Guesses which of an office's attributes hold names, chainages, speeds and kinds of signal, from their tags and
//! values.

use std::collections::{BTreeMap, BTreeSet};

use super::blocks::BlockGuess;
use crate::common::ids::Keyword;
use crate::drawing::Drawing;
use crate::layout::SignalKind;
use crate::project::convention::hints;
use crate::project::mapping::{Element, Tag};
use crate::recognise::kilometres;

#[derive(Default)]
pub struct Attributes<'a> {
    /// For each standard tag, the office's tags that stand for it, each with a few of its values.
    pub tags: BTreeMap<Tag, BTreeMap<&'a str, Vec<&'a str>>>,
    /// For each kind of signal, the office's words for it.
    pub values: BTreeMap<SignalKind, BTreeSet<&'a str>>,
}

impl Attributes<'_> {
    /// Whether every insert of a block has a value for `tag`.
    pub fn gives(&self, tag: Tag, drawing: &Drawing, guess: &BlockGuess) -> bool {
        let is_tag = |written: &str| {
            Tag::parse(written) == Some(tag) || self.tags.get(&tag).is_some_and(|tags| tags.contains_key(written))
        };
        guess.inserts.iter().all(|&insert| {
            drawing.inserts[insert].attributes.iter().any(|(written, value)| is_tag(written) && !value.is_empty())
        })
    }
}

pub fn guess<'a>(drawing: &'a Drawing, guesses: &[BlockGuess]) -> Attributes<'a> {
    let mut attributes = Attributes::default();
    for (guess, element) in
        guesses.iter().map(|guess| (guess, guess.element)).filter(|(_, element)| *element != Element::Nothing)
    {
        let mut filled: Vec<(&str, Vec<&str>)> = Vec::new();
        for (tag, value) in guess
            .inserts
            .iter()
            .flat_map(|&insert| &drawing.inserts[insert].attributes)
            .filter(|(_, value)| !value.is_empty())
        {
            match filled.iter_mut().find(|(known, _)| known == tag) {
                Some((_, values)) => values.push(value),
                None => filled.push((tag, vec![value])),
            }
        }
        let mut has_name = filled.iter().any(|(tag, _)| Tag::parse(tag) == Some(Tag::Name));
        // A tag whose own name says "name" gets the first chance to be it.
        filled.sort_by_key(|(tag, _)| hints::tag(tag) != Some(Tag::Name));
        for (tag, values) in filled.into_iter().filter(|(tag, _)| Tag::parse(tag).is_none()) {
            let all = |test: &dyn Fn(&str) -> bool| values.iter().all(|value| test(value));
            // Names are mostly different from each other, and most inserts have one.
            let is_distinct = values.iter().collect::<BTreeSet<_>>().len() * 4 > values.len() * 3
                && values.len() * 2 > guess.inserts.len();
            let is_chainage = all(&|value| kilometres(value).is_some())
                && (hints::tag(tag) == Some(Tag::Km) || all(&|value| value.contains('+')));
            let standard = match hints::tag(tag) {
                _ if is_chainage => Tag::Km,
                Some(Tag::Speed) if element == Element::Points => Tag::Speed,
                _ if element == Element::Signal && all(&|value| hints::signal_kind(value).is_some()) => Tag::Kind,
                None | Some(Tag::Name) if is_distinct && !has_name => Tag::Name,
                _ => continue,
            };
            has_name |= standard == Tag::Name;
            for (kind, value) in values
                .iter()
                .filter(|value| standard == Tag::Kind && SignalKind::parse(value).is_none())
                .filter_map(|&value| Some((hints::signal_kind(value)?, value)))
            {
                attributes.values.entry(kind).or_default().insert(value);
            }
            let office_tags = attributes.tags.entry(standard).or_default();
            office_tags.entry(tag).or_insert_with(|| values.into_iter().take(3).collect());
        }
    }
    attributes
}
