//! Replaces track that is drawn as two lines side by side with its centre line.
//!
//! Each of the two lines is moved half way toward the other. Where the outline turns into a branch,
//! the moved line does so too, and so the forks come out without being looked for.

use glam::DVec2;
use rayon::prelude::*;

use super::{Body, Figure, between_corners};
use crate::common::geometry::{Polyline, Segment, is_about, median, skew_degrees, weighted_median};
use crate::common::spatial::LineIndex;

/// The two lines are at most this many text heights or lamp radii apart. Two tracks lie further apart.
const WIDEST_RIBBON: f64 = 2.2;
/// Only lines that are at least this many times as long as the widest pair is wide are tried.
const SHORTEST_LINE: f64 = 1.5;
/// The distance between the two lines varies by at most this share.
const EVENNESS: f64 = 0.15;
/// The two lines are parallel to within this many degrees.
const PARALLEL: f64 = 8.0;
/// A line is one of a pair if this share of it has a partner on one side.
const PAIRED_SHARE: f64 = 0.35;
/// Of the long lines of the pen, this share must be paired. So must most of those that run aslant, as legs do.
const PEN_SHARE: f64 = 0.6;
/// Lines run aslant if they differ from the usual direction by so many degrees.
const ASLANT: std::ops::Range<f64> = 5.0..78.0;
/// Each line is tried at this many places.
const SAMPLES: usize = 32;
/// Only this many of the longest lines are tried.
const LONGEST_LINES: usize = 400;

/// The direction of a line at one place, and how far to its left the line beside it runs.
type Sample = (DVec2, Option<f64>);

