//! Writes the alternatives of flank protection in the form that they have in the JSON table.

use serde_json::{Value, json};

use super::Report;
use super::table_json::merged;
use crate::common::ids::Keyword;
use crate::table::alternatives::{Alternative, Substitute};
use crate::table::flank::{Demand, Flank, Protector};

impl Report<'_> {
    pub(super) fn demand_json(&self, demand: Demand) -> Value {
        let (kind, state) = match demand {
            Demand::Protector(Protector::Points(setting)) => ("points", setting.lie.word()),
            Demand::Protector(Protector::Derailer(_)) => ("derailer", "on"),
            Demand::Protector(Protector::Signal(_)) => ("signal", "stop"),
            Demand::Clear(_) => ("section", "clear"),
        };
        json!({"name": demand.name(self.layout), "state": state, "kind": kind})
    }

    fn alternative_json(&self, alternative: &Alternative) -> Value {
        let away = self.sections_along(&alternative.leading_away);
        let away: Value = away.into_iter().map(|section| self.layout.sections[section].name.text.as_str()).collect();
        let substitute = self.substitute_for(alternative);
        let parts = |substitute| {
            let mut demands: Vec<Demand> = self.parts_of(substitute).iter().map(|part| part.demand).collect();
            demands.dedup();
            demands.into_iter().map(|demand| self.demand_json(demand)).collect::<Value>()
        };
        let choices = json!({
            "diverted_by": self.lies_json(&alternative.diversions),
            "crossed": alternative.may_be_crossed,
            "leaving_train": alternative.may_hold_leaving_train,
            "leading_away": away,
            "substitute": substitute.map(parts),
            "text": self.alternative_line(alternative),
        });
        merged([self.demand_json(alternative.demand), choices])
    }

    pub(super) fn alternatives_json(&self, flank: &Flank) -> Value {
        self.choices(flank).into_iter().map(|choice| self.alternative_json(choice)).collect()
    }

    pub(super) fn substitute_json(&self, substitute: &Substitute) -> Value {
        let parts = json!({
            "substitute": self.parts_of(substitute).into_iter().map(|part| self.alternative_json(part)).collect::<Value>(),
            "open_to": self.nodes_json(substitute.open.iter().copied()),
            "waived": substitute.is_waived,
            "reason": self.both_ways_reason(substitute.of),
            "rule": self.rules.settings.flank.between_routes.trace.id,
        });
        merged([self.demand_json(Demand::Protector(substitute.of)), parts])
    }
}
