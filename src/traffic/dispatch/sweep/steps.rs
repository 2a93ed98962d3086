//! Makes a step of each leg that still has to be planned, and sorts the steps into the order in which the sweep takes
//! them.

use super::spacing::{Spacing, WayId};
use crate::traffic::Seconds;
use crate::traffic::dispatch::Day;
use crate::traffic::dispatch::jobs::Leg;
use crate::traffic::dispatch::plan::Placing;

pub struct Step<'a> {
    pub job: usize,
    pub leg: &'a Leg,
    /// The job's next leg, and its step.
    pub then: Option<(&'a Leg, usize)>,
    /// Whether the vehicles begin here, and stand nowhere before.
    pub enters: bool,
    /// Its ways if all goes as booked.
    pub booked: Vec<WayId>,
    /// Its move in the plan that is being replaced.
    pub former: Option<(WayId, Seconds)>,
    /// Neither it nor a later step holds anything before this.
    pub horizon: Seconds,
}

/// `placings` have their fixed moves alone. The first open leg of job `first` comes before all others.
pub fn steps<'a>(
    day: &'a Day,
    spacing: &mut Spacing,
    placings: &[Placing],
    former: Option<&[Placing]>,
    first: Option<usize>,
) -> Vec<Step<'a>> {
    let mut timed = Vec::new();
    for (job, placing) in placings.iter().enumerate() {
        let legs = day.legs(job, placing);
        let mut site = placing.moves.last().map(|movement| movement.way.to).or(day.origins(job).first().copied());
        let mut turn = Seconds::MIN;
        for (index, leg) in legs.iter().enumerate().skip(placing.fixed) {
            let of_goals = Day::goals(leg).into_iter().filter_map(|goal| Some(day.ways(leg, site?, goal)));
            let ways = of_goals.into_iter().find(|ways| !ways.is_empty()).unwrap_or_default();
            site = ways.first().map(|way| way.to);
            let is_first = first == Some(job) && index == placing.fixed;
            let former = former.and_then(|all| all[job].moves.get(index)).filter(|_| !is_first);
            let ready = leg.ready.iter().map(|option| option.0).min().unwrap_or(leg.due);
            // Arrivals contend for the track before their time, and departures after it.
            let shift = ways.first().map_or(0, |way| (way.span[0].midpoint(way.span[1]) - way.timed) / 2);
            // Former moves keep the order in which they freed tracks for each other.
            let time = former.map_or(leg.ready[0].0 + shift, |movement| movement.timed().max(ready));
            turn = if is_first { turn } else { turn.max(time) };
            let reach =
                ways.iter().chain(former.map(|movement| &movement.way)).map(|way| way.timed - way.span[0]).max();
            let step = Step {
                job,
                leg,
                then: None,
                enters: index == 0 && day.stabled(job).is_none(),
                booked: ways.iter().map(|way| spacing.id(&day.berths, way)).collect(),
                former: former.map(|movement| (spacing.id(&day.berths, &movement.way), movement.start)),
                horizon: ready - reach.unwrap_or(0),
            };
            timed.push((turn, step));
        }
    }
    timed.sort_by_key(|entry| entry.0);
    let mut steps: Vec<Step> = timed.into_iter().map(|entry| entry.1).collect();
    let (mut later, mut horizon) = (vec![None; placings.len()], Seconds::MAX);
    for (index, step) in steps.iter_mut().enumerate().rev() {
        horizon = horizon.min(step.horizon);
        (step.horizon, step.then) = (horizon, later[step.job].replace((step.leg, index)));
    }
    steps
}
