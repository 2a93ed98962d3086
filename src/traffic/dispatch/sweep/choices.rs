//! Lists the tracks, ways and times that one leg can have in one partial plan, with the cost of each. Where standing
//! vehicles are in the way, it names the legs that would move them.

use std::rc::Rc;

use super::Sweep;
use super::board::{Board, Standing};
use super::spacing::WayId;
use crate::traffic::Seconds;
use crate::traffic::dispatch::Day;
use crate::traffic::dispatch::calendar::Owner;
use crate::traffic::dispatch::placer::PreviousMove;
use crate::traffic::dispatch::ways::{Goal, Whereabouts};

#[derive(Clone, Copy)]
pub struct WayChoice {
    pub way: WayId,
    pub start: Seconds,
    pub cost: i64,
}

#[derive(Default)]
pub struct Choices {
    pub all: Vec<WayChoice>,
    /// The steps of the vehicles that stand in its way, the booked track's first.
    pub awaited: Vec<usize>,
    /// Whether its former move can stay, and is the only choice.
    pub is_kept: bool,
}

impl Choices {
    pub fn best(&self) -> Option<WayChoice> {
        self.all.iter().copied().min_by_key(|choice| choice.cost)
    }
}

impl Sweep<'_> {
    /// None to a berth from which the next leg has no way.
    fn ways(&mut self, step: usize, from: Whereabouts, goal: Goal) -> Rc<[WayId]> {
        let (day, this_step) = (self.day, &self.steps[step]);
        if let Some(known) = self.ways[step].iter().find(|known| known.0 == (from, goal)) {
            return known.1.clone();
        }
        let ways = day.ways(this_step.leg, from, goal);
        let usable = ways.iter().filter(|way| this_step.leg.shunned.as_ref() != Some(&way.run.journey));
        let is_trap =
            matches!((goal, this_step.then), (Goal::Berth(berth), Some((next, _))) if !day.leads_on(berth, next));
        let ids: Rc<[WayId]> = usable.filter(|_| !is_trap).map(|way| self.spacing.id(&day.berths, way)).collect();
        self.ways[step].push(((from, goal), ids.clone()));
        ids
    }

    /// The first start from `start` on, if that is by `latest`, or else the step that could make room.
    pub(super) fn earliest(
        &mut self,
        board: &Board,
        (step, way): (usize, WayId),
        mut start: Seconds,
        latest: Seconds,
    ) -> Result<Seconds, Option<usize>> {
        let (day, job) = (self.day, self.steps[step].job);
        while start <= latest {
            self.work += (board.running.len() + board.standing.len()) as u64;
            let free = board
                .earliest(&mut self.spacing, &mut self.ranges, (job, way), start)
                .map_err(|standing| standing.next)?;
            let way = self.spacing.way(way);
            start = day.with_power(self.steps[step].leg.train, [free, free + way.run.duration]);
            if start + way.span[0] < self.given_until {
                start = self.given.earliest(&way.run.holds, start, latest, job as Owner).ok_or(None)?;
                let stand = [start + way.run.duration, day.span[1]];
                let other = way.to.berth().and_then(|berth| day.intruder(&self.given, berth, stand, job as Owner));
                start = other.map_or(start, |other| other.to - way.run.duration);
            }
            if start == free && start <= latest {
                return Ok(start);
            }
        }
        Err(None)
    }

    fn not_before(&self, step: usize, stand: Option<&Standing>, way: WayId) -> Seconds {
        let previous = stand.and_then(|stand| {
            stand.previous.map(|(way, released)| PreviousMove {
                way: self.spacing.way(way),
                end: stand.since,
                released,
            })
        });
        let way = self.spacing.way(way);
        self.day.not_before(self.steps[step].leg, previous, way).max(self.horizon - way.span[0])
    }

    fn choice(&self, step: usize, way: WayId, start: Seconds) -> WayChoice {
        let (this_step, taken) = (&self.steps[step], self.spacing.way(way));
        let origin =
            if this_step.enters { self.day.origin_cost(self.manner.prices, this_step.leg, taken.from) } else { 0 };
        WayChoice {
            way,
            start,
            cost: origin + self.day.leg_cost(self.manner.prices, this_step.leg, taken, start + taken.timed),
        }
    }

    /// Its first routes may be set already, which those of any other choice cannot be.
    fn kept(&mut self, board: &Board, step: usize, stand: Option<&Standing>) -> Option<WayChoice> {
        let (way, start) = self.steps[step].former?;
        let candidate = self.spacing.way(way);
        let is_in_time = self.steps[step].leg.ready.iter().any(|ready| ready.0 <= start + candidate.timed);
        let follows =
            stand.is_none_or(|stand| stand.site == candidate.from) && self.not_before(step, stand, way) <= start;
        (is_in_time && follows && self.earliest(board, (step, way), start, start).is_ok())
            .then(|| self.choice(step, way, start))
    }

    /// Of `ways`, the one that is timed soonest from `ready` on, with its toll.
    fn soonest(
        &mut self,
        board: &Board,
        (step, stand): (usize, Option<&Standing>),
        (ways, ready): (&[WayId], Seconds),
        awaited: &mut Vec<usize>,
    ) -> Option<WayChoice> {
        let (mut least, mut tied) = (self.day.span[1], Vec::new());
        for &way in ways {
            let candidate = self.spacing.way(way);
            let (timed, toll) = (candidate.timed, if self.manner.weighs_ways { 0 } else { candidate.toll });
            let start = (ready - timed).max(self.day.now - candidate.span[0]).max(self.not_before(step, stand, way));
            let latest = (least - toll - timed).min(self.day.span[1] - 1 - candidate.run.duration);
            match self.earliest(board, (step, way), start, latest) {
                Ok(start) => {
                    tied.retain(|_| start + timed + toll == least);
                    tied.push((way, start));
                    least = start + timed + toll - Seconds::from(!self.manner.weighs_ways);
                }
                Err(other) => awaited.extend(other.filter(|other| !awaited.contains(other))),
            }
        }
        let (way, start) =
            if tied.len() > 1 && self.manner.weighs_ways { self.lightest(board, step, &tied) } else { tied.pop() }?;
        Some(self.choice(step, way, start))
    }

    /// Those that cost less than `budget`.
    pub(super) fn choices(&mut self, board: &Board, step: usize, budget: i64) -> Choices {
        let (day, this_step, mut choices) = (self.day, &self.steps[step], Choices::default());
        let (leg, stand) = (this_step.leg, board.standing.iter().find(|stand| stand.next == Some(step)));
        let sites = if this_step.enters {
            day.origins(this_step.job)
        } else {
            stand.map(|standing| standing.site).into_iter().collect()
        };
        if let Some(kept) = if sites.is_empty() { None } else { self.kept(board, step, stand) } {
            return Choices { all: vec![kept], awaited: Vec::new(), is_kept: true };
        }
        let (goals, mut least) = (Day::goals(leg), budget);
        let pairs = sites.iter().flat_map(|&site| goals.iter().map(move |&goal| (site, goal)));
        for (rank, (site, goal)) in pairs.enumerate() {
            let track_cost = day.track_cost(self.manner.prices, leg, goal.berth());
            if track_cost >= if rank < self.manner.near { budget } else { least } {
                continue;
            }
            let ways = self.ways(step, site, goal);
            for &(ready, _) in &leg.ready {
                let choice = self.soonest(board, (step, stand), (&ways, ready), &mut choices.awaited);
                if let Some(choice) = choice.filter(|choice| choice.cost < budget) {
                    least = least.min(choice.cost);
                    choices.all.push(choice);
                }
            }
        }
        choices
    }
}
