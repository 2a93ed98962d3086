//! Lists the inputs, outputs and inner variables of the logic, which are called wires. A wire is identified by what it
//! means, and its name and description are made from that.

use super::Interlocking;
use crate::common::words::and_list;
use crate::layout::{Layout, Lie, NodeId, PointsId, SectionId, Step};
use crate::table::RouteId;
use crate::table::aspects::Shown;
use crate::table::conflicts::Claim;
use crate::table::flank::{Demand as FlankDemand, Protector};

/// What the interlocking moves. Thrown, points lie reverse and a derailer is off.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Mover {
    /// A set of points, with all that are coupled to it.
    Points(PointsId),
    Derailer(NodeId),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum FieldElement {
    Section(SectionId),
    Mover(Mover),
    Signal(NodeId),
    Crossing(NodeId),
}

/// A route with one of its overlaps, if it has any.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Pick {
    pub route: RouteId,
    pub overlap: Option<usize>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Command {
    Route(Pick),
    /// A through sequence, given by its index in the table.
    Sequence(usize),
}

/// [`Interlocking::meaning`] says what each wire means. A part is a section of a route, or the plain track at its end.
/// A stage is one of the route's signals.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Wire {
    Request(Command),
    Cancel(RouteId),
    Cautious,
    Key(Mover, bool),
    Blocked(FieldElement),
    Clear(SectionId),
    Detected(Mover, bool),
    Lit(NodeId),
    Closed(NodeId),
    Coming(NodeId),
    Beyond(NodeId, Shown),

    Thrown(Mover),
    Proceed(NodeId),
    Shunting(NodeId),
    OnSight(NodeId),
    Aspect(NodeId, Shown),
    Close(NodeId),
    InUse(NodeId),

    Demand(Mover, bool),
    Wish(Mover, bool),
    Proved(Mover, bool),
    Held(NodeId),
    Passed(NodeId),
    /// Flank protection with alternatives. A demand goes by its place in the list, and a substitute by its step.
    Runs(Step),
    InRoute(SectionId),
    Leaving(Step),
    Needed(usize),
    Met(usize),
    Yields(Step),
    Sought(Step),
    Given(Step),
    Called(Mover, bool),
    Kept(Mover, bool),
    Withheld(NodeId),
    Busy(Command),
    Asked(Command),
    Free(RouteId),
    Settable(Pick),
    SequenceGranted(usize),
    Granted(Pick),
    Set(RouteId),
    Locked(RouteId, usize),
    OverlapLocked(RouteId, usize),
    OverlapReady(RouteId, usize),
    Cancelled(RouteId),
    Lifted(RouteId),
    Marked(RouteId),
    Guides(RouteId),
    Clears(RouteId, usize),
    Used(RouteId, usize),
    Spent(RouteId, usize),

    ApproachTimer(RouteId),
    StandTimer(RouteId),
    CautionTimer(RouteId),
    OverlapTimer(RouteId, usize),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum WireRole {
    Input,
    Output,
    Inner,
    Timer,
}

impl Mover {
    pub fn points(layout: &Layout, points: PointsId) -> Self {
        Self::Points(layout.state_of(points))
    }

    /// What a claim wants moved, and whether thrown.
    pub fn of_claim(claim: Claim) -> Option<(Self, bool)> {
        match claim {
            Claim::Lie(points, lie) => Some((Self::Points(points), lie == Lie::Reverse)),
            Claim::Derailer { node, on } => Some((Self::Derailer(node), !on)),
            _ => None,
        }
    }

    pub fn all(layout: &Layout) -> Vec<Self> {
        let points =
            layout.points_by_name().into_iter().filter(|&points| layout.state_of(points) == points).map(Self::Points);
        let derailers =
            layout.nodes.entries().filter(|(_, node)| matches!(node.kind, crate::layout::NodeKind::Derailer));
        points.chain(layout.by_name(derailers.map(|(id, _)| id)).into_iter().map(Self::Derailer)).collect()
    }

    pub fn nodes(self, layout: &Layout) -> Vec<NodeId> {
        match self {
            Self::Points(points) => [points]
                .iter()
                .chain(&layout.points[points].coupled)
                .map(|&machine| layout.points[machine].node)
                .collect(),
            Self::Derailer(node) => vec![node],
        }
    }

    /// Lists the sections that must be clear for it to move.
    pub fn sections(self, layout: &Layout) -> Vec<SectionId> {
        let mut sections: Vec<SectionId> = self.nodes(layout).into_iter().map(|node| layout.section_at(node)).collect();
        sections.sort_unstable();
        sections.dedup();
        sections
    }

    pub fn position(self, thrown: bool) -> &'static str {
        match self {
            Self::Points(_) => ["normal", "reverse"][usize::from(thrown)],
            Self::Derailer(_) => ["on", "off"][usize::from(thrown)],
        }
    }
}

