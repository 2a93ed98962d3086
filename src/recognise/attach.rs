//! Finds the place on the track that each symbol belongs to.

use glam::DVec2;

use super::network::{Leg, Network};
use super::node_shapes::NodeShape;
use super::symbol::Symbol;
use crate::common::code::Code;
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
/// Other tracks are looked for up to this many times as far away as the nearest.
const RIVAL_SEARCH: f64 = 3.0;
/// A symbol that differs from its track by more than this many degrees shows no direction along it.
const MOST_SKEW: f64 = 60.0;
/// A signal is parallel to a track if they differ by less than this many degrees.
const PARALLEL: f64 = 2.0;
/// A signal stands aslant to a track if they differ by more than this many degrees.
const ASLANT: f64 = 10.0;
/// If the nearest track is aslant to a signal, a parallel one is a rival up to this many times as far away.
const PARALLEL_RIVAL: f64 = 2.0;

/// Holds the network with its indexes, for finding the node or track that a symbol belongs to.
pub struct Attacher<'a> {
    pub network: &'a Network,
    pub proportions: Proportions,
    pub tracks: LineIndex,
    nodes: PointIndex,
}

/// A symbol on plain track.
#[derive(Clone, Copy)]
pub struct Placed<'a> {
    pub symbol: &'a Symbol,
    pub track: usize,
    pub along: f64,
    /// Whether the symbol's +X axis points the way in which the track is stored.
    pub forward: bool,
    /// The side of the track on which the symbol stands, seen along its +X axis.
    pub side: Side,
}

