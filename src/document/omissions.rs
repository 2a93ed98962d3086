//! Reports what a sheet has beyond the text that is read, such as hidden or struck cells, so that nothing is dropped
//! silently.

use std::collections::BTreeSet;

use super::grid::{CellAddress, Grid, cell_name, column_name};
use crate::common::code::Code;
use crate::common::finding::Finding;
use crate::common::words::short_list;

/// A message names this many places, and counts the rest.
const NAMED_PLACES: usize = 8;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Omission {
    HiddenSheet,
    HiddenRow,
    HiddenColumn,
    /// The number format of the cell shows nothing, or a merged cell covers it.
    HiddenCell,
    Struck,
    /// A rule or an old kind of formatting may strike the cell through.
    PerhapsStruck,
    /// A diagonal border runs through the cell.
    Crossed,
    /// The cell has a formula whose result was not saved.
    Uncalculated,
    /// Lines or text boxes lie on the sheet.
    Shapes,
    Comment,
}

/// Names places, as in `cell C7` or `rows 3 and 4`.
fn listed(noun: &str, names: Vec<String>) -> String {
    format!("{noun}{} {}", if names.len() == 1 { "" } else { "s" }, short_list(&names, NAMED_PLACES))
}

impl Omission {
    fn finding(self, sheet: &str, places: &BTreeSet<CellAddress>) -> Finding {
        let cells = listed("cell", places.iter().copied().map(cell_name).collect());
        let lines =
            |coordinate: fn(&CellAddress) -> usize| places.iter().map(coordinate).collect::<BTreeSet<_>>().into_iter();
        let hidden = |what: String| {
            let message = format!("what is hidden is not read: {what}");
            Finding::warning(Code::CellsHidden, message, "if it counts, unhide it or clear the filter, and save again")
        };
        let unread_hint = "write whatever counts into the cells themselves";
        match self {
            Self::HiddenSheet => hidden(format!("the sheet {sheet}")),
            Self::HiddenRow => hidden(listed("row", lines(|&(row, _)| row + 1).map(|row| row.to_string()).collect())),
            Self::HiddenColumn => hidden(listed("column", lines(|&(_, column)| column).map(column_name).collect())),
            Self::HiddenCell => hidden(cells),
            Self::Struck => Finding::warning(
                Code::TextStruck,
                format!("text that is struck through counts as deleted, in {cells}"),
                "if it still counts, remove the line through it",
            ),
            Self::PerhapsStruck => Finding::error(
                Code::FormatUnclear,
                format!("conditional or old formatting may have struck through the text of {cells}"),
                "delete the text that no longer counts, remove that formatting, and save as .xlsx",
            ),
            Self::Crossed => Finding::warning(
                Code::MarkupUnread,
                format!("a diagonal border crosses the text of {cells}, which is read all the same"),
                "if the text no longer counts, delete it or strike it through",
            ),
            Self::Uncalculated => Finding::error(
                Code::FormulaUnsaved,
                format!("the workbook holds no result for the formula in {cells}"),
                "open it in Excel or LibreOffice and save it again",
            ),
            Self::Shapes => {
                Finding::warning(Code::MarkupUnread, "lines and text boxes on the sheet are not read", unread_hint)
            }
            Self::Comment => Finding::note(Code::MarkupUnread, "the comments on the sheet are not read", unread_hint),
        }
    }
}

impl Grid {
    /// Returns a finding for each omission. For a sheet that is not used, only hidden sheets, rows and columns are
    /// reported, because they may be why it is not used.
    pub fn findings(&self, file: &str, is_used: bool) -> Vec<Finding> {
        let reported = self.omissions.iter().filter(|(omission, _)| is_used || **omission <= Omission::HiddenColumn);
        reported.map(|(omission, places)| self.placed(file, omission.finding(&self.name, places))).collect()
    }

    /// Gives a finding this sheet of `file` as its place.
    pub fn placed(&self, file: &str, finding: Finding) -> Finding {
        let sheet = Some(self.name.clone()).filter(|name| !name.is_empty());
        Finding { file: Some(file.to_owned()), sheet, ..finding }
    }
}
