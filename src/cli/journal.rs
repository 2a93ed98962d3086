//! Runs `lockplan journal`, which exports the journals that `serve` has kept.

use std::path::PathBuf;

use clap::Args;
use lockplan::Format;

use super::Outcome;
use super::output::Output;

/// Export the journals that `serve` has kept
#[derive(Args)]
#[command(
    after_help = "Formats: text, json, csv, xlsx, docx.\n\nExample:\n  lockplan journal case-study-timetable.journal.jsonl -o journal.docx"
)]
pub struct Journal {
    /// The journal's file
    journal: PathBuf,
    #[command(flatten)]
    output: Output,
}

impl Journal {
    pub(super) fn run(self) -> anyhow::Result<Outcome> {
        let (format, target) = self
            .output
            .resolve(&[Format::Text, Format::Json, Format::Csv, Format::Xlsx, Format::Docx], &self.journal)?;
        target.write(&lockplan::Journal::read(&self.journal)?.render(format)?)?;
        Ok(Outcome::Done)
    }
}
