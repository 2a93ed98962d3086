//! Runs `lockplan dispatch`, which plans a day's trains and plans again after faults.

use std::path::PathBuf;
use std::time::Duration;

use clap::{Args, ValueEnum};
use lockplan::{ControlTable, FlankLocking};

use super::output::{Output, STUDY_FORMATS};
use super::{Input, Outcome, Pack, progress, span};

/// Plan a day's trains free of conflicts, and plan again after faults
#[derive(Args)]
#[command(after_help = "Formats: text, json, csv, xlsx, and svg for the chart of the tracks.\n\n\
    Example:\n  lockplan dispatch case-study.dxf case-study-timetable.csv --classes classes.csv --rules rs")]
pub struct Dispatch {
    #[command(flatten)]
    input: Input,
    /// The trains, as CSV or xlsx: train, class, from, arrival, track, departure, to, forms
    timetable: PathBuf,
    /// The train classes: class, length_m, max_speed_kmh, acceleration_ms2, braking_ms2
    #[arg(long, value_name = "FILE")]
    classes: PathBuf,
    #[command(flatten)]
    pack: Pack,
    #[command(flatten)]
    planning: Planning,
    /// Faults to replan for: time, fault (failed, standing, power, late), name, minutes
    #[arg(long, value_name = "FILE")]
    faults: Option<PathBuf>,
    /// Which of the ranked plans to give
    #[arg(long, value_name = "N", default_value_t = 1)]
    plan: usize,
    /// Also run the plan through the simulated interlocking, and report any refusal
    #[arg(long)]
    rehearse: bool,
    #[command(flatten)]
    output: Output,
}

/// How a day is planned.
#[derive(Args)]
pub struct Planning {
    /// The trains that stand somewhere when the day begins: train, track
    #[arg(long, value_name = "FILE", requires = "timetable")]
    stabled: Option<PathBuf>,
    /// Restrictions: track, and any of use (platform, siding), length_m, classes
    #[arg(long, value_name = "FILE", requires = "timetable")]
    tracks: Option<PathBuf>,
    /// The delay accepted before a train is sent to another track [default: 5min]
    #[arg(long, value_name = "TIME", value_parser = span::with_unit)]
    limit: Option<Duration>,
    /// The least stop of a late through train [default: 30s]
    #[arg(long, value_name = "TIME", value_parser = span::with_unit)]
    dwell: Option<Duration>,
    /// The least time to reverse or to become another train [default: 3min]
    #[arg(long, value_name = "TIME", value_parser = span::with_unit)]
    turnaround: Option<Duration>,
    /// From arriving until a train may be shunted away [default: 5min]
    #[arg(long, value_name = "TIME", value_parser = span::with_unit)]
    unloading: Option<Duration>,
    /// How early a long-distance train is brought to its platform [default: 40min]
    #[arg(long, value_name = "TIME", value_parser = span::with_unit)]
    long_distance_lead: Option<Duration>,
    /// The same for any other train [default: 25min]
    #[arg(long, value_name = "TIME", value_parser = span::with_unit)]
    commuter_lead: Option<Duration>,
    /// Set routes so early that no driver sees a caution aspect
    #[arg(long)]
    unhindered: bool,
    /// Whether the plan keeps to the table's flank protection
    #[arg(long, value_enum, default_value = "kept")]
    flank: Flank,
    /// With --iterations, it decides the result [default: 1]
    #[arg(long)]
    seed: Option<u64>,
    /// The steps of each search; more give a better plan [default: 6000]
    #[arg(long, value_name = "N")]
    iterations: Option<u64>,
}

#[derive(Clone, Copy, ValueEnum)]
enum Flank {
    /// Kept, unless the timetable fails with it and works without it
    Auto,
    /// Always, whatever the delay
    Kept,
    /// Routes and overlaps alone
    Ignored,
}

impl Planning {
    pub fn of(self, timetable: PathBuf, classes: PathBuf) -> lockplan::Dispatch {
        let mut day = lockplan::Dispatch::new(timetable, classes);
        (day.stabled, day.tracks, day.unhindered) = (self.stabled, self.tracks, self.unhindered);
        day.flank = match self.flank {
            Flank::Auto => FlankLocking::Auto,
            Flank::Kept => FlankLocking::Kept,
            Flank::Ignored => FlankLocking::Ignored,
        };
        (day.seed, day.iterations) = (self.seed.unwrap_or(day.seed), self.iterations.unwrap_or(day.iterations));
        for (setting, given) in [
            (&mut day.limit, self.limit),
            (&mut day.dwell, self.dwell),
            (&mut day.turnaround, self.turnaround),
            (&mut day.unloading, self.unloading),
            (&mut day.long_distance_lead, self.long_distance_lead),
            (&mut day.commuter_lead, self.commuter_lead),
        ] {
            *setting = given.unwrap_or(*setting);
        }
        day
    }
}

impl Dispatch {
    pub(super) fn run(self) -> anyhow::Result<Outcome> {
        let mut day = self.planning.of(self.timetable, self.classes);
        (day.faults, day.plan, day.rehearse) = (self.faults, self.plan, self.rehearse);
        let inputs =
            [&day.timetable, &day.classes].into_iter().chain(&day.stabled).chain(&day.tracks).chain(&day.faults);
        let (format, target) = self.output.for_study("plan", STUDY_FORMATS, &self.input.layout, inputs)?;
        let (station, rules) = self.pack.read(&self.input)?;
        let table = ControlTable::new(&station, &rules);
        target.deliver(&progress::busy("Planning", || day.run(&table))?, format)
    }
}
