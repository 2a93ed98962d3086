//! Writes the plan for a day that `lockplan dispatch` has made.

use glam::DVec2;
use serde_json::{Value, json};

use super::{AnswerHeader, Shown, assumed, assumed_line, occupation_chart};
use crate::common::format::Format;
use crate::common::words::counted;
use crate::document::clock;
use crate::report::json::Document;
use crate::report::listing::Listing;
use crate::report::picture::scene::Scene;
use crate::report::sheets::{Cell, listed};
use crate::traffic::desk::movement::Rehearsal;
use crate::traffic::dispatch::Day;
use crate::traffic::dispatch::berths::BerthId;
use crate::traffic::dispatch::calendar::standing;
use crate::traffic::dispatch::jobs::{Kind, Leg};
use crate::traffic::dispatch::plan::{Figures, Move, Outcome, Plan};
use crate::traffic::hold::{self, Hold, LockMode, Resource};

pub struct ShownDay<'a> {
    pub day: Day<'a>,
    /// These plans were offered, best first, each with its method and its figures before any fault.
    pub offered: Vec<(&'static str, Figures)>,
    pub chosen: usize,
    pub plan: Plan,
    pub outcomes: Vec<Outcome>,
    /// Each train that is not served comes with the reason.
    pub unserved: Vec<(String, String)>,
    pub rehearsal: Option<Rehearsal>,
}

pub fn verdict(day: &Day, figures: Figures) -> String {
    let (count, limit) = (day.trains.len(), clock::span(day.options.limit));
    let share = (figures.within_limit as f64 * 1000.0 / count.max(1) as f64).floor() / 10.0;
    let total = clock::span(figures.total_delay.min(i32::MAX.into()) as i32);
    let flank = if day.options.ignores_flank { " without flank protection" } else { "" };
    let largest = clock::span(figures.largest_delay);
    format!(
        "{} of {} planned{flank}, {share} % within {limit}; largest delay {largest}, total {total}; {} on another track.",
        count - figures.unserved,
        counted(count, "train"),
        figures.moved
    )
}

impl ShownDay<'_> {
    fn track(&self, berth: Option<BerthId>) -> Option<&str> {
        berth.map(|berth| self.day.berths.all[berth].name.as_str())
    }

    /// Returns the trains that are served, in the order of the day.
    fn served(&self) -> Vec<usize> {
        let mut trains: Vec<usize> = (0..self.outcomes.len()).filter(|&train| self.outcomes[train].is_served).collect();
        trains.sort_by_key(|&train| (self.day.trains[train].due(), &self.day.trains[train].name));
        trains
    }

    fn moves(&self, train: usize) -> impl Iterator<Item = (&Leg, &Move)> {
        let job = self.outcomes[train].job;
        self.day
            .legs(job, &self.plan.placings[job])
            .iter()
            .zip(&self.plan.placings[job].moves)
            .filter(move |(leg, _)| leg.train == train)
    }

    fn routes(&self, train: usize) -> Vec<&str> {
        self.moves(train).flat_map(|(_, movement)| self.day.railway.route_ids(&movement.way.run.journey)).collect()
    }

    /// Lists the sections that a train occupies, and when. The time at a berth belongs to the train that came to it.
    fn occupies(&self, train: usize) -> Vec<Value> {
        let (day, job) = (&self.day, self.outcomes[train].job);
        let legs = day.legs(job, &self.plan.placings[job]);
        let stands = day
            .stands(job, &self.plan.placings[job])
            .into_iter()
            .filter(|&(_, _, next_leg)| legs[next_leg.saturating_sub(1)].train == train);
        let stands = stands.flat_map(|(berth, [from, to], _)| {
            day.berths.all[berth]
                .sections
                .iter()
                .map(move |&section| standing(section, [if from == day.span[0] { to.min(0) } else { from }, to]))
        });
        let mut holds: Vec<Hold> = self
            .moves(train)
            .flat_map(|(_, movement)| movement.holds())
            .filter(|hold| hold.mode == LockMode::ALONE)
            .chain(stands)
            .collect();
        hold::merge(&mut holds);
        holds.sort_by_key(|hold| (hold.from, hold.to));
        let entry = |hold: Hold| {
            if let Resource::Section(section) = hold.resource {
                Some(
                    json!({"section": day.railway.layout.sections[section].name.text, "from_s": hold.from, "to_s": hold.to}),
                )
            } else {
                None
            }
        };
        holds.into_iter().filter_map(entry).collect()
    }

    fn assumptions(&self) -> Vec<String> {
        let (options, span) = (&self.day.options, clock::span);
        let times = format!(
            "Assumed unless given: a least stop of {}, a least turnaround of {}, and {} to unload.",
            span(options.dwell),
            span(options.turnaround),
            span(options.unloading)
        );
        let keys = [
            "timing.s",
            "timing.release",
            "timing.diverging",
            "routes.diverging_speed",
            "overlap.length",
            "overlap.release_delay",
        ];
        [times].into_iter().chain(assumed_line(&assumed(self.day.railway.rules, &keys))).collect()
    }
}

