//! Works out where on the net elements of railML 3 something lies. A file may give that in metres, as a share of the
//! length or as a chainage.

use super::checked_position;
use super::topology3::{ChainagePoint, Version3Reader};
use crate::common::code::Code;
use crate::common::finding::Finding;
use crate::layout::{Chainage, Metres};
use crate::railml::net::{ROUNDING, TrackEnd};
use crate::railml::xml::Tag;

/// A share of a long element is often given to two decimals only, so it may miss the place by this much of the length.
const ROUNDING_OF_SHARE: f64 = 0.01;

/// Holds one place on a net element.
#[derive(Clone)]
pub struct Location {
    pub track: usize,
    pub pos: Metres,
    /// This is `None` if the location is for both directions or for neither.
    pub toward_end: Option<bool>,
    pub is_both_ways: bool,
    pub chainage: Option<Chainage>,
}

/// Holds the part of one net element along which something lies.
pub struct Extent<'a> {
    pub track: usize,
    /// The extent runs from the first place to the second, which may be against the net element.
    pub places: [Metres; 2],
    /// These are the `linearLocation` or `areaLocation`, and its `associatedNetElement`.
    pub location: Tag<'a>,
    pub part: Tag<'a>,
    /// A chainage of the extent is not on the net element, so the extent is taken to reach the end.
    pub is_widened: bool,
}

impl Extent<'_> {
    pub fn middle(&self) -> Location {
        let pos = self.places[0].midpoint(self.places[1]);
        Location { track: self.track, pos, toward_end: None, is_both_ways: false, chainage: None }
    }
}

/// Whether a location is for the direction of its net element. Returns `None` for both directions or neither.
pub fn application_direction(location: Tag) -> Option<bool> {
    match location.text("applicationDirection")? {
        "normal" => Some(true),
        "reverse" => Some(false),
        _ => None,
    }
}

