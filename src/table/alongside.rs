//! Finds tracks that come nearer to each other than the clearance without meeting, as interlaced tracks on a bridge do.
//!
//! Only a plan to scale can show that. The legs of a junction are near each other too, but `fouling` deals with those.

use std::collections::BTreeSet;

use glam::DVec2;
use petgraph::unionfind::UnionFind;
use rayon::prelude::*;

use crate::common::code::Code;
use crate::common::finding::Finding;
use crate::common::geometry::{Segment, angle};
use crate::common::ids::Id;
use crate::common::spatial::{LineIndex, PointIndex, clusters};
use crate::layout::{EdgeId, Layout, LengthSource, Metres, NodeId};
use crate::rules::settings::Settings;

/// A distance that falls short of the clearance by less than this is an inaccuracy of drawing.
const TOLERANCE: Metres = 0.02;
/// A track lies beside a place if it is seen within this many degrees of straight across. This leaves out the
/// continuation of the same track, which lies ahead.
const MAX_SKEW_DEGREES: f64 = 30.0;

/// On a plan that is not to scale, tracks that come nearer than this share of their usual distance are suspect.
const SUSPECT_SHARE_OF_SPACING: f64 = 0.25;

/// A place on one edge that is too near to another edge.
#[derive(Debug, Clone, Copy)]
pub struct NarrowPlace {
    pub edge: EdgeId,
    pub other: EdgeId,
    pub at: DVec2,
    /// The distance between the two tracks, in drawing units.
    distance: f64,
    /// The two tracks cross here, on a flyover or by a diamond.
    crosses: bool,
}

/// The narrowest place between each two edges that are nearer than `clearance`. Each pair is listed both ways round.
pub fn find(layout: &Layout, clearance: Metres) -> Vec<NarrowPlace> {
    layout.true_scale.map_or_else(Vec::new, |scale| narrows_within(layout, (clearance - TOLERANCE) / scale))
}

/// Does the work of `find`, with a `reach` in drawing units.
fn narrows_within(layout: &Layout, reach: f64) -> Vec<NarrowPlace> {
    let index = LineIndex::new(layout.edges.iter().map(|edge| &edge.shape));
    let of_edge = |line: usize| {
        let edge = EdgeId::new(line);
        let mut narrows = Vec::new();
        for segment in layout.edges[edge].shape.segments() {
            for other in index
                .meeting(segment.bounds().grown(reach))
                .filter(|other| other.line != line && segment.gap(other.segment) < reach)
            {
                let narrow = |(at, distance): (DVec2, f64)| NarrowPlace {
                    edge,
                    other: EdgeId::new(other.line),
                    at,
                    distance,
                    crosses: segment.crossing(other.segment).is_some(),
                };
                narrows.extend(places_beside(segment, other.segment, reach).map(narrow));
            }
        }
        narrows
    };
    let places: Vec<NarrowPlace> = (0..layout.edges.len()).into_par_iter().flat_map_iter(of_edge).collect();
    let nodes = PointIndex::new(layout.nodes.iter().map(|node| node.at));
    let zones = clusters(&places.iter().map(|narrow| narrow.at).collect::<Vec<_>>(), reach * 2.0);
    let narrows = zones.into_iter().flat_map(|zone| {
        let zone: Vec<NarrowPlace> = zone.into_iter().map(|place| places[place]).collect();
        let near = zone.iter().flat_map(|narrow| nodes.within(narrow.at, reach * 2.0));
        let near = near.map(|(node, _)| NodeId::new(node)).collect();
        without_meeting(layout, zone, &near)
    });
    let mut narrows: Vec<NarrowPlace> =
        narrows.flat_map(|narrow| [narrow, NarrowPlace { edge: narrow.other, other: narrow.edge, ..narrow }]).collect();
    narrows.sort_by(|a, b| (a.edge, a.other).cmp(&(b.edge, b.other)).then(a.distance.total_cmp(&b.distance)));
    narrows.dedup_by_key(|narrow| (narrow.edge, narrow.other));
    narrows
}

