//! Joins the lines of track into a plane graph, whose nodes are track ends, points and crossings.

mod contacts;
pub mod runs;

use glam::DVec2;

use crate::common::geometry::{Polyline, Segment, angle};
use crate::common::spatial::{Foot, LineIndex, PointIndex, clusters, groups};
use crate::project::proportions::Proportions;
use crate::recognise::track::are_in_line;

/// Strokes that meet end to end make one run if the line turns by less than this many degrees.
const SHARPEST_JOIN: f64 = 91.0;
/// The two ends at a joint point at each other to within this many degrees.
const BREAK_MISS: f64 = 20.0;

#[derive(Debug, Default)]
pub struct Network {
    pub nodes: Vec<NetworkNode>,
    pub tracks: Vec<Track>,
}

/// A place where tracks end or meet.
#[derive(Debug)]
pub struct NetworkNode {
    pub at: DVec2,
    pub legs: Vec<Leg>,
}

/// All the track from one node to the next.
#[derive(Debug)]
pub struct Track {
    pub shape: Polyline,
    /// The nodes at the start and at the end of `shape`.
    pub ends: [usize; 2],
}

/// A track as seen from the node at one of its ends. `end` is 0 for its start and 1 for its end.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Leg {
    pub track: usize,
    pub end: usize,
}

/// A node with a single leg, and the direction in which its track would go on.
#[derive(Debug, Clone, Copy)]
pub struct TrackEnd {
    pub node: usize,
    pub at: DVec2,
    pub ahead: DVec2,
}

impl TrackEnd {
    /// By how many degrees the two fail to point at each other.
    pub fn misses(self, other: Self) -> f64 {
        angle(self.ahead, other.at - self.at).max(angle(other.ahead, self.at - other.at)).to_degrees()
    }
}

/// Track ends, with an index of their places.
pub struct TrackEnds {
    pub all: Vec<TrackEnd>,
    index: PointIndex,
}

impl TrackEnds {
    pub fn new(all: Vec<TrackEnd>) -> Self {
        Self { index: PointIndex::new(all.iter().map(|end| end.at)), all }
    }

    /// The ends within `reach` with their distances, nearest first.
    pub fn within(&self, place: DVec2, reach: f64) -> impl Iterator<Item = (TrackEnd, f64)> {
        self.index.within(place, reach).into_iter().map(|(end, distance)| (self.all[end], distance))
    }

    /// The nearest end, if it is within `reach`.
    pub fn nearest(&self, place: DVec2, reach: f64) -> Option<TrackEnd> {
        self.index.nearest(place).filter(|&(_, distance)| distance <= reach).map(|(end, _)| self.all[end])
    }

    /// The nearest end within `reach` that lies in line with `end` and faces it.
    pub fn facing(&self, end: TrackEnd, reach: f64, proportions: Proportions) -> Option<TrackEnd> {
        self.within(end.at, reach).map(|(other, _)| other).find(|other| {
            other.node != end.node && are_in_line([end.at, other.at], [end.ahead, other.ahead], proportions.snap * 2.0)
        })
    }

    /// The gap between two ends that face each other across `place`. Many offices break the line at a joint.
    pub fn line_break(&self, place: DVec2, proportions: Proportions) -> Option<Segment> {
        let [(a, _), (b, _)] = self.within(place, proportions.hand()).collect::<Vec<_>>()[..] else { return None };
        (a.misses(b) < BREAK_MISS).then_some(Segment { a: a.at, b: b.at })
    }
}

impl Leg {
    pub fn far_end(self) -> Self {
        Self { end: 1 - self.end, ..self }
    }
}

