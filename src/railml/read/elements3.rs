//! Reads the sections of railML 3, and the signals, detectors and other elements that stand on plain track.

use std::collections::HashSet;

use super::places3::Location;
use super::topology3::{Version3Reader, functional_elements};
use super::{report_left_out, report_no_direction};
use crate::common::code::Code;
use crate::common::finding::Finding;
use crate::layout::{EndKind, NodeKind};
use crate::railml::net::{DetectionSection, ElementLabel, SpotElement, SpotKind};
use crate::railml::xml::Tag;

/// Holds the ids of the detectors that the interlocking refers to.
struct DetectorRoles<'a> {
    section_limits: HashSet<&'a str>,
    fouling: HashSet<&'a str>,
}

fn limits(section: Tag<'_>) -> impl Iterator<Item = &str> {
    section.children().filter(|child| child.kind().starts_with("hasDemarcating")).filter_map(|limit| limit.text("ref"))
}

/// Returns the kind of any element but a signal or a detector.
fn plain_element(tag: Tag) -> Option<SpotKind> {
    Some(SpotKind::Element(match tag.kind() {
        "bufferStop" => return Some(SpotKind::End(EndKind::Buffer)),
        "border" if tag.flag("isOpenEnd") == Some(true) => {
            return Some(SpotKind::End(tag.keyword("lockplan:kind").unwrap_or(EndKind::OpenLine)));
        }
        "border" => return Some(SpotKind::Border),
        "derailerIS" => NodeKind::Derailer,
        "levelCrossingIS" => NodeKind::LevelCrossing,
        "platform" | "platformEdge" => NodeKind::Platform,
        "dangerPoint" if tag.is_extension() => NodeKind::DangerPoint,
        "mark" if tag.is_extension() => NodeKind::Mark,
        _ => return None,
    }))
}

