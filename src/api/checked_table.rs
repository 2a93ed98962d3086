//! Offers programs what `lockplan check` does: it judges someone's table against a station.

use std::path::Path;

use crate::common::error::Error;
use crate::common::finding::Finding;
use crate::common::format::Format;
use crate::common::typed_file::read_bytes;
use crate::report;
use crate::review::verdict::Verdict;
use crate::review::written;
use crate::{Rules, Station};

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
pub struct CheckedTable<'a>(Verdict<'a>);

impl<'a> CheckedTable<'a> {
    /// Reads a table from a workbook, CSV or lockplan's JSON, and judges the columns that it has.
    /// Against a station with errors nothing is judged.
    ///
    /// # Errors
    ///
    /// If the file cannot be read, or no table of routes is found in it.
    pub fn read(table: impl AsRef<Path>, station: &'a Station, rules: &'a Rules) -> Result<Self, Error> {
        Self::from_bytes(&table, &read_bytes(table.as_ref(), written::MAX_BYTES)?, station, rules)
    }

    /// Reads a table from memory. Findings call it `name`.
    ///
    /// # Errors
    ///
    /// As for [`CheckedTable::read`].
    pub fn from_bytes(
        name: impl AsRef<Path>,
        bytes: &[u8],
        station: &'a Station,
        rules: &'a Rules,
    ) -> Result<Self, Error> {
        Verdict::of(name.as_ref(), bytes, &station.0, &rules.0).map(Self)
    }

    /// The findings on the station, then what was not judged or not read, then the faults in the order of
    /// the table's rows. An unsafe fault is an error, and one that only restricts is a warning.
    pub fn findings(&self) -> &[Finding] {
        &self.0.findings
    }

    /// Whether the table has any fault, unsafe or restrictive, or a part that was not understood and could hide one.
    pub fn has_faults(&self) -> bool {
        !self.0.faults.is_empty() || self.0.unclear > 0
    }

    /// What was judged and what was not, with the verdict as the last line.
    pub fn summary(&self) -> String {
        report::check::summary(&self.0)
    }

    /// The verdict as [`Format::Text`] or [`Format::Json`], or the table with its faulty cells marked as
    /// [`Format::Xlsx`] or [`Format::Csv`].
    ///
    /// # Errors
    ///
    /// For any other format, and for a marked table if the station has errors.
    pub fn render(&self, format: Format) -> Result<Vec<u8>, Error> {
        report::check::render(&self.0, format)
    }
}
