//! The workbench: one window in which a user opens a plan, answers questions by clicking, and gets the table.
//!
//! The page in `page/` keeps no decision to itself. Each action becomes an edit of the ordinary project file, the plan
//! is recognised again with that file, and the page draws the result. So `lockplan table` always gives the same table.
//!
//! `source` holds the drawing, and `reading` what was recognised in it. `corrections` and `ink` turn a click into
//! `edits`, which `open_plan` tries, writes and can undo. `state` and `results` describe everything to the page, and
//! `routes` is the server's side of that conversation. `folder` decides which files the page may name.

mod corrections;
mod edits;
mod elements;
mod folder;
mod history;
mod ink;
mod office;
mod open_plan;
mod project_text;
mod reading;
mod reasons;
mod results;
mod routes;
mod session;
mod source;
mod state;

use std::convert::Infallible;
use std::path::PathBuf;

use self::folder::Folder;
use self::session::Session;
use crate::common::error::{Error, ErrorKind};

/// What `lockplan open` starts. It is public only so that the command can reach it, and is not promised to stay.
#[derive(Debug, Clone, Default)]
pub struct Workbench {
    /// The page can open and save files in this folder and below it, and nowhere else.
    pub folder: PathBuf,
    /// The plan that is open at the start. It must lie in the folder.
    pub plan: Option<PathBuf>,
    /// The office file, in place of the nearest `office.toml`.
    pub office: Option<PathBuf>,
    /// With 0, any free port is taken.
    pub port: u16,
    /// The example files, each with its name.
    pub examples: &'static [(&'static str, &'static [u8])],
}

/// The addresses of a running workbench.
#[derive(Debug, Clone)]
pub struct Addresses {
    /// The page. Whoever knows this address can use the workbench.
    pub page: String,
    /// It leads to the page once. Other users of a computer can see a browser's command line, so that gets only this.
    pub launch: String,
}

fn secret() -> Result<String, Error> {
    let mut bytes = [0; 16];
    getrandom::fill(&mut bytes).map_err(|cause| {
        Error::new(format!("the system gives no random numbers: {cause}"), "start lockplan again")
            .of_kind(ErrorKind::Io)
    })?;
    Ok(format!("{:032x}", u128::from_be_bytes(bytes)))
}

impl Workbench {
    fn session(&self) -> Result<Session, Error> {
        let mut session = Session::new(Folder::new(&self.folder, self.office.as_deref())?, self.examples);
        if let Some(plan) = &self.plan {
            session.open_from_command_line(plan)?;
        }
        Ok(session)
    }

    /// Serves the page until the program is stopped. `ready` is called once the server listens.
    ///
    /// # Errors
    ///
    /// If the folder or the plan cannot be opened, or the port cannot be used.
    pub fn serve(&self, ready: impl FnOnce(&Addresses)) -> Result<Infallible, Error> {
        let session = self.session()?;
        let (listener, address) = crate::web::listen(self.port)?;
        let (page, launch) = (format!("/{}", secret()?), format!("/launch/{}", secret()?));
        ready(&Addresses { page: format!("http://{address}{page}/"), launch: format!("http://{address}{launch}") });
        let stopped = crate::web::run(routes::routes(session, &page, &launch), listener, "workbench");
        let cause = stopped.err().map(|cause| format!(": {cause}")).unwrap_or_default();
        Err(Error::new(format!("the web server has stopped{cause}"), "start it again; your answers are saved")
            .of_kind(ErrorKind::Io))
    }
}
