//! Runs `lockplan open`, which starts the workbench and shows it in the user's browser.

use std::path::{Path, PathBuf};

use clap::Args;
use lockplan::Workbench;

use super::Outcome;
use super::output::{Target, say};

/// Open a plan in the workbench: answer a few questions by clicking, and get the table
#[derive(Args)]
#[command(
    after_help = "The workbench is a page in your browser, served on this computer only. It keeps your answers in the \
    project file beside the plan, and never changes the plan.\n\n\
    Example:\n  lockplan open unprepared.dxf"
)]
pub struct Open {
    /// A plan as DXF, DWG, PDF, railML, PNG or JPEG, or a folder of plans [default: the current folder]
    layout: Option<PathBuf>,
    /// The file with your office's answers [default: the nearest office.toml in the open folder]
    #[arg(long, value_name = "FILE")]
    office: Option<PathBuf>,
    /// The port on 127.0.0.1 [default: any that is free]
    #[arg(long, default_value_t = 0, hide_default_value = true)]
    port: u16,
    /// Only print the address, and start no browser
    #[arg(long)]
    no_browser: bool,
}

impl Open {
    pub(super) fn run(self) -> anyhow::Result<Outcome> {
        let path = self.layout.unwrap_or_else(|| ".".into());
        let (folder, plan) = match path.is_dir() {
            true => (path, None),
            false => (Path::new(".").join(path.parent().unwrap_or(Path::new(""))), Some(path)),
        };
        let workbench =
            Workbench { folder, plan, office: self.office, port: self.port, examples: super::example::FILES };
        match workbench.serve(|addresses| {
            say("The workbench is running. Keep this window open while you work, and press Ctrl+C to stop. Its address is:");
            let _ = Target::Terminal.write(format!("{}\n", addresses.page).as_bytes());
            let launch = addresses.launch.clone();
            // Some browsers return only when they are closed, and the server must answer before that.
            (!self.no_browser).then(|| {
                std::thread::spawn(move || {
                    if open::that(&launch).is_err() {
                        say("No browser could be started. Copy the address into one.");
                    }
                })
            });
        })? {}
    }
}
