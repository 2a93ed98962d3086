//! Tells track from the frame, title block, notes and symbols on the same layer.
//!
//! Track is long, and its lines end on each other at acute angles. Frames and tables meet at right
//! angles, and symbols are short.

use glam::DVec2;

use super::figure::{CORNER, Figure};
use super::signals::{Mast, masts};
use crate::geometry::{Polyline, Segment, angle, median, skew};
use crate::project::mapping::DrawingSettings;
use crate::recognise::network::runs::{Run, runs};
use crate::recognise::plan::Drawn;
use crate::recognise::proportions::{Proportions, Symbols, diameter};
use crate::spatial::{LineIndex, PointIndex, groups};

pub struct Sifted {
    pub proportions: Proportions,
    /// For each figure.
    pub is_track: Vec<bool>,
    pub masts: Vec<Mast>,
}

impl Sifted {
    pub fn track(&self, figures: &[Figure]) -> Vec<Drawn> {
        let track = figures.iter().zip(&self.is_track).filter(|(_, is_track)| **is_track);
        track.map(|(figure, _)| Drawn { line: figure.line.clone(), origin: figure.origin.clone() }).collect()
    }
}

/// `certain` is the track from layers that hold nothing else.
pub fn sift(figures: &[Figure], certain: &[Polyline], mut symbols: Symbols, settings: &DrawingSettings) -> Sifted {
    let masts = masts(figures);
    symbols.size = symbols.size.or_else(|| median(masts.iter().map(|mast| mast.foot.distance(mast.head))));
    symbols.masts.extend(masts.iter().map(|mast| mast.foot));
    let mut is_free: Vec<bool> = figures
        .iter()
        .map(|figure| figure.may_be_track && figure.round.is_none_or(|round| round.sweep < 6.0))
        .collect();
    masts.iter().flat_map(|mast| &mast.figures).for_each(|&figure| is_free[figure] = false);
    let free: Vec<usize> = (0..figures.len()).filter(|&figure| is_free[figure]).collect();
    let mut is_track = vec![false; figures.len()];
    if free.is_empty() {
        return Sifted { proportions: Proportions::of(certain, &symbols, settings), is_track, masts };
    }
    let lines = || free.iter().map(|&figure| &figures[figure].line).chain(certain);

    // The tolerances follow from the track, so a first look has to do without them.
    let rough = settings
        .snap
        .map_or_else(|| symbols.size.map_or_else(|| diameter(lines()) * 5e-5, |size| size / 30.0), |snap| snap.0);
    let first = Linework::new(runs(lines(), rough, CORNER));
    let parts = first.parts(|run| first.contacts(run, rough * 2.0).into_iter().flatten().collect());
    let main = first
        .main_part(&parts, &symbols)
        .map(|part| parts[part].iter().map(|&run| first.runs[run].line.clone()).collect::<Vec<_>>());
    let proportions = Proportions::of(
        if certain.is_empty() { main.as_deref().unwrap_or_default() } else { certain },
        &symbols,
        settings,
    );

    let linework = Linework::new(runs(lines(), proportions.snap, CORNER));
    let is_certain = |run: usize| linework.runs[run].members.iter().any(|&member| member >= free.len());
    for run in linework.track(proportions, &symbols, is_certain) {
        linework.runs[run]
            .members
            .iter()
            .filter_map(|&member| free.get(member))
            .for_each(|&figure| is_track[figure] = true);
    }
    trim(figures, &mut is_track, proportions);
    Sifted { proportions, is_track, masts }
}

