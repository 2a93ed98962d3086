//! Writes the result of `lockplan districts`: the usage of the track, the proposed cuts, and the stored paths of the
//! districts.

use glam::DVec2;
use num_bigint::BigUint;
use num_traits::ToPrimitive;
use serde_json::{Value, json};

use super::heat_map::HeatMap;
use super::paths::count_cell;
use super::{AnswerHeader, Shown};
use crate::common::format::Format;
use crate::common::words::{and_list, counted, short_list};
use crate::report::json::Document;
use crate::report::listing::Listing;
use crate::report::picture::scene::Scene;
use crate::report::sheets::listed;
use crate::traffic::districts::store::Store;
use crate::traffic::districts::{Districts, Proposal, Relation};

/// The terminal shows this many stretches of highest usage.
const STRETCHES_SHOWN: usize = 15;

/// Gives a count for JSON. It is exact if it fits into 64 bits.
fn number(count: &BigUint) -> Value {
    count.to_u64().map_or_else(|| json!(count.to_f64()), Value::from)
}

fn group_numbers(relation: &Relation) -> String {
    format!("{} to {}", relation.groups[0] + 1, relation.groups[1] + 1)
}

impl Districts<'_> {
    fn names(&self, stretches: &[usize]) -> Vec<&str> {
        stretches.iter().map(|&stretch| self.long_stretches[stretch].name.as_str()).collect()
    }

    fn usage_of(&self, proposal: &Proposal) -> Option<f64> {
        self.relations[proposal.relation].usage[proposal.long_stretches[0]].value()
    }

    /// Returns for each relation the stretches that have a usage, with the highest first.
    fn ranked(&self) -> Vec<(&Relation, usize, f64)> {
        let mut rows = Vec::new();
        for relation in &self.relations {
            let (usage, first) = (&relation.usage, rows.len());
            rows.extend((0..usage.len()).filter_map(|stretch| Some((relation, stretch, usage[stretch].value()?))));
            rows[first..].sort_by(|&(_, a, of_a), &(_, b, of_b)| {
                of_b.total_cmp(&of_a).then(usage[b].pairs.cmp(&usage[a].pairs))
            });
        }
        rows
    }
}

impl Shown for Districts<'_> {
    fn headline(&self) -> String {
        let cut = short_list(&self.names(&self.chosen), 6);
        match self.saving() {
            (whole, _) if self.chosen.is_empty() => format!("No cut; the groups are joined by {whole} paths."),
            (whole, Some(pieces)) => {
                let verdict = if pieces < whole { "" } else { ", which saves nothing" };
                format!("Cut at {cut}: {pieces} district paths in place of {whole} whole ones{verdict}.")
            }
            (whole, None) => {
                format!("Cut at {cut}, across {whole} paths. Trains can run in a ring, so no saving is counted.")
            }
        }
    }

    fn json(&self, document: &mut Document) {
        let (whole, pieces) = self.saving();
        document.list("groups", self.groups.iter().map(|ends| ends.iter().map(|end| end.name).collect::<Vec<_>>()));
        document.field("cut", self.names(&self.chosen));
        document.field("whole_paths", number(&whole));
        document.field("district_paths", pieces.as_ref().map(number));
        let groups = |relation: &Relation| relation.groups.map(|group| group + 1);
        document.list(
            "proposals",
            self.proposals.iter().map(|proposal| {
                let relation = &self.relations[proposal.relation];
                json!({"groups": groups(relation), "cut": self.names(&proposal.long_stretches), "usage": self.usage_of(proposal),
                    "whole_paths": number(&relation.paths), "district_paths": proposal.pieces.as_ref().map(number)})
            }),
        );
        document.list(
            "usage",
            self.ranked().into_iter().map(|(relation, stretch, usage)| {
                json!({"groups": groups(relation), "stretch": self.long_stretches[stretch].name, "pairs": relation.usage[stretch].pairs, "usage": usage})
            }),
        );
    }

    fn listing(&self, header: &AnswerHeader, format: Format) -> Listing {
        let group = |(number, ends): (usize, &Vec<_>)| {
            let names: Vec<&str> = ends.iter().map(|end: &crate::traffic::place::Named| end.name).collect();
            format!(
                "Group {number}: {}",
                if format == Format::Text { short_list(&names, 10) } else { and_list(&names) }
            )
        };
        let mut listing = header.listing("districts", self, (1..).zip(&self.groups).map(group));
        let rounded = |usage: f64| (usage * 1000.0).round() / 1000.0;
        let proposals = (1..).zip(&self.proposals).map(|(number, proposal): (usize, _)| {
            let relation = &self.relations[proposal.relation];
            let cut = listed(self.names(&proposal.long_stretches));
            vec![
                number.into(),
                group_numbers(relation).into(),
                cut.into(),
                self.usage_of(proposal).map(rounded).into(),
                count_cell(proposal.pieces.as_ref()),
                count_cell(Some(&relation.paths)),
            ]
        });
        if format != Format::Csv {
            listing.table(
                "Proposals",
                &["Number", "Groups", "Cut", "Highest usage", "District paths", "Whole paths"],
                proposals,
            );
        }
        let ranked = self.ranked();
        let rows = ranked
            .chunk_by(|(a, ..), (b, ..)| a.groups == b.groups)
            .flat_map(|rows| rows.iter().take(if format == Format::Text { STRETCHES_SHOWN } else { usize::MAX }));
        let rows = rows.map(|&(relation, stretch, usage)| {
            vec![
                group_numbers(relation).into(),
                self.long_stretches[stretch].name.clone().into(),
                relation.usage[stretch].pairs.into(),
                rounded(usage).into(),
            ]
        });
        listing.table(
            if format == Format::Text { "Highest usage" } else { "Usage" },
            &["Groups", "Stretch", "Pairs (f)", "Usage"],
            rows,
        );
        listing
    }

    fn picture(&self) -> Option<(Scene, DVec2)> {
        let mut map = HeatMap::new(self.layout, &self.headline())?;
        let mut used: Vec<(f64, usize)> =
            (0..self.long_stretches.len()).filter_map(|stretch| Some((self.usage(stretch)?, stretch))).collect();
        used.sort_by(|(a, _), (b, _)| a.total_cmp(b));
        for (usage, stretch) in used {
            self.long_stretches[stretch].steps.iter().for_each(|step| map.paint(step.edge, usage));
        }
        self.chosen
            .iter()
            .map(|&stretch| &self.long_stretches[stretch])
            .for_each(|stretch| map.cut(stretch.middle(self.layout), &stretch.name));
        map.legend(&[(1.0, "usage 1"), (0.5, "0.5"), (0.1, "0.1")]);
        Some(map.finish())
    }
}

pub struct ShownStore {
    pub store: Store,
    pub fingerprint: String,
}

impl Shown for ShownStore {
    fn headline(&self) -> String {
        format!("{}, for both directions.", counted(self.store.pieces.len(), "district path"))
    }

    fn json(&self, document: &mut Document) {
        document.field("layout", &self.fingerprint);
        document.list("gates", &self.store.gates);
        document.list("pieces", &self.store.pieces);
    }

    fn listing(&self, header: &AnswerHeader, _: Format) -> Listing {
        header.listing("district paths", self, [])
    }
}
