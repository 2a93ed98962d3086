//! `dispatch`: route choice, shunting and replanning.

use serde_json::{Value, json};

use crate::capacity::assert_apart;
use crate::shared_cases::case;
use crate::support::run::{list, text};
use crate::support::{EAST, Folder, Plan, WEST, passing_loop};
use crate::workbook::Book;

const CLASSES: &str = "class,length_m,max_speed_kmh,acceleration_ms2,braking_ms2,priority,service,traction
local,100,100,0.8,0.8,1,commuter,electric
fast,200,160,0.5,0.6,5,long-distance,electric
goods,400,60,0.2,0.3,1,commuter,diesel";
const HEADINGS: &str = "train,class,from,arrival,track,departure,to,forms\n";

struct Planned(Value);

impl Planned {
    fn train(&self, name: &str) -> &Value {
        let found = list(&self.0["trains"]).iter().find(|train| train["train"] == name);
        found.unwrap_or_else(|| panic!("{name} is not served: {}", self.0["findings"]))
    }

    fn seconds(&self, name: &str, key: &str) -> i64 {
        self.train(name)[key].as_i64().unwrap()
    }

    /// Each as `kind from to`.
    fn moves(&self, name: &str) -> Vec<String> {
        let show = |movement: &Value| ["kind", "from", "to"].map(|key| text(&movement[key])).join(" ");
        list(&self.train(name)["moves"]).iter().map(show).collect()
    }

    fn says(&self, code: &str) -> String {
        let findings = list(&self.0["findings"]).iter().filter(|finding| finding["code"] == code);
        findings.map(|finding| text(&finding["message"])).collect::<Vec<_>>().join("\n")
    }
}

fn at(hours: i64, minutes: i64) -> i64 {
    (hours * 60 + minutes) * 60
}

fn station(plan: &Plan, trains: &str) -> Folder {
    let folder = Folder::new();
    folder.draw(&plan.drawing());
    folder.write("classes.csv", CLASSES);
    folder.write("tracks.csv", "track,use\nT1,platform\nT2,platform");
    folder.write("day.csv", format!("{HEADINGS}{trains}"));
    folder
}

/// Every plan is held against the separate check.
fn planned(folder: &Folder, options: &str) -> Planned {
    let call = format!("dispatch station.dxf day.csv --classes classes.csv --format json {options}");
    let ran = folder.run(call.trim_end());
    let plan = Planned(serde_json::from_str(&ran.stdout).unwrap_or_else(|_| panic!("{}", ran.stderr)));
    assert_apart(list(&plan.0["trains"]));
    assert_eq!(plan.says("self-check") + &plan.says("route-refused"), "");
    plan
}

fn at_the_loop(trains: &str, options: &str) -> Planned {
    planned(&station(&passing_loop(), trains), &format!("--tracks tracks.csv --rehearse {options}"))
}

fn after_fault(trains: &str, fault: &str) -> Planned {
    let folder = station(&passing_loop(), trains);
    folder.write("faults.csv", format!("time,fault,name,minutes\n{fault}"));
    planned(&folder, "--tracks tracks.csv --faults faults.csv")
}

/// The loop's tracks end in buffer stops, and a siding leaves the line toward the west.
fn terminus() -> Plan {
    let mut plan = Plan::default();
    plan.track(&[(0.0, 0.0), (2000.0, 0.0)]).track(&[(1300.0, 0.0), (1360.0, 20.0), (2000.0, 20.0)]);
    plan.track(&[(1100.0, 0.0), (1040.0, -20.0), (400.0, -20.0)]).buffer("Depot", 400.0, -20.0);
    plan.boundary("West", 0.0, 0.0).points("S1", 1300.0, 0.0).points("S3", 1100.0, 0.0);
    plan.signal("A", 900.0, 0.0, EAST).signal("D", 900.0, -20.0, EAST).section("Siding", 600.0, -20.0);
    for (track, y) in [(1, 0.0), (2, 20.0)] {
        plan.signal(&format!("X{track}"), 1500.0, y, WEST).buffer(&format!("E{track}"), 2000.0, y);
        plan.section(&format!("T{track}"), 1800.0, y);
    }
    plan
}

