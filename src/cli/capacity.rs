//! Runs `lockplan capacity`, which finds the most trains that can pass without stopping, or whether a timetable fits.

use std::path::PathBuf;
use std::time::Duration;

use clap::{Args, ValueEnum};
use lockplan::{CapacityMethod, CapacityStudy, ControlTable, TimetableFit};

use super::output::{Output, STUDY_FORMATS};
use super::{Input, Outcome, Pack, progress, span};

/// Find the most trains that can pass without stopping, or whether a timetable fits
#[derive(Args)]
#[command(after_help = "Formats: text, json, xlsx, csv for the timetable, and svg for the blocking-time diagram.\n\n\
    Example:\n  lockplan capacity junction.dxf junction-flows.csv --classes classes.csv --compare junction-flyover.dxf")]
pub struct Capacity {
    #[command(flatten)]
    input: Input,
    /// The flows, as CSV or xlsx: class, from, to, and perhaps minimum or share
    #[arg(required_unless_present = "timetable")]
    flows: Option<PathBuf>,
    /// The train classes: class, length_m, max_speed_kmh, acceleration_ms2, braking_ms2
    #[arg(long, value_name = "FILE")]
    classes: PathBuf,
    #[command(flatten)]
    pack: Pack,
    /// The time within which the trains enter, such as 90min [default: 1h]
    #[arg(long, value_name = "TIME", value_parser = span::with_unit)]
    period: Option<Duration>,
    /// Another layout to fill with the same flows; may be repeated
    #[arg(long, value_name = "LAYOUT")]
    compare: Vec<PathBuf>,
    /// How the period is filled
    #[arg(long, value_enum, default_value = "search")]
    method: Method,
    /// With --iterations, it decides the result [default: 1]
    #[arg(long)]
    seed: Option<u64>,
    /// The moves of the search [default: 2000000]
    #[arg(long, value_name = "N")]
    iterations: Option<u64>,
    /// For each layout [default: 60s]
    #[arg(long, value_name = "TIME", value_parser = span::seconds_by_default)]
    time_limit: Option<Duration>,
    /// In place of flows, trains to fit: train, class, from, to, entry
    #[arg(long, value_name = "FILE", conflicts_with_all = ["flows", "compare", "period", "method", "seed", "iterations"])]
    timetable: Option<PathBuf>,
    /// How much earlier or later those trains may enter, such as 2min [default: 0s]
    #[arg(long, value_name = "TIME", value_parser = span::with_unit, conflicts_with = "flows")]
    shift: Option<Duration>,
    #[command(flatten)]
    output: Output,
}

#[derive(Clone, Copy, ValueEnum)]
enum Method {
    Search,
    Greedy,
    Grasp,
    Hybrid,
}

impl Capacity {
    pub(super) fn run(self) -> anyhow::Result<Outcome> {
        let inputs = self.flows.iter().chain(&self.timetable).chain(&self.compare).chain([&self.classes]);
        let (format, target) = self.output.for_study("capacity", STUDY_FORMATS, &self.input.layout, inputs)?;
        let (station, rules) = self.pack.read(&self.input)?;
        let table = ControlTable::new(&station, &rules);
        if let Some(timetable) = self.timetable {
            let mut fit = TimetableFit::new(timetable, self.classes);
            (fit.shift, fit.time_limit) = (self.shift.unwrap_or(fit.shift), self.time_limit.unwrap_or(fit.time_limit));
            return target.deliver(&fit.run(&table)?, format);
        }
        let mut study = CapacityStudy::new(self.flows.unwrap_or_default(), self.classes);
        (study.period, study.time_limit) =
            (self.period.unwrap_or(study.period), self.time_limit.unwrap_or(study.time_limit));
        (study.seed, study.iterations) = (self.seed.unwrap_or(study.seed), self.iterations.unwrap_or(study.iterations));
        study.method = match self.method {
            Method::Search => CapacityMethod::Search,
            Method::Greedy => CapacityMethod::Greedy,
            Method::Grasp => CapacityMethod::Grasp,
            Method::Hybrid => CapacityMethod::Hybrid,
        };
        // Layouts are compared under one pack, whatever their own project files say.
        let others = self
            .compare
            .into_iter()
            .map(|layout| Input { layout, project: None, page: None }.station())
            .collect::<Result<Vec<_>, _>>()?;
        let others: Vec<ControlTable> = others.iter().map(|station| ControlTable::new(station, &rules)).collect();
        let answer = progress::shown("Searching", |done| study.run(&table, &others.iter().collect::<Vec<_>>(), done))?;
        target.deliver(&answer, format)
    }
}
