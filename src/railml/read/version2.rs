//! railML 2: tracks with their switches on them. Each is cut at its switches and crossings.

use std::collections::HashMap;

use super::{left_out, no_direction, not_in_use, on_track};
use crate::finding::Finding;
use crate::layout::{Chainage, EndKind, LengthSource, Metres, NodeKind, Side, Signal, SignalKind};
use crate::railml::net::{Along, End, Label, Link, Machine, Net, Span, Spot, Switch, Track, What};
use crate::railml::xml::{File, Tag};

struct Reader<'a, 'f> {
    file: &'f mut File<'a>,
    net: Net,
    connections: Vec<(Tag<'a>, End)>,
}

/// The part of a track between two switches.
struct Piece {
    track: usize,
    from: Metres,
    to: Metres,
    /// What stands level with the switch at its end stands at the toe, and so on the next piece.
    yields_end: bool,
}

pub fn net(file: &mut File) -> Net {
    let tracks: Vec<Tag> = file.root.all("track").filter(|track| track.child("trackTopology").is_some()).collect();
    let mut reader = Reader { file, net: Net::default(), connections: Vec::new() };
    tracks.into_iter().for_each(|track| reader.track(track));
    reader.connect();
    reader.net
}

impl<'a> Reader<'a, '_> {
    fn label(&mut self, tag: Tag) -> Label {
        if tag.child("states").unwrap_or(tag).each("state").any(|state| state.flag("disabled") == Some(true)) {
            not_in_use(self.file, tag, &tag.title(), "disabled");
        }
        Label {
            id: tag.id().to_owned(),
            name: tag.text("name").or(tag.text("code")).map(str::to_owned),
            line: self.file.line(tag),
            chainage: self.file.number(tag, "absPos").map(|metres| Chainage { metres, line: String::new() }),
        }
    }

    fn add_track(&mut self, label: &Label, length: Metres) -> usize {
        self.net.tracks.push(Track::new(label.clone(), length, LengthSource::Stretch));
        self.net.tracks.len() - 1
    }

    fn link(&mut self, a: End, b: End, is_passable: bool) {
        self.net.links.push(Link { ends: [a, b], is_passable });
    }

    fn unclear(&mut self, tag: Tag, fault: &str, hint: &str) {
        self.file.report(tag, Finding::error("railml-junction", format!("{} {fault}", tag.title()), hint));
    }

