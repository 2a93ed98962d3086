//! railML 3: what the file says of its switches and crossings.

use super::topology3::Reader;
use crate::finding::Finding;
use crate::layout::Side;
use crate::railml::net::{End, Link, Machine, Switch};
use crate::railml::xml::Tag;

impl<'a> Reader<'a, '_> {
    pub fn switches(&mut self) {
        let elements = self.file.root.all("functionalInfrastructure").flat_map(Tag::children).flat_map(Tag::children);
        for tag in elements.filter(|tag| matches!(tag.kind(), "switchIS" | "crossing")) {
            let switch = self.switch(tag);
            self.net.switches.push(switch);
        }
    }

    fn road(&mut self, branch: Tag) -> Option<[End; 2]> {
        let target = branch.text("netRelationRef")?;
        if !self.relations.contains_key(target) {
            self.file.broken_reference(branch, Some(target), "netRelation");
        }
        self.relations.get(target).copied()
    }

    fn speed(&mut self, branch: Tag) -> Option<f64> {
        let speeds = ["branchingSpeed", "joiningSpeed"].map(|name| self.file.number(branch, name));
        speeds.into_iter().flatten().filter(|&speed| speed > 0.0).reduce(f64::min)
    }

    /// The end of a net element that a location is at, or near to.
    fn end_at(&mut self, location: Tag) -> Option<End> {
        let track = self.track_of(location)?;
        Some(End { track, is_last: self.spot_position(location, track)? * 2.0 > self.net.tracks[track].length })
    }

    /// The road from the toe onto the net element, or the track, that the interlocking names as a leg.
    fn named_leg(&self, toe: End, leg: &str) -> Option<[End; 2]> {
        let parts = self.file.find(leg)?.all("associatedNetElement").filter_map(|part| part.text("netElementRef"));
        let tracks: Vec<usize> = parts.chain([leg]).filter_map(|id| self.tracks.get(id).copied()).collect();
        let roads = self.net.links.iter().filter(|link| link.is_passable && link.ends.contains(&toe));
        let mut onto = roads.filter(|link| link.ends.iter().any(|end| *end != toe && tracks.contains(&end.track)));
        onto.next().filter(|_| onto.next().is_none()).map(|link| link.ends)
    }

    fn switch(&mut self, tag: Tag<'a>) -> Switch {
        let logical = self.logical.get(tag.id()).cloned().unwrap_or_default();
        let located: Vec<End> = tag.each("spotLocation").filter_map(|location| self.end_at(location)).collect();
        let branches = ["leftBranch", "rightBranch"].map(|kind| tag.child(kind));
        let [left, right] = [(0, "branchLeft"), (1, "branchRight")].map(|(side, kind)| {
            let named = || logical.first()?.target(kind).zip(located.first());
            let road = branches[side].and_then(|branch| self.road(branch));
            road.or_else(|| named().and_then(|(leg, &toe)| self.named_leg(toe, leg)))
        });
        let across: Vec<[End; 2]> = tag.each("straightBranch").filter_map(|branch| self.road(branch)).collect();
        let is_diamond = tag.kind() == "crossing";
        // Nothing else need say that the two roads of a diamond meet.
        let meeting: Vec<End> =
            if across.len() > 1 { across.iter().map(|road| road[0]).collect() } else { located.clone() };
        let links = meeting.windows(2).map(|pair| Link { ends: [pair[0], pair[1]], is_passable: false });
        self.net.links.extend(links.filter(|_| is_diamond));
        let mut speeds = branches.map(|branch| branch.and_then(|branch| self.speed(branch)));
        if let Some(turning) = tag.each("turningBranch").filter_map(|branch| self.speed(branch)).reduce(f64::min) {
            speeds = [Some(turning); 2];
        }
        let mut label = self.label(tag);
        label.chainage = tag.child("spotLocation").and_then(|location| self.chainage(location));
        Switch {
            label,
            at: left.or(right).or(across.first().copied()).map(|road| road[0]).or(located.first().copied()),
            is_part: tag.text("type") == Some("switchCrossingPart"),
            is_diamond,
            left,
            right,
            straight: tag.keyword("own:side").or_else(|| self.straight(tag, branches)),
            is_symmetric: tag.flag("own:symmetric") == Some(true),
            across,
            speeds,
            machines: logical.into_iter().map(|logical| self.machine(logical)).collect(),
        }
    }

    /// The radii are the geometry, so they count before the courses.
    fn straight(&mut self, tag: Tag, branches: [Option<Tag>; 2]) -> Option<Side> {
        let by_radius = match branches.map(|branch| branch.and_then(|branch| self.file.number(branch, "radius"))) {
            [Some(left), Some(right)] if left.abs() != right.abs() => {
                Some(if left == 0.0 || (right != 0.0 && left.abs() > right.abs()) { Side::Left } else { Side::Right })
            }
            _ => None,
        };
        let by_course = tag.keyword("continueCourse").or(tag.keyword("branchCourse").map(Side::other));
        if let Some((radius, course)) = by_radius.zip(by_course).filter(|(radius, course)| radius != course) {
            let message = format!(
                "{} continues to the {course}, but by its radii the {radius} leg is the straighter, and is taken as such",
                tag.title()
            );
            self.file.report(tag, Finding::warning("railml-lie", message, "correct `continueCourse` or the radii"));
        }
        by_radius.or(by_course)
    }

    fn machine(&mut self, logical: Tag) -> Machine {
        let is_local = logical.text("localOperated") == Some("mechanical") || logical.flag("isKeyLocked") == Some(true);
        let related = logical.each("relatedMovableElement").filter_map(|other| other.text("ref"));
        Machine {
            id: logical.id().to_owned(),
            own_name: logical.text("own:name").map(str::to_owned),
            normal: logical.keyword("preferredPosition"),
            speed: self.file.number(logical, "own:speed").filter(|&speed| speed > 0.0),
            hand_worked: is_local || logical.flag("own:handWorked") == Some(true),
            related: related.map(str::to_owned).collect(),
        }
    }
}
