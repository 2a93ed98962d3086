//! Blocking times and `capacity`.

use serde_json::{Value, json};

use crate::support::run::{list, text};
use crate::support::{EAST, Folder, Plan};
use crate::workbook::Book;

/// A separate check: no two trains hold one section at once.
#[track_caller]
pub fn assert_apart(trains: &[Value]) {
    let mut holds: Vec<(&str, i64, i64, usize)> = Vec::new();
    for (index, train) in trains.iter().enumerate() {
        let hold = |occupation| {
            (
                text(Value::get(occupation, "section").unwrap()),
                occupation["from_s"].as_i64().unwrap(),
                occupation["to_s"].as_i64().unwrap(),
                index,
            )
        };
        holds.extend(list(&train["occupies"]).iter().map(hold));
    }
    assert!(holds.len() >= trains.len());
    holds.sort_unstable();
    for (index, first) in holds.iter().enumerate() {
        let mut during = holds[index + 1..].iter().take_while(|next| next.0 == first.0 && next.1 < first.2);
        assert_eq!(during.find(|next| next.3 != first.3), None, "against {first:?}");
    }
}

fn junction() -> Folder {
    let folder = Folder::new();
    for name in ["junction.dxf", "junction-flyover.dxf", "junction-flows.csv", "classes.csv"] {
        folder.write(name, std::fs::read(format!("drawings/{name}")).unwrap());
    }
    folder
}

fn ask(folder: &Folder, arguments: &str) -> Value {
    let ran = folder.run(&format!("capacity {arguments} --classes classes.csv --format json"));
    serde_json::from_str(&ran.stdout).unwrap_or_else(|_| panic!("{}", ran.stderr))
}

/// The seconds between trains of 200 m at 20 m/s, on a line with a signal and a joint every 1000 m.
fn headway(aspects: u8, pack: &str) -> i64 {
    let (folder, mut plan) = (Folder::new(), Plan::default());
    plan.track(&[(0.0, 0.0), (8000.0, 0.0)])
        .track(&[(0.0, 20.0), (8000.0, 20.0)])
        .buffer("B", 0.0, 20.0)
        .buffer("C", 8000.0, 20.0);
    plan.boundary("In", 0.0, 0.0).boundary("Out", 8000.0, 0.0);
    (1..8).for_each(|km| {
        _ = plan.signal(&format!("A{km}"), f64::from(km) * 1000.0, 0.0, EAST).with("ASPECTS", &aspects.to_string())
    });
    folder.draw(&plan.drawing());
    folder.write("classes.csv", "class,length_m,max_speed_kmh,acceleration_ms2,braking_ms2\nlocal,200,72,1,0.5");
    folder.write("flows.csv", "class,from,to\nlocal,In,Out");
    folder.write("pack.toml", format!("extends = 'generic'\n{pack}"));
    let found = ask(&folder, "station.dxf flows.csv --rules pack.toml");
    let headway = found["trains"][1]["entry_s"].as_i64().unwrap();
    assert_eq!([&found["count"], &found["upper_bound"]], [&json!(3599 / headway + 1); 2]);
    headway
}

#[test]
fn the_headway_is_that_of_the_closed_forms() {
    let instant = "timing.setting = 0\ntiming.sighting = 0\ntiming.release = 0\n";
    for aspects in [3, 4] {
        // The overlap runs to the next joint, and so is one more block.
        assert_eq!(headway(aspects, instant), (i64::from(aspects) * 1000 + 200) / 20);
        assert_eq!(
            headway(aspects, &format!("{instant}overlap.length = 0")),
            (i64::from(aspects - 1) * 1000 + 200) / 20
        );
    }
    // With no signal to warn it, the train needs its braking distance of 400 m.
    assert_eq!(headway(2, &format!("{instant}overlap.length = 0")), (400 + 1000 + 200) / 20);
    assert_eq!(headway(3, "timing.setting = 5\ntiming.sighting = 7\ntiming.release = 11"), 160 + 5 + 7 + 11);
}

