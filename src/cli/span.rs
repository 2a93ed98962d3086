//! Reads a length of time on the command line, such as `90min`. It must have a unit.

use std::time::Duration;

/// A bare number is refused, since minutes are as likely meant as seconds.
pub fn with_unit(text: &str) -> Result<Duration, String> {
    let text = text.trim().to_lowercase().replace(',', ".");
    let (number, unit) = text.split_at(text.find(|c: char| c.is_alphabetic()).unwrap_or(text.len()));
    let seconds = match unit {
        "s" | "sec" => Some(1.0),
        "m" | "min" => Some(60.0),
        "h" => Some(3600.0),
        _ => (text == "0").then_some(0.0),
    };
    let span = seconds
        .zip(number.trim().parse::<f64>().ok())
        .and_then(|(unit, count)| Duration::try_from_secs_f64(unit * count).ok());
    span.ok_or_else(|| "write a number and its unit, such as 90s, 30min or 1.5h".to_owned())
}

pub fn seconds_by_default(text: &str) -> Result<Duration, String> {
    with_unit(text).or_else(|_| with_unit(&format!("{text}s")))
}
