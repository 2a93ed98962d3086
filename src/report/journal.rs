//! Writes the desk's two journals, of train movements and of decisions, for `lockplan journal`.

use super::json::Document;
use super::listing::Listing;
use super::sheets::Cell;
use crate::common::error::Error;
use crate::common::format::Format;
use crate::document::clock;
use crate::traffic::desk::journal::{Event, Journal, JournalEntry};

pub fn render(journal: &Journal, format: Format) -> Result<Vec<u8>, Error> {
    if format == Format::Json {
        let mut document = Document::bare("lockplan-journal-export/1");
        document.field("station", &journal.header.station);
        document.list("findings", [(); 0]);
        document.list("entries", &journal.entries);
        return Ok(document.finish());
    }
    let span = [journal.header.start_s, journal.entries.last().map_or(journal.header.start_s, |entry| entry.time_s)]
        .map(clock::show);
    let mut listing = Listing::new(
        format!("{}: journal", journal.header.station),
        vec![format!("From {} to {}, on the simulated interlocking.", span[0], span[1])],
    );
    let row = |entry: &JournalEntry| {
        vec![
            Cell::Time(entry.time_s),
            entry.event.word().into(),
            entry.train.as_str().into(),
            entry.text.as_str().into(),
        ]
    };
    if format == Format::Csv {
        listing.table("Journal", &["Time", "Event", "Train", "What"], journal.entries.iter().map(row));
    }
    let (movements, others): (Vec<&JournalEntry>, Vec<&JournalEntry>) = journal
        .entries
        .iter()
        .filter(|entry| !matches!(entry.event, Event::Past(_)))
        .partition(|entry| entry.event == Event::Movement);
    listing.table(
        "Train movements",
        &["Time", "Train", "Movement"],
        movements
            .into_iter()
            .map(|entry| vec![Cell::Time(entry.time_s), entry.train.as_str().into(), entry.text.as_str().into()]),
    );
    listing.table("Proposals and decisions", &["Time", "Event", "Train", "What"], others.into_iter().map(row));
    listing.render(format, &[])
}
