//! Reports the names whose assignment is uncertain, for example where two elements could as well exchange their texts.

use super::assignment::CostRow;
use super::slots::{Slots, cost};
use super::{Allowed, LeftOver, Text};
use crate::common::finding::{Finding, Severity};
use crate::project::mapping::Element;

pub struct Matching<'a> {
    pub slots: &'a Slots<'a>,
    pub texts: &'a [Text],
    pub allowed: &'a [Allowed],
    pub rows: &'a [CostRow],
    /// For each slot, its text.
    pub chosen: &'a [Option<usize>],
}

const HINT: &str = "move each name nearer to its element, or settle it with a [[name]] in the project file";

impl Matching<'_> {
    /// Returns the texts that name nothing.
    pub fn check(&self, findings: &mut Vec<Finding>) -> Vec<LeftOver> {
        let mut holder = vec![None; self.texts.len()];
        self.chosen.iter().enumerate().for_each(|(slot, text)| text.iter().for_each(|&text| holder[text] = Some(slot)));
        self.check_rivals(&holder, findings);
        self.left_over(&holder, findings)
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
            let taken = self.chosen[slot];
            let kind = self.slots.all[slot].kind;
            let noun = kind.noun();
            if let Some(text) = taken.filter(|&text| self.allowed[text].by_default) {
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
                .filter(|choice| taken.is_none_or(|taken| self.texts[taken].text != self.texts[choice.0].text))
            {
                let (now, then) = match (taken, holder[text]) {
                    (Some(_), Some(other)) if other > slot => (
                        self.cost(slot, taken).zip(self.cost(other, Some(text))).map(|(a, b)| a + b),
                        self.cost(other, taken).map(|theirs| theirs + instead),
                    ),
                    (Some(_), None) if kind != Element::Section || self.allowed[text].by_default => {
                        (self.cost(slot, taken), Some(instead))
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
                    // A destination between the two tracks of a line suits both.
                    _ if matches!(kind, Element::Boundary | Element::Buffer) && !self.texts[text].is_like_a_name() => {
                        continue;
                    }
                    _ if then <= now + now / 10 + cost(0.03) => Severity::Error,
                    _ if then <= now + now / 3 + cost(0.06) => Severity::Warning,
                    _ => continue,
                };
                let name = &self.texts[text].text;
                let message = match taken {
                    Some(taken) => format!(
                        "the {noun} that is taken to be {} could nearly as well be {name}",
                        self.texts[taken].text
                    ),
                    None => format!("the name {name} could nearly as well belong to another {noun}"),
                };
                findings.push(
                    self.finding(taken.unwrap_or(text), severity, "name-doubtful", message, HINT)
                        .of(&self.texts[text].origin),
                );
            }
        }
    }
}
