//! What a route or an overlap does with each element that it uses.

use serde::Serialize;

use super::elements::Elements;
use crate::layout::{NodeId, PointsId, SectionId, Setting};
use crate::report::Report;
use crate::report::picture::scene::Subject;
use crate::table::flank::{Flank, Protector};
use crate::table::way::Way;
use crate::table::{Overlap, Route};

/// Each is named as the word that heads it.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Role {
    Start,
    End,
    Route,
    Points,
    PointsUnlocked,
    Coupled,
    DerailersOff,
    PassedSignals,
    OpposingSignals,
    Flank,
    FlankSignals,
    FlankDerailers,
    FlankSpace,
    Fouling,
    Unprotected,
    Waived,
    LevelCrossings,
    ApproachSections,
    LineDirection,
}

#[derive(Clone, PartialEq, Eq, Hash, Serialize)]
pub struct Mark {
    element: usize,
    role: Role,
    /// The machine's name and the sign of its lie.
    lie: Option<(String, String)>,
}

struct Marker<'a> {
    report: &'a Report<'a>,
    elements: &'a Elements,
    marks: Vec<Mark>,
}

pub fn of_route(report: &Report, elements: &Elements, route: &Route) -> Vec<Mark> {
    let mut marker = Marker { report, elements, marks: Vec::new() };
    marker.nodes(Role::Start, &[route.start]);
    marker.nodes(Role::End, &[route.end]);
    marker.locks(&route.way, &route.flank, &[]);
    marker.nodes(Role::PassedSignals, route.way.passed.iter().chain(&route.way.shunt_signals));
    marker.nodes(Role::LevelCrossings, &route.line.crossings_behind);
    marker.nodes(Role::LineDirection, &route.line.toward);
    marker.sections(Role::ApproachSections, &route.line.approach);
    marker.marks
}

pub fn of_overlap(report: &Report, elements: &Elements, overlap: &Overlap) -> Vec<Mark> {
    let mut marker = Marker { report, elements, marks: Vec::new() };
    marker.locks(&overlap.way, &overlap.flank, &overlap.unlocked);
    marker.marks
}

impl Marker<'_> {
    fn add(&mut self, role: Role, subject: Subject, lie: Option<(String, String)>) {
        let mark = self.elements.number(subject).map(|element| Mark { element, role, lie });
        self.marks.extend(mark.filter(|mark| !self.marks.contains(mark)));
    }

    fn nodes<'n>(&mut self, role: Role, nodes: impl IntoIterator<Item = &'n NodeId>) {
        nodes.into_iter().for_each(|&node| self.add(role, Subject::Node(node), None));
    }

    fn sections<'s>(&mut self, role: Role, sections: impl IntoIterator<Item = &'s SectionId>) {
        sections.into_iter().for_each(|&section| self.add(role, Subject::Section(section), None));
    }

    fn lie(&mut self, role: Role, setting: Setting) {
        let points = &self.report.layout.points[setting.points];
        let lie = (points.name.text.clone(), self.report.sign(setting.lie).to_owned());
        self.add(role, Subject::Node(points.node), Some(lie));
    }

    fn locks(&mut self, way: &Way, flank: &Flank, unlocked: &[PointsId]) {
        let layout = self.report.layout;
        for &setting in &way.settings {
            self.lie(if unlocked.contains(&setting.points) { Role::PointsUnlocked } else { Role::Points }, setting);
        }
        let diamonds = way.passages.iter().map(|passage| &passage.node).filter(|&&id| !layout.nodes[id].has_points());
        self.nodes(Role::Route, diamonds.chain(&way.platforms));
        self.sections(Role::Route, &way.sections);
        self.nodes(Role::DerailersOff, &way.derailers);
        self.nodes(Role::OpposingSignals, &way.opposing);
        self.nodes(Role::LevelCrossings, &way.level_crossings);
        for element in &flank.elements {
            match element {
                Protector::Points(setting) => self.lie(Role::Flank, *setting),
                Protector::Derailer(node) => self.nodes(Role::FlankDerailers, [node]),
                Protector::Signal(node) => self.nodes(Role::FlankSignals, [node]),
            }
        }
        flank.coupled.iter().for_each(|&setting| self.lie(Role::Coupled, setting));
        self.sections(Role::FlankSpace, &flank.space);
        self.sections(Role::Fouling, flank.fouling.iter().map(|foul| &foul.section));
        for cover in &flank.covers {
            self.nodes(Role::Unprotected, (!cover.open.is_empty()).then_some(&cover.junction));
            self.nodes(Role::Waived, cover.waived.is_some().then_some(&cover.junction));
        }
    }
}