impl Shown for ShownDay<'_> {
    fn headline(&self) -> String {
        verdict(&self.day, self.day.figures(&self.plan))
    }

    fn json(&self, document: &mut Document) {
        let figures = |figures: &Figures| json!({"unserved": figures.unserved, "within_limit": figures.within_limit, "largest_delay_s": figures.largest_delay, "total_delay_s": figures.total_delay, "trains_changed": figures.changed, "platform_changes": figures.moved});
        document.field("assumptions", self.assumptions());
        document.field("flank_protection", !self.day.options.ignores_flank);
        document.field("limit_s", self.day.options.limit);
        document.field("figures", figures(&self.day.figures(&self.plan)));
        document.list(
            "plans",
            self.offered.iter().enumerate().map(
                |(index, (method, offer))| json!({"method": method, "chosen": index == self.chosen, "figures": figures(offer)}),
            ),
        );
        document.list("faults", self.day.faults.iter().map(|fault| &fault.text));
        document.field(
            "rehearsal",
            self.rehearsal
                .as_ref()
                .map(|rehearsal| json!({"routes_set": rehearsal.granted, "refusals": rehearsal.refusals.len(), "stood_s": rehearsal.stalled})),
        );
        document
            .list("unserved", self.unserved.iter().map(|(train, reason)| json!({"train": train, "reason": reason})));
        let entry = |index: usize| {
            let (train, outcome) = (&self.day.trains[index], &self.outcomes[index]);
            let moves = self.moves(index).map(|(leg, movement)| json!({"kind": leg.kind, "from": self.day.whereabouts_name(movement.way.from), "to": self.day.whereabouts_name(movement.way.to), "start_s": movement.when(0), "end_s": movement.end()}));
            json!({"train": train.name, "track": self.track(outcome.track), "booked_track": self.track(train.track), "delay_s": outcome.delay, "arrival_s": outcome.arrival, "departure_s": outcome.departure,
                "routes": self.routes(index), "moves": moves.collect::<Vec<_>>(), "occupies": self.occupies(index)})
        };
        document.list("trains", self.served().into_iter().map(entry));
    }

    fn listing(&self, header: &AnswerHeader, format: Format) -> Listing {
        let day = &self.day;
        let faults = day.faults.iter().map(|fault| format!("Replanned for: {}.", fault.text));
        let rehearsed = self.rehearsal.as_ref().map(|rehearsal| {
            format!(
                "In the simulated interlocking{}: {} set, {}, {} at signals.",
                if day.options.ignores_flank { ", also without flank protection" } else { "" },
                counted(rehearsal.granted, "route"),
                counted(rehearsal.refusals.len(), "refusal"),
                clock::span(rehearsal.stalled)
            )
        });
        let mut listing = header.listing("plan of the day", self, faults.chain(rehearsed).chain(self.assumptions()));
        if format != Format::Csv {
            let row = |(index, (method, figures)): (usize, &(&str, Figures))| {
                let name = format!("{method}{}", if index == self.chosen { " (chosen)" } else { "" });
                vec![
                    (index + 1).into(),
                    name.into(),
                    figures.unserved.into(),
                    f64::from(figures.largest_delay).into(),
                    (figures.total_delay as f64).into(),
                    figures.changed.into(),
                    figures.moved.into(),
                    figures.within_limit.into(),
                ]
            };
            listing.table(
                "Plans",
                &[
                    "Plan",
                    "Method",
                    "Not served",
                    "Largest delay (s)",
                    "Total delay (s)",
                    "Trains changed",
                    "Platform changes",
                    "Within the limit",
                ],
                self.offered.iter().enumerate().map(row),
            );
        }
        let time = |time: Option<i32>| time.map_or(Cell::Empty, Cell::Time);
        let is_listed =
            |&train: &usize| format != Format::Text || self.outcomes[train].delay > 0 || self.outcomes[train].is_moved;
        let row = |index: usize| {
            let (train, outcome) = (&day.trains[index], &self.outcomes[index]);
            let tracks = [outcome.track, train.track.filter(|_| outcome.is_moved)]
                .map(|berth| self.track(berth).unwrap_or_default().into());
            let times = [
                train.arrival.map(|(_, time)| time),
                outcome.arrival,
                train.departure.map(|(_, time)| time),
                outcome.departure,
            ]
            .map(time);
            [train.name.as_str().into()]
                .into_iter()
                .chain(tracks)
                .chain(times)
                .chain([f64::from(outcome.delay).into(), listed(self.routes(index)).into()])
                .collect()
        };
        let headings = [
            "Train",
            "Track",
            "In place of",
            "Booked arrival",
            "Arrival",
            "Booked departure",
            "Departure",
            "Delay (s)",
            "Routes",
        ];
        listing.table(
            if format == Format::Text { "Trains changed" } else { "Trains" },
            &headings,
            self.served().into_iter().filter(is_listed).map(row),
        );
        let mut shunts: Vec<(&Leg, &Move)> = self
            .served()
            .into_iter()
            .flat_map(|train| self.moves(train))
            .filter(|(leg, _)| matches!(leg.kind, Kind::Shunt | Kind::Turn))
            .collect();
        shunts.sort_by_key(|(_, movement)| movement.start);
        let shunt = |(leg, movement): (&Leg, &Move)| {
            let names = [
                day.trains[leg.train].name.as_str(),
                &leg.kind.to_string(),
                day.whereabouts_name(movement.way.from),
                day.whereabouts_name(movement.way.to),
            ]
            .map(Cell::from);
            names
                .into_iter()
                .chain([
                    Cell::Time(movement.when(0)),
                    Cell::Time(movement.end()),
                    listed(day.railway.route_ids(&movement.way.run.journey)).into(),
                ])
                .collect()
        };
        listing.table(
            "Shunting and reversals",
            &["Train", "Move", "From", "To", "Start", "End", "Routes"],
            shunts.into_iter().map(shunt),
        );
        listing.table(
            "Not served",
            &["Train", "Why"],
            self.unserved.iter().map(|(train, reason)| vec![train.as_str().into(), reason.as_str().into()]),
        );
        listing
    }

    fn picture(&self) -> Option<(Scene, DVec2)> {
        occupation_chart::draw(&self.day, &self.plan, &self.headline())
    }
}
