//! Picks the track, the symbols and the names out of a drawing, by the project's mapping.

use glam::DVec2;

use super::blocks::{self, BlockRole, Blocks};
use super::ink::Figure;
use super::interpretation::SeenShape;
use super::junctions::CrossingKind;
use super::network::Network;
use super::selection::{Selection, select, shown, shows};
use super::symbol::{Symbol, places_of};
use super::symbols::{self, Doubt, Scene};
use super::track::mend::{GapFillers, mend};
use super::track::sift::{KnownTrack, sift};
use super::track::{joins, seed, slip_roads};
use super::{entries, unseen, wrappers};
use crate::common::code::Code;
use crate::common::finding::{Finding, Origin};
use crate::common::geometry::{Bounds, Polyline, Segment, median};
use crate::drawing::{BlockInsert, Drawing, Label};
use crate::project::Project;
use crate::project::corrections::PenUse;
use crate::project::decisions::Decided;
use crate::project::mapping::{DrawingSettings, Element, Tag};
use crate::project::proportions::{Proportions, Symbols};
use crate::project::stored_shape::StoredShape;

/// Curves of track are followed to this share of the snap tolerance.
const CURVE_PRECISION: f64 = 0.05;

/// The spacing is measured again on the whole track. If its ratio to the first measurement is outside this range, the
/// track is sifted again.
const CONFIRMED: std::ops::Range<f64> = 0.8..1.25;

/// A piece of track, and the entity that it was drawn with.
#[derive(Clone)]
pub struct TrackLine {
    pub line: Polyline,
    pub origin: Origin,
}

/// A drawing in the terms of the standard convention.
pub struct SortedDrawing<'a> {
    pub proportions: Proportions,
    pub track: Vec<TrackLine>,
    /// The track, joined up.
    pub network: Network,
    /// The loose ink.
    pub figures: Vec<Figure>,
    /// The indices of the figures that were found to be track, in ascending order.
    pub sifted: Vec<usize>,
    pub symbols: Vec<Symbol>,
    pub doubts: Vec<Doubt>,
    pub blocks: Blocks,
    pub shapes: Vec<SeenShape>,
    /// The shape that each `[[example]]` points at.
    pub examples: Vec<Decided<StoredShape>>,
    /// The text that may name something.
    pub labels: Vec<&'a Label>,
    /// The inserts that mean nothing to lockplan and hold nothing that does. Each has the middle of what it draws, if
    /// it draws anything.
    pub unknown_inserts: Vec<(&'a BlockInsert, Option<DVec2>)>,
    /// Whether the track layer holds too much to be a station. None of it is used then.
    pub is_crowded: bool,
}

