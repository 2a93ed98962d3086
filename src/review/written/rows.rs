//! Turns the rows under the headings of a table into entries, each about one route or overlap. It joins cells that go
//! on in the next row, and fills in what a row takes from the one above.

use std::sync::LazyLock;

use regex::Regex;

use super::lines::LineKind;
use super::terms::{Names, Vocabulary, lie_of};
use super::{Item, RouteEntry, Sheet, WrittenCell};
use crate::project::columns::Field;

/// What lockplan's workbook writes in a cell that has nothing left to continue.
pub const EXHAUSTED: &str = "…";
/// Only a cell longer than this is continued in a row that repeats the others.
const MIN_CONTINUED_LENGTH: usize = 100;

struct WrittenRow {
    line: usize,
    number: usize,
    texts: Vec<String>,
}

fn is_ditto(text: &str) -> bool {
    matches!(text, "\"" | "〃" | "''" | "„" | "”" | "-\"-" | "-||-") || text.eq_ignore_ascii_case("ditto")
}

/// The rows about routes, each joined with the rows that continue it. `before` is the number of data rows in the
/// earlier tables of the sheet.
fn data_rows(sheet: &Sheet, kinds: &[(usize, LineKind)], before: usize) -> Vec<WrittenRow> {
    let (grid, width) = (&sheet.grid, sheet.columns.len());
    let field = |at: usize| sheet.columns[at].field;
    let is_key = |at: usize| field(at).is_some_and(Field::is_key);
    let start_column = (0..width).find(|&at| field(at) == Some(Field::Start));
    let (mut rows, mut number, mut above, mut start): (Vec<WrittenRow>, _, _, _) =
        (Vec::new(), before, 0, String::new());
    for &(line, kind) in kinds {
        let mut texts: Vec<String> = (0..width).map(|at| grid.shown(line, at).to_owned()).collect();
        // A blank start means the one above, unless that is deleted.
        if let Some(at) = start_column.filter(|_| !matches!(kind, LineKind::Note | LineKind::Stray)) {
            if grid.erased.contains(&(line, at)) || !(texts[at].is_empty() || is_ditto(&texts[at])) {
                start.clone_from(&texts[at]);
            }
            texts[at].clone_from(&start);
        }
        let filled: Vec<usize> = grid.filled(line).map(|(column, _)| column).collect();
        if !matches!(kind, LineKind::Route | LineKind::Continuation) || filled.iter().all(|&at| field(at).is_none()) {
            continue;
        }
        let previous = std::mem::replace(&mut above, line);
        number += 1;
        let Some(last) = rows.last_mut() else {
            rows.push(WrittenRow { line, number, texts });
            continue;
        };
        let differing: Vec<usize> = (0..width).filter(|&at| texts[at] != grid.shown(previous, at)).collect();
        let is_continued = |at: usize| texts[at] == EXHAUSTED || grid.at(previous, at).len() > MIN_CONTINUED_LENGTH;
        let is_overflow = !differing.is_empty()
            && differing.iter().all(|&at| !is_key(at) && is_continued(at))
            && (0..width).any(|at| field(at) == Some(Field::Route));
        let is_case = |&at: &usize| matches!(field(at), Some(Field::AspectStart | Field::AspectEnd | Field::Overlap));
        if is_overflow || (kind == LineKind::Continuation && !filled.iter().any(is_case)) {
            for at in if is_overflow { differing } else { filled }.into_iter().filter(|&at| texts[at] != EXHAUSTED) {
                last.texts[at] += &format!("\n{}", texts[at]);
            }
            continue;
        }
        // A further aspect or overlap of a route shares its other cells.
        for (text, above) in texts.iter_mut().zip(&last.texts) {
            if is_ditto(text) || (text.is_empty() && kind == LineKind::Continuation) {
                text.clone_from(above);
            }
        }
        rows.push(WrittenRow { line, number, texts });
    }
    rows
}

/// The points of a cell with the lies of the cell beside it: one for each, or one for all.
fn with_lies(points: &str, lies: &str, names: &Names) -> Vec<Item> {
    let marks: Vec<&str> = lies.split([' ', ',', ';', '/', '\n']).filter(|mark| !mark.is_empty()).collect();
    let mut items = names.items(points, &Vocabulary::default(), true);
    let count = items.len();
    for (index, item) in items.iter_mut().enumerate() {
        let mark = marks
            .get(index)
            .filter(|_| marks.len() == count)
            .or(marks.first().filter(|_| marks.len() == 1 && !points.contains('\n')));
        item.lie =
            mark.map_or(item.lie, |mark| lie_of(mark).filter(|&lie| item.lie.is_none_or(|written| written == lie)));
    }
    items
}

