//! Answers about classes of shapes move to an office file, and the next plan of that office starts with them.

use glam::{DAffine2, dvec2};
use serde_json::json;

use crate::shared_cases::case;
use crate::support::sheet::{Mark, Pen, Sheet, THIN, circle, line};
use crate::support::workbench::Workbench;
use crate::support::{Folder, Table};

/// This office draws a shunt signal as a zigzag on a short mast, and an earthing point as a comb on the track.
fn office_plan(loops: &[f64], shunt_signals: &[(f64, f64, f64)], scale: f64) -> Sheet {
    let mut sheet = Sheet::default();
    let mut put = |name: &str, marks: Vec<Mark>, x: f64, y: f64, degrees: f64| {
        let place = DAffine2::from_angle_translation(degrees.to_radians(), dvec2(x, y));
        sheet.symbols.push((name.to_owned(), marks, DAffine2::from_scale(dvec2(scale, scale)) * place));
    };
    let main = || vec![line(&[(0.0, -5.5), (0.0, -2.5)]), line(&[(0.0, -4.0), (7.0, -4.0)]), circle(8.5, -4.0, 1.5)];
    let zigzag = || vec![line(&[(0.0, -6.0), (2.0, -2.0), (3.0, -6.0), (4.0, -3.0), (9.0, -4.0), (7.0, -6.0)])];
    let comb =
        || vec![line(&[(-3.0, 3.0), (-3.0, 0.0), (-1.0, 3.0), (-1.0, -3.0), (1.0, 3.0), (3.0, -3.0), (3.0, 1.0)])];
    let levels = || loops.iter().copied().chain([0.0]);
    let mains =
        levels().flat_map(|y| [(800.0, y, 180.0), (1200.0, y, 0.0)]).chain([(300.0, 0.0, 0.0), (1700.0, 0.0, 180.0)]);
    for (x, y, degrees) in mains {
        put("main", main(), x, y, degrees);
        put("joint", vec![line(&[(0.0, -1.5), (0.0, 1.5)])], x, y, 0.0);
    }
    shunt_signals.iter().for_each(|&(x, y, degrees)| put("zigzag", zigzag(), x, y, degrees));
    levels().for_each(|y| put("comb", comb(), 1000.0 + y, y, 0.0));
    let track =
        |corners: &[(f64, f64)]| line(&corners.iter().map(|&(x, y)| (x * scale, y * scale)).collect::<Vec<_>>());
    sheet.add(Pen { weight: 0.5, ..THIN }, [track(&[(0.0, 0.0), (2000.0, 0.0)])]);
    for (&y, inset) in loops.iter().zip([0.0, 100.0]) {
        let corners = [(500.0 + inset, 0.0), (560.0 + inset, y), (1440.0 - inset, y), (1500.0 - inset, 0.0)];
        sheet.add(Pen { weight: 0.5, ..THIN }, [track(&corners)]);
    }
    sheet
}

