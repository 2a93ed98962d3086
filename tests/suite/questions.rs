//! What is not understood becomes one question, and the entry that it offers answers it.

use glam::{DAffine2, dvec2};

use crate::support::run::{dxf_bytes, text};
use crate::support::sheet::{Mark, Pen, Sheet, THIN, circle, line, solid};
use crate::support::styles::{Drafting, Head};
use crate::support::{Folder, Plan, Table, WEST, passing_loop};

const ROUTES: &str = "A-B1 A-B2 B1-East B2-East X1-West X2-West Y-X1 Y-X2";

fn drawn(plan: &Plan) -> Sheet {
    Drafting::PLAIN.draw(plan)
}

/// The table after `init`, with `more` at the end of the project file and `settings` under its `[drawing]`.
fn read_with(bytes: &[u8], settings: &str, more: &str) -> Table {
    let folder = Folder::new();
    folder.table_after_init(bytes, "generic");
    let proposed = String::from_utf8(folder.read("station.toml")).unwrap();
    folder.write("station.toml", proposed.replace("[drawing]\n", &format!("[drawing]\n{settings}\n")) + "\n" + more);
    Table::of(&folder.path("station.dxf"), "generic")
}

fn read(sheet: &Sheet, more: &str) -> Table {
    read_with(&sheet.dxf(), "", more)
}

/// Asserts that there is just this one error, and gives the table after its best guess is accepted.
#[track_caller]
fn accepted(sheet: &Sheet, code: &str) -> Table {
    let asked = read(sheet, "");
    let errors: Vec<_> = asked.findings().iter().filter(|finding| finding["severity"] == "error").collect();
    assert!(matches!(errors[..], [error] if error["code"] == code), "{}", asked.errors());
    read(sheet, text(&errors[0]["entry"]))
}

fn message<'a>(table: &'a Table, code: &str) -> &'a str {
    text(
        &table.findings().iter().find(|finding| finding["code"] == code).unwrap_or_else(|| panic!("{}", table.codes()))
            ["message"],
    )
}

fn redraw_signal(sheet: &mut Sheet, x: f64, y: f64, marks: Vec<Mark>) {
    let symbol = sheet.symbols.iter_mut().find(|symbol| symbol.2.translation.distance(dvec2(x, y)) < 0.1).unwrap();
    (symbol.0, symbol.1) = (format!("Other{x}{y}"), marks);
}

/// Two lines that cross, with a signal on each.
fn diamond() -> Sheet {
    let mut plan = passing_loop();
    plan.track(&[(900.0, 0.0), (1020.0, 40.0), (1200.0, 40.0)])
        .points("S3", 900.0, 0.0)
        .buffer("Stop", 1200.0, 40.0)
        .joint(915.0, 5.0);
    drawn(plan.erase("T1").erase("T2"))
}

#[test]
fn a_class_of_unknown_signals_is_one_question_with_its_names() {
    let mut sheet = drawn(&passing_loop());
    for y in [-4.0, 16.0] {
        redraw_signal(
            &mut sheet,
            1300.0,
            y,
            vec![
                solid(&[(0.0, -1.5), (5.0, 0.0), (0.0, 1.5)]),
                circle(6.0, 0.0, 1.0),
                circle(6.0, 0.0, 0.5),
                line(&[(7.0, 1.0), (7.0, -2.5)]),
            ],
        );
    }
    let asked = read(&sheet, "");
    assert!(asked.errors().lines().count() == 1 && asked.errors().contains("B1 and B2"), "{}", asked.errors());
    let told = read(&sheet, "[[example]]\nis = 'signal'\nat = [1302, -4]\ndirection = 0");
    assert_eq!(told.ids(), ROUTES, "{}", told.errors());
    assert!(message(&told, "entry-matched").contains("matches 2 shapes"));
}

#[test]
fn a_lesser_head_is_not_taken_for_a_main_signal_unasked() {
    let mut plan = passing_loop();
    plan.signal("Q7", 1000.0, 0.0, WEST).erase("T1");
    let mut sheet = Drafting { head: Head::Lamps(3), ..Drafting::PLAIN }.draw(&plan);
    redraw_signal(&mut sheet, 1000.0, 4.0, Head::Lamps(1).marks());
    assert_eq!(accepted(&sheet, "signal-doubtful").ids().matches("Q7").count(), 0);
}

