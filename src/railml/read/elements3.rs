//! railML 3: signals, detectors and whatever else stands on plain track, and the sections.

use std::collections::HashSet;

use super::topology3::Reader;
use super::{left_out, no_direction};
use crate::finding::Finding;
use crate::layout::{EndKind, NodeKind, Side, Signal, SignalKind};
use crate::railml::net::{Detection, Label, Spot, What};
use crate::railml::xml::Tag;

/// What the file as a whole tells of its signals and detectors.
struct Habits<'a> {
    has_logical_signals: bool,
    marks_main_signals: bool,
    route_ends: HashSet<&'a str>,
    section_limits: HashSet<&'a str>,
}

fn limits(section: Tag<'_>) -> impl Iterator<Item = &str> {
    section.children().filter(|child| child.kind().starts_with("hasDemarcating")).filter_map(|limit| limit.text("ref"))
}

fn kind_named(word: &str) -> Option<SignalKind> {
    Some(match word {
        "main" | "group" | "junction" => SignalKind::Main,
        "entry" => SignalKind::Entry,
        "exit" => SignalKind::Exit,
        "intermediate" => SignalKind::Intermediate,
        "block" | "blockInterface" => SignalKind::Block,
        "distant" | "repeater" => SignalKind::Distant,
        "shunting" => SignalKind::Shunt,
        _ => return None,
    })
}

