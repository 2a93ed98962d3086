//! Reports what each setting or entry that leaves something out of the drawing has matched. It is an error if ignored
//! track joins the station.

use std::collections::{BTreeMap, BTreeSet};

use super::ink;
use super::plan::SortedDrawing;
use super::questions;
use super::symbols::{LineMeeting, Scene, meeting};
use super::{entries, selection};
use crate::common::code::Code;
use crate::common::finding::{Finding, Origin};
use crate::common::spatial::PointIndex;
use crate::common::words::{counted, short_list};
use crate::drawing::{Drawing, Stroke};
use crate::project::mapping::Element;
use crate::project::{Patterns, Project};

/// A line shorter than this many track spacings is no leg, even in a scissors crossover.
const SHORTEST_LEG: f64 = 0.7;

pub fn check(drawing: &Drawing, project: &Project, plan: &SortedDrawing, findings: &mut Vec<Finding>) {
    let settings = &project.drawing;

    let origins = || {
        let strokes = drawing.strokes.iter().map(|stroke| &stroke.origin);
        strokes
            .chain(drawing.labels.iter().map(|label| &label.origin))
            .chain(drawing.inserts.iter().map(|insert| &insert.origin))
    };
    report_matches("ignore_handles", settings.ignore_handles.as_ref(), origins().map(handle), findings);
    report_matches(
        "ignore_layers",
        settings.ignore_layers.as_ref(),
        origins().map(|origin| origin.layer.to_string()),
        findings,
    );
    report_matches(
        "ignore_blocks",
        settings.ignore_blocks.as_ref(),
        drawing.inserts.iter().map(|insert| insert.block.clone()),
        findings,
    );
    for entry in &project.mapping.left_out {
        let region = entry.what.region.0;
        let lines = drawing.strokes.iter().filter(|stroke| !stroke.sketch().clipped(region).is_empty()).count();
        let texts: Vec<&str> = drawing
            .labels
            .iter()
            .filter(|label| region.contains(label.centre))
            .map(|label| label.text.as_str())
            .collect();
        let named = if texts.is_empty() { String::new() } else { format!(", and the text {}", short_list(&texts, 8)) };
        let exception = if entry.what.keep_track { ", except what is track" } else { "" };
        findings.push(match (lines, texts.len()) {
            (0, 0) => entry.stale("nothing is drawn in this region", "correct `region`, or remove the entry"),
            _ => {
                entries::matched(entry, format!("this region leaves out {}{named}{exception}", counted(lines, "line")))
            }
        });
    }

    check_ignored_track(drawing, project, plan, findings);
}

/// The handle as the project file writes it.
fn handle(origin: &Origin) -> String {
    origin.handle.map(|handle| format!("{handle:X}")).unwrap_or_default()
}

/// Reports the lines on the track layers that are ignored by their handle or block, but join the station.
fn check_ignored_track(drawing: &Drawing, project: &Project, plan: &SortedDrawing, findings: &mut Vec<Finding>) {
    let settings = &project.drawing;
    let is_ignored_block = |insert: usize| {
        let block = &drawing.inserts[insert].block;
        let is_nothing = project
            .mapping
            .blocks
            .iter()
            .rfind(|rule| rule.what.name.matches_cad_name(block))
            .is_some_and(|rule| rule.what.is == Element::Nothing);
        is_nothing || settings.ignores_block(block)
    };
    let track_layers = settings.track_layers();
    let is_ignored = |stroke: &Stroke| {
        let by_handle =
            settings.ignore_handles.as_ref().is_some_and(|handles| handles.matches(&handle(&stroke.origin)));
        (by_handle || drawing.enclosing_inserts(stroke.owner).any(is_ignored_block))
            && track_layers.matches_cad_name(&stroke.origin.layer)
    };
    let figures = ink::figures(drawing.strokes.iter().enumerate().filter(|(_, stroke)| is_ignored(stroke)), None);
    if figures.is_empty() {
        return;
    }
    let scene = Scene::new(&figures, 0..figures.len(), |_| false, &[], &plan.network, plan.proportions);
    let mut reported = BTreeSet::new();
    for figure in scene.free().into_iter().map(|figure| &figures[figure]) {
        let is_long = figure.could_be_track() && figure.line.length() > plan.proportions.spacing * SHORTEST_LEG;
        let continues = [figure.line.first(), figure.line.last()]
            .into_iter()
            .find(|&end| scene.track_ends.nearest(end, plan.proportions.speck()).is_some());
        let joins = if let LineMeeting::Joins(at) = meeting(&scene, figure, &PointIndex::new([])) {
            Some(at)
        } else {
            continues
        };
        if let Some(at) =
            joins.filter(|&at| is_long && selection::shows(project, at) && reported.insert(figure.origin.handle))
        {
            let what = figure.owner.map_or_else(
                || "a line".to_owned(),
                |owner| format!("an insert of block {}", drawing.inserts[owner].block),
            );
            let hint = "take it off the list of what is ignored. If the line is really no track, add this to the project file in its place:";
            let entry = entries::Guess::plain(Element::Nothing).entry(
                "element",
                figure.line.samples(1).next().unwrap_or(at),
                plan.proportions,
            );
            let finding = Finding::error(
                Code::IgnoredTrack,
                format!("{what} is ignored, but holds track that joins the station"),
                hint,
            );
            findings.push(finding.offering(entry).at(at).of(&figure.origin).with_importance(questions::TRACK));
        }
    }
}

/// Notes which `names` the patterns of a setting match, and warns of listed handles that match nothing.
fn report_matches(
    setting: &str,
    patterns: Option<&Patterns>,
    names: impl Iterator<Item = String>,
    findings: &mut Vec<Finding>,
) {
    let Some(patterns) = patterns.filter(|patterns| !patterns.is_empty()) else { return };
    let mut counts: BTreeMap<String, usize> = BTreeMap::new();
    names.filter(|name| patterns.matches_cad_name(name)).for_each(|name| *counts.entry(name).or_default() += 1);
    let matched: Vec<String> =
        counts.iter().map(|(name, count)| format!("{name} ({})", counted(*count, "piece"))).collect();
    if !matched.is_empty() {
        findings.push(Finding::note(
            Code::EntryMatched,
            format!("`{setting}` leaves out {}", short_list(&matched, 12)),
            "check that this is all that was meant, and nothing more",
        ));
    }
    // An office's file lists layers and blocks that not every plan has. A handle belongs to one plan.
    let matches_nothing = |pattern: &&String| {
        setting == "ignore_handles" && !counts.keys().any(|name| Patterns::new(&[pattern]).matches(name))
    };
    let unmatched: Vec<&String> = patterns.written().iter().filter(matches_nothing).collect();
    if !unmatched.is_empty() {
        findings.push(Finding::warning(
            Code::StaleDecision,
            format!("`{setting}` lists {}, which the drawing does not have", short_list(&unmatched, 6)),
            "remove it from the list",
        ));
    }
}
