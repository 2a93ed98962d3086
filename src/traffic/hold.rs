//! Defines a hold, which reserves one resource, such as a section or points, for a span of time. Holds are made from
//! the table's claims. Two of them clash if they want one resource at the same time, in ways that exclude each other.

use super::Seconds;
use crate::layout::{Lie, NodeId, PointsId, SectionId, Step};
use crate::table::conflicts::Claim;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Resource {
    Section(SectionId),
    Points(PointsId),
    Derailer(NodeId),
    Signal(NodeId),
    /// The plain line that leads to this signal.
    Line(NodeId),
    /// A piece of track in one direction, where flank protection bars it.
    Track(Step),
}

/// A mode of using a resource, as one bit, with the bits of the modes that it excludes.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct LockMode {
    bit: u8,
    excluded: u8,
}

impl LockMode {
    pub const ALONE: Self = Self { bit: 1, excluded: 0b1111 };
    /// Any number of holders may use a resource in the same way, such as points in one lie, but not in both ways at
    /// once.
    const ONE_WAY: Self = Self { bit: 2, excluded: 0b0101 };
    const OTHER_WAY: Self = Self { bit: 4, excluded: 0b0011 };
    /// The flank space of an overlap, which other overlaps may use.
    const OVERLAP_FLANK: Self = Self { bit: 8, excluded: 0b0001 };

    fn way(first: bool) -> Self {
        if first { Self::ONE_WAY } else { Self::OTHER_WAY }
    }

    pub fn excludes(self, other: Self) -> bool {
        self.excluded & other.bit != 0
    }
}

/// A hold lasts from `from` up to, but not including, `to`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Hold {
    pub resource: Resource,
    pub mode: LockMode,
    pub from: Seconds,
    pub to: Seconds,
}

impl Hold {
    /// Makes the hold for a claim. `shared` says that the claim belongs to an overlap that may share track with others.
    pub fn of(claim: Claim, shared: bool, from: Seconds, to: Seconds) -> Self {
        let (resource, mode) = match claim {
            Claim::Runs(section) => {
                (Resource::Section(section), if shared { LockMode::OTHER_WAY } else { LockMode::ALONE })
            }
            Claim::KeepsClear(section) => {
                (Resource::Section(section), if shared { LockMode::OVERLAP_FLANK } else { LockMode::ONE_WAY })
            }
            Claim::Lie(points, lie) => (Resource::Points(points), LockMode::way(lie == Lie::Normal)),
            Claim::Derailer { node, on } => (Resource::Derailer(node), LockMode::way(on)),
            Claim::Clears(signal) => (Resource::Signal(signal), LockMode::ONE_WAY),
            Claim::Holds(signal) => (Resource::Signal(signal), LockMode::OTHER_WAY),
            Claim::EndsAt(signal) => (Resource::Line(signal), LockMode::ONE_WAY),
            Claim::Approaches(signal) => (Resource::Line(signal), LockMode::OTHER_WAY),
            Claim::Travels(step) => (Resource::Track(step), LockMode::ONE_WAY),
            Claim::Bars(step) => (Resource::Track(step), LockMode::OTHER_WAY),
        };
        Self { resource, mode, from, to }
    }

    pub fn shifted(self, by: Seconds) -> Self {
        Self { from: self.from + by, to: self.to + by, ..self }
    }

    pub fn clashes(&self, other: &Self) -> bool {
        self.resource == other.resource
            && self.mode.excludes(other.mode)
            && self.from < other.to
            && other.from < self.to
    }
}

/// Sorts `holds`, and joins those that touch and are otherwise the same.
pub fn merge(holds: &mut Vec<Hold>) {
    holds.sort_unstable();
    holds.dedup_by(|next, kept| {
        let joins = (next.resource, next.mode) == (kept.resource, kept.mode) && next.from <= kept.to;
        if joins {
            kept.to = kept.to.max(next.to);
        }
        joins
    });
}

/// Each two holds of different owners that cannot both be had, the earlier first.
pub fn clashes<T: Copy + Ord>(holds: impl IntoIterator<Item = (Hold, T)>) -> Vec<[(Hold, T); 2]> {
    let mut holds: Vec<(Hold, T)> = holds.into_iter().collect();
    holds.sort_unstable_by_key(|&(hold, owner)| (hold.resource, hold.from, owner, hold));
    let mut clashes = Vec::new();
    for (index, &(first, owner)) in holds.iter().enumerate() {
        let during =
            holds[index + 1..].iter().take_while(|(hold, _)| hold.resource == first.resource && hold.from < first.to);
        let rivals = during.filter(|(hold, other_owner)| *other_owner != owner && hold.clashes(&first));
        clashes.extend(rivals.map(|&second| [(first, owner), second]));
    }
    clashes
}

impl Resource {
    pub fn describe(self, layout: &crate::layout::Layout) -> String {
        match self {
            Self::Section(section) => format!("section {}", layout.sections[section].name),
            Self::Points(points) => format!("points {}", layout.points[points].name),
            Self::Derailer(node) => format!("derailer {}", layout.name(node)),
            Self::Signal(node) => format!("signal {}", layout.name(node)),
            Self::Track(step) => {
                format!("the track in section {}", layout.sections[layout.edges[step.edge].section].name)
            }
            Self::Line(node) => format!("the line to {}", layout.name(node)),
        }
    }
}
