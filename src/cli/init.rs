//! Runs `lockplan init`, which studies a drawing and writes the project file that says how to read it.

use std::path::PathBuf;

use anyhow::bail;
use clap::Args;
use lockplan::{Format, Proposal};

use super::Outcome;
use super::output::{Output, Target, report, say, tally};

/// Study a drawing and write the project file that says how to read it
#[derive(Args)]
#[command(after_help = "Formats: toml, json. Without -o or --format, the file is written beside the drawing.\n\n\
    Example:\n  lockplan init junction.dxf")]
pub struct Init {
    /// The signalling plan, as DXF, DWG or vector PDF
    drawing: PathBuf,
    /// The page of a PDF, counted from 1 [default: the likeliest]
    #[arg(long, value_name = "N")]
    page: Option<usize>,
    /// Replace the project file if there is one; the decisions in it are lost
    #[arg(long)]
    force: bool,
    /// The project file to write [default: the drawing's name with .toml]
    #[arg(long, value_name = "FILE", conflicts_with = "output")]
    project: Option<PathBuf>,
    #[command(flatten)]
    output: Output,
}

impl Init {
    pub(super) fn run(self) -> anyhow::Result<Outcome> {
        let (format, target) = self.output.or(self.project).resolve(&[Format::Toml, Format::Json], &self.drawing)?;
        if let Target::File(path) = &target
            && path.exists()
            && !self.force
        {
            bail!(
                "the file exists, and may hold the designer's decisions\n  --> {}\n  help: name another with -o, or replace it with --force",
                path.display()
            );
        }
        let proposal = self
            .page
            .map_or_else(|| Proposal::study(&self.drawing), |page| Proposal::study_page(&self.drawing, page))?;
        let station = proposal.station();
        report(station.findings());
        if proposal.has_track() || (format == Format::Json && matches!(target, Target::Terminal)) {
            target.write(&proposal.render(format)?)?;
        }
        if let (Target::File(path), true) = (&target, proposal.has_track()) {
            say(String::from_utf8_lossy(&station.render(Format::Text)?));
            say(format_args!(
                "Wrote {}. Read with it, the drawing has {}. Check its guesses, then run `lockplan table`.",
                path.display(),
                tally(station.findings())
            ));
        }
        Ok(Outcome::of(!proposal.has_track()))
    }
}
