//! Signals drawn as a mast with lamps at one end, at any size and rotation.

use std::collections::HashMap;

use glam::DVec2;

use super::figure::Figure;
use crate::geometry::{Bounds, Segment, skew};
use crate::spatial::{LineIndex, PointIndex, groups};

/// A mast is at most this many lamp radii long, beyond its lamps.
const LONGEST_MAST: f64 = 30.0;

#[derive(Debug, Clone)]
pub struct Mast {
    pub foot: DVec2,
    /// From the foot to the lamps.
    pub ahead: DVec2,
    /// The far rim of the lamps.
    pub head: DVec2,
    /// The mast, then the lamps.
    pub figures: Vec<usize>,
}

struct Lamp {
    centre: DVec2,
    radius: f64,
    figures: Vec<usize>,
}

pub fn masts(figures: &[Figure]) -> Vec<Mast> {
    let lamps = lamps(figures);
    let centres = PointIndex::new(lamps.iter().map(|lamp| lamp.centre));
    let neighbours = lamps.iter().enumerate().flat_map(|(own, lamp)| {
        let near = centres.within(lamp.centre, lamp.radius * 3.6).into_iter();
        near.filter(|&(other, _)| lamps[other].radius > lamp.radius / 3.0 && lamps[other].radius <= lamp.radius * 1.1)
            .map(move |(other, _)| (own, other))
            .collect::<Vec<_>>()
    });
    let heads = groups(lamps.len(), neighbours);
    if heads.is_empty() {
        return Vec::new();
    }
    let index = LineIndex::new(figures.iter().map(|figure| &figure.line));
    let mut found: Vec<(f64, Mast)> = Vec::new();
    for head in heads.iter().map(|head| head.iter().map(|&lamp| &lamps[lamp]).collect::<Vec<_>>()) {
        let area = head.iter().map(|lamp| lamp.radius * lamp.radius).sum();
        found.extend(masts_of(&head, figures, &index).into_iter().map(|mast| (area, mast)));
    }
    // A line with circles at both ends has a dot for its foot. If they are alike, it is not understood.
    let mut rival: HashMap<usize, Vec<f64>> = HashMap::new();
    found.iter().for_each(|(area, mast)| rival.entry(mast.figures[0]).or_default().push(*area));
    found.retain(|(area, mast)| rival[&mast.figures[0]].iter().filter(|&&other| other * 1.3 > *area).count() == 1);
    found.into_iter().map(|found| found.1).collect()
}

/// Rings, fills and arcs about one centre are one lamp, if together they go nearly half way round.
fn lamps(figures: &[Figure]) -> Vec<Lamp> {
    let rounds: Vec<_> = figures
        .iter()
        .enumerate()
        .filter_map(|(index, figure)| Some((index, figure.round?)))
        .filter(|(_, round)| round.sweep > 1.0)
        .collect();
    let centres = PointIndex::new(rounds.iter().map(|(_, round)| round.centre));
    let concentric = rounds.iter().enumerate().flat_map(|(own, (_, round))| {
        let near = centres.within(round.centre, round.radius / 4.0).into_iter().map(|(other, _)| other);
        near.filter(|&other| rounds[other].1.radius > round.radius / 6.0).map(|other| (own, other)).collect::<Vec<_>>()
    });
    let whole = groups(rounds.len(), concentric)
        .into_iter()
        .filter(|parts| parts.iter().map(|&part| rounds[part].1.sweep).sum::<f64>() > 2.6);
    let lamp = |parts: Vec<usize>| Lamp {
        centre: rounds[parts[0]].1.centre,
        radius: parts.iter().map(|&part| rounds[part].1.radius).fold(0.0, f64::max),
        figures: parts.iter().map(|&part| rounds[part].0).collect(),
    };
    whole.map(lamp).collect()
}

/// The longest straight line that leads up to the lamps, and another if two signals stand head to head.
fn masts_of(head: &[&Lamp], figures: &[Figure], index: &LineIndex) -> Vec<Mast> {
    let radius = head.iter().map(|lamp| lamp.radius).fold(0.0, f64::max);
    let Some(around) = Bounds::of(head.iter().map(|lamp| lamp.centre)) else { return Vec::new() };
    let mut lines: Vec<usize> = index.meeting(around.grown(radius * 3.0)).map(|piece| piece.line).collect();
    lines.sort_unstable();
    lines.dedup();
    let mut found: Vec<(f64, Mast)> = Vec::new();
    for (figure, line) in lines.into_iter().filter_map(|figure| Some((figure, figures[figure].straight()?))) {
        for Segment { a: start, b: top } in [line, Segment { a: line.b, b: line.a }] {
            let ahead = (top - start).normalize_or(DVec2::X);
            let along = || head.iter().map(|lamp| ahead.dot(lamp.centre - top));
            let (first, last) = (along().fold(f64::INFINITY, f64::min), along().fold(f64::NEG_INFINITY, f64::max));
            let aside = head.iter().map(|lamp| ahead.perp_dot(lamp.centre - top).abs()).fold(f64::INFINITY, f64::min);
            if first > radius * 2.6 || last < radius * -2.0 || aside > radius * 1.25 {
                continue;
            }
            let mut parts = vec![figure];
            let Some(foot) = foot(start, ahead, radius, index, &mut parts) else { continue };
            let bare = foot.distance(top) + first - radius;
            if (radius * 0.6..=radius * LONGEST_MAST).contains(&bare) {
                parts.extend(head.iter().flat_map(|lamp| &lamp.figures));
                // Of two lines that lead up to a row of lamps, the mast is the one in line with them.
                let in_line = head.iter().all(|lamp| ahead.perp_dot(lamp.centre - top).abs() < radius * 0.3);
                found.push((
                    if in_line { bare * LONGEST_MAST } else { bare },
                    Mast { foot, ahead, head: top + ahead * (last + radius), figures: parts },
                ));
            }
        }
    }
    found.sort_by(|a, b| b.0.total_cmp(&a.0));
    let mut found = found.into_iter();
    let Some((longest, first)) = found.next() else { return Vec::new() };
    let opposite =
        found.find(|(bare, other)| head.len() > 1 && *bare > longest * 0.7 && other.ahead.dot(first.ahead) < -0.9);
    std::iter::once(first).chain(opposite.map(|found| found.1)).collect()
}

/// Follows a line back from `start`, adding the figures that continue it to `parts`. `None` if it runs
/// on, or joins another as a leg does: then it is track that happens to lead up to a circle.
fn foot(start: DVec2, ahead: DVec2, radius: f64, index: &LineIndex, parts: &mut Vec<usize>) -> Option<DVec2> {
    let near = radius / 5.0;
    let mut foot = start;
    while foot.distance(start) <= radius * LONGEST_MAST {
        let mut further = None;
        for piece in index
            .meeting(Bounds { min: foot, max: foot }.grown(near))
            .filter(|piece| piece.segment.distance(foot) <= near)
        {
            let Segment { a, b } = piece.segment;
            let (rear, front) = if ahead.dot(b - a) > 0.0 { (a, b) } else { (b, a) };
            let (askew, behind) = (skew(b - a, ahead).to_degrees(), ahead.dot(foot - rear));
            if askew < 2.0 && front.distance(foot) <= near && behind > near / 100.0 {
                further = Some((rear, piece.line));
            } else if (2.0..60.0).contains(&askew) && behind > radius * 3.0 {
                return None;
            }
        }
        let Some((rear, figure)) = further else { return Some(foot) };
        foot = rear;
        parts.push(figure);
    }
    None
}
