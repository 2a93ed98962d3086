//! Guesses what each of an office's blocks stands for, from its name and from what was recognised in its inserts.
//!
//! A block for which no entry is written is still read by its look, and is asked about if need be.

use std::collections::BTreeMap;

use glam::DVec2;

use crate::common::geometry::{Bounds, median};
use crate::common::spatial::{Foot, LineIndex, PointIndex};
use crate::common::words::counted;
use crate::drawing::{Drawing, Symbol};
use crate::layout::SignalKind;
use crate::project::convention::hints;
use crate::project::mapping::Element;
use crate::recognise::Item;
use crate::recognise::plan::SortedDrawing;

/// A block that is larger than this many track spacings holds several symbols, and is looked into.
const LARGEST_SYMBOL: f64 = 4.0;

#[derive(Clone)]
pub struct Guess<'a> {
    pub block: &'a str,
    pub element: Element,
    /// The value of `KIND` that its name speaks for.
    pub kind: Option<String>,
    pub evidence: String,
    /// In the block's own coordinates, like `anchor`.
    pub direction: DVec2,
    pub anchor: DVec2,
    pub with_joint: bool,
    /// The places in the drawing's symbols of its inserts at the track.
    pub inserts: Vec<usize>,
    /// Whether an entry is written for it. Otherwise only its attributes are studied.
    pub is_written: bool,
}

struct Insert<'a> {
    index: usize,
    symbol: &'a Symbol,
    /// The middle of what it draws.
    centre: DVec2,
    foot: Foot,
    /// What was recognised in it.
    items: Vec<&'a Item>,
}

struct Surroundings<'a> {
    plan: &'a SortedDrawing<'a>,
    tracks: LineIndex,
    nodes: PointIndex,
}

pub fn guess<'a>(drawing: &'a Drawing, plan: &SortedDrawing) -> Vec<Guess<'a>> {
    let mut extents: Vec<Option<Bounds>> = vec![None; drawing.symbols.len()];
    let mut holds_track = vec![false; drawing.symbols.len()];
    for (index, figure) in plan.figures.iter().enumerate() {
        for insert in drawing.enclosing_inserts(figure.owner) {
            extents[insert] = Some(extents[insert].map_or(figure.bounds, |extent| extent.union(figure.bounds)));
            holds_track[insert] |= plan.sifted.binary_search(&index).is_ok();
        }
    }
    let mut recognised: Vec<Vec<&Item>> = vec![Vec::new(); drawing.symbols.len()];
    plan.items
        .iter()
        .for_each(|item| drawing.enclosing_inserts(item.insert).for_each(|insert| recognised[insert].push(item)));
    let surroundings = Surroundings {
        plan,
        tracks: plan.network.index(),
        nodes: PointIndex::new(plan.network.nodes.iter().map(|node| node.at)),
    };
    let mut settled = vec![false; drawing.symbols.len()];
    let mut by_block: BTreeMap<&str, Vec<Insert>> = BTreeMap::new();
    for (index, (symbol, items)) in drawing.symbols.iter().zip(recognised).enumerate() {
        let is_large = extents[index]
            .is_some_and(|extent| extent.size().max_element() > plan.proportions.spacing * LARGEST_SYMBOL);
        let is_holder =
            holds_track[index] || is_large || items.iter().filter(|item| item.element == Element::Signal).count() > 1;
        let is_inside = symbol.owner.is_some_and(|owner| settled[owner]);
        let is_standard = crate::common::ids::Keyword::parse(crate::project::pattern::unbound(&symbol.block))
            .is_some_and(|_: Element| true);
        settled[index] = is_inside || !is_holder || is_standard;
        let centre = extents[index].map_or(symbol.placement.translation, Bounds::centre);
        let foot = surroundings
            .tracks
            .nearest(centre)
            .filter(|foot| foot.distance <= plan.proportions.spacing && symbol.placement.matrix2.determinant() != 0.0);
        if let Some(foot) =
            foot.filter(|_| !is_inside && !is_standard && (!is_holder || holds_track[index] && !is_large))
        {
            by_block.entry(&symbol.block).or_default().push(Insert { index, symbol, centre, foot, items });
        }
    }
    let judged = by_block.into_iter().filter_map(|(block, inserts)| {
        let guess = judge(block, &inserts, &surroundings)?;
        Some(Guess { is_written: guess.is_written && inserts.iter().all(|insert| !holds_track[insert.index]), ..guess })
    });
    judged.collect()
}

