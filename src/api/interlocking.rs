//! Offers programs what `lockplan simulate`, `prove` and `logic` do: it runs, proves and exports a table's logic.

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use super::answer::Answer;
use crate::api::control_table::ControlTable;
use crate::common::code::Code;
use crate::common::error::Error;
use crate::common::finding::Finding;
use crate::common::typed_file::file_name;
use crate::common::words::{and_list, choose_from, counted, find_named, short_list};
use crate::interlocking::Interlocking;
use crate::interlocking::proof::duties::Duties;
use crate::interlocking::proof::model::Model;
use crate::interlocking::proof::{self, Verdict};
use crate::interlocking::simulation::scenario::ScenarioReader;
use crate::interlocking::simulation::{Simulator, play, test_plan};
use crate::report::answers::proof::{Conclusion, ShownProof};
use crate::report::answers::simulation::{TestPlan, TestRow, Timeline};
use crate::report::answers::{assumed, assumed_line};
use crate::report::logic::Logic;
use crate::review::judge;
use crate::review::written::{self, terms::Names};
use crate::table::RouteId;

/// Runs a table as an interlocking. `docs/interlocking.md` defines it.
///
/// ```
/// use lockplan::{ControlTable, Project, Rules, Simulation, Station};
///
/// let (station, rules) = (Station::read("drawings/case-study.dxf", &Project::default())?, Rules::load("rs")?);
/// let table = ControlTable::new(&station, &rules);
/// assert!(!Simulation::default().run(&table, "drawings/case-study-scenario.txt")?.has_errors());
/// # Ok::<(), lockplan::Error>(())
/// ```
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Simulation {
    /// A written table to run in place of lockplan's own: a workbook, CSV or JSON.
    pub table: Option<PathBuf>,
}

/// Proves that a table, run as an interlocking, is safe. `docs/proof.md` defines it.
///
/// ```
/// use lockplan::{ControlTable, Project, Proof, Rules, Station};
///
/// let (station, rules) = (Station::read("drawings/junction.dxf", &Project::default())?, Rules::load("generic")?);
/// let table = ControlTable::new(&station, &rules);
/// assert!(Proof::default().run(&table, &mut |_| ())?.summary().starts_with("Proved"));
/// # Ok::<(), lockplan::Error>(())
/// ```
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Proof {
    /// A written table to prove in place of lockplan's own: a workbook, CSV or JSON.
    pub table: Option<PathBuf>,
    /// After this the answer is that it is not known. 15 minutes by default.
    pub time_limit: Duration,
}

/// A table's logic for a controller. It is uncertified design output; `docs/interlocking.md` defines it.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct LogicExport {
    /// The routes whose rungs the picture shows; all if it is empty. Every other format holds all.
    pub routes: Vec<String>,
}

/// How a written table differs from lockplan's.
#[derive(Default)]
struct Departures {
    routes: Vec<RouteId>,
    /// The parts of the way that it does not give.
    unjudged: Vec<&'static str>,
    /// What `check` finds unsafe in it.
    faults: Vec<Finding>,
}

/// The faults in what the logic takes from the pack or leaves out, so that no proof can show them.
const OUTSIDE_THE_PROOF: &[Code] = &[
    Code::AspectMissing,
    Code::AspectSurplus,
    Code::AspectWrong,
    Code::CrossingMissing,
    Code::CrossingSurplus,
    Code::FigureUnclear,
    Code::LengthMissing,
    Code::LengthWrong,
    Code::ReleaseMissing,
    Code::ReleaseWrong,
    Code::SectionWrong,
    Code::SpeedMissing,
    Code::SpeedWrong,
];

/// Gives `work` the interlocking of `written`, or else of `table`, with how the two differ.
fn with_interlocking<R>(
    table: &ControlTable,
    written: Option<&Path>,
    findings: &mut Vec<Finding>,
    work: impl FnOnce(&Interlocking, Departures, &mut Vec<Finding>) -> Result<R, Error>,
) -> Result<R, Error> {
    let report = table.report();
    let (layout, rules, project) = (report.layout, report.rules, &report.station.project);
    let Some(path) = written else {
        return work(&Interlocking::new(layout, &rules.settings, report.table)?, Departures::default(), findings);
    };
    let names = Names::new(layout, rules);
    let written = written::TableReader { rules, columns: &project.columns, names: &names }.read(path)?;
    let stated = judge::stated(layout, rules, project, &names, &written, report.table);
    let judgement = judge::judge(layout, rules, project, &names, &written);
    if let Some(first) = judgement.reservations.iter().filter(|finding| finding.is_error()).chain(&stated.errors).next()
    {
        let sheet = first
            .sheet
            .as_ref()
            .filter(|_| written.has_cells)
            .map(|sheet| format!("sheet {sheet}: "))
            .unwrap_or_default();
        let place = sheet + &first.row.map(|row| format!("data row {row}: ")).unwrap_or_default();
        let hint = format!("{}; `lockplan check` lists all such faults", first.hint);
        return Err(Error::new(format!("the table cannot be run: {place}{}", first.message), hint).in_file(path));
    }
    let is_about_reading = |finding: &Finding| !finding.is_any(&[Code::ColumnMissing, Code::FigureUnread]);
    findings.extend(judgement.reservations.into_iter().filter(is_about_reading));
    if !stated.supplied.is_empty() {
        let message = format!(
            "the table does not give {}, so lockplan's own are used",
            and_list(&stated.supplied.iter().collect::<Vec<_>>())
        );
        findings.push(Finding {
            file: Some(file_name(path)),
            ..Finding::warning(Code::ColumnSupplied, message, "the result holds for the table only with these added")
        });
    }
    let departures = Departures {
        routes: stated.differing,
        unjudged: judgement.unjudged.into_iter().map(|topic| topic.noun()).collect(),
        faults: judgement.faults.into_iter().map(|fault| fault.finding).filter(Finding::is_error).collect(),
    };
    work(&Interlocking::new(layout, &rules.settings, &stated.table)?, departures, findings)
}

