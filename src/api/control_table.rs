//! Defines the public control table of a station. Where there are errors it gives no table, unless a draft is asked
//! for.

use std::sync::OnceLock;

use crate::common::code::Code;
use crate::common::error::{Error, ErrorKind};
use crate::common::finding::Finding;
use crate::common::format::Format;
use crate::convert;
use crate::report::{self, Report};
use crate::review::properties::self_check;
use crate::table::Table;
use crate::traffic::journey::Railway;
use crate::{Route, Rules, Station, rules, station};

/// The routes of a station with everything that they lock. `docs/control-table.md` defines it.
///
/// ```
/// use lockplan::{ControlTable, Format, Project, Rules, Station};
///
/// let station = Station::read("drawings/case-study.dxf", &Project::default())?;
/// let rules = Rules::load("rs")?;
/// let json = ControlTable::new(&station, &rules).render(Format::Json)?;
/// assert!(String::from_utf8_lossy(&json).contains("Ju92-Ko2"));
/// # Ok::<(), lockplan::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct ControlTable<'a> {
    station: &'a station::Station,
    rules: &'a rules::Rules,
    table: Table,
    without_flank: OnceLock<Table>,
    findings: Vec<Finding>,
    draft_wanted: bool,
}

impl<'a> ControlTable<'a> {
    /// Works out the table. If any finding is an error, it has no routes.
    pub fn new(station: &'a Station, rules: &'a Rules) -> Self {
        let draft = Self::draft(station, rules);
        let table = if draft.has_errors() { Table::default() } else { draft.table };
        Self { table, draft_wanted: false, ..draft }
    }

    /// Works out the table even if there are errors. It then says in every format that it is a draft.
    pub fn draft(station: &'a Station, rules: &'a Rules) -> Self {
        let (station, rules) = (&station.0, &rules.0);
        let mut table = Table::new(&station.layout, &rules.settings, &station.project);
        if !station.has_errors() && !table.findings.iter().any(Finding::is_error) {
            table.findings.extend(self_check(&station.layout, &rules.settings, &table));
        }
        let findings = station.placed([station.findings(), &std::mem::take(&mut table.findings)].concat());
        Self { station, rules, table, without_flank: OnceLock::new(), findings, draft_wanted: true }
    }

    /// Everything found in the drawing and in the table, errors first.
    pub fn findings(&self) -> &[Finding] {
        &self.findings
    }

    /// Whether any finding is an error.
    pub fn has_errors(&self) -> bool {
        self.findings.iter().any(Finding::is_error)
    }

    /// The number of routes, counting each variant.
    pub fn route_count(&self) -> usize {
        self.table.routes.len()
    }

    /// The routes for trains and then those for shunting, by start, end and variant. There are none if the table has
    /// errors, unless it is a [draft](ControlTable::draft).
    pub fn routes(&self) -> impl Iterator<Item = Route<'_>> {
        self.table.routes.iter().map(|route| Route { layout: &self.station.layout, table: &self.table, route })
    }

    /// The route with this id, if there is one.
    pub fn route(&self, id: &str) -> Option<Route<'_>> {
        self.routes().find(|route| route.id() == id)
    }

    /// The table as [`Format::Xlsx`], [`Format::Csv`], [`Format::Json`], [`Format::Html`] or [`Format::Text`].
    /// [`Format::Railml`] is the layout with the table, and [`Format::Dxf`] the layout in the
    /// standard convention; neither is given as a draft, or if it would not read back the same.
    /// The same input gives the same bytes.
    ///
    /// # Errors
    ///
    /// For any other format, and if there are errors and this is no [draft](ControlTable::draft).
    /// JSON is given even then, with the findings and no routes.
    pub fn render(&self, format: Format) -> Result<Vec<u8>, Error> {
        // A layout without routes has no table, but it can still be written in another format.
        let is_layout = matches!(format, Format::Railml | Format::Dxf);
        let is_refused =
            self.findings.iter().any(|finding| finding.is_error() && !(is_layout && finding.is(Code::EmptyTable)));
        if is_refused && !self.draft_wanted && format != Format::Json {
            return Err(Error::new("the layout has errors, so there is no table", "correct them, or ask for a draft")
                .of_kind(ErrorKind::LayoutHasErrors));
        }
        match format {
            Format::Railml => convert::railml(&self.report()),
            Format::Dxf => convert::drawing(&self.report()),
            _ => report::table(&self.report(), format),
        }
    }

    /// The chain of reasons behind each element that one route locks and each of its conflicts, as
    /// [`Format::Text`] or [`Format::Json`].
    ///
    /// # Errors
    ///
    /// If the table has no route with that id, and for any other format.
    pub fn explain(&self, route: &str, format: Format) -> Result<Vec<u8>, Error> {
        report::why(&self.report(), route, format)
    }

    pub(crate) fn railway(&self) -> Railway<'_> {
        Railway { layout: &self.station.layout, rules: &self.rules.settings, table: &self.table }
    }

    pub(crate) fn railway_without_flank(&self) -> Railway<'_> {
        let (layout, rules) = (&self.station.layout, &self.rules.settings);
        let table = self.without_flank.get_or_init(|| Table::without_flank(layout, rules, &self.station.project));
        Railway { layout, rules, table }
    }

    pub(crate) fn report(&self) -> Report<'_> {
        Report {
            station: self.station,
            layout: &self.station.layout,
            directions: Default::default(),
            rules: self.rules,
            table: &self.table,
            findings: &self.findings,
            draft: self.draft_wanted && self.has_errors(),
        }
    }
}
