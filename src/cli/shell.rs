//! Runs `lockplan completions` and `lockplan man`, which write the shell's completion script and the man pages.

use std::path::PathBuf;

use clap::{Args, CommandFactory};

use super::output::{Target, say};
use super::{Cli, Outcome};

/// Print the script with which a shell completes lockplan's commands
#[derive(Args)]
#[command(
    after_help = "In PowerShell, add what it prints to the file $PROFILE.\n\nExample:\n  lockplan completions powershell"
)]
pub struct Completions {
    shell: clap_complete::Shell,
}

impl Completions {
    pub(super) fn run(self) -> anyhow::Result<Outcome> {
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut Cli::command(), "lockplan", &mut script);
        Target::Terminal.write(&script).map(|()| Outcome::Done)
    }
}

/// Print the man page, or write it with one for each command
#[derive(Args)]
#[command(after_help = "Example:\n  lockplan man -o man1")]
pub struct Man {
    /// The folder for all the pages
    #[arg(short, long, value_name = "FOLDER")]
    output: Option<PathBuf>,
}

impl Man {
    pub(super) fn run(self) -> anyhow::Result<Outcome> {
        let mut main = Cli::command().disable_help_subcommand(true);
        main.build();
        for command in [&main].into_iter().chain(main.get_subcommands().filter(|_| self.output.is_some())) {
            let (page, mut text) = (clap_mangen::Man::new(command.clone()), Vec::new());
            page.render(&mut text)?;
            self.output
                .as_ref()
                .map_or(Target::Terminal, |folder| Target::File(folder.join(page.get_filename())))
                .write(&text)?;
        }
        self.output.iter().for_each(|folder| say(format_args!("Wrote the pages to {}.", folder.display())));
        Ok(Outcome::Done)
    }
}
