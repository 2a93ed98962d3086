//! Works out the speeds and gradients along a row of tracks: where they change, and which hold between two places.

use super::net::{BranchSpeed, ROUNDING, Span, SpanValue};
use crate::layout::{Kmh, Metres};

/// Elements nearer than this stand at one place.
pub const SAME_PLACE: Metres = 1e-5;
/// A layout gives points no length, so the speed of their straight road holds on this much track next to them.
/// It is short, so that it limits the routes over the points and is not taken for the speed at the next signal.
const NEXT_TO_JUNCTION: Metres = 1.0;

/// Holds the speeds and the gradient of one piece of track.
#[derive(PartialEq)]
pub struct Profile {
    /// The first limit is toward the end of the row, and the second toward its start.
    pub speeds: [Option<Kmh>; 2],
    pub gradient: Option<f64>,
    /// The file gives several speeds for one direction, or several gradients.
    pub is_simplified: bool,
}

/// Returns the spans that cover some of the track between two places.
pub fn over(spans: &[Span], [from, to]: [Metres; 2]) -> impl Iterator<Item = &Span> {
    spans.iter().filter(move |span| span.to.min(to) - span.from.max(from) > SAME_PLACE / 2.0)
}

impl Profile {
    pub fn between(spans: &[Span], places: [Metres; 2]) -> Self {
        let (mut of_line, mut of_junction, mut rises) = ([vec![], vec![]], [vec![], vec![]], vec![]);
        for span in over(spans, places) {
            match span.value {
                SpanValue::Speed { limit, toward_end } => of_line[usize::from(!toward_end)].push(limit),
                SpanValue::JunctionSpeed { limit, toward_end } => of_junction[usize::from(!toward_end)].push(limit),
                SpanValue::Gradient(rise) => rises.push(rise),
                _ => {}
            }
        }
        let varies = |values: &Vec<f64>| values.iter().any(|value| *value != values[0]);
        Self {
            speeds: [0, 1].map(|way| of_line[way].iter().chain(&of_junction[way]).copied().reduce(f64::min)),
            is_simplified: of_line.iter().any(varies) || varies(&rises),
            gradient: rises.into_iter().max_by(|a, b| a.abs().total_cmp(&b.abs())),
        }
    }
}

/// Returns the speed limits next to a junction that lies at `tip`, which is the start or the end of a row.
pub fn junction_spans(speed: BranchSpeed, tip: Metres, is_start: bool) -> [Span; 2] {
    let (from, to) = if is_start { (tip, tip + NEXT_TO_JUNCTION) } else { (tip - NEXT_TO_JUNCTION, tip) };
    [(speed.facing, is_start), (speed.trailing, !is_start)].map(|(limit, toward_end)| Span {
        from,
        to,
        value: SpanValue::JunctionSpeed { limit, toward_end },
    })
}

/// Finds where the speed or the gradient changes and no element stands. An overlap depends on the speed right at its
/// signal, so a limit must not be stretched from one element to the next.
///
/// `places` are the two ends of the row and its elements, in order. A span that ends at one of them, but for
/// rounding, is made to end exactly there.
pub fn changes(spans: &mut [Span], places: &[Metres]) -> Vec<Metres> {
    let nearest = |pos: Metres| {
        let next = places.partition_point(|&place| place < pos);
        let neighbours = places[next.saturating_sub(1)..].iter().take(2).copied();
        neighbours.min_by(|a, b| (a - pos).abs().total_cmp(&(b - pos).abs())).unwrap_or(pos)
    };
    let snapped = |pos: Metres| Some(nearest(pos)).filter(|place| (place - pos).abs() <= ROUNDING).unwrap_or(pos);
    let mut bounds = places.to_vec();
    for span in spans.iter_mut() {
        if matches!(span.value, SpanValue::Speed { .. } | SpanValue::JunctionSpeed { .. } | SpanValue::Gradient(_)) {
            let [from, to] = [span.from, span.to].map(snapped);
            if to - from > SAME_PLACE {
                (span.from, span.to) = (from, to);
            }
            bounds.extend([span.from, span.to].map(|pos| pos.clamp(places[0], places[places.len() - 1])));
        }
    }
    bounds.sort_by(f64::total_cmp);
    bounds.dedup_by(|later, earlier| *later - *earlier < SAME_PLACE);
    let is_change = |around: &&[Metres]| {
        (nearest(around[1]) - around[1]).abs() >= SAME_PLACE
            && Profile::between(spans, [around[0], around[1]]) != Profile::between(spans, [around[1], around[2]])
    };
    bounds.windows(3).filter(is_change).map(|around| around[1]).collect()
}
