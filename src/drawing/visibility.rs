//! Sets aside what CAD does not show: layers that are off or frozen, the outside of a clipped block, and what a wipeout
//! covers.

use std::fmt;

use acadrust::CadDocument;
use acadrust::entities::{EntityType, Insert, Wipeout, WipeoutClipMode};
use acadrust::objects::ObjectType;
use acadrust::types::{Handle, Matrix4, Vector2};
use glam::{DAffine3, DMat4, DVec2, Vec3Swizzles, dvec2};

use super::clip::{self, Clip};
use super::outline::to_dvec3;
use super::{BlockInsert, Curve, Drawing, Form, Stroke};
use crate::common::finding::Origin;
use crate::common::geometry::{Bounds, Polyline};
use crate::common::spatial::BoxIndex;

/// A curve that is cut is followed to this share of its length.
const CUT_PRECISION: f64 = 1e-6;
/// A wipeout of at most this many times the area of a text on it is only the background of that text.
const BACKGROUND: f64 = 6.0;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Concealment {
    Off,
    Frozen,
    Clipped,
    Wiped,
    /// The visibility state of a dynamic block, or the like. That is how the block is meant to be used.
    Invisible,
}

impl fmt::Display for Concealment {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Off => "on a layer that is off",
            Self::Frozen => "on a layer that is frozen",
            Self::Clipped => "outside the clipping boundary of its block",
            Self::Wiped => "under a wipeout",
            Self::Invisible => "invisible",
        })
    }
}

/// A line of which some or all is not shown.
#[derive(Debug, Clone)]
pub struct HiddenLine {
    pub origin: Origin,
    pub at: DVec2,
    pub cause: Concealment,
}

/// How much of what an insert draws is shown, counted in strokes.
#[derive(Clone, Copy, Default)]
struct Tally {
    shown: f64,
    /// How much is clipped or wiped out.
    masked: f64,
    /// Why some strokes are hidden.
    cause: Option<Concealment>,
    /// Why the insertion point is not shown.
    insert_cause: Option<Concealment>,
}

/// A wipeout, with how much had been drawn before it.
struct WipedArea {
    ring: Polyline,
    owner: Option<usize>,
    strokes: usize,
    labels: usize,
    inserts: usize,
}

/// Collects what is drawn, in the order in which CAD draws it.
#[derive(Default)]
pub struct Canvas {
    pub drawing: Drawing,
    /// The tally of each insert.
    tallies: Vec<Tally>,
    wipeouts: Vec<WipedArea>,
}

impl Canvas {
    pub fn new(drawing: Drawing) -> Self {
        Self { drawing, ..Self::default() }
    }

    /// Adds an insert and returns its index. `cause` hides the insertion point, which decides only if the insert draws
    /// no strokes.
    pub fn add_insert(&mut self, insert: BlockInsert, cause: Option<Concealment>) -> usize {
        self.drawing.inserts.push(insert);
        self.tallies.push(Tally { insert_cause: cause, ..Tally::default() });
        self.tallies.len() - 1
    }

    pub fn add_stroke(&mut self, stroke: Stroke, clips: &[Clip]) {
        self.count(stroke.owner, |tally| tally.shown += 1.0);
        if clips.is_empty() {
            self.drawing.strokes.push(stroke);
        } else {
            let parts = self.masked(stroke, clips, Concealment::Clipped);
            self.drawing.strokes.extend(parts);
        }
    }

    pub fn add_hidden(&mut self, stroke: &Stroke, at: DVec2, cause: Concealment) {
        self.count(stroke.owner, |tally| tally.cause = Some(tally.cause.map_or(cause, |known| known.min(cause))));
        // The lines of a symbol that is merely inserted on the track layer are no track.
        let is_line = stroke.form == Form::Path && !stroke.inherits_layer && cause != Concealment::Invisible;
        self.drawing.hidden_lines.extend(is_line.then(|| HiddenLine { origin: stroke.origin.clone(), at, cause }));
    }

    pub fn add_wipeout(&mut self, wipeout: &Wipeout, to_world: DAffine3, owner: Option<usize>) {
        let Drawing { strokes, labels, inserts, .. } = &self.drawing;
        let ring = wipeout_ring(wipeout, to_world).filter(|ring| ring.area() > 0.0 && ring.area().is_finite());
        self.wipeouts.extend(ring.map(|ring| WipedArea {
            ring,
            owner,
            strokes: strokes.len(),
            labels: labels.len(),
            inserts: inserts.len(),
        }));
    }

    fn count(&mut self, owner: Option<usize>, change: impl Fn(&mut Tally)) {
        self.drawing.enclosing_inserts(owner).for_each(|insert| change(&mut self.tallies[insert]));
    }