fn duties(table: &ControlTable) -> Duties {
    let report = table.report();
    Duties::new(report.layout, &report.rules.settings, &report.station.project, report.table)
}

impl Simulation {
    /// Plays a scenario. The timeline is given as text, JSON, CSV or a workbook. An expectation that fails, an
    /// action that cannot be done and a hazard are errors among the findings; a refused request is not.
    ///
    /// # Errors
    ///
    /// If the scenario or the written table cannot be read, or names something that the layout lacks.
    pub fn run<'a>(&self, table: &'a ControlTable<'a>, scenario: impl AsRef<Path>) -> Result<Answer<'a>, Error> {
        let scenario = scenario.as_ref();
        Answer::of_tables("lockplan-simulation/1", table, &[], |findings| {
            with_interlocking(table, self.table.as_deref(), findings, |works, _, findings| {
                let (lines, duties) = (ScenarioReader::new(works).read(scenario)?, duties(table));
                let mut simulator = Simulator::new(works, Some(&duties));
                simulator.timeline = Some(Vec::new());
                for line in lines {
                    simulator.line = line.number;
                    let failure = play::line(&mut simulator, &line.actions).err();
                    let failure = failure
                        .map(|why| Finding::error(Code::ScenarioFailed, why, "see the timeline up to this line"));
                    let hazards = simulator.hazards.iter().map(|hazard| {
                        Finding::error(
                            hazard.code(),
                            hazard.describe(works.layout),
                            "the timeline shows how; the scenario ends here",
                        )
                    });
                    findings.extend(
                        failure
                            .into_iter()
                            .chain(hazards)
                            .map(|finding| finding.on_line(&file_name(scenario), line.number)),
                    );
                    if !simulator.hazards.is_empty() {
                        break;
                    }
                }
                let keys = ["timing.points", "interlocking.", "overlap.release_delay", "routes.approach_locking"];
                Ok(Timeline {
                    entries: simulator.timeline.unwrap_or_default(),
                    assumed: assumed_line(&assumed(works.rules, &keys)),
                })
            })
        })
    }

    /// Generates and runs one test of each condition of each route, given as text, JSON, CSV or a workbook.
    /// `progress` is told the share that is done. A test that fails is an error among the findings.
    ///
    /// # Errors
    ///
    /// If the written table cannot be read.
    pub fn test_plan<'a>(
        &self,
        table: &'a ControlTable<'a>,
        progress: &mut dyn FnMut(f64),
    ) -> Result<Answer<'a>, Error> {
        Answer::of_tables("lockplan-test-plan/1", table, &[], |findings| {
            with_interlocking(table, self.table.as_deref(), findings, |works, _, findings| {
                let (blank, mut rows) = (Simulator::new(works, None), Vec::new());
                let picks = test_plan::picks(&blank);
                for (done, &pick) in picks.iter().enumerate() {
                    rows.extend(test_plan::tests(&blank, pick).into_iter().map(|test| TestRow {
                        route: works.pick_name(test.pick),
                        rule: test.need.rule(works.rules).id.clone(),
                        condition: test.condition,
                        steps: test.steps.iter().map(|step| works.spelled(step)).collect(),
                        failure: test.result.err(),
                    }));
                    progress(done as f64 / picks.len() as f64);
                }
                let failed = rows.iter().filter_map(|row| {
                    Some(format!("{}, when {}: {}", row.route, row.condition, row.failure.as_ref()?))
                });
                findings.extend(
                    failed.map(|message| Finding::error(Code::TestFailed, message, "run its steps as a scenario")),
                );
                Ok(TestPlan(rows))
            })
        })
    }
}

impl Default for Proof {
    fn default() -> Self {
        Self { table: None, time_limit: Duration::from_secs(900) }
    }
}

