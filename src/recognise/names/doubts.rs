//! Reports the names whose assignment is uncertain, for example where two elements could as well exchange their texts.

use super::assignment::CostRow;
use super::slots::{Slots, cost};
use super::{AllowedKinds, LeftOver, LooseText};
use crate::common::code::Code;
use crate::common::finding::{Finding, Severity};
use crate::project::mapping::Element;

/// An assignment of texts to slots, with everything that it was worked out from.
pub struct Matching<'a> {
    pub slots: &'a Slots<'a>,
    pub texts: &'a [LooseText],
    pub allowed: &'a [AllowedKinds],
    pub rows: &'a [CostRow],
    /// The text that each slot was given.
    pub chosen: &'a [Option<usize>],
}

const HINT: &str = "move each name nearer to its element, or settle it with a [[name]] in the project file";
/// Another assignment is an error if it costs at most a tenth more, plus the cost of this many track spacings.
const ERROR_MARGIN: (u64, f64) = (10, 0.03);
/// It is a warning if it costs at most a third more, plus the cost of this many track spacings.
const WARNING_MARGIN: (u64, f64) = (3, 0.06);

impl Matching<'_> {
    /// Reports the uncertain names, and returns the texts that name nothing.
    pub fn check(&self, findings: &mut Vec<Finding>) -> Vec<LeftOver> {
        let mut slot_of_text = vec![None; self.texts.len()];
        for (slot, text) in self.chosen.iter().enumerate() {
            text.iter().for_each(|&text| slot_of_text[text] = Some(slot));
        }
        self.check_rivals(&slot_of_text, findings);
        self.left_over(&slot_of_text, findings)
    }

    fn finding(&self, text: usize, severity: Severity, code: Code, message: String, hint: &str) -> Finding {
        Finding::new(severity, code, message, hint).at(self.texts[text].centre()).of(&self.texts[text].origin)
    }

    fn cost(&self, slot: usize, text: Option<usize>) -> Option<u64> {
        let row = &self.rows[slot];
        text.map_or(Some(row.without), |text| {
            row.choices.iter().find(|&&(choice, _)| choice == text).map(|&(_, cost)| cost)
        })
    }

    /// Tries each other text for each slot, and reports it if that costs hardly more. The slot that has the other text
    /// gets this slot's text in exchange.
    fn check_rivals(&self, slot_of_text: &[Option<usize>], findings: &mut Vec<Finding>) {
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
                    Code::NameDoubtful,
                    message,
                    "add its pattern under [names] in the project file, as `nothing` if it is no name",
                ));
            }
            for &(text, rival_cost) in row
                .choices
                .iter()
                .filter(|&&(rival, _)| taken.is_none_or(|taken| self.texts[taken].text != self.texts[rival].text))
            {
                let (chosen_cost, swapped_cost) = match (taken, slot_of_text[text]) {
                    (Some(_), Some(other)) if other > slot => (
                        self.cost(slot, taken).zip(self.cost(other, Some(text))).map(|(a, b)| a + b),
                        self.cost(other, taken).map(|other_cost| other_cost + rival_cost),
                    ),
                    (Some(_), None) if kind != Element::Section || self.allowed[text].by_default => {
                        (self.cost(slot, taken), Some(rival_cost))
                    }
                    (None, Some(other))
                        if self.rows[other].without == row.without
                            || (kind != Element::Section && self.cost(other, Some(text)) > Some(rival_cost)) =>
                    {
                        (self.cost(other, Some(text)), Some(rival_cost))
                    }
                    _ => continue,
                };
                let Some((chosen_cost, swapped_cost)) = chosen_cost.zip(swapped_cost) else { continue };
                let is_within =
                    |(divisor, spacings)| swapped_cost <= chosen_cost + chosen_cost / divisor + cost(spacings);
                let severity = match () {
                    // A destination between the two tracks of a line suits both.
                    _ if matches!(kind, Element::Boundary | Element::Buffer) && !self.texts[text].is_like_a_name() => {
                        continue;
                    }
                    _ if is_within(ERROR_MARGIN) => Severity::Error,
                    _ if is_within(WARNING_MARGIN) => Severity::Warning,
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
                    self.finding(taken.unwrap_or(text), severity, Code::NameDoubtful, message, HINT)
                        .of(&self.texts[text].origin),
                );
            }
        }
    }
}
