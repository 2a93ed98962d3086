//! Chains the lines that may be track into runs, and tells how the end of one run meets the others. The search for the
//! track is built on these tests.

use glam::DVec2;

use crate::common::geometry::{Polyline, Segment, angle, local, skew_degrees};
use crate::common::spatial::{Foot, LineIndex};
use crate::drawing::Pen;
use crate::recognise::ink::{CORNER, Figure};
use crate::recognise::network::runs::runs;

/// Across a break in a curve, the line turns by at most this many degrees.
const BREAK_TURN: f64 = 20.0;
/// Across a break, a line that was drawn by hand drifts sideways by at most this share of the gap.
const LINE_DRIFT: f64 = 0.01;
/// The direction at an end is taken over this share of the run.
const END_SPAN: f64 = 1e-3;
/// A line of hatching has at least this many others beside it.
const FEWEST_HATCHING: usize = 4;
/// How many places of a run are tried to see how far it gets from another.
const SAMPLES: usize = 12;
/// A straight run strays from its chord by at most this share of its length.
const STRAIGHTNESS: f64 = 5e-3;

/// Whether two ends, each with the direction in which it would go on, face each other on one line or curve.
/// `slack` is how far to one side they may lie.
pub fn are_in_line([a, b]: [DVec2; 2], [from_a, from_b]: [DVec2; 2], slack: f64) -> bool {
    let (turn, offset) = (angle(from_a, -from_b), local(a, (from_a - from_b).normalize_or_zero(), b));
    turn.to_degrees() < BREAK_TURN
        && offset.x > -slack
        && offset.y.abs() <= slack + offset.x * (LINE_DRIFT + turn / 2.0)
}

/// Figures that continue each other, chained into one line.
pub struct LineRun {
    pub line: Polyline,
    /// The figures that it is made of.
    pub figures: Vec<usize>,
    /// The pen and the width of the longest of those figures.
    pub pen: Pen,
    pub width: f64,
    /// Whether a part of the run is known to be track.
    pub is_certain: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub struct RunEnd {
    pub run: usize,
    pub at: DVec2,
    /// The direction in which the run would go on.
    pub ahead: DVec2,
}

/// The runs, with an index of their lines.
pub struct Linework {
    pub runs: Vec<LineRun>,
    pub index: LineIndex,
}

impl LineRun {
    pub fn is_straight(&self) -> bool {
        self.line.is_straight(self.line.length() * STRAIGHTNESS)
    }
}

/// Chains the `candidates` among `figures`, and the lines that are `certain` to be track.
pub fn chained(figures: &[Figure], candidates: &[usize], certain: &[Polyline], snap: f64) -> Vec<LineRun> {
    let lines = candidates.iter().map(|&figure| &figures[figure].line).chain(certain);
    let described = runs(lines, snap, CORNER).into_iter().map(|run| {
        let members: Vec<usize> = run.members.iter().filter_map(|&member| candidates.get(member).copied()).collect();
        let longest =
            members.iter().map(|&member| &figures[member]).max_by(|a, b| a.line.length().total_cmp(&b.line.length()));
        LineRun {
            is_certain: members.len() < run.members.len(),
            line: run.line,
            pen: longest.map(|figure| figure.pen).unwrap_or_default(),
            width: longest.map_or(0.0, |figure| figure.width),
            figures: members,
        }
    });
    described.collect()
}

impl Linework {
    pub fn new(runs: Vec<LineRun>) -> Self {
        Self { index: LineIndex::new(runs.iter().map(|run| &run.line)), runs }
    }

    pub fn length(&self, run: usize) -> f64 {
        self.runs[run].line.length()
    }

    pub fn ends(&self, run: usize) -> [RunEnd; 2] {
        let line = &self.runs[run].line;
        line.ends(line.length() * END_SPAN).map(|(at, ahead)| RunEnd { run, at, ahead })
    }

    /// Where other runs pass within `reach` of an end, nearest first.
    pub fn passing(&self, end: RunEnd, reach: f64) -> impl Iterator<Item = Foot> {
        self.index.passes(end.at, reach).into_iter().filter(move |foot| foot.line != end.run)
    }

    /// Whether the run at `foot` meets `end` as the through line of points meets a leg: at an acute
    /// angle, and going on for more than `least` beyond it.
    pub fn is_fork(&self, end: RunEnd, foot: Foot, least: f64) -> bool {
        let beyond = if foot.direction.dot(end.ahead) > 0.0 { self.length(foot.line) - foot.along } else { foot.along };
        skew_degrees(foot.direction, end.ahead) < CORNER && beyond > least
    }

    /// Whether the run at `foot` ends there too, and the two make a corner that no train could take.
    pub fn is_corner(&self, end: RunEnd, foot: Foot, within: f64) -> bool {
        self.ends(foot.line)
            .iter()
            .any(|other| other.at.distance(end.at) <= within && angle(end.ahead, -other.ahead).to_degrees() >= CORNER)
    }

    /// The nearest end within `reach` that lies in line with `end` and faces it. `slack` is how far to one side it may lie.
    pub fn facing(&self, end: RunEnd, reach: f64, slack: f64, suits: impl Fn(&RunEnd) -> bool) -> Option<RunEnd> {
        let ray = Segment { a: end.at, b: end.at + end.ahead * reach };
        let ahead = self
            .index
            .meeting(ray.bounds().grown(slack + reach * LINE_DRIFT * 4.0))
            .filter(|piece| piece.line != end.run);
        let faces = |other: &RunEnd| {
            other.at.distance(end.at) <= reach && are_in_line([end.at, other.at], [end.ahead, other.ahead], slack)
        };
        let others =
            ahead.filter(|piece| piece.index == 0 || piece.index + 2 == self.runs[piece.line].line.vertices().len());
        others
            .flat_map(|piece| self.ends(piece.line))
            .filter(|other| faces(other) && suits(other))
            .min_by(|a, b| a.at.distance(end.at).total_cmp(&b.at.distance(end.at)).then(a.run.cmp(&b.run)))
    }

    /// Whether a straight run has several parallel ones within `reach`, as the lines of hatching have.
    pub fn is_hatching(&self, run: usize, reach: f64) -> bool {
        let line = &self.runs[run].line;
        let (middle, along) = (line.point(line.length() / 2.0), line.direction(0.0, line.length()));
        let across = Segment { a: middle - along.perp() * reach, b: middle + along.perp() * reach };
        let beside = self.index.meeting(across.bounds()).filter(|piece| {
            piece.segment.distance(middle) > reach * END_SPAN * 10.0
                && across.crossing(piece.segment).is_some()
                && skew_degrees(piece.segment.direction(), along) < 1.0
        });
        beside.count() >= FEWEST_HATCHING && self.runs[run].is_straight()
    }

    /// The greatest distance of `run` from `host`.
    pub fn departure(&self, run: usize, host: usize) -> f64 {
        let line = &self.runs[run].line;
        line.samples(SAMPLES)
            .chain([line.first(), line.last()])
            .map(|place| self.runs[host].line.distance(place))
            .fold(0.0, f64::max)
    }
}
