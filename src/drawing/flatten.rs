//! Expands the blocks and external references of model space or of a layout into world coordinates.

use std::collections::{HashMap, HashSet};
use std::rc::Rc;

use acadrust::CadDocument;
use acadrust::entities::{EntityCommon, EntityType, Insert, MultiLeader};
use glam::{DAffine2, DAffine3, DMat2, DVec2, DVec3, Vec3Swizzles};

use super::clip::{self, Clip};
use super::curve::is_sane;
use super::dynamic::{self, ShownBlock};
use super::layers::{Layer, pen};
use super::open::CadFile;
use super::outline::{from_above, outlines, placed, scaled, to_dvec3, width};
use super::references::{Reference, is_reference};
use super::sheets::MODEL_SPACE;
use super::visibility::{Canvas, clipping_boundary, in_draw_order};
use super::{BlockInsert, Concealment, Drawing, Label, Leader, Pen, Stroke, census, label, unread};
use crate::common::code::Code;
use crate::common::error::Error;
use crate::common::finding::{Finding, Origin};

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
    /// Whether an insert around the entities is frozen, which hides them all.
    is_frozen: bool,
    clips: Vec<Clip>,
}

impl Context {
    fn shows(&self, place: DVec2) -> bool {
        self.clips.is_empty() || clip::shows(&self.clips, place)
    }
}

/// Expands one file: the drawing itself, or one of its external references.
struct Flattener<'a, 'c> {
    opened: &'a CadFile,
    /// The drawing itself.
    host: &'a CadDocument,
    /// What CAD puts before the names of a reference's layers and blocks.
    prefix: String,
    has_wipeouts: bool,
    layers: HashMap<&'a str, Layer>,
    shown_blocks: HashMap<&'a str, ShownBlock>,
    contents: HashMap<&'a str, Rc<[&'a EntityType]>>,
    reported: HashSet<&'a str>,
    canvas: &'c mut Canvas,
}

/// Expands one sheet. `space` is the name of the block that holds the model space or a layout.
pub fn flatten(opened: &CadFile, space: &str) -> Result<Drawing, Error> {
    let document = &opened.document;
    census::check(opened, space)?;
    let hidden = document.layers.iter().filter(|layer| layer.flags.off || layer.flags.frozen);
    let mut canvas = Canvas::new(Drawing {
        metres_per_unit: metres_per_unit(document.header.insertion_units),
        hidden_layers: hidden.map(|layer| label::name(&layer.name)).collect(),
        ..Drawing::default()
    });
    Flattener::new(opened, document, String::new(), &mut canvas).add_block(space, &Context::default())?;
    Ok(canvas.finish())
}

/// The length of the unit that `$INSUNITS` states, if it is one that a plan can be drawn in.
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

impl<'a, 'c> Flattener<'a, 'c> {
    fn new(opened: &'a CadFile, host: &'a CadDocument, prefix: String, canvas: &'c mut Canvas) -> Self {
        let findings = &mut canvas.drawing.findings;
        opened
            .findings
            .iter()
            .for_each(|finding| findings.extend((!findings.contains(finding)).then(|| finding.clone())));
        let has_wipeouts = opened.document.entities().any(|entity| matches!(entity, EntityType::Wipeout(_)));
        let (layers, shown_blocks, contents, reported) = Default::default();
        Self { opened, host, prefix, has_wipeouts, layers, shown_blocks, contents, reported, canvas }
    }

    fn layer(&mut self, common: &'a EntityCommon, context: &Context) -> Layer {
        if let Some(inherited) = context.layer.as_ref().filter(|_| common.layer == "0") {
            return inherited.clone();
        }
        let new = || Layer::new(&common.layer, &self.opened.document, &self.prefix, self.host);
        self.layers.entry(&common.layer).or_insert_with(new).clone()
    }

