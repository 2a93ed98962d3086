//! Expands the blocks of model space or of a layout into world coordinates, leaving out what is not visible.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use acadrust::CadDocument;
use acadrust::entities::{EntityCommon, EntityType, Insert};
use acadrust::tables::BlockRecord;
use acadrust::types::{Color, LineWeight, Vector3};
use glam::{DAffine2, DAffine3, DVec2, DVec3, Vec3Swizzles};

use super::curve::is_sane;
use super::dynamic::{self, Definition, Known};
use super::open::Opened;
use super::outline::{from_above, outlines, own_system, space, width};
use super::{Colour, Drawing, Label, Leader, Pen, Stroke, Symbol, census, label};
use crate::error::Error;
use crate::finding::{Finding, Origin};

#[derive(Clone)]
struct Layer {
    name: Arc<str>,
    off: bool,
    frozen: bool,
    pen: Pen,
}

/// Where the entities of one block stand.
#[derive(Clone, Default)]
struct Context {
    to_world: DAffine3,
    /// The layer that entities on layer 0 take.
    layer: Option<Layer>,
    /// The pen that entities drawn "by block" take.
    pen: Pen,
    handle: Option<u64>,
    owner: Option<usize>,
}

struct Flattener<'a> {
    document: &'a CadDocument,
    has_handles: bool,
    layers: HashMap<&'a str, Layer>,
    definitions: &'a HashMap<String, Definition>,
    known: HashMap<&'a str, Known>,
    reported: HashSet<&'a str>,
    drawing: Drawing,
}

/// `space` is the name of the block that holds the model space or a layout.
pub fn flatten(opened: &Opened, space: &str) -> Result<Drawing, Error> {
    let document = &opened.document;
    let entities: Vec<&EntityType> = document.entities_in_block(space).collect();
    census::check(document, &entities)?;
    let hidden = document.layers.iter().filter(|layer| layer.flags.off || layer.flags.frozen);
    let drawing = Drawing {
        metres_per_unit: metres_per_unit(document.header.insertion_units),
        hidden_layers: hidden.map(|layer| label::name(&layer.name)).collect(),
        findings: opened.findings.clone(),
        ..Drawing::default()
    };
    let mut flattener = Flattener {
        document,
        has_handles: opened.has_handles,
        layers: HashMap::new(),
        definitions: &opened.definitions,
        known: HashMap::new(),
        reported: HashSet::new(),
        drawing,
    };
    flattener.entities(entities.into_iter(), &Context::default())?;
    Ok(flattener.drawing)
}

/// The values of `$INSUNITS` that a plan can be drawn in.
fn metres_per_unit(units: i16) -> Option<f64> {
    Some(match units {
        1 => 0.0254,
        2 => 0.3048,
        3 => 1609.344,
        4 => 0.001,
        5 => 0.01,
        6 => 1.0,
        7 => 1000.0,
        10 => 0.9144,
        14 => 0.1,
        15 => 10.0,
        16 => 100.0,
        21 => 1200.0 / 3937.0,
        _ => return None,
    })
}

impl<'a> Flattener<'a> {
    fn layer(&mut self, common: &'a EntityCommon, context: &Context) -> Layer {
        if let Some(inherited) = context.layer.as_ref().filter(|_| common.layer == "0") {
            return inherited.clone();
        }
        let layer = self.layers.entry(&common.layer).or_insert_with(|| {
            let defined = self.document.layers.get(&common.layer);
            let flags = defined.map(|layer| &layer.flags);
            let pen = |layer: &acadrust::tables::Layer| {
                pen(self.document, (layer.color, layer.line_weight, &layer.line_type), [Pen::default(); 2])
            };
            Layer {
                pen: defined.map(pen).unwrap_or_default(),
                name: label::name(&common.layer).into(),
                off: flags.is_some_and(|flags| flags.off),
                frozen: flags.is_some_and(|flags| flags.frozen),
            }
        });
        layer.clone()
    }

    fn entities(&mut self, mut entities: impl Iterator<Item = &'a EntityType>, context: &Context) -> Result<(), Error> {
        entities.try_for_each(|entity| self.entity(entity, context))
    }

