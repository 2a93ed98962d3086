//! Finds the layers and pens that hold the track, from a first reading in which any line may be track.

use std::collections::{BTreeMap, BTreeSet};

use crate::common::spatial::LineIndex;
use crate::drawing::Pen;
use crate::project::convention::hints;
use crate::project::mapping::Element;
use crate::recognise::ink::Figure;
use crate::recognise::plan::SortedDrawing;
use crate::recognise::track::seed::NAMED_LAYER_WEIGHT;

/// A pen that adds less than this many track spacings, in short strokes, only outlines a wedge or doubles a line.
const LEAST_LENGTH: f64 = 2.0;

/// The lines of one pen on one layer that were found to be track.
pub struct TrackPen {
    pub layer: String,
    pub pen: Pen,
    pub length: f64,
}

pub struct Pens {
    /// The pens of the track. The one that draws the greatest length comes first.
    pub track: Vec<TrackPen>,
    /// Whether other pens draw on the track's layers too, so that the pens of the track are worth naming.
    pub are_telling: bool,
    /// The track layers on which there are other lines as well.
    pub mixed_layers: BTreeSet<String>,
    /// The layers near the track whose names say that they do not matter.
    pub ignored_layers: BTreeSet<String>,
}

pub fn study(plan: &SortedDrawing) -> Pens {
    let mut pens: Vec<TrackPen> = Vec::new();
    let mut pen_of = Vec::new();
    let mut longest_first: Vec<&Figure> = plan.sifted.iter().map(|&figure| &plan.figures[figure]).collect();
    longest_first.sort_by(|a, b| b.line.length().total_cmp(&a.line.length()));
    for figure in &longest_first {
        let known =
            pens.iter().position(|known| known.layer == *figure.origin.layer && known.pen.resembles(figure.pen));
        pens.extend(known.is_none().then(|| TrackPen {
            layer: figure.origin.layer.to_string(),
            pen: figure.pen,
            length: 0.0,
        }));
        pen_of.push(known.unwrap_or(pens.len() - 1));
        pens[pen_of[pen_of.len() - 1]].length += figure.line.length();
    }
    // Lifted or planned track and cables join the track too, but have no symbols on them.
    let index = LineIndex::new(longest_first.iter().map(|figure| &figure.line));
    let on_track = plan
        .symbols
        .iter()
        .filter(|symbol| !matches!(symbol.element, Element::Points | Element::Crossing | Element::KmPost));
    let passes = on_track.flat_map(|symbol| index.passes(symbol.root.unwrap_or(symbol.at), plan.proportions.speck()));
    let with_symbols: BTreeSet<usize> = passes.map(|foot| pen_of[foot.line]).collect();
    let merit = |pen: &TrackPen| pen.length * if hints::is_track(&pen.layer) { NAMED_LAYER_WEIGHT } else { 1.0 };
    let Some((main_layer, main_pen)) =
        pens.iter().max_by(|a, b| merit(a).total_cmp(&merit(b))).map(|pen| (pen.layer.clone(), pen.pen))
    else {
        return Pens {
            track: pens,
            are_telling: false,
            mixed_layers: BTreeSet::new(),
            ignored_layers: BTreeSet::new(),
        };
    };
    let figures_of =
        |pen: usize| longest_first.iter().zip(&pen_of).filter(move |(_, of)| **of == pen).map(|(figure, _)| figure);
    let is_in_block = |pen: usize| figures_of(pen).all(|figure| figure.owner.is_some());
    let is_bar = |pen: usize| figures_of(pen).any(|figure| figure.is_bar || figure.width > plan.proportions.snap * 2.0);
    let has_long_stroke =
        |pen: usize| figures_of(pen).any(|figure| figure.line.length() > plan.proportions.spacing * LEAST_LENGTH / 4.0);
    let is_credible = |index: usize, pen: &TrackPen| {
        let is_named = hints::is_track(&pen.layer)
            || matches!(hints::element(&pen.layer), Some(Element::Points | Element::Crossing));
        let is_like_main = pen.layer == main_layer && (pen.pen.colour.resembles(main_pen.colour) || is_bar(index));
        is_like_main
            || (!hints::is_background(&pen.layer)
                && (is_named && pen.layer != main_layer || with_symbols.contains(&index) || is_in_block(index)))
    };
    let is_substantial = |index: usize, pen: &TrackPen| {
        pen.length > plan.proportions.spacing * LEAST_LENGTH
            || pen.layer != main_layer
            || is_bar(index)
            || has_long_stroke(index)
    };
    let mut track: Vec<TrackPen> = pens
        .into_iter()
        .enumerate()
        .filter(|(index, pen)| is_credible(*index, pen) && is_substantial(*index, pen))
        .map(|(_, pen)| pen)
        .collect();
    track.sort_by(|a, b| b.length.total_cmp(&a.length));

    let mut has_symbols: BTreeMap<&str, bool> = BTreeMap::new();
    let (mut mixed_layers, mut are_telling) = (BTreeSet::new(), false);
    for (index, figure) in plan.figures.iter().enumerate() {
        let layer = &*figure.origin.layer;
        let on_layer = || track.iter().filter(|pen| pen.layer == layer);
        if on_layer().next().is_none() {
            has_symbols.entry(layer).or_default();
        } else if !figure.is_closed() || figure.could_be_track() {
            let is_track_pen = on_layer().any(|pen| pen.pen.resembles(figure.pen));
            are_telling |= !is_track_pen;
            if (figure.is_bar || figure.width > 0.0 || plan.sifted.binary_search(&index).is_err())
                && !mixed_layers.contains(layer)
            {
                mixed_layers.insert(layer.to_owned());
            }
        }
    }
    for symbol in plan.symbols.iter().filter(|symbol| symbol.element == Element::Signal) {
        has_symbols.entry(&symbol.origin.layer).and_modify(|has| *has = true);
    }
    let ignored_layers = has_symbols
        .into_iter()
        .filter(|(layer, has)| !has && hints::is_background(layer))
        .map(|(layer, _)| layer.to_owned())
        .collect();
    Pens { track, are_telling, mixed_layers, ignored_layers }
}
