//! Reads the switches and crossings on a track of railML 2, with their legs and normal lies.

use super::states::report_not_in_use;
use super::straighter;
use super::version2::Version2Reader;
use crate::common::code::Code;
use crate::common::finding::Finding;
use crate::layout::Side;
use crate::railml::net::{BranchSpeed, PointMachine, Switch, TrackEnd};
use crate::railml::xml::Tag;

fn is_straight(tag: Tag, course: &str) -> bool {
    tag.text(course).is_some_and(|word| word.eq_ignore_ascii_case("straight"))
}

impl<'a> Version2Reader<'a, '_> {
    /// Reports an error for a switch or a crossing that the file does not describe well enough.
    pub fn report_unclear(&mut self, tag: Tag, fault: &str, hint: &str) {
        self.file.report(tag, Finding::error(Code::RailmlJunction, format!("{} {fault}", tag.title()), hint));
    }

    /// Reads a switch or a crossing. `through` are the ends of the track before and after it. Returns whether the toe
    /// is on the track after it.
    pub fn junction(&mut self, tag: Tag<'a>, through: [TrackEnd; 2]) -> bool {
        let mut switch = Switch { label: self.label(tag), at: Some(through[0]), ..Switch::default() };
        self.link(through[0], through[1], true);
        if let Some(twin) = self.twin(tag) {
            self.half_diamond(tag, twin, through[0], switch);
            return false;
        }
        // A branch may lead straight to another switch, so each gets a track of no length.
        let mut branches = Vec::new();
        for connection in tag.children_named("connection") {
            let stub = self.add_track(&switch.label, 0.0);
            self.connections.push((connection, TrackEnd::last(stub)));
            branches.push((connection, TrackEnd::first(stub)));
        }
        let count_oriented =
            |way: &str| branches.iter().filter(|(connection, _)| connection.text("orientation") == Some(way)).count();
        let is_trailing = count_oriented("incoming") == branches.len();
        if tag.kind() == "crossing" {
            self.crossing(tag, through, &mut branches, &mut switch);
        } else if branches.is_empty() || !(is_trailing || count_oriented("outgoing") == branches.len()) {
            let hint = "give it a connection with `orientation` incoming or outgoing";
            self.report_unclear(tag, "does not say which way it faces", hint);
            return false;
        } else {
            let [toe, onward] = if is_trailing { [through[1], through[0]] } else { through };
            self.points(tag, [toe, onward], &branches, &mut switch);
        }
        self.net.switches.push(switch);
        is_trailing
    }

    fn points(&mut self, tag: Tag, through: [TrackEnd; 2], branches: &[(Tag, TrackEnd)], switch: &mut Switch) {
        for &(connection, end) in branches {
            self.link(through[0], end, true);
            if connection.flag("passable") == Some(false) {
                report_not_in_use(self.file, connection, &format!("the branch of {}", tag.title()), "not passable");
            }
        }
        let mut normal = tag.keyword("normalPosition");
        match *branches {
            [branch] => {
                let straight = self.ordinary_points(tag, through, branch, switch);
                normal = normal.or(straight.filter(|_| is_straight(tag, "normalPosition")));
            }
            _ => self.three_way_points(through, branches, switch),
        }
        let hand_worked = tag.flag("remoteOperated") == Some(false);
        switch.machines.push(PointMachine { normal, hand_worked, ..PointMachine::default() });
    }

    /// Returns the leg that the courses call straight. The radii may still make the other one the straighter.
    fn ordinary_points(
        &mut self,
        tag: Tag,
        through: [TrackEnd; 2],
        (connection, end): (Tag, TrackEnd),
        switch: &mut Switch,
    ) -> Option<Side> {
        let is_branch_straight = is_straight(connection, "course");
        let is_track_straight = is_straight(tag, "trackContinueCourse");
        if is_branch_straight && is_track_straight {
            let hint = "set `course` of its connection, or its `trackContinueCourse`, to left or right";
            self.report_unclear(tag, "says that both of its legs are straight", hint);
        }
        let stated = connection.keyword("course").or(tag.keyword("trackContinueCourse").map(Side::other));
        switch.has_assumed_sides = stated.is_none();
        // Where one leg is called straight, a normal position to the left or right can only mean the other.
        let diverging = tag.keyword("normalPosition").unwrap_or(Side::Left);
        let assumed = if is_branch_straight { Some(diverging.other()) } else { is_track_straight.then_some(diverging) };
        let side: Side = stated.or(assumed)?;
        let (mut legs, mut radii) = ([Some(through); 2], [self.file.number(tag, "trackContinueRadius"); 2]);
        legs[side as usize] = Some([through[0], end]);
        radii[side as usize] = self.file.number(connection, "radius");
        [switch.left, switch.right] = legs;
        switch.speeds[side as usize] = self.file.speed(connection, "maxSpeed").map(BranchSpeed::both_ways);
        let by_course = if is_branch_straight { side } else { side.other() };
        switch.straight = straighter(radii).filter(|_| !is_branch_straight && !is_track_straight).or(Some(by_course));
        Some(by_course)
    }

    /// Assigns the legs of three-way points. Each connection must have a different course, and the track itself takes
    /// the course that remains.
    fn three_way_points(&mut self, through: [TrackEnd; 2], branches: &[(Tag, TrackEnd)], switch: &mut Switch) {
        let (mut legs, mut middle) = ([None; 2], None);
        for &(connection, end) in branches {
            let limit = self.file.speed(connection, "maxSpeed");
            if let Some(side) = connection.keyword::<Side>("course") {
                legs[side as usize] = Some([through[0], end]);
                switch.speeds[side as usize] = limit.map(BranchSpeed::both_ways);
            } else if is_straight(connection, "course") {
                middle = Some(end);
                switch.straight_speeds.extend(limit.map(|limit| (end, limit)));
            }
        }
        [switch.left, switch.right] = legs.map(|leg| leg.or(middle.and(Some(through))));
    }

    /// Finds the crossing on another track that is the same diamond. All connections of each of the two lead to the
    /// other.
    fn twin(&self, crossing: Tag<'a>) -> Option<Tag<'a>> {
        let only_partner = |tag: Tag<'a>| {
            let is_diamond = tag.kind() == "crossing"
                && matches!(tag.text("type"), None | Some("simpleCrossing"))
                && tag.children_named("connection").all(|connection| connection.flag("passable") != Some(true));
            let partners =
                tag.children_named("connection").map(|connection| self.file.find(connection.text("ref")?)?.parent());
            let partners: Vec<Tag> = partners.collect::<Option<_>>()?;
            let first = *partners.first()?;
            let is_one_other = first.id() != tag.id() && partners.iter().all(|partner| partner.id() == first.id());
            (is_diamond && is_one_other).then_some(first)
        };
        only_partner(crossing).filter(|&twin| only_partner(twin).is_some_and(|back| back.id() == crossing.id()))
    }

    /// Reads one of the two crossings of a diamond through which both tracks run on. The first of the two gives the
    /// name.
    fn half_diamond(&mut self, tag: Tag<'a>, twin: Tag, at: TrackEnd, switch: Switch) {
        if tag.text("type").or(twin.text("type")).is_none() {
            self.report_unclear(tag, "does not say whether it is a diamond or a slip", "set `type` to simpleCrossing");
        }
        if let Some(connection) =
            tag.children_named("connection").find(|connection| connection.text("maxSpeed").is_some())
        {
            let message = format!("{} does not say for which track its speed is, so it is left out", tag.title());
            self.file
                .report(connection, Finding::warning(Code::RailmlSpeed, message, "give the speed as a speedChange"));
        }
        match self.half_diamonds.remove(twin.id()) {
            Some(other) => self.link(other, at, false),
            None => {
                self.half_diamonds.insert(tag.id(), at);
                self.net.switches.push(Switch { is_diamond: true, ..switch });
            }
        }
    }

    fn crossing(&mut self, tag: Tag, through: [TrackEnd; 2], branches: &mut [(Tag, TrackEnd)], switch: &mut Switch) {
        branches.sort_by_key(|(connection, _)| connection.text("orientation") != Some("incoming"));
        let [(before, entry), (after, exit)] = *branches else {
            let hint = "give it two connections, one for each side of the track that crosses";
            switch.at = None;
            return self.report_unclear(tag, "does not have two connections", hint);
        };
        self.link(entry, exit, true);
        self.link(through[0], entry, false);
        switch.straight_roads = vec![through, [entry, exit]];
        let passable = [before, after].map(|branch| branch.flag("passable"));
        let has_curved_road = match (tag.text("type"), passable) {
            (Some("simpleCrossing"), _) | (None, [Some(false), Some(false)]) => [false; 2],
            (Some("doubleSwitchCrossing"), _) => [true; 2],
            (Some("simpleSwitchCrossing"), [first, second]) if first.unwrap_or(false) != second.unwrap_or(false) => {
                passable.map(|road| road == Some(true))
            }
            (Some("simpleSwitchCrossing"), _) => {
                let hint =
                    "set passable=\"true\" on the connection that the curved road takes, and \"false\" on the other";
                return self.report_unclear(tag, "does not say on which side its curved road is", hint);
            }
            _ => {
                let hint = "set `type` to simpleCrossing, simpleSwitchCrossing or doubleSwitchCrossing";
                return self.report_unclear(tag, "does not say whether it is a diamond or a slip", hint);
            }
        };
        switch.is_diamond = has_curved_road == [false; 2];
        let orientations = [before, after].map(|branch| branch.text("orientation"));
        if has_curved_road != [false; 2] && orientations != [Some("incoming"), Some("outgoing")] {
            let hint = "give one connection the orientation incoming, and the other outgoing";
            return self.report_unclear(tag, "does not say which way its curved roads run", hint);
        }
        for (road, _) in
            [[entry, through[1]], [through[0], exit]].into_iter().zip(has_curved_road).filter(|&(_, has_road)| has_road)
        {
            self.link(road[0], road[1], true);
        }
        for (index, (connection, end)) in [(before, entry), (after, exit)].into_iter().enumerate() {
            let limit = self.file.speed(connection, "maxSpeed");
            if switch.is_diamond {
                switch.straight_speeds.extend(limit.map(|limit| (end, limit)));
            } else {
                switch.speeds[index] = limit.map(BranchSpeed::both_ways);
            }
            if has_curved_road[index] && passable[index] == Some(false) {
                report_not_in_use(self.file, connection, &format!("a curved road of {}", tag.title()), "not passable");
            }
        }
    }
}
