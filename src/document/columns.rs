//! Describes the columns that a list may have, and finds which of them a heading names.

use std::sync::LazyLock;

use regex::Regex;

/// A heading may have these words without meaning anything else.
const FILLERS: &str = "planned scheduled booked timetabled time times no nr num number id code name of the \
    plan soll zeit nummer";
/// A row of units may hold these, and they may follow a heading in brackets.
const UNITS: &str = "hhmm hhmmss hmm hmmss 24h hmin m metres meters kmh kph ms2 min minutes percent";
/// These units would make every number in a column mean something else.
const FOREIGN_UNITS: &str = "ft feet yd yards km miles mph ms fts2 s sec seconds h hours";

pub struct Column {
    /// Messages and code use the first of these names.
    names: &'static [&'static str],
    /// These count only where no heading has one of `names`.
    synonyms: &'static [&'static str],
    pub(super) needed: bool,
}

/// Says how well a heading names a column. The best comes first.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum HeadingFit {
    Exact,
    Reworded,
    Synonym,
}

/// Keeps only the letters and digits of a heading, in lower case.
pub fn plain(heading: &str) -> String {
    heading.to_lowercase().replace('²', "2").chars().filter(|c| c.is_alphanumeric()).collect()
}

fn is_among(words: &str, text: &str) -> bool {
    let text = plain(text);
    words.split(' ').any(|word| word == text)
}

/// Whether a cell under a heading only goes on with it, as `hh:mm` or `No.` does.
pub fn is_unit(text: &str) -> bool {
    is_among(UNITS, text) || is_among(FILLERS, text) || text.contains('%') && plain(text).is_empty()
}

pub fn is_foreign_unit(text: &str) -> bool {
    is_among(FOREIGN_UNITS, text)
}

/// Returns a heading without its fillers and its unit.
fn core_words(heading: &str) -> String {
    static UNIT: LazyLock<Option<Regex>> =
        LazyLock::new(|| Regex::new(r"(?i)[(\[][^)\]]*[)\]]|\bh+[:.]?mm(?:[:.]?ss)?\b").ok());
    let kept = |captures: &regex::Captures| if is_unit(&captures[0]) { String::new() } else { captures[0].to_owned() };
    let bare = UNIT.as_ref().map_or(heading.into(), |unit| unit.replace_all(heading, kept));
    bare.split(|c: char| !c.is_alphanumeric()).filter(|word| !is_among(FILLERS, word)).map(plain).collect()
}

impl Column {
    pub const fn needed(names: &'static [&'static str]) -> Self {
        Self { names, synonyms: &[], needed: true }
    }

    pub const fn optional(names: &'static [&'static str]) -> Self {
        Self { names, synonyms: &[], needed: false }
    }

    pub const fn or(self, synonyms: &'static [&'static str]) -> Self {
        Self { synonyms, ..self }
    }

    pub(super) fn name(&self) -> &'static str {
        self.names[0]
    }
}

/// Returns the index of the column that a heading names best, and how well it does so.
pub fn named_by(columns: &[Column], heading: &str) -> Option<(HeadingFit, usize)> {
    let (whole, core_words) = (plain(heading), core_words(heading));
    let fit = |column: &Column| {
        let has = |names: &[&str], text: &str| names.iter().any(|name| plain(name) == text);
        let fits = [
            (HeadingFit::Exact, has(column.names, &whole)),
            (HeadingFit::Reworded, has(column.names, &core_words)),
            (HeadingFit::Synonym, has(column.synonyms, &core_words) || has(column.synonyms, &whole)),
        ];
        fits.into_iter().find_map(|(fit, holds)| holds.then_some(fit))
    };
    columns.iter().enumerate().filter_map(|(index, column)| Some((fit(column)?, index))).min()
}
