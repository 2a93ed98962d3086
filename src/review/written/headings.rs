//! Finds a sheet's headings, and what each column holds.

use std::collections::BTreeSet;

use super::wording::{by_wording, plain};
use super::{Grid, Heading, Reader, Sheet};
use crate::ids::Keyword;
use crate::project::columns::Field;
use crate::rules::sheets::{Column, Rows};
use crate::sets::HashMap;

/// How many rows of titles may stand above the headings.
pub const DEPTH: usize = 40;

struct Lexicon {
    /// By their plain form: the project's headings, then the packs'.
    mapped: HashMap<String, Field>,
    known: HashMap<String, Column>,
}

impl Lexicon {
    fn field(&self, text: &str) -> Option<Field> {
        let text = plain(text);
        let of_pack = || match *self.known.get(&text)? {
            Column::From => Some(Field::Start),
            Column::To => Some(Field::End),
            Column::Section => Some(Field::Sections),
            column => Some(Field::parse(column.word()).unwrap_or(Field::Ignore)),
        };
        self.mapped.get(&text).copied().or_else(of_pack).or_else(|| by_wording(&text))
    }

    fn is(&self, heading: &Heading, column: Column) -> bool {
        let text = plain(&heading.text);
        !self.mapped.contains_key(&text) && self.known.get(&text) == Some(&column)
    }
}

fn has(columns: &[Heading], field: Field) -> bool {
    columns.iter().any(|heading| heading.field == Some(field))
}

