//! Adds the track that the project file gives in its `[[track]]` and `[[join]]` entries, for places where the drawing
//! lacks it or cannot be read.

use glam::DVec2;

use crate::common::finding::Finding;
use crate::common::geometry::Polyline;
use crate::common::spatial::PointIndex;
use crate::project::mapping::Mapping;
use crate::project::proportions::Proportions;
use crate::recognise::entries;
use crate::recognise::network::Network;

/// The lines of the `[[track]]` entries, as they are written.
pub fn added_lines(mapping: &Mapping) -> Vec<Polyline> {
    mapping.tracks.iter().map(|track| Polyline::new(track.what.through.iter().map(|&place| place.into()))).collect()
}

/// The network with those entries. Their ends move to the track end or the track that is a hand's width away.
pub fn apply(
    mut network: Network,
    mapping: &Mapping,
    proportions: Proportions,
    findings: &mut Vec<Finding>,
) -> Network {
    let hand = proportions.hand();
    let with = |network: &Network, line: Polyline| {
        Network::new(network.tracks.iter().map(|track| &track.shape).chain([&line]), proportions)
    };
    // A place means a track end, unless it plainly lies on another track.
    let settled = |network: &Network, place: DVec2| {
        let tips = network.tips(proportions.probe());
        let tip =
            PointIndex::new(tips.iter().map(|tip| tip.at)).nearest(place).filter(|(_, distance)| *distance <= hand);
        let foot = network.index().nearest(place).filter(|foot| foot.distance <= hand);
        match (tip, foot) {
            (Some((tip, distance)), Some(foot)) if distance <= foot.distance * 2.0 + proportions.snap => {
                Some((tips[tip].at, true))
            }
            (_, foot) => foot.map(|foot| (foot.at, false)),
        }
    };
    for line in added_lines(mapping) {
        let mut vertices = line.vertices().to_vec();
        for end in [0, vertices.len() - 1] {
            vertices[end] = settled(&network, vertices[end]).map_or(vertices[end], |(place, _)| place);
        }
        network = with(&network, Polyline::new(vertices));
    }
    for join in &mapping.joins {
        let places = [join.what.from, join.what.to].map(DVec2::from);
        match places.map(|place| settled(&network, place)) {
            [Some((from, is_end)), Some((to, is_other_end))] if (is_end || is_other_end) && from != to => {
                network = with(&network, Polyline::new([from, to]))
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
