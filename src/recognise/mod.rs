//! Understands a drawing as a railway.
//!
//! `plan` finds the track and the symbols, `assemble` joins them into a layout, and `names` gives loose texts to their
//! elements. Whatever is not understood becomes a question in `questions`. Nothing here knows file formats or rules.
//!
//! Most tolerances are shares of the track spacing, and come from `Proportions`. The "ink" is what is drawn, apart from
//! text. A stroke or text is "loose" if it is not part of a block that is known as a symbol.

mod assemble;
mod attach;
mod blocks;
mod couplings;
mod crowding;
pub mod entries;
mod ignored;
pub mod ink;
pub mod interpretation;
mod junctions;
mod leftovers;
mod lie_marks;
pub mod names;
pub mod network;
mod node_shapes;
pub mod plan;
mod plausibility;
mod questions;
mod selection;
mod signal_kinds;
mod spans;
pub mod survey;
mod symbol;
mod symbols;
pub mod track;
mod track_checks;
mod unseen;
mod wrappers;

use self::attach::Attacher;
use self::interpretation::Interpretation;
use self::junctions::CrossingKind;
pub use self::leftovers::nothing_like_track;
use self::network::Network;
use self::node_shapes::NodeShape;
pub use self::symbol::{Symbol, kilometres};
use self::track_checks::TrackOrigins;
use crate::common::code::Code;
use crate::common::finding::Finding;
use crate::common::ids::{Id, Keyword};
use crate::drawing::Drawing;
use crate::finishing::{self, Recognised, element_checks};
use crate::layout::{Layout, NodeId};
use crate::project::Project;
use crate::project::mapping::{Element, Tag};
use crate::project::proportions::Proportions;

/// Makes a layout of `drawing`, as far as it can be understood.
pub fn recognise(drawing: &Drawing, project: &Project) -> Recognised {
    recognise_with(drawing, project, |_, texts| names::by_patterns(texts, project), None)
}

/// The same as [`recognise`], with what each part of the drawing was taken for.
pub fn interpret(drawing: &Drawing, project: &Project) -> (Recognised, Interpretation) {
    let mut interpretation = Interpretation::default();
    let recognised =
        recognise_with(drawing, project, |_, texts| names::by_patterns(texts, project), Some(&mut interpretation));
    (recognised, interpretation)
}

