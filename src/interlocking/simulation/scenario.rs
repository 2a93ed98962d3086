//! Reads a scenario. `docs/interlocking.md` gives the language.

use std::path::Path;

use super::action::{Action, Expectation, TrainStart};
use super::words;
use crate::common::error::Error;
use crate::common::words::{choose_from, find_named};
use crate::interlocking::Interlocking;
use crate::interlocking::wire::{FieldElement, Mover, Wire, WireRole};
use crate::layout::{NodeId, NodeKind, SectionId};
use crate::table::RouteId;
use crate::table::aspects::Shown;

pub const FORMAT: &str = "lockplan-scenario/1";
const MAX_BYTES: u64 = 16 << 20;
/// A year, which keeps the clock from overflowing.
const LONGEST_WAIT: f64 = 366.0 * 86_400.0;
const FORMS: [(&str, &str); 20] = [
    ("set", "set ROUTE [overlap N] [cautious], or set ROUTE ROUTE for a sequence"),
    ("cancel", "cancel ROUTE"),
    ("throw", "throw POINTS normal|reverse, or throw DERAILER on|off"),
    ("occupy", "occupy SECTION"),
    ("clear", "clear SECTION"),
    ("fail", "fail NAME"),
    ("repair", "repair NAME"),
    ("block", "block NAME"),
    ("unblock", "unblock NAME"),
    ("beyond", "beyond BOUNDARY ASPECT"),
    ("wait", "wait SECONDS"),
    ("train", "train NAME at SIGNAL, or at a track end"),
    ("run", "run TRAIN [to SECTION]"),
    ("advance", "advance TRAIN"),
    ("follow", "follow TRAIN"),
    ("reverse", "reverse TRAIN"),
    ("expect", "expect NAME STATE, or expect refused [RULE]"),
    ("stepwise", "stepwise"),
    ("arrive", "arrive POINTS"),
    ("expire", "expire \"TIMER\""),
];

pub struct ScenarioLine {
    pub number: usize,
    pub actions: Vec<Action>,
}

#[derive(Clone, Copy, PartialEq)]
enum ScenarioSubject {
    Element(FieldElement),
    End(NodeId),
    Route(RouteId),
    Overlap(RouteId),
}

/// A message and a hint.
type Mistake = (String, String);

pub struct ScenarioReader<'a> {
    interlocking: &'a Interlocking<'a>,
    /// Everything that a scenario can name, each with its kind and its name.
    subjects: Vec<(&'static str, &'a str, ScenarioSubject)>,
}

fn states(kind: &str) -> &'static [&'static str] {
    match kind {
        "section" => &["occupied", "clear", "locked", "free"],
        "points" => &["normal", "reverse", "moving", "locked", "free"],
        "derailer" => &["on", "off", "moving", "locked", "free"],
        "crossing" => &["closed", "open"],
        "signal" => &["stop", "proceed", "dark"],
        _ => &["set", "released"],
    }
}

impl<'a> ScenarioReader<'a> {
    pub fn new(interlocking: &'a Interlocking<'a>) -> Self {
        let layout = interlocking.layout;
        let mut subjects = Vec::new();
        for (id, node) in layout.nodes.entries() {
            let (kind, subject) = match node.kind {
                NodeKind::Signal(_) => ("signal", ScenarioSubject::Element(FieldElement::Signal(id))),
                NodeKind::Derailer => ("derailer", ScenarioSubject::Element(FieldElement::Mover(Mover::Derailer(id)))),
                NodeKind::LevelCrossing => ("crossing", ScenarioSubject::Element(FieldElement::Crossing(id))),
                NodeKind::End(_) => ("end", ScenarioSubject::End(id)),
                _ => continue,
            };
            subjects.push((kind, layout.name(id), subject));
        }
        subjects.extend(layout.points.entries().map(|(id, points)| {
            (
                "points",
                points.name.text.as_str(),
                ScenarioSubject::Element(FieldElement::Mover(Mover::points(layout, id))),
            )
        }));
        subjects.extend(layout.sections.entries().map(|(id, section)| {
            ("section", section.name.text.as_str(), ScenarioSubject::Element(FieldElement::Section(id)))
        }));
        subjects.extend(interlocking.table.routes.entries().flat_map(|(id, route)| {
            [
                ("route", route.id.as_str(), ScenarioSubject::Route(id)),
                ("overlap", route.id.as_str(), ScenarioSubject::Overlap(id)),
            ]
        }));
        Self { interlocking, subjects }
    }

