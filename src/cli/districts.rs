//! Runs `lockplan districts`, which cuts a station where the paths between groups of ends run together.

use std::path::PathBuf;

use clap::Args;
use lockplan::{DistrictStudy, Format};

use super::output::{Output, STUDY_FORMATS};
use super::{Input, Outcome};

/// Find where the paths between groups of ends run together, and cut the station there
#[derive(Args)]
#[command(after_help = "Formats: text, json, csv, xlsx, and svg for the heat map.\n\n\
    Example:\n  lockplan districts simeria.dxf --group XO --group X1,X2,XIII,XIV -o usage.svg")]
pub struct Districts {
    #[command(flatten)]
    input: Input,
    /// The ends of one group, with commas between them; give two groups or more
    #[arg(long, value_name = "NAMES", required = true)]
    group: Vec<String>,
    /// The number of a proposal, or the name of a stretch; may be repeated [default: the first proposal]
    #[arg(long, value_name = "CUT")]
    cut: Vec<String>,
    /// Also write the paths of each district to this JSON file, for `paths --districts`
    #[arg(long, value_name = "FILE")]
    store: Option<PathBuf>,
    #[command(flatten)]
    output: Output,
}

impl Districts {
    pub(super) fn run(self) -> anyhow::Result<Outcome> {
        let layout = &self.input.layout;
        let (format, target) = self.output.for_study("districts", STUDY_FORMATS, layout, &self.store)?;
        let store =
            self.store.map(|file| Output::default().or(Some(file)).resolve(&[Format::Json], layout)).transpose()?;
        let mut study = DistrictStudy::between(
            self.group.iter().map(|names| names.split(',').filter(|name| !name.trim().is_empty())),
        );
        study.cuts = self.cut;
        let station = self.input.station()?;
        let answer = study.run(&station)?;
        if let Some((format, store)) = store.filter(|_| answer.has_result()) {
            store.write_answer(&study.store(&station)?, format)?;
        }
        target.deliver(&answer, format)
    }
}