    /// The parts of a stroke that `clips` show. An area is shown whole or not at all.
    fn masked(&mut self, stroke: Stroke, clips: &[Clip], cause: Concealment) -> Vec<Stroke> {
        let line = stroke.flattened(stroke.sketch().length() * CUT_PRECISION);
        let parts = clip::line(clips, line.clone(), 0.0);
        let share = parts.iter().map(Polyline::length).sum::<f64>() / line.length();
        let is_line = matches!(stroke.form, Form::Path | Form::Circle);
        if share.is_nan() || share > if is_line { 1.0 - CUT_PRECISION } else { 0.5 } {
            return vec![stroke];
        }
        let kept = if is_line { share } else { 0.0 };
        self.count(stroke.owner, |tally| {
            (tally.shown, tally.masked) = (tally.shown - 1.0 + kept, tally.masked + 1.0 - kept)
        });
        let gaps = parts.windows(2).map(|pair| pair[0].last().midpoint(pair[1].first()));
        let mut places = gaps.chain([line.point(line.length() / 2.0)]).chain(line.vertices().iter().copied());
        self.add_hidden(&stroke, places.find(|&place| !clip::shows(clips, place)).unwrap_or(line.first()), cause);
        let part = |part: Polyline| Stroke {
            curves: vec![Curve::Chain(part.vertices().to_vec())],
            form: Form::Path,
            ..stroke.clone()
        };
        parts.into_iter().filter(|_| is_line).map(part).collect()
    }

    /// Whether the wipeout only clears the ground for a text or for the symbol that it is part of.
    /// A line that runs under such a one is meant to go on, and is kept whole.
    fn is_background(&self, wipeout: &WipedArea, texts: &BoxIndex) -> bool {
        let mut later = texts.meeting(wipeout.ring.bounds()).into_iter().filter(|&label| label >= wipeout.labels);
        let fills = |label: usize| {
            self.drawing.labels[label].width * self.drawing.labels[label].height * BACKGROUND >= wipeout.ring.area()
        };
        let mut next =
            self.drawing.strokes[wipeout.strokes..].iter().take_while(|stroke| stroke.owner == wipeout.owner);
        let outlines = |stroke: &Stroke| {
            let bounds = stroke.sketch().bounds();
            bounds.gap(wipeout.ring.bounds()) == 0.0
                && bounds.size().length() <= wipeout.ring.bounds().size().length() * 2.0
        };
        later.any(fills) || (wipeout.owner.is_some() && next.any(outlines))
    }

    /// Takes out what the wipeouts cover. Each covers only what was drawn before it.
    fn wipe(&mut self) {
        let wipeouts = std::mem::take(&mut self.wipeouts);
        let texts =
            BoxIndex::new(self.drawing.labels.iter().map(|label| Bounds::around(label.centre, 0.0)).enumerate());
        let is_background: Vec<bool> = wipeouts.iter().map(|wipeout| self.is_background(wipeout, &texts)).collect();
        let index = BoxIndex::new(wipeouts.iter().map(|wipeout| wipeout.ring.bounds()).enumerate());
        let over = |place: DVec2| {
            let near = index.meeting(Bounds::around(place, 0.0)).into_iter().map(|wipeout| &wipeouts[wipeout]);
            near.filter(move |wipeout| wipeout.ring.encloses(place))
        };
        for (place, stroke) in std::mem::take(&mut self.drawing.strokes).into_iter().enumerate() {
            let sketch = stroke.sketch();
            let counts = |&wipeout: &usize| {
                let is_whole = || sketch.vertices().iter().all(|&vertex| wipeouts[wipeout].ring.encloses(vertex));
                place < wipeouts[wipeout].strokes && (!is_background[wipeout] || is_whole())
            };
            let above = index.meeting(sketch.bounds()).into_iter().filter(counts);
            let clips: Vec<Clip> = above.map(|wipeout| Clip::outside(wipeouts[wipeout].ring.clone())).collect();
            let parts = if clips.is_empty() { vec![stroke] } else { self.masked(stroke, &clips, Concealment::Wiped) };
            self.drawing.strokes.extend(parts);
        }
        let mut places = 0..;
        self.drawing.labels.retain(|label| {
            places.next().is_some_and(|place| over(label.centre).all(|wipeout| place >= wipeout.labels))
        });
        for (place, insert) in self.drawing.inserts.iter().enumerate() {
            let is_covered = over(insert.placement.translation)
                .any(|wipeout| place < wipeout.inserts && wipeout.owner != Some(place));
            let tally = &mut self.tallies[place];
            tally.insert_cause = tally.insert_cause.or(is_covered.then_some(Concealment::Wiped));
        }
    }

