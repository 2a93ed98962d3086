//! Reads what a table lets stand in for flank protection, such as `S3+, or else Jo2 at stop and T4 clear`.

use serde_json::Value;

use super::terms::Names;
use super::wording::plain;
use super::{Item, RouteEntry, Sheet, WrittenCell};
use crate::common::ids::Keyword;
use crate::layout::Lie;
use crate::project::columns::Field;
use crate::rules::Rules;
use crate::table::alternatives::HAS_ALTERNATIVES;

/// How many rows of titles may stand above the headings of the substitutes.
const TITLE_ROWS: usize = 40;

/// An element with the state that flank protection wants of it.
#[derive(Debug, Clone, PartialEq)]
pub enum WrittenDemand {
    Lie(String, Lie),
    /// A signal at stop, or a derailer on.
    Closed(String),
    Clear(String),
}

/// One demand, with what the table lets stand in for it.
#[derive(Debug, Clone, Default)]
pub struct WrittenAlternative {
    pub demand: Option<WrittenDemand>,
    pub diversions: Vec<WrittenDemand>,
    /// A route that leads away makes the demand needless. The table may say in which sections.
    pub leading_away: Option<Vec<String>>,
    pub may_be_crossed: bool,
    pub may_hold_leaving_train: bool,
    pub substitute: Option<Vec<WrittenDemand>>,
    /// The words that were not understood.
    pub unread: Vec<String>,
}

impl WrittenDemand {
    fn of_json(value: &Value) -> Option<Self> {
        let name = value["name"].as_str()?.to_owned();
        match value["state"].as_str().or(value["position"].as_str())? {
            "stop" | "on" => Some(Self::Closed(name)),
            "clear" => Some(Self::Clear(name)),
            lie => Some(Self::Lie(name, Lie::parse(lie)?)),
        }
    }
}

impl WrittenAlternative {
    pub fn of_json(value: &Value) -> Self {
        let mut unread = Vec::new();
        let mut wanted = |value: &Value| {
            WrittenDemand::of_json(value).or_else(|| {
                unread.push(value.to_string());
                None
            })
        };
        let list = |key: &str| value[key].as_array().into_iter().flatten();
        let away: Vec<String> = list("leading_away").map(|name| name.as_str().unwrap_or_default().to_owned()).collect();
        Self {
            demand: wanted(value),
            diversions: list("diverted_by").filter_map(&mut wanted).collect(),
            leading_away: Some(away).filter(|sections| !sections.is_empty()),
            may_be_crossed: value["crossed"] == true,
            may_hold_leaving_train: value["leaving_train"] == true,
            substitute: value["substitute"].is_array().then(|| list("substitute").filter_map(&mut wanted).collect()),
            unread,
        }
    }
}

/// Reads the phrases in each of the pack's languages.
pub struct PhraseReader<'a> {
    pub rules: &'a Rules,
    pub names: &'a Names,
}

