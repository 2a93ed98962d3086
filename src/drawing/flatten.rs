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
use super::open::Opened;
use super::outline::{from_above, outlines, placed, scaled, space, width};
use super::references::{Reference, is_reference};
use super::sheets::MODEL_SPACE;
use super::visibility::{Canvas, clipping_boundary, in_draw_order};
use super::{Concealment, Drawing, Label, Leader, Pen, Stroke, Symbol, census, label, unread};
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
    /// An insert around them is frozen, which hides all of it.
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
    opened: &'a Opened,
    /// The drawing itself.
    host: &'a CadDocument,
    /// What CAD puts before the names of a reference's layers and blocks.
    prefix: String,
    has_wipeouts: bool,
    layers: HashMap<&'a str, Layer>,
    known: HashMap<&'a str, ShownBlock>,
    contents: HashMap<&'a str, Rc<[&'a EntityType]>>,
    reported: HashSet<&'a str>,
    canvas: &'c mut Canvas,
}

/// `space` is the name of the block that holds the model space or a layout.
pub fn flatten(opened: &Opened, space: &str) -> Result<Drawing, Error> {
    let document = &opened.document;
    census::check(opened, space)?;
    let hidden = document.layers.iter().filter(|layer| layer.flags.off || layer.flags.frozen);
    let mut canvas = Canvas::new(Drawing {
        metres_per_unit: metres_per_unit(document.header.insertion_units),
        hidden_layers: hidden.map(|layer| label::name(&layer.name)).collect(),
        ..Drawing::default()
    });
    Flattener::new(opened, document, String::new(), &mut canvas).block(space, &Context::default())?;
    Ok(canvas.finish())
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

impl<'a, 'c> Flattener<'a, 'c> {
    fn new(opened: &'a Opened, host: &'a CadDocument, prefix: String, canvas: &'c mut Canvas) -> Self {
        let findings = &mut canvas.drawing.findings;
        opened
            .findings
            .iter()
            .for_each(|finding| findings.extend((!findings.contains(finding)).then(|| finding.clone())));
        let has_wipeouts = opened.document.entities().any(|entity| matches!(entity, EntityType::Wipeout(_)));
        let (layers, known, contents, reported) = Default::default();
        Self { opened, host, prefix, has_wipeouts, layers, known, contents, reported, canvas }
    }

    fn layer(&mut self, common: &'a EntityCommon, context: &Context) -> Layer {
        if let Some(inherited) = context.layer.as_ref().filter(|_| common.layer == "0") {
            return inherited.clone();
        }
        let new = || Layer::new(&common.layer, &self.opened.document, &self.prefix, self.host);
        self.layers.entry(&common.layer).or_insert_with(new).clone()
    }

    fn block(&mut self, name: &'a str, context: &Context) -> Result<(), Error> {
        let ordered = || in_draw_order(&self.opened.document, name, self.has_wipeouts).into();
        let entities = self.contents.entry(name).or_insert_with(ordered).clone();
        entities.iter().try_for_each(|entity| self.entity(entity, context))
    }

    fn entity(&mut self, entity: &'a EntityType, context: &Context) -> Result<(), Error> {
        let common = entity.common();
        let layer = self.layer(common, context);
        let hidden = (common.invisible.then_some(Concealment::Invisible))
            .or(context.is_frozen.then_some(Concealment::Frozen))
            .or(layer.hidden);
        let handle = context.handle.or(self.opened.has_handles.then(|| common.handle.value()));
        let origin = Origin { layer: layer.name.clone(), handle };
        let m = context.to_world;
        let pen =
            pen(&self.opened.document, (common.color, common.line_weight, &common.linetype), [layer.pen, context.pen]);
        match entity {
            EntityType::Insert(_) if common.invisible => {}
            EntityType::Insert(insert) => self.insert(insert, Layer { hidden, ..layer }, pen, &origin, context)?,
            EntityType::Text(text) if hidden.is_none() => self.labels([label::of_text(text, m)], &origin, context),
            EntityType::MText(text) if hidden.is_none() => self.labels(label::of_mtext(text, m), &origin, context),
            EntityType::Leader(leader) if hidden.is_none() => {
                if let [tip, .., tail] = leader.vertices[..] {
                    self.leader([tip, tail].map(|end| m.transform_point3(space(end)).xy()), context);
                }
            }
            EntityType::MultiLeader(leader) if hidden.is_none() => self.multileader(leader, &origin, context),
            EntityType::Wipeout(wipeout) if hidden.is_none() => {
                if context.shows(m.transform_point3(space(wipeout.center())).xy()) {
                    self.canvas.add_wipeout(wipeout, m, context.owner);
                }
            }
            _ => self.strokes(entity, origin, pen, hidden, context)?,
        }
        Ok(())
    }

    fn strokes(
        &mut self,
        entity: &EntityType,
        origin: Origin,
        pen: Pen,
        hidden: Option<Concealment>,
        context: &Context,
    ) -> Result<(), Error> {
        let (m, owner) = (context.to_world, context.owner);
        let strokes = outlines(entity, m).unwrap_or_default();
        if strokes.is_empty() && hidden.is_none() {
            let unread = unread::describe(entity, m, &origin, owner);
            self.canvas.drawing.unread.extend(unread.filter(|unread| unread.at.is_none_or(|at| context.shows(at))));
        }
        for (form, curves) in strokes.into_iter().filter(|(_, curves)| !curves.is_empty()) {
            let is_sane = curves.iter().all(|curve| curve.is_sane());
            let inherits_layer = context.layer.is_some() && entity.common().layer == "0";
            let stroke =
                Stroke { origin: origin.clone(), curves, form, pen, width: width(entity, m), owner, inherits_layer };
            match hidden {
                None if is_sane => self.canvas.add_stroke(stroke, &context.clips),
                None => return Err(not_a_number(&origin)),
                Some(cause) if is_sane => self.canvas.add_hidden(&stroke, stroke.sketch().bounds().centre(), cause),
                Some(_) => {}
            }
        }
        Ok(())
    }

    fn multileader(&mut self, leader: &MultiLeader, origin: &Origin, context: &Context) {
        let labels = label::of_multileader(leader, &self.opened.document, context.to_world);
        let lines = leader.context.leader_roots.iter().flat_map(|root| &root.lines);
        for (&tip, first) in lines.filter_map(|line| line.points.first().zip(labels.first())) {
            self.leader([context.to_world.transform_point3(space(tip)).xy(), first.centre], context);
        }
        self.labels(labels, origin, context);
    }

    fn leader(&mut self, [tip, tail]: [DVec2; 2], context: &Context) {
        if is_sane(tip) && is_sane(tail) && context.shows(tip) {
            self.canvas.drawing.leaders.push(Leader { tip, tail });
        }
    }

    fn labels(&mut self, labels: impl IntoIterator<Item = Label>, origin: &Origin, context: &Context) {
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

    /// As in CAD, an insert on a layer that is only off still shows its parts on other layers.
    fn insert(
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
            let m = placed * DAffine3::from_translation(step) * scaled(insert);
            let placement = from_above(m, 0.0);
            if ![placement.translation, placement.matrix2.x_axis, placement.matrix2.y_axis].into_iter().all(is_sane) {
                return if layer.hidden.is_some() { Ok(()) } else { Err(not_a_number(origin)) };
            }
            if !is_frozen {
                self.report_missing(insert, reference, origin, placement.translation);
            }
            if matches!(reference, Some(Reference::NotShown | Reference::Unloaded)) {
                return Ok(());
            }
            let to_world = m * DAffine3::from_translation(-base.map_or(DVec3::ZERO, space));
            let mut clips = context.clips.clone();
            if let Some(boundary) = clipping_boundary(&opened.document, insert, to_world) {
                clips.push(clips.last().cloned().unwrap_or_else(Clip::everything).narrowed(vec![boundary]));
            }
            let symbol = self.symbol(insert, placement, origin, context.owner);
            let cause = layer.hidden.or((!context.shows(placement.translation)).then_some(Concealment::Clipped));
            let owner = Some(self.canvas.add_symbol(symbol, cause));
            let inner =
                Context { to_world, layer: Some(layer.clone()), pen, handle: origin.handle, owner, is_frozen, clips };
            match reference {
                Some(Reference::Loaded(reference)) => {
                    let prefix = format!("{}|", insert.block_name);
                    // The layer 0 of a reference is the drawing's own, and not that of the insert.
                    Flattener::new(reference, self.host, prefix, self.canvas)
                        .block(MODEL_SPACE, &Context { layer: None, ..inner.clone() })?;
                }
                _ => self.block(&insert.block_name, &inner)?,
            }
            let shifted = DAffine3::from_translation(placed.transform_vector3(step)) * context.to_world;
            for attribute in
                insert.attributes.iter().filter(|attribute| !attribute.flags.invisible && !attribute.common.invisible)
            {
                let Layer { name, hidden, .. } = self.layer(&attribute.common, &inner);
                let shown = (hidden.is_none() && !is_frozen).then(|| label::of_attribute(attribute, shifted));
                self.labels(shown, &Origin { layer: name, handle: origin.handle }, &inner);
            }
        }
        Ok(())
    }

    fn symbol(&mut self, insert: &'a Insert, placement: DAffine2, origin: &Origin, owner: Option<usize>) -> Symbol {
        let Opened { document, definitions, .. } = self.opened;
        let known =
            self.known.entry(&insert.block_name).or_insert_with(|| dynamic::known(document, definitions, insert));
        Symbol {
            origin: origin.clone(),
            block: format!("{}{}", self.prefix, known.name),
            placement: placement * DAffine2::from_mat2(known.turn.unwrap_or(DMat2::IDENTITY)),
            attributes: attributes(document, insert).chain(known.states.iter().cloned()).collect(),
            owner,
            mostly_hidden: None,
            is_turn_unclear: known.turn.is_none(),
            has_other_look: known.has_other_look,
        }
    }

    fn report_missing(&mut self, insert: &'a Insert, reference: Option<&Reference>, origin: &Origin, at: DVec2) {
        let (name, document) = (&insert.block_name, &self.opened.document);
        let finding = match (document.block_records.get(name), reference) {
            (_, Some(Reference::Loaded(_) | Reference::NotShown)) => return,
            (_, Some(Reference::Unloaded)) => Finding::warning(
                "external-reference",
                format!("the external reference {name} is unloaded, so nothing in it counts"),
                "if it belongs to the station, reload it in CAD (XREF, Reload); if not, detach it",
            ),
            (None, _) => Finding::warning(
                "missing-block",
                format!("block {name} is inserted but not defined"),
                "run AUDIT in CAD and save the drawing again",
            ),
            (Some(record), _) if is_reference(record) && document.entities_in_block(name).next().is_none() => {
                let fault = match reference {
                    Some(Reference::Unreadable(error)) => format!("cannot be read ({error})"),
                    _ => "is not beside the drawing".to_owned(),
                };
                Finding::error(
                    "external-reference",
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
    let filled = insert.attributes.iter().filter(|a| !a.common.invisible);
    let filled = filled.map(|a| (&a.tag, label::value(&a.value, a.embedded_mtext.as_deref())));
    let constant = document.entities_in_block(&insert.block_name).filter_map(|entity| match entity {
        EntityType::AttributeDefinition(a) if a.flags.constant && !a.common.invisible => {
            Some((&a.tag, label::value(&a.default_value, a.embedded_mtext.as_deref())))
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
