//! Wraps the SAT solver, so that a call can be given a deadline and a limit on its effort.

use std::time::Instant;

pub use batsat::Lit;
use batsat::{Callbacks, SolverInterface, lbool};

/// The clock is read only once in this many conflicts.
const CONFLICTS_PER_CLOCK_CHECK: u64 = 64;

#[derive(Default)]
struct Limits {
    deadline: Option<Instant>,
    conflicts: u64,
    most_conflicts: u64,
    is_late: bool,
}

impl Callbacks for Limits {
    fn on_new_clause(&mut self, _: &[Lit], kind: batsat::ClauseKind) {
        self.conflicts += u64::from(kind == batsat::ClauseKind::Learnt);
        if self.conflicts % CONFLICTS_PER_CLOCK_CHECK == CONFLICTS_PER_CLOCK_CHECK - 1 {
            self.check_deadline();
        }
    }

    fn stop(&self) -> bool {
        self.is_late || self.conflicts >= self.most_conflicts
    }
}

impl Limits {
    fn check_deadline(&mut self) {
        self.is_late = self.deadline.is_some_and(|deadline| Instant::now() >= deadline);
    }
}

pub struct Solver {
    inner: batsat::Solver<Limits>,
    truth: Lit,
}

impl Solver {
    pub fn new(deadline: Option<Instant>) -> Self {
        let mut inner = batsat::Solver::new(Default::default(), Limits { deadline, ..Limits::default() });
        let truth = Lit::new(inner.new_var_default(), true);
        inner.add_clause_reuse(&mut vec![truth]);
        Self { inner, truth }
    }

    pub fn constant(&self, value: bool) -> Lit {
        if value { self.truth } else { !self.truth }
    }

    pub fn variable(&mut self) -> Lit {
        Lit::new(self.inner.new_var_default(), true)
    }

    pub fn add(&mut self, clause: impl IntoIterator<Item = Lit>) {
        self.inner.add_clause_reuse(&mut clause.into_iter().collect());
    }

    /// Says whether the clauses can all hold together with `assumed`. Returns `None` past the deadline.
    pub fn solve(&mut self, assumed: &[Lit]) -> Option<bool> {
        self.solve_within(assumed, u64::MAX)
    }

    /// Works like `solve`, but also returns `None` after so many conflicts.
    pub fn solve_within(&mut self, assumed: &[Lit], conflicts: u64) -> Option<bool> {
        let limits = self.inner.cb_mut();
        (limits.conflicts, limits.most_conflicts) = (0, conflicts);
        limits.check_deadline();
        let answer = if limits.is_late { lbool::UNDEF } else { self.inner.solve_limited(assumed) };
        (answer != lbool::UNDEF).then_some(answer == lbool::TRUE)
    }

    /// Whether this assumption was among the reasons why the last call found no solution.
    pub fn was_needed(&self, assumed: Lit) -> bool {
        self.inner.unsat_core_contains_var(assumed.var())
    }

    /// Returns the value of `literal` in the last solution.
    pub fn value(&self, literal: Lit) -> bool {
        self.inner.value_lit(literal) == lbool::TRUE
    }
}
