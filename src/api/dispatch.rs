//! Offers programs what `lockplan dispatch` does: it plans a day's trains, and plans again after faults.

use std::path::PathBuf;
use std::time::Duration;

use super::answer::Answer;
use super::capacity::seconds;
use crate::api::control_table::ControlTable;
use crate::common::code::Code;
use crate::common::error::Error;
use crate::common::finding::{Finding, Severity};
use crate::document::clock;
use crate::interlocking::Interlocking;
use crate::interlocking::cells::Cells;
use crate::report::answers::dispatch::ShownDay;
use crate::traffic::class;
use crate::traffic::desk::movement;
use crate::traffic::dispatch::berths::Berths;
use crate::traffic::dispatch::faults::Effect;
use crate::traffic::dispatch::tracks::Tracks;
use crate::traffic::dispatch::{Day, Options, timetable};
use crate::traffic::place::Places;

/// Whether a plan keeps to flank protection. It does unless that is chosen otherwise.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum FlankLocking {
    /// Kept, unless the timetable fails with it and works without it. A warning then gives both figures.
    Auto,
    /// Every plan can be run through an interlocking built to the table.
    Kept,
    /// Routes and overlaps alone. A warning says so.
    Ignored,
}

/// A conflict-free plan for a day's trains. `docs/dispatch.md` defines it. Each list is CSV or a workbook.
///
/// ```
/// use lockplan::{ControlTable, Dispatch, Project, Rules, Station};
///
/// let (station, rules) = (Station::read("drawings/case-study.dxf", &Project::default())?, Rules::load("rs")?);
/// let table = ControlTable::new(&station, &rules);
/// let plan = Dispatch::new("drawings/case-study-timetable.csv", "drawings/classes.csv").run(&table)?;
/// assert!(!plan.has_errors());
/// # Ok::<(), lockplan::Error>(())
/// ```
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Dispatch {
    /// The trains.
    pub timetable: PathBuf,
    /// The train classes.
    pub classes: PathBuf,
    /// The trains that stand somewhere when the day begins.
    pub stabled: Option<PathBuf>,
    /// What tracks are for, how long they are, and which classes may use them.
    pub tracks: Option<PathBuf>,
    /// Faults and delays, at each of which the rest of the day is planned again.
    pub faults: Option<PathBuf>,
    /// The delay that is accepted before a train is sent to another track: 5 minutes.
    pub limit: Duration,
    /// The least to which a late through train's stop is cut: 30 seconds.
    pub dwell: Duration,
    /// The least time to reverse or to become another train, unless less is booked: 3 minutes.
    pub turnaround: Duration,
    /// From arriving until a train may be shunted away: 5 minutes.
    pub unloading: Duration,
    /// How long before it leaves a long-distance train is brought to its platform: 40 minutes.
    pub long_distance_lead: Duration,
    /// The same for any other train: 25 minutes.
    pub commuter_lead: Duration,
    /// Whether routes are set so early that no driver sees a caution aspect, and not only by his braking point.
    pub unhindered: bool,
    /// Whether the plan keeps to the table's flank protection.
    pub flank: FlankLocking,
    /// With `iterations`, it decides the result.
    pub seed: u64,
    /// The steps of each search.
    pub iterations: u64,
    /// Which of the ranked plans is given, from 1.
    pub plan: usize,
    /// Whether the plan is also run through the simulated interlocking.
    pub rehearse: bool,
}

/// A day, and the rows that cannot be planned, each with its reason.
type Prepared<'a> = (Day<'a>, Vec<(String, String)>);

impl Dispatch {
    /// With the defaults that the fields name.
    pub fn new(timetable: impl Into<PathBuf>, classes: impl Into<PathBuf>) -> Self {
        let minutes = |count: u64| Duration::from_secs(60 * count);
        Self {
            timetable: timetable.into(),
            classes: classes.into(),
            stabled: None,
            tracks: None,
            faults: None,
            limit: minutes(5),
            dwell: Duration::from_secs(30),
            turnaround: minutes(3),
            unloading: minutes(5),
            long_distance_lead: minutes(40),
            commuter_lead: minutes(25),
            unhindered: false,
            flank: FlankLocking::Kept,
            seed: 1,
            iterations: 6000,
            plan: 1,
            rehearse: false,
        }
    }

    pub(super) fn options(&self) -> Result<Options, Error> {
        let span = |span: Duration, what: &str| seconds(span, what, 0..=6 * 3600);
        Ok(Options {
            limit: span(self.limit, "limit")?,
            dwell: span(self.dwell, "dwell")?,
            turnaround: span(self.turnaround, "turnaround")?,
            unloading: span(self.unloading, "time to unload")?,
            long_distance_lead: span(self.long_distance_lead, "lead of long-distance trains")?,
            commuter_lead: span(self.commuter_lead, "lead of commuter trains")?,
            unhindered: self.unhindered,
            ignores_flank: false,
            seed: self.seed,
            steps: self.iterations,
        })
    }