#[test]
fn trains_that_do_not_meet_run_as_booked_and_stand_in_their_track() {
    let plan = at_the_loop("1,local,West,08:00,T1,08:02,East,\n2,local,East,08:30,T2,08:31,West,", "");
    assert_eq!(plan.0["figures"]["trains_changed"], 0);
    assert_eq!((&plan.train("1")["track"], &plan.train("1")["routes"]), (&json!("T1"), &json!(["A-B1", "B1-East"])));
    let stand = list(&plan.train("1")["occupies"]).iter().find(|hold| hold["section"] == "T1").unwrap();
    assert!(stand["from_s"].as_i64() < Some(at(8, 0)) && stand["to_s"].as_i64() > Some(at(8, 2)), "{stand}");
    assert_eq!(plan.0["rehearsal"], json!({"routes_set": 4, "refusals": 0, "stood_s": 0}));
}

#[test]
fn the_papers_method_shifts_within_the_limit_and_else_changes_the_track() {
    let papers = |leaves: &str| {
        let trains = format!("1,local,West,08:00,T1,{leaves},East,\n2,local,West,08:06,T1,08:40,East,");
        let plans = at_the_loop(&trains, "").0["plans"].clone();
        let place = list(&plans).iter().position(|plan| plan["method"] == "the paper's method").unwrap();
        at_the_loop(&trains, &format!("--plan {}", place + 1))
    };
    let (shifted, moved) = (papers("08:06"), papers("08:20"));
    assert!(shifted.train("2")["track"] == "T1" && (1..=300).contains(&shifted.seconds("2", "delay_s")));
    assert!(moved.train("2")["track"] == "T2" && moved.seconds("2", "delay_s") < 300);
    assert!(moved.says("track-booked-twice").contains("track T1 is booked twice at 08:06:00: for 1 and for 2"));
}

#[test]
fn a_slow_train_is_held_to_let_a_fast_one_pass_and_the_plans_are_ranked() {
    let plan = at_the_loop("slow,goods,West,08:00,T2,08:04,East,\nquick,fast,West,08:05,T1,08:05,East,", "");
    assert_eq!(plan.seconds("quick", "delay_s"), 0);
    assert!(plan.seconds("slow", "departure_s") > at(8, 5));
    let figure = |plan: &Value| ["largest_delay_s", "total_delay_s"].map(|key| plan["figures"][key].as_i64());
    assert!(list(&plan.0["plans"]).len() == 4 && list(&plan.0["plans"]).is_sorted_by_key(figure));
}

#[test]
fn lengths_and_restrictions_of_tracks_are_respected() {
    let folder = station(&passing_loop(), "1,goods,West,08:00,T1,08:05,East,\n2,fast,West,09:00,T2,09:05,East,");
    folder.write("tracks.csv", "track,use,length_m,classes\nT1,platform,250,\nT2,platform,,local goods");
    let plan = planned(&folder, "--tracks tracks.csv");
    assert_eq!([&plan.train("1")["track"], &plan.train("2")["track"]], ["T2", "T1"]);
    assert_eq!(plan.says("track-unfit").lines().count(), 2);
}

#[test]
fn a_faulty_row_is_named_and_the_rest_is_planned() {
    let plan = at_the_loop("1,locall,West,08:00,T1,08:02,East,\n2,local,West,23:59,T1,00:01,East,", "");
    let finding = &plan.0["findings"][0];
    assert!(finding["row"] == 1 && text(&finding["message"]).contains("locall"), "{finding}");
    assert_eq!(plan.seconds("2", "departure_s"), at(24, 1));
}

#[test]
fn a_timetable_as_a_spreadsheet_saves_it_gives_the_same_plan() {
    let folder = station(&passing_loop(), "1,local,West,08:00,T1,,,2\n2,local,,,T1,08:10:30,West,");
    let clean = planned(&folder, "").0["trains"].clone();
    let typed = "Monday;;\r\n\r\nTrain;Class;Track;From;Arrival;Departure;To;Forms\r\n1; Local ;t1;west;8.00;;;2\r\n2;local;T1;;;8:10:30 AM;West;\r\n";
    folder.write("day.csv", format!("\u{feff}{typed}").encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>());
    assert_eq!(planned(&folder, "").0["trains"], clean);
}