    pub fn read(&self, path: &Path) -> Result<Vec<ScenarioLine>, Error> {
        let bytes = crate::common::typed_file::read_bytes(path, MAX_BYTES)?;
        let text =
            crate::document::decode(&bytes, || self.subjects.iter().map(|&(_, name, _)| name.to_owned()).collect());
        text.and_then(|text| self.parse(&text)).map_err(|error| error.in_file(path))
    }

    pub fn parse(&self, text: &str) -> Result<Vec<ScenarioLine>, Error> {
        let mut lines = Vec::new();
        for (number, line) in (1..).zip(text.replace("\r\n", "\n").split(['\n', '\r'])) {
            let refuse = |(message, hint): Mistake| Error::new(message, hint).on_line(number);
            let mut actions = Vec::new();
            for words in words::split(line).map_err(|message| refuse((message.to_owned(), "close it".to_owned())))? {
                let words: Vec<&str> = words.iter().map(String::as_str).collect();
                match words[..] {
                    [word, format] if word.eq_ignore_ascii_case("format") && format.eq_ignore_ascii_case(FORMAT) => {}
                    [word, format] if word.eq_ignore_ascii_case("format") => {
                        return Err(refuse((
                            format!("the file's format is `{format}`, and `{FORMAT}` is needed here"),
                            "if a later lockplan wrote it, install that version".to_owned(),
                        )));
                    }
                    _ => actions.extend(self.actions(&words).map_err(refuse)?),
                }
            }
            lines.extend((!actions.is_empty()).then_some(ScenarioLine { number, actions }));
        }
        if lines.is_empty() {
            return Err(Error::new("the scenario has no actions", "begin with a line such as `set` and a route"));
        }
        Ok(lines)
    }

    /// `words` are a name, perhaps after its kind. Level crossings have one element for each track.
    fn find(&self, words: &[&str], kinds: &[&str]) -> Result<Vec<(&'static str, ScenarioSubject)>, Mistake> {
        let stated = words
            .first()
            .map(|word| word.to_lowercase())
            .filter(|word| words.len() > 1 && kinds.contains(&word.as_str()));
        let name = words[usize::from(stated.is_some())..].join(" ");
        let fits =
            |kind: &str| stated.as_ref().map_or(kinds.contains(&kind) && kind != "overlap", |stated| stated == kind);
        let known =
            self.subjects.iter().filter(|(kind, ..)| fits(kind)).map(|&(kind, name, subject)| (name, (kind, subject)));
        let found = Some(find_named(&name, known.clone()))
            .filter(|found| !found.is_empty())
            .unwrap_or_else(|| find_named(&name.replace(['–', '—'], "-"), known.clone()));
        match &found[..] {
            [] => {
                let what = stated.clone().unwrap_or_else(|| {
                    kinds.iter().filter(|kind| fits(kind)).copied().collect::<Vec<_>>().join(" or ")
                });
                Err((
                    format!("no {what} is named `{name}`"),
                    choose_from(&name, &known.map(|(name, _)| name).collect::<Vec<_>>()),
                ))
            }
            [(kind, _), rest @ ..] => match rest.iter().find(|(other, _)| other != kind) {
                Some((other, _)) => Err((
                    format!("`{name}` could be {kind} or {other}"),
                    format!("write `{kind} {name}` or `{other} {name}`"),
                )),
                None => Ok(found),
            },
        }
    }

    fn elements(&self, words: &[&str], kinds: &[&str]) -> Result<Vec<FieldElement>, Mistake> {
        Ok(self
            .find(words, kinds)?
            .into_iter()
            .filter_map(
                |(_, subject)| if let ScenarioSubject::Element(element) = subject { Some(element) } else { None },
            )
            .collect())
    }

    fn routes(&self, words: &[&str]) -> Result<Vec<RouteId>, Mistake> {
        let one = |words: &[&str]| {
            self.find(words, &["route"]).map(|found| {
                found
                    .into_iter()
                    .filter_map(|(_, subject)| if let ScenarioSubject::Route(id) = subject { Some(id) } else { None })
                    .take(1)
            })
        };
        one(words).map(Iterator::collect).or_else(|_| {
            words.chunks(1).map(one).collect::<Result<Vec<_>, _>>().map(|all| all.into_iter().flatten().collect())
        })
    }

    fn sections(&self, words: &[&str]) -> Result<Vec<SectionId>, Mistake> {
        Ok(self
            .elements(words, &["section"])?
            .into_iter()
            .filter_map(|element| if let FieldElement::Section(id) = element { Some(id) } else { None })
            .collect())
    }

