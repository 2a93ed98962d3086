//! What stands in for flank protection, so that it costs no parallel move: in the table, in `check` and in the proof.

use std::collections::HashSet;

use proptest::prelude::*;
use serde_json::{Value, json};

use crate::hard_cases::with_points_between_two_lines;
use crate::interlocking::{ask, assert_proved, assert_refuted, with};
use crate::support::generated::seeded;
use crate::support::run::{list, text};
use crate::support::throat::throat;
use crate::support::{EAST, Folder, Plan, Table, WEST};
use crate::workbook::Book;

/// A double line with a double branch. The down branch crosses the up main line by the diamond X.
///
/// ```text
///                       /----------------<D---- BranchUp
///                      /   /------------------- BranchDown
/// UpWest  ---------- S2 - X --------------<B--- UpEast
/// DownWest --A>------- S1 --------------------- DownEast
/// ```
pub fn double_junction() -> Plan {
    let mut plan = Plan::default();
    plan.track(&[(0.0, 0.0), (1500.0, 0.0)]).track(&[(0.0, 20.0), (1500.0, 20.0)]);
    plan.track(&[(600.0, 0.0), (720.0, 40.0), (1500.0, 40.0)]).track(&[(560.0, 20.0), (680.0, 60.0), (1500.0, 60.0)]);
    plan.points("S1", 600.0, 0.0).points("S2", 560.0, 20.0).symbol("CROSSING", "X", 660.0, 20.0, 0.0);
    plan.boundary("DownWest", 0.0, 0.0).boundary("UpWest", 0.0, 20.0);
    for (name, y) in [("DownEast", 0.0), ("UpEast", 20.0), ("BranchDown", 40.0), ("BranchUp", 60.0)] {
        plan.boundary(name, 1500.0, y).joint(900.0, y).section(&format!("T{name}"), 1200.0, y);
    }
    plan.signal("A", 400.0, 0.0, EAST).signal("B", 900.0, 20.0, WEST).signal("D", 900.0, 60.0, WEST);
    plan.joint(630.0, 10.0).joint(610.0, 20.0).joint(400.0, 20.0);
    plan.section("T1", 500.0, 0.0).section("T2", 500.0, 20.0).section("TX", 800.0, 20.0);
    plan
}

fn lines(part: &Value) -> Vec<&str> {
    list(&part["flank_alternatives"]).iter().map(|alternative| text(&alternative["text"])).collect()
}

/// The pairs of train routes that share no section and no points, do not foul or oppose each other, and yet conflict.
pub fn lost_moves(table: &Table) -> Vec<String> {
    let names = |value: &Value| -> HashSet<String> {
        let name = |entry: &Value| text(entry.get("name").or(entry.get("section")).unwrap_or(entry)).to_owned();
        list(value).iter().map(name).collect()
    };
    let touches = |a: &Value, b: &Value| {
        let pairs = [("sections", "sections"), ("points", "points"), ("points", "coupled"), ("fouling", "sections")];
        pairs.iter().any(|&(ours, theirs)| !names(&a[ours]).is_disjoint(&names(&b[theirs])))
            || list(&a["opposing_routes"]).contains(&b["id"])
    };
    let pairs =
        table.routes().iter().flat_map(|a| list(&a["conflicts"]).iter().map(move |id| (a, table.route(text(id)))));
    let lost = pairs.filter(|(a, b)| a["kind"] == "train" && b["kind"] == "train" && !touches(a, b) && !touches(b, a));
    lost.map(|(a, b)| format!("{} with {}", text(&a["id"]), text(&b["id"]))).collect()
}

#[test]
fn the_main_lines_of_a_double_junction_are_free_of_each_other_under_every_pack() {
    for pack in ["generic", "rs", "de", "gb"] {
        let table = double_junction().table(pack);
        assert_eq!((table.routes().len(), lost_moves(&table)), (4, vec![]), "{pack}");
    }
    let table = double_junction().table("generic");
    assert_eq!(
        [table.ground("A-DownEast", "B-UpWest"), table.ground("A-BranchDown", "B-UpWest")],
        [None, Some("section")]
    );
    assert!(lines(table.route("A-DownEast")).contains(&"TX clear, or locked in a crossing route"));
    assert_proved(&with(&double_junction()), "");
}

