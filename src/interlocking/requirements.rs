//! Tests the logic against the 33 Serbian requirements. Each has a scenario that must pass, and that must fail once the
//! rule behind it is taken out.

use super::Interlocking;
use super::need::Need;
use super::simulation::scenario::ScenarioReader;
use super::simulation::{Simulator, play};
use crate::project::Project;
use crate::rules::Rules;
use crate::station::Station;
use crate::table::Table;

/// A drawing, and the settings that are added to `rs`.
type TestStation = (&'static str, &'static str);

const CASE_STUDY: TestStation = ("case-study", "");
const EVERY_ELEMENT: TestStation = ("every-element", "routes.through_intermediate = true");

enum Without {
    Rule(Need),
    Setting(&'static str),
}

use Without::{Rule, Setting};

fn outcome((drawing, settings): TestStation, more: &str, left_out: Option<Need>, scenario: &str) -> Result<(), String> {
    let pack = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&pack, format!("extends = 'rs'\n{settings}\n{more}")).unwrap();
    let (rules, station) = (
        Rules::load(pack.path()).unwrap(),
        Station::read(format!("drawings/{drawing}.dxf"), &Project::default()).unwrap(),
    );
    let table = Table::new(&station.layout, &rules.settings, &station.project);
    let interlocking = Interlocking::without(&station.layout, &rules.settings, &table, left_out).unwrap();
    let lines =
        ScenarioReader::new(&interlocking).parse(&scenario.replace(", ", "\n")).map_err(|error| error.to_string())?;
    let mut simulator = Simulator::new(&interlocking, None);
    lines.iter().try_for_each(|line| play::line(&mut simulator, &line.actions))
}

#[track_caller]
fn assert_needs_rule(station_under_test: TestStation, without: Without, scenario: &str) {
    assert_eq!(outcome(station_under_test, "", None, scenario), Ok(()));
    let broken = match without {
        Rule(need) => outcome(station_under_test, "", Some(need), scenario),
        Setting(setting) => outcome(station_under_test, setting, None, scenario),
    };
    assert!(broken.is_err(), "the scenario passes without the rule");
}

macro_rules! requirements {
    ($($name:ident: $station_under_test:expr, $without:expr, $scenario:expr;)+) => {
        $(
            #[test]
            fn $name() {
                assert_needs_rule($station_under_test, $without, $scenario);
            }
        )+
    };
}

