//! The small symbols on the track: joints, buffer stops, arrows and derailers.

use glam::DVec2;

use super::Scene;
use super::figure::bounds_of;
use crate::finding::{Finding, Severity};
use crate::geometry::{Segment, median, skew};
use crate::project::mapping::{Element, Wedge};
use crate::recognise::item::Item;
use crate::recognise::network::{Tip, line_break};
use crate::spatial::{Foot, LineIndex, clusters};

/// A short stroke across a track, with its middle on it.
pub struct Tick {
    pub figure: usize,
    length: f64,
    foot: Foot,
    /// The track end that it closes, if it does.
    end: Option<Tip>,
}

impl Scene<'_> {
    fn tip_near(&self, place: DVec2, within: f64) -> Option<Tip> {
        self.tip_index.nearest(place).filter(|(_, distance)| *distance <= within).map(|(tip, _)| self.tips[tip])
    }

    /// The gap at `place`, if the line is broken there for a joint.
    pub fn break_at(&self, place: DVec2) -> Option<Segment> {
        line_break(&self.tips, &self.tip_index, place, self.proportions)
    }

    /// The ticks among `free`. Where most stand on one side of the track only, those count too.
    pub(super) fn ticks(&self, free: &[usize]) -> Vec<Tick> {
        let index = LineIndex::new(free.iter().map(|&figure| &self.figures[figure].line));
        // The base of an arrowhead, the side of a box or the stalk of a signal has a long stroke that begins at its end.
        let is_bare = |&figure: &usize| {
            let (line, snap) = (&self.figures[figure].line, self.proportions.snap);
            let adjoining = [line.first(), line.last()].into_iter().flat_map(|end| {
                index.passes(end, snap).into_iter().map(move |foot| (end, &self.figures[free[foot.line]].line))
            });
            let mut turning = adjoining.filter(|(_, other)| {
                skew(other.last() - other.first(), line.last() - line.first()).to_degrees() > 10.0
                    || other.first() == other.last()
            });
            !turning.any(|(end, other)| {
                other.length() > line.length() * 0.6
                    && other.first().distance(end).min(other.last().distance(end)) <= snap
            })
        };
        let [across, one_sided] = [0.2, 0.55].map(|off_centre| {
            free.iter()
                .filter_map(|&figure| self.tick(figure, off_centre))
                .filter(|tick| is_bare(&tick.figure))
                .collect::<Vec<_>>()
        });
        if one_sided.len() > across.len() * 3 { one_sided } else { across }
    }

    /// `off_centre` is how far its middle may lie from the track, as a share of its length.
    fn tick(&self, figure: usize, off_centre: f64) -> Option<Tick> {
        let line = self.figures[figure].straight().filter(|line| line.length() <= self.proportions.spacing * 1.2)?;
        let (middle, length) = (line.point(0.5), line.length());
        let nearest = self.tracks.nearest(middle)?;
        let (foot, end) = match self.break_at(middle) {
            Some(gap) => (Foot { at: gap.point(0.5), distance: gap.distance(middle), ..nearest }, None),
            None => (nearest, self.tip_near(nearest.at, self.proportions.speck().max(length * 0.6))),
        };
        if foot.distance > length * off_centre || skew(foot.direction, line.direction()).to_degrees() < 40.0 {
            return None;
        }
        Some(Tick { figure, length, foot, end })
    }

    /// The joints among `ticks`, with the figures that they use. Strokes close together are one joint.
    pub(super) fn joints(&self, ticks: &[Tick]) -> Vec<(Item, Vec<usize>)> {
        let usual = usual_length(ticks);
        let ticks: Vec<&Tick> = ticks
            .iter()
            .filter(|tick| tick.end.is_none() && (usual / 2.5..=usual * 1.8).contains(&tick.length))
            .collect();
        let places: Vec<DVec2> = ticks.iter().map(|tick| tick.foot.at).collect();
        let mut joints = Vec::new();
        for near in clusters(&places, usual.min(self.proportions.hand())) {
            // The joints on the two legs of points may be as close, but lie side by side.
            let mut rest: Vec<&Tick> = near.into_iter().map(|tick| ticks[tick]).collect();
            while let Some(&first) = rest.first() {
                let same_track = |tick: &&Tick| {
                    first.foot.direction.perp_dot(tick.foot.at - first.foot.at).abs() <= self.proportions.snap * 2.0
                };
                let joint: Vec<&Tick> = rest.extract_if(.., |tick| same_track(&&**tick)).collect();
                let at = joint.iter().map(|tick| tick.foot.at).sum::<DVec2>() / joint.len() as f64;
                let item = Item::new(Element::Joint, at, first.foot.direction, &self.figures[first.figure].origin);
                joints.push((item, joint.iter().map(|tick| tick.figure).collect()));
            }
        }
        joints
    }

    /// A symbol at a track end: an arrow if it comes to a point on the line of the track, else a buffer stop.
    pub(super) fn end_mark(&self, symbol: &[usize], ticks: &[Tick], findings: &mut Vec<Finding>) -> Option<Item> {
        let bounds = bounds_of(self.figures, symbol);
        let size = bounds.size().length();
        let tip = self.tip_near(bounds.centre(), size / 2.0 + self.proportions.speck())?;
        let local: Vec<DVec2> = self
            .vertices(symbol)
            .map(|p| DVec2::new(tip.ahead.dot(p - tip.at), tip.ahead.perp_dot(p - tip.at)))
            .collect();
        let (left, right) =
            (local.iter().map(|p| p.y).fold(0.0, f64::max), local.iter().map(|p| -p.y).fold(0.0, f64::max));
        if left.min(right) < left.max(right) / 2.0 || left == 0.0 {
            return None;
        }
        let straights = || symbol.iter().filter_map(|&figure| self.figures[figure].straight());
        let on_axis = |p: DVec2| tip.ahead.perp_dot(p - tip.at).abs() < left / 4.0;
        let barbs = straights()
            .filter(|line| {
                (5.0..70.0).contains(&skew(line.direction(), tip.ahead).to_degrees())
                    && on_axis(line.a) != on_axis(line.b)
            })
            .count();
        let has_bar = straights().any(|line| skew(line.direction(), tip.ahead).to_degrees() > 70.0);
        // A fork that opens beyond the end is a buffer stop; an arrow is widest behind its point.
        let widest = local.iter().max_by(|a, b| a.y.abs().total_cmp(&b.y.abs()))?;
        let is_arrow = local.iter().any(|p| p.y.abs() < left / 4.0 && p.x > widest.x + left / 4.0);
        let has_bar = has_bar || barbs >= 2;
        let element = if barbs >= 2 && is_arrow { Element::Boundary } else { has_bar.then_some(Element::Buffer)? };
        let item = Item::new(element, tip.at, tip.ahead, &self.figures[symbol[0]].origin);
        if symbol.len() == 1 && (size / usual_length(ticks) - 1.0).abs() < 0.1 {
            let hint = "if the line goes on there, erase the stroke or run the track past it";
            findings.push(item.finding(
                Severity::Warning,
                "end-doubtful",
                "a track ends in a stroke like a joint's, which is taken for a buffer stop",
                hint,
            ));
        }
        Some(item)
    }

    /// A wedge that stands on the track with one upright side.
    pub(super) fn derailer(&self, symbol: &[usize], wedge: Wedge) -> Option<Item> {
        let foot = self.tracks.nearest(bounds_of(self.figures, symbol).centre())?;
        let ahead = wedge_direction(self.vertices(symbol), foot)?;
        let ahead = if wedge == Wedge::Tip { ahead } else { -ahead };
        Some(Item::new(Element::Derailer, foot.at, ahead, &self.figures[symbol[0]].origin))
    }
}

