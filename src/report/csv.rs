//! Writes the control table as one CSV file, with a row for each route. Other results use its CSV writer too, which
//! keeps a spreadsheet from taking a name for a formula or a date.

use std::sync::LazyLock;

use regex::Regex;

use super::Report;
use super::sheets::{Cell, Sheet};
use crate::common::error::Error;
use crate::rules::sheets::Column::{self, *};

/// A spreadsheet shows a longer whole number with an exponent.
const MAX_PLAIN_DIGITS: usize = 11;

const COLUMNS: [Column; 27] = [
    Start,
    End,
    PointsNormal,
    PointsReverse,
    Sections,
    AspectStart,
    AspectEnd,
    Route,
    Variant,
    Direction,
    Length,
    Speed,
    Overlaps,
    Flank,
    FlankSpace,
    OpposingSignals,
    Aspects,
    Conflicts,
    ConflictingOverlaps,
    Class,
    PassedSignals,
    ShuntSignals,
    LevelCrossings,
    Fouling,
    OpposingRoutes,
    LineDirection,
    Remarks,
];

/// These follow all other columns, and only where some route has an entry.
const RARE_COLUMNS: [Column; 2] = [FlankAlternatives, Driven];

pub fn routes(report: &Report) -> Result<Vec<u8>, Error> {
    let is_filled =
        |&column: &Column| report.table.routes.iter().any(|route| report.route_cell(route, column) != Cell::Empty);
    let rare: Vec<Column> = RARE_COLUMNS.into_iter().filter(is_filled).collect();
    let mut extras = vec![(report.word("rule_pack"), report.rules.name().to_owned())];
    extras.extend(report.draft_notice().map(|notice| (report.word("status"), notice)));
    let headings =
        COLUMNS.iter().map(|&column| report.heading(column)).chain(extras.iter().map(|&(heading, _)| heading));
    let headings = headings.chain(rare.iter().map(|&column| report.heading(column)));
    let row = |route| {
        let cells = COLUMNS.iter().map(|&column| field(&report.route_cell(route, column)));
        let cells = cells.chain(extras.iter().map(|(_, value)| as_text(value)));
        cells.chain(rare.iter().map(|&column| field(&report.route_cell(route, column)))).collect()
    };
    file(std::iter::once(headings.map(as_text).collect()).chain(report.table.routes.iter().map(row)))
}

/// Writes a file in which every cell is text.
pub fn of_texts(rows: Vec<Vec<String>>) -> Result<Vec<u8>, Error> {
    file(rows.iter().map(|row| row.iter().map(|text| as_text(text)).collect()))
}

pub fn of_sheet(sheet: &Sheet) -> Result<Vec<u8>, Error> {
    let headings = sheet.headings.iter().map(|heading| as_text(&heading.text)).collect();
    file(std::iter::once(headings).chain(sheet.rows.iter().map(|row| row.iter().map(field).collect())))
}

/// Writes one more row for a file that has been begun.
pub fn line(cells: &[Cell]) -> String {
    let quoted = |text: String| {
        if text.contains([',', '"', '\r', '\n']) { format!("\"{}\"", text.replace('"', "\"\"")) } else { text }
    };
    cells.iter().map(field).map(quoted).collect::<Vec<_>>().join(",") + "\r\n"
}

fn field(cell: &Cell) -> String {
    if let Cell::Text(text) = cell { as_text(&text.replace('\n', "; ")) } else { cell.to_string() }
}

fn file(rows: impl Iterator<Item = Vec<String>>) -> Result<Vec<u8>, Error> {
    let failed = |cause: &dyn std::fmt::Display| {
        Error::new(format!("the CSV cannot be made: {cause}"), "report this as a fault in lockplan")
    };
    // Excel takes a file without a byte-order mark for the local code page.
    let mut writer = csv::WriterBuilder::new()
        .flexible(true)
        .terminator(csv::Terminator::CRLF)
        .from_writer("\u{feff}".as_bytes().to_vec());
    for row in rows {
        writer.write_record(row).map_err(|cause| failed(&cause))?;
    }
    writer.into_inner().map_err(|cause| failed(&cause))
}

/// Puts an apostrophe before what a spreadsheet would run as a formula, or turn into a number, date
/// or truth value that reads differently.
fn as_text(text: &str) -> String {
    static REINTERPRETED: LazyLock<Option<Regex>> = LazyLock::new(|| {
        let month = "(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)";
        let number = r"[($€£]?[0-9.,][0-9.,:/ -]*(e[+-]?[0-9]+|%|\)| [ap]m?)?";
        Regex::new(&format!(r"(?i)^(?:[=+\-@'#]|(?:true|false|{number}|{month}[ /-]?[0-9]+|[0-9]+[ /-]?{month})$)"))
            .ok()
    });
    let whole_number =
        text.len() <= MAX_PLAIN_DIGITS && text.parse::<u64>().is_ok_and(|number| number.to_string() == text);
    let reinterpreted =
        !whole_number && REINTERPRETED.as_ref().is_none_or(|reinterpreted| reinterpreted.is_match(text.trim_start()));
    if reinterpreted { format!("'{text}") } else { text.to_owned() }
}

#[cfg(test)]
mod tests {
    use super::as_text;

    #[test]
    fn only_what_a_spreadsheet_would_change_is_marked() {
        for text in ["=1+1", "+A", "-1", "@x", "007", "1E5", "9-12", "3/4", "1.10", "MAR1", "true", "'a"] {
            assert_eq!(as_text(text), format!("'{text}"));
        }
        for text in ["S1", "21", "5a", "Ju92-Ko2", "60A", "S1+ S2-", ""] {
            assert_eq!(as_text(text), text);
        }
    }
}
