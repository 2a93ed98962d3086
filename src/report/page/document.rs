//! Gathers everything that the review page shows into the JSON that its script reads.

use serde_json::{Map, Value, json};

use super::elements::Elements;
use super::routes::Pools;
use super::{claims, plan, routes};
use crate::common::finding::Finding;
use crate::report::picture::frame::Frame;
use crate::report::sheets::Sheet;
use crate::report::{PROGRAM, Report};
use crate::rules::settings::Trace;
use crate::rules::sheets::Column;

pub fn document(report: &Report) -> Value {
    framed(report, Frame::new(report.layout, None).as_ref())
}

/// The same, with the plan in the given frame. There is no frame if there is no track.
pub fn framed(report: &Report, frame: Option<&Frame>) -> Value {
    let elements = Elements::new(report);
    let mut pools = Pools::default();
    let routes = routes::routes(report, &elements, &mut pools);
    let claims = claims::claims(report, &elements, &pools.claims, &mut pools.texts);
    let blank = Sheet { name: String::new(), headings: Vec::new(), rows: Vec::new(), matrix: false, notes: Vec::new() };
    json!({
        "station": report.station.name,
        "source": format!("{} · {} · {PROGRAM}", report.station.file, report.rules.name()),
        "draft": report.draft_notice(),
        "notice": notice(report),
        "facts": facts(report),
        "omissions": report.with_omissions(blank, |_, _| true).notes,
        "words": words(report),
        "rules": rules(report),
        "findings": report.findings.iter().map(|entry| finding(frame, entry)).collect::<Value>(),
        "plan": plan::plan(report.layout, frame, &elements),
        "elements": elements.list,
        "columns": routes::columns(report),
        "routes": routes,
        "claims": claims,
        "marks": pools.marks.values,
        "reasons": pools.reasons.values,
        "texts": pools.texts.values,
    })
}

pub fn notice(report: &Report) -> String {
    format!("{} {}", report.word("disclaimer"), report.word("translation")).trim().to_owned()
}

/// Every word of the pack, in the chosen language.
fn words(report: &Report) -> Map<String, Value> {
    let english: toml::Table = toml::from_str(include_str!("../../../rules/words/en.toml")).unwrap_or_default();
    english.keys().map(|key| (key.clone(), report.word(key).into())).collect()
}

fn facts(report: &Report) -> Value {
    let (station, files) = (report.station, &report.station.project.files);
    json!([
        [report.word("drawing"), station.file],
        ["SHA-256", station.sha256],
        [report.word("project_file"), if files.is_empty() { report.word("none").to_owned() } else { files.join(", ") }],
        [report.word("rule_pack"), report.rules.description()],
        [report.word("program"), PROGRAM],
        [report.word("lengths"), report.length_sources(report.layout.steps())],
    ])
}

fn rules(report: &Report) -> Value {
    let used = report.table.rules_used(report.layout, &report.rules.settings);
    let rule = |trace: &Trace| {
        json!({
            "id": trace.id,
            "text": trace.text,
            "value": report.rule_cell(trace, Column::Value).to_string(),
            "source": trace.basis,
            "assumed": trace.assumed,
            "used": used.iter().any(|other| other.key == trace.key),
        })
    };
    report.rules.settings.traces().into_iter().map(rule).collect()
}

fn finding(frame: Option<&Frame>, finding: &Finding) -> Value {
    json!({
        "severity": finding.severity,
        "code": finding.code,
        "message": finding.message,
        "hint": finding.advice(),
        "place": finding.place(),
        "at": frame.zip(finding.at).map(|(frame, at)| plan::point(frame.clamped(at.into()))),
    })
}