/// How grave it is if this symbol is lost or misplaced. It is an error if the table could change.
fn severity_if_lost(symbol: &Symbol) -> Severity {
    let distant = symbol.element == Element::Signal
        && symbol.text(Tag::Kind).and_then(SignalKind::parse) == Some(SignalKind::Distant);
    if distant || matches!(symbol.element, Element::Platform | Element::KmPost) {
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
    fn offset(&self, symbol: &Symbol, findings: &mut Vec<Finding>) -> Option<f64> {
        let offset = self.tracks.nearest(symbol.root.unwrap_or(symbol.at))?.distance;
        if offset <= self.proportions.reach() {
            return Some(offset);
        }
        let away = format!("{} is {} from the nearest track", symbol.title(), distance(offset));
        findings.push(if offset > self.proportions.far() {
            symbol.finding(
                Severity::Note,
                Code::SymbolIgnored,
                format!("{away}, and is taken for a legend"),
                "if it belongs to the station, move it to its track",
            )
        } else {
            let hint = format!(
                "move it to within {} of its track, or more than {} away if it is a legend",
                distance(self.proportions.reach()),
                distance(self.proportions.far())
            );
            symbol.finding(severity_if_lost(symbol), Code::SymbolOffTrack, away, hint)
        });
        None
    }

    /// The node that a points, crossing, buffer or boundary symbol marks. `fits` says which nodes have a suitable
    /// shape.
    pub fn node(&self, symbol: &Symbol, fits: impl Fn(usize) -> bool, findings: &mut Vec<Finding>) -> Option<usize> {
        let offset = self.offset(symbol, findings)?;
        let near = self.nodes.within(symbol.at, self.proportions.reach());
        let mut fitting = near.iter().filter(|(node, _)| fits(*node));
        let found = match (fitting.next(), fitting.next()) {
            (Some(&(_, nearest)), Some(&(_, second))) if second < nearest * RIVAL && second > self.proportions.snap => {
                findings.push(symbol.error(
                    Code::SymbolBetweenTracks,
                    format!("{} is as near to one place that it could mark as to another", symbol.title()),
                    "move it onto the one that it means",
                ));
                return None;
            }
            // A symbol must not jump from the track that it stands on to a neighbour.
            (Some(&(node, _)), _) => Some(node).filter(|&node| {
                let passes = self.tracks.passes(symbol.at, offset * RIVAL + self.proportions.hand());
                passes.iter().any(|foot| self.network.tracks[foot.line].ends.contains(&node))
            }),
            (None, _) => None,
        };
        if found.is_none() {
            let (code, place, hint) = match symbol.element {
                Element::Points => (
                    Code::PointsOffNode,
                    "three legs meet",
                    "move it onto its points; if it is there, a leg is missing, stops short or is on another layer",
                ),
                Element::Crossing => (
                    Code::CrossingOffNode,
                    "two tracks cross",
                    "move it onto its crossing; if it is there, a track is missing or stops short",
                ),
                _ => (Code::EndOffNode, "a track ends", "move it to the end of its track, or trim the track to it"),
            };
            findings.push(symbol.error(code, format!("{} is not at a place where {place}", symbol.title()), hint));
        }
        found
    }

    /// The place of a symbol that stands on or beside plain track.
    pub fn place<'i>(
        &self,
        symbol: &'i Symbol,
        shapes: &[NodeShape],
        findings: &mut Vec<Finding>,
    ) -> Option<Placed<'i>> {
        let offset = self.offset(symbol, findings)?;
        let snap = self.proportions.snap;
        let mut feet = self.tracks.passes(symbol.root.unwrap_or(symbol.at), offset * RIVAL_SEARCH + snap);
        let mut foot = *feet.first()?;
        let at_node = |foot: Foot| {
            let at_toe = || self.toe_level_with(symbol, foot, shapes).filter(|_| symbol.element == Element::Signal);
            self.junction_at(foot, self.proportions.precision(symbol.element)).or_else(at_toe)
        };
        if let Some(node) = at_node(foot) {
            foot = self.beside_junction(symbol, node, &shapes[node], &feet, findings)?;
            feet.retain(|other| at_node(*other) != Some(node));
        }
        feet.retain(|other| (other.line, other.along) != (foot.line, foot.along) && at_node(*other).is_none());
        let foot = if symbol.root.is_some() { foot } else { self.choose_track(symbol, foot, &feet, findings)? };
        let direction = self.network.tracks[foot.line].shape.direction(foot.along, snap);
        let directed = matches!(symbol.element, Element::Signal | Element::Derailer)
            || [Tag::Gradient, Tag::SpeedAhead, Tag::SpeedBack].into_iter().any(|tag| symbol.text(tag).is_some())
            || symbol.text(Tag::Traffic).and_then(Traffic::parse) == Some(Traffic::OneWay);
        if directed && skew(direction, symbol.ahead) > MOST_SKEW.to_radians() {
            let message = format!("{} points across its track, so its direction is unclear", symbol.title());
            findings.push(symbol.finding(
                severity_if_lost(symbol),
                Code::SymbolAcrossTrack,
                message,
                "rotate the block so that its +X axis points along the track",
            ));
            return None;
        }
        let side = if symbol.ahead.perp_dot(symbol.at - foot.at).abs() > snap {
            Side::of(symbol.ahead, symbol.at - foot.at)
        } else {
            Side::Right
        };
        Some(Placed { symbol, track: foot.line, along: foot.along, forward: direction.dot(symbol.ahead) > 0.0, side })
    }

    /// The junction at an end of the track that is at most `within` from `foot`.
    fn junction_at(&self, foot: Foot, within: f64) -> Option<usize> {
        let track = &self.network.tracks[foot.line];
        let ends = [foot.along, track.shape.length() - foot.along].into_iter().zip(track.ends);
        ends.filter(|&(distance_to_end, node)| distance_to_end <= within && self.network.nodes[node].legs.len() > 2)
            .map(|(_, node)| node)
            .next()
    }

    /// The points on whose leg `foot` lies, if a signal there is level with their toe or the legs have not yet parted.
    /// It then governs both legs, although it is a little nearer to one.
    fn toe_level_with(&self, symbol: &Symbol, foot: Foot, shapes: &[NodeShape]) -> Option<usize> {
        let track = &self.network.tracks[foot.line];
        let is_at_toe = |&end: &usize| {
            let (leg, node) = (Leg { track: foot.line, end }, track.ends[end]);
            let NodeShape::Fan(fan) = &shapes[node] else { return false };
            let offset =
                (symbol.at - self.network.nodes[node].at).dot(self.network.heading(fan.toe, self.proportions.probe()));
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

    /// The place of a symbol that is level with a junction. At points that is their toe.
    fn beside_junction(
        &self,
        symbol: &Symbol,
        node: usize,
        shape: &NodeShape,
        feet: &[Foot],
        findings: &mut Vec<Finding>,
    ) -> Option<Foot> {
        match (symbol.element, shape) {
            (Element::Section | Element::KmPost, _) => feet.first().copied(),
            (Element::Joint | Element::Stretch, _)
            | (_, NodeShape::Cross(_) | NodeShape::Unclear | NodeShape::End | NodeShape::Ring) => {
                let message = format!("{} is where tracks meet, and could belong to any of them", symbol.title());
                findings.push(symbol.finding(
                    severity_if_lost(symbol),
                    Code::SymbolAtNode,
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

    /// Chooses between the nearest track and the others that could claim a symbol, and reports it if that is uncertain.
    fn choose_track(
        &self,
        symbol: &Symbol,
        nearest: Foot,
        others: &[Foot],
        findings: &mut Vec<Finding>,
    ) -> Option<Foot> {
        let snap = self.proportions.snap;
        let toward = |foot: &Foot| -> DVec2 { foot.at - symbol.at };
        let on_track = nearest.distance <= snap;
        let mut across = others.iter().filter(|other| toward(other).dot(toward(&nearest)) < 0.0);
        let is_signal = symbol.element == Element::Signal;
        if is_signal
            && !on_track
            && let Some(side) = symbol.keyword::<Side>(Tag::Side, findings)
        {
            let chosen = std::iter::once(&nearest)
                .chain(across.clone())
                .find(|foot| Side::of(symbol.ahead, -toward(foot)) == side);
            if chosen.is_none() {
                let message = format!(
                    "{} has SIDE `{side}`, but is drawn on the {} of the only track near it",
                    symbol.title(),
                    side.other()
                );
                findings.push(symbol.finding(
                    Severity::Warning,
                    Code::SignalSide,
                    message,
                    "SIDE is the side of its track on which the mast stands, seen in the direction of travel",
                ));
            }
            return Some(chosen.copied().unwrap_or(nearest));
        }
        let slant = |foot: &Foot| skew_degrees(foot.direction, symbol.ahead);
        let rival = if on_track {
            others.iter().find(|other| other.distance <= nearest.distance * RIVAL + snap / 10.0)
        } else {
            // A signal drawn parallel to a track beyond a diagonal is probably meant for that track.
            across.find(|other| {
                let parallel = is_signal && slant(&nearest) > ASLANT && slant(other) < PARALLEL;
                let crosswise = is_signal && slant(&nearest) < PARALLEL && slant(other) > ASLANT;
                !crosswise && other.distance < nearest.distance * if parallel { PARALLEL_RIVAL } else { RIVAL }
            })
        };
        let Some(rival) = rival.filter(|_| symbol.element != Element::KmPost) else { return Some(nearest) };
        let (code, hint) = if is_signal {
            (
                Code::SignalBetweenTracks,
                "move it nearer to its own track, or give it SIDE: `left` or `right` of its track, seen in the direction of travel",
            )
        } else {
            (Code::SymbolBetweenTracks, "move it onto its own track")
        };
        let message = format!(
            "{} stands between two tracks, {} from one and {} from the other",
            symbol.title(),
            distance(nearest.distance),
            distance(rival.distance)
        );
        findings.push(symbol.finding(severity_if_lost(symbol), code, message, hint));
        Some(nearest)
    }
}
