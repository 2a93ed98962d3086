//! A plan redrawn in the many ways in which real plans are drawn, mixed at random.

use glam::{DAffine2, DVec2, dvec2};

use super::Plan;
use super::run::dxf_bytes;
use super::sheet::{Mark, Pen, Sheet, THIN, circle, line, rectangle, solid};

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Head {
    Lamps(usize),
    Hatched,
    Hexagon,
    Housed,
    Dwarf,
    OnStalk,
    Semaphore,
    Board,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Joint {
    Tick,
    T,
    I,
    Z,
    TwoBars,
    Dot,
    DoubleDot,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Points {
    Touching,
    Blade,
    Block,
    Wedge,
    /// The leg ends at the base of the wedge.
    WedgeOnly,
    Machine,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Track {
    Thin,
    Heavy,
    Coloured,
    Bars,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum File {
    Exploded,
    Blocks,
    Pdf,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Clutter {
    Table,
    Leaders,
    Platform,
    Arrows,
    Cable,
    Road,
    Train,
}

#[derive(Debug, Clone)]
pub struct Drafting {
    pub head: Head,
    pub joint: Joint,
    pub points: Points,
    pub track: Track,
    pub file: File,
    pub clutter: Vec<Clutter>,
}

/// How far a blade or a block lies from the line.
const BLADE_GAP: f64 = 1.6;

impl Head {
    /// The signal with its foot at the origin, facing +X, and its track 4 to the left.
    pub fn marks(self) -> Vec<Mark> {
        let post = || vec![line(&[(0.0, -1.2), (0.0, 1.2)]), line(&[(0.0, 0.0), (6.0, 0.0)])];
        let lamps =
            |from: f64, count: usize| (0..count).map(move |lamp| circle(from + 1.5 + 3.0 * lamp as f64, 0.0, 1.5));
        match self {
            Self::Lamps(count) => post().into_iter().chain(lamps(6.0, count)).collect(),
            Self::Hatched => post()
                .into_iter()
                .chain(lamps(6.0, 3))
                .chain([-0.7, 0.0, 0.7].map(|x| line(&[(6.9 + x, -0.7), (8.1 + x, 0.7)])))
                .collect(),
            Self::Hexagon => [
                post(),
                vec![Mark::Line(
                    (0..=6)
                        .map(|corner| dvec2(7.5, 0.0) + DVec2::from_angle(f64::from(corner * 60).to_radians()) * 1.5)
                        .collect(),
                )],
            ]
            .concat(),
            Self::Housed => post().into_iter().chain(lamps(6.3, 2)).chain([rectangle(6.0, -1.8, 12.6, 1.8)]).collect(),
            Self::Dwarf => lamps(0.0, 3).chain([line(&[(0.0, -1.5), (0.0, 1.5)])]).collect(),
            Self::OnStalk => lamps(6.0, 1).chain([line(&[(0.0, 4.0), (0.0, 0.0), (6.0, 0.0)])]).collect(),
            Self::Semaphore => [
                post(),
                vec![line(&[(6.0, 0.0), (10.0, 0.0)]), solid(&[(9.0, 0.0), (10.0, 0.0), (10.0, -4.0), (9.0, -4.0)])],
            ]
            .concat(),
            Self::Board => [post(), vec![rectangle(6.0, -1.6, 9.2, 1.6)]].concat(),
        }
    }
}

impl Joint {
    fn marks(self) -> Vec<Mark> {
        let (stem, serif) =
            (|x: f64| line(&[(x, -1.5), (x, 1.5)]), |from: f64, to: f64, y: f64| line(&[(from, y), (to, y)]));
        match self {
            Self::Tick => vec![stem(0.0)],
            Self::T => vec![stem(0.0), serif(-1.0, 1.0, 1.5)],
            Self::I => vec![stem(0.0), serif(-1.0, 1.0, 1.5), serif(-1.0, 1.0, -1.5)],
            Self::Z => vec![line(&[(-1.0, 1.5), (0.0, 1.5), (0.0, -1.5), (1.0, -1.5)])],
            Self::TwoBars => vec![stem(-0.8), stem(0.8)],
            Self::Dot => vec![circle(0.0, 0.0, 0.8)],
            Self::DoubleDot => vec![circle(-0.55, 0.0, 0.5), circle(0.55, 0.0, 0.5)],
        }
    }
}

impl Drafting {
    pub const PLAIN: Self = Self {
        head: Head::Lamps(1),
        joint: Joint::Tick,
        points: Points::Touching,
        track: Track::Thin,
        file: File::Exploded,
        clutter: Vec::new(),
    };

    pub fn random(random: &mut fastrand::Rng) -> Self {
        use {Clutter::*, Head::*};
        let heads = [Lamps(1), Lamps(2), Lamps(5), Hatched, Hexagon, Housed, Dwarf, OnStalk, Semaphore, Board];
        Self {
            head: random.choice(heads).unwrap(),
            joint: random
                .choice([Joint::Tick, Joint::T, Joint::I, Joint::Z, Joint::TwoBars, Joint::Dot, Joint::DoubleDot])
                .unwrap(),
            points: random
                .choice([
                    Points::Touching,
                    Points::Blade,
                    Points::Block,
                    Points::Wedge,
                    Points::WedgeOnly,
                    Points::Machine,
                ])
                .unwrap(),
            track: random.choice([Track::Thin, Track::Heavy, Track::Coloured, Track::Bars]).unwrap(),
            file: random.choice([File::Exploded, File::Blocks, File::Pdf]).unwrap(),
            clutter: [Table, Leaders, Platform, Arrows, Cable, Road, Train]
                .into_iter()
                .filter(|_| random.bool())
                .collect(),
        }
    }

    pub fn bytes(&self, sheet: &Sheet) -> Vec<u8> {
        if self.file == File::Pdf { sheet.pdf() } else { dxf_bytes(&sheet.drawing(self.file == File::Blocks)) }
    }

    pub fn draw(&self, plan: &Plan) -> Sheet {
        let mut sheet = Sheet::default();
        let of_block = |block: &'static str| plan.symbols.iter().filter(move |symbol| symbol.block == block);
        let forks: Vec<DVec2> = of_block("POINTS").map(|symbol| symbol.at()).collect();
        let joints: Vec<DVec2> = of_block("JOINT").map(|symbol| symbol.at()).collect();
        for track in &plan.tracks {
            let mut corners = flattened(track);
            for _ in 0..2 {
                corners.reverse();
                if forks.contains(&corners[0]) && track.iter().all(|(_, bulge)| *bulge == 0.0) {
                    self.fork(&mut corners, &mut sheet);
                }
            }
            self.lay(&corners, &joints, &mut sheet);
        }
        for symbol in &plan.symbols {
            let (marks, name_at) = match symbol.block.as_str() {
                "SIGNAL" => (self.head.marks(), symbol.placement.transform_point2(dvec2(-8.0, -1.0))),
                "JOINT" => (self.joint.marks(), symbol.at()),
                "BUFFER" => (
                    vec![line(&[(2.0, 2.5), (0.0, 2.5), (0.0, -2.5), (2.0, -2.5)])],
                    symbol.placement.transform_point2(dvec2(12.0, 0.0)),
                ),
                "POINTS" => (Vec::new(), symbol.at() - dvec2(0.0, 4.5)),
                _ => (Vec::new(), symbol.at() + dvec2(0.0, 3.5)),
            };
            sheet.symbols.extend(
                (!marks.is_empty())
                    .then(|| (format!("A$C{}", symbol.block.len() * 17 + marks.len()), marks, symbol.placement)),
            );
            if !symbol.name().is_empty() {
                sheet.write(symbol.name(), name_at.x, name_at.y);
            }
        }
        self.clutter(plan, &mut sheet);
        sheet
    }

    /// Draws the points at the start of a leg.
    fn fork(&self, leg: &mut Vec<DVec2>, sheet: &mut Sheet) {
        let (toe, along) = (leg[0], leg[1] - leg[0]);
        let at_height = |height: f64| toe + along * height / along.y.abs();
        let (back, side) = (dvec2(-along.x.signum(), 0.0), dvec2(0.0, along.y.signum()));
        let wedge = Mark::Solid(vec![toe, at_height(3.0), dvec2(at_height(3.0).x, toe.y)]);
        let heel = at_height(BLADE_GAP);
        match self.points {
            Points::Touching => {}
            Points::Blade => drop(leg.splice(..1, [heel + back * 11.0, heel])),
            Points::Block => {
                leg[0] = heel;
                sheet.add(
                    THIN,
                    [Mark::Solid(vec![
                        heel,
                        heel + back * 4.5,
                        heel + back * 4.5 - side * BLADE_GAP,
                        heel - side * BLADE_GAP,
                    ])],
                );
            }
            Points::Wedge => _ = sheet.add(THIN, [wedge]),
            Points::WedgeOnly => {
                leg[0] = at_height(3.0);
                sheet.add(THIN, [wedge]);
            }
            Points::Machine => {
                _ = sheet.add(
                    THIN,
                    [
                        Mark::Line(vec![toe + back * 7.0, toe + back * 7.0 + side * 2.0]),
                        Mark::Circle(toe + back * 7.0 + side * 3.0, 1.0),
                    ],
                )
            }
        }
    }

    fn lay(&self, corners: &[DVec2], joints: &[DVec2], sheet: &mut Sheet) {
        let pen = match self.track {
            Track::Thin => THIN,
            Track::Heavy => Pen { weight: 0.7, layer: "L1", ..THIN },
            Track::Coloured | Track::Bars => Pen { colour: 5, ..THIN },
        };
        for pair in corners.windows(2) {
            let along = (pair[1] - pair[0]).normalize();
            let is_on = |joint: &&DVec2| {
                along.perp_dot(**joint - pair[0]).abs() < 1e-6 && (**joint - pair[0]).dot(**joint - pair[1]) < -1.0
            };
            let mut cuts: Vec<DVec2> = joints
                .iter()
                .filter(is_on)
                .filter(|_| self.joint == Joint::TwoBars)
                .flat_map(|&joint| [joint - along * 0.8, joint + along * 0.8])
                .collect();
            cuts.extend(pair);
            cuts.sort_by(|a, b| along.dot(*a).total_cmp(&along.dot(*b)));
            for piece in cuts.chunks(2) {
                let (a, b, half) = (piece[0], piece[1], along.perp() * 0.4);
                sheet.add(
                    pen,
                    [if self.track == Track::Bars {
                        Mark::Solid(vec![a - half, b - half, b + half, a + half])
                    } else {
                        Mark::Line(vec![a, b])
                    }],
                );
            }
        }
    }

    fn clutter(&self, plan: &Plan, sheet: &mut Sheet) {
        let far = plan.tracks.iter().flatten().map(|vertex| vertex.0).reduce(DVec2::max).unwrap();
        sheet.add(
            THIN,
            [
                rectangle(-90.0, -120.0, far.x + 90.0, far.y + 90.0),
                line(&[(far.x - 110.0, -120.0), (far.x - 110.0, -90.0), (far.x + 90.0, -90.0)]),
            ],
        );
        let signals = || plan.symbols.iter().filter(|symbol| symbol.block == "SIGNAL");
        for clutter in &self.clutter {
            match clutter {
                Clutter::Table => {
                    sheet.add(THIN, [18.0, 26.0, 34.0].map(|y| line(&[(0.0, far.y + y), (far.x, far.y + y)])));
                    sheet.add(THIN, [0.0, 40.0, far.x].map(|x| line(&[(x, far.y + 18.0), (x, far.y + 34.0)])));
                    signals().take(4).zip(1..).for_each(|(signal, column)| {
                        _ = sheet.write(signal.name(), 70.0 * f64::from(column), far.y + 22.0)
                    });
                }
                Clutter::Leaders => {
                    for foot in signals().map(|signal| signal.at()).filter(|foot| foot.y < 0.0) {
                        sheet.add(THIN, [Mark::Line(vec![foot - dvec2(0.0, 1.2), foot + dvec2(6.0, -30.0)])]).write(
                            "km 1,250",
                            foot.x + 14.0,
                            foot.y - 32.0,
                        );
                    }
                }
                Clutter::Platform => _ = sheet.add(THIN, [rectangle(15.0, 7.5, 85.0, 14.0)]),
                Clutter::Arrows => {
                    _ = sheet.add(
                        THIN,
                        [
                            solid(&[(90.0, -1.2), (94.0, 0.0), (90.0, 1.2)]),
                            line(&[(32.0, 1.2), (29.0, 0.0), (32.0, -1.2)]),
                        ],
                    )
                }
                Clutter::Cable => {
                    _ = sheet.add(Pen { colour: 3, layer: "L7", ..THIN }, [line(&[(5.0, -2.2), (100.0, -2.2)])])
                }
                Clutter::Road => {
                    _ = sheet.add(THIN, [30.0, 38.0].map(|x| line(&[(far.x - x, -25.0), (far.x - x, far.y + 15.0)])))
                }
                Clutter::Train => {
                    let outline = [(0.0, -3.0), (30.0, -3.0), (34.0, 0.0), (30.0, 3.0), (0.0, 3.0), (0.0, -3.0)];
                    sheet.add(
                        THIN,
                        [Mark::Line(
                            outline
                                .map(|corner| {
                                    DAffine2::from_translation(dvec2(far.x - 105.0, 0.0))
                                        .transform_point2(corner.into())
                                })
                                .into(),
                        )],
                    );
                }
            }
        }
    }
}

/// A track with its arcs as short straight pieces.
fn flattened(track: &[(DVec2, f64)]) -> Vec<DVec2> {
    let mut corners = vec![track[0].0];
    for pair in track.windows(2) {
        let ((a, bulge), (b, _)) = (pair[0], pair[1]);
        let centre = a.midpoint(b) + (b - a).perp() * (1.0 - bulge * bulge) / (4.0 * bulge);
        let steps = (1..6)
            .filter(|_| bulge != 0.0)
            .map(|step| centre + DVec2::from_angle(4.0 * bulge.atan() * f64::from(step) / 6.0).rotate(a - centre));
        corners.extend(steps.chain([b]));
    }
    // A straight crossover has a vertex at its joint.
    if let [a, middle, b] = corners[..]
        && (middle - a).perp_dot(b - a).abs() < 1e-9
    {
        corners.remove(1);
    }
    corners
}
