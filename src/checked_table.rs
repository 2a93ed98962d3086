//! Someone's table, judged against a station.

use std::path::Path;

use crate::error::Error;
use crate::finding::{Finding, Severity};
use crate::report::{self, Format};
use crate::review::judge::{Fault, Judgement, judge};
use crate::review::written::terms::Names;
use crate::review::written::{TableReader, WrittenTable};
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
    pub(crate) written: WrittenTable,
    pub(crate) faults: Vec<Fault>,
    /// The parts of the way that the table does not give, such as `sections`.
    pub(crate) unjudged: Vec<&'static str>,
    /// How many parts of the file could hide a fault, because they were not understood.
    pub(crate) unclear: usize,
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
        let written = TableReader { rules, columns: &station.project.columns, names: &names }.read(table.as_ref())?;
        let Judgement { faults, unjudged, reservations } = if station.has_errors() {
            Judgement::default()
        } else {
            judge(&station.layout, rules, &station.project, &names, &written)
        };
        let unclear = reservations.iter().filter(|finding| finding.is_error()).count();
        let of_faults = faults.iter().map(|fault| fault.finding.clone());
        let findings = station.findings().iter().cloned().chain(reservations).chain(of_faults).collect();
        let unjudged = unjudged.into_iter().map(|topic| topic.noun()).collect();
        Ok(Self { station, rules, written, faults, unjudged, unclear, findings })
    }

    /// The findings on the station, then what was not judged or not read, then the faults in the order of
    /// the table's rows. An unsafe fault is an error, and one that only restricts is a warning.
    pub fn findings(&self) -> &[Finding] {
        &self.findings
    }

    /// Whether the table has any fault, unsafe or restrictive, or a part that was not understood and could hide one.
    pub fn has_faults(&self) -> bool {
        !self.faults.is_empty() || self.unclear > 0
    }

    /// What was judged and what was not, with the verdict as the last line.
    pub fn summary(&self) -> String {
        report::check::summary(self)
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