/// Takes from the track the short strokes that only happen to continue it: one arm of a V at its
/// end, or a leader line that sets out from points at an angle of its own.
fn trim(figures: &[Figure], is_track: &mut [bool], proportions: Proportions) {
    let short: Vec<(usize, Segment)> = figures
        .iter()
        .enumerate()
        .filter_map(|(index, figure)| Some((index, figure.straight()?)))
        .filter(|(_, line)| line.length() < proportions.spacing * 0.75)
        .collect();
    let ends = PointIndex::new(short.iter().flat_map(|(_, line)| [line.a, line.b]));
    let track = LineIndex::new(
        figures.iter().zip(&*is_track).filter(|(_, is_track)| **is_track).map(|(figure, _)| &figure.line),
    );
    for &(figure, line) in short.iter().filter(|(figure, _)| is_track[*figure]).collect::<Vec<_>>() {
        for (root, tip) in [(line.a, line.b), (line.b, line.a)] {
            let is_twin = |&(end, _): &(usize, f64)| {
                let (other, twin) = short[end / 2];
                !is_track[other]
                    && (twin.length() / line.length() - 1.0).abs() < 0.1
                    && skew(twin.direction(), line.direction()).to_degrees() > 15.0
            };
            let at_root = track.passes(root, proportions.snap);
            let is_leader = at_root.len() > 2
                && at_root.iter().filter(|foot| skew(foot.direction, line.direction()).to_degrees() < 10.0).count()
                    == 1;
            let is_arm = ends.within(root, proportions.snap).iter().any(is_twin);
            if track.passes(tip, proportions.snap).len() == 1 && (is_arm || is_leader) {
                is_track[figure] = false;
            }
        }
    }
}

struct Linework {
    runs: Vec<Run>,
    index: LineIndex,
    /// Run i has the ends 2i and 2i + 1.
    ends: PointIndex,
}

impl Linework {
    fn new(runs: Vec<Run>) -> Self {
        let ends = PointIndex::new(runs.iter().flat_map(|run| [run.line.first(), run.line.last()]));
        Self { index: LineIndex::new(runs.iter().map(|run| &run.line)), ends, runs }
    }

    fn length(&self, run: usize) -> f64 {
        self.runs[run].line.length()
    }

    /// Each end of a run, with the direction in which it would go on.
    fn tips(&self, run: usize) -> [(DVec2, DVec2); 2] {
        let line = &self.runs[run].line;
        let span = line.length() / 1000.0;
        [(line.first(), -line.direction(0.0, span)), (line.last(), line.direction(line.length(), span))]
    }

    /// For each end of a run, the other runs that it meets as a leg of points does.
    fn contacts(&self, run: usize, within: f64) -> [Vec<usize>; 2] {
        self.tips(run).map(|(at, ahead)| {
            let feet = self.index.passes(at, within).into_iter();
            let goes_on = |foot: &crate::spatial::Foot| if foot.direction.dot(ahead) > 0.0 { self.length(foot.line) - foot.along } else { foot.along } > within;
            feet.filter(|foot| foot.line != run && skew(foot.direction, ahead).to_degrees() < 75.0 && goes_on(foot)).map(|foot| foot.line).collect()
        })
    }

    /// The runs that a run seems to stop short of. Taking them for track gets the gap reported.
    fn aimed_at(&self, run: usize, contacts: &[Vec<usize>; 2], spacing: f64) -> Vec<usize> {
        let mut aimed = Vec::new();
        // An end that is joined already aims at nothing, nor does the corner of a platform or building.
        let loose = self
            .tips(run)
            .into_iter()
            .zip(contacts)
            .filter(|(tip, joined)| joined.is_empty() && self.ends.within(tip.0, spacing / 100.0).len() == 1);
        for ((at, ahead), _) in loose {
            let ray = Segment { a: at - ahead * spacing, b: at + ahead * spacing * 1.5 };
            let crossed = self.index.meeting(ray.bounds()).filter(|piece| ray.crossing(piece.segment).is_some());
            aimed.extend(
                crossed
                    .filter(|piece| (1.0..75.0).contains(&skew(piece.segment.direction(), ahead).to_degrees()))
                    .map(|piece| piece.line),
            );
            for (end, apart) in self.ends.within(at, spacing * 5.0) {
                let (there, back) = self.tips(end / 2)[end % 2];
                let in_line = angle(ahead, there - at).max(angle(back, at - there)).to_degrees() < 3.0;
                aimed.extend(
                    (in_line || (apart < spacing / 4.0 && angle(ahead, -back).to_degrees() < CORNER))
                        .then_some(end / 2),
                );
            }
        }
        aimed
    }

