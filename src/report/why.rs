//! Writes the reasons behind one route, as text or JSON, for `inspect --route`.

use super::Report;
use super::json::Document;
use crate::common::error::Error;
use crate::common::format::Format;
use crate::common::words::{nearest, short_list};
use crate::table::Route;
use crate::table::reasons::{Reason, explain};

pub fn why(report: &Report, id: &str, format: Format) -> Result<Vec<u8>, Error> {
    let route = report.table.routes.iter().find(|route| route.id == id.trim());
    let reasons =
        route.map(|route| explain(report.layout, &report.rules.settings, report.table, route)).unwrap_or_default();
    let has_errors = report.findings.iter().any(crate::common::finding::Finding::is_error);
    match (format, route) {
        (Format::Json, _) if route.is_some() || has_errors => {
            let mut document = Document::new("lockplan-why/1", report.station, report.findings);
            document.field("pack", report.rules.name());
            document.field("draft", report.draft);
            document.field("route", id.trim());
            document.list("reasons", reasons);
            Ok(document.finish())
        }
        (Format::Text, Some(route)) => Ok(text(report, route, &reasons).into_bytes()),
        (Format::Text | Format::Json, _) => {
            let ids: Vec<&str> = report.table.routes.iter().map(|route| route.id.as_str()).collect();
            let hint = nearest(id, ids.iter().copied()).map_or_else(
                || format!("its routes are {}", short_list(&ids, 8)),
                |near| format!("did you mean {near}?"),
            );
            Err(Error::new(format!("the table has no route {id} under the rule pack {}", report.rules.name()), hint))
        }
        _ => Err(Error::unsupported_format("reasons", "use text or json")),
    }
}

fn text(report: &Report, route: &Route, reasons: &[Reason]) -> String {
    let mut text = report.draft_notice().map(|notice| notice + "\n").unwrap_or_default();
    text += &format!("Route {} ({}), under the rule pack {}\n", route.id, route.class, report.rules.name());
    for part in reasons.chunk_by(|a, b| a.part == b.part) {
        // The reasons for what a part locks all begin alike, so that is said once.
        let origin = part[0].because.first().filter(|_| part[0].because.len() > 1 && part[0].state != "excluded");
        text += &format!(
            "\n{}{}\n",
            part[0].part.to_uppercase(),
            origin.map(|origin| format!(": {origin}")).unwrap_or_default()
        );
        for reason in part {
            text += &format!("  {} {}: {}  [{}]\n", reason.kind, reason.name, reason.state, reason.rule);
            text.extend(
                reason.because.iter().filter(|step| Some(*step) != origin).map(|step| format!("      - {step}\n")),
            );
        }
    }
    text
}
