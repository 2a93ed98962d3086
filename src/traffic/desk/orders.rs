//! Carries out the dispatcher's orders. An order sets the clock, confirms or overrides a proposal, reports a fault, or
//! gives a command straight to the interlocking.

use serde::Deserialize;

use super::Desk;
use super::journal::Event;
use crate::document::clock;
use crate::interlocking::simulation::action::Action;
use crate::interlocking::simulation::scenario::ScenarioReader;
use crate::interlocking::simulation::{play, reasons};
use crate::traffic::Seconds;
use crate::traffic::dispatch::faults::{Disruption, Report};
use crate::traffic::dispatch::jobs::ReadyTime;

/// The clock runs at most this many times as fast as real time.
const MOST_CLOCK_SPEED: u32 = 600;

/// A proposal is named by its job and its text, so that one that has changed meanwhile is not confirmed unseen.
#[derive(Debug, Deserialize)]
#[serde(tag = "order", rename_all = "kebab-case", deny_unknown_fields)]
pub enum Order {
    Clock { running: bool, speed: u32, automatic: bool },
    Confirm { job: usize, text: String },
    Override { job: usize, text: String, track: Option<String>, minutes: f64, other_way: bool },
    Fault { report: Report },
    Command { line: String },
}

impl Desk<'_> {
    /// Returns what was done, or why nothing was.
    pub fn obey(&mut self, order: Order) -> Result<String, String> {
        let result = match order {
            Order::Clock { running, speed, automatic } => {
                (self.is_running, self.speed, self.is_automatic) =
                    (running, speed.clamp(1, MOST_CLOCK_SPEED), automatic);
                let text = format!(
                    "the clock {}{}",
                    if running { format!("runs at {}×", self.speed) } else { "stands".to_owned() },
                    if automatic { ", and proposals confirm themselves" } else { "" }
                );
                self.note(Event::Clock, None, text.clone());
                Ok(text)
            }
            Order::Confirm { job, text } => self.train_of_unchanged_proposal(job, &text).map(|train| {
                self.confirm(job, Event::Confirmation, "");
                format!("{train} is confirmed")
            }),
            Order::Override { job, text, track, minutes, other_way } => self
                .train_of_unchanged_proposal(job, &text)
                .and_then(|_| self.overrule(job, track.as_deref(), minutes, other_way)),
            Order::Fault { report } => self.report(report),
            Order::Command { line } => {
                self.actions(&line)?;
                self.note(Event::Command, None, line.clone());
                self.command(&line).inspect_err(|why| self.note(Event::Refusal, None, why.clone()))
            }
        };
        self.propose();
        result
    }

    fn train_of_unchanged_proposal(&self, job: usize, text: &str) -> Result<String, String> {
        let proposal = (job < self.plan.placings.len())
            .then(|| self.proposal(job))
            .flatten()
            .filter(|proposal| proposal.text == text);
        proposal
            .map(|proposal| self.day.trains[proposal.train].name.clone())
            .ok_or_else(|| "that proposal has changed; look at it again".to_owned())
    }

    fn overrule(&mut self, job: usize, track: Option<&str>, minutes: f64, other_way: bool) -> Result<String, String> {
        if !(0.0..=600.0).contains(&minutes) {
            return Err("hold it for 0 to 600 minutes".to_owned());
        }
        let (booked, placing) = (self.day.jobs[job].clone(), self.plan.placings[job].clone());
        let (index, movement, mut form) =
            (placing.fixed, &placing.moves[placing.fixed], booked.forms[placing.form].clone());
        let leg = &mut form.legs[index];
        let planned_track = movement.way.to.berth().or(movement.way.via);
        leg.berths.retain(|&berth| {
            track.map_or(Some(berth) == planned_track, |track| self.day.berths.all[berth].name == track)
        });
        if leg.berths.is_empty() && (track.is_some() || planned_track.is_some()) {
            return Err(format!("{} cannot use track {}", self.day.trains[leg.train].name, track.unwrap_or_default()));
        }
        if minutes > 0.0 {
            leg.ready = vec![ReadyTime { time: movement.timed() + (minutes * 60.0) as Seconds, cost: 0 }];
        }
        leg.shunned = other_way.then(|| movement.way.run.journey.clone());
        // While the plan is made again, the job has no other form than the one that the dispatcher has ordered.
        self.day.jobs[job].forms.fill(form);
        self.day.now = self.traffic.now + 1;
        let mut plan = self.day.replan(&self.plan, Some(job));
        self.day.jobs[job] = booked;
        plan.placings[job].form = placing.form;
        if self.day.figures(&plan).unserved > self.day.figures(&self.plan).unserved {
            return Err("no way is free for that, or another train could then not be served".to_owned());
        }
        self.plan = plan;
        let text = self
            .proposal(job)
            .map(|proposal| format!("{}: {}", self.day.trains[proposal.train].name, proposal.text))
            .unwrap_or_default();
        self.confirm(job, Event::Override, "");
        Ok(text)
    }

    fn report(&mut self, report: Report) -> Result<String, String> {
        let fault =
            self.day.fault(&report, self.traffic.now + 1).map_err(|(message, hint)| format!("{message}; {hint}"))?;
        self.confirm_needed();
        self.note(Event::Fault(report), None, fault.text.clone());
        let text = fault.text.clone();
        for train in self.apply_fault(fault) {
            self.note(Event::Withdrawal, Some(train), "its confirmed move is proposed again".to_owned());
        }
        self.replan();
        let figures = self.day.figures(&self.plan);
        Ok(format!(
            "{text}. The largest delay is now {}, and {} trains cannot be served",
            clock::span(figures.largest_delay),
            figures.unserved
        ))
    }

    /// Applies a fault to the day. It withdraws the confirmed moves that have not begun, and returns their trains.
    pub(super) fn apply_fault(&mut self, fault: Disruption) -> Vec<usize> {
        let (confirmed, mut withdrawn): (Vec<usize>, _) =
            (self.plan.placings.iter().map(|placing| placing.fixed).collect(), Vec::new());
        self.day.now = fault.from;
        self.day.fix_past(&mut self.plan, fault.from);
        for (job, (placing, confirmed)) in self.plan.placings.iter_mut().zip(confirmed).enumerate() {
            // What happened before the desk was opened is not taken back.
            placing.fixed = placing.fixed.min(confirmed).max(self.traffic.done(job));
            for index in placing.fixed..confirmed {
                self.traffic.withdraw(job, index, &placing.moves[index]);
                withdrawn.push(self.day.legs(job, placing)[index].train);
            }
        }
        self.day.stop_for(&mut self.plan, &fault);
        self.day.add_fault(fault);
        withdrawn
    }

    fn actions(&self, line: &str) -> Result<Vec<Action>, String> {
        let lines = ScenarioReader::new(self.traffic.simulator.interlocking)
            .parse(line)
            .map_err(|error| error.in_one_line())?;
        let actions: Vec<Action> = lines.into_iter().flat_map(|line| line.actions).collect();
        let is_barred = |action: &Action| match action {
            Action::Wait(_) | Action::Run(..) | Action::Stepwise | Action::Arrive(_) | Action::Expire(_) => {
                Some("time is the clock's here; move a train with `advance` and `follow`")
            }
            Action::Fail(..) | Action::Occupy(..) | Action::Place(..) if !self.day.jobs.is_empty() => {
                Some("with a timetable, enter a fault, so that the plan knows of it")
            }
            _ => None,
        };
        actions.iter().find_map(is_barred).map_or(Ok(actions.clone()), |why| Err(why.to_owned()))
    }

    /// Gives a line of a scenario straight to the interlocking.
    pub(super) fn command(&mut self, line: &str) -> Result<String, String> {
        let (actions, simulator) = (self.actions(line)?, &mut self.traffic.simulator);
        simulator.refusal = None;
        play::line(simulator, &actions)?;
        simulator
            .refusal
            .as_ref()
            .map_or(Ok(format!("{line}: done")), |why| Err(format!("{line} is refused: {}", reasons::sentence(why))))
    }
}
