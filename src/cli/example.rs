//! Runs `lockplan example`, which writes the example stations and the symbol library into a folder.

use std::path::PathBuf;

use clap::Args;

use super::Outcome;
use super::output::{Target, say};

macro_rules! drawings {
    ($($name:literal),+) => { &[$(($name, include_bytes!(concat!("../../drawings/", $name)))),+] };
}

pub(super) const FILES: &[(&str, &[u8])] = drawings![
    "case-study.dxf",
    "case-study.toml",
    "case-study-scenario.txt",
    "case-study-timetable.csv",
    "case-study-to-check.csv",
    "classes.csv",
    "every-element.dxf",
    "hr.toml",
    "junction.dxf",
    "junction-flows.csv",
    "junction-flyover.dxf",
    "simeria.dxf",
    "symbols.dxf",
    "unprepared.dxf"
];
/// A validator needs this beside a railML file that `convert` wrote.
const RAILML_SCHEMA: (&str, &[u8]) = ("lockplan-railml.xsd", include_bytes!("../../schemas/lockplan-railml.xsd"));

/// Write the example stations and the symbol library into a folder
#[derive(Args)]
#[command(after_help = "The example in each command's help runs in that folder. No file is overwritten.\n\n\
    Example:\n  lockplan example stations")]
pub struct Example {
    /// It is made if it is missing
    #[arg(default_value = "lockplan-example")]
    folder: PathBuf,
}

impl Example {
    pub(super) fn run(self) -> anyhow::Result<Outcome> {
        for (name, bytes) in FILES.iter().chain([&RAILML_SCHEMA]) {
            let path = self.folder.join(name);
            if !path.exists() {
                Target::File(path).write(bytes)?;
            } else if std::fs::read(&path).ok().as_deref() != Some(bytes) {
                say(format_args!("{} is not the example, and is left as it is.", path.display()));
            }
        }
        say(format_args!(
            "The examples are in {}, with symbols.dxf to start a drawing from. There, try:\n  lockplan table case-study.dxf --rules rs",
            self.folder.display()
        ));
        Ok(Outcome::Done)
    }
}
