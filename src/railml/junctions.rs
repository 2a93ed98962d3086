//! Decides which kind of junction each meeting of track ends is. The connections decide. The file's switch elements add
//! what the connections cannot say, and must agree with them.

use std::collections::HashMap;

use super::build::Builder;
use super::net::{BranchSpeed, ElementLabel, Net, PointMachine, Switch, TrackEnd};
use crate::common::code::Code;
use crate::common::finding::Finding;
use crate::common::spatial::groups;
use crate::layout::{EndKind, Junction, LieSource, Name, NodeId, NodeKind, Points, PointsId, Port, Side};

/// Says what lies beyond the end of a track.
#[derive(Clone, Copy)]
pub enum Beyond {
    Track(TrackEnd),
    Node(Port),
}

/// Holds the track ends that lie at one place, and the roads that a train can take between them.
struct TrackMeeting<'n> {
    ends: Vec<TrackEnd>,
    roads: Vec<[TrackEnd; 2]>,
    /// A whole slip comes before its parts.
    switches: Vec<&'n Switch>,
}

/// Gives the reason why a meeting is no usable junction, and the remedy.
type JunctionFault = (&'static str, &'static str);

const UNKNOWN_SHAPE: JunctionFault = (
    "the ways through are not those of points, a crossing or a slip",
    "correct which of these tracks are connected (in railML 3, the netRelations and their `navigability`)",
);
const GIVE_SIDES: &str = "give the switch its leftBranch and rightBranch (in railML 2, give `course` or `trackContinueCourse` as left or right)";
const NO_SIDES: JunctionFault = ("nothing says which leg is the left one and which the right", GIVE_SIDES);
const TWO_CROSSINGS: JunctionFault =
    ("one diamond is given as several crossings", "give each crossing a location on both of its tracks, or remove one");

/// Groups the track ends by the place at which they meet.
fn meetings(net: &Net) -> Vec<TrackMeeting<'_>> {
    let pairs = |all: bool| {
        let links = net.links.iter().filter(move |link| all || link.is_passable);
        links.map(|link| (link.ends[0].index(), link.ends[1].index()))
    };
    // An end that no train can pass to stands alone, whatever it is near.
    let passable_ends: std::collections::HashSet<usize> = pairs(false).flat_map(|(a, b)| [a, b]).collect();
    let joined = pairs(true).filter(|(a, b)| passable_ends.contains(a) && passable_ends.contains(b));
    let groups = groups(net.tracks.len() * 2, joined);
    let meeting_of: HashMap<usize, usize> =
        groups.iter().enumerate().flat_map(|(index, group)| group.iter().map(move |&end| (end, index))).collect();
    let new_meeting = |group: &Vec<usize>| TrackMeeting {
        ends: group.iter().map(|&end| TrackEnd::from_index(end)).collect(),
        roads: Vec::new(),
        switches: Vec::new(),
    };
    let mut meetings: Vec<TrackMeeting> = groups.iter().map(new_meeting).collect();
    for [a, b] in net.links.iter().filter(|link| link.is_passable).map(|link| link.ends) {
        let roads = &mut meetings[meeting_of[&a.index()]].roads;
        if !roads.contains(&[a, b]) && !roads.contains(&[b, a]) {
            roads.push([a, b]);
        }
    }
    for switch in &net.switches {
        switch.at.into_iter().for_each(|end| meetings[meeting_of[&end.index()]].switches.push(switch));
    }
    meetings.iter_mut().for_each(|meeting| meeting.switches.sort_by_key(|switch| switch.is_part));
    meetings
}

