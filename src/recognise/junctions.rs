//! Turns a node's shape and the symbols on it into points, a crossing or a slip.

use glam::DVec2;

use super::item::{Item, Range};
use super::network::{Leg, Network};
use super::node_shapes::Fan;
use crate::common::finding::Finding;
use crate::common::geometry::{angle, skew};
use crate::common::ids::keywords;
use crate::layout::{Junction, Layout, LieSource, Name, NodeId, Points, PointsId, Side};
use crate::project::mapping::Tag;
use crate::project::proportions::Proportions;

keywords! {
    pub enum CrossingKind {
        Diamond = "diamond",
        SingleSlip = "single-slip",
        DoubleSlip = "double-slip",
        Flyover = "flyover",
    }
}

keywords! {
    pub enum Drive {
        Hand = "hand",
        Manual = "manual",
        Motor = "motor",
        Power = "power",
        Electric = "electric",
    }
}

pub struct JunctionBuilder<'a, 'i> {
    pub network: &'a Network,
    pub proportions: Proportions,
    pub layout: &'a mut Layout,
    /// The machines whose symbols name others as their `PAIR`.
    pub pairs: &'a mut Vec<(PointsId, &'i Item)>,
    pub findings: &'a mut Vec<Finding>,
    pub node: NodeId,
}

