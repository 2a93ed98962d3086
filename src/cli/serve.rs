//! Runs `lockplan serve`, which opens the dispatcher's desk as a web page on the user's own computer.

use std::path::PathBuf;

use clap::Args;
use lockplan::{Console, ControlTable};

use super::dispatch::Planning;
use super::output::{Target, report, say};
use super::{Input, Outcome, Pack};

/// Open the dispatcher's desk as a web page on this machine, or a panel for trying routes
#[derive(Args)]
#[command(after_help = "It drives only the simulated interlocking. Started again, it goes on from its journal.\n\n\
    Example:\n  lockplan serve case-study.dxf case-study-timetable.csv --classes classes.csv --rules rs")]
pub struct Serve {
    #[command(flatten)]
    input: Input,
    /// The trains, as for `dispatch`; without them, the page is a panel
    #[arg(requires = "classes")]
    timetable: Option<PathBuf>,
    /// The train classes, as for `dispatch`
    #[arg(long, value_name = "FILE", requires = "timetable")]
    classes: Option<PathBuf>,
    #[command(flatten)]
    pack: Pack,
    /// The journal [default: the timetable's name, or else the layout's, with .journal.jsonl]
    #[arg(long, value_name = "FILE")]
    journal: Option<PathBuf>,
    /// The time of day at which a new journal begins [default: shortly before the first train]
    #[arg(long, value_name = "HH:MM")]
    start: Option<String>,
    /// The port on 127.0.0.1; 0 takes any that is free
    #[arg(long, default_value_t = 8470)]
    port: u16,
    #[command(flatten)]
    planning: Planning,
}

impl Serve {
    pub(super) fn run(self) -> anyhow::Result<Outcome> {
        let (station, rules) = self.pack.read(&self.input)?;
        let table = ControlTable::new(&station, &rules);
        if table.has_errors() {
            report(table.findings());
            return Ok(Outcome::Errors);
        }
        let mut console =
            Console::new(self.journal.unwrap_or_else(|| {
                self.timetable.as_ref().unwrap_or(&self.input.layout).with_extension("journal.jsonl")
            }));
        console.day = self.timetable.zip(self.classes).map(|(timetable, classes)| self.planning.of(timetable, classes));
        (console.start, console.port) = (self.start, self.port);
        match console.serve(&table, |address, findings| {
            report(findings);
            say(format_args!("The journal is {}. Press Ctrl+C to stop. Open:", console.journal.display()));
            let _ = Target::Terminal.write(format!("http://{address}/\n").as_bytes());
        })? {}
    }
}
