//! Recognises the rows that a printed form has besides its data, such as column numbers, notes and signatures.

/// Notes and signatures begin with these words, in English, German and Serbian.
const FORM_WORDS: &str = "prepared drawn designed checked reviewed verified approved signed signature date dated \
    note notes nb legend key remark remarks revision rev issue page sheet total totals continued \
    erstellt bearbeitet geprüft genehmigt freigegeben unterschrift datum hinweis hinweise anmerkung anmerkungen \
    bemerkung bemerkungen legende seite blatt summe \
    izradio projektant pregledao kontrolisao odobrio potpis napomena napomene legenda strana ukupno \
    израдио пројектант прегледао одобрио потпис датум напомена напомене легенда страна укупно";
const UNITS: &str = "m km yd yds yards ft km/h kph mph s sec min";
/// Fewer cells than this may count upward by chance.
const LEAST_NUMBERED: usize = 3;

/// Whether the text begins as a note, a signature or a title block does.
pub fn is_label(text: &str) -> bool {
    let first = text.split(|c: char| !c.is_alphanumeric()).find(|word| !word.is_empty()).unwrap_or_default();
    let first = first.to_lowercase();
    FORM_WORDS.split(' ').any(|word| word == first)
}

/// Whether the text is a number such as `3`, `3a`, `III` or `(3)`, or a single letter.
pub fn is_column_number(text: &str) -> bool {
    let text = text.trim_matches(['(', ')', '[', ']', '.', '-']);
    text.chars().count() == 1
        || text.chars().all(|c| "IVX".contains(c))
        || text.trim_end_matches(char::is_lowercase).parse::<u8>().is_ok()
}

/// Whether the text is a unit of length, speed or time, perhaps in brackets.
pub fn is_unit(text: &str) -> bool {
    let text = text.trim_matches(['(', ')', '[', ']', '.']).to_lowercase();
    UNITS.split(' ').any(|unit| unit == text)
}

/// Whether the cells count upward, as `1 2 3` or `(a) (b) (c)` do.
pub fn is_numbering<'a>(cells: impl Iterator<Item = &'a str>) -> bool {
    let ordinal = |text: &str| {
        let text = text.trim_matches(['(', ')', '[', ']', '.', '-']);
        let letter = || text.parse::<char>().ok().filter(|letter| letter.is_alphabetic()).map(u32::from);
        text.parse::<u32>().ok().or_else(letter)
    };
    let ordinals: Vec<u32> = cells.map(ordinal).collect::<Option<_>>().unwrap_or_default();
    ordinals.len() >= LEAST_NUMBERED && ordinals.windows(2).all(|pair| pair[1].checked_sub(pair[0]) == Some(1))
}
