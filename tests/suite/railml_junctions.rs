//! The normal and the straight leg of points in railML, and diamonds inside a track.

use crate::railml_convert::assert_round_trips;
use crate::railml_samples::{VERSION_2, VERSION_3, assert_says, changed, table};
use crate::support::Folder;

/// The lie that leads into the siding, and whether that route diverges.
fn into_siding(file: &str) -> (String, bool) {
    let table = table(file);
    (table.cell("A-B2", "points"), table.route("A-B2")["restricted"] == true)
}

#[test]
fn the_default_course_is_normal_unless_the_interlocking_prefers_the_other() {
    let both = changed(VERSION_3, r#"continueCourse="right""#, r#"continueCourse="right" defaultCourse="left""#);
    assert_eq!(into_siding(&both), ("S1-".into(), true));
    assert_says(&table(&both), "warning:railml-lie", &["S1", "defaultCourse left"]);
    let machine = r#"<switchIL id="m1" preferredPosition="right"><refersTo ref="w1"/></switchIL>"#;
    for file in [changed(&both, r#" preferredPosition="right""#, ""), changed(&both, machine, "")] {
        assert_eq!(into_siding(&file), ("S1+".into(), true));
        assert!(!table(&file).codes().contains("railml-lie"));
    }
}

#[test]
fn the_branch_of_version_2_may_be_the_straight_leg() {
    let with = |switch: &str, connection: &str| {
        changed(&changed(VERSION_2, r#"normalPosition="straight""#, switch), r#"course="left""#, connection)
    };
    let cases = [
        ("", r#"course="straight""#, "S1+", false),
        (r#"trackContinueCourse="right" normalPosition="straight""#, r#"course="straight""#, "S1+", false),
        (r#"normalPosition="right""#, r#"course="straight""#, "S1-", false),
        (r#"trackContinueRadius="300""#, r#"course="left" radius="0""#, "S1+", false),
        (r#"trackContinueCourse="straight""#, "", "S1-", true),
    ];
    for (switch, connection, lie, diverges) in cases {
        assert_eq!(into_siding(&with(switch, connection)), (lie.into(), diverges), "{switch} {connection}");
    }
    assert_says(&table(with("", r#"course="straight""#)), "warning:railml-lie", &["to which side S1"]);
    let contradictory = with(r#"trackContinueCourse="straight""#, r#"course="straight""#);
    assert_says(&table(contradictory), "error:railml-junction", &["both of its legs"]);
}

#[test]
fn ordinary_points_of_version_3_may_have_a_straight_branch() {
    let bare = changed(&changed(VERSION_3, r#" continueCourse="right""#, ""), r#" preferredPosition="right""#, "");
    let straight = changed(&bare, "<leftBranch", "<straightBranch");
    for file in [
        changed(&straight, "<rightBranch", "<turningBranch"),
        straight,
        changed(&bare, "<leftBranch", r#"<leftBranch radius="0""#),
    ] {
        assert_eq!(into_siding(&file), ("S1+".into(), false));
    }
}

/// Three lines of 1,000 m with a signal at 100 m and joints at 100, 500 and 900 m. Each crossing lists its places.
fn lines_3(crossings: &[&[(&str, u32)]]) -> String {
    let at = |line: &str, pos| {
        format!(r#"<spotLocation netElementRef="{line}" pos="{pos}" applicationDirection="normal"/>"#)
    };
    let line = |line: &str| {
        let joints =
            [100, 500, 900].map(|pos| format!("<trainDetectionElement>{}</trainDetectionElement>", at(line, pos)));
        let ends = [("W", 0), ("E", 1000)]
            .map(|(end, pos)| format!(r#"<border id="{end}{line}" isOpenEnd="true">{}</border>"#, at(line, pos)));
        let signal =
            format!(r#"<signalIS id="S{line}">{}<isTrainMovementSignal type="main"/></signalIS>"#, at(line, 100));
        joints.concat() + &ends.concat() + &signal
    };
    let crossing = |(index, places): (usize, &&[(&str, u32)])| {
        format!(
            r#"<crossing id="X{index}">{}</crossing>"#,
            places.iter().map(|&(line, pos)| at(line, pos)).collect::<String>()
        )
    };
    format!(
        r#"<railML version="3.1"><infrastructure><topology><netElements>{}</netElements></topology>
        <functionalInfrastructure><list>{}{}</list></functionalInfrastructure></infrastructure></railML>"#,
        ["a", "b", "c"].map(|line| format!(r#"<netElement id="{line}" length="1000"/>"#)).concat(),
        ["a", "b", "c"].map(line).concat(),
        crossings.iter().enumerate().map(crossing).collect::<String>()
    )
}

#[test]
fn diamonds_may_lie_inside_net_elements() {
    let file = lines_3(&[&[("a", 300), ("b", 650)], &[("c", 400), ("a", 700)]]);
    let table = table(&file);
    assert_eq!(table.ids(), "Sa-Ea Sb-Eb Sc-Ec");
    assert_eq!(["Sa-Ea", "Sb-Eb", "Sc-Ec"].map(|id| table.cell(id, "conflicts")), ["Sb-Eb Sc-Ec", "Sa-Ea", "Sa-Ea"]);
    assert!(table.routes().iter().all(|route| route["length_m"] == 900.0));
    assert_round_trips(&Folder::new().write("lines.railml", file), "generic");
}

#[test]
fn a_diamond_on_one_net_element_alone_is_an_error() {
    assert_says(&table(lines_3(&[&[("a", 300)]])), "error:railml-junction", &["X0", "what crosses"]);
}

#[test]
fn both_tracks_of_version_2_may_run_through_a_diamond() {
    let track = |line: &str, other: &str| {
        format!(
            r#"<track id="{line}"><trackTopology><trackBegin pos="0"><openEnd id="W{line}"/></trackBegin>
            <trackEnd pos="1000"><openEnd id="E{line}"/></trackEnd><connections>
            <crossing id="X{line}" pos="400" type="simpleCrossing"><connection id="c{line}" ref="c{other}"
            orientation="rightAngled"/></crossing></connections></trackTopology><ocsElements><signals>
            <signal id="S{line}" pos="100" dir="up" type="main"/></signals><trainDetectionElements>
            <trainDetector pos="100"/></trainDetectionElements></ocsElements></track>"#
        )
    };
    let table = table(format!(
        "<railml><infrastructure><tracks>{}</tracks></infrastructure></railml>",
        track("a", "b") + &track("b", "a")
    ));
    assert_eq!([table.ids(), table.cell("Sa-Ea", "conflicts")], ["Sa-Ea Sb-Eb", "Sb-Eb"]);
}

#[test]
fn a_fouling_detector_and_points_without_a_machine_reach_the_table() {
    let fouling =
        changed(VERSION_3, r#"<refersTo ref="w1"/>"#, r#"<refersTo ref="w1"/><hasFoulingTrainDetectors ref="j4"/>"#);
    let count = |file: &str| table(file).route("A-B1")["fouling"].as_array().unwrap().len();
    assert_eq!([count(VERSION_3), count(&fouling)], [0, 1]);

    let is_hand_worked = |file: &str| {
        let folder = Folder::new();
        folder.write("station.railml", file);
        let layout: serde_json::Value =
            serde_json::from_str(&folder.run("inspect station.railml --format json").stdout).unwrap();
        layout["points"][0]["hand_worked"] == true
    };
    assert!(!is_hand_worked(VERSION_3));
    assert!(is_hand_worked(&changed(VERSION_3, r#"id="m1""#, r#"id="m1" numberOfBladeSwitchActuators="0""#)));
    assert!(is_hand_worked(&changed(VERSION_2, r#"id="w1""#, r#"id="w1" remoteOperated="false""#)));
}