    fn parts(&self, linked: impl Fn(usize) -> Vec<usize>) -> Vec<Vec<usize>> {
        groups(
            self.runs.len(),
            (0..self.runs.len()).flat_map(|run| linked(run).into_iter().map(move |other| (run, other))),
        )
    }

    /// The runs near a signal that are much longer than it, nearest first.
    fn beside(&self, mast: DVec2, size: f64, reach: f64) -> impl Iterator<Item = usize> {
        self.index
            .passes(mast, reach)
            .into_iter()
            .map(|foot| foot.line)
            .filter(move |&run| self.length(run) > size * 4.0)
    }

    /// The part with the most signals beside it; without signals, the largest that branches.
    fn main_part(&self, parts: &[Vec<usize>], symbols: &Symbols) -> Option<usize> {
        let mut signals = vec![0; self.runs.len()];
        for (&mast, size) in symbols.masts.iter().zip(symbols.size.into_iter().cycle()) {
            self.beside(mast, size, size * 3.0).take(2).for_each(|run| signals[run] += 1);
        }
        let merit = |part: &Vec<usize>| {
            let length: f64 = part.iter().map(|&run| self.length(run)).sum();
            (part.iter().map(|&run| signals[run]).sum::<usize>(), length * if part.len() > 1 { 10.0 } else { 1.0 })
        };
        let merits: Vec<(usize, f64)> = parts.iter().map(merit).collect();
        (0..parts.len()).max_by(|&a, &b| merits[a].0.cmp(&merits[b].0).then(merits[a].1.total_cmp(&merits[b].1)))
    }

    fn track(&self, proportions: Proportions, symbols: &Symbols, is_certain: impl Fn(usize) -> bool) -> Vec<usize> {
        let spacing = proportions.spacing;
        let is_long = |run: usize| self.length(run) >= spacing * 2.0 || is_certain(run);
        let contacts: Vec<[Vec<usize>; 2]> =
            (0..self.runs.len()).map(|run| self.contacts(run, proportions.speck())).collect();
        let is_fit = |run: usize| {
            let joined = contacts[run]
                .iter()
                .filter(|others| others.iter().any(|&other| self.length(other) >= spacing / 2.0))
                .count();
            is_long(run)
                || (joined == 2 && self.length(run) >= spacing / 2.0)
                || (joined == 1 && self.length(run) >= spacing)
        };
        let fit: Vec<bool> = (0..self.runs.len()).map(is_fit).collect();
        let mut parts = self.parts(|run| {
            let aimed = if is_long(run) { self.aimed_at(run, &contacts[run], spacing) } else { Vec::new() };
            contacts[run].concat().into_iter().chain(aimed).filter(|&other| fit[run] && fit[other]).collect()
        });
        parts.retain(|part| part.iter().any(|&run| is_long(run)));
        let mut part_of = vec![None; self.runs.len()];
        parts.iter().enumerate().for_each(|(part, runs)| runs.iter().for_each(|&run| part_of[run] = Some(part)));
        let mut chosen: Vec<bool> = parts.iter().map(|part| part.iter().any(|&run| is_certain(run))).collect();
        if let Some(main) = self.main_part(&parts, symbols).filter(|_| !chosen.contains(&true)) {
            chosen[main] = true;
        }
        // A line that joins nothing is track if it has a signal that no other track can claim,
        // or that is much nearer to it than a platform edge would be.
        let main = chosen.clone();
        for &mast in &symbols.masts {
            let near: Vec<_> = self
                .index
                .passes(mast, spacing)
                .into_iter()
                .filter_map(|foot| Some((part_of[foot.line]?, foot.distance)))
                .collect();
            if let Some(&(part, _)) =
                near.first().filter(|_| !near.iter().any(|&(part, distance)| main[part] && distance < spacing * 0.55))
            {
                chosen[part] = true;
            }
        }
        parts.into_iter().zip(chosen).filter(|(_, chosen)| *chosen).flat_map(|(part, _)| part).collect()
    }
}