    fn add_block(&mut self, name: &'a str, context: &Context) -> Result<(), Error> {
        let ordered = || in_draw_order(&self.opened.document, name, self.has_wipeouts).into();
        let entities = self.contents.entry(name).or_insert_with(ordered).clone();
        entities.iter().try_for_each(|entity| self.add_entity(entity, context))
    }

    fn add_entity(&mut self, entity: &'a EntityType, context: &Context) -> Result<(), Error> {
        let common = entity.common();
        let layer = self.layer(common, context);
        let hidden = (common.invisible.then_some(Concealment::Invisible))
            .or(context.is_frozen.then_some(Concealment::Frozen))
            .or(layer.hidden);
        let handle = context.handle.or(self.opened.has_handles.then(|| common.handle.value()));
        let origin = Origin { layer: layer.name.clone(), handle };
        let transform = context.to_world;
        let pen =
            pen(&self.opened.document, (common.color, common.line_weight, &common.linetype), [layer.pen, context.pen]);
        match entity {
            EntityType::Insert(_) if common.invisible => {}
            EntityType::Insert(insert) => self.add_insert(insert, Layer { hidden, ..layer }, pen, &origin, context)?,
            EntityType::Text(text) if hidden.is_none() => {
                self.add_labels([label::of_text(text, transform)], &origin, context)
            }
            EntityType::MText(text) if hidden.is_none() => {
                self.add_labels(label::of_mtext(text, transform), &origin, context)
            }
            EntityType::Leader(leader) if hidden.is_none() => {
                if let [tip, .., tail] = leader.vertices[..] {
                    self.add_leader([tip, tail].map(|end| transform.transform_point3(to_dvec3(end)).xy()), context);
                }
            }
            EntityType::MultiLeader(leader) if hidden.is_none() => self.add_multileader(leader, &origin, context),
            EntityType::Wipeout(wipeout) if hidden.is_none() => {
                if context.shows(transform.transform_point3(to_dvec3(wipeout.center())).xy()) {
                    self.canvas.add_wipeout(wipeout, transform, context.owner);
                }
            }
            _ => self.add_strokes(entity, origin, pen, hidden, context)?,
        }
        Ok(())
    }

    fn add_strokes(
        &mut self,
        entity: &EntityType,
        origin: Origin,
        pen: Pen,
        hidden: Option<Concealment>,
        context: &Context,
    ) -> Result<(), Error> {
        let (transform, owner) = (context.to_world, context.owner);
        let strokes = outlines(entity, transform).unwrap_or_default();
        if strokes.is_empty() && hidden.is_none() {
            let unread = unread::describe(entity, transform, &origin, owner);
            self.canvas.drawing.unread.extend(unread.filter(|unread| unread.at.is_none_or(|at| context.shows(at))));
        }
        for (form, curves) in strokes.into_iter().filter(|(_, curves)| !curves.is_empty()) {
            let is_sane = curves.iter().all(|curve| curve.is_sane());
            let inherits_layer = context.layer.is_some() && entity.common().layer == "0";
            let stroke = Stroke {
                origin: origin.clone(),
                curves,
                form,
                pen,
                width: width(entity, transform),
                owner,
                inherits_layer,
            };
            match hidden {
                None if is_sane => self.canvas.add_stroke(stroke, &context.clips),
                None => return Err(not_a_number(&origin)),
                Some(cause) if is_sane => self.canvas.add_hidden(&stroke, stroke.sketch().bounds().centre(), cause),
                Some(_) => {}
            }
        }
        Ok(())
    }

    fn add_multileader(&mut self, leader: &MultiLeader, origin: &Origin, context: &Context) {
        let labels = label::of_multileader(leader, &self.opened.document, context.to_world);
        let lines = leader.context.leader_roots.iter().flat_map(|root| &root.lines);
        for (&tip, first) in lines.filter_map(|line| line.points.first().zip(labels.first())) {
            self.add_leader([context.to_world.transform_point3(to_dvec3(tip)).xy(), first.centre], context);
        }
        self.add_labels(labels, origin, context);
    }

