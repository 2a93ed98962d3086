//! Records which job or fault holds each section, set of points and signal, and when. The planner asks it for the
//! earliest start at which everything that a move needs is free.

use crate::common::ids::Id;
use crate::layout::{SectionId, Step};
use crate::traffic::Seconds;
use crate::traffic::hold::{Hold, LockMode, Resource};
use crate::traffic::journey::Railway;

/// The seconds that one page of a resource covers.
const PAGE: Seconds = 512;

pub type Owner = u32;
/// What a fault holds.
pub const FAULT: Owner = Owner::MAX;

#[derive(Clone, Copy)]
pub struct Reservation {
    pub from: Seconds,
    pub to: Seconds,
    manner: LockMode,
    pub owner: Owner,
}

#[derive(Clone)]
pub struct Calendar {
    /// Where the pages of points, of signals and derailers, of lines and of barred steps begin, and where they end.
    offsets: [usize; 5],
    barred: Vec<Step>,
    first: Seconds,
    pages_each: usize,
    /// By time and then by resource, so that one train's lie close together.
    pages: Vec<Vec<Reservation>>,
}

impl Calendar {
    /// Times outside `span` are on its first and last pages.
    pub fn new(Railway { layout, table, .. }: Railway, span: [Seconds; 2]) -> Self {
        let (points, nodes) = (layout.sections.len(), layout.sections.len() + layout.points.len());
        let (lines, barred) = (nodes + layout.nodes.len(), nodes + 2 * layout.nodes.len());
        let (offsets, pages_each) =
            ([points, nodes, lines, barred, barred + table.barred.len()], ((span[1] - span[0]) / PAGE + 1) as usize);
        Self {
            offsets,
            barred: table.barred.clone(),
            first: span[0],
            pages_each,
            pages: vec![Vec::new(); offsets[4] * pages_each],
        }
    }

    fn pages_of(&self, hold: &Hold) -> impl Iterator<Item = usize> + use<> {
        let resource = match hold.resource {
            Resource::Section(section) => section.index(),
            Resource::Points(points) => self.offsets[0] + points.index(),
            Resource::Derailer(node) | Resource::Signal(node) => self.offsets[1] + node.index(),
            Resource::Line(node) => self.offsets[2] + node.index(),
            Resource::Track(step) => self.offsets[3] + self.barred.partition_point(|&barred| barred < step),
        };
        let (page, width) =
            (|time: Seconds| (((time - self.first) / PAGE).max(0) as usize).min(self.pages_each - 1), self.offsets[4]);
        (page(hold.from)..page(hold.to - 1) + 1).map(move |page| page * width + resource)
    }

    pub fn add(&mut self, hold: Hold, owner: Owner) {
        self.pages_of(&hold).for_each(|page| {
            self.pages[page].push(Reservation { from: hold.from, to: hold.to, manner: hold.manner, owner })
        });
    }

    /// Takes away all that `owner` has on the pages of `hold`.
    pub fn remove(&mut self, hold: Hold, owner: Owner) {
        self.pages_of(&hold).for_each(|page| self.pages[page].retain(|entry| entry.owner != owner));
    }

    /// An early one of those in its way, but for `owner`'s own.
    pub fn clash(&self, hold: Hold, owner: Owner) -> Option<Reservation> {
        let is_in_way = |entry: &&Reservation| {
            entry.from < hold.to && hold.from < entry.to && entry.manner.excludes(hold.manner) && entry.owner != owner
        };
        self.pages_of(&hold)
            .find_map(|page| self.pages[page].iter().filter(is_in_way).min_by_key(|entry| entry.from))
            .copied()
    }

    /// The first start from `start` up to `latest` at which all of `holds` can be had.
    pub fn earliest(&self, holds: &[Hold], mut start: Seconds, latest: Seconds, owner: Owner) -> Option<Seconds> {
        let mut passed = 0;
        for hold in holds.iter().cycle() {
            while let Some(entry) = (start <= latest).then(|| self.clash(hold.shifted(start), owner)).flatten() {
                (start, passed) = (entry.to - hold.from, 0);
            }
            passed += 1;
            if start > latest || passed == holds.len() {
                break;
            }
        }
        (start <= latest).then_some(start)
    }

    /// The first in the way of a train that stands in `sections`.
    pub fn intruder(&self, sections: &[SectionId], [from, to]: [Seconds; 2], owner: Owner) -> Option<Reservation> {
        sections
            .iter()
            .filter_map(|&section| self.clash(standing(section, [from, to]), owner))
            .min_by_key(|entry| entry.from)
    }
}

pub fn standing(section: SectionId, [from, to]: [Seconds; 2]) -> Hold {
    Hold { resource: Resource::Section(section), manner: LockMode::ALONE, from, to }
}
