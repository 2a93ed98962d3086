//! `paths` and `districts`.

use std::collections::BTreeMap;

use lockplan::{DistrictStudy, Format, PathSearch, Project, Station};
use serde_json::{Value, json};

use crate::support::run::{list, text, words};
use crate::support::{Folder, Plan, generated, passing_loop, terminus::terminus};
use crate::workbook::Book;

fn ask(folder: &Folder, arguments: &str) -> Value {
    let ran = folder.run(&format!("{arguments} --format json"));
    assert_eq!(ran.status, 0, "{}", ran.stderr);
    serde_json::from_str(&ran.stdout).unwrap()
}

fn with(plan: &Plan) -> Folder {
    let folder = Folder::new();
    folder.draw(&plan.drawing());
    folder
}

fn simeria(arguments: &str) -> Value {
    let folder = Folder::new();
    folder.write("simeria.dxf", std::fs::read("drawings/simeria.dxf").unwrap());
    ask(&folder, &format!("paths simeria.dxf --from XO --to Bl.YDF{arguments}"))
}

fn lines(answer: &Value) -> Vec<String> {
    list(&answer["paths"]).iter().map(|path| words(&path["elements"])).collect()
}

#[test]
fn simeria_has_38_paths_and_28_without_points_35() {
    let all = simeria("");
    assert_eq!((&all["count"], lines(&all).len()), (&json!(38), 38));
    assert_eq!(lines(&all)[0], "XO 1 XOP 11 13 15 21 25 31 37 XIII 24 18 16 14 8 6 Bl.YDF");
    assert!(list(&all["paths"]).is_sorted_by_key(|path| (path["length_m"].as_f64(), list(&path["elements"]).len())));
    let those = |test: &dyn Fn(&str) -> bool| lines(&all).into_iter().filter(|line| test(line)).collect::<Vec<_>>();
    assert_eq!(lines(&simeria(" --without 35")), those(&|line| !line.contains(" 35 ")));
    assert_eq!(simeria(" --without 35 --count")["count"], 28);
    assert_eq!(lines(&simeria(" --via X6 --via 35")), those(&|line| line.contains(" 35 ") && line.contains("X6")));
    assert_eq!(lines(&simeria(" --shortest 3")), lines(&all)[..3]);
    assert!(simeria(" --count").get("paths").is_none());
}

#[test]
#[ignore = "needs ../shared"]
fn simeria_has_the_published_lengths() {
    let published = std::fs::read_to_string(crate::shared_cases::case("simeria/published-paths.csv")).unwrap();
    let published: BTreeMap<&str, f64> = published
        .lines()
        .skip(1)
        .map(|line| line.split_once(',').unwrap())
        .map(|(path, length)| (path, length.parse().unwrap()))
        .collect();
    let all = simeria("");
    assert_eq!(published.len(), 38);
    for (path, line) in list(&all["paths"]).iter().zip(lines(&all)) {
        assert!((path["length_m"].as_f64().unwrap() - published[line.as_str()]).abs() < 1.0, "{line}");
    }
}

#[test]
fn a_signal_counts_only_in_its_own_direction() {
    let folder = with(&passing_loop());
    let paths = |arguments: &str| lines(&ask(&folder, &format!("paths station.dxf {arguments}")));
    assert_eq!(paths("--from West --to East"), ["West A S1 B1 S2 East", "West A S1 B2 S2 East"]);
    assert_eq!(paths("--from West --to East --without X1 --without b2"), ["West A S1 B1 S2 East"]);
    assert_eq!(paths("--from West --to East --without T1"), ["West A S1 B2 S2 East"]);
    assert_eq!(paths("--from T2 --to LW"), ["T2 S1 LW"]);
    let none = ask(&folder, "paths station.dxf --from A --to X1");
    assert_eq!((&none["count"], &none["findings"][0]["code"]), (&json!(0), &json!("no-path")));
    assert_eq!(
        ask(&folder, "paths station.dxf --all --count")["pairs"],
        json!([{"from": "West", "to": "East", "count": 2}, {"from": "East", "to": "West", "count": 2}])
    );
}

#[test]
fn a_path_may_reverse_behind_a_signal() {
    let found = ask(&with(&passing_loop()), "paths station.dxf --from B1 --to X2 --reversals");
    assert_eq!(
        found["paths"][0],
        json!({"elements": ["B1", "S2", "Y", "S2", "X2"], "length_m": 1403.25, "reversals": ["Y"]})
    );
}

