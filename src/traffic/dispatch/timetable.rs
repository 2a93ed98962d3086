//! Reads the timetable of the day, and ties each arrival to the departure that its vehicles form. A faulty row is
//! reported, and is kept as far as that is safe.

use std::path::Path;

use super::berths::{BerthId, Use};
use super::tracks::{STABLED, TRACK, Tracks};
use crate::common::code::Code;
use crate::common::error::Error;
use crate::common::finding::{Finding, Severity};
use crate::common::words::find_named;
use crate::document::clock::DAY;
use crate::document::{Column, Record, RecordFault, Records, Times};
use crate::layout::NodeId;
use crate::traffic::Seconds;
use crate::traffic::class::{self, TrainClass};
use crate::traffic::place::Place;

const COLUMNS: &[Column] = &[
    Column::needed(&["train", "headcode", "train number"]).or(&[
        "service",
        "zug",
        "zugnummer",
        "zugnr",
        "voz",
        "broj voza",
    ]),
    Column::needed(&["class", "train class"]).or(&[
        "type",
        "train type",
        "category",
        "train category",
        "gattung",
        "zuggattung",
        "vrsta",
    ]),
    Column::optional(&["from", "origin"]).or(&["arrives from", "coming from", "entry point", "von", "iz"]),
    Column::optional(&["arrival", "arr", "arrives", "arrival time"]).or(&[
        "arrive",
        "sta",
        "an",
        "ankunft",
        "ankunftszeit",
        "dolazak",
    ]),
    Column::needed(TRACK).or(&["plat", "platf", "plt", "gleis", "kolosek"]),
    Column::optional(&["departure", "dep", "departs", "departure time"]).or(&[
        "depart",
        "std",
        "ab",
        "abfahrt",
        "abfahrtszeit",
        "odlazak",
    ]),
    Column::optional(&["to", "destination"]).or(&["dest", "departs to", "going to", "exit point", "nach", "za"]),
    Column::optional(&["forms"]).or(&["forms train", "next working", "next train", "becomes"]),
    Column::optional(&["priority"]),
    Column::optional(&["date"]).or(&["datum"]),
];
const TIMES: &[&str] = &["arrival", "departure"];

/// Where a train comes from or goes to, and when it is due at its track.
pub type Call = Option<(NodeId, Seconds)>;

#[derive(Clone)]
pub struct Train {
    pub name: String,
    pub class: TrainClass,
    pub priority: i64,
    pub arrival: Call,
    pub departure: Call,
    pub track: Option<BerthId>,
    /// The train that its vehicles become.
    pub forms: Option<usize>,
    /// The berth in which the train stands when the day begins.
    pub stabled: Option<BerthId>,
    /// The place of its row in the file, from which findings about the train are made.
    pub place: RecordFault,
}

pub struct Timetable {
    pub trains: Vec<Train>,
    /// The rows that cannot be planned, each with its train and the reason.
    pub left_out: Vec<(String, String)>,
}

impl Train {
    pub fn due(&self) -> Seconds {
        self.arrival.or(self.departure).map_or(0, |(_, time)| time)
    }

    pub fn finding(&self, severity: Severity, code: Code, message: String, hint: &str) -> Finding {
        Finding {
            message,
            hint: hint.to_owned(),
            column: None,
            cell: None,
            ..self.place.clone().finding(severity, code)
        }
    }
}

struct TimetableReader<'a, 'b> {
    tracks: &'a mut Tracks<'b>,
    classes: &'a [TrainClass],
    findings: &'a mut Vec<Finding>,
}

impl TimetableReader<'_, '_> {
    fn end(&self, record: Record, column: &str) -> Result<Option<NodeId>, RecordFault> {
        let Some(typed) = Some(record.text(column)).filter(|text| !text.is_empty()) else { return Ok(None) };
        match self
            .tracks
            .places
            .find(typed, &[&["boundary"], &["signal"]])
            .map_err(|(message, hint)| record.fault(column, message, hint))?
        {
            named @ crate::traffic::place::Named { place: Place::Node(node), .. }
                if ["boundary", "signal"].contains(&named.kind) =>
            {
                Ok(Some(node))
            }
            named => Err(record.fault(
                column,
                format!("{} {} is not where a train enters or leaves", named.kind, named.name),
                "name a boundary",
            )),
        }
    }

