//! Random stations on a grid, whose routes are known from the grid itself and not from any drawing.

use std::collections::BTreeSet;

use super::run::{text, words};
use super::{EAST, Plan, Table, WEST};

const CELL: f64 = 120.0;
const SPACING: f64 = 20.0;

/// A crossover within one column, running east from track `from` to track `to`.
#[derive(Debug, Clone, Copy)]
struct Crossover {
    column: usize,
    from: usize,
    to: usize,
    /// It leaves both tracks at a tangent.
    curved: bool,
    /// Another crosses it.
    scissors: bool,
}

#[derive(Debug)]
pub struct Station {
    tracks: usize,
    columns: usize,
    crossovers: Vec<Crossover>,
    /// Track, the border between columns, and whether it faces east.
    signals: Vec<(usize, usize, bool)>,
    /// Track and whether at the east end.
    buffers: Vec<(usize, bool)>,
}

fn section(track: usize, column: usize) -> String {
    format!("T{}", 100 * (track + 1) + column)
}

fn signal_name((track, border, east): (usize, usize, bool)) -> String {
    format!("{}{}", if east { "A" } else { "B" }, 100 * (track + 1) + border)
}

fn end_name(track: usize, east: bool) -> String {
    format!("{}{}", if east { "East" } else { "West" }, track + 1)
}

impl Station {
    pub fn new(seed: u64) -> Self {
        let mut random = fastrand::Rng::with_seed(seed);
        let (tracks, columns) = (random.usize(2..5), random.usize(5..9));
        let mut crossovers = Vec::new();
        for column in 1..columns - 1 {
            // The first columns tie all the tracks together.
            let lower = if column < tracks { column - 1 } else { random.usize(0..tracks - 1) };
            let (from, to) = if random.bool() { (lower, lower + 1) } else { (lower + 1, lower) };
            let scissors = random.u8(0..5) == 0;
            crossovers.push(Crossover { column, from, to, curved: !scissors && random.u8(0..3) == 0, scissors });
            crossovers.extend(scissors.then_some(Crossover { column, from: to, to: from, curved: false, scissors }));
        }
        let places = (0..tracks)
            .flat_map(|track| (1..columns).flat_map(move |border| [(track, border, true), (track, border, false)]));
        let signals = places
            .filter(|&(_, border, east)| border == if east { 1 } else { columns - 1 } || random.u8(0..5) == 0)
            .collect();
        let buffers =
            (1..tracks).flat_map(|track| [(track, false), (track, true)]).filter(|_| random.u8(0..3) == 0).collect();
        Self { tracks, columns, crossovers, signals, buffers }
    }

    /// With `chainage`, every joint, points and end has its KM, so that the plan need not be to scale.
    pub fn plan(&self, chainage: bool) -> Plan {
        let mut plan = Plan::default();
        let length = self.columns as f64 * CELL;
        for track in 0..self.tracks {
            let y = track as f64 * SPACING;
            plan.track(&[(0.0, y), (length, y)]);
            for (east, x) in [(false, 0.0), (true, length)] {
                let block = if self.buffers.contains(&(track, east)) { "BUFFER" } else { "BOUNDARY" };
                plan.symbol(block, &end_name(track, east), x, y, if east { EAST } else { WEST });
            }
            for column in 0..self.columns {
                plan.section(&section(track, column), (column as f64 + 0.5) * CELL, y);
                if column > 0 {
                    plan.joint(column as f64 * CELL, y);
                }
            }
        }
        for (index, crossover) in self.crossovers.iter().enumerate() {
            let (x, from, to) =
                (crossover.column as f64 * CELL + 30.0, crossover.from as f64 * SPACING, crossover.to as f64 * SPACING);
            let along = |share: f64| (x + 60.0 * share, from + (to - from) * share);
            let bulge = if crossover.curved { (((to - from) / 60.0).atan() / 2.0).tan() } else { 0.0 };
            plan.curve(&[(x, from, bulge), (along(0.5).0, along(0.5).1, -bulge), (x + 60.0, to, 0.0)]);
            plan.points(&format!("S{}", 2 * index + 1), x, from).points(&format!("S{}", 2 * index + 2), x + 60.0, to);
            for &share in if crossover.scissors { &[0.25, 0.75][..] } else { &[0.5] } {
                plan.symbol("JOINT", "", along(share).0, along(share).1, (to - from).atan2(60.0).to_degrees());
            }
            if crossover.scissors && crossover.from < crossover.to {
                plan.section(&format!("T{}", 900 + crossover.column), along(0.38).0, along(0.38).1);
            }
        }
        for &(track, border, east) in &self.signals {
            plan.signal(
                &signal_name((track, border, east)),
                border as f64 * CELL,
                track as f64 * SPACING,
                if east { EAST } else { WEST },
            );
        }
        for symbol in
            plan.symbols.iter_mut().filter(|symbol| chainage && !["SIGNAL", "SECTION"].contains(&symbol.block.as_str()))
        {
            symbol.set("KM", &format!("{:.3}", 7.0 + symbol.at().x / 1000.0));
        }
        plan
    }

