//! Reading railML 2 and 3.

use lockplan::{ControlTable, Format, Project, Rules, Station};

use crate::railml_samples::{VERSION_2, VERSION_3, changed, crossing, table, table_with};
use crate::support::run::text;
use crate::support::{Folder, Table};

#[test]
fn both_versions_give_the_table_of_their_station() {
    let (second, third) = (table(VERSION_2), table(VERSION_3));
    assert_eq!(third.ids(), "A-B1 A-B2 B1-East B2-Stop");
    assert_eq!([third.cell("A-B1", "points"), third.cell("A-B2", "points")], ["S1+", "S1-"]);
    assert_eq!([third.cell("A-B1", "flank"), third.cell("A-B2", "derailers_off")], ["D", "D"]);
    let diverging = third.route("A-B2");
    assert!(diverging["length_m"] == 800.0 && diverging["speed_kmh"] == 50.0 && diverging["restricted"] == true);
    second.assert_same(&third);
}

#[test]
fn the_content_tells_railml_whatever_the_file_is_called() {
    let folder = Folder::new();
    Table::of(&folder.write("export.dat", VERSION_3), "generic").assert_same(&table(VERSION_3));
    let ran = folder.run("init export.dat");
    assert!(ran.status == 2 && ran.stderr.contains("needs no `init`") && !folder.path("export.toml").exists());
}

