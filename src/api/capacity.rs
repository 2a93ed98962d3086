//! Offers programs what `lockplan capacity` does: it fills a period with trains, or fits a given timetable.

use std::path::PathBuf;
use std::time::{Duration, Instant};

use super::answer::Answer;
use crate::api::control_table::ControlTable;
use crate::common::code::Code;
use crate::common::error::Error;
use crate::common::finding::Finding;
use crate::common::words::short_list;
use crate::document::clock;
use crate::report::answers::capacity::{ShownCapacity, ShownFit};
use crate::traffic::capacity::methods::Method;
use crate::traffic::capacity::{self, Timetable, flows};
use crate::traffic::packing::Budget;
use crate::traffic::{Seconds, class};

/// How a [`CapacityStudy`] fills the period.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum CapacityMethod {
    /// A tabu search that starts from the best of the others, and so is never worse.
    #[default]
    Search,
    /// Each train at its earliest start, on its usual way.
    Greedy,
    /// Randomised construction and 1-2 exchanges, over all ways and starts every 30 seconds.
    Grasp,
    /// The greedy method with the ways of GRASP, and GRASP with the starts of the greedy method.
    Hybrid,
}

impl CapacityMethod {
    fn into_inner(self) -> Method {
        match self {
            Self::Search => Method::Search,
            Self::Greedy => Method::Greedy,
            Self::Grasp => Method::Grasp,
            Self::Hybrid => Method::Hybrid,
        }
    }
}

/// The most trains that can pass without stopping. `docs/capacity.md` defines it.
///
/// ```
/// use lockplan::{CapacityMethod, CapacityStudy, ControlTable, Project, Rules, Station};
///
/// let (station, rules) = (Station::read("drawings/junction.dxf", &Project::default())?, Rules::load("generic")?);
/// let mut study = CapacityStudy::new("drawings/junction-flows.csv", "drawings/classes.csv");
/// study.method = CapacityMethod::Greedy;
/// println!("{}", study.run(&ControlTable::new(&station, &rules), &[], &mut |_| ())?.summary());
/// # Ok::<(), lockplan::Error>(())
/// ```
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct CapacityStudy {
    /// The list of flows, as CSV or a workbook.
    pub flows: PathBuf,
    /// The list of train classes, likewise.
    pub classes: PathBuf,
    /// The time within which the trains enter: from a second to a day, and an hour by default.
    pub period: Duration,
    /// How the period is filled.
    pub method: CapacityMethod,
    /// With `iterations`, it decides the result, on any number of cores.
    pub seed: u64,
    /// The moves of the search.
    pub iterations: u64,
    /// For each layout. A search that it cuts short says so.
    pub time_limit: Duration,
}

/// Whether a timetable can pass without stopping. `docs/capacity.md` defines it.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct TimetableFit {
    /// The trains, as CSV or a workbook.
    pub timetable: PathBuf,
    /// The list of train classes, likewise.
    pub classes: PathBuf,
    /// How much earlier or later a train may enter: up to half an hour, and not at all by default.
    pub shift: Duration,
    /// After this the answer is that it is not known.
    pub time_limit: Duration,
}

const TIME_LIMIT: Duration = Duration::from_secs(60);

pub(super) fn seconds(span: Duration, what: &str, range: std::ops::RangeInclusive<Seconds>) -> Result<Seconds, Error> {
    let seconds = Seconds::try_from(span.as_secs()).ok().filter(|seconds| range.contains(seconds));
    seconds.ok_or_else(|| {
        Error::new(
            format!("the {what} is out of range"),
            format!("give one from {} to {}", clock::span(*range.start()), clock::span(*range.end())),
        )
    })
}

fn remarks(timetable: &Timetable, file: &str) -> Vec<Finding> {
    let cut: Vec<&str> =
        timetable.flows.iter().filter(|flow| flow.has_more_ways).map(|flow| flow.name.as_str()).collect();
    let runs = || timetable.flows.iter().flat_map(|flow| &flow.runs);
    let unlimited = runs().any(|run| timetable.railway.without_speed(&timetable.railway.steps(&run.journey)) > 0.0);
    let found = [
        (!cut.is_empty()).then(|| {
            Finding::note(
                Code::WaysLeftOut,
                format!("only the {} quickest ways of {} are tried", flows::MOST_WAYS, short_list(&cut, 4)),
                "the result and its bound hold for those ways",
            )
        }),
        unlimited.then(|| {
            Finding::warning(
                Code::SpeedMissing,
                "some track has no speed, so trains run over it at their top speed",
                "give its STRETCH a SPEED",
            )
        }),
        timetable.first_clash().map(|clash| {
            Finding::error(
                Code::SelfCheck,
                format!("the independent check disagrees: {clash}"),
                "report this as a fault in lockplan",
            )
        }),
    ];
    found.into_iter().flatten().map(|finding| Finding { file: Some(file.to_owned()), ..finding }).collect()
}