#[test]
fn points_that_two_routes_want_both_ways_get_a_substitute() {
    let table = with_points_between_two_lines().table("rs");
    assert_eq!((table.cell("A1-E1", "flank"), table.ground("A1-E1", "A2-E2")), ("M-".into(), None));
    assert_eq!(lines(table.route("A1-E1")), ["M-, or else C at stop and T(M) clear"]);
    assert_eq!(crate::support::run::words(&table.0["substitutes"]), "M+ M-");
}

#[test]
fn the_pack_and_the_designer_choose_what_happens_to_points_wanted_both_ways() {
    let plan = with_points_between_two_lines();
    let under = |choice: &str| plan.table(&format!("extends = 'rs'\nflank.between_routes = '{choice}'"));
    let flanks = |table: &Table| ["A1-E1", "A2-E2"].map(|id| table.cell(id, "flank"));
    let fixed = under("fixed-substitute");
    assert_eq!((flanks(&fixed), fixed.ground("A1-E1", "A2-E2")), (["C".into(), "M+".into()], None));
    fixed.assert_same(&plan.table("extends = 'rs'\nflank.substitute_between_routes = true"));
    assert_eq!(lines(under("waive").route("A1-E1")), ["M-, or else protection waived"]);
    let conflict = under("conflict");
    assert_eq!(conflict.ground("A1-E1", "A2-E2"), Some("state"));
    assert!(
        list(&conflict.0["lost_moves"]).contains(&json!(["A1-E1", "A2-E2"]))
            && conflict.codes().contains("parallel-move-lost")
    );

    let decided = plan.table_with("rs", "[[both_ways]]\nlie = 'M+'\nchoice = 'waive'\nreason = 'Slow line'");
    assert_eq!(lines(decided.route("A2-E2")), ["M+, or else protection waived"]);
    assert!(
        lines(decided.route("A1-E1"))[0].contains("C at stop") && decided.0["substitutes"][0]["reason"] == "Slow line"
    );
    let stale = plan.table_with("rs", "[[both_ways]]\nlie = 'N+'\nchoice = 'waive'\nreason = ''");
    assert!(stale.codes().contains("warning:stale-decision"));
}

#[test]
fn the_pack_limits_the_flank_space_and_the_flank_points() {
    let mut plan = crate::flank::with_siding();
    plan.signal("C", 400.0, 20.0, EAST);
    let space = |plan: &Plan, extent: &str| {
        plan.table(&format!("extends = 'rs'\nflank.space_extent = '{extent}'")).cell("A-East", "flank_space")
    };
    assert_eq!(["protection", "overrun", "fouling"].map(|extent| space(&plan, extent)), ["Near", "Near", ""]);
    plan.erase("C").erase("Yard").buffer("Stop", 100.0, 20.0);
    assert_eq!(["protection", "overrun"].map(|extent| space(&plan, extent)), ["Far Near", ""]);

    let flank = |points: &str| {
        with_points_between_two_lines()
            .table(&format!("extends = 'rs'\nflank.points = '{points}'"))
            .cell("A1-E1", "flank")
    };
    assert_eq!(["search", "uncontested", "scissors"].map(flank), ["M-", "C", ""]);
}

#[test]
fn the_pack_says_whether_overlaps_have_flank_protection() {
    let flanks = |pack: &str| crate::support::passing_loop().table(pack).overlaps("A-B1", "flank");
    assert_eq!([flanks("rs"), flanks("extends = 'rs'\nflank.overlaps = false")], [["B2"], [""]]);
}