    fn entity(&mut self, entity: &'a EntityType, context: &Context) -> Result<(), Error> {
        let common = entity.common();
        let layer = self.layer(common, context);
        if common.invisible || layer.frozen {
            return Ok(());
        }
        let handle = context.handle.or(self.has_handles.then(|| common.handle.value()));
        let origin = Origin { layer: layer.name.clone(), handle };
        let m = context.to_world;
        let pen = pen(self.document, (common.color, common.line_weight, &common.linetype), [layer.pen, context.pen]);
        let world = |p: Vector3| m.transform_point3(space(p)).xy();
        match entity {
            // As in CAD, an insert on a layer that is only off still shows its parts on other layers.
            EntityType::Insert(insert) => return self.insert(insert, layer, pen, &origin, context),
            _ if layer.off => {}
            EntityType::Text(text) => self.labels([label::of_text(text, m)], &origin, context.owner),
            EntityType::MText(text) => self.labels(label::of_mtext(text, m), &origin, context.owner),
            EntityType::Leader(leader) => {
                if let [tip, .., tail] = leader.vertices[..] {
                    self.leader(world(tip), world(tail));
                }
            }
            EntityType::MultiLeader(leader) => {
                let labels = label::of_multileader(leader, m);
                let tips = leader
                    .context
                    .leader_roots
                    .iter()
                    .flat_map(|root| &root.lines)
                    .filter_map(|line| line.points.first());
                if let Some(first) = labels.first() {
                    tips.for_each(|&tip| self.leader(world(tip), first.centre));
                }
                self.labels(labels, &origin, context.owner);
            }
            _ => {
                let Some(strokes) = outlines(entity, m) else {
                    let finding = Finding::warning(
                        "unreadable-entity",
                        "a spline has no usable points and is left out",
                        "redraw it",
                    );
                    self.drawing.findings.push(finding.of(&origin));
                    return Ok(());
                };
                for (form, curves) in strokes.into_iter().filter(|(_, curves)| !curves.is_empty()) {
                    if !curves.iter().all(|curve| curve.is_sane()) {
                        return Err(not_a_number(&origin));
                    }
                    let inherits_layer = context.layer.is_some() && common.layer == "0";
                    self.drawing.strokes.push(Stroke {
                        origin: origin.clone(),
                        curves,
                        form,
                        pen,
                        width: width(entity, m),
                        owner: context.owner,
                        inherits_layer,
                    });
                }
            }
        }
        Ok(())
    }

    fn leader(&mut self, tip: DVec2, tail: DVec2) {
        if is_sane(tip) && is_sane(tail) {
            self.drawing.leaders.push(Leader { tip, tail });
        }
    }

    fn labels(&mut self, labels: impl IntoIterator<Item = Label>, origin: &Origin, owner: Option<usize>) {
        let legible = |label: &Label| {
            !label.text.is_empty() && is_sane(label.centre) && is_sane(DVec2::new(label.width, label.height))
        };
        self.drawing.labels.extend(labels.into_iter().filter(legible).map(|label| Label {
            origin: origin.clone(),
            owner,
            ..label
        }));
    }

    fn insert(
        &mut self,
        insert: &'a Insert,
        layer: Layer,
        pen: Pen,
        origin: &Origin,
        context: &Context,
    ) -> Result<(), Error> {
        let record = self.document.block_records.get(&insert.block_name);
        let base = record.map_or(DVec3::ZERO, |record| space(record.base_point));
        let placed = context.to_world
            * own_system(insert.normal)
            * DAffine3::from_translation(space(insert.insert_point))
            * DAffine3::from_rotation_z(insert.rotation);
        let scale = DAffine3::from_scale(DVec3::new(insert.x_scale(), insert.y_scale(), insert.z_scale()));
        let [columns, rows] = census::grid(insert);
        for (column, row) in (0..columns).flat_map(|column| (0..rows).map(move |row| (column, row))) {
            let step = DVec3::new(f64::from(column) * insert.column_spacing, f64::from(row) * insert.row_spacing, 0.0);
            let m = placed * DAffine3::from_translation(step) * scale;
            let placement = from_above(m, 0.0);
            if ![placement.translation, placement.matrix2.x_axis, placement.matrix2.y_axis].into_iter().all(is_sane) {
                return Err(not_a_number(origin));
            }
            let mut owner = context.owner;
            if !layer.off {
                self.report_missing(insert, record, origin, placement.translation);
                owner = Some(self.drawing.symbols.len());
                let known = self
                    .known
                    .entry(&insert.block_name)
                    .or_insert_with(|| dynamic::known(self.document, self.definitions, insert));
                let (block, placement) = (known.name.clone(), placement * DAffine2::from_mat2(known.turn));
                let attributes = self.attributes(insert);
                self.drawing.symbols.push(Symbol {
                    origin: origin.clone(),
                    block,
                    placement,
                    attributes,
                    owner: context.owner,
                });
            }
            let inner = Context {
                to_world: m * DAffine3::from_translation(-base),
                layer: Some(layer.clone()),
                pen,
                handle: origin.handle,
                owner,
            };
            for attribute in
                insert.attributes.iter().filter(|attribute| !attribute.flags.invisible && !attribute.common.invisible)
            {
                let own = self.layer(&attribute.common, &inner);
                if !own.off && !own.frozen {
                    let shifted = DAffine3::from_translation(placed.transform_vector3(step)) * context.to_world;
                    self.labels(
                        [label::of_attribute(attribute, shifted)],
                        &Origin { layer: own.name, handle: origin.handle },
                        owner,
                    );
                }
            }
            self.entities(self.document.entities_in_block(&insert.block_name), &inner)?;
        }
        Ok(())
    }

