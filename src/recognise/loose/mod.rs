//! Exploded drawings: track and symbols from bare lines, circles, arcs and fills.

mod examples;
mod figure;
mod marks;
mod sift;
mod signals;

use std::collections::BTreeMap;

use glam::DVec2;

use self::figure::touching;
pub use self::figure::{Figure, bounds_of};
pub use self::marks::wedge_direction;
pub use self::sift::{Sifted, sift};
pub use self::signals::{Mast, masts};
use super::item::Item;
use super::network::{Network, Tip};
use super::plan::Drawn;
use super::proportions::Proportions;
use crate::cad::Label;
use crate::finding::{Finding, Severity};
use crate::geometry::skew;
use crate::project::Project;
use crate::project::mapping::{Element, Wedge};
use crate::spatial::{Foot, LineIndex, PointIndex};
use crate::words::counted;

/// The loose figures, and the track that they are judged against.
pub struct Scene<'a> {
    pub figures: &'a [Figure],
    pub proportions: Proportions,
    pub network: Network,
    pub tracks: LineIndex,
    pub tips: Vec<Tip>,
    pub tip_index: PointIndex,
    pub junctions: PointIndex,
}

/// The symbols found so far, and the figures that are left.
struct Found {
    items: Vec<Item>,
    is_free: Vec<bool>,
    is_used: Vec<bool>,
}

impl Found {
    fn free(&self) -> Vec<usize> {
        (0..self.is_free.len()).filter(|&figure| self.is_free[figure]).collect()
    }

    fn add(&mut self, symbols: impl IntoIterator<Item = (Item, Vec<usize>)>) {
        for (item, figures) in symbols {
            self.items.extend(Some(item).filter(|item| item.element != Element::Nothing));
            figures.into_iter().for_each(|figure| (self.is_free[figure], self.is_used[figure]) = (false, true));
        }
    }
}

/// The symbols among the figures that are not track. Whatever else stands at the track is reported.
pub fn symbols(
    figures: &[Figure],
    sifted: &Sifted,
    track: &[Drawn],
    labels: &[Label],
    project: &Project,
    findings: &mut Vec<Finding>,
) -> Vec<Item> {
    let scene = Scene::new(figures, track, sifted.proportions);
    let others =
        (0..figures.len()).filter(|&figure| !sifted.is_track[figure] && !scene.doubles_track(&figures[figure]));
    let (small, large): (Vec<usize>, Vec<usize>) =
        others.partition(|&figure| figures[figure].size() < scene.proportions.spacing * 2.0);
    let mut found =
        Found { items: Vec::new(), is_free: vec![false; figures.len()], is_used: vec![false; figures.len()] };
    // An example may stand in the legend. Otherwise nothing far from the track matters.
    let matters = |&figure: &usize| {
        !project.mapping.examples.is_empty() || scene.offset(figures[figure].line.first()) <= scene.proportions.far()
    };
    small.into_iter().filter(matters).for_each(|figure| found.is_free[figure] = true);

    // A joint often touches the signal that stands at it, so joints go before the other symbols.
    let (early, late): (Vec<_>, Vec<_>) = project
        .mapping
        .examples
        .iter()
        .partition(|example| !matches!(example.what.is, Element::Signal | Element::Derailer));
    for example in early {
        found.add(scene.like(example, &found.free(), findings));
    }
    let ticks = scene.ticks(&found.free());
    found.add(scene.joints(&ticks));
    for example in late {
        found.add(scene.like(example, &found.free(), findings));
    }
    let free = found.free();
    let stalks = LineIndex::new(free.iter().map(|&figure| &figures[figure].line));
    let masts = sifted.masts.iter().filter(|mast| !mast.figures.iter().any(|&figure| found.is_used[figure]));
    let signals: Vec<_> =
        masts.filter_map(|mast| Some((scene.signal(mast, &free, &stalks)?, mast.figures.clone()))).collect();
    found.add(signals);

    let mut unknown = Vec::new();
    for symbol in touching(figures, &found.free(), scene.proportions.snap)
        .into_iter()
        .filter(|symbol| !scene.adorns_points(symbol))
    {
        let wedge = project.drawing.derailers_point_with.unwrap_or(Wedge::Tip);
        match scene.end_mark(&symbol, &ticks, findings).or_else(|| scene.derailer(&symbol, wedge)) {
            Some(item) => found.add([(item, symbol)]),
            None => unknown.push(symbol),
        }
    }
    scene.report(unknown, &large, &found, labels, findings);
    found.items
}

