//! Offers programs what `lockplan serve` and `lockplan journal` do: it runs the desk and exports its journals.

use std::convert::Infallible;
use std::net::SocketAddr;
use std::path::{Path, PathBuf};

use super::dispatch::Dispatch;
use crate::api::control_table::ControlTable;
use crate::common::checksum::sha256;
use crate::common::error::{Error, ErrorKind};
use crate::common::finding::Finding;
use crate::common::format::Format;
use crate::document::clock;
use crate::interlocking::Interlocking;
use crate::interlocking::cells::Cells;
use crate::traffic::desk::{Desk, journal};
use crate::traffic::dispatch::Day;
use crate::traffic::dispatch::berths::Berths;

/// The dispatcher's desk as a web page on this machine. It drives only the simulator; `docs/desk.md` defines it.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Console {
    /// The journal to begin, or to go on with.
    pub journal: PathBuf,
    /// The day to plan. Without one the page is a panel for trying routes.
    pub day: Option<Dispatch>,
    /// The time of day at which a new journal begins, such as `07:30`. By default, shortly before the first train.
    pub start: Option<String>,
    /// On 127.0.0.1: 8470, or 0 for any that is free.
    pub port: u16,
}

/// The journals that a [`Console`] has kept.
pub struct Journal(journal::Journal);

/// It changes with anything that the moves in a journal depend on.
fn trains_fingerprint(day: &Day) -> String {
    let track = |berth: Option<_>| berth.map_or("", |berth| day.berths.all[berth].name.as_str());
    let mut rows: Vec<String> = Vec::new();
    for train in &day.trains {
        let calls =
            [train.arrival, train.departure].map(|call| call.map(|(end, time)| (day.railway.layout.name(end), time)));
        let class = [train.class.length, train.class.top_speed, train.class.acceleration, train.class.braking];
        rows.push(
            serde_json::json!([
                train.name,
                calls,
                class,
                track(train.track),
                track(train.stabled),
                train.forms.map(|next| &day.trains[next].name)
            ])
            .to_string(),
        );
    }
    rows.extend(day.options.ignores_flank.then(|| "without flank protection".to_owned()));
    rows.sort();
    sha256(rows.concat().as_bytes())
}

impl Console {
    /// A panel with no timetable.
    pub fn new(journal: impl Into<PathBuf>) -> Self {
        Self { journal: journal.into(), day: None, start: None, port: 8470 }
    }

    /// Serves the page until the process ends. `ready` is told its address and the findings on the timetable.
    ///
    /// # Errors
    ///
    /// If the table has errors, a list cannot be read, the port is taken, or the journal cannot be kept.
    pub fn serve(&self, table: &ControlTable, ready: impl FnOnce(SocketAddr, &[Finding])) -> Result<Infallible, Error> {
        if table.has_errors() {
            return Err(Error::new("the layout has errors, so there is no table to run", "correct them")
                .of_kind(ErrorKind::LayoutHasErrors));
        }
        let (railway, station, mut findings) = (table.railway(), table.report().station, Vec::new());
        let (listener, address) = crate::web::listen(self.port)?;
        let day = match &self.day {
            Some(dispatch) => dispatch.day(table, &mut findings)?.0,
            None => Day::new(
                railway,
                Berths::new(railway, &Cells::new(railway.layout, Vec::new())?),
                Vec::new(),
                Dispatch::new("", "").options()?,
                &mut findings,
            ),
        };
        let works = Interlocking::new(railway.layout, railway.rules, day.railway.table)?;
        let typed = self.start.as_ref().map(|text| {
            clock::parse(text).ok_or_else(|| Error::new(format!("`{text}` is not a time"), "write it as 07:30"))
        });
        let first = day.trains.iter().map(|train| train.due() - 600).min().unwrap_or(0);
        let header = journal::Header {
            format: journal::FORMAT.to_owned(),
            station: station.name.clone(),
            layout: sha256(format!("{} {}", station.fingerprint(), table.report().rules.name()).as_bytes()),
            trains: trains_fingerprint(&day),
            start_s: typed.transpose()?.map_or(first, |time| day.on_this_day(time.seconds)),
        };
        let desk = Desk::open(&works, day, journal::Journal::open(&self.journal, header)?)
            .map_err(|error| error.in_file(&self.journal))?;
        crate::common::finding::sort(&mut findings);
        ready(address, &findings);
        Err(crate::web::desk::serve(desk, listener))
    }
}

impl Journal {
    /// Reads all that was acknowledged, however the desk ended.
    ///
    /// # Errors
    ///
    /// If the file cannot be read or is no journal.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, Error> {
        journal::Journal::read(path.as_ref()).map(Self)
    }

    /// As [`Format::Text`], [`Format::Json`], [`Format::Csv`], [`Format::Xlsx`] or [`Format::Docx`].
    ///
    /// # Errors
    ///
    /// For any other format.
    pub fn render(&self, format: Format) -> Result<Vec<u8>, Error> {
        crate::report::journal::render(&self.0, format)
    }
}

impl std::fmt::Debug for Journal {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Journal")
            .field("station", &self.0.header.station)
            .field("entries", &self.0.entries.len())
            .finish()
    }
}
