//! Gives the review page each route and overlap, with its cells, its way over the plan, its reasons and its conflicts.

use std::collections::HashMap;

use serde::Serialize;
use serde_json::{Value, json};

use super::elements::Elements;
use super::marks::{self, Mark};
use super::pool::Pool;
use crate::common::ids::{Id, Keyword};
use crate::report::Report;
use crate::rules::sheets::Column::{self, *};
use crate::rules::sheets::Rows;
use crate::table::conflicts::{Claim, continues_along, route_claims, way_claims};
use crate::table::reasons::{Reason, explain_locks};
use crate::table::way::Way;
use crate::table::{Conflict, Route as TableRoute};

const ROUTE_COLUMNS: &[Column] = &[
    Start,
    End,
    Class,
    Direction,
    Length,
    Speed,
    Points,
    Sections,
    Flank,
    FlankSpace,
    FlankAlternatives,
    Driven,
    FlankReasons,
    Fouling,
    OpposingSignals,
    PassedSignals,
    ShuntSignals,
    LevelCrossings,
    Platforms,
    LineDirection,
    ApproachSections,
    ApproachLocking,
    Aspects,
    AspectStart,
    Overlaps,
    ReleaseOrder,
    Remarks,
];
const OVERLAP_COLUMNS: &[Column] = &[
    To,
    RequiredLength,
    Length,
    PointsLocked,
    PointsUnlocked,
    Swinging,
    Sections,
    Flank,
    FlankSpace,
    FlankAlternatives,
    Fouling,
    OpposingSignals,
    AspectEnd,
    AspectStart,
    OverlapSpeed,
    ReleaseDelay,
    Remarks,
];
/// These say "none" when they are empty, since a missing line could be an oversight.
const ALWAYS_SHOWN: [Column; 6] = [Points, PointsLocked, Sections, Flank, FlankSpace, Overlaps];

/// A [`Reason`] whose words are positions among the texts.
#[derive(Clone, PartialEq, Eq, Hash, Serialize)]
pub struct PooledReason(usize, usize, usize, usize, Vec<usize>);

/// What the routes refer to by position.
#[derive(Default)]
pub struct Pools {
    pub texts: Pool<String>,
    pub marks: Pool<Mark>,
    pub claims: Pool<Claim>,
    pub reasons: Pool<PooledReason>,
}

pub fn columns(report: &Report) -> Value {
    let column = |&column: &Column| json!({"key": column.word(), "heading": report.heading(column), "always": ALWAYS_SHOWN.contains(&column)});
    let list = |columns: &[Column]| columns.iter().map(column).collect::<Value>();
    json!({"route": list(ROUTE_COLUMNS), "overlap": list(OVERLAP_COLUMNS)})
}

pub fn routes(report: &Report, elements: &Elements, pools: &mut Pools) -> Value {
    let (layout, table) = (report.layout, report.table);
    let mut overlap_rows = report.route_rows(Rows::Overlaps).into_iter();
    let mut setting_out = HashMap::<_, Vec<_>>::new();
    table.routes.entries().for_each(|entry| setting_out.entry(entry.1.way.steps.first()).or_default().push(entry));
    let route = |route: &TableRoute| {
        let mut reasons = explain_locks(layout, &report.rules.settings, table, route).into_iter();
        let cells = ROUTE_COLUMNS.iter().map(|&column| match column {
            // Only a route without a sequence of aspects, such as a shunt route, needs this said apart.
            AspectStart if !route.aspects.is_empty() => String::new(),
            _ => report.route_cell(route, column).to_string(),
        });
        let mut entry = pools.part(&route.way, cells, reasons.next().unwrap_or_default());
        entry["id"] = route.id.as_str().into();
        entry["marks"] = pools.marks.add_all(marks::of_route(report, elements, route)).into();
        entry["claims"] = pools.claims.add_all(route_claims(layout, route)).into();
        entry["conflicts"] = runs(&route.conflicts);
        let overlaps = route.overlaps.iter().zip(reasons).zip(&mut overlap_rows).map(|((overlap, reasons), row)| {
            let cells = OVERLAP_COLUMNS.iter().map(|&column| report.cell(&row, column).to_string());
            let mut entry = pools.part(&overlap.way, cells, reasons);
            let claims = way_claims(layout, &overlap.way, &overlap.flank, &overlap.unlocked);
            let others = overlap.conflicting_overlaps.iter().map(|other| json!([other.route.index(), other.index]));
            let near = overlap.way.steps.iter().filter_map(|step| setting_out.get(&Some(step))).flatten();
            let onward = near.filter(|(_, other)| continues_along(&overlap.way, other));
            entry["marks"] = pools.marks.add_all(marks::of_overlap(report, elements, overlap)).into();
            entry["claims"] = pools.claims.add_all(claims).into();
            entry["conflicts"] = runs(&overlap.conflicts);
            entry["conflictingOverlaps"] = others.collect();
            entry["continuedBy"] = onward.map(|(id, _)| id.index()).collect();
            entry
        });
        entry["overlaps"] = overlaps.collect();
        entry
    };
    table.routes.iter().map(route).collect()
}

impl Pools {
    /// What a route and an overlap have alike.
    fn part(&mut self, way: &Way, cells: impl Iterator<Item = String>, reasons: Vec<Reason>) -> Value {
        // The first step of most chains names the route. Said once, it lets routes share the rest.
        let origin = reasons.iter().find(|reason| reason.because.len() > 1).map(|reason| reason.because[0].clone());
        let pooled = |reason: Reason| {
            let steps = self.texts.add_all(reason.because.into_iter().filter(|step| Some(step) != origin.as_ref()));
            let [kind, name, state, rule] =
                [reason.kind.to_owned(), reason.name, reason.state, reason.rule].map(|text| self.texts.add(text));
            self.reasons.add(PooledReason(kind, name, state, rule, steps))
        };
        let reasons: Vec<usize> = reasons.into_iter().map(pooled).collect();
        json!({
            "steps": way.steps.iter().map(|step| step.index()).collect::<Value>(),
            "cells": self.texts.add_all(cells),
            "origin": origin,
            "reasons": reasons,
        })
    }
}

/// The first and last of each run of routes that follow one another in the table.
fn runs(conflicts: &[Conflict]) -> Value {
    let runs = conflicts.chunk_by(|a, b| a.route.index() + 1 == b.route.index());
    runs.map(|run| json!([run[0].route.index(), run[run.len() - 1].route.index()])).collect()
}
