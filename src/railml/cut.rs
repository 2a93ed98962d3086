//! Cuts a track in two, where a crossing lies inside it.

use super::net::{Net, Span, SpotElement, Track, TrackEnd, TrackLink};
use crate::layout::Metres;

impl Net {
    /// Cuts a track at `pos`. The track keeps the part before the cut, and the rest becomes a new track, whose
    /// beginning is returned.
    pub fn cut(&mut self, track: usize, pos: Metres) -> TrackEnd {
        let (rest, first) = (self.tracks.len(), &mut self.tracks[track]);
        let mut second = Track::new(first.label.clone(), first.length - pos, first.source);
        let beyond = first.spots.extract_if(.., |spot| spot.pos > pos);
        second.spots = beyond.map(|spot| SpotElement { pos: spot.pos - pos, ..spot }).collect();
        for span in &mut first.spans {
            second.spans.push(Span { from: (span.from - pos).max(0.0), to: (span.to - pos).max(0.0), ..*span });
            (span.from, span.to) = (span.from.min(pos), span.to.min(pos));
        }
        if let Some(shape) = first.shape.take().filter(|shape| shape.length() > 0.0) {
            let along = shape.length() * pos / first.length;
            (first.shape, second.shape) = (Some(shape.slice(0.0, along)), Some(shape.slice(along, shape.length())));
        }
        first.length = pos;
        self.tracks.push(second);
        self.ends_mut().filter(|end| **end == TrackEnd::last(track)).for_each(|end| *end = TrackEnd::last(rest));
        self.links.push(TrackLink { ends: [TrackEnd::last(track), TrackEnd::first(rest)], is_passable: true });
        TrackEnd::first(rest)
    }

    /// Returns every reference that a link or a switch has to the end of a track.
    fn ends_mut(&mut self) -> impl Iterator<Item = &mut TrackEnd> {
        let of_switches = self.switches.iter_mut().flat_map(|switch| {
            let roads = switch.left.iter_mut().chain(&mut switch.right).chain(&mut switch.straight_roads);
            roads.flatten().chain(&mut switch.at).chain(switch.straight_speeds.iter_mut().map(|(end, _)| end))
        });
        self.links.iter_mut().flat_map(|link| &mut link.ends).chain(of_switches)
    }
}
