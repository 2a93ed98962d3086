//! Someone's table, judged against a station.

use std::path::Path;

use crate::error::Error;
use crate::finding::{Finding, Severity};
use crate::report::{self, Format};
use crate::review::judge::{Fault, judge};
use crate::review::written::terms::Names;
use crate::review::written::{Reader, Written};
use crate::rules::Rules;
use crate::station::Station;

/// A second opinion on a control table. `docs/review.md` says what is judged and how.
///
/// ```
/// use lockplan::{CheckedTable, Project, Rules, Station};
///
/// let station = Station::read("drawings/case-study.dxf", &Project::default())?;
/// let rules = Rules::load("rs")?;
/// let checked = CheckedTable::read("drawings/case-study-to-check.csv", &station, &rules)?;
/// assert!(checked.findings().iter().any(|finding| finding.row == Some(2)));
/// # Ok::<(), lockplan::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct CheckedTable<'a> {
    pub(crate) station: &'a Station,
    pub(crate) rules: &'a Rules,
    pub(crate) written: Written,
    pub(crate) faults: Vec<Fault>,
    findings: Vec<Finding>,
}

impl<'a> CheckedTable<'a> {
    /// Reads a table from a workbook, CSV or lockplan's JSON, and judges the columns that it has.
    /// Against a station with errors nothing is judged.
    ///
    /// # Errors
    ///
    /// If the file cannot be read, or no table of routes is found in it.
    pub fn read(table: impl AsRef<Path>, station: &'a Station, rules: &'a Rules) -> Result<Self, Error> {
        let names = Names::new(&station.layout, rules);
        let written = Reader { rules, columns: &station.project.columns, names: &names }.read(table.as_ref())?;
        let faults = if station.has_errors() {
            Vec::new()
        } else {
            judge(&station.layout, rules, &station.project, &names, &written)
        };
        let unread = written.sheets.iter().flat_map(|sheet| sheet.columns.iter().map(move |heading| (sheet, heading)));
        let unread = unread.filter(|(_, heading)| heading.field.is_none() && !heading.text.is_empty()).map(
            |(sheet, heading)| Finding {
                file: Some(written.file.clone()),
                sheet: Some(sheet.grid.name.clone()).filter(|name| !name.is_empty()),
                column: Some(heading.text.clone()),
                ..Finding::note(
                    "column-unknown",
                    format!("the column `{}` is not understood, so it is not judged", heading.text),
                    "say under [columns] in the project file what it holds",
                )
            },
        );
        let own = faults.iter().map(|fault| fault.finding.clone()).chain(unread);
        let findings = station.findings().iter().cloned().chain(own).collect();
        Ok(Self { station, rules, written, faults, findings })
    }

    /// The findings on the station, then those on the table in the order of its rows. An unsafe fault
    /// is an error, and one that only restricts is a warning.
    pub fn findings(&self) -> &[Finding] {
        &self.findings
    }

    /// Whether the table has any fault, unsafe or restrictive.
    pub fn has_faults(&self) -> bool {
        !self.faults.is_empty()
    }

    /// The verdict as [`Format::Text`] or [`Format::Json`], or the table with its faulty cells marked as
    /// [`Format::Xlsx`] or [`Format::Csv`].
    ///
    /// # Errors
    ///
    /// For any other format, and for a marked table if the station has errors.
    pub fn render(&self, format: Format) -> Result<Vec<u8>, Error> {
        report::check::render(self, format)
    }

    pub(crate) fn count(&self, severity: Severity) -> usize {
        self.faults.iter().filter(|fault| fault.finding.severity == severity).count()
    }
}
