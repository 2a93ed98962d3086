//! Chooses among free ways: it takes the one that the following trains need least, and that leaves each of them a way.
//! The rule is that of Branishtov, Tumchenok, Shirvanyan and Vershinin, "Automated traffic control system in railways".

use super::Sweep;
use super::board::Board;
use super::spacing::WayId;
use crate::traffic::Seconds;

/// This many of the following steps are looked at.
const MOST_FOLLOWING: usize = 16;

impl Sweep<'_> {
    /// Chooses among the `tied` ways and starts. It leaves the fewest following trains without a way, and then takes
    /// the sections that they need least.
    pub(super) fn lightest(
        &mut self,
        board: &Board,
        step: usize,
        tied: &[(WayId, Seconds)],
    ) -> Option<(WayId, Seconds)> {
        let (job, &(way, start)) = (self.steps[step].job, tied.first()?);
        let until = start + self.spacing.way(way).span[1];
        let (mut needs, mut following) = (self.day.railway.layout.sections.map(|_| 0_u32), Vec::new());
        for other in (step + 1..self.steps.len()).take(MOST_FOLLOWING).filter(|other| !board.ahead.contains(other)) {
            let mut free = Vec::new();
            for way in self.steps[other].booked.clone() {
                let booked = self.spacing.way(way);
                let start = self.steps[other].leg.ready[0].time - booked.timed;
                if self.steps[other].job != job && start + booked.span[0] < until {
                    booked.run.stairs.iter().for_each(|stair| needs[stair.section] += 1);
                    free.extend(self.earliest(board, (other, way), start, start).ok().map(|start| (way, start)));
                }
            }
            following.extend(Some(free).filter(|free| !free.is_empty()));
        }
        tied.iter().copied().min_by_key(|&(way, start)| {
            let left_without =
                following.iter().filter(|free| free.iter().all(|&other| self.spacing.clash((way, start), other)));
            let left_without = left_without.count();
            (left_without, self.spacing.way(way).run.stairs.iter().map(|stair| needs[stair.section]).sum::<u32>())
        })
    }
}
