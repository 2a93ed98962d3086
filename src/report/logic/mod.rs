//! Writes the logic of the interlocking for a controller, as Structured Text, ladder diagrams and a list of inputs and
//! outputs.

mod ladder;
mod picture;
mod plcopen;
mod structured_text;
#[cfg(test)]
mod tests;

use std::collections::HashSet;
use std::io::Write;

use glam::DVec2;
use serde_json::json;

use super::PROGRAM;
use super::answers::{AnswerHeader, Shown, assumed, assumed_line, put, render};
use super::json::Document;
use super::listing::Listing;
use super::picture::scene::Scene;
use super::sheets::{Cell, listed};
use crate::common::error::Error;
use crate::common::format::Format;
use crate::common::ids::List;
use crate::interlocking::Interlocking;
use crate::interlocking::program::{Rung, Var};
use crate::interlocking::wire::WireRole;
use crate::table::RouteId;

const NOTICE: &str =
    "UNCERTIFIED DESIGN OUTPUT. No authority has assessed this logic, and it must not control a railway.";
const BLOCK: &str = "Interlocking";

pub struct Logic<'a> {
    interlocking: Interlocking<'a>,
    names: List<Var, String>,
    /// The picture shows the rungs of these routes, or all rungs if the list is empty.
    shown_routes: Vec<RouteId>,
}

/// IEC 61131-3 allows only ASCII letters, digits and single underscores between them.
fn identifier(text: &str) -> String {
    let letter = |c: char| if c.is_ascii() { c.to_string() } else { format!("u{:X}", u32::from(c)) };
    let words = text.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty());
    words.map(|word| word.chars().map(letter).collect::<String>()).collect::<Vec<_>>().join("_")
}

impl<'a> Logic<'a> {
    pub fn new(interlocking: Interlocking<'a>, shown_routes: Vec<RouteId>) -> Self {
        // Letter case does not tell identifiers apart.
        let mut taken = HashSet::new();
        let names = interlocking.program.wires.map(|&wire| {
            let (kind, subject, _) = interlocking.meaning(wire);
            let base = identifier(&format!("{kind} {subject}"));
            let mut numbered = (1..).map(|number| if number == 1 { base.clone() } else { format!("{base}_x{number}") });
            numbered.find(|name| taken.insert(name.to_lowercase())).unwrap_or(base.clone())
        });
        Self { interlocking, names, shown_routes }
    }

    /// Returns the variables with this role, in the order of their names.
    fn vars(&self, role: WireRole) -> Vec<Var> {
        let mut vars: Vec<Var> =
            self.names.ids().filter(|&var| self.interlocking.program.wires[var].role() == role).collect();
        vars.sort_by(|&a, &b| crate::common::words::natural(&self.names[a], &self.names[b]));
        vars
    }

    /// Returns the name of the block that times the coil of a timer.
    fn timer_instance(&self, timer: Var) -> String {
        format!("Ton_{}", self.names[timer])
    }

    fn meaning(&self, var: Var) -> String {
        let (_, subject, meaning) = self.interlocking.meaning(self.interlocking.program.wires[var]);
        if subject.is_empty() { meaning.to_owned() } else { format!("{subject}: {meaning}") }
    }

    fn rules_of(&self, rung: &Rung) -> Vec<&str> {
        let mut seen = HashSet::new();
        rung.terms
            .iter()
            .filter(|term| seen.insert(term.need))
            .map(|term| term.need.rule(self.interlocking.rules).id.as_str())
            .collect()
    }

    /// Describes a rung by its number, route, meaning and rules.
    fn caption(&self, index: usize) -> String {
        let rung = &self.interlocking.program.rungs[index];
        let route = rung
            .route
            .map_or("Shared by routes".to_owned(), |route| format!("Route {}", self.interlocking.route_name(route)));
        format!("{}. {route}. {}. Rule {}", index + 1, self.meaning(rung.coil), self.rules_of(rung).join(", "))
    }

    fn assumed(&self) -> Option<String> {
        assumed_line(&assumed(
            self.interlocking.rules,
            &["interlocking.", "overlap.release_delay", "routes.approach_locking", "shunt.approach_locking"],
        ))
    }

    fn preamble(&self, header: &AnswerHeader) -> Vec<String> {
        let origin = format!(
            "The interlocking of {}, from {} (SHA-256 {}), by {PROGRAM}.",
            header.station.name, header.station.file, header.station.sha256
        );
        let pack = header.rules.map(|rules| format!("Rule pack: {}.", rules.description()));
        let order = "Call it once in each cycle. The order of the rungs matters.".to_owned();
        [NOTICE.to_owned(), origin].into_iter().chain(pack).chain(self.assumed()).chain([order]).collect()
    }
}

impl Shown for Logic<'_> {
    fn headline(&self) -> String {
        let [inputs, outputs, timers] =
            [WireRole::Input, WireRole::Output, WireRole::Timer].map(|role| self.vars(role).len());
        format!(
            "{} rungs with {timers} timers, {inputs} inputs and {outputs} outputs.",
            self.interlocking.program.rungs.len()
        )
    }

    fn json(&self, document: &mut Document) {
        document.field("notice", NOTICE);
        for (key, role) in [("inputs", WireRole::Input), ("outputs", WireRole::Output)] {
            document.list(
                key,
                self.vars(role).into_iter().map(|var| {
                    let (kind, subject, meaning) = self.interlocking.meaning(self.interlocking.program.wires[var]);
                    json!({"name": self.names[var], "kind": kind, "of": subject, "meaning": meaning})
                }),
            );
        }
        document.list(
            "rungs",
            self.interlocking.program.rungs.iter().map(|rung| {
                json!({"coil": self.names[rung.coil], "expression": self.expression(&rung.expr()), "timer_s": rung.seconds,
                    "route": rung.route.map(|route| self.interlocking.route_name(route)), "rules": self.rules_of(rung)})
            }),
        );
    }

    fn listing(&self, header: &AnswerHeader, format: Format) -> Listing {
        let mut listing = header.listing("logic", self, [NOTICE.to_owned()].into_iter().chain(self.assumed()));
        let ports = [(WireRole::Input, "input"), (WireRole::Output, "output")]
            .into_iter()
            .flat_map(|(role, word)| self.vars(role).into_iter().map(move |var| (var, word)));
        listing.table(
            "Inputs and outputs",
            &["Name", "Direction", "True when"],
            ports.map(|(var, word)| vec![self.names[var].as_str().into(), word.into(), self.meaning(var).into()]),
        );
        if format == Format::Xlsx {
            let rows = (1usize..).zip(&self.interlocking.program.rungs).map(|(number, rung)| {
                let route = rung.route.map_or(Cell::Empty, |route| self.interlocking.route_name(route).into());
                vec![
                    number.into(),
                    route,
                    listed(self.rules_of(rung)).into(),
                    self.names[rung.coil].as_str().into(),
                    self.expression(&rung.expr()).into(),
                    rung.seconds.into(),
                ]
            });
            listing.table("Rungs", &["Number", "Route", "Rules", "Coil", "True while", "For at least (s)"], rows);
        }
        listing
    }

    fn write(&self, header: &AnswerHeader, format: Format, out: &mut dyn Write) -> Result<(), Error> {
        match format {
            Format::StructuredText => put(out, self.structured_text(header).as_bytes()),
            Format::PlcOpen => self.plcopen(header, out),
            Format::Svg => {
                let (scene, size): (Scene, DVec2) = self.ladder_picture(header);
                put(out, super::picture::vector::svg(&scene, size).as_bytes())
            }
            _ => put(out, &render(self, header, format)?),
        }
    }
}
