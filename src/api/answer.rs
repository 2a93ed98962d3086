//! Defines the public result of a study, which can be written in each format that the study offers.

use std::io::Write;

use crate::api::control_table::ControlTable;
use crate::common::error::{Error, ErrorKind};
use crate::common::finding::{self, Finding};
use crate::common::format::Format;
use crate::report::answers::{self, AnswerHeader, Shown};
use crate::station::Station;

/// What a study of a station found. Against a station or a table with errors it holds only those.
///
/// ```
/// use lockplan::{Format, PathSearch, Project, Station};
///
/// let station = Station::read("drawings/simeria.dxf", &Project::default())?;
/// let answer = PathSearch::between("XO", "Bl.YDF").run(&station)?;
/// assert!(answer.summary().starts_with("38 paths"));
/// answer.write(Format::Csv, &mut std::io::sink())?;
/// # Ok::<(), lockplan::Error>(())
/// ```
pub struct Answer<'a> {
    head: AnswerHeader<'a>,
    result: Option<Box<dyn Shown + 'a>>,
}

impl<'a> Answer<'a> {
    /// `study` runs only if the station has no errors, and may add findings.
    pub(crate) fn of_station<R: Shown + 'a>(
        format: &'static str,
        station: &'a Station,
        study: impl FnOnce(&mut Vec<Finding>) -> Result<R, Error>,
    ) -> Result<Self, Error> {
        Self::new(AnswerHeader { format, station, rules: None, findings: station.findings().to_vec() }, study)
    }

    /// Of the tables' own findings it repeats only the errors. The first table names the answer.
    pub(crate) fn of_tables<R: Shown + 'a>(
        format: &'static str,
        first: &'a ControlTable<'a>,
        others: &[&ControlTable],
        study: impl FnOnce(&mut Vec<Finding>) -> Result<R, Error>,
    ) -> Result<Self, Error> {
        let kept = |table: &ControlTable| -> Vec<Finding> {
            table
                .findings()
                .iter()
                .filter(|finding| finding.is_error() || table.report().station.findings().contains(finding))
                .cloned()
                .collect()
        };
        let findings = kept(first).into_iter().chain(others.iter().flat_map(|table| kept(table))).collect();
        Self::new(
            AnswerHeader { format, station: first.report().station, rules: Some(first.report().rules), findings },
            study,
        )
    }

    fn new<R: Shown + 'a>(
        mut head: AnswerHeader<'a>,
        study: impl FnOnce(&mut Vec<Finding>) -> Result<R, Error>,
    ) -> Result<Self, Error> {
        let result = if head.findings.iter().any(Finding::is_error) {
            None
        } else {
            Some(Box::new(study(&mut head.findings)?) as Box<dyn Shown>)
        };
        finding::sort(&mut head.findings);
        Ok(Self { head, result })
    }

    /// Those of the station and those of the study, errors first.
    pub fn findings(&self) -> &[Finding] {
        &self.head.findings
    }

    /// Whether any finding is an error: in the layout, or an answer of no, such as a timetable that does not fit.
    pub fn has_errors(&self) -> bool {
        self.findings().iter().any(Finding::is_error)
    }

    /// False if errors in the layout kept the study from running.
    pub fn has_result(&self) -> bool {
        self.result.is_some()
    }

    /// The result in one sentence.
    pub fn summary(&self) -> String {
        self.result
            .as_ref()
            .map_or_else(|| "The layout has errors, so there is no result.".to_owned(), |result| result.headline())
    }

    /// Writes it in one of the formats that its study names. Long lists are written as they are found.
    ///
    /// # Errors
    ///
    /// For any other format, if `out` fails, and if there is no result. JSON is given even then, with the findings.
    pub fn write(&self, format: Format, out: &mut dyn Write) -> Result<(), Error> {
        match &self.result {
            Some(result) => result.write(&self.head, format, out),
            None if format == Format::Json => answers::put(out, &self.head.document().finish()),
            None => Err(Error::new("the layout has errors, so there is no result", "correct them")
                .of_kind(ErrorKind::LayoutHasErrors)),
        }
    }

    /// The same, into memory.
    ///
    /// # Errors
    ///
    /// As for [`Answer::write`].
    pub fn render(&self, format: Format) -> Result<Vec<u8>, Error> {
        let mut bytes = Vec::new();
        self.write(format, &mut bytes).map(|()| bytes)
    }
}

impl std::fmt::Debug for Answer<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Answer").field("summary", &self.summary()).field("findings", &self.findings()).finish()
    }
}