/// Finds the track, joins it up, and then recognises the symbols at it.
pub fn sort_drawing<'a>(drawing: &'a Drawing, project: &Project, findings: &mut Vec<Finding>) -> SortedDrawing<'a> {
    let settings = &project.drawing;
    let mut blocks = Blocks::new(drawing, project);
    let is_wanted = |block: &str| !settings.ignores_block(block);
    findings
        .extend(drawing.unresolved.iter().filter(|(block, _)| is_wanted(block)).map(|(_, finding)| finding.clone()));
    wrappers::hand_down(&mut blocks, drawing, project, findings);
    let mut selection = select(drawing, &blocks, project, findings);
    let (proportions, track, sifted) = find_track(&selection, &measure_symbols(drawing, &mut blocks), project);

    let is_shown = |label: &&Label| shows(project, label.centre) && !settings.ignores(&label.origin);
    let is_loose = |label: &&Label| match blocks.role(label.owner) {
        BlockRole::Holder => true,
        // The text in a symbol that has no name may be its name.
        BlockRole::Symbol(symbol) => {
            blocks.symbols[symbol].text(Tag::Name).is_none() && blocks.symbols[symbol].element != Element::Stretch
        }
        BlockRole::Ignored => false,
    };
    let name_layers = settings.name_layers.clone().unwrap_or_default();
    let is_name = |label: &&Label| name_layers.matches_cad_name(&label.origin.layer) && is_loose(label);
    let searches_by_look = !selection.figures.is_empty() || settings.convention.is_some();
    let texts: Vec<&Label> =
        drawing.labels.iter().filter(|label| (searches_by_look || is_name(label)) && is_shown(label)).collect();
    selection.in_use.extend(texts.iter().copied().filter(is_name).map(|label| label.owner));
    let unknown_inserts = unknown_inserts(drawing, &blocks, std::mem::take(&mut selection.in_use), settings);

    let mut symbols = with_placed_elements(blocks.symbols.clone(), project, proportions);
    let loose = || (0..selection.figures.len()).filter(|figure| sifted.binary_search(figure).is_err());

    let fillers = GapFillers {
        figures: loose().map(|figure| &selection.figures[figure]).chain(&selection.covering).collect(),
        labels: &texts,
        joints: places_of(&symbols, &[Element::Joint]),
        ends: places_of(&symbols, &[Element::Buffer, Element::Boundary]),
    };
    let network = mend(Network::new(track.iter().map(|drawn| &drawn.line), proportions), &fillers, proportions);
    let network = joins::apply(network, &project.mapping, proportions, findings);
    let (network, slips) = slip_roads::collapse(network, &places_of(&symbols, &[Element::Points]), proportions);
    slips.iter().for_each(|slip| add_slip(slip_symbol(slip), &mut symbols, proportions, findings));

    let (mut doubts, mut is_screened) = (Vec::new(), vec![false; texts.len()]);
    let (mut shapes, mut examples) = (Vec::new(), Vec::new());
    if !network.tracks.is_empty() && (searches_by_look || !project.mapping.examples.is_empty()) {
        // An example may stand in the legend. Otherwise nothing far from the track matters.
        let is_wanted = |figure: &Figure| {
            let is_near = |at: DVec2| figure.bounds.centre().distance(at) < proportions.far();
            project.mapping.examples.iter().any(|example| example.what.at.is_none_or(|at| is_near(at.into())))
        };
        let scene = Scene::new(
            &selection.figures,
            loose().filter(|&figure| shows(project, selection.figures[figure].bounds.centre())),
            is_wanted,
            &texts,
            &network,
            proportions,
        );
        let track_figures: Vec<&Figure> = sifted.iter().map(|&figure| &selection.figures[figure]).collect();
        let recognised = symbols::read(scene, &symbols, &track_figures, project, findings);
        symbols.extend(
            recognised.symbols.into_iter().map(|symbol| blocks::with_attributes(symbol, drawing, &project.mapping)),
        );
        (doubts, is_screened) = (recognised.doubts, recognised.is_screened);
        (shapes, examples) = (recognised.shapes, recognised.examples);
    }
    findings.extend(unseen::report(drawing, project, &blocks, &network, proportions));
    findings.extend(entries::undrawn_elements(drawing, &network, project, proportions));
    let labels = texts
        .iter()
        .zip(is_screened)
        .filter(|(label, is_screened)| !is_screened && is_name(label))
        .map(|(label, _)| *label)
        .collect();
    SortedDrawing {
        proportions,
        track,
        network,
        figures: selection.figures,
        sifted,
        symbols,
        doubts,
        blocks,
        shapes,
        examples,
        labels,
        unknown_inserts,
        is_crowded: selection.is_crowded,
    }
}

