//! A sheet of lines, areas and text that can be saved as DXF or as PDF.

use std::fmt::Write;

use dxf::entities::{self, Entity, EntityType};
use glam::{DAffine2, DVec2, dvec2};

use super::office::text;
use super::plan::{add_block, blank, insert, on, path, point};
use super::run::dxf_bytes;

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Pen {
    pub layer: &'static str,
    /// One of CAD's colours: 7 is black, 1 red, 3 green and 5 blue.
    pub colour: u8,
    pub weight: f64,
}

pub const THIN: Pen = Pen { layer: "0", colour: 7, weight: 0.18 };

#[derive(Debug, Clone)]
pub enum Mark {
    Line(Vec<DVec2>),
    /// A solid triangle or quadrilateral.
    Solid(Vec<DVec2>),
    Circle(DVec2, f64),
    Text(String, DVec2, f64),
}

pub fn line(corners: &[(f64, f64)]) -> Mark {
    Mark::Line(corners.iter().map(|&corner| corner.into()).collect())
}

pub fn solid(corners: &[(f64, f64)]) -> Mark {
    Mark::Solid(corners.iter().map(|&corner| corner.into()).collect())
}

pub fn circle(x: f64, y: f64, radius: f64) -> Mark {
    Mark::Circle(dvec2(x, y), radius)
}

pub fn rectangle(left: f64, bottom: f64, right: f64, top: f64) -> Mark {
    line(&[(left, bottom), (right, bottom), (right, top), (left, top), (left, bottom)])
}

impl Mark {
    fn placed(&self, m: DAffine2) -> Self {
        let (moved, scale) = (
            |corners: &[DVec2]| corners.iter().map(|&corner| m.transform_point2(corner)).collect(),
            m.matrix2.x_axis.length(),
        );
        match self {
            Self::Line(corners) => Self::Line(moved(corners)),
            Self::Solid(corners) => Self::Solid(moved(corners)),
            Self::Circle(centre, radius) => Self::Circle(m.transform_point2(*centre), radius * scale),
            Self::Text(text, centre, height) => Self::Text(text.clone(), m.transform_point2(*centre), height * scale),
        }
    }

    fn entity(&self, pen: Pen) -> Entity {
        let mut entity = on(
            pen.layer,
            match self {
                Self::Line(corners) => path(&corners.iter().map(|&corner| (corner, 0.0)).collect::<Vec<_>>()),
                Self::Solid(corners) => {
                    let [a, b, c, d] = [0, 1, corners.len() - 1, 2].map(|corner| point(corners[corner]));
                    EntityType::Solid(entities::Solid::new(a, b, c, d))
                }
                Self::Circle(centre, radius) => EntityType::Circle(entities::Circle::new(point(*centre), *radius)),
                Self::Text(value, centre, height) => text(value, DAffine2::from_translation(*centre), *height),
            },
        );
        entity.common.color = dxf::Color::from_index(pen.colour);
        entity
    }

    /// The commands that paint it, in millimetres.
    fn commands(&self, pen: Pen) -> String {
        let colour = match pen.colour {
            1 => "1 0 0",
            3 => "0 0.6 0",
            5 => "0 0 1",
            _ => "0 0 0",
        };
        let outline = |corners: &[DVec2]| {
            corners
                .iter()
                .enumerate()
                .map(|(i, at)| format!("{:.3} {:.3} {} ", at.x, at.y, if i == 0 { 'm' } else { 'l' }))
                .collect::<String>()
        };
        let painted = match self {
            Self::Line(corners) => outline(corners) + "S",
            // Plotter drivers cut areas into triangles.
            Self::Solid(corners) => {
                corners[1..].windows(2).map(|side| outline(&[corners[0], side[0], side[1]]) + "f ").collect()
            }
            Self::Circle(centre, radius) => {
                outline(
                    &(0..=24)
                        .map(|step| *centre + DVec2::from_angle(f64::from(step * 15).to_radians()) * *radius)
                        .collect::<Vec<_>>(),
                ) + "S"
            }
            Self::Text(text, centre, height) => {
                let size = height / 0.7;
                format!(
                    "BT /F {size:.3} Tf {:.3} {:.3} Td ({text}) Tj ET",
                    centre.x - size * 0.3 * text.len() as f64,
                    centre.y - height / 2.0
                )
            }
        };
        format!("{colour} RG {colour} rg {} w {painted}\n", pen.weight)
    }
}

