//! Works out the aspect that the start signal of a route must show. It also tells which of two aspects allows more, so
//! that a wrong aspect can be judged as unsafe or as merely restrictive.

use std::collections::BTreeSet;

use super::way::ExpectedWay;
use super::{Expectations, ExpectedRoute};
use crate::common::sets::HashMap;
use crate::layout::{EndKind, Kmh, NodeId};
use crate::rules::settings::{AspectRules, Class};

/// What a main signal shows. The default is stop.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Shown {
    /// The index of the aspect in the pack's list.
    aspect: usize,
    /// The figures on the two speed signs, in tens of km/h: the speed from this signal, and the speed from the next.
    pub signs: [Option<u16>; 2],
}

fn normalised(text: &str) -> String {
    text.to_lowercase().replace(char::is_whitespace, "")
}

impl Shown {
    /// Reads a name such as `Ks1+Zs3:6`, in any letter case and with any spaces.
    pub fn read(text: &str, rules: &AspectRules) -> Option<Self> {
        let (mut rest, mut signs) = (normalised(text), [None; 2]);
        for (figure, sign) in signs.iter_mut().zip(&rules.speed_signs.value).rev() {
            if let Some((before, after)) = rest.rsplit_once(&format!("+{}:", normalised(&sign.0))) {
                *figure = Some(after.parse().ok()?);
                rest.truncate(before.len());
            }
        }
        let aspect = rules
            .position(text)
            .or_else(|| rules.list.value.iter().position(|aspect| normalised(&aspect.name.0) == rest))?;
        Some(Self { aspect, signs })
    }

    pub fn name(self, rules: &AspectRules) -> String {
        let mut text = rules.name(self.aspect).to_owned();
        for (figure, sign) in self.signs.iter().zip(&rules.speed_signs.value) {
            text.extend(figure.map(|figure| format!("+{}:{figure}", sign.0)));
        }
        text
    }

    /// Whether a driver who obeys `self` also obeys `other`.
    pub fn is_as_restrictive_as(self, other: Self, rules: &AspectRules) -> bool {
        let keeps_sign =
            |sign: usize| other.signs[sign].is_none_or(|limit| self.signs[sign].is_some_and(|figure| figure <= limit));
        let order = restrictiveness_order(rules);
        let expects_stop = order.contains(&(self.aspect, rules.before(AspectRules::STOP, false, None)));
        self.aspect == AspectRules::STOP
            || (order.contains(&(self.aspect, other.aspect)) && keeps_sign(0) && (keeps_sign(1) || expects_stop))
    }
}

/// The pairs of aspects of which the first allows no more than the second. That follows from the
/// sequence: stop allows least, a diverging route less than a straight one, and less ahead means less here.
fn restrictiveness_order(rules: &AspectRules) -> BTreeSet<(usize, usize)> {
    let mut pairs: BTreeSet<_> =
        (0..rules.list.value.len()).flat_map(|aspect| [(AspectRules::STOP, aspect), (aspect, aspect)]).collect();
    let counts: BTreeSet<Option<u8>> = rules.sequence.value.iter().map(|row| row.count).collect();
    let automatic: Vec<usize> = rules.automatic().collect();
    if let Some(announcing) = rules.position(&rules.announcing.value.0).filter(|_| !rules.speed_signs.value.is_empty())
    {
        pairs.insert((announcing, rules.before(announcing, false, None)));
    }
    loop {
        let mut grown = pairs.clone();
        for &(stricter, laxer) in &pairs {
            grown.extend(pairs.range((laxer, 0)..(laxer + 1, 0)).map(|&(_, still_laxer)| (stricter, still_laxer)));
            for &count in counts.iter().filter(|_| automatic.contains(&stricter) && automatic.contains(&laxer)) {
                let diverging_cases = [(true, true), (true, false), (false, false)];
                let before =
                    diverging_cases.map(|(a, b)| (rules.before(stricter, a, count), rules.before(laxer, b, count)));
                grown.extend(before.into_iter().filter(|&(_, laxer)| laxer != AspectRules::STOP));
            }
        }
        if grown.len() == pairs.len() {
            return pairs;
        }
        pairs = grown;
    }
}

