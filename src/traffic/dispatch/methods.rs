//! Makes the four plans that the user is offered, and ranks them. One is first come, first served, one follows the
//! paper that `sweep/weighing.rs` cites, and two come from searches that price a change of track differently.

use super::Day;
use super::costs::{Prices, UNSERVED};
use super::placer::Placer;
use super::plan::{Placing, Plan};
use super::sweep::SweepSettings;

/// For each step that the user grants, the sweep may compare this many moves.
const SWEEP_WORK_PER_STEP: u64 = 30_000;
/// For each such step, the search after the sweep may try this many ways.
const SEARCH_WORK_PER_STEP: u64 = 50;
/// The sweep keeps one board for this many steps, up to `MOST_BOARDS`.
const STEPS_PER_BOARD: u64 = 30;
const MOST_BOARDS: u64 = 1 << 14;
const MOST_STEPS_PER_JOB: u64 = 100;
/// A late job may take another form that costs up to this many delay limits. That is enough for any form that keeps
/// within the limit.
const MENDING_BUDGET_IN_LIMITS: i64 = 6;

impl SweepSettings {
    pub fn searching(prices: Prices, steps: u64) -> Self {
        let width = (steps / STEPS_PER_BOARD).clamp(1, MOST_BOARDS) as usize;
        Self {
            prices,
            width,
            work: steps.saturating_mul(SWEEP_WORK_PER_STEP),
            overtaking: 5,
            near: 3,
            weighs_ways: false,
        }
    }

    /// The settings for a sweep that keeps one board, and so never takes a choice back.
    fn plain(prices: Prices) -> Self {
        Self { prices, width: 1, work: 0, overtaking: 0, near: 0, weighs_ways: false }
    }
}

impl Day<'_> {
    /// The prices of the first of the two searches.
    pub fn prices(&self) -> Prices {
        let limit = i64::from(self.options.limit);
        Prices { other_track: limit / 2, past_limit: 2 * limit, per_second_past: 1 }
    }

    /// Places each job again that is not served or is too late, and lets it use its other forms, such as a reversal, a
    /// stop or a stay in the sidings.
    pub fn mend(&self, prices: Prices, placings: &mut [Placing]) {
        let (mut calendar, limit) = (self.calendar(placings), self.options.limit);
        let mut waiting: Vec<usize> = (0..placings.len()).collect();
        loop {
            let before = waiting.len();
            waiting.retain(|&job| {
                let (old, legs) = (&placings[job], self.legs(job, &placings[job]));
                let is_late = legs
                    .iter()
                    .zip(&old.moves)
                    .skip(old.fixed)
                    .any(|(leg, movement)| movement.timed() - leg.due > limit);
                let budget = match old.moves.len() < legs.len() {
                    true => UNSERVED,

                    false if is_late => self.cost(prices, job, old).min(MENDING_BUDGET_IN_LIMITS * i64::from(limit)),
                    false => return false,
                };
                let placer = Placer::new(self, &calendar, prices, None);
                let Some(new) = placer.place(job, old, budget) else { return budget == UNSERVED };
                self.unbook(&mut calendar, job, old);
                self.book(&mut calendar, job, &new);
                placings[job] = new;
                false
            });
            // Trains that stand in each other's way get a second turn.
            if waiting.len() == before {
                return;
            }
        }
    }

    fn swept(&self, method: &'static str, settings: SweepSettings) -> Plan {
        let mut placings = vec![Placing::default(); self.jobs.len()];
        self.sweep(settings, &mut placings, None, None);
        self.mend(settings.prices, &mut placings);
        Plan { method, placings }
    }

    /// Each train takes the first free way, and waits for its booked track unless it can never have it.
    pub fn first_come(&self) -> Plan {
        let prices = Prices { other_track: UNSERVED / 200, past_limit: 0, per_second_past: 0 };
        self.swept("first come, first served", SweepSettings::plain(prices))
    }

    /// The paper prefers a delay within the limit, and then another track. The cost of its form makes a reversal dearer
    /// still.
    fn by_the_paper(&self) -> Plan {
        let limit = i64::from(self.options.limit);
        let prices = Prices { other_track: 2 * limit + 1, past_limit: 3 * limit + 1, per_second_past: 1 };
        self.swept("the paper's method", SweepSettings { weighs_ways: true, ..SweepSettings::plain(prices) })
    }

    /// Searches for a plan that costs no more at these prices than any of the `plain` ones.
    fn searched(&self, method: &'static str, prices: Prices, plain: &[Plan]) -> Plan {
        let (swept, steps) =
            (self.swept(method, SweepSettings::searching(prices, self.options.steps)), self.options.steps);
        let start = [&swept].into_iter().chain(plain).min_by_key(|plan| self.total_cost(prices, plan));
        self.improved(
            start.unwrap_or(&swept),
            method,
            prices,
            steps.min(MOST_STEPS_PER_JOB * self.jobs.len() as u64),
            steps.saturating_mul(SEARCH_WORK_PER_STEP),
        )
    }

    /// All four plans, the best first.
    pub fn plans(&self) -> Vec<Plan> {
        let sparing = Prices { other_track: 2 * i64::from(self.options.limit), ..self.prices() };
        let plain: [Plan; 2] = rayon::join(|| self.first_come(), || self.by_the_paper()).into();
        let (quickest, sparing_changes) = rayon::join(
            || self.searched("search", self.prices(), &plain),
            || self.searched("search, sparing platform changes", sparing, &plain),
        );
        let mut plans: Vec<Plan> = [quickest, sparing_changes].into_iter().chain(plain).collect();
        plans.sort_by_cached_key(|plan| self.figures(plan));
        plans
    }
}
