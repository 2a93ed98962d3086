//! What is uncertain about an assignment of names, and the texts that it leaves over.

use glam::DVec2;

use super::assignment::Row;
use super::slots::{Slots, cost};
use super::{Allowed, Text};
use crate::finding::{Finding, Severity};
use crate::project::mapping::Element;
use crate::words::short_list;

pub struct Matching<'a> {
    pub slots: &'a Slots<'a>,
    pub texts: &'a [Text],
    pub allowed: &'a [Allowed],
    pub rows: &'a [Row],
    /// For each slot, its text.
    pub chosen: &'a [Option<usize>],
}

const HINT: &str = "move each name nearer to its element, or settle it with a [[name]] in the project file";

impl Matching<'_> {
    /// Returns the places of the texts that name nothing.
    pub fn check(&self, findings: &mut Vec<Finding>) -> Vec<DVec2> {
        let mut holder = vec![None; self.texts.len()];
        self.chosen.iter().enumerate().for_each(|(slot, text)| text.iter().for_each(|&text| holder[text] = Some(slot)));
        self.check_rivals(&holder, findings);
        self.check_left_over(&holder, findings)
    }

    fn finding(&self, text: usize, severity: Severity, code: &str, message: String, hint: &str) -> Finding {
        Finding::new(severity, code, message, hint).at(self.texts[text].centre()).of(&self.texts[text].origin)
    }

    fn cost(&self, slot: usize, text: Option<usize>) -> Option<u64> {
        let row = &self.rows[slot];
        text.map_or(Some(row.without), |text| row.choices.iter().find(|choice| choice.0 == text).map(|choice| choice.1))
    }

    /// Tries giving each slot each other text, whose holder gets this slot's in exchange.
    fn check_rivals(&self, holder: &[Option<usize>], findings: &mut Vec<Finding>) {
        for (slot, row) in self.rows.iter().enumerate() {
            let own = self.chosen[slot];
            let kind = self.slots.all[slot].kind;
            let noun = kind.noun();
            if let Some(text) = own.filter(|&text| self.allowed[text].by_default) {
                let message = format!(
                    "`{}` is taken for the name of a {noun}, though it is like no name under [names]",
                    self.texts[text].text
                );
                findings.push(self.finding(
                    text,
                    Severity::Warning,
                    "name-doubtful",
                    message,
                    "add its pattern under [names] in the project file, as `nothing` if it is no name",
                ));
            }
            for &(text, instead) in row
                .choices
                .iter()
                .filter(|choice| own.is_none_or(|own| self.texts[own].text != self.texts[choice.0].text))
            {
                let (now, then) = match (own, holder[text]) {
                    (Some(_), Some(other)) if other > slot => (
                        self.cost(slot, own).zip(self.cost(other, Some(text))).map(|(a, b)| a + b),
                        self.cost(other, own).map(|theirs| theirs + instead),
                    ),
                    (Some(_), None) if kind != Element::Section || self.allowed[text].by_default => {
                        (self.cost(slot, own), Some(instead))
                    }
                    (None, Some(other))
                        if self.rows[other].without == row.without
                            || (kind != Element::Section && self.cost(other, Some(text)) > Some(instead)) =>
                    {
                        (self.cost(other, Some(text)), Some(instead))
                    }
                    _ => continue,
                };
                let Some((now, then)) = now.zip(then) else { continue };
                let severity = match then {
                    _ if then <= now + now / 10 + cost(0.03) => Severity::Error,
                    _ if then <= now + now / 3 + cost(0.06) => Severity::Warning,
                    _ => continue,
                };
                let name = &self.texts[text].text;
                let message = match own {
                    Some(own) => format!(
                        "the {noun} that is taken to be {} could nearly as well be {name}",
                        self.texts[own].text
                    ),
                    None => format!("the name {name} could nearly as well belong to another {noun}"),
                };
                findings.push(
                    self.finding(own.unwrap_or(text), severity, "name-doubtful", message, HINT)
                        .of(&self.texts[text].origin),
                );
            }
        }
    }

    /// A name with nothing to name shows that a symbol or a joint is missing, or was not recognised.
    fn check_left_over(&self, holder: &[Option<usize>], findings: &mut Vec<Finding>) -> Vec<DVec2> {
        let name_of =
            |slot: usize| self.chosen[slot].map_or(&self.slots.name(slot).text, |text| &self.texts[text].text);
        let mut unused = Vec::new();
        for (index, text) in self
            .texts
            .iter()
            .enumerate()
            .filter(|(index, _)| holder[*index].is_none() && !self.allowed[*index].kinds.is_empty())
        {
            let (near, allowed) = (self.slots.near(text), &self.allowed[index]);
            if near.is_empty() || near.iter().any(|&(slot, _)| *name_of(slot) == text.text) {
                continue;
            }
            // A bare number may be anything.
            if allowed.by_default || allowed.kinds.len() > 1 || text.text.chars().all(char::is_numeric) {
                unused.push(index);
                continue;
            }
            let section =
                near.iter().find(|near| self.slots.all[near.0].kind == Element::Section).map(|near| name_of(near.0));
            findings.push(match (allowed.kinds[0], section.filter(|name| !name.is_empty())) {
                (Element::Section, Some(other)) => {
                    let message = format!("one section is named both {other} and {}", text.text);
                    self.finding(index, Severity::Error, "section-two-names", message, "a joint between them is missing or was not recognised; otherwise erase one name")
                }
                (kind, _) => {
 let noun = kind.noun();
                    let severity = if matches!(kind, Element::Signal | Element::Points | Element::Derailer) { Severity::Error } else { Severity::Warning };
                    let message = format!("{} is named like a {noun}, but no {noun} without a name was found near it", text.text);
                    let hint = "draw the missing symbol, point it out with [[block]] or [[example]], or list the text in `ignore_handles`";
                    self.finding(index, severity, "name-without-element", message, hint)
                }
            });
        }
        if let Some(&first) = unused.first() {
            let texts: Vec<&str> = unused.iter().map(|&text| self.texts[text].text.as_str()).collect();
            let message = format!("text at the track names nothing: {}", short_list(&texts, 8));
            findings.push(self.finding(
                first,
                Severity::Note,
                "unused-text",
                message,
                "check that none of it is the name of a symbol that was missed",
            ));
        }
        unused.into_iter().map(|text| self.texts[text].centre()).collect()
    }
}
