//! Holds what every reader and writer of XML or HTML needs: the escaping of text, and the limits that keep a damaged
//! file from exhausting the parser.

use quick_xml::escape::partial_escape;
use quick_xml::events::Event;

/// railML nests about ten deep and a workbook about fifteen. `roxmltree` recurses, so far more would overflow the stack.
const MAX_DEPTH: usize = 100;

/// Why a text must not be given to the parser.
pub enum XmlFault {
    TooDeep,
    /// The file defines entities, which could expand to any size.
    DefinesEntities,
    /// The check stopped at a fault of syntax. The text before that fault is within the limits.
    Malformed(quick_xml::Error),
}

/// Checks a text before it is parsed. Whether its tags match is left for the parser to judge.
pub fn check_limits(text: &str) -> Result<(), XmlFault> {
    let (mut reader, mut depth) = (quick_xml::Reader::from_str(text), 0_usize);
    let config = reader.config_mut();
    (config.check_end_names, config.allow_unmatched_ends, config.allow_dangling_amp) = (false, true, true);
    while depth <= MAX_DEPTH {
        match reader.read_event() {
            Ok(Event::Start(_)) => depth += 1,
            Ok(Event::End(_)) => depth = depth.saturating_sub(1),
            Ok(Event::DocType(_)) | Err(_) if text.contains("<!ENTITY") => return Err(XmlFault::DefinesEntities),
            Ok(Event::Eof) => return Ok(()),
            Ok(_) => {}
            Err(cause) => return Err(XmlFault::Malformed(cause)),
        }
    }
    Err(XmlFault::TooDeep)
}

/// Whether XML has no way at all to write this character.
pub fn is_forbidden(c: char) -> bool {
    matches!(c, '\0'..' ' | '\u{fffe}' | '\u{ffff}') && !matches!(c, '\t' | '\n' | '\r')
}

/// Escapes one line of text for the content of an element. Each control character becomes a space.
pub fn escaped(text: &str) -> String {
    partial_escape(text.replace(|c: char| c.is_control() || is_forbidden(c), " ")).into_owned()
}

/// Escapes one line of text for an attribute in double quotes.
pub fn escaped_attribute(text: &str) -> String {
    escaped(text).replace('"', "&quot;")
}