    fn train(&mut self, record: Record, times: &Times) -> Result<Train, RecordFault> {
        let (name, class) = (record.needed("train")?, class::named(self.classes, record)?);
        let (from, to) = (self.end(record, "from")?, self.end(record, "to")?);
        let (arrives, departs) = (times.seconds(record, "arrival")?, times.seconds(record, "departure")?);
        let passes = from.is_some() && to.is_some();
        let call = |end: Option<NodeId>, time: Option<Seconds>, other: Option<Seconds>, [place, when]: [&str; 2]| match (
            end,
            time.or(other.filter(|_| passes)),
        ) {
            (Some(_), None) => {
                Err(record.fault(when, format!("`{place}` is given, but no {when}"), "give both or neither"))
            }
            (None, Some(_)) => Err(record.fault(place, format!("the {when} has no `{place}`"), "name a boundary")),
            (end, time) => Ok(end.zip(time)),
        };
        let (arrival, departure) =
            (call(from, arrives, departs, ["from", "arrival"])?, call(to, departs, arrives, ["to", "departure"])?);
        if arrival.or(departure).is_none() {
            return Err(record.fault(
                "arrival",
                "it has neither an arrival nor a departure",
                "give one, with its boundary",
            ));
        }
        let priority =
            record.number("priority", &[], 1.0..=100.0)?.map_or(class.priority, |priority| priority.round() as i64);
        let track =
            (!record.text("track").is_empty()).then(|| self.tracks.of(record)).transpose().unwrap_or_else(|fault| {
                let finding = fault.finding(Severity::Warning, Code::TrackUnknown);
                self.findings
                    .push(Finding { message: format!("{name}: {}, so it gets any track", finding.message), ..finding });
                None
            });
        if let Some(berth) =
            track.map(|track| &mut self.tracks.berths.all[track]).filter(|berth| berth.usage == Use::Siding)
        {
            berth.usage = Use::Platform;
        }
        Ok(Train {
            name: name.to_owned(),
            class: class.clone(),
            priority,
            arrival,
            departure,
            track,
            forms: None,
            stabled: None,
            place: record.fault("train", "", ""),
        })
    }
}

/// Moves the times after midnight to the next day. If the rows jump back by more than half a day, the day is taken to
/// begin after the longest pause between trains.
fn pass_midnight(trains: &mut [Train]) {
    let mut times: Vec<Seconds> = trains.iter().map(Train::due).collect();
    let runs_back = times.windows(2).any(|pair| pair[0] - pair[1] > DAY / 2);
    times.sort_unstable();
    let (Some(&first), Some(&last)) = (times.first(), times.last()) else { return };
    let pause = times
        .windows(2)
        .max_by_key(|pair| pair[1] - pair[0])
        .filter(|pair| runs_back && last < DAY && pair[1] - pair[0] > first + DAY - last);
    let begins = pause.map_or(first, |pair| pair[1]);
    for train in trains {
        let is_next_day = train.due() < begins;
        train
            .arrival
            .iter_mut()
            .chain(&mut train.departure)
            .for_each(|(_, time)| *time += DAY * Seconds::from(is_next_day));
        if let (Some((_, arrives)), Some((_, departs))) = (train.arrival, &mut train.departure) {
            *departs += DAY * Seconds::from(arrives - *departs > DAY / 2);
        }
    }
}