/// The narrows of one zone, except those between tracks that cross there, or that are joined at its `nodes`.
fn without_meeting(layout: &Layout, mut zone: Vec<NarrowPlace>, nodes: &BTreeSet<NodeId>) -> Vec<NarrowPlace> {
    let joined =
        nodes.iter().flat_map(|&node| layout.nodes[node].ports.windows(2)).map(|pair| [pair[0].edge, pair[1].edge]);
    let crossed = zone.iter().filter(|narrow| narrow.crosses).map(|narrow| [narrow.edge, narrow.other]);
    let links: Vec<[EdgeId; 2]> = joined.chain(crossed).collect();
    let edges: Vec<EdgeId> = BTreeSet::from_iter(links.concat()).into_iter().collect();
    let mut tracks = UnionFind::new(edges.len());
    let index_of = |edge: EdgeId| edges.binary_search(&edge).ok();
    links.iter().filter_map(|&[a, b]| index_of(a).zip(index_of(b))).for_each(|(a, b)| _ = tracks.union(a, b));
    zone.retain(|narrow| index_of(narrow.edge).zip(index_of(narrow.other)).is_none_or(|(a, b)| !tracks.equiv(a, b)));
    zone
}

/// Samples `segment` at intervals of at most `reach`. Returns the places beside which `other` lies within `reach`, each
/// with the distance.
fn places_beside(segment: Segment, other: Segment, reach: f64) -> impl Iterator<Item = (DVec2, f64)> {
    let near = segment.clipped(other.bounds().grown(reach));
    let places = near.into_iter().flat_map(move |near| {
        let count = (near.length() / reach).ceil().max(1.0);
        (0..=count as usize).map(move |step| near.point(step as f64 / count))
    });
    places.filter_map(move |at| {
        let toward = other.point(other.nearest_share(at)) - at;
        let is_across =
            toward != DVec2::ZERO && (angle(toward, segment.direction()).to_degrees() - 90.0).abs() < MAX_SKEW_DEGREES;
        (is_across && toward.length() < reach).then(|| (at, toward.length()))
    })
}

/// One warning for each pair of sections. Where the plan is not to scale, lockplan can only point out what looks close.
pub fn findings(layout: &Layout, rules: &Settings, narrows: &[NarrowPlace]) -> Vec<Finding> {
    let is_measured = layout.edges.iter().any(|edge| edge.is_track() && edge.length_source == LengthSource::Geometry);
    let suspects = if layout.true_scale.is_none() && is_measured {
        narrows_within(layout, layout.spacing * SUSPECT_SHARE_OF_SPACING)
    } else {
        Vec::new()
    };
    let sections = |narrow: &NarrowPlace| [narrow.edge, narrow.other].map(|edge| layout.edges[edge].section);
    let mut narrows: Vec<&NarrowPlace> =
        narrows.iter().chain(&suspects).filter(|narrow| sections(narrow)[0] < sections(narrow)[1]).collect();
    narrows.sort_by(|a, b| sections(a).cmp(&sections(b)).then(a.distance.total_cmp(&b.distance)));
    narrows.dedup_by_key(|narrow| sections(narrow));
    let finding = |narrow: &NarrowPlace| {
        let [first, second] = sections(narrow).map(|section| &layout.sections[section].name);
        let (fault, hint) = match layout.true_scale {
            Some(scale) => (
                format!("are only {:.2} m apart, so routes over them exclude each other", narrow.distance * scale),
                format!("if trains can pass there, correct the drawing, or lower `routes.clearance` from {} m in a pack of your own", rules.routes.clearance.value.0),
            ),
            None => (
                "are drawn very close, but the plan is not to scale, so the table lets trains pass there".to_owned(),
                "if they cannot, set `scale` under [drawing] for a plan that is to scale, or draw the two tracks as one".to_owned(),
            ),
        };
        Finding::warning(Code::TracksTooClose, format!("the tracks of sections {first} and {second} {fault}"), hint)
            .at(narrow.at)
    };
    narrows.into_iter().map(finding).collect()
}
