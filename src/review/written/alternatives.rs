//! Reads what a table lets stand in for flank protection, such as `S3+, or else Jo2 at stop and T4 clear`.

use serde_json::Value;

use super::terms::Names;
use super::wording::plain;
use super::{Cell, Entry, Item, Sheet};
use crate::ids::Keyword;
use crate::layout::Lie;
use crate::project::columns::Field;
use crate::rules::Rules;
use crate::table::alternatives::HAS_ALTERNATIVES;

/// An element with the state that flank protection wants of it.
#[derive(Debug, Clone, PartialEq)]
pub enum Wanted {
    Lie(String, Lie),
    /// A signal at stop, or a derailer on.
    Closed(String),
    Clear(String),
}

/// One demand, with what the table lets stand in for it.
#[derive(Debug, Clone, Default)]
pub struct Choice {
    pub demand: Option<Wanted>,
    pub diversions: Vec<Wanted>,
    /// The sections in which a route that leads away makes the demand needless.
    pub leading_away: Vec<String>,
    pub may_be_crossed: bool,
    pub may_hold_leaving_train: bool,
    pub substitute: Option<Vec<Wanted>>,
    pub is_waived: bool,
    /// The words that were not understood.
    pub unread: Vec<String>,
}

impl Wanted {
    fn of_json(value: &Value) -> Option<Self> {
        let name = value["name"].as_str()?.to_owned();
        match value["state"].as_str().or(value["position"].as_str())? {
            "stop" | "on" => Some(Self::Closed(name)),
            "clear" => Some(Self::Clear(name)),
            lie => Some(Self::Lie(name, Lie::parse(lie)?)),
        }
    }
}

impl Choice {
    pub fn of_json(value: &Value) -> Self {
        let mut unread = Vec::new();
        let mut wanted = |value: &Value| {
            Wanted::of_json(value).or_else(|| {
                unread.push(value.to_string());
                None
            })
        };
        let list = |key: &str| value[key].as_array().into_iter().flatten();
        Self {
            demand: wanted(value),
            diversions: list("diverted_by").filter_map(&mut wanted).collect(),
            leading_away: list("leading_away").map(|name| name.as_str().unwrap_or_default().to_owned()).collect(),
            may_be_crossed: value["crossed"] == true,
            may_hold_leaving_train: value["leaving_train"] == true,
            substitute: value["substitute"].is_array().then(|| list("substitute").filter_map(&mut wanted).collect()),
            is_waived: value["waived"] == true,
            unread,
        }
    }
}

/// Reads the phrases in each of the pack's languages.
pub struct Phrases<'a> {
    pub rules: &'a Rules,
    pub names: &'a Names,
}

