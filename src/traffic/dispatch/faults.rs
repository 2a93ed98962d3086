//! Reads the faults that disturb a day, and says what each prevents and for how long. A fault is a failed element, a
//! train that stands or is late, or a loss of power.

use std::path::Path;

use serde::{Deserialize, Serialize};

use super::Day;
use crate::common::error::Error;
use crate::common::finding::Finding;
use crate::common::ids::{Keyword, keywords};
use crate::common::words::{choose_from, find_named};
use crate::document::{Column, Records, Times, clock};
use crate::interlocking::wire::{FieldElement, Mover};
use crate::layout::{Layout, NodeKind};
use crate::traffic::Seconds;
use crate::traffic::hold::{Hold, LockMode, Resource};
use crate::traffic::place::{ON_THE_WAY, Place, Places};

const COLUMNS: &[Column] = &[
    Column::needed(&["time", "from", "at"]),
    Column::needed(&["fault", "event", "kind"]),
    Column::optional(&["name", "of", "element"]),
    Column::optional(&["minutes", "duration", "min"]),
];

const MINUTES_PER_DAY: f64 = 1440.0;

keywords! {
    pub enum FaultKind {
        Failed = "failed",
        Standing = "standing",
        Power = "power",
        Late = "late",
    }
}

/// A fault as a list, a page or a journal gives it.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Report {
    pub fault: FaultKind,
    #[serde(default)]
    pub name: String,
    /// How long it lasts. `None` means for the rest of the day.
    pub minutes: Option<f64>,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Effect {
    Failed(FieldElement),
    /// This and `Late` hold the index of the train.
    Standing(usize),
    Late(usize),
    Power,
}

#[derive(Debug, Clone, PartialEq)]
pub struct Disruption {
    pub effect: Effect,
    pub from: Seconds,
    pub length: Option<Seconds>,
    pub text: String,
}

impl Disruption {
    pub fn until(&self, end: Seconds) -> Seconds {
        self.length.map_or(end, |length| self.from + length)
    }

    /// Lists what the fault blocks, as holds. `end` is the end of the day.
    pub fn holds(&self, end: Seconds) -> impl Iterator<Item = Hold> {
        let resources = match self.effect {
            Effect::Failed(FieldElement::Section(section)) => vec![Resource::Section(section)],
            Effect::Failed(FieldElement::Mover(Mover::Points(points))) => vec![Resource::Points(points)],
            Effect::Failed(FieldElement::Mover(Mover::Derailer(node))) => vec![Resource::Derailer(node)],
            // No route can be set toward a dark signal either.
            Effect::Failed(FieldElement::Signal(node)) => vec![Resource::Signal(node), Resource::Line(node)],
            _ => Vec::new(),
        };
        resources.into_iter().map(move |resource| Hold {
            resource,
            mode: LockMode::ALONE,
            from: self.from,
            to: self.until(end),
        })
    }
}

fn element(layout: &Layout, typed: &str) -> Result<FieldElement, (String, String)> {
    let named = Places::new(layout).find(typed, ON_THE_WAY)?;
    let machine =
        layout.points.ids().find(|&points| named.kind == "points" && layout.points[points].name.text == named.name);
    match (named.place, machine) {
        (_, Some(points)) => Ok(FieldElement::Mover(Mover::points(layout, points))),
        (Place::Section(section), _) => Ok(FieldElement::Section(section)),
        (Place::Node(node), _) if layout.nodes[node].signal().is_some() => Ok(FieldElement::Signal(node)),
        (Place::Node(node), _) if matches!(layout.nodes[node].kind, NodeKind::Derailer) => {
            Ok(FieldElement::Mover(Mover::Derailer(node)))
        }
        _ => {
            Err((format!("{} {} cannot fail", named.kind, named.name), "name points, a signal or a section".to_owned()))
        }
    }
}