/// Replaces the double lines among `figures`, if the plan draws its track in that way. `text_height` is the usual one
/// of the drawing, if it has text.
pub fn to_centre_lines(figures: &mut Vec<Figure>, text_height: Option<f64>) {
    let lamp = || median(figures.iter().filter_map(|figure| figure.circle()).map(|round| round.radius));
    let Some(widest) = text_height.into_iter().chain(lamp()).reduce(f64::max).map(|size| size * WIDEST_RIBBON) else {
        return;
    };
    let is_long = |figure: &Figure| {
        matches!(figure.body, Body::Line | Body::Outline)
            && !figure.pen.dashed
            && !figure.is_bar
            && figure.size() > widest * SHORTEST_LINE
    };
    let mut long: Vec<usize> = (0..figures.len()).filter(|&figure| is_long(&figures[figure])).collect();
    long.sort_by(|&a, &b| figures[b].line.length().total_cmp(&figures[a].line.length()));
    long.truncate(LONGEST_LINES);
    let sides: Vec<(usize, Polyline)> = long
        .iter()
        .flat_map(|&figure| between_corners(figures[figure].line.clone()).into_iter().map(move |side| (figure, side)))
        .collect();
    let index = LineIndex::new(sides.iter().map(|(_, side)| side));
    // For some places of each side: its direction, and how far to its left the nearest line of the same pen runs.
    let sample_side = |(figure, side): &(usize, Polyline)| -> Vec<Sample> {
        let sample = |part: usize| {
            let along = side.length() * (part as f64 + 0.5) / SAMPLES as f64;
            let (at, direction) = (side.point(along), side.direction(along, widest / 100.0));
            let across = Segment { a: at - direction.perp() * widest, b: at + direction.perp() * widest };
            let beside = index.meeting(across.bounds()).filter(|piece| {
                figures[sides[piece.line].0].pen == figures[*figure].pen
                    && skew_degrees(piece.segment.direction(), direction) < PARALLEL
            });
            let offsets =
                beside.filter_map(|piece| across.crossing(piece.segment)).map(|share| (share * 2.0 - 1.0) * widest);
            (
                direction,
                offsets
                    .filter(|offset| offset.abs() > (widest * EVENNESS / 2.0).max(figures[*figure].width * 1.5))
                    .min_by(|a, b| a.abs().total_cmp(&b.abs())),
            )
        };
        (0..SAMPLES).map(sample).collect()
    };
    let samples: Vec<Vec<Sample>> = sides.par_iter().map(sample_side).collect();
    let weighted = || {
        sides
            .iter()
            .zip(&samples)
            .flat_map(|((figure, side), samples)| samples.iter().map(move |sample| (*figure, side.length(), *sample)))
    };
    let mut by_degree = [0.0; 180];
    weighted().for_each(|(_, length, (direction, _))| {
        by_degree[direction.to_angle().to_degrees().round().rem_euclid(180.0) as usize % 180] += length
    });
    let usual = (0..180)
        .max_by(|&a, &b| by_degree[a].total_cmp(&by_degree[b]))
        .map_or(DVec2::X, |degrees| DVec2::from_angle((degrees as f64).to_radians()));
    let aslant = || weighted().filter(|(_, _, (direction, _))| ASLANT.contains(&skew_degrees(*direction, usual)));
    // The gauge is the usual distance between the two lines. It is measured on the legs of points.
    let Some(gauge) =
        weighted_median(aslant().filter_map(|(_, length, (_, offset))| Some((offset?.abs(), length))).collect())
    else {
        return;
    };
    let is_paired = |offset: Option<f64>| offset.is_some_and(|offset| is_about(offset.abs(), gauge, EVENNESS));
    let longest_leg = aslant().filter(|(.., (_, offset))| is_paired(*offset)).max_by(|a, b| a.1.total_cmp(&b.1));
    let Some(pen) = longest_leg.map(|(figure, ..)| figures[figure].pen) else { return };
    let paired_share = |samples: &mut dyn Iterator<Item = (usize, f64, Sample)>| {
        let of_pen = samples.filter(|(figure, ..)| figures[*figure].pen == pen);
        let (paired, all) = of_pen.fold((0.0, 0.0), |(paired, all), (_, length, (_, offset))| {
            (paired + if is_paired(offset) { length } else { 0.0 }, all + length)
        });
        (paired / all, paired / SAMPLES as f64)
    };
    let ((share_of_all, length_of_all), (share_of_legs, length_of_legs)) =
        (paired_share(&mut weighted()), paired_share(&mut aslant()));
    // Hatching is aslant and evenly spaced too, but no long lines go with it.
    if share_of_all < PEN_SHARE / 2.0 || share_of_legs < PEN_SHARE || length_of_legs > length_of_all * PEN_SHARE {
        return;
    }
    // A line that runs between the two is a crossover, and they are two tracks.
    let runs_between = |((figure, side), samples): (&(usize, Polyline), &Vec<Sample>)| {
        let is_inside = |place: DVec2| index.passes(place, gauge * (1.0 - EVENNESS)).len() > 2;
        figures[*figure].pen == pen
            && side.length() > gauge * 2.0
            && samples.iter().all(|(_, offset)| !is_paired(*offset))
            && side.samples(3).all(is_inside)
    };
    if sides.iter().zip(&samples).any(runs_between) {
        return;
    }
    let mut redrawn: Vec<Option<Vec<Figure>>> = vec![None; figures.len()];
    for ((figure, side), samples) in sides.iter().zip(&samples).filter(|((figure, _), _)| figures[*figure].pen == pen) {
        let count = |sign: f64| {
            samples
                .iter()
                .filter(|(_, offset)| is_paired(*offset) && offset.is_some_and(|offset| offset * sign > 0.0))
                .count()
        };
        let sign = if count(1.0) > count(-1.0) { 1.0 } else { -1.0 };
        let model = &figures[*figure];
        let is_ribbon = count(sign) as f64 >= SAMPLES as f64 * PAIRED_SHARE && side.length() > gauge * (1.0 + EVENNESS);
        let piece = if is_ribbon {
            Figure { width: gauge, ..model.redrawn(offset_line(side, sign * gauge / 2.0), Body::Line) }
        } else {
            model.redrawn(side.clone(), Body::Line)
        };
        redrawn[*figure].get_or_insert_default().push(piece);
    }
    let kept = std::mem::take(figures).into_iter().zip(redrawn);
    *figures = kept
        .flat_map(|(figure, pieces)| {
            pieces.filter(|pieces| pieces.iter().any(|piece| piece.width == gauge)).unwrap_or_else(|| vec![figure])
        })
        .collect();
}

/// The line that runs `offset` to the left of `line`.
fn offset_line(line: &Polyline, offset: f64) -> Polyline {
    let directions: Vec<DVec2> = line.segments().map(Segment::direction).collect();
    Polyline::new(line.vertices().iter().enumerate().map(|(i, &vertex)| {
        let (before, after) = (directions[i.saturating_sub(1)], directions[i.min(directions.len() - 1)]);
        vertex + (before + after).perp() / (1.0 + before.dot(after)) * offset
    }))
}
