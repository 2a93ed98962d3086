//! The German and British packs, and one station with every element under each pack.

use std::path::Path;

use lockplan::Format;
use serde_json::{Value, json};

use crate::overlaps::with_facing_points;
use crate::support::run::{list, text, words};
use crate::support::{Plan, Table, passing_loop};
use crate::workbook::{Book, render};

fn required(plan: &Plan, rules: &str, id: &str) -> f64 {
    plan.table(rules).route(id)["overlaps"][0]["required_m"].as_f64().unwrap()
}

fn aspects(route: &Value) -> String {
    list(&route["aspects"])
        .iter()
        .map(|pair| format!("{}>{}", text(&pair["end"]), text(&pair["start"])))
        .collect::<Vec<_>>()
        .join(" ")
}

#[test]
fn a_german_overlap_follows_speed_and_gradient() {
    let mut plan = passing_loop();
    for (speed, length) in [("30", 0.0), ("40", 50.0), ("60", 100.0), ("61", 200.0)] {
        plan.named("S1").set("SPEED", speed);
        assert_eq!(required(&plan, "de", "A-B2"), length);
    }
    plan.symbol("STRETCH", "G", 900.0, 0.0, 0.0);
    for (rise, length) in [("-1,4", 228.0), ("-9", 300.0), ("5", 200.0)] {
        plan.named("G").set("GRADIENT", rise);
        assert_eq!(required(&plan, "de", "A-B1"), length);
    }
    assert_eq!(required(&plan, "de", "Y-X1"), 300.0);
}

#[test]
fn ks_signals_show_and_announce_speeds() {
    let mut plan = passing_loop();
    plan.named("S1").set("SPEED", "65");
    let table = plan.table("de");
    assert_eq!(aspects(table.route("A-B1")), "Hp0>Ks2 Ks2>Ks1 Ks1>Ks1");
    assert_eq!(aspects(table.route("A-B2")), "Hp0>Ks2+Zs3:6 Ks2+Zs3:4>Ks1bl+Zs3:6+Zs3v:4 Ks1+Zs3:4>Ks1bl+Zs3:6+Zs3v:4");
}

#[test]
fn a_short_german_overlap_lowers_the_speed_until_the_onward_route_is_set() {
    let table = passing_loop()
        .table_with("de", "[[overlap]]\nsignal = 'B1'\nlength = 120\n[[overlap]]\nsignal = 'B1'\nto = 'Y'");
    let route = table.route("A-B1");
    assert_eq!(aspects(route), "Hp0>Ks2+Zs3:6 Ks2>Ks1 Ks1>Ks1");
    let figures = |overlap: &Value| {
        json!([overlap["length_m"], overlap["speed_kmh"], overlap["aspect"], words(&overlap["points"])])
    };
    assert_eq!(
        list(&route["overlaps"]).iter().map(figures).collect::<Value>(),
        json!([[120.0, 60.0, "Ks2+Zs3:6", ""], [400.0, null, "Ks2", "S2+"]])
    );
    assert!(text(&table.finds("warning:short-overlap", 1300.0, 0.0)["message"]).ends_with("lowered to 60 km/h"));
    assert_eq!(
        passing_loop().table_with("de", "[[overlap]]\nsignal = 'B1'\nto = 'Q'").codes(),
        "warning:stale-decision"
    );
}

#[test]
fn german_overlaps_leave_trailing_points_unlocked_and_may_share_track() {
    let (german, serbian) = (passing_loop().table("de"), passing_loop().table("rs"));
    assert_eq!(
        (german.overlaps("A-B1", "unlocked"), serbian.overlaps("A-B1", "unlocked")),
        (vec!["S2".into()], vec![String::new()])
    );
    assert_eq!(german.overlaps("A-B1", "conflicts"), ["B2-East Y-X2"]);
}

#[test]
fn the_german_workbook_has_the_tables_of_its_practice() {
    let mut book = Book::open(render(&with_facing_points(), "rules = 'de'", Format::Xlsx));
    let tables: Vec<String> =
        book.names().iter().filter(|name| name.starts_with("Ssl")).map(|name| name[..4].to_owned()).collect();
    assert_eq!(tables, ["Sslz", "Ssld", "Sslf", "Sslw", "Ssla"]);
    book.has("Sslz Zugstraßen", "Fahrstraße|Start|Ziel|Entscheidungsweichen|D-Weg|");
    book.has("Sslz Zugstraßen", "A-B2|A|B2|S1-|1*|");
    book.has("Sslz Zugstraßen", "A-B2|A|B2|S1-|2|");
    book.has("Sslf Flankenschutz", "S1|S1+|–|–|–|X2|");
}

