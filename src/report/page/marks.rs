//! Lists what a route or an overlap does with each element that it uses, so that the review page can mark it.

use serde::Serialize;

use super::elements::Elements;
use crate::layout::{NodeId, PointsId, SectionId, Setting};
use crate::report::Report;
use crate::report::picture::scene::SceneSubject;
use crate::table::flank::{Flank, Protector};
use crate::table::way::Way;
use crate::table::{Overlap, Route};

/// Each is named as the word that heads it.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum MarkRole {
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
    role: MarkRole,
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
    marker.nodes(MarkRole::Start, &[route.start]);
    marker.nodes(MarkRole::End, &[route.end]);
    marker.locks(&route.way, &route.flank, &[]);
    marker.nodes(MarkRole::PassedSignals, route.way.passed.iter().chain(&route.way.shunt_signals));
    marker.nodes(MarkRole::LevelCrossings, &route.line.crossings_behind);
    marker.nodes(MarkRole::LineDirection, &route.line.toward);
    marker.sections(MarkRole::ApproachSections, &route.line.approach);
    marker.marks
}

pub fn of_overlap(report: &Report, elements: &Elements, overlap: &Overlap) -> Vec<Mark> {
    let mut marker = Marker { report, elements, marks: Vec::new() };
    marker.locks(&overlap.way, &overlap.flank, &overlap.unlocked);
    marker.marks
}

impl Marker<'_> {
    fn add(&mut self, role: MarkRole, subject: SceneSubject, lie: Option<(String, String)>) {
        let mark = self.elements.number(subject).map(|element| Mark { element, role, lie });
        self.marks.extend(mark.filter(|mark| !self.marks.contains(mark)));
    }

    fn nodes<'n>(&mut self, role: MarkRole, nodes: impl IntoIterator<Item = &'n NodeId>) {
        nodes.into_iter().for_each(|&node| self.add(role, SceneSubject::Node(node), None));
    }

    fn sections<'s>(&mut self, role: MarkRole, sections: impl IntoIterator<Item = &'s SectionId>) {
        sections.into_iter().for_each(|&section| self.add(role, SceneSubject::Section(section), None));
    }

    fn lie(&mut self, role: MarkRole, setting: Setting) {
        let points = &self.report.layout.points[setting.points];
        let lie = (points.name.text.clone(), self.report.sign(setting.lie).to_owned());
        self.add(role, SceneSubject::Node(points.node), Some(lie));
    }

    fn locks(&mut self, way: &Way, flank: &Flank, unlocked: &[PointsId]) {
        let layout = self.report.layout;
        for &setting in &way.settings {
            self.lie(
                if unlocked.contains(&setting.points) { MarkRole::PointsUnlocked } else { MarkRole::Points },
                setting,
            );
        }
        let diamonds = way.passages.iter().map(|passage| &passage.node).filter(|&&id| !layout.nodes[id].has_points());
        self.nodes(MarkRole::Route, diamonds.chain(&way.platforms));
        self.sections(MarkRole::Route, &way.sections);
        self.nodes(MarkRole::DerailersOff, &way.derailers);
        self.nodes(MarkRole::OpposingSignals, &way.opposing);
        self.nodes(MarkRole::LevelCrossings, &way.level_crossings);
        for element in &flank.elements {
            match element {
                Protector::Points(setting) => self.lie(MarkRole::Flank, *setting),
                Protector::Derailer(node) => self.nodes(MarkRole::FlankDerailers, [node]),
                Protector::Signal(node) => self.nodes(MarkRole::FlankSignals, [node]),
            }
        }
        flank.coupled.iter().for_each(|&setting| self.lie(MarkRole::Coupled, setting));
        self.sections(MarkRole::FlankSpace, &flank.space);
        self.sections(MarkRole::Fouling, flank.fouling.iter().map(|foul| &foul.section));
        for protection in &flank.protections {
            self.nodes(MarkRole::Unprotected, (!protection.open.is_empty()).then_some(&protection.junction));
            self.nodes(MarkRole::Waived, protection.waived.is_some().then_some(&protection.junction));
        }
    }
}
