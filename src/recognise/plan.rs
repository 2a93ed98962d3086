//! Picks the track, the symbols and the names out of a drawing, by the project's mapping.

use super::blocks::{Blocks, Role};
use super::item::Item;
use super::loose::{self, Figure};
use super::proportions::{Proportions, Symbols};
use crate::cad::{Drawing, Form, Label, Stroke, Symbol};
use crate::finding::{Finding, Origin};
use crate::geometry::{Bounds, Polyline, median};
use crate::project::Project;
use crate::project::mapping::{DrawingSettings, Element, Tag};

/// A piece of track, and the entity that it was drawn with.
#[derive(Clone)]
pub struct Drawn {
    pub line: Polyline,
    pub origin: Origin,
}

/// A drawing in the terms of the standard convention.
pub struct Plan<'a> {
    pub proportions: Proportions,
    pub track: Vec<Drawn>,
    /// Those from blocks, then those drawn loose.
    pub items: Vec<Item>,
    pub items_from_blocks: usize,
    roles: Vec<Role>,
    /// The text that may name something.
    pub labels: Vec<&'a Label>,
    /// Inserts that mean nothing to lockplan and hold nothing that does.
    pub strangers: Vec<&'a Symbol>,
}

impl Plan<'_> {
    /// Whether what `owner` draws is part of a symbol, or is left out with one.
    pub fn is_symbol(&self, owner: Option<usize>) -> bool {
        owner.is_some_and(|owner| self.roles[owner] != Role::Holder)
    }
}

pub fn plan<'a>(drawing: &'a Drawing, project: &Project, findings: &mut Vec<Finding>) -> Plan<'a> {
    let settings = &project.drawing;
    let mut blocks = Blocks::new(drawing, project);
    let is_wanted =
        |block: &str| !settings.ignore_blocks.as_ref().is_some_and(|ignored| ignored.matches_cad_name(block));
    findings
        .extend(drawing.unresolved.iter().filter(|(block, _)| is_wanted(block)).map(|(_, finding)| finding.clone()));

    let (track_layers, symbol_layers) = (settings.track_layers(), settings.symbol_layers.clone().unwrap_or_default());
    let (mut pure, mut figures): (Vec<&Stroke>, Vec<Figure>) = (Vec::new(), Vec::new());
    let mut in_use = Vec::new();
    for stroke in drawing.strokes.iter().filter(|stroke| !settings.ignores(&stroke.origin)) {
        let may_be_track = stroke.form == Form::Path && track_layers.matches_cad_name(&stroke.origin.layer);
        match blocks.role(stroke.owner) {
            Role::Holder if symbol_layers.matches_cad_name(&stroke.origin.layer) => {
                figures.extend(Figure::of(stroke, may_be_track, settings.window))
            }
            Role::Holder if may_be_track => pure.push(stroke),
            // A block of points may bring its legs; a symbol that is merely inserted on the track layer does not.
            Role::Item(item)
                if may_be_track
                    && !stroke.inherits_layer
                    && matches!(blocks.items[item].element, Element::Points | Element::Crossing) =>
            {
                pure.push(stroke)
            }
            _ => continue,
        }
        in_use.push(stroke.owner);
    }
    let symbols = measure_symbols(drawing, &mut blocks);
    let drawn = |tolerance: f64| -> Vec<Drawn> {
        let lines = pure.iter().flat_map(|stroke| {
            shown(stroke.flattened(tolerance), settings).into_iter().map(move |line| (line, stroke))
        });
        lines.map(|(line, stroke)| Drawn { line, origin: stroke.origin.clone() }).collect()
    };
    let sketch: Vec<Polyline> = drawn(f64::INFINITY).into_iter().map(|drawn| drawn.line).collect();
    let sifted = loose::sift(&figures, &sketch, symbols, settings);
    let proportions = sifted.proportions;
    let mut track = drawn(proportions.snap / 20.0);
    track.extend(sifted.track(&figures));

    let is_shown = |label: &&Label| settings.shows(label.centre) && !settings.ignores(&label.origin);
    let is_loose = |label: &&Label| match blocks.role(label.owner) {
        Role::Holder => true,
        // The text in a symbol that has no name may be its name.
        Role::Item(item) => {
            blocks.items[item].text(Tag::Name).is_none() && blocks.items[item].element != Element::Stretch
        }
        Role::Ignored => false,
    };
    let name_layers = settings.name_layers.clone().unwrap_or_default();
    let is_name = |label: &&Label| name_layers.matches_cad_name(&label.origin.layer);
    let labels: Vec<&Label> = drawing.labels.iter().filter(is_name).filter(is_shown).filter(is_loose).collect();
    in_use.extend(labels.iter().map(|label| label.owner));

    let strangers = strangers(drawing, &blocks, in_use, settings);
    let Blocks { mut items, roles } = blocks;
    let items_from_blocks = items.len();
    if !track.is_empty() && (!figures.is_empty() || !project.mapping.examples.is_empty()) {
        items.extend(loose::symbols(&figures, &sifted, &track, &drawing.labels, project, findings));
    }
    Plan { proportions, track, items, items_from_blocks, roles, labels, strangers }
}

fn shown(line: Polyline, settings: &DrawingSettings) -> Vec<Polyline> {
    match settings.window {
        Some(window) => line.clipped(window.0),
        None => vec![line],
    }
}

/// Gives each item its head, and finds the usual size of signals and joints.
fn measure_symbols(drawing: &Drawing, blocks: &mut Blocks) -> Symbols {
    let mut extents: Vec<Option<Bounds>> = vec![None; blocks.items.len()];
    for stroke in &drawing.strokes {
        let Role::Item(index) = blocks.role(stroke.owner) else { continue };
        let item = &mut blocks.items[index];
        if matches!(item.element, Element::Signal | Element::Joint) {
            let sketch = stroke.sketch();
            extents[index] =
                Bounds::of(sketch.vertices().iter().copied()).into_iter().chain(extents[index]).reduce(Bounds::union);
            item.head = extents[index].map_or(item.at, |extent| item.at + (extent.centre() - item.at) * 2.0);
        }
    }
    Symbols {
        size: median(extents.into_iter().flatten().map(|bounds| bounds.size().length())),
        masts: blocks.items.iter().filter(|item| item.element == Element::Signal).map(|item| item.at).collect(),
    }
}

/// The outermost inserts of which nothing was used. `in_use` are the owners of what was.
fn strangers<'a>(
    drawing: &'a Drawing,
    blocks: &Blocks,
    in_use: Vec<Option<usize>>,
    settings: &DrawingSettings,
) -> Vec<&'a Symbol> {
    let mut used = vec![false; drawing.symbols.len()];
    let meant = (0..used.len()).filter(|&index| blocks.roles[index] != Role::Holder).map(Some);
    for mut holder in in_use.into_iter().chain(meant) {
        while let Some(index) = holder.filter(|&index| !std::mem::replace(&mut used[index], true)) {
            holder = drawing.symbols[index].owner;
        }
    }
    let unused = drawing
        .symbols
        .iter()
        .zip(&used)
        .filter(|(symbol, own)| !**own && symbol.owner.is_none_or(|owner| used[owner]));
    unused.map(|(symbol, _)| symbol).filter(|symbol| !settings.ignores(&symbol.origin)).collect()
}