impl TrackMeeting<'_> {
    fn onward(&self, end: TrackEnd) -> Vec<TrackEnd> {
        self.roads
            .iter()
            .filter_map(|road| road.iter().position(|&other| other == end).map(|at| road[1 - at]))
            .collect()
    }

    /// Returns the end to which `from` leads besides `known`.
    fn other_leg(&self, from: TrackEnd, known: TrackEnd) -> Result<TrackEnd, JunctionFault> {
        self.onward(from).into_iter().find(|&end| end != known).ok_or(UNKNOWN_SHAPE)
    }

    /// Returns the left and the right leg, as far as a switch at this toe names them.
    fn legs(&self, toe: TrackEnd) -> [Option<TrackEnd>; 2] {
        let leg = |road: Option<[TrackEnd; 2]>| {
            road.filter(|road| road.contains(&toe))?.into_iter().find(|end| self.onward(toe).contains(end))
        };
        let named =
            self.switches.iter().map(|switch| [switch.left, switch.right].map(|road| (road.is_some(), leg(road))));
        let mut fitting = named.filter(|legs| legs.iter().all(|(is_named, leg)| *is_named == leg.is_some()));
        let stated = fitting.find(|legs| legs.iter().any(|&(is_named, _)| is_named));
        stated.map_or([None; 2], |legs| legs.map(|(_, leg)| leg))
    }

    /// Returns the side to which a slip's road from port 0 to port 2 turns from the other. It is the left if the file
    /// does not say.
    fn slip_side(&self, ports: [TrackEnd; 4]) -> Side {
        let from_legs = [(0, 2), (1, 2), (2, 0), (3, 0)].into_iter().find_map(|(toe, leg)| {
            self.legs(ports[toe])[0].map(|left| if left == ports[leg] { Side::Left } else { Side::Right })
        });
        from_legs.or(self.switches.first().and_then(|switch| switch.straight)).unwrap_or(Side::Left)
    }
}

impl Builder {
    /// Adds a node for each junction and dead end. The result is indexed by [`TrackEnd::index`].
    pub fn add_meetings(&mut self, net: &Net) -> Vec<Beyond> {
        for switch in net.switches.iter().filter(|switch| switch.at.is_none()) {
            let message = format!("{} is at no place where tracks meet", switch.label.title());
            let hint = "give it a spotLocation and its branches";
            self.findings.push(switch.label.locate(Finding::error(Code::RailmlPosition, message, hint)));
        }
        let mut beyond = vec![Beyond::Track(TrackEnd::first(0)); net.tracks.len() * 2];
        for meeting in meetings(net) {
            if let ([a, b], [[from, to]], []) = (&meeting.ends[..], &meeting.roads[..], &meeting.switches[..])
                && from != to
            {
                (beyond[a.index()], beyond[b.index()]) = (Beyond::Track(*b), Beyond::Track(*a));
                continue;
            }
            let line = net.tracks[meeting.ends[0].track].label.line;
            let label = meeting
                .switches
                .first()
                .map_or(ElementLabel { line, ..ElementLabel::default() }, |switch| switch.label.clone());
            let node = self.add_node(NodeKind::Mark, label, meeting.ends.len());
            let (kind, ends) = self.classify(node, &meeting).unwrap_or_else(|(fault, hint)| {
                let mut tracks: Vec<String> =
                    meeting.ends.iter().map(|end| net.tracks[end.track].label.title()).collect();
                tracks.dedup();
                let named =
                    meeting.switches.first().map(|switch| format!(" at {}", switch.label.title())).unwrap_or_default();
                let message = format!("at the end of {}{named}, {fault}", crate::common::words::short_list(&tracks, 4));
                self.findings.push(self.labels[node].locate(Finding::error(Code::RailmlJunction, message, hint)));
                (NodeKind::Junction(Junction::unclear(meeting.ends.len())), meeting.ends.clone())
            });
            self.layout.nodes[node].kind = kind;
            for (index, end) in ends.into_iter().enumerate() {
                let port = Port { node, index };
                beyond[end.index()] = Beyond::Node(port);
                let speeds = meeting.switches.iter().flat_map(|switch| &switch.straight_speeds);
                for &(_, limit) in speeds.filter(|(limited, _)| *limited == end) {
                    self.straight_speeds.entry(port).or_default().push(BranchSpeed::both_ways(limit));
                }
            }
        }
        beyond
    }