#[derive(Debug, Clone, Default)]
pub struct Sheet {
    pub marks: Vec<(Pen, Mark)>,
    /// Each symbol with the name of its block, its marks and its place.
    pub symbols: Vec<(String, Vec<Mark>, DAffine2)>,
}

impl Sheet {
    pub fn add(&mut self, pen: Pen, marks: impl IntoIterator<Item = Mark>) -> &mut Self {
        self.marks.extend(marks.into_iter().map(|mark| (pen, mark)));
        self
    }

    pub fn write(&mut self, text: &str, x: f64, y: f64) -> &mut Self {
        self.add(THIN, [Mark::Text(text.to_owned(), dvec2(x, y), 2.5)])
    }

    fn exploded(&self) -> impl Iterator<Item = (Pen, Mark)> {
        let symbols =
            self.symbols.iter().flat_map(|(_, marks, place)| marks.iter().map(|mark| (THIN, mark.placed(*place))));
        self.marks.iter().cloned().chain(symbols)
    }

    pub fn drawing(&self, with_blocks: bool) -> dxf::Drawing {
        let mut drawing = blank();
        let loose: Vec<(Pen, Mark)> = if with_blocks { self.marks.clone() } else { self.exploded().collect() };
        loose.iter().for_each(|(pen, mark)| _ = drawing.add_entity(mark.entity(*pen)));
        for (name, marks, place) in self.symbols.iter().filter(|_| with_blocks) {
            if drawing.blocks().all(|block| block.name != *name) {
                add_block(&mut drawing, name, marks.iter().map(|mark| mark.entity(THIN)).collect());
            }
            drawing.add_entity(on("S", EntityType::Insert(insert(name, *place))));
        }
        drawing
    }

    pub fn dxf(&self) -> Vec<u8> {
        dxf_bytes(&self.drawing(false))
    }

    /// The commands of a page on which one unit of the sheet is a millimetre, and its origin lies at (200, 200).
    pub fn commands(&self) -> String {
        format!(
            "2.834646 0 0 2.834646 566.929 566.929 cm\n{}",
            self.exploded().map(|(pen, mark)| mark.commands(pen)).collect::<String>()
        )
    }

    pub fn pdf(&self) -> Vec<u8> {
        pdf(&[(self.commands(), String::new())])
    }
}

/// A PDF with these pages, each as its commands and further entries of its dictionary.
/// It has the font `/F`, the picture `/Scan`, and the layers `/Shown` and `/Hidden`.
pub fn pdf(pages: &[(String, String)]) -> Vec<u8> {
    let kids: Vec<String> = (0..pages.len()).map(|page| format!("{} 0 R", 7 + 2 * page)).collect();
    let mut objects = vec![
        "<< /Type /Catalog /Pages 2 0 R /OCProperties << /OCGs [4 0 R 5 0 R] /D << /OFF [5 0 R] >> >> >>".to_owned(),
        format!("<< /Type /Pages /Count {} /Kids [{}] >>", pages.len(), kids.join(" ")),
        "<< /Type /Font /Subtype /Type1 /BaseFont /Courier >>".to_owned(),
        "<< /Type /OCG /Name (Gleise) >>".to_owned(),
        "<< /Type /OCG /Name (Alt) >>".to_owned(),
        "<< /Subtype /Image /Width 1 /Height 1 /ColorSpace /DeviceGray /BitsPerComponent 8 /Length 1 >>\nstream\nx\nendstream".to_owned(),
    ];
    for (commands, entries) in pages {
        let resources = "/Resources << /Font << /F 3 0 R >> /XObject << /Scan 6 0 R >> /Properties << /Shown 4 0 R /Hidden 5 0 R >> >>";
        objects.push(format!(
            "<< /Type /Page /Parent 2 0 R /MediaBox [0 0 7000 1400] {resources} /Contents {} 0 R {entries} >>",
            objects.len() + 2
        ));
        objects.push(format!("<< /Length {} >>\nstream\n{commands}\nendstream", commands.len()));
    }
    let (mut file, mut places) = ("%PDF-1.5\n".to_owned(), "0000000000 65535 f \n".to_owned());
    for (index, object) in objects.iter().enumerate() {
        writeln!(places, "{:010} 00000 n ", file.len()).unwrap();
        writeln!(file, "{} 0 obj\n{object}\nendobj", index + 1).unwrap();
    }
    let size = objects.len() + 1;
    format!("{file}xref\n0 {size}\n{places}trailer\n<< /Size {size} /Root 1 0 R >>\nstartxref\n{}\n%%EOF\n", file.len())
        .into_bytes()
}