/// Returns the proportions of the plan, its lines of track, and the ascending indices of the figures among those lines.
fn find_track(
    selection: &Selection,
    measures: &Symbols,
    project: &Project,
) -> (Proportions, Vec<TrackLine>, Vec<usize>) {
    let Selection { figures, candidates, .. } = selection;
    let drawn = |tolerance: f64| -> Vec<TrackLine> {
        let lines = selection
            .track
            .iter()
            .flat_map(|stroke| shown(stroke.flattened(tolerance), project).into_iter().map(move |line| (line, stroke)));
        lines.map(|(line, stroke)| TrackLine { line, origin: stroke.origin.clone() }).collect()
    };
    let mut certain: Vec<Polyline> = drawn(f64::INFINITY).into_iter().map(|drawn| drawn.line).collect();
    let seed = certain.is_empty().then(|| seed::find(figures, candidates)).flatten();
    let added = joins::added_lines(&project.mapping);
    let mut proportions = match &seed {
        Some(seed) => Proportions::of(&seed.lines, seed.width, measures, &project.drawing),
        None => Proportions::of(if certain.is_empty() { &added } else { &certain }, 0.0, measures, &project.drawing),
    };
    let erased: Vec<DVec2> = project
        .mapping
        .elements
        .iter()
        .filter(|entry| entry.what.is == Element::Nothing)
        .map(|entry| entry.what.at.into())
        .collect();
    let is_erased = |line: &Polyline| erased.iter().any(|&at| line.distance(at) <= proportions.snap);
    let mut track = drawn(proportions.snap * CURVE_PRECISION);
    track.retain(|drawn| !is_erased(&drawn.line));
    if candidates.is_empty() {
        return (proportions, track, Vec::new());
    }
    certain.extend(added);
    let candidates: Vec<usize> =
        candidates.iter().copied().filter(|&figure| !is_erased(&figures[figure].line)).collect();
    let known = KnownTrack {
        track: &certain,
        seed: seed.as_ref().map(|seed| seed.figure),
        ends: &project
            .mapping
            .joins
            .iter()
            .flat_map(|join| [join.what.from, join.what.to])
            .map(DVec2::from)
            .collect::<Vec<_>>(),
        masts: &measures.masts,
        dashed_is_track: project
            .mapping
            .pens
            .iter()
            .any(|pen| pen.what.is == PenUse::Track && pen.what.dashed == Some(true)),
    };
    let mut sifted = sift(figures, &candidates, &known, proportions);
    // The first measurement may rest on a small part of the station.
    if !sifted.is_empty() && project.drawing.spacing.is_none() {
        let lines: Vec<Polyline> =
            sifted.iter().map(|&figure| figures[figure].line.clone()).chain(certain.iter().cloned()).collect();
        let measured = Proportions::of(&lines, proportions.width, measures, &project.drawing);
        if !CONFIRMED.contains(&(measured.spacing / proportions.spacing)) {
            proportions = measured;
            sifted = sift(figures, &candidates, &known, proportions);
        }
    }
    track.extend(
        sifted
            .iter()
            .map(|&figure| TrackLine { line: figures[figure].line.clone(), origin: figures[figure].origin.clone() }),
    );
    (proportions, track, sifted)
}

/// The symbols of the blocks, with those of the `[[element]]` entries in place of any that stand at the same place.
fn with_placed_elements(mut symbols: Vec<Symbol>, project: &Project, proportions: Proportions) -> Vec<Symbol> {
    for placed in project.mapping.elements.iter().map(|entry| symbols::placed_symbol(&entry.what)) {
        let distance = |symbol: &Symbol| Segment { a: symbol.at, b: symbol.head }.distance(placed.at);
        let replaceable = (0..symbols.len())
            .filter(|&symbol| placed.element == Element::Nothing || symbols[symbol].element == placed.element);
        let nearest = replaceable.min_by(|&a, &b| distance(&symbols[a]).total_cmp(&distance(&symbols[b])));
        let replaced = nearest
            .filter(|&symbol| {
                distance(&symbols[symbol]) <= proportions.speck() && !symbols[symbol].origin.layer.is_empty()
            })
            .map(|symbol| symbols.remove(symbol));
        let attributes = [placed.attributes, replaced.map(|symbol| symbol.attributes).unwrap_or_default()].concat();
        symbols.extend(Some(Symbol { attributes, ..placed }).filter(|symbol| symbol.element != Element::Nothing));
    }
    symbols
}

