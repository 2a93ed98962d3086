//! Prints the routes of a station with what they lock, as an example of the library.
//!
//! Run it with `cargo run --example list_routes -- drawings/case-study.dxf`.

use std::process::ExitCode;

use lockplan::{ControlTable, Error, ErrorKind, FlankState, Lie, Locking, Project, Station};

fn sign(lie: Lie) -> char {
    match lie {
        Lie::Normal => '+',
        Lie::Reverse => '-',
    }
}

fn describe(locking: Locking) -> String {
    let points: Vec<String> = locking.points().map(|needed| format!("{}{}", needed.points, sign(needed.lie))).collect();
    let sections: Vec<&str> = locking.sections().collect();
    let flank: Vec<String> = locking
        .flank_protection()
        .map(|protection| match protection.state {
            FlankState::Points(lie) => format!("{}{}", protection.element, sign(lie)),
            _ => protection.element.to_owned(),
        })
        .collect();
    format!("points [{}], sections [{}], flank [{}]", points.join(" "), sections.join(" "), flank.join(" "))
}

fn list_routes(layout: &str) -> Result<ExitCode, Error> {
    let project = Project::beside(layout)?;
    let (station, rules) = (Station::read(layout, &project)?, project.rules()?);
    let table = ControlTable::new(&station, &rules);
    for finding in table.findings() {
        eprintln!("{finding}");
    }
    for route in table.routes() {
        println!("{}: {}; {} conflicts", route.id(), describe(route.locking()), route.locking().conflicts().count());
        for overlap in route.overlaps() {
            println!("  overlap {}: {}", overlap.number(), describe(overlap.locking()));
        }
    }
    Ok(if table.has_errors() { ExitCode::FAILURE } else { ExitCode::SUCCESS })
}

fn main() -> ExitCode {
    let layout = std::env::args().nth(1).unwrap_or_else(|| "drawings/case-study.dxf".to_owned());
    list_routes(&layout).unwrap_or_else(|error| {
        match error.kind() {
            ErrorKind::NotFound => eprintln!("{error}\nUsage: list_routes LAYOUT"),
            _ => eprintln!("{error}"),
        }
        ExitCode::from(2)
    })
}