#[test]
fn a_name_that_two_kinds_share_must_be_qualified() {
    let mut plan = passing_loop();
    plan.named("T1").set("NAME", "B2");
    let folder = with(&plan);
    let ran = folder.run("paths station.dxf --from West --to East --without B2");
    assert!(ran.status == 2 && ran.stderr.contains("`signal:B2` or `section:B2`"), "{}", ran.stderr);
    assert_eq!(
        lines(&ask(&folder, "paths station.dxf --from West --to East --without section:B2")),
        ["West A S1 B2 S2 East"]
    );
    assert!(folder.run("paths station.dxf --from Wesd --to East").stderr.contains("did you mean `West`?"));
}

#[test]
fn a_ring_is_run_at_most_once() {
    let mut plan = Plan::default();
    plan.curve(&[(0.0, 0.0, 0.0), (1000.0, 0.0, 1.0), (1000.0, 400.0, 0.0), (0.0, 400.0, 1.0), (0.0, 0.0, 0.0)]);
    plan.track(&[(500.0, -20.0), (640.0, -20.0), (700.0, 0.0)]).track(&[(200.0, 0.0), (260.0, -20.0), (400.0, -20.0)]);
    plan.boundary("In", 500.0, -20.0).boundary("Out", 400.0, -20.0).points("S1", 700.0, 0.0).points("S2", 200.0, 0.0);
    let found = ask(&with(&plan), "paths station.dxf --from In --to Out");
    assert_eq!((&found["count"], lines(&found)), (&json!(1), vec!["In S1 S2 Out".to_owned()]));
}

#[test]
fn each_format_holds_the_paths_and_errors_give_none() {
    let mut plan = passing_loop();
    plan.named("West").set("NAME", "=W");
    let folder = with(&plan);
    let call = "paths station.dxf --from =W --to East";
    assert!(folder.run(call).stdout.contains("2000.00  =W A S1 B1 S2 East"));
    assert!(folder.run(&format!("{call} --format csv")).stdout.contains("'=W,East,2000,6,'=W A S1 B1 S2 East,\r\n"));
    assert!(folder.run(&format!("{call} --format svg")).stdout.contains("the shortest path"));
    assert_eq!(folder.run(&format!("{call} --format xlsx")).status, 0);
    Book::open(folder.read("station.paths.xlsx")).has("Paths", "=W|East|2000|6|");
    folder.draw(&plan.erase("East").drawing());
    let ran = folder.run(&format!("{call} --format json"));
    assert!(ran.status == 1 && ran.stdout.contains("dangling-end") && !ran.stdout.contains("\"count\""));
}

#[test]
fn a_terminus_of_the_moscow_size_is_listed_in_full() {
    let folder = Folder::new();
    let station = Station::read(folder.draw(&terminus().drawing()), &Project::default()).unwrap();
    let mut search = PathSearch::default();
    (search.from, search.to) =
        ((1..=14).map(|line| format!("L{line}")).collect(), (1..=108).map(|track| format!("T{track}")).collect());
    let answer = search.run(&station).unwrap();
    let count: usize = answer.summary().split(' ').next().unwrap().parse().unwrap();
    assert!(count >= 148_840, "{count}");
    search.from.truncate(1);
    let answer = search.run(&station).unwrap();
    let listed = String::from_utf8(answer.render(Format::Csv).unwrap()).unwrap();
    let distinct: std::collections::HashSet<&str> = listed.lines().skip(1).collect();
    assert!(answer.summary().starts_with(&format!("{} paths", distinct.len())));
}

/// Three loops in a row, with single track between them.
fn three_loops() -> Plan {
    let mut plan = Plan::default();
    plan.track(&[(0.0, 0.0), (2200.0, 0.0)]).track(&[(0.0, 20.0), (100.0, 20.0), (160.0, 0.0)]).track(&[
        (2000.0, 0.0),
        (2060.0, 20.0),
        (2200.0, 20.0),
    ]);
    plan.boundary("A1", 0.0, 0.0)
        .boundary("A2", 0.0, 20.0)
        .boundary("B1", 2200.0, 0.0)
        .boundary("B2", 2200.0, 20.0)
        .points("1", 160.0, 0.0)
        .points("8", 2000.0, 0.0);
    for (index, x) in [300.0, 900.0, 1500.0].into_iter().enumerate() {
        plan.track(&[(x, 0.0), (x + 60.0, 20.0), (x + 340.0, 20.0), (x + 400.0, 0.0)]);
        plan.points(&(2 * index + 2).to_string(), x, 0.0).points(&(2 * index + 3).to_string(), x + 400.0, 0.0);
    }
    plan
}