    /// Returns the kind of the node, and the track ends in the order of its ports. The kind follows from the number of
    /// roads at each end: points, for example, have two at the toe and one at each leg.
    fn classify(&mut self, node: NodeId, meeting: &TrackMeeting) -> Result<(NodeKind, Vec<TrackEnd>), JunctionFault> {
        let mut road_counts: Vec<usize> = meeting.ends.iter().map(|&end| meeting.onward(end).len()).collect();
        let toe = meeting
            .ends
            .iter()
            .zip(&road_counts)
            .max_by_key(|&(_, roads)| roads)
            .map(|(&end, _)| end)
            .ok_or(UNKNOWN_SHAPE)?;
        road_counts.sort();
        let wholes = meeting.switches.iter().filter(|switch| !switch.is_part);
        let (diamonds, others): (Vec<&&Switch>, Vec<&&Switch>) = wholes.partition(|switch| switch.is_diamond);
        let (junction, ends) = match (&road_counts[..], &meeting.roads[..]) {
            (_, roads) if roads.iter().any(|road| road[0] == road[1]) => return Err(UNKNOWN_SHAPE),
            ([0], _) if meeting.switches.is_empty() => return Ok((NodeKind::End(EndKind::Unmarked), vec![toe])),
            ([1, 1, 1, 1], _) if diamonds.len() > 1 => return Err(TWO_CROSSINGS),
            ([1, 1, 1, 1], &[first, second]) if others.is_empty() => {
                (Junction::diamond(), vec![first[0], second[0], first[1], second[1]])
            }
            ([1, 1, 2], _) if diamonds.is_empty() && others.len() <= 1 => self.add_points(node, meeting, toe)?,
            ([1, 1, 1, 3], _) if diamonds.is_empty() => self.add_three_way(node, meeting, toe)?,
            ([1, 1, 2, 2], roads @ [_, _, _]) => {
                let is_curved = |road: &&[TrackEnd; 2]| road.iter().all(|&end| meeting.onward(end).len() == 2);
                let [from, to] = *roads.iter().find(is_curved).ok_or(UNKNOWN_SHAPE)?;
                let ports = [from, meeting.other_leg(to, from)?, meeting.other_leg(from, to)?, to];
                let side = meeting.slip_side(ports);
                let machines = [side, side.other()].map(|side| self.add_machine(node, meeting, side, Some(side)));
                (Junction::single_slip(machines), ports.to_vec())
            }
            ([2, 2, 2, 2], _) => {
                let of_parts = meeting
                    .switches
                    .iter()
                    .filter_map(|part| [&part.left, &part.right][part.straight? as usize].as_ref());
                let mut straight_roads =
                    meeting.switches.iter().flat_map(|switch| &switch.straight_roads).chain(of_parts);
                let &[from, to] = straight_roads.find(|road| meeting.onward(road[0]).contains(&road[1])).ok_or((
                    "nothing says which roads of the double slip are the straight ones",
                    "give the switch its two straightBranch elements",
                ))?;
                let ports = [from, meeting.other_leg(to, from)?, to, meeting.other_leg(from, to)?];
                let machines = [meeting.slip_side(ports); 2].map(|side| self.add_machine(node, meeting, side, None));
                (Junction::double_slip(machines), ports.to_vec())
            }
            _ => return Err(UNKNOWN_SHAPE),
        };
        let stated = meeting.switches.iter().flat_map(|switch| &switch.machines);
        let is_known = |machine: &&PointMachine| junction.machines.len() == 1 || machine.name.is_some();
        let (known, unknown): (Vec<&PointMachine>, Vec<&PointMachine>) = stated.partition(is_known);
        self.check_unknown_machines(node, &unknown);
        self.machines.extend(junction.machines.iter().copied().zip(known.into_iter().cloned()));
        Ok((NodeKind::Junction(junction), ends))
    }

    /// railML does not say which machine of a slip or of three-way points is which, so their lies and couplings are lost.
    fn check_unknown_machines(&mut self, node: NodeId, machines: &[&PointMachine]) {
        let is_elsewhere = |id: &String| machines.iter().all(|machine| machine.id != *id);
        if machines.iter().any(|machine| machine.normal.is_some() || machine.related.iter().any(is_elsewhere)) {
            let label = &self.labels[node];
            let message = format!(
                "{} has two point machines, so the normal lie or the coupling that the file gives it is not used",
                label.title()
            );
            let hint = "check its lies with `inspect`, and set `normal` for each machine in the project file";
            self.findings.push(label.locate(Finding::warning(Code::RailmlLie, message, hint)));
        }
    }