#[test]
fn a_guessed_code_page_is_said_and_a_stray_byte_garbles_nothing_else() {
    let folder = station(&passing_loop(), "");
    let day =
        |name: &[u8], note: &[u8]| [HEADINGS.as_bytes(), name, b",local,West,08:00,T1,08:02,East,,", note].concat();
    folder.write("day.csv", day(b"Gl\xfcck", b""));
    assert!(planned(&folder, "").says("text-encoding").contains("Glück"));
    folder.write("day.csv", day("Čačak–Niš".as_bytes(), b"\xe9"));
    assert_eq!(planned(&folder, "").0["trains"][0]["train"], "Čačak–Niš");
}

#[test]
fn stock_is_shunted_away_after_unloading_and_fetched_in_its_window() {
    let trains = "in,fast,West,08:00,T1,,,out\nnext,local,West,09:00,T1,09:10,West,\nout,fast,,,T2,12:00,West,";
    let folder = station(&terminus(), trains);
    for (options, lead) in [("", 40), (" --long-distance-lead 70min", 70)] {
        let plan = planned(&folder, &format!("--tracks tracks.csv --rehearse{options}"));
        assert_eq!(plan.moves("in"), ["arrival West T1", "shunt T1 Depot"]);
        assert_eq!(plan.moves("out"), ["shunt Depot T2", "departure T2 West"]);
        let (away, fetched) = (&plan.train("in")["moves"][1]["start_s"], &plan.train("out")["moves"][0]["end_s"]);
        assert!((at(8, 5)..at(8, 55)).contains(&away.as_i64().unwrap()));
        assert_eq!((fetched, &plan.0["figures"]["total_delay_s"]), (&json!(at(12, -lead)), &json!(0)));
    }
}

#[test]
fn a_stabled_train_keeps_its_track_until_it_leaves() {
    let folder = station(&terminus(), "in,local,West,06:00,T1,06:10,West,\nfirst,local,,,T1,07:00,West,");
    folder.write("stabled.csv", "train,track\nfirst,T1");
    let plan = planned(&folder, "--tracks tracks.csv --stabled stabled.csv --rehearse");
    assert_eq!([&plan.train("in")["track"], &plan.train("first")["track"]], ["T2", "T1"]);
}

#[test]
fn a_train_with_no_direct_way_reverses() {
    let mut plan = terminus();
    plan.erase("Depot").boundary("South", 400.0, -20.0);
    let folder = station(&plan, "1,local,West,08:00,,08:00,South,");
    let moves = planned(&folder, "--tracks tracks.csv --rehearse").moves("1");
    assert!(moves.len() == 2 && moves[0].contains("West T") && moves[1].ends_with("South"), "{moves:?}");
}

const TWO: &str = "1,local,West,08:00,T1,08:05,East,\n2,goods,West,08:30,T2,08:32,East,";

#[test]
fn a_failed_section_is_gone_round_and_failed_points_are_waited_for() {
    let plan = after_fault(TWO, "08:15,failed,T2,");
    assert_eq!((&plan.train("2")["track"], plan.seconds("2", "delay_s")), (&json!("T1"), 0));
    assert_eq!(plan.train("1"), at_the_loop(TWO, "").train("1"));
    assert!((at(8, 45)..at(8, 50)).contains(&after_fault(TWO, "08:15,failed,S1,30").seconds("2", "arrival_s")));
}

#[test]
fn a_train_that_cannot_be_served_is_named_with_the_cause() {
    let plan = after_fault(TWO, "08:15,failed,A,");
    assert_eq!(
        plan.0["unserved"],
        json!([{"train": "2", "reason": "every way of 2 is barred: signal A failed from 08:15:00"}])
    );
}

#[test]
fn a_late_train_cuts_its_stop_and_only_electric_trains_wait_for_power() {
    let plan = after_fault(TWO, "07:30,late,1,10");
    assert_eq!([plan.seconds("1", "arrival_s"), plan.seconds("1", "departure_s")], [at(8, 10), at(8, 10) + 30]);
    let plan = after_fault(TWO, "07:50,power,,60");
    assert!(plan.seconds("1", "arrival_s") > at(8, 50) && plan.seconds("2", "delay_s") == 0);
}

#[test]
fn a_train_standing_in_the_throat_holds_up_the_next() {
    let plan = after_fault(TWO, "07:59:30,standing,1,30");
    assert_eq!(plan.seconds("1", "arrival_s"), at(8, 30));
    assert!(plan.seconds("2", "delay_s") > 0);
}