    fn add_leader(&mut self, [tip, tail]: [DVec2; 2], context: &Context) {
        if is_sane(tip) && is_sane(tail) && context.shows(tip) {
            self.canvas.drawing.leaders.push(Leader { tip, tail });
        }
    }

    fn add_labels(&mut self, labels: impl IntoIterator<Item = Label>, origin: &Origin, context: &Context) {
        let legible = |label: &Label| {
            !label.text.is_empty()
                && is_sane(label.centre)
                && is_sane(DVec2::new(label.width, label.height))
                && context.shows(label.centre)
        };
        let labels = labels.into_iter().filter(legible);
        self.canvas.drawing.labels.extend(labels.map(|label| Label {
            origin: origin.clone(),
            owner: context.owner,
            ..label
        }));
    }

    /// Adds each copy of an insert with its content. As in CAD, an insert on a layer that is off but not frozen still
    /// shows its parts on other layers.
    fn add_insert(
        &mut self,
        insert: &'a Insert,
        layer: Layer,
        pen: Pen,
        origin: &Origin,
        context: &Context,
    ) -> Result<(), Error> {
        let (opened, is_frozen) = (self.opened, layer.hidden == Some(Concealment::Frozen));
        let reference = Some(&opened.references)
            .filter(|all| !all.is_empty())
            .and_then(|all| all.get(&insert.block_name.to_uppercase()));
        let base = match reference {
            Some(Reference::Loaded(reference)) => Some(reference.document.header.model_space_insertion_base),
            _ => opened.document.block_records.get(&insert.block_name).map(|record| record.base_point),
        };
        let (placed, [columns, rows]) = (context.to_world * placed(insert), census::grid(insert));
        for (column, row) in (0..columns).flat_map(|column| (0..rows).map(move |row| (column, row))) {
            let step = DVec3::new(f64::from(column) * insert.column_spacing, f64::from(row) * insert.row_spacing, 0.0);
            let transform = placed * DAffine3::from_translation(step) * scaled(insert);
            let placement = from_above(transform, 0.0);
            if ![placement.translation, placement.matrix2.x_axis, placement.matrix2.y_axis].into_iter().all(is_sane) {
                return if layer.hidden.is_some() { Ok(()) } else { Err(not_a_number(origin)) };
            }
            if !is_frozen {
                self.report_missing(insert, reference, origin, placement.translation);
            }
            if matches!(reference, Some(Reference::NotShown | Reference::Unloaded)) {
                return Ok(());
            }
            let to_world = transform * DAffine3::from_translation(-base.map_or(DVec3::ZERO, to_dvec3));
            let mut clips = context.clips.clone();
            if let Some(boundary) = clipping_boundary(&opened.document, insert, to_world) {
                clips.push(clips.last().cloned().unwrap_or_else(Clip::everything).narrowed(vec![boundary]));
            }
            let described = self.describe_insert(insert, placement, origin, context.owner);
            let cause = layer.hidden.or((!context.shows(placement.translation)).then_some(Concealment::Clipped));
            let owner = Some(self.canvas.add_insert(described, cause));
            let inner =
                Context { to_world, layer: Some(layer.clone()), pen, handle: origin.handle, owner, is_frozen, clips };
            match reference {
                Some(Reference::Loaded(reference)) => {
                    let prefix = format!("{}|", insert.block_name);
                    // The layer 0 of a reference is the drawing's own, and not that of the insert.
                    Flattener::new(reference, self.host, prefix, self.canvas)
                        .add_block(MODEL_SPACE, &Context { layer: None, ..inner.clone() })?;
                }
                _ => self.add_block(&insert.block_name, &inner)?,
            }
            let shifted = DAffine3::from_translation(placed.transform_vector3(step)) * context.to_world;
            for attribute in
                insert.attributes.iter().filter(|attribute| !attribute.flags.invisible && !attribute.common.invisible)
            {
                let Layer { name, hidden, .. } = self.layer(&attribute.common, &inner);
                let shown = (hidden.is_none() && !is_frozen).then(|| label::of_attribute(attribute, shifted));
                self.add_labels(shown, &Origin { layer: name, handle: origin.handle }, &inner);
            }
        }
        Ok(())
    }

