//! A correction in the workbench changes what was clicked and nothing else, however the plan is drawn.

use serde_json::{Value, json};

use crate::shared_cases::case;
use crate::support::run::list;
use crate::support::sheet::{Pen, Sheet, THIN, line};
use crate::support::workbench::Workbench;
use crate::support::{Folder, Table};

fn example(name: &str) -> (Folder, Workbench) {
    let folder = Folder::new();
    folder.write(name, std::fs::read(format!("drawings/{name}")).unwrap());
    let mut workbench = Workbench::open(&folder, name);
    if name == "unprepared.dxf" {
        assert_eq!(workbench.codes(), "track-gap");
        workbench.accept_first_guess();
    }
    assert_eq!(workbench.codes(), "");
    (folder, workbench)
}

fn eastward(workbench: &Workbench) -> usize {
    workbench.elements("signal").iter().filter(|signal| signal["ahead"][0].as_f64().unwrap() > 0.0).count()
}

/// What the table depends on, for each element.
fn essentials(workbench: &Workbench) -> Vec<String> {
    let essential = |element: &Value| {
        let place = [&element["at"], &element["ahead"]]
            .map(|pair| format!("{:.1} {:.1}", pair[0].as_f64().unwrap(), pair[1].as_f64().unwrap()));
        json!([element["kind"], place, element["variety"], element["name"], element["normal"]]).to_string()
    };
    let mut all: Vec<String> = list(&workbench.plan["elements"]).iter().map(essential).collect();
    all.sort();
    all
}

#[test]
fn one_signal_is_turned_changed_and_removed_whether_it_is_a_block_or_loose_lines() {
    for name in ["case-study.dxf", "unprepared.dxf"] {
        let (folder, mut workbench) = example(name);
        let (before, table) = (essentials(&workbench), || Table::of(&folder.path(name), "rs"));
        let first_table = table();
        workbench.correct(&workbench.named("Ko1"), json!({"turn": true}), false).unwrap();
        assert_eq!((eastward(&workbench), workbench.named("Ko1")["ahead"][0].as_f64()), (5, Some(-1.0)), "{name}");
        workbench.correct(&workbench.named("Ko1"), json!({"turn": true}), false).unwrap();
        assert_eq!(essentials(&workbench), before, "{name}");
        table().assert_same(&first_table);

        workbench.correct(&workbench.named("Ko2"), json!({"kind": "shunt"}), false).unwrap();
        assert_eq!(
            [&workbench.named("Ko2")["variety"], &workbench.named("Ko3")["variety"]].map(|kind| kind == "shunt"),
            [true, false]
        );
        for signal in ["Ko2", "Ko3"] {
            workbench.correct(&workbench.named(signal), json!({"is": "nothing"}), false).unwrap();
        }
        assert_eq!((workbench.elements("signal").len(), workbench.elements("points").len()), (10, 12), "{name}");
    }
}

#[test]
fn all_that_look_alike_are_corrected_at_once() {
    for name in ["case-study.dxf", "unprepared.dxf"] {
        let (_folder, mut workbench) = example(name);
        workbench.correct(&workbench.named("Ko1"), json!({"turn": true}), true).unwrap();
        let directions = ["Ko1", "Ko4", "Jo2"].map(|signal| workbench.named(signal)["ahead"][0].as_f64().unwrap());
        assert_eq!(directions, [-1.0, -1.0, 1.0], "{name}");
        workbench.correct(&workbench.elements("joint")[0], json!({"is": "nothing"}), true).unwrap();
        assert!(workbench.elements("joint").is_empty(), "{name}");
    }
}

#[test]
fn a_correction_that_would_not_take_effect_is_refused() {
    let (folder, mut workbench) = example("case-study.dxf");
    // Each insert states its kind, and that overrules what is said of the block.
    assert!(
        workbench
            .correct(&workbench.named("Ko1"), json!({"kind": "shunt"}), true)
            .unwrap_err()
            .contains("would not take effect")
    );
    assert!(!folder.path("case-study.toml").exists());
}

#[test]
fn lies_ends_and_joints_are_corrected() {
    for name in ["case-study.dxf", "unprepared.dxf"] {
        let (folder, mut workbench) = example(name);
        let joints = workbench.elements("joint");
        assert_eq!(workbench.named("S1")["normal"], "right");
        workbench.correct(&workbench.named("S1"), json!({"attributes": {"NORMAL": "left"}}), false).unwrap();
        workbench.correct(&workbench.named("LK1"), json!({"is": "buffer"}), false).unwrap();
        assert_eq!(workbench.named("LK1")["kind"], "buffer", "{name}");
        assert_eq!(Table::of(&folder.path(name), "rs").cell("Ju94-Ko1", "points"), "S1+ S2- S3+ S5-");
        workbench.correct(&joints[0], json!({"is": "nothing"}), false).unwrap();
        assert_eq!(
            (workbench.elements("joint").len(), workbench.elements("points").len()),
            (joints.len() - 1, 12),
            "{name}"
        );
    }
}

/// Gives every element a new name, and requires that each then has its own.
fn rename_all(workbench: &mut Workbench, every: usize) {
    let nameable = list(&workbench.plan["elements"]).iter().filter(|element| element["takesName"] == true);
    let elements: Vec<Value> = nameable.step_by(every).cloned().collect();
    for (index, element) in elements.iter().enumerate() {
        workbench
            .correct(element, json!({"name": format!("<N{index}>")}), false)
            .unwrap_or_else(|refusal| panic!("{element}: {refusal}"));
    }
    for (index, element) in elements.iter().enumerate() {
        assert_eq!(workbench.named(&format!("<N{index}>"))["key"], element["key"]);
    }
}

