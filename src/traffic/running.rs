//! Works out the fastest run of a train under a series of speed limits, with constant rates of acceleration and
//! braking. The result tells when the head of the train passes any place, and where it must begin to brake.

use super::class::TrainClass;
use crate::layout::{Kmh, Metres};

/// No part of a train may pass between `from` and `to` faster than `speed`.
#[derive(Debug, Clone, Copy)]
pub struct Limit {
    pub from: Metres,
    pub to: Metres,
    pub speed: Kmh,
}

/// Where the head of a train begins and ends a run, and whether it stands there.
#[derive(Debug, Clone, Copy)]
pub struct Extent {
    pub from: Metres,
    pub to: Metres,
    pub starts: bool,
    pub stops: bool,
}

/// A moment of a run. Until the next one the acceleration is constant.
#[derive(Debug, Clone, Copy)]
struct Knot {
    at: Metres,
    /// The speed in m/s.
    speed: f64,
    time: f64,
}

#[derive(Debug, Clone)]
pub struct Profile {
    knots: Vec<Knot>,
    braking: f64,
}

impl Profile {
    pub fn new(class: &TrainClass, limits: &[Limit], extent: Extent) -> Self {
        let borders = limits.iter().flat_map(|limit| [limit.from, limit.to + class.length]);
        let mut borders: Vec<Metres> =
            borders.filter(|at| (extent.from..extent.to).contains(at)).chain([extent.from, extent.to]).collect();
        borders.sort_by(f64::total_cmp);
        borders.dedup();
        // Speeds are squared, since that makes them linear in the distance.
        let ceiling = |piece: &[Metres]| {
            let middle = f64::midpoint(piece[0], piece[1]);
            let binding = limits.iter().filter(|limit| (limit.from..limit.to + class.length).contains(&middle));
            (binding.map(|limit| limit.speed).fold(class.top_speed, f64::min) / 3.6).powi(2)
        };
        let ceilings: Vec<f64> = borders.windows(2).map(ceiling).collect();
        // A forward pass limits each border's speed by acceleration, and a backward pass limits it by braking.
        let mut squared_speeds = vec![f64::INFINITY; borders.len()];
        squared_speeds[0] = if extent.starts || ceilings.is_empty() { 0.0 } else { ceilings[0] };
        for (piece, &ceiling) in ceilings.iter().enumerate() {
            squared_speeds[piece] = squared_speeds[piece].min(ceiling);
            squared_speeds[piece + 1] =
                ceiling.min(squared_speeds[piece] + 2.0 * class.acceleration * (borders[piece + 1] - borders[piece]));
        }
        if extent.stops {
            squared_speeds[ceilings.len()] = 0.0;
        }
        for piece in (0..ceilings.len()).rev() {
            squared_speeds[piece] = squared_speeds[piece]
                .min(squared_speeds[piece + 1] + 2.0 * class.braking * (borders[piece + 1] - borders[piece]));
        }

        let mut profile = Self {
            knots: vec![Knot { at: borders[0], speed: squared_speeds[0].sqrt(), time: 0.0 }],
            braking: class.braking,
        };
        let (gain_per_metre, loss_per_metre) = (2.0 * class.acceleration, 2.0 * class.braking);
        for (piece, &ceiling) in ceilings.iter().enumerate() {
            let ([from, to], [first, last]) =
                ([borders[piece], borders[piece + 1]], [squared_speeds[piece], squared_speeds[piece + 1]]);
            let peak = ceiling.min(
                (gain_per_metre * loss_per_metre * (to - from) + loss_per_metre * first + gain_per_metre * last)
                    / (gain_per_metre + loss_per_metre),
            );
            profile.add_knot(from + (peak - first) / gain_per_metre, peak);
            profile.add_knot(to - (peak - last) / loss_per_metre, peak);
            profile.add_knot(to, last);
        }
        profile
    }

    fn add_knot(&mut self, at: Metres, squared_speed: f64) {
        let (last, speed) = (self.last(), squared_speed.max(0.0).sqrt());
        if at > last.at + 1e-9 {
            self.knots.push(Knot { at, speed, time: last.time + 2.0 * (at - last.at) / (speed + last.speed) });
        }
    }