    pub(super) fn day<'a>(
        &self,
        table: &'a ControlTable<'a>,
        findings: &mut Vec<Finding>,
    ) -> Result<Prepared<'a>, Error> {
        let ignored = |why: String| {
            let message = format!(
                "the plan leaves out flank protection{why}; an interlocking built to this table would refuse some of its routes"
            );
            Finding::warning(Code::FlankIgnored, message, "to keep to the table whatever the delay, leave out --flank")
        };
        let mut found = Vec::new();
        let mut prepared = self.read(table, self.flank == FlankLocking::Ignored, &mut found)?;
        findings.append(&mut found);
        findings.extend((self.flank == FlankLocking::Ignored).then(|| ignored(String::new())));
        let in_time = |day: &Day| day.figures(&day.first_come()).within_limit;
        let count = prepared.0.trains.len();
        if let Some(with) =
            (self.flank == FlankLocking::Auto).then(|| in_time(&prepared.0)).filter(|with| 2 * with < count)
        {
            let other = self.read(table, true, &mut found)?;
            if let Some(without) = Some(in_time(&other.0)).filter(|without| 10 * without >= 9 * count) {
                prepared = other;
                findings.push(ignored(format!(
                    ", since first come, first served has {with} of {count} trains within the limit with it, and {without} without"
                )));
            }
        }
        Ok(prepared)
    }

    fn read<'a>(
        &self,
        table: &'a ControlTable<'a>,
        ignores_flank: bool,
        findings: &mut Vec<Finding>,
    ) -> Result<Prepared<'a>, Error> {
        let railway = if ignores_flank { table.railway_without_flank() } else { table.railway() };
        let (classes, options) = (class::read(&self.classes, findings)?, Options { ignores_flank, ..self.options()? });
        let mut tracks = Tracks {
            layout: railway.layout,
            places: Places::new(railway.layout),
            berths: Berths::new(railway, &Cells::new(railway.layout, Vec::new())?),
        };
        self.tracks.iter().try_for_each(|path| tracks.read(path, &classes, findings))?;
        let timetable = timetable::read(&self.timetable, self.stabled.as_deref(), &mut tracks, &classes, findings)?;
        Ok((Day::new(railway, tracks.berths, timetable.trains, options, findings), timetable.left_out))
    }

    /// The plan is given as text, JSON, CSV, a workbook or SVG. Faults of the timetable that are planned around
    /// are warnings among the findings, and each train that is not served is an error.
    ///
    /// # Errors
    ///
    /// If a list cannot be read. A faulty row of the timetable is a finding instead.
    pub fn run<'a>(&self, table: &'a ControlTable<'a>) -> Result<Answer<'a>, Error> {
        Answer::of_tables("lockplan-dispatch/1", table, &[], |findings| {
            let (mut day, mut unserved) = self.day(table, findings)?;
            let faults =
                self.faults.as_deref().map(|path| day.read_faults(path, findings)).transpose()?.unwrap_or_default();
            if faults.iter().any(|fault| fault.effect == Effect::Power)
                && day.trains.iter().any(|train| train.class.is_electric.is_none())
            {
                findings.push(Finding::warning(
                    Code::TractionAssumed,
                    "classes without a `traction` are taken to be electric",
                    "add that column to the classes",
                ));
            }
            let plans = day.plans();
            let offered: Vec<_> = plans.iter().map(|plan| (plan.method, day.figures(plan))).collect();
            let chosen = self.plan.wrapping_sub(1);
            let plan = plans.into_iter().nth(chosen).ok_or_else(|| {
                Error::new(format!("there is no plan {}", self.plan), format!("choose from 1 to {}", offered.len()))
            })?;
            let plan = day.after_faults(plan, faults);
            let (outcomes, calendar) = (day.outcomes(&plan), day.calendar(&plan.placings));
            for (train, outcome) in day.trains.iter().zip(&outcomes).filter(|served| !served.1.is_served) {
                let why = day.why_unserved(&plan, &calendar, outcome.job);
                findings.push(train.finding(
                    Severity::Error,
                    Code::TrainUnserved,
                    format!("{} at {} cannot be served: {why}", train.name, clock::show(train.due())),
                    "cancel it, or remove the cause",
                ));
                unserved.push((train.name.clone(), why));
            }
            findings.extend(day.first_clash(&plan).map(|clash| {
                Finding::error(
                    Code::SelfCheck,
                    format!("the independent check disagrees with the plan: {clash}"),
                    "report this as a fault in lockplan",
                )
            }));
            let railway = day.railway;
            let rehearsal = self
                .rehearse
                .then(|| {
                    Interlocking::new(railway.layout, railway.rules, railway.table)
                        .map(|works| movement::rehearse(&works, &day, &plan))
                })
                .transpose()?;
            findings.extend(
                rehearsal.iter().flat_map(|rehearsal| &rehearsal.refusals).map(|refusal| {
                    Finding::warning(Code::RouteRefused, refusal, "the route is set as soon as it can be")
                }),
            );
            Ok(ShownDay { day, offered, chosen, plan, outcomes, unserved, rehearsal })
        })
    }
}