fn judge<'a>(block: &'a str, inserts: &[Insert], surroundings: &Surroundings) -> Option<Guess<'a>> {
    let proportions = surroundings.plan.proportions;
    let kind = hints::signal_kind(block);
    let has_kind =
        |insert: &Insert| insert.symbol.attributes.iter().any(|(_, value)| hints::signal_kind(value).is_some());
    let hinted = hints::element(block)
        .or((kind.is_some() || inserts.iter().all(has_kind)).then_some(Element::Signal))
        .or(hints::is_background(block).then_some(Element::Nothing));
    let main_item = |insert: &Insert| insert.items.iter().min_by_key(|item| item.element).map(|item| (*item).clone());
    let seen = main_item(&inserts[0])
        .map(|item| item.element)
        .filter(|&element| inserts.iter().all(|insert| main_item(insert).is_some_and(|item| item.element == element)));
    let legs = |insert: &Insert| {
        let near = [insert.symbol.placement.translation, insert.centre]
            .into_iter()
            .filter_map(|place| surroundings.nodes.nearest(place));
        near.min_by(|a, b| a.1.total_cmp(&b.1))
            .filter(|(_, distance)| *distance <= proportions.spacing)
            .map(|(node, _)| surroundings.plan.network.nodes[node].legs.len())
    };
    let all_have_legs = |count: usize| inserts.iter().all(|insert| legs(insert) == Some(count));
    let has_values = inserts.iter().all(|insert| insert.symbol.attributes.iter().any(|(_, value)| !value.is_empty()));
    let (element, reason) = match (seen, hinted) {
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
            if all_have_legs(3) && (hinted.is_some() || has_values) =>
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
    let stance = |insert: &Insert| -> Option<(DVec2, DVec2)> {
        let base = insert.symbol.placement.translation;
        let item = insert.items.iter().find(|item| item.element == element);
        let lean = insert.foot.direction.dot(insert.centre - base);
        match (item, element) {
            (Some(item), Element::Signal) => {
                let stands_nearest = |root: DVec2| {
                    surroundings
                        .tracks
                        .nearest(item.at)
                        .is_some_and(|foot| foot.at.distance(root) <= proportions.hand())
                };
                item.root.filter(|&root| stands_nearest(root)).map(|_| (item.at, item.ahead))
            }
            (Some(item), _) => Some((item.at, item.ahead)),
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
    let in_block = |insert: &Insert| {
        let back = insert.symbol.placement.inverse();
        stance(insert)
            .map(|(at, ahead)| (back.transform_point2(at), back.transform_vector2(ahead).normalize_or(DVec2::X)))
    };
    let stances: Vec<(DVec2, DVec2)> = inserts.iter().filter_map(in_block).collect();
    let middle = |values: Vec<DVec2>| {
        DVec2::from([0, 1].map(|axis| median(values.iter().map(|value| value[axis])).unwrap_or(0.0)))
    };
    let (anchor, direction) = (
        middle(stances.iter().map(|stance| stance.0).collect()),
        middle(stances.iter().map(|stance| stance.1).collect()).normalize_or(DVec2::X),
    );
    let agrees = |insert: &Insert| {
        let is_alike = |(at, ahead): (DVec2, DVec2)| {
            insert.symbol.placement.transform_vector2(at - anchor).length() <= proportions.hand()
                && (!element.is_directed() || ahead.dot(direction) > 0.9)
        };
        in_block(insert).is_some_and(is_alike)
    };
    let words = if hinted == Some(element) { "; its name says so too" } else { "" };
    Some(Guess {
        block,
        element,
        kind: match element {
            Element::Signal => kind
                .filter(|&kind| kind != SignalKind::Main || seen.is_none() || hinted.is_some())
                .map(|kind| kind.to_string()),
            Element::Crossing => hints::slip(block).map(str::to_owned),
            _ => None,
        },
        evidence: format!("{} at the track: {reason}{words}", counted(inserts.len(), "insert")),
        direction,
        anchor,
        with_joint: element == Element::Signal
            && inserts.iter().all(|insert| insert.items.iter().any(|item| item.element == Element::Joint)),
        inserts: inserts.iter().map(|insert| insert.index).collect(),
        is_written: element == Element::Nothing || inserts.iter().all(agrees),
    })
}
