//! Defines the blocks and layers of the standard convention, with which `convert` draws the symbols.

use glam::{DVec2, dvec2};

use super::dxf::DxfBlock;
use crate::common::ids::Keyword;
use crate::project::mapping::{Element, Tag};

pub fn block_name(element: Element) -> String {
    element.word().to_uppercase().replace('-', "_")
}

/// Returns the layer for the symbols of an element, and its AutoCAD colour index.
pub fn layer(element: Element) -> (&'static str, u8) {
    match element {
        Element::Signal => ("SIGNALS", 1),
        Element::Points | Element::Crossing | Element::Derailer => ("POINTS", 5),
        Element::Joint | Element::Section => ("DETECTION", 3),
        Element::Stretch | Element::KmPost => ("LENGTHS", 8),
        _ => ("SYMBOLS", 7),
    }
}

/// Returns the symbol of an element, drawn for a track spacing of 20.
pub fn block(element: Element) -> DxfBlock {
    use Tag::*;
    let (strokes, circle, tags, label): (&[[f64; 4]], _, &[Tag], _) = match element {
        Element::Signal => (
            &[[0.0, -1.5, 0.0, 1.5], [0.0, 0.0, 5.0, 0.0]],
            Some((dvec2(6.5, 0.0), 1.5)),
            &[Name, Kind, Shunt, Side, Overlap, Aspects],
            dvec2(0.0, -5.0),
        ),
        Element::Points => {
            (&[], Some((DVec2::ZERO, 1.0)), &[Name, Speed, SpeedTrailing, Normal, Pair, Drive], dvec2(-3.0, 3.0))
        }
        Element::Crossing => (&[], Some((DVec2::ZERO, 2.0)), &[Name, Kind, Speed, Pair, Drive], dvec2(-3.0, 4.0)),
        Element::Joint => (&[[0.0, -1.5, 0.0, 1.5]], None, &[Name, Foul], dvec2(1.0, 2.0)),
        Element::Section => (&[[-1.0, 0.8, 1.0, 0.8]], None, &[Name, Detected], dvec2(-3.0, 1.5)),
        Element::Buffer => {
            (&[[0.0, -2.5, 0.0, 2.5], [0.0, 2.5, 1.5, 2.5], [0.0, -2.5, 1.5, -2.5]], None, &[Name], dvec2(0.0, 4.0))
        }
        Element::Boundary => (&[[0.0, 2.0, 4.0, 0.0], [0.0, -2.0, 4.0, 0.0]], None, &[Name, Kind], dvec2(0.0, 4.0)),
        Element::Derailer => (&[[-2.0, 0.0, -2.0, 3.0], [-2.0, 3.0, 2.0, 0.0]], None, &[Name], dvec2(-2.0, 4.0)),
        Element::DangerPoint => (&[[-1.5, -1.5, 1.5, 1.5], [-1.5, 1.5, 1.5, -1.5]], None, &[Name], dvec2(0.0, 3.0)),
        Element::LevelCrossing => (&[[-1.5, -5.0, -1.5, 5.0], [1.5, -5.0, 1.5, 5.0]], None, &[Name], dvec2(2.5, 3.0)),
        Element::Platform => (&[[-10.0, 2.5, 10.0, 2.5]], None, &[Name], dvec2(-4.0, 3.5)),
        Element::Stretch => (
            &[[-1.0, -0.8, 1.0, -0.8]],
            None,
            &[Length, Speed, SpeedAhead, SpeedBack, Gradient, Traffic],
            dvec2(-2.0, -4.0),
        ),
        Element::KmPost | Element::Nothing => (&[[0.0, 0.0, 0.0, -2.0]], None, &[], dvec2(0.0, -5.0)),
    };
    DxfBlock {
        name: block_name(element),
        lines: strokes.iter().map(|&[x, y, to_x, to_y]| [dvec2(x, y), dvec2(to_x, to_y)]).collect(),
        circle,
        tags: tags.iter().chain(&[Km, Line]).map(|tag| tag.word()).collect(),
        label,
    }
}
