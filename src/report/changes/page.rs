//! Writes the differences between two revisions as one HTML page that needs no other file.

use super::{HEADINGS, LEGEND, Presence, lines, summary};
use crate::document::xml::escaped;
use crate::review::diff::Comparison;

const STYLE: &str = "body{font:14px/1.45 system-ui,sans-serif;margin:2em;color:#1a1a1a}\
    table{border-collapse:collapse;width:100%}th,td{border:1px solid #9aa3ac;padding:3px 8px;text-align:left;vertical-align:top}\
    thead th{background:#dce4ec;position:sticky;top:0}tr{break-inside:avoid}\
    del{color:#a31515}ins{color:#0b5d1e;font-weight:700}";

pub fn page(changes: &Comparison) -> String {
    let title = escaped(&format!("Changes from {} to {}", changes.files[0], changes.files[1]));
    let mut page = format!(
        "<!doctype html>\n<html lang=\"en\"><meta charset=\"utf-8\"><title>{title}</title><style>{STYLE}</style>\n\
         <h1>{title}</h1>\n<p>{} {LEGEND}</p>\n",
        escaped(&summary(changes))
    );
    let errors = changes.findings.iter().filter(|finding| finding.is_error());
    for error in errors {
        let lines: Vec<String> = error.to_string().split('\n').map(escaped).collect();
        page += &format!("<pre>{}</pre>\n", lines.join("\n"));
    }
    let retest = changes.diff.retest();
    page.extend(retest.first().map(|_| format!("<h2>Test again</h2>\n<p>{}</p>\n", escaped(&retest.join(", ")))));
    for (heading, lines) in lines(changes).iter().filter(|(_, rows)| !rows.is_empty()) {
        page += &format!("<h2>{heading}</h2>\n<table><thead><tr><th>{}</thead>\n", HEADINGS.join("<th>"));
        for group in lines.chunk_by(|a, b| (&a.name, &a.change) == (&b.name, &b.change)) {
            let mut shared_cells = format!(
                "<th rowspan=\"{0}\">{1}<td rowspan=\"{0}\">{2}",
                group.len(),
                escaped(&group[0].name),
                escaped(&group[0].change)
            );
            for line in group {
                let word = |&(presence, word): &(Presence, &str)| match presence {
                    Presence::Both => escaped(word),
                    Presence::Old => format!("<del>{}</del>", escaped(word)),
                    Presence::New => format!("<ins>{}</ins>", escaped(word)),
                };
                let value = line.value.iter().map(word).collect::<Vec<_>>().join(" ");
                page += &format!(
                    "<tr>{}<td>{}<td>{value}<td>{}\n",
                    std::mem::take(&mut shared_cells),
                    escaped(&line.column),
                    escaped(&line.causes)
                );
            }
        }
        page += "</table>\n";
    }
    page + "</html>\n"
}