impl PhraseReader<'_> {
    fn words(&self, key: &str) -> impl Iterator<Item = &str> {
        self.rules.words.all(key).map(|(_, word)| word)
    }

    /// Whether `text` is the pack's word for `key` in any language.
    fn is(&self, text: &str, key: &str) -> bool {
        self.words(key).any(|word| word.to_lowercase() == text.to_lowercase())
    }

    /// Reads one element, or several sections. The result is empty if the text is not understood.
    fn demands_in(&self, text: &str) -> Vec<WrittenDemand> {
        let text = text.trim_end_matches(HAS_ALTERNATIVES).trim();
        let before = |key: &str| self.words(key).find_map(|word| text.strip_suffix(word)).map(str::trim);
        let closed = || self.names.stops.find(before("at_stop").or_else(|| before("is_on"))?);
        let clear = || {
            let items = self.names.items(before("is_clear")?, &self.names.sections, false);
            items
                .into_iter()
                .map(|item| self.names.sections.has(&item.name).then_some(WrittenDemand::Clear(item.name)))
                .collect()
        };
        let lie =
            || self.names.with_lie(text).and_then(|Item { name, lie, .. }| Some(vec![WrittenDemand::Lie(name, lie?)]));
        let closed = closed().map(|name| vec![WrittenDemand::Closed(name.to_owned())]);
        closed.or_else(clear).or_else(lie).unwrap_or_default()
    }

    /// Cuts `text` at each of `separators`. A name may hold one, so a piece that is not understood takes in the next.
    fn pieces<'t>(&self, text: &'t str, separators: &[String]) -> Vec<&'t str> {
        let matches = separators.iter().flat_map(|separator| text.match_indices(separator.as_str()));
        let mut cuts: Vec<(usize, usize)> = matches.map(|(at, separator)| (at, at + separator.len())).collect();
        cuts.sort_unstable();
        cuts.dedup();
        cuts.push((text.len(), text.len()));
        let (mut pieces, mut start) = (Vec::new(), 0);
        while start < text.len() {
            let mut ahead = cuts.iter().filter(|&&(cut, _)| cut >= start);
            let Some(&nearest) = ahead.clone().next() else { break };
            let (end, next) =
                ahead.find(|&&(cut, _)| !self.demands_in(&text[start..cut]).is_empty()).copied().unwrap_or(nearest);
            pieces.push(text[start..end].trim());
            start = next;
        }
        pieces
    }

    fn add_to_substitute(&self, alternative: &mut WrittenAlternative, text: &str) {
        let wanted = self.demands_in(text);
        let remarks = ["substitute_waived", "nothing_needed", "no_substitute"];
        let is_understood = !wanted.is_empty() || text.is_empty() || remarks.iter().any(|key| self.is(text, key));
        alternative.unread.extend((!is_understood).then(|| text.to_owned()));
        alternative.substitute.get_or_insert_default().extend(wanted);
    }

    /// Reads one line of a cell. A line that names several sections gives an alternative for each.
    fn read_line(&self, line: &str) -> Vec<WrittenAlternative> {
        let split = self.words("or_else").find_map(|word| line.split_once(&format!(", {word}")));
        let (front, substitute) = split.map_or((line, None), |(front, back)| (front, Some(back.trim())));
        let ors: Vec<String> = self.words("or").map(|word| format!(", {word} ")).collect();
        let (pieces, mut alternative) = (self.pieces(front, &ors), WrittenAlternative::default());
        let demands = pieces.first().map(|first| self.demands_in(first)).unwrap_or_default();
        if demands.is_empty() {
            return vec![WrittenAlternative { unread: vec![line.to_owned()], ..alternative }];
        }
        for &piece in &pieces[1..] {
            match &self.demands_in(piece)[..] {
                [lie @ WrittenDemand::Lie(..)] => alternative.diversions.push(lie.clone()),
                _ if self.is(piece, "leads_away") => alternative.leading_away = Some(Vec::new()),
                _ if self.is(piece, "crossed") => alternative.may_be_crossed = true,
                _ if self.is(piece, "leaving_train") => alternative.may_hold_leaving_train = true,
                _ => alternative.unread.push(piece.to_owned()),
            }
        }
        if let Some(substitute) = substitute {
            let ands: Vec<String> = self.words("and").map(|word| format!(" {word} ")).collect();
            alternative.substitute = Some(Vec::new());
            self.pieces(substitute, &ands)
                .into_iter()
                .for_each(|piece| self.add_to_substitute(&mut alternative, piece));
        }
        demands.into_iter().map(|demand| WrittenAlternative { demand: Some(demand), ..alternative.clone() }).collect()
    }

    fn lines<'t>(&self, text: &'t str) -> impl Iterator<Item = &'t str> {
        text.split(['\n', ';'])
            .map(str::trim)
            .filter(|line| !["", super::rows::EXHAUSTED].contains(line) && !self.names.is_nothing(line))
    }

    /// Reads a cell, which has one alternative on each line.
    pub fn alternatives(&self, text: &str) -> Vec<WrittenAlternative> {
        self.lines(text).flat_map(|line| self.read_line(line)).collect()
    }

    /// The rows of a sheet of substitutes. The first alternative of each is the whole substitute, and the others are
    /// its parts.
    pub fn substitutes(&self, index: usize, sheet: &Sheet) -> Vec<RouteEntry> {
        let grid = &sheet.grid;
        let column = |row: usize, key: &str| {
            grid.filled(row)
                .find(|(_, text)| self.words(key).any(|word| plain(word) == plain(text)))
                .map(|(column, _)| column)
        };
        let mut headers = 0..grid.rows.len().min(TITLE_ROWS);
        let Some((header_row, demand_column, substitute_column)) =
            headers.find_map(|row| Some((row, column(row, "flank")?, column(row, "substitute")?)))
        else {
            return Vec::new();
        };
        let mut entries: Vec<RouteEntry> = Vec::new();
        for line in header_row + 1..grid.rows.len() {
            let Some(demand) = self.demands_in(grid.shown(line, demand_column)).pop() else { continue };
            // A long cell goes on in a row that repeats the others.
            if entries.last().is_none_or(|last| last.alternatives[0].demand.as_ref() != Some(&demand)) {
                let whole = WrittenAlternative {
                    demand: Some(demand),
                    substitute: Some(Vec::new()),
                    ..WrittenAlternative::default()
                };
                let cells = vec![WrittenCell::text(Field::FlankAlternatives, substitute_column, "")];
                entries.push(RouteEntry {
                    sheet: index,
                    row: entries.len() + 1,
                    line,
                    cells,
                    alternatives: vec![whole],
                    ..RouteEntry::default()
                });
            }
            let Some(entry) = entries.last_mut() else { continue };
            for text in self.lines(grid.at(line, substitute_column)) {
                for part in self.read_line(text) {
                    match &part.demand {
                        Some(demand) => {
                            entry.alternatives[0].substitute.get_or_insert_default().push(demand.clone());
                            entry.alternatives.push(part);
                        }
                        None => self.add_to_substitute(&mut entry.alternatives[0], text),
                    }
                }
            }
        }
        entries
    }
}
