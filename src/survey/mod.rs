//! Studies an unprepared drawing and proposes its project file.
//!
//! Each step writes the file as far as it is known and reads the drawing with it, so what is
//! proposed is exactly what was tried.

mod attributes;
mod blocks;
mod families;
mod hints;
mod layers;
mod write;

use std::collections::{BTreeMap, BTreeSet};

use crate::cad::Drawing;
use crate::error::Error;
use crate::layout::{EndKind, SignalKind};
use crate::project::Project;
use crate::project::mapping::{Element, PlainEnds, Wedge};
use crate::recognise::loose::{Figure, Scene};
use crate::recognise::proportions::Proportions;
use crate::recognise::{plan, recognise_with};
use crate::typed_file::TypedFile;
use crate::words::{and_list, counted};

struct Survey<'a> {
    proportions: Proportions,
    metres_per_unit: Option<f64>,
    /// Each with its share of the track.
    track_layers: Vec<(String, f64)>,
    blocks: Vec<blocks::Guess<'a>>,
    attributes: attributes::Attributes<'a>,
    symbol_layers: BTreeSet<String>,
    loose_evidence: String,
    wedge: Wedge,
    families: families::Families,
    /// The names' layers are a pattern for all text, while it is not yet known where they are.
    all_text: bool,
    /// With the number of plain ends that have a name, and of all.
    plain_ends: Option<(PlainEnds, usize, usize)>,
    has_kindless_signals: bool,
}

/// The text of a project file for `drawing`, or `None` if nothing in it looks like track.
pub fn survey(drawing: &Drawing) -> Result<Option<String>, Error> {
    let mut figures: Vec<Figure> = drawing.strokes.iter().flat_map(|stroke| Figure::of(stroke, true, None)).collect();
    let Some(layers::TrackLayers { layers, sifted }) = layers::track_layers(&mut figures) else { return Ok(None) };
    let scene = Scene::new(&figures, &sifted.track(&figures), sifted.proportions);
    let blocks = blocks::guess(drawing, &scene, &sifted);
    let mut survey = Survey {
        proportions: sifted.proportions,
        metres_per_unit: drawing.metres_per_unit,
        track_layers: layers,
        attributes: attributes::guess(drawing, &blocks),
        blocks,
        symbol_layers: figures.iter().map(|figure| figure.origin.layer.to_string()).collect(),
        loose_evidence: String::new(),
        wedge: Wedge::Tip,
        families: families::Families::default(),
        all_text: false,
        plain_ends: None,
        has_kindless_signals: false,
    };
    survey.find_loose_symbols(drawing, &scene, &sifted.is_track)?;
    survey.learn_names(drawing)?;
    Ok(Some(write::project_file(&survey)))
}

pub fn parse(text: String) -> Result<Project, Error> {
    Project::from_file(&TypedFile { path: "the proposed project file".into(), text }, 0)
}

