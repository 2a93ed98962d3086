//! Reads the net elements on the microscopic level of railML 3, with their lengths, shapes and relations.

use std::collections::{HashMap, HashSet};

use glam::{DVec2, dvec2};

use super::crossings3::Cut;
use super::report_all;
use crate::common::code::Code;
use crate::common::finding::Finding;
use crate::common::geometry::Polyline;
use crate::common::words::short_list;
use crate::layout::{LengthSource, Metres};
use crate::railml::net::{ElementLabel, Net, Span, SpanValue, Track, TrackEnd, TrackLink};
use crate::railml::xml::{MAX_NUMBER, Tag, XmlFile};

/// A span of this length at the end of a track touches only the last piece of it.
const NEXT_TO_END: Metres = 0.001;
/// A net element without a length is an error. It gets this length, so that the rest of the file can be checked.
const STAND_IN_LENGTH: Metres = 100.0;

/// Holds the chainage at one intrinsic coordinate, which is a share of the length of a net element.
pub struct ChainagePoint<'a> {
    pub share: f64,
    pub system: &'a str,
    pub measure: f64,
}

pub struct Version3Reader<'a, 'f> {
    pub file: &'f mut XmlFile<'a>,
    pub net: Net,
    pub elements: Vec<Tag<'a>>,
    pub tracks: HashMap<&'a str, usize>,
    pub relations: HashMap<&'a str, [TrackEnd; 2]>,
    /// The picture shows each element at these points.
    pub drawn: HashMap<&'a str, Vec<DVec2>>,
    /// The elements of the interlocking are kept by the id that they refer to.
    pub logical: HashMap<&'a str, Vec<Tag<'a>>>,
    /// Other elements are based on the elements with these ids, which need no place.
    pub templates: HashSet<&'a str>,
    pub cuts: Vec<Cut>,
    /// The `pos` and the `intrinsicCoord` of these elements disagree.
    pub contradictory_places: Vec<Tag<'a>>,
}

pub fn net(file: &mut XmlFile) -> Net {
    let root = file.root;
    let mut logical: HashMap<&str, Vec<Tag>> = HashMap::new();
    for tag in root.all("signalIL").chain(root.all("switchIL")) {
        logical.entry(tag.target("refersTo").unwrap_or_default()).or_default().push(tag);
    }
    let (elements, drawn) = (microscopic_elements(root), HashMap::new());
    let mut reader = Version3Reader {
        file,
        net: Net::default(),
        elements,
        tracks: HashMap::new(),
        relations: HashMap::new(),
        drawn,
        logical,
        templates: root.descendants().filter_map(|tag| tag.text("basedOnTemplate")).collect(),
        cuts: Vec::new(),
        contradictory_places: Vec::new(),
    };
    reader.picture();
    reader.add_tracks();
    let one_way: Vec<_> = root.all("netRelation").filter_map(|tag| Some((tag, reader.relation(tag)?))).collect();
    reader.one_way_relations(&one_way);
    reader.read_switches();
    reader.read_spots();
    reader.read_spans();
    reader.read_sections();
    reader.cut_at_diamonds();
    report_all(reader.file, &reader.contradictory_places, |list| {
        let message = format!("`pos` and `intrinsicCoord` give different places, and `pos` is taken, for {list}");
        Finding::warning(Code::RailmlPosition, message, "correct one of them, or the length of the netElement")
    });
    reader.net
}

