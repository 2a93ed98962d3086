//! Runs the fixed moves of a plan through the simulated interlocking, second by second. A train passes no signal at
//! stop, so this shows where the interlocking holds up a train that the plan expected to run.

use std::collections::{BTreeMap, HashMap};

use crate::document::clock;
use crate::interlocking::Interlocking;
use crate::interlocking::simulation::action::Action;
use crate::interlocking::simulation::{Simulator, play, reasons};
use crate::layout::{NodeId, SectionId};
use crate::traffic::Seconds;
use crate::traffic::blocking::{ROUNDING_ERROR, round_up};
use crate::traffic::dispatch::Day;
use crate::traffic::dispatch::berths::{BerthId, Use};
use crate::traffic::dispatch::faults::Effect;
use crate::traffic::dispatch::jobs::{Kind, Origin};
use crate::traffic::dispatch::plan::{Move, Plan};
use crate::traffic::dispatch::ways::Whereabouts;

/// How far a move has got: the routes granted, and the sections entered and cleared.
#[derive(Clone, Copy, Default)]
struct Progress {
    granted: usize,
    entered: usize,
    cleared: usize,
    is_refused: bool,
    is_over: bool,
}

pub struct Passage {
    pub train: usize,
    pub text: String,
}

pub struct Traffic<'a> {
    pub simulator: Simulator<'a>,
    pub now: Seconds,
    /// The progress of each move under way, by its job and its index.
    progress: HashMap<(usize, usize), Progress>,
    /// For each job, the index of its first move that is not over.
    current: Vec<usize>,
    /// The sections under the vehicles of each job, with the head last.
    pub under: BTreeMap<usize, Vec<SectionId>>,
    pub granted: usize,
    pub refusals: Vec<String>,
    /// The seconds that trains have stood at signals, which the plan did not foresee.
    pub stalled: Seconds,
}

impl<'a> Traffic<'a> {
    pub fn new(interlocking: &'a Interlocking<'a>, day: &Day, now: Seconds) -> Self {
        let mut simulator = Simulator::new(interlocking, None);
        simulator.now = i64::from(now) * 1000;
        let mut traffic = Self {
            simulator,
            now,
            progress: HashMap::new(),
            current: vec![0; day.jobs.len()],
            under: BTreeMap::new(),
            granted: 0,
            refusals: Vec::new(),
            stalled: 0,
        };
        for job in (0..day.jobs.len()).filter(|&job| day.stabled(job).is_some()) {
            traffic.stand(day, job, day.stabled(job));
        }
        traffic
    }

    fn change_occupied_sections(&mut self, job: usize, change: impl FnOnce(&mut Vec<SectionId>)) {
        let mut sections = self.under.remove(&job).unwrap_or_default();
        let before = sections.clone();
        change(&mut sections);
        self.under.extend((!sections.is_empty()).then(|| (job, sections.clone())));
        for section in sections.into_iter().chain(before) {
            self.simulator.occupy(section, self.under.values().any(|covered| covered.contains(&section)));
        }
        self.simulator.settle();
    }

    fn stand(&mut self, day: &Day, job: usize, berth: Option<BerthId>) {
        let berth = berth.map(|berth| &day.berths.all[berth]).filter(|berth| berth.usage != Use::Yard);
        self.change_occupied_sections(job, |sections| {
            *sections = berth.map(|berth| berth.sections.clone()).unwrap_or_default()
        });
    }

    /// Takes the job's next move as done.
    pub fn skip(&mut self, day: &Day, job: usize, movement: &Move) {
        self.current[job] += 1;
        self.stand(day, job, movement.way.to.berth());
    }

    /// Cancels the routes of a move that will not run after all.
    pub fn withdraw(&mut self, job: usize, index: usize, movement: &Move) {
        let granted = self.progress.remove(&(job, index)).map_or(0, |progress| progress.granted);
        movement.way.run.requests[..granted]
            .iter()
            .for_each(|request| _ = play::line(&mut self.simulator, &[Action::Cancel(request.route)]));
    }

