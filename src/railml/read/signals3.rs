//! Gathers what a railML 3 file says about each signal, from which its kind is decided.

use std::collections::HashSet;

use super::signals::SignalFacts;
use super::topology3::Version3Reader;
use crate::common::ids::Keyword;
use crate::layout::{NodeKind, Side, Signal, SignalKind};
use crate::railml::net::SpotKind;
use crate::railml::xml::Tag;

/// Holds what the file as a whole tells about its signals.
pub struct SignalHabits<'a> {
    has_logical_signals: bool,
    marks_main_signals: bool,
    route_ends: HashSet<&'a str>,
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

impl<'a> Version3Reader<'a, '_> {
    pub fn signal_habits(&self) -> SignalHabits<'a> {
        let root = self.file.root;
        let ends = root.all("routeEntry").chain(root.all("routeExit"));
        SignalHabits {
            has_logical_signals: root.all("signalIL").next().is_some(),
            marks_main_signals: root.all("signalIS").any(|tag| self.kinds(tag).iter().any(|kind| kind.is_main())),
            route_ends: ends.filter_map(|end| end.target("refersTo")).collect(),
        }
    }

    /// Returns the `signalIL` elements that refer to a signal.
    fn logical_of(&self, tag: Tag) -> &[Tag<'a>] {
        self.logical.get(tag.id()).map_or(&[], Vec::as_slice)
    }

    /// Returns the children of a signal and of its templates.
    fn parts(&self, signal: Tag<'a>) -> Vec<Tag<'a>> {
        self.file.with_templates(signal).flat_map(Tag::children).collect()
    }

    /// Returns every kind that the file gives a signal, with a main kind first.
    fn kinds(&self, signal: Tag<'a>) -> Vec<SignalKind> {
        let functions = self.logical_of(signal).iter().filter_map(|logical| logical.text("function"));
        let movements = self.parts(signal).into_iter().filter(|part| part.kind() == "isTrainMovementSignal");
        let types = movements.filter_map(|movement| movement.text("type"));
        let mut kinds: Vec<SignalKind> = functions.chain(types).filter_map(kind_named).collect();
        kinds.sort_by_key(|kind| (!kind.is_main(), *kind == SignalKind::Distant));
        kinds
    }

    pub fn signal(&mut self, tag: Tag<'a>, signal_habits: &SignalHabits) -> Option<SpotKind> {
        let (kinds, parts) = (self.kinds(tag), self.parts(tag));
        let has = |kind| parts.iter().any(|part| part.kind() == kind);
        let construction =
            |name| parts.iter().filter(|part| part.kind() == "signalConstruction").find_map(|part| part.text(name));
        let signal = Signal {
            kind: SignalKind::Main,
            also_shunt: tag.flag("lockplan:shunt").unwrap_or(kinds.contains(&SignalKind::Shunt)),
            overlap: self.file.number(tag, "lockplan:overlap").map(|length| length.max(0.0)),
            aspects: self.file.number(tag, "lockplan:aspects").map(|count| count as u8),
            side: construction("positionAtTrack").and_then(Side::parse).unwrap_or(Side::Right),
        };
        if let Some(kind) = tag.keyword("lockplan:kind") {
            let also_shunt = tag.flag("lockplan:shunt") == Some(true);
            return Some(SpotKind::Element(NodeKind::Signal(Signal { kind, also_shunt, ..signal })));
        }
        let logical = self.logical_of(tag);
        let is_switchable = self.file.with_templates(tag).find_map(|tag| tag.flag("isSwitchable"));
        let (is_movement, is_etcs) = (has("isTrainMovementSignal"), has("isEtcsSignal"));
        let is_sign =
            |part: &Tag| part.kind().starts_with("is") && !matches!(part.kind(), "isValid" | "isDangerSignal");
        let is_worked = !logical.is_empty() || !signal_habits.has_logical_signals;
        let facts = SignalFacts {
            kind: kinds.first().copied(),
            is_virtual: construction("type") == Some("virtual")
                || logical.iter().any(|logical| logical.flag("isVirtual") == Some(true)),
            // Some programs call every signal not switchable, so lamps or arms count for more.
            is_fixed: match construction("type") {
                Some("board" | "pole") => true,
                Some("light" | "semaphore") => false,
                _ => is_switchable == Some(false),
            },
            is_etcs,
            is_sign: !is_movement && !is_etcs && parts.iter().any(is_sign),
            ends_route: logical.iter().chain([&tag]).any(|element| signal_habits.route_ends.contains(element.id())),
            is_likely_main: is_worked && (is_movement || !(signal_habits.marks_main_signals || has("isDangerSignal"))),
        };
        facts.judge(signal)
    }
}
