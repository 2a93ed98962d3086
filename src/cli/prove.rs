//! Runs `lockplan prove`, which proves that a table keeps trains safe or finds a scenario in which it does not.

use std::path::PathBuf;
use std::time::Duration;

use anyhow::bail;
use clap::Args;
use lockplan::{ControlTable, Format, Proof};

use super::output::{Output, Target};
use super::{Input, Outcome, Pack, progress, span};

/// Prove that the table keeps trains safe, or find a scenario in which it does not
#[derive(Args)]
#[command(after_help = "Formats: text, json, xlsx, and aig for the model, with the verdict on the terminal.\n\
    As text, a counterexample is a scenario for `simulate`. The exit status is 0 only if it is proved.\n\n\
    Example:\n  lockplan prove case-study.dxf --rules rs")]
pub struct Prove {
    #[command(flatten)]
    input: Input,
    /// A table to prove in place of lockplan's own, as xlsx, CSV or JSON
    #[arg(long, value_name = "FILE")]
    table: Option<PathBuf>,
    #[command(flatten)]
    pack: Pack,
    /// After this the answer is unknown [default: 15min]
    #[arg(long, value_name = "TIME", value_parser = span::seconds_by_default)]
    time_limit: Option<Duration>,
    #[command(flatten)]
    output: Output,
}

impl Prove {
    pub(super) fn run(self) -> anyhow::Result<Outcome> {
        let (format, target) = self.output.for_study(
            "proof",
            &[Format::Text, Format::Json, Format::Xlsx, Format::Aiger],
            &self.input.layout,
            &self.table,
        )?;
        if format == Format::Aiger && matches!(target, Target::Terminal) {
            bail!("the model is binary\n  help: give it a file, as in -o station.aig");
        }
        let (station, rules) = self.pack.read(&self.input)?;
        let (table, mut proof) = (ControlTable::new(&station, &rules), Proof::default());
        (proof.table, proof.time_limit) = (self.table, self.time_limit.unwrap_or(proof.time_limit));
        let answer = progress::shown("Proving", |done| proof.run(&table, done))?;
        let outcome = target.deliver(&answer, format)?;
        if format == Format::Aiger && answer.has_result() {
            Target::Terminal.write_answer(&answer, Format::Text)?;
        }
        Ok(outcome)
    }
}
