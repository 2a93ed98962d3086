//! Describes a planned move in words for the dispatcher. It also turns a move into a record for the journal and back,
//! so that a restarted desk has exactly the moves that were confirmed.

use std::sync::Arc;

use super::journal::Decision;
use crate::document::clock;
use crate::traffic::dispatch::Day;
use crate::traffic::dispatch::jobs::{Kind, Leg};
use crate::traffic::dispatch::plan::{Move, Placing, Plan};
use crate::traffic::dispatch::ways::{Goal, Whereabouts};
use crate::traffic::journey::Journey;

fn kinds(legs: &[Leg]) -> Vec<String> {
    legs.iter().map(|leg| leg.kind.to_string()).collect()
}

pub fn describe(day: &Day, leg: &Leg, movement: &Move) -> String {
    let place = |whereabouts: Whereabouts| {
        format!("{}{}", if whereabouts.berth().is_some() { "track " } else { "" }, day.whereabouts_name(whereabouts))
    };
    let via =
        movement.way.via.map(|berth| format!(" through track {}", day.berths.all[berth].name)).unwrap_or_default();
    let late = Some(movement.timed() - leg.due)
        .filter(|&late| late > 0 && !matches!(leg.kind, Kind::Shunt | Kind::Turn))
        .map(|late| format!(", {} late", clock::span(late)));
    let routes = day.railway.route_ids(&movement.way.run.journey).join(" ");
    format!(
        "{} at {}{}: {}{via} to {}, by {routes}",
        leg.kind,
        clock::show(movement.timed()),
        late.unwrap_or_default(),
        place(movement.way.from),
        place(movement.way.to)
    )
}

pub fn record(day: &Day, job: usize, placing: &Placing, leg: usize) -> Decision {
    let movement = &placing.moves[leg];
    Decision {
        legs: kinds(day.legs(job, placing)),
        leg,
        due_s: day.jobs[job].due(),
        routes: day.railway.route_ids(&movement.way.run.journey).into_iter().map(str::to_owned).collect(),
        via: movement.way.via.map(|berth| day.berths.all[berth].name.clone()),
        start_s: movement.start,
        appears_s: placing.appears,
    }
}

/// Fixes the move in `plan`, and returns its job. `None` if it does not fit the day.
pub fn restore(day: &Day, plan: &mut Plan, train: &str, decision: &Decision) -> Option<usize> {
    let is_recorded_job = |job: &usize| {
        day.jobs[*job].due() == decision.due_s
            && day.jobs[*job].trains().iter().any(|&train_id| day.trains[train_id].name == train)
    };
    let job = (0..day.jobs.len()).find(is_recorded_job).filter(|&job| plan.placings[job].fixed == decision.leg)?;
    let (form, placing) =
        (day.jobs[job].forms.iter().position(|form| kinds(&form.legs) == decision.legs)?, &mut plan.placings[job]);
    let (leg, table_routes) = (day.jobs[job].forms[form].legs.get(decision.leg)?, &day.railway.table.routes);
    let routes: Vec<_> = decision
        .routes
        .iter()
        .map(|name| table_routes.ids().find(|&id| table_routes[id].id == *name))
        .collect::<Option<_>>()?;
    let origins = placing.moves[..decision.leg].last().map_or_else(|| day.origins(job), |last| vec![last.way.to]);
    let start = table_routes[*routes.first()?].start;
    let lead_to_start = |from| day.ways.leads(&day.berths, from).into_iter().find(|&(_, signal)| signal == start);
    let (from, (lead, _)) = origins.into_iter().find_map(|from| Some((from, lead_to_start(from)?)))?;
    let goal = match leg.to {
        Some(end) => Goal::Line(
            end,
            leg.berths.iter().copied().find(|&berth| Some(&day.berths.all[berth].name) == decision.via.as_ref()),
        ),
        None => day.berths.ends[*routes.last()?].map(|(berth, _)| Goal::Berth(berth))?,
    };
    let way = day.ways.way(&day.berths, from, goal, Journey { lead, routes }, &day.trains[leg.train].class)?;
    placing.moves.truncate(decision.leg);
    placing.moves.push(Move::new(Arc::new(way), decision.start_s));
    (placing.form, placing.fixed, placing.appears) = (form, decision.leg + 1, decision.appears_s);
    Some(job)
}