impl Day<'_> {
    /// Looks up the element or train that a report names. The error is a message and a hint.
    pub fn fault(&self, report: &Report, from: Seconds) -> Result<Disruption, (String, String)> {
        let (layout, name) = (self.railway.layout, report.name.trim());
        if report.minutes.is_some_and(|minutes| !(minutes > 0.0 && minutes <= MINUTES_PER_DAY))
            || (report.minutes.is_none() && report.fault == FaultKind::Late)
        {
            return Err((
                "the minutes are missing or cannot be right".to_owned(),
                "give a number up to 1440".to_owned(),
            ));
        }
        let length = report.minutes.map(|minutes| (minutes * 60.0).ceil() as Seconds);
        let train = || {
            let known = self.trains.iter().enumerate().map(|(index, train)| (train.name.as_str(), index));
            let nearest = find_named(name, known.clone())
                .into_iter()
                .min_by_key(|&index| (self.trains[index].due() - from).abs());
            nearest.ok_or_else(|| {
                (
                    format!("the timetable has no train `{name}`"),
                    choose_from(name, &known.map(|(name, _)| name).collect::<Vec<_>>()),
                )
            })
        };
        let lasting = format!(
            "from {}{}",
            clock::show(from),
            length.map(|length| format!(" for {}", clock::span(length))).unwrap_or_default()
        );
        let (effect, text) = match report.fault {
            FaultKind::Failed => element(layout, name)
                .map(|element| (Effect::Failed(element), format!("{} failed {lasting}", element.describe(layout))))?,
            FaultKind::Standing => train().map(|train| {
                (Effect::Standing(train), format!("train {} standing {lasting}", self.trains[train].name))
            })?,
            FaultKind::Late => train().map(|train| {
                (
                    Effect::Late(train),
                    format!("train {} late by {}", self.trains[train].name, clock::span(length.unwrap_or(0))),
                )
            })?,
            FaultKind::Power => (Effect::Power, format!("no traction power {lasting}")),
        };
        Ok(Disruption { effect, from, length, text })
    }

    /// Reads a list of faults, and sorts it by time.
    pub fn read_faults(&self, path: &Path, findings: &mut Vec<Finding>) -> Result<Vec<Disruption>, Error> {
        let records =
            Records::read(path, "list of faults", COLUMNS, || Places::new(self.railway.layout).names(), findings)?
                .filled("list of faults")?;
        let (times, mut faults) = (Times::of(&records, &["time"]), Vec::new());
        for record in records.rows() {
            let word = record.needed("fault")?;
            let fault = FaultKind::parse(word).ok_or_else(|| {
                record.fault("fault", format!("`{word}` is no kind of fault"), FaultKind::advice(word))
            })?;
            let report = Report {
                fault,
                name: record.text("name").to_owned(),
                minutes: record.number("minutes", &["min"], 0.1..=MINUTES_PER_DAY)?,
            };
            record.needed("time")?;
            let time = self.on_this_day(times.seconds(record, "time")?.unwrap_or(0));
            faults.push(self.fault(&report, time).map_err(|(message, hint)| record.fault("name", message, hint))?);
        }
        faults.sort_by_key(|fault| fault.from);
        Ok(faults)
    }

    /// A time long before the first train is one after midnight, if trains run that late.
    pub fn on_this_day(&self, time: Seconds) -> Seconds {
        if time < self.span[0] && time + clock::DAY < self.span[1] { time + clock::DAY } else { time }
    }

    /// Puts off a run that is planned for `times` until the train has power and is no longer reported as standing.
    /// Returns its start.
    pub fn first_start_despite_faults(&self, train: usize, times: [Seconds; 2]) -> Seconds {
        let stops = |fault: &&Disruption| {
            (fault.effect == Effect::Power && self.trains[train].class.is_electric != Some(false))
                || fault.effect == Effect::Standing(train)
        };
        self.faults
            .iter()
            .filter(stops)
            .filter(|fault| fault.from <= times[1])
            .map(|fault| fault.until(self.span[1] + 1))
            .fold(times[0], Seconds::max)
    }
}