    fn track(&mut self, track: Tag<'a>) {
        let ends = ["trackBegin", "trackEnd"].map(|kind| track.all(kind).next());
        let [start, stop] = ends.map(|end| end.and_then(|end| self.file.needed(end, "pos")));
        let Some((start, stop)) = start.zip(stop).filter(|(start, stop)| start <= stop) else {
            let message = format!("{} has no length", track.title());
            let hint = "give it a trackBegin and a trackEnd, the second with the greater `pos`";
            return self.file.report(track, Finding::error("railml-length", message, hint));
        };
        let (label, length) = (self.label(track), stop - start);
        let place = |file: &mut File, tag: Tag| {
            file.needed(tag, "pos").and_then(|pos| on_track(file, tag, pos - start, length))
        };
        let junctions = track.all("connections").flat_map(Tag::children);
        let mut junctions: Vec<(Metres, Tag)> = junctions
            .filter(|tag| matches!(tag.kind(), "switch" | "crossing"))
            .filter_map(|tag| Some((place(self.file, tag)?, tag)))
            .collect();
        junctions.sort_by(|a, b| a.0.total_cmp(&b.0));
        for pair in junctions.windows(2).filter(|pair| pair[0].0 == pair[1].0) {
            let fault = format!("is at the same place as {}, so their order is unknown", pair[0].1.title());
            self.unclear(pair[1].1, &fault, "give them different values of `pos`");
        }
        let mut pieces: Vec<Piece> = Vec::new();
        for to in junctions.iter().map(|junction| junction.0).chain([length]) {
            let from = pieces.last().map_or(0.0, |piece| piece.to);
            pieces.push(Piece { track: self.add_track(&label, to - from), from, to, yields_end: false });
        }
        for (index, &(_, tag)) in junctions.iter().enumerate() {
            let through = [End::last(pieces[index].track), End::first(pieces[index + 1].track)];
            pieces[index].yields_end = self.junction(tag, through);
        }
        let outer = [End::first(pieces[0].track), End::last(pieces[pieces.len() - 1].track)];
        ends.into_iter().flatten().zip(outer).for_each(|(tag, end)| self.track_end(tag, end));

        let kinds = ["signal", "trainDetector", "trackCircuitBorder", "derailer", "levelCrossing", "platformEdge"];
        let lists = track.children().flat_map(Tag::children);
        for tag in lists.flat_map(Tag::children).filter(|tag| kinds.contains(&tag.kind())) {
            let Some(what) = self.what(tag) else { continue };
            let Some(mut pos) = place(self.file, tag) else { continue };
            if tag.kind() == "platformEdge" {
                pos = (pos + self.file.number(tag, "length").unwrap_or(0.0).max(0.0) / 2.0).min(length);
            }
            let piece = pieces.iter().find(|piece| pos < piece.to || (pos == piece.to && !piece.yields_end));
            let piece = piece.unwrap_or(&pieces[0]);
            let (label, forward) = (self.label(tag), tag.text("dir") != Some("down"));
            self.net.tracks[piece.track].spots.push(Spot {
                label,
                what,
                pos: pos - piece.from,
                forward,
                drawn_at: None,
            });
        }
        for span in self.spans(track, start, length) {
            for piece in &pieces {
                let [from, to] = [span.from, span.to].map(|pos| pos.clamp(piece.from, piece.to) - piece.from);
                self.net.tracks[piece.track].spans.push(Span { from, to, ..span });
            }
        }
    }

    /// Each change holds up to the next one for the same direction and trains.
    fn spans(&mut self, track: Tag, start: Metres, length: Metres) -> Vec<Span> {
        let mut changes = Vec::new();
        for tag in track.all("speedChange").chain(track.all("gradientChange")) {
            let value = match tag.kind() {
                "gradientChange" => self.file.number(tag, "slope").map(Along::Gradient),
                _ if tag.text("vMax") == Some("end") => None,
                _ => self.file.number(tag, "vMax").filter(|&speed| speed > 0.0).map(Along::Speed),
            };
            let is_speed = tag.kind() == "speedChange";
            let series = (is_speed, is_speed && tag.text("dir") == Some("down"), tag.text("profileRef"));
            changes.extend(self.file.needed(tag, "pos").map(|pos| (series, pos - start, value)));
        }
        changes.sort_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
        let main_direction = track.text("mainDir").and_then(Along::of_main_direction);
        let mut spans = Vec::from_iter(main_direction.map(|value| Span { from: 0.0, to: length, value }));
        for series in changes.chunk_by(|a, b| a.0 == b.0) {
            for (index, &((_, is_down, _), pos, value)) in series.iter().enumerate() {
                let before = index.checked_sub(1).map_or(0.0, |before| series[before].1);
                let (from, to) =
                    if is_down { (before, pos) } else { (pos, series.get(index + 1).map_or(length, |next| next.1)) };
                spans.extend(value.map(|value| Span { from, to, value }));
            }
        }
        spans
    }