impl CapacityStudy {
    /// With the default period, method and budget.
    pub fn new(flows: impl Into<PathBuf>, classes: impl Into<PathBuf>) -> Self {
        Self {
            flows: flows.into(),
            classes: classes.into(),
            period: Duration::from_secs(3600),
            method: CapacityMethod::default(),
            seed: 1,
            iterations: 2_000_000,
            time_limit: TIME_LIMIT,
        }
    }

    /// Fills the layout of `table`, and that of each of `alternatives` for comparison. `progress` is told the share
    /// that is done. The answer is given as text, JSON, a workbook, SVG, or CSV for the first layout's timetable.
    ///
    /// # Errors
    ///
    /// If a list cannot be read, or a flow has no signalled way.
    pub fn run<'a>(
        &self,
        table: &'a ControlTable<'a>,
        alternatives: &[&'a ControlTable<'a>],
        progress: &mut dyn FnMut(f64),
    ) -> Result<Answer<'a>, Error> {
        Answer::of_tables("lockplan-capacity/1", table, alternatives, |findings| {
            let (period, classes) =
                (seconds(self.period, "period", 1..=clock::DAY)?, class::read(&self.classes, findings)?);
            let tables: Vec<&ControlTable> = [table].into_iter().chain(alternatives.iter().copied()).collect();
            let lists = tables
                .iter()
                .map(|table| flows::read(&self.flows, table.railway(), &classes, findings))
                .collect::<Result<Vec<_>, _>>()?;
            let mut layouts = Vec::new();
            for (table, flows) in tables.iter().zip(lists) {
                let budget = Budget {
                    seed: self.seed,
                    iterations: self.iterations,
                    deadline: Instant::now().checked_add(self.time_limit),
                    enough: usize::MAX,
                };
                let (station, before) = (table.report().station, layouts.len() as f64);
                let found = capacity::saturate(
                    table.railway(),
                    flows,
                    period,
                    self.method.into_inner(),
                    budget,
                    &mut |done, _| progress((before + done) / tables.len() as f64),
                );
                findings.extend(remarks(&found.timetable, &station.file));
                for (index, flow) in found
                    .timetable
                    .flows
                    .iter()
                    .enumerate()
                    .filter(|(index, flow)| found.timetable.count(*index) < flow.quota.minimum)
                {
                    let message = format!(
                        "{} gets {} of its {} trains in {}",
                        flow.name,
                        found.timetable.count(index),
                        flow.quota.minimum,
                        station.name
                    );
                    findings.push(Finding::warning(
                        Code::MinimumMissed,
                        message,
                        "lower the minimums, or lengthen the period",
                    ));
                }
                if found.timed_out {
                    let message =
                        format!("the time ran out for {}, so another run may give another timetable", station.name);
                    findings.push(Finding::warning(
                        Code::TimeLimit,
                        message,
                        "raise --time-limit, or lower --iterations",
                    ));
                }
                layouts.push((station, found));
            }
            Ok(ShownCapacity {
                layouts,
                period,
                method: self.method.into_inner(),
                seed: self.seed,
                iterations: self.iterations,
            })
        })
    }
}

impl TimetableFit {
    /// With every train at its booked time, on any of its ways.
    pub fn new(timetable: impl Into<PathBuf>, classes: impl Into<PathBuf>) -> Self {
        Self { timetable: timetable.into(), classes: classes.into(), shift: Duration::ZERO, time_limit: TIME_LIMIT }
    }

    /// The answer is given as text, JSON, CSV, a workbook or SVG, and has errors unless the timetable fits.
    ///
    /// # Errors
    ///
    /// If a list cannot be read, or a train has no signalled way.
    pub fn run<'a>(&self, table: &'a ControlTable<'a>) -> Result<Answer<'a>, Error> {
        Answer::of_tables("lockplan-fit/1", table, &[], |findings| {
            let shift = seconds(self.shift, "shift", 0..=1800)?;
            let (flows, booked) = flows::read_timetable(
                &self.timetable,
                table.railway(),
                &class::read(&self.classes, findings)?,
                findings,
            )?;
            let fitting =
                capacity::fit(table.railway(), flows, booked, shift, Instant::now().checked_add(self.time_limit));
            findings.extend(remarks(&fitting.timetable, &table.report().station.file));
            for booked in &fitting.left_out {
                let cause = fitting.timetable.in_the_way(booked).map(|(other, hold)| {
                    format!(
                        ": train {} holds {} until {}",
                        other.name,
                        hold.resource.describe(table.railway().layout),
                        clock::show(hold.to)
                    )
                });
                let message = format!(
                    "no place was found for train {} at {}{}",
                    booked.name,
                    clock::show(booked.entry),
                    cause.unwrap_or_default()
                );
                findings.push(Finding::error(Code::TrainLeftOut, message, "move it, or allow a --shift"));
            }
            Ok(ShownFit { fitting, shift })
        })
    }
}
