//! Runs `lockplan paths`, which lists or counts every way between two elements.

use std::path::PathBuf;

use clap::Args;
use lockplan::PathSearch;

use super::output::{Output, STUDY_FORMATS};
use super::{Input, Outcome};

/// List or count every way between two elements
#[derive(Args)]
#[command(
    after_help = "Formats: text, json, csv, xlsx, svg. Where kinds of element share a name, write points:12 or signal:12.\n\n\
    Example:\n  lockplan paths simeria.dxf --from XO --to Bl.YDF --without 35"
)]
pub struct Paths {
    #[command(flatten)]
    input: Input,
    /// Where the paths begin; may be repeated
    #[arg(long, value_name = "NAME", required_unless_present = "all")]
    from: Vec<String>,
    /// Where they end; may be repeated
    #[arg(long, value_name = "NAME", required_unless_present = "all")]
    to: Vec<String>,
    /// Take every boundary and buffer stop for a missing --from or --to
    #[arg(long)]
    all: bool,
    /// Points, a signal or a section that is out of service; may be repeated
    #[arg(long, value_name = "NAME")]
    without: Vec<String>,
    /// An element that each path must pass; may be repeated
    #[arg(long, value_name = "NAME")]
    via: Vec<String>,
    /// List only the K shortest paths of each pair
    #[arg(long, value_name = "K", conflicts_with = "count")]
    shortest: Option<std::num::NonZeroUsize>,
    /// Let a path reverse behind a signal, up to N times [default: 1]
    #[arg(long, value_name = "N", num_args = 0..=1, default_missing_value = "1", value_parser = clap::value_parser!(u8).range(..=8))]
    reversals: Option<u8>,
    /// Count the paths and list none
    #[arg(long)]
    count: bool,
    /// Compose the paths from a file that `districts --store` wrote
    #[arg(long, value_name = "FILE")]
    districts: Option<PathBuf>,
    #[command(flatten)]
    output: Output,
}

impl Paths {
    pub(super) fn run(self) -> anyhow::Result<Outcome> {
        let (format, target) = self.output.for_study("paths", STUDY_FORMATS, &self.input.layout, &self.districts)?;
        let mut search = PathSearch::default();
        (search.from, search.to, search.via, search.without) = (self.from, self.to, self.via, self.without);
        search.shortest = self.shortest.map(usize::from);
        (search.reversals, search.count_only, search.districts) =
            (self.reversals.unwrap_or(0), self.count, self.districts);
        target.deliver(&search.run(&self.input.station()?)?, format)
    }
}