#[test]
fn a_blue_and_a_white_lamp_are_a_shunt_signal_without_any_name() {
    let mut plan = passing_loop();
    plan.signal("", 400.0, 0.0, WEST).erase("W").erase("E");
    let mut sheet = Drafting { head: Head::Lamps(3), ..Drafting::PLAIN }.draw(&plan);
    let dot = solid(&[(1.0, -0.5), (2.0, -0.5), (2.0, 0.5), (1.0, 0.5)]);
    redraw_signal(
        &mut sheet,
        400.0,
        4.0,
        vec![
            line(&[(0.0, -1.5), (0.0, 1.5)]),
            circle(1.5, 0.0, 1.5),
            dot,
            circle(4.5, 0.0, 1.5),
            circle(4.5, 0.0, 0.7),
        ],
    );
    let table = read(&sheet, "");
    let trains: Vec<&str> =
        table.routes().iter().filter(|route| route["kind"] == "train").map(|route| text(&route["id"])).collect();
    assert_eq!(trains.join(" "), ROUTES, "{}", table.errors());
}

#[test]
fn init_says_which_convention_it_chose_and_an_office_can_extend_one() {
    let mut plan = passing_loop();
    for (old, new) in [("Y", "F"), ("B1", "N1"), ("B2", "N2"), ("X1", "P1"), ("X2", "P2")] {
        plan.named(old).set("NAME", new);
    }
    plan.erase("LW").erase("W").erase("E").symbol("SIGNAL", "Va", 100.0, -4.0, 0.0);
    let mut sheet = drawn(&plan);
    sheet.write("Bf Talheim", 1000.0, 70.0);
    let folder = Folder::new();
    assert_eq!(
        folder.table_after_init(&sheet.dxf(), "generic").ids(),
        "A-N1 A-N2 F-P1 F-P2 N1-East N2-East P1-West P2-West"
    );
    let proposed = String::from_utf8(folder.read("station.toml")).unwrap();
    assert!(
        proposed.contains("# German: the names of 7 of 7") && proposed.contains("convention = \"de\""),
        "{proposed}"
    );

    sheet.add(THIN, [line(&[(900.0, -3.0), (902.0, -7.0), (903.0, -4.0), (906.0, -7.0), (905.0, -3.0)])]);
    folder.write("station.dxf", sheet.dxf());
    Table::of(&folder.path("station.dxf"), "generic").finds("error:unknown-shape", 903.0, -5.0);
    folder.write("office.toml", "extends = 'de'\n[signal_kinds]\ndistant = 'F'\n[[shape]]\nis = 'nothing'\nlines = [[[0, 0], [1, -2], [1.5, -0.5], [3, -2], [2.5, 0]]]");
    folder.write("station.toml", proposed.replace("\"de\"", "\"office.toml\"") + "[signal_kinds]\nmain = 'A'");
    let table = Table::of(&folder.path("station.dxf"), "generic");
    assert!(!table.errors().contains("unknown-shape") && !table.ids().contains("F-"), "{}", table.errors());
}

#[test]
fn a_gap_offers_the_join_that_closes_it_and_a_stale_join_is_an_error() {
    let mut plan = passing_loop();
    plan.tracks[1][0].0 = dvec2(506.0, 2.0);
    assert_eq!(accepted(&drawn(&plan), "track-gap").ids(), ROUTES);
    read(&drawn(&passing_loop()), "[[join]]\nfrom = [506, 2]\nto = [500, 0]").finds(
        "error:entry-unmatched",
        506.0,
        2.0,
    );
}

#[test]
fn a_line_in_another_colour_that_joins_the_track_is_asked_about() {
    let mut sheet = drawn(passing_loop().erase("T1").erase("T2"));
    sheet.add(Pen { colour: 1, ..THIN }, [line(&[(950.0, 0.0), (1010.0, 20.0)])]);
    assert!(read(&sheet, "").errors().contains("unknown-line"));
    assert_eq!(read(&sheet, "[[pen]]\nis = 'nothing'\ncolour = '#ff0000'").ids(), ROUTES);
    let told = read(
        &sheet,
        "[[track]]\nthrough = [[950, 0.4], [1010, 20]]\n[[element]]\nis = 'points'\nat = [950, 0]\nname = 'S3'",
    );
    assert_eq!(told.cell("A-B1", "points"), "S1+ S3+", "{}", told.errors());
}

