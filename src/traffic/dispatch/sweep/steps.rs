//! Makes a step of each leg that still has to be planned, and sorts the steps into the order in which the sweep takes
//! them.

use super::spacing::{Spacing, WayId};
use crate::traffic::Seconds;
use crate::traffic::dispatch::Day;
use crate::traffic::dispatch::jobs::Leg;
use crate::traffic::dispatch::plan::Placing;

pub struct SweepStep<'a> {
    pub job: usize,
    pub leg: &'a Leg,
    /// The job's next leg, and its step.
    pub next_leg: Option<(&'a Leg, usize)>,
    /// Whether the vehicles begin here, and stand nowhere before.
    pub enters: bool,
    /// The ways of the leg if all goes as booked.
    pub booked: Vec<WayId>,
    /// The way and the start of the leg in the plan that is being replaced.
    pub former: Option<(WayId, Seconds)>,
    /// Neither this step nor a later one holds anything before this time.
    pub horizon: Seconds,
}

/// `placings` have their fixed moves alone. The first open leg of job `first` comes before all others.
pub fn steps<'a>(
    day: &'a Day,
    spacing: &mut Spacing,
    placings: &[Placing],
    former: Option<&[Placing]>,
    first: Option<usize>,
) -> Vec<SweepStep<'a>> {
    let mut timed = Vec::new();
    for (job, placing) in placings.iter().enumerate() {
        let legs = day.legs(job, placing);
        let mut whereabouts =
            placing.moves.last().map(|movement| movement.way.to).or(day.origins(job).first().copied());
        let mut turn = Seconds::MIN;
        for (index, leg) in legs.iter().enumerate().skip(placing.fixed) {
            let of_goals = Day::goals(leg).into_iter().filter_map(|goal| Some(day.ways(leg, whereabouts?, goal)));
            let ways = of_goals.into_iter().find(|ways| !ways.is_empty()).unwrap_or_default();
            whereabouts = ways.first().map(|way| way.to);
            let is_first = first == Some(job) && index == placing.fixed;
            let former = former.and_then(|all| all[job].moves.get(index)).filter(|_| !is_first);
            let ready = leg.ready.iter().map(|ready| ready.time).min().unwrap_or(leg.due);
            // Arrivals contend for the track before their time, and departures after it.
            let shift = ways.first().map_or(0, |way| (way.span[0].midpoint(way.span[1]) - way.timed) / 2);
            // Former moves keep the order in which they freed tracks for each other.
            let time = former.map_or(leg.ready[0].time + shift, |movement| movement.timed().max(ready));
            turn = if is_first { turn } else { turn.max(time) };
            let reach =
                ways.iter().chain(former.map(|movement| &movement.way)).map(|way| way.timed - way.span[0]).max();
            let step = SweepStep {
                job,
                leg,
                next_leg: None,
                enters: index == 0 && day.stabled(job).is_none(),
                booked: ways.iter().map(|way| spacing.id(&day.berths, way)).collect(),
                former: former.map(|movement| (spacing.id(&day.berths, &movement.way), movement.start)),
                horizon: ready - reach.unwrap_or(0),
            };
            timed.push((turn, step));
        }
    }
    timed.sort_by_key(|&(turn, _)| turn);
    let mut steps: Vec<SweepStep> = timed.into_iter().map(|(_, step)| step).collect();
    let (mut later, mut horizon) = (vec![None; placings.len()], Seconds::MAX);
    for (index, step) in steps.iter_mut().enumerate().rev() {
        horizon = horizon.min(step.horizon);
        (step.horizon, step.next_leg) = (horizon, later[step.job].replace((step.leg, index)));
    }
    steps
}
