//! Guesses what a heading means from its words alone, in English, German or Serbian. This serves for headings that
//! neither the project file nor the rule pack knows.
//!
//! In the lists of keys, a short key is a whole word, and a longer one may be part of a compound.

use crate::project::columns::Field;

/// A text with more words than this is a sentence, and no heading.
const MAX_WORDS: usize = 12;
/// Headings are told apart by this many letters.
const MAX_LETTERS: usize = 120;
/// A shorter key is found by chance inside other words.
const SHORTEST_PART: usize = 5;

const POINTS: &str = "point pts switch turnout weiche skretni";
const SECTIONS: &str = "section track circuit tc tcs tvd tvds tds axle abschnitt freimeld gfm odsek odseci";
const START: &str = "start entry entrance origin begin pocet polazni";
const END: &str = "end finish exit destination dest target ziel zielsignal zielpunkt cilj ciljni ciljnog kraj krajnji";
const FROM: &str = "from von od";
const TO: &str = "to nach bis do";
const NORMAL: &str = "+ normal plus plusstellung pluslage n grundstell";
const REVERSE: &str = "- revers minus r";
const LIE: &str = "position lie lies lage stellung polozaj";
const OVERLAP: &str = "overlap durchrutsch dweg pretrc";
const FLANK: &str = "flank schutz bocna bocne";
const SPACE: &str = "space raum schutzraum prostor";
const DERAILERS: &str = "derail sperre iskliz";
const CONFLICTS: &str = "conflict exclu incompatib hostile ausschl ausgeschl feindlich iskljuc";
const OPPOSING: &str = "oppos gegen suprotn";
const ASPECT: &str = "aspect begriff signalbild znak znaci pojam";
const ROUTE: &str = "route id no nr number fahrstra put broj br";
const NAMES: &str = "name names main train of voznje puta";
const CLASS: &str = "class klasse";
const LENGTH: &str = "length distance lange duzina m metres meters yd yds yards ft feet";
const SPEED: &str = "speed geschw brzina kmh kph mph vmax";
const TIME: &str = "time timer delay s sec secs seconds min minutes zeit verzog vreme";
const RELEASE: &str = "releas auflos razres";
const APPROACH: &str = "approach anruck annaher prilazn";
const REQUIRED: &str = "required minimum soll solllange potrebn";
const CROSSINGS: &str = "crossing lc lcs lx lxs bu bahnubergang prelaz";
const REMARKS: &str = "remark comment note notes bemerk anmerk napomen date datum revision rev description";
/// Words that make a list of points or sections another list than that of the route.
const OTHER_USES: &str = "occupied occupation besetzt belegt zauzet berth replac unlocked swing driven deciding \
    entscheidung coupled spare old previous deleted removed";
const NEGATIONS: &str = "not non nicht ohne without except nije ne";
/// Words that a heading may have without meaning anything else.
const FILLERS: &str = "signal the of and or in on at be for by after must are is set setting locked detect clear free \
    vacant unoccupied proved vacancy counter list name names used needed train main protect stop danger level closed \
    max maximum permitted permissible limit km h order sequence locking frei verschl halt folge der die im am auf \
    voznje slobodn zastit izol putni signala redosled";

/// The text in lower case and in Latin letters without accents, with each sign as a word of its own.
pub fn plain(text: &str) -> String {
    const ACCENTED: &str = "čćšžđäöüабвгдђежзијклљмнњопрстћуфхцчџш";
    const LATIN: &str = "ccszdaouabvgddezzijkllmnnoprstcufhccds";
    let letters: Vec<char> = text.chars().take(MAX_LETTERS).flat_map(char::to_lowercase).collect();
    let latin_letter =
        |letter| ACCENTED.chars().position(|accented| accented == letter).and_then(|at| LATIN.chars().nth(at));
    let mut words = String::new();
    for (index, &letter) in letters.iter().enumerate() {
        let is_inside = |at: Option<usize>| at.and_then(|at| letters.get(at)).is_some_and(|c| c.is_alphanumeric());
        match letter {
            '+' => words += " + ",
            '-' | '−' | '–' if !(is_inside(index.checked_sub(1)) && is_inside(Some(index + 1))) => words += " - ",
            _ if !letter.is_alphanumeric() => words.push(' '),
            _ if letter.is_ascii() => words.push(letter),
            _ => words.push(latin_letter(letter).unwrap_or(letter)),
        }
    }
    words.split_whitespace().collect::<Vec<_>>().join(" ")
}

fn fits(word: &str, keys: &str) -> bool {
    keys.split(' ').any(|key| if key.len() < SHORTEST_PART { word == key } else { word.contains(key) })
}

/// The words of a heading in its plain form.
pub struct Wording(Vec<String>);