requirements! {
    l1_sys_ze101_a_route_may_end_at_a_limit_signal: EVERY_ELEMENT, Setting("routes.ends = ['virtual']"),
        "set N1-Lim, wait 10, expect N1 proceed, expect overlap N1-Lim set";
    l1_sys_ze12_routes_are_set_as_a_sequence: CASE_STUDY, Rule(Need::Sequence),
        "set Ju92-Ko2 Ko2-LK1, expect Ko2 6, expect Ju92 5a";
    l1_sys_ze13_a_sequence_is_set_whole_or_not_at_all: CASE_STUDY, Rule(Need::SequenceEach),
        "block OS11, set Ju92-Ko2 Ko2-LK1, expect Ju92-Ko2 released, expect refused L1_SYS_ZE45";
    l1_sys_ze18_flank_points_are_moved_and_locked: CASE_STUDY, Rule(Need::Flank),
        "throw S1 reverse, wait 10, set Ju92-Ko2, wait 10, expect S1 normal, expect S1 locked";
    l1_sys_ze21_the_overlap_can_be_chosen: EVERY_ELEMENT, Rule(Need::OverlapChoice),
        "set Br-P2 overlap 2, wait 10, expect 3B reverse, expect Br proceed";
    l1_sys_ze22_points_are_locked: CASE_STUDY, Rule(Need::Locking),
        "set Ju92-Ko2, throw S5 reverse, expect S5 normal, throw S8 reverse, expect refused L1_SYS_ZE22";
    l1_sys_ze23_no_overlap_is_set_alone: CASE_STUDY, Rule(Need::OverlapAlone),
        "block OS2, stepwise, set Ju92-Ko2, expect overlap Ju92-Ko2 released";
    l1_sys_ze25_no_exit_over_an_overlap: CASE_STUDY, Rule(Need::OverOverlap),
        "set Ju92-Ko2, set Ko1-LK1, expect refused L1_SYS_ZE25";
    l1_sys_ze28_the_overlap_must_be_settable: CASE_STUDY, Rule(Need::OverlapSettable),
        "occupy OS8, set Ju92-Ko2, expect Ju92-Ko2 released";
    l1_sys_ze36_signals_clear_from_the_end_backward: EVERY_ELEMENT, Rule(Need::SignalOrder),
        "set A-N1, wait 10, cancel A-N1, stepwise, set A-N1, wait 0, expect Z1 proceed, expect A stop, wait 0, expect A proceed";
    l1_sys_ze43_no_part_is_needed_by_another_route: CASE_STUDY, Rule(Need::Conflict),
        "set Ju92-Ko2, set Ku91-Jo2, expect refused L1_SYS_ZE43";
    l1_sys_ze45_no_route_over_what_is_blocked: CASE_STUDY, Rule(Need::Blocked),
        "block S3, set Ju92-Ko2, expect Ju92-Ko2 released, unblock S3, block OK2, set Ju92-Ko2, expect refused L1_SYS_ZE45";
    l1_sys_ze46_no_route_with_a_blocked_flank_element: CASE_STUDY, Rule(Need::BlockedFlank),
        "block S1, set Ju92-Ko2, expect Ju92-Ko2 released";
    l1_sys_ze48_a_route_may_go_on_along_an_overlap: CASE_STUDY, Rule(Need::Continuation),
        "set Ju92-Ko2, set Ko2-LK1, expect Ko2-LK1 set";
    l1_sys_ze49_no_route_against_flank_points: EVERY_ELEMENT, Rule(Need::Demand),
        "set N1-Bk, set N3-Bk, expect refused L1_SYS_ZE49";
    l1_sys_ze50_1_no_route_over_occupied_points: CASE_STUDY, Rule(Need::Occupied),
        "occupy OS3, set Ju92-Ko2, expect Ju92-Ko2 released";
    l1_sys_ze70z_no_overlap_against_flank_points: ("every-element", "flank.between_routes = 'conflict'"), Rule(Need::OverlapDemand),
        "set P1-WestDown, set Br-P2 overlap 2, expect refused L1_SYS_ZE70Z";
    l1_sys_ze82_a_main_signal_protects: CASE_STUDY, Setting("flank.signals = []"),
        "set Ju92-Ko2, expect Ju92 proceed, block Jo1, cancel Ju92-Ko2, set Ju92-Ko2, expect refused L1_SYS_ZE46";
    l1_sys_zu16_opposing_signals_are_at_stop_and_lit: CASE_STUDY, Rule(Need::Opposing),
        "set Ju92-Ko2, expect Ju92 proceed, expect Jo2 stop, fail Jo2, expect Ju92 stop";
    l1_sys_zu17_signals_along_the_route_clear: EVERY_ELEMENT, Rule(Need::Passed),
        "set A-N1, wait 10, expect Z1 6, expect A 5a";
    l1_sys_zu36_2_no_proceed_toward_a_dark_signal: CASE_STUDY, Rule(Need::DarkEnd),
        "set Ju92-Ko2, expect Ju92 proceed, fail Ko2, expect Ju92 stop";
    l1_sys_zu57_1_signals_in_the_overlap_are_lit: ("every-element", "overlap.length = 900"), Rule(Need::DarkOverlap),
        "set A-Z1, wait 10, expect A proceed, fail N1, expect A stop";
    l1_sys_zu75_the_flank_space_is_clear: CASE_STUDY, Rule(Need::Space),
        "set Ju92-Ko3, wait 10, expect Ju92 8, occupy OK3b, expect Ju92 stop";
    l1_sys_zs03_a_dark_end_holds_every_signal: EVERY_ELEMENT, Rule(Need::DarkPassed),
        "set A-N1, wait 10, fail N1, expect A stop, expect Z1 stop";
    l1_sys_zs22_stop_when_flank_protection_is_lost: CASE_STUDY, Rule(Need::FlankWatch),
        "set Ju92-Ko2, expect Ju92 proceed, fail S1, expect Ju92 stop";
    l1_sys_aw04_no_release_unless_the_next_section_is_occupied: CASE_STUDY, Rule(Need::ActiveRelease),
        "set Ju92-Ko2, occupy OuJ2, clear OuJ2, expect OuJ2 locked";
    l1_sys_aw05_release_section_by_section: CASE_STUDY, Rule(Need::BySection),
        "set Ju92-Ko2, train A at Ju92, run A to OS3, expect OS2 free, expect OS3 locked";
    l1_sys_aw06_release_begins_at_the_start: CASE_STUDY, Rule(Need::FromStart),
        "set Ju92-Ko2, occupy OS2, occupy OS3, clear OS2, expect OS2 locked";
    l1_sys_aw08_the_last_section_is_released_under_the_train: CASE_STUDY, Rule(Need::Destination),
        "set Ju92-Ko2, train A at Ju92, run A to OK2, expect Ju92-Ko2 released";
    l1_sys_ad04_the_overlap_is_released_after_its_delay: CASE_STUDY, Rule(Need::OverlapRelease),
        "set Ju92-Ko2, train A at Ju92, run A to OK2, wait 89, expect S8 locked, wait 1, expect S8 free";
    l1_sys_ad06_the_delay_stops_while_the_overlap_is_occupied: CASE_STUDY, Rule(Need::OverlapDelay),
        "set Ju92-Ko2, train A at Ju92, run A to OK2, occupy OS8, wait 200, expect overlap Ju92-Ko2 set";
    l1_sys_af01_flank_points_are_freed_with_what_they_protect: CASE_STUDY, Rule(Need::FlankRelease),
        "set Ju92-Ko2, train A at Ju92, run A to OS2, expect S1 locked, run A to OS3, expect S1 free, expect S4 locked";
}

