//! Finds where the two roads of a diamond meet in railML 3, and joins them there. The file need not have a relation
//! that says so.

use super::places3::{Extent, Location};
use super::topology3::Version3Reader;
use crate::common::code::Code;
use crate::common::finding::Finding;
use crate::layout::Metres;
use crate::railml::net::{Switch, TrackEnd, TrackLink};
use crate::railml::xml::Tag;

/// Marks a place inside a net element at which a diamond lies.
pub struct Cut {
    /// This is the index of the diamond among the switches of the net.
    switch: usize,
    track: usize,
    pos: Metres,
}

impl<'a> Version3Reader<'a, '_> {
    /// Joins the roads of the diamond that will be the next switch of the net.
    pub fn locate_diamond(&mut self, tag: Tag<'a>, diamond: &mut Switch) {
        let mut ends: Vec<TrackEnd> = diamond.straight_roads.iter().map(|road| road[0]).collect();
        if ends.len() < 2 {
            let locations = self.diamond_locations(tag);
            let nearest: Vec<TrackEnd> =
                locations.iter().map(|location| self.nearest_end(location.track, location.pos)).collect();
            let is_related = nearest.iter().all(|&end| self.is_at_diamond(end))
                && nearest.windows(2).all(|pair| self.are_related(pair[0], pair[1]));
            for (location, end) in locations.iter().zip(nearest) {
                if is_related || self.end_of(location).is_some() {
                    ends.push(end);
                } else if locations.len() + diamond.straight_roads.len() > 1 {
                    self.cuts.push(Cut { switch: self.net.switches.len(), track: location.track, pos: location.pos });
                } else {
                    let message =
                        format!("{} lies inside one netElement, and nothing says what crosses it", tag.title());
                    let hint = "give it a spotLocation on each of the two netElements that cross";
                    self.file.report(tag, Finding::error(Code::RailmlJunction, message, hint));
                }
            }
        }
        diamond.at = ends.first().copied();
        self.net.links.extend(ends.windows(2).map(|pair| TrackLink { ends: [pair[0], pair[1]], is_passable: false }));
    }

    /// Returns the spot locations of a diamond. If there are fewer than two, the middle of its extent on each track is
    /// added.
    fn diamond_locations(&mut self, tag: Tag<'a>) -> Vec<Location> {
        let mut locations: Vec<Location> = Vec::new();
        for spot in tag.children_named("spotLocation") {
            let Some(track) = self.track_of(spot) else { continue };
            if self.spot_position(spot, track).is_none() {
                continue;
            }
            let Some(location) = self.location(spot, track) else { continue };
            let is_known = |known: &Location| {
                known.track == track && self.common_location(&[known.clone(), location.clone()], false).is_some()
            };
            if !locations.iter().any(is_known) {
                locations.push(location);
            }
        }
        let extents = self.extent(tag);
        if locations.len() < 2 && extents.len() == 2 && extents[0].track != extents[1].track {
            let is_further = |extent: &&Extent| locations.iter().all(|location| location.track != extent.track);
            let further: Vec<Location> = extents.iter().filter(is_further).map(Extent::middle).collect();
            locations.extend(further);
        }
        locations
    }

    fn are_related(&self, a: TrackEnd, b: TrackEnd) -> bool {
        a == b || self.net.links.iter().any(|link| link.ends == [a, b] || link.ends == [b, a])
    }

    /// Whether the relations alone make a diamond at an end: one road leads on, and it is barred from another.
    fn is_at_diamond(&self, end: TrackEnd) -> bool {
        let is_barred = |end: TrackEnd| self.net.links.iter().any(|link| !link.is_passable && link.ends.contains(&end));
        matches!(self.onward(end)[..], [far] if self.onward(far).len() == 1 && (is_barred(end) || is_barred(far)))
    }

    /// Cuts the tracks at the diamonds inside them. This must come last, because all other elements are located on the
    /// uncut net elements.
    pub fn cut_at_diamonds(&mut self) {
        let mut cuts = std::mem::take(&mut self.cuts);
        // A track keeps its first part, so the positions of the earlier cuts stay true.
        cuts.sort_by(|a, b| b.pos.total_cmp(&a.pos));
        for Cut { switch, track, pos } in cuts {
            let end = self.net.cut(track, pos);
            match self.net.switches[switch].at {
                Some(other) => self.net.links.push(TrackLink { ends: [other, end], is_passable: false }),
                None => self.net.switches[switch].at = Some(end),
            }
        }
    }
}
