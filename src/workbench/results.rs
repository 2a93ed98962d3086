//! Works out what the page asks for on one reading of the plan: the table, a check, the proof, or a file to save.

use std::path::Path;

use serde::Deserialize;
use serde_json::{Value, json};

use super::reading::Reading;
use super::state;
use crate::common::error::{Error, ErrorKind};
use crate::common::finding::{Finding, Severity};
use crate::common::format::Format;
use crate::common::typed_file::file_name;
use crate::layout::Layout;
use crate::report::page;
use crate::report::picture::frame::Frame;
use crate::review::diff::Happened;
use crate::rules::settings::Class;
use crate::table::Route;
use crate::table::way::Way;
use crate::{Changes, CheckedTable, ControlTable, Proof, Revision};

/// What the user can save.
#[derive(Debug, Clone, Copy, PartialEq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Output {
    Workbook,
    Page,
    Dxf,
    Railml,
    /// The checked table with its faults marked.
    Marked,
}

/// The lies in which `way` differs from any of the `others`. They pick it out, and leave the rest of the layout free to change.
fn deciding_lies<'a>(layout: &Layout, way: &Way, others: impl Iterator<Item = &'a Way> + Clone) -> Vec<String> {
    let is_deciding = |setting: &&crate::layout::Setting| {
        others
            .clone()
            .flat_map(|other| &other.settings)
            .any(|other| other.points == setting.points && other.lie != setting.lie)
    };
    way.settings.iter().filter(is_deciding).map(|&setting| layout.signed(setting)).collect()
}

/// How a `[[route]]` entry picks each route, and each of its overlaps.
fn picks(layout: &Layout, table: &crate::table::Table) -> Value {
    let is_variant = |a: &Route, b: &Route| (a.start, a.end, a.class) == (b.start, b.end, b.class);
    let routes: Vec<&Route> = table.routes.iter().collect();
    let pick = |variants: &[&Route], route: &Route| {
        // Suppressed variants count too, so that an entry means the same route after another is suppressed.
        let suppressed = table.suppressed.iter().filter(|other| is_variant(other, route));
        let via = deciding_lies(layout, &route.way, variants.iter().copied().chain(suppressed).map(|other| &other.way));
        let overlap_ways = route.overlaps.iter().map(|overlap| &overlap.way);
        let overlaps: Vec<_> =
            overlap_ways.clone().map(|way| deciding_lies(layout, way, overlap_ways.clone())).collect();
        let pick = json!({
            "start": layout.name(route.start),
            "end": layout.name(route.end),
            "via": Some(via).filter(|via| !via.is_empty()),
            "class": Some(route.class).filter(|&class| class != Class::Main),
        });
        json!({"pick": pick, "variants": variants.len(), "overlaps": overlaps})
    };
    routes
        .chunk_by(|a, b| is_variant(a, b))
        .flat_map(|variants| variants.iter().map(move |route| pick(variants, route)))
        .collect()
}

fn changed_routes(before: &Reading, table: &ControlTable) -> Result<Value, Error> {
    let old = ControlTable::new(&before.station, &before.rules);
    if old.has_errors() || table.has_errors() {
        return Ok(Value::Null);
    }
    let Changes(comparison) = Changes::between(&Revision::of(&old), &Revision::of(table))?;
    let route = |route: &crate::review::diff::RouteChange| {
        let cells = route.cells.iter().filter(|_| route.change == Happened::Changed);
        json!({"id": route.id, "change": route.change, "columns": cells.map(|cell| cell.column.replace('_', " ")).collect::<Vec<_>>()})
    };
    Ok(comparison.diff.routes.iter().map(route).collect())
}

/// The table in the form that `page/types.js` documents. It is a draft if there are errors.
pub fn table(reading: &Reading, before_save: Option<&Reading>, revision: u64) -> Result<Value, Error> {
    let table = ControlTable::draft(&reading.station, &reading.rules);
    let (report, frame) = (table.report(), Frame::as_drawn(reading.layout()));
    let (origin, scale) = frame.as_ref().map_or(([0.0; 2], 1.0), Frame::origin_and_scale);
    let of_table = table.findings().iter().filter(|finding| !reading.station.findings().contains(finding));
    Ok(json!({
        "revision": revision,
        "review": page::document::framed(&report, frame.as_ref()),
        "frame": {"origin": origin, "scale": scale},
        "findings": state::questions(reading, of_table),
        "routes": picks(reading.layout(), report.table),
        "changes": before_save.map(|before| changed_routes(before, &table)).transpose()?,
    }))
}

fn refuse_errors(has_errors: bool) -> Result<(), Error> {
    let refusal = Error::new("the plan has open questions, so there is no table", "answer them first");
    if has_errors { Err(refusal.of_kind(ErrorKind::LayoutHasErrors)) } else { Ok(()) }
}

fn verdict(reading: &Reading, is_sound: bool, summary: &str, findings: &[Finding]) -> Value {
    let remark = |finding: &Finding| json!({"severity": finding.severity, "message": finding.message, "hint": finding.hint, "place": finding.place()});
    let is_new =
        |finding: &&Finding| finding.severity != Severity::Note && !reading.station.findings().contains(finding);
    json!({"isSound": is_sound, "summary": summary.trim(), "findings": findings.iter().filter(is_new).map(remark).collect::<Value>()})
}

/// Judges a table that the user has chosen. Also returns a copy of it with the faults marked, and a name for that.
pub fn check(reading: &Reading, name: &str, bytes: &[u8]) -> Result<(Value, (String, Vec<u8>)), Error> {
    super::folder::check_name(name)?;
    refuse_errors(reading.station.has_errors())?;
    let checked = CheckedTable::from_bytes(name, bytes, &reading.station, &reading.rules)?;
    let marked =
        (format!("{} marked.xlsx", file_name(&Path::new(name).with_extension(""))), checked.render(Format::Xlsx)?);
    Ok((verdict(reading, !checked.has_faults(), &checked.summary(), checked.findings()), marked))
}

pub fn prove(reading: &Reading, progress: &mut dyn FnMut(f64)) -> Result<Value, Error> {
    let table = ControlTable::new(&reading.station, &reading.rules);
    refuse_errors(table.has_errors())?;
    let answer = Proof::default().run(&table, progress)?;
    let mut verdict = verdict(reading, !answer.has_errors(), &answer.summary(), answer.findings());
    verdict["report"] = String::from_utf8_lossy(&answer.render(Format::Text)?).into();
    Ok(verdict)
}

/// The name and the content of a file to save.
pub fn output(reading: &Reading, output: Output) -> Result<(String, Vec<u8>), Error> {
    let table = ControlTable::new(&reading.station, &reading.rules);
    refuse_errors(table.has_errors())?;
    let (format, ending) = match output {
        Output::Workbook | Output::Marked => (Format::Xlsx, ".xlsx"),
        Output::Page => (Format::Html, ".html"),
        // With the plan's own stem, these would share its project file, whose entries are about another drawing.
        Output::Dxf => (Format::Dxf, " standard.dxf"),
        Output::Railml => (Format::Railml, " export.railml"),
    };
    Ok((file_name(&reading.source.path.with_extension("")) + ending, table.render(format)?))
}
