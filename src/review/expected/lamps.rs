//! Works out the aspect that the start signal of a route must show. It also tells which of two aspects allows more, so
//! that a wrong aspect can be judged as unsafe or as merely restrictive.

use std::collections::BTreeSet;

use super::course::ExpectedWay;
use super::{Expectations, ExpectedRoute};
use crate::common::sets::HashMap;
use crate::layout::{EndKind, Kmh, NodeId};
use crate::rules::settings::{AspectRules, Class};

#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Lamps {
    /// Its place in the pack's list. The default is stop.
    aspect: usize,
    /// The figures on the speed signs: the signal's own, and the one that it announces.
    pub signs: [Option<u16>; 2],
}

fn squeezed(text: &str) -> String {
    text.to_lowercase().replace(char::is_whitespace, "")
}

impl Lamps {
    pub fn read(text: &str, rules: &AspectRules) -> Option<Self> {
        let (mut rest, mut signs) = (squeezed(text), [None; 2]);
        for (figure, sign) in signs.iter_mut().zip(&rules.speed_signs.value).rev() {
            if let Some((before, after)) = rest.rsplit_once(&format!("+{}:", squeezed(&sign.0))) {
                *figure = Some(after.parse().ok()?);
                rest.truncate(before.len());
            }
        }
        let aspect = rules
            .position(text)
            .or_else(|| rules.list.value.iter().position(|aspect| squeezed(&aspect.name.0) == rest))?;
        Some(Self { aspect, signs })
    }

    pub fn text(self, rules: &AspectRules) -> String {
        let mut text = rules.name(self.aspect).to_owned();
        for (figure, sign) in self.signs.iter().zip(&rules.speed_signs.value) {
            text.extend(figure.map(|figure| format!("+{}:{figure}", sign.0)));
        }
        text
    }

    /// Whether a driver who obeys `self` also obeys `other`.
    pub fn is_within(self, other: Self, rules: &AspectRules) -> bool {
        let keeps =
            |sign: usize| other.signs[sign].is_none_or(|most| self.signs[sign].is_some_and(|figure| figure <= most));
        let order = order(rules);
        let expects_stop = order.contains(&(self.aspect, rules.before(AspectRules::STOP, false, None)));
        self.aspect == AspectRules::STOP
            || (order.contains(&(self.aspect, other.aspect)) && keeps(0) && (keeps(1) || expects_stop))
    }
}

/// The pairs of aspects of which the first allows no more than the second. That follows from the
/// sequence: stop allows least, a diverging route less than a straight one, and less ahead means less here.
fn order(rules: &AspectRules) -> BTreeSet<(usize, usize)> {
    let mut pairs: BTreeSet<_> =
        (0..rules.list.value.len()).flat_map(|aspect| [(AspectRules::STOP, aspect), (aspect, aspect)]).collect();
    let counts: BTreeSet<Option<u8>> = rules.sequence.value.iter().map(|row| row.count).collect();
    let automatic: Vec<usize> = rules.automatic().collect();
    if let Some(announcing) = rules.position(&rules.announcing.value.0).filter(|_| !rules.speed_signs.value.is_empty())
    {
        pairs.insert((announcing, rules.before(announcing, false, None)));
    }
    loop {
        let mut more = pairs.clone();
        for &(less, most) in &pairs {
            more.extend(pairs.range((most, 0)..(most + 1, 0)).map(|pair| (less, pair.1)));
            for &count in counts.iter().filter(|_| automatic.contains(&less) && automatic.contains(&most)) {
                let turns = [(true, true), (true, false), (false, false)];
                let before = turns.map(|(a, b)| (rules.before(less, a, count), rules.before(most, b, count)));
                more.extend(before.into_iter().filter(|pair| pair.1 != AspectRules::STOP));
            }
        }
        if more.len() == pairs.len() {
            return pairs;
        }
        pairs = more;
    }
}

impl Expectations<'_> {
    /// The start signal's aspect when the end signal shows `ahead`, with the overlap that `slows_to` a speed.
    pub fn lamps(&self, route: &ExpectedWay, mut ahead: Lamps, slows_to: Option<Kmh>) -> Lamps {
        let (layout, rules) = (self.layout, &self.rules.aspects);
        let mut slows_to = slows_to.filter(|_| ahead == Lamps::default());
        let mut rest = &route.steps[..];
        while !rest.is_empty() {
            let is_main = |step: &_| layout.facing_signal(*step).is_some_and(|signal| signal.kind.is_main());
            let (before, last) = rest.split_at(rest[..rest.len() - 1].iter().rposition(is_main).map_or(0, |at| at + 1));
            let measured = (last.len() < route.steps.len()).then(|| ExpectedWay::over(self, last));
            let leg = measured.as_ref().unwrap_or(route);
            let count = layout.nodes[leg.start(layout)].signal().and_then(|signal| signal.aspects);
            let mut here = Lamps {
                aspect: rules.before(ahead.aspect, leg.turns_out || slows_to.is_some(), count),
                ..Lamps::default()
            };
            if !rules.speed_signs.value.is_empty() {
                let limit = [leg.speed.filter(|_| leg.turns_out), slows_to].into_iter().flatten().reduce(f64::min);
                here.signs[0] = limit.map(|speed| (speed / 10.0).max(1.0) as u16);
                if ahead.signs[0].is_some_and(|next| next < here.signs[0].unwrap_or(u16::MAX)) {
                    here.signs[1] = ahead.signs[0];
                    here.aspect = rules.position(&rules.announcing.value.0).unwrap_or(here.aspect);
                }
            }
            (ahead, rest, slows_to) = (here, before, None);
        }
        ahead
    }

    /// All that each end of a route can show, given these routes.
    pub fn possible_lamps(&self, plans: &[&ExpectedRoute]) -> HashMap<NodeId, BTreeSet<Lamps>> {
        let (layout, rules) = (self.layout, &self.rules.aspects);
        let mut shown: HashMap<NodeId, BTreeSet<Lamps>> = HashMap::default();
        for end in plans.iter().map(|plan| plan.course.end(layout)) {
            let is_line = layout.nodes[end].end() == Some(EndKind::OpenLine);
            let any = rules.automatic().filter(|&aspect| is_line && rules.name(aspect) != rules.announcing.value.0);
            shown
                .insert(end, any.chain([AspectRules::STOP]).map(|aspect| Lamps { aspect, signs: [None; 2] }).collect());
        }
        let mut seen = vec![0; plans.len()];
        loop {
            let before = seen.clone();
            for (plan, seen) in
                plans.iter().zip(&mut seen).filter(|entry| matches!(entry.0.class, Class::Main | Class::Warning))
            {
                let ends = &shown[&plan.course.end(layout)];
                if std::mem::replace(seen, ends.len()) == ends.len() {
                    continue;
                }
                let mut speeds: Vec<Option<Kmh>> = plan.overlaps.iter().map(|overlap| overlap.slows_to).collect();
                speeds.extend(speeds.is_empty().then_some(None));
                speeds.dedup();
                let ends = ends.iter().take(if plan.class == Class::Warning { 1 } else { usize::MAX });
                let at_start: Vec<Lamps> = ends
                    .flat_map(|&end| speeds.iter().map(move |&speed| self.lamps(&plan.course, end, speed)))
                    .collect();
                shown.entry(plan.course.start(layout)).or_default().extend(at_start);
            }
            if before == seen {
                return shown;
            }
        }
    }
}