/// Points 3 share the route's section without being in it. They are coupled with 4, which a parallel move needs.
#[test]
fn driven_points_are_thrown_for_a_parallel_move() {
    let mut plan = crate::flank::with_siding();
    plan.track(&[(0.0, 40.0), (1000.0, 40.0)]).track(&[(440.0, 40.0), (510.0, 20.0)]);
    plan.erase_joint(500.0, 20.0)
        .erase("Near")
        .joint(475.0, 30.0)
        .signal("C", 400.0, 20.0, EAST)
        .signal("D", 300.0, 40.0, EAST);
    plan.boundary("W3", 0.0, 40.0).boundary("E3", 1000.0, 40.0);
    plan.points("3", 510.0, 20.0).with("PAIR", "4").points("4", 440.0, 40.0).with("PAIR", "3");
    let pack = "extends = 'generic'\nflank.points = 'scissors'\nflank.driven_points = true";
    let table = plan.table(pack);
    assert_eq!((table.cell("A-East", "driven"), table.ground("A-East", "D-E3")), ("3+".into(), None));
    assert_eq!(plan.table("generic").cell("A-East", "driven"), "");
}

#[test]
fn the_workbook_prints_alternatives_and_substitutes_in_its_language_and_reads_them_back() {
    let folder = with(&with_points_between_two_lines());
    for (pack, sheet, line) in [
        ("generic", "Flank protection", "M-, or else C at stop and T(M) clear"),
        ("generic", "Substitute protection", "M-|C at stop\nT(M) clear"),
        ("de", "Flankenschutz je Fahrstraße", "M-, ersatzweise C auf Halt und T(M) frei"),
        ("de", "Sslw Zwieschutzweichen", "M|zwei"),
    ] {
        assert_eq!(folder.run(&format!("table station.dxf --rules {pack} -o own.xlsx")).status, 0);
        Book::open(folder.read("own.xlsx")).has(sheet, line);
        let ran = folder.run(&format!("check station.dxf own.xlsx --rules {pack}"));
        assert_eq!(ran.status, 0, "{}{}", ran.stdout, ran.stderr);
    }
    let why = folder.run("inspect station.dxf --route A1-E1").stdout;
    assert!(why.contains("the protection beyond then stands in: C at stop and T(M) clear"), "{why}");
}

#[test]
fn a_pack_whose_sheets_lack_the_alternatives_still_prints_them() {
    let folder = with(&with_points_between_two_lines());
    folder.write(
        "pack.toml",
        "extends = 'generic'\n[[sheet]]\nrows = 'route_overlaps'\nname = 'All'\ncolumns = ['route', 'flank', 'length']",
    );
    assert_eq!(folder.run("table station.dxf --rules pack.toml").status, 0);
    Book::open(folder.read("station.xlsx")).has("All", "A1-E1|M-|M-, or else C at stop");
}

#[test]
fn check_finds_a_substitute_that_is_incomplete_and_an_alternative_that_does_not_protect() {
    let folder = with(&with_points_between_two_lines());
    let generated = folder.run("table station.dxf --format csv").stdout;
    for (from, to, code) in [
        ("M-, or else C at stop and ", "M-, or else ", "substitute-wrong"),
        ("M-, or else C at stop and T(M) clear", "M-, or else C at stop", "substitute-wrong"),
        ("M-, or else", "M-, or S2+, or else", "alternative-wrong"),
        ("M-, or else C at stop", "M-, or else C perhaps", "name-unknown"),
    ] {
        assert!(generated.contains(from), "{generated}");
        folder.write("edited.csv", generated.replacen(from, to, 1));
        let (status, verdict) = ask(&folder, "check station.dxf edited.csv");
        assert!(
            status == 1 && list(&verdict["findings"]).iter().any(|finding| finding["code"] == code),
            "{to}: {verdict}"
        );
    }
}

#[test]
fn a_substitute_that_lacks_a_needed_part_gives_a_counterexample_that_replays() {
    let mut plan = with_points_between_two_lines();
    plan.erase("C")
        .track(&[(250.0, 0.0), (280.0, 10.0), (350.0, 10.0)])
        .points("T", 250.0, 0.0)
        .buffer("Trap", 350.0, 10.0);
    let folder = with(&plan);
    let table = ask(&folder, "table station.dxf").1;
    assert_proved(&folder, "");
    let mut mutant = table.clone();
    mutant["substitutes"]
        .as_array_mut()
        .unwrap()
        .iter_mut()
        .for_each(|substitute| substitute["substitute"] = json!([]));
    assert!(assert_refuted(&folder, &mutant).starts_with("flank-"));
    let (status, changes) = ask(&folder, "check station.dxf mutant.json");
    assert!(status == 1 && changes.to_string().contains("substitute-wrong"), "{changes}");
}

