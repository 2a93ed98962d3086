//! How long `init` takes on plans that other people drew.

use std::path::PathBuf;
use std::process::Command;

use crate::meter;
use crate::support::Folder;

const LIST_PATHS: &str = "import sys, pymupdf; [page.get_drawings() for page in pymupdf.open(sys.argv[1])]";

/// The plans belong to third parties, so they lie outside the repository. Python is found by `PYTHON`, or else as `python3`.
pub fn init() {
    let Ok(cases) = std::fs::read_dir("../shared/cases/real-plans") else {
        return println!("  left out: ../shared/cases/real-plans is missing");
    };
    let mut cases: Vec<PathBuf> = cases.map(|case| case.unwrap().path()).collect();
    cases.sort();
    let folder = Folder::new();
    for case in cases.iter().filter(|case| case.join("plan.pdf").exists()) {
        let plan = folder.write("plan.pdf", std::fs::read(case.join("plan.pdf")).unwrap());
        let mut init = Command::new(env!("CARGO_BIN_EXE_lockplan"));
        init.args(["init", "--force"]).arg(&plan);
        let mut python = Command::new(std::env::var_os("PYTHON").unwrap_or("python3".into()));
        python.args(["-c", LIST_PATHS]).arg(&plan);
        let Some([lockplan, python]) = meter::processes(7, [&mut init, &mut python]) else {
            return println!("  left out: Python with PyMuPDF is missing");
        };
        let name = case.file_name().unwrap().display();
        println!(
            "  {name:<18}lockplan {lockplan:.3} s, Python with PyMuPDF {python:.3} s: ratio {:.2}",
            lockplan / python
        );
    }
}
