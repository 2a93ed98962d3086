//! Plans the rest of the day again from a given moment, as is needed after a fault. What has already happened stays as
//! it is, and trains under way keep their routes if they can.

use std::collections::HashSet;

use super::Day;
use super::calendar::Owner;
use super::faults::{Disruption, Effect};
use super::jobs::{Form, Kind, Origin, ReadyTime};
use super::plan::{Move, Placing, Plan};
use super::sweep::SweepSettings;
use crate::table::conflicts::{route_claims, way_claims};
use crate::traffic::Seconds;
use crate::traffic::hold::{Hold, Resource};

/// A dispatcher is waiting, so the steps of the search are divided by this number for a new plan.
const EFFORT_DIVISOR: u64 = 8;
/// Trains that still hold each other up after so many rounds are waiting for each other.
const MOST_ROUNDS: usize = 300;

/// Move `second` may not pass second `begins` of its run until move `first` has passed second `ends` of its run. Each
/// move is given as its job and its index in that job.
struct Precedence {
    first: (usize, usize),
    ends: Seconds,
    second: (usize, usize),
    begins: Seconds,
}

impl Day<'_> {
    /// Takes note of a fault. A late train is due no later, but is not ready before then.
    pub fn add_fault(&mut self, fault: Disruption) {
        if let (Effect::Late(train), Some(length)) = (fault.effect, fault.length) {
            for Form { legs, .. } in self.jobs.iter_mut().flat_map(|job| &mut job.forms) {
                let first = legs
                    .iter_mut()
                    .filter(|leg| leg.train == train && leg.kind != Kind::Shunt)
                    .find(|leg| leg.due + length > fault.from);
                first.into_iter().for_each(|leg| leg.ready = vec![ReadyTime { time: leg.due + length, cost: 0 }]);
            }
        }
        self.faults.push(fault);
        let (layout, failed) = (
            self.railway.layout,
            self.faults.iter().flat_map(|fault| fault.holds(0)).map(|hold| hold.resource).collect::<HashSet<_>>(),
        );
        let broken = self.railway.table.routes.entries().filter(|(_, route)| {
            let overlap = route
                .overlaps
                .iter()
                .take(1)
                .flat_map(|overlap| way_claims(layout, &overlap.way, &overlap.flank, &overlap.unlocked));
            !failed.is_empty()
                && route_claims(layout, route)
                    .into_iter()
                    .chain(overlap)
                    .chain(
                        route.parts().take(2).flat_map(|(_, flank)| flank.demands()).map(|demand| demand.claim(layout)),
                    )
                    .map(|claim| Hold::of(claim, false, 0, 0))
                    .any(|hold| failed.contains(&hold.resource))
        });
        self.ways.avoid(broken.map(|(id, _)| id).collect());
    }

    /// Fixes every move that has begun by `now`, and every move that must clear a track for a fixed one.
    pub fn fix_past(&self, plan: &mut Plan, now: Seconds) {
        plan.placings.iter_mut().for_each(|placing| {
            placing.fixed = placing.moves.iter().take_while(|movement| movement.when(0) < now).count()
        });
        while let Some(job) = self.first_needed(plan, now) {
            plan.placings[job].fixed += 1;
        }
    }

    /// A job that stands where a fixed move will need the track, and whose leaving is not fixed.
    pub fn first_needed(&self, plan: &Plan, now: Seconds) -> Option<usize> {
        let fixed = plan
            .placings
            .iter()
            .enumerate()
            .flat_map(|(job, placing)| placing.moves[..placing.fixed].iter().map(move |movement| (job, movement)));
        let live = fixed.filter(|(_, movement)| movement.when(movement.way.span[1]) > now);
        let wanted: Vec<(usize, Hold)> = live
            .flat_map(|(job, movement)| movement.holds().map(move |hold| (job, hold)))
            .filter(|(_, hold)| hold.from >= now)
            .collect();
        let is_in_way = |&job: &usize| {
            let placing = &plan.placings[job];
            let is_here = placing.fixed > 0 || matches!(self.jobs[job].origin, Origin::Stabled(_));
            let Some(leaving) = placing.moves.get(placing.fixed).filter(|_| is_here) else { return false };
            let Some(berth) = leaving.way.from.berth() else { return false };
            let needs_berth = |hold: &Hold| {
                self.berths.all[berth].sections.iter().any(|&section| hold.resource == Resource::Section(section))
            };
            wanted.iter().any(|(other, hold)| *other != job && hold.from >= leaving.start && needs_berth(hold))
        };
        (0..plan.placings.len()).find(is_in_way)
    }

    /// Stops the trains under way that `fault` concerns, until it is over. It may be a fault of the train or a loss of
    /// power.
    pub fn stop_for(&self, plan: &mut Plan, fault: &Disruption) {
        for (job, placing) in plan.placings.iter_mut().enumerate() {
            let legs = &self.jobs[job].forms[placing.form].legs;
            for (leg, movement) in
                legs.iter().zip(&mut placing.moves[..placing.fixed]).filter(|(_, movement)| movement.end() > fault.from)
            {
                let at = movement.progress(fault.from).max(movement.way.span[0]);
                let length = match fault.effect {
                    Effect::Power if self.trains[leg.train].class.is_electric != Some(false) => {
                        fault.until(self.span[1]) - movement.when(at)
                    }
                    Effect::Standing(train) if train == leg.train => fault.until(self.span[1]) - movement.when(at),
                    Effect::Late(train) if train == leg.train && movement.timed() > fault.from => {
                        leg.due + fault.length.unwrap_or(0) - movement.timed()
                    }
                    _ => 0,
                };
                movement.pauses.extend((length > 0).then_some((at, length)));
            }
        }
    }

    /// The first second of its run at which a move must wait for a failed element, and for how long.
    fn blocked_at(&self, movement: &Move) -> Option<(Seconds, Seconds)> {
        let faults: Vec<Hold> = self.faults.iter().flat_map(|fault| fault.holds(self.span[1])).collect();
        let entered = |hold: &Hold| {
            let request = movement.way.run.requests.iter().rposition(|request| request.time <= hold.from)?;
            let first = self.railway.table.routes[movement.way.run.requests[request].route].way.sections[0];
            movement.way.run.stairs.iter().rfind(|stair| stair.section == first).map(|stair| stair.entered as Seconds)
        };
        let blocked = movement.way.run.holds.iter().zip(movement.holds()).filter_map(|(relative, timed)| {
            // A train that has passed the signal runs on.
            let (fault, needed) = (
                faults.iter().find(|fault| fault.clashes(&timed))?,
                entered(relative).filter(|&at| movement.when(at) > self.now)?,
            );
            let at = relative.from.max(movement.progress(self.now)).min(needed);
            Some((at, fault.to - movement.when(at))).filter(|&(_, length)| length > 0)
        });
        blocked.min()
    }

    /// Sends trains that are making for a failed element round it, from the first route not yet asked for.
    fn divert(&self, placings: &mut [Placing]) {
        let mut calendar = None;
        for job in 0..placings.len() {
            let Some(index) = placings[job].fixed.checked_sub(1).filter(|&index| {
                placings[job].moves[index].end() > self.now && self.blocked_at(&placings[job].moves[index]).is_some()
            }) else {
                continue;
            };
            let (movement, leg) = (&placings[job].moves[index], &self.legs(job, &placings[job])[index]);
            let asked =
                movement.way.run.requests.iter().take_while(|request| movement.when(request.time) <= self.now).count();
            let routes_asked = |of: &Move| {
                let requests = of.way.run.requests.iter().take(asked);
                requests.map(|request| (request.route, request.overlap)).collect::<Vec<_>>()
            };
            let begins_alike = |other: &Move| {
                routes_asked(other) == routes_asked(movement)
                    && other.way.run.journey.lead == movement.way.run.journey.lead
            };
            let calendar = calendar.get_or_insert_with(|| self.calendar(placings));
            let is_free = |other: &Move| {
                let stays = other.way.to.berth().is_none_or(|berth| {
                    calendar
                        .first_obstacle_to_standing(
                            &self.berths.all[berth].sections,
                            [other.end(), self.span[1]],
                            job as Owner,
                        )
                        .is_none()
                });
                stays
                    && other.holds().filter(|hold| hold.to > self.now).all(|hold| {
                        calendar.clash(Hold { from: hold.from.max(self.now), ..hold }, job as Owner).is_none()
                    })
            };
            let ways = Self::goals(leg).into_iter().flat_map(|goal| self.ways(leg, movement.way.from, goal).to_vec());
            if let Some(other) =
                ways.map(|way| Move { way, ..movement.clone() }).find(|other| begins_alike(other) && is_free(other))
            {
                self.unbook(calendar, job, &placings[job]);
                placings[job].moves[index] = other;
                self.book(calendar, job, &placings[job]);
            }
        }
    }

    /// Finds the holds of the `live` moves that exclude each other, and keeps the order that the plan gave them.
    fn precedences(&self, placings: &[Placing], live: &[(usize, usize)]) -> Vec<Precedence> {
        let mut precedences = Vec::new();
        for (position, &(job, index)) in live.iter().enumerate() {
            for &(other_job, other_index) in live[..position].iter().filter(|&&(other_job, _)| other_job != job) {
                let (movement, other) = (&placings[job].moves[index], &placings[other_job].moves[other_index]);
                for hold in &movement.way.run.holds {
                    let sorted = &other.way.run.holds;
                    let from_resource = &sorted[sorted.partition_point(|rival| rival.resource < hold.resource)..];
                    let on_resource = from_resource.iter().take_while(|rival| rival.resource == hold.resource);
                    for rival in on_resource.filter(|rival| hold.mode.excludes(rival.mode)) {
                        // Once either hold has begun, the real times decide. Until then, the times without pauses do.
                        let (begins, rival_begins) = (movement.when(hold.from), other.when(rival.from));
                        let goes_first = if begins.min(rival_begins) <= self.now {
                            begins < rival_begins
                        } else {
                            movement.start + hold.from < other.start + rival.from
                        };
                        let mut pair = [((job, index), hold), ((other_job, other_index), rival)];
                        if !goes_first {
                            pair.reverse();
                        }
                        let [(first, earlier), (second, later)] = pair;
                        precedences.push(Precedence { first, ends: earlier.to, second, begins: later.from });
                    }
                }
            }
        }
        precedences
            .sort_unstable_by_key(|order| (order.second, order.begins, order.first, std::cmp::Reverse(order.ends)));
        precedences.dedup_by_key(|order| (order.second, order.begins, order.first));
        precedences
    }

    /// Makes fixed moves wait for faults, and for the moves that were to go before them.
    fn queue_up(&self, placings: &mut [Placing]) {
        let live: Vec<(usize, usize)> = (0..placings.len())
            .flat_map(|job| (0..placings[job].fixed).map(move |index| (job, index)))
            .filter(|&(job, index)| {
                let movement = &placings[job].moves[index];
                movement.when(movement.way.span[1]) > self.now
            })
            .collect();
        let precedences = self.precedences(placings, &live);
        for round in 0..=MOST_ROUNDS {
            let mut is_settled = true;
            let mut pause = |movement: &mut Move, at: Seconds, length: Seconds| {
                let room = self.span[1] + 1 - movement.when(at);
                if length > 0 && room > 0 {
                    movement.pauses.push((at, if round == MOST_ROUNDS { room } else { length.min(room) }));
                    is_settled = false;
                }
            };
            for &(job, index) in &live {
                let free = index
                    .checked_sub(1)
                    .map(|before| placings[job].moves[before].end() + self.legs(job, &placings[job])[index].dwell);
                let movement = &mut placings[job].moves[index];
                self.blocked_at(movement).into_iter().for_each(|(at, length)| pause(movement, at, length));
                free.into_iter()
                    .filter(|&free| free > self.now)
                    .for_each(|free| pause(movement, movement.way.span[0], free - movement.when(0)));
            }
            for &Precedence { first: (first_job, first_index), ends, second: (job, index), begins } in &precedences {
                let free = placings[first_job].moves[first_index].when(ends);
                let movement = &mut placings[job].moves[index];
                pause(
                    movement,
                    begins,
                    if movement.when(begins) > self.now { free - movement.when(begins) } else { 0 },
                );
            }
            if is_settled {
                return;
            }
        }
    }

    /// Returns only the fixed moves of `old`, diverted and delayed as the faults demand.
    pub fn settled(&self, old: &Plan) -> Vec<Placing> {
        let mut placings: Vec<Placing> = old
            .placings
            .iter()
            .map(|placing| Placing { moves: placing.moves[..placing.fixed].to_vec(), ..placing.clone() })
            .collect();
        self.divert(&mut placings);
        self.queue_up(&mut placings);
        placings
    }

    /// Plans again all that is not fixed in `old`. The next move of job `first` has the first choice.
    pub fn replan(&self, old: &Plan, first: Option<usize>) -> Plan {
        let (mut placings, prices) = (self.settled(old), self.prices());
        let settings = SweepSettings::searching(prices, self.options.steps / EFFORT_DIVISOR);
        self.sweep(settings, &mut placings, Some(&old.placings), first);
        self.mend(prices, &mut placings);
        Plan { method: "replanned", placings }
    }
}
