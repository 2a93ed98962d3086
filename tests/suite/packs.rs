//! Rule packs, shipped and the user's own.

use lockplan::Rules;

use crate::support::run::{list, text};
use crate::support::{Folder, Table, passing_loop};

fn rule<'a>(table: &'a Table, key: &str) -> &'a serde_json::Value {
    list(&table.0["rules"]).iter().find(|rule| rule["key"] == key).unwrap()
}

#[test]
fn an_own_pack_extends_a_shipped_one_and_the_output_says_so() {
    let table =
        passing_loop().table("extends = 'rs'\n[overlap.length]\nid = 'X-7'\nvalue = 450\nsource = 'Our standard'");
    assert_eq!(table.overlaps("A-B1", "sections"), ["E LE"]);
    assert_eq!(
        table.0["pack"],
        serde_json::json!({"name": "own", "title": "", "file": "own.toml", "extends": ["rs", "generic"]})
    );
    assert_eq!(table.route("A-B1")["overlaps"][0]["rules"]["required_m"], "X-7");
    assert_eq!(rule(&table, "overlap.length")["assumed"], false);
}

#[test]
fn a_changed_value_does_not_inherit_the_old_source() {
    let table = passing_loop().table("extends = 'rs'\noverlap.release_delay = 30");
    let delay = rule(&table, "overlap.release_delay");
    assert_eq!(
        (&delay["assumed"], text(&delay["id"]), text(&delay["basis"])),
        (&true.into(), "overlap.release_delay", "own.toml gives no source")
    );
}

#[test]
fn every_rule_that_a_route_cites_is_listed_with_its_basis() {
    let table = passing_loop().table("rs");
    let route = table.route("A-B2");
    let grounds = route["conflict_grounds"].as_object().unwrap().values().map(|ground| &ground["rule"]);
    let cited = [&route["rules"], &route["overlaps"][0]["rules"]]
        .into_iter()
        .flat_map(|rules| rules.as_object().unwrap().values());
    for id in cited.chain(grounds).chain([&route["flank"][0]["rule"]]) {
        assert!(
            list(&table.0["rules"]).iter().any(|rule| rule["id"] == *id && !text(&rule["basis"]).is_empty()),
            "{id}"
        );
    }
}

#[test]
fn a_mistake_in_a_pack_is_reported_with_its_line() {
    let mistakes = [
        ("[overlap]\nlenght = 5", 3, "did you mean `length`"),
        ("[overlaps]\nlength = 5", 2, "did you mean `overlap`"),
        ("[overlap.length]\nvalue = 'long'", 3, "invalid type"),
        ("[overlap.length]\n\nvalue = -5", 4, "zero or"),
        ("[overlap.length]\nvalu = 5", 3, "did you mean `value`"),
        ("[routes]\nends = [\n'buffer',\n'bufer']", 5, "did you mean `buffer`"),
        ("routes.variant_limit = 0", 2, "nonzero"),
        ("routes.points = false", 2, "takes no value"),
        ("aspects.sequence = [\n{ end = '4', straight = '66', diverging = '8' }]", 3, "`66` is not an aspect"),
        ("aspects.sequence = [{ end = '4', straight = '6', diverging = '8' }]", 2, "`5a` stands under `end` in 0 rows"),
        ("[[sheet]]\nrows = 'points'\ncolumns = ['name',\n'flank']", 5, "no column `flank`"),
        ("[words.en]\nstrat = 'From'", 3, "did you mean `start`"),
        ("routes.name = '{strat}'", 2, "did you mean `start`"),
        ("overlap.by_speed = [{ up_to = 40, length = 150 }]", 2, "shorter overlap"),
        ("language = 'xx'", 2, "no headings"),
        ("[overlap\nlength = 5", 2, "correct"),
    ];
    for (content, line, remedy) in mistakes {
        let error = Rules::load(Folder::new().write("p.toml", format!("extends = 'rs'\n{content}"))).unwrap_err();
        assert!(error.line() == Some(line) && error.to_string().contains(remedy), "{content}: {error}");
        assert!(error.file().unwrap().ends_with("p.toml"));
    }
}

#[test]
fn a_pack_that_extends_nothing_must_be_whole() {
    let error = Rules::load(Folder::new().write("p.toml", "overlap.length = 5")).unwrap_err();
    assert!(error.to_string().contains("extends = \"generic\""));
}

#[test]
fn a_pack_printed_as_resolved_loads_by_itself_and_gives_the_same_table() {
    let drawing = std::path::Path::new("drawings/every-element.dxf");
    for pack in ["generic", "rs", "de", "gb"] {
        let printed = Folder::new().run(&format!("rules {pack}")).stdout;
        assert!(!printed.contains("extends ="));
        let (printed_table, shipped) = (Table::of(drawing, &printed), Table::of(drawing, pack));
        shipped.assert_same(&printed_table);
        assert_eq!(printed_table.0["rules"], shipped.0["rules"]);
        let again =
            Rules::load(Folder::new().write("p.toml", &printed)).unwrap().render(lockplan::Format::Toml).unwrap();
        assert_eq!(String::from_utf8(again).unwrap(), printed);
    }
}

#[test]
fn every_shipped_value_has_its_source_or_says_why_it_is_assumed() {
    for pack in ["generic", "rs", "de", "gb"] {
        let pack: serde_json::Value =
            serde_json::from_slice(&Rules::load(pack).unwrap().render(lockplan::Format::Json).unwrap()).unwrap();
        for rule in list(&pack["rules"]) {
            assert!(
                rule["id"] != rule["key"]
                    && !text(&rule["text"]).is_empty()
                    && !text(&rule["basis"]).ends_with("gives no source"),
                "{rule}"
            );
        }
    }
}

#[test]
fn the_guides_fourth_country_needs_no_rust() {
    let pack = std::fs::canonicalize("drawings/hr.toml").unwrap();
    assert!(
        std::fs::read_to_string("docs/writing-a-pack.md").unwrap().contains(&std::fs::read_to_string(&pack).unwrap())
    );
    let project = format!("rules = '{}'\ndirections = ['1', '2']", pack.display());
    let mut book =
        crate::workbook::Book::open(crate::workbook::render(&passing_loop(), &project, lockplan::Format::Xlsx));
    book.has("Vozni putovi 1", "Vozni put|Skretnice|Odsjeci|Put proklizavanja|Bočna zaštita");
    book.has("Vozni putovi 2", "A>B2|S1-|W T2|1: E (S2-)|X1");
    book.has("Title", "HR-1|");
}

#[test]
fn the_manual_places_all_33_serbian_requirements() {
    let manual = std::fs::read_to_string("docs/serbian-requirements.md").unwrap();
    let ids: std::collections::HashSet<&str> =
        manual.lines().filter_map(|line| line.strip_prefix("| `")?.split('`').next()).collect();
    assert_eq!(ids.len(), 33);
    let pack = std::fs::read_to_string("rules/rs.toml").unwrap();
    assert!(regex::Regex::new("L1_SYS_([A-Z]+[0-9_]+Z?)").unwrap().captures_iter(&pack).all(|id| ids.contains(&id[1])));
}

#[test]
fn a_whole_pack_of_the_first_release_takes_the_later_settings_from_generic() {
    let folder = Folder::new();
    let whole = folder.run("rules generic").stdout;
    let later =
        regex::Regex::new(r"(?s)\[(routes\.signal_before_joint|flank\.between_routes|flank\.points)\].*?\n\n").unwrap();
    assert_eq!(later.find_iter(&whole).count(), 3);
    passing_loop().table(&later.replace_all(&whole, "")).assert_same(&passing_loop().table("generic"));
}
