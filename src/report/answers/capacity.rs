//! Writes the result of `lockplan capacity`: the timetable that fills the period, or how a given one fits.

use glam::DVec2;
use serde_json::{Value, json};

use super::{AnswerHeader, Shown, assumed, assumed_line, blocking_diagram};
use crate::common::format::Format;
use crate::common::words::counted;
use crate::document::clock;
use crate::report::json::Document;
use crate::report::listing::Listing;
use crate::report::metres;
use crate::report::picture::scene::Scene;
use crate::report::sheets::{Cell, listed};
use crate::rules::settings::Trace;
use crate::station::Station;
use crate::traffic::Seconds;
use crate::traffic::capacity::load::{Load, loads};
use crate::traffic::capacity::methods::Method;
use crate::traffic::capacity::{Fitting, Passing, Saturation, Timetable};
use crate::traffic::hold::{LockMode, Resource};

/// The terminal shows this many sections.
const SECTIONS_SHOWN: usize = 8;

pub struct ShownCapacity<'a> {
    pub layouts: Vec<(&'a Station, Saturation<'a>)>,
    pub period: Seconds,
    pub method: Method,
    pub seed: u64,
    pub iterations: u64,
}

pub struct ShownFit<'a> {
    pub fitting: Fitting<'a>,
    pub shift: Seconds,
}

fn tenths(value: f64) -> f64 {
    (value * 10.0).round() / 10.0 + 0.0
}

impl Timetable<'_> {
    fn assumed(&self) -> Vec<&Trace> {
        let keys = [
            "timing.s",
            "timing.release",
            "timing.diverging",
            "routes.diverging_speed",
            "overlap.length",
            "aspects.count",
        ];
        assumed(self.railway.rules, &keys).into_iter().filter(|trace| trace.key != "timing.shunt_speed").collect()
    }

    fn ends(&self, flow: usize) -> [&str; 2] {
        self.flows[flow].ends.map(|end| self.railway.layout.name(end))
    }

    fn section(&self, load: &Load) -> &str {
        &self.railway.layout.sections[load.section].name.text
    }

    fn train_json(&self, train: &Passing) -> Value {
        let (run, [from, to], flow) = (self.run(train), self.ends(train.flow), &self.flows[train.flow]);
        let occupies = run.holds.iter().filter(|hold| hold.mode == LockMode::ALONE).filter_map(|hold| {
            let Resource::Section(section) = hold.resource else { return None };
            Some(json!({"section": self.railway.layout.sections[section].name.text, "from_s": train.entry + hold.from, "to_s": train.entry + hold.to}))
        });
        json!({"train": train.name, "flow": flow.name, "class": flow.class.name, "from": from, "to": to, "entry_s": train.entry,
            "exit_s": train.entry + run.duration, "shift_s": train.shift, "routes": self.railway.route_ids(&run.journey), "occupies": occupies.collect::<Vec<_>>()})
    }

    fn json(&self, period: Seconds, document: &mut Document) {
        document.field(
            "assumed",
            self.assumed()
                .iter()
                .map(|trace| (trace.key.to_owned(), json!(trace.value)))
                .collect::<serde_json::Map<_, _>>(),
        );
        document.list("sections", self.loads_json(period));
        document.list("trains", self.trains.iter().map(|train| self.train_json(train)));
    }

    fn loads_json(&self, period: Seconds) -> Vec<Value> {
        let entry = |load: &Load| json!({"section": self.section(load), "trains": load.trains, "reserved_percent": tenths(load.reserved * 100.0), "tight": load.tight});
        loads(self.holds(), period).iter().map(entry).collect()
    }

    /// Adds the tables of a timetable. `prefix` tells those of one layout from those of another.
    fn tables(&self, listing: &mut Listing, prefix: &str, period: Seconds, format: Format) {
        let is_shifted = self.trains.iter().any(|train| train.shift != 0);
        let trains = self.trains.iter().map(|train| {
            let (run, [from, to]) = (self.run(train), self.ends(train.flow));
            let mut row: Vec<Cell> =
                [train.name.as_str(), &self.flows[train.flow].class.name, from, to].map(Cell::from).to_vec();
            row.extend([Cell::Time(train.entry), Cell::Time(train.entry + run.duration)]);
            row.extend(is_shifted.then(|| f64::from(train.shift).into()));
            row.push(listed(self.railway.route_ids(&run.journey)).into());
            row
        });
        let mut headings = vec!["Train", "Class", "From", "To", "Entry", "Exit"];
        headings.extend(is_shifted.then_some("Shift (s)"));
        headings.push("Routes");
        listing.table(&format!("{prefix}Timetable"), &headings, trains);
        let loads = loads(self.holds(), period);
        let rows = loads.iter().take(if format == Format::Text { SECTIONS_SHOWN } else { usize::MAX });
        let rows = rows.map(|load| {
            vec![self.section(load).into(), load.tight.into(), tenths(load.reserved * 100.0).into(), load.trains.into()]
        });
        listing.table(
            &format!("{prefix}Limiting sections"),
            &["Section", "Trains with no slack", "Reserved (%)", "Trains"],
            rows,
        );
        if format == Format::Xlsx {
            self.blocking_times(listing, prefix);
        }
    }

    fn blocking_times(&self, listing: &mut Listing, prefix: &str) {
        let mut rows = Vec::new();
        for (flow, number, run) in
            self.flows.iter().flat_map(|flow| (1usize..).zip(&flow.runs).map(move |(number, run)| (flow, number, run)))
        {
            rows.extend(run.stairs.iter().map(|stair| {
                let times = [
                    stair.reserved.into(),
                    stair.warned,
                    stair.entered,
                    stair.left,
                    stair.cleared,
                    stair.released.into(),
                    (stair.released - stair.reserved).into(),
                ];
                let section = self.railway.layout.sections[stair.section].name.text.as_str();
                [flow.name.as_str().into(), number.into(), section.into(), metres(stair.from).into()]
                    .into_iter()
                    .chain(times.map(|time| tenths(time).into()))
                    .collect()
            }));
        }
        let headings = [
            "Flow",
            "Way",
            "Section",
            "Begins at (m)",
            "Route asked for (s)",
            "Approach begins (s)",
            "Head enters (s)",
            "Head leaves (s)",
            "Tail leaves (s)",
            "Released (s)",
            "Blocked for (s)",
        ];
        listing.table(&format!("{prefix}Blocking times"), &headings, rows);
    }
}

