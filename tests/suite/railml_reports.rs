//! What a railML file says that could change the table, and that lockplan does not act on, is reported.

use crate::railml_samples::{VERSION_2, VERSION_3, assert_says, changed, table};

/// The sample with `addition` after the first `marker`.
fn added(file: &str, marker: &str, addition: &str) -> String {
    changed(file, marker, &format!("{marker}{addition}"))
}

#[test]
fn the_samples_have_nothing_to_report() {
    for file in [VERSION_2, VERSION_3] {
        assert_eq!(
            table(file).codes().split(' ').filter(|code| code.contains("railml")).collect::<Vec<_>>(),
            ["warning:railml-section"]
        );
    }
}

#[test]
fn an_element_that_is_not_in_use_is_named_with_its_state() {
    let listed = |state: &str| {
        added(
            VERSION_3,
            "</functionalInfrastructure>",
            &format!("<infrastructureStates>{state}</infrastructureStates>"),
        )
    };
    let cases = [
        (
            added(
                VERSION_2,
                r#"normalPosition="straight">"#,
                r#"<states><state disabled="false" status="planned"/></states>"#,
            ),
            "S1",
            "planned",
        ),
        (
            added(VERSION_2, r#"<track id="siding">"#, r#"<states><state status="closed"/></states>"#),
            "siding",
            "closed",
        ),
        (
            added(VERSION_2, r#"<infrastructure id="i">"#, r#"<states><state status="conceptual"/></states>"#),
            "infrastructure",
            "conceptual",
        ),
        (added(VERSION_2, r#"name="B1""#, r#" disabled="true""#), "B1", "disabled"),
        (
            listed(
                r#"<infrastructureState><elementState refersToElement="s2" value="disabled"/></infrastructureState>"#,
            ),
            "B1",
            "disabled",
        ),
        (
            listed(
                r#"<infrastructureState value="planned"><elementState refersToElement="r2"/></infrastructureState>"#,
            ),
            "r2",
            "planned",
        ),
        (listed(r#"<infrastructureState value="planned"/>"#), "infrastructure", "planned"),
        (added(VERSION_3, r#"<name name="D"/>"#, r#"<elementState value="closed"/>"#), "derailerIS D", "closed"),
        (added(VERSION_3, r#"<name name="A"/>"#, r#"<isValid to="2019-01-01"/>"#), "signalIS A", "date"),
    ];
    let unchanged = table(VERSION_3);
    for (file, element, state) in cases {
        let table = table(file);
        assert_says(&table, "warning:railml-state", &[element, state]);
        table.assert_same(&unchanged);
    }
    let in_use = listed(
        r#"<infrastructureState value="planned"><elementState refersToElement="s2" value="operational"/></infrastructureState>"#,
    );
    assert!(!table(in_use).codes().contains("railml-state"));
}

#[test]
fn what_is_not_understood_or_has_no_place_in_a_table_is_a_warning() {
    let gate = r#"<tunnelGates><tunnelGateIS id="g"><spotLocation netElementRef="main" pos="5"/></tunnelGateIS></tunnelGates>"#;
    let cases = [
        (added(VERSION_2, "<ocsElements>", r#"<locks><lock id="k" pos="510"/></locks>"#), "unread", "lock k"),
        (added(VERSION_2, r#"name="A""#, r#" xmlns:x="urn:x" x:lamps="0""#), "unread", "x:lamps"),
        (added(VERSION_2, r#"name="B1""#, r#" distNearestDangerPoint="80""#), "unread", "distNearestDangerPoint"),
        (added(VERSION_2, "<tracks>", r#"<track id="loose"/>"#), "unused", "loose"),
        (added(VERSION_2, r#"id="j2""#, r#" detectionObject="obstacle""#), "unused", "j2"),
        (changed(VERSION_2, r#"normalPosition="straight""#, r#"normalPosition="plus""#), "lie", "`plus`"),
        (added(VERSION_3, "</switchesIS>", gate), "unread", "tunnelGateIS g"),
        (added(VERSION_3, "<tvdSections/>", r#"<movableCrossing id="mc"/>"#), "unread", "movableCrossing mc"),
        (added(VERSION_3, r#"<refersTo ref="w1"/>"#, "<hasPositionRestriction/>"), "unread", "m1"),
        (changed(VERSION_3, r#"<refersTo ref="w1"/>"#, r#"<refersTo ref="w9"/>"#), "unused", "m1"),
        (added(VERSION_3, r#"netElementRef="main" pos="100""#, r#" intrinsicCoord="0.4""#), "position", "j2"),
        (added(VERSION_3, r#"id="j2">"#, r#"<spotLocation netElementRef="main" pos="300"/>"#), "section", "j2"),
    ];
    for (file, code, words) in cases {
        let table = table(file);
        assert_says(&table, &format!("warning:railml-{code}"), &[words]);
        assert_eq!(table.errors(), "");
    }
}

#[test]
fn a_missing_part_a_repeated_id_and_an_unclear_yes_or_no_are_errors() {
    let include = r#"<xi:include xmlns:xi="http://www.w3.org/2001/XInclude" href="signals.xml"/>"#;
    assert_says(&table(added(VERSION_2, "<signals>", include)), "error:railml-reference", &["signals.xml"]);
    assert_says(&table(changed(VERSION_3, r#"id="r3""#, r#"id="r2""#)), "error:railml-reference", &["netRelation r2"]);
    assert_says(&table(added(VERSION_2, r#"name="B1""#, r#" virtual="yes""#)), "error:railml-value", &["B1", "`yes`"]);
}

#[test]
fn a_length_from_the_chainage_is_in_the_unit_of_its_system() {
    let post = |share, km| {
        format!(
            r#"<intrinsicCoordinate intrinsicCoord="{share}"><linearCoordinate positioningSystemRef="km" measure="{km}"/></intrinsicCoordinate>"#
        )
    };
    let measured = format!(
        r#"<netElement id="main"><associatedPositioningSystem>{}{}</associatedPositioningSystem></netElement>"#,
        post(0, 12.5),
        post(1, 13.5)
    );
    let file = changed(VERSION_3, r#"<netElement id="main" length="1000"/>"#, &measured);
    let in_units = |units| {
        added(
            &file,
            r#"version="3.1">"#,
            &format!(r#"<common><linearPositioningSystem id="km" units="{units}"/></common>"#),
        )
    };
    assert_eq!(table(in_units("km")).route("B1-East")["length_m"], 400.0);
    assert_says(&table(in_units("chains")), "error:railml-length", &["main"]);
}
