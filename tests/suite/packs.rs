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
