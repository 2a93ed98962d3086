//! Explains in words why a plan cannot serve a train. For example, no track is long enough, no routes lead there, or a
//! fault bars every way.

use super::Day;
use super::calendar::{Calendar, FAULT, Owner};
use super::faults::Effect;
use super::jobs::Leg;
use super::plan::Plan;
use super::ways::Whereabouts;

impl Day<'_> {
    pub fn whereabouts_name(&self, whereabouts: Whereabouts) -> &str {
        match whereabouts {
            Whereabouts::Line(node) => self.railway.layout.name(node),
            Whereabouts::Berth(berth, _) => &self.berths.all[berth].name,
        }
    }

    /// Lists where the leg could end, or says what keeps it from ending anywhere.
    fn reachable_ends(
        &self,
        calendar: &Calendar,
        job: usize,
        leg: &Leg,
        from: &[Whereabouts],
    ) -> Result<Vec<Whereabouts>, String> {
        let (name, goals) = (&self.trains[leg.train].name, Self::goals(leg));
        if goals.is_empty() || from.is_empty() {
            return Err(format!("no track is long enough for {name} and open to its class"));
        }
        let ways: Vec<_> = from
            .iter()
            .flat_map(|&whereabouts| goals.iter().flat_map(move |&goal| self.ways(leg, whereabouts, goal).to_vec()))
            .collect();
        if ways.is_empty() {
            let to = leg.to.map_or("a track that takes it", |end| self.railway.layout.name(end));
            return Err(format!(
                "no routes lead {name} from {} to {to}",
                if from.len() > 1 { "any track that it can reach" } else { self.whereabouts_name(from[0]) }
            ));
        }
        let last = self.span[1] - 1;
        let lasting_obstacle = |way: &super::ways::MoveWay| {
            way.run.holds.iter().find_map(|hold| {
                Some((
                    hold.resource,
                    calendar
                        .clash(crate::traffic::hold::Hold { from: last, to: last + 1, ..*hold }, job as Owner)?
                        .owner,
                ))
            })
        };
        let open: Vec<Whereabouts> =
            ways.iter().filter(|way| lasting_obstacle(way).is_none()).map(|way| way.to).collect();
        match lasting_obstacle(&ways[0]).filter(|_| open.is_empty()) {
            None => Ok(open),
            Some((resource, FAULT)) => {
                let fault = self.faults.iter().find(|fault| fault.holds(last).any(|hold| hold.resource == resource));
                Err(format!("every way of {name} is barred: {}", fault.map_or("a fault", |fault| &fault.text)))
            }
            Some((resource, owner)) => {
                let other = &self.trains[self.jobs[owner as usize].trains()[0]].name;
                Err(format!(
                    "every way of {name} is barred: {other} holds {} for the rest of the day",
                    resource.describe(self.railway.layout)
                ))
            }
        }
    }

    pub fn why_unserved(&self, plan: &Plan, calendar: &Calendar, job: usize) -> String {
        let placing = &plan.placings[job];
        let stops = |train: usize| {
            let is_electric = self.trains[train].class.is_electric != Some(false);
            self.faults.iter().find(|fault| {
                fault.length.is_none()
                    && (fault.effect == Effect::Standing(train) || (fault.effect == Effect::Power && is_electric))
            })
        };
        if let Some(fault) = self.jobs[job].trains().into_iter().find_map(stops) {
            return fault.text.clone();
        }
        if placing.moves.iter().any(|movement| movement.end() >= self.span[1]) {
            let lasting: Vec<&str> =
                self.faults.iter().filter(|fault| fault.length.is_none()).map(|fault| fault.text.as_str()).collect();
            return format!(
                "it is under way and cannot go on: {}",
                if lasting.is_empty() { "it waits for another train".to_owned() } else { lasting.join("; ") }
            );
        }
        let from = placing.moves.last().map_or_else(|| self.origins(job), |last| vec![last.way.to]);
        let mut legs = self.legs(job, placing)[placing.moves.len()..].iter();
        let reached = legs.try_fold(from, |mut from, leg| {
            from.dedup();
            self.reachable_ends(calendar, job, leg, &from)
        });
        reached.err().unwrap_or_else(|| "no track and way are free for it before the day ends".to_owned())
    }
}
