//! Reads the names and lies in a cell, however they are set apart and marked.

use super::Item;
use crate::common::sets::HashMap;
use crate::document::quantity::narrowed;
use crate::layout::{Layout, Lie, NodeKind};
use crate::rules::Rules;

const NOTHING: [&str; 12] = ["0", "-", "–", "—", "−", "--", "/", "none", "nil", "n/a", "keine", "nema"];
const NORMAL: [&str; 5] = ["+", "n", "normal", "plus", "norm"];
const REVERSE: [&str; 8] = ["-", "−", "–", "r", "reverse", "reversed", "minus", "rev"];
/// Words that say what the column has said already.
const STATES: [&str; 11] = ["closed", "clear", "stop", "on", "at", "danger", "halt", "stoj", "and", "&", "km/h"];

/// No signal has a name of more bytes than this, so a long cell need not be searched for one.
const LONGEST_NAME: usize = 200;

/// The names of one kind.
#[derive(Debug, Clone, Default)]
pub struct Vocabulary {
    /// The names by their form in lower case.
    names: HashMap<String, Vec<String>>,
    /// The most words in one name.
    max_words: usize,
    /// The most letters in one name.
    max_letters: usize,
}

fn is_gap(c: char) -> bool {
    c.is_whitespace() || matches!(c, ',' | ';' | '|' | '→' | '，' | '；' | '、')
}

/// `8` for the `8.0` that a spreadsheet makes of it.
pub fn whole_number(text: &str) -> Option<String> {
    let (digits, zeros) = text.split_once(['.', ','])?;
    (digits.parse::<u32>().is_ok() && !zeros.is_empty() && zeros.bytes().all(|digit| digit == b'0'))
        .then(|| digits.to_owned())
}

pub fn lie_of(mark: &str) -> Option<Lie> {
    let mark = narrowed(mark).trim_matches([' ', '(', ')', '[', ']', ':', '=']).to_lowercase();
    NORMAL.contains(&mark.as_str()).then_some(Lie::Normal).or(REVERSE.contains(&mark.as_str()).then_some(Lie::Reverse))
}

impl<'a> FromIterator<&'a str> for Vocabulary {
    fn from_iter<I: IntoIterator<Item = &'a str>>(names: I) -> Self {
        let mut all = Self::default();
        for name in names.into_iter().filter(|name| !name.is_empty()) {
            all.max_words = all.max_words.max(name.split(is_gap).count());
            all.max_letters = all.max_letters.max(name.chars().count());
            let alike = all.names.entry(narrowed(name).to_lowercase()).or_default();
            alike.extend((!alike.iter().any(|other| other == name)).then(|| name.to_owned()));
        }
        all
    }
}

impl Vocabulary {
    /// The name as the layout spells it. Letter case counts only where it tells two names apart.
    pub fn find(&self, text: &str) -> Option<&str> {
        // Most names are short and ASCII, and need no string of their own.
        let mut room = [0; 32];
        let lower = room.get_mut(..text.len()).filter(|_| text.is_ascii()).and_then(|room| {
            room.copy_from_slice(text.as_bytes());
            room.make_ascii_lowercase();
            str::from_utf8(room).ok()
        });
        let alike = self
            .names
            .get(&*lower.map_or_else(|| narrowed(text).to_lowercase().into(), std::borrow::Cow::from))
            .or_else(|| self.names.get(&whole_number(text)?))?;
        alike.iter().find(|name| *name == text || alike.len() == 1).map(String::as_str)
    }

    /// The longest name with which `text` begins, up to the end of a word, and its length there.
    pub fn prefix(&self, text: &str) -> Option<(usize, &str)> {
        let letters = text.char_indices().chain([(text.len(), ' ')]).take(self.max_letters + 1);
        let word_ends = letters.filter(|(_, next)| !next.is_alphanumeric());
        word_ends.filter_map(|(end, _)| Some((end, self.find(&text[..end])?))).last()
    }

    pub fn has(&self, text: &str) -> bool {
        self.find(text).is_some()
    }

    pub fn all(&self) -> impl Iterator<Item = &str> {
        self.names.values().flatten().map(String::as_str)
    }
}