/// The same as [`recognise`], but `allowed` says which kinds of element each loose text may name.
pub fn recognise_with(
    drawing: &Drawing,
    project: &Project,
    allowed: impl FnOnce(&names::Slots, &[names::LooseText]) -> Vec<names::AllowedKinds>,
    interpretation: Option<&mut Interpretation>,
) -> Recognised {
    let traced = project.drawing.is_traced().then(|| backdrop(drawing));
    let drawing = traced.as_ref().unwrap_or(drawing);
    let mut findings = drawing.findings.clone();
    let scale = project.drawing.scale.map(|scale| scale.0).or(drawing.metres_per_unit);
    let plan = plan::sort_drawing(drawing, project, &mut findings);
    ignored::check(drawing, project, &plan, &mut findings);
    let (proportions, network) = (plan.proportions, plan.network);
    if network.tracks.is_empty() {
        findings.extend((!plan.is_crowded).then(|| leftovers::no_track(drawing, project)));
        return Recognised { layout: Layout::default(), findings, snap: 0.0, scale };
    }
    let origins = TrackOrigins::new(&plan.track, proportions.speck());
    let symbols = symbol::without_doubles(plan.symbols, proportions.snap, &mut findings);
    let (flyovers, symbols): (Vec<Symbol>, Vec<Symbol>) = symbols.into_iter().partition(is_flyover);
    let network = without_flyover_nodes(network, &flyovers, proportions, &mut findings);
    let network = leftovers::without_strays(network, &symbols, proportions, &origins, &mut findings);

    let attacher = Attacher::new(&network, proportions);
    let assemble::Assembled { mut layout, spans, pairs, node_symbols } =
        assemble::assemble(&attacher, &symbols, &mut findings);
    layout.derive_sections();
    spans::name_sections(&mut layout, &spans, &mut findings);
    spans::apply_stretches(&mut layout, &spans, &mut findings);
    spans::measure(&mut layout, scale, proportions.snap, &mut findings);
    let texts = names::texts(&plan.labels, &drawing.leaders, &layout, project.convention());
    let (name_sources, left_over) = names::name(&mut layout, &node_symbols, &texts, project, allowed, &mut findings);
    let has_loose_names = project.drawing.name_layers.is_some() || project.drawing.convention.is_some();
    let crossovers = if has_loose_names { names::crossovers::share_numbers(&mut layout) } else { Vec::new() };
    plausibility::mark_undetected(&mut layout, &mut findings);
    let mut bare_ends = network.track_ends(proportions.probe());
    bare_ends.retain(|end| !node_symbols.contains_key(&NodeId::new(end.node)));
    lie_marks::apply(&mut layout, &texts);
    finishing::plain_ends::apply(&mut layout, project.drawing.plain_ends);
    signal_kinds::decide(&mut layout, &node_symbols, project, proportions, &mut findings);

    finishing::settle_lies_and_names(&mut layout, project, &mut findings);
    couplings::couple(&mut layout, &pairs, crossovers, &mut findings);
    layout.name_sections();
    layout.label_directions();

    track_checks::check(&attacher, &layout, &bare_ends, project.convention().trap_stubs, &origins, &mut findings);
    element_checks::check(&layout, element_checks::LayoutSource::Drawing, &mut findings);
    leftovers::check_unknown_inserts(&plan.unknown_inserts, &attacher, &mut findings);
    plausibility::check(&layout, &node_symbols, !plan.sifted.is_empty(), project, proportions, &mut findings);
    questions::raise(&plan.doubts, left_over, drawing, project, proportions, &mut findings);
    if let Some(interpretation) = interpretation {
        *interpretation = Interpretation {
            proportions: Some(proportions),
            symbols: node_symbols.into_iter().map(|(node, symbol)| (node, symbol.clone())).collect(),
            track: plan.track,
            figures: plan.figures,
            shapes: plan.shapes,
            blocks: plan.blocks,
            names: name_sources,
            examples: plan.examples,
        };
    }
    Recognised { layout, findings: questions::grouped(findings), snap: proportions.snap, scale }
}

/// What is left of a drawing that is only traced: its units, and a note that nothing else is read.
fn backdrop(drawing: &Drawing) -> Drawing {
    let message = "the plan is traced, so the layout comes from the project file alone";
    let note =
        Finding::note(Code::Traced, message, "after a change of the plan, correct the tracing with `lockplan open`");
    Drawing {
        sheet: drawing.sheet.clone(),
        metres_per_unit: drawing.metres_per_unit,
        findings: vec![note],
        ..Drawing::default()
    }
}

fn is_flyover(symbol: &Symbol) -> bool {
    symbol.element == Element::Crossing
        && symbol.text(Tag::Kind).and_then(CrossingKind::parse) == Some(CrossingKind::Flyover)
}

/// Takes the node out of each crossing where one track passes over the other.
fn without_flyover_nodes(
    network: Network,
    flyovers: &[Symbol],
    proportions: Proportions,
    findings: &mut Vec<Finding>,
) -> Network {
    if flyovers.is_empty() {
        return network;
    }
    let attacher = Attacher::new(&network, proportions);
    let roads = |node| NodeShape::of_declared_crossing(&network, node, proportions).into_roads();
    let bridged = flyovers.iter().filter_map(|symbol| attacher.node(symbol, |node| roads(node).is_some(), findings));
    let pairs = bridged.filter_map(roads).flatten().collect();
    network.running_through(pairs)
}