impl Expectations<'_> {
    /// What the start signal shows when the end signal shows `next`. `lowered_speed` is that of a short overlap.
    pub fn start_aspect(&self, route: &ExpectedWay, mut next: Shown, lowered_speed: Option<Kmh>) -> Shown {
        let (layout, rules) = (self.layout, &self.rules.aspects);
        let mut lowered_speed = lowered_speed.filter(|_| next == Shown::default());
        let mut rest = &route.steps[..];
        // The route is taken backward in stages, each from one main signal to the next.
        while !rest.is_empty() {
            let is_main = |step: &_| layout.facing_signal(*step).is_some_and(|signal| signal.kind.is_main());
            let (before, last) = rest.split_at(rest[..rest.len() - 1].iter().rposition(is_main).map_or(0, |at| at + 1));
            let partial_way = (last.len() < route.steps.len()).then(|| ExpectedWay::new(self, last));
            let stage = partial_way.as_ref().unwrap_or(route);
            let count = layout.nodes[stage.start(layout)].signal().and_then(|signal| signal.aspects);
            let mut here = Shown {
                aspect: rules.before(next.aspect, stage.diverging || lowered_speed.is_some(), count),
                ..Shown::default()
            };
            if !rules.speed_signs.value.is_empty() {
                let limit =
                    [stage.speed.filter(|_| stage.diverging), lowered_speed].into_iter().flatten().reduce(f64::min);
                here.signs[0] = limit.map(|speed| (speed / 10.0).max(1.0) as u16);
                if next.signs[0].is_some_and(|announced| announced < here.signs[0].unwrap_or(u16::MAX)) {
                    here.signs[1] = next.signs[0];
                    here.aspect = rules.position(&rules.announcing.value.0).unwrap_or(here.aspect);
                }
            }
            (next, rest, lowered_speed) = (here, before, None);
        }
        next
    }

    /// All that each end of a route can show, given these routes.
    pub fn possible_aspects(&self, routes: &[&ExpectedRoute]) -> HashMap<NodeId, BTreeSet<Shown>> {
        let (layout, rules) = (self.layout, &self.rules.aspects);
        let mut shown: HashMap<NodeId, BTreeSet<Shown>> = HashMap::default();
        for end in routes.iter().map(|route| route.way.end(layout)) {
            let is_open_line = layout.nodes[end].end() == Some(EndKind::OpenLine);
            let on_open_line =
                rules.automatic().filter(|&aspect| is_open_line && rules.name(aspect) != rules.announcing.value.0);
            shown.insert(
                end,
                on_open_line.chain([AspectRules::STOP]).map(|aspect| Shown { aspect, signs: [None; 2] }).collect(),
            );
        }
        // Aspects spread backward until nothing changes. Each route remembers how many its end signal had last time.
        let mut known_counts = vec![0; routes.len()];
        loop {
            let before = known_counts.clone();
            let counted_routes = routes.iter().zip(&mut known_counts);
            for (route, known_count) in
                counted_routes.filter(|(route, _)| matches!(route.class, Class::Main | Class::Warning))
            {
                let ends = &shown[&route.way.end(layout)];
                if std::mem::replace(known_count, ends.len()) == ends.len() {
                    continue;
                }
                let mut speeds: Vec<Option<Kmh>> = route.overlaps.iter().map(|overlap| overlap.lowered_speed).collect();
                speeds.extend(speeds.is_empty().then_some(None));
                speeds.dedup();
                // A warning route leads only up to a signal at stop, which is the first aspect.
                let ends = ends.iter().take(if route.class == Class::Warning { 1 } else { usize::MAX });
                let at_start: Vec<Shown> = ends
                    .flat_map(|&end| speeds.iter().map(move |&speed| self.start_aspect(&route.way, end, speed)))
                    .collect();
                shown.entry(route.way.start(layout)).or_default().extend(at_start);
            }
            if before == known_counts {
                return shown;
            }
        }
    }
}
