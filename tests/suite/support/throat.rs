//! Random throats in which diagonals cross several tracks, by diamonds, single slips and double slips.

use super::{EAST, Plan, WEST};

const SPACING: f64 = 20.0;
/// A diagonal runs this far east for each track that it crosses.
const RUN: f64 = 60.0;

/// Signals guard both ends of every track. With `is_directed`, each track has them for one direction only.
pub fn throat(seed: u64, is_directed: bool) -> Plan {
    let (mut plan, mut random) = (Plan::default(), fastrand::Rng::with_seed(seed));
    let (tracks, diagonals) = (random.usize(3..5), random.usize(2..4));
    let width = RUN * (tracks + 1) as f64;
    let (first, last) = (400.0, 400.0 + width * diagonals as f64);
    for diagonal in 0..diagonals {
        // The first diagonal ties all the tracks together.
        let lowest = if diagonal == 0 { 0 } else { random.usize(0..tracks - 1) };
        let highest = if diagonal == 0 { tracks - 1 } else { random.usize(lowest + 1..tracks) };
        let mut crossed: Vec<usize> = (lowest..=highest).collect();
        if random.bool() {
            crossed.reverse();
        }
        let place = |index: usize| {
            (first + width * diagonal as f64 + RUN * (index + 1) as f64, crossed[index] as f64 * SPACING)
        };
        plan.track(&[place(0), place(crossed.len() - 1)]);
        for (index, track) in crossed.iter().enumerate() {
            let ((x, y), name) = (place(index), format!("S{}{}", diagonal + 1, track + 1));
            if index == 0 || index == crossed.len() - 1 {
                plan.points(&name, x, y);
            } else {
                let kind = random.choice(["diamond", "diamond", "single-slip", "double-slip"]).unwrap();
                plan.symbol("CROSSING", &name, x, y, 0.0).with("KIND", kind);
            }
            if index > 0 {
                plan.joint(x - RUN / 2.0, f64::midpoint(y, place(index - 1).1));
            }
        }
    }
    for track in 0..tracks {
        let (y, number) = (track as f64 * SPACING, track + 1);
        plan.track(&[(0.0, y), (last + 400.0, y)]);
        plan.boundary(&format!("West{number}"), 0.0, y).boundary(&format!("East{number}"), last + 400.0, y);
        let (runs_east, runs_west) = (!is_directed || track % 2 == 0, !is_directed || track % 2 == 1);
        for border in 0..=diagonals {
            let x = first + width * border as f64;
            plan.joint(x, y);
            if runs_east && (border == 0 || random.u8(0..4) == 0) {
                plan.signal(&format!("A{number}{border}"), x, y, EAST);
            }
            if runs_west && (border == diagonals || random.u8(0..4) == 0) {
                plan.signal(&format!("B{number}{border}"), x, y, WEST);
            }
        }
    }
    plan
}
