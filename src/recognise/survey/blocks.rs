//! Guesses what each of an office's blocks stands for, from its name and from what was recognised in its inserts.
//!
//! A block for which no entry is written is still read by its look, and is asked about if need be.

use std::collections::BTreeMap;

use glam::DVec2;

use crate::common::geometry::{Bounds, median};
use crate::common::ids::Keyword;
use crate::common::spatial::{Foot, LineIndex, PointIndex};
use crate::common::words::counted;
use crate::drawing::{BlockInsert, Drawing};
use crate::layout::SignalKind;
use crate::project::convention::hints;
use crate::project::mapping::Element;
use crate::project::pattern::unbound;
use crate::recognise::Symbol;
use crate::recognise::plan::SortedDrawing;
use crate::recognise::symbol::SAME_DIRECTION;

/// A block that is larger than this many track spacings holds several symbols, and is looked into.
const LARGEST_SYMBOL: f64 = 4.0;

/// What one block is taken for, and why.
#[derive(Clone)]
pub struct BlockGuess<'a> {
    pub block: &'a str,
    pub element: Element,
    /// The value of `KIND` that its name speaks for.
    pub kind: Option<String>,
    pub evidence: String,
    /// The direction in which the symbol faces. It is in the block's own coordinates, and so is `anchor`.
    pub direction: DVec2,
    pub anchor: DVec2,
    pub with_joint: bool,
    /// The indices in the drawing of the block's inserts at the track.
    pub inserts: Vec<usize>,
    /// Whether an entry is written for it. Otherwise only its attributes are studied.
    pub is_written: bool,
}

struct InsertAtTrack<'a> {
    index: usize,
    stored: &'a BlockInsert,
    /// The middle of what it draws.
    centre: DVec2,
    foot: Foot,
    /// The symbols that were recognised in the insert.
    symbols: Vec<&'a Symbol>,
}

struct Surroundings<'a> {
    plan: &'a SortedDrawing<'a>,
    tracks: LineIndex,
    nodes: PointIndex,
}

/// Makes a guess for each block that stands at the track and holds a single symbol.
pub fn guess<'a>(drawing: &'a Drawing, plan: &SortedDrawing) -> Vec<BlockGuess<'a>> {
    let mut extents: Vec<Option<Bounds>> = vec![None; drawing.inserts.len()];
    let mut holds_track = vec![false; drawing.inserts.len()];
    for (index, figure) in plan.figures.iter().enumerate() {
        for insert in drawing.enclosing_inserts(figure.owner) {
            extents[insert] = Some(extents[insert].map_or(figure.bounds, |extent| extent.union(figure.bounds)));
            holds_track[insert] |= plan.sifted.binary_search(&index).is_ok();
        }
    }
    let mut recognised: Vec<Vec<&Symbol>> = vec![Vec::new(); drawing.inserts.len()];
    plan.symbols
        .iter()
        .for_each(|symbol| drawing.enclosing_inserts(symbol.insert).for_each(|insert| recognised[insert].push(symbol)));
    let surroundings = Surroundings {
        plan,
        tracks: plan.network.index(),
        nodes: PointIndex::new(plan.network.nodes.iter().map(|node| node.at)),
    };
    let mut settled = vec![false; drawing.inserts.len()];
    let mut by_block: BTreeMap<&str, Vec<InsertAtTrack>> = BTreeMap::new();
    for (index, (stored, symbols)) in drawing.inserts.iter().zip(recognised).enumerate() {
        let is_large = extents[index]
            .is_some_and(|extent| extent.size().max_element() > plan.proportions.spacing * LARGEST_SYMBOL);
        let is_holder = holds_track[index]
            || is_large
            || symbols.iter().filter(|symbol| symbol.element == Element::Signal).count() > 1;
        let is_inside = stored.owner.is_some_and(|owner| settled[owner]);
        let is_standard = Element::parse(unbound(&stored.block)).is_some();
        settled[index] = is_inside || !is_holder || is_standard;
        let centre = extents[index].map_or(stored.placement.translation, Bounds::centre);
        let foot = surroundings
            .tracks
            .nearest(centre)
            .filter(|foot| foot.distance <= plan.proportions.spacing && stored.placement.matrix2.determinant() != 0.0);
        if let Some(foot) =
            foot.filter(|_| !is_inside && !is_standard && (!is_holder || holds_track[index] && !is_large))
        {
            by_block.entry(&stored.block).or_default().push(InsertAtTrack { index, stored, centre, foot, symbols });
        }
    }
    let judged = by_block.into_iter().filter_map(|(block, inserts)| {
        let guess = judge(block, &inserts, &surroundings)?;
        Some(BlockGuess {
            is_written: guess.is_written && inserts.iter().all(|insert| !holds_track[insert.index]),
            ..guess
        })
    });
    judged.collect()
}

