//! Tracks that come nearer to each other than the clearance without meeting, as interlaced tracks on a bridge do.
//!
//! Only a plan to scale can show that. The legs of a junction are near each other too, but `fouling` deals with those.

use glam::DVec2;
use rayon::prelude::*;

use crate::finding::Finding;
use crate::geometry::{Segment, angle};
use crate::ids::Id;
use crate::layout::{EdgeId, Layout, Metres};
use crate::rules::settings::Settings;
use crate::spatial::{LineIndex, PointIndex, clusters};

/// A distance that falls short of the clearance by less than this is an inaccuracy of drawing.
const TOLERANCE: Metres = 0.02;
/// A track lies beside a place if it is seen within this many degrees of straight across. Its own sequel lies ahead.
const ACROSS: f64 = 30.0;

/// A place on one edge that is too near to another edge.
#[derive(Debug, Clone, Copy)]
pub struct Narrow {
    pub edge: EdgeId,
    pub other: EdgeId,
    pub at: DVec2,
    pub distance: Metres,
    /// The two tracks cross here, on a flyover or by a diamond.
    crosses: bool,
}

/// The narrowest place of each edge with each other one, both ways round.
pub fn find(layout: &Layout, clearance: Metres) -> Vec<Narrow> {
    let Some(scale) = layout.true_scale else { return Vec::new() };
    let (index, reach) = (LineIndex::new(layout.edges.iter().map(|edge| &edge.shape)), (clearance - TOLERANCE) / scale);
    let of_edge = |place: usize| {
        let edge = EdgeId::new(place);
        let mut found = Vec::new();
        for piece in layout.edges[edge].shape.segments() {
            for other in index
                .meeting(piece.bounds().grown(reach))
                .filter(|other| other.line != place && piece.gap(other.segment) < reach)
            {
                let narrow = |(at, distance): (DVec2, f64)| Narrow {
                    edge,
                    other: EdgeId::new(other.line),
                    at,
                    distance: distance * scale,
                    crosses: piece.crossing(other.segment).is_some(),
                };
                found.extend(beside(piece, other.segment, reach).map(narrow));
            }
        }
        found
    };
    let places: Vec<Narrow> = (0..layout.edges.len()).into_par_iter().flat_map_iter(of_edge).collect();
    let junctions = PointIndex::new(layout.nodes.iter().filter(|node| node.junction().is_some()).map(|node| node.at));
    let is_meeting = |narrow: &Narrow| narrow.crosses || !junctions.within(narrow.at, reach * 2.0).is_empty();
    let zones = clusters(&places.iter().map(|narrow| narrow.at).collect::<Vec<_>>(), reach * 2.0);
    let apart = zones.into_iter().filter(|zone| !zone.iter().any(|&place| is_meeting(&places[place])));
    let narrows = apart.flatten().map(|place| places[place]);
    let mut narrows: Vec<Narrow> =
        narrows.flat_map(|narrow| [narrow, Narrow { edge: narrow.other, other: narrow.edge, ..narrow }]).collect();
    narrows.sort_by(|a, b| (a.edge, a.other).cmp(&(b.edge, b.other)).then(a.distance.total_cmp(&b.distance)));
    narrows.dedup_by_key(|narrow| (narrow.edge, narrow.other));
    narrows
}

/// The places on `piece`, no further apart than `reach`, beside which `other` lies within `reach`, each with the distance.
fn beside(piece: Segment, other: Segment, reach: f64) -> impl Iterator<Item = (DVec2, f64)> {
    let near = piece.clipped(other.bounds().grown(reach));
    let places = near.into_iter().flat_map(move |near| {
        let count = (near.length() / reach).ceil().max(1.0);
        (0..=count as usize).map(move |step| near.point(step as f64 / count))
    });
    places.filter_map(move |at| {
        let toward = other.point(other.nearest_share(at)) - at;
        let is_across = toward != DVec2::ZERO && (angle(toward, piece.direction()).to_degrees() - 90.0).abs() < ACROSS;
        (is_across && toward.length() < reach).then(|| (at, toward.length()))
    })
}

/// One warning for each pair of sections.
pub fn findings(layout: &Layout, rules: &Settings, narrows: &[Narrow]) -> Vec<Finding> {
    let sections = |narrow: &Narrow| [narrow.edge, narrow.other].map(|edge| layout.edges[edge].section);
    let mut narrows: Vec<&Narrow> = narrows.iter().filter(|narrow| sections(narrow)[0] < sections(narrow)[1]).collect();
    narrows.sort_by(|a, b| sections(a).cmp(&sections(b)).then(a.distance.total_cmp(&b.distance)));
    narrows.dedup_by_key(|narrow| sections(narrow));
    let finding = |narrow: &Narrow| {
        let [first, second] = sections(narrow).map(|section| &layout.sections[section].name);
        let message = format!(
            "the tracks of sections {first} and {second} are only {:.2} m apart, so routes over them exclude each other",
            narrow.distance
        );
        let hint = format!(
            "if trains can pass there, correct the drawing, or lower `routes.clearance` from {} m in a pack of your own",
            rules.routes.clearance.value.0
        );
        Finding::warning("tracks-too-close", message, hint).at(narrow.at)
    };
    narrows.into_iter().map(finding).collect()
}
