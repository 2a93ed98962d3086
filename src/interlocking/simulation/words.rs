//! Cuts a line of a scenario into actions, and each into words.

pub const QUOTES: [char; 4] = ['"', '“', '”', '„'];

/// `;` parts actions, `#` begins a comment, and quotes hold a name together.
pub fn split(line: &str) -> Result<Vec<Vec<String>>, &'static str> {
    let (mut actions, mut words, mut chars) = (Vec::new(), Vec::new(), line.chars().peekable());
    while let Some(first) = chars.next() {
        match first {
            '#' => break,
            ';' => actions.push(std::mem::take(&mut words)),
            _ if first.is_whitespace() => {}
            _ if QUOTES.contains(&first) => {
                let mut word = String::new();
                loop {
                    match chars.next().ok_or("a quotation mark is not closed")? {
                        '"' if chars.next_if_eq(&'"').is_some() => word.push('"'),
                        letter if letter == '"' || (first != '"' && QUOTES.contains(&letter)) => break,
                        letter => word.push(letter),
                    }
                }
                words.push(word);
            }
            _ => words.push(
                [first]
                    .into_iter()
                    .chain(std::iter::from_fn(|| chars.next_if(|letter| !letter.is_whitespace() && *letter != ';')))
                    .collect(),
            ),
        }
    }
    actions.push(words);
    actions.retain(|words| !words.is_empty());
    Ok(actions)
}