    fn movers(&self, words: &[&str], kinds: &[&str]) -> Result<Vec<Mover>, Mistake> {
        Ok(self
            .elements(words, kinds)?
            .into_iter()
            .filter_map(|element| if let FieldElement::Mover(mover) = element { Some(mover) } else { None })
            .collect())
    }

    fn actions(&self, words: &[&str]) -> Result<Vec<Action>, Mistake> {
        let (verb, rest) = (words[0].to_lowercase(), &words[1..]);
        let Some((_, form)) = FORMS.iter().find(|(known, _)| *known == verb) else {
            return Err((
                format!("a scenario has no action `{}`", words[0]),
                choose_from(&verb, &FORMS.map(|(known, _)| known)),
            ));
        };
        let wrong = || (format!("`{}` is not understood", words.join(" ")), format!("write: {form}"));
        let is = |word: &str, wanted: &str| word.eq_ignore_ascii_case(wanted);
        let one = |action: Action| Ok(vec![action]);
        match (verb.as_str(), rest) {
            ("stepwise", []) => one(Action::Stepwise),
            (_, []) => Err(wrong()),
            ("set", _) => self.set(rest)?.map(|action| vec![action]).ok_or_else(wrong),
            ("cancel", _) => Ok(self.routes(rest)?.into_iter().map(Action::Cancel).collect()),
            ("occupy" | "clear", _) => {
                Ok(self.sections(rest)?.into_iter().map(|section| Action::Occupy(section, verb == "occupy")).collect())
            }
            ("fail" | "repair", _) => Ok(self
                .elements(rest, &["points", "signal", "section", "derailer", "crossing"])?
                .into_iter()
                .map(|element| Action::Fail(element, verb == "fail"))
                .collect()),
            ("block" | "unblock", _) => Ok(self
                .elements(rest, &["points", "signal", "section", "derailer"])?
                .into_iter()
                .map(|element| Action::Block(element, verb == "block"))
                .collect()),
            ("throw", [name @ .., position]) if !name.is_empty() => {
                let (kind, thrown) = match position.to_ascii_lowercase().as_str() {
                    "normal" | "+" => ("points", false),
                    "reverse" | "-" => ("points", true),
                    "on" => ("derailer", false),
                    "off" => ("derailer", true),
                    _ => return Err(wrong()),
                };
                Ok(self.movers(name, &[kind])?.into_iter().map(|mover| Action::Throw(mover, thrown)).collect())
            }
            ("arrive", _) => Ok(self.movers(rest, &["points", "derailer"])?.into_iter().map(Action::Arrive).collect()),
            ("beyond", [name @ .., aspect]) if !name.is_empty() => {
                let (ScenarioSubject::End(end), rules) =
                    (self.find(name, &["end"])?[0].1, &self.interlocking.rules.aspects)
                else {
                    return Err(wrong());
                };
                let known: Vec<&str> = rules.automatic().map(|aspect| rules.name(aspect)).collect();
                let aspect = rules
                    .automatic()
                    .find(|&shown| is(rules.name(shown), aspect))
                    .ok_or_else(|| (format!("the pack has no aspect `{aspect}`"), choose_from(aspect, &known)))?;
                one(Action::Beyond(end, Shown { aspect, ..Shown::STOP }))
            }
            ("wait", _) => {
                let text = rest.concat().to_lowercase().replace(',', ".");
                let (number, unit) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
                let units = [
                    (1.0, &["", "s", "sec", "second", "seconds"][..]),
                    (60.0, &["min", "minute", "minutes"]),
                    (3600.0, &["h"]),
                ];
                let seconds = units
                    .iter()
                    .find(|(_, names)| names.contains(&unit))
                    .zip(number.parse::<f64>().ok())
                    .map(|((seconds_each, _), count)| seconds_each * count);
                one(Action::Wait(seconds.filter(|seconds| (0.0..=LONGEST_WAIT).contains(seconds)).ok_or_else(wrong)?))
            }
            ("train", [train, at, name @ ..]) if is(at, "at") && !name.is_empty() => {
                match self.find(name, &["signal", "end"])?[0].1 {
                    ScenarioSubject::End(end) => one(Action::Place((*train).to_owned(), TrainStart::End(end))),
                    ScenarioSubject::Element(FieldElement::Signal(signal)) => {
                        one(Action::Place((*train).to_owned(), TrainStart::Signal(signal)))
                    }
                    _ => Err(wrong()),
                }
            }
            ("run", [train]) => one(Action::Run((*train).to_owned(), None)),
            ("run", [train, to, name @ ..]) if is(to, "to") && !name.is_empty() => {
                one(Action::Run((*train).to_owned(), self.sections(name)?.pop()))
            }
            ("advance", [train]) => one(Action::Advance((*train).to_owned())),
            ("follow", [train]) => one(Action::Follow((*train).to_owned())),
            ("reverse", [train]) => one(Action::Reverse((*train).to_owned())),
            ("expire", _) => {
                let mut timers =
                    self.interlocking.program.wires.entries().filter(|(_, wire)| wire.role() == WireRole::Timer);
                let (timer, _) = timers
                    .find(|&(timer, _)| self.interlocking.timer_name(timer) == rest.join(" "))
                    .ok_or_else(wrong)?;
                one(Action::Expire(timer))
            }
            ("expect", [word, rule @ ..]) if is(word, "refused") => {
                one(Action::Expect(Expectation::Refused((!rule.is_empty()).then(|| rule.join(" ")))))
            }
            ("expect", [name @ .., state]) if !name.is_empty() => {
                Ok(self.expectations(name, state)?.into_iter().map(Action::Expect).collect())
            }
            _ => Err(wrong()),
        }
    }