/// Returns the signals, switches and so on, also where one stands outside the list of its kind.
pub fn functional_elements(root: Tag<'_>) -> impl Iterator<Item = Tag<'_>> {
    root.all("functionalInfrastructure").flat_map(Tag::children).flat_map(|child| {
        let is_element = child.children().any(|inner| inner.kind().ends_with("Location"));
        is_element.then_some(child).into_iter().chain(child.children().filter(move |_| !is_element))
    })
}

/// Returns the net elements that are single tracks, and not groups of them on a coarser level.
fn microscopic_elements(root: Tag) -> Vec<Tag> {
    let level = |is_micro: bool| -> HashSet<&str> {
        let levels = root.all("level").filter(|level| {
            level
                .text("descriptionLevel")
                .is_some_and(|level_name| level_name.eq_ignore_ascii_case("micro") == is_micro)
        });
        levels.flat_map(Tag::children).filter_map(|resource| resource.text("ref")).collect()
    };
    let (micro, coarser) = (level(true), level(false));
    let is_whole = |tag: &Tag| !tag.children().any(|child| child.kind().starts_with("elementCollection"));
    let elements = root.all("netElement").filter(is_whole);
    elements.filter(|tag| micro.contains(tag.id()) || !coarser.contains(tag.id())).collect()
}

impl<'a> Version3Reader<'a, '_> {
    pub fn label(&self, tag: Tag) -> ElementLabel {
        ElementLabel {
            id: tag.id().to_owned(),
            name: tag.name().map(str::to_owned),
            line: self.file.line(tag),
            chainage: None,
        }
    }

    /// Reads the picture that shows the most elements.
    fn picture(&mut self) {
        let root = self.file.root;
        let pictures = root.all("visualization").chain(root.all("infrastructureVisualization"));
        let Some(picture) = pictures.max_by_key(|picture| picture.children().count()) else { return };
        for projection in picture.children() {
            let points = projection.children_named("coordinate").filter_map(point).collect();
            self.drawn.insert(projection.text("refersToElement").unwrap_or_default(), points);
        }
        let mut positive = |name| self.file.number(picture, name).filter(|&value| value > 0.0);
        [self.net.spacing, self.net.scale, self.net.true_scale, self.net.slack] =
            ["lockplan:spacing", "lockplan:scale", "lockplan:trueScale", "lockplan:slack"].map(&mut positive);
    }

    /// Returns the line through the places of an element's intrinsic coordinates, if these run from its beginning to
    /// its end.
    fn line_through(&self, element: Tag, place: impl Fn(Tag) -> Option<DVec2>) -> Option<Polyline> {
        element.children_named("associatedPositioningSystem").find_map(|system| {
            let placed =
                |coordinate: Tag| Some((coordinate.text("intrinsicCoord")?.parse::<f64>().ok()?, place(coordinate)?));
            let mut points: Vec<(f64, DVec2)> =
                system.children_named("intrinsicCoordinate").filter_map(placed).collect();
            points.sort_by(|a, b| a.0.total_cmp(&b.0));
            (points.first()?.0 == 0.0 && points.last()?.0 == 1.0)
                .then(|| Polyline::new(points.iter().map(|&(_, at)| at)))
        })
    }

    /// Returns the chainages along an element, ordered by positioning system and then by share.
    pub fn chainages_along(element: Tag<'a>) -> Vec<ChainagePoint<'a>> {
        let points = element.all("intrinsicCoordinate").flat_map(|coordinate| {
            coordinate.children_named("linearCoordinate").filter_map(move |linear| {
                let [share, measure] =
                    [coordinate.text("intrinsicCoord")?, linear.text("measure")?].map(str::parse::<f64>);
                let system = linear.text("positioningSystemRef")?;
                Some(ChainagePoint { share: share.ok()?, system, measure: measure.ok()? })
            })
        });
        let mut points: Vec<_> = points.filter(|point| point.share.is_finite() && point.measure.is_finite()).collect();
        points.sort_by(|a, b| a.system.cmp(b.system).then(a.share.total_cmp(&b.share)));
        points
    }

    /// Returns the lengths that the `track` elements of the file give to their net elements.
    fn track_lengths(&mut self) -> HashMap<&'a str, Metres> {
        let mut parts: HashMap<&str, Vec<Option<Metres>>> = HashMap::new();
        for track in self.file.root.all("track") {
            let covered: Vec<Tag> = track.all("associatedNetElement").collect();
            let whole =
                track.children_named("length").find(|length| length.text("type").is_none_or(|kind| kind == "physical"));
            let whole = whole.and_then(|length| self.file.number(length, "value")).filter(|_| covered.len() == 1);
            for part in covered {
                let reach = ["posBegin", "posEnd"].into_iter().filter_map(|end| self.file.number(part, end));
                let length = reach.reduce(f64::max).or(whole);
                parts.entry(part.text("netElementRef").unwrap_or_default()).or_default().push(length);
            }
        }
        let longest =
            |(id, lengths): (&'a str, Vec<Option<f64>>)| Some((id, lengths.into_iter().flatten().reduce(f64::max)?));
        parts.into_iter().filter_map(longest).filter(|&(_, length)| length > 0.0).collect()
    }

    /// Adds a track for each net element. Its length is the stated one, or else comes from the chainage, from a
    /// `track`, or from the coordinates.
    fn add_tracks(&mut self) {
        let (of_tracks, mut measured, mut from_chainage) = (self.track_lengths(), Vec::new(), Vec::new());
        for element in self.elements.clone() {
            let surveyed =
                self.line_through(element, |coordinate| coordinate.child("geometricCoordinate").and_then(point));
            let projected = self.drawn.get(element.id()).filter(|points| points.len() > 1).cloned().map(Polyline::new);
            let shape = projected
                .or_else(|| self.line_through(element, |coordinate| self.drawn.get(coordinate.id())?.first().copied()))
                .or(surveyed.clone());
            let by_chainage = Self::chainages_along(element).chunk_by(|a, b| a.system == b.system).find_map(|line| {
                let (first, last) = (line.first()?, line.last()?);
                let apart = (last.measure - first.measure).abs() * self.metres_per_unit(first.system)?;
                (first.share == 0.0 && last.share == 1.0 && apart > 0.0).then_some(apart)
            });
            let stated = self.file.number(element, "length");
            let length = (stated.map(|length| (length, LengthSource::Stretch)))
                .or(by_chainage.map(|length| (length, LengthSource::Km)))
                .or(of_tracks.get(element.id()).map(|&length| (length, LengthSource::Stretch)))
                .or(surveyed.as_ref().or(shape.as_ref()).map(|shape| (shape.length(), LengthSource::Geometry)))
                .filter(|&(length, _)| length >= 0.0);
            if length.is_none() {
                let message = format!("{} has no length, so no overlap can be measured", element.title());
                self.file.report(element, Finding::error(Code::RailmlLength, message, "give it `length`, in metres"));
            }
            let (length, source) = length.unwrap_or((STAND_IN_LENGTH, LengthSource::Stretch));
            from_chainage.extend((source == LengthSource::Km).then_some(element));
            measured.extend((source == LengthSource::Geometry).then_some(element));
            if self.tracks.insert(element.id(), self.net.tracks.len()).is_some() {
                let message = format!("{} has the id of another", element.title());
                self.file.report(element, Finding::error(Code::RailmlReference, message, "give each its own id"));
            }
            self.net.tracks.push(Track { shape, ..Track::new(self.label(element), length, source) });
        }
        if self.file.root.descendants().any(|tag| matches!(tag.kind(), "anchor" | "mileageChange")) {
            report_all(self.file, &from_chainage, |list| {
                let message = format!("the chainage has jumps, which are not counted in the length of {list}");
                Finding::warning(Code::RailmlLength, message, "give each netElement its `length`")
            });
        }
        if let Some(&first) = measured.first() {
            let ids = short_list(&measured.iter().map(|tag| tag.id()).collect::<Vec<_>>(), 6);
            let message = format!("no length is given for {ids}: it is measured on the coordinates, taken as metres");
            self.file.report(first, Finding::warning(Code::UnitsAssumed, message, "give each netElement its `length`"));
        }
    }

    /// Adds the link for a relation. If it may be passed one way only, returns its ends in the order in which a train
    /// passes them.
    fn relation(&mut self, tag: Tag<'a>) -> Option<[TrackEnd; 2]> {
        let mut end = |element, position| {
            let target = tag.target(element);
            if target.and_then(|id| self.file.find(id)).is_none_or(|element| element.kind() != "netElement") {
                self.file.broken_reference(tag, target, "netElement");
            }
            let track = *self.tracks.get(target?)?;
            let position = self.file.required_number(tag, position)?;
            if position != 0.0 && position != 1.0 {
                let message = format!("{} joins a netElement at {position}, and not at one of its ends", tag.title());
                self.file
                    .report(tag, Finding::error(Code::RailmlValue, message, "split the netElement there; use 0 or 1"));
            }
            Some(TrackEnd { track, is_last: position > 0.5 })
        };
        let (Some(a), Some(b)) = (end("elementA", "positionOnA"), end("elementB", "positionOnB")) else { return None };
        let navigability = tag.text("navigability").unwrap_or_default().to_lowercase();
        match navigability.as_str() {
            "both" | "none" | "ab" | "ba" => {}
            _ => {
                let message = format!("{} does not say whether a train can pass", tag.title());
                self.file.report(tag, Finding::error(Code::RailmlValue, message, "set `navigability` to Both or None"));
            }
        }
        self.relations.insert(tag.id(), [a, b]);
        self.net.links.push(TrackLink { ends: [a, b], is_passable: navigability != "none" });
        match navigability.as_str() {
            "ab" => Some([a, b]),
            "ba" => Some([b, a]),
            _ => None,
        }
    }

    /// Makes the track one-way next to each one-way relation, on a side where no other relation leads onto it.
    fn one_way_relations(&mut self, relations: &[(Tag<'a>, [TrackEnd; 2])]) {
        let has_opposite = |[from, to]: [TrackEnd; 2]| relations.iter().any(|(_, other)| *other == [to, from]);
        for &(tag, [from, to]) in relations.iter().filter(|(_, ends)| !has_opposite(*ends)) {
            let net = &mut self.net;
            let is_alone = |&(end, _): &(TrackEnd, bool)| {
                let links = net.links.iter().filter(|link| link.is_passable && link.ends.contains(&end));
                links.count() == 1 && net.tracks[end.track].length > 0.0
            };
            let sides: Vec<_> = [(from, from.is_last), (to, !to.is_last)].into_iter().filter(is_alone).collect();
            for &(end, toward_end) in &sides {
                let track = &mut net.tracks[end.track];
                let from = if end.is_last { track.length - NEXT_TO_END } else { 0.0 };
                track.spans.push(Span { from, to: from + NEXT_TO_END, value: SpanValue::OneWay { toward_end } });
            }
            if sides.is_empty() {
                let message = format!("{} may be passed one way only, and is read as passable both ways", tag.title());
                let hint = "suppress the routes that must not be set, in the project file";
                self.file.report(tag, Finding::warning(Code::RailmlOneWay, message, hint));
            }
        }
    }
}

fn point(tag: Tag) -> Option<DVec2> {
    let [x, y] = ["x", "y"].map(|axis| tag.text(axis)?.parse().ok().filter(|value: &f64| value.abs() < MAX_NUMBER));
    Some(dvec2(x?, y?))
}