/// The layout's names, and the pack's words that may stand among them.
#[derive(Debug, Clone, Default)]
pub struct Names {
    pub points: Vocabulary,
    pub sections: Vocabulary,
    /// Signals and track ends.
    pub ends: Vocabulary,
    /// Signals and derailers.
    pub stops: Vocabulary,
    pub level_crossings: Vocabulary,
    /// The pack's signs for the two lies, in each of its languages.
    signs: Vec<(String, Lie)>,
    /// The pack's words for `or`.
    ors: Vec<String>,
    /// The pack's words for a cell that lists nothing.
    fillers: Vec<String>,
}

impl Names {
    pub fn new(layout: &Layout, rules: &Rules) -> Self {
        let nodes = |wanted: fn(&NodeKind) -> bool| {
            layout.nodes.iter().filter(|node| wanted(&node.kind)).map(|node| node.name.text.as_str()).collect()
        };
        let words = |key: &str| rules.words.all(key).map(|(_, word)| word.to_lowercase()).collect::<Vec<_>>();
        let signs = |lie: Lie| words(&format!("sign_{lie}")).into_iter().map(move |word| (word, lie));
        Self {
            points: layout.points.iter().map(|points| points.name.text.as_str()).collect(),
            sections: layout.sections.iter().map(|section| section.name.text.as_str()).collect(),
            ends: nodes(|kind| matches!(kind, NodeKind::Signal(_) | NodeKind::End(_))),
            stops: nodes(|kind| matches!(kind, NodeKind::Signal(_) | NodeKind::Derailer)),
            level_crossings: nodes(|kind| matches!(kind, NodeKind::LevelCrossing)),
            signs: signs(Lie::Normal).chain(signs(Lie::Reverse)).collect(),
            ors: words("or"),
            fillers: [words("short"), words("empty"), words("none")].concat(),
        }
    }

    pub fn all(&self) -> impl Iterator<Item = &str> {
        [&self.points, &self.sections, &self.ends, &self.stops].into_iter().flat_map(Vocabulary::all)
    }

    pub fn is_nothing(&self, text: &str) -> bool {
        let text = text.to_lowercase();
        NOTHING.contains(&text.as_str()) || self.fillers.contains(&text)
    }

    /// The start and the end in an id such as `A-B/2`.
    pub fn ends_in(&self, id: &str) -> Option<(&str, &str)> {
        let find = |text: &str| self.ends.find(text.trim_matches([' ', '-', '>']));
        let marks = id.match_indices(['-', '–', '→', '>', '_', '/', ' ']);
        marks.take_while(|&(at, _)| at <= LONGEST_NAME).find_map(|(at, mark)| {
            let (start, rest) = (find(&id[..at])?, &id[at + mark.len()..]);
            let rest = rest.strip_prefix("to ").unwrap_or(rest);
            let mut cuts = std::iter::once(rest.len()).chain(rest.rmatch_indices(['/', '(']).map(|(cut, _)| cut));
            Some((start, cuts.find_map(|cut| find(&rest[..cut]))?))
        })
    }

    /// How many of the items in a cell are among `known`.
    pub fn count_in(&self, text: &str, known: &Vocabulary) -> usize {
        self.items(text, known, true).iter().filter(|item| known.has(&item.name)).count()
    }

    /// Whether a cell holds names of the layout or of routes, and nothing else.
    pub fn is_list(&self, text: &str) -> bool {
        let is_known = |name: &str| {
            [&self.points, &self.sections, &self.stops, &self.level_crossings].iter().any(|known| known.has(name))
        };
        [&self.sections, &self.stops].into_iter().any(|plain| {
            let items = self.items(text, plain, true);
            !items.is_empty() && items.iter().all(|item| is_known(&item.name) || self.ends_in(&item.name).is_some())
        })
    }

    /// Whether the text is a list that names points or sections.
    pub fn lists_way(&self, text: &str) -> bool {
        self.is_list(text) && self.count_in(text, &self.points) + self.count_in(text, &self.sections) > 0
    }