impl Network {
    pub fn new<'a>(strokes: impl IntoIterator<Item = &'a Polyline>, proportions: Proportions) -> Self {
        let runs = runs::runs(strokes, proportions.snap, SHARPEST_JOIN).into_iter().map(|run| run.line).collect();
        let contacts::Contacts { parts, touches } = contacts::contacts(runs, proportions);
        // Part i has its ends at the places 2i and 2i + 1. Places that are close together make one node.
        let places: Vec<DVec2> = parts.iter().flat_map(|part| [part.first(), part.last()]).chain(touches).collect();
        let index = LineIndex::new(&parts);
        let mut cuts: Vec<Vec<(f64, usize)>> = vec![Vec::new(); parts.len()];
        let mut nodes = Vec::new();
        for (node, members) in clusters(&places, proportions.snap).into_iter().enumerate() {
            nodes.push(mean(members.iter().map(|&member| places[member])));
            for member in members {
                if let Some(part) = parts.get(member / 2) {
                    cuts[member / 2].push((part.length() * (member % 2) as f64, node));
                }
                for foot in index.passes(places[member], proportions.snap * 1.001) {
                    cuts[foot.line].push((foot.along, node));
                }
            }
        }
        let mut tracks = Vec::new();
        for (part, mut cuts) in parts.iter().zip(cuts) {
            cuts.sort_by(|a, b| a.0.total_cmp(&b.0));
            tracks.extend(cuts.windows(2).map(|cut| {
                let ((from, start_node), (to, end_node)) = (cut[0], cut[1]);
                Track { shape: part.slice(from, to), ends: [start_node, end_node] }
            }));
        }
        Self::without_specks(&nodes, tracks, proportions.speck()).without_bends()
    }

    /// Makes one track of any two that meet with no third.
    pub fn without_bends(self) -> Self {
        let bends = self.nodes.iter().filter_map(|node| <[Leg; 2]>::try_from(node.legs.as_slice()).ok()).collect();
        self.running_through(bends)
    }

    /// Shrinks every track no longer than `speck` to nothing.
    fn without_specks(nodes: &[DVec2], tracks: Vec<Track>, speck: f64) -> Self {
        let (specks, mut tracks): (Vec<Track>, Vec<Track>) =
            tracks.into_iter().partition(|track| track.shape.length() <= speck);
        let merged = groups(nodes.len(), specks.iter().map(|track| (track.ends[0], track.ends[1])));
        let mut renumbered = vec![0; nodes.len()];
        for (node, members) in merged.iter().enumerate() {
            members.iter().for_each(|&member| renumbered[member] = node);
        }
        for track in &mut tracks {
            track.ends = track.ends.map(|end| renumbered[end]);
        }
        Self::from_tracks(
            &merged.iter().map(|members| mean(members.iter().map(|&member| nodes[member]))).collect::<Vec<_>>(),
            tracks,
        )
    }

    /// Makes the network of `tracks`, whose ends are indices into `places`. Places at which no track ends are dropped.
    fn from_tracks(places: &[DVec2], mut tracks: Vec<Track>) -> Self {
        let mut nodes: Vec<NetworkNode> = Vec::new();
        let mut renumbered = vec![None; places.len()];
        for (index, track) in tracks.iter_mut().enumerate() {
            for (end, node) in track.ends.iter_mut().enumerate() {
                let at = places[*node];
                *node = *renumbered[*node].get_or_insert_with(|| {
                    nodes.push(NetworkNode { at, legs: Vec::new() });
                    nodes.len() - 1
                });
                nodes[*node].legs.push(Leg { track: index, end });
            }
        }
        Self { nodes, tracks }
    }

    /// Makes one track of each pair of legs. A ring keeps one node, with two legs.
    pub fn running_through(self, pairs: Vec<[Leg; 2]>) -> Self {
        let mut partner = vec![[None; 2]; self.tracks.len()];
        for [a, b] in pairs {
            (partner[a.track][a.end], partner[b.track][b.end]) = (Some(b), Some(a));
        }
        let legs = (0..self.tracks.len()).flat_map(|track| [0, 1].map(|end| Leg { track, end }));
        let open_first = legs.clone().filter(|leg| partner[leg.track][leg.end].is_none()).chain(legs);
        let mut places: Vec<DVec2> = self.nodes.iter().map(|node| node.at).collect();
        let mut done = vec![false; self.tracks.len()];
        let mut tracks = Vec::new();
        for first in open_first {
            let onward = std::iter::successors(Some(first), |leg| partner[leg.track][1 - leg.end]);
            let entered: Vec<Leg> = onward.take_while(|leg| !std::mem::replace(&mut done[leg.track], true)).collect();
            let Some(last) = entered.last() else { continue };
            let mut ends = [self.node_of(first), self.node_of(last.far_end())];
            if partner[first.track][first.end].is_some() {
                places.push(places[ends[0]]);
                ends = [places.len() - 1; 2];
            }
            tracks.push(Track {
                shape: runs::joined(entered.iter().map(|leg| (&self.tracks[leg.track].shape, leg.end == 0))),
                ends,
            });
        }
        Self::from_tracks(&places, tracks)
    }

    /// The network without the tracks for which `keep` is false.
    pub fn retaining(self, keep: impl Fn(usize) -> bool) -> Self {
        let places: Vec<DVec2> = self.nodes.iter().map(|node| node.at).collect();
        Self::from_tracks(
            &places,
            self.tracks.into_iter().enumerate().filter(|(index, _)| keep(*index)).map(|(_, track)| track).collect(),
        )
    }

    pub fn node_of(&self, leg: Leg) -> usize {
        self.tracks[leg.track].ends[leg.end]
    }

    pub fn length(&self, leg: Leg) -> f64 {
        self.tracks[leg.track].shape.length()
    }

    /// The distance from the node of `leg` to the place `along` its track.
    pub fn distance_from_node(&self, leg: Leg, along: f64) -> f64 {
        if leg.end == 0 { along } else { self.length(leg) - along }
    }

    /// The direction from the end of a leg to the place `distance` along it.
    pub fn heading(&self, leg: Leg, distance: f64) -> DVec2 {
        let shape = &self.tracks[leg.track].shape;
        if leg.end == 0 { shape.direction(0.0, distance) } else { -shape.direction(shape.length(), distance) }
    }

    /// Each track end, with the direction in which its track would go on.
    pub fn track_ends(&self, probe: f64) -> Vec<TrackEnd> {
        let ends = self.nodes.iter().enumerate().filter(|(_, node)| node.legs.len() == 1);
        ends.map(|(index, node)| TrackEnd { node: index, at: node.at, ahead: -self.heading(node.legs[0], probe) })
            .collect()
    }

    /// On a track with points at one end only, the direction toward them.
    pub fn toward_points(&self, foot: Foot) -> Option<DVec2> {
        let [first, second] = self.tracks[foot.line].ends.map(|node| self.nodes[node].legs.len() > 2);
        (first != second).then(|| if second { foot.direction } else { -foot.direction })
    }

    pub fn index(&self) -> LineIndex {
        LineIndex::new(self.tracks.iter().map(|track| &track.shape))
    }
}

fn mean(points: impl Iterator<Item = DVec2>) -> DVec2 {
    let (sum, count) = points.fold((DVec2::ZERO, 0.0), |(sum, count), p| (sum + p, count + 1.0));
    sum / count
}
