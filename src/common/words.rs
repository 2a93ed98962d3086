//! Sorts names as people do, joins them into phrases for messages, and finds the name that a misspelt one most likely
//! means.

use std::cmp::Ordering;

/// Orders names as people do: S2 before S10, and case last. Only equal names compare equal.
pub fn natural(a: &str, b: &str) -> Ordering {
    let same = a.bytes().zip(b.bytes()).take_while(|(p, q)| p == q).count();
    let skipped = a.as_bytes()[..same]
        .iter()
        .rposition(|byte| byte.is_ascii() && !byte.is_ascii_digit())
        .map_or(0, |last| last + 1);
    let (mut x, mut y) = (&a[skipped..], &b[skipped..]);
    while let (Some(p), Some(q)) = (x.chars().next(), y.chars().next()) {
        let order = if p.is_ascii_digit() && q.is_ascii_digit() {
            let (m, n) = (take_number(&mut x), take_number(&mut y));
            (m.len(), m).cmp(&(n.len(), n))
        } else {
            (x, y) = (&x[p.len_utf8()..], &y[q.len_utf8()..]);
            if p.is_ascii() && q.is_ascii() {
                p.to_ascii_lowercase().cmp(&q.to_ascii_lowercase())
            } else {
                p.to_lowercase().cmp(q.to_lowercase())
            }
        };
        if order.is_ne() {
            return order;
        }
    }
    x.len().cmp(&y.len()).then_with(|| a.cmp(b))
}

fn take_number<'a>(text: &mut &'a str) -> &'a str {
    let (digits, rest) = text.split_at(text.bytes().take_while(u8::is_ascii_digit).count());
    *text = rest;
    digits.trim_start_matches('0')
}

/// `a, b and c`.
pub fn and_list(items: &[impl AsRef<str>]) -> String {
    let items: Vec<&str> = items.iter().map(AsRef::as_ref).collect();
    match items.split_last() {
        Some((last, rest)) if !rest.is_empty() => format!("{} and {last}", rest.join(", ")),
        _ => items.concat(),
    }
}

/// `a, b, c and 12 more`, for a message.
pub fn short_list(items: &[impl AsRef<str>], most: usize) -> String {
    if items.len() <= most + 1 {
        return and_list(items);
    }
    let shown: Vec<&str> = items[..most].iter().map(AsRef::as_ref).collect();
    format!("{} and {} more", shown.join(", "), items.len() - most)
}

/// `1 route`, `2 routes`.
pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// The known name that `typed` most likely stands for.
pub fn nearest<'a>(typed: &str, known: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let typed = typed.to_lowercase();
    let most = typed.chars().count().div_ceil(3);
    known
        .into_iter()
        .map(|name| (strsim::damerau_levenshtein(&typed, &name.to_lowercase()), name))
        .filter(|&(distance, _)| distance <= most)
        .min_by(|a, b| a.0.cmp(&b.0).then_with(|| natural(a.1, b.1)))
        .map(|(_, name)| name)
}

/// What `typed` names exactly, or else but for letter case, or else as the number that a spreadsheet
/// made of it. A name that fits only loosely must be the only one to do so.
pub fn find_named<'a, T>(typed: &str, known: impl Iterator<Item = (&'a str, T)> + Clone) -> Vec<T> {
    let number =
        |text: &str| text.replace(',', ".").parse::<f64>().ok().filter(|_| !text.contains(char::is_alphabetic));
    let tests: [&dyn Fn(&str) -> bool; 3] =
        [&|name| name == typed, &|name| name.to_lowercase() == typed.to_lowercase(), &|name| {
            number(typed).is_some() && number(name) == number(typed)
        }];
    let mut fitting = tests.iter().map(|test| known.clone().filter(|(name, _)| test(name)).collect::<Vec<_>>());
    let found = fitting.find(|found| !found.is_empty()).filter(|found| found.iter().all(|entry| entry.0 == found[0].0));
    found.into_iter().flatten().map(|entry| entry.1).collect()
}

/// A hint for a word that is not one of `known`.
pub fn choose_from(typed: &str, known: &[&str]) -> String {
    match nearest(typed, known.iter().copied()) {
        Some(name) => format!("did you mean `{name}`?"),
        None if known.len() > 40 => format!("use one of: {}", short_list(known, 30)),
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
