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
    let place =
        |site: Whereabouts| format!("{}{}", if site.berth().is_some() { "track " } else { "" }, day.site_name(site));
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
    let is_it = |job: &usize| {
        day.jobs[*job].due() == decision.due_s
            && day.jobs[*job].trains().iter().any(|&train_id| day.trains[train_id].name == train)
    };
    let job = (0..day.jobs.len()).find(is_it).filter(|&job| plan.placings[job].fixed == decision.leg)?;
    let (form, placing) =
        (day.jobs[job].forms.iter().position(|form| kinds(&form.0) == decision.legs)?, &mut plan.placings[job]);
    let (leg, all) = (day.jobs[job].forms[form].0.get(decision.leg)?, &day.railway.table.routes);
    let routes: Vec<_> =
        decision.routes.iter().map(|name| all.ids().find(|&id| all[id].id == *name)).collect::<Option<_>>()?;
    let sites = placing.moves[..decision.leg].last().map_or_else(|| day.origins(job), |last| vec![last.way.to]);
    let start = all[*routes.first()?].start;
    let (from, lead) = sites
        .into_iter()
        .find_map(|site| Some((site, day.ways.leads(&day.berths, site).into_iter().find(|lead| lead.1 == start)?.0)))?;
    let goal = match leg.to {
        Some(end) => Goal::Line(
            end,
            leg.berths.iter().copied().find(|&berth| Some(&day.berths.all[berth].name) == decision.via.as_ref()),
        ),
        None => Goal::Berth(day.berths.ends[*routes.last()?]?.0),
    };
    let way = day.ways.way(&day.berths, from, goal, Journey { lead, routes }, &day.trains[leg.train].class)?;
    placing.moves.truncate(decision.leg);
    placing.moves.push(Move::new(Arc::new(way), decision.start_s));
    (placing.form, placing.fixed, placing.appears) = (form, decision.leg + 1, decision.appears_s);
    Some(job)
}
