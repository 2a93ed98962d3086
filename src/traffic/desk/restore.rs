//! Opens a desk. If there is a journal already, the decisions in it are restored and only the rest of the day is
//! planned.

use super::journal::{Event, Journal, JournalEntry};
use super::movement::Traffic;
use super::{Desk, decisions};
use crate::common::error::Error;
use crate::document::clock;
use crate::interlocking::Interlocking;
use crate::traffic::dispatch::Day;
use crate::traffic::dispatch::plan::{Placing, Plan};

impl<'a> Desk<'a> {
    /// Opens a desk with its clock stopped. What was decided comes from the journal, and only the rest is planned.
    pub fn open(interlocking: &'a Interlocking<'a>, day: Day<'a>, journal: Journal) -> Result<Self, Error> {
        let (best, start) = (day.plans().swap_remove(0), journal.header.start_s);
        let (traffic, entries) = (Traffic::new(interlocking, &day, start), journal.entries.clone());
        let journalled = entries.iter().filter_map(Self::repeat_key).collect();
        let mut desk = Self {
            plan: best.clone(),
            day,
            traffic,
            journal,
            is_running: false,
            speed: 1,
            is_automatic: false,
            journalled,
        };
        if !entries.is_empty() {
            desk.plan = Plan { placings: vec![Placing::default(); best.placings.len()], ..best.clone() };
            entries.iter().try_for_each(|entry| desk.redo(entry))?;
            // The day's plan is kept wherever it still follows on.
            for (placing, planned) in desk
                .plan
                .placings
                .iter_mut()
                .zip(best.placings)
                .filter(|(placing, planned)| placing.fixed == 0 || placing.form == planned.form)
            {
                placing.moves.extend(planned.moves.into_iter().skip(placing.fixed));
                (placing.form, placing.appears) =
                    (planned.form, if placing.fixed == 0 { planned.appears } else { placing.appears });
            }
        }
        // Moves that were due before the desk's start count as done. This also finishes an opening that was cut short.
        while let Some((_, job)) = desk.open_jobs().min().filter(|&(due, _)| due <= start && desk.traffic.now == start)
        {
            desk.confirm(job, Event::Past, "");
            let placing = &desk.plan.placings[job];
            desk.traffic.skip(&desk.day, job, &placing.moves[placing.fixed - 1]);
        }
        if !entries.is_empty() {
            desk.replan();
        }
        desk.propose();
        desk.journal.commit()?;
        Ok(desk)
    }

    fn redo(&mut self, entry: &JournalEntry) -> Result<(), Error> {
        while self.traffic.now < entry.time_s.min(self.traffic.now.saturating_add(7 * clock::DAY)) {
            self.tick();
        }
        let misfit = |why: &str| {
            let message = format!(
                "the journal's entry at {}, `{} {}`, cannot be done again: {why}",
                clock::show(entry.time_s),
                entry.train,
                entry.text
            );
            Error::new(message, "start the desk with the files and options that it had, or name a new --journal")
        };
        match &entry.event {
            Event::Confirmation(decision) | Event::Override(decision) | Event::Past(decision) => {
                let job = decisions::restore(&self.day, &mut self.plan, &entry.train, decision)
                    .ok_or_else(|| misfit("no such move is open"))?;
                if matches!(entry.event, Event::Past(_)) {
                    self.traffic.skip(&self.day, job, &self.plan.placings[job].moves[decision.leg]);
                }
            }
            Event::Fault(report) => {
                let fault = self.day.fault(report, self.traffic.now + 1).map_err(|(why, _)| misfit(&why))?;
                self.apply_fault(fault);
                self.plan.placings = self.day.settled(&self.plan);
            }
            Event::Replanning => {
                (self.day.now, self.traffic.stalled) = (self.traffic.now + 1, 0);
                self.plan.placings = self.day.settled(&self.plan);
            }
            Event::Command => _ = self.command(&entry.text),
            _ => {}
        }
        Ok(())
    }
}
