//! A terminus of the size of the Moscow station in Branishtov's paper: 108 tracks, 14 lines and 222 points.

use super::plan::{Plan, WEST};

const LINES: usize = 14;
const TRACKS: usize = 108;
const CROSSOVERS: usize = 64;

/// The lines are `L1` to `L14`, and the tracks end at `T1` to `T108`.
pub fn terminus() -> Plan {
    let (mut plan, mut count) = (Plan::default(), 0);
    let mut points = |plan: &mut Plan, x: f64, y: f64| {
        count += 1;
        plan.points(&format!("S{count}"), x, y);
    };
    let level = |line: usize| line as f64 * 180.0;
    // The throat: rows of crossovers, which climb and then fall from line to line.
    let mut x = 100.0;
    for index in 0..CROSSOVERS {
        let (row, place) = (index / (LINES - 1), index % (LINES - 1));
        // A train can take one crossover after another in a row that runs its way, and only one in the others.
        let (rises, step) = (row.is_multiple_of(2), if [0, 3].contains(&row) { LINES - 2 - place } else { place });
        let [from, to] = if rises { [step, step + 1] } else { [LINES - 1 - step, LINES - 2 - step] }.map(level);
        plan.track(&[(x, from), (x + 200.0, to)]);
        points(&mut plan, x, from);
        points(&mut plan, x + 200.0, to);
        x += 230.0 + (index % 7) as f64;
    }
    let (end, mut track) = (x + 900.0, 0);
    for line in 0..LINES {
        let (y, fan) = (level(line), TRACKS / LINES + usize::from(line < TRACKS % LINES));
        let rung = |index: usize| (x + 40.0 * index as f64, y + 20.0 * index as f64);
        plan.track(&[(0.0, y), (end, y)]).symbol("BOUNDARY", &format!("L{}", line + 1), 0.0, y, WEST);
        plan.track(&[rung(0), rung(fan - 1), (end, rung(fan - 1).1)]);
        for index in 0..fan {
            track += 1;
            plan.buffer(&format!("T{track}"), end, rung(index).1);
            if index < fan - 1 {
                points(&mut plan, rung(index).0, rung(index).1);
            }
            if (1..fan - 1).contains(&index) {
                plan.track(&[rung(index), (end, rung(index).1)]);
            }
        }
    }
    plan
}