impl<'a> Version3Reader<'a, '_> {
    pub fn read_spots(&mut self) {
        let (root, signal_habits) = (self.file.root, self.signal_habits());
        let roles = DetectorRoles {
            section_limits: root.all("tvdSection").flat_map(limits).collect(),
            fouling: root.all("hasFoulingTrainDetectors").filter_map(|detector| detector.text("ref")).collect(),
        };
        for tag in functional_elements(root) {
            let spot_kind = match tag.kind() {
                "signalIS" => self.signal(tag, &signal_habits),
                "trainDetectionElement" => self.detector(tag, &roles),
                _ => plain_element(tag),
            };
            spot_kind.into_iter().for_each(|spot_kind| self.place(tag, spot_kind));
        }
    }

    fn is_circuit(&self, detector: Tag<'a>) -> bool {
        matches!(self.file.inherited(detector, "type"), Some("trackCircuit" | "axleCountingCircuit"))
    }

    fn detector(&mut self, tag: Tag<'a>, roles: &DetectorRoles) -> Option<SpotKind> {
        let hint = "if it bounds a section, name it in that tvdSection";
        match self.file.inherited(tag, "type").filter(|_| !roles.section_limits.contains(tag.id())) {
            Some("clearancePoint" | "virtualClearancePoint") => return Some(SpotKind::Clearance),
            Some(circuit) if self.is_circuit(tag) && tag.children_named("spotLocation").count() == 1 => {
                let message = format!("{} is of type {circuit}, and its one place is taken as a joint", tag.title());
                let hint = "if no section ends there, remove its spotLocation";
                self.file.report(tag, Finding::warning(Code::RailmlSection, message, hint));
            }
            None | Some("axleCounter" | "axleCountingCircuit" | "insulatedRailJoint" | "trackCircuit") => {}
            Some(other) => {
                report_left_out(self.file, tag, &format!("is of type {other}"), hint);
                return None;
            }
        }
        let foul = tag.flag("lockplan:foul").unwrap_or(roles.fouling.contains(tag.id()));
        Some(SpotKind::Element(NodeKind::Joint { foul }))
    }

    /// Puts an element on each track on which the file locates it.
    fn place(&mut self, tag: Tag<'a>, spot_kind: SpotKind) {
        let may_lack_place = matches!(spot_kind, SpotKind::Border | SpotKind::Element(NodeKind::Platform));
        let mut locations = Vec::new();
        let mut is_located = false;
        for location in tag.children_named("spotLocation") {
            let Some(track) = self.track_of(location) else { continue };
            if !may_lack_place || self.spot_position(location, track).is_some() {
                is_located = true;
                locations.extend(self.location(location, track));
            }
        }
        // A level crossing may have its point on one track, and its extent over all of them.
        if matches!(spot_kind, SpotKind::Element(NodeKind::LevelCrossing))
            || (matches!(spot_kind, SpotKind::Element(NodeKind::Platform)) && !is_located)
        {
            let mut extents = self.extent(tag);
            extents.retain(|extent| locations.iter().all(|location| location.track != extent.track));
            is_located |= !extents.is_empty();
            locations.extend(extents.iter().map(|extent| extent.middle()));
        }
        if !is_located && !may_lack_place && !self.templates.contains(tag.id()) {
            let fault = "is at no one place on a track of the microscopic level";
            let hint = "give it a spotLocation on a netElement, or remove it";
            // A track circuit may be given by its extent, besides the joints that bound it.
            self.report_misplaced(tag, spot_kind.is_minor() || self.is_circuit(tag), fault, hint);
        }
        let is_directed = matches!(
            spot_kind,
            SpotKind::DoubtfulSignal(..) | SpotKind::Element(NodeKind::Signal(_) | NodeKind::Derailer)
        );
        if is_directed {
            locations = Vec::from_iter(self.directed_location(tag, &spot_kind, &locations));
        } else if matches!(spot_kind, SpotKind::Element(NodeKind::Joint { .. })) {
            locations = self.joint_locations(tag, locations);
        }
        let label = self.label(tag);
        let drawn_at = self.drawn.get(tag.id()).filter(|points| points.len() == 1).map(|points| points[0]);
        for Location { track, pos, toward_end, chainage, .. } in locations {
            let (label, forward) =
                (ElementLabel { chainage, ..label.clone() }, !is_directed || toward_end != Some(false));
            let spot = SpotElement { label, spot_kind: spot_kind.clone(), pos, forward, drawn_at };
            self.net.tracks[track].spots.push(spot);
        }
    }

    /// A signal or a derailer has one place and one direction, though it may be given on each element that ends there.
    fn directed_location(&mut self, tag: Tag, spot_kind: &SpotKind, locations: &[Location]) -> Option<Location> {
        locations.first()?;
        let directed: Vec<Location> =
            locations.iter().filter(|location| location.toward_end.is_some()).cloned().collect();
        if directed.is_empty() || locations.iter().any(|location| location.is_both_ways) {
            let hint = "set `applicationDirection` of its spotLocation to normal or reverse";
            report_no_direction(self.file, tag, spot_kind, hint);
            return None;
        }
        let common = self.common_location(&directed, true).filter(|_| self.common_location(locations, false).is_some());
        if common.is_none() {
            let fault = "is located at several places, or for both directions";
            let hint = "keep one spotLocation, and give each further signal or derailer an element of its own";
            self.report_misplaced(tag, spot_kind.is_minor(), fault, hint);
        }
        common
    }

    /// Reports an element that has no one place. That is only a warning if the table is right without the element.
    fn report_misplaced(&mut self, tag: Tag, is_dispensable: bool, fault: &str, hint: &str) {
        if is_dispensable {
            return report_left_out(self.file, tag, fault, hint);
        }
        self.file.report(tag, Finding::error(Code::RailmlPosition, format!("{} {fault}", tag.title()), hint));
    }

    fn joint_locations(&mut self, tag: Tag<'a>, locations: Vec<Location>) -> Vec<Location> {
        if let Some(location) = self.common_location(&locations, false) {
            return vec![location];
        }
        if !locations.is_empty() && !self.is_circuit(tag) {
            let message = format!("{} is located at several places, and is taken as a joint at each", tag.title());
            let hint = "remove each spotLocation at which no section ends";
            self.file.report(tag, Finding::warning(Code::RailmlSection, message, hint));
        }
        locations
    }

    pub fn read_sections(&mut self) {
        let root = self.file.root;
        for tag in root.all("tvdSection").chain(root.all("undetectedSection").filter(|tag| tag.is_extension())) {
            let mut label = self.label(tag);
            label.name = label
                .name
                .or(tag.child("designator").and_then(|designator| designator.text("entry")).map(str::to_owned));
            let port = self.file.number(tag, "lockplan:port").map(|port| port as usize);
            self.net.sections.push(DetectionSection {
                label,
                detected: !tag.is_extension(),
                limits: limits(tag).map(str::to_owned).collect(),
                entry: tag.text("lockplan:element").map(str::to_owned).zip(port),
            });
        }
    }
}
