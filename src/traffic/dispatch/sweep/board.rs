//! Holds a board, which is one partial plan of the sweep. It keeps only what matters for the legs still to come: the
//! moves that are still running, and the vehicles that stand in berths.

use std::hash::BuildHasher;

use super::spacing::{Spacing, WayId};
use crate::traffic::Seconds;
use crate::traffic::dispatch::berths::BerthId;
use crate::traffic::dispatch::ways::Whereabouts;

#[derive(Clone, Copy, Hash)]
pub struct RunningMove {
    pub job: usize,
    pub way: WayId,
    pub start: Seconds,
    pub until: Seconds,
}

/// Vehicles whose next move is not placed yet.
#[derive(Clone, Copy)]
pub struct OpenStand {
    pub job: usize,
    pub whereabouts: Whereabouts,
    pub berth: BerthId,
    pub since: Seconds,
    /// The step that moves them on.
    pub next: Option<usize>,
    /// The way by which the vehicles came, and when its last hold ends.
    pub previous: Option<(WayId, Seconds)>,
}

/// A stand whose end is known, since the next move of its vehicles is placed.
#[derive(Clone, Copy)]
pub struct EndedStand {
    pub job: usize,
    pub berth: BerthId,
    pub times: [Seconds; 2],
}

#[derive(Clone, Default)]
pub struct Board {
    pub cost: i64,
    pub running: Vec<RunningMove>,
    pub standing: Vec<OpenStand>,
    pub ended_stands: Vec<EndedStand>,
    /// The steps that were taken before their turn.
    pub ahead: Vec<usize>,
    /// The index of the board's last move in the sweep's record.
    pub last: Option<u32>,
}

impl Board {
    pub fn forget_before(&mut self, time: Seconds) {
        self.running.retain(|run| run.until > time);
        self.ended_stands.retain(|stay| stay.times[1] > time);
    }

    /// Returns a hash that is the same for two boards that have the same future.
    pub fn signature(&self, hasher: &impl BuildHasher) -> u64 {
        let running = self.running.iter().map(|run| hasher.hash_one(run));
        running
            .chain(self.standing.iter().map(|standing| hasher.hash_one((standing.job, standing.whereabouts))))
            .fold(0, u64::wrapping_add)
    }

    /// Finds the first start of `way` from `start` on. The error is the vehicles that bar it for as long as they stand.
    /// `barred_starts` is only a buffer, which the caller keeps for reuse.
    pub fn earliest(
        &self,
        spacing: &mut Spacing,
        barred_starts: &mut Vec<[Seconds; 2]>,
        (job, way): (usize, WayId),
        mut start: Seconds,
    ) -> Result<Seconds, &OpenStand> {
        let (goal, duration, first_hold) = {
            let way = spacing.way(way);
            (way.to.berth(), way.run.duration, way.span[0])
        };
        // The way must have left each berth before other vehicles come to stand there. This is the tightest such limit.
        let mut latest_start: Option<(Seconds, &OpenStand)> = None;
        for other in self.standing.iter().filter(|other| other.job != job) {
            let Some([_, to]) = spacing.in_berth(way, other.berth) else { continue };
            if goal == Some(other.berth) || start + to > other.since {
                return Err(other);
            }
            latest_start =
                latest_start.filter(|&(latest, _)| latest < other.since - to).or(Some((other.since - to, other)));
        }
        barred_starts.clear();
        // A stand has no end yet, so it begins after all else that needs its berth.
        for other in self.ended_stands.iter().filter(|other| other.job != job) {
            let Some([from, to]) = spacing.in_berth(way, other.berth) else { continue };
            let begins = if goal == Some(other.berth) { Seconds::MIN } else { other.times[0] - to };
            barred_starts.push([begins, other.times[1] - from]);
        }
        for other in self.running.iter().filter(|other| other.job != job && other.until > start + first_hold) {
            let needed = goal.and_then(|berth| spacing.in_berth(other.way, berth));
            barred_starts.extend(needed.map(|[_, to]| [Seconds::MIN, other.start + to - duration]));
            let barred = spacing.barred(way, other.way).iter().map(|range| range.map(|offset| other.start + offset));
            barred_starts.extend(barred.filter(|range| range[1] > start));
        }
        barred_starts.sort_unstable_by_key(|range| range[0]);
        for range in barred_starts.iter() {
            if range[0] >= start {
                break;
            }
            start = start.max(range[1]);
        }
        latest_start.filter(|&(latest, _)| start > latest).map_or(Ok(start), |(_, stand)| Err(stand))
    }
}
