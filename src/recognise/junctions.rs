//! Turns a node's shape and the symbols on it into points, a crossing or a slip.

use glam::DVec2;

use super::network::{Leg, Network};
use super::node_shapes::Fan;
use super::symbol::{NumberRange, Symbol};
use crate::common::code::Code;
use crate::common::finding::Finding;
use crate::common::geometry::{angle, skew};
use crate::common::ids::keywords;
use crate::layout::{Junction, Layout, LieSource, Name, NodeId, Points, PointsId, Side};
use crate::project::mapping::Tag;
use crate::project::proportions::Proportions;

/// Roads that cross at this many degrees or more have no clear acute angle, so the block gives their axis.
const SQUARE_CROSSING: f64 = 80.0;
/// A block that differs from the axis of its crossing by more than this many degrees points across the tracks.
const MOST_SKEW: f64 = 60.0;
/// Two roads are equally near the block's axis if their angles to it differ by at most this, in radians.
const SAME_ANGLE: f64 = 0.01;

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

/// Makes the junction for one node, and adds its point machines to the layout.
pub struct JunctionBuilder<'a, 'i> {
    pub network: &'a Network,
    pub proportions: Proportions,
    pub layout: &'a mut Layout,
    /// The machines whose symbols name others as their `PAIR`.
    pub pairs: &'a mut Vec<(PointsId, &'i Symbol)>,
    pub findings: &'a mut Vec<Finding>,
    pub node: NodeId,
}

