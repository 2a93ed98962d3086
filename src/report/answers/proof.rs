//! Writes the verdict of `lockplan prove`. As text, a counterexample is itself a scenario that can be played.

use std::io::Write;

use serde_json::json;

use super::{AnswerHeader, Shown, put, render};
use crate::common::error::Error;
use crate::common::format::Format;
use crate::common::words::{and_list, counted};
use crate::interlocking::proof::aiger;
use crate::interlocking::proof::circuit::{Bit, Circuit};
use crate::interlocking::simulation::scenario;
use crate::report::PROGRAM;
use crate::report::json::Document;
use crate::report::listing::Listing;

const PROPERTIES: [&str; 6] = [
    "No two trains are in one section.",
    "No points or derailer move under a train, or ahead of a train or a cleared signal.",
    "No train runs into points or a derailer set against it.",
    "A signal that is clear for a train has its flank protected, as far as the layout and the waivers allow.",
    "Such a signal, toward one at stop, has an overlap that is set, clear and protected.",
    "Whichever alternatives are in use, no movement reaches the flank of a train in its route, also while the protection changes or the route is released.",
];

const ASSUMPTIONS: [&str; 11] = [
    "Trains are any in number and length, stop at every signal at stop, and do not part or roll back.",
    "Nothing enters on a cautious or call-on aspect. Approach locking and fouling sections are not relied on, and not proved.",
    "The station starts empty. A train comes from a track end only onto plain track that is clear up to a signal, and to which no route is set.",
    "A train reverses only on plain track on which a signal or the track's end will hold it.",
    "Detection may show a clear section occupied, but never an occupied one clear. A section without detection is reported truly.",
    "Points take any time to move, and only when driven; hand-worked ones are locked like the rest. Detection and lamps may fail at any time.",
    "Where the pack trusts the direction of travel, track that is locked in a route leading away, or that is one-way, sends nothing back.",
    "A flank that the table reports as unprotected, waived or without a substitute is left out.",
    "A shunting movement whose route ends behind a signal stops at the next joint.",
    "The operator may ask for anything at any time, and a timer may run out at any moment.",
    "The logic scans once between any two moves of a train. A signal that stands short of its joint counts as at the joint.",
];

pub enum Conclusion {
    Proved,
    Unsafe { hazard: String, lines: Vec<String> },
    Unknown(&'static str),
}

pub struct ShownProof {
    pub conclusion: Conclusion,
    pub routes: usize,
    /// These routes can never be set.
    pub dead: Vec<String>,
    /// A written table has this many unsafe faults in the parts that the logic does not take from it.
    pub faults: usize,
    /// The table has this many unsafe faults that the proof covers, and found harmless under its assumptions.
    pub breaches: usize,
    /// A written table does not give these parts of the way.
    pub unjudged: Vec<&'static str>,
    /// This is the file of the table, if lockplan did not work the table out.
    pub table: Option<String>,
    /// The circuit comes with the output that is true in an unsafe state.
    pub model: (Circuit, Bit),
}

impl ShownProof {
    fn scenario(&self) -> Option<String> {
        let Conclusion::Unsafe { lines, .. } = &self.conclusion else { return None };
        Some(format!("format {}\n{}\n", scenario::FORMAT, lines.join("\n")))
    }

    fn text(&self, header: &AnswerHeader) -> String {
        let summary = self.listing(header, Format::Text);
        let opening = [summary.title].into_iter().chain(summary.summary);
        let list = |title: &str, lines: &[&str]| {
            [String::new(), title.to_owned()]
                .into_iter()
                .chain(lines.iter().map(|line| format!("- {line}")))
                .collect::<Vec<_>>()
        };
        let lines = opening.chain(list("Properties", &PROPERTIES)).chain(list("Assumptions", &ASSUMPTIONS));
        match self.scenario() {
            Some(scenario) => lines
                .map(|line| format!("# {}", line.replace(char::is_control, " ")).trim_end().to_owned() + "\n")
                .chain(["\n".to_owned(), scenario])
                .collect(),
            None => lines.map(|line| line + "\n").collect(),
        }
    }
}

impl Shown for ShownProof {
    fn headline(&self) -> String {
        let routes = counted(self.routes, "route");
        let verdict = match &self.conclusion {
            Conclusion::Proved if self.faults > 0 => format!(
                "Not proved: the table has {} in what the proof does not cover.",
                counted(self.faults, "unsafe fault")
            ),
            Conclusion::Proved if self.routes == 0 => "Not proved: the table has no routes.".to_owned(),
            Conclusion::Proved if self.dead.is_empty() => {
                format!("Proved: safe for all time, and each of {routes} can be set.")
            }
            Conclusion::Proved => {
                format!("Not proved: it is safe, but of {routes}, {} cannot be set.", self.dead.len())
            }
            Conclusion::Unsafe { hazard, .. } => format!("Counterexample: {hazard}."),
            Conclusion::Unknown(why) => format!("Unknown: {why}."),
        };
        let verdict = match self.conclusion {
            Conclusion::Proved if self.breaches > 0 => format!(
                "{verdict} But `check` finds {} against the pack's rules.",
                counted(self.breaches, "unsafe fault")
            ),
            _ => verdict,
        };
        match &self.unjudged[..] {
            [] => verdict,
            parts => {
                format!("The {} were NOT judged, because the table does not give them. {verdict}", and_list(parts))
            }
        }
    }

    fn json(&self, document: &mut Document) {
        let (result, hazard) = match &self.conclusion {
            Conclusion::Proved if self.faults > 0 => ("faulty", None),
            Conclusion::Proved if self.dead.is_empty() && self.routes > 0 => ("proved", None),
            Conclusion::Proved => ("dead", None),
            Conclusion::Unsafe { hazard, .. } => ("counterexample", Some(hazard)),
            Conclusion::Unknown(_) => ("unknown", None),
        };
        document.field("result", result);
        document.field("table", &self.table);
        document.field("not_judged", &self.unjudged);
        document.field("routes", self.routes);
        document.field("dead_routes", &self.dead);
        document.field("counterexample", hazard.map(|hazard| json!({"hazard": hazard, "scenario": self.scenario()})));
        document.list("properties", PROPERTIES);
        document.list("assumptions", ASSUMPTIONS);
    }

    fn listing(&self, header: &AnswerHeader, _: Format) -> Listing {
        let table = self.table.as_ref().map(|file| format!("Table: {file}"));
        let replay = self.scenario().map(|_| {
            "This text is a scenario: `lockplan simulate` replays it, with the same layout, --rules and --table."
                .to_owned()
        });
        let mut listing = header.listing("proof", self, replay.into_iter().chain(table));
        if let Conclusion::Unsafe { lines, .. } = &self.conclusion {
            listing.table("Counterexample", &["Action"], lines.iter().map(|line| vec![line.as_str().into()]));
        }
        listing.table("Properties", &["Property"], PROPERTIES.map(|line| vec![line.into()]));
        listing.table("Assumptions", &["Assumption"], ASSUMPTIONS.map(|line| vec![line.into()]));
        listing
    }

    fn write(&self, header: &AnswerHeader, format: Format, out: &mut dyn Write) -> Result<(), Error> {
        match format {
            Format::Text => put(out, self.text(header).as_bytes()),
            Format::Aiger => {
                let (circuit, is_unsafe) = &self.model;
                let comment = format!("{}, by {PROGRAM}", header.station.name);
                put(out, &aiger::write(circuit, *is_unsafe, "unsafe", &comment))
            }
            _ => put(out, &render(self, header, format)?),
        }
    }
}
