//! Turns the rows under a sheet's headings into entries.

use std::sync::LazyLock;

use regex::Regex;

use super::{Cell, Entry, Item, Sheet};
use crate::project::columns::Field;

/// What our workbook writes in a cell that has nothing left to continue.
pub const EXHAUSTED: &str = "…";
/// Only a cell longer than this is continued in a row that repeats the others.
const LONG: usize = 100;

struct Row {
    line: usize,
    number: usize,
    texts: Vec<String>,
}

fn data_rows(sheet: &Sheet) -> Vec<Row> {
    let (grid, width) = (&sheet.grid, sheet.columns.len());
    let field = |at: usize| sheet.columns[at].field;
    let is_key = |at: usize| matches!(field(at), Some(Field::Route | Field::Start | Field::End));
    let (mut rows, mut number, mut above): (Vec<Row>, _, _) = (Vec::new(), 0, 0);
    for line in (sheet.header.end..grid.rows.len()).filter(|_| width > 0) {
        let filled: Vec<usize> = (0..width).filter(|&at| !grid.at(line, at).is_empty()).collect();
        let repeats_header =
            sheet.header.clone().any(|top| filled.iter().all(|&at| grid.at(top, at) == grid.at(line, at)));
        // A text on its own is a note or the title of a group, unless it goes on with a list above it.
        let is_note = filled.len() == 1
            && sheet.named.is_empty()
            && !(line == above + 1 && field(filled[0]).is_some_and(Field::is_judged));
        let is_note = is_note
            || (filled.len() == 1 && !sheet.named.is_empty() && !sheet.named.contains_key(grid.at(line, filled[0])));
        if repeats_header || is_note || filled.iter().all(|&at| field(at).is_none_or(|own| own == Field::Ignore)) {
            continue;
        }
        let is_keyless = !filled.iter().any(|&at| is_key(at));
        let mut texts: Vec<String> = (0..width).map(|at| grid.shown(line, at).to_owned()).collect();
        // A row of units stands above all routes, and a row of totals has figures but no end.
        let has_end =
            (0..width).any(|at| matches!(field(at), Some(Field::Route | Field::End)) && !texts[at].is_empty());
        let is_figures = filled.iter().all(|&at| is_key(at) || texts[at].parse::<f64>().is_ok());
        if !has_end && (if is_keyless { rows.is_empty() } else { is_figures }) {
            continue;
        }
        let before = std::mem::replace(&mut above, line);
        let Some(last) = rows.last_mut() else {
            number += 1;
            rows.push(Row { line, number, texts });
            continue;
        };
        let differing: Vec<usize> = (0..width).filter(|&at| texts[at] != grid.shown(before, at)).collect();
        let is_overflow = !differing.is_empty()
            && differing.iter().all(|&at| !is_key(at) && (texts[at] == EXHAUSTED || grid.at(before, at).len() > LONG))
            && (0..width).any(|at| field(at) == Some(Field::Route));
        let is_own = |&at: &usize| matches!(field(at), Some(Field::AspectStart | Field::AspectEnd | Field::Overlap));
        number += 1;
        if is_overflow || (is_keyless && !filled.iter().any(is_own)) {
            for at in if is_overflow { differing } else { filled }.into_iter().filter(|&at| texts[at] != EXHAUSTED) {
                last.texts[at] += &format!("\n{}", texts[at]);
            }
            continue;
        }
        // A blank start means the one above, and so does every blank of a row that names no route.
        for at in (0..width).filter(|&at| is_keyless || field(at) == Some(Field::Start)) {
            if texts[at].is_empty() || matches!(texts[at].as_str(), "\"" | "〃") {
                texts[at].clone_from(&last.texts[at]);
            }
        }
        rows.push(Row { line, number, texts });
    }
    rows
}

/// `1: A B (S1+)` and `2: …` as their numbers and texts; without numbers, each line is one overlap.
fn overlaps_in(text: &str) -> Vec<(Option<usize>, &str)> {
    static NUMBER: LazyLock<Option<Regex>> = LazyLock::new(|| Regex::new(r"(?:^|[\n;])\s*(\d{1,3}):\s").ok());
    let marks: Vec<regex::Captures> = NUMBER.iter().flat_map(|number| number.captures_iter(text)).collect();
    if marks.is_empty() {
        return text.split('\n').map(|line| (None, line)).collect();
    }
    let span = |mark: &regex::Captures| mark.get(0).map_or(0..0, |whole| whole.range());
    let ends = marks.iter().skip(1).map(|mark| span(mark).start).chain([text.len()]);
    marks.iter().zip(ends).map(|(mark, end)| (mark[1].parse().ok(), &text[span(mark).end..end])).collect()
}

