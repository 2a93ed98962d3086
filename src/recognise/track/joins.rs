//! Adds the track that the project file gives in its `[[track]]` and `[[join]]` entries, for places where the drawing
//! lacks it or cannot be read.

use glam::DVec2;

use crate::common::finding::Finding;
use crate::common::geometry::Polyline;
use crate::project::mapping::Mapping;
use crate::project::proportions::Proportions;
use crate::recognise::entries;
use crate::recognise::network::{Network, TrackEnds};

/// The lines of the `[[track]]` entries, as they are written.
pub fn added_lines(mapping: &Mapping) -> Vec<Polyline> {
    mapping.tracks.iter().map(|track| Polyline::new(track.what.through.iter().map(|&place| place.into()))).collect()
}

/// Adds the entries to the network. Each of their ends moves onto a track end or a track that is close by.
pub fn apply(
    mut network: Network,
    mapping: &Mapping,
    proportions: Proportions,
    findings: &mut Vec<Finding>,
) -> Network {
    let hand = proportions.hand();
    let with_line = |network: &Network, line: Polyline| {
        Network::new(network.tracks.iter().map(|track| &track.shape).chain([&line]), proportions)
    };
    // A place means a track end, unless it plainly lies on another track.
    let snapped = |network: &Network, place: DVec2| {
        let end = TrackEnds::new(network.track_ends(proportions.probe())).nearest(place, hand);
        let foot = network.index().nearest(place).filter(|foot| foot.distance <= hand);
        match (end, foot) {
            (Some(end), Some(foot)) if place.distance(end.at) <= foot.distance * 2.0 + proportions.snap => {
                Some((end.at, true))
            }
            (_, foot) => foot.map(|foot| (foot.at, false)),
        }
    };
    for line in added_lines(mapping) {
        let mut vertices = line.vertices().to_vec();
        for end in [0, vertices.len() - 1] {
            vertices[end] = snapped(&network, vertices[end]).map_or(vertices[end], |(place, _)| place);
        }
        network = with_line(&network, Polyline::new(vertices));
    }
    for join in &mapping.joins {
        let places = [join.what.from, join.what.to].map(DVec2::from);
        match places.map(|place| snapped(&network, place)) {
            [Some((from, is_end)), Some((to, is_other_end))] if (is_end || is_other_end) && from != to => {
                network = with_line(&network, Polyline::new([from, to]))
            }
            _ => findings.push(
                entries::unmatched(
                    join,
                    "this [[join]] finds no open track end, or no track to join it to",
                    "correct `from` and `to`; if the drawing has been mended, remove the entry",
                )
                .at(places[0]),
            ),
        }
    }
    network
}
