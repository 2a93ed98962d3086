//! Reads a table that someone has written, judges it against a station, and keeps the result for the reports.

use std::path::Path;

use crate::common::error::Error;
use crate::common::finding::{Finding, Severity};
use crate::review::judge::{Fault, Judgement, judge};
use crate::review::written::terms::Names;
use crate::review::written::{TableReader, WrittenTable};
use crate::rules::Rules;
use crate::station::Station;

#[derive(Debug, Clone)]
pub struct Verdict<'a> {
    pub station: &'a Station,
    pub rules: &'a Rules,
    pub written: WrittenTable,
    pub faults: Vec<Fault>,
    /// The parts of the way that the table does not give, such as `sections`.
    pub unjudged: Vec<&'static str>,
    /// How many parts of the file could hide a fault, because they were not understood.
    pub unclear: usize,
    pub findings: Vec<Finding>,
}

impl<'a> Verdict<'a> {
    pub fn of(table: &Path, bytes: &[u8], station: &'a Station, rules: &'a Rules) -> Result<Self, Error> {
        let names = Names::new(&station.layout, rules);
        let written =
            TableReader { rules, columns: &station.project.columns, names: &names }.read_bytes(table, bytes)?;
        let Judgement { faults, unjudged, reservations } = if station.has_errors() {
            Judgement::default()
        } else {
            judge(&station.layout, rules, &station.project, &names, &written)
        };
        let unclear = reservations.iter().filter(|finding| finding.is_error()).count();
        let of_faults = faults.iter().map(|fault| fault.finding.clone());
        let findings = station.findings().iter().cloned().chain(reservations).chain(of_faults).collect();
        let unjudged = unjudged.into_iter().map(|part| part.noun()).collect();
        Ok(Self { station, rules, written, faults, unjudged, unclear, findings })
    }

    pub fn count(&self, severity: Severity) -> usize {
        self.faults.iter().filter(|fault| fault.finding.severity == severity).count()
    }
}