impl<'i> JunctionBuilder<'_, 'i> {
    fn machine(
        &mut self,
        item: Option<&'i Item>,
        normal: Side,
        straight: Option<Side>,
        lie_source: LieSource,
    ) -> PointsId {
        let speed = item.and_then(|item| item.number(Tag::Speed, Range::Positive, self.findings));
        let drive = item.and_then(|item| item.keyword(Tag::Drive, self.findings));
        let id = self.layout.points.add(Points {
            name: Name::default(),
            node: self.node,
            normal,
            straight,
            lie_source,
            speed,
            trailing_speed: None,
            hand_worked: matches!(drive, Some(Drive::Hand | Drive::Manual)),
            coupled: Vec::new(),
        });
        self.pairs.extend(item.filter(|item| item.text(Tag::Pair).is_some()).map(|item| (id, item)));
        id
    }

    /// The junction, and its legs in the order of its ports.
    pub fn fan(&mut self, fan: &Fan, items: &[&'i Item]) -> (Junction, Vec<Leg>) {
        let junction =
            if fan.legs.len() == 2 { self.points(fan, items.first().copied()) } else { self.three_way(fan, items) };
        (junction, std::iter::once(fan.toe).chain(fan.legs.iter().copied()).collect())
    }

    fn points(&mut self, fan: &Fan, item: Option<&'i Item>) -> Junction {
        let [straight, rival] = [fan.straightest, fan.rival].map(|leg| leg.map(|leg| [Side::Left, Side::Right][leg]));
        let stated = item.and_then(|item| item.keyword(Tag::Normal, self.findings));
        // Only the designer can say whether the line goes on round the curve or straight off it.
        let straight = if rival.is_some() { stated } else { straight };
        let (normal, source) = match (stated, straight) {
            (Some(side), _) => (side, LieSource::Drawing),
            (None, Some(side)) => (side, LieSource::Geometry),
            (None, None) => (Side::Left, LieSource::Guessed),
        };
        let machine = self.machine(item, normal, straight, source);
        self.layout.points[machine].trailing_speed =
            item.and_then(|item| item.number(Tag::SpeedTrailing, Range::Positive, self.findings));
        Junction::points(machine, normal, straight)
    }

    /// One symbol names both machines. Of two, each names the machine that leads to its side.
    fn three_way(&mut self, fan: &Fan, items: &[&'i Item]) -> Junction {
        let ahead = -self.network.heading(fan.toe, self.proportions.probe());
        let mut items = items.to_vec();
        if let [first, second] = items[..] {
            let normals = [first, second].map(|item| item.keyword::<Side>(Tag::Normal, self.findings));
            let apart = ahead.perp_dot(first.at - second.at);
            let first_leads_left = match normals {
                [Some(side), other] if other != Some(side) => side == Side::Right,
                [None, Some(other)] => other == Side::Left,
                _ => {
                    if apart.abs() <= self.proportions.snap {
                        let message = format!(
                            "{} and {} share three-way points, and nothing says which leads left",
                            first.title(),
                            second.title()
                        );
                        self.findings.push(first.error(
                            "points-unclear",
                            message,
                            "give the machine that leads left NORMAL=right, and the other NORMAL=left",
                        ));
                    }
                    apart > 0.0
                }
            };
            if !first_leads_left {
                items.reverse();
            }
        }
        let machines = [(items.first(), Side::Right), (items.last(), Side::Left)].map(|(item, normal)| {
            let id = self.machine(
                item.copied(),
                normal,
                Some(normal).filter(|_| fan.straightest == Some(1)),
                LieSource::Geometry,
            );
            if let Some(item) = item.filter(|_| items.len() == 2) {
                self.layout.points[id].name = item.name();
            }
            id
        });
        Junction::three_way(machines, fan.straightest.map(|leg| leg + 1))
    }

    /// The junction, and its legs in the order of its ports.
    pub fn cross(&mut self, mut roads: [[Leg; 2]; 2], item: Option<&'i Item>) -> (Junction, Vec<Leg>) {
        let heading = |leg| self.network.heading(leg, self.proportions.probe());
        let course = |road: [Leg; 2]| (heading(road[1]) - heading(road[0])).normalize_or(DVec2::X);
        let (block_ahead, block_left) = item.map_or((DVec2::X, DVec2::Y), |item| (item.ahead, item.left));
        // Both roads run from the block's -X end to its +X end, through the acute angle where there is one.
        let [first, second] = roads.map(course);
        let bisector = first + second * first.dot(second).signum();
        let axis = if skew(first, second) < 80_f64.to_radians() {
            bisector * bisector.dot(block_ahead).signum()
        } else {
            block_ahead
        };
        for road in &mut roads {
            if course(*road).dot(axis) < 0.0 {
                road.reverse();
            }
        }
        let kind = item.and_then(|item| item.keyword(Tag::Kind, self.findings)).unwrap_or(CrossingKind::Diamond);
        let falls = |road| course(road).dot(block_left);
        let off_axis = roads.map(|road| angle(course(road), block_ahead));
        // The first road of a single slip starts on the +Y side; that of a double slip is the one along +X.
        let by_axis = kind == CrossingKind::DoubleSlip && (off_axis[0] - off_axis[1]).abs() > 0.01;
        if if by_axis { off_axis[0] > off_axis[1] } else { falls(roads[0]) > falls(roads[1]) } {
            roads.reverse();
        }
        let first_lies = Side::of(course(roads[1]), course(roads[0]));
        if let Some(item) =
            item.filter(|_| kind == CrossingKind::SingleSlip && skew(axis, block_ahead) > 60_f64.to_radians())
        {
            let message =
                format!("{} points across its tracks, so the side of its curved road is unclear", item.title());
            self.findings.push(item.error(
                "symbol-across-track",
                message,
                "rotate the block so that +X runs along the crossing and +Y points to the curved road",
            ));
        }
        let junction = match kind {
            CrossingKind::SingleSlip => Junction::single_slip(
                [first_lies, first_lies.other()].map(|side| self.machine(item, side, Some(side), LieSource::Geometry)),
            ),
            CrossingKind::DoubleSlip => {
                Junction::double_slip([first_lies; 2].map(|side| self.machine(item, side, None, LieSource::Geometry)))
            }
            CrossingKind::Diamond | CrossingKind::Flyover => Junction::diamond(),
        };
        (junction, vec![roads[0][0], roads[1][0], roads[0][1], roads[1][1]])
    }
}
