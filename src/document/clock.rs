//! Reads and writes times of day and durations, in the forms that people and spreadsheets use.

use std::sync::LazyLock;

use regex::Regex;

pub const DAY: i32 = 86_400;
/// A later hour than this is more likely a typing error than a fifth day.
const MOST_HOURS: i32 = 99;
/// This many days pass from 1 March of year 0 to the day before a spreadsheet's first.
const SERIAL_EPOCH: i32 = 693_899;

/// A spreadsheet's number below this is a time or a duration, and no date.
pub const FIRST_DATE: f64 = 4.0;

/// Holds a time as it is written, perhaps with a date.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct WrittenTime {
    /// The date is counted as a spreadsheet counts days. It is read once with the day first and once with the month
    /// first, and a reading that is no date is `None`.
    pub day: [Option<i32>; 2],
    pub seconds: i32,
}

/// Writes a time as `05:06:30`. Hours go on past 24, and a time before the first midnight has a minus.
pub fn show(seconds: i32) -> String {
    let (sign, whole) = (if seconds < 0 { "-" } else { "" }, seconds.unsigned_abs());
    format!("{sign}{:02}:{:02}:{:02}", whole / 3600, whole / 60 % 60, whole % 60)
}

/// Writes a time as `05:06`, without its seconds.
pub fn show_minutes(seconds: i32) -> String {
    let mut text = show(seconds);
    text.truncate(text.len() - ":00".len());
    text
}

/// Writes a duration as `4 min 5 s`.
pub fn span(seconds: i32) -> String {
    let parts = [(seconds / 3600, "h"), (seconds / 60 % 60, "min"), (seconds % 60, "s")];
    let parts: Vec<String> =
        parts.iter().filter(|&&(count, _)| count != 0).map(|(count, unit)| format!("{count} {unit}")).collect();
    if parts.is_empty() { "0 s".to_owned() } else { parts.join(" ") }
}

/// Turns a spreadsheet's number of days into text that [`parse`] reads.
pub fn of_serial(days: f64) -> String {
    let seconds = (days * f64::from(DAY)).round();
    if days < FIRST_DATE {
        return show(seconds as i32);
    }
    format!("{} {}", date(seconds.div_euclid(f64::from(DAY)) as i32), show(seconds.rem_euclid(f64::from(DAY)) as i32))
}

/// Turns `PT08H05M00S`, which is how an ods file keeps a time, into text that [`parse`] reads.
pub fn of_iso_duration(text: &str) -> Option<String> {
    let (hours, rest) = text.strip_prefix("PT")?.strip_suffix('S')?.split_once('H')?;
    let (minutes, seconds) = rest.split_once('M')?;
    let [hours, minutes, seconds] = [hours, minutes, seconds].map(|number| number.parse::<f64>().ok());
    Some(of_serial((hours? * 3600.0 + minutes? * 60.0 + seconds?) / f64::from(DAY)))
}

/// Writes a day, as a spreadsheet counts it, as `2026-12-20`.
pub fn date(serial: i32) -> String {
    let serial = serial.clamp(0, 2_000_000);
    let year = (1899 + serial / 366..).find(|&year| serial_day(year + 1, 1, 1) > Some(serial)).unwrap_or_default();
    let month = (1..=12).rfind(|&month| serial_day(year, month, 1) <= Some(serial)).unwrap_or(1);
    format!("{year}-{month:02}-{:02}", serial - serial_day(year, month, 1).unwrap_or(serial) + 1)
}

/// Returns a spreadsheet's number for a date, or `None` if there is no such date.
fn serial_day(year: i32, month: i32, day: i32) -> Option<i32> {
    // Counting from March puts the leap day last.
    let (years, months) = if month > 2 { (year, month - 3) } else { (year - 1, month + 9) };
    let days = years * 365 + years / 4 - years / 100 + years / 400 + (months * 153 + 2) / 5 + day - 1;
    let is_leap = year % 4 == 0 && (year % 100 != 0 || year % 400 == 0);
    let days_in_month =
        if month == 2 { 28 + i32::from(is_leap) } else { 31 - i32::from([4, 6, 9, 11].contains(&month)) };
    ((1..=12).contains(&month) && (1..=days_in_month).contains(&day)).then_some(days - SERIAL_EPOCH)
}