impl Phrases<'_> {
    fn words(&self, key: &str) -> impl Iterator<Item = &str> {
        self.rules.words.all(key).map(|(_, word)| word)
    }

    fn is(&self, text: &str, key: &str) -> bool {
        self.words(key).any(|word| word.to_lowercase() == text.to_lowercase())
    }

    fn wanted(&self, text: &str) -> Option<Wanted> {
        let text = text.trim_end_matches(HAS_ALTERNATIVES).trim();
        let before = |key: &str| self.words(key).find_map(|word| text.strip_suffix(word)).map(str::trim);
        let closed = || self.names.stops.find(before("at_stop").or_else(|| before("is_on"))?);
        let clear = || self.names.sections.find(before("is_clear")?);
        let lie = || self.names.lying(text).and_then(|Item { name, lie, .. }| Some(Wanted::Lie(name, lie?)));
        (closed().map(|name| Wanted::Closed(name.to_owned())))
            .or_else(|| clear().map(|name| Wanted::Clear(name.to_owned())))
            .or_else(lie)
    }

    /// Cuts `text` at each of `separators`. A name may hold one, so a piece that is not understood takes in the next.
    fn pieces<'t>(&self, text: &'t str, separators: &[String]) -> Vec<&'t str> {
        let found = separators.iter().flat_map(|separator| text.match_indices(separator.as_str()));
        let mut cuts: Vec<(usize, usize)> = found.map(|(at, separator)| (at, at + separator.len())).collect();
        cuts.sort_unstable();
        cuts.dedup();
        cuts.push((text.len(), text.len()));
        let (mut pieces, mut start) = (Vec::new(), 0);
        while start < text.len() {
            let mut ahead = cuts.iter().filter(|cut| cut.0 >= start);
            let Some(&nearest) = ahead.clone().next() else { break };
            let (end, next) = ahead.find(|cut| self.wanted(&text[start..cut.0]).is_some()).copied().unwrap_or(nearest);
            pieces.push(text[start..end].trim());
            start = next;
        }
        pieces
    }

    fn add_to_substitute(&self, choice: &mut Choice, text: &str) {
        let parts = choice.substitute.get_or_insert_default();
        match self.wanted(text) {
            Some(wanted) => parts.push(wanted),
            None if self.is(text, "substitute_waived") => choice.is_waived = true,
            None if text.is_empty() || self.is(text, "nothing_needed") || self.is(text, "no_substitute") => {}
            None => choice.unread.push(text.to_owned()),
        }
    }

    fn line(&self, line: &str) -> Choice {
        let split = self.words("or_else").find_map(|word| line.split_once(&format!(", {word}")));
        let (front, substitute) = split.map_or((line, None), |(front, back)| (front, Some(back.trim())));
        let mut choice = Choice::default();
        let ors: Vec<String> = self.words("or").map(|word| format!(", {word} ")).collect();
        for (place, piece) in self.pieces(front, &ors).into_iter().enumerate() {
            let away = self.words("leads_away").find_map(|word| piece.strip_prefix(word));
            match (self.wanted(piece), away) {
                (Some(demand), _) if place == 0 => choice.demand = Some(demand),
                (Some(lie @ Wanted::Lie(..)), _) => choice.diversions.push(lie),
                (_, Some(sections)) if place > 0 => {
                    let items = self.names.items(sections, &self.names.sections, false);
                    choice.leading_away.extend(items.into_iter().map(|item| item.name));
                }
                _ if place > 0 && self.is(piece, "crossed") => choice.may_be_crossed = true,
                _ if place > 0 && self.is(piece, "leaving_train") => choice.may_hold_leaving_train = true,
                _ => choice.unread.push(piece.to_owned()),
            }
        }
        if let Some(substitute) = substitute {
            let ands: Vec<String> = self.words("and").map(|word| format!(" {word} ")).collect();
            choice.substitute = Some(Vec::new());
            self.pieces(substitute, &ands).into_iter().for_each(|piece| self.add_to_substitute(&mut choice, piece));
        }
        choice
    }

    fn lines<'t>(&self, text: &'t str) -> impl Iterator<Item = &'t str> {
        text.split(['\n', ';']).map(str::trim).filter(|line| !line.is_empty() && !self.names.is_nothing(line))
    }

    /// A cell has one choice on each line.
    pub fn choices(&self, text: &str) -> Vec<Choice> {
        self.lines(text).map(|line| self.line(line)).collect()
    }

    /// The rows of a sheet of substitutes. The first choice of each is the substitute, and the others are its parts.
    pub fn substitutes(&self, index: usize, sheet: &Sheet) -> Vec<Entry> {
        let grid = &sheet.grid;
        let column = |row: usize, key: &str| {
            (0..grid.width()).find(|&at| self.words(key).any(|word| plain(word) == plain(grid.at(row, at))))
        };
        let mut headers = (0..grid.rows.len().min(super::headings::DEPTH)).filter(|_| sheet.header.is_empty());
        let Some((top, of, by)) =
            headers.find_map(|row| Some((row, column(row, "flank")?, column(row, "substitute")?)))
        else {
            return Vec::new();
        };
        let mut entries: Vec<Entry> = Vec::new();
        for line in top + 1..grid.rows.len() {
            let Some(demand) = self.wanted(grid.shown(line, of)) else { continue };
            // A long cell goes on in a row that repeats the others.
            if entries.last().is_none_or(|last| last.choices[0].demand.as_ref() != Some(&demand)) {
                let whole = Choice { demand: Some(demand), substitute: Some(Vec::new()), ..Choice::default() };
                let cells = vec![Cell::text(Field::FlankAlternatives, by, "")];
                entries.push(Entry {
                    sheet: index,
                    row: entries.len() + 1,
                    line,
                    cells,
                    choices: vec![whole],
                    ..Entry::default()
                });
            }
            let Some(entry) = entries.last_mut() else { continue };
            for text in self.lines(grid.at(line, by)) {
                let part = self.line(text);
                match &part.demand {
                    Some(demand) => {
                        entry.choices[0].substitute.get_or_insert_default().push(demand.clone());
                        entry.choices.push(part);
                    }
                    None => self.add_to_substitute(&mut entry.choices[0], text),
                }
            }
        }
        entries
    }
}