#[test]
fn what_could_change_the_table_is_an_error_on_its_line() {
    let faults = [
        (VERSION_2, r#"pos="300" dir="up""#, r#"pos="300" dir="both""#, "railml-direction", 10),
        (VERSION_2, r#"pos="1100" dir"#, r#"pos="1900" dir"#, "railml-position", 11),
        (VERSION_2, r#"pos="1100" dir"#, r#"pos="1100,5" dir"#, "railml-value", 11),
        (VERSION_2, r#"ref="c2""#, r#"ref="c9""#, "railml-reference", 7),
        (VERSION_2, r#"orientation="outgoing""#, "", "railml-junction", 6),
        (VERSION_2, r#"<bufferStop id="Stop"/>"#, "", "dangling-end", 15),
        (VERSION_3, r#" length="800""#, "", "railml-length", 5),
        (VERSION_3, r#"navigability="None""#, r#"navigability="Both""#, "railml-junction", 22),
        (VERSION_3, r#"<leftBranch netRelationRef="r2""#, r#"<leftBranch netRelationRef="r1""#, "railml-junction", 22),
        (VERSION_3, r#"applicationDirection="normal" pos="650""#, r#"pos="650""#, "railml-direction", 15),
        (VERSION_3, r#""siding" pos="0""#, r#""siding" pos="400""#, "railml-position", 14),
    ];
    for (file, from, to, code, line) in faults {
        let table = table(changed(file, from, to));
        let is_it = |finding: &serde_json::Value| {
            finding["code"] == code && finding["severity"] == "error" && finding["line"] == line
        };
        assert!(table.routes().is_empty() && table.findings().iter().any(is_it), "{to}: {:#}", table.0["findings"]);
    }
}

#[test]
fn the_project_decides_lies_kinds_and_plain_ends() {
    let unsaid = changed(&changed(VERSION_3, r#" continueCourse="right""#, ""), r#" preferredPosition="right""#, "");
    assert!(table(&unsaid).codes().contains("error:points-unclear"));
    assert_eq!(table_with(&unsaid, "[points.S1]\nnormal = 'left'").cell("A-B2", "points"), "S1+");

    let assumed = changed(VERSION_2, r#" normalPosition="straight""#, "");
    assert!(table(&assumed).codes().contains("warning:railml-lie"));
    assert!(!table_with(&assumed, "[points.S1]\nconfirmed = 'right'").codes().contains("railml-lie"));

    let unmarked = changed(VERSION_3, r#"id="l2" function="main""#, r#"id="l2""#);
    assert!(table(&unmarked).codes().contains("warning:railml-signal") && table(&unmarked).ids().contains("A-B1"));
    let decided = table_with(&unmarked, "[signal_kinds]\ndistant = 'B1'");
    assert!(decided.ids().contains("A-East") && !decided.codes().contains("railml-signal"));

    let open = changed(VERSION_2, r#"<bufferStop id="Stop"/>"#, "");
    assert_eq!(table_with(open, "[drawing]\nplain_ends = 'buffer'").routes().len(), 4);
}

#[test]
fn a_signal_that_the_interlocking_does_not_know_is_left_out_with_a_warning() {
    let table = table(changed(VERSION_3, r#"<signalIL id="l2" function="main"><refersTo ref="s2"/></signalIL>"#, ""));
    let warning = table.findings().iter().find(|finding| finding["code"] == "railml-signal").unwrap();
    assert!(table.ids().contains("A-East") && text(&warning["message"]).contains("left out"));
}

#[test]
fn repeated_and_missing_names_fall_back_on_ids() {
    let table = table(changed(&changed(VERSION_2, r#"name="B2""#, r#"name="B1""#), r#" name="A""#, ""));
    assert_eq!(table.ids(), "s1-s2 s1-s3 s2-East s3-Stop");
    assert!(table.codes().contains("warning:railml-name"));
}

#[test]
fn sections_take_their_names_from_their_detectors() {
    let section = |name: &str, limits: &[&str]| {
        let limits: String = limits.iter().map(|id| format!(r#"<hasDemarcatingTraindetector ref="{id}"/>"#)).collect();
        format!(r#"<tvdSection id="{name}">{limits}</tvdSection>"#)
    };
    let sections = [section("Out", &["j3"]), section("T1", &["j2", "j3"]), section("W", &["j1", "j2", "j4"])];
    let stray = section("Stray", &["j1", "j5"]);
    let table = table(changed(VERSION_3, "<tvdSections/>", &(sections.concat() + &stray)));
    assert_eq!([table.cell("A-B1", "sections"), table.cell("B1-East", "sections")], ["W T1", "Out"]);
    assert!(table.findings().iter().any(|finding| text(&finding["message"]).starts_with("section Stray is not used")));
}

#[test]
fn points_keep_their_section_when_the_detectors_are_right_at_them() {
    let tight = changed(VERSION_3, r#""toe" pos="300"/></train"#, r#""toe" pos="500"/></train"#);
    let table = table(changed(&tight, r#""main" pos="100""#, r#""main" pos="0""#));
    assert!(table.cell("A-B1", "sections").split(' ').any(|section| section == "T(S1)"));
}

#[test]
fn crossings_and_slips_of_version_2_have_their_roads() {
    let ids = |attributes, connections| table(crossing(attributes, connections)).ids();
    assert_eq!(ids(r#"type="simpleCrossing""#, [""; 2]), "A-E1 B-E2");
    assert_eq!(ids(r#"type="doubleSwitchCrossing""#, [""; 2]), "A-E1 A-E2 B-E1 B-E2");
    let (single, yes, no) = (r#"type="simpleSwitchCrossing""#, r#"passable="true""#, r#"passable="false""#);
    assert_eq!([ids(single, [yes, no]), ids(single, [no, yes])], ["A-E1 B-E1 B-E2", "A-E1 A-E2 B-E2"]);
    for unclear in [single, ""] {
        assert!(table(crossing(unclear, [""; 2])).codes().contains("error:railml-junction"));
    }
    assert!(table(crossing(r#"type="simpleCrossing""#, [""; 2])).ground("A-E1", "B-E2").is_some());
}

#[test]
fn every_usual_encoding_gives_the_same_names() {
    let file = changed(VERSION_2, r#"name="A""#, r#"name="Čvor""#);
    let legacy = |file: &str| encoding_rs::WINDOWS_1250.encode(file).0.into_owned();
    let forms = [
        format!("\u{feff}\r\n  {}", file.replace('\n', "\r\n")).into_bytes(),
        format!("\u{feff}{file}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
        file.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        legacy(&file.replace("UTF-8", "windows-1250")),
    ];
    for form in forms {
        let table = table(form);
        assert!(table.ids().contains("Čvor-B1") && !table.codes().contains("encoding"), "{}", table.ids());
    }
    assert!(table(legacy(&file)).codes().contains("warning:railml-encoding"));
}

#[test]
fn a_file_that_is_not_whole_railml_is_refused_with_the_cause() {
    let files = [
        (VERSION_3[..900].to_owned(), "damaged"),
        (changed(VERSION_2, "</signals>", "</signal>"), "line 12"),
        ("<railml>".to_owned() + &"<a>".repeat(100_000), "damaged"),
        ("<svg/>".to_owned(), "not railML"),
        (r#"<railml version="2.4"><timetable/></railml>"#.to_owned(), "no tracks"),
        (String::new(), "empty"),
    ];
    for (file, cause) in files {
        let folder = Folder::new();
        let error = Station::read(folder.write("station.xml", file), &Project::default()).unwrap_err().to_string();
        assert!(error.contains(cause) && error.contains("station.xml"), "{error}");
    }
}

#[test]
fn no_lost_or_changed_attribute_causes_a_panic() {
    let (folder, rules) = (Folder::new(), Rules::load("generic").unwrap());
    let attribute = regex::Regex::new(r#" \w+="([^"]*)""#).unwrap();
    let (mut random, mut refused) = (fastrand::Rng::with_seed(1), 0);
    for file in [VERSION_2, VERSION_3, &crossing(r#"type="doubleSwitchCrossing""#, [""; 2])] {
        let values: Vec<_> = attribute.captures_iter(file).map(|found| found.get(1).unwrap()).collect();
        for value in &values {
            for other in ["", "0", values[random.usize(..values.len())].as_str()] {
                let path = folder.write("station.xml", [&file[..value.start()], other, &file[value.end()..]].concat());
                let Ok(station) = Station::read(path, &Project::default()) else { continue };
                assert!(station.render(Format::Svg).is_ok());
                refused += usize::from(ControlTable::draft(&station, &rules).has_errors());
            }
        }
    }
    assert!(refused > 100, "{refused}");
}