    fn track_end(&mut self, tag: Tag<'a>, end: End) {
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
            let mut label = Label { chainage: self.label(tag).chainage, ..self.label(child) };
            if label.id.is_empty() {
                label.id = tag.id().to_owned();
            }
            let track = &mut self.net.tracks[end.track];
            let pos = if end.is_last { track.length } else { 0.0 };
            track.spots.push(Spot { label, what: What::End(kind), pos, forward: true, drawn_at: None });
        }
    }

    /// `through` are the ends of the track before and after it. Returns whether the toe is after it.
    fn junction(&mut self, tag: Tag<'a>, through: [End; 2]) -> bool {
        let label = self.label(tag);
        // A branch may lead straight to another switch, so each gets a track of no length.
        let mut branches = Vec::new();
        for connection in tag.each("connection") {
            let stub = self.add_track(&label, 0.0);
            self.connections.push((connection, End::last(stub)));
            branches.push((connection, End::first(stub)));
        }
        self.link(through[0], through[1], true);
        let facing = |way: &str| branches.iter().filter(|own| own.0.text("orientation") == Some(way)).count();
        let mut switch = Switch { label, at: Some(through[0]), ..Switch::default() };
        let is_trailing = facing("incoming") == branches.len();
        if tag.kind() == "crossing" {
            self.crossing(tag, through, &mut branches, &mut switch);
        } else if branches.is_empty() || !(is_trailing || facing("outgoing") == branches.len()) {
            let hint = "give it a connection with `orientation` incoming or outgoing";
            self.unclear(tag, "does not say which way it faces", hint);
            return false;
        } else {
            let [toe, onward] = if is_trailing { [through[1], through[0]] } else { through };
            self.points(tag, [toe, onward], &branches, &mut switch);
        }
        self.net.switches.push(switch);
        is_trailing
    }

    fn points(&mut self, tag: Tag, [toe, onward]: [End; 2], branches: &[(Tag, End)], switch: &mut Switch) {
        let continues: Option<Side> = tag.keyword("trackContinueCourse");
        let mut legs = [None; 2];
        for &(connection, end) in branches {
            self.link(toe, end, true);
            let stated: Option<Side> = connection.keyword("course");
            if let Some(side) = stated.or(continues.map(Side::other).filter(|_| branches.len() == 1)) {
                legs[side as usize] = Some([toe, end]);
                switch.speeds[side as usize] = self.file.number(connection, "maxSpeed").filter(|&speed| speed > 0.0);
                let is_straight = connection.text("course") == Some("straight");
                switch.straight = Some(if is_straight { side } else { side.other() }).filter(|_| branches.len() == 1);
            }
            if connection.flag("passable") == Some(false) {
                not_in_use(self.file, connection, &format!("the branch of {}", tag.title()), "not passable");
            }
        }
        if legs.iter().flatten().count() == 1 {
            legs = legs.map(|leg| leg.or(Some([toe, onward])));
        }
        [switch.left, switch.right] = legs;
        let straight = switch.straight.filter(|_| tag.text("normalPosition") == Some("straight"));
        switch.machines.push(Machine { normal: tag.keyword("normalPosition").or(straight), ..Machine::default() });
    }

    fn crossing(&mut self, tag: Tag, through: [End; 2], branches: &mut [(Tag, End)], switch: &mut Switch) {
        branches.sort_by_key(|branch| branch.0.text("orientation") != Some("incoming"));
        let [(before, entry), (after, exit)] = *branches else {
            let hint = "give it two connections, one for each side of the track that crosses";
            switch.at = None;
            return self.unclear(tag, "does not have two connections", hint);
        };
        self.link(entry, exit, true);
        self.link(through[0], entry, false);
        switch.across = vec![through, [entry, exit]];
        let passable = [before, after].map(|branch| branch.flag("passable"));
        let slips = match (tag.text("type"), passable) {
            (Some("simpleCrossing"), _) | (None, [Some(false), Some(false)]) => [false; 2],
            (Some("doubleSwitchCrossing"), _) => [true; 2],
            (Some("simpleSwitchCrossing"), [first, second]) if first.unwrap_or(false) != second.unwrap_or(false) => {
                passable.map(|own| own == Some(true))
            }
            (Some("simpleSwitchCrossing"), _) => {
                let hint =
                    "set passable=\"true\" on the connection that the curved road takes, and \"false\" on the other";
                return self.unclear(tag, "does not say on which side its curved road is", hint);
            }
            _ => {
                let hint = "set `type` to simpleCrossing, simpleSwitchCrossing or doubleSwitchCrossing";
                return self.unclear(tag, "does not say whether it is a diamond or a slip", hint);
            }
        };
        switch.is_diamond = slips == [false; 2];
        let ways = [before, after].map(|branch| branch.text("orientation"));
        if slips != [false; 2] && ways != [Some("incoming"), Some("outgoing")] {
            let hint = "give one connection the orientation incoming, and the other outgoing";
            return self.unclear(tag, "does not say which way its curved roads run", hint);
        }
        for (road, _) in [[entry, through[1]], [through[0], exit]].into_iter().zip(slips).filter(|slip| slip.1) {
            self.link(road[0], road[1], true);
        }
        switch.speeds = [before, after].map(|branch| self.file.number(branch, "maxSpeed").filter(|&speed| speed > 0.0));
    }

    fn what(&mut self, tag: Tag) -> Option<What> {
        let what = match tag.kind() {
            "signal" => signal(tag)?,
            "derailer" => What::Element(NodeKind::Derailer),
            "levelCrossing" => return Some(What::Element(NodeKind::LevelCrossing)),
            "platformEdge" => return Some(What::Element(NodeKind::Platform)),
            // A treadle or a hot-box detector bounds no section.
            _ if tag.flag("axleCounting") == Some(false) => {
                left_out(self.file, tag, "counts no axles", "if it bounds a section, set axleCounting=\"true\"");
                return None;
            }
            _ => return Some(What::Element(NodeKind::Joint { foul: false })),
        };
        if !matches!(tag.text("dir"), Some("up" | "down")) {
            no_direction(self.file, tag, &what, "set `dir` to up or down");
            return None;
        }
        Some(what)
    }

    fn connect(&mut self) {
        let connections = std::mem::take(&mut self.connections);
        let by_id: HashMap<&str, (Tag, End)> = connections.iter().map(|&own| (own.0.id(), own)).collect();
        for &(tag, end) in &connections {
            match tag.text("ref").and_then(|target| by_id.get(target)).filter(|other| other.1 != end) {
                None => self.file.broken_reference(tag, tag.text("ref"), "other connection"),
                Some(&(other, far)) if other.text("ref") == Some(tag.id()) && by_id[tag.id()].1 == end => {
                    self.link(end.min(far), end.max(far), true)
                }
                Some(&(other, _)) => {
                    let message = format!("{} refers to {}, which does not refer back to it", tag.title(), other.id());
                    let hint = "two connections must refer to each other, and each needs an id of its own";
                    self.file.report(tag, Finding::error("railml-reference", message, hint));
                }
            }
        }
    }
}

/// `None` for a board that governs no movement.
fn signal(tag: Tag) -> Option<What> {
    let function = match tag.text("function") {
        Some("home") => Some(SignalKind::Entry),
        Some("exit") => Some(SignalKind::Exit),
        Some("blocking") => Some(SignalKind::Block),
        Some("intermediate") => Some(SignalKind::Intermediate),
        _ => None,
    };
    let boards = ["speed", "milepost", "catenary", "levelCrossing", "line", "trainRadio", "stopPost", "braking"];
    let kind = match (tag.text("type"), function) {
        (Some("distant" | "repeater"), _) => SignalKind::Distant,
        (Some("shunting"), _) => SignalKind::Shunt,
        (Some("main" | "combined"), _) | (None, Some(_)) => function.unwrap_or(SignalKind::Main),
        _ if tag.children().any(|child| boards.contains(&child.kind())) => return None,
        _ if tag.flag("virtual") == Some(true) => SignalKind::Virtual,
        (kind, _) => return Some(What::SomeSignal { is_likely: kind.is_none(), side: Side::Right }),
    };
    let signal = Signal { kind, also_shunt: false, overlap: None, aspects: None, side: Side::Right };
    Some(What::Element(NodeKind::Signal(signal)))
}
