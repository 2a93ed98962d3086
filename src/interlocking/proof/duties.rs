//! Works out which overlaps the proof must demand, and which open or waived flanks it must accept. They come from
//! `review/expected/` and not from the table under test, so that a table cannot pass by leaving something out.

use std::collections::{BTreeMap, HashSet};

use crate::layout::{Layout, NodeId, Step};
use crate::project::Project;
use crate::review::expected::overlap::ExpectedOverlap;
use crate::review::expected::way::ExpectedWay;
use crate::review::expected::{Expectations, ExpectedRoute};
use crate::rules::settings::{Class, Settings};
use crate::table::alternatives::reachable;
use crate::table::fouling::Clearances;
use crate::table::{Route, Table};

pub struct Duties {
    pub clearances: Clearances,
    /// Each junction with each track end that some route over it cannot be protected from.
    pub open: HashSet<(NodeId, NodeId)>,
    pub waived: HashSet<NodeId>,
    /// Each junction with each step toward flank points for which a substitute is waived.
    pub unsubstituted: HashSet<(NodeId, Step)>,
    /// The overlaps of which a train needs one behind each signal.
    pub overlaps: BTreeMap<NodeId, Vec<ExpectedOverlap>>,
}

impl Duties {
    /// `reported` is lockplan's table. It is used only for the gaps that its findings and remarks make known.
    pub fn new(layout: &Layout, rules: &Settings, project: &Project, reported: &Table) -> Self {
        let expectations = Expectations { layout, rules, project, clearances: Clearances::new(layout, rules) };
        let (mut open, mut waived, mut overlaps, mut ends_without_overlap) =
            (HashSet::new(), HashSet::new(), BTreeMap::<_, Vec<ExpectedOverlap>>::new(), Vec::new());
        let classes = [Class::Main].into_iter().chain(rules.shunt.flank.value.then_some(Class::Shunt));
        for (class, start) in classes.flat_map(|class| layout.signals().map(move |(start, _)| (class, start))) {
            for way in expectations
                .route_paths(start, class == Class::Shunt, |_| true)
                .paths
                .iter()
                .map(|path| ExpectedWay::new(&expectations, path))
            {
                let has_warning =
                    expectations.decisions_on(&way, class).any(|decision| decision.also.contains(&Class::Warning));
                for class in [class].into_iter().chain(has_warning.then_some(Class::Warning)) {
                    let mut expected = ExpectedRoute {
                        class,
                        overlaps: expectations.overlaps(&way, class),
                        way: way.clone(),
                        flank: Default::default(),
                    };
                    expectations.protect(&mut expected, &BTreeMap::new());
                    for protection in expected.overlaps.iter().map(|overlap| &overlap.flank).chain([&expected.flank]) {
                        open.extend(protection.open.iter().copied());
                        waived.extend(protection.waived.iter().copied());
                    }
                    ends_without_overlap.extend(expected.overlaps.is_empty().then(|| way.end(layout)));
                    let known = overlaps.entry(way.end(layout)).or_default();
                    for overlap in expected.overlaps {
                        if known
                            .iter()
                            .all(|other| (&other.way.steps, &other.locked) != (&overlap.way.steps, &overlap.locked))
                        {
                            known.push(overlap);
                        }
                    }
                }
            }
        }
        ends_without_overlap.iter().for_each(|end| _ = overlaps.remove(end));
        let mut unsubstituted = HashSet::new();
        let alternatives: HashSet<_> =
            reported.routes.iter().flat_map(Route::parts).flat_map(|(_, flank)| &flank.alternatives).collect();
        for (junction, alternative) in alternatives {
            for (step, substitute) in reachable(&reported.substitutes, [alternative], |substitute| substitute.is_used) {
                open.extend(substitute.open.iter().map(|&end| (*junction, end)));
                unsubstituted.extend(substitute.is_waived.then_some((*junction, step)));
            }
        }
        Self { clearances: expectations.clearances, open, waived, unsubstituted, overlaps }
    }
}
