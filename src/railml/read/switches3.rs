//! Reads the switches and crossings of railML 3, with their legs, speeds and normal lies.

use super::straighter;
use super::topology3::{Version3Reader, functional_elements};
use crate::common::code::Code;
use crate::common::finding::Finding;
use crate::common::ids::Keyword;
use crate::layout::Side;
use crate::railml::net::{BranchSpeed, PointMachine, Switch, TrackEnd};
use crate::railml::xml::Tag;

impl<'a> Version3Reader<'a, '_> {
    pub fn read_switches(&mut self) {
        for tag in functional_elements(self.file.root).filter(|tag| matches!(tag.kind(), "switchIS" | "crossing")) {
            if self.templates.contains(tag.id()) && tag.child("spotLocation").is_none() {
                continue;
            }
            let mut switch = self.switch(tag);
            if switch.is_diamond {
                self.locate_diamond(tag, &mut switch);
            }
            self.net.switches.push(switch);
        }
    }

    fn course(&self, switch: Tag<'a>, name: &str) -> Option<Side> {
        self.file.inherited(switch, name).and_then(Side::parse)
    }

    /// Returns the side on which the main track continues.
    fn continues(&self, switch: Tag<'a>) -> Option<Side> {
        self.course(switch, "continueCourse").or(self.course(switch, "branchCourse").map(Side::other))
    }

    fn road(&mut self, branch: Tag) -> Option<[TrackEnd; 2]> {
        let target = branch.text("netRelationRef")?;
        if !self.relations.contains_key(target) {
            self.file.broken_reference(branch, Some(target), "netRelation");
        }
        self.relations.get(target).copied()
    }

    /// A speed that is given for one direction only holds for both.
    fn speed(&mut self, branch: Tag) -> Option<BranchSpeed> {
        let [facing, trailing] = ["branchingSpeed", "joiningSpeed"].map(|name| self.file.speed(branch, name));
        Some(BranchSpeed { facing: facing.or(trailing)?, trailing: trailing.or(facing)? })
    }

    /// Returns the end of a net element that is nearest to a location.
    fn end_at(&mut self, location: Tag) -> Option<TrackEnd> {
        let track = self.track_of(location)?;
        self.spot_position(location, track).map(|pos| self.nearest_end(track, pos))
    }

    /// Finds the road from the toe onto the net element, or the track, that the interlocking names as a leg.
    fn named_leg(&self, toe: TrackEnd, leg: &str) -> Option<[TrackEnd; 2]> {
        let parts = self.file.find(leg)?.all("associatedNetElement").filter_map(|part| part.text("netElementRef"));
        let tracks: Vec<usize> = parts.chain([leg]).filter_map(|id| self.tracks.get(id).copied()).collect();
        let roads = self.net.links.iter().filter(|link| link.is_passable && link.ends.contains(&toe));
        let mut onto = roads.filter(|link| link.ends.iter().any(|end| *end != toe && tracks.contains(&end.track)));
        onto.next().filter(|_| onto.next().is_none()).map(|link| link.ends)
    }

    /// Ordinary points may be given as a slip is, by a straight branch. Returns the left and the right branch, and
    /// the side of the straight one.
    fn legs_by_shape(&self, tag: Tag<'a>, switch: &mut Switch) -> Option<([Option<Tag<'a>>; 2], Side)> {
        let [left, right, turning] = ["leftBranch", "rightBranch", "turningBranch"].map(|kind| tag.child(kind));
        let is_slip = self.file.inherited(tag, "type").is_some_and(|kind| kind.ends_with("SwitchCrossing"));
        let [straight] = tag.children_named("straightBranch").collect::<Vec<_>>()[..] else { return None };
        if switch.is_diamond || is_slip || tag.children_named("turningBranch").count() > 1 {
            return None;
        }
        let is_straight = |branch: Tag| branch.text("netRelationRef") == straight.text("netRelationRef");
        let side = match (left.map(is_straight), right.map(is_straight)) {
            // These are three-way points.
            (Some(false), Some(false)) => return None,
            (Some(true), _) | (None, Some(false)) => Some(Side::Left),
            (_, Some(true)) | (Some(false), None) => Some(Side::Right),
            (None, None) => self.continues(tag),
        };
        switch.has_assumed_sides = side.is_none();
        Some(match side.unwrap_or(Side::Right) {
            Side::Left => ([left.or(Some(straight)), right.or(turning)], Side::Left),
            Side::Right => ([left.or(turning), right.or(Some(straight))], Side::Right),
        })
    }

    /// Reads the straight roads of a crossing or a slip, and the speeds of all its roads.
    fn roads_across(&mut self, tag: Tag, switch: &mut Switch) {
        for branch in tag.children_named("straightBranch") {
            let Some(road) = self.road(branch) else { continue };
            switch.straight_roads.push(road);
            // The toe of three-way points is on the other roads too, so only the far end takes the speed.
            let ends = road.into_iter().filter(|end| !switch.left.is_some_and(|left| left.contains(end)));
            let limit = self.speed(branch).map(BranchSpeed::lowest);
            switch.straight_speeds.extend(ends.filter_map(|end| Some((end, limit?))));
        }
        let turning =
            tag.children_named("turningBranch").filter_map(|branch| self.speed(branch).map(BranchSpeed::lowest));
        if let Some(limit) = turning.reduce(f64::min) {
            switch.speeds = [Some(BranchSpeed::both_ways(limit)); 2];
        }
    }

    fn switch(&mut self, tag: Tag<'a>) -> Switch {
        let logical = self.logical.get(tag.id()).cloned().unwrap_or_default();
        let located: Vec<TrackEnd> =
            tag.children_named("spotLocation").filter_map(|location| self.end_at(location)).collect();
        let mut switch = Switch {
            label: self.label(tag),
            is_part: tag.text("type") == Some("switchCrossingPart"),
            is_diamond: tag.kind() == "crossing",
            is_symmetric: tag.flag("lockplan:symmetric") == Some(true),
            machines: logical.iter().map(|&logical| self.machine(logical)).collect(),
            ..Switch::default()
        };
        switch.label.chainage = tag.child("spotLocation").and_then(|location| self.chainage(location));
        let by_shape = self.legs_by_shape(tag, &mut switch);
        let branches = by_shape.map_or(["leftBranch", "rightBranch"].map(|kind| tag.child(kind)), |(legs, _)| legs);
        [switch.left, switch.right] = [(0, "branchLeft"), (1, "branchRight")].map(|(side, kind)| {
            let named = || logical.first()?.target(kind).zip(located.first());
            let road = branches[side].and_then(|branch| self.road(branch));
            road.or_else(|| named().and_then(|(leg, &toe)| self.named_leg(toe, leg)))
        });
        switch.speeds = branches.map(|branch| branch.and_then(|branch| self.speed(branch)));
        if by_shape.is_none() {
            self.roads_across(tag, &mut switch);
        }
        let road = switch.left.or(switch.right).or(switch.straight_roads.first().copied());
        switch.at = road.map(|road| road[0]).or(located.first().copied());
        let stated = tag.keyword("lockplan:side").or(by_shape.map(|(_, side)| side));
        switch.straight = stated.or_else(|| self.straight(tag, branches));
        self.default_course(tag, &mut switch);
        switch
    }

    /// Applies the normal lie that the infrastructure gives. A lie that the interlocking gives counts first.
    fn default_course(&mut self, tag: Tag<'a>, switch: &mut Switch) {
        let Some(course) = self.course(tag, "defaultCourse") else { return };
        if switch.has_assumed_sides {
            let message = format!("{} lies {course} by default, but nothing says which leg that is", tag.title());
            return self.file.report(tag, Finding::error(Code::RailmlJunction, message, "give it `continueCourse`"));
        }
        if switch.machines.is_empty() {
            switch.machines.push(PointMachine::default());
        }
        let normal = *switch.machines[0].normal.get_or_insert(course);
        if normal != course {
            let message = format!(
                "{} has the defaultCourse {course} and the preferredPosition {normal}, which is taken as normal",
                tag.title()
            );
            self.file.report(tag, Finding::warning(Code::RailmlLie, message, "correct one of them"));
        }
    }

    /// Returns the straight leg. The radii are the geometry, so they count before the courses.
    fn straight(&mut self, tag: Tag<'a>, branches: [Option<Tag>; 2]) -> Option<Side> {
        let radii = branches.map(|branch| branch.and_then(|branch| self.file.number(branch, "radius")));
        let (by_radius, by_course) = (straighter(radii), self.continues(tag));
        if let Some((radius, course)) = by_radius.zip(by_course).filter(|(radius, course)| radius != course) {
            let message = format!(
                "{} continues to the {course}, but by its radii the {radius} leg is the straighter, and is taken as such",
                tag.title()
            );
            self.file.report(tag, Finding::warning(Code::RailmlLie, message, "correct `continueCourse` or the radii"));
        }
        if let Some(course) = by_course.filter(|&course| self.course(tag, "branchCourse") == Some(course)) {
            let message = format!("{} both continues and branches to the {course}", tag.title());
            let hint = "correct `continueCourse` or `branchCourse`, and check the straight leg with `inspect`";
            self.file.report(tag, Finding::warning(Code::RailmlLie, message, hint));
        }
        let by_one_radius = match radii {
            [Some(0.0), None] => Some(Side::Left),
            [None, Some(0.0)] => Some(Side::Right),
            _ => None,
        };
        by_radius.or(by_course).or(by_one_radius)
    }

    fn machine(&mut self, logical: Tag) -> PointMachine {
        let is_local = logical.text("localOperated") == Some("mechanical")
            || logical.flag("isKeyLocked") == Some(true)
            || logical.text("numberOfBladeSwitchActuators") == Some("0");
        let related = logical.children_named("relatedMovableElement").filter_map(|other| other.text("ref"));
        PointMachine {
            id: logical.id().to_owned(),
            name: logical.text("lockplan:name").map(str::to_owned),
            normal: logical.keyword("preferredPosition"),
            speed: self.file.number(logical, "lockplan:speed").filter(|&speed| speed > 0.0),
            hand_worked: is_local || logical.flag("lockplan:handWorked") == Some(true),
            related: related.map(str::to_owned).collect(),
        }
    }
}
