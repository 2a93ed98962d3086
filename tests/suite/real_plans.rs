//! The plans that other people drew, and the files of the first release. They lie in `../shared`; `.ci/run` runs these.

use std::path::PathBuf;
use std::process::Command;

use crate::shared_cases::case;

/// What one of the reference scripts prints for these folders. It must find no fault.
pub fn run(script: &str, folders: Vec<PathBuf>, more: &[&str]) -> String {
    let ran = Command::new("python3")
        .arg(case(script))
        .arg(env!("CARGO_BIN_EXE_lockplan"))
        .args(folders)
        .args(more)
        .output()
        .unwrap();
    let report = String::from_utf8(ran.stdout).unwrap();
    println!("{report}");
    assert!(ran.status.success(), "{}", String::from_utf8_lossy(&ran.stderr));
    report
}

fn refused(more: &[&str]) -> Vec<String> {
    let folders: Vec<PathBuf> = case("real-plans").read_dir().unwrap().map(|entry| entry.unwrap().path()).collect();
    assert_eq!(folders.len(), 12);
    let verdicts = run("../score", folders, more);
    let rows = verdicts.lines().map(|row| row.split_whitespace().collect::<Vec<_>>());
    rows.filter(|row| row[1] == "refused").map(|row| row[0].to_owned()).collect()
}

#[test]
#[ignore = "needs ../shared"]
fn after_init_alone_nine_real_plans_give_their_routes_and_none_a_wrong_table() {
    let refused = refused(&[]);
    assert!(refused.len() <= 3, "{refused:?}");
}

#[test]
#[ignore = "needs ../shared"]
fn with_their_project_files_all_real_plans_give_their_routes() {
    assert_eq!(refused(&["--projects", "tests/real-plans"]), [""; 0]);
}

#[test]
#[ignore = "needs ../shared"]
fn semaphores_among_lamps_and_the_files_of_the_first_release_are_read() {
    let report =
        run("../try", ["faults/some-semaphores", "faults/slip-roads-drawn", "released-971b356"].map(case).into(), &[]);
    assert!(report.contains("3 of 3 cases hold"));
}
