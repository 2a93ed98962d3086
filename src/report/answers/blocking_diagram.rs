//! Draws the blocking-time diagram. For each way, its sections run across the page and time runs downward.

use glam::{DVec2, dvec2};

use crate::document::clock;
use crate::report::picture::scene::{Ink, Scene, text_width};
use crate::traffic::Seconds;
use crate::traffic::blocking::Run;
use crate::traffic::capacity::Timetable;
use crate::traffic::hold::{LockMode, Resource};

const PANEL_SIZE: DVec2 = dvec2(380.0, 760.0);
const GAP: f64 = 70.0;
const MOST_PANELS: usize = 6;
/// More time would leave single trains too thin to see.
const MAX_TIME_SHOWN: Seconds = 3600;
/// A diagram of a longer time has a grid line only every five minutes.
const MAX_SPAN_BY_MINUTE: Seconds = 1500;
const TINTS: [[u8; 3]; 8] = [
    [0x9E, 0xCA, 0xE9],
    [0xFF, 0xC0, 0x86],
    [0xA6, 0xD9, 0x9C],
    [0xF4, 0xA6, 0xA6],
    [0xCB, 0xB7, 0xE3],
    [0xD8, 0xBF, 0xA8],
    [0xF2, 0xE3, 0x8A],
    [0xBF, 0xE6, 0xE2],
];

fn tint(flow: usize) -> Ink {
    Ink::Tint(TINTS[flow % TINTS.len()])
}

fn rectangle(scene: &mut Scene, a: DVec2, b: DVec2, ink: Ink) {
    scene.area([a, dvec2(b.x, a.y), b, dvec2(a.x, b.y)], ink);
}

/// Draws the diagram below `top`, and returns its bottom right corner.
pub fn draw(timetable: &Timetable, title: &str, top: f64, scene: &mut Scene) -> DVec2 {
    let mut ways: Vec<(usize, &Run)> = Vec::new();
    for train in &timetable.trains {
        let run = timetable.run(train);
        ways.extend(ways.iter().all(|(_, known)| known.journey != run.journey).then_some((train.flow, run)));
    }
    ways.sort_by_key(|&(flow, run)| (flow, run.duration));
    ways.truncate(MOST_PANELS);
    let width = GAP + (PANEL_SIZE.x + GAP) * ways.len().max(2) as f64;
    scene.heading(title, dvec2(20.0, top + 24.0));
    let mut at = dvec2(20.0, top + 40.0);
    for (index, flow) in timetable.flows.iter().enumerate() {
        if at.x + text_width(&flow.name, 13.0) + 40.0 > width {
            at = dvec2(20.0, at.y + 20.0);
        }
        rectangle(scene, at, at + dvec2(22.0, 13.0), tint(index));
        at.x += scene.text(&flow.name, at + dvec2(28.0, 11.0), 13.0, Ink::Track) + 50.0;
    }
    let first = timetable.holds().map(|(hold, _)| hold.from).min().unwrap_or(0);
    let last = timetable
        .holds()
        .map(|(hold, _)| hold.to)
        .max()
        .unwrap_or(1)
        .min(timetable.trains.first().map_or(0, |train| train.entry) + MAX_TIME_SHOWN);
    for (index, &(flow, run)) in ways.iter().enumerate() {
        let panel =
            Panel { corner: dvec2(GAP + (PANEL_SIZE.x + GAP) * index as f64, at.y + 70.0), run, times: [first, last] };
        let [from, to] = timetable.flows[flow].ends.map(|end| timetable.railway.layout.name(end));
        scene.text(&format!("{from} → {to}"), panel.corner - dvec2(0.0, 30.0), 15.0, Ink::Track);
        panel.draw(timetable, scene);
    }
    dvec2(width, at.y + 90.0 + PANEL_SIZE.y)
}

/// Shows the blocking times along the way of one train.
struct Panel<'a> {
    corner: DVec2,
    run: &'a Run,
    times: [Seconds; 2],
}

impl Panel<'_> {
    fn place(&self, along: f64, time: f64) -> DVec2 {
        let [first, last] = self.times.map(f64::from);
        self.corner
            + PANEL_SIZE
                * dvec2(along / self.run.length.max(1.0), ((time - first) / (last - first).max(1.0)).clamp(0.0, 1.0))
    }

    fn draw(&self, timetable: &Timetable, scene: &mut Scene) {
        let [first, last] = self.times;
        let step = if last - first > MAX_SPAN_BY_MINUTE { 300 } else { 60 };
        for time in (first..=last).filter(|time| time % step == 0) {
            let left = self.place(0.0, time.into());
            scene.line([left, left + dvec2(PANEL_SIZE.x, 0.0)], 0.4, Ink::Faint);
            scene.text(&clock::show_minutes(time), left + dvec2(-42.0, 4.0), 11.0, Ink::Faint);
        }
        for (hold, train) in timetable.holds().filter(|(hold, _)| hold.mode == LockMode::ALONE && hold.from < last) {
            for stair in self.run.stairs.iter().filter(|stair| Resource::Section(stair.section) == hold.resource) {
                let [a, b] = [self.place(stair.from, hold.from.into()), self.place(stair.to, hold.to.into())];
                rectangle(scene, a, b, tint(timetable.trains[train].flow));
                scene.line([a, dvec2(b.x, a.y)], 0.6, Ink::Faint);
            }
        }
        for train in timetable.trains.iter().filter(|train| timetable.run(train).journey == self.run.journey) {
            let passes = timetable
                .run(train)
                .stairs
                .iter()
                .flat_map(|stair| [(stair.from, stair.entered), (stair.to, stair.left)]);
            let passes = passes
                .map(|(along, time)| (along, time + f64::from(train.entry)))
                .filter(|&(_, time)| time <= last.into());
            scene.line(passes.map(|(along, time)| self.place(along, time)).collect::<Vec<_>>(), 1.2, Ink::Track);
        }
        for (signal, along) in self.run.signals(timetable.railway) {
            let header = self.place(along, first.into());
            scene.line([header, header + dvec2(0.0, PANEL_SIZE.y)], 0.5, Ink::Signal);
            scene.label_near(timetable.railway.layout.name(signal), header, DVec2::NEG_Y, 11.0, Ink::Signal);
        }
    }
}