    /// Reads points with their lie, as in `S1+`, `+S1`, `S1 N` or `S1(R)`.
    pub fn with_lie(&self, text: &str) -> Option<Item> {
        let lie = |mark: &str| {
            lie_of(mark).or_else(|| {
                self.signs.iter().find(|(sign, _)| *sign == mark.trim().to_lowercase()).map(|&(_, lie)| lie)
            })
        };
        let split = |at: usize| {
            let (front, back) = text.split_at(at);
            let is_whole = back.contains(['(', '[']) == back.contains([')', ']']);
            let after = self.points.find(front).filter(|_| is_whole).and_then(|name| Some((name, lie(back)?)));
            after.or_else(|| {
                lie_of(front)
                    .filter(|_| !front.contains(|c: char| c.is_alphabetic() || "([".contains(c)))
                    .and_then(|lie| Some((self.points.find(back)?, lie)))
            })
        };
        let (name, lie) = text.char_indices().rev().take_while(|&(at, _)| at > 0).find_map(|(at, _)| split(at))?;
        Some(Item { lie: Some(lie), ..Item::named(name) })
    }

    /// The items of a cell. `plain` are the names that stand alone; points may too, or have a lie, if
    /// `with_points`. Points in brackets are reverse, unless they say otherwise.
    pub fn items(&self, text: &str, plain: &Vocabulary, with_points: bool) -> Vec<Item> {
        let mut spans: Vec<(usize, usize)> = Vec::new();
        for word in text.split(is_gap).filter(|word| !word.is_empty()) {
            let start = word.as_ptr().addr() - text.as_ptr().addr();
            spans.push((start, start + word.len()));
        }
        let exact = |text: &str| {
            let alone = || plain.find(text).or_else(|| self.points.find(text).filter(|_| with_points)).map(Item::named);
            with_points.then(|| self.with_lie(text)).flatten().or_else(alone)
        };
        // This reads an item, and tells whether a bracket opens before it and whether one closes after it.
        let bracketed = |text: &str| {
            let trims = [(false, false), (true, false), (false, true), (true, true)];
            trims.into_iter().find_map(|(opens, closes)| {
                let inner = if opens { text.strip_prefix(['(', '['])? } else { text };
                Some((exact(if closes { inner.strip_suffix([')', ']'])? } else { inner })?, opens, closes))
            })
        };
        let longest = plain.max_words.max(if with_points { self.points.max_words + 1 } else { 1 });
        let (mut items, mut next, mut is_in_brackets, mut follows_or): (Vec<Item>, _, _, _) =
            (Vec::new(), 0, false, false);
        while let Some(&(start, end)) = spans.get(next) {
            // A name may have several words, so the longest run of words that is an item wins.
            let mut lasts = (next..spans.len().min(next + longest)).rev();
            let Some((last, (mut item, opens, closes))) =
                lasts.find_map(|last| Some((last, bracketed(&text[start..spans[last].1])?)))
            else {
                let word = text[start..end].trim_matches(['(', ')', '[', ']']);
                let is_separator = |c| matches!(c, '/' | '.') || (!with_points && matches!(c, '+' | '-' | '–'));
                let parts: Option<Vec<Item>> =
                    word.split(is_separator).filter(|part| !part.is_empty()).map(exact).collect();
                let lower = word.to_lowercase();
                let is_speed = spans.get(next + 1).is_some_and(|&(start, end)| &text[start..end] == "km/h")
                    && word.parse::<f64>().is_ok();
                follows_or = self.ors.contains(&lower);
                if !(follows_or
                    || is_speed
                    || word.is_empty()
                    || self.is_nothing(word)
                    || STATES.contains(&lower.as_str()))
                {
                    items.extend(parts.unwrap_or_else(|| vec![Item::named(&text[start..end])]));
                }
                is_in_brackets = (is_in_brackets || text[start..end].starts_with(['(', '[']))
                    && !text[start..end].ends_with([')', ']']);
                next += 1;
                continue;
            };
            if (is_in_brackets || opens) && item.lie.is_none() && !plain.has(&item.name) {
                item.lie = Some(Lie::Reverse);
            }
            // Only the lie of points may stand in for a section. Any other choice would leave one of the two unproved.
            let is_choice = std::mem::take(&mut follows_or);
            match items.last().filter(|last| is_choice && item.lie.is_some() && self.sections.has(&last.name)) {
                Some(section) => items.push(Item { name: section.name.clone(), lie: item.lie, when: Some(item.name) }),
                None if is_choice => items.push(Item::named(format!("or {item}"))),
                None => items.push(item),
            }
            (is_in_brackets, next) = ((is_in_brackets || opens) && !closes, last + 1);
        }
        items
    }
}
