//! What a heading means by its words alone.

use crate::project::columns::Field;

/// A text with more words than this is no heading of the usual kind.
const MOST_WORDS: usize = 7;
/// Headings are told apart by this many letters.
const MOST_LETTERS: usize = 80;

/// Lower case in Latin letters without accents, with a sign as a word of its own.
pub fn plain(text: &str) -> String {
    const FROM: &str = "čćšžđäöüабвгдђежзијклљмнњопрстћуфхцчџш";
    const TO: &str = "ccszdaouabvgddezzijkllmnnoprstcufhccds";
    let letters: Vec<char> = text.chars().take(MOST_LETTERS).flat_map(char::to_lowercase).collect();
    let mut words = String::new();
    for (index, &letter) in letters.iter().enumerate() {
        let is_inside = |at: Option<usize>| at.and_then(|at| letters.get(at)).is_some_and(|own| own.is_alphanumeric());
        match letter {
            '+' => words += " + ",
            '-' | '−' | '–' if !(is_inside(index.checked_sub(1)) && is_inside(Some(index + 1))) => words += " - ",
            _ if !letter.is_alphanumeric() => words.push(' '),
            _ if letter.is_ascii() => words.push(letter),
            _ => words.push(FROM.chars().zip(TO.chars()).find(|pair| pair.0 == letter).map_or(letter, |pair| pair.1)),
        }
    }
    words.split_whitespace().collect::<Vec<_>>().join(" ")
}

/// What a heading in the words of the trade means, in English, German or Serbian.
pub fn by_wording(heading: &str) -> Option<Field> {
    let words: Vec<&str> = heading.split(' ').collect();
    // A short key is a whole word; a longer one may be part of a compound.
    let has = |keys: &str| {
        keys.split(' ')
            .any(|key| words.iter().any(|word| if key.len() < 5 { *word == key } else { word.contains(key) }))
    };
    let points = has("point switch turnout weiche skretni");
    let sections = has("section track circuit tc tcs tvd detect abschnitt freimeld odsek odseci");
    let (start, end) = (
        has("start from entry entrance origin begin von pocet od"),
        has("end to exit destination ziel zielsignal nach bis cilj ciljni ciljnog do kraj"),
    );
    let lie = |mixed, normal, reverse| match (has("+ normal plus n grundstell"), has("- revers minus r")) {
        (true, false) => normal,
        (false, true) => reverse,
        _ => mixed,
    };
    let is_overlap = has("overlap durchrutsch pretrc") || heading.contains("d weg");
    Some(match () {
        () if words.len() > MOST_WORDS => return None,
        () if has(
            "length lange duzina speed geschw brzina time timer releas remark comment note notes bemerk napomen approach date",
        ) =>
        {
            Field::Ignore
        }
        () if has("conflict exclu incompatib hostile ausschl feindlich iskljuc") => {
            if is_overlap {
                Field::ConflictingOverlaps
            } else {
                Field::Conflicts
            }
        }
        () if is_overlap && has("flank schutz bocna") => return None,
        () if is_overlap && points => lie(Field::OverlapPoints, Field::OverlapNormal, Field::OverlapReverse),
        () if is_overlap && sections => Field::OverlapSections,
        () if is_overlap => {
            if start || end {
                return None;
            } else {
                Field::Overlaps
            }
        }
        () if has("flank schutz bocna bocne") => match () {
            () if sections || has("space raum schutzraum prostor") => Field::FlankSpace,
            () if has("signal") => Field::FlankSignals,
            () if has("derail sperre iskliz") => Field::FlankDerailers,
            () => lie(if points { Field::FlankPoints } else { Field::Flank }, Field::FlankNormal, Field::FlankReverse),
        },
        () if has("aspect begriff signalbild znak znaci pojam") => {
            if end && !start {
                Field::AspectEnd
            } else {
                Field::AspectStart
            }
        }
        () if has("oppos gegen suprotn") => {
            if has("signal") {
                Field::OpposingSignals
            } else {
                Field::OpposingRoutes
            }
        }
        () if start != end && !points && (!sections || has("signal")) => {
            if start {
                Field::Start
            } else {
                Field::End
            }
        }
        () if points && !has("entry exit") => lie(Field::Points, Field::PointsNormal, Field::PointsReverse),
        () if sections && !start && !end => Field::Sections,
        () if words.len() == 1 && has("normal revers") => lie(Field::Points, Field::PointsNormal, Field::PointsReverse),
        () if has("class klasse") => Field::Class,
        () if words.len() <= 3 && has("route id no nr number fahrstra put broj") && !has("table routes tabel") => {
            Field::Route
        }
        () => return None,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn headings_of_the_trade_are_understood() {
        let cases = [
            ("Switches - Position", Field::PointsReverse),
            ("Aspect-End Signal", Field::AspectEnd),
            ("Entrance signal", Field::Start),
            ("Points (N)", Field::PointsNormal),
            ("Track circuits", Field::Sections),
            ("Overlap track circuits", Field::OverlapSections),
            ("Flankenschutzweichen", Field::FlankPoints),
            ("Zielsignal", Field::End),
            ("Скретнице +", Field::PointsNormal),
            ("Route No.", Field::Route),
        ];
        for (heading, field) in cases {
            assert_eq!(by_wording(&plain(heading)), Some(field), "{heading}");
        }
    }
}
