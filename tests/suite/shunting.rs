//! Shunt routes, and routes that pass signals.

use serde_json::json;

use crate::support::{EAST, Plan, passing_loop};

fn with_shunt_signals() -> Plan {
    let mut plan = passing_loop();
    plan.signal("Sh", 450.0, 0.0, EAST).with("KIND", "shunt").section("W2", 470.0, 0.0).named("B1").set("SHUNT", "yes");
    plan.named("Y").set("KIND", "entry");
    plan
}

fn with_intermediate() -> Plan {
    let mut plan = passing_loop();
    plan.signal("M", 900.0, 0.0, EAST).with("KIND", "intermediate").section("T0", 800.0, 0.0);
    plan
}

#[test]
fn a_shunt_route_has_no_overlap_and_never_leaves_the_station() {
    for rules in ["rs", "de"] {
        let table = with_shunt_signals().table(rules);
        let shunt: Vec<_> = table.routes().iter().filter(|route| route["kind"] == "shunt").collect();
        assert_eq!(shunt.iter().map(|route| &route["end"]).collect::<Vec<_>>(), ["B1", "B2"]);
        assert!(shunt.iter().all(|route| route["overlaps"] == json!([]) && route["start"] == "Sh"));
    }
}

#[test]
fn a_train_route_clears_the_shunt_signals_along_it_and_excludes_their_routes() {
    let table = with_shunt_signals().table("rs");
    assert_eq!((table.cell("A-B1", "shunt_signals"), table.ground("A-B1", "Sh-B1(S)")), ("Sh".into(), Some("section")));
    assert_eq!(table.route("Sh-B2(S)")["aspects"], json!([{"end": "4", "start": "shunt"}]));
}

#[test]
fn shunt_routes_have_rules_of_their_own() {
    let mut plan = with_shunt_signals();
    plan.symbol("DERAILER", "D", 650.0, 20.0, EAST);
    let table = plan.table("rs");
    assert!(!table.ids().contains("A-B2") && table.cell("Sh-B2(S)", "derailers_off") == "D");
    assert_eq!(table.cell("Sh-B1(S)", "flank"), "X2");
    assert_eq!(plan.table("extends = 'rs'\nshunt.flank = false").cell("Sh-B1(S)", "flank"), "");
    assert!(!plan.table("extends = 'rs'\nroutes.classes = [{ class = 'main' }]").ids().contains("Sh"));
}

#[test]
fn shunt_routes_have_a_sheet_of_their_own() {
    let mut book = crate::workbook::Book::open(crate::workbook::render(
        &with_shunt_signals(),
        "directions = ['1', '2']",
        lockplan::Format::Xlsx,
    ));
    book.has("Shunt routes", "Sh|B2|–|S1|W2 T2|shunt|Sh-B2(S)");
    assert!(!book.rows("Routes 2").concat().contains("(S)"));
}

#[test]
fn a_route_passes_an_intermediate_signal_where_the_pack_or_the_designer_asks() {
    assert!(!with_intermediate().table("rs").ids().contains("A-B1"));
    let by_pack = with_intermediate().table("extends = 'rs'\nroutes.through_intermediate = true");
    let by_designer = with_intermediate().table_with("rs", "[[route]]\nstart = 'A'\nend = 'B1'\nadd = true");
    for table in [by_pack, by_designer] {
        assert!(table.ids().starts_with("A-B1 A-B2 A-M ") && table.codes().is_empty());
        assert_eq!(
            (table.cell("A-B1", "sections"), table.cell("A-B1", "passed_signals")),
            ("W T0 T1".into(), "M".into())
        );
        assert_eq!(
            table.route("A-B1")["aspects"][0],
            json!({"end": "4", "start": "5a", "passed": [{"name": "M", "aspect": "6"}]})
        );
    }
}

#[test]
fn a_route_that_cannot_be_added_is_a_warning() {
    assert_eq!(
        passing_loop().table_with("rs", "[[route]]\nstart = 'B1'\nend = 'B2'\nadd = true").codes(),
        "warning:stale-decision"
    );
}

#[test]
fn a_decision_means_the_train_route_unless_it_names_a_class() {
    let mut plan = passing_loop();
    plan.named("A").set("SHUNT", "yes");
    let without = |class: &str| {
        plan.table_with("rs", &format!("[[route]]\nstart = 'A'\nend = 'B1'\nsuppress = true\n{class}")).0["suppressed"]
            [0]["id"]
            .clone()
    };
    assert_eq!([without(""), without("class = 'shunt'")], ["A-B1", "A-B1(S)"]);
}

/// The shunt signal Back stands behind the points, and faces them.
#[test]
fn a_shunt_route_ends_behind_a_signal_where_the_pack_says_so() {
    let mut plan = passing_loop();
    plan.signal("Back", 450.0, 0.0, EAST)
        .with("KIND", "shunt")
        .section("W2", 470.0, 0.0)
        .named("A")
        .set("KIND", "entry");
    plan.named("X1").set("SHUNT", "yes");
    assert!(!plan.table("generic").ids().contains("X1-Back"));

    let pack = "extends = 'generic'\nshunt.ends = ['shunt', 'buffer', 'reversal']";
    let table = plan.table(pack);
    let cells = ["points", "sections", "opposing_signals"].map(|key| table.cell("X1-Back(S)", key));
    assert_eq!(
        (cells, &table.route("X1-Back(S)")["reverses"]),
        (["S1+", "W2 W", "Back"].map(String::from), &json!(true))
    );
    assert_eq!(table.ground("X1-Back(S)", "A-B2"), Some("section"));

    let folder = crate::interlocking::with(&plan);
    folder.write("pack.toml", pack);
    folder.write("station.toml", "rules = 'pack.toml'");
    crate::interlocking::assert_proved(&folder, "");
    folder.write("reverse.txt", "train T at X1\nset X1-Back(S)\nrun T\nwait 300\nexpect X1-Back(S) released\nset Back-B2(S)\nwait 10\nexpect Back proceed");
    for command in ["table station.dxf", "check station.dxf station.xlsx", "simulate station.dxf reverse.txt"] {
        let ran = folder.run(command);
        assert_eq!(ran.status, 0, "{command}: {}{}", ran.stdout, ran.stderr);
    }
}
