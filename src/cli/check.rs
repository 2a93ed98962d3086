//! Runs `lockplan check`, which judges an existing control table against the plan.

use std::path::PathBuf;

use anyhow::bail;
use clap::Args;
use lockplan::{CheckedTable, Format};

use super::output::{Output, Target, abridged, say};
use super::{Input, Outcome, Pack};

/// Judge an existing control table against the signalling plan
#[derive(Args)]
#[command(after_help = "Formats: text, json, and xlsx or csv for the table with its faults marked.\n\n\
    Example:\n  lockplan check case-study.dxf case-study-to-check.csv --rules rs -o marked.xlsx")]
pub struct Check {
    #[command(flatten)]
    input: Input,
    /// The table, as xlsx, xls, ods, CSV or lockplan's JSON
    table: PathBuf,
    #[command(flatten)]
    pack: Pack,
    #[command(flatten)]
    output: Output,
}

impl Check {
    pub(super) fn run(self) -> anyhow::Result<Outcome> {
        let output = self.output.or_for_workbook(self.table.with_extension("checked.xlsx"));
        let (format, target) =
            output.resolve(&[Format::Text, Format::Json, Format::Xlsx, Format::Csv], &self.input.layout)?;
        if target.is(&self.table) {
            bail!(
                "the output would replace the table itself\n  --> {}\n  help: give -o another name",
                self.table.display()
            );
        }
        let (station, rules) = self.pack.read(&self.input)?;
        let checked = CheckedTable::read(&self.table, &station, &rules)?;
        let outcome = Outcome::of(station.has_errors() || checked.has_faults());
        let verdict = abridged(checked.findings()) + &checked.summary();
        if format == Format::Text && matches!(target, Target::Terminal) {
            return target.write(format!("{verdict}\n").as_bytes()).map(|()| outcome);
        }
        say(verdict);
        if !station.has_errors() || matches!(format, Format::Text | Format::Json) {
            target.write(&checked.render(format)?)?;
            if let Target::File(path) = &target {
                say(format_args!("Wrote {}.", path.display()));
            }
        }
        Ok(outcome)
    }
}
