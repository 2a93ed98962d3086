//! Sorts names as people do, joins them into phrases for messages, and finds the name that a misspelt one most likely
//! means.

use std::cmp::Ordering;

/// A typed name still suggests a known one if it has at most one mistake in this many letters.
const LETTERS_PER_TYPO: usize = 3;
/// A hint lists all the known words if there are at most this many.
const MAX_FULL_LIST: usize = 40;
/// A hint shows this many words of a longer list.
const SHORTENED_LIST: usize = 30;

/// Orders names as people do: S2 before S10, and case last. Only equal names compare equal.
pub fn natural(a: &str, b: &str) -> Ordering {
    // The start that both names share is skipped, but never up to the middle of a number or of a character.
    let shared_bytes = a.bytes().zip(b.bytes()).take_while(|(byte_a, byte_b)| byte_a == byte_b).count();
    let skipped = a.as_bytes()[..shared_bytes]
        .iter()
        .rposition(|byte| byte.is_ascii() && !byte.is_ascii_digit())
        .map_or(0, |last| last + 1);
    let (mut rest_a, mut rest_b) = (&a[skipped..], &b[skipped..]);
    while let (Some(char_a), Some(char_b)) = (rest_a.chars().next(), rest_b.chars().next()) {
        let order = if char_a.is_ascii_digit() && char_b.is_ascii_digit() {
            let (digits_a, digits_b) = (take_number(&mut rest_a), take_number(&mut rest_b));
            (digits_a.len(), digits_a).cmp(&(digits_b.len(), digits_b))
        } else {
            (rest_a, rest_b) = (&rest_a[char_a.len_utf8()..], &rest_b[char_b.len_utf8()..]);
            if char_a.is_ascii() && char_b.is_ascii() {
                char_a.to_ascii_lowercase().cmp(&char_b.to_ascii_lowercase())
            } else {
                char_a.to_lowercase().cmp(char_b.to_lowercase())
            }
        };
        if order.is_ne() {
            return order;
        }
    }
    rest_a.len().cmp(&rest_b.len()).then_with(|| a.cmp(b))
}

/// Takes the digits from the start of `text`, and returns them without leading zeros.
fn take_number<'a>(text: &mut &'a str) -> &'a str {
    let (digits, rest) = text.split_at(text.bytes().take_while(u8::is_ascii_digit).count());
    *text = rest;
    digits.trim_start_matches('0')
}

/// Joins items as `a, b and c`.
pub fn and_list(items: &[impl AsRef<str>]) -> String {
    let items: Vec<&str> = items.iter().map(AsRef::as_ref).collect();
    match items.split_last() {
        Some((last, rest)) if !rest.is_empty() => format!("{} and {last}", rest.join(", ")),
        _ => items.concat(),
    }
}

/// Joins items as `a, b, c and 12 more`, if there are at least two more than `limit`.
pub fn short_list(items: &[impl AsRef<str>], limit: usize) -> String {
    if items.len() <= limit + 1 {
        return and_list(items);
    }
    let shown: Vec<&str> = items[..limit].iter().map(AsRef::as_ref).collect();
    format!("{} and {} more", shown.join(", "), items.len() - limit)
}

/// Writes a count with its noun, as `1 route` or `2 routes`.
pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// The known name that `typed` most likely stands for.
pub fn nearest<'a>(typed: &str, known: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let typed = typed.to_lowercase();
    let max_distance = typed.chars().count().div_ceil(LETTERS_PER_TYPO);
    known
        .into_iter()
        .map(|name| (strsim::damerau_levenshtein(&typed, &name.to_lowercase()), name))
        .filter(|&(distance, _)| distance <= max_distance)
        .min_by(|(distance_a, a), (distance_b, b)| distance_a.cmp(distance_b).then_with(|| natural(a, b)))
        .map(|(_, name)| name)
}

/// Finds the items with the name `typed`. If none has exactly that name, letter case is ignored. If that fails too,
/// names are compared as numbers, since a spreadsheet turns `01` into `1`. Nothing is found if several different names
/// fit.
pub fn find_named<'a, T>(typed: &str, known: impl Iterator<Item = (&'a str, T)> + Clone) -> Vec<T> {
    let number =
        |text: &str| text.replace(',', ".").parse::<f64>().ok().filter(|_| !text.contains(char::is_alphabetic));
    let tests: [&dyn Fn(&str) -> bool; 3] =
        [&|name| name == typed, &|name| name.to_lowercase() == typed.to_lowercase(), &|name| {
            number(typed).is_some() && number(name) == number(typed)
        }];
    let mut by_test = tests.iter().map(|test| known.clone().filter(|(name, _)| test(name)).collect::<Vec<_>>());
    let matches = by_test.find(|matches| !matches.is_empty()).unwrap_or_default();
    let is_one_name = matches.array_windows().all(|[(a, _), (b, _)]| a == b);
    matches.into_iter().filter(|_| is_one_name).map(|(_, item)| item).collect()
}

/// A hint for a word that is not one of `known`.
pub fn choose_from(typed: &str, known: &[&str]) -> String {
    match nearest(typed, known.iter().copied()) {
        Some(name) => format!("did you mean `{name}`?"),
        None if known.len() > MAX_FULL_LIST => format!("use one of: {}", short_list(known, SHORTENED_LIST)),
        None => format!("use one of: {}", known.join(", ")),
    }
}

/// A drawing distance with three significant digits.
pub fn distance(value: f64) -> String {
    let decimals = if value > 0.0 { (2.0 - value.log10().floor()).clamp(0.0, 9.0) } else { 0.0 };
    format!("{value:.*}", decimals as usize)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_in_names_sort_by_value() {
        let mut names = ["S10", "s3", "S2", "S02", "OK3b", "OK3", "10", "9"];
        names.sort_by(|a, b| natural(a, b));
        assert_eq!(names, ["9", "10", "OK3", "OK3b", "S02", "S2", "s3", "S10"]);
    }

    #[test]
    fn only_a_close_name_is_suggested() {
        assert_eq!(nearest("lenght", ["length", "ends"]), Some("length"));
        assert_eq!(nearest("colour", ["length", "ends"]), None);
    }
}