#[test]
fn diff_names_the_routes_whose_substitute_changed() {
    let folder = Folder::new();
    let mut plan = with_points_between_two_lines();
    folder.write("old.dxf", crate::support::run::dxf_bytes(&plan.drawing()));
    plan.joint(450.0, 0.0).section("New", 425.0, 0.0);
    folder.draw(&plan.drawing());
    let changes = ask(&folder, "diff old.dxf station.dxf").1;
    let route = list(&changes["routes"]["changed"]).iter().find(|route| route["id"] == "A1-E1").unwrap();
    assert!(route["retest"] == true && route["cells"].to_string().contains("flank_alternatives"), "{route}");
}

proptest! {
    #![proptest_config(seeded(6))]

    #[test]
    fn random_throats_lose_no_move_and_the_checker_agrees(seed: u64, is_directed: bool, pack in 0..4_usize) {
        let (plan, pack) = (throat(seed, is_directed), ["generic", "rs", "de", "gb"][pack]);
        let table = plan.table(pack);
        prop_assert!(!table.routes().is_empty(), "{}", table.errors());
        prop_assert_eq!((lost_moves(&table), &table.0["lost_moves"]), (vec![], &json!([])));
        let folder = with(&plan);
        for file in ["own.json", "own.xlsx"] {
            folder.run(&format!("table station.dxf --rules {pack} -o {file}"));
            let ran = folder.run(&format!("check station.dxf {file} --rules {pack}"));
            prop_assert_eq!(ran.status, 0, "{} {}{}", file, ran.stdout, ran.stderr);
        }
    }

    #[test]
    fn every_national_practice_gives_a_table_that_passes_the_checks(seed: u64, is_directed: bool, choices: [u8; 5]) {
        let pick = |place: usize, values: &[&'static str]| values[usize::from(choices[place]) % values.len()];
        let pack = format!(
            "extends = 'generic'\n[flank]\nbetween_routes = '{}'\nspace_extent = '{}'\npoints = '{}'\nleading_away = {}\noverlaps = {}",
            pick(0, &["substitute", "fixed-substitute", "waive", "conflict"]),
            pick(1, &["protection", "overrun", "fouling"]),
            pick(2, &["search", "uncontested", "scissors"]),
            pick(3, &["true", "false"]),
            pick(4, &["true", "false"]),
        );
        let folder = with(&throat(seed, is_directed));
        folder.write("pack.toml", &pack);
        for command in ["table station.dxf -o own.json", "check station.dxf own.json"] {
            let ran = folder.run(&format!("{command} --rules pack.toml"));
            prop_assert_eq!(ran.status, 0, "{}\n{}{}", pack, ran.stdout, ran.stderr);
        }
    }
}

proptest! {
    #![proptest_config(seeded(2))]

    #[test]
    fn random_throats_are_proved(seed: u64, is_directed: bool) {
        assert_proved(&with(&throat(seed, is_directed)), "");
    }
}

#[test]
#[ignore = "needs ../shared"]
fn the_shared_stations_lose_no_parallel_move() {
    for (layout, packs) in [
        ("liverpool-street/standard.dxf", &["generic", "gb"][..]),
        ("faults/double-junction/input.dxf", &["generic", "rs", "de", "gb"]),
        ("china-textbook/layout.dxf", &["generic"]),
        ("p-hausen/standard.dxf", &["de"]),
    ] {
        for pack in packs {
            let folder = Folder::new();
            let table = folder.write("table.json", Table::of(&crate::shared_cases::case(layout), pack).0.to_string());
            let ran = std::process::Command::new("python3")
                .arg(crate::shared_cases::case("../parallel"))
                .arg(table)
                .output()
                .unwrap();
            assert!(ran.status.success(), "{layout} {pack}: {}", String::from_utf8_lossy(&ran.stdout));
        }
    }
}

/// In this throat, a slip turns a movement aside while the flank points behind it are still on their way.
#[test]
fn points_that_turn_a_movement_aside_stay_locked_when_their_detection_fails() {
    assert_proved(&with(&throat(6_931_548_262_085_613_954, true)), "");
}