impl<'a> Scene<'a> {
    pub fn new(figures: &'a [Figure], track: &[Drawn], proportions: Proportions) -> Self {
        let network = Network::new(track.iter().map(|drawn| &drawn.line), proportions);
        let tips = network.tips(proportions.probe());
        Self {
            figures,
            proportions,
            tracks: network.index(),
            tip_index: PointIndex::new(tips.iter().map(|tip| tip.at)),
            tips,
            junctions: PointIndex::new(network.nodes.iter().filter(|node| node.legs.len() > 2).map(|node| node.at)),
            network,
        }
    }

    pub fn vertices(&self, symbol: &[usize]) -> impl Iterator<Item = DVec2> {
        symbol.iter().flat_map(|&figure| self.figures[figure].line.vertices()).copied()
    }

    pub fn offset(&self, place: DVec2) -> f64 {
        self.tracks.nearest(place).map_or(f64::INFINITY, |foot| foot.distance)
    }

    /// Whether a figure lies along the track, like a line drawn twice or the base of a wedge.
    pub fn doubles_track(&self, figure: &Figure) -> bool {
        let line = &figure.line;
        [0.5, 0.0, 1.0].into_iter().all(|share| {
            self.offset(line.point(line.length() * share)) <= self.proportions.snap.min(line.length() / 10.0)
        })
    }

    /// A dot on the node of points, or the fill between their legs.
    fn adorns_points(&self, symbol: &[usize]) -> bool {
        let near =
            |p: DVec2| self.junctions.nearest(p).is_some_and(|(_, distance)| distance <= self.proportions.speck());
        let between_legs = self.vertices(symbol).all(|p| self.offset(p) <= self.proportions.speck());
        let in_reach = self
            .junctions
            .nearest(bounds_of(self.figures, symbol).centre())
            .is_some_and(|(_, distance)| distance <= self.proportions.reach());
        near(bounds_of(self.figures, symbol).centre()) || self.vertices(symbol).any(near) || (between_legs && in_reach)
    }

    /// A mast on a stalk stands where the stalk meets the track. Far from any track it is just a circle on a line.
    fn signal(&self, mast: &Mast, free: &[usize], stalks: &LineIndex) -> Option<Item> {
        let snap = self.proportions.speck();
        let lines =
            stalks.passes(mast.foot, snap).into_iter().filter_map(|foot| self.figures[free[foot.line]].straight());
        let mut roots = lines
            .filter(|line| skew(line.direction(), mast.ahead).to_degrees() > 60.0)
            .flat_map(|line| [(line.a, line.b), (line.b, line.a)]);
        let root =
            roots.find(|&(top, root)| top.distance(mast.foot) <= snap && self.offset(root) <= self.proportions.snap);
        let item = Item::new(
            Element::Signal,
            root.map_or(mast.foot, |found| found.1),
            mast.ahead,
            &self.figures[mast.figures[0]].origin,
        );
        let is_beside = |foot: &Foot| skew(foot.direction, mast.ahead).to_degrees() < 60.0;
        self.tracks
            .passes(mast.foot, self.proportions.reach())
            .iter()
            .any(is_beside)
            .then_some(Item { head: mast.head, ..item })
    }

