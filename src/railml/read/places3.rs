//! railML 3: where on the net elements something lies.

use super::on_track;
use super::topology3::Reader;
use crate::finding::Finding;
use crate::ids::Keyword;
use crate::layout::{Chainage, LengthSource, Metres};
use crate::railml::net::{Along, Span};
use crate::railml::xml::Tag;

impl<'a> Reader<'a, '_> {
    /// `None` also for a location on a coarser level.
    pub fn track_of(&mut self, location: Tag) -> Option<usize> {
        let target = location.text("netElementRef");
        if target.and_then(|id| self.file.find(id)).is_none() {
            self.file.broken_reference(location, target, "netElement");
        }
        self.tracks.get(target?).copied()
    }

    /// By metres, else share, else chainage. `names` are those of the two attributes and the child.
    fn position(&mut self, location: Tag, track: usize, names: [&'static str; 3]) -> Option<Metres> {
        let length = self.net.tracks[track].length;
        let by_chainage = |measures: Vec<(f64, &str, Metres)>| {
            let linear = location.child(names[2])?;
            let (system, measure) =
                (linear.text("positioningSystemRef")?, linear.text("measure")?.parse::<f64>().ok()?);
            measures.windows(2).filter(|pair| pair[0].1 == system && pair[1].1 == system).find_map(|pair| {
                let share = (measure - pair[0].2) / (pair[1].2 - pair[0].2);
                (0.0..=1.0).contains(&share).then(|| (pair[0].0 + share * (pair[1].0 - pair[0].0)) * length)
            })
        };
        (self.file.number(location, names[0]))
            .or_else(|| self.file.number(location, names[1]).map(|share| share * length))
            .or_else(|| by_chainage(Self::measures(self.elements[track])))
    }

    pub fn spot_position(&mut self, location: Tag, track: usize) -> Option<Metres> {
        self.position(location, track, ["pos", "intrinsicCoord", "linearCoordinate"])
    }

    /// As [`Self::spot_position`], and an error if there is none or it is off the track.
    pub fn sure_position(&mut self, location: Tag, track: usize) -> Option<Metres> {
        let Some(pos) = self.spot_position(location, track) else {
            let message = format!("{} does not say where on its netElement it is", location.title());
            self.file.report(location, Finding::error("railml-position", message, "give it `pos` or `intrinsicCoord`"));
            return None;
        };
        on_track(self.file, location, pos, self.net.tracks[track].length)
    }

    /// The tracks that an element lies along, each from where to where in the element's own direction.
    pub fn extent(&mut self, element: Tag<'a>) -> Vec<(usize, [Metres; 2])> {
        let mut parts = Vec::new();
        for part in element.each("linearLocation").flat_map(|location| location.each("associatedNetElement")) {
            let Some(track) = self.track_of(part) else { continue };
            let length = self.net.tracks[track].length;
            let from = self.position(part, track, ["posBegin", "intrinsicCoordBegin", "linearCoordinateBegin"]);
            let to = self.position(part, track, ["posEnd", "intrinsicCoordEnd", "linearCoordinateEnd"]);
            let is_against = part.flag("keepsOrientation") == Some(false);
            let whole = if is_against { [length, 0.0] } else { [0.0, length] };
            let [from, to] = [from.unwrap_or(whole[0]), to.unwrap_or(whole[1])].map(|pos| pos.clamp(0.0, length));
            parts.push((track, if is_against && from < to { [to, from] } else { [from, to] }));
        }
        parts
    }

    pub fn chainage(&mut self, location: Tag) -> Option<Chainage> {
        let linear = location.child("linearCoordinate")?;
        let system = linear.text("positioningSystemRef").and_then(|id| self.file.find(id));
        let line = system.and_then(|system| self.label(system).name).unwrap_or_default();
        Some(Chainage { metres: self.file.number(linear, "measure")?, line })
    }

    pub fn spans(&mut self) {
        let root = self.file.root;
        let lasting = root.all("speedSection").filter(|tag| tag.flag("isTemporary") != Some(true));
        let ours = root.all("measured").chain(root.all("oneWay")).filter(|tag| tag.is_own());
        for tag in lasting.chain(root.all("gradientCurve")).chain(root.all("track")).chain(ours) {
            let value = match tag.kind() {
                "speedSection" => self.file.number(tag, "maxSpeed").filter(|&speed| speed > 0.0).map(Along::Speed),
                "gradientCurve" => self.file.number(tag, "gradient").map(Along::Gradient),
                "track" => tag.text("mainDirection").and_then(Along::of_main_direction),
                "oneWay" => Some(Along::OneWay { toward_end: tag.text("direction") != Some("reverse") }),
                _ => tag.text("from").and_then(LengthSource::parse).map(Along::Measured),
            };
            let Some(value) = value else { continue };
            for (track, [from, to]) in self.extent(tag) {
                let value = if from > to { value.reversed() } else { value };
                self.net.tracks[track].spans.push(Span { from: from.min(to), to: from.max(to), value });
            }
        }
    }
}
