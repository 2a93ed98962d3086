//! Warns of contradictions in the timetable as it is booked. Examples are a track that is booked twice, a train that is
//! too long for its track, and a departure that comes before its arrival.

use super::berths::{BerthId, Berths};
use super::jobs::{Job, Kind, Origin, stay};
use super::timetable::Train;
use crate::common::code::Code;
use crate::common::finding::{Finding, Severity};
use crate::document::clock;
use crate::traffic::Seconds;

pub fn check(trains: &[Train], berths: &Berths, jobs: &[Job], findings: &mut Vec<Finding>) {
    let track = |berth: BerthId| &berths.all[berth].name;
    let mut stays: Vec<(BerthId, [Seconds; 2], usize)> = Vec::new();
    for job in jobs {
        let (job_trains, is_shunted) = (job.trains(), job.forms[0].legs.iter().any(|leg| leg.kind == Kind::Shunt));
        let (first, last) = (&trains[job_trains[0]], &trains[job_trains[job_trains.len() - 1]]);
        let mut warn = |code: Code, message: String, hint: &str| {
            findings.push(first.finding(Severity::Warning, code, message, hint))
        };
        if let (Some((_, arrives)), Some((_, leaves))) = (first.arrival, last.departure)
            && leaves < arrives
        {
            let subject = if job_trains.len() > 1 {
                format!("{} forms {}, which", first.name, last.name)
            } else {
                first.name.clone()
            };
            warn(
                Code::LeavesBeforeArrival,
                format!(
                    "{subject} leaves at {}, before it arrives at {}; it will leave late",
                    clock::show(leaves),
                    clock::show(arrives)
                ),
                "correct a time, or `forms`",
            );
        }
        if let Some((stands, leaves)) =
            first.stabled.or(first.track).zip(last.track).filter(|(stands, leaves)| stands != leaves && !is_shunted)
        {
            warn(
                Code::TrackDiffers,
                format!(
                    "{} is booked from track {}, but its vehicles are on track {}, and leave from there",
                    last.name,
                    track(leaves),
                    track(stands)
                ),
                "book one track for both",
            );
        }
        if let Some(booked) = first.track.filter(|&booked| {
            job.forms[0].legs[0].kind != Kind::Pass
                && job_trains.iter().any(|&train| !berths.all[booked].takes(&trains[train].class))
        }) {
            warn(
                Code::TrackUnfit,
                format!(
                    "{} is too long for track {}, or of a class that may not use it, so it gets another",
                    first.name,
                    track(booked)
                ),
                "book another track, or correct the length",
            );
        }
        if matches!(job.origin, Origin::Unknown(..)) {
            warn(
                Code::OriginUnknown,
                format!("no arrival forms {}, so it is taken to be at its platform in time", first.name),
                "list it under --stabled",
            );
        }
        let stood = first
            .stabled
            .map(|berth| (berth, [Seconds::MIN, first.due()]))
            .or(first.track.zip(stay(trains, job_trains[0])));
        stays.extend(stood.filter(|_| !is_shunted).map(|(berth, times)| (berth, times, job_trains[0])));
    }
    stays.sort_unstable();
    for (position, &(berth, times, index)) in stays.iter().enumerate() {
        let mut earlier = stays[..position].iter().rev().take_while(|&&(other_berth, ..)| other_berth == berth);
        if let Some(&(.., other)) = earlier.find(|&&(_, [_, leaves], _)| leaves >= times[0]) {
            let message = format!(
                "track {} is booked twice at {}: for {} and for {}",
                track(berth),
                clock::show(times[0]),
                trains[other].name,
                trains[index].name
            );
            findings.push(trains[index].finding(
                Severity::Warning,
                Code::TrackBookedTwice,
                message,
                "the plan delays or moves one of them",
            ));
        }
    }
}
