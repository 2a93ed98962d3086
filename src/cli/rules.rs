//! Runs `lockplan rules`, which prints a rule pack with everything that it extends filled in.

use std::path::{Path, PathBuf};

use anyhow::bail;
use clap::Args;
use lockplan::{Format, Rules};

use super::Outcome;
use super::output::{Output, Target};

/// Print a rule pack as resolved, with everything that it extends filled in
#[derive(Args)]
#[command(after_help = "Formats: toml, json.\n\nExample:\n  lockplan rules gb -o ours.toml")]
pub struct PrintRules {
    /// generic, rs, de, gb or a file of your own
    #[arg(default_value = "generic")]
    pack: PathBuf,
    #[command(flatten)]
    output: Output,
}

impl PrintRules {
    pub(super) fn run(self) -> anyhow::Result<Outcome> {
        let (format, target) = self.output.resolve(&[Format::Toml, Format::Json], Path::new(""))?;
        if let Target::File(path) = &target
            && format == Format::Toml
            && path.exists()
        {
            bail!(
                "the file exists, and may be a pack or project of your own\n  --> {}\n  help: name another, or delete it first",
                path.display()
            );
        }
        target.write(&Rules::load(&self.pack)?.render(format)?)?;
        Ok(Outcome::Done)
    }
}
