//! Speeds and gradients in railML: their direction, their extent, and what they do to routes and overlaps.

use serde_json::Value;

use crate::railml_convert::assert_round_trips;
use crate::railml_samples::{VERSION_2, VERSION_3, assert_says, changed, table};
use crate::support::{Folder, Table};

/// A line of 2,000 m, with the routes A-C from 300 to 1,300 m and Z-Y back again.
fn line_2(elements: &str) -> String {
    let joints =
        [300, 1300, 1350, 1500, 1600].map(|pos| format!(r#"<trainDetector id="j{pos}" pos="{pos}"/>"#)).concat();
    let signals = [("A", 300, "up"), ("C", 1300, "up"), ("Z", 1300, "down"), ("Y", 300, "down")]
        .map(|(name, pos, dir)| format!(r#"<signal id="{name}" pos="{pos}" dir="{dir}" type="main"/>"#))
        .concat();
    format!(
        r#"<railml version="2.4"><infrastructure><tracks><track id="t"><trackTopology>
        <trackBegin pos="0"><openEnd id="W"/></trackBegin><trackEnd pos="2000"><openEnd id="E"/></trackEnd></trackTopology>
        <trackElements><changes>{elements}</changes></trackElements><ocsElements><signals>{signals}</signals>
        <trainDetectionElements>{joints}</trainDetectionElements></ocsElements></track></tracks></infrastructure></railml>"#
    )
}

/// The same line in railML 3. Its second half is the net element `b`, which runs against `a`.
fn line_3(elements: &str) -> String {
    let at = |pos: u32, is_up: bool| {
        let (element, pos, is_normal) = if pos < 1000 { ("a", pos, is_up) } else { ("b", 2000 - pos, !is_up) };
        let direction = if is_normal { "normal" } else { "reverse" };
        format!(r#"<spotLocation netElementRef="{element}" pos="{pos}" applicationDirection="{direction}"/>"#)
    };
    let joints = [300, 1300, 1350, 1500, 1600]
        .map(|pos| format!(r#"<trainDetectionElement id="j{pos}">{}</trainDetectionElement>"#, at(pos, true)));
    let signals =
        [("A", 300, true), ("C", 1300, true), ("Z", 1300, false), ("Y", 300, false)].map(|(name, pos, is_up)| {
            format!(r#"<signalIS id="{name}">{}<isTrainMovementSignal type="main"/></signalIS>"#, at(pos, is_up))
        });
    let ends = [("W", 0), ("E", 2000)]
        .map(|(name, pos)| format!(r#"<border id="{name}" isOpenEnd="true">{}</border>"#, at(pos, true)));
    format!(
        r#"<railML version="3.1"><infrastructure><topology><netElements><netElement id="a" length="1000"/>
        <netElement id="b" length="1000"/></netElements><netRelations><netRelation id="r" positionOnA="1" positionOnB="1"
        navigability="Both"><elementA ref="a"/><elementB ref="b"/></netRelation></netRelations></topology>
        <functionalInfrastructure><list>{}{}{}{elements}</list></functionalInfrastructure></infrastructure></railML>"#,
        joints.concat(),
        signals.concat(),
        ends.concat()
    )
}

/// Each part is a net element, whether it keeps its orientation, and the two positions.
fn along(direction: &str, parts: &[(&str, bool, f64, f64)]) -> String {
    let part = |(element, keeps, from, to): &(&str, bool, f64, f64)| {
        format!(
            r#"<associatedNetElement netElementRef="{element}" keepsOrientation="{keeps}" posBegin="{from}" posEnd="{to}"/>"#
        )
    };
    format!(
        r#"<linearLocation applicationDirection="{direction}">{}</linearLocation>"#,
        parts.iter().map(part).collect::<String>()
    )
}

fn limit_40(direction: &str, parts: &[(&str, bool, f64, f64)]) -> String {
    line_3(&format!(r#"<speedSection id="v" maxSpeed="40">{}</speedSection>"#, along(direction, parts)))
}

fn speeds(table: &Table) -> [Option<f64>; 2] {
    ["A-C", "Z-Y"].map(|id| table.route(id)["speed_kmh"].as_f64())
}

/// The overlap that the pack demands beyond C.
fn required(file: &str, rules: &str) -> Value {
    Table::of(&Folder::new().write("line.railml", file), rules).route("A-C")["overlaps"][0]["required_m"].clone()
}

#[test]
fn a_speed_of_version_3_holds_in_its_direction_also_over_a_turned_element() {
    for (direction, expected) in
        [("normal", [Some(40.0), None]), ("reverse", [None, Some(40.0)]), ("both", [Some(40.0); 2])]
    {
        let file = limit_40(direction, &[("a", true, 400.0, 1000.0), ("b", false, 1000.0, 800.0)]);
        assert_eq!(speeds(&table(&file)), expected, "{direction}");
        assert!(!table(&file).codes().contains("railml-speed"));
        assert_eq!(required(&file, "de"), if direction == "reverse" { 200.0 } else { 50.0 });
        assert_round_trips(&Folder::new().write("line.railml", file), "de");
    }
}

#[test]
fn a_direction_that_can_be_read_in_two_ways_is_reported() {
    for part in [("a", false, 400.0, 900.0), ("a", true, 900.0, 400.0)] {
        assert_says(&table(limit_40("normal", &[part])), "warning:railml-speed", &["speedSection v", "two ways"]);
    }
    assert_says(&table(limit_40("up", &[("a", true, 400.0, 900.0)])), "error:railml-value", &["`up`"]);
}

#[test]
fn a_speed_of_version_2_holds_in_its_direction_up_to_the_next() {
    let cases = [
        (r#"<speedChange pos="0" dir="up" vMax="40"/>"#, [Some(40.0), None]),
        (r#"<speedChange pos="2000" dir="down" vMax="40"/>"#, [None, Some(40.0)]),
        (r#"<speedChange pos="0" vMax="40"/>"#, [Some(40.0); 2]),
        (
            r#"<speedChange pos="0" dir="both" vMax="40"/><speedChange pos="200" dir="up" vMax="90"/>"#,
            [Some(90.0), Some(40.0)],
        ),
        (r#"<speedChange pos="2000" dir="down" vMax="40"/><speedChange pos="1400" dir="down" vMax="end"/>"#, [None; 2]),
    ];
    for (changes, expected) in cases {
        assert_eq!(speeds(&table(line_2(changes))), expected, "{changes}");
    }
}

#[test]
fn a_limit_that_ends_before_the_signal_does_not_shorten_the_overlap() {
    let by_approach =
        "extends = 'de'\nname = 'approach'\n[overlap.speed_of]\nid = 'T-1'\nvalue = 'approach'\nassumed = 'a test'";
    let up_to = |pos| {
        line_2(&format!(r#"<speedChange pos="0" dir="up" vMax="40"/><speedChange pos="{pos}" dir="up" vMax="end"/>"#))
    };
    assert_eq!([required(&up_to(700.0), by_approach), required(&up_to(1299.6), by_approach)], [200.0, 50.0]);
    assert_eq!(speeds(&table(up_to(300.4))), [None; 2]);
}

#[test]
fn a_fall_counts_though_a_steeper_rise_is_next_to_it() {
    let second = line_2(r#"<gradientChange pos="300" slope="12"/><gradientChange pos="900" slope="-2"/>"#);
    let curve = |rise, part| format!(r#"<gradientCurve gradient="{rise}">{}</gradientCurve>"#, along("both", &[part]));
    let third = line_3(&(curve(12, ("a", true, 300.0, 900.0)) + &curve(2, ("b", true, 0.0, 1000.0))));
    assert_eq!([required(&second, "de"), required(&third, "de")], [240.0, 240.0]);
}

#[test]
fn points_have_a_speed_for_each_direction_and_for_their_straight_leg() {
    let back = r#"<signalIS id="R"><spotLocation netElementRef="siding" applicationDirection="normal" pos="700"/>
        <isTrainMovementSignal type="main"/></signalIS></signalsIS>"#;
    let file = changed(VERSION_3, "</signalsIS>", back);
    let file = changed(&file, r#"branchingSpeed="50""#, r#"branchingSpeed="50" joiningSpeed="30""#);
    let file = changed(&file, r#"<rightBranch "#, r#"<rightBranch branchingSpeed="90" "#);
    let speeds = ["A-B2", "R-West", "A-B1", "B1-East"].map(|id| table(&file).route(id)["speed_kmh"].as_f64());
    assert_eq!(speeds, [Some(50.0), Some(30.0), Some(90.0), None]);
    assert_round_trips(&Folder::new().write("station.railml", file), "generic");

    let alike = changed(VERSION_3, r#"<rightBranch "#, r#"<rightBranch branchingSpeed="50" "#);
    assert_says(&table(alike), "warning:railml-speed", &["both legs of S1"]);
    let straight = changed(VERSION_2, r#"course="left""#, r#"course="straight""#);
    assert_eq!(table(straight).route("A-B2")["speed_kmh"], 50.0);
}

#[test]
fn speeds_and_gradients_that_are_not_taken_as_written_are_reported() {
    let whole = limit_40("both", &[("a", true, 0.0, 1000.0)]);
    let temporary = table(changed(&whole, r#"maxSpeed="40""#, r#"maxSpeed="40" isTemporary="true""#));
    assert_says(&temporary, "warning:railml-unused", &["temporary", "speedSection v"]);
    assert_eq!(speeds(&temporary), [None; 2]);
    assert_eq!(table(changed(&whole, r#""40""#, r#""end""#)).errors(), "");
    let cases = [
        (line_3(r#"<speedSection id="v" maxSpeed="40"/>"#), "warning:railml-unused", "no track"),
        (changed(&whole, r#""40""#, r#""0""#), "warning:railml-speed", "maxSpeed 0"),
        (line_3(r#"<gradientCurve id="g" deltaGradient="3"/>"#), "warning:railml-unused", "no constant gradient"),
        (line_2(r#"<speedChange pos="0" vMax="40" etcsTrainCategory="2"/>"#), "warning:railml-speed", "some trains"),
        (line_2(r#"<gradientChange pos="0" slope="4" dir="down"/>"#), "warning:railml-speed", "rising toward"),
        (
            line_2(r#"<speedChange pos="0" vMax="40"/><speedChange pos="0" vMax="90"/>"#),
            "warning:railml-speed",
            "several",
        ),
    ];
    for (file, code, words) in cases {
        assert_says(&table(file), code, &[words]);
    }
}
