//! The designer's decisions in the project file.

use lockplan::Project;

use crate::support::run::text;
use crate::support::{Folder, Plan, passing_loop};

/// Two ways from A to the open line.
fn with_variants() -> Plan {
    passing_loop().erase("B1").erase("B2").clone()
}

fn route(lines: &str) -> String {
    format!("[[route]]\nstart = 'A'\nend = 'East'\n{lines}\n")
}

#[test]
fn an_overridden_lie_changes_the_labels_and_not_the_aspects() {
    let table = passing_loop().table_with("rs", "[points.S1]\nnormal = 'left'");
    assert_eq!(
        (table.cell("A-B2", "points"), &table.route("A-B2")["aspects"][0]["start"]),
        ("S1+".into(), &"8".into())
    );
}

#[test]
fn a_confirmed_lie_that_no_longer_holds_is_a_warning() {
    assert_eq!(passing_loop().table_with("rs", "points.S1.confirmed = 'right'").codes(), "");
    let table = passing_loop().table_with("rs", "\n[points.S1]\nconfirmed = 'left'");
    assert_eq!(table.finds("warning:stale-decision", 500.0, 0.0)["line"], 2);
    assert_eq!(table.cell("A-B1", "points"), "S1+");
}

#[test]
fn a_preferred_variant_comes_first_and_keeps_its_id() {
    let table = with_variants().table_with("rs", &route("via = 'S1-'\nprefer = true"));
    assert!(table.ids().starts_with("A-East/2 A-East "));
    assert_eq!((&table.route("A-East/2")["variant"], &table.route("A-East")["variant"]), (&1.into(), &2.into()));
}

#[test]
fn a_suppressed_variant_leaves_the_table_and_is_listed_with_its_reason() {
    let table =
        with_variants().table_with("rs", &route("via = ['S1+', 'S2+']\nsuppress = true\nreason = 'No platform'"));
    assert!(table.ids().starts_with("A-East/2 X1-West"));
    assert!(!table.cell("Y-X1", "conflicts").split(' ').any(|id| id == "A-East"));
    assert_eq!(
        (text(&table.0["suppressed"][0]["id"]), text(&table.0["suppressed"][0]["reason"])),
        ("A-East", "No platform")
    );
}

#[test]
fn a_named_route_has_its_name_everywhere() {
    let table = with_variants().table_with("rs", &route("via = 'S1-'\nname = 'Loop'"));
    assert_eq!(table.ground("A-East", "Loop"), Some("section"));
}

#[test]
fn chosen_overlaps_remain_in_the_order_given() {
    let choose = |overlaps: &str| {
        crate::overlaps::with_facing_points()
            .table_with("rs", &format!("[[route]]\nstart = 'A'\nend = 'B2'\noverlaps = {overlaps}"))
    };
    assert_eq!(choose("['S3-']").overlaps("A-B2", "points"), ["S3-"]);
    assert_eq!(choose("['S3-', 'S3+']").overlaps("A-B2", "points"), ["S3-", "S3+"]);
    let stale = choose("['S3-', 'S9+']");
    assert_eq!((stale.codes().as_str(), stale.overlaps("A-B2", "points").len()), ("warning:stale-decision", 2));
}

#[test]
fn a_waiver_removes_one_protection_and_records_why() {
    let table = passing_loop().table_with("rs", "[[waiver]]\nat = 'S1+'\nstart = 'A'\nreason = 'Track 2 is lifted'");
    assert_eq!(["A-B1", "A-B2", "X1-West"].map(|id| table.cell(id, "flank")), ["", "X1", "X2"]);
    assert_eq!(table.route("A-B1")["flank_notes"][0]["waived"], "Track 2 is lifted");
    assert_eq!(
        crate::flank::with_siding().table_with("rs", "[[waiver]]\nat = 'S1'\nreason = 'Falls away'").codes(),
        ""
    );
}

#[test]
fn every_kind_of_decision_that_no_longer_matches_is_a_warning() {
    let stale = [
        "points.S7.normal = 'left'".to_owned(),
        route("via = 'S9-'\nsuppress = true"),
        route("prefer = true"),
        route("via = 'S1-'\nname = 'Y-X1'"),
        "[[route]]\nstart = 'A'\nend = 'Eest'\nname = 'x'".to_owned(),
        "[[waiver]]\nat = 'S9'\nreason = 'x'".to_owned(),
    ];
    let plain = with_variants().table("rs");
    for project in stale {
        let table = with_variants().table_with("rs", &project);
        assert_eq!(table.codes(), "warning:stale-decision", "{project}");
        assert_eq!(table.findings()[0]["file"], "station.toml");
        plain.assert_same(&table);
    }
}

#[test]
fn a_mistake_in_the_project_file_names_its_line_and_the_remedy() {
    let mistakes = [
        ("[drawing]\nsnapp = 1", 2, "did you mean `snap`"),
        ("[drawing]\nsnap = -1", 2, "greater than zero"),
        ("[drawing]\nscale = 0,5", 2, "decimal point"),
        ("\nstation = “Čačak”", 2, "straight quotes"),
        ("\n\n[[waiver]]\nat = 'S1'\nreason = ' '", 3, "needs its reason"),
        ("[points.S1]\nnormal = 'lift'", 2, "did you mean `left`"),
        ("[[route]]\nstart = 'A'\nend = 'B'\nvia = 'S1'", 4, "`S1+` or `S1-`"),
        ("format = 'lockplan-project/2'", 1, "later lockplan"),
        ("extends = 'p.toml'", 1, "in a circle"),
        ("extends = 'gone.toml'", 1, "no file"),
    ];
    for (content, line, remedy) in mistakes {
        let error = Project::load(Folder::new().write("p.toml", content)).unwrap_err();
        assert!(error.line() == Some(line) && error.to_string().contains(remedy), "{content}: {error}");
    }
}

#[test]
fn a_project_file_reads_the_same_however_it_was_saved() {
    let content = "station = 'Čačak'\r\npoints.S1.normal = 'left'\r\n";
    let utf16: Vec<u8> = format!("\u{feff}{content}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    let legacy_comment = [b"# \xC8a\xE8ak\n", content.as_bytes()].concat();
    for bytes in [format!("\u{feff}{content}").into_bytes(), utf16, legacy_comment] {
        let folder = Folder::new();
        folder.write("station.toml", bytes);
        let table = crate::support::Table::of(&folder.draw(&passing_loop().drawing()), "rs");
        assert_eq!((text(&table.0["station"]), table.cell("A-B2", "points").as_str()), ("Čačak", "S1+"));
    }
    let error = Project::load(Folder::new().write("p.toml", b"\nstation = '\xC8a\xE8ak'")).unwrap_err();
    assert!(error.line() == Some(2) && error.to_string().contains("UTF-8"));
}

#[test]
fn a_station_extends_the_office_file() {
    let folder = Folder::new();
    folder.write("office/pack.toml", "extends = 'rs'\nname = 'ours'");
    folder.write("office/office.toml", "rules = 'pack.toml'\nstation = 'Any'\ndrawing.scale = 2");
    let table = folder.table(&passing_loop().drawing(), "rs", "extends = 'office\\office.toml'\nstation = 'Mine'");
    assert_eq!((text(&table.0["station"]), &table.route("A-B1")["length_m"]), ("Mine", &2000.0.into()));
    assert_eq!(Project::load(folder.path("station.toml")).unwrap().rules().unwrap().name(), "ours");
}