impl Wording {
    pub fn of(heading: &str) -> Self {
        let joined = heading.replace("d weg", "dweg").replace("km h", "kmh").replace("not occupied", "clear");
        let joined = joined.strip_prefix("t c ").map_or(joined.clone(), |rest| format!("tc {rest}"));
        let joined = joined.replace("unoccupied", "clear").replace("time of setting", "setting");
        let mut words: Vec<String> = joined.replace("to be", "be").split(' ').map(str::to_owned).collect();
        // In `Points - normal` and `Flank - signals` the dash only parts the words.
        let is_subject = |word: &String| {
            word.len() > 1
                && [NORMAL, REVERSE, POINTS, SECTIONS, FLANK, OVERLAP, START, END, "signal"]
                    .iter()
                    .any(|keys| fits(word, keys))
        };
        if let Some(dash) = (1..words.len()).find(|&at| words[at] == "-" && words[at + 1..].iter().any(is_subject)) {
            words.remove(dash);
        }
        Self(words)
    }

    fn has(&self, keys: &str) -> bool {
        self.0.iter().any(|word| fits(word, keys))
    }

    /// Whether every word is one of these keys, a filler or a number.
    fn has_only(&self, keys: &[&str]) -> bool {
        self.0
            .iter()
            .all(|word| word.parse::<u8>().is_ok() || fits(word, FILLERS) || keys.iter().any(|keys| fits(word, keys)))
    }

    /// Whether it has no word that could give it another meaning. `Track` alone may be the track at which a route ends.
    pub fn is_clear(&self) -> bool {
        let keys = [
            POINTS, SECTIONS, START, END, FROM, TO, NORMAL, REVERSE, LIE, OVERLAP, FLANK, SPACE, DERAILERS, CONFLICTS,
            OPPOSING, ASPECT, ROUTE, CLASS, LENGTH, SPEED, TIME, RELEASE, APPROACH, REQUIRED, CROSSINGS,
        ];
        self.has_only(&keys) && !(self.is_just("track") && self.0.iter().all(|word| !word.contains("circuit")))
    }

    /// Whether it gives this end of a route if no other column does, as `Signal` or `Destination track` may.
    pub fn may_be(&self, end: Field) -> bool {
        match end {
            Field::Start => self.is_just("signal signals") || (self.has(START) && self.has_only(&[START, "track"])),
            _ => self.has(END) && self.has_only(&[END, "track"]),
        }
    }

    /// Whether it has one of these keys, and besides them only words for a name or a number.
    fn is_just(&self, keys: &str) -> bool {
        self.has(keys) && self.0.iter().all(|word| [keys, ROUTE, NAMES].iter().any(|keys| fits(word, keys)))
    }

    /// Chooses the field for normal points, for reverse points or for both, by the lies that the heading names.
    fn by_lie(&self, [mixed, normal, reverse]: [Field; 3]) -> Field {
        match (self.has(NORMAL), self.has(REVERSE)) {
            (true, false) => normal,
            (false, true) => reverse,
            _ => mixed,
        }
    }

    /// The field of a length, a speed or a time. Any further word, as in `Platform length`, makes it one that is not
    /// judged.
    fn figure(&self) -> Option<Field> {
        let is_overlap = self.has(OVERLAP);
        let field = match () {
            () if self.has(SPEED) && is_overlap => Field::OverlapSpeed,
            () if self.has(SPEED) => Field::Speed,
            () if self.has(APPROACH) => Field::ApproachLocking,
            () if self.has(RELEASE) => Field::ReleaseDelay,
            () if self.has(LENGTH) && is_overlap && self.has(REQUIRED) => Field::RequiredLength,
            () if self.has(LENGTH) && is_overlap => Field::OverlapLength,
            () if self.has(LENGTH) => Field::Length,
            () => return None,
        };
        self.has_only(&[ROUTE, OVERLAP, LENGTH, SPEED, TIME, RELEASE, APPROACH, REQUIRED]).then_some(field)
    }

    fn flank(&self) -> Field {
        match () {
            () if self.has(SECTIONS) || self.has(SPACE) => Field::FlankSpace,
            () if [POINTS, "signal", DERAILERS].iter().filter(|keys| self.has(keys)).count() > 1 => Field::Flank,
            () if self.has("signal") => Field::FlankSignals,
            () if self.has(DERAILERS) => Field::FlankDerailers,
            () => {
                let mixed = if self.has(POINTS) { Field::FlankPoints } else { Field::Flank };
                self.by_lie([mixed, Field::FlankNormal, Field::FlankReverse])
            }
        }
    }