impl FieldElement {
    pub fn of_demand(layout: &Layout, demand: FlankDemand) -> Self {
        match demand {
            FlankDemand::Clear(section) => Self::Section(section),
            FlankDemand::Protector(Protector::Points(setting)) => Self::Mover(Mover::points(layout, setting.points)),
            FlankDemand::Protector(Protector::Derailer(node)) => Self::Mover(Mover::Derailer(node)),
            FlankDemand::Protector(Protector::Signal(signal)) => Self::Signal(signal),
        }
    }

    pub fn name(self, layout: &Layout) -> &str {
        match self {
            Self::Section(section) => &layout.sections[section].name.text,
            Self::Mover(Mover::Points(points)) => &layout.points[points].name.text,
            Self::Mover(Mover::Derailer(node)) | Self::Signal(node) | Self::Crossing(node) => layout.name(node),
        }
    }

    pub fn kind(self) -> &'static str {
        match self {
            Self::Section(_) => "section",
            Self::Mover(Mover::Points(_)) => "points",
            Self::Mover(Mover::Derailer(_)) => "derailer",
            Self::Signal(_) => "signal",
            Self::Crossing(_) => "level crossing",
        }
    }

    pub fn describe(self, layout: &Layout) -> String {
        let partners =
            if let Self::Mover(Mover::Points(points)) = self { &layout.points[points].coupled[..] } else { &[] };
        let names: Vec<&str> = [self.name(layout)]
            .into_iter()
            .chain(partners.iter().map(|&machine| layout.points[machine].name.text.as_str()))
            .collect();
        format!("{} {}", self.kind(), and_list(&names))
    }
}

impl Wire {
    pub fn role(self) -> WireRole {
        use Wire::*;
        match self {
            Request(_) | Cancel(_) | Cautious | Key(..) | Blocked(_) | Clear(_) | Detected(..) | Lit(_) | Closed(_)
            | Coming(_) | Beyond(..) => WireRole::Input,
            Thrown(_) | Proceed(_) | Shunting(_) | OnSight(_) | Aspect(..) | Close(_) | InUse(_) => WireRole::Output,
            ApproachTimer(_) | StandTimer(_) | CautionTimer(_) | OverlapTimer(..) => WireRole::Timer,
            _ => WireRole::Inner,
        }
    }
}

