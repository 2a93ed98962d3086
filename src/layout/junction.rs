//! Describes points, diamonds and slips in one form: as the roads through them, with the lies that each road needs. A
//! search therefore needs no separate case for each kind of junction.

use super::{Layout, Lie, NodeKind, PointsId, Setting, Side};
use crate::common::ids::keywords;

keywords! {
    pub enum JunctionKind {
        Points = "points",
        ThreeWay = "three-way",
        Diamond = "diamond",
        SingleSlip = "single-slip",
        DoubleSlip = "double-slip",
        /// It has no roads. An error has been reported; only a draft gets this far.
        Unclear = "unclear",
    }
}

#[derive(Debug, Clone)]
pub struct Junction {
    pub kind: JunctionKind,
    pub machines: Vec<PointsId>,
    pub roads: Vec<Road>,
    /// For each port, the lie that lets no movement out through it, if there is one.
    pub guards: Vec<Option<Setting>>,
}

/// A way through a junction, usable in both directions.
#[derive(Debug, Clone)]
pub struct Road {
    pub ports: [usize; 2],
    /// The lies that the road needs, in the order in which they are met from the first port.
    pub settings: Vec<Setting>,
    /// Whether the road is curved. That goes by geometry, whatever the lies are called.
    pub diverging: bool,
}

impl Road {
    /// The far port, if the road has `port` at one end.
    pub fn other(&self, port: usize) -> Option<usize> {
        self.ports.iter().position(|&end| end == port).map(|end| self.ports[1 - end])
    }
}

fn road(ports: [usize; 2], settings: &[(PointsId, Lie)], diverging: bool) -> Road {
    Road { ports, settings: settings.iter().map(|&(points, lie)| Setting { points, lie }).collect(), diverging }
}

fn guard(points: PointsId, lie: Lie) -> Option<Setting> {
    Some(Setting { points, lie })
}

impl Junction {
    /// Ordinary points. Their ports are the toe, the left leg and the right leg.
    pub fn points(id: PointsId, normal: Side, straight: Option<Side>) -> Self {
        let lie = |side| if side == normal { Lie::Normal } else { Lie::Reverse };
        let leg = |side| road([0, 1 + side as usize], &[(id, lie(side))], straight != Some(side));
        Self {
            kind: JunctionKind::Points,
            machines: vec![id],
            roads: vec![leg(normal), leg(normal.other())],
            guards: vec![None, guard(id, lie(Side::Right)), guard(id, lie(Side::Left))],
        }
    }

    /// Three-way points. Their ports are the toe, and then the left, middle and right legs. Each machine, reversed,
    /// leads to its side.
    pub fn three_way([left, right]: [PointsId; 2], straight_port: Option<usize>) -> Self {
        use Lie::{Normal, Reverse};
        let leg = |port, a, b| road([0, port], &[(left, a), (right, b)], straight_port != Some(port));
        Self {
            kind: JunctionKind::ThreeWay,
            machines: vec![left, right],
            roads: vec![leg(2, Normal, Normal), leg(1, Reverse, Normal), leg(3, Normal, Reverse)],
            guards: vec![None, guard(left, Normal), guard(left, Reverse), guard(right, Normal)],
        }
    }

    /// Ports 0 and 1 lie at one end; the roads run from 0 to 2 and from 1 to 3.
    pub fn diamond() -> Self {
        let roads = vec![road([0, 2], &[], false), road([1, 3], &[], false)];
        Self { kind: JunctionKind::Diamond, machines: Vec::new(), roads, guards: vec![None; 4] }
    }

    /// A diamond with a curved road from port 0, where `a` is, to port 3, where `b` is.
    pub fn single_slip([a, b]: [PointsId; 2]) -> Self {
        use Lie::{Normal, Reverse};
        let roads = vec![
            road([0, 2], &[(a, Normal)], false),
            road([1, 3], &[(b, Normal)], false),
            road([0, 3], &[(a, Reverse), (b, Reverse)], true),
        ];
        let guards = vec![None, guard(b, Reverse), guard(a, Reverse), None];
        Self { kind: JunctionKind::SingleSlip, machines: vec![a, b], roads, guards }
    }

    /// A diamond with both curved roads. The blades of `a` lie at ports 0 and 1 and choose between
    /// ports 2 and 3; those of `b` do the opposite. Both normal is the road from 0 to 2.
    pub fn double_slip([a, b]: [PointsId; 2]) -> Self {
        use Lie::{Normal, Reverse};
        let roads = vec![
            road([0, 2], &[(a, Normal), (b, Normal)], false),
            road([1, 3], &[(a, Reverse), (b, Reverse)], false),
            road([0, 3], &[(a, Reverse), (b, Normal)], true),
            road([1, 2], &[(a, Normal), (b, Reverse)], true),
        ];
        let guards = vec![guard(b, Reverse), guard(b, Normal), guard(a, Reverse), guard(a, Normal)];
        Self { kind: JunctionKind::DoubleSlip, machines: vec![a, b], roads, guards }
    }

    pub fn unclear(legs: usize) -> Self {
        Self { kind: JunctionKind::Unclear, machines: Vec::new(), roads: Vec::new(), guards: vec![None; legs] }
    }
}

impl Layout {
    /// Makes `side` the normal leg of a machine.
    pub fn set_normal(&mut self, id: PointsId, side: Side) {
        let points = &mut self.points[id];
        let changed = std::mem::replace(&mut points.normal, side) != side;
        let NodeKind::Junction(junction) = &mut self.nodes[points.node].kind else { return };
        let settings =
            junction.roads.iter_mut().flat_map(|road| &mut road.settings).chain(junction.guards.iter_mut().flatten());
        for setting in settings.filter(|setting| changed && setting.points == id) {
            setting.lie = setting.lie.other();
        }
        junction.roads.sort_by_key(|road| road.settings.iter().filter(|setting| setting.lie == Lie::Reverse).count());
    }

    /// For a slip, the side to which its road from port 0 to port 2 turns from the other straight road.
    pub fn slip_side(&self, junction: &Junction) -> Option<Side> {
        let is_slip = matches!(junction.kind, JunctionKind::SingleSlip | JunctionKind::DoubleSlip);
        let first = junction.roads.iter().find(|road| is_slip && road.ports == [0, 2])?.settings[0];
        let normal = self.points[first.points].normal;
        Some(if first.lie == Lie::Normal { normal } else { normal.other() })
    }

    /// One machine that stands for `id` and all that are coupled with it.
    pub fn state_of(&self, id: PointsId) -> PointsId {
        self.points[id].coupled.iter().copied().fold(id, Ord::min)
    }

    /// The name of the points with the sign of their lie, such as `S3+` or `S3-`.
    pub fn signed(&self, setting: Setting) -> String {
        format!("{}{}", self.points[setting.points].name, setting.lie.sign())
    }
}