    /// Applies the wipeouts, and sets aside the inserts of which nothing is left to see.
    pub fn finish(mut self) -> Drawing {
        if !self.wipeouts.is_empty() {
            self.wipe();
        }
        let (mut drawing, tallies) = (self.drawing, self.tallies);
        // For each insert, its new place or that of the nearest one around it that is shown.
        let mut places: Vec<Option<usize>> = Vec::with_capacity(tallies.len());
        for (mut insert, tally) in std::mem::take(&mut drawing.inserts).into_iter().zip(tallies) {
            insert.owner = insert.owner.and_then(|owner| places[owner]);
            insert.mostly_hidden = tally.cause.filter(|_| tally.masked > tally.shown);
            if let Some(cause) = tally.cause.or(tally.insert_cause).filter(|_| tally.shown < CUT_PRECISION) {
                places.push(insert.owner);
                drawing.hidden_inserts.extend((cause != Concealment::Invisible).then_some((insert, cause)));
            } else {
                places.push(Some(drawing.inserts.len()));
                drawing.inserts.push(insert);
            }
        }
        let owners = drawing.strokes.iter_mut().map(|stroke| &mut stroke.owner);
        let owners = owners.chain(drawing.labels.iter_mut().map(|label| &mut label.owner));
        for owner in owners.chain(drawing.unread.iter_mut().map(|entity| &mut entity.owner)) {
            *owner = owner.and_then(|owner| places[owner]);
        }
        drawing
    }
}

/// The closed line through `corners`, each moved by `place`. Two corners stand for a rectangle.
fn ring(corners: &[Vector2], place: impl Fn(DVec2) -> DVec2) -> Option<Polyline> {
    let corners: Vec<DVec2> = match corners {
        [a, b] => vec![dvec2(a.x, a.y), dvec2(b.x, a.y), dvec2(b.x, b.y), dvec2(a.x, b.y)],
        all => all.iter().map(|corner| dvec2(corner.x, corner.y)).collect(),
    };
    let first = corners.first().copied().filter(|_| corners.len() > 2)?;
    let places: Vec<DVec2> = corners.into_iter().chain([first]).map(place).collect();
    places.iter().all(|&place| super::curve::is_sane(place)).then(|| Polyline::new(places))
}

/// The outline of a wipeout. Its corners are given in the pixels of an image, counted from the middle of the top left
/// one.
fn wipeout_ring(wipeout: &Wipeout, to_world: DAffine3) -> Option<Polyline> {
    let whole = [Vector2::new(-0.5, -0.5), Vector2::new(wipeout.size.x - 0.5, wipeout.size.y - 0.5)];
    let is_shaped = wipeout.clip_boundary_vertices.len() > 1 && wipeout.clip_mode != WipeoutClipMode::Inside;
    ring(if is_shaped { &wipeout.clip_boundary_vertices } else { &whole }, |pixel| {
        let offset = to_dvec3(wipeout.u_vector) * (pixel.x + 0.5)
            + to_dvec3(wipeout.v_vector) * (wipeout.size.y - 0.5 - pixel.y);
        to_world.transform_point3(to_dvec3(wipeout.insertion_point) + offset).xy()
    })
}

fn dictionary_entry<'a>(document: &'a CadDocument, dictionary: Handle, key: &str) -> Option<(Handle, &'a ObjectType)> {
    let ObjectType::Dictionary(dictionary) = document.objects.get(&dictionary)? else { return None };
    let handle =
        dictionary.entries.iter().find(|(name, _)| name.eq_ignore_ascii_case(key)).map(|&(_, handle)| handle)?;
    Some((handle, document.objects.get(&handle)?))
}

/// The boundary that XCLIP has given an insert. An inverted one is stored as a ring with a slit, and so needs no more.
pub fn clipping_boundary(document: &CadDocument, insert: &Insert, block_to_world: DAffine3) -> Option<Polyline> {
    let (filters, _) = dictionary_entry(document, insert.common.xdictionary_handle?, "ACAD_FILTER")?;
    let (_, ObjectType::SpatialFilter(filter)) = dictionary_entry(document, filters, "SPATIAL")? else { return None };
    let matrix = |matrix: &Matrix4| DMat4::from_cols_array_2d(&matrix.m).transpose();
    let to_block = matrix(&filter.inverse_block_transform) * matrix(&filter.clip_bound_transform).inverse();
    let place = |corner: DVec2| block_to_world.transform_point3(to_block.transform_point3(corner.extend(0.0))).xy();
    ring(&filter.boundary_points, place).filter(|_| filter.display_enabled)
}

/// The entities of a block from back to front. Only a wipeout makes that matter, so the file's order is kept without one.
pub fn in_draw_order<'a>(document: &'a CadDocument, block: &str, has_wipeouts: bool) -> Vec<&'a EntityType> {
    let mut entities: Vec<&EntityType> = document.entities_in_block(block).collect();
    let record = document.block_records.get(block).filter(|_| has_wipeouts);
    let order = record.and_then(|record| {
        document.objects.values().find_map(|object| match object {
            ObjectType::SortEntitiesTable(table) if table.block_owner_handle == record.handle => Some(table),
            _ => None,
        })
    });
    if let Some(order) = order {
        // The place 0 means the very front.
        entities.sort_by_key(|entity| order.effective_sort_handle(entity.common().handle).value().wrapping_sub(1));
    }
    entities
}