/// Whether a mark in the column of a section or a route says yes.
fn is_set(mark: &str, names: &Names) -> bool {
    !(matches!(mark.to_lowercase().as_str(), "" | "." | "\\" | "no" | "n" | "false" | "nein" | "ne")
        || names.is_nothing(mark))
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

/// The cells of columns that are each headed by a name, as one list for each field. If `is_mirrored`, an empty cell of
/// a matrix takes the mark from across the diagonal.
fn marked_cells(
    sheet: &Sheet,
    rows: &[WrittenRow],
    row: &WrittenRow,
    is_mirrored: bool,
    names: &Names,
) -> Vec<WrittenCell> {
    let id = sheet.id_column();
    let mut named: Vec<(&String, usize)> = sheet.named.iter().map(|(name, at)| (name, *at)).collect();
    named.sort_by_key(|&(_, at)| at);
    let mut cells: Vec<WrittenCell> = Vec::new();
    for (name, at) in named {
        let Some(field) = sheet.columns[at].field else { continue };
        let across =
            || Some(&rows.iter().find(|other| other.texts[id] == *name)?.texts[*sheet.named.get(&row.texts[id])?]);
        let mark = Some(&row.texts[at])
            .filter(|mark| !mark.is_empty() || !is_mirrored)
            .or_else(across)
            .map_or("", String::as_str);
        let is_set = is_set(mark, names) && (field != Field::Conflicts || *name != row.texts[id]);
        let mut add = |field: Field, item: Option<Item>| match cells.iter_mut().find(|cell| cell.field == field) {
            Some(cell) => cell.items.get_or_insert_default().extend(item),
            None => cells.push(WrittenCell::list(field, at, item.into_iter().collect())),
        };
        match field {
            Field::Conflicts if is_set && mark == "o" => add(Field::ThroughOverlaps, Some(Item::named(name))),
            Field::Conflicts | Field::Sections => add(field, is_set.then(|| Item::named(name))),
            _ => add(field, (!matches!(mark, "" | "0" | ".")).then(|| Item { lie: lie_of(mark), ..Item::named(name) })),
        }
    }
    cells
}

/// The entries of the table with this `index`. `before` is the number of data rows in the earlier tables of the sheet.
pub fn entries(
    index: usize,
    sheet: &Sheet,
    kinds: &[(usize, LineKind)],
    before: usize,
    names: &Names,
) -> Vec<RouteEntry> {
    let rows = data_rows(sheet, kinds, before);
    // A matrix of conflicts may be filled on only one side of its diagonal.
    let is_half_empty = |above: bool| {
        rows.iter().all(|row| {
            let place = sheet.named.get(&row.texts[sheet.id_column()]);
            place.is_some_and(|place| {
                sheet.named.values().all(|at| at == place || (at > place) != above || row.texts[*at].is_empty())
            })
        })
    };
    let is_mirrored = is_half_empty(true) || is_half_empty(false);
    let marks_overlaps = rows.iter().any(|row| sheet.named.values().any(|&at| row.texts[at] == "o"));
    let mut entries = Vec::new();
    for row in &rows {
        let mut entry = RouteEntry { sheet: index, row: row.number, line: row.line, ..RouteEntry::default() };
        entry.cells = marked_cells(sheet, &rows, row, is_mirrored, names);
        if marks_overlaps && entry.cell(Field::ThroughOverlaps).is_none() {
            entry.cells.push(WrittenCell::list(Field::ThroughOverlaps, 0, Vec::new()));
        }
        let mut overlaps: Vec<(Option<usize>, Vec<WrittenCell>)> = Vec::new();
        let mut overlap_cells = Vec::new();
        for (at, (heading, text)) in sheet.columns.iter().zip(&row.texts).enumerate() {
            let lies = row.texts.get(at + 1).filter(|_| sheet.columns[at + 1].field == Some(Field::PointsLie));
            let cell = |field| {
                lies.map_or_else(
                    || WrittenCell::text(field, at, text),
                    |lies| WrittenCell::list(field, at, with_lies(text, lies, names)),
                )
            };
            match heading.field.filter(|_| !sheet.named.values().any(|&named| named == at)) {
                None | Some(Field::PointsLie) => {}
                Some(Field::Overlap) => entry.overlap = text.trim_end_matches('*').parse().ok(),
                Some(Field::Overlaps) => overlaps.extend(overlaps_in(text).into_iter().map(|(number, text)| {
                    // Where overlaps are numbered, they are given with all their points.
                    let points = number.map(|_| WrittenCell::list(Field::Points, at, Vec::new()));
                    (number, [WrittenCell::text(Field::Overlaps, at, text)].into_iter().chain(points).collect())
                })),
                Some(Field::OverlapSections) => overlap_cells.push(WrittenCell::text(Field::Sections, at, text)),
                Some(Field::OverlapPoints) => overlap_cells.push(cell(Field::Points)),
                Some(Field::OverlapNormal) => overlap_cells.push(WrittenCell::text(Field::PointsNormal, at, text)),
                Some(Field::OverlapReverse) => overlap_cells.push(WrittenCell::text(Field::PointsReverse, at, text)),
                Some(field) => entry.cells.push(cell(field)),
            }
        }
        entry.is_overlap = sheet.is_annex && entry.overlap.is_some();
        overlaps.extend((!overlap_cells.is_empty()).then_some((entry.overlap, overlap_cells)));
        let of_overlap = |(overlap, cells): (Option<usize>, Vec<WrittenCell>)| RouteEntry {
            overlap,
            is_overlap: true,
            cells: [entry.identity(), cells].concat(),
            alternatives: Vec::new(),
            ..entry
        };
        let overlaps: Vec<RouteEntry> = overlaps.into_iter().map(of_overlap).collect();
        entries.push(entry);
        entries.extend(overlaps);
    }
    entries
}
