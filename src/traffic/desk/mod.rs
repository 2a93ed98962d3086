//! Runs the dispatcher's desk behind `lockplan serve`. The desk proposes the moves of a plan, a person confirms them
//! one by one, and the confirmed moves run through the simulated interlocking.

mod decisions;
pub mod journal;
pub mod movement;
mod orders;
mod restore;

use std::collections::HashSet;

use self::journal::{Event, Journal, JournalEntry};
use self::movement::Traffic;
pub use self::orders::Order;
use crate::traffic::Seconds;
use crate::traffic::dispatch::Day;
use crate::traffic::dispatch::plan::Plan;

const MOST_PROPOSALS: usize = 6;
/// The seconds that trains may stand unforeseen before the plan is made again.
const MOST_STALLED: Seconds = 30;

pub struct Proposal {
    pub job: usize,
    pub train: usize,
    pub text: String,
    /// When its first route must be asked for.
    pub due: Seconds,
}

pub struct Desk<'a> {
    pub day: Day<'a>,
    /// The fixed moves of this plan are the confirmed ones.
    pub plan: Plan,
    pub traffic: Traffic<'a>,
    pub journal: Journal,
    pub is_running: bool,
    pub speed: u32,
    /// Whether proposals that fall due are confirmed without asking.
    pub is_automatic: bool,
    /// The keys of the movements, proposals and refusals that the journal already has.
    journalled: HashSet<(String, String)>,
}

impl Desk<'_> {
    fn note(&mut self, event: Event, train: Option<usize>, text: String) {
        let train = train.map(|train| self.day.trains[train].name.clone()).unwrap_or_default();
        let entry = JournalEntry { time_s: self.traffic.now, event, train, text };
        if Self::repeat_key(&entry).is_none_or(|repeat_key| self.journalled.insert(repeat_key)) {
            self.journal.entries.push(entry);
        }
    }

    /// Identifies an entry that the desk makes by itself. It would make the entry again after a restart, and must not
    /// write it twice.
    fn repeat_key(entry: &JournalEntry) -> Option<(String, String)> {
        match entry.event {
            Event::Proposal => Some((entry.train.clone(), entry.text.clone())),
            Event::Movement | Event::Refusal => Some((entry.train.clone(), format!("{} {}", entry.time_s, entry.text))),
            _ => None,
        }
    }

    fn proposal(&self, job: usize) -> Option<Proposal> {
        let placing = &self.plan.placings[job];
        let (movement, leg) = (placing.moves.get(placing.fixed)?, &self.day.legs(job, placing)[placing.fixed]);
        Some(Proposal {
            job,
            train: leg.train,
            text: decisions::describe(&self.day, leg, movement),
            due: movement.when(movement.way.span[0]),
        })
    }

    /// The jobs that have a move to confirm, each with when it falls due.
    fn open_jobs(&self) -> impl Iterator<Item = (Seconds, usize)> {
        self.plan.placings.iter().enumerate().filter_map(|(job, placing)| {
            placing.moves.get(placing.fixed).map(|movement| (movement.when(movement.way.span[0]), job))
        })
    }

    /// Lists the proposals that fall due next.
    pub fn proposals(&self) -> Vec<Proposal> {
        let mut open: Vec<(Seconds, usize)> = self.open_jobs().collect();
        open.sort_unstable();
        open.into_iter().take(MOST_PROPOSALS).filter_map(|(_, job)| self.proposal(job)).collect()
    }

    fn propose(&mut self) {
        self.proposals()
            .into_iter()
            .for_each(|proposal| self.note(Event::Proposal, Some(proposal.train), proposal.text));
    }

    /// Fixes the job's next move.
    fn confirm(&mut self, job: usize, event: fn(journal::Decision) -> Event, remark: &str) {
        let Some(proposal) = self.proposal(job) else { return };
        let placing = &self.plan.placings[job];
        self.note(
            event(decisions::record(&self.day, job, placing, placing.fixed)),
            Some(proposal.train),
            proposal.text + remark,
        );
        self.plan.placings[job].fixed += 1;
    }

    /// Whether the clock stands because a proposal has fallen due.
    pub fn is_waiting(&self) -> bool {
        !self.is_automatic && self.open_jobs().any(|(due, _)| due <= self.traffic.now + 1)
    }

    fn tick(&mut self) {
        for passage in self.traffic.tick(&self.day, &mut self.plan) {
            self.note(Event::Movement, Some(passage.train), passage.text);
        }
        std::mem::take(&mut self.traffic.refusals).into_iter().for_each(|text| self.note(Event::Refusal, None, text));
    }

    /// Lets up to `seconds` pass. The clock stops early when a proposal is waiting.
    pub fn advance(&mut self, seconds: u32) {
        for _ in 0..seconds {
            if !self.is_running
                || self.is_waiting()
                || (!self.day.jobs.is_empty() && self.traffic.now >= self.day.span[1])
            {
                break;
            }
            while let Some((_, job)) = self.open_jobs().min().filter(|&(due, _)| due <= self.traffic.now + 1) {
                self.propose();
                self.confirm(job, Event::Confirmation, " (automatic)");
            }
            self.tick();
            if self.traffic.stalled > MOST_STALLED {
                self.confirm_needed();
                self.note(Event::Replanning, None, "trains are standing at signals".to_owned());
                self.replan();
            }
        }
        self.propose();
    }

    fn replan(&mut self) {
        (self.day.now, self.traffic.stalled) = (self.traffic.now + 1, 0);
        self.plan = self.day.replan(&self.plan, None);
    }

    /// Confirms the departures that confirmed trains count on.
    fn confirm_needed(&mut self) {
        while let Some(job) = self.day.first_needed(&self.plan, self.traffic.now) {
            self.confirm(job, Event::Confirmation, " (needed to free its track)");
        }
    }
}
