//! Works out which routes and overlaps must exclude each other, without the search in `table/conflicts.rs`.
//!
//! Each route and overlap lists the resources that it wants, and in which state. Two of them clash where they want one
//! resource in different states, or both run over one section.

use std::collections::BTreeSet;

use super::course::ExpectedWay;
use super::protection::FlankProtection;
use super::{Expectations, ExpectedRoute};
use crate::common::sets::{HashMap, Members, Union};
use crate::layout::{EndKind, Lie, NodeId, PointsId, SectionId, Setting, SignalKind, Step};
use crate::project::decisions::both_ways_decision;
use crate::rules::settings::BothWays;
use crate::table::roles::roles;

/// Something that can be wanted one way (`true`) or the other.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum ContestedResource {
    /// Run over, or only kept clear.
    Section(SectionId),
    Normal(PointsId),
    /// A derailer or a signal lets trains pass, or not.
    Passable(NodeId),
    /// A signal is the end of a route, or faces one further along the line.
    Goal(NodeId),
    Track(crate::layout::EdgeId),
    /// A step is taken, or would be a threat to a flank.
    Taken(Step),
}

/// The ways in which two routes can meet, as the numbers of bits.
const IN_SECTION: usize = 0;
const HEAD_ON: usize = 1;
const OTHERWISE: usize = 2;

type Wants = Vec<(ContestedResource, bool)>;

/// Routes go by their place in the list of plans, and overlaps by that and their own place.
#[derive(Default, Clone)]
pub struct Clashes {
    pub routes: Vec<usize>,
    /// Those of `routes` that come toward it on one line.
    pub opposing: Vec<usize>,
    /// For a route, the overlaps that exclude it. For an overlap, the overlaps of routes that keep another one.
    pub overlaps: Vec<(usize, usize)>,
    /// For a route, the further clashes of each of its overlaps.
    pub further: Vec<Clashes>,
}

/// Whether `ahead` starts on `overlap` and never leaves it.
fn runs_on(overlap: &[Step], ahead: &[&[Step]]) -> bool {
    let from = overlap.iter().skip_while(|step| **step != ahead[0][0]);
    let mut pairs = from.zip(ahead.iter().copied().flatten()).peekable();
    pairs.peek().is_some() && pairs.all(|(step, theirs)| step == theirs)
}

