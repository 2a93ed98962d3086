//! `inspect --route`: the reasons behind a route.

use std::path::Path;

use lockplan::{ControlTable, Format, Project, Rules, Station};
use serde_json::Value;

use crate::support::run::{list, text};
use crate::support::{Folder, Table};

#[test]
fn every_locked_element_and_every_conflict_has_its_reasons_and_its_rule() {
    let drawing = Path::new("drawings/every-element.dxf");
    let station = Station::read(drawing, &Project::default()).unwrap();
    for pack in ["de", "gb"] {
        let (rules, table) = (Rules::load(pack).unwrap(), Table::of(drawing, pack));
        let explained = ControlTable::new(&station, &rules);
        for route in table.routes() {
            let why: Value =
                serde_json::from_slice(&explained.explain(text(&route["id"]), Format::Json).unwrap()).unwrap();
            let overlaps =
                list(&route["overlaps"]).iter().map(|overlap| (format!("overlap {}", overlap["number"]), overlap));
            for (part, owner) in overlaps.chain([("route".to_owned(), route)]) {
                let keys = [
                    "points",
                    "coupled",
                    "sections",
                    "flank",
                    "flank_space",
                    "opposing_signals",
                    "derailers_off",
                    "level_crossings",
                    "conflicts",
                ];
                let names =
                    keys.into_iter().flat_map(|key| list(&owner[key])).map(|entry| entry.get("name").unwrap_or(entry));
                for name in names.filter(|name| !owner.get("unlocked").is_some_and(|free| list(free).contains(name))) {
                    let reason =
                        list(&why["reasons"]).iter().find(|reason| reason["part"] == part && reason["name"] == *name);
                    let reason = reason.unwrap_or_else(|| panic!("{}: nothing on {name} in {part}", route["id"]));
                    assert!(
                        !list(&reason["because"]).is_empty()
                            && list(&table.0["rules"]).iter().any(|rule| rule["id"] == reason["rule"]),
                        "{reason}"
                    );
                }
            }
        }
    }
}

#[test]
fn the_terminal_tells_the_chain_and_suggests_a_route_that_was_mistyped() {
    let folder = Folder::new();
    folder.write("s.dxf", std::fs::read("drawings/case-study.dxf").unwrap());
    let chain = "  signal Ju94: stop  [L1_SYS_ZE82]\n      - a movement could come into its side over an unused leg of S4\n      - S1 cannot protect: they are wanted normal as well\n";
    assert!(folder.run("inspect s.dxf --rules rs --route Ju92-Ko3").stdout.contains(chain));
    let ran = folder.run("inspect s.dxf --route Ju92-Ko33");
    assert!(ran.status == 2 && ran.stderr.contains("did you mean Ju92-Ko3?"));
}