/// Reads a time in any usual spelling, such as `17:06`, `1706`, `5:06 PM` or `20.12.2026 17:06`.
pub fn parse(text: &str) -> Option<WrittenTime> {
    static SPELLING: LazyLock<Option<Regex>> = LazyLock::new(|| {
        let date = r"(?:(?<a>[0-9]{1,4})[-./](?<b>[0-9]{1,2})[-./](?<c>[0-9]{1,4})\.?,?[ t]+)?";
        let marked = r"(?<h>[0-9]{1,2}) ?[:.h] ?(?<m>[0-9]{2})(?:[:.](?<s>[0-9]{2})(?:[.,][0-9]+)?)?";
        let packed = r"(?<packed>[0-9]{3,6})";
        let after = r"(?<half>½)? ?(?:(?<noon>[ap])\.? ?m\.?|h|uhr|z)? ?(?:\(?\+(?<days>[1-3])\)?)?";
        Regex::new(&format!("^{date}(?:{marked}|{packed}){after}$")).ok()
    });
    let text = super::quantity::narrowed(text).trim().to_lowercase();
    // More than two decimals are a spreadsheet's share of a day.
    if let Some((_, decimals)) = text.split_once(['.', ','])
        && let (true, Ok(days)) = (decimals.len() > 2, text.replace(',', ".").parse::<f64>())
    {
        return (0.0..1e6).contains(&days).then(|| parse(&of_serial(days)))?;
    }
    let captures = SPELLING.as_ref()?.captures(&text)?;
    let number = |name: &str| captures.name(name).and_then(|digits| digits.as_str().parse::<i32>().ok());
    let (mut hours, minutes, seconds) =
        match (number("packed"), captures.name("packed").map_or(0, |digits| digits.len())) {
            (Some(packed), 5..) => (packed / 10_000, packed / 100 % 100, packed % 100),
            (Some(packed), _) => (packed / 100, packed % 100, 0),
            _ => (number("h")?, number("m")?, number("s").unwrap_or(0)),
        };
    if let Some(noon) = captures.name("noon") {
        hours = (hours <= 12).then(|| hours % 12 + if noon.as_str() == "p" { 12 } else { 0 })?;
    }
    let day = match (number("a"), number("b"), number("c")) {
        (Some(year @ 1000..), Some(month), Some(day)) => [serial_day(year, month, day); 2],
        (Some(a), Some(b), Some(year)) => {
            let year = if year < 100 { year + 2000 } else { year };
            [serial_day(year, b, a), serial_day(year, a, b)]
        }
        _ => [None; 2],
    };
    let extra = number("days").unwrap_or(0) * DAY + captures.name("half").map_or(0, |_| 30);
    let is_valid = hours <= MOST_HOURS && minutes < 60 && seconds < 60 && (number("a").is_none() || day != [None; 2]);
    is_valid.then_some(WrittenTime { day, seconds: hours * 3600 + minutes * 60 + seconds + extra })
}

/// Reads a date, which may have a time after it. The result has both readings, as [`WrittenTime::day`] has.
pub fn parse_date(text: &str) -> Option<[Option<i32>; 2]> {
    let with_time = [text.to_owned(), format!("{text} 00:00")];
    with_time.iter().filter_map(|text| parse(text)).map(|time| time.day).find(|day| *day != [None; 2])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_usual_spelling_gives_the_same_time() {
        let spellings = "17:06|17:06:00|17.06|17.06.00|1706|170600|17h06|5:06 PM|5:06:00 p.m.|17:06 Uhr|0.7125|0,7125|2026-12-20T17:06:00|20.12.2026 17:06|12/20/26 5:06 PM|46376.7125";
        for text in spellings.split('|') {
            assert_eq!(parse(text).map(|time| time.seconds), Some(17 * 3600 + 360), "{text}");
        }
        for (text, shown) in [
            ("506", "05:06:00"),
            ("12:05 AM", "00:05:00"),
            ("24:10", "24:10:00"),
            ("0:10+1", "24:10:00"),
            ("05:06½", "05:06:30"),
        ] {
            assert_eq!(parse(text).map(|time| show(time.seconds)).as_deref(), Some(shown));
        }
        for text in ["", "5", "17:60", "13:00 PM", "soon", "17:6", "31.31.2026 5:00", "-0.125"] {
            assert_eq!(parse(text), None, "{text}");
        }
    }

    #[test]
    fn dates_are_counted_as_a_spreadsheet_counts_them() {
        assert_eq!(of_serial(46376.5), "2026-12-20 12:00:00");
        assert_eq!(parse_date("20.12.2026"), Some([Some(46376), None]));
        assert_eq!(parse_date("30.02.2026"), None);
    }
}
