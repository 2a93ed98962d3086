//! Offers programs what `lockplan diff` does: it compares two revisions of a station.

use std::path::Path;

use crate::api::control_table::ControlTable;
use crate::common::error::Error;
use crate::common::finding::Finding;
use crate::common::format::Format;
use crate::common::typed_file::{file_name, read_bytes};
use crate::report::{self, Report};
use crate::review::diff::snapshot::Snapshot;
use crate::review::diff::{Comparison, Diff};
use crate::review::written::{self, Grid, Hidden, TableReader};
use crate::rules::Rules;

/// One side of a comparison: a table just worked out, or one that lockplan wrote earlier.
#[derive(Debug, Clone)]
pub struct Revision<'a> {
    file: String,
    pack: Option<String>,
    source: RevisionSource<'a>,
}

#[derive(Debug, Clone)]
enum RevisionSource<'a> {
    Table(&'a ControlTable<'a>),
    Json(serde_json::Value),
    Workbook(Vec<Grid>),
}

impl<'a> Revision<'a> {
    /// The revision of a table that is at hand.
    pub fn of(table: &'a ControlTable<'a>) -> Self {
        let report = table.report();
        Self {
            file: report.station.file.clone(),
            pack: Some(report.rules.name().to_owned()),
            source: RevisionSource::Table(table),
        }
    }

    /// Reads a JSON table or a workbook of lockplan's. `None` if the file is of another kind, as a drawing is.
    ///
    /// # Errors
    ///
    /// If the file cannot be read, or is JSON or a workbook but no such table.
    pub fn read(path: impl AsRef<Path>) -> Result<Option<Self>, Error> {
        Self::from_bytes(&path, &read_bytes(path.as_ref(), written::MAX_BYTES)?)
    }

    /// Reads a JSON table or a workbook from memory. The comparison calls it `name`.
    ///
    /// # Errors
    ///
    /// As for [`Revision::read`].
    pub fn from_bytes(name: impl AsRef<Path>, bytes: &[u8]) -> Result<Option<Self>, Error> {
        let path = name.as_ref();
        let foreign =
            || Error::new("this workbook was not written by lockplan", "judge it with `lockplan check` instead");
        let read = || {
            if written::is_workbook(bytes) {
                // A filter that was left on has removed no route.
                let grids = written::workbook(bytes, Hidden::Read)?;
                let title = grids.first().ok_or_else(foreign)?;
                // On the title sheet the pack stands just above the program.
                let row =
                    (1..title.rows.len()).find(|&row| title.at(row, 1).starts_with("lockplan ")).ok_or_else(foreign)?;
                return Ok(Some((
                    title.at(row - 1, 1).split(" (").next().map(str::to_owned),
                    RevisionSource::Workbook(grids),
                )));
            }
            let decoded = |length: usize| encoding_rs::UTF_8.decode(&bytes[..length.min(bytes.len())]).0;
            if !written::is_json(&decoded(256)) {
                return Ok(None);
            }
            let document = written::parse_json(&decoded(bytes.len()))?;
            let has_errors =
                document["findings"].as_array().into_iter().flatten().any(|finding| finding["severity"] == "error");
            if has_errors && document["draft"] != true {
                return Err(Error::new(
                    "this file holds errors and no table",
                    "compare with a table that was written without errors",
                ));
            }
            Ok(Some((document["pack"]["name"].as_str().map(str::to_owned), RevisionSource::Json(document))))
        };
        let found = read().map_err(|error: Error| error.in_file(path))?;
        Ok(found.map(|(pack, source)| Self { file: file_name(path), pack, source }))
    }

    /// The name of the rule pack under which it was made, if it says.
    pub fn rules(&self) -> Option<&str> {
        self.pack.as_deref()
    }

    fn table(&self) -> Option<&'a ControlTable<'a>> {
        if let RevisionSource::Table(table) = self.source { Some(table) } else { None }
    }