impl Saturation<'_> {
    /// Returns by how many per cent the count of trains stays under the upper bound.
    fn gap(&self) -> f64 {
        tenths((self.bound - self.timetable.trains.len()) as f64 * 100.0 / self.bound.max(1) as f64)
    }

    fn flows_json(&self) -> Vec<Value> {
        let flows = self.timetable.flows.iter().enumerate();
        flows.map(|(index, flow)| json!({"flow": flow.name, "count": self.timetable.count(index), "running_time_s": flow.runs[0].duration})).collect()
    }
}

impl ShownCapacity<'_> {
    /// Returns the result for the first layout, with which any others are compared.
    fn first(&self) -> &Saturation<'_> {
        let (_, saturation) = &self.layouts[0];
        saturation
    }

    fn method(&self) -> String {
        format!("{:?}", self.method).to_lowercase()
    }

    /// Returns the name of a layout. Layouts of the same name are told apart by their number.
    fn name(&self, index: usize) -> String {
        let (Station { name, .. }, _) = &self.layouts[index];
        if self.layouts.iter().filter(|(other, _)| other.name == *name).count() > 1 {
            format!("{name} ({})", index + 1)
        } else {
            name.clone()
        }
    }
}

impl Shown for ShownCapacity<'_> {
    fn headline(&self) -> String {
        let first = self.first().timetable.trains.len();
        let sentence = |(index, (_, saturation)): (usize, &(_, Saturation))| {
            let count = saturation.timetable.trains.len();
            let bound = if count == saturation.bound {
                "which is the most possible".to_owned()
            } else {
                format!("of at most {} (gap {} %)", saturation.bound, saturation.gap())
            };
            match index {
                0 => format!("{} in {}, {bound}.", counted(count, "train"), clock::span(self.period)),
                _ => format!("{}: {count} ({:+}), {bound}.", self.name(index), count as i64 - first as i64),
            }
        };
        self.layouts.iter().enumerate().map(sentence).collect::<Vec<_>>().join(" ")
    }

    fn json(&self, document: &mut Document) {
        let first = self.first();
        document.field("period_s", self.period);
        document.field("method", json!({"name": self.method(), "seed": self.seed, "iterations": self.iterations}));
        document.field("count", first.timetable.trains.len());
        document.field("upper_bound", first.bound);
        document.field("gap_percent", first.gap());
        document.list("flows", first.flows_json());
        first.timetable.json(self.period, document);
        document.list(
            "alternatives",
            self.layouts[1..].iter().map(|(station, saturation)| {
                let trains: Vec<Value> = saturation.timetable.trains.iter().map(|train| saturation.timetable.train_json(train)).collect();
                json!({"station": station.name, "count": trains.len(), "upper_bound": saturation.bound, "gap_percent": saturation.gap(),
                    "flows": saturation.flows_json(), "sections": saturation.timetable.loads_json(self.period), "trains": trains})
            }),
        );
    }

    fn listing(&self, header: &AnswerHeader, format: Format) -> Listing {
        let first = &self.first().timetable;
        let method = format!("Method: {}, seed {}.", self.method(), self.seed);
        let mut listing = header.listing("capacity", self, [method].into_iter().chain(assumed_line(&first.assumed())));
        let names: Vec<String> = (0..self.layouts.len()).map(|index| self.name(index)).collect();
        if format != Format::Csv {
            let counts: Vec<String> = names
                .iter()
                .map(|name| if names.len() > 1 { format!("Trains, {name}") } else { "Trains".to_owned() })
                .collect();
            let headings: Vec<&str> = ["Flow", "Minimum", "Share (%)", "Running time (s)"]
                .into_iter()
                .chain(counts.iter().map(String::as_str))
                .collect();
            let rows = first.flows.iter().enumerate().map(|(index, flow)| {
                let asked = [flow.quota.minimum as f64, tenths(flow.quota.share * 100.0)]
                    .map(|value| Cell::from((value > 0.0).then_some(value)));
                let counts = self.layouts.iter().map(|(_, saturation)| saturation.timetable.count(index).into());
                [flow.name.as_str().into()]
                    .into_iter()
                    .chain(asked)
                    .chain([f64::from(flow.runs[0].duration).into()])
                    .chain(counts)
                    .collect()
            });
            listing.table("Flows", &headings, rows);
        }
        for ((_, saturation), name) in self.layouts.iter().zip(&names) {
            let prefix = if names.len() > 1 { format!("{name}, ") } else { String::new() };
            saturation.timetable.tables(&mut listing, &prefix, self.period, format);
        }
        listing
    }

    fn picture(&self) -> Option<(Scene, DVec2)> {
        let (mut scene, mut size) = (Scene::default(), DVec2::ZERO);
        for (index, (_, saturation)) in self.layouts.iter().enumerate() {
            let title = format!(
                "{}: {} in {}",
                self.name(index),
                counted(saturation.timetable.trains.len(), "train"),
                clock::span(self.period)
            );
            size = size.max(blocking_diagram::draw(&saturation.timetable, &title, size.y, &mut scene));
        }
        Some((scene, size))
    }
}

