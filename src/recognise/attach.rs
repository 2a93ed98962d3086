//! Finds the place on the track that each symbol belongs to.

use glam::DVec2;

use super::item::Item;
use super::network::{Leg, Network};
use super::node_shapes::NodeShape;
use crate::common::finding::{Finding, Severity};
use crate::common::geometry::{skew, skew_degrees};
use crate::common::ids::Keyword;
use crate::common::spatial::{Foot, LineIndex, PointIndex};
use crate::common::words::distance;
use crate::layout::{Side, SignalKind};
use crate::project::mapping::{Element, Tag, Traffic};
use crate::project::proportions::Proportions;

/// A second track less than this many times as far away as the nearest could be meant as well.
const RIVAL: f64 = 1.3;

pub struct Attacher<'a> {
    pub network: &'a Network,
    pub proportions: Proportions,
    pub tracks: LineIndex,
    nodes: PointIndex,
}

/// A symbol on plain track.
#[derive(Clone, Copy)]
pub struct Placed<'a> {
    pub item: &'a Item,
    pub track: usize,
    pub along: f64,
    /// Its +X axis points the way that the track is stored.
    pub forward: bool,
    /// Its side of the track, seen along its +X axis.
    pub side: Side,
}

/// Whether the table could change if this symbol were lost or misplaced.
fn severity(item: &Item) -> Severity {
    let distant = item.element == Element::Signal
        && item.text(Tag::Kind).and_then(SignalKind::parse) == Some(SignalKind::Distant);
    if distant || matches!(item.element, Element::Platform | Element::KmPost) {
        Severity::Warning
    } else {
        Severity::Error
    }
}

impl<'a> Attacher<'a> {
    pub fn new(network: &'a Network, proportions: Proportions) -> Self {
        Self {
            network,
            proportions,
            tracks: network.index(),
            nodes: PointIndex::new(network.nodes.iter().map(|node| node.at)),
        }
    }

    /// The distance from the nearest track, if the symbol is near enough to belong to one.
    fn offset(&self, item: &Item, findings: &mut Vec<Finding>) -> Option<f64> {
        let offset = self.tracks.nearest(item.root.unwrap_or(item.at))?.distance;
        if offset <= self.proportions.reach() {
            return Some(offset);
        }
        let away = format!("{} is {} from the nearest track", item.title(), distance(offset));
        findings.push(if offset > self.proportions.far() {
            item.finding(
                Severity::Note,
                "symbol-ignored",
                format!("{away}, and is taken for a legend"),
                "if it belongs to the station, move it to its track",
            )
        } else {
            let hint = format!(
                "move it to within {} of its track, or more than {} away if it is a legend",
                distance(self.proportions.reach()),
                distance(self.proportions.far())
            );
            item.finding(severity(item), "symbol-off-track", away, hint)
        });
        None
    }

    /// The node that a points, crossing, buffer or boundary symbol marks; `fits` says which it can.
    pub fn node(&self, item: &Item, fits: impl Fn(usize) -> bool, findings: &mut Vec<Finding>) -> Option<usize> {
        let offset = self.offset(item, findings)?;
        let near = self.nodes.within(item.at, self.proportions.reach());
        let mut fitting = near.iter().filter(|(node, _)| fits(*node));
        let found = match (fitting.next(), fitting.next()) {
            (Some(first), Some(second)) if second.1 < first.1 * RIVAL && second.1 > self.proportions.snap => {
                findings.push(item.error(
                    "symbol-between-tracks",
                    format!("{} is as near to one place that it could mark as to another", item.title()),
                    "move it onto the one that it means",
                ));
                return None;
            }
            // It must not jump from the track that it stands on to a neighbour.
            (Some(&(node, _)), _) => Some(node).filter(|&node| {
                let passes = self.tracks.passes(item.at, offset * RIVAL + self.proportions.hand());
                passes.iter().any(|foot| self.network.tracks[foot.line].ends.contains(&node))
            }),
            (None, _) => None,
        };
        if found.is_none() {
            let (code, place, hint) = match item.element {
                Element::Points => (
                    "points-off-node",
                    "three legs meet",
                    "move it onto its points; if it is there, a leg is missing, stops short or is on another layer",
                ),
                Element::Crossing => (
                    "crossing-off-node",
                    "two tracks cross",
                    "move it onto its crossing; if it is there, a track is missing or stops short",
                ),
                _ => ("end-off-node", "a track ends", "move it to the end of its track, or trim the track to it"),
            };
            findings.push(item.error(code, format!("{} is not at a place where {place}", item.title()), hint));
        }
        found
    }