#[test]
fn an_element_stands_in_place_of_what_is_drawn_and_a_region_can_be_left_out() {
    let mut sheet = drawn(&passing_loop());
    redraw_signal(&mut sheet, 1300.0, 16.0, vec![circle(0.0, 0.0, 2.0)]);
    sheet.add(THIN, [line(&[(900.0, -3.0), (902.0, -7.0), (903.0, -4.0), (906.0, -7.0), (905.0, -3.0)])]);
    let told = read(
        &sheet,
        "[[element]]\nis = 'signal'\nat = [1300, 16]\ndirection = 0\nname = 'B2'\n[[leave_out]]\nregion = [895, -10, 910, -1]",
    );
    assert_eq!((told.ids().as_str(), message(&told, "entry-matched")), (ROUTES, "this region leaves out 1 line"));
}

#[test]
fn an_element_whose_signal_was_erased_is_an_error_unless_it_was_never_drawn() {
    let mut sheet = drawn(passing_loop().erase("B2"));
    sheet.add(THIN, [line(&[(1300.0, 18.5), (1300.0, 21.5)])]);
    let entry = "[[element]]\nis = 'signal'\nat = [1300, 16]\ndirection = 0\nname = 'B2'";
    read(&sheet, entry).finds("error:entry-unmatched", 1300.0, 16.0);
    assert_eq!(read(&sheet, &format!("{entry}\ndrawn = false")).ids(), ROUTES);
}

#[test]
fn a_list_of_names_overrules_the_kind_of_an_example() {
    let example = "[[example]]\nis = 'signal'\nat = [1300, 16]\ndirection = 0\nkind = 'main'";
    let told = read(&drawn(&passing_loop()), &format!("{example}\n[signal_kinds]\nshunt = 'B2'"));
    assert!(told.ids().contains("A-B1") && !told.ids().contains("A-B2"), "{} {}", told.ids(), told.errors());
}

#[test]
fn an_ignored_handle_that_holds_track_is_an_error() {
    let mut plan = passing_loop();
    plan.erase("T1").erase("T2").points("S3", 950.0, 0.0).points("S4", 1010.0, 20.0);
    let mut sheet = drawn(&plan);
    sheet.symbols.push((
        "Crossover".into(),
        vec![line(&[(0.0, 0.0), (60.0, 20.0)])],
        DAffine2::from_translation(dvec2(950.0, 0.0)),
    ));
    let drawing = sheet.drawing(true);
    let handle = drawing.entities().last().unwrap().common.handle.0;
    assert!(read_with(&dxf_bytes(&drawing), "", "").ids().contains("A-B2/"));
    let ignoring = read_with(&dxf_bytes(&drawing), &format!("ignore_handles = '{handle:X}'"), "");
    ignoring.finds("error:ignored-track", 950.0, 0.0);
    assert!(message(&ignoring, "name-without-element").starts_with("S3 and S4 are named like a set of points"));
}

#[test]
fn lines_beside_a_diamond_make_it_a_slip_and_other_marks_are_a_question() {
    let routes_from_a = |table: &Table| table.ids().matches("A-").count();
    assert_eq!(routes_from_a(&read(&diamond(), "")), 3);
    let mut sheet = diamond();
    sheet.add(THIN, [line(&[(948.0, 20.0), (972.0, 24.0)])]);
    assert_eq!(routes_from_a(&read(&sheet, "")), 4);
    sheet.add(THIN, [line(&[(950.0, 15.0), (972.0, 18.7)])]);
    assert_eq!(routes_from_a(&read(&sheet, "")), 5);
    let mut sheet = diamond();
    sheet.add(THIN, [circle(960.0, 24.0, 1.0), line(&[(960.0, 23.0), (960.0, 21.0)])]);
    assert_eq!(routes_from_a(&accepted(&sheet, "crossing-doubtful")), 5);
}

