//! Reads railML 2, in which switches and crossings stand along a track. Each track is cut into pieces at them.

use std::collections::{HashMap, HashSet};

use super::signals::{SignalFacts, plain_signal};
use super::{checked_position, report_left_out, report_no_direction, report_train_speeds, spans2};
use crate::common::code::Code;
use crate::common::finding::Finding;
use crate::layout::{Chainage, EndKind, LengthSource, Metres, NodeKind, SignalKind};
use crate::railml::net::{ElementLabel, Net, Span, SpotElement, SpotKind, Track, TrackEnd, TrackLink};
use crate::railml::xml::{Tag, XmlFile};

/// These children make a signal a sign for something other than a route.
const SIGNS: [&str; 8] =
    ["speed", "milepost", "catenary", "levelCrossing", "line", "trainRadio", "stopPost", "braking"];

pub struct Version2Reader<'a, 'f> {
    pub file: &'f mut XmlFile<'a>,
    pub net: Net,
    pub connections: Vec<(Tag<'a>, TrackEnd)>,
    /// A diamond may be given once on each of its tracks. The first half waits here, by the id of its crossing.
    pub half_diamonds: HashMap<&'a str, TrackEnd>,
    marks_main_signals: bool,
    /// The routes of the file start and end at the elements with these ids.
    route_ends: HashSet<&'a str>,
}

/// Holds the part of a track between two switches.
struct TrackPiece {
    track: usize,
    from: Metres,
    to: Metres,
    /// An element that stands level with the switch at the end of this piece stands at its toe. This says whether that
    /// is on the next piece.
    is_toe_on_next_piece: bool,
}

pub fn net(file: &mut XmlFile) -> Net {
    let root = file.root;
    let (tracks, unconnected): (Vec<Tag>, Vec<Tag>) =
        root.all("track").partition(|track| track.child("trackTopology").is_some());
    for track in unconnected.into_iter().filter(|track| track.parent().is_some_and(|list| list.kind() == "tracks")) {
        report_left_out(file, track, "has no trackTopology", "give it one, with its trackBegin and trackEnd");
    }
    report_train_speeds(file, &root.all("speedChange").collect::<Vec<_>>());
    let mut reader = Version2Reader {
        file,
        net: Net::default(),
        connections: Vec::new(),
        half_diamonds: HashMap::new(),
        marks_main_signals: root.all("signal").filter_map(signal_kind).any(SignalKind::is_main),
        route_ends: root
            .all("route")
            .flat_map(|route| [route.text("entryRef"), route.text("exitRef")])
            .flatten()
            .collect(),
    };
    tracks.into_iter().for_each(|track| reader.track(track));
    reader.connect();
    reader.net
}

impl<'a> Version2Reader<'a, '_> {
    pub fn label(&mut self, tag: Tag) -> ElementLabel {
        ElementLabel {
            id: tag.id().to_owned(),
            name: tag.name().map(str::to_owned),
            line: self.file.line(tag),
            chainage: self.file.number(tag, "absPos").map(|metres| Chainage { metres, line: String::new() }),
        }
    }

    pub fn add_track(&mut self, label: &ElementLabel, length: Metres) -> usize {
        self.net.tracks.push(Track::new(label.clone(), length, LengthSource::Stretch));
        self.net.tracks.len() - 1
    }

    pub fn link(&mut self, a: TrackEnd, b: TrackEnd, is_passable: bool) {
        self.net.links.push(TrackLink { ends: [a, b], is_passable });
    }

