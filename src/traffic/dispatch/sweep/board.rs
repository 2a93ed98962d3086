//! Holds a board, which is one partial plan of the sweep. It keeps only what matters for the legs still to come: the
//! moves that are still running, and the vehicles that stand in berths.

use std::hash::BuildHasher;

use super::spacing::{Spacing, WayId};
use crate::traffic::Seconds;
use crate::traffic::dispatch::berths::BerthId;
use crate::traffic::dispatch::ways::Whereabouts;

#[derive(Clone, Copy, Hash)]
pub struct Running {
    pub job: usize,
    pub way: WayId,
    pub start: Seconds,
    pub until: Seconds,
}

/// Vehicles whose next move is not placed yet.
#[derive(Clone, Copy)]
pub struct Standing {
    pub job: usize,
    pub site: Whereabouts,
    pub berth: BerthId,
    pub since: Seconds,
    /// The step that moves them on.
    pub next: Option<usize>,
    /// The way by which they came, and when its last hold ends.
    pub previous: Option<(WayId, Seconds)>,
}

/// Vehicles that have a move to end their stand.
#[derive(Clone, Copy)]
pub struct Stood {
    pub job: usize,
    pub berth: BerthId,
    pub times: [Seconds; 2],
}

#[derive(Clone, Default)]
pub struct Board {
    pub cost: i64,
    pub running: Vec<Running>,
    pub standing: Vec<Standing>,
    pub stood: Vec<Stood>,
    /// The steps that were taken before their turn.
    pub ahead: Vec<usize>,
    /// Its last entry in the sweep's record.
    pub last: Option<u32>,
}

impl Board {
    pub fn forget_before(&mut self, time: Seconds) {
        self.running.retain(|run| run.until > time);
        self.stood.retain(|stay| stay.times[1] > time);
    }

    /// The same for two boards that have the same future.
    pub fn signature(&self, hasher: &impl BuildHasher) -> u64 {
        let running = self.running.iter().map(|run| hasher.hash_one(run));
        running
            .chain(self.standing.iter().map(|standing| hasher.hash_one((standing.job, standing.site))))
            .fold(0, u64::wrapping_add)
    }

    /// The first start of `way` from `start` on, or the vehicles that bar it for as long as they stand.
    /// `ranges` is room to work in.
    pub fn earliest(
        &self,
        spacing: &mut Spacing,
        ranges: &mut Vec<[Seconds; 2]>,
        (job, way): (usize, WayId),
        mut start: Seconds,
    ) -> Result<Seconds, &Standing> {
        let (goal, duration, first) = {
            let way = spacing.way(way);
            (way.to.berth(), way.run.duration, way.span[0])
        };
        let mut barrier: Option<(Seconds, &Standing)> = None;
        for other in self.standing.iter().filter(|other| other.job != job) {
            let Some([_, to]) = spacing.in_berth(way, other.berth) else { continue };
            if goal == Some(other.berth) || start + to > other.since {
                return Err(other);
            }
            barrier = barrier.filter(|known| known.0 < other.since - to).or(Some((other.since - to, other)));
        }
        ranges.clear();
        // A stand has no end yet, so it begins after all else that needs its berth.
        for other in self.stood.iter().filter(|other| other.job != job) {
            let Some([from, to]) = spacing.in_berth(way, other.berth) else { continue };
            let begins = if goal == Some(other.berth) { Seconds::MIN } else { other.times[0] - to };
            ranges.push([begins, other.times[1] - from]);
        }
        for other in self.running.iter().filter(|other| other.job != job && other.until > start + first) {
            let needed = goal.and_then(|berth| spacing.in_berth(other.way, berth));
            ranges.extend(needed.map(|[_, to]| [Seconds::MIN, other.start + to - duration]));
            let barred = spacing.barred(way, other.way).iter().map(|range| range.map(|offset| other.start + offset));
            ranges.extend(barred.filter(|range| range[1] > start));
        }
        ranges.sort_unstable_by_key(|range| range[0]);
        for range in ranges.iter() {
            if range[0] >= start {
                break;
            }
            start = start.max(range[1]);
        }
        barrier.filter(|known| start > known.0).map_or(Ok(start), |known| Err(known.1))
    }
}