impl<'i> JunctionBuilder<'_, 'i> {
    fn add_machine(
        &mut self,
        symbol: Option<&'i Symbol>,
        normal: Side,
        straight: Option<Side>,
        lie_source: LieSource,
    ) -> PointsId {
        let speed = symbol.and_then(|symbol| symbol.number(Tag::Speed, NumberRange::Positive, self.findings));
        let drive = symbol.and_then(|symbol| symbol.keyword(Tag::Drive, self.findings));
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
        self.pairs.extend(symbol.filter(|symbol| symbol.text(Tag::Pair).is_some()).map(|symbol| (id, symbol)));
        id
    }

    /// Makes points or three-way points. Returns the junction, and its legs in the order of its ports.
    pub fn fan(&mut self, fan: &Fan, symbols: &[&'i Symbol]) -> (Junction, Vec<Leg>) {
        let junction =
            if fan.legs.len() == 2 { self.points(fan, symbols.first().copied()) } else { self.three_way(fan, symbols) };
        (junction, std::iter::once(fan.toe).chain(fan.legs.iter().copied()).collect())
    }

    fn points(&mut self, fan: &Fan, symbol: Option<&'i Symbol>) -> Junction {
        let [straight, rival] = [fan.straightest, fan.rival].map(|leg| leg.map(|leg| [Side::Left, Side::Right][leg]));
        let stated = symbol.and_then(|symbol| symbol.keyword(Tag::Normal, self.findings));
        // Only the designer can say whether the line goes on round the curve or straight off it.
        let straight = if rival.is_some() { stated } else { straight };
        let (normal, source) = match (stated, straight) {
            (Some(side), _) => (side, LieSource::Drawing),
            (None, Some(side)) => (side, LieSource::Geometry),
            (None, None) => (Side::Left, LieSource::Guessed),
        };
        let machine = self.add_machine(symbol, normal, straight, source);
        self.layout.points[machine].trailing_speed =
            symbol.and_then(|symbol| symbol.number(Tag::SpeedTrailing, NumberRange::Positive, self.findings));
        Junction::points(machine, normal, straight)
    }

    /// Three-way points have two machines. A single symbol names both. With two symbols, each names the machine that
    /// leads to its side.
    fn three_way(&mut self, fan: &Fan, symbols: &[&'i Symbol]) -> Junction {
        let ahead = -self.network.heading(fan.toe, self.proportions.probe());
        let mut symbols = symbols.to_vec();
        if let [first, second] = symbols[..] {
            let normals = [first, second].map(|symbol| symbol.keyword::<Side>(Tag::Normal, self.findings));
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
                            Code::PointsUnclear,
                            message,
                            "give the machine that leads left NORMAL=right, and the other NORMAL=left",
                        ));
                    }
                    apart > 0.0
                }
            };
            if !first_leads_left {
                symbols.reverse();
            }
        }
        let machines = [(symbols.first(), Side::Right), (symbols.last(), Side::Left)].map(|(symbol, normal)| {
            let id = self.add_machine(
                symbol.copied(),
                normal,
                Some(normal).filter(|_| fan.straightest == Some(1)),
                LieSource::Geometry,
            );
            if let Some(symbol) = symbol.filter(|_| symbols.len() == 2) {
                self.layout.points[id].name = symbol.name();
            }
            id
        });
        Junction::three_way(machines, fan.straightest.map(|leg| leg + 1))
    }

    /// Makes a diamond or a slip. Returns the junction, and its legs in the order of its ports.
    pub fn cross(&mut self, mut roads: [[Leg; 2]; 2], symbol: Option<&'i Symbol>) -> (Junction, Vec<Leg>) {
        let heading = |leg| self.network.heading(leg, self.proportions.probe());
        let direction = |road: [Leg; 2]| (heading(road[1]) - heading(road[0])).normalize_or(DVec2::X);
        let (block_ahead, block_left) = symbol.map_or((DVec2::X, DVec2::Y), |symbol| (symbol.ahead, symbol.left));
        // Both roads run from the block's -X end to its +X end, through the acute angle where there is one.
        let [first, second] = roads.map(direction);
        let bisector = first + second * first.dot(second).signum();
        let axis = if skew(first, second) < SQUARE_CROSSING.to_radians() {
            bisector * bisector.dot(block_ahead).signum()
        } else {
            block_ahead
        };
        for road in &mut roads {
            if direction(*road).dot(axis) < 0.0 {
                road.reverse();
            }
        }
        let kind = symbol.and_then(|symbol| symbol.keyword(Tag::Kind, self.findings)).unwrap_or(CrossingKind::Diamond);
        let leftward = |road| direction(road).dot(block_left);
        let off_axis = roads.map(|road| angle(direction(road), block_ahead));
        // The first road of a single slip starts on the +Y side; that of a double slip is the one along +X.
        let by_axis = kind == CrossingKind::DoubleSlip && (off_axis[0] - off_axis[1]).abs() > SAME_ANGLE;
        let are_swapped = if by_axis { off_axis[0] > off_axis[1] } else { leftward(roads[0]) > leftward(roads[1]) };
        if are_swapped {
            roads.reverse();
        }
        let first_side = Side::of(direction(roads[1]), direction(roads[0]));
        if let Some(symbol) =
            symbol.filter(|_| kind == CrossingKind::SingleSlip && skew(axis, block_ahead) > MOST_SKEW.to_radians())
        {
            let message =
                format!("{} points across its tracks, so the side of its curved road is unclear", symbol.title());
            self.findings.push(symbol.error(
                Code::SymbolAcrossTrack,
                message,
                "rotate the block so that +X runs along the crossing and +Y points to the curved road",
            ));
        }
        let junction = match kind {
            CrossingKind::SingleSlip => Junction::single_slip(
                [first_side, first_side.other()]
                    .map(|side| self.add_machine(symbol, side, Some(side), LieSource::Geometry)),
            ),
            CrossingKind::DoubleSlip => Junction::double_slip(
                [first_side; 2].map(|side| self.add_machine(symbol, side, None, LieSource::Geometry)),
            ),
            CrossingKind::Diamond | CrossingKind::Flyover => Junction::diamond(),
        };
        (junction, vec![roads[0][0], roads[1][0], roads[0][1], roads[1][1]])
    }
}