    /// Beside a workbook, a table is seen as the workbook that it would give in the same language.
    fn snapshot(&self, other: &Self) -> Result<Snapshot, Error> {
        let pack = self.rules().or(other.rules()).unwrap_or_default();
        let rules = || match self.table().or(other.table()) {
            Some(table) => Ok(table.report().rules.clone()),
            None => Rules::load(if Rules::is_shipped(pack) { pack } else { "generic" }),
        };
        let of_grids = |grids: Vec<Grid>| {
            let reader = TableReader { rules: &rules()?, columns: &Default::default(), names: &Default::default() };
            Ok(Snapshot::of_workbook(&reader.of_grids(grids, &self.file)?, pack))
        };
        match (&self.source, &other.source) {
            (RevisionSource::Json(_), RevisionSource::Workbook(_))
            | (RevisionSource::Workbook(_), RevisionSource::Json(_)) => Err(Error::new(
                "a workbook cannot be compared with JSON",
                "compare it with a layout, or with another workbook",
            )),
            (RevisionSource::Workbook(grids), _) => of_grids(grids.clone()),
            (RevisionSource::Json(document), _) => {
                Ok(Snapshot::of_routes(pack, json_list(&document["routes"]), json_list(&document["substitutes"])))
            }
            (RevisionSource::Table(table), RevisionSource::Workbook(theirs)) => {
                let (report, mut rules) = (table.report(), rules()?);
                let titles = report.rules.words.all("sheet_title");
                titles.filter(|title| title.1 == theirs[0].name).try_for_each(|title| rules.words.choose(title.0))?;
                of_grids(written::workbook(
                    &report::table(&Report { rules: &rules, ..report }, Format::Xlsx)?,
                    Hidden::Read,
                )?)
            }
            (RevisionSource::Table(table), _) => Ok(report::snapshot(&table.report())),
        }
    }
}

fn json_list(value: &serde_json::Value) -> &[serde_json::Value] {
    value.as_array().map_or(&[], Vec::as_slice)
}

/// The elements and routes that were added, removed, renamed or changed. `docs/review.md` says how they are found.
///
/// ```
/// use lockplan::{Changes, ControlTable, Project, Revision, Rules, Station};
///
/// let station = Station::read("drawings/case-study.dxf", &Project::default())?;
/// let rules = Rules::load("rs")?;
/// let table = ControlTable::new(&station, &rules);
/// assert!(Changes::between(&Revision::of(&table), &Revision::of(&table))?.is_empty());
/// # Ok::<(), lockplan::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Changes(pub(crate) Comparison);

impl Changes {
    /// Compares two revisions. If a layout has errors, there are only those findings.
    ///
    /// # Errors
    ///
    /// If one is a workbook and the other JSON.
    pub fn between(old: &Revision, new: &Revision) -> Result<Self, Error> {
        let findings_of = |table: &ControlTable| table.findings().to_vec();
        let mut findings = new.table().map(findings_of).unwrap_or_default();
        findings.extend(old.table().into_iter().flat_map(findings_of).filter(Finding::is_error));
        crate::common::finding::sort(&mut findings);
        let mut comparison =
            Comparison { files: [old.file.clone(), new.file.clone()], diff: Diff::default(), findings };
        if !comparison.has_errors() {
            comparison.diff = Diff::between(&old.snapshot(new)?, &new.snapshot(old)?);
        }
        Ok(Self(comparison))
    }

    /// The findings on the new layout, and the errors in the old one.
    pub fn findings(&self) -> &[Finding] {
        &self.0.findings
    }

    /// Whether a layout has errors, so that nothing was compared.
    pub fn has_errors(&self) -> bool {
        self.0.has_errors()
    }

    /// Whether the two were compared and nothing differs.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The differences as [`Format::Text`], [`Format::Json`], [`Format::Html`] or [`Format::Xlsx`].
    ///
    /// # Errors
    ///
    /// For any other format.
    pub fn render(&self, format: Format) -> Result<Vec<u8>, Error> {
        report::changes::render(&self.0, format)
    }
}