#[test]
fn every_kind_of_element_takes_the_name_that_is_typed() {
    rename_all(&mut example("every-element.dxf").1, 1);
    rename_all(&mut example("unprepared.dxf").1, 5);
}

#[test]
fn a_signal_from_the_palette_says_when_it_has_no_symbol() {
    let (folder, mut workbench) = example("case-study.dxf");
    workbench.edit(json!([{"add": "element", "entry": {"is": "signal", "at": [100, -6], "on": [100, 0], "direction": 0, "name": "New"}}])).unwrap();
    assert!(
        workbench.codes().is_empty()
            && String::from_utf8(folder.read("case-study.toml")).unwrap().contains("drawn = false")
    );
    workbench.correct(&workbench.named("New"), json!({"is": "nothing"}), false).unwrap();
    assert!(workbench.codes().is_empty() && list(&workbench.plan["answers"]).is_empty());
}

#[test]
fn a_line_or_all_of_its_pen_is_made_track_or_nothing() {
    let (folder, mut sheet) = (Folder::new(), Sheet::default());
    let (rails, sidings) = (Pen { layer: "TRACK", ..THIN }, Pen { layer: "Yard", colour: 1, ..THIN });
    sheet.add(
        rails,
        [line(&[(0.0, 0.0), (2000.0, 0.0)]), line(&[(500.0, 0.0), (560.0, 20.0), (1440.0, 20.0), (1500.0, 0.0)])],
    );
    sheet.add(
        sidings,
        [line(&[(600.0, 0.0), (660.0, -20.0), (900.0, -20.0)]), line(&[(700.0, 20.0), (760.0, 40.0), (900.0, 40.0)])],
    );
    folder.write("station.dxf", sheet.dxf());
    folder.write("station.toml", "");
    let mut workbench = Workbench::open(&folder, "station.dxf");
    let probe =
        |workbench: &Workbench, at| workbench.call("probe", json!({"at": at, "reach": 2, "onlyText": false})).unwrap();
    assert!(
        probe(&workbench, [800, -21])["why"].to_string().contains("layer Yard")
            && probe(&workbench, [800, -10]).is_null()
    );
    assert_eq!([[800, -21], [200, 1]].map(|at| probe(&workbench, at)["title"].clone()), ["Ignored", "Track"]);
    let mut points_after = |is: &str, at: [i32; 2], like: bool| {
        workbench.act(json!({"do": "mark", "at": at, "reach": 2, "is": is, "like": like})).unwrap();
        workbench.elements("points").len()
    };
    assert_eq!([points_after("track", [800, -21], false), points_after("nothing", [800, -21], false)], [3, 2]);
    assert_eq!([points_after("track", [800, -21], true), points_after("nothing", [800, 41], false)], [4, 3]);
    assert_eq!(points_after("nothing", [800, -21], true), 2);
}

#[test]
fn each_element_says_what_it_was_recognised_from() {
    let why = |name: &str, element: &str| example(name).1.named(element)["why"].to_string();
    assert!(why("case-study.dxf", "Ko1").contains("It is the block SIGNAL"));
    let loose = why("unprepared.dxf", "Ko1");
    assert!(loose.contains("open lamp") && loose.contains("Its name is the text"), "{loose}");
}

#[test]
#[ignore = "needs ../shared"]
fn on_real_plans_names_land_where_they_are_typed_and_turning_a_signal_twice_restores_it() {
    for name in [
        "alsager/plan.pdf",
        "berg/plan.pdf",
        "kreuzdorf/plan.pdf",
        "railplot/plan.pdf",
        "ru-primer/plan.dwg",
        "topolcany/plan.pdf",
        "zbehy/plan.pdf",
    ] {
        let (folder, file) = (Folder::new(), name.split('/').next_back().unwrap());
        folder.write(file, std::fs::read(case(&format!("real-plans/{name}"))).unwrap());
        let mut workbench = Workbench::open(&folder, file);
        let mut before = essentials(&workbench);
        for signal in workbench.elements("signal").iter().step_by(2) {
            // Two signals that stand back to back differ only in their names once one is turned.
            let identity = |signal: &Value| (signal["key"].clone(), signal["name"].clone());
            let known: Vec<_> = workbench.elements("signal").iter().map(identity).collect();
            workbench
                .correct(signal, json!({"turn": true}), false)
                .unwrap_or_else(|refusal| panic!("{name} {signal}: {refusal}"));
            let new = workbench.elements("signal").into_iter().filter(|other| !known.contains(&identity(other)));
            let turned = new.max_by_key(|other| other["name"] == signal["name"]).unwrap();
            workbench.correct(&turned, json!({"turn": true}), false).unwrap();
            let mut changed: Vec<String> =
                essentials(&workbench).into_iter().filter(|now| !before.contains(now)).collect();
            // The entry now names the signal, so a number that did so before is free to name the section beside it.
            changed.retain(|now| !(now.starts_with("[\"section\"") && now.contains(&signal["name"].to_string())));
            assert!(
                changed.is_empty() && essentials(&workbench).len() == before.len() && workbench.codes().is_empty(),
                "{name} {signal}: {changed:?} {}",
                workbench.codes()
            );
            before = essentials(&workbench);
        }
        rename_all(&mut workbench, 3);
    }
}
