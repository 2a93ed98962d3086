//! Gives the review page its plan, as shapes that each know their element. It also gives the track along which routes
//! are lit.

use glam::DVec2;
use serde_json::{Value, json};

use super::elements::Elements;
use crate::layout::Layout;
use crate::report::picture::frame::Frame;
use crate::report::picture::plan::draw;
use crate::report::picture::scene::{Scene, SceneShape, SceneSubject, text_width};

pub(super) fn plan(layout: &Layout, frame: Option<&Frame>, elements: &Elements) -> Value {
    let Some(frame) = frame else { return json!({"size": [1, 1], "shapes": [], "edges": [], "places": []}) };
    let mut scene = Scene::default();
    draw(layout, frame, &mut scene);
    let edges = layout.edges.iter().map(|edge| {
        let lines: Vec<Vec<[f64; 2]>> =
            frame.lines(&edge.shape).into_iter().map(|line| line.into_iter().map(point).collect()).collect();
        let cut = edge.shape.vertices().iter().any(|&vertex| frame.place(vertex).is_none());
        json!({"lines": lines, "cut": cut, "section": elements.number(SceneSubject::Section(edge.section))})
    });
    let nodes = layout.nodes.entries().map(|(id, node)| (SceneSubject::Node(id), node.at));
    let sections = layout.sections.entries().map(|(id, section)| (SceneSubject::Section(id), section.at));
    let mut places = vec![Vec::new(); elements.list.len()];
    for (subject, at) in nodes.chain(sections) {
        if let Some(element) = elements.number(subject) {
            places[element].push(point(frame.clamped(at)));
        }
    }
    json!({
        "size": point(frame.size),
        "shapes": shapes(&scene, |subject| elements.number(subject)),
        "edges": edges.collect::<Value>(),
        "places": places,
    })
}

/// The scene in the form that `shapes.js` draws. `number` tells the page which element a shape belongs to.
pub fn shapes(scene: &Scene, number: impl Fn(SceneSubject) -> Option<usize>) -> Value {
    let shapes = scene.shapes.iter().enumerate().map(|(index, (shape, ink))| {
        let [red, green, blue] = ink.rgb();
        let mut entry = outline(shape);
        entry["ink"] = format!("#{red:02x}{green:02x}{blue:02x}").into();
        entry["element"] = scene.subjects.get(&index).and_then(|&subject| number(subject)).into();
        entry
    });
    shapes.collect()
}

pub fn point(place: DVec2) -> [f64; 2] {
    place.to_array().map(tenths)
}

fn tenths(value: f64) -> f64 {
    (value * 10.0).round() / 10.0 + 0.0
}

/// A name, or an SVG path that is filled where it has no width.
fn outline(shape: &SceneShape) -> Value {
    let path = |points: &[DVec2]| {
        format!("M{}", points.iter().map(|p| format!("{:.1} {:.1}", p.x, p.y)).collect::<Vec<_>>().join(" "))
    };
    match shape {
        SceneShape::Line { points, width } => json!({"path": path(points), "width": width}),
        SceneShape::Area(points) => json!({"path": path(points) + "Z", "width": null}),
        SceneShape::Circle { centre, radius, width } => {
            let half = |way: f64| format!("a{radius} {radius} 0 0 0 {} 0", way * radius * 2.0);
            let start = path(&[*centre - DVec2::X * *radius]);
            json!({"path": format!("{start}{}{}Z", half(1.0), half(-1.0)), "width": width})
        }
        // By its middle, so that it keeps its place in whatever font the reader has.
        SceneShape::Text { text, start, size } => {
            json!({"text": text, "at": point(*start + DVec2::X * text_width(text, *size) / 2.0), "size": tenths(*size)})
        }
    }
}