impl Expectations<'_> {
    fn wants(&self, course: &ExpectedWay, locked: &[Setting], protection: &FlankProtection) -> Wants {
        let fouling = protection.fouling.iter().filter(|foul| foul.1.is_none()).map(|foul| &foul.0);
        // Other flank protection gives way to a parallel move.
        let of_pack = self.rules.flank.between_routes.value;
        let is_insisted_on = |lie: &&Setting| {
            both_ways_decision(&self.project.both_ways, self.layout, **lie).map_or(of_pack, |decision| decision.choice)
                == BothWays::Conflict
        };
        let lies = locked.iter().chain(protection.points.iter().filter(is_insisted_on));
        let closed = course
            .backs
            .iter()
            .chain(&protection.direct_signals)
            .chain(protection.derailers.iter().filter(|_| of_pack == BothWays::Conflict));
        (course.sections.iter().map(|&section| (ContestedResource::Section(section), true)))
            .chain(fouling.map(|&section| (ContestedResource::Section(section), false)))
            .chain(protection.threats.iter().map(|&step| (ContestedResource::Taken(step), false)))
            .chain(
                lies.map(|lie| (ContestedResource::Normal(self.layout.state_of(lie.points)), lie.lie == Lie::Normal)),
            )
            .chain(course.derailers.iter().map(|&node| (ContestedResource::Passable(node), true)))
            .chain(closed.map(|&node| (ContestedResource::Passable(node), false)))
            .collect()
    }

    /// The line beyond a route: up to the next points or, after a block signal, to the next station.
    fn line_ahead(&self, last: Step, kinds: &HashMap<NodeId, SignalKind>) -> BTreeSet<Step> {
        let layout = self.layout;
        let is = |step: Step, kind| layout.facing_signal(step).is_some() && kinds[&layout.head(step).node] == kind;
        if !is(last, SignalKind::Block) {
            return layout.plain_run(last).collect();
        }
        let (mut line, mut front) = (BTreeSet::new(), vec![last]);
        while let Some(step) = front.pop() {
            if !is(step, SignalKind::Entry) && layout.nodes[layout.head(step).node].end() != Some(EndKind::OpenLine) {
                front.extend(layout.onward(step).map(|turn| turn.step).filter(|&next| line.insert(next)));
            }
        }
        line
    }

    fn route_wants(&self, plan: &ExpectedRoute, kinds: &HashMap<NodeId, SignalKind>) -> Wants {
        let (layout, course) = (self.layout, &plan.course);
        let mut wants = self.wants(course, &course.lies, &plan.protection);
        wants.extend(
            course.fronts.iter().chain([&course.start(layout)]).map(|&node| (ContestedResource::Passable(node), true)),
        );
        wants.extend(course.steps.iter().map(|step| (ContestedResource::Track(step.edge), step.forward)));
        wants.extend(course.steps.iter().map(|&step| (ContestedResource::Taken(step), true)));
        wants.push((ContestedResource::Goal(layout.head(course.last()).node), true));
        let backs = self.line_ahead(course.last(), kinds).into_iter().map(|step| layout.head(step));
        let backs = backs.filter(|port| port.index == 1 && layout.nodes[port.node].signal().is_some());
        wants.extend(backs.map(|port| (ContestedResource::Goal(port.node), false)));
        wants
    }

    pub fn clashes(&self, plans: &[&ExpectedRoute]) -> Vec<Clashes> {
        let (kinds, count) = (roles(self.layout), plans.len());
        let overlaps: Vec<(usize, usize)> =
            (0..count).flat_map(|route| (0..plans[route].overlaps.len()).map(move |index| (route, index))).collect();
        let beyond = |(route, index): (usize, usize)| &plans[route].overlaps[index];
        let of_overlaps = overlaps
            .iter()
            .map(|&id| beyond(id))
            .map(|overlap| self.wants(&overlap.course, &overlap.locked, &overlap.protection));
        let wants: Vec<Wants> = plans.iter().map(|plan| self.route_wants(plan, &kinds)).chain(of_overlaps).collect();
        let mut wanted_by: HashMap<(ContestedResource, bool), Members> = HashMap::default();
        for (part, wanted) in wants.iter().enumerate() {
            wanted.iter().for_each(|&want| wanted_by.entry(want).or_default().add(part));
        }
        // `met` gives the routes and overlaps that one of them clashes with, each with the ways in which it does.
        let mut union = Union::<3>::below(wants.len());
        let mut met = |part: usize| {
            for &(resource, state) in &wants[part] {
                let (kind, is_exclusive) = match resource {
                    ContestedResource::Section(_) => (IN_SECTION, state),
                    ContestedResource::Goal(_) | ContestedResource::Track(_) => (HEAD_ON, false),
                    _ => (OTHERWISE, false),
                };
                let rivals = [Some(!state), is_exclusive.then_some(state)].into_iter().flatten();
                rivals.filter_map(|state| wanted_by.get(&(resource, state))).for_each(|set| union.add(set, kind));
            }
            union.take()
        };
        let of_route = |route: usize| {
            let met = met(route);
            let others = || met.iter().take_while(|meeting| meeting.0 < count).filter(|meeting| meeting.0 != route);
            let opposing = others().filter(|meeting| meeting.1 >> HEAD_ON & 1 == 1).map(|meeting| meeting.0).collect();
            Clashes { routes: others().map(|meeting| meeting.0).collect(), opposing, ..Clashes::default() }
        };
        let mut all: Vec<Clashes> = (0..count).map(of_route).collect();
        for (part, &(route, index)) in (count..).zip(&overlaps) {
            let counts = |&(other, state): &(usize, u8)| {
                state >> OTHERWISE == 1 || other < count || !self.rules.overlap.shared.value
            };
            let any: Vec<usize> = met(part).into_iter().filter(counts).map(|meeting| meeting.0).collect();
            let is_new = |other: usize| other != route && all[route].routes.binary_search(&other).is_err();
            let (way, steps) = (&plans[route].course.steps[..], &beyond((route, index)).course.steps[..]);
            let whole = any.iter().copied().take_while(|&other| other < count);
            let mut routes: BTreeSet<usize> =
                whole.filter(|&other| is_new(other) && !runs_on(steps, &[&plans[other].course.steps])).collect();
            let mut partly: Vec<(usize, usize)> =
                any.iter().copied().filter_map(|other| Some(overlaps[other.checked_sub(count)?])).collect();
            partly.retain(|&id| {
                let theirs = &beyond(id).course.steps[..];
                is_new(id.0) && !runs_on(steps, &[&plans[id.0].course.steps, theirs]) && !runs_on(theirs, &[way, steps])
            });
            let shut_out = partly
                .chunk_by(|a, b| a.0 == b.0)
                .filter(|overlaps| overlaps.len() == plans[overlaps[0].0].overlaps.len());
            routes.extend(shut_out.map(|overlaps| overlaps[0].0));
            partly.retain(|id| !routes.contains(&id.0));
            routes.iter().for_each(|&other| all[other].overlaps.push((route, index)));
            all[route].further.push(Clashes {
                routes: routes.into_iter().collect(),
                overlaps: partly,
                ..Clashes::default()
            });
        }
        all
    }
}
