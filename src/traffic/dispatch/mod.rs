//! Plans a dispatcher's day. Every train gets a track, a way and a time, such that no two trains need the same thing at
//! once. This is `lockplan dispatch`.
//!
//! A job is the work of one set of vehicles. It consists of legs, such as an arrival or a shunt, and a move is a leg
//! that has its way and its start. Between legs the vehicles stand in a berth. `methods` is the place to start reading.

pub mod berths;
mod booking;
pub mod calendar;
mod costs;
pub mod faults;
pub mod jobs;
mod methods;
mod placer;
pub mod plan;
mod reasons;
mod replan;
mod search;
mod sweep;
pub mod timetable;
pub mod tracks;
pub mod ways;

use self::berths::Berths;
use self::faults::Disruption;
use self::jobs::Job;
use self::plan::Plan;
use self::timetable::Train;
use self::ways::Ways;
use super::Seconds;
use super::journey::Railway;
use crate::common::finding::Finding;

/// The day begins this long before the first train is brought to its platform.
const MARGIN_BEFORE: Seconds = 2 * 3600;
/// The day ends this long after the last train.
const MARGIN_AFTER: Seconds = 12 * 3600;

#[derive(Debug, Clone, Copy)]
pub struct Options {
    /// The delay that is accepted before a train is sent to another track.
    pub limit: Seconds,
    /// The least stop of a through train.
    pub dwell: Seconds,
    /// The least time to reverse or to become another train.
    pub turnaround: Seconds,
    pub unloading: Seconds,
    /// How long before it leaves a train is brought to its platform.
    pub long_distance_lead: Seconds,
    pub commuter_lead: Seconds,
    /// Whether routes are set so early that no driver sees a caution aspect.
    pub unhindered: bool,
    /// Whether the table is one without flank protection.
    pub ignores_flank: bool,
    pub seed: u64,
    /// The effort that each search may spend.
    pub steps: u64,
}

pub struct Day<'a> {
    pub railway: Railway<'a>,
    pub options: Options,
    pub berths: Berths,
    pub trains: Vec<Train>,
    pub jobs: Vec<Job>,
    pub ways: Ways<'a>,
    pub faults: Vec<Disruption>,
    /// When the day begins and ends. What cannot run by its end is not served.
    pub span: [Seconds; 2],
    /// Nothing new can be planned before this.
    pub now: Seconds,
}

impl<'a> Day<'a> {
    pub fn new(
        railway: Railway<'a>,
        berths: Berths,
        trains: Vec<Train>,
        options: Options,
        findings: &mut Vec<Finding>,
    ) -> Self {
        let times =
            || trains.iter().flat_map(|train| train.arrival.into_iter().chain(train.departure)).map(|(_, time)| time);
        let span = [
            times().min().unwrap_or(0) - MARGIN_BEFORE - options.long_distance_lead.max(options.commuter_lead),
            times().max().unwrap_or(0) + MARGIN_AFTER,
        ];
        let jobs = jobs::jobs(&trains, &berths, &options, findings);
        Self {
            railway,
            options,
            berths,
            trains,
            jobs,
            ways: Ways::new(railway, !options.unhindered),
            faults: Vec::new(),
            span,
            now: span[0],
        }
    }

    /// Plans again at each fault, knowing only the faults up to that time.
    pub fn after_faults(&mut self, mut plan: Plan, faults: Vec<Disruption>) -> Plan {
        for together in faults.chunk_by(|a, b| a.from == b.from) {
            self.now = together[0].from;
            self.fix_past(&mut plan, self.now);
            for fault in together {
                self.stop_for(&mut plan, fault);
                self.add_fault(fault.clone());
            }
            plan = self.replan(&plan, None);
        }
        plan
    }
}
