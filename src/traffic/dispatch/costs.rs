//! Puts a price on delays, changes of track and legs that are not served, so that the searches can compare plans. All
//! prices are in seconds of delay.

use super::Day;
use super::berths::BerthId;
use super::jobs::{Form, Kind, Leg, Origin};
use super::plan::{Placing, Plan};
use super::ways::{MoveWay, Whereabouts};
use crate::traffic::Seconds;

/// What a leg costs that is not served.
pub const UNSERVED: i64 = 10_000_000;
/// The run to a reversal and a shunt move have no time in the timetable, so their delays are divided by these numbers.
const TURN_DISCOUNT: i64 = 20;
const SHUNT_DISCOUNT: i64 = 4;

/// What a change of track and a delay past the limit cost, in seconds of delay.
#[derive(Clone, Copy)]
pub struct Prices {
    pub other_track: i64,
    /// A delay past the limit costs this much more, and `per_second_past` more for each second past it.
    pub past_limit: i64,
    pub per_second_past: i64,
}

impl Day<'_> {
    pub fn delay_cost(&self, prices: Prices, leg: &Leg, time: Seconds) -> i64 {
        let (late, priority) = (i64::from((time - leg.due).max(0)), self.trains[leg.train].priority);
        let past = late - i64::from(self.options.limit);
        let cost = match leg.kind {
            Kind::Turn => late / TURN_DISCOUNT,
            Kind::Shunt => priority * late / SHUNT_DISCOUNT,
            _ => priority * (late + if past > 0 { prices.past_limit + prices.per_second_past * past } else { 0 }),
        };
        cost.min(UNSERVED / 4)
    }

    pub fn track_cost(&self, prices: Prices, leg: &Leg, berth: Option<BerthId>) -> i64 {
        let is_other = leg.booked.is_some_and(|booked| Some(booked) != berth);
        if is_other { prices.other_track * self.trains[leg.train].priority } else { 0 }
    }

    /// Prices the guess that vehicles of unknown origin stand at `whereabouts`, which may not be their booked track.
    pub fn origin_cost(&self, prices: Prices, leg: &Leg, whereabouts: Whereabouts) -> i64 {
        let is_other =
            self.trains[leg.train].track.zip(whereabouts.berth()).is_some_and(|(booked, actual)| booked != actual);
        if is_other { prices.other_track } else { 0 }
    }

    pub fn leg_cost(&self, prices: Prices, leg: &Leg, way: &MoveWay, time: Seconds) -> i64 {
        let time_cost = leg
            .ready
            .iter()
            .filter(|ready| ready.time <= time)
            .max_by_key(|ready| (ready.time, ready.cost))
            .map_or(0, |ready| ready.cost);
        let track_cost = self.track_cost(prices, leg, way.to.berth().or(way.via));
        self.delay_cost(prices, leg, time) + track_cost + time_cost + i64::from(way.toll)
    }

    pub fn cost(&self, prices: Prices, job: usize, placing: &Placing) -> i64 {
        let Form { legs, cost: form_cost } = &self.jobs[job].forms[placing.form];
        let of_leg = |(index, leg): (usize, &Leg)| {
            placing
                .moves
                .get(index)
                .map_or(UNSERVED, |movement| self.leg_cost(prices, leg, &movement.way, movement.timed()))
        };
        let first = placing.moves.first().filter(|_| matches!(self.jobs[job].origin, Origin::Unknown(..)));
        let origin = first.map_or(0, |movement| self.origin_cost(prices, &legs[0], movement.way.from));
        form_cost + origin + legs.iter().enumerate().map(of_leg).sum::<i64>()
    }

    pub fn total_cost(&self, prices: Prices, plan: &Plan) -> i64 {
        plan.placings.iter().enumerate().map(|(job, placing)| self.cost(prices, job, placing)).sum()
    }
}
