//! Gives programs the elements of a station as read-only values.

use crate::common::geometry::rounded;
use crate::layout::{self, EndKind, Layout, NodeId, NodeKind, PointsId, SectionId, SignalKind};

/// A signal, a set of points, a section or another part of a [`Station`](crate::Station).
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Element<'a> {
    /// Its name. It is empty for a joint or a danger point that has none.
    pub name: &'a str,
    /// Whether lockplan made the name up, since the drawing gives none.
    pub is_name_generated: bool,
    /// What it is.
    pub kind: ElementKind,
    /// Its place, in the drawing's coordinates.
    pub at: [f64; 2],
}

/// What an [`Element`] is.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ElementKind {
    /// One point machine. A slip and three-way points have two.
    Points,
    /// A diamond or a slip. The machines of a slip are listed too, as points.
    Crossing,
    /// An entry, exit, intermediate or block signal.
    MainSignal,
    /// A signal that governs only shunting.
    ShuntSignal,
    /// A distant signal.
    DistantSignal,
    /// The limit of shunting.
    ShuntLimit,
    /// A place at which routes begin or end, although no signal stands there.
    VirtualSignal,
    /// A derailer.
    Derailer,
    /// The boundary between two sections.
    Joint,
    /// A buffer stop.
    BufferStop,
    /// A place where the track leaves the plan, toward the open line or a siding.
    Boundary,
    /// A track end of which the drawing does not say what it is. The station then has an error.
    UnmarkedEnd,
    /// A place that an overlap must not pass.
    DangerPoint,
    /// A level crossing. It is listed once for each of its tracks.
    LevelCrossing,
    /// A platform. It is listed once for each of its tracks.
    Platform,
    /// A track section.
    Section,
}

/// The position of a set of points.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Lie {
    /// The points lead to their normal leg, which tables write as `+` or `N`.
    Normal,
    /// The points lead to their other leg, which tables write as `-` or `R`.
    Reverse,
}

impl Lie {
    pub(crate) fn of(lie: layout::Lie) -> Self {
        match lie {
            layout::Lie::Normal => Self::Normal,
            layout::Lie::Reverse => Self::Reverse,
        }
    }
}

impl<'a> Element<'a> {
    pub(crate) fn all(layout: &'a Layout) -> impl Iterator<Item = Self> {
        let points = layout.points_by_name().into_iter().map(|points| Self::points(layout, points));
        let nodes = layout.by_name(layout.nodes.ids()).into_iter().filter_map(|node| Self::node(layout, node));
        points.chain(nodes).chain(layout.sections_by_name().into_iter().map(|section| Self::section(layout, section)))
    }

    fn new(name: &'a layout::Name, kind: ElementKind, at: glam::DVec2) -> Self {
        Self { name: &name.text, is_name_generated: name.generated, kind, at: rounded(at) }
    }

    fn points(layout: &'a Layout, id: PointsId) -> Self {
        let points = &layout.points[id];
        Self::new(&points.name, ElementKind::Points, layout.nodes[points.node].at)
    }

    fn section(layout: &'a Layout, id: SectionId) -> Self {
        Self::new(&layout.sections[id].name, ElementKind::Section, layout.sections[id].at)
    }

    /// There is none for points, which are listed by their machines, or for a mere mark on the track.
    fn node(layout: &'a Layout, id: NodeId) -> Option<Self> {
        let node = &layout.nodes[id];
        let kind = match &node.kind {
            NodeKind::Junction(junction) => match junction.kind {
                layout::JunctionKind::Points | layout::JunctionKind::ThreeWay => return None,
                _ => ElementKind::Crossing,
            },
            NodeKind::Signal(signal) => match signal.kind {
                SignalKind::Shunt => ElementKind::ShuntSignal,
                SignalKind::Distant => ElementKind::DistantSignal,
                SignalKind::Limit => ElementKind::ShuntLimit,
                SignalKind::Virtual => ElementKind::VirtualSignal,
                _ => ElementKind::MainSignal,
            },
            NodeKind::End(EndKind::Buffer) => ElementKind::BufferStop,
            NodeKind::End(EndKind::Unmarked) => ElementKind::UnmarkedEnd,
            NodeKind::End(EndKind::OpenLine | EndKind::Siding) => ElementKind::Boundary,
            NodeKind::Joint { .. } => ElementKind::Joint,
            NodeKind::Derailer => ElementKind::Derailer,
            NodeKind::DangerPoint => ElementKind::DangerPoint,
            NodeKind::LevelCrossing => ElementKind::LevelCrossing,
            NodeKind::Platform => ElementKind::Platform,
            NodeKind::Mark => return None,
        };
        Some(Self::new(&node.name, kind, node.at))
    }
}
