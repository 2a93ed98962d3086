//! Plans made train by train: first come, first served, and the method of the paper.

use std::collections::HashSet;
use std::sync::Arc;

use super::Day;
use super::calendar::{Calendar, Owner};
use super::jobs::{Kind, Leg, Origin};
use super::placer::{Placer, Prices, UNSERVED};
use super::plan::{Move, Placing, Plan};
use super::ways::{Site, Way};
use crate::traffic::Seconds;

/// A following train that is left no free way outweighs any number of shared sections.
const BLOCKED: i64 = 100_000;

/// A leg as it is booked, with the ways that it may need.
struct Wish {
    job: usize,
    due: Seconds,
    ways: Arc<[Arc<Way>]>,
}

fn meet(a: &Move, b: &Move) -> bool {
    let theirs = &b.way.run.holds;
    a.holds().any(|hold| {
        let same = theirs[theirs.partition_point(|own| own.resource < hold.resource)..]
            .iter()
            .take_while(|own| own.resource == hold.resource);
        same.map(|own| own.shifted(b.start)).any(|own| own.clashes(&hold))
    })
}

impl Day<'_> {
    /// Shifts within the limit come first, and then another track. The forms make a reversal dearer still.
    pub fn papers_prices(&self) -> Prices {
        let limit = i64::from(self.options.limit);
        Prices { other_track: 2 * limit + 1, past_limit: 3 * limit + 1, per_second_past: 1 }
    }

    /// Places `order` one after another. Trains that stand in each other's way get a second turn.
    pub fn place_in_turn(
        &self,
        calendar: &mut Calendar,
        placings: &mut [Placing],
        order: &[usize],
        mut place: impl FnMut(&Calendar, usize, &Placing) -> Option<Placing>,
    ) {
        let mut waiting = order.to_vec();
        loop {
            let before = waiting.len();
            waiting.retain(|&job| {
                let Some(placing) = place(calendar, job, &placings[job]) else { return true };
                self.unbook(calendar, job, &placings[job]);
                self.book(calendar, job, &placing);
                placings[job] = placing;
                false
            });
            if waiting.len() == before {
                return;
            }
        }
    }

    /// Those that stand somewhere first, since nobody can use their tracks until they have left.
    fn built(&self, method: &'static str, place: impl FnMut(&Calendar, usize, &Placing) -> Option<Placing>) -> Plan {
        let mut placings = vec![Placing::default(); self.jobs.len()];
        let mut order: Vec<usize> = (0..placings.len()).collect();
        order.sort_by_key(|&job| !matches!(self.jobs[job].origin, Origin::Stabled(_)));
        self.place_in_turn(&mut self.calendar(&placings), &mut placings, &order, place);
        Plan { method, placings }
    }

    /// Each train takes the first free way, and waits for its booked track unless it can never have it.
    pub fn first_come(&self) -> Plan {
        let prices = Prices { other_track: UNSERVED / 200, past_limit: 0, per_second_past: 0 };
        self.built("first come, first served", |calendar, job, old| {
            Placer { day: self, calendar, prices, preference: None, random: None }.place(job, old, UNSERVED)
        })
    }

    fn wishes(&self) -> Vec<Wish> {
        let mut wishes = Vec::new();
        for (job, own) in self.jobs.iter().enumerate() {
            let mut site = match &own.origin {
                &Origin::Line(node) => Some(Site::Line(node)),
                &Origin::Stabled(berth) => Some(Site::Berth(berth, None)),
                Origin::Unknown(berths, _) => berths.first().map(|&berth| Site::Berth(berth, None)),
            };
            for leg in &own.forms[0].0 {
                let Some(ways) = site.zip(Self::goals(leg).first()).map(|(from, &goal)| self.ways(leg, from, goal))
                else {
                    break;
                };
                site = ways.first().map(|way| way.to);
                wishes.extend((leg.kind != Kind::Shunt).then_some(Wish { job, due: leg.due, ways }));
            }
        }
        wishes.sort_by_key(|wish| wish.due);
        wishes
    }

    /// How much of `own` the following trains may need, and how many it leaves without a free way.
    fn weight(&self, calendar: &Calendar, wishes: &[Wish], job: usize, own: &Move) -> i64 {
        let [from, to] = own.way.span.map(|time| own.start + time);
        let sections: HashSet<_> = own.way.run.stairs.iter().map(|stair| stair.section).collect();
        let near = &wishes[wishes.partition_point(|wish| wish.due < from - (to - from))
            ..wishes.partition_point(|wish| wish.due < to + (to - from))];
        let of_wish = |wish: &Wish| {
            let moves = wish.ways.iter().map(|way| Move::new(way.clone(), wish.due - way.timed));
            let moves: Vec<Move> = moves
                .filter(|other| other.start + other.way.span[0] < to && from < other.start + other.way.span[1])
                .collect();
            let shared = moves
                .iter()
                .flat_map(|other| &other.way.run.stairs)
                .filter(|stair| sections.contains(&stair.section))
                .count();
            let mut free = moves
                .iter()
                .filter(|other| {
                    calendar.earliest(&other.way.run.holds, other.start, other.start, wish.job as Owner).is_some()
                })
                .peekable();
            shared as i64
                + if free.peek().is_some() && moves.len() == wish.ways.len() && free.all(|other| meet(own, other)) {
                    BLOCKED
                } else {
                    0
                }
        };
        near.iter().filter(|wish| wish.job > job).map(of_wish).sum()
    }

    /// The route choice of Branishtov, Tumchenok, Shirvanyan and Vershinin, "Automated traffic control system in railways".
    pub fn by_the_paper(&self) -> Plan {
        let wishes = self.wishes();
        self.built("the paper's method", |calendar, job, old| {
            let preference = |_: &Leg, own: &Move| self.weight(calendar, &wishes, job, own);
            Placer { day: self, calendar, prices: self.papers_prices(), preference: Some(&preference), random: None }
                .place(job, old, UNSERVED)
        })
    }
}
