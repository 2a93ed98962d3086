//! Finds where runs of track touch each other, in order to drop what is drawn twice and to find the crossings.
//!
//! Each run is compared with the longer ones. Wherever it comes within the snap tolerance of them
//! there is a contact. Its approach and departure do not count as part of that contact, so a leg
//! that leaves at a tangent touches at its toe only, and a shallow crossing at one place only.

use glam::DVec2;

use crate::common::geometry::{Polyline, Segment, angle};
use crate::common::spatial::LineIndex;
use crate::project::proportions::Proportions;

/// A run is compared with an earlier part of itself once it has turned through this many degrees since then.
const SELF_CONTACT_TURN: f64 = 100.0;
/// A contact shorter than this many snap tolerances is a crossing, and not a line that is drawn twice.
const SHORTEST_SHARED: f64 = 25.0;

pub struct Contacts {
    /// The track, with no part of it twice.
    pub parts: Vec<Polyline>,
    /// The places where two parts touch away from their ends.
    pub touches: Vec<DVec2>,
}

/// A place on a run, and its distance from the longer runs.
#[derive(Clone, Copy)]
struct Sample {
    along: f64,
    offset: f64,
}

pub fn contacts(mut runs: Vec<Polyline>, proportions: Proportions) -> Contacts {
    runs.sort_by(|a, b| b.length().total_cmp(&a.length()));
    let index = LineIndex::new(&runs);
    let snap = proportions.snap;
    let shortest_shared = (SHORTEST_SHARED * snap).min(proportions.hand()).max(2.0 * snap);
    let mut contacts = Contacts { parts: Vec::new(), touches: Vec::new() };
    for (rank, run) in runs.iter().enumerate() {
        let mut kept_from = 0.0;
        for [from, to] in contact_cores(&samples(run, rank, &index, snap), snap) {
            if from > 0.0 && to < run.length() && to - from < shortest_shared {
                contacts.touches.push(run.point(from.midpoint(to)));
                continue;
            }
            contacts.parts.extend((from > kept_from).then(|| run.slice(kept_from, from)));
            kept_from = to;
        }
        contacts.parts.extend((kept_from < run.length()).then(|| run.slice(kept_from, run.length())));
    }
    contacts
}

/// Measures the distance of `run` from the longer runs, at every place where that distance can change its trend. `rank`
/// is the position of `run` in `index`.
fn samples(run: &Polyline, rank: usize, index: &LineIndex, snap: f64) -> Vec<Sample> {
    let segments: Vec<Segment> = run.segments().collect();
    // A run can meet itself only after it has turned through more than a right angle.
    let mut turned = vec![0.0];
    for pair in segments.windows(2) {
        turned.push(turned[turned.len() - 1] + angle(pair[0].direction(), pair[1].direction()));
    }
    let mut samples: Vec<Sample> = Vec::new();
    for (i, &segment) in segments.iter().enumerate() {
        let earlier = index.meeting(segment.bounds().grown(snap)).filter(|piece| {
            piece.line < rank
                || (piece.line == rank
                    && piece.index < i
                    && turned[i] - turned[piece.index] > SELF_CONTACT_TURN.to_radians())
        });
        let near: Vec<Segment> =
            earlier.map(|piece| piece.segment).filter(|&other| segment.gap(other) <= snap).collect();
        let mut shares = vec![0.0, 1.0];
        for other in &near {
            shares.extend([segment.nearest_share(other.a), segment.nearest_share(other.b)]);
            shares.extend(segment.crossing(*other));
        }
        shares.sort_by(f64::total_cmp);
        let middles: Vec<f64> = shares.windows(2).map(|pair| pair[0].midpoint(pair[1])).collect();
        for share in shares.iter().zip(&middles).flat_map(|(&share, &middle)| [share, middle]).chain([1.0]) {
            let place = segment.point(share);
            let offset = near.iter().map(|other| other.distance(place)).fold(f64::INFINITY, f64::min);
            let along = if share < 1.0 { run.along()[i] + share * segment.length() } else { run.along()[i + 1] };
            match samples.last_mut() {
                Some(last) if along - last.along < snap * 1e-3 => last.offset = last.offset.min(offset),
                _ => samples.push(Sample { along, offset }),
            }
        }
    }
    if let Some(last) = samples.last_mut() {
        last.along = run.length();
    }
    samples
}

/// The stretches of contact, each without its approach and departure.
fn contact_cores(samples: &[Sample], snap: f64) -> Vec<[f64; 2]> {
    let slope = |outer: usize, inner: usize| {
        ((samples[outer].offset - samples[inner].offset) / (samples[outer].along - samples[inner].along).abs()).min(1.0)
    };
    let mut contact_cores = Vec::new();
    let mut next = 0;
    while let Some(mut first) = (next..samples.len()).find(|&i| samples[i].offset <= snap) {
        next = (first..samples.len()).find(|&i| samples[i].offset > snap).unwrap_or(samples.len());
        let mut last = next - 1;
        // The approach lasts while the run still closes in at a tenth of the rate at which it came.
        if first > 0 {
            let rate = slope(first - 1, first) / 10.0;
            while first < last && slope(first, first + 1) > rate {
                first += 1;
            }
        }
        if next < samples.len() {
            let rate = slope(next, last) / 10.0;
            while first < last && slope(last, last - 1) > rate {
                last -= 1;
            }
        }
        contact_cores.push([samples[first].along, samples[last].along]);
    }
    contact_cores
}
