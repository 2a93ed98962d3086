//! What may stand in for flank protection, as the words of a cell and as the sheet of substitutes.

use super::{Cell, Sheet, lines, listed};
use crate::layout::{SectionId, Step};
use crate::project::decisions::both_ways_decision;
use crate::report::Report;
use crate::rules::sheets::{Column, SheetPlan};
use crate::table::alternatives::{Alternative, HAS_ALTERNATIVES, Substitute};
use crate::table::flank::{Demand, Flank, Protector};
use crate::words::natural;

impl<'a> Report<'a> {
    /// A section without detection cannot be proved clear, so no list names it.
    fn is_provable(&self, demand: Demand) -> bool {
        !matches!(demand, Demand::Clear(section) if !self.layout.sections[section].detected)
    }

    /// The alternatives of a flank that give a real choice, each once, in the order of their names.
    pub(in crate::report) fn choices<'f>(&self, flank: &'f Flank) -> Vec<&'f Alternative> {
        let mut choices: Vec<&Alternative> = Vec::new();
        for (_, alternative) in flank.listed_alternatives() {
            let is_shown = alternative.offers_choice() && self.is_provable(alternative.demand);
            choices.extend((is_shown && !choices.contains(&alternative)).then_some(alternative));
        }
        choices.sort_by(|a, b| a.demand.order(b.demand, self.layout));
        choices
    }

    pub(in crate::report) fn substitute_for(&self, alternative: &Alternative) -> Option<&'a Substitute> {
        self.table.substitutes.get(&alternative.step).filter(|_| alternative.has_substitute)
    }

    /// What a substitute asks for, without the sections that have no detection.
    pub(in crate::report) fn parts_of<'s>(&self, substitute: &'s Substitute) -> impl Iterator<Item = &'s Alternative> {
        substitute.demands.iter().filter(|part| self.is_provable(part.demand))
    }

    /// The substitutes that some route can come to need, in the order of their names.
    pub(in crate::report) fn used_substitutes(&self) -> Vec<&'a Substitute> {
        let mut used: Vec<_> = self.table.substitutes.values().filter(|substitute| substitute.is_used).collect();
        used.sort_by(|a, b| natural(&self.protector(a.of), &self.protector(b.of)));
        used
    }

    pub(in crate::report) fn sections_along(&self, steps: &[Step]) -> Vec<SectionId> {
        steps.iter().map(|step| self.layout.edges[step.edge].section).collect()
    }

    /// `S3+`, `Jo2 at stop`, `I1 on` or `T4 clear`.
    fn demand(&self, demand: Demand) -> String {
        let state = match demand {
            Demand::Protector(Protector::Points(setting)) => return self.signed(setting),
            Demand::Protector(Protector::Derailer(_)) => "is_on",
            Demand::Protector(Protector::Signal(_)) => "at_stop",
            Demand::Clear(_) => "is_clear",
        };
        format!("{} {}", demand.name(self.layout), self.word(state))
    }

    /// `Jo2 at stop and T4 clear`, with what is missing or waived.
    fn substitute_line(&self, substitute: &Substitute) -> String {
        let marked = |part: &Alternative| {
            self.demand(part.demand) + &String::from_iter(part.offers_choice().then_some(HAS_ALTERNATIVES))
        };
        let mut parts: Vec<String> = self.parts_of(substitute).map(marked).collect();
        parts.dedup();
        parts.extend(self.shortfall(substitute).map(str::to_owned));
        parts.join(&format!(" {} ", self.word("and")))
    }

    /// What is said of a substitute that leaves the flank open, or that asks for nothing.
    fn shortfall(&self, substitute: &Substitute) -> Option<&str> {
        let word = match () {
            () if substitute.is_waived => "substitute_waived",
            () if !substitute.open.is_empty() => "no_substitute",
            () if self.parts_of(substitute).next().is_none() => "nothing_needed",
            () => return None,
        };
        Some(self.word(word))
    }

    /// Such as `S3+, or else Jo2 at stop and T4 clear`.
    pub(in crate::report) fn alternative_line(&self, alternative: &Alternative) -> String {
        let mut options: Vec<String> = alternative.diversions.iter().map(|&lie| self.signed(lie)).collect();
        options.extend(alternative.may_be_crossed.then(|| self.word("crossed").to_owned()));
        options.extend(alternative.may_hold_leaving_train.then(|| self.word("leaving_train").to_owned()));
        let away = self.sections_along(&alternative.leading_away);
        let away = listed(away.into_iter().map(|section| &self.layout.sections[section].name.text));
        options.extend((!away.is_empty()).then(|| format!("{} {away}", self.word("leads_away"))));
        let mut line = self.demand(alternative.demand);
        options.iter().for_each(|option| line += &format!(", {} {option}", self.word("or")));
        if let Some(substitute) = self.substitute_for(alternative) {
            line += &format!(", {} {}", self.word("or_else"), self.substitute_line(substitute));
        }
        line
    }

    pub(super) fn alternatives_cell(&self, flank: &Flank) -> Cell {
        let mut all: Vec<String> =
            self.choices(flank).into_iter().map(|choice| self.alternative_line(choice)).collect();
        all.dedup();
        lines(all)
    }

    /// The designer's reason for what happens when these points are wanted both ways.
    pub(in crate::report) fn both_ways_reason(&self, protector: Protector) -> Option<&str> {
        let Protector::Points(setting) = protector else { return None };
        both_ways_decision(&self.station.project.both_ways, self.layout, setting).map(|decision| &*decision.reason)
    }

    pub(super) fn substitutes_sheet(&self, plan: &SheetPlan) -> Sheet {
        let mut sheet = self.sheet(plan, self.used_substitutes(), |substitute, column| match column {
            Column::Flank => self.demand(Demand::Protector(substitute.of)).into(),
            Column::Substitute => {
                let mut parts: Vec<String> =
                    self.parts_of(substitute).map(|part| self.alternative_line(part)).collect();
                parts.dedup();
                lines(parts.into_iter().chain(self.shortfall(substitute).map(str::to_owned)))
            }
            Column::Remarks => {
                let open = self.names(&substitute.open);
                let open = (!open.is_empty()).then(|| format!("{}: {open}", self.word("open_to")));
                lines(open.into_iter().chain(self.both_ways_reason(substitute.of).map(str::to_owned)))
            }
            _ => Cell::Empty,
        });
        sheet.notes.push(self.word("substitutes_note").to_owned());
        sheet
    }
}
