//! Finds the linework that looks most like a railway, before the scale of the plan is known.
//!
//! A railway is long, forks at acute angles into branches that go somewhere, and has lamps along it.
//! Frames and tables meet at right angles, and hatching is dense. Every length here is a share of another.

use rayon::prelude::*;

use super::linework::{Linework, RunEnd, chained};
use crate::common::geometry::{Polyline, median, skew_degrees, weighted_median};
use crate::common::spatial::{LineIndex, groups};
use crate::project::convention::hints;
use crate::project::proportions::{self, Symbols, diameter};
use crate::recognise::ink::{CORNER, Figure};

/// Only so many of the longest runs are looked at. The rest are letters and symbols.
const LONGEST_RUNS: usize = 3000;
/// Ends are one if they are this share of the sheet apart, or less.
const SHEET_PRECISION: f64 = 5e-5;
/// In a very long plan that would be too coarse, so it is at most this share of the usual line.
const LINE_PRECISION: f64 = 0.02;
/// A run touches another if its end is within this share of the shorter one.
const TOUCH: f64 = 0.01;
/// A leg with a blade stops short of its line by at most this share of its length.
const BLADE_GAP: f64 = 0.2;
/// The line is drawn at most this many times as heavy as such a leg.
const HEAVIEST_LINE: f64 = 2.5;
/// A branch gets this many times as far from its line as the gap at its end.
const DEPARTURE_OVER_GAP: f64 = 2.5;
/// A branch gets at least this share of the length of its line away from it, as a barb of an arrow does not.
const LEAST_DEPARTURE: f64 = 0.002;
/// A break in a line is at most this share of the longer piece.
const LONGEST_BREAK: f64 = 0.3;
/// A line of a table, a frame or hatching counts with this share of its length.
const TABLE_LINE_WEIGHT: f64 = 0.05;
/// A line of hatching has others beside it within this share of its length.
const HATCHING_REACH: f64 = 0.2;
/// A network that is longer than this many times its extent is no more likely. A logo that is filled with lines is far longer.
const ENOUGH_TRACKS: f64 = 6.0;
/// More branches or lamps than these make a network no more likely.
const ENOUGH_BRANCHES: usize = 4;
const ENOUGH_LAMPS: usize = 12;
/// A layer whose name says that it holds track counts this many times.
pub const NAMED_LAYER_WEIGHT: f64 = 3.0;
/// Tracks lie at least this many times as far apart as they are wide.
const LEAST_SPACING_OVER_WIDTH: f64 = 3.0;
/// So many of the nearest runs are tried at each end.
const NEAREST_RUNS: usize = 24;
/// The spacing is measured on the runs that have this share of the longest. The lines that fill a wedge are shorter.
const LEAST_MEASURED: f64 = 0.02;
/// So many networks are measured and searched for lamps.
const FINALISTS: usize = 5;
/// The radius of a lamp lies in this range of track spacings.
pub const LAMP_RADII: std::ops::Range<f64> = 0.015..0.8;

/// The linework that looks most like a railway. The search for the rest of the track starts from it.
pub struct Seed {
    /// A figure of its longest run.
    pub figure: usize,
    pub lines: Vec<Polyline>,
    /// How wide its lines are usually drawn.
    pub width: f64,
    pub branches: usize,
    pub lamps: usize,
}

/// What the ends of a run say about it.
#[derive(Default)]
struct RunTraits {
    /// The runs that it forks from or continues.
    links: Vec<usize>,
    is_branch: bool,
    /// Whether the run looks like a line of a table, a frame or hatching.
    is_table_line: bool,
}