    fn set(&self, mut words: &[&str]) -> Result<Option<Action>, Mistake> {
        let cautious = words.len() > 1 && words[words.len() - 1].eq_ignore_ascii_case("cautious");
        words = &words[..words.len() - usize::from(cautious)];
        let (name, number) = match words {
            [name @ .., word, number] if word.eq_ignore_ascii_case("overlap") && !name.is_empty() => {
                (name, Some(*number))
            }
            _ => (words, None),
        };
        match self.routes(name)?[..] {
            [route] => {
                let (id, count) = (self.interlocking.route_name(route), self.interlocking.rows[route].overlaps.len());
                let overlap = number.map(|text| {
                    let index = text
                        .parse::<usize>()
                        .ok()
                        .and_then(|number| number.checked_sub(1))
                        .filter(|&index| index < count);
                    index.ok_or_else(|| (format!("{id} has no overlap {text}"), format!("it has {count}")))
                });
                if cautious && self.interlocking.program.var(Wire::Marked(route)).is_none() {
                    return Err((
                        format!("{id} has no cautious entry"),
                        "only main routes have one, under a pack with an aspect `by_command`".to_owned(),
                    ));
                }
                Ok(Some(Action::Set { route, overlap: overlap.transpose()?, cautious }))
            }
            ref routes => Ok((number.is_none() && !cautious).then(|| Action::Sequence(routes.to_vec()))),
        }
    }

    /// Reads what is expected of `name`. Where elements of several kinds share the name, the state tells them apart.
    fn expectations(&self, name: &[&str], state: &str) -> Result<Vec<Expectation>, Mistake> {
        const KINDS: [&str; 7] = ["signal", "points", "section", "route", "overlap", "derailer", "crossing"];
        let (rules, word) = (self.interlocking.rules, state.to_lowercase());
        let of_classes = rules.routes.classes.value.iter().filter_map(|class| Some(class.aspect.as_ref()?.0.as_str()));
        let aspects: Vec<&str> =
            rules.aspects.list.value.iter().map(|aspect| aspect.name.0.as_str()).chain(of_classes).collect();
        let is_aspect = aspects
            .iter()
            .any(|known| known.to_lowercase() == word || word.starts_with(&format!("{}+", known.to_lowercase())));
        let kinds: Vec<&str> = KINDS
            .into_iter()
            .filter(|&kind| states(kind).contains(&word.as_str()) || (kind == "signal" && is_aspect))
            .collect();
        let found = self.find(name, &kinds).map_err(|mistake| match self.find(name, &KINDS) {
            Ok(found)
                if let (kind, _) = found[0]
                    && !kinds.contains(&kind) =>
            {
                let known = [states(kind), if kind == "signal" { &aspects } else { &[] }].concat();
                (format!("{} cannot be `{state}`", name.join(" ")), choose_from(state, &known))
            }
            Err(other) if kinds.is_empty() => other,
            _ => mistake,
        })?;
        let expectation = |(_, subject): (_, ScenarioSubject)| match subject {
            ScenarioSubject::Element(element) => Some(Expectation::Element(element, state.to_owned())),
            ScenarioSubject::Route(route) => Some(Expectation::Route(route, word == "set")),
            ScenarioSubject::Overlap(route) => Some(Expectation::Overlap(route, word == "set")),
            ScenarioSubject::End(_) => None,
        };
        Ok(found.into_iter().filter_map(expectation).collect())
    }
}
