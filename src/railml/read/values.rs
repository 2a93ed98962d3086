//! Checks the ids, references and keywords of a file. The readers would otherwise take a wrong one for one that is
//! absent.

use std::collections::HashSet;

use super::{read_elements, report_left_out};
use crate::common::code::Code;
use crate::common::finding::Finding;
use crate::railml::xml::{Tag, XmlFile};

#[rustfmt::skip]
const FLAGS: [&str; 12] = [
    "virtual", "switchable", "passable", "axleCounting", "disabled", "remoteOperated", "isVirtual", "isSwitchable",
    "isOpenEnd", "isTemporary", "isKeyLocked", "keepsOrientation",
];

const SIDES: &[&str] = &["left", "right"];
const COURSES: &[&str] = &["left", "right", "straight"];

/// Each entry has an element, its attribute, and the words that are understood in any letter case. Another word leaves
/// the lie open, which the readers then report or settle as usual.
const LIES: [(&str, &str, &[&str]); 7] = [
    ("switch", "normalPosition", COURSES),
    ("switch", "trackContinueCourse", COURSES),
    ("connection", "course", COURSES),
    ("switchIS", "continueCourse", SIDES),
    ("switchIS", "branchCourse", SIDES),
    ("switchIS", "defaultCourse", SIDES),
    ("switchIL", "preferredPosition", SIDES),
];

pub fn check(file: &mut XmlFile) {
    let mut ids = HashSet::new();
    for element in read_elements(file.root) {
        let locations = element.children_named("linearLocation").chain(element.children_named("areaLocation"));
        let states = element.child("states").unwrap_or(element).children_named("state");
        for tag in [element].into_iter().chain(locations.flat_map(Tag::children)).chain(states) {
            check_flags(file, tag);
        }
        check_lies(file, element);
        match element.kind() {
            "speedChange" | "gradientChange" => {
                check_word(file, element, "dir", &["up", "down", "both", "none", "unknown"])
            }
            "speedSection" | "gradientCurve" => {
                for location in element.children_named("linearLocation") {
                    check_word(file, location, "applicationDirection", &["normal", "reverse", "both"]);
                }
            }
            "signalIL" | "switchIL" | "derailerIL"
                if element.target("refersTo").and_then(|id| file.find(id)).is_none() =>
            {
                let hint = "correct its refersTo, or export the whole station";
                report_left_out(file, element, "refers to no element of this file", hint);
            }
            // The lies, kinds and roads of these elements are found by their ids, which must therefore be unique.
            "netRelation" | "signalIS" | "switchIS"
                if element.text("id").is_some_and(|id| !ids.insert((element.kind(), id))) =>
            {
                let message = format!("{} has the id of another", element.title());
                file.report(element, Finding::error(Code::RailmlReference, message, "give each its own id"));
            }
            _ => {}
        }
    }
}

fn check_flags(file: &mut XmlFile, tag: Tag) {
    for name in FLAGS {
        if tag.text(name).is_some_and(|word| !["0", "1"].contains(&word) && !is_among(word, &["true", "false"])) {
            check_word(file, tag, name, &["true", "false"]);
        }
    }
}

fn is_among(word: &str, known: &[&str]) -> bool {
    known.iter().any(|known| known.eq_ignore_ascii_case(word))
}

fn check_word(file: &mut XmlFile, tag: Tag, name: &str, known: &[&str]) {
    if let Some(word) = tag.text(name).filter(|word| !known.contains(word)) {
        let message = format!("{} has {name} `{word}`, which is not understood", tag.title());
        file.report(tag, Finding::error(Code::RailmlValue, message, format!("write one of: {}", known.join(", "))));
    }
}

fn check_lies(file: &mut XmlFile, tag: Tag) {
    for (_, name, known) in LIES.into_iter().filter(|(kind, ..)| *kind == tag.kind()) {
        if let Some(word) = tag.text(name).filter(|word| !is_among(word, known)) {
            let message = format!("{} has {name} `{word}`, which is not understood and not used", tag.title());
            file.report(tag, Finding::warning(Code::RailmlLie, message, format!("write one of: {}", known.join(", "))));
        }
    }
}