/// Ties each arrival to the departure that it `forms`, or to the next one of its own name.
fn link_formed_trains(trains: &mut [Train], forms: &[String], findings: &mut Vec<Finding>) {
    let mut order: Vec<usize> = (0..trains.len()).collect();
    order.sort_by_key(|&index| trains[index].due());
    let mut unformed_departures: Vec<(String, usize)> = order
        .iter()
        .filter(|&&train| trains[train].arrival.is_none())
        .map(|&train| (trains[train].name.clone(), train))
        .collect();
    for index in order {
        let (train, typed) = (&trains[index], &forms[index]);
        let wanted = if typed.is_empty() { &train.name } else { typed };
        let named = if train.departure.is_none() {
            find_named(wanted, unformed_departures.iter().map(|(name, departure)| (name.as_str(), *departure)))
        } else {
            Vec::new()
        };
        let Some(next) = named
            .iter()
            .copied()
            .find(|&train_index| trains[train_index].due() >= train.due())
            .or(named.last().copied().filter(|_| !typed.is_empty()))
        else {
            let why = if train.departure.is_some() {
                "it departs itself"
            } else {
                "no departure of that name is left to be formed"
            };
            let message = format!("{} cannot form {typed}: {why}", train.name);
            findings.extend(
                (!typed.is_empty())
                    .then(|| train.finding(Severity::Warning, Code::FormsUnknown, message, "correct `forms`")),
            );
            continue;
        };
        unformed_departures.retain(|&(_, departure)| departure != next);
        let arrives = train.due();
        trains[next].departure.iter_mut().for_each(|(_, time)| *time += DAY * Seconds::from(arrives - *time > DAY / 2));
        trains[index].forms = Some(next);
    }
}

pub fn read(
    path: &Path,
    stabled: Option<&Path>,
    tracks: &mut Tracks,
    classes: &[TrainClass],
    findings: &mut Vec<Finding>,
) -> Result<Timetable, Error> {
    let records = Records::read(path, "timetable", COLUMNS, || tracks.places.names(), findings)?;
    let records = records.filled("timetable")?.with_times(TIMES)?;
    let (times, mut reader) = (Times::of(&records, TIMES), TimetableReader { tracks, classes, findings });
    let (mut trains, mut forms, mut left_out): (Vec<Train>, _, _) = (Vec::new(), Vec::new(), Vec::new());
    for record in records.rows() {
        match reader.train(record, &times) {
            Ok(train)
                if trains.iter().any(|other| {
                    (&other.name, other.arrival, other.departure) == (&train.name, train.arrival, train.departure)
                }) =>
            {
                reader.findings.push(train.finding(
                    Severity::Warning,
                    Code::TrainRepeated,
                    format!("{} is listed twice, and planned once", train.name),
                    "delete one row",
                ));
            }
            Ok(train) => {
                trains.push(train);
                forms.push(record.text("forms").to_owned());
            }
            Err(fault) => {
                let (name, finding) = (record.text("train"), fault.finding(Severity::Error, Code::RowLeftOut));
                left_out.push((name.to_owned(), finding.message.clone()));
                reader.findings.push(Finding {
                    message: format!(
                        "{} is left out: {}",
                        if name.is_empty() { "a train" } else { name },
                        finding.message
                    ),
                    ..finding
                });
            }
        }
    }
    findings.extend(trains.iter().find(|train| records.is_code_page_guessed && !train.name.is_ascii()).map(|train| {
        let message =
            format!("the timetable does not state its code page; as it is read, a train is named `{}`", train.name);
        train.finding(
            Severity::Warning,
            Code::TextEncoding,
            message,
            "if that is wrong, save it as CSV UTF-8 or as xlsx",
        )
    }));
    pass_midnight(&mut trains);
    link_formed_trains(&mut trains, &forms, findings);
    if let Some(path) = stabled {
        for record in Records::read(path, "list of stabled trains", STABLED, || tracks.places.names(), findings)?.rows()
        {
            let (name, track) = (record.needed("train")?, tracks.of(record)?);
            let unformed = trains.iter().enumerate().filter(|(index, train)| {
                train.arrival.is_none() && trains.iter().all(|other| other.forms != Some(*index))
            });
            let first = find_named(
                name,
                unformed.map(|(index, train)| (train.name.as_str(), index)).collect::<Vec<_>>().into_iter(),
            )
            .into_iter()
            .min_by_key(|&index| trains[index].due());
            let is_taken =
                tracks.berths.all[track].usage != Use::Yard && trains.iter().any(|other| other.stabled == Some(track));
            match first {
                // Planning as if the track were empty could send a train into it.
                None => {
                    return Err(record
                        .fault(
                            "train",
                            format!("the timetable has no departure {name} that an arrival does not form"),
                            "correct its name or its row",
                        )
                        .into());
                }
                Some(_) if is_taken => {
                    return Err(record.fault("track", "two trains are stabled on this track", "keep one").into());
                }
                Some(index) => trains[index].stabled = Some(track),
            }
        }
    }
    Ok(Timetable { trains, left_out })
}