#[test]
fn british_signals_have_four_aspects_or_three() {
    let mut plan = passing_loop();
    assert_eq!(aspects(plan.table("gb").route("AB(M)")), "R>Y Y>YY YY>G G>G");
    assert_eq!(aspects(plan.table("extends = 'gb'\naspects.count = 3").route("AB(M)")), "R>Y Y>G G>G");
    plan.named("A").set("ASPECTS", "3");
    assert_eq!(aspects(plan.table("gb").route("AB(M)")), "R>Y Y>G YY>G G>G");
}

#[test]
fn a_british_overlap_is_reduced_by_the_approach_speed_alone() {
    let mut plan = passing_loop();
    assert_eq!(required(&plan, "gb", "AA(M)"), 180.0);
    plan.symbol("STRETCH", "G", 900.0, 20.0, 0.0);
    for (speed, length) in [("64", 80.0), ("96", 135.0), ("100", 180.0)] {
        plan.named("G").set("SPEED", speed);
        assert_eq!(required(&plan, "gb", "AA(M)"), length);
    }
}

#[test]
fn british_routes_are_lettered_from_left_to_right_and_have_classes() {
    let table = passing_loop().table_with("gb", "[[route]]\nstart = 'A'\nend = 'B1'\nalso = ['warning', 'call-on']");
    assert_eq!(table.ids(), "AB(M) AB(W) AB(C) AA(M) B1A(M) B2A(M) X1A(M) X2A(M) YA(M) YB(M)");
    assert_eq!(["AA(M)", "YA(M)"].map(|id| table.route(id)["end"].clone()), ["B2", "X1"]);
    assert_eq!(
        (aspects(table.route("AB(W)")), &table.route("AB(W)")["overlaps"][0]["required_m"]),
        ("R>Y".into(), &json!(45.0))
    );
    assert_eq!((table.cell("AB(C)", "may_be_occupied"), &table.route("AB(C)")["overlaps"]), ("T1".into(), &json!([])));
    assert_eq!(
        (table.cell("AB(M)", "approach_sections"), &table.route("AB(M)")["approach_locking_s"]),
        ("LW".into(), &json!(120.0))
    );
    assert_eq!(
        passing_loop().table_with("rs", "[[route]]\nstart = 'A'\nend = 'B1'\nalso = ['call-on']").codes(),
        "warning:stale-decision"
    );
}

#[test]
fn a_british_overlap_swings_and_its_sections_are_conditional() {
    let plan = with_facing_points();
    assert_eq!(plan.table("gb").overlaps("AA(M)", "swinging"), ["S3", "S3"]);
    assert_eq!(plan.table("rs").overlaps("A-B2", "swinging"), ["", ""]);
    let mut book = Book::open(render(&plan, "rules = 'gb'\ndirections = ['1', '2']", Format::Xlsx));
    book.has("Routes 2", "AA(M)|A|B2|main|–|S1|X1|W T2 G (E or S3R) (Siding or S3N)|");
}

#[test]
fn the_station_with_every_element_has_its_table_under_each_pack() {
    let drawing = Path::new("drawings/every-element.dxf");
    let station = lockplan::Station::read(drawing, &lockplan::Project::default()).unwrap();
    let layout = String::from_utf8(station.render(Format::Json).unwrap()).unwrap();
    let kinds = "main entry exit intermediate block limit shunt distant virtual diamond single-slip double-slip three-way buffer open-line siding";
    assert!(
        kinds.split(' ').all(|kind| layout.contains(&format!("\"kind\":\"{kind}\"")))
            && !layout.contains("[]\n}")
            && station.findings().is_empty()
    );
    for pack in ["generic", "rs", "de", "gb"] {
        let table = Table::of(drawing, pack);
        let line = |route: &Value| {
            let overlap = |overlap: &Value| {
                format!(
                    "\n    overlap {} m: {}: {}: {}",
                    overlap["required_m"],
                    words(&overlap["points"]),
                    words(&overlap["sections"]),
                    words(&overlap["flank"])
                )
            };
            let lists = ["points", "sections", "flank", "flank_space", "level_crossings"]
                .map(|key| words(&route[key]))
                .join(" | ");
            let overlaps: String = list(&route["overlaps"]).iter().map(overlap).collect();
            format!(
                "{} {} | {lists} | {} conflicts{overlaps}\n",
                text(&route["id"]),
                text(&route["aspects"][0]["start"]),
                list(&route["conflicts"]).len()
            )
        };
        insta::assert_snapshot!(pack, table.routes().iter().map(line).collect::<String>() + &table.codes());
        let rules = lockplan::Rules::load(pack).unwrap();
        assert!(
            Book::open(lockplan::ControlTable::new(&station, &rules).render(Format::Xlsx).unwrap()).names().len() > 10
        );
    }
}