    /// One finding for each sort of shape at the track that is not understood.
    fn report(
        &self,
        unknown: Vec<Vec<usize>>,
        large: &[usize],
        found: &Found,
        labels: &[Label],
        findings: &mut Vec<Finding>,
    ) {
        let (figures, snap) = (self.figures, self.proportions.snap);
        let used = LineIndex::new(
            figures.iter().zip(&found.is_used).filter(|(_, used)| **used).map(|(figure, _)| &figure.line),
        );
        let heads = PointIndex::new(
            found
                .items
                .iter()
                .filter(|item| item.element == Element::Signal)
                .flat_map(|item| [item.at, item.at.midpoint(item.head), item.head]),
        );
        let texts = PointIndex::new(labels.iter().map(|label| label.centre));
        let crossing = |figure: usize| {
            let mut segments = figures[figure].line.segments();
            segments.find_map(|own| {
                self.tracks
                    .meeting(own.bounds().grown(snap))
                    .find(|piece| own.gap(piece.segment) <= snap)
                    .map(|piece| (own, piece.segment))
            })
        };
        let mut sorts: BTreeMap<(Severity, usize, i64), Vec<(DVec2, usize)>> = BTreeMap::new();
        for symbol in unknown {
            let bounds = bounds_of(figures, &symbol);
            let size = bounds.size().length();
            let is_part = symbol.iter().any(|&figure| {
                figures[figure].line.segments().any(|own| {
                    used.meeting(own.bounds().grown(snap + size / 4.0))
                        .any(|piece| own.gap(piece.segment) <= snap + size / 4.0)
                })
            });
            let on_track = symbol.iter().any(|&figure| crossing(figure).is_some());
            let frames_text = !on_track
                && texts.nearest(bounds.centre()).is_some_and(|(text, _)| bounds.contains(labels[text].centre));
            let has_lamp = symbol.len() > 1
                && symbol.iter().any(|&figure| {
                    figures[figure].round.is_some_and(|round| round.sweep > 2.6) && crossing(figure).is_none()
                });
            // A lamp is excused only by a signal that it belongs to, not by a joint or a name beside it.
            let is_excused = if has_lamp {
                is_part && !heads.within(bounds.centre(), size).is_empty()
            } else {
                is_part || frames_text
            };
            if is_excused || self.offset(bounds.centre()) > self.proportions.spacing / 2.0 {
                continue;
            }
            let severity = if has_lamp { Severity::Error } else { Severity::Warning };
            let length: f64 = symbol.iter().map(|&figure| figures[figure].line.length()).sum();
            sorts
                .entry((severity, symbol.len(), (length.ln() * 4.0) as i64))
                .or_default()
                .push((bounds.centre(), symbol[0]));
        }
        // A frame or a road crosses at a right angle. A long line that crosses otherwise may be track.
        for (figure, (own, track)) in large.iter().filter_map(|&figure| Some((figure, crossing(figure)?))) {
            if skew(own.direction(), track.direction()).to_degrees() < 75.0 {
                sorts
                    .entry((Severity::Warning, 0, 0))
                    .or_default()
                    .push((own.point(own.crossing(track).unwrap_or(0.5)), figure));
            }
        }
        for ((severity, parts, _), places) in sorts {
            let what = match (severity, parts) {
                (Severity::Error, _) => "a shape with a lamp stands at the track, and is not understood as a signal",
                (_, 0) => "a long line crosses the track, and is not taken for track",
                _ => "a shape at the track is not understood",
            };
            let hint = "say what it is with an [[example]] in the project file (`is = \"nothing\"` if it does not matter), or leave it out by `ignore_layers` or `ignore_handles`";
            let finding =
                Finding::new(severity, "unknown-shape", format!("{what} ({})", counted(places.len(), "place")), hint)
                    .at(places[0].0);
            findings.push(places.iter().take(5).fold(finding, |finding, place| finding.of(&figures[place.1].origin)));
        }
    }
}