    fn track(&mut self, track: Tag<'a>) {
        let ends = ["trackBegin", "trackEnd"].map(|kind| track.all(kind).next());
        let [start, stop] = ends.map(|end| end.and_then(|end| self.file.required_number(end, "pos")));
        let Some((start, stop)) = start.zip(stop).filter(|(start, stop)| start <= stop) else {
            let message = format!("{} has no length", track.title());
            let hint = "give it a trackBegin and a trackEnd, the second with the greater `pos`";
            return self.file.report(track, Finding::error(Code::RailmlLength, message, hint));
        };
        let (label, length) = (self.label(track), stop - start);
        let place = |file: &mut XmlFile, tag: Tag| {
            file.required_number(tag, "pos").and_then(|pos| checked_position(file, tag, pos - start, length))
        };
        let mut junctions: Vec<(Metres, Tag)> = track
            .descendants()
            .filter(|tag| matches!(tag.kind(), "switch" | "crossing"))
            .filter_map(|tag| Some((place(self.file, tag)?, tag)))
            .collect();
        junctions.sort_by(|(a, _), (b, _)| a.total_cmp(b));
        for &[(_, first), (_, second)] in junctions.array_windows().filter(|[(a, _), (b, _)]| a == b) {
            let fault = format!("is at the same place as {}, so their order is unknown", first.title());
            self.report_unclear(second, &fault, "give them different values of `pos`");
        }
        let mut pieces: Vec<TrackPiece> = Vec::new();
        for to in junctions.iter().map(|&(pos, _)| pos).chain([length]) {
            let from = pieces.last().map_or(0.0, |piece| piece.to);
            pieces.push(TrackPiece { track: self.add_track(&label, to - from), from, to, is_toe_on_next_piece: false });
        }
        for (index, &(_, tag)) in junctions.iter().enumerate() {
            let through = [TrackEnd::last(pieces[index].track), TrackEnd::first(pieces[index + 1].track)];
            pieces[index].is_toe_on_next_piece = self.junction(tag, through);
        }
        let outer = [TrackEnd::first(pieces[0].track), TrackEnd::last(pieces[pieces.len() - 1].track)];
        ends.into_iter().flatten().zip(outer).for_each(|(tag, end)| self.track_end(tag, end));

        let kinds = ["signal", "trainDetector", "trackCircuitBorder", "derailer", "levelCrossing", "platformEdge"];
        // A signal says by a child of the same name that it belongs to a level crossing.
        let is_element =
            |tag: &Tag| kinds.contains(&tag.kind()) && tag.parent().is_some_and(|list| list.kind() != "signal");
        for tag in track.descendants().filter(is_element) {
            let Some(spot_kind) = self.spot_kind(tag) else { continue };
            let Some(mut pos) = place(self.file, tag) else { continue };
            if tag.kind() == "platformEdge" {
                pos = (pos + self.file.number(tag, "length").unwrap_or(0.0).max(0.0) / 2.0).min(length);
            }
            let piece = pieces.iter().find(|piece| pos < piece.to || (pos == piece.to && !piece.is_toe_on_next_piece));
            let piece = piece.unwrap_or(&pieces[0]);
            let (label, forward) = (self.label(tag), tag.text("dir") != Some("down"));
            self.net.tracks[piece.track].spots.push(SpotElement::new(label, spot_kind, pos - piece.from, forward));
        }
        for span in spans2::along(self.file, track, start, length) {
            for piece in &pieces {
                let [from, to] = [span.from, span.to].map(|pos| pos.clamp(piece.from, piece.to) - piece.from);
                self.net.tracks[piece.track].spans.push(Span { from, to, ..span });
            }
        }
    }

    fn track_end(&mut self, tag: Tag<'a>, end: TrackEnd) {
        for child in tag.children() {
            let kind = match child.kind() {
                "bufferStop" => EndKind::Buffer,
                "openEnd" | "macroscopicNode" => EndKind::OpenLine,
                "connection" => {
                    self.connections.push((child, end));
                    continue;
                }
                _ => continue,
            };
            let mut label = ElementLabel { chainage: self.label(tag).chainage, ..self.label(child) };
            if label.id.is_empty() {
                label.id = tag.id().to_owned();
            }
            let track = &mut self.net.tracks[end.track];
            let pos = if end.is_last { track.length } else { 0.0 };
            track.spots.push(SpotElement::new(label, SpotKind::End(kind), pos, true));
        }
    }