    fn add_machine(&mut self, node: NodeId, meeting: &TrackMeeting, normal: Side, straight: Option<Side>) -> PointsId {
        let speeds = meeting.switches.iter().flat_map(|switch| switch.speeds).flatten().map(BranchSpeed::lowest);
        let mut stated = meeting.switches.iter().flat_map(|switch| &switch.machines);
        self.layout.points.add(Points {
            name: Name::default(),
            node,
            normal,
            straight,
            lie_source: LieSource::Geometry,
            speed: speeds.reduce(f64::min),
            trailing_speed: None,
            hand_worked: stated.any(|machine| machine.hand_worked),
            coupled: Vec::new(),
        })
    }

    fn add_points(
        &mut self,
        node: NodeId,
        meeting: &TrackMeeting,
        toe: TrackEnd,
    ) -> Result<(Junction, Vec<TrackEnd>), JunctionFault> {
        let switch = meeting.switches.first().ok_or((
            "the tracks fork, and no switch is there",
            "add the switchIS, with its leftBranch and rightBranch",
        ))?;
        let (left, right) = match meeting.legs(toe) {
            [Some(left), right] if right != Some(left) => (left, meeting.other_leg(toe, left)?),
            [None, Some(right)] => (meeting.other_leg(toe, right)?, right),
            _ => return Err(NO_SIDES),
        };
        let faster = match switch.speeds.map(|speed| speed.map(BranchSpeed::lowest)) {
            [Some(left), Some(right)] if left != right => Some(if left > right { Side::Left } else { Side::Right }),
            _ => None,
        };
        let straight = switch.straight.or(faster).filter(|_| !switch.is_symmetric);
        let normal = straight.unwrap_or(Side::Left);
        let id = self.add_machine(node, meeting, normal, straight);
        let points = &mut self.layout.points[id];
        match straight {
            Some(side) => {
                let diverging = switch.speeds[side.other() as usize];
                points.speed = diverging.map(|speed| speed.facing);
                points.trailing_speed =
                    diverging.map(|speed| speed.trailing).filter(|&speed| Some(speed) != points.speed);
                let port = Port { node, index: 1 + side as usize };
                self.straight_speeds.entry(port).or_default().extend(switch.speeds[side as usize]);
                self.equally_limited
                    .extend((diverging.is_some() && switch.speeds[0] == switch.speeds[1]).then_some(node));
            }
            None => points.lie_source = LieSource::Guessed,
        }
        if let Some(side) = straight.filter(|_| switch.has_assumed_sides) {
            let message = format!(
                "nothing says to which side {} diverges, so its straight leg is taken as the {side} one",
                switch.label.title()
            );
            self.findings.push(switch.label.locate(Finding::warning(Code::RailmlLie, message, GIVE_SIDES)));
        }
        if straight.is_none() && !switch.is_symmetric {
            let message =
                format!("neither leg of {} is said to be straight, so both count as diverging", switch.label.title());
            self.findings.push(switch.label.locate(Finding::warning(
                Code::RailmlLie,
                message,
                "give it `continueCourse`",
            )));
        }
        Ok((Junction::points(id, normal, straight), vec![toe, left, right]))
    }

    fn add_three_way(
        &mut self,
        node: NodeId,
        meeting: &TrackMeeting,
        toe: TrackEnd,
    ) -> Result<(Junction, Vec<TrackEnd>), JunctionFault> {
        let [Some(left), Some(right)] = meeting.legs(toe) else { return Err(NO_SIDES) };
        let ([middle], [switch]) = (
            &meeting.onward(toe).into_iter().filter(|&leg| leg != left && leg != right).collect::<Vec<_>>()[..],
            &meeting.switches[..],
        ) else {
            return Err(NO_SIDES);
        };
        let straight = Some(switch.straight.map_or(2, |side| 1 + 2 * side as usize)).filter(|_| !switch.is_symmetric);
        let machines = [Side::Right, Side::Left]
            .map(|normal| self.add_machine(node, meeting, normal, Some(normal).filter(|_| straight == Some(2))));
        Ok((Junction::three_way(machines, straight), vec![toe, left, *middle, right]))
    }
}