#[test]
fn a_derailer_that_looks_the_same_both_ways_can_be_taught() {
    let mut plan = crate::flank::with_siding();
    plan.erase("Yard").symbol("BUFFER", "Stop", 100.0, 20.0, WEST);
    let mut sheet = drawn(&plan);
    sheet.add(THIN, [line(&[(518.0, 20.0), (520.0, 23.0), (522.0, 20.0)])]).write("D1", 520.0, 27.0);
    let told = read(&sheet, "[[example]]\nis = 'derailer'\nat = [520, 23]\ndirection = 0");
    assert_eq!(told.route("A-East")["flank"][0]["state"], "on");
}

#[test]
fn a_plan_without_joints_gives_routes_and_lies_and_says_that_it_has_no_sections() {
    let mut plan = passing_loop();
    plan.symbols.retain(|symbol| !["JOINT", "SECTION"].contains(&symbol.block.as_str()));
    let table = read(&drawn(&plan), "");
    assert_eq!(
        (table.ids(), table.cell("A-B2", "points"), table.cell("A-B2", "sections")),
        (ROUTES.into(), "S1-".into(), String::new())
    );
    assert!(message(&table, "no-sections").contains("has no sections") && table.ground("A-B1", "B2-East").is_some());
}

#[test]
fn a_station_without_points_or_without_routes_is_an_error() {
    let mut plan = passing_loop();
    plan.tracks.pop();
    plan.erase("S1").erase("S2").symbols.retain(|symbol| symbol.at().y < 10.0);
    assert!(read(&drawn(&plan), "").errors().contains("no-points"));
    assert_eq!(read_with(&drawn(&plan).dxf(), "plain_line = true", "").ids(), "A-B1 B1-East X1-West Y-X1");
    let mut plan = passing_loop();
    plan.symbols.retain(|symbol| symbol.block != "SIGNAL");
    assert!(read(&drawn(&plan), "").errors().contains("empty-table"));
}

#[test]
fn both_ends_of_a_crossover_may_share_one_number_and_a_plus_sign_marks_the_normal_leg() {
    let mut plan = passing_loop();
    plan.erase("T1")
        .erase("T2")
        .track(&[(950.0, 0.0), (1010.0, 20.0)])
        .points("S3", 950.0, 0.0)
        .points("S3", 1010.0, 20.0);
    let mut sheet = drawn(&plan);
    let table = read(&sheet, "");
    assert_eq!((table.cell("A-B1", "points"), table.cell("A-B2", "points")), ("S1+ S3A+".into(), "S1- S3B+".into()));
    sheet.write("+", 515.0, 9.0).write("+", 965.0, -3.0).write("+", 995.0, 23.0).write("+", 1485.0, -3.0);
    assert_eq!(read(&sheet, "").cell("A-B1", "points"), "S1- S3A+");
}

#[test]
fn track_may_be_a_double_outline_or_be_broken_for_its_number() {
    let mut sheet = drawn(&passing_loop());
    sheet.marks.drain(..4);
    let mut outlined = sheet.clone();
    let (edge, heel) = (1.0, 6.16);
    outlined.add(
        THIN,
        [
            line(&[(0.0, -edge), (2000.0, -edge)]),
            line(&[(0.0, edge), (499.84, edge), (559.84, 21.0), (1440.16, 21.0), (1500.16, edge), (2000.0, edge)]),
            line(&[(500.0 + heel, edge), (560.16, 19.0), (1439.84, 19.0), (1500.0 - heel, edge), (500.0 + heel, edge)]),
        ],
    );
    let table = read(&outlined, "");
    assert_eq!(table.ids(), ROUTES, "{}", table.errors());
    sheet.add(
        THIN,
        [
            line(&[(0.0, 0.0), (896.0, 0.0)]),
            line(&[(904.0, 0.0), (2000.0, 0.0)]),
            line(&[(500.0, 0.0), (560.0, 20.0), (1440.0, 20.0), (1500.0, 0.0)]),
        ],
    );
    assert!(read(&sheet, "").errors().contains("track-gap"));
    assert_eq!(read(sheet.write("1", 900.0, 0.0), "").ids(), ROUTES);
}

#[test]
fn a_plan_in_paper_space_is_read() {
    let mut drawing = drawn(&passing_loop()).drawing(false);
    drawing.entities_mut().for_each(|entity| entity.common.is_in_paper_space = true);
    let table = read_with(&dxf_bytes(&drawing), "", "");
    assert_eq!((table.ids().as_str(), message(&table, "sheet-chosen").contains("layout")), (ROUTES, true));
}