fn usual_length(ticks: &[Tick]) -> f64 {
    median(ticks.iter().filter(|tick| tick.end.is_none()).map(|tick| tick.length)).unwrap_or(f64::NAN)
}

/// The way that a wedge on the track at `foot` tapers, if `vertices` are those of such a wedge.
pub fn wedge_direction(vertices: impl Iterator<Item = DVec2>, foot: Foot) -> Option<DVec2> {
    let local: Vec<DVec2> =
        vertices.map(|p| DVec2::new(foot.direction.dot(p - foot.at), foot.direction.perp_dot(p - foot.at))).collect();
    let apex = *local.iter().max_by(|a, b| a.y.abs().total_cmp(&b.y.abs()))?;
    let (base, top): (Vec<DVec2>, Vec<DVec2>) = local.iter().partition(|p| p.y.abs() < apex.y.abs() * 0.2);
    let (from, to) = (
        base.iter().map(|p| p.x).fold(f64::INFINITY, f64::min),
        base.iter().map(|p| p.x).fold(f64::NEG_INFINITY, f64::max),
    );
    let share = (apex.x - from) / (to - from);
    let is_wedge = to - from > apex.y.abs() * 0.3
        && top.iter().all(|p| p.distance(apex) < apex.y.abs() * 0.2)
        && (0.25..1.0).contains(&(share - 0.5).abs());
    is_wedge.then(|| foot.direction * (0.5 - share).signum())
}
