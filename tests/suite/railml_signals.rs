//! Signals in railML that are virtual, fixed boards, or located more than once.

use crate::railml_samples::{VERSION_2, VERSION_3, assert_says, changed, table, table_with};

/// Two signals on the main track face the points: V at its joint, and R behind it.
fn guarded_2(attributes: &str) -> String {
    let signals = format!(
        r#"<signal id="V" pos="600" dir="down" {attributes}/><signal id="R" pos="1100" dir="down" type="main"/></signals>"#
    );
    changed(VERSION_2, "</signals>", &signals)
}

/// The same in railML 3, with the rest of V's element and the attributes of its `signalIL`.
fn guarded_3(rest: &str, logical: &str) -> String {
    let at = |pos| format!(r#"<spotLocation netElementRef="main" applicationDirection="reverse" pos="{pos}"/>"#);
    let signals = format!(
        r#"<signalIS id="V" {rest}{}</signalIS>
        <signalIS id="R">{}<isTrainMovementSignal type="main"/></signalIS></signalsIS>"#,
        at(100),
        at(600)
    );
    let logical = format!(r#"<signalIL id="lV" {logical}><refersTo ref="V"/></signalIL></signalsIL>"#);
    changed(&changed(VERSION_3, "</signalsIS>", &signals), "</signalsIL>", &logical)
}

fn protector(file: &str) -> String {
    table(file).cell("A-B2", "flank")
}

#[test]
fn a_virtual_signal_protects_no_flank_whatever_its_kind() {
    assert_eq!([protector(&guarded_2(r#"type="main""#)), protector(&guarded_3(">", r#"function="exit""#))], ["V"; 2]);
    let files = [
        guarded_2(r#"type="main" virtual="true""#),
        guarded_2(r#"function="exit" virtual="1""#),
        guarded_2(r#"type="shunting" virtual="true""#),
        guarded_3(">", r#"function="exit" isVirtual="true""#),
        guarded_3(r#"><signalConstruction type="virtual"/>"#, r#"function="exit""#),
    ];
    for file in files {
        assert_eq!(protector(&file), "R");
        assert_says(&table(&file), "warning:railml-signal", &["virtual", ": V"]);
        assert_eq!(table_with(&file, "[signal_kinds]\nmain = 'V'").cell("A-B2", "flank"), "R");
    }
    let confirmed = table_with(guarded_2(r#"virtual="true""#), "[signal_kinds]\nvirtual = 'V'");
    assert!(confirmed.ids().contains("R-V") && !confirmed.codes().contains("railml-signal"));
}

#[test]
fn a_fixed_board_without_a_kind_is_no_main_signal() {
    let files = [
        guarded_2(r#"switchable="false""#),
        guarded_2(r#"switchable="false" function="home""#),
        guarded_2(r#"ruleCode="whistle""#),
        guarded_3(r#"isSwitchable="false"><isTrainMovementSignal/>"#, ""),
        guarded_3(r#"><isTrainMovementSignal/><signalConstruction type="board"/>"#, ""),
    ];
    for file in files {
        assert_eq!(protector(&file), "R");
        assert_says(&table(&file), "warning:railml-signal", &["left out", ": V"]);
        assert_eq!(table_with(&file, "[signal_kinds]\nmain = 'V'").cell("A-B2", "flank"), "V");
    }
    assert_eq!(protector(&guarded_2(r#"switchable="true""#)), "V");
    assert_eq!(
        protector(&guarded_3(r#"isSwitchable="false"><isTrainMovementSignal/><signalConstruction type="light"/>"#, "")),
        "V"
    );
}

#[test]
fn a_marker_keeps_its_kind_with_a_warning() {
    let etcs = guarded_3(r#"isSwitchable="false"><isEtcsSignal/>"#, r#"function="exit" isVirtual="true""#);
    for file in [etcs, guarded_2(r#"type="main" switchable="false""#)] {
        assert!(table(&file).ids().contains("V-West"));
        assert_says(&table(&file), "warning:railml-signal", &["markers", ": V"]);
    }
}

#[test]
fn a_signal_takes_what_its_template_says() {
    let template = r#"<signalIS id="dummy"><signalConstruction type="virtual"/></signalIS></signalsIS>"#;
    let file = changed(&guarded_3(r#"basedOnTemplate="dummy">"#, r#"function="exit""#), "</signalsIS>", template);
    assert_eq!(protector(&file), "R");
}

fn located(element: &str, pos: u32, direction: &str) -> String {
    format!(r#"<spotLocation netElementRef="{element}" applicationDirection="{direction}" pos="{pos}"/>"#)
}

#[test]
fn a_signal_or_derailer_at_several_places_or_for_both_directions_is_an_error() {
    let (signal, derailer) = (located("toe", 300, "normal"), located("siding", 650, "normal"));
    let cases = [
        (&signal, located("toe", 300, "reverse"), "signalIS A"),
        (&signal, located("toe", 100, "normal"), "signalIS A"),
        (&signal, located("main", 300, "normal"), "signalIS A"),
        (&derailer, located("siding", 650, "reverse"), "derailerIS D"),
    ];
    for (first, second, title) in cases {
        let file = changed(VERSION_3, first, &format!("{first}{second}"));
        assert_says(&table(file), "error:railml-position", &[title, "several places"]);
    }
}

#[test]
fn one_place_may_be_given_on_each_element_that_ends_there() {
    let with = |locations: &str| {
        let joint = r#"<spotLocation netElementRef="toe" pos="300"/>"#;
        table(changed(&changed(VERSION_3, &located("toe", 300, "normal"), locations), joint, locations))
    };
    let toe = located("toe", 500, "normal");
    with(&toe)
        .assert_same(&with(&[located("siding", 800, "reverse"), located("main", 0, "normal"), toe.clone()].concat()));
    assert_says(&with(&(toe + &located("main", 0, "reverse"))), "error:railml-position", &["signalIS A"]);
}