/// The cells of columns that are each headed by a name, as one list for each field.
fn marks(sheet: &Sheet, rows: &[Row], row: &Row, mirrored: bool) -> Vec<Cell> {
    let mut named: Vec<(&String, usize)> = sheet.named.iter().map(|(name, at)| (name, *at)).collect();
    named.sort_by_key(|own| own.1);
    let mut cells: Vec<Cell> = Vec::new();
    for (name, at) in named {
        let Some(field) = sheet.columns[at].field else { continue };
        let across =
            || Some(&rows.iter().find(|other| other.texts[0] == *name)?.texts[*sheet.named.get(&row.texts[0])?]);
        let mark = Some(&row.texts[at])
            .filter(|mark| !mark.is_empty() || !mirrored)
            .or_else(across)
            .map_or("", String::as_str);
        let is_set = !matches!(mark, "" | "0" | "-" | "–" | "." | "\\") && *name != row.texts[0];
        let mut add = |field: Field, item: Option<Item>| match cells.iter_mut().find(|cell| cell.field == field) {
            Some(cell) => cell.items.get_or_insert_default().extend(item),
            None => cells.push(Cell::list(field, at, item.into_iter().collect())),
        };
        match field {
            Field::Conflicts if is_set && mark == "o" => add(Field::ThroughOverlaps, Some(Item::named(name))),
            Field::Conflicts | Field::Sections => add(field, is_set.then(|| Item::named(name))),
            _ => add(
                field,
                (!matches!(mark, "" | "0" | "."))
                    .then(|| Item { lie: super::terms::lie_of(mark), ..Item::named(name) }),
            ),
        }
    }
    cells
}

pub fn entries(index: usize, sheet: &Sheet) -> Vec<Entry> {
    let rows = data_rows(sheet);
    let is_half = |above: bool| {
        rows.iter().all(|row| {
            let own = sheet.named.get(&row.texts[0]);
            own.is_some_and(|own| {
                sheet.named.values().all(|at| at == own || (at > own) != above || row.texts[*at].is_empty())
            })
        })
    };
    let mirrored = is_half(true) || is_half(false);
    let marks_overlaps = rows.iter().any(|row| sheet.named.values().any(|&at| row.texts[at] == "o"));
    let mut entries = Vec::new();
    for row in &rows {
        let mut entry = Entry { sheet: index, row: row.number, line: row.line, ..Entry::default() };
        entry.cells = marks(sheet, &rows, row, mirrored);
        if marks_overlaps && entry.cell(Field::ThroughOverlaps).is_none() {
            entry.cells.push(Cell::list(Field::ThroughOverlaps, 0, Vec::new()));
        }
        let mut overlaps: Vec<(Option<usize>, Vec<Cell>)> = Vec::new();
        let mut beside = Vec::new();
        for (at, (heading, text)) in sheet.columns.iter().zip(&row.texts).enumerate() {
            match heading.field.filter(|_| !sheet.named.values().any(|own| *own == at)) {
                None => {}
                Some(Field::Overlap) => entry.overlap = text.trim_end_matches('*').parse().ok(),
                Some(Field::Overlaps) => overlaps.extend(overlaps_in(text).into_iter().map(|(number, text)| {
                    // Where overlaps are numbered, they are given with all their points.
                    let points = number.map(|_| Cell::list(Field::Points, at, Vec::new()));
                    (number, [Cell::text(Field::Overlaps, at, text)].into_iter().chain(points).collect())
                })),
                Some(Field::OverlapSections) => beside.push(Cell::text(Field::Sections, at, text)),
                Some(Field::OverlapPoints) => beside.push(Cell::text(Field::Points, at, text)),
                Some(Field::OverlapNormal) => beside.push(Cell::text(Field::PointsNormal, at, text)),
                Some(Field::OverlapReverse) => beside.push(Cell::text(Field::PointsReverse, at, text)),
                Some(field) => entry.cells.push(Cell::text(field, at, text)),
            }
        }
        entry.is_overlap = sheet.is_annex && entry.overlap.is_some();
        overlaps.extend((!beside.is_empty()).then_some((entry.overlap, beside)));
        let of_overlap = |(overlap, cells): (Option<usize>, Vec<Cell>)| Entry {
            overlap,
            is_overlap: true,
            cells: [entry.identity(), cells].concat(),
            choices: Vec::new(),
            ..entry
        };
        let overlaps: Vec<Entry> = overlaps.into_iter().map(of_overlap).collect();
        entries.push(entry);
        entries.extend(overlaps);
    }
    entries
}