#[test]
fn random_days_with_faults_never_put_two_trains_in_one_section() {
    for seed in 0..8 {
        let mut random = fastrand::Rng::with_seed(seed);
        let mut row = |train: u32| {
            let ([from, to], due) = (if random.bool() { ["West", "East"] } else { ["East", "West"] }, random.u32(..50));
            let (class, track) = (["local", "fast", "goods"][random.usize(..3)], random.u8(1..3));
            format!("{train},{class},{from},08:{due:02},T{track},08:{:02},{to},\n", due + random.u32(..9))
        };
        let trains: String = (0..8).map(&mut row).collect();
        assert_eq!(list(&at_the_loop(&trains, "--iterations 300").0["trains"]).len(), 8);
        let fault = ["failed,S2,10", "failed,T1,25", "power,,10", "standing,3,10"][seed as usize % 4];
        let faults = format!("08:{}:{},{fault}\n08:40,late,5,20", random.u32(10..40), random.u32(10..60));
        assert_eq!(list(&after_fault(&trains, &faults).0["trains"]).len(), 8, "{trains}{faults}");
    }
}

#[test]
fn the_example_day_opens_as_a_workbook() {
    let folder = Folder::new();
    assert_eq!(folder.run("example .").status, 0);
    let ran =
        folder.run("dispatch case-study.dxf case-study-timetable.csv --classes classes.csv --rules rs --format xlsx");
    assert_eq!(ran.status, 0, "{}", ran.stderr);
    Book::open(folder.read("case-study.plan.xlsx")).has("Trains", "R201|OK1|");
}

fn liverpool_street(rows: impl Fn(&str) -> bool) -> Folder {
    let (folder, read) =
        (Folder::new(), |name: &str| std::fs::read(case(&format!("liverpool-street/{name}"))).unwrap());
    [("standard.dxf", "station.dxf"), ("classes.csv", "classes.csv"), ("stabled.csv", "stabled.csv")]
        .into_iter()
        .for_each(|(from, to)| _ = folder.write(to, read(from)));
    let day = String::from_utf8(read("timetable.csv")).unwrap();
    folder.write(
        "day.csv",
        HEADINGS.to_owned() + &day.lines().skip(1).filter(|row| rows(row)).collect::<Vec<_>>().join("\n"),
    );
    folder
}

#[test]
#[ignore = "needs ../shared"]
fn liverpool_street_is_planned_whole_with_its_faults_reported() {
    let folder = liverpool_street(|_| true);
    folder.write("faults.csv", "time,fault,name,minutes\n07:50,late,2T15,5");
    let plan = planned(&folder, "--stabled stabled.csv --iterations 1500 --faults faults.csv");
    assert_eq!((list(&plan.0["trains"]).len(), &plan.0["flank_protection"]), (1373, &json!(true)));
    assert!(plan.0["figures"]["within_limit"].as_u64() >= Some(1360), "{}", plan.0["figures"]);
    // That train has run by then, so replanning leaves the day as it was.
    assert_eq!(plan.0["figures"], plan.0["plans"][0]["figures"]);
    assert!(plan.says("leaves-before-arrival").starts_with("2B17 forms 2B22"));
    assert!(plan.says("track-booked-twice").contains("track 4 is booked twice"));
    assert!(plan.says("flank-ignored").is_empty());
}

/// Among them are routes that take flank points from the overlap before them, and routes that use substitutes.
#[test]
#[ignore = "needs ../shared"]
fn the_first_hours_of_liverpool_street_run_through_the_interlocking_with_no_refusal() {
    let folder = liverpool_street(|row| row.contains(",05:") || row.contains(",06:"));
    let day = String::from_utf8(folder.read("day.csv")).unwrap();
    let is_whole = |row: &&str| {
        row.rsplit(',').next().is_some_and(|next| ["", "forms"].contains(&next) || day.contains(&format!("\n{next},")))
    };
    folder.write("day.csv", day.lines().filter(is_whole).collect::<Vec<_>>().join("\n"));
    // A plan does not foresee the seconds in which one flank protection takes over from another.
    for (flank, longest_stand) in [("kept", 60), ("ignored", 0)] {
        let plan = planned(&folder, &format!("--stabled stabled.csv --iterations 300 --rehearse --flank {flank}"));
        let rehearsal = &plan.0["rehearsal"];
        assert!(rehearsal["routes_set"].as_u64() > Some(500), "{rehearsal}");
        assert!(rehearsal["stood_s"].as_u64().is_some_and(|stood| stood <= longest_stand), "{rehearsal}");
    }
}
