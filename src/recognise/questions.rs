//! Turns what is not understood into a few questions, each with a best guess and the entry that accepts it.

use std::collections::BTreeMap;

use glam::DVec2;

use super::entries::{self, Guess};
use super::names::LeftOver;
use super::symbols::{Doubt, DoubtSubject};
use crate::common::code::Code;
use crate::common::finding::{Finding, Origin, Severity};
use crate::common::words::{counted, distance, short_list};
use crate::drawing::Drawing;
use crate::project::Project;
use crate::project::convention::Look;
use crate::project::mapping::Element;
use crate::project::pattern::literal;
use crate::project::proportions::Proportions;

/// Questions are ordered by importance: first the track, then signals, other shapes and names. An answer to an earlier
/// question may settle later ones.
pub const TRACK: usize = 4_000_000;
pub const SIGNALS: usize = 3_000_000;
const SHAPES: usize = 2_000_000;
const NAMES: usize = 1_000_000;

/// A name within this many track spacings of a shape's rim is taken to be that shape's.
const NAME_REACH: f64 = 0.7;
/// A finding names the handles of at most so many of its places.
const HANDLES_SHOWN: usize = 5;
/// More errors of one kind than this are given as one.
const MOST_ALIKE: usize = 5;
/// An error offers the entries for at most so many of its places.
const MOST_ENTRIES: usize = 40;

/// Whether `count` is at least two thirds of `all`. What so many do is the habit of the plan, and an exception is
/// suspect.
pub fn is_habit(count: usize, all: usize) -> bool {
    count > 0 && count * 3 >= all * 2
}

/// An error about all `places`, which offers `entry` to accept the best guess.
pub fn ask<'a>(
    code: Code,
    message: String,
    guess: &str,
    entry: String,
    places: impl IntoIterator<Item = (DVec2, &'a Origin)>,
) -> Finding {
    let hint = format!(
        "the best guess is {guess}. Look at the drawing, and add this to the project file, corrected if need be:"
    );
    at_all(Finding::error(code, message, hint).offering(entry), places)
}

/// Asks whether the crossing at `at` is a slip.
pub fn doubtful_slip(message: String, at: DVec2, origin: &Origin, proportions: Proportions) -> Finding {
    let entry =
        Guess::plain(Element::Crossing).entry("element", at, proportions) + "\nattributes = { KIND = \"double-slip\" }";
    let guess = "a double slip; the other kinds are `single-slip` and `diamond`";
    ask(Code::CrossingDoubtful, message, guess, entry, [(at, origin)]).with_importance(TRACK)
}

/// Puts `finding` at all `places`, with the handles of the first few.
pub fn at_all<'a>(mut finding: Finding, places: impl IntoIterator<Item = (DVec2, &'a Origin)>) -> Finding {
    for (index, (at, origin)) in places.into_iter().enumerate() {
        finding = if index == 0 { finding.at(at) } else { finding.also_at(at) };
        finding = if index < HANDLES_SHOWN { finding.of(origin) } else { finding };
    }
    finding
}

/// Asks about each doubt, with the names that stand at it, and then about the names that are still left.
pub fn raise(
    doubts: &[Doubt],
    mut left_over: Vec<LeftOver>,
    drawing: &Drawing,
    project: &Project,
    proportions: Proportions,
    findings: &mut Vec<Finding>,
) {
    for doubt in doubts {
        let reach = doubt.size / 2.0 + proportions.spacing * NAME_REACH;
        let is_near = |name: &LeftOver| doubt.places.iter().any(|(at, _)| at.distance(name.at) < reach);
        let named = doubt
            .places
            .iter()
            .filter(|(at, _)| left_over.iter().any(|name| name.could_name_symbol && at.distance(name.at) < reach))
            .count();
        let is_asked = match doubt.subject {
            DoubtSubject::Unsuspected(look, _) => {
                let has_telling_name =
                    left_over.iter().any(|name| name.like.is_some_and(Element::is_directed) && is_near(name));
                has_telling_name
                    || (matches!(look, Look::Arrow | Look::Triangle) && named > 1 && named == doubt.places.len())
            }
            _ => true,
        };
        if is_asked {
            let names: Vec<LeftOver> = left_over.extract_if(.., |name| is_near(name)).collect();
            findings.push(question(doubt, &names, drawing, proportions));
        }
    }
    // Points that a gap has broken leave their name behind. The gap is the one cause, and is asked about.
    let gaps: Vec<DVec2> = findings
        .iter()
        .filter(|finding| finding.is(Code::TrackGap))
        .filter_map(|finding| finding.at)
        .map(DVec2::from)
        .collect();
    left_over.retain(|name| {
        name.like != Some(Element::Points) || gaps.iter().all(|gap| gap.distance(name.at) > proportions.reach())
    });
    let mut by_kind: BTreeMap<Option<Element>, Vec<LeftOver>> = BTreeMap::new();
    left_over.into_iter().for_each(|name| by_kind.entry(name.like).or_default().push(name));
    findings.extend(by_kind.into_iter().map(|(like, names)| names_without_element(like, &names, project)));
}