#[test]
fn the_cut_is_where_all_paths_meet_and_the_saving_is_the_papers() {
    let folder = with(&three_loops());
    let call = "districts station.dxf --group A1,A2 --group B1,B2";
    let found = ask(&folder, call);
    // m = 4 paths lead up to the cut, k = 1 across it and n = 8 on from it.
    assert_eq!(
        [&found["cut"], &found["whole_paths"], &found["district_paths"]],
        [&json!(["3-4"]), &json!(32), &json!(12)]
    );
    let usage = |name: &str| {
        list(&found["usage"])
            .iter()
            .find(|entry| entry["stretch"] == name)
            .map(|entry| (entry["pairs"].clone(), entry["usage"].clone()))
    };
    assert_eq!([usage("3-4"), usage("2-3/1")], [Some((json!(4), json!(1.0))), Some((json!(4), json!(0.5)))]);
    assert_eq!(ask(&folder, &format!("{call} --cut 1-2"))["district_paths"], 18);
    assert_eq!(ask(&folder, &format!("{call} --cut 1 --cut 2"))["district_paths"], 10);
    assert_eq!(folder.run(&format!("{call} --cut 99")).status, 2);
    assert!(folder.run(&format!("{call} --format svg")).stdout.contains("cut 3-4"));
    assert_eq!(list(&ask(&folder, "districts station.dxf --group A1,A2 --group B1 --group B2")["groups"]).len(), 3);
}

#[test]
fn stored_paths_are_refused_once_the_layout_has_changed() {
    let folder = with(&three_loops());
    assert_eq!(folder.run("districts station.dxf --group A1,A2 --group B1,B2 --store kept.json").status, 0);
    let call = "paths station.dxf --from B2 --to A1 --districts kept.json";
    assert_eq!(ask(&folder, call)["count"], 8);
    let mut plan = three_loops();
    plan.named("4").set("NAME", "44");
    folder.draw(&plan.drawing());
    assert!(folder.run(call).stderr.contains("the layout has changed"));
}

#[test]
fn composed_paths_equal_those_found_directly() {
    let mut compared = 0;
    for seed in 0..8 {
        let (folder, plan) = (Folder::new(), generated::Station::new(seed).plan(false));
        let station = Station::read(folder.draw(&plan.drawing()), &Project::default()).unwrap();
        let ends = |side: &str| {
            plan.symbols.iter().map(|symbol| symbol.name()).filter(|name| name.starts_with(side)).collect::<Vec<_>>()
        };
        let mut study = DistrictStudy::between([ends("West"), ends("East"), ends("A")[..1].to_vec()]);
        let usage: Value = serde_json::from_slice(&study.run(&station).unwrap().render(Format::Json).unwrap()).unwrap();
        // Any stretches will do as a cut, even those that part nothing.
        study.cuts = list(&usage["usage"])
            .iter()
            .step_by(3)
            .take(seed as usize % 4)
            .map(|entry| text(&entry["stretch"]).to_owned())
            .collect();
        let stored = folder.write("kept.json", study.store(&station).unwrap().render(Format::Json).unwrap());
        let pairs = ends("West")
            .into_iter()
            .chain([ends("A")[0]])
            .flat_map(|west| ends("East").into_iter().flat_map(move |east| [(west, east), (east, west)]));
        for (from, to) in pairs {
            let mut search = PathSearch::between(from, to);
            let mut listed = |districts| {
                search.districts = districts;
                let found: Value =
                    serde_json::from_slice(&search.run(&station).unwrap().render(Format::Json).unwrap()).unwrap();
                list(&found["paths"]).iter().map(Value::to_string).collect::<std::collections::BTreeSet<_>>()
            };
            let direct = listed(None);
            assert_eq!(listed(Some(stored.clone())), direct, "seed {seed}, {from} to {to}");
            compared += direct.len();
        }
    }
    assert!(compared > 200, "{compared}");
}