    /// Each route under `generic`, as `start>end: points: sections`.
    pub fn routes(&self) -> BTreeSet<String> {
        let mut routes = BTreeSet::new();
        for &(track, border, east) in &self.signals {
            let mut pending = vec![(track, border, Vec::<String>::new(), Vec::<String>::new())];
            while let Some((on, at, points, sections)) = pending.pop() {
                let (column, next) = if east { (at, at + 1) } else { (at - 1, at - 1) };
                for (to, passed, entered) in self.ways(on, column, east) {
                    let (points, sections) = ([points.clone(), passed].concat(), [sections.clone(), entered].concat());
                    let at_signal = self.signals.contains(&(to, next, east)).then(|| signal_name((to, next, east)));
                    match at_signal.or((next == 0 || next == self.columns).then(|| end_name(to, east))) {
                        Some(end) => drop(routes.insert(format!(
                            "{}>{end}: {}: {}",
                            signal_name((track, border, east)),
                            points.join(" "),
                            sections.join(" ")
                        ))),
                        None => pending.push((to, next, points, sections)),
                    }
                }
            }
        }
        routes
    }

    /// The ways through one column from one track: the track reached, the lies and the sections.
    fn ways(&self, track: usize, column: usize, east: bool) -> Vec<(usize, Vec<String>, Vec<String>)> {
        let mut ways = Vec::new();
        let mut straight = Vec::new();
        for (index, crossover) in self.crossovers.iter().enumerate().filter(|(_, crossover)| crossover.column == column)
        {
            let mut ends = [(crossover.from, 2 * index + 1), (crossover.to, 2 * index + 2)];
            ends.rotate_left(usize::from(!east));
            if ends[0].0 == track {
                straight.insert(0, format!("S{}+", ends[0].1));
                let middle = crossover.scissors.then(|| format!("T{}", 900 + column));
                let sections = [Some(section(track, column)), middle, Some(section(ends[1].0, column))];
                ways.push((
                    ends[1].0,
                    ends.map(|end| format!("S{}-", end.1)).to_vec(),
                    sections.into_iter().flatten().collect(),
                ));
            } else if ends[1].0 == track {
                straight.push(format!("S{}+", ends[1].1));
            }
        }
        ways.push((track, straight, vec![section(track, column)]));
        ways
    }
}

/// A table's routes in the form of [`Station::routes`].
pub fn routes_of(table: &Table) -> BTreeSet<String> {
    let line = |route: &serde_json::Value| {
        format!(
            "{}>{}: {}: {}",
            text(&route["start"]),
            text(&route["end"]),
            words(&route["points"]),
            words(&route["sections"])
        )
    };
    table.routes().iter().map(line).collect()
}

/// The same seeds on every run, so that a failure can be repeated. `PROPTEST_CASES` asks for more.
pub fn seeded(cases: u32) -> proptest::test_runner::Config {
    let cases = std::env::var("PROPTEST_CASES").map_or(cases, |more| more.parse().unwrap());
    let rng_seed = proptest::test_runner::RngSeed::Fixed(2023);
    proptest::test_runner::Config {
        cases,
        rng_seed,
        failure_persistence: None,
        max_shrink_iters: 0,
        ..Default::default()
    }
}
