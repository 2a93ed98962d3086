//! Paths, and a dispatcher's day.

use lockplan::{ControlTable, Dispatch, Format, PathSearch, Project, Rules, Station, internals};

use crate::support::Folder;
use crate::support::terminus::terminus;
use crate::{inputs, meter};

/// The kinds of fault in the paper, in the morning peak.
const FAULTS: [&str; 10] = [
    "07:24,failed,P265,30",
    "07:24,failed,P206,",
    "07:24,failed,54,30",
    "07:24,failed,T(61>),30",
    "07:24,standing,2T15,10",
    "07:24,standing,2T15,30",
    "07:24,standing,2T15,60",
    "07:24,power,,30",
    "07:10,late,2T15,10",
    "07:10,late,2T15,90",
];

pub fn paths() {
    let folder = Folder::new();
    let station = Station::read(folder.draw(&terminus().drawing()), &Project::default()).unwrap();
    let mut search = PathSearch::default();
    search.from = (1..=14).map(|line| format!("L{line}")).collect();
    search.to = (1..=108).map(|track| format!("T{track}")).collect();
    let stages = meter::stages(3, |watch| {
        let seen = internals::paths(&station, [&search.from, &search.to], watch).unwrap();
        assert_eq!(seen[0], seen[1]);
        search.run(&station).unwrap().write(Format::Csv, &mut std::io::sink()).unwrap();
        watch("whole CSV");
    });
    meter::show(&stages);
    println!("  {} Ratio {:.1}", search.run(&station).unwrap().summary(), stages[1].seconds / stages[0].seconds);
}

pub fn dispatch() {
    let (Some(layout), folder) = (inputs::liverpool_street("standard.dxf"), Folder::new()) else { return };
    let (station, rules) = (Station::read(&layout, &Project::default()).unwrap(), Rules::load("generic").unwrap());
    let (table, file) = (ControlTable::new(&station, &rules), |name: &str| layout.with_file_name(name));
    let mut day = Dispatch::new(file("timetable.csv"), file("classes.csv"));
    day.stabled = Some(file("stabled.csv"));
    let list = |(index, fault)| folder.write(&format!("{index}.csv"), format!("time,fault,name,minutes\n{fault}"));
    let lists: Vec<_> = FAULTS.iter().enumerate().map(list).collect();
    for (flank, lists) in [(lockplan::FlankLocking::Kept, &lists[..]), (lockplan::FlankLocking::Ignored, &[])] {
        let mut verdicts = Vec::new();
        day.flank = flank;
        let stages = meter::stages(1, |watch| verdicts = internals::dispatch(&table, &day, lists, watch).unwrap());
        let (plans, replans) = verdicts.split_at(verdicts.len() - lists.len());
        println!("flank {flank:?}");
        meter::show(&stages[..1]);
        plans.iter().for_each(|verdict| println!("  {verdict}"));
        for ((fault, stage), verdict) in FAULTS.iter().zip(&stages[1..]).zip(replans) {
            println!(
                "  {fault:<24}{:>6.2} s, {:.2} of the day's time: {verdict}",
                stage.seconds,
                stage.seconds / stages[0].seconds
            );
        }
    }
}