/// Answers the questions on the first plan: the zigzag is a shunt signal, and the comb does not matter.
fn answered(folder: &Folder) -> Workbench {
    folder.write("north/first.dxf", office_plan(&[20.0], &[(400.0, 0.0, 0.0), (1600.0, 0.0, 180.0)], 1.0).dxf());
    let mut workbench = Workbench::open(folder, ".");
    workbench.change("open", br#"{"file": "north/first.dxf"}"#).unwrap();
    assert!(workbench.codes().contains("unknown-shape"), "{}", workbench.codes());
    let answers = json!([
        {"add": "example", "entry": {"is": "signal", "at": [403, -6], "direction": 0, "kind": "shunt"}},
        {"add": "example", "entry": {"is": "nothing", "at": [999, 3]}},
        {"set": ["rules"], "value": "de"},
    ]);
    workbench.edit(answers).unwrap();
    assert_eq!(workbench.codes(), "");
    workbench
}

fn shunt_signals(workbench: &Workbench) -> Vec<(i64, i64)> {
    let signals = workbench.elements("signal").into_iter().filter(|signal| signal["variety"] == "shunt");
    let mut found: Vec<_> = signals
        .map(|signal| (signal["at"][1].as_f64().unwrap() as i64, signal["ahead"][0].as_f64().unwrap() as i64))
        .collect();
    found.sort_unstable();
    found
}

#[test]
fn the_next_plan_of_the_office_asks_nothing_about_shapes_that_were_answered() {
    let folder = Folder::new();
    let mut workbench = answered(&folder);
    let (first, shunts) = (
        Table::of(&folder.path("north/first.dxf"), "de"),
        [(400.0, 0.0, 180.0), (900.0, -20.0, 0.0), (1100.0, 20.0, 180.0)],
    );
    folder.write("without/second.dxf", office_plan(&[20.0, -20.0], &shunts, 1.0).dxf());
    assert!(Workbench::open(&folder, "without/second.dxf").codes().contains("unknown-shape"));

    workbench.act(json!({"do": "keep-for-office"})).unwrap();
    let (office, station) = (
        String::from_utf8(folder.read("office.toml")).unwrap(),
        String::from_utf8(folder.read("north/first.toml")).unwrap(),
    );
    assert!(office.matches("[[shape]]").count() == 2 && office.contains("rules = \"de\""), "{office}");
    assert!(station.contains("extends = \"../office.toml\"") && !station.contains("[[example]]"), "{station}");
    Table::of(&folder.path("north/first.dxf"), "de").assert_same(&first);
    assert!(workbench.act(json!({"do": "keep-for-office"})).unwrap_err().contains("no new answer"));

    // The second plan has another layout, and is also plotted smaller and in other units.
    for (name, bytes, level) in [
        ("second.dxf", office_plan(&[20.0, -20.0], &shunts, 1.0).dxf(), 20),
        ("smaller.dxf", office_plan(&[20.0, -20.0], &shunts, 0.7).dxf(), 14),
        ("millimetres.dxf", office_plan(&[20.0, -20.0], &shunts, 1000.0).dxf(), 20_000),
    ] {
        workbench.change(&format!("upload?name={name}"), &bytes).unwrap();
        assert_eq!((workbench.codes().as_str(), &workbench.plan["rules"]), ("", &json!("de")), "{name}");
        assert_eq!(shunt_signals(&workbench), [(-level, 1), (0, -1), (level, -1)], "{name}");
    }
    folder.write("elsewhere/third.dxf", folder.read("second.dxf"));
    assert_eq!(Workbench::open(&folder, "elsewhere/third.dxf --office office.toml").codes(), "");
}

#[test]
fn keeping_for_the_office_is_undone_in_both_files() {
    let folder = Folder::new();
    let mut workbench = answered(&folder);
    let before = folder.read("north/first.toml");
    workbench.act(json!({"do": "keep-for-office"})).unwrap();
    workbench.act(json!({"do": "undo"})).unwrap();
    assert!(
        folder.read("north/first.toml") == before
            && !folder.path("office.toml").exists()
            && workbench.codes().is_empty()
    );
}

#[test]
fn an_office_file_outside_the_folder_is_not_written() {
    let folder = Folder::new();
    drop(answered(&folder));
    folder.write("office.toml", "");
    folder.write(
        "north/first.toml",
        [b"extends = '../office.toml'\n".to_vec(), folder.read("north/first.toml")].concat(),
    );
    let refusal = Workbench::open(&folder, "north/first.dxf").act(json!({"do": "keep-for-office"})).unwrap_err();
    assert!(refusal.contains("outside the folder") && folder.read("office.toml").is_empty(), "{refusal}");
}

#[test]
#[ignore = "needs ../shared"]
fn the_examples_of_real_plans_mean_the_same_as_stored_shapes() {
    for name in ["cancelletti", "edgware-road", "jbv-arnau"] {
        let folder = Folder::new();
        folder.write("plan.pdf", std::fs::read(case(&format!("real-plans/{name}/plan.pdf"))).unwrap());
        folder.write("plan.toml", std::fs::read(format!("tests/real-plans/{name}.toml")).unwrap());
        let before = Table::of(&folder.path("plan.pdf"), "generic");
        Workbench::open(&folder, "plan.pdf").act(json!({"do": "keep-for-office"})).unwrap();
        let after = Table::of(&folder.path("plan.pdf"), "generic");
        after.assert_same(&before);
        // What each entry matched, without the list of places, whose order may differ.
        let matched = |table: &Table, entry: &str| {
            let messages =
                table.findings().iter().filter_map(|finding| finding["message"].as_str()?.strip_prefix(entry));
            let mut counts: Vec<String> = messages.map(|rest| rest.split(',').next().unwrap().to_owned()).collect();
            counts.sort();
            counts
        };
        assert!(matched(&before, "the example").len() > 1);
        assert_eq!(matched(&after, "the stored shape"), matched(&before, "the example"), "{name}");
    }
}
