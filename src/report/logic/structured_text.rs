//! Writes the logic as Structured Text, the programming language of IEC 61131-3.

use super::{BLOCK, Logic};
use crate::interlocking::program::Expr;
use crate::interlocking::wire::WireRole;
use crate::report::answers::AnswerHeader;

const WIDTH: usize = 110;

/// Makes a comment. Signs are replaced, so that no name from a drawing can end it or begin another.
fn comment(text: &str) -> String {
    format!(
        "(* {} *)",
        text.replace(char::is_control, " ").replace('*', "×").replace("//", "/ /").replace('{', "(").replace('}', ")")
    )
}

/// Breaks a long statement before an `AND` or an `OR`.
fn wrapped(statement: &str) -> String {
    let (mut text, mut begin) = (String::new(), 0);
    for word in statement.split(' ') {
        if text.len() - begin > WIDTH && ["AND", "OR"].contains(&word) {
            begin = text.len();
            text += "\n   ";
        }
        text.extend([if text.is_empty() { "" } else { " " }, word]);
    }
    text + "\n"
}

pub(super) fn duration(seconds: f64) -> String {
    if seconds.fract() == 0.0 { format!("T#{seconds}s") } else { format!("T#{:.0}ms", seconds * 1000.0) }
}

impl Logic<'_> {
    pub(super) fn expression(&self, expr: &Expr) -> String {
        let joined = |parts: &[Expr], word: &str| {
            let part = |part: &Expr| {
                if matches!(part, Expr::Is(..)) {
                    self.expression(part)
                } else {
                    format!("({})", self.expression(part))
                }
            };
            parts.iter().map(part).collect::<Vec<_>>().join(word)
        };
        match expr {
            Expr::Is(var, is) => format!("{}{}", if *is { "" } else { "NOT " }, self.names[*var]),
            Expr::All(parts) if parts.is_empty() => "TRUE".to_owned(),
            Expr::Any(parts) if parts.is_empty() => "FALSE".to_owned(),
            Expr::All(parts) => joined(parts, " AND "),
            Expr::Any(parts) => joined(parts, " OR "),
        }
    }

    pub(super) fn structured_text(&self, header: &AnswerHeader) -> String {
        let mut text: String = self.preamble(header).iter().map(|line| comment(line) + "\n").collect();
        text += &format!("\nFUNCTION_BLOCK {BLOCK}\n");
        for (keyword, roles) in [
            ("VAR_INPUT", &[WireRole::Input][..]),
            ("VAR_OUTPUT", &[WireRole::Output]),
            ("VAR", &[WireRole::Inner, WireRole::Timer]),
        ] {
            let mut lines = String::new();
            for (role, var) in roles.iter().flat_map(|&role| self.vars(role).into_iter().map(move |var| (role, var))) {
                lines += &format!("    {} : BOOL; {}\n", self.names[var], comment(&self.meaning(var)));
                lines.extend((role == WireRole::Timer).then(|| format!("    {} : TON;\n", self.timer_instance(var))));
            }
            text.extend((!lines.is_empty()).then(|| format!("{keyword}\n{lines}END_VAR\n")));
        }
        for (index, rung) in self.interlocking.program.rungs.iter().enumerate() {
            let (coil, expression) = (&self.names[rung.coil], self.expression(&rung.expr()));
            text += &format!("\n{}\n", comment(&self.caption(index)));
            text += &match rung.seconds {
                None => wrapped(&format!("{coil} := {expression};")),
                Some(seconds) => {
                    let timer = self.timer_instance(rung.coil);
                    wrapped(&format!("{timer}(IN := {expression}, PT := {});", duration(seconds)))
                        + &format!("{coil} := {timer}.Q;\n")
                }
            };
        }
        text + "\nEND_FUNCTION_BLOCK\n"
    }
}