    fn spot_kind(&mut self, tag: Tag) -> Option<SpotKind> {
        let spot_kind = match tag.kind() {
            "signal" => self.signal(tag)?,
            "derailer" => SpotKind::Element(NodeKind::Derailer),
            "levelCrossing" => return Some(SpotKind::Element(NodeKind::LevelCrossing)),
            "platformEdge" => return Some(SpotKind::Element(NodeKind::Platform)),
            // A treadle or a hot-box detector bounds no section.
            _ if !counts_axles(tag) => {
                report_left_out(self.file, tag, "counts no axles", "if it bounds a section, set axleCounting=\"true\"");
                return None;
            }
            _ => return Some(SpotKind::Element(NodeKind::Joint { foul: false })),
        };
        if !matches!(tag.text("dir"), Some("up" | "down")) {
            report_no_direction(self.file, tag, &spot_kind, "set `dir` to up or down");
            return None;
        }
        Some(spot_kind)
    }

    /// Returns `None` for a sign that governs no movement.
    fn signal(&self, tag: Tag) -> Option<SpotKind> {
        let is_switchable = tag.flag("switchable");
        let facts = SignalFacts {
            kind: signal_kind(tag),
            is_virtual: tag.flag("virtual") == Some(true) || tag.text("constructionType") == Some("virtual"),
            is_fixed: is_switchable == Some(false) || matches!(tag.text("constructionType"), Some("board" | "pole")),
            is_etcs: tag.child("etcs").is_some(),
            is_sign: tag.children().any(|child| SIGNS.contains(&child.kind())),
            ends_route: self.route_ends.contains(tag.id()),
            is_likely_main: tag.text("type").is_none() && (is_switchable == Some(true) || !self.marks_main_signals),
        };
        facts.judge(plain_signal(SignalKind::Main))
    }

    /// Links each pair of connections that refer to each other.
    fn connect(&mut self) {
        let connections = std::mem::take(&mut self.connections);
        let by_id: HashMap<&str, (Tag, TrackEnd)> =
            connections.iter().map(|&(tag, end)| (tag.id(), (tag, end))).collect();
        for &(tag, end) in &connections {
            match tag.text("ref").and_then(|target| by_id.get(target)).filter(|(_, far)| *far != end) {
                None => self.file.broken_reference(tag, tag.text("ref"), "other connection"),
                Some(&(other, far)) if other.text("ref") == Some(tag.id()) && by_id[tag.id()].1 == end => {
                    self.link(end.min(far), end.max(far), true)
                }
                Some(&(other, _)) => {
                    let message = format!("{} refers to {}, which does not refer back to it", tag.title(), other.id());
                    let hint = "two connections must refer to each other, and each needs an id of its own";
                    self.file.report(tag, Finding::error(Code::RailmlReference, message, hint));
                }
            }
        }
    }
}

fn counts_axles(detector: Tag) -> bool {
    detector.flag("axleCounting").unwrap_or(matches!(detector.text("detectionObject"), None | Some("wheel" | "axle")))
}

fn signal_kind(signal: Tag) -> Option<SignalKind> {
    let function = match signal.text("function") {
        Some("home") => Some(SignalKind::Entry),
        Some("exit") => Some(SignalKind::Exit),
        Some("blocking") => Some(SignalKind::Block),
        Some("intermediate") => Some(SignalKind::Intermediate),
        _ => None,
    };
    match signal.text("type") {
        Some("distant" | "repeater") => Some(SignalKind::Distant),
        Some("shunting") => Some(SignalKind::Shunt),
        Some("main" | "combined") => function.or(Some(SignalKind::Main)),
        Some(_) => None,
        // A function alone does not make a main signal of a fixed board.
        None => function.filter(|_| signal.flag("switchable") != Some(false)),
    }
}
