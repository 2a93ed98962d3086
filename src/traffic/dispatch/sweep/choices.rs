//! Lists the tracks, ways and times that one leg can have in one partial plan, with the cost of each. Where standing
//! vehicles are in the way, it names the legs that would move them.

use std::rc::Rc;

use super::Sweep;
use super::board::{Board, OpenStand};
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
    /// The steps that would move the vehicles that stand in the way, those on the booked track first.
    pub awaited: Vec<usize>,
    /// Whether the leg's move in the former plan can stay. It is then the only choice.
    pub is_kept: bool,
}

impl Choices {
    pub fn best(&self) -> Option<WayChoice> {
        self.all.iter().copied().min_by_key(|choice| choice.cost)
    }
}

impl Sweep<'_> {
    /// Lists the ways of a step. There are none to a berth from which the next leg has no way.
    fn ways(&mut self, step: usize, from: Whereabouts, goal: Goal) -> Rc<[WayId]> {
        let (day, planned) = (self.day, &self.steps[step]);
        if let Some((_, known)) = self.ways[step].iter().find(|(ends, _)| *ends == (from, goal)) {
            return known.clone();
        }
        let ways = day.ways(planned.leg, from, goal);
        let usable = ways.iter().filter(|way| planned.leg.shunned.as_ref() != Some(&way.run.journey));
        let is_dead_end =
            matches!((goal, planned.next_leg), (Goal::Berth(berth), Some((next, _))) if !day.leads_on(berth, next));
        let ids: Rc<[WayId]> = usable.filter(|_| !is_dead_end).map(|way| self.spacing.id(&day.berths, way)).collect();
        self.ways[step].push(((from, goal), ids.clone()));
        ids
    }

    /// Finds the first start from `start` up to `latest`. The error is the step that could make room, if there is one.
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
            start = day.first_start_despite_faults(self.steps[step].leg.train, [free, free + way.run.duration]);
            if start + way.span[0] < self.given_until {
                start = self.given.earliest(&way.run.holds, start, latest, job as Owner).ok_or(None)?;
                let stand = [start + way.run.duration, day.span[1]];
                let other =
                    way.to.berth().and_then(|berth| day.other_user_of_berth(&self.given, berth, stand, job as Owner));
                start = other.map_or(start, |other| other.to - way.run.duration);
            }
            if start == free && start <= latest {
                return Ok(start);
            }
        }
        Err(None)
    }

    fn not_before(&self, step: usize, stand: Option<&OpenStand>, way: WayId) -> Seconds {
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
        let (planned, taken) = (&self.steps[step], self.spacing.way(way));
        let origin =
            if planned.enters { self.day.origin_cost(self.settings.prices, planned.leg, taken.from) } else { 0 };
        WayChoice {
            way,
            start,
            cost: origin + self.day.leg_cost(self.settings.prices, planned.leg, taken, start + taken.timed),
        }
    }

    /// Returns the step's move in the former plan, if it is still possible. Its first routes may be set already, which
    /// those of any other choice cannot be.
    fn former_choice(&mut self, board: &Board, step: usize, stand: Option<&OpenStand>) -> Option<WayChoice> {
        let (way, start) = self.steps[step].former?;
        let candidate = self.spacing.way(way);
        let is_in_time = self.steps[step].leg.ready.iter().any(|ready| ready.time <= start + candidate.timed);
        let follows =
            stand.is_none_or(|stand| stand.whereabouts == candidate.from) && self.not_before(step, stand, way) <= start;
        (is_in_time && follows && self.earliest(board, (step, way), start, start).is_ok())
            .then(|| self.choice(step, way, start))
    }

    /// Chooses the way that arrives, departs or passes soonest from `ready` on, counting its toll as delay.
    fn soonest(
        &mut self,
        board: &Board,
        (step, stand): (usize, Option<&OpenStand>),
        (ways, ready): (&[WayId], Seconds),
        awaited: &mut Vec<usize>,
    ) -> Option<WayChoice> {
        let (mut least, mut tied) = (self.day.span[1], Vec::new());
        for &way in ways {
            let candidate = self.spacing.way(way);
            let (timed, toll) = (candidate.timed, if self.settings.weighs_ways { 0 } else { candidate.toll });
            let start = (ready - timed).max(self.day.now - candidate.span[0]).max(self.not_before(step, stand, way));
            let latest = (least - toll - timed).min(self.day.span[1] - 1 - candidate.run.duration);
            match self.earliest(board, (step, way), start, latest) {
                Ok(start) => {
                    tied.retain(|_| start + timed + toll == least);
                    tied.push((way, start));
                    least = start + timed + toll - Seconds::from(!self.settings.weighs_ways);
                }
                Err(other) => awaited.extend(other.filter(|other| !awaited.contains(other))),
            }
        }
        let (way, start) =
            if tied.len() > 1 && self.settings.weighs_ways { self.lightest(board, step, &tied) } else { tied.pop() }?;
        Some(self.choice(step, way, start))
    }

    /// Lists the choices for a step that cost less than `budget`.
    pub(super) fn choices(&mut self, board: &Board, step: usize, budget: i64) -> Choices {
        let (day, planned, mut choices) = (self.day, &self.steps[step], Choices::default());
        let (leg, stand) = (planned.leg, board.standing.iter().find(|stand| stand.next == Some(step)));
        let origins = if planned.enters {
            day.origins(planned.job)
        } else {
            stand.map(|standing| standing.whereabouts).into_iter().collect()
        };
        if let Some(former_choice) = if origins.is_empty() { None } else { self.former_choice(board, step, stand) } {
            return Choices { all: vec![former_choice], awaited: Vec::new(), is_kept: true };
        }
        let (goals, mut least) = (Day::goals(leg), budget);
        let pairs = origins.iter().flat_map(|&whereabouts| goals.iter().map(move |&goal| (whereabouts, goal)));
        for (rank, (whereabouts, goal)) in pairs.enumerate() {
            let track_cost = day.track_cost(self.settings.prices, leg, goal.berth());
            if track_cost >= if rank < self.settings.near { budget } else { least } {
                continue;
            }
            let ways = self.ways(step, whereabouts, goal);
            for ready in leg.ready.iter().map(|ready| ready.time) {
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
