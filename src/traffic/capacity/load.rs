//! Measures how heavily a timetable uses each section: for what share of the time it is reserved, and how many trains
//! have to wait for it. This shows the bottlenecks.

use std::collections::BTreeMap;

use crate::layout::SectionId;
use crate::traffic::Seconds;
use crate::traffic::hold::{Hold, Resource};

#[derive(Debug, Clone, Copy)]
pub struct Load {
    pub section: SectionId,
    pub trains: usize,
    /// The share of the time from the first train to the last, or of the period, for which it is reserved.
    pub reserved: f64,
    /// The trains that take it in the second in which another gives it up.
    pub tight: usize,
}

/// Measures each section. The section that holds back most trains is first.
pub fn loads(holds: impl Iterator<Item = (Hold, usize)>, period: Seconds) -> Vec<Load> {
    let mut by_section: BTreeMap<SectionId, Vec<(Hold, usize)>> = BTreeMap::new();
    for (hold, train) in holds {
        if let Resource::Section(section) = hold.resource {
            by_section.entry(section).or_default().push((hold, train));
        }
    }
    let load = |(section, mut holds): (SectionId, Vec<(Hold, usize)>)| {
        holds.sort_by_key(|(hold, _)| hold.from);
        let (first_hold, _) = holds[0];
        let (first, mut last, mut reserved, mut tight) = (first_hold.from, first_hold.from, 0, 0);
        for (index, (hold, train)) in holds.iter().enumerate() {
            let waited_for = |(earlier, other): &(Hold, usize)| {
                other != train && earlier.to == hold.from && earlier.mode.excludes(hold.mode)
            };
            tight += usize::from(holds[..index].iter().any(waited_for));
            reserved += (hold.to - hold.from.max(last)).max(0);
            last = last.max(hold.to);
        }
        let trains: std::collections::BTreeSet<usize> = holds.iter().map(|&(_, train)| train).collect();
        Load {
            section,
            trains: trains.len(),
            reserved: f64::from(reserved) / f64::from(period.max(last - first).max(1)),
            tight,
        }
    };
    let mut loads: Vec<Load> = by_section.into_iter().map(load).collect();
    loads.sort_by(|a, b| b.tight.cmp(&a.tight).then(b.reserved.total_cmp(&a.reserved)));
    loads
}
