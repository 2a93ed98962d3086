//! Writes results as workbooks, pages, pictures, text and JSON.
//!
//! It decides only what a result looks like, and knows nothing of how it was computed. `sheets` turns a table into
//! headings and cells, from which the workbook, the CSV file and the review page are all made.

mod alternatives_json;
pub(crate) mod answers;
pub(crate) mod changes;
pub(crate) mod check;
mod csv;
pub(crate) mod desk;
mod docx;
mod dxf;
pub(crate) mod journal;
mod json;
mod layout_json;
mod listing;
pub(crate) mod logic;
mod overlay;
pub(crate) mod page;
pub(crate) mod picture;
mod plan_blocks;
pub(crate) mod plan_dxf;
mod sheets;
mod table_json;
mod text;
mod why;
mod xlsx;

use crate::common::error::Error;
use crate::common::finding::Finding;
use crate::common::format::Format;
use crate::layout::{Direction, Layout};
use crate::review::diff::snapshot::Snapshot;
use crate::rules::Rules;
use crate::station::Station;
use crate::table::Table;

pub(crate) use why::why;

pub(crate) const PROGRAM: &str = concat!("lockplan ", env!("CARGO_PKG_VERSION"));

/// Everything that a table's documents are made from.
pub(crate) struct Report<'a> {
    pub station: &'a Station,
    pub layout: &'a Layout,
    pub rules: &'a Rules,
    pub table: &'a Table,
    pub findings: &'a [Finding],
    pub draft: bool,
    /// Naming a direction looks at the whole layout, and every row may ask.
    pub directions: std::sync::OnceLock<[String; 2]>,
}

pub(crate) fn table(report: &Report, format: Format) -> Result<Vec<u8>, Error> {
    match format {
        Format::Xlsx => xlsx::workbook(report),
        Format::Csv => csv::routes(report),
        Format::Json => Ok(table_json::document(report)),
        Format::Text => Ok(text::routes(report).into_bytes()),
        Format::Html => Ok(page::page(report).into_bytes()),
        _ => Err(Error::unsupported_format("a table", "use xlsx, csv, json, html or text")),
    }
}

pub(crate) fn station(station: &Station, format: Format) -> Result<Vec<u8>, Error> {
    match format {
        Format::Json => Ok(layout_json::document(station)),
        Format::Dxf => Ok(overlay::overlay(station)),
        Format::Svg => Ok(picture::svg(station).into_bytes()),
        Format::Text => Ok(text::summary(station).into_bytes()),
        _ => Err(Error::unsupported_format("a layout", "use text, json, svg or dxf")),
    }
}

/// The drawing of a new station. It holds only the station's name, above the place where the user will draw.
pub(crate) fn blank_sheet(station: &str, spacing: f64) -> Vec<u8> {
    let mut dxf = dxf::Dxf::default();
    dxf.in_metres = true;
    dxf.layer("TITLE", 7);
    dxf.text(station, glam::dvec2(0.0, spacing * 8.0), glam::DVec2::X, spacing / 2.0);
    dxf.finish()
}

/// The table in the form in which revisions are compared.
pub(crate) fn snapshot(report: &Report) -> Snapshot {
    let routes: Vec<_> = report.table.routes.iter().map(|route| report.route_json(route)).collect();
    let substitutes: Vec<_> = report.used_substitutes().into_iter().map(|used| report.substitute_json(used)).collect();
    let elements = Some(crate::review::diff::elements::of_layout(report.layout));
    Snapshot { elements, ..Snapshot::of_routes(report.rules.name(), &routes, &substitutes) }
}

pub(crate) fn proposal(station: &Station, project: Option<&str>) -> Vec<u8> {
    let mut document = json::Document::new("lockplan-init/1", station, station.findings());
    document.field("project", project);
    document.finish()
}

/// The project's name for a direction, or else `towards` and the first few ends that it leads to.
fn direction_name(station: &Station, direction: Direction, towards: &str) -> String {
    if let Some(names) = &station.project.directions {
        return names[direction as usize].clone();
    }
    let ends = station.layout.destinations(direction);
    let mut names: Vec<&str> = ends.iter().take(2).map(|&end| station.layout.name(end)).collect();
    names.extend((ends.len() > 2).then_some("…"));
    if names.is_empty() { direction.number().to_string() } else { format!("{towards} {}", names.join(", ")) }
}

impl Report<'_> {
    fn word(&self, key: &str) -> &str {
        self.rules.words.get(key)
    }

    fn direction_name(&self, direction: Direction) -> &str {
        let name = |direction| direction_name(self.station, direction, self.word("towards"));
        &self.directions.get_or_init(|| Direction::BOTH.map(name))[direction as usize]
    }

    /// What a draft says on every sheet: that it is one, and why.
    fn draft_notice(&self) -> Option<String> {
        let errors: Vec<&Finding> = self.findings.iter().filter(|finding| finding.is_error()).collect();
        let causes = errors.chunk_by(|a, b| a.code == b.code).map(|same| format!("{} × {}", same.len(), same[0].code));
        self.draft.then(|| format!("{} ({})", self.word("draft"), causes.collect::<Vec<_>>().join(", ")))
    }
}

/// Metres as they are reported: to the decimetre.
fn metres(length: f64) -> f64 {
    (length * 10.0).round() / 10.0 + 0.0
}