/// Adds a slip whose roads are drawn, unless a block or an entry stands for that crossing. A block must agree with it.
fn add_slip(drawn: Symbol, symbols: &mut Vec<Symbol>, proportions: Proportions, findings: &mut Vec<Finding>) {
    let is_there = |symbol: &&mut Symbol| {
        symbol.element == Element::Crossing && symbol.at.distance(drawn.at) <= proportions.spacing
    };
    let Some(stated) = symbols.iter_mut().find(is_there) else { return symbols.push(drawn) };
    if stated.origin.layer.is_empty() {
        return;
    }
    let [stated_kind, drawn_kind] =
        [&*stated, &drawn].map(|symbol| symbol.keyword::<CrossingKind>(Tag::Kind, &mut Vec::new()));
    let is_single = drawn_kind == Some(CrossingKind::SingleSlip);
    let fault = match stated_kind {
        None if stated.text(Tag::Kind).is_none() => {
            stated.attributes.splice(..0, drawn.attributes);
            stated.left = drawn.left;
            return;
        }
        Some(kind) if stated_kind != drawn_kind => {
            format!("is a {kind}, but {} drawn", if is_single { "one curved road is" } else { "two curved roads are" })
        }
        Some(_) if is_single && stated.left.dot(drawn.left) < 0.0 => {
            "has its curved road on the block's +Y side, but it is drawn on the other".to_owned()
        }
        _ => return,
    };
    let hint = "correct the block's KIND or turn it, or correct the roads";
    findings.push(stated.error(Code::SymbolsClash, format!("{} {fault}", stated.title()), hint));
}

fn slip_symbol(slip: &slip_roads::Slip) -> Symbol {
    let left = (slip.roads[0] - slip.at).normalize_or(DVec2::Y);
    let kind = if slip.roads.len() > 1 { CrossingKind::DoubleSlip } else { CrossingKind::SingleSlip };
    let ahead = -left.perp() * left.y.signum();
    Symbol {
        left,
        attributes: vec![(Tag::Kind, kind.to_string())],
        ..Symbol::new(Element::Crossing, slip.at, ahead, &Origin::default())
    }
}

/// Gives each symbol its head, and finds the usual size of signals and joints.
fn measure_symbols(drawing: &Drawing, blocks: &mut Blocks) -> Symbols {
    let mut extents: Vec<Option<Bounds>> = vec![None; blocks.symbols.len()];
    for stroke in &drawing.strokes {
        let BlockRole::Symbol(index) = blocks.role(stroke.owner) else { continue };
        let symbol = &mut blocks.symbols[index];
        if matches!(symbol.element, Element::Signal | Element::Joint) {
            let sketch = stroke.sketch();
            extents[index] =
                Bounds::of(sketch.vertices().iter().copied()).into_iter().chain(extents[index]).reduce(Bounds::union);
            symbol.head = extents[index].map_or(symbol.at, |extent| symbol.at + (extent.centre() - symbol.at) * 2.0);
        }
    }
    Symbols {
        size: median(extents.into_iter().flatten().map(|bounds| bounds.size().length())),
        masts: places_of(&blocks.symbols, &[Element::Signal]),
    }
}

/// The outermost inserts of which nothing was used. `in_use` holds the innermost insert of everything that was used.
fn unknown_inserts<'a>(
    drawing: &'a Drawing,
    blocks: &Blocks,
    in_use: Vec<Option<usize>>,
    settings: &DrawingSettings,
) -> Vec<(&'a BlockInsert, Option<DVec2>)> {
    let mut used = vec![false; drawing.inserts.len()];
    let with_role = (0..used.len()).filter(|&index| blocks.roles[index] != BlockRole::Holder).map(Some);
    for mut holder in in_use.into_iter().chain(with_role) {
        while let Some(index) = holder.filter(|&index| !std::mem::replace(&mut used[index], true)) {
            holder = drawing.inserts[index].owner;
        }
    }
    let is_unknown = |insert: usize| !used[insert] && drawing.inserts[insert].owner.is_none_or(|owner| used[owner]);
    let mut extents: Vec<Option<Bounds>> = vec![None; used.len()];
    for stroke in drawing.strokes.iter().filter(|stroke| stroke.owner.is_some_and(|owner| !used[owner])) {
        let mut inserts = drawing.enclosing_inserts(stroke.owner);
        if let Some(insert) = inserts.find(|&insert| is_unknown(insert)) {
            extents[insert] = extents[insert].into_iter().chain([stroke.sketch().bounds()]).reduce(Bounds::union);
        }
    }
    let unknown_inserts =
        (0..used.len()).filter(|&insert| is_unknown(insert) && !settings.ignores(&drawing.inserts[insert].origin));
    unknown_inserts.map(|insert| (&drawing.inserts[insert], extents[insert].map(Bounds::centre))).collect()
}