/// Groups the runs into networks, and returns the one that looks most like a railway.
pub fn find(figures: &[Figure], candidates: &[usize]) -> Option<Seed> {
    let solid: Vec<usize> = candidates.iter().copied().filter(|&figure| !figures[figure].pen.dashed).collect();
    let candidates = if solid.is_empty() { candidates } else { &solid };
    let lines = || candidates.iter().map(|&figure| &figures[figure].line);
    let snap = (diameter(lines()) * SHEET_PRECISION).min(median(lines().map(Polyline::length))? * LINE_PRECISION);
    let mut runs = chained(figures, candidates, &[], snap);
    runs.sort_by(|a, b| b.line.length().total_cmp(&a.line.length()));
    runs.truncate(LONGEST_RUNS);
    let linework = Linework::new(runs);
    let traits: Vec<RunTraits> =
        (0..linework.runs.len()).into_par_iter().map(|run| traits(&linework, run, snap)).collect();
    let links = traits.iter().enumerate().flat_map(|(run, traits)| traits.links.iter().map(move |&other| (run, other)));
    let weight = |run: usize| {
        let named =
            linework.runs[run].figures.first().is_some_and(|&figure| hints::is_track(&figures[figure].origin.layer));
        linework.length(run)
            * if traits[run].is_table_line { TABLE_LINE_WEIGHT } else { 1.0 }
            * if named { NAMED_LAYER_WEIGHT } else { 1.0 }
    };
    let branches =
        |network: &[usize]| network.iter().filter(|&&run| traits[run].is_branch && !traits[run].is_table_line).count();
    let merit = |network: Vec<usize>| {
        let extent = diameter(network.iter().map(|&run| &linework.runs[run].line));
        (
            network.iter().map(|&run| weight(run)).sum::<f64>().min(extent * ENOUGH_TRACKS)
                * extent
                * (1 + branches(&network).min(ENOUGH_BRANCHES)).pow(2) as f64,
            network,
        )
    };
    let mut networks: Vec<(f64, Vec<usize>)> = groups(traits.len(), links).into_iter().map(merit).collect();
    networks.retain(|(_, network)| network.iter().any(|&run| !traits[run].is_table_line));
    networks.sort_by(|a, b| b.0.total_cmp(&a.0));
    let measured = networks.into_iter().take(FINALISTS * 10).filter_map(|(merit, network)| {
        let is_long = |run: &&usize| {
            linework.length(**run) * if traits[**run].is_table_line { TABLE_LINE_WEIGHT * 2.0 } else { 1.0 }
                > linework.length(network[0]) * LEAST_MEASURED
        };
        let lines: Vec<Polyline> = network.iter().filter(is_long).map(|&run| linework.runs[run].line.clone()).collect();
        let (spacing, index) = (proportions::spacing(&lines, &Symbols::default()), LineIndex::new(&lines));
        let width = weighted_median(network.iter().map(|&run| (linework.runs[run].width, weight(run))).collect())?;
        // Lines that lie as close as they are wide fill an area.
        if spacing < width * LEAST_SPACING_OVER_WIDTH {
            return None;
        }
        let rounds = figures.iter().filter_map(|figure| figure.circle());
        let lamps = rounds
            .filter(|round| {
                LAMP_RADII.contains(&(round.radius / spacing))
                    && index.nearest(round.centre).is_some_and(|foot| foot.distance < spacing)
            })
            .count();
        let longest = network.iter().copied().max_by(|&a, &b| weight(a).total_cmp(&weight(b)))?;
        let seed = Seed {
            figure: *linework.runs[longest].figures.first()?,
            lines,
            width,
            branches: branches(&network),
            lamps,
        };
        Some((merit * (1.0 + lamps.min(ENOUGH_LAMPS) as f64 / 2.0), seed))
    });
    measured.take(FINALISTS).max_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, seed)| seed)
}

fn traits(linework: &Linework, run: usize, snap: f64) -> RunTraits {
    let (length, drawn) = (linework.length(run), &linework.runs[run]);
    let mut traits = RunTraits::default();
    let (mut forks, mut square_ends) = (0, 0);
    for end in linework.ends(run) {
        let (mut is_fork, mut is_square, mut is_joined) = (false, false, false);
        for foot in linework.passing(end, (length * BLADE_GAP).max(drawn.width * 2.0)).take(NEAREST_RUNS) {
            let (host, host_length) = (&linework.runs[foot.line], linework.length(foot.line));
            let within = (length.min(host_length) * TOUCH).max(drawn.width + host.width).max(snap);
            let touches = foot.distance <= within;
            let is_buffer_stop = host_length < length && (foot.along / host_length - 0.5).abs() < TOUCH * 10.0;
            if linework.is_fork(end, foot, within) && host_length > length * TOUCH * 2.0 {
                let aside = drawn
                    .line
                    .vertices()
                    .iter()
                    .map(|&vertex| foot.direction.perp_dot(vertex - foot.at).abs())
                    .fold(0.0, f64::max);
                let departure = linework.departure(run, foot.line).min(aside);
                let is_alike = host.pen.colour.resembles(drawn.pen.colour)
                    && host.pen.weight <= drawn.pen.weight * HEAVIEST_LINE
                    && foot.distance <= host_length * BLADE_GAP;
                if (touches || is_alike && !is_joined)
                    && departure > (foot.distance * DEPARTURE_OVER_GAP).max(host_length * LEAST_DEPARTURE)
                {
                    traits.links.push(foot.line);
                    (is_fork, is_joined) = (true, true);
                }
            } else if touches && !is_buffer_stop && host_length > length * TOUCH * 2.0 {
                is_square |= skew_degrees(foot.direction, end.ahead) >= CORNER || linework.is_corner(end, foot, within);
            }
        }
        traits.links.extend(continuation(linework, end, snap));
        forks += usize::from(is_fork);
        square_ends += usize::from(is_square && !is_fork);
    }
    let is_straight = drawn.is_straight();
    traits.is_branch = forks == 2 || (forks == 1 && !is_straight);
    traits.is_table_line =
        square_ends == 2 || drawn.line.is_closed() || (forks > 0 && linework.is_hatching(run, length * HATCHING_REACH));
    traits
}

/// The run that goes on from `end` beyond a break.
fn continuation(linework: &Linework, end: RunEnd, snap: f64) -> Option<usize> {
    let drawn = &linework.runs[end.run];
    let suits = |other: &RunEnd| {
        linework.runs[other.run].pen.has_weight(drawn.pen.weight)
            && other.at.distance(end.at) < linework.length(other.run) * 2.0
    };
    linework.facing(end, drawn.line.length() * LONGEST_BREAK, drawn.width / 2.0 + snap, suits).map(|other| other.run)
}
