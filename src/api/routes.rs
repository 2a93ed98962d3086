//! Gives programs the routes of a control table as read-only values.
//!
//! Each value borrows from its table and copies nothing, so walking through a large table is cheap. Elements are given
//! by their names, as in every other output.

use std::fmt;

use super::elements::Lie;
use crate::layout::{Layout, NodeId, SectionId, Setting};
use crate::rules::settings::Class;
use crate::table::flank::{Demand, Flank, Protector};
use crate::table::way::Way;
use crate::table::{self, OverlapId, Table};

/// One route of a [`ControlTable`](crate::ControlTable). `docs/control-table.md` defines its parts.
///
/// ```
/// use lockplan::{ControlTable, Project, Rules, Station};
///
/// let (station, rules) = (Station::read("drawings/case-study.dxf", &Project::default())?, Rules::load("rs")?);
/// let table = ControlTable::new(&station, &rules);
/// let route = table.route("Ju92-Ko2").expect("the example has this route");
/// assert_eq!((route.start(), route.end()), ("Ju92", "Ko2"));
/// assert!(route.locking().conflicts().any(|conflict| conflict.route.id() == "Ju92-Ko1"));
/// # Ok::<(), lockplan::Error>(())
/// ```
#[derive(Clone, Copy)]
pub struct Route<'a> {
    pub(super) layout: &'a Layout,
    pub(super) table: &'a Table,
    pub(super) route: &'a table::Route,
}

/// The kind of movement that a [`Route`] is for.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum RouteClass {
    /// An ordinary route for trains.
    Main,
    /// A route for trains with a restricted overlap, which leads only to a signal at stop.
    Warning,
    /// A route for trains into an occupied section, with no overlap.
    CallOn,
    /// A route for shunting.
    Shunt,
}

/// The track that is held beyond the end signal of a [`Route`], in case the train does not stop in time.
#[derive(Clone, Copy)]
pub struct Overlap<'a> {
    route: Route<'a>,
    index: usize,
}

/// Everything that a [`Route`] or an [`Overlap`] needs before its signal may clear.
#[derive(Clone, Copy)]
pub struct Locking<'a> {
    route: Route<'a>,
    way: &'a Way,
    flank: &'a Flank,
    conflicts: &'a [table::Conflict],
    conflicting_overlaps: &'a [OverlapId],
}

/// A set of points in one lie.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct PointsLie<'a> {
    /// The name of the points.
    pub points: &'a str,
    /// The lie that is needed.
    pub lie: Lie,
}

/// One demand of flank protection, which keeps other vehicles from running into the side of a train.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct FlankProtection<'a> {
    /// The name of the element.
    pub element: &'a str,
    /// The state in which the element must be.
    pub state: FlankState,
    /// Whether something else may stand in for it. `docs/flank-protection.md` explains this, and the JSON table
    /// lists the alternatives.
    pub has_alternatives: bool,
}

/// What [`FlankProtection`] asks of its element.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum FlankState {
    /// The points are locked in this lie.
    Points(Lie),
    /// The derailer is on the rail.
    DerailerOn,
    /// The signal is held at stop.
    SignalAtStop,
    /// The section lies between the protection and the route, and is clear.
    SectionClear,
}

/// A neighbouring section in which a vehicle could stand too close to the route.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Fouling<'a> {
    /// The name of the section, which must be clear.
    pub section: &'a str,
    /// While these points lie so, the section need not be clear.
    pub unless: Option<PointsLie<'a>>,
}

/// A route that may not be set at the same time.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct Conflict<'a> {
    /// The other route.
    pub route: Route<'a>,
    /// If there is one, the other route conflicts only while it holds this overlap.
    pub overlap: Option<Overlap<'a>>,
}

impl<'a> Route<'a> {
    /// Its name, which is unique in the table.
    pub fn id(self) -> &'a str {
        &self.route.id
    }

    /// The kind of movement that it is for.
    pub fn class(self) -> RouteClass {
        match self.route.class {
            Class::Main => RouteClass::Main,
            Class::Warning => RouteClass::Warning,
            Class::CallOn => RouteClass::CallOn,
            Class::Shunt => RouteClass::Shunt,
        }
    }

    /// The name of the signal at which it starts.
    pub fn start(self) -> &'a str {
        self.layout.name(self.route.start)
    }

    /// The name of the signal or track end at which it ends.
    pub fn end(self) -> &'a str {
        self.layout.name(self.route.end)
    }

    /// Its number among the routes between the same ends. The preferred one has 1.
    pub fn variant(self) -> usize {
        self.route.variant
    }

    /// What the route itself needs, whichever overlap is chosen.
    pub fn locking(self) -> Locking<'a> {
        let table::Route { way, flank, conflicts, conflicting_overlaps, .. } = self.route;
        Locking { route: self, way, flank, conflicts, conflicting_overlaps }
    }

    /// Its overlaps, the preferred one first. The route is set with one of them.
    pub fn overlaps(self) -> impl Iterator<Item = Overlap<'a>> {
        (0..self.route.overlaps.len()).map(move |index| Overlap { route: self, index })
    }
}