    /// What the heading most likely means. The order of the cases matters, since the first that fits decides.
    pub fn field(&self) -> Option<Field> {
        if self.0.len() > MAX_WORDS {
            return None;
        }
        let is_place =
            self.0.iter().any(|word| word == "point") && [START, END, FROM, TO].iter().any(|keys| self.has(keys));
        let points = self.has(POINTS) && !is_place;
        // In `Points locked and detected`, detection is that of the points.
        let sections = self.has(SECTIONS) || (self.has("detect vacancy") && !points);
        let is_list = points || sections;
        let start = self.has(START) || (self.has(FROM) && !is_list);
        let end = self.has(END) || (self.has(TO) && !is_list);
        let (is_overlap, is_timed) = (self.has(OVERLAP), self.has(TIME));
        Some(match () {
            () if self.has(REMARKS) && !is_list => Field::Ignore,
            () if self.has(OTHER_USES) || self.has(NEGATIONS) => return None,
            () if self.has(APPROACH) && self.has(ROUTE) && !is_timed => return None,
            () if self.has(APPROACH) && !is_timed => Field::Ignore,
            () if self.has(RELEASE) && !is_timed && !is_overlap && !points => Field::ReleaseOrder,
            () if self.has(RELEASE) && is_list => return None,
            () if self.has(SPEED) || self.has(LENGTH) || self.has(RELEASE) => return self.figure(),
            () if is_timed && !is_list => return self.figure(),
            () if self.has(CROSSINGS) && !is_list => Field::LevelCrossings,
            () if self.has(CONFLICTS) && (is_list || self.has("signal")) => return None,
            () if self.has(CONFLICTS) && is_overlap => Field::ConflictingOverlaps,
            () if self.has(CONFLICTS) => Field::Conflicts,
            () if is_overlap && (self.has(FLANK) || start || end) => return None,
            () if is_overlap && points && !sections => {
                self.by_lie([Field::OverlapPoints, Field::OverlapNormal, Field::OverlapReverse])
            }
            () if is_overlap && sections && !points => Field::OverlapSections,
            () if is_overlap => self.by_lie([Field::Overlaps, Field::OverlapNormal, Field::OverlapReverse]),
            () if self.has(FLANK) => self.flank(),
            () if self.has("foul fouling") && !points => Field::Fouling,
            () if self.has(ASPECT) && end && !start => Field::AspectEnd,
            () if self.has(ASPECT) => Field::AspectStart,
            () if self.has(OPPOSING) && self.has("signal") => Field::OpposingSignals,
            () if self.has(OPPOSING) => Field::OpposingRoutes,
            () if start && end && !is_list => Field::Route,
            () if (start || end) && (points || (sections && !self.has("signal"))) => return None,
            () if start => Field::Start,
            () if end => Field::End,
            () if points && sections && !self.has("circuit section abschnitt odsek odseci") => {
                self.by_lie(POINTS_COLUMNS)
            }
            () if points && sections => return None,
            () if points => self.by_lie(POINTS_COLUMNS),
            () if sections => Field::Sections,
            () if self.has("normal revers") && self.has_only(&[NORMAL, REVERSE, LIE]) => self.by_lie(POINTS_COLUMNS),
            () if self.has(LIE) && self.has_only(&[LIE, REQUIRED]) => Field::PointsLie,
            () if self.has(CLASS) => Field::Class,
            () if self.is_just(ROUTE) && !self.has("routes") => Field::Route,
            () => return None,
        })
    }
}

const POINTS_COLUMNS: [Field; 3] = [Field::Points, Field::PointsNormal, Field::PointsReverse];

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn headings_of_the_trade_are_understood() {
        let cases = [
            ("Switches - Position", Field::PointsReverse),
            ("Points - normal", Field::PointsNormal),
            ("Points - (4)", Field::PointsReverse),
            ("Aspect-End Signal", Field::AspectEnd),
            ("Entrance signal", Field::Start),
            ("Start point", Field::Start),
            ("Points (N)", Field::PointsNormal),
            ("Points to be set and detected reverse", Field::PointsReverse),
            ("Track circuits", Field::Sections),
            ("Track sections to be clear", Field::Sections),
            ("Sections (clear at time of setting)", Field::Sections),
            ("Tracks not occupied", Field::Sections),
            ("Overlap track circuits", Field::OverlapSections),
            ("Overlap (m)", Field::OverlapLength),
            ("Max. speed km/h", Field::Speed),
            ("Overlap release time", Field::ReleaseDelay),
            ("Flankenschutzweichen", Field::FlankPoints),
            ("Zielsignal", Field::End),
            ("Скретнице +", Field::PointsNormal),
            ("Route No.", Field::Route),
        ];
        for (heading, field) in cases {
            let wording = Wording::of(&plain(heading));
            assert_eq!((wording.field(), wording.is_clear()), (Some(field), true), "{heading}");
        }
    }

    #[test]
    fn another_list_is_not_taken_for_that_of_the_route() {
        for heading in ["Tracks occupied", "Destination track", "Points not locked", "Platform length", "Berth track"] {
            assert_eq!(Wording::of(&plain(heading)).field(), None, "{heading}");
        }
    }
}
