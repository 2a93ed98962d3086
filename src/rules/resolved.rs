//! Writes a pack out whole, with everything that it takes from other packs filled in. This is what `lockplan rules`
//! prints.

use serde_json::json;

use super::{FORMAT, Rules};
use crate::common::error::Error;

fn failed(cause: impl std::fmt::Display) -> Error {
    Error::new(format!("the rule pack cannot be written: {cause}"), "report this as a fault in lockplan")
}

pub fn toml(rules: &Rules) -> Result<Vec<u8>, Error> {
    let text = |text: &str| toml::Value::from(text).to_string();
    let mut file = format!(
        "format = {}\nname = {}\ntitle = {}\nlanguage = {}\n",
        text(FORMAT),
        text(rules.name()),
        text(&rules.title),
        text(rules.words.language())
    );
    for trace in rules.settings.traces() {
        file += &format!("\n[{}]\nid = {}\ntext = {}\n", trace.key, text(&trace.id), text(&trace.text));
        match &trace.value {
            Some(toml::Value::Array(rows)) if rows.iter().any(toml::Value::is_table) => {
                file += &format!("value = [\n{}]\n", rows.iter().map(|row| format!("  {row},\n")).collect::<String>())
            }
            Some(value) => file += &format!("value = {value}\n"),
            None => {}
        }
        file += &format!("{} = {}\n", if trace.assumed { "assumed" } else { "source" }, text(&trace.basis));
    }
    #[derive(serde::Serialize)]
    struct WorkbookSettings<'a, W> {
        sheet: &'a [super::sheets::SheetPlan],
        words: W,
    }
    let workbook =
        toml::to_string(&WorkbookSettings { sheet: &rules.sheets, words: rules.words.changed() }).map_err(failed)?;
    Ok(format!("{file}\n{workbook}").into_bytes())
}

pub fn json(rules: &Rules) -> Result<Vec<u8>, Error> {
    let document = json!({
        "format": "lockplan-pack/1",
        "findings": [],
        "name": rules.name(),
        "title": rules.title,
        "extends": rules.extends,
        "language": rules.words.language(),
        "rules": rules.settings.traces(),
        "sheets": rules.sheets,
        "words": rules.words.changed(),
    });
    serde_json::to_string_pretty(&document).map(|text| (text + "\n").into_bytes()).map_err(failed)
}
