//! Lays out an expression as the contacts of a ladder diagram. Contacts in series stand side by side on a grid, and
//! those in parallel one under another.

use crate::interlocking::program::{Expr, Var};

pub struct Contact {
    /// A contact without a variable never conducts.
    pub var: Option<Var>,
    pub is_negated: bool,
    /// These are the column and the row of the contact.
    pub at: [usize; 2],
    /// These contacts feed this one. If there are none, the power rail does.
    pub feeders: Vec<usize>,
}

#[derive(Default)]
pub struct LadderNetwork {
    pub contacts: Vec<Contact>,
    /// Each wire runs from one point of the grid to another.
    pub wires: Vec<[[usize; 2]; 2]>,
    /// These contacts feed the coil.
    pub last: Vec<usize>,
    /// The size is counted in columns and rows.
    pub size: [usize; 2],
}

impl LadderNetwork {
    pub fn of(expr: &Expr) -> Self {
        let mut network = Self::default();
        (network.size, network.last) = network.place(expr, [0, 0], Vec::new());
        network
    }

    /// Places an expression with its top left corner at `[x, y]`. Returns its size and its last contacts.
    fn place(&mut self, expr: &Expr, [x, y]: [usize; 2], mut feeders: Vec<usize>) -> ([usize; 2], Vec<usize>) {
        let mut size = [0, 0];
        match expr {
            Expr::All(parts) => {
                for part in parts {
                    let (extent, last) = self.place(part, [x + size[0], y], feeders);
                    (size, feeders) = ([size[0] + extent[0], size[1].max(extent[1])], last);
                }
                ([size[0], size[1].max(1)], feeders)
            }
            Expr::Any(parts) if !parts.is_empty() => {
                let (mut last, mut ends) = (Vec::new(), Vec::new());
                for part in parts {
                    let (extent, last_of_part) = self.place(part, [x, y + size[1]], feeders.clone());
                    ends.push([x + extent[0], y + size[1]]);
                    size = [size[0].max(extent[0]), size[1] + extent[1]];
                    last.extend(last_of_part);
                }
                let (right, bottom) = (x + size[0], ends[ends.len() - 1][1]);
                self.wires.extend(
                    ends.into_iter()
                        .map(|end| [end, [right, end[1]]])
                        .chain([x, right].map(|side| [[side, y], [side, bottom]])),
                );
                (size, last)
            }
            _ => {
                let (var, is_negated) = if let Expr::Is(var, is) = expr { (Some(*var), !is) } else { (None, false) };
                self.contacts.push(Contact { var, is_negated, at: [x, y], feeders });
                ([1, 1], vec![self.contacts.len() - 1])
            }
        }
    }
}