/// Weighs the name of a block against what was recognised in its inserts.
fn judge<'a>(block: &'a str, inserts: &[InsertAtTrack], surroundings: &Surroundings) -> Option<BlockGuess<'a>> {
    let proportions = surroundings.plan.proportions;
    let kind = hints::signal_kind(block);
    let has_kind =
        |insert: &InsertAtTrack| insert.stored.attributes.iter().any(|(_, value)| hints::signal_kind(value).is_some());
    let by_name = hints::element(block)
        .or((kind.is_some() || inserts.iter().all(has_kind)).then_some(Element::Signal))
        .or(hints::is_background(block).then_some(Element::Nothing));
    let main_symbol = |insert: &InsertAtTrack| {
        insert.symbols.iter().min_by_key(|symbol| symbol.element).map(|symbol| (*symbol).clone())
    };
    let by_look = main_symbol(&inserts[0]).map(|symbol| symbol.element).filter(|&element| {
        inserts.iter().all(|insert| main_symbol(insert).is_some_and(|symbol| symbol.element == element))
    });
    let legs = |insert: &InsertAtTrack| {
        let near = [insert.stored.placement.translation, insert.centre]
            .into_iter()
            .filter_map(|place| surroundings.nodes.nearest(place));
        near.min_by(|a, b| a.1.total_cmp(&b.1))
            .filter(|(_, distance)| *distance <= proportions.spacing)
            .map(|(node, _)| surroundings.plan.network.nodes[node].legs.len())
    };
    let all_have_legs = |count: usize| inserts.iter().all(|insert| legs(insert) == Some(count));
    let has_values = inserts.iter().all(|insert| insert.stored.attributes.iter().any(|(_, value)| !value.is_empty()));
    let (element, reason) = match (by_look, by_name) {
        (Some(Element::Signal), _) => (Element::Signal, "a mast along the track, with a head at one end"),
        (_, Some(Element::Nothing)) => (Element::Nothing, "of no concern to the table"),
        (_, Some(element @ (Element::Buffer | Element::Boundary))) if all_have_legs(1) => {
            (element, "at the end of a track")
        }
        (_, Some(element @ (Element::Joint | Element::Section | Element::LevelCrossing | Element::Platform))) => {
            (element, "on or beside plain track")
        }
        (_, Some(Element::Derailer)) => (Element::Derailer, "taken to derail what runs toward the points"),
        (_, Some(Element::Signal)) => {
            (Element::Signal, "beside the track, and taken to face from its insertion point toward its head")
        }
        (Some(element @ (Element::Buffer | Element::Boundary)), _) => (element, "at the end of a track"),
        (Some(Element::Joint), _) => (Element::Joint, "on the track, and at the signals"),
        (Some(Element::Derailer), _) => (Element::Derailer, "taken to derail what runs toward the points"),
        (None | Some(Element::Points), None | Some(Element::Points))
            if all_have_legs(3) && (by_name.is_some() || has_values) =>
        {
            (Element::Points, "where tracks meet")
        }
        (None | Some(Element::Crossing), Some(Element::Crossing))
            if all_have_legs(4) && hints::slip(block).is_some() =>
        {
            (Element::Crossing, "where tracks cross")
        }
        _ => return None,
    };
    // The place of the element in one insert, and the direction in which it faces.
    let pose = |insert: &InsertAtTrack| -> Option<(DVec2, DVec2)> {
        let base = insert.stored.placement.translation;
        let symbol = insert.symbols.iter().find(|symbol| symbol.element == element);
        let lean = insert.foot.direction.dot(insert.centre - base);
        match (symbol, element) {
            (Some(symbol), Element::Signal) => {
                let stands_nearest = |root: DVec2| {
                    surroundings
                        .tracks
                        .nearest(symbol.at)
                        .is_some_and(|foot| foot.at.distance(root) <= proportions.hand())
                };
                symbol.root.filter(|&root| stands_nearest(root)).map(|_| (symbol.at, symbol.ahead))
            }
            (Some(symbol), _) => Some((symbol.at, symbol.ahead)),
            (None, Element::Signal) => {
                (lean.abs() > proportions.speck()).then(|| (base, insert.foot.direction * lean.signum()))
            }
            (None, Element::Derailer) => {
                surroundings.plan.network.toward_points(insert.foot).map(|ahead| (insert.foot.at, ahead))
            }
            (None, _) => Some((
                if base.distance(insert.centre) <= proportions.spacing { base } else { insert.centre },
                insert.foot.direction,
            )),
        }
    };
    let in_block = |insert: &InsertAtTrack| {
        let back = insert.stored.placement.inverse();
        pose(insert)
            .map(|(at, ahead)| (back.transform_point2(at), back.transform_vector2(ahead).normalize_or(DVec2::X)))
    };
    let poses: Vec<(DVec2, DVec2)> = inserts.iter().filter_map(in_block).collect();
    let median_of = |values: Vec<DVec2>| {
        DVec2::from([0, 1].map(|axis| median(values.iter().map(|value| value[axis])).unwrap_or(0.0)))
    };
    let (anchor, direction) = (
        median_of(poses.iter().map(|&(at, _)| at).collect()),
        median_of(poses.iter().map(|&(_, ahead)| ahead).collect()).normalize_or(DVec2::X),
    );
    let agrees = |insert: &InsertAtTrack| {
        let is_alike = |(at, ahead): (DVec2, DVec2)| {
            insert.stored.placement.transform_vector2(at - anchor).length() <= proportions.hand()
                && (!element.is_directed() || ahead.dot(direction) > SAME_DIRECTION)
        };
        in_block(insert).is_some_and(is_alike)
    };
    let name_agrees = if by_name == Some(element) { "; its name says so too" } else { "" };
    Some(BlockGuess {
        block,
        element,
        kind: match element {
            Element::Signal => kind
                .filter(|&kind| kind != SignalKind::Main || by_look.is_none() || by_name.is_some())
                .map(|kind| kind.to_string()),
            Element::Crossing => hints::slip(block).map(str::to_owned),
            _ => None,
        },
        evidence: format!("{} at the track: {reason}{name_agrees}", counted(inserts.len(), "insert")),
        direction,
        anchor,
        with_joint: element == Element::Signal
            && inserts.iter().all(|insert| insert.symbols.iter().any(|symbol| symbol.element == Element::Joint)),
        inserts: inserts.iter().map(|insert| insert.index).collect(),
        is_written: element == Element::Nothing || inserts.iter().all(agrees),
    })
}
