//! Records which job or fault holds each section, set of points and signal, and when. The planner asks it for the
//! earliest start at which everything that a move needs is free.

use crate::common::ids::Id;
use crate::layout::{SectionId, Step};
use crate::traffic::Seconds;
use crate::traffic::hold::{Hold, LockMode, Resource};
use crate::traffic::journey::Railway;

/// The seconds that one page of a resource covers.
const PAGE: Seconds = 512;

/// The index of the job that has a reservation, or `FAULT`.
pub type Owner = u32;
/// The owner of everything that a fault blocks.
pub const FAULT: Owner = Owner::MAX;

#[derive(Clone, Copy)]
pub struct Reservation {
    pub from: Seconds,
    pub to: Seconds,
    mode: LockMode,
    pub owner: Owner,
}

#[derive(Clone)]
pub struct Calendar {
    /// Resources are numbered in this order: sections, points, signals and derailers, lines, and barred steps.
    first_points: usize,
    first_node: usize,
    first_line: usize,
    first_barred: usize,
    resources: usize,
    barred: Vec<Step>,
    begins: Seconds,
    pages_per_resource: usize,
    /// A page has the reservations of one resource during `PAGE` seconds. Pages are ordered by time and then by
    /// resource, so that those of one train lie close together in memory.
    pages: Vec<Vec<Reservation>>,
}

impl Calendar {
    /// Times outside `span` are on its first and last pages.
    pub fn new(Railway { layout, table, .. }: Railway, span: [Seconds; 2]) -> Self {
        let first_points = layout.sections.len();
        let first_node = first_points + layout.points.len();
        let first_line = first_node + layout.nodes.len();
        let first_barred = first_line + layout.nodes.len();
        let resources = first_barred + table.barred.len();
        let pages_per_resource = ((span[1] - span[0]) / PAGE + 1) as usize;
        let (barred, pages) = (table.barred.clone(), vec![Vec::new(); resources * pages_per_resource]);
        Self {
            first_points,
            first_node,
            first_line,
            first_barred,
            resources,
            barred,
            begins: span[0],
            pages_per_resource,
            pages,
        }
    }

    fn pages_of(&self, hold: &Hold) -> impl Iterator<Item = usize> + use<> {
        let resource = match hold.resource {
            Resource::Section(section) => section.index(),
            Resource::Points(points) => self.first_points + points.index(),
            Resource::Derailer(node) | Resource::Signal(node) => self.first_node + node.index(),
            Resource::Line(node) => self.first_line + node.index(),
            Resource::Track(step) => self.first_barred + self.barred.partition_point(|&barred| barred < step),
        };
        let page = |time: Seconds| (((time - self.begins) / PAGE).max(0) as usize).min(self.pages_per_resource - 1);
        let resources = self.resources;
        (page(hold.from)..page(hold.to - 1) + 1).map(move |page| page * resources + resource)
    }

    pub fn add(&mut self, hold: Hold, owner: Owner) {
        self.pages_of(&hold).for_each(|page| {
            self.pages[page].push(Reservation { from: hold.from, to: hold.to, mode: hold.mode, owner })
        });
    }

    /// Takes away all that `owner` has on the pages of `hold`.
    pub fn remove(&mut self, hold: Hold, owner: Owner) {
        self.pages_of(&hold).for_each(|page| self.pages[page].retain(|reservation| reservation.owner != owner));
    }

    /// Finds an early reservation of another owner that is in the way of `hold`.
    pub fn clash(&self, hold: Hold, owner: Owner) -> Option<Reservation> {
        let is_in_way = |reservation: &&Reservation| {
            reservation.from < hold.to
                && hold.from < reservation.to
                && reservation.mode.excludes(hold.mode)
                && reservation.owner != owner
        };
        self.pages_of(&hold)
            .find_map(|page| self.pages[page].iter().filter(is_in_way).min_by_key(|reservation| reservation.from))
            .copied()
    }

    /// The first start from `start` up to `latest` at which all of `holds` can be had.
    pub fn earliest(&self, holds: &[Hold], mut start: Seconds, latest: Seconds, owner: Owner) -> Option<Seconds> {
        let mut free_in_a_row = 0;
        for hold in holds.iter().cycle() {
            while let Some(reservation) = (start <= latest).then(|| self.clash(hold.shifted(start), owner)).flatten() {
                (start, free_in_a_row) = (reservation.to - hold.from, 0);
            }
            free_in_a_row += 1;
            if start > latest || free_in_a_row == holds.len() {
                break;
            }
        }
        (start <= latest).then_some(start)
    }

    /// Finds the first reservation of another owner that is in the way of a train standing in `sections`.
    pub fn first_obstacle_to_standing(
        &self,
        sections: &[SectionId],
        [from, to]: [Seconds; 2],
        owner: Owner,
    ) -> Option<Reservation> {
        sections
            .iter()
            .filter_map(|&section| self.clash(standing(section, [from, to]), owner))
            .min_by_key(|reservation| reservation.from)
    }
}

/// Makes the hold of a train that stands in `section`.
pub fn standing(section: SectionId, [from, to]: [Seconds; 2]) -> Hold {
    Hold { resource: Resource::Section(section), mode: LockMode::ALONE, from, to }
}