#[test]
fn in_the_papers_four_mixes_the_search_is_never_worse_and_no_trains_meet() {
    let folder = junction();
    let flows = [
        "fast,FromCity,ToCoast\nfast,FromCoast,ToCity\n",
        "regional,FromCity,ToHills\nregional,FromHills,ToCity\n",
        "freight,FromYard,ToHills\nfreight,FromHills,ToYard\n",
    ];
    for mix in [&[0, 1, 2][..], &[0, 1], &[0, 2], &[1, 2]] {
        let rows: String = mix.iter().map(|&class| flows[class]).collect();
        folder.write("flows.csv", format!("class,from,to,minimum\n{}", rows.replace('\n', ",1\n")));
        let counts = ["search", "greedy", "grasp", "hybrid"].map(|method| {
            let found =
                ask(&folder, &format!("junction.dxf flows.csv --period 25min --iterations 8000 --method {method}"));
            assert_apart(list(&found["trains"]));
            assert!(found["count"].as_u64() <= found["upper_bound"].as_u64());
            (list(&found["flows"]).iter().filter(|flow| flow["count"] != 0).count(), found["count"].as_u64())
        });
        assert!(counts.iter().all(|count| *count <= counts[0]) && counts[0].0 == mix.len() * 2, "{mix:?}: {counts:?}");
    }
}

#[test]
fn flyovers_let_more_trains_through_and_the_same_call_gives_the_same_bytes() {
    let folder = junction();
    folder.write(
        "flows.csv",
        "Klasse und Lauf\n\nClass;From;To;Share\nFAST;FromCity;ToCoast;50 %\nfreight;FromHills;ToYard;0,5\n",
    );
    let call = "junction.dxf flows.csv --period 30min --iterations 8000 --compare junction-flyover.dxf";
    let found = ask(&folder, call);
    assert!(found["alternatives"][0]["count"].as_u64() > found["count"].as_u64());
    let is_crossing = |section: &Value| section["section"] == "T(K2)" && section["trains"] == found["count"];
    assert!(
        list(&found["sections"]).iter().any(is_crossing) && found["sections"][0]["tight"] != 0,
        "{}",
        found["sections"]
    );
    assert_eq!(ask(&folder, call), found);
    assert_eq!(folder.run(&format!("capacity {call} --classes classes.csv -o out.xlsx")).status, 0);
    Book::open(folder.read("out.xlsx")).has("junction, Blocking times", "fast FromCity–ToCoast|1|");
}

#[test]
fn a_saturated_timetable_fits_and_one_more_train_does_not() {
    let folder = junction();
    let call = "capacity junction.dxf junction-flows.csv --classes classes.csv --iterations 0 -o";
    for file in ["day.csv", "day.xlsx"] {
        assert_eq!(folder.run(&format!("{call} {file}")).status, 0);
        assert_eq!(ask(&folder, &format!("junction.dxf --timetable {file}"))["fits"], true);
    }
    folder.write("two.csv", "train,class,from,to,entry\n1,fast,FromCity,ToCoast,8:00\n2,fast,FromCity,ToCoast,8:01\n");
    let ran = folder.run("capacity junction.dxf --timetable two.csv --classes classes.csv");
    assert!(ran.status == 1 && ran.stderr.contains("train 2 at 08:01:00: train 1 holds section"), "{}", ran.stderr);
    // Both must move, which placing one after the other does not find.
    folder.write("flows.csv", "class,from,to\nfast,FromCity,ToCoast");
    let lacking = ask(&folder, "junction.dxf flows.csv")["trains"][1]["entry_s"].as_i64().unwrap() - 60;
    let shifted = |shift: i64| ask(&folder, &format!("junction.dxf --timetable two.csv --shift {shift}s"));
    assert_eq!(shifted((lacking + 1) / 2 - 1)["fits"], false);
    let found = shifted((lacking + 1) / 2);
    assert_eq!(found["fits"], true);
    assert_apart(list(&found["trains"]));
}

#[test]
fn a_faulty_list_is_refused_with_its_line() {
    let folder = junction();
    for (rows, expected) in [
        ("fsat,FromCity,ToCoast,", "did you mean `fast`?"),
        ("fast,FromCity,ToYard,", "no train routes lead from FromCity to ToYard"),
        ("fast,FromCity,K1,", "cannot begin or end at crossing K1"),
        ("fast,FromCity,ToCoast,half", "line 2"),
        ("fast,FromCity,ToCoast,70\nfast,FromCoast,ToCity,70", "add up to 140 %"),
    ] {
        folder.write("flows.csv", format!("class,from,to,share\n{rows}"));
        let ran = folder.run("capacity junction.dxf flows.csv --classes classes.csv");
        assert!(ran.status == 2 && ran.stderr.contains(expected), "{}", ran.stderr);
    }
}