#[test]
fn l1_sys_ze55_no_train_route_over_a_derailer() {
    let (station_under_test, scenario) =
        (("every-element", "routes.ends = ['buffer']"), "set N1-Dock, wait 10, expect D1 off");
    assert!(outcome(station_under_test, "", None, scenario).unwrap_err().contains("no route is named `N1-Dock`"));
    assert_eq!(outcome(station_under_test, "routes.over_derailers = true", None, scenario), Ok(()));
}

#[test]
fn a_cautious_entry_leads_over_a_failed_section_for_a_time() {
    let scenario =
        "fail OK2, set Ju92-Ko2, expect refused, set Ju92-Ko2 cautious, expect Ju92 12a, wait 90, expect Ju92 4";
    assert_eq!(outcome(CASE_STUDY, "", None, scenario), Ok(()));
    assert_eq!(outcome(CASE_STUDY, "", None, "fail S3, set Ju92-Ko2 cautious, expect Ju92 4"), Ok(()));
}

#[test]
fn approach_locking_holds_a_cancelled_route_only_before_a_train() {
    let scenario = "set Ju92-Ko2, cancel Ju92-Ko2, expect Ju92-Ko2 released, expect overlap Ju92-Ko2 released, train A at Ju92, \
        set Ju92-Ko2, cancel Ju92-Ko2, expect Ju92 stop, wait 119, expect S2 locked, wait 1, expect S2 free";
    assert_eq!(outcome(CASE_STUDY, "routes.approach_locking = 120", None, scenario), Ok(()));
}

#[test]
fn aspects_follow_the_end_signal_in_the_same_scan() {
    let scenario = "set Ju92-Ko1 Ko1-LK1, wait 10, expect Ko1 8, expect Ju92 10, beyond LK1 5a, expect Ko1 9, stepwise, fail S11, expect Ju92 8";
    assert_eq!(outcome(CASE_STUDY, "", None, scenario), Ok(()));
}
