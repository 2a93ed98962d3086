//! The command line. Each command has one file, which reads its arguments and calls the public library.
//!
//! This is the only folder that prints, sets the exit status or uses `anyhow`.

mod batch;
mod capacity;
mod check;
mod convert;
mod diff;
mod dispatch;
mod districts;
mod example;
mod files;
mod guard;
mod init;
mod inspect;
mod journal;
mod logic;
mod open;
mod output;
mod paths;
mod progress;
mod prove;
mod rules;
mod serve;
mod shell;
mod simulate;
mod span;
mod table;
mod watch;

use std::path::PathBuf;
use std::process::ExitCode;

use clap::{Args, Parser, Subcommand};
use lockplan::{Project, Rules, Station};

const AFTER_HELP: &str = "New here? `lockplan open` does everything in one window. `lockplan example` writes a station to try.\n\nExit status: 0 done, perhaps with warnings; 1 errors in the layout, faults in a checked table, or differences; 2 a wrong call or an unreadable file.";

/// Turns a railway signalling plan drawn in CAD into its control (interlocking) table.
#[derive(Parser)]
#[command(version, after_help = AFTER_HELP)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    Open(open::Open),
    Table(table::Table),
    Check(check::Check),
    Diff(diff::Diff),
    Init(init::Init),
    Inspect(inspect::Inspect),
    Convert(convert::Convert),
    Paths(paths::Paths),
    Districts(districts::Districts),
    Capacity(capacity::Capacity),
    Simulate(simulate::Simulate),
    Prove(prove::Prove),
    Logic(logic::Logic),
    Dispatch(dispatch::Dispatch),
    Serve(serve::Serve),
    Journal(journal::Journal),
    Rules(rules::PrintRules),
    Example(example::Example),
    Completions(shell::Completions),
    Man(shell::Man),
}

/// The arguments that say which station is meant.
#[derive(Args)]
struct Input {
    /// The signalling plan, as DXF, DWG, vector PDF or railML
    layout: PathBuf,
    /// The project file [default: the layout's name with .toml, if there is one]
    #[arg(long, value_name = "FILE")]
    project: Option<PathBuf>,
    /// The page of a PDF, counted from 1 [default: the project's]
    #[arg(long, value_name = "N")]
    page: Option<usize>,
}

impl Input {
    fn project(&self) -> Result<Project, lockplan::Error> {
        let mut project = self.project.as_ref().map_or_else(|| Project::beside(&self.layout), Project::load)?;
        self.page.into_iter().for_each(|page| project.set_page(page));
        Ok(project)
    }

    fn station(&self) -> Result<Station, lockplan::Error> {
        Station::read(&self.layout, &self.project()?)
    }
}

#[derive(Args)]
struct Pack {
    /// The rule pack: generic, rs, de, gb or a file of your own [default: the project's, else generic]
    #[arg(long, value_name = "PACK")]
    rules: Option<PathBuf>,
}

impl Pack {
    fn read(&self, input: &Input) -> Result<(Station, Rules), lockplan::Error> {
        let mut project = input.project()?;
        self.rules.iter().for_each(|pack| project.set_rules(pack));
        let rules = project.rules()?;
        Ok((Station::read(&input.layout, &project)?, rules))
    }
}

/// How a command ended that has said all there is to say, the worst last.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Outcome {
    Done,
    Errors,
    Unreadable,
}

impl Outcome {
    fn of(has_errors: bool) -> Self {
        if has_errors { Self::Errors } else { Self::Done }
    }
}

fn carry_out(command: Command) -> anyhow::Result<Outcome> {
    match command {
        Command::Open(command) => command.run(),
        Command::Table(command) => command.run(),
        Command::Check(command) => command.run(),
        Command::Diff(command) => command.run(),
        Command::Convert(command) => command.run(),
        Command::Paths(command) => command.run(),
        Command::Districts(command) => command.run(),
        Command::Capacity(command) => command.run(),
        Command::Simulate(command) => command.run(),
        Command::Prove(command) => command.run(),
        Command::Logic(command) => command.run(),
        Command::Dispatch(command) => command.run(),
        Command::Serve(command) => command.run(),
        Command::Journal(command) => command.run(),
        Command::Init(command) => command.run(),
        Command::Rules(command) => command.run(),
        Command::Inspect(command) => command.run(),
        Command::Example(command) => command.run(),
        Command::Completions(command) => command.run(),
        Command::Man(command) => command.run(),
    }
}

pub fn run() -> ExitCode {
    // Windows leaves `*.dxf` to the program.
    let command = Cli::parse_from(wild::args_os()).command;
    let files = wild::args_os().skip(2).map(PathBuf::from).filter(|path| path.is_file());
    guard::keep_panics_quiet();
    match guard::guarded(files, || carry_out(command)) {
        Ok(Outcome::Done) => ExitCode::SUCCESS,
        Ok(Outcome::Errors) => ExitCode::from(1),
        Ok(Outcome::Unreadable) => ExitCode::from(2),
        Err(error) => {
            output::say(format_args!("error: {error}"));
            ExitCode::from(2)
        }
    }
}