impl Shown for ShownFit<'_> {
    fn headline(&self) -> String {
        let Fitting { timetable, fits, left_out } = &self.fitting;
        let (placed, moved) =
            (timetable.trains.len(), timetable.trains.iter().filter(|train| train.shift != 0).count());
        let shift_note = if self.shift == 0 {
            String::new()
        } else {
            format!(", even with shifts of up to {}", clock::span(self.shift))
        };
        match fits {
            Some(true) => format!("The timetable fits: {}, {moved} of them moved.", counted(placed, "train")),
            Some(false) => {
                format!(
                    "The timetable does not fit{shift_note}. {placed} of {} trains were placed.",
                    placed + left_out.len()
                )
            }
            None => format!(
                "The time ran out before it was known whether the timetable fits. {placed} of {} trains were placed.",
                placed + left_out.len()
            ),
        }
    }

    fn json(&self, document: &mut Document) {
        document.field("fits", self.fitting.fits);
        document.field("left_out", self.fitting.left_out.iter().map(|train| &train.name).collect::<Vec<_>>());
        self.fitting.timetable.json(0, document);
    }

    fn listing(&self, header: &AnswerHeader, format: Format) -> Listing {
        let mut listing = header.listing("timetable", self, assumed_line(&self.fitting.timetable.assumed()));
        self.fitting.timetable.tables(&mut listing, "", 0, format);
        listing
    }

    fn picture(&self) -> Option<(Scene, DVec2)> {
        let mut scene = Scene::default();
        let size = blocking_diagram::draw(&self.fitting.timetable, &self.headline(), 0.0, &mut scene);
        Some((scene, size))
    }
}