impl Survey<'_> {
    /// Looks for loose symbols on every layer, and keeps the layers that have some or need sifting.
    fn find_loose_symbols(&mut self, drawing: &Drawing, scene: &Scene, is_track: &[bool]) -> Result<(), Error> {
        let plan = plan::plan(drawing, &parse(write::project_file(self))?, &mut Vec::new());
        let loose = &plan.items[plan.items_from_blocks..];
        let mut counts: BTreeMap<(&str, Element), usize> = BTreeMap::new();
        loose.iter().for_each(|item| *counts.entry((&item.origin.layer, item.element)).or_default() += 1);
        // A few look-alikes on a layer of their own, such as km ticks, are not that kind of symbol.
        let others =
            |element: Element, own: usize| plan.items.iter().filter(|item| item.element == element).count() - own;
        let is_track_layer = |layer: &str| self.track_layers.iter().any(|own| own.0 == layer);
        let holds_track: BTreeSet<Option<u64>> =
            plan.track.iter().map(|drawn| drawn.origin.handle).filter(Option::is_some).collect();
        let comes_with_track = |layer: &str| {
            loose.iter().any(|item| *item.origin.layer == *layer && holds_track.contains(&item.origin.handle))
        };
        let credible = counts.iter().filter(|&(&(layer, element), &count)| {
            count * 2 > others(element, count) || is_track_layer(layer) || comes_with_track(layer)
        });
        let mut layers: BTreeSet<String> = credible.map(|((layer, _), _)| layer.to_string()).collect();
        // Lamps are often on a layer of their own.
        let signals = crate::spatial::PointIndex::new(
            loose
                .iter()
                .filter(|item| item.element == Element::Signal && layers.contains(&*item.origin.layer))
                .map(|item| item.head),
        );
        let is_lamp = |figure: &&Figure| {
            figure.round.is_some_and(|round| !signals.within(round.centre, round.radius * 2.0).is_empty())
        };
        layers.extend(scene.figures.iter().filter(is_lamp).map(|figure| figure.origin.layer.to_string()));
        let is_clutter = |&(figure, &is_track): &(&Figure, &bool)| {
            figure.may_be_track && !is_track && !plan.is_symbol(figure.owner) && !scene.doubles_track(figure)
        };
        let cluttered: BTreeSet<String> = scene
            .figures
            .iter()
            .zip(is_track)
            .filter(is_clutter)
            .map(|(figure, _)| figure.origin.layer.to_string())
            .collect();

        let kept = || loose.iter().filter(|item| layers.contains(&*item.origin.layer));
        let kinds: BTreeSet<Element> = kept().map(|item| item.element).collect();
        let found: Vec<String> = kinds
            .into_iter()
            .map(|kind| counted(kept().filter(|item| item.element == kind).count(), &format!("{kind} symbol")))
            .collect();
        self.loose_evidence = found
            .first()
            .map(|_| format!("Drawn as loose lines and circles: {}.", and_list(&found)))
            .unwrap_or_default();
        let protects = |item: &crate::recognise::Item| {
            Some(blocks::toward_points(scene, scene.tracks.nearest(item.at)?)?.dot(item.ahead).signum())
        };
        if kept().filter(|item| item.element == Element::Derailer).filter_map(protects).sum::<f64>() < 0.0 {
            self.wedge = Wedge::Back;
        }
        // A line that only crosses the others looks like clutter, and may yet be track.
        let mut errors_with = |symbol_layers: BTreeSet<String>| {
            self.symbol_layers = symbol_layers;
            let findings = crate::recognise::recognise(drawing, &parse(write::project_file(self))?).findings;
            Ok::<_, Error>(findings.iter().filter(|finding| finding.is_error()).count())
        };
        let all: BTreeSet<String> = layers.union(&cluttered).cloned().collect();
        let is_all_track = all != layers && errors_with(layers.clone())? == 0 && errors_with(all.clone())? > 0;
        if !is_all_track && !cluttered.is_empty() {
            let sifting = "The track shares its layer with other lines, and is told from them by its shape.";
            self.loose_evidence = format!("{} {sifting}", self.loose_evidence).trim().to_owned();
        }
        self.symbol_layers = if is_all_track { layers } else { all };
        Ok(())
    }

    fn learn_names(&mut self, drawing: &Drawing) -> Result<(), Error> {
        (self.families.layers, self.all_text) = (["*".to_owned()].into(), true);
        let project = parse(write::project_file(self))?;
        (self.families, self.all_text) = (families::Families::default(), false);
        let layout = recognise_with(drawing, &project, |slots, texts| {
            let (families, allowed) = families::learn(slots, texts);
            self.families = families;
            allowed
        })
        .layout;
        let plain: Vec<_> = layout.nodes.iter().filter(|node| node.end() == Some(EndKind::Unmarked)).collect();
        let named = plain.iter().filter(|node| !node.name.generated).count();
        // Where the office marks its boundaries, or names most of them, an end with neither is a fault.
        let has_boundaries = layout.nodes.iter().any(|node| node.end() == Some(EndKind::OpenLine));
        let meaning = if named * 2 >= plain.len() || has_boundaries { PlainEnds::Named } else { PlainEnds::OpenLine };
        self.plain_ends = (!plain.is_empty()).then_some((meaning, named, plain.len()));
        self.has_kindless_signals = layout.signals().any(|(_, signal)| signal.kind == SignalKind::Main);
        Ok(())
    }
}
