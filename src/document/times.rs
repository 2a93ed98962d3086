//! Reads the times of a list together, since one alone may be ambiguous. The others show what a bare number means, and
//! whether a date begins with its day or its month.

use super::clock::{self, DAY, WrittenTime};
use super::records::{Record, RecordFault, Records};

/// A weekend without trains leaves a gap of this many days. A date beyond such a gap is taken for a typing error.
const LONGEST_GAP: i32 = 3;
/// This column gives the day of times that have none.
pub const DATE: &str = "date";

/// Says what a bare number means. A spreadsheet drops its zeros, so 8.10 comes as 8.1 and 0005 as 5.
#[derive(Clone, Copy, PartialEq)]
enum BareNumbers {
    Unclear,
    ShareOfDay,
    HoursAndMinutes,
    /// Hours and minutes are written together, as in 1706.
    Packed,
    /// Some numbers have decimals that cannot be minutes, so none can be trusted.
    DecimalHours,
}

pub struct Times {
    numbers: BareNumbers,
    /// This index into `WrittenTime::day` says whether days or months come first.
    order: usize,
    /// These are the first and the last of the days that lie together.
    days: Option<(i32, i32)>,
}

/// Returns the digits before and after the point of a bare number.
fn digits(text: &str) -> Option<(&str, &str)> {
    let (whole, decimals) = text.split_once(['.', ',']).unwrap_or((text, ""));
    (!whole.is_empty() && whole.chars().chain(decimals.chars()).all(|c| c.is_ascii_digit()))
        .then_some((whole, decimals))
}

impl BareNumbers {
    fn of<'a>(texts: impl Iterator<Item = &'a str>) -> Self {
        let numbers: Vec<(&str, &str)> = texts.filter_map(digits).collect();
        let any = |test: fn(&str, &str) -> bool| numbers.iter().any(|(whole, decimals)| test(whole, decimals));
        if any(|whole, decimals| decimals.len() > 2 && (whole.len() > 4 || ["0", "1"].contains(&whole))) {
            Self::ShareOfDay
        } else if any(|_, decimals| decimals.len() > 2 || decimals.starts_with(['6', '7', '8', '9'])) {
            Self::DecimalHours
        } else if any(|_, decimals| decimals.len() == 2) {
            Self::HoursAndMinutes
        } else if any(|whole, decimals| whole.len() > 2 && decimals.is_empty()) {
            Self::Packed
        } else {
            Self::Unclear
        }
    }

    fn read(self, text: &str) -> Option<WrittenTime> {
        let Some((whole, decimals)) = digits(text) else { return clock::parse(text) };
        let is_short = whole.len() <= 2;
        match self {
            Self::ShareOfDay if ["0", "1"].contains(&whole) || whole.len() == 5 => {
                clock::parse(&format!("{whole}.{decimals:0<3}"))
            }
            Self::ShareOfDay | Self::DecimalHours if is_short => None,
            Self::HoursAndMinutes if is_short => clock::parse(&format!("{whole}.{decimals:0<2}")),
            Self::Packed if is_short && decimals.is_empty() => clock::parse(&format!("{whole:0>4}")),
            _ => clock::parse(text),
        }
    }
}

impl Times {
    /// Dates are read in the order of day and month that fits the most of them, and then keeps them closest together.
    pub fn of(records: &Records, columns: &[&str]) -> Self {
        let cells = || records.rows().flat_map(|record| columns.iter().map(move |&column| (record, column)));
        let mut times = Self {
            numbers: BareNumbers::of(cells().map(|(record, column)| record.text(column))),
            order: 0,
            days: None,
        };
        let written: Vec<WrittenTime> =
            cells().filter_map(|(record, column)| times.written(record, column).ok()?).collect();
        let reading = |order: usize| {
            let mut days: Vec<i32> = written.iter().filter_map(|time| time.day[order]).collect();
            days.sort_unstable();
            let groups = days.chunk_by(|earlier, later| later - earlier <= LONGEST_GAP);
            let largest = groups.rev().max_by_key(|group| group.len())?;
            let span = days[days.len() - 1] - days[0];
            Some((std::cmp::Reverse(days.len()), span, order, (largest[0], largest[largest.len() - 1])))
        };
        if let Some((_, _, order, days)) = (0..2).filter_map(reading).min() {
            (times.order, times.days) = (order, Some(days));
        }
        times
    }

    fn written(&self, record: Record, column: &str) -> Result<Option<WrittenTime>, RecordFault> {
        let (text, date) = (record.text(column), record.text(DATE));
        if text.is_empty() {
            return Ok(None);
        }
        let refusal = || match digits(text) {
            Some(_) => format!("the number `{text}` is no clear time beside the others"),
            None => format!("`{text}` is not a time"),
        };
        let time =
            self.numbers.read(text).ok_or_else(|| record.fault(column, refusal(), "write it as 17:05 or 17:05:30"))?;
        if date.is_empty() || time.day != [None; 2] {
            return Ok(Some(time));
        }
        let day = clock::parse_date(date)
            .ok_or_else(|| record.fault(DATE, format!("`{date}` is not a date"), "write it as 2026-12-20"))?;
        Ok(Some(WrittenTime { day, ..time }))
    }

    /// Returns the time in a cell, in seconds after the first midnight.
    pub fn seconds(&self, record: Record, column: &str) -> Result<Option<i32>, RecordFault> {
        let Some(time) = self.written(record, column)? else { return Ok(None) };
        let Some((first, last)) = self.days.filter(|_| time.day != [None; 2]) else { return Ok(Some(time.seconds)) };
        let message = match time.day[self.order] {
            Some(day) if (first..=last).contains(&day) => {
                return Ok(Some(time.seconds + (day - first).min(10_000) * DAY));
            }
            Some(day) => {
                format!("the date {} is far from the others, which begin on {}", clock::date(day), clock::date(first))
            }
            None => "its date has day and month in another order than the others".to_owned(),
        };
        Err(record.fault(column, message, "correct the date that is wrong, or plan that day on its own"))
    }
}