impl Proof {
    /// The verdict is given as text, JSON or a workbook, and the model as [`Format::Aiger`](crate::Format::Aiger).
    /// It has errors unless it is proved. `progress` is told the share of the induction that is done.
    ///
    /// # Errors
    ///
    /// If the written table cannot be read, or names something that the layout lacks.
    pub fn run<'a>(&self, table: &'a ControlTable<'a>, progress: &mut dyn FnMut(f64)) -> Result<Answer<'a>, Error> {
        let deadline = Instant::now().checked_add(self.time_limit);
        Answer::of_tables("lockplan-proof/1", table, &[], |findings| {
            with_interlocking(table, self.table.as_deref(), findings, |works, departures, findings| {
                let is_outside = |fault: &Finding| fault.is_any(OUTSIDE_THE_PROOF);
                let (outside, inside): (Vec<Finding>, Vec<Finding>) =
                    departures.faults.into_iter().partition(is_outside);
                let suspects = &departures.routes;
                let (layout, duties) = (works.layout, duties(table));
                let (mut model, dead) =
                    (Model::new(works, &duties), test_plan::dead_routes(&Simulator::new(works, None)));
                let conclusion =
                    match proof::prove(&Simulator::new(works, Some(&duties)), &mut model, suspects, deadline, progress)
                    {
                        Verdict::Proved => Conclusion::Proved,
                        Verdict::Unsafe(hazard, lines) => {
                            findings.push(Finding::error(
                                hazard.code(),
                                hazard.describe(layout),
                                "replay the counterexample with `lockplan simulate`",
                            ));
                            Conclusion::Unsafe {
                                hazard: hazard.describe(layout),
                                lines: lines.iter().map(|line| works.spelled_line(line)).collect(),
                            }
                        }
                        Verdict::Unknown(why) => {
                            let misplaced: Vec<&str> =
                                works.cells.misplaced.iter().map(|&signal| layout.name(signal)).collect();
                            let hint = match &misplaced[..] {
                                [] => "raise --time-limit, or give the AIGER model to another checker".to_owned(),
                                names => format!("draw a joint between {} and the points ahead", short_list(names, 6)),
                            };
                            findings.push(Finding::error(
                                Code::ProofUnknown,
                                format!("safety is neither proved nor refuted: {why}"),
                                hint,
                            ));
                            Conclusion::Unknown(why)
                        }
                    };
                findings.extend(dead.iter().map(|(pick, why)| {
                    Finding::error(
                        Code::RouteDead,
                        format!("route {} never clears its signal: {why}", works.pick_name(*pick)),
                        "correct its row, or suppress it",
                    )
                }));
                findings.extend(
                    works
                        .rows
                        .is_empty()
                        .then(|| Finding::error(Code::RouteDead, "the table has no routes", "draw or map the signals")),
                );
                let is_proved = matches!(conclusion, Conclusion::Proved);
                findings.extend(inside.first().filter(|_| is_proved).map(|first| {
                    let message = format!(
                        "the table breaks the pack's rules in {} that the proof does not rely on, such as: {}",
                        counted(inside.len(), "place"),
                        first.message
                    );
                    Finding {
                        file: first.file.clone(),
                        ..Finding::warning(Code::RuleBroken, message, "`lockplan check` lists them")
                    }
                }));
                let faults = outside.len();
                findings.extend(outside);
                let dead = dead.iter().map(|(pick, _)| works.pick_name(*pick)).collect();
                Ok(ShownProof {
                    conclusion,
                    routes: works.rows.len(),
                    dead,
                    faults,
                    breaches: inside.len(),
                    unjudged: departures.unjudged,
                    table: self.table.as_deref().map(file_name),
                    model: model.into_output(),
                })
            })
        })
    }
}

impl LogicExport {
    /// The logic is given as [`Format::StructuredText`](crate::Format::StructuredText),
    /// [`Format::PlcOpen`](crate::Format::PlcOpen), SVG or JSON, and its inputs and outputs as text, CSV or a workbook.
    ///
    /// # Errors
    ///
    /// If the table has no route of one of the names.
    pub fn run<'a>(&self, table: &'a ControlTable<'a>) -> Result<Answer<'a>, Error> {
        Answer::of_tables("lockplan-logic/1", table, &[], |_| {
            let railway = table.railway();
            let known = railway.table.routes.entries().map(|(id, route)| (route.id.as_str(), id));
            let named = |name: &String| {
                let hint = || choose_from(name, &known.clone().map(|named| named.0).collect::<Vec<_>>());
                find_named(name, known.clone())
                    .pop()
                    .ok_or_else(|| Error::new(format!("the table has no route `{name}`"), hint()))
            };
            Ok(Logic::new(
                Interlocking::new(railway.layout, railway.rules, railway.table)?,
                self.routes.iter().map(named).collect::<Result<_, _>>()?,
            ))
        })
    }
}