    /// The place of a symbol that stands on or beside plain track.
    pub fn place<'i>(&self, item: &'i Item, shapes: &[NodeShape], findings: &mut Vec<Finding>) -> Option<Placed<'i>> {
        let offset = self.offset(item, findings)?;
        let snap = self.proportions.snap;
        let mut feet = self.tracks.passes(item.root.unwrap_or(item.at), offset * 3.0 + snap);
        let mut foot = *feet.first()?;
        let at_node = |foot: Foot| {
            let at_toe = || self.toe_level_with(item, foot, shapes).filter(|_| item.element == Element::Signal);
            self.junction_at(foot, self.proportions.precision(item.element)).or_else(at_toe)
        };
        if let Some(node) = at_node(foot) {
            foot = self.beside_junction(item, node, &shapes[node], &feet, findings)?;
            feet.retain(|other| at_node(*other) != Some(node));
        }
        feet.retain(|other| (other.line, other.along) != (foot.line, foot.along) && at_node(*other).is_none());
        let foot = if item.root.is_some() { foot } else { self.among_rivals(item, foot, &feet, findings)? };
        let direction = self.network.tracks[foot.line].shape.direction(foot.along, snap);
        let directed = matches!(item.element, Element::Signal | Element::Derailer)
            || [Tag::Gradient, Tag::SpeedAhead, Tag::SpeedBack].into_iter().any(|tag| item.text(tag).is_some())
            || item.text(Tag::Traffic).and_then(Traffic::parse) == Some(Traffic::OneWay);
        if directed && skew(direction, item.ahead) > 60_f64.to_radians() {
            let message = format!("{} points across its track, so its direction is unclear", item.title());
            findings.push(item.finding(
                severity(item),
                "symbol-across-track",
                message,
                "rotate the block so that its +X axis points along the track",
            ));
            return None;
        }
        let side = if item.ahead.perp_dot(item.at - foot.at).abs() > snap {
            Side::of(item.ahead, item.at - foot.at)
        } else {
            Side::Right
        };
        Some(Placed { item, track: foot.line, along: foot.along, forward: direction.dot(item.ahead) > 0.0, side })
    }

    fn junction_at(&self, foot: Foot, within: f64) -> Option<usize> {
        let track = &self.network.tracks[foot.line];
        let ends = [foot.along, track.shape.length() - foot.along].into_iter().zip(track.ends);
        ends.filter(|&(left, node)| left <= within && self.network.nodes[node].legs.len() > 2)
            .map(|(_, node)| node)
            .next()
    }

    /// The points on whose leg `foot` lies, if a signal there is level with their toe or the legs have not yet parted.
    /// It then governs both legs, although it is a little nearer to one.
    fn toe_level_with(&self, item: &Item, foot: Foot, shapes: &[NodeShape]) -> Option<usize> {
        let track = &self.network.tracks[foot.line];
        let is_at_toe = |&end: &usize| {
            let (leg, node) = (Leg { track: foot.line, end }, track.ends[end]);
            let NodeShape::Fan(fan) = &shapes[node] else { return false };
            let offset =
                (item.at - self.network.nodes[node].at).dot(self.network.heading(fan.toe, self.proportions.probe()));
            let from_node = self.network.distance_from_node(leg, foot.along);
            let is_level = offset.abs() <= self.proportions.hand() && from_node <= self.proportions.spacing;
            let grazes = |other: &Leg| {
                other.track != leg.track
                    && self.network.tracks[other.track].shape.distance(foot.at) <= self.proportions.speck()
            };
            fan.toe != leg && (is_level || (from_node * 2.0 < track.shape.length() && fan.legs.iter().any(grazes)))
        };
        [0, 1].into_iter().find(is_at_toe).map(|end| track.ends[end])
    }

    /// A symbol level with the node of points stands at their toe.
    fn beside_junction(
        &self,
        item: &Item,
        node: usize,
        shape: &NodeShape,
        feet: &[Foot],
        findings: &mut Vec<Finding>,
    ) -> Option<Foot> {
        match (item.element, shape) {
            (Element::Section | Element::KmPost, _) => feet.first().copied(),
            (Element::Joint | Element::Stretch, _)
            | (_, NodeShape::Cross(_) | NodeShape::Unclear | NodeShape::End | NodeShape::Ring) => {
                let message = format!("{} is where tracks meet, and could belong to any of them", item.title());
                findings.push(item.finding(
                    severity(item),
                    "symbol-at-node",
                    message,
                    "move it along the track that it belongs to",
                ));
                None
            }
            (_, NodeShape::Fan(fan)) => {
                let along = self.network.length(fan.toe) * fan.toe.end as f64;
                Some(Foot { line: fan.toe.track, along, at: self.network.nodes[node].at, ..*feet.first()? })
            }
        }
    }

    /// Settles, or reports, a symbol that another track could claim.
    fn among_rivals(&self, item: &Item, nearest: Foot, others: &[Foot], findings: &mut Vec<Finding>) -> Option<Foot> {
        let snap = self.proportions.snap;
        let toward = |foot: &Foot| -> DVec2 { foot.at - item.at };
        let on_track = nearest.distance <= snap;
        let mut across = others.iter().filter(|other| toward(other).dot(toward(&nearest)) < 0.0);
        let is_signal = item.element == Element::Signal;
        if is_signal
            && !on_track
            && let Some(side) = item.keyword::<Side>(Tag::Side, findings)
        {
            let chosen = std::iter::once(&nearest)
                .chain(across.clone())
                .find(|foot| Side::of(item.ahead, -toward(foot)) == side);
            if chosen.is_none() {
                let message = format!(
                    "{} has SIDE `{side}`, but is drawn on the {} of the only track near it",
                    item.title(),
                    side.other()
                );
                findings.push(item.finding(
                    Severity::Warning,
                    "signal-side",
                    message,
                    "SIDE is the side of its track on which the mast stands, seen in the direction of travel",
                ));
            }
            return Some(chosen.copied().unwrap_or(nearest));
        }
        let askew = |foot: &Foot| skew_degrees(foot.direction, item.ahead);
        let rival = if on_track {
            others.iter().find(|other| other.distance <= nearest.distance * RIVAL + snap / 10.0)
        } else {
            // A signal drawn parallel to a track beyond a diagonal is probably meant for that track.
            across.find(|other| {
                let parallel = is_signal && askew(&nearest) > 10.0 && askew(other) < 2.0;
                let crosswise = is_signal && askew(&nearest) < 2.0 && askew(other) > 10.0;
                !crosswise && other.distance < nearest.distance * if parallel { 2.0 } else { RIVAL }
            })
        };
        let Some(rival) = rival.filter(|_| item.element != Element::KmPost) else { return Some(nearest) };
        let (code, hint) = if is_signal {
            (
                "signal-between-tracks",
                "move it nearer to its own track, or give it SIDE: `left` or `right` of its track, seen in the direction of travel",
            )
        } else {
            ("symbol-between-tracks", "move it onto its own track")
        };
        let message = format!(
            "{} stands between two tracks, {} from one and {} from the other",
            item.title(),
            distance(nearest.distance),
            distance(rival.distance)
        );
        findings.push(item.finding(severity(item), code, message, hint));
        Some(nearest)
    }
}