impl<'a> Reader<'a, '_> {
    fn logical_of(&self, tag: Tag) -> &[Tag<'a>] {
        self.logical.get(tag.id()).map_or(&[], Vec::as_slice)
    }

    /// Every kind that the file gives a signal, a main one first.
    fn kinds(&self, signal: Tag) -> Vec<SignalKind> {
        let functions = self.logical_of(signal).iter().filter_map(|logical| logical.text("function"));
        let types = signal.each("isTrainMovementSignal").filter_map(|movement| movement.text("type"));
        let mut kinds: Vec<SignalKind> = functions.chain(types).filter_map(kind_named).collect();
        kinds.sort_by_key(|kind| (!kind.is_main(), *kind == SignalKind::Distant));
        signal.keyword("own:kind").map_or(kinds, |kind| vec![kind])
    }

    fn signal(&mut self, tag: Tag, habits: &Habits) -> Option<What> {
        let (kinds, logical) = (self.kinds(tag), self.logical_of(tag));
        let side = tag.child("signalConstruction").and_then(|built| built.keyword("positionAtTrack"));
        let side = side.unwrap_or(Side::Right);
        let is_movement = tag.child("isTrainMovementSignal").is_some();
        let is_board = tag.children().any(|child| child.kind().starts_with("is") && child.kind() != "isValid");
        let is_board = is_board && !is_movement && tag.child("isEtcsSignal").is_none();
        let ends_route = logical.iter().chain([&tag]).any(|own| habits.route_ends.contains(own.id()));
        let kind = match kinds.first() {
            Some(&kind) => kind,
            None if is_board && !ends_route => return None,
            None if !ends_route && logical.iter().any(|own| own.flag("isVirtual") == Some(true)) => SignalKind::Virtual,
            None => {
                let is_worked = !logical.is_empty() || !habits.has_logical_signals;
                let is_likely = ends_route || (is_worked && (is_movement || !habits.marks_main_signals));
                return Some(What::SomeSignal { is_likely, side });
            }
        };
        Some(What::Element(NodeKind::Signal(Signal {
            kind,
            also_shunt: tag.flag("own:shunt").unwrap_or(kind.is_main() && kinds.contains(&SignalKind::Shunt)),
            overlap: self.file.number(tag, "own:overlap").map(|length| length.max(0.0)),
            aspects: self.file.number(tag, "own:aspects").map(|count| count as u8),
            side,
        })))
    }

    fn what(&mut self, tag: Tag, habits: &Habits) -> Option<What> {
        Some(What::Element(match tag.kind() {
            "signalIS" => return self.signal(tag, habits),
            "bufferStop" => return Some(What::End(EndKind::Buffer)),
            "border" if tag.flag("isOpenEnd") == Some(true) => {
                return Some(What::End(tag.keyword("own:kind").unwrap_or(EndKind::OpenLine)));
            }
            "border" => return Some(What::Border),
            "trainDetectionElement" => match tag.text("type").filter(|_| !habits.section_limits.contains(tag.id())) {
                Some("clearancePoint" | "virtualClearancePoint") => return Some(What::Clearance),
                None | Some("axleCounter" | "axleCountingCircuit" | "insulatedRailJoint" | "trackCircuit") => {
                    NodeKind::Joint { foul: tag.flag("own:foul").unwrap_or(false) }
                }
                Some(other) => {
                    let hint = "if it bounds a section, name it in that tvdSection";
                    left_out(self.file, tag, &format!("is of type {other}"), hint);
                    return None;
                }
            },
            "derailerIS" => NodeKind::Derailer,
            "levelCrossingIS" => NodeKind::LevelCrossing,
            "platform" | "platformEdge" => NodeKind::Platform,
            "dangerPoint" if tag.is_own() => NodeKind::DangerPoint,
            "mark" if tag.is_own() => NodeKind::Mark,
            _ => return None,
        }))
    }

    pub fn spots(&mut self) {
        let root = self.file.root;
        let ends = root.all("routeEntry").chain(root.all("routeExit"));
        let habits = Habits {
            has_logical_signals: root.all("signalIL").next().is_some(),
            marks_main_signals: root.all("signalIS").any(|tag| self.kinds(tag).iter().any(|kind| kind.is_main())),
            route_ends: ends.filter_map(|end| end.target("refersTo")).collect(),
            section_limits: root.all("tvdSection").flat_map(limits).collect(),
        };
        for tag in root.all("functionalInfrastructure").flat_map(Tag::children).flat_map(Tag::children) {
            if let Some(what) = self.what(tag, &habits) {
                self.place(tag, what);
            }
        }
    }

    fn place(&mut self, tag: Tag<'a>, what: What) {
        let is_directed =
            matches!(what, What::SomeSignal { .. } | What::Element(NodeKind::Signal(_) | NodeKind::Derailer));
        let may_lack_place = matches!(what, What::Border | What::Element(NodeKind::Platform));
        let is_long = matches!(what, What::Element(NodeKind::Platform | NodeKind::LevelCrossing));
        let (label, mut spots) = (self.label(tag), Vec::new());
        let drawn_at = self.drawn.get(tag.id()).filter(|points| points.len() == 1).map(|points| points[0]);
        let spot = |pos, forward, chainage| Spot {
            label: Label { chainage, ..label.clone() },
            what: what.clone(),
            pos,
            forward,
            drawn_at,
        };
        let mut is_located = false;
        for location in tag.each("spotLocation") {
            let Some(track) = self.track_of(location) else { continue };
            // One signal may be given on both of the elements that meet at it.
            if (is_located && is_directed) || (may_lack_place && self.spot_position(location, track).is_none()) {
                continue;
            }
            is_located = true;
            let direction = location.text("applicationDirection");
            if is_directed && !matches!(direction, Some("normal" | "reverse")) {
                no_direction(
                    self.file,
                    tag,
                    &what,
                    "set `applicationDirection` of its spotLocation to normal or reverse",
                );
                continue;
            }
            let (forward, chainage) = (!is_directed || direction != Some("reverse"), self.chainage(location));
            spots.extend(self.sure_position(location, track).map(|pos| (track, spot(pos, forward, chainage))));
        }
        if !is_located && is_long {
            let middle = |(track, [from, to]): (usize, [f64; 2])| (track, spot(from.midpoint(to), true, None));
            spots.extend(self.extent(tag).into_iter().map(middle));
        }
        if !is_located && spots.is_empty() && !may_lack_place {
            let fault = "is at no one place on a track of the microscopic level";
            let hint = "give it a spotLocation on a netElement, or remove it";
            // A track circuit may be given by its extent, besides the joints that bound it.
            if what.is_minor() || tag.text("type") == Some("trackCircuit") {
                left_out(self.file, tag, fault, hint);
            } else {
                self.file.report(tag, Finding::error("railml-position", format!("{} {fault}", tag.title()), hint));
            }
        }
        spots.into_iter().for_each(|(track, spot)| self.net.tracks[track].spots.push(spot));
    }

    pub fn sections(&mut self) {
        let root = self.file.root;
        for tag in root.all("tvdSection").chain(root.all("undetectedSection").filter(|tag| tag.is_own())) {
            let mut label = self.label(tag);
            label.name = label.name.or(tag.child("designator").and_then(|own| own.text("entry")).map(str::to_owned));
            let port = self.file.number(tag, "own:port").map(|port| port as usize);
            self.net.sections.push(Detection {
                label,
                detected: !tag.is_own(),
                limits: limits(tag).map(str::to_owned).collect(),
                entry: tag.text("own:element").map(str::to_owned).zip(port),
            });
        }
    }
}
