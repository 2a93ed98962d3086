//! Sorts the strokes of a drawing by what the project says of their layers, pens, blocks and places.

use glam::DVec2;

use super::blocks::{BlockRole, Blocks};
use super::ink::{self, Body, Figure};
use super::{crowding, entries};
use crate::common::finding::Finding;
use crate::common::geometry::{Bounds, Polyline, median};
use crate::common::words::counted;
use crate::drawing::{Drawing, Form, Stroke};
use crate::project::corrections::PenUse;
use crate::project::mapping::Element;
use crate::project::{Patterns, Project};

/// The strokes of a drawing, sorted by what they may be.
pub struct Selection<'a> {
    /// The lines of the layers that hold nothing but track.
    pub track: Vec<&'a Stroke>,
    /// The ink in which track and symbols are looked for.
    pub figures: Vec<Figure>,
    /// The indices of the figures that may be track.
    pub candidates: Vec<usize>,
    /// The ink of the blocks for points, crossings, derailers and sections. It may cover a gap in the track.
    pub covering: Vec<Figure>,
    /// The innermost insert of each stroke that is used.
    pub in_use: Vec<Option<usize>>,
    /// Whether the layers hold too much to be a station. Nothing is selected then.
    pub is_crowded: bool,
}

pub fn select<'a>(
    drawing: &'a Drawing,
    blocks: &Blocks,
    project: &Project,
    findings: &mut Vec<Finding>,
) -> Selection<'a> {
    let (settings, pens) = (&project.drawing, &project.mapping.pens);
    let names_track_pens = pens.iter().any(|pen| pen.what.is == PenUse::Track);
    let track_layers = if names_track_pens && settings.track_layers.is_none() {
        Patterns::new(&["*"])
    } else {
        settings.track_layers()
    };
    let symbol_layers = settings.symbol_layers.clone().unwrap_or_default();
    let searches_all = settings.convention.is_some();
    let mut match_counts = vec![0; pens.len()];
    // The last [[pen]] entry that fits a stroke decides what it is.
    let mut pen_use = |stroke: &Stroke, weight: f64| {
        let fitting = (0..pens.len()).filter(|&pen| pens[pen].what.matches(stroke, weight));
        fitting.inspect(|&pen| match_counts[pen] += 1).fold(None, |_, pen| Some(pens[pen].what.is))
    };
    let (mut track, mut loose, mut covering, mut in_use) = (Vec::new(), Vec::new(), Vec::new(), Vec::new());
    for (index, stroke) in drawing.strokes.iter().enumerate().filter(|(_, stroke)| !settings.ignores(&stroke.origin)) {
        let layer = &stroke.origin.layer;
        let mut is_track = || {
            stroke.form == Form::Path
                && track_layers.matches_cad_name(layer)
                && pen_use(stroke, stroke.pen.weight).map_or(!names_track_pens, |usage| usage == PenUse::Track)
        };
        match blocks.role(stroke.owner) {
            BlockRole::Holder if symbol_layers.matches_cad_name(layer) => loose.push((index, stroke)),
            BlockRole::Holder if is_track() => track.push(stroke),
            BlockRole::Holder if searches_all => loose.push((index, stroke)),
            BlockRole::Symbol(symbol) => match blocks.symbols[symbol].element {
                // A block of points may bring its legs; a symbol that is merely inserted on the track layer does not.
                Element::Points | Element::Crossing if !stroke.inherits_layer && is_track() => track.push(stroke),
                Element::Points | Element::Crossing | Element::Derailer | Element::Section if searches_all => {
                    covering.push((index, stroke))
                }
                _ => continue,
            },
            _ => continue,
        }
        in_use.push(stroke.owner);
    }
    let too_much = crowding::check_track(&track, project)
        .or_else(|| crowding::check_search(loose.iter().map(|(_, stroke)| *stroke), project));
    let is_crowded = too_much.is_some();
    if is_crowded {
        (track, loose) = Default::default();
    }
    findings.extend(too_much);
    let window = settings.window.map(|window| window.0);
    let (mut figures, mut candidates) = (Vec::new(), Vec::new());
    let mut ink = ink::figures(loose, window);
    if track.is_empty() {
        ink::merge_double_lines(&mut ink, median(drawing.labels.iter().map(|label| label.height)));
    }
    for figure in ink {
        let stroke = &drawing.strokes[figure.stroke];
        let usage = pen_use(stroke, figure.pen.weight);
        let may_be_track = figure.could_be_track()
            && usage.map_or(!names_track_pens, |usage| usage == PenUse::Track)
            && track_layers.matches_cad_name(&stroke.origin.layer)
            && symbol_layers.matches_cad_name(&stroke.origin.layer);
        for figure in Some(figure)
            .filter(|_| usage != Some(PenUse::Nothing))
            .into_iter()
            .flat_map(|figure| parts_not_left_out(figure, project))
        {
            candidates.extend(may_be_track.then_some(figures.len()));
            figures.push(figure);
        }
    }
    for (pen, count) in pens.iter().zip(match_counts).filter(|_| !is_crowded) {
        findings.extend(match (count, pen.what.is) {
            (0, _) => Some(pen.stale("no line is drawn with this pen", "correct the [[pen]] entry, or remove it")),
            (_, PenUse::Nothing) => {
                Some(entries::matched(pen, format!("this pen leaves out {}", counted(count, "line"))))
            }
            (_, PenUse::Track) => None,
        });
    }
    Selection { track, figures, candidates, covering: ink::figures(covering, window), in_use, is_crowded }
}

/// Whether a place lies in the window, and in no region that is left out.
pub fn shows(project: &Project, place: DVec2) -> bool {
    project.drawing.shows(place) && !project.mapping.left_out.iter().any(|entry| entry.what.region.0.contains(place))
}

/// The parts of a line that lie in the window, and in no region that is left out.
pub fn shown(line: Polyline, project: &Project) -> Vec<Polyline> {
    let parts = match project.drawing.window {
        Some(window) => line.clipped(window.0),
        None => vec![line],
    };
    let regions = regions_without_track(project);
    regions.fold(parts, |parts, region| parts.into_iter().flat_map(|part| parts_outside(part, region)).collect())
}

fn regions_without_track(project: &Project) -> impl Iterator<Item = Bounds> {
    project.mapping.left_out.iter().filter(|entry| !entry.what.keep_track).map(|entry| entry.what.region.0)
}

fn parts_outside(line: Polyline, region: Bounds) -> Vec<Polyline> {
    let mut cuts = vec![0.0];
    for (segment, start) in line.segments().zip(line.along()) {
        cuts.extend(
            segment
                .clipped(region)
                .into_iter()
                .flat_map(|inside| [inside.a, inside.b])
                .map(|end| start + segment.a.distance(end)),
        );
    }
    if cuts.len() == 1 {
        return vec![line];
    }
    cuts.push(line.length());
    cuts.chunks(2).filter(|cut| cut[1] - cut[0] > line.length() * 1e-9).map(|cut| line.slice(cut[0], cut[1])).collect()
}

fn parts_not_left_out(figure: Figure, project: &Project) -> Vec<Figure> {
    let mut regions = regions_without_track(project);
    match figure.body {
        _ if regions.all(|region| region.gap(figure.bounds) > 0.0) => vec![figure],
        Body::Line => {
            shown(figure.line.clone(), project).into_iter().map(|part| figure.redrawn(part, Body::Line)).collect()
        }
        _ => Some(figure)
            .filter(|figure| figure.line.vertices().iter().any(|&vertex| shows(project, vertex)))
            .into_iter()
            .collect(),
    }
}