    /// Returns how many of the job's moves are over.
    pub fn done(&self, job: usize) -> usize {
        self.current[job]
    }

    /// The train that a job is running as.
    pub fn train(&self, day: &Day, plan: &Plan, job: usize) -> usize {
        let legs = day.legs(job, &plan.placings[job]);
        legs[self.current[job].min(legs.len() - 1)].train
    }

    pub fn sense_faults(&mut self, day: &Day) {
        for fault in &day.faults {
            let is_failed = day.faults.iter().any(|other| {
                other.effect == fault.effect && (other.from..other.until(Seconds::MAX)).contains(&self.now)
            });
            match fault.effect {
                Effect::Failed(element) if is_failed != self.simulator.failed.contains(&element) => {
                    self.simulator.fail(element, is_failed)
                }
                _ => {}
            }
        }
        self.simulator.settle();
    }

    /// Lets one second pass. A train that a signal holds gets a pause in `plan`.
    pub fn tick(&mut self, day: &Day, plan: &mut Plan) -> Vec<Passage> {
        self.now += 1;
        self.simulator.wait_until(i64::from(self.now) * 1000);
        self.sense_faults(day);
        let mut passages = Vec::new();
        for (job, placing) in plan.placings.iter_mut().enumerate() {
            for index in self.current[job]..placing.fixed {
                let (movement, leg) = (&mut placing.moves[index], &day.jobs[job].forms[placing.form].legs[index]);
                if index == 0
                    && matches!(day.jobs[job].origin, Origin::Unknown(..))
                    && placing.appears <= self.now
                    && movement.when(0) > self.now
                    && !self.under.contains_key(&job)
                {
                    self.stand(day, job, movement.way.from.berth());
                }
                if movement.when(movement.way.span[0]) > self.now {
                    break;
                }
                let mut progress = self.progress.remove(&(job, index)).unwrap_or_default();
                let had_begun = progress.entered > 0;
                self.request_due_routes(movement, &mut progress, &day.trains[leg.train].name);
                if index == self.current[job] {
                    self.drive(day, job, movement, &mut progress);
                }
                let place = |whereabouts: Whereabouts| {
                    format!(
                        "{}{}",
                        if whereabouts.berth().is_some() { "track " } else { "" },
                        day.whereabouts_name(whereabouts)
                    )
                };
                let late = Some(movement.timed() - leg.due)
                    .filter(|&late| late > 0 && matches!(leg.kind, Kind::Arrive | Kind::Depart | Kind::Pass));
                let late = late.map(|late| format!(", {} late", clock::span(late))).unwrap_or_default();
                let texts = [
                    (!had_begun && progress.entered > 0).then(|| {
                        if movement.way.from.berth().is_some() {
                            format!("leaves {}{late}", place(movement.way.from))
                        } else {
                            format!("enters from {}", place(movement.way.from))
                        }
                    }),
                    progress.is_over.then(|| {
                        if movement.way.to.berth().is_some() {
                            format!("arrives at {}{late}", place(movement.way.to))
                        } else {
                            format!("has left for {}", place(movement.way.to))
                        }
                    }),
                ];
                passages.extend(texts.into_iter().flatten().map(|text| Passage { train: leg.train, text }));
                if progress.is_over {
                    self.current[job] += 1;
                } else {
                    self.progress.insert((job, index), progress);
                }
            }
        }
        passages
    }

    /// Asks the interlocking for the move's routes that are due. A route that is refused is asked for again each
    /// second.
    fn request_due_routes(&mut self, movement: &Move, progress: &mut Progress, train: &str) {
        while let Some(request) =
            movement.way.run.requests.get(progress.granted).filter(|request| movement.when(request.time) <= self.now)
        {
            let _ = play::line(
                &mut self.simulator,
                &[Action::Set { route: request.route, overlap: request.overlap, cautious: false }],
            );
            if let Some(why) = &self.simulator.refusal {
                let route = self.simulator.interlocking.route_name(request.route);
                self.refusals.extend((!progress.is_refused).then(|| {
                    format!(
                        "route {route} for {train} is refused at {}: {}",
                        clock::show(self.now),
                        reasons::sentence(why)
                    )
                }));
                progress.is_refused = true;
                return;
            }
            (progress.granted, progress.is_refused) = (progress.granted + 1, false);
            self.granted += 1;
        }
    }