    fn last(&self) -> Knot {
        self.knots[self.knots.len() - 1]
    }

    /// The seconds after the start at which the head is at `at`. Outside the run the train keeps its
    /// speed, unless it stands.
    pub fn time(&self, at: Metres) -> f64 {
        let next = self.knots.partition_point(|knot| knot.at <= at);
        let knot = self.knots[next.saturating_sub(1)];
        let speed = self.knots.get(next).filter(|_| next > 0).map_or(knot.speed, |after| {
            let share = (at - knot.at) / (after.at - knot.at);
            (knot.speed.powi(2) * (1.0 - share) + after.speed.powi(2) * share).sqrt()
        });
        if speed + knot.speed > 1e-6 { knot.time + 2.0 * (at - knot.at) / (speed + knot.speed) } else { knot.time }
    }

    /// The last place from which the train could stop by `at`.
    pub fn braking_point(&self, at: Metres) -> Metres {
        let overrun = |knot: &Knot| knot.at + knot.speed.powi(2) / (2.0 * self.braking) - at;
        match self.knots.iter().position(|knot| overrun(knot) > 1e-6) {
            Some(0) => self.knots[0].at - overrun(&self.knots[0]),
            Some(next) => {
                let (before, after) = (&self.knots[next - 1], &self.knots[next]);
                before.at + (after.at - before.at) * overrun(before) / (overrun(before) - overrun(after))
            }
            None => self.last().at - overrun(&self.last()),
        }
    }
}

#[cfg(test)]
mod tests {
    use approx::assert_abs_diff_eq;

    use super::*;

    /// The train's top speed is 20 m/s. It is reached in 40 s and 400 m, and lost in 20 s and 200 m.
    fn run(limits: &[Limit], to: Metres, starts: bool, stops: bool) -> Profile {
        let class =
            TrainClass { length: 100.0, top_speed: 72.0, acceleration: 0.5, braking: 1.0, ..TrainClass::default() };
        Profile::new(&class, limits, Extent { from: 0.0, to, starts, stops })
    }

    #[test]
    fn stop_to_stop_takes_the_time_at_top_speed_and_half_of_each_change() {
        assert_abs_diff_eq!(run(&[], 2000.0, true, true).time(2000.0), 100.0 + 20.0 + 10.0, epsilon = 1e-9);
    }

    #[test]
    fn a_run_too_short_for_top_speed_is_a_triangle() {
        let expected = (2.0 * 150.0 * (1.0 / 0.5 + 1.0 / 1.0_f64)).sqrt();
        assert_abs_diff_eq!(run(&[], 150.0, true, true).time(150.0), expected, epsilon = 1e-9);
    }

    #[test]
    fn a_limit_holds_until_the_tail_has_passed() {
        let profile = run(&[Limit { from: 1000.0, to: 1000.0, speed: 36.0 }], 3000.0, false, false);
        assert_abs_diff_eq!(profile.time(1100.0) - profile.time(1000.0), 10.0, epsilon = 1e-9);
        // Braking loses 2.5 s, the slow length 5 s and accelerating 5 s.
        assert_abs_diff_eq!(profile.time(3000.0), 150.0 + 12.5, epsilon = 1e-9);
    }

    #[test]
    fn the_braking_point_is_a_braking_distance_back_or_the_start() {
        assert_abs_diff_eq!(run(&[], 2000.0, false, false).braking_point(1000.0), 800.0, epsilon = 1e-6);
        assert_abs_diff_eq!(run(&[], 2000.0, false, false).braking_point(50.0), -150.0, epsilon = 1e-6);
        assert_abs_diff_eq!(run(&[], 2000.0, true, false).braking_point(300.0), 200.0, epsilon = 1e-6);
        assert_abs_diff_eq!(run(&[], 2000.0, true, false).braking_point(0.0), 0.0, epsilon = 1e-6);
    }
}
