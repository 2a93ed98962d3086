//! From a drawing to its table.

use std::path::Path;
use std::process::Command;

use lockplan::{ControlTable, Format, Project, Rules, Station, internals};

use crate::inputs;
use crate::meter::{self, Stage};
use crate::support::Folder;

fn all_stages(layout: &Path, rounds: usize) -> Vec<Stage> {
    let rules = Rules::load("generic").unwrap();
    let stages = meter::stages(rounds, |watch| {
        let station = internals::read(layout, &Project::default(), watch).unwrap();
        internals::table(&station, &rules, watch);
        let table = ControlTable::new(&station, &rules);
        watch("prepare");
        table.render(Format::Xlsx).unwrap_or_else(|error| panic!("{error}: {}", table.findings()[0]));
        watch("workbook");
    });
    meter::show(&stages);
    stages
}

fn table_command(layout: &Path, folder: &Folder) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_lockplan"));
    command.arg("table").arg(layout).arg("-o").arg(folder.path("table.xlsx"));
    command
}

/// The command that opens a drawing with ezdxf. Python is found by `PYTHON`, or else as `python3`.
pub fn ezdxf(layout: &Path) -> Command {
    let mut python = Command::new(std::env::var_os("PYTHON").unwrap_or("python3".into()));
    python.args(["-c", "import sys, ezdxf; ezdxf.readfile(sys.argv[1])"]).arg(layout);
    python
}

pub fn process() {
    let (Some(layout), folder) = (inputs::liverpool_street("standard.dxf"), Folder::new()) else { return };
    all_stages(&layout, 5);
    match meter::processes(10, [&mut table_command(&layout, &folder), &mut ezdxf(&layout)]) {
        Some([lockplan, python]) => {
            println!("  lockplan {lockplan:.3} s, Python with ezdxf {python:.3} s: ratio {:.2}", lockplan / python)
        }
        None => println!("  left out: Python with ezdxf is missing"),
    }
}

pub fn scale() {
    let folder = Folder::new();
    let [small, large] = [200, 2000].map(|stations| {
        println!("{} points", stations * 10);
        let stages = all_stages(&folder.draw(&inputs::corridor(stations).drawing()), 2);
        (
            stages.iter().map(|stage| stage.seconds).sum::<f64>(),
            stages.iter().map(|stage| stage.megabytes).fold(0.0, f64::max),
        )
    });
    println!("  ratios: time {:.1}, memory {:.1}", large.0 / small.0, large.1 / small.1);
}

pub fn background() {
    let folder = Folder::new();
    let (layout, rules) = (folder.draw(&inputs::with_background()), Rules::load("generic").unwrap());
    let stages = meter::stages(10, |watch| {
        drop(acadrust::DxfReader::from_file(&layout).unwrap().read().unwrap());
        watch("acadrust");
        ControlTable::new(&Station::read(&layout, &Project::default()).unwrap(), &rules).render(Format::Xlsx).unwrap();
        watch("lockplan");
    });
    meter::show(&stages);
    println!(
        "  {:.1} MB: ratio {:.2}",
        layout.metadata().unwrap().len() as f64 / 1e6,
        stages[1].seconds / stages[0].seconds
    );
}

pub fn routes() {
    let folder = Folder::new();
    let station = Station::read(folder.draw(&inputs::throats(100).drawing()), &Project::default()).unwrap();
    let (rules, mut count) = (Rules::load("generic").unwrap(), 0);
    let stages = meter::stages(5, |watch| count = internals::routes(&station, &rules, watch));
    meter::show(&stages);
    println!("  {count} routes: ratio {:.1}", stages[0].seconds / stages[1].seconds);
}

pub fn variants() {
    let folder = Folder::new();
    let layout = folder.draw(&inputs::zigzag().drawing());
    all_stages(&layout, 1);
    let table = crate::support::Table::of(&layout, "generic");
    println!("  {} routes, and left out: {}", table.routes().len(), table.0["variants_left_out"]);
}
