//! Reads the number in a cell, which may have a decimal comma or a unit.

use std::borrow::Cow;

/// The full-width letters, digits and signs of an East Asian keyboard lie this far above those of ASCII.
const FULL_WIDTH_OFFSET: u32 = 0xFEE0;

/// Returns `text` with ordinary letters, digits and signs in place of full-width ones.
pub fn narrowed(text: &str) -> Cow<'_, str> {
    let narrow =
        |c: char| ('！'..='～').contains(&c).then(|| char::from_u32(u32::from(c) - FULL_WIDTH_OFFSET)).flatten();
    if text.is_ascii() { text.into() } else { text.chars().map(|c| narrow(c).unwrap_or(c)).collect() }
}

/// Reads a number, which one of `units` may follow. The error says what is wrong with `text`.
pub fn number(text: &str, units: &[&str]) -> Result<f64, String> {
    let lower = narrowed(text).to_lowercase();
    let bare = units.iter().find_map(|unit| lower.strip_suffix(unit)).unwrap_or(&lower);
    let digits: String = bare.chars().filter(|c| !c.is_whitespace() && !matches!(c, '\'' | '’')).collect();
    let digits = digits.replace('−', "-");
    let is_mark = |c: char| c == '.' || c == ',';
    // Of several marks, the last is the decimal mark if it differs from the others, which must part groups of three.
    let plain = match digits.rsplit_once(is_mark) {
        Some((whole, _)) if whole.contains(',') && whole.contains('.') => String::new(),
        Some((whole, part)) if whole.contains(is_mark) => {
            let grouped = whole.split(is_mark).skip(1).all(|group| group.len() == 3);
            let point = if whole.contains(&digits[whole.len()..=whole.len()]) { "" } else { "." };
            if grouped { format!("{}{point}{part}", whole.replace(is_mark, "")) } else { String::new() }
        }
        _ => digits.replace(',', "."),
    };
    plain.parse().ok().filter(|number: &f64| number.is_finite()).ok_or_else(|| format!("`{text}` is not a number"))
}

#[cfg(test)]
mod tests {
    use super::number;

    #[test]
    fn a_number_may_have_a_comma_groups_and_its_unit() {
        for (text, value) in [
            ("0,4", 0.4),
            ("240 m", 240.0),
            ("２４０", 240.0),
            ("1 200", 1200.0),
            ("1.200,5", 1200.5),
            ("1,200.5", 1200.5),
            ("4E-01", 0.4),
        ] {
            assert_eq!(number(text, &["m"]), Ok(value), "{text}");
        }
        for text in ["", "240 ft", "nan", "1.2.3", "1,2.3,4"] {
            assert!(number(text, &["m"]).is_err(), "{text}");
        }
    }
}
