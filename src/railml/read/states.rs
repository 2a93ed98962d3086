//! Warns of elements that are planned, disabled, closed, or valid for a limited time. All of them are read as if they
//! were in use.

use super::{READ_ELEMENTS, read_elements, report_all};
use crate::common::code::Code;
use crate::common::finding::Finding;
use crate::railml::xml::{Tag, XmlFile};

const REMOVE_HINT: &str = "if the table is for a time when it is not, remove it from the file";

pub fn report_not_in_use(file: &mut XmlFile, tag: Tag, subject: &str, state: &str) {
    let message = format!("{subject} is {state}, and is read as if it were in use");
    file.report(tag, Finding::warning(Code::RailmlState, message, REMOVE_HINT));
}

/// Returns the state that the attributes of railML 2 give, unless the element is in use.
fn status(tag: Tag<'_>) -> Option<&str> {
    let disabled = (tag.flag("disabled") == Some(true)).then_some("disabled");
    tag.text("status").filter(|&status| status != "operational").or(disabled)
}

/// Returns the element to which `tag` gives a state, and that state.
fn state_given<'a>(file: &XmlFile<'a>, tag: Tag<'a>) -> Option<(Tag<'a>, &'a str)> {
    let parent = tag.parent();
    match tag.kind() {
        "state" => {
            Some((parent.and_then(|list| if list.kind() == "states" { list.parent() } else { parent })?, status(tag)?))
        }
        "elementState" => {
            let element = tag.text("refersToElement").map_or(parent, |id| file.find(id))?;
            let of_list =
                parent.filter(|list| list.kind() == "infrastructureState").and_then(|list| list.text("value"));
            Some((element, tag.text("value").or(of_list)?))
        }
        "infrastructureState" if tag.child("elementState").is_none() => Some((parent?.parent()?, tag.text("value")?)),
        _ => Some((tag, status(tag)?)),
    }
}

pub fn report(file: &mut XmlFile) {
    for tag in file.root.descendants() {
        if let Some((element, state)) = state_given(file, tag)
            && state != "operational"
            && (READ_ELEMENTS.contains(&element.kind()) || element.kind() == "line")
        {
            report_not_in_use(file, tag, &element.title(), state);
        }
    }
    let has_period = |validity: Tag| validity.text("from").or(validity.text("to")).is_some();
    let is_limited = |tag: &Tag| tag.flag("isTemporary") != Some(true) && tag.children_named("isValid").any(has_period);
    let limited: Vec<Tag> = read_elements(file.root).filter(is_limited).collect();
    report_all(file, &limited, |list| {
        let message = format!("these are valid from or until a date, and are read as if they were in use: {list}");
        Finding::warning(
            Code::RailmlState,
            message,
            "remove those that are not in use at the time that the table is for",
        )
    });
}
