//! Runs `lockplan simulate`, which plays a scenario on the interlocking or tests every route.

use std::path::PathBuf;

use clap::Args;
use lockplan::{ControlTable, Format, Simulation};

use super::output::Output;
use super::{Input, Outcome, Pack, progress};

/// Run the table as an interlocking: play a scenario, or test every route
#[derive(Args)]
#[command(after_help = "Formats: text, json, csv, xlsx. A scenario has one action to a line:\n  \
    set, cancel, throw, occupy, clear, fail, repair, block, unblock, beyond, train, run, reverse, wait, expect\n\n\
    Example:\n  lockplan simulate case-study.dxf case-study-scenario.txt --rules rs")]
pub struct Simulate {
    #[command(flatten)]
    input: Input,
    /// The scenario, as a text file
    #[arg(required_unless_present = "test_plan")]
    scenario: Option<PathBuf>,
    /// In place of a scenario, generate and run one test of each condition of each route
    #[arg(long, conflicts_with = "scenario")]
    test_plan: bool,
    /// A table to run in place of lockplan's own, as xlsx, CSV or JSON
    #[arg(long, value_name = "FILE")]
    table: Option<PathBuf>,
    #[command(flatten)]
    pack: Pack,
    #[command(flatten)]
    output: Output,
}

impl Simulate {
    pub(super) fn run(self) -> anyhow::Result<Outcome> {
        let (name, formats) = (
            if self.test_plan { "tests" } else { "timeline" },
            [Format::Text, Format::Json, Format::Csv, Format::Xlsx],
        );
        let (format, target) =
            self.output.for_study(name, &formats, &self.input.layout, self.scenario.iter().chain(&self.table))?;
        let (station, rules) = self.pack.read(&self.input)?;
        let (table, mut simulation) = (ControlTable::new(&station, &rules), Simulation::default());
        simulation.table = self.table;
        let answer = match self.scenario {
            Some(scenario) => simulation.run(&table, scenario),
            None => progress::shown("Testing", |done| simulation.test_plan(&table, done)),
        };
        target.deliver(&answer?, format)
    }
}
