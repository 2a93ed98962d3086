//! Puts the alternatives of flank protection into words, for the cells of a route and for the sheet of substitutes.

use super::{Cell, Sheet, lines};
use crate::common::words::natural;
use crate::layout::{SectionId, Step};
use crate::project::decisions::both_ways_decision;
use crate::report::Report;
use crate::rules::sheets::{Column, SheetPlan};
use crate::table::alternatives::{Alternative, HAS_ALTERNATIVES, Substitute};
use crate::table::flank::{Demand, Flank, Protector};

impl<'a> Report<'a> {
    /// A section without detection cannot be proved clear, so no list names it.
    fn is_provable(&self, demand: Demand) -> bool {
        !matches!(demand, Demand::Clear(section) if !self.layout.sections[section].detected)
    }

    /// Drops each alternative that another one implies. One demand can arise on several ways, and only the strictest
    /// form of it is worth printing.
    fn strictest<'f>(&self, all: impl Iterator<Item = &'f Alternative>) -> Vec<&'f Alternative> {
        let implies = |strict: &Alternative, lenient: &Alternative| {
            let away = self.sections_along(&lenient.leading_away);
            strict.demand == lenient.demand
                && strict.diversions.iter().all(|lie| lenient.diversions.contains(lie))
                && self.sections_along(&strict.leading_away).iter().all(|section| away.contains(section))
                && strict.may_be_crossed <= lenient.may_be_crossed
                && strict.may_hold_leaving_train <= lenient.may_hold_leaving_train
                && strict.has_substitute <= lenient.has_substitute
        };
        let mut kept: Vec<&Alternative> = Vec::new();
        for alternative in all.filter(|alternative| self.is_provable(alternative.demand)) {
            if !kept.iter().any(|known| implies(known, alternative)) {
                kept.retain(|known| !implies(alternative, known));
                kept.push(alternative);
            }
        }
        kept.sort_by(|a, b| a.demand.order(b.demand, self.layout));
        kept
    }

    /// Returns the alternatives of a flank that give a real choice, in the order of their names.
    pub(in crate::report) fn choices<'f>(&self, flank: &'f Flank) -> Vec<&'f Alternative> {
        let mut choices = self.strictest(flank.listed_alternatives().map(|(_, alternative)| alternative));
        choices.retain(|choice| choice.offers_choice());
        choices
    }

    pub(in crate::report) fn substitute_for(&self, alternative: &Alternative) -> Option<&'a Substitute> {
        self.table.substitutes.get(&alternative.step).filter(|_| alternative.has_substitute)
    }

    /// Returns the demands of a substitute.
    pub(in crate::report) fn parts_of<'s>(&self, substitute: &'s Substitute) -> Vec<&'s Alternative> {
        self.strictest(substitute.demands.iter())
    }

    /// Returns the substitutes that some route can come to need, in the order of their names.
    pub(in crate::report) fn used_substitutes(&self) -> Vec<&'a Substitute> {
        let mut used: Vec<_> = self.table.substitutes.values().filter(|substitute| substitute.is_used).collect();
        used.sort_by(|a, b| natural(&self.protector(a.of), &self.protector(b.of)));
        used
    }

    pub(in crate::report) fn sections_along(&self, steps: &[Step]) -> Vec<SectionId> {
        steps.iter().map(|step| self.layout.edges[step.edge].section).collect()
    }

    /// Words a demand as `S3+`, `Jo2 at stop`, `I1 on` or `T4 clear`.
    fn demand(&self, demand: Demand) -> String {
        let state = match demand {
            Demand::Protector(Protector::Points(setting)) => return self.signed(setting),
            Demand::Protector(Protector::Derailer(_)) => "is_on",
            Demand::Protector(Protector::Signal(_)) => "at_stop",
            Demand::Clear(_) => "is_clear",
        };
        format!("{} {}", demand.name(self.layout), self.word(state))
    }

    /// Words each demand, followed by its `suffix`. Sections with the same suffix are named together, as in `T4 T5
    /// clear`.
    fn grouped(&self, all: &[&Alternative], suffix: impl Fn(&Alternative) -> String) -> Vec<String> {
        let (mut phrases, mut groups): (Vec<String>, Vec<(String, Vec<SectionId>)>) = Default::default();
        for alternative in all {
            let suffix = suffix(alternative);
            match (alternative.demand, groups.iter_mut().find(|(known, _)| *known == suffix)) {
                (Demand::Clear(section), Some((_, sections))) => {
                    sections.extend((!sections.contains(&section)).then_some(section))
                }
                (Demand::Clear(section), None) => groups.push((suffix, vec![section])),
                (demand, _) => phrases.push(self.demand(demand) + &suffix),
            }
        }
        phrases.dedup();
        let clear = self.word("is_clear");
        phrases.extend(groups.iter().map(|(suffix, sections)| format!("{} {clear}{suffix}", self.detected(sections))));
        phrases
    }

    /// Words a substitute as `Jo2 at stop and T4 clear`, with what is missing or waived.
    fn substitute_line(&self, substitute: &Substitute) -> String {
        let mark = |part: &Alternative| String::from_iter(part.offers_choice().then_some(HAS_ALTERNATIVES));
        let mut parts = self.grouped(&self.parts_of(substitute), mark);
        parts.extend(self.shortfall(substitute).map(str::to_owned));
        parts.join(&format!(" {} ", self.word("and")))
    }

    /// Returns the remark on a substitute that leaves the flank open, or that asks for nothing.
    fn shortfall(&self, substitute: &Substitute) -> Option<&str> {
        let word = if substitute.is_waived {
            "substitute_waived"
        } else if !substitute.open.is_empty() {
            "no_substitute"
        } else {
            self.parts_of(substitute).is_empty().then_some("nothing_needed")?
        };
        Some(self.word(word))
    }

    /// Returns what follows the demand in its line, such as `, or else Jo2 at stop and T4 clear`.
    fn options(&self, alternative: &Alternative) -> String {
        let words = [
            ("crossed", alternative.may_be_crossed),
            ("leaving_train", alternative.may_hold_leaving_train),
            ("leads_away", !alternative.leading_away.is_empty()),
        ];
        let words = words.into_iter().filter(|&(_, applies)| applies).map(|(key, _)| self.word(key).to_owned());
        let options = alternative.diversions.iter().map(|&lie| self.signed(lie)).chain(words);
        let substitute = self.substitute_for(alternative).map(|substitute| self.substitute_line(substitute));
        let substitute = substitute.map(|line| format!(", {} {line}", self.word("or_else")));
        options.map(|option| format!(", {} {option}", self.word("or"))).chain(substitute).collect()
    }

    pub(in crate::report) fn alternative_line(&self, alternative: &Alternative) -> String {
        self.demand(alternative.demand) + &self.options(alternative)
    }

    pub(super) fn alternatives_cell(&self, flank: &Flank) -> Cell {
        lines(self.grouped(&self.choices(flank), |choice| self.options(choice)))
    }

    /// Returns the designer's reason for what happens when these points are wanted both ways.
    pub(in crate::report) fn both_ways_reason(&self, protector: Protector) -> Option<&str> {
        let Protector::Points(setting) = protector else { return None };
        both_ways_decision(&self.station.project.both_ways, self.layout, setting).map(|decision| &*decision.reason)
    }

    pub(super) fn substitutes_sheet(&self, plan: &SheetPlan) -> Sheet {
        let mut sheet = self.sheet(plan, self.used_substitutes(), |substitute, column| match column {
            Column::Flank => self.demand(Demand::Protector(substitute.of)).into(),
            Column::Substitute => {
                let parts = self.grouped(&self.parts_of(substitute), |part| self.options(part));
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