fn question(doubt: &Doubt, names: &[LeftOver], drawing: &Drawing, proportions: Proportions) -> Finding {
    let places = doubt.places.iter().map(|(at, origin)| (*at, origin));
    let count = doubt.places.len();
    let texts: Vec<&str> = names.iter().map(|name| name.text.as_str()).collect();
    let named =
        if texts.is_empty() { String::new() } else { format!(", with the text {} beside it", short_list(&texts, 6)) };
    match &doubt.subject {
        DoubtSubject::Legs(lines) => {
            let message = format!(
                "a line meets the track as a leg of points does, and is not taken for track ({}){named}",
                counted(count, "place")
            );
            let entry = lines
                .iter()
                .take(MOST_ENTRIES)
                .map(|line| entries::track(line, proportions))
                .collect::<Vec<_>>()
                .join("\n");
            let otherwise = format!(
                "track; if it is not, give an [[example]] with `is = \"nothing\"` and `at = {}` instead",
                entries::place(doubt.sample, proportions)
            );
            ask(Code::UnknownLine, message, &otherwise, entry, places).with_importance(TRACK + count)
        }
        DoubtSubject::Diamond(at) => {
            let message = format!("two tracks cross, and marks beside the crossing are not understood{named}");
            doubtful_slip(message, *at, &doubt.places[0].1, proportions)
        }
        DoubtSubject::Shape(look, guess) | DoubtSubject::Unsuspected(look, guess) => {
            let by_name = names.iter().find_map(|name| name.like.filter(|like| like.is_directed()));
            let guess =
                by_name.map_or(*guess, |element| Guess { element, ahead: guess.ahead.or(Some(DVec2::X)), kind: None });
            let block =
                doubt.insert.map(|insert| &drawing.inserts[insert].block).filter(|block| !block.starts_with('*'));
            let what = block.map_or_else(
                || format!("a {}", look.to_string().replace('-', " ")),
                |block| format!("a part of block {block}"),
            );
            let message = format!(
                "{what} at the track, {} across, is not understood ({}){named}",
                distance(doubt.size),
                counted(count, "place")
            );
            let importance = if guess.element == Element::Signal { SIGNALS } else { SHAPES };
            ask(Code::UnknownShape, message, &guess.noun(), guess.entry("example", doubt.sample, proportions), places)
                .with_importance(importance + count)
        }
    }
}

/// The finding for texts that name nothing, although they read like names of the element `like`.
fn names_without_element(like: Option<Element>, names: &[LeftOver], project: &Project) -> Finding {
    let texts: Vec<&str> = names.iter().map(|name| name.text.as_str()).collect();
    let places = names.iter().map(|name| (name.at, &name.origin));
    let Some(kind) = like else {
        let message = format!("text at the track names nothing: {}", short_list(&texts, 8));
        return at_all(
            Finding::note(Code::UnusedText, message, "check that none of it is the name of a symbol that was missed"),
            places.take(1),
        );
    };
    let noun = kind.noun();
    let verb = if names.len() == 1 { "is" } else { "are" };
    let message =
        format!("{} {verb} named like a {noun}, but no {noun} without a name was found there", short_list(&texts, 8));
    if !matches!(kind, Element::Signal | Element::Points | Element::Derailer) {
        return at_all(
            Finding::warning(
                Code::NameWithoutElement,
                message,
                "draw the missing symbol, or list the text as `nothing` under [names] in the project file",
            ),
            places,
        );
    }
    let listed = project.mapping.names.get(&Element::Nothing).map_or(&[][..], |patterns| patterns.written());
    let all = listed.iter().cloned().chain(texts.iter().map(|text| literal(text)));
    let patterns: Vec<String> = all.map(|pattern| serde_json::Value::from(pattern).to_string()).collect();
    let verb = if listed.is_empty() { "add this" } else { "make this the `nothing` line" };
    let hint = format!(
        "a {noun} may have been missed: look at the drawing, and add it with [[element]], [[example]] or [[track]]. If the text names none, {verb} under [names] in the project file:"
    );
    let finding = Finding::error(Code::NameWithoutElement, message, hint)
        .offering_under("names", format!("nothing = [{}]", patterns.join(", ")));
    at_all(finding, places).with_importance(NAMES + names.len())
}

/// Makes one finding of each kind of error or warning that is found at many places, since one cause is likely behind it.
pub fn grouped(findings: Vec<Finding>) -> Vec<Finding> {
    let stays_separate = |finding: &Finding| {
        finding.severity == Severity::Note
            || finding.at.is_none()
            || finding.line.is_some()
            || finding.is_any(&[Code::UnknownShape, Code::UnknownBlock, Code::SignalDoubtful])
    };
    let (mut kept, mut groupable): (Vec<Finding>, Vec<Finding>) = findings.into_iter().partition(stays_separate);
    crate::common::finding::sort(&mut groupable);
    let mut by_code: BTreeMap<(Severity, String), Vec<Finding>> = BTreeMap::new();
    groupable
        .into_iter()
        .for_each(|finding| by_code.entry((finding.severity, finding.code.clone())).or_default().push(finding));
    for mut alike in by_code.into_values() {
        if alike.len() <= MOST_ALIKE {
            kept.append(&mut alike);
            continue;
        }
        let entries: Vec<&str> =
            alike.iter().filter_map(|finding| finding.entry.as_deref()).take(MOST_ENTRIES).collect();
        let mut first =
            Finding { entry: Some(entries.join("\n")).filter(|entry| !entry.is_empty()), ..alike[0].clone() };
        first.message = format!("{}; the like is found at {} more places", first.message, alike.len() - 1);
        kept.push(
            alike[1..].iter().filter_map(|finding| finding.at).fold(first, |finding, at| finding.also_at(at.into())),
        );
    }
    kept
}
