//! Plans the rest of the day again from a given moment, as is needed after a fault. What has already happened stays as
//! it is, and trains under way keep their routes if they can.

use std::collections::HashSet;

use super::Day;
use super::calendar::Owner;
use super::faults::{Disruption, Effect};
use super::jobs::Origin;
use super::plan::{Move, Placing, Plan};
use super::sweep::SweepSettings;
use crate::table::conflicts::{route_claims, way_claims};
use crate::traffic::Seconds;
use crate::traffic::hold::{Hold, Resource};

/// A dispatcher is waiting, so a new plan gets this share of the search.
const SHARE_OF_SEARCH: u64 = 8;
/// Trains that still hold each other up after so many rounds are waiting for each other.
const MOST_ROUNDS: usize = 300;

impl Day<'_> {
    /// Takes note of a fault. A late train is due no later, but is not ready before then.
    pub fn add_fault(&mut self, fault: Disruption) {
        if let (Effect::Late(train), Some(length)) = (fault.effect, fault.length) {
            for (legs, _) in self.jobs.iter_mut().flat_map(|job| &mut job.forms) {
                let first = legs
                    .iter_mut()
                    .filter(|leg| leg.train == train && leg.kind != super::jobs::Kind::Shunt)
                    .find(|leg| leg.due + length > fault.from);
                first.into_iter().for_each(|leg| leg.ready = vec![(leg.due + length, 0)]);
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
        self.ways.avoid(broken.map(|route| route.0).collect());
    }

    /// Fixes every move that has begun by `now`, and those that they count on.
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
            .filter(|held| held.1.from >= now)
            .collect();
        let is_in_way = |&job: &usize| {
            let placing = &plan.placings[job];
            let is_here = placing.fixed > 0 || matches!(self.jobs[job].origin, Origin::Stabled(_));
            placing.moves.get(placing.fixed).filter(|_| is_here).and_then(|movement| Some((movement.start, movement.way.from.berth()?))).is_some_and(|(start, berth)| {
                let is_there = |hold: &Hold| matches!(hold.resource, Resource::Section(section) if self.berths.all[berth].sections.contains(&section));
                wanted.iter().any(|(other, hold)| *other != job && hold.from >= start && is_there(hold))
            })
        };
        (0..plan.placings.len()).find(is_in_way)
    }

    /// Makes a train that is under way at a fault of its own or of the power stand until that is over.
    pub fn stop_for(&self, plan: &mut Plan, fault: &Disruption) {
        for (job, placing) in plan.placings.iter_mut().enumerate() {
            let legs = &self.jobs[job].forms[placing.form].0;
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
        let blocked = movement.way.run.holds.iter().zip(movement.holds()).filter_map(|(plain, timed)| {
            // A train that has passed the signal runs on.
            let (fault, needed) = (
                faults.iter().find(|fault| fault.clashes(&timed))?,
                entered(plain).filter(|&at| movement.when(at) > self.now)?,
            );
            let at = plain.from.max(movement.progress(self.now)).min(needed);
            Some((at, fault.to - movement.when(at))).filter(|pause| pause.1 > 0)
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
            let is_same = |other: &Move| {
                let [ours, theirs] = [movement, other].map(|each| {
                    each.way
                        .run
                        .requests
                        .iter()
                        .take(asked)
                        .map(|request| (request.route, request.overlap))
                        .collect::<Vec<_>>()
                });
                ours == theirs && other.way.run.journey.lead == movement.way.run.journey.lead
            };
            let calendar = calendar.get_or_insert_with(|| self.calendar(placings));
            let is_free = |other: &Move| {
                let stays = other.way.to.berth().is_none_or(|berth| {
                    calendar
                        .intruder(&self.berths.all[berth].sections, [other.end(), self.span[1]], job as Owner)
                        .is_none()
                });
                stays
                    && other.holds().filter(|hold| hold.to > self.now).all(|hold| {
                        calendar.clash(Hold { from: hold.from.max(self.now), ..hold }, job as Owner).is_none()
                    })
            };
            let ways = Self::goals(leg).into_iter().flat_map(|goal| self.ways(leg, movement.way.from, goal).to_vec());
            if let Some(other) =
                ways.map(|way| Move { way, ..movement.clone() }).find(|other| is_same(other) && is_free(other))
            {
                self.unbook(calendar, job, &placings[job]);
                placings[job].moves[index] = other;
                self.book(calendar, job, &placings[job]);
            }
        }
    }

    /// Makes fixed moves wait for faults, and for those that were to go before them.
    fn queue_up(&self, placings: &mut [Placing]) {
        let live: Vec<(usize, usize)> = (0..placings.len())
            .flat_map(|job| (0..placings[job].fixed).map(move |index| (job, index)))
            .filter(|&(job, index)| {
                let movement = &placings[job].moves[index];
                movement.when(movement.way.span[1]) > self.now
            })
            .collect();
        let original = |job: usize, index: usize, placings: &[Placing]| {
            Move::new(placings[job].moves[index].way.clone(), placings[job].moves[index].start)
        };
        // Each pair of holds that cannot be had together, in the order that the plan gave them.
        let mut orders = Vec::new();
        for (place, &a) in live.iter().enumerate() {
            for &b in live[..place].iter().filter(|b| b.0 != a.0) {
                let (ours, theirs) = (original(a.0, a.1, placings), original(b.0, b.1, placings));
                for (x, y) in ours.way.run.holds.iter().flat_map(|x| {
                    theirs.way.run.holds[theirs.way.run.holds.partition_point(|y| y.resource < x.resource)..]
                        .iter()
                        .take_while(|y| y.resource == x.resource)
                        .map(move |y| (x, y))
                }) {
                    let [first, second] =
                        [(a, x), (b, y)].map(|((job, index), hold)| placings[job].moves[index].when(hold.from));
                    let is_ours_first = if first.min(second) <= self.now {
                        first < second
                    } else {
                        ours.start + x.from < theirs.start + y.from
                    };
                    orders.extend(x.manner.excludes(y.manner).then_some(if is_ours_first {
                        (a, x.to, b, y.from)
                    } else {
                        (b, y.to, a, x.from)
                    }));
                }
            }
        }
        orders.sort_unstable_by_key(|&(first, ends, second, begins)| (second, begins, first, std::cmp::Reverse(ends)));
        orders.dedup_by_key(|order| (order.2, order.3, order.0));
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
            for &(first, ends, second, begins) in &orders {
                let free = placings[first.0].moves[first.1].when(ends);
                let movement = &mut placings[second.0].moves[second.1];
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

    /// The fixed moves of `old` alone, as the faults leave them.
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

    /// `old` says which moves are fixed. The next move of job `first` has the first choice.
    pub fn replan(&self, old: &Plan, first: Option<usize>) -> Plan {
        let (mut placings, prices) = (self.settled(old), self.prices());
        let manner = SweepSettings::searching(prices, self.options.steps / SHARE_OF_SEARCH);
        self.sweep(manner, &mut placings, Some(&old.placings), first);
        self.mend(prices, &mut placings);
        Plan { method: "replanned", placings }
    }
}
