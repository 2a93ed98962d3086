//! Gives lockplan the fuzzer's bytes as the kind of file that `KIND` names. See `CONTRIBUTING.md`.

#![no_main]

use std::path::Path;
use std::sync::{LazyLock, Once};

use lockplan::{
    CapacityStudy, CheckedTable, ControlTable, Dispatch, Error, Format, Journal, PathSearch, Project, Rules,
    Simulation, Station,
};

const TIMETABLE: &str = "drawings/case-study-timetable.csv";
const CLASSES: &str = "drawings/classes.csv";

static RULES: LazyLock<Rules> = LazyLock::new(|| Rules::load("rs").unwrap());
static STATION: LazyLock<Station> =
    LazyLock::new(|| Station::read("drawings/case-study.dxf", &Project::default()).unwrap());
static TABLE: LazyLock<ControlTable> = LazyLock::new(|| ControlTable::new(&STATION, &RULES));
static FOLDER: LazyLock<tempfile::TempDir> = LazyLock::new(|| tempfile::tempdir().unwrap());

fn dispatch(mut day: Dispatch) -> Result<Vec<u8>, Error> {
    day.iterations = 10;
    day.run(&TABLE)?.render(Format::Json)
}

fn read(kind: &str, file: &Path) -> Result<Vec<u8>, Error> {
    let mut day = Dispatch::new(TIMETABLE, CLASSES);
    match kind {
        "layout" => ControlTable::draft(&Station::read(file, &Project::default())?, &RULES).render(Format::Json),
        "project" => {
            let station = Station::read("drawings/case-study.dxf", &Project::load(file)?)?;
            ControlTable::draft(&station, &RULES).render(Format::Csv)
        }
        "pack" => ControlTable::new(&STATION, &Rules::load(file)?).render(Format::Csv),
        "table" => CheckedTable::read(file, &STATION, &RULES)?.render(Format::Json),
        "scenario" => Simulation::default().run(&TABLE, file)?.render(Format::Json),
        "timetable" => dispatch(Dispatch::new(file, CLASSES)),
        "classes" => dispatch(Dispatch::new(TIMETABLE, file)),
        "faults" | "tracks" => {
            *(if kind == "faults" { &mut day.faults } else { &mut day.tracks }) = Some(file.to_owned());
            dispatch(day)
        }
        "flows" => {
            let mut study = CapacityStudy::new(file, CLASSES);
            study.method = lockplan::CapacityMethod::Greedy;
            study.run(&TABLE, &[], &mut |_| ())?.render(Format::Json)
        }
        "districts" => {
            let mut search = PathSearch::between("LJ2", "LK1");
            (search.districts, search.shortest) = (Some(file.to_owned()), Some(100));
            search.run(&STATION)?.render(Format::Json)
        }
        "journal" => Journal::read(file)?.render(Format::Docx),
        _ => panic!("KIND is none of those in fuzz/files.rs"),
    }
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    // The fuzzer's own hook would abort on the panics of libraries too, which lockplan turns into errors.
    static UNHOOKED: Once = Once::new();
    UNHOOKED.call_once(|| drop(std::panic::take_hook()));
    let file = FOLDER.path().join("input.toml");
    std::fs::write(&file, bytes).unwrap();
    let _ = read(&std::env::var("KIND").unwrap_or_default(), &file);
});