impl Interlocking<'_> {
    pub fn pick_name(&self, pick: Pick) -> String {
        let overlap = pick
            .overlap
            .filter(|_| self.rows[pick.route].overlaps.len() > 1)
            .map(|index| format!(" with overlap {}", index + 1));
        format!("{}{}", self.route_name(pick.route), overlap.unwrap_or_default())
    }

    fn command_name(&self, command: Command) -> String {
        match command {
            Command::Route(pick) => self.pick_name(pick),
            Command::Sequence(index) => self.table.sequences[index]
                .routes
                .iter()
                .map(|&route| self.route_name(route))
                .collect::<Vec<_>>()
                .join(" then "),
        }
    }

    /// A word for its kind, the names of what it is about, and what it means when it is true.
    pub fn meaning(&self, wire: Wire) -> (&'static str, String, &'static str) {
        use Wire::*;
        let layout = self.layout;
        let (route, node) = (|route| self.route_name(route).to_owned(), |node| layout.name(node).to_owned());
        let lying =
            |mover: Mover, thrown| format!("{} {}", FieldElement::Mover(mover).name(layout), mover.position(thrown));
        let showing = |signal, shown: Shown| format!("{} {}", node(signal), shown.name(&self.rules.aspects));
        let overlap = |id, index: usize| format!("{} {}", route(id), index + 1);
        let stage = |id, index: usize| {
            if index == 0 { route(id) } else { format!("{} {}", route(id), node(self.rows[id].stages[index].signal)) }
        };
        let track = |step: Step| {
            format!("{} {}", layout.sections[layout.edges[step.edge].section].name, layout.direction(step).number())
        };
        let wanted = |demand: FlankDemand| {
            Mover::of_claim(demand.claim(layout))
                .map_or_else(|| demand.name(layout).to_owned(), |(mover, thrown)| lying(mover, thrown))
        };
        let demand = |index: usize| format!("{} {}", wanted(self.alternatives[index].demand), index + 1);
        let substituted = |step: Step| wanted(FlankDemand::Protector(self.table.substitutes[&step].of));
        match wire {
            Runs(step) => ("Runs", track(step), "locked in a route in that direction"),
            InRoute(section) => ("InRoute", layout.sections[section].name.text.clone(), "locked in a route"),
            Leaving(step) => ("Leaving", track(step), "locked or occupied by a train that runs away"),
            Needed(index) => ("Needed", demand(index), "needed for flank protection, or something in its place"),
            Met(index) => ("Met", demand(index), "gives flank protection, or something does in its place"),
            Yields(step) => ("Yields", substituted(step), "left to another route, or not yet back"),
            Sought(step) => ("Sought", substituted(step), "the protection beyond is needed"),
            Given(step) => ("Given", substituted(step), "the protection beyond stands in"),
            Called(mover, thrown) => ("Called", lying(mover, thrown), "wanted so, unless it is locked the other way"),
            Kept(mover, thrown) => ("Kept", lying(mover, thrown), "kept so until something else protects"),
            Withheld(signal) => ("Withheld", node(signal), "may not begin to clear, since it protects a flank"),
            Request(command) => ("Request", self.command_name(command), "asked for, for one scan"),
            Cancel(id) => ("Cancel", route(id), "cancelled by the operator"),
            Cautious => ("Cautious", String::new(), "the route that is asked for is for a cautious entry"),
            Key(mover, thrown) => ("Key", lying(mover, thrown), "asked for by the operator"),
            Blocked(element) => {
                ("Blocked", format!("{} {}", element.kind(), element.name(layout)), "blocked by the operator")
            }
            Clear(section) => ("Clear", layout.sections[section].name.text.clone(), "clear"),
            Detected(mover, thrown) => ("Detected", lying(mover, thrown), "detected so"),
            Lit(signal) => ("Lit", node(signal), "not dark"),
            Closed(crossing) => ("Closed", node(crossing), "closed to the road"),
            Coming(end) => ("Coming", node(end), "a train is on its way in from there"),
            Beyond(end, shown) => ("Beyond", showing(end, shown), "shown by the next signal out there"),
            Thrown(mover) => ("Drive", lying(mover, true), "driven so; when false, the other way"),
            Proceed(signal) => ("Proceed", node(signal), "a movement may pass"),
            Shunting(signal) => ("Shunting", node(signal), "that movement is a shunting one"),
            OnSight(signal) => ("OnSight", node(signal), "a movement may pass on sight"),
            Aspect(signal, shown) => ("Aspect", showing(signal, shown), "shown"),
            Close(crossing) => ("Close", node(crossing), "to be closed"),
            InUse(end) => ("InUse", node(end), "a route leads there, so no train may be sent in"),
            Demand(mover, thrown) => ("Demand", lying(mover, thrown), "locked so"),
            Wish(mover, thrown) => {
                ("Wish", lying(mover, thrown), "locked so for an overlap, until a route goes on along it")
            }
            Proved(mover, thrown) => ("Proved", lying(mover, thrown), "driven and detected so"),
            Held(signal) => ("Held", node(signal), "held at stop"),
            Passed(signal) => ("Passed", node(signal), "a train is passing"),
            Busy(command) => ("Busy", self.command_name(command), "an earlier request has this scan"),
            Asked(command) => ("Asked", self.command_name(command), "its request is the one of this scan"),
            Free(id) => ("Free", route(id), "nothing bars the route itself"),
            Settable(pick) => ("Settable", self.pick_name(pick), "nothing bars the route or the overlap"),
            SequenceGranted(index) => ("Granted", self.command_name(Command::Sequence(index)), "set in this scan"),
            Granted(pick) => ("Granted", self.pick_name(pick), "set in this scan"),
            Set(id) => ("Set", route(id), "set in this scan, with any overlap"),
            Locked(id, part) => (
                "Locked",
                format!("{} {}", route(id), layout.sections[self.rows[id].parts[part].section].name),
                "locked",
            ),
            OverlapLocked(id, index) => ("Overlap", overlap(id, index), "that overlap is locked"),
            OverlapReady(id, index) => ("Ready", overlap(id, index), "that overlap is locked, clear and protected"),
            Cancelled(id) => ("Cancelled", route(id), "cancelled"),
            Lifted(id) => ("Lifted", route(id), "cancelled, and no longer approach locked"),
            Marked(id) => ("Marked", route(id), "set for a cautious entry"),
            Guides(id) => ("Guides", route(id), "gives the cautious aspect"),
            Clears(id, index) => ("Clears", stage(id, index), "clears its signal"),
            Used(id, index) => ("Used", stage(id, index), "has cleared its signal"),
            Spent(id, index) => ("Spent", stage(id, index), "a train has passed its signal"),
            ApproachTimer(id) => ("ApproachTimer", route(id), "approach locking"),
            StandTimer(id) => ("StandTimer", route(id), "the train has come to a stand"),
            CautionTimer(id) => ("CautionTimer", route(id), "the cautious aspect has run out"),
            OverlapTimer(id, index) => ("OverlapTimer", overlap(id, index), "overlap release"),
        }
    }
}