    fn describe_insert(
        &mut self,
        insert: &'a Insert,
        placement: DAffine2,
        origin: &Origin,
        owner: Option<usize>,
    ) -> BlockInsert {
        let CadFile { document, definitions, .. } = self.opened;
        let shown = self
            .shown_blocks
            .entry(&insert.block_name)
            .or_insert_with(|| dynamic::shown_block(document, definitions, insert));
        BlockInsert {
            origin: origin.clone(),
            block: format!("{}{}", self.prefix, shown.name),
            placement: placement * DAffine2::from_mat2(shown.turn.unwrap_or(DMat2::IDENTITY)),
            attributes: attributes(document, insert).chain(shown.states.iter().cloned()).collect(),
            owner,
            mostly_hidden: None,
            is_turn_unclear: shown.turn.is_none(),
            has_other_look: shown.has_other_look,
        }
    }

    /// Reports a block whose content is not in the file, once for each block.
    fn report_missing(&mut self, insert: &'a Insert, reference: Option<&Reference>, origin: &Origin, at: DVec2) {
        let (name, document) = (&insert.block_name, &self.opened.document);
        let finding = match (document.block_records.get(name), reference) {
            (_, Some(Reference::Loaded(_) | Reference::NotShown)) => return,
            (_, Some(Reference::Unloaded)) => Finding::warning(
                Code::ExternalReference,
                format!("the external reference {name} is unloaded, so nothing in it counts"),
                "if it belongs to the station, reload it in CAD (XREF, Reload); if not, detach it",
            ),
            (None, _) => Finding::warning(
                Code::MissingBlock,
                format!("block {name} is inserted but not defined"),
                "run AUDIT in CAD and save the drawing again",
            ),
            (Some(record), _) if is_reference(record) && document.entities_in_block(name).next().is_none() => {
                let fault = match reference {
                    Some(Reference::Unreadable(error)) => format!("cannot be read ({error})"),
                    _ => "is not beside the drawing".to_owned(),
                };
                Finding::error(
                    Code::ExternalReference,
                    format!(
                        "the external reference {name} ({}) {fault}, and may hold track or signals",
                        record.xref_path
                    ),
                    format!(
                        "copy its file into the drawing's folder, or bind it in CAD (XREF, Bind); if it is only background, freeze its layer or add \"{name}\" to `ignore_blocks` under [drawing] in the project file"
                    ),
                )
            }
            (Some(_), _) => return,
        };
        if self.reported.insert(name) {
            self.canvas.drawing.unresolved.push((label::name(name), finding.of(origin).at(at)));
        }
    }
}

/// The insert's attributes, then the constant ones, which only the block holds. One that a visibility state hides is left out.
fn attributes<'a>(document: &'a CadDocument, insert: &'a Insert) -> impl Iterator<Item = (String, String)> {
    let filled = insert.attributes.iter().filter(|attribute| !attribute.common.invisible);
    let filled =
        filled.map(|attribute| (&attribute.tag, label::value(&attribute.value, attribute.embedded_mtext.as_deref())));
    let constant = document.entities_in_block(&insert.block_name).filter_map(|entity| match entity {
        EntityType::AttributeDefinition(attribute) if attribute.flags.constant && !attribute.common.invisible => {
            Some((&attribute.tag, label::value(&attribute.default_value, attribute.embedded_mtext.as_deref())))
        }
        _ => None,
    });
    filled.chain(constant).map(|(tag, value)| (label::name(tag).to_uppercase(), value))
}

fn not_a_number(origin: &Origin) -> Error {
    let handle = origin.handle.map(|handle| format!(" with handle {handle:X}")).unwrap_or_default();
    Error::new(
        format!("the entity{handle} on layer {} has a coordinate that is not a usable number", origin.layer),
        "erase or redraw it, or run AUDIT in CAD",
    )
}
