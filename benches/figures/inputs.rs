//! Generated layouts of any size, and the one real station.

use std::path::PathBuf;

use dxf::entities::{EntityType, Text};

use crate::support::plan::{line, on, path, point};
use crate::support::{EAST, Plan, WEST};

/// It belongs to a third party, so it lies outside the repository.
pub fn liverpool_street(file: &str) -> Option<PathBuf> {
    let path = PathBuf::from("../shared/cases/liverpool-street").join(file);
    let found = path.exists().then_some(path);
    found.or_else(|| {
        println!("  left out: ../shared/cases/liverpool-street is missing");
        None
    })
}

/// One line through stations of six tracks and ten sets of points each.
pub fn corridor(stations: usize) -> Plan {
    let (mut whole, end) = (Plan::default(), stations as f64 * 3000.0);
    whole.track(&[(0.0, 0.0), (end, 0.0)]).boundary("West", 0.0, 0.0).symbol("BOUNDARY", "East", end, 0.0, EAST);
    for station in 0..stations {
        let mut plan = Plan::default();
        let [west, east] = [600.0, 2400.0].map(|x| x + station as f64 * 3000.0);
        plan.signal(&format!("A{station}"), west - 200.0, 0.0, EAST).with("KIND", "entry").signal(
            &format!("Y{station}"),
            east + 200.0,
            0.0,
            WEST,
        );
        plan.track(&[(west, 0.0), (west + 300.0, 100.0), (east - 300.0, 100.0), (east, 0.0)]);
        for track in 0..6 {
            let (y, inset) = (f64::from(track) * 20.0, f64::from(track) * 60.0);
            if (1..5).contains(&track) {
                plan.track(&[(west + inset, y), (east - inset, y)]);
            }
            if track < 5 {
                plan.points(&format!("W{station}.{track}"), west + inset, y).points(
                    &format!("E{station}.{track}"),
                    east - inset,
                    y,
                );
            }
            plan.signal(&format!("X{station}.{track}"), west + 450.0, y, WEST).with("KIND", "exit");
            plan.signal(&format!("B{station}.{track}"), east - 450.0, y, EAST).with("KIND", "exit");
            plan.section(&format!("T{station}.{track}"), f64::midpoint(west, east), y);
        }
        whole.tracks.append(&mut plan.tracks);
        whole.symbols.append(&mut plan.symbols);
    }
    whole
}

/// Parallel tracks from `y` up, with a crossover between each pair of `crossovers` in turn, and signals that face
/// into the throat and out of it.
fn throat(plan: &mut Plan, name: usize, (y, tracks): (f64, usize), crossovers: &[[usize; 2]]) {
    let (level, end) = (|track: usize| y + track as f64 * 20.0, 500.0 + crossovers.len() as f64 * 100.0);
    for track in 0..tracks {
        let (y, name) = (level(track), format!("{name}.{track}"));
        plan.track(&[(0.0, y), (end + 500.0, y)]).buffer(&format!("W{name}"), 0.0, y).buffer(
            &format!("E{name}"),
            end + 500.0,
            y,
        );
        for (letter, x, direction) in
            [("A", 350.0, EAST), ("X", 250.0, WEST), ("Y", end + 100.0, WEST), ("B", end + 200.0, EAST)]
        {
            plan.signal(&format!("{letter}{name}"), x, y, direction);
        }
    }
    for (index, &[from, to]) in crossovers.iter().enumerate() {
        let x = 500.0 + index as f64 * 100.0;
        plan.track(&[(x, level(from)), (x + 60.0, level(to))]).joint(x + 30.0, f64::midpoint(level(from), level(to)));
        plan.points(&format!("P{name}.{index}a"), x, level(from)).points(
            &format!("P{name}.{index}b"),
            x + 60.0,
            level(to),
        );
    }
}

/// Each has 12 tracks and two ladders.
pub fn throats(count: usize) -> Plan {
    let ladders: Vec<[usize; 2]> =
        (0..11).map(|low| [low, low + 1]).chain((0..11).rev().map(|low| [low + 1, low])).collect();
    let mut plan = Plan::default();
    (0..count).for_each(|name| throat(&mut plan, name, (name as f64 * 400.0, 12), &ladders));
    plan
}

/// Two tracks with so many crossovers that each pair of ends has millions of variants.
pub fn zigzag() -> Plan {
    let mut plan = Plan::default();
    throat(&mut plan, 0, (0.0, 2), &[[0, 1], [1, 0]].repeat(17));
    plan
}

/// A small station on a map of about 30 MB.
pub fn with_background() -> dxf::Drawing {
    let (mut drawing, mut random) = (corridor(1).drawing(), fastrand::Rng::with_seed(1));
    for index in 0..81_000 {
        let at = glam::dvec2(random.f64() * 6000.0 - 1500.0, random.f64() * 4000.0 - 2000.0);
        let mut near = || at + glam::dvec2(random.f64(), random.f64()) * 30.0;
        drawing.add_entity(match index % 5 {
            0 => on(
                "MAP-TEXT",
                EntityType::Text(Text { location: point(at), value: format!("Plot {index}/b"), ..Text::default() }),
            ),
            1 | 2 => on("MAP-BUILDINGS", path(&[(); 6].map(|()| (near(), 0.0)))),
            _ => on("MAP-ROADS", line(at, near())),
        });
    }
    drawing
}