    /// The insert's attributes, then the constant ones, which only the block holds.
    fn attributes(&self, insert: &Insert) -> Vec<(String, String)> {
        let own = insert.attributes.iter().map(|a| (&a.tag, label::value(&a.value, a.embedded_mtext.as_deref())));
        let constant = self.document.entities_in_block(&insert.block_name).filter_map(|entity| match entity {
            EntityType::AttributeDefinition(a) if a.flags.constant => {
                Some((&a.tag, label::value(&a.default_value, a.embedded_mtext.as_deref())))
            }
            _ => None,
        });
        own.chain(constant).map(|(tag, value)| (label::name(tag).to_uppercase(), value)).collect()
    }

    fn report_missing(&mut self, insert: &'a Insert, record: Option<&BlockRecord>, origin: &Origin, at: DVec2) {
        let name = &insert.block_name;
        let finding = match record {
            None => Finding::warning(
                "missing-block",
                format!("block {name} is inserted but not defined"),
                "run AUDIT in CAD and save the drawing again",
            ),
            Some(record)
                if (record.flags.is_xref || record.flags.is_xref_overlay)
                    && self.document.entities_in_block(name).next().is_none() =>
            {
                Finding::error(
                    "external-reference",
                    format!(
                        "the external reference {name} ({}) is not in this file, and may hold track or signals",
                        record.xref_path
                    ),
                    format!(
                        "bind it in CAD (XREF, Bind); if it is only background, freeze its layer or add \"{name}\" to `ignore_blocks` under [drawing] in the project file"
                    ),
                )
            }
            Some(_) => return,
        };
        if self.reported.insert(name) {
            self.drawing.unresolved.push((label::name(name), finding.of(origin).at(at)));
        }
    }
}

/// The pen for a colour, weight and line type, each of which may be that of the layer or of the block.
fn pen(
    document: &CadDocument,
    (colour, weight, line_type): (Color, LineWeight, &str),
    [of_layer, of_block]: [Pen; 2],
) -> Pen {
    let colour = match (colour, colour.rgb()) {
        (Color::ByBlock, _) => of_block.colour,
        (Color::ByLayer, _) | (_, None) => of_layer.colour,
        // CAD plots white as black.
        (_, Some((255, 255, 255))) => Colour::BLACK,
        (_, Some(channels)) => Colour(channels.into()),
    };
    let weight = match weight {
        LineWeight::ByLayer => of_layer.weight,
        LineWeight::ByBlock => of_block.weight,
        stated => stated.millimeters().unwrap_or(0.0),
    };
    let dashed = if line_type.is_empty() || line_type.eq_ignore_ascii_case("ByLayer") {
        of_layer.dashed
    } else if line_type.eq_ignore_ascii_case("ByBlock") {
        of_block.dashed
    } else {
        document
            .line_types
            .get(line_type)
            .is_some_and(|pattern| pattern.elements.iter().any(|element| element.length < 0.0))
    };
    Pen { colour, weight, dashed }
}

fn not_a_number(origin: &Origin) -> Error {
    let handle = origin.handle.map(|handle| format!(" with handle {handle:X}")).unwrap_or_default();
    Error::new(
        format!("the entity{handle} on layer {} has a coordinate that is not a usable number", origin.layer),
        "erase or redraw it, or run AUDIT in CAD",
    )
}