impl<'a> Overlap<'a> {
    /// Its number among the overlaps of its route, counted from 1.
    pub fn number(self) -> usize {
        self.index + 1
    }

    /// The length in metres that the rules ask for. The track may offer less.
    pub fn required_length(self) -> f64 {
        self.route.route.overlaps[self.index].required
    }

    /// What it needs in addition to its route.
    pub fn locking(self) -> Locking<'a> {
        let table::Overlap { way, flank, conflicts, conflicting_overlaps, .. } = &self.route.route.overlaps[self.index];
        Locking { route: self.route, way, flank, conflicts, conflicting_overlaps }
    }
}

impl<'a> Locking<'a> {
    /// The length of the track, in metres.
    pub fn length(self) -> f64 {
        self.way.length
    }

    /// The points on the way, in running order.
    pub fn points(self) -> impl Iterator<Item = PointsLie<'a>> {
        self.way.settings.iter().map(move |&setting| self.points_lie(setting))
    }

    /// The further points that move because they are coupled with points of the way or its flank.
    pub fn coupled_points(self) -> impl Iterator<Item = PointsLie<'a>> {
        self.flank.coupled.iter().map(move |&setting| self.points_lie(setting))
    }

    /// The sections on the way that have train detection, in running order.
    pub fn sections(self) -> impl Iterator<Item = &'a str> {
        let detected = self.way.sections.iter().filter(move |&&section| self.is_detected(section));
        detected.map(move |&section| self.section_name(section))
    }

    /// The derailers on the way, which must be off the rail.
    pub fn derailers(self) -> impl Iterator<Item = &'a str> {
        self.names(&self.way.derailers)
    }

    /// The signals on the way that govern the other direction, and so are held at stop.
    pub fn opposing_signals(self) -> impl Iterator<Item = &'a str> {
        self.names(&self.way.opposing)
    }

    /// The nearest flank protection, and then the sections with train detection that lie between it and the way.
    pub fn flank_protection(self) -> impl Iterator<Item = FlankProtection<'a>> {
        self.flank.demands().filter_map(move |demand| {
            let state = match demand {
                Demand::Protector(Protector::Points(setting)) => FlankState::Points(Lie::of(setting.lie)),
                Demand::Protector(Protector::Derailer(_)) => FlankState::DerailerOn,
                Demand::Protector(Protector::Signal(_)) => FlankState::SignalAtStop,
                Demand::Clear(section) => self.is_detected(section).then_some(FlankState::SectionClear)?,
            };
            // One demand can arise on several ways, and is firm if it is so on any of them.
            let alternatives = self.flank.alternatives.iter().map(|(_, alternative)| alternative);
            let choices = alternatives.filter(|other| other.demand == demand).map(|other| other.offers_choice());
            let has_alternatives = choices.reduce(|all, next| all && next).unwrap_or(false);
            Some(FlankProtection { element: demand.name(self.route.layout), state, has_alternatives })
        })
    }

    /// The neighbouring sections that reach too close to the way.
    pub fn fouling(self) -> impl Iterator<Item = Fouling<'a>> {
        self.flank.fouling.iter().map(move |foul| Fouling {
            section: self.section_name(foul.section),
            unless: foul.unless.map(|setting| self.points_lie(setting)),
        })
    }

    /// The routes that may not be set at the same time, and then those that conflict only with one of their overlaps.
    pub fn conflicts(self) -> impl Iterator<Item = Conflict<'a>> {
        let other = move |id| Route { route: &self.route.table.routes[id], ..self.route };
        let routes =
            self.conflicts.iter().map(move |conflict| Conflict { route: other(conflict.route), overlap: None });
        routes.chain(self.conflicting_overlaps.iter().map(move |&OverlapId { route, index }| Conflict {
            route: other(route),
            overlap: Some(Overlap { route: other(route), index }),
        }))
    }

    fn points_lie(self, setting: Setting) -> PointsLie<'a> {
        PointsLie { points: &self.route.layout.points[setting.points].name.text, lie: Lie::of(setting.lie) }
    }

    fn names(self, nodes: &'a [NodeId]) -> impl Iterator<Item = &'a str> {
        nodes.iter().map(move |&node| self.route.layout.name(node))
    }

    fn section_name(self, section: SectionId) -> &'a str {
        &self.route.layout.sections[section].name.text
    }

    fn is_detected(self, section: SectionId) -> bool {
        self.route.layout.sections[section].detected
    }
}

// A derived `Debug` would print the whole station for each of these.

impl fmt::Debug for Route<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Route").field(&self.id()).finish()
    }
}

impl fmt::Debug for Overlap<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Overlap").field(&self.route.id()).field(&self.number()).finish()
    }
}

impl fmt::Debug for Locking<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (points, sections): (Vec<_>, Vec<_>) = (self.points().collect(), self.sections().collect());
        f.debug_struct("Locking").field("points", &points).field("sections", &sections).finish_non_exhaustive()
    }
}