    /// The signal that lets the train into a section, with the number of its route.
    fn entry_signal(day: &Day, movement: &Move, stair: usize) -> Option<(usize, NodeId)> {
        let stairs = &movement.way.run.stairs;
        let before = stairs[..stair].last().filter(|before| before.section != stairs[stair].section)?;
        let since =
            stairs[..stair].iter().rev().take_while(|stair_before| stair_before.section == before.section).last()?.from;
        let mut signals = movement.way.run.signals(day.railway).into_iter().enumerate();
        signals
            .rfind(|(_, (_, at))| (since + ROUNDING_ERROR..=stairs[stair].from + ROUNDING_ERROR).contains(at))
            .map(|(route, (signal, _))| (route, signal))
    }

    /// Lets the head enter and the tail leave the sections that are due, in the order of time.
    fn drive(&mut self, day: &Day, job: usize, movement: &mut Move, progress: &mut Progress) {
        let way = movement.way.clone();
        loop {
            let entering = way.run.stairs.get(progress.entered);
            let leaving = way.run.stairs[..progress.entered]
                .get(progress.cleared)
                .filter(|stair| way.stop.is_none_or(|stop| stair.to + way.length <= stop + ROUNDING_ERROR));
            match (entering, leaving) {
                (Some(stair), _) if leaving.is_none_or(|left| stair.entered <= left.cleared) => {
                    let at = round_up(stair.entered);
                    if movement.when(at) > self.now {
                        return;
                    }
                    if Self::entry_signal(day, movement, progress.entered)
                        .is_some_and(|(route, signal)| route >= progress.granted || !self.simulator.is_open(signal))
                    {
                        match movement.pauses.last_mut().filter(|(paused_at, _)| *paused_at == at) {
                            Some((_, length)) => *length += 1,
                            None => movement.pauses.push((at, 1)),
                        }
                        self.stalled += 1;
                        return;
                    }
                    self.change_occupied_sections(job, |sections| {
                        *sections = [if progress.entered == 0 { &[] } else { &sections[..] }, &[stair.section]].concat()
                    });
                    progress.entered += 1;
                }
                (_, Some(stair)) if movement.when(round_up(stair.cleared)) <= self.now => {
                    self.change_occupied_sections(job, |sections| _ = sections.remove(0));
                    progress.cleared += 1;
                }
                (None, None) if movement.end() <= self.now => {
                    if way.to.berth().is_some_and(|berth| day.berths.all[berth].usage == Use::Yard) {
                        self.stand(day, job, None);
                    }
                    progress.is_over = true;
                    return;
                }
                _ => return,
            }
        }
    }
}

/// What came of running a whole plan through the interlocking.
pub struct Rehearsal {
    pub granted: usize,
    pub refusals: Vec<String>,
    pub stalled: Seconds,
}

pub fn rehearse(interlocking: &Interlocking, day: &Day, plan: &Plan) -> Rehearsal {
    let mut plan = plan.clone();
    plan.placings.iter_mut().for_each(|placing| placing.fixed = placing.moves.len());
    let last = plan
        .placings
        .iter()
        .flat_map(|placing| &placing.moves)
        .map(|movement| movement.when(movement.way.span[1]))
        .max();
    let mut traffic = Traffic::new(interlocking, day, day.span[0]);
    while traffic.now < last.unwrap_or(0).min(day.span[1] - 1) {
        traffic.tick(day, &mut plan);
    }
    Rehearsal { granted: traffic.granted, refusals: traffic.refusals, stalled: traffic.stalled }
}
