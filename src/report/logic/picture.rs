//! Draws the ladder diagram as a picture. A long rung goes on in the next row, at a numbered arrow.

use std::collections::HashSet;

use glam::{DVec2, dvec2};

use super::Logic;
use super::ladder::LadderNetwork;
use crate::interlocking::need::Need;
use crate::interlocking::program::{Expr, Rung};
use crate::report::answers::AnswerHeader;
use crate::report::picture::scene::{Ink, Scene, text_width};

const CELL: DVec2 = dvec2(180.0, 40.0);
const LEFT: f64 = 40.0;
/// One row has room for this many contacts side by side.
const COLUMNS: usize = 6;

fn draw_name(scene: &mut Scene, text: &str, centre: DVec2, ink: Ink) {
    let size = (11.0 * (CELL.x - 12.0) / text_width(text, 11.0)).min(11.0);
    scene.text(text, centre - dvec2(text_width(text, size) / 2.0, 13.0), size, ink);
}

/// Breaks the contacts of a rung into rows.
fn rows(expr: Expr) -> Vec<LadderNetwork> {
    let parts = if let Expr::All(parts) = expr { parts.into_vec() } else { vec![expr] };
    let (mut rows, mut width) = (vec![Vec::new()], 0);
    for part in parts {
        let columns = LadderNetwork::of(&part).size[0];
        if width > 0 && width + columns > COLUMNS {
            rows.push(Vec::new());
            width = 0;
        }
        width += columns;
        rows.last_mut().into_iter().for_each(|row| row.push(part.clone()));
    }
    rows.into_iter().map(|row| LadderNetwork::of(&Expr::all(row))).collect()
}

impl Logic<'_> {
    /// Returns the rungs of the chosen routes, and the shared rungs that these drive directly.
    fn shown_rungs(&self) -> Vec<usize> {
        let rungs = &self.interlocking.program.rungs;
        let is_chosen = |rung: &Rung| {
            self.shown_routes.is_empty() || rung.route.is_some_and(|route| self.shown_routes.contains(&route))
        };
        let coils: HashSet<_> = rungs.iter().filter(|rung| is_chosen(rung)).map(|rung| rung.coil).collect();
        let is_driven = |rung: &Rung| {
            let mut reads = false;
            rung.terms.iter().for_each(|term| term.expr.each_var(&mut |var| reads |= coils.contains(&var)));
            reads
                && rung.route.is_none()
                && rung.terms.iter().all(|term| matches!(term.need, Need::Passed | Need::Aspects))
        };
        (0..rungs.len()).filter(|&index| is_chosen(&rungs[index]) || is_driven(&rungs[index])).collect()
    }

    fn draw_row(&self, network: &LadderNetwork, top: f64, end: f64, scene: &mut Scene) {
        let point = |[x, y]: [usize; 2]| dvec2(LEFT + 20.0, top) + CELL * dvec2(x as f64, y as f64);
        network.wires.iter().for_each(|wire| scene.line(wire.map(point), 1.2, Ink::Track));
        scene.line([point([0, 0]) - dvec2(20.0, 0.0), point([0, 0])], 1.2, Ink::Track);
        scene.line([point([network.size[0], 0]), dvec2(end, top)], 1.2, Ink::Track);
        for contact in &network.contacts {
            let centre = point(contact.at) + dvec2(CELL.x / 2.0, 0.0);
            for side in [-1.0, 1.0] {
                let at = |x: f64, y: f64| centre + dvec2(side * x, y);
                scene.line([at(CELL.x / 2.0, 0.0), at(6.0, 0.0), at(6.0, -8.0), at(6.0, 8.0)], 1.2, Ink::Track);
            }
            if contact.is_negated {
                scene.line([centre + dvec2(-9.0, 8.0), centre + dvec2(9.0, -8.0)], 1.2, Ink::Track);
            }
            draw_name(scene, contact.var.map_or("FALSE", |var| &self.names[var]), centre, Ink::Points);
        }
    }

    pub(super) fn ladder_picture(&self, header: &AnswerHeader) -> (Scene, DVec2) {
        let rungs: Vec<(usize, Vec<LadderNetwork>)> = self
            .shown_rungs()
            .into_iter()
            .map(|index| (index, rows(self.interlocking.program.rungs[index].expr())))
            .collect();
        let columns = rungs.iter().flat_map(|(_, rows)| rows).map(|row| row.size[0]).max().unwrap_or(0).max(COLUMNS);
        let (mut scene, mut top, coil) = (Scene::default(), 8.0, LEFT + 40.0 + CELL.x * (columns as f64 + 0.5));
        for (index, line) in self.preamble(header).iter().enumerate() {
            top += 18.0;
            let (size, ink) = if index == 0 { (14.0, Ink::Signal) } else { (11.0, Ink::Track) };
            scene.text(line, dvec2(LEFT, top), size, ink);
        }
        let right = coil + CELL.x / 2.0;
        for (index, rows) in rungs {
            scene.text(&self.caption(index), dvec2(LEFT, top + 30.0), 12.0, Ink::Section);
            top += 66.0;
            for (number, row) in rows.iter().enumerate() {
                self.draw_row(row, top, coil - 9.0, &mut scene);
                match number {
                    0 => scene.line([dvec2(LEFT, top - 20.0), dvec2(LEFT, top + 20.0)], 3.0, Ink::Track),
                    _ => _ = scene.text(&format!("{number}▸"), dvec2(LEFT - 26.0, top + 4.0), 12.0, Ink::Faint),
                }
                if number + 1 < rows.len() {
                    scene.text(&format!("▸{}", number + 1), dvec2(coil - 6.0, top + 4.0), 12.0, Ink::Faint);
                } else {
                    let (rung, centre) = (&self.interlocking.program.rungs[index], dvec2(coil, top));
                    scene.circle(centre, 9.0, Some(1.4), Ink::Track);
                    scene.line([centre + dvec2(9.0, 0.0), dvec2(right, top)], 1.2, Ink::Track);
                    scene.line([dvec2(right, top - 20.0), dvec2(right, top + 20.0)], 3.0, Ink::Track);
                    draw_name(&mut scene, &self.names[rung.coil], centre, Ink::Signal);
                    rung.seconds.iter().for_each(|seconds| {
                        draw_name(
                            &mut scene,
                            &format!("TON, after {seconds} s"),
                            centre + dvec2(0.0, 36.0),
                            Ink::Signal,
                        )
                    });
                }
                top += CELL.y * row.size[1] as f64;
            }
            top -= CELL.y / 2.0;
        }
        (scene, dvec2(right + 20.0, top + 30.0))
    }
}