impl<'a> Version3Reader<'a, '_> {
    /// Returns the track that a location refers to. A location on a coarser level has none.
    pub fn track_of(&mut self, location: Tag) -> Option<usize> {
        let target = location.text("netElementRef");
        if target.and_then(|id| self.file.find(id)).is_none() {
            self.file.broken_reference(location, target, "netElement");
        }
        self.tracks.get(target?).copied()
    }

    /// Reads a position from its metres, or else from its share of the length, or else from its chainage. `names` are
    /// those of the attribute or child for each of the three.
    fn position(&mut self, location: Tag, track: usize, names: [&'static str; 3]) -> Option<Metres> {
        let length = self.net.tracks[track].length;
        let by_chainage = |points: Vec<ChainagePoint>| {
            let linear = location.child(names[2])?;
            let (system, measure) =
                (linear.text("positioningSystemRef")?, linear.text("measure")?.parse::<f64>().ok()?);
            points.windows(2).filter(|pair| pair[0].system == system && pair[1].system == system).find_map(|pair| {
                let share = (measure - pair[0].measure) / (pair[1].measure - pair[0].measure);
                (0.0..=1.0).contains(&share).then(|| (pair[0].share + share * (pair[1].share - pair[0].share)) * length)
            })
        };
        (self.file.number(location, names[0]))
            .or_else(|| self.file.number(location, names[1]).map(|share| share * length))
            .or_else(|| by_chainage(Self::chainages_along(self.elements[track])))
    }

    pub fn spot_position(&mut self, location: Tag, track: usize) -> Option<Metres> {
        self.position(location, track, ["pos", "intrinsicCoord", "linearCoordinate"])
    }

    /// Reads a `spotLocation`, and reports an error if it has no position or is off the track.
    pub fn location(&mut self, location: Tag, track: usize) -> Option<Location> {
        let Some(pos) = self.spot_position(location, track) else {
            let message = format!("{} does not say where on its netElement it is", location.title());
            self.file
                .report(location, Finding::error(Code::RailmlPosition, message, "give it `pos` or `intrinsicCoord`"));
            return None;
        };
        let length = self.net.tracks[track].length;
        let share =
            location.text("pos").and(location.text("intrinsicCoord")).and_then(|share| share.parse::<f64>().ok());
        if share.is_some_and(|share| (share * length - pos).abs() > ROUNDING + ROUNDING_OF_SHARE * length) {
            self.contradictory_places.extend(location.parent().and_then(|element| self.file.find(element.id())));
        }
        Some(Location {
            track,
            pos: checked_position(self.file, location, pos, length)?,
            toward_end: application_direction(location),
            is_both_ways: location.text("applicationDirection") == Some("both"),
            chainage: self.chainage(location),
        })
    }

    pub fn nearest_end(&self, track: usize, pos: Metres) -> TrackEnd {
        TrackEnd { track, is_last: pos * 2.0 > self.net.tracks[track].length }
    }

    /// Returns the end of its net element at which a location lies, but for rounding.
    pub fn end_of(&self, location: &Location) -> Option<TrackEnd> {
        let to_end = location.pos.min(self.net.tracks[location.track].length - location.pos);
        (to_end <= ROUNDING).then(|| self.nearest_end(location.track, location.pos))
    }

    /// Returns the ends to which a train can pass from `end`.
    pub fn onward(&self, end: TrackEnd) -> Vec<TrackEnd> {
        let roads = self.net.links.iter().filter(|link| link.is_passable && link.ends.contains(&end));
        roads.map(|link| link.ends[usize::from(link.ends[0] == end)]).collect()
    }

    /// Returns the location that stands for all of `locations`, if they mean one place and, where that counts, one
    /// direction. At points, it is the location at the toe.
    pub fn common_location(&self, locations: &[Location], is_directed: bool) -> Option<Location> {
        if let [only] = locations {
            return Some(only.clone());
        }
        let onward = |location: &Location| self.end_of(location).map(|end| self.onward(end)).unwrap_or_default();
        let leaves = |location: &Location| location.toward_end == self.end_of(location).map(|end| end.is_last);
        let is_same = |a: &Location, b: &Location| {
            if a.track == b.track && (a.pos - b.pos).abs() <= ROUNDING {
                return !is_directed || a.toward_end == b.toward_end;
            }
            self.end_of(b).is_some_and(|end| onward(a).contains(&end)) && (!is_directed || leaves(a) != leaves(b))
        };
        let fitting = locations.iter().filter(|a| locations.iter().all(|b| is_same(a, b)));
        fitting.rev().max_by_key(|location| onward(location).len()).cloned()
    }

    /// Returns the parts of tracks along which an element lies.
    pub fn extent(&mut self, element: Tag<'a>) -> Vec<Extent<'a>> {
        let mut extents = Vec::new();
        for location in element.children_named("linearLocation").chain(element.children_named("areaLocation")) {
            for part in location.children_named("associatedNetElement") {
                let Some(track) = self.track_of(part) else { continue };
                let length = self.net.tracks[track].length;
                let from = self.position(part, track, ["posBegin", "intrinsicCoordBegin", "linearCoordinateBegin"]);
                let to = self.position(part, track, ["posEnd", "intrinsicCoordEnd", "linearCoordinateEnd"]);
                let is_widened = [(from, "linearCoordinateBegin"), (to, "linearCoordinateEnd")]
                    .into_iter()
                    .any(|(pos, chainage)| pos.is_none() && part.child(chainage).is_some());
                let is_against = part.flag("keepsOrientation") == Some(false);
                let whole = if is_against { [length, 0.0] } else { [0.0, length] };
                let [from, to] = [from.unwrap_or(whole[0]), to.unwrap_or(whole[1])].map(|pos| pos.clamp(0.0, length));
                let places = if is_against && from < to { [to, from] } else { [from, to] };
                extents.push(Extent { track, places, location, part, is_widened });
            }
        }
        extents
    }

    /// Returns the metres in one unit of a linear positioning system, if the unit is known.
    pub fn metres_per_unit(&self, system: &str) -> Option<Metres> {
        let units = self.file.find(system).and_then(|system| system.text("units")).unwrap_or("m").to_lowercase();
        match units.trim_end_matches('s') {
            "m" | "metre" | "meter" => Some(1.0),
            "km" | "kilometre" | "kilometer" => Some(1000.0),
            _ => None,
        }
    }

    pub fn chainage(&mut self, location: Tag) -> Option<Chainage> {
        let linear = location.child("linearCoordinate")?;
        let system = linear.text("positioningSystemRef").unwrap_or_default();
        let line = self.file.find(system).and_then(Tag::name).unwrap_or_default().to_owned();
        Some(Chainage { metres: self.file.number(linear, "measure")? * self.metres_per_unit(system)?, line })
    }
}