impl Reader<'_> {
    /// Every heading that the pack writes, in each of its languages.
    pub(super) fn headings(&self) -> Vec<(String, Column)> {
        let words =
            |&column: &Column| self.rules.words.all(column.word()).map(move |(_, word)| (word.to_owned(), column));
        let pack = self.rules.words.all("rule_pack").map(|(_, word)| (word.to_owned(), Column::Remarks));
        Column::ALL.iter().rev().flat_map(words).chain(pack).collect()
    }

    /// The headings in `rows`: one row, or two of which the upper one groups the lower.
    fn header(&self, lexicon: &Lexicon, grid: &Grid, rows: &std::ops::Range<usize>) -> Vec<Heading> {
        let mut group = "";
        let heading = |column: usize| {
            let (upper, lower) = (grid.shown(rows.start, column), grid.shown(rows.end - 1, column));
            let spans = upper.is_empty() && !lower.is_empty() && grid.merged.is_empty();
            group = if spans { group } else { upper };
            let text = if group == lower || group.is_empty() {
                lower.to_owned()
            } else {
                format!("{group} {lower}").trim().to_owned()
            };
            let field = lexicon.mapped.get(&plain(lower)).copied().or_else(|| lexicon.field(&text));
            group = if lower.is_empty() { "" } else { group };
            Heading { field: field.or_else(|| lexicon.field(lower)), text: text.replace('\n', " ") }
        };
        (0..grid.width()).map(heading).collect()
    }

    /// The columns that are each about one element or route, which their heading names.
    fn named(&self, grid: &Grid, last: usize, columns: &mut [Heading]) -> HashMap<String, usize> {
        let routes: BTreeSet<&str> = (last + 1..grid.rows.len()).map(|row| grid.at(row, 0)).collect();
        let is_matrix = (1..columns.len())
            .filter(|&at| routes.contains(grid.at(last, at)) && !grid.at(last, at).is_empty())
            .count()
            * 2
            >= columns.len().max(2);
        let mut named = HashMap::default();
        for (at, heading) in columns.iter_mut().enumerate() {
            let name = grid.at(last, at);
            let is_marks = || (last + 1..grid.rows.len()).all(|row| grid.at(row, at).chars().count() < 4);
            heading.field = match heading.field {
                _ if is_matrix && at == 0 => Some(Field::Route),
                _ if name.is_empty() => continue,
                _ if is_matrix => Some(Field::Conflicts),
                field @ (None | Some(Field::Points | Field::Flank | Field::FlankPoints))
                    if self.names.points.has(name) && is_marks() =>
                {
                    field.or(Some(Field::Points))
                }
                None | Some(Field::Sections) if self.names.sections.has(name) && is_marks() => Some(Field::Sections),
                _ => continue,
            };
            named.extend((!is_matrix || at > 0).then(|| (name.to_owned(), at)));
        }
        named
    }

    pub(super) fn sheet(&self, grid: Grid) -> Sheet {
        let lexicon = Lexicon {
            mapped: self.columns.iter().map(|(heading, field)| (plain(heading), *field)).collect(),
            known: self.headings().into_iter().map(|(word, column)| (plain(&word), column)).collect(),
        };
        let is_data = |row: usize| {
            grid.rows[row].iter().any(|text| self.names.ends.has(text.trim()) && lexicon.field(text).is_none())
        };
        let candidate = |rows: std::ops::Range<usize>| {
            let mut columns = self.header(&lexicon, &grid, &rows);
            let named = self.named(&grid, rows.end - 1, &mut columns);
            let fields: BTreeSet<Field> =
                columns.iter().filter_map(|own| own.field).filter(|own| *own != Field::Ignore).collect();
            let has_ends = has(&columns, Field::Start) && has(&columns, Field::End);
            let says_something = fields.iter().any(|field| field.is_judged());
            let is_header = has_ends || (has(&columns, Field::Route) && says_something);
            (is_header && (rows.len() == 1 || !is_data(rows.end - 1)))
                .then(|| (fields.len(), Sheet { header: rows, columns, named, ..Sheet::default() }))
        };
        let near = |top: usize| {
            let choices = [top..top + 2, top + 1..top + 3, top + 1..top + 2, top..top + 1];
            choices
                .into_iter()
                .filter(|rows| rows.end <= grid.rows.len())
                .filter_map(candidate)
                .max_by_key(|found| found.0)
        };
        let pack_words =
            |row: usize| grid.rows[row].iter().filter(|text| lexicon.known.contains_key(&plain(text))).count();
        // Below the headings of another kind of sheet there are only its data.
        let depth = (0..grid.rows.len().min(DEPTH)).find(|&row| pack_words(row) >= 3).map_or(DEPTH, |row| row + 1);
        let top = || {
            (0..grid.rows.len().min(depth)).find(|&top| {
                [1, 2].into_iter().any(|rows| top + rows <= grid.rows.len() && candidate(top..top + rows).is_some())
            })
        };
        // A full row of the pack's own headings needs no help from the rows around it.
        let is_plain = |row: &usize| {
            grid.rows.get(*row).is_some_and(|own| {
                own.iter().collect::<BTreeSet<_>>().len() == grid.width() && pack_words(*row) == grid.width()
            })
        };
        let found = match Some(depth - 1).filter(is_plain) {
            Some(row) => candidate(row..row + 1),
            None => top().and_then(near),
        };
        let found = found.map(|found| found.1);
        let is_sequences = |sheet: &Sheet| {
            [Column::Routes, Column::Signals]
                .iter()
                .all(|&column| sheet.columns.iter().any(|own| lexicon.is(own, column)))
        };
        let mut sheet = Sheet { grid, ..found.filter(|sheet| !is_sequences(sheet)).unwrap_or_default() };
        self.settle(&lexicon, &mut sheet);
        sheet
    }

    /// Decides the headings whose meaning depends on the rest of the sheet.
    fn settle(&self, lexicon: &Lexicon, sheet: &mut Sheet) {
        let Sheet { grid, header, columns, .. } = sheet;
        let is_from_to = |heading: &Heading| lexicon.is(heading, Column::From) || lexicon.is(heading, Column::To);
        let has_start = has(columns, Field::Start);
        for (at, heading) in
            columns.iter_mut().enumerate().filter(|own| !lexicon.mapped.contains_key(&plain(&own.1.text)))
        {
            let mut texts = (header.end..grid.rows.len()).map(|row| grid.at(row, at));
            let is_number = |text: &str| text.trim_end_matches('*').parse::<u8>().is_ok_and(|number| number > 0);
            if matches!(heading.field, Some(Field::Overlap | Field::Overlaps)) {
                let counts =
                    texts.clone().all(|text| text.is_empty() || is_number(text) || self.names.is_nothing(text));
                let numbered = counts && (!has_start || texts.any(is_number));
                heading.field = Some(if numbered { Field::Overlap } else { Field::Overlaps });
            }
        }
        let has_own_start = columns.iter().any(|own| own.field == Some(Field::Start) && !is_from_to(own));
        if has_own_start
            || (has(columns, Field::Route)
                && has(columns, Field::Overlap)
                && columns.iter().any(|own| lexicon.is(own, Column::RequiredLength)))
        {
            columns.iter_mut().filter(|own| is_from_to(own)).for_each(|own| own.field = Some(Field::Ignore));
        }
        let is_about_flanks =
            !has(columns, Field::Start) && !has(columns, Field::Sections) && has(columns, Field::FlankSignals);
        for heading in columns.iter_mut().filter(|_| is_about_flanks) {
            if lexicon.is(heading, Column::PointsNormal) || lexicon.is(heading, Column::PointsReverse) {
                heading.field = Some(if heading.field == Some(Field::PointsNormal) {
                    Field::FlankNormal
                } else {
                    Field::FlankReverse
                });
            }
        }
        // Of a running number and a name, the name is what other cells quote.
        let ids: Vec<usize> = (0..columns.len()).filter(|&at| columns[at].field == Some(Field::Route)).collect();
        let named = ids.iter().find(|&&at| grid.at(header.end, at).parse::<f64>().is_err()).or(ids.first());
        ids.iter().filter(|at| Some(*at) != named).for_each(|&at| columns[at].field = Some(Field::Ignore));

        sheet.is_annex = !columns.is_empty() && !has(columns, Field::Start);
        let beside = [
            Field::Overlaps,
            Field::OverlapSections,
            Field::OverlapPoints,
            Field::OverlapNormal,
            Field::OverlapReverse,
        ];
        sheet.lists_overlaps = beside.iter().any(|&field| has(columns, field))
            || (sheet.is_annex && has(columns, Field::Overlap) && has(columns, Field::Sections));
        let plans = self.rules.sheets.iter().filter(|plan| plan.rows == Rows::ShuntRoutes);
        let mut titles = plans
            .filter_map(|plan| plan.name.as_deref())
            .chain(self.rules.words.all("sheet_shunt_routes").map(|word| word.1));
        sheet.is_shunting = titles.any(|title| plain(&grid.name).starts_with(&plain(title)));
    }
}
