//! Recognises the symbols that are drawn at the track, and accounts for everything else that is there.
//!
//! Every figure within reach of the track ends up in an element, as a known decoration, or in a
//! [`Doubt`]. The steps are: [`judge`] each shape alone, apply the project's [`examples`], and weigh the
//! [`witnesses`] for whole classes, which are the joints and signals near them. Names are further evidence, and are
//! weighed later.

mod decorations;
mod ends;
mod examples;
mod judge;
mod junction_marks;
mod lamps;
mod lettering;
mod looks;
mod outline;
mod posts;
mod scene;
mod stored;
mod ticks;
mod witnesses;

use glam::DVec2;

pub use self::decorations::{LineMeeting, meeting};
pub use self::examples::placed_symbol;
use self::outline::{Outline, classes, congruent_classes};
pub use self::posts::HEAD_RATIO;
use self::posts::Post;
pub use self::scene::Scene;
use super::entries::Guess;
use super::ink::Figure;
use super::interpretation::{SeenShape, TakenFor};
use super::symbol::{Sighting, Symbol, places_of};
use crate::common::code::Code;
use crate::common::finding::{Finding, Origin};
use crate::common::geometry::{Polyline, Segment};
use crate::common::spatial::{Foot, PointIndex};
use crate::common::words::counted;
use crate::project::Project;
use crate::project::convention::Look;
use crate::project::decisions::Decided;
use crate::project::mapping::{Element, Tag};
use crate::project::stored_shape::StoredShape;

/// A name within this many track spacings of a signal is not screened from it by a line.
const NAME_REACH: f64 = 0.7;

/// Figures that belong together, and what they stand for.
struct Shape {
    figures: Vec<usize>,
    look: Look,
    meaning: Meaning,
    /// The attributes that an `[[example]]` gives to the shape.
    attributes: Vec<(Tag, String)>,
    /// The file and line of the entry that says what the shape is.
    stated_in: Option<(String, usize)>,
}

impl Shape {
    fn new(figures: Vec<usize>, look: Look, meaning: Meaning) -> Self {
        Self { figures, look, meaning, attributes: Vec::new(), stated_in: None }
    }

    fn symbol(&self) -> Option<&Symbol> {
        if let Meaning::Element(symbol) = &self.meaning { Some(symbol) } else { None }
    }

    fn into_seen(self) -> SeenShape {
        let taken_for = match &self.meaning {
            Meaning::Element(symbol) => TakenFor::Element(symbol.element, symbol.at),
            Meaning::Signal(post, ..) => TakenFor::Element(Element::Signal, post.foot),
            Meaning::Unknown(_) | Meaning::Leg(_) | Meaning::AtDiamond(_) => TakenFor::Doubtful,
            Meaning::Tick(..) | Meaning::Harmless | Meaning::Unsuspected => TakenFor::Harmless,
        };
        SeenShape { figures: self.figures, look: self.look, taken_for, stated_in: self.stated_in }
    }

    fn post(&self) -> Option<&Post> {
        if let Meaning::Signal(post, ..) = &self.meaning { Some(post) } else { None }
    }
}

/// What a shape is taken for.
enum Meaning {
    Element(Symbol),
    /// A signal, with the guess at its kind, and whether the project or the convention says that it is one.
    Signal(Post, Guess, bool),
    /// A stroke across the track, with its length. Its class decides what it is.
    Tick(Foot, f64),
    Harmless,
    /// The shape is harmless by its look, unless names or joints stand at its whole class.
    Unsuspected,
    Unknown(Guess),
    /// A line that meets the track here as a leg does.
    Leg(DVec2),
    /// A mark that could make a slip of the crossing here.
    AtDiamond(DVec2),
}

/// A class of shapes that is not understood.
pub struct Doubt {
    pub subject: DoubtSubject,
    /// The middle and the entity of each shape.
    pub places: Vec<(DVec2, Origin)>,
    /// The insert that the first shape is a part of.
    pub insert: Option<usize>,
    /// A place on the ink of the first shape.
    pub sample: DVec2,
    pub size: f64,
}

/// What a doubt is about.
pub enum DoubtSubject {
    Shape(Look, Guess),
    /// It is a question only if names stand at these shapes.
    Unsuspected(Look, Guess),
    Legs(Vec<Polyline>),
    Diamond(DVec2),
}

pub struct RecognisedSymbols {
    pub symbols: Vec<Symbol>,
    pub doubts: Vec<Doubt>,
    /// For each of the scene's labels, whether it stands in a table or a building and so names nothing.
    pub is_screened: Vec<bool>,
    pub shapes: Vec<SeenShape>,
    /// The shape that each `[[example]]` points at.
    pub examples: Vec<Decided<StoredShape>>,
}

/// Recognises the symbols in `scene`. `known` are the symbols from blocks and from the project, and `track` the figures
/// of the track.
pub fn read(
    mut scene: Scene,
    known: &[Symbol],
    track: &[&Figure],
    project: &Project,
    findings: &mut Vec<Finding>,
) -> RecognisedSymbols {
    let judge::JudgedShapes { mut shapes, crossed, roads } = judge::shapes(&mut scene, project);
    let scene = &scene;
    report_crossing_lines(scene, &crossed, roads, known, findings);
    let examples = examples::apply(scene, &mut shapes, project, findings);
    examples::replace(scene, &mut shapes, project);
    witnesses::find_joints(scene, &mut shapes, known, track);

    let described = |shape: &Shape, mut symbol: Symbol| {
        symbol.attributes.splice(0..0, shape.attributes.iter().cloned());
        Symbol { insert: scene.figures[shape.figures[0]].owner, ..symbol }
    };
    let mut symbols: Vec<Symbol> =
        shapes.iter().filter_map(|shape| Some(described(shape, shape.symbol()?.clone()))).collect();
    // A block or an entry has the last word on its node, and two marks at one end are one symbol.
    let mut marked: Vec<DVec2> =
        known.iter().filter(|symbol| symbol.element.marks_node()).map(|symbol| symbol.at).collect();
    symbols.sort_by_key(|symbol| symbol.element != Element::Buffer);
    symbols.retain(|symbol| {
        let is_new =
            !symbol.element.marks_node() || marked.iter().all(|at| at.distance(symbol.at) > scene.proportions.hand());
        marked.extend((is_new && symbol.element.marks_node()).then_some(symbol.at));
        is_new
    });

    let signals = shapes.iter().filter_map(|shape| match &shape.meaning {
        Meaning::Signal(post, guess, is_declared) => Some((shape, post, guess, is_declared)),
        _ => None,
    });
    let posts: Vec<&Post> = shapes.iter().filter_map(Shape::post).collect();
    let joint = |at: DVec2, origin: &Origin| Symbol::new(Element::Joint, at, DVec2::X, origin);
    for post in &posts {
        let root = witnesses::roots(scene, post)
            .first()
            .map(|foot| foot.at)
            .filter(|&root| witnesses::stalk_is_joint(scene, post, root));
        let is_new = |root: &DVec2| {
            symbols
                .iter()
                .chain(known)
                .all(|symbol| symbol.element != Element::Joint || symbol.at.distance(*root) > scene.proportions.hand())
        };
        symbols.extend(root.filter(is_new).map(|root| joint(root, &scene.figures[post.figures[0]].origin)));
    }
    let mut joints = places_of(symbols.iter().chain(known), &[Element::Joint]);
    // A plan without joints may show its sections by colour. That counts if most signals stand at a change of colour.
    if joints.is_empty() {
        let changes = witnesses::colour_changes(scene, track);
        let index = PointIndex::new(changes.iter().copied());
        let has_change = |post: &&&Post| {
            witnesses::roots(scene, post)
                .first()
                .is_some_and(|&root| witnesses::joint_of(scene, post, root, &changes, &index).is_some())
        };
        if posts.iter().filter(has_change).count() * 2 > posts.len() {
            symbols.extend(changes.iter().map(|&at| joint(at, &Origin::default())));
            joints = changes;
        }
    }
    let classes = signal_classes(scene, &posts);
    for (((shape, post, guess, is_declared), track_choice), class) in
        signals.zip(witnesses::choose_tracks(scene, &posts, &joints)).zip(classes)
    {
        let sighting = Sighting {
            head: post.head.clone(),
            head_size: post.head_size,
            class,
            is_unmistakable: post.is_unmistakable,
            is_declared: *is_declared,
            declared_kind: guess.kind,
            other_track: track_choice.and_then(|choice| choice.other_track),
            sample: scene.sample(&post.figures),
        };
        let symbol = Symbol {
            head: post.top,
            root: track_choice.map(|choice| choice.root),
            sighting: Some(sighting),
            ..Symbol::new(Element::Signal, post.foot, post.ahead, &scene.figures[post.figures[0]].origin)
        };
        symbols.push(described(shape, symbol));
    }
    let masts: Vec<Segment> = symbols
        .iter()
        .chain(known)
        .filter(|symbol| symbol.element == Element::Signal)
        .map(|symbol| Segment { a: symbol.at, b: symbol.head })
        .collect();
    let is_at_mast = |place: DVec2| masts.iter().any(|mast| mast.distance(place) < scene.spacing() * NAME_REACH);
    // A single letter on a plate on the mast is a sign, and not the name.
    let parts = posts.iter().flat_map(|post| scene.figures_of(&post.figures));
    let plates: Vec<&Figure> = parts.filter(|figure| figure.is_closed()).collect();
    let is_plate = |label: &crate::drawing::Label| {
        label.text.chars().count() == 1 && plates.iter().any(|plate| plate.bounds.contains(label.centre))
    };
    let is_screened = scene
        .labels
        .iter()
        .map(|label| {
            scene.distance_to_track(label.centre) < scene.proportions.far()
                && (is_plate(label) || (decorations::is_screened(scene, label) && !is_at_mast(label.centre)))
        })
        .collect();
    let doubts = doubts(scene, &shapes);
    RecognisedSymbols {
        symbols,
        doubts,
        is_screened,
        shapes: shapes.into_iter().map(Shape::into_seen).collect(),
        examples,
    }
}

/// Warns of the long lines and the roads that cross the track and are not accounted for.
fn report_crossing_lines(
    scene: &Scene,
    crossed: &[DVec2],
    roads: Vec<DVec2>,
    known: &[Symbol],
    findings: &mut Vec<Finding>,
) {
    if let Some(&first) = crossed.first() {
        let message =
            format!("a long line crosses the track, and is not taken for track ({})", counted(crossed.len(), "place"));
        findings.push(
            Finding::warning(Code::UnknownShape, message, "if it is track, add a [[track]] entry to the project file")
                .at(first),
        );
    }
    let is_known = |at: &DVec2| {
        known.iter().any(|symbol| {
            symbol.element == Element::LevelCrossing && symbol.at.distance(*at) < scene.proportions.reach()
        })
    };
    let roads: Vec<DVec2> = roads.into_iter().filter(|at| !is_known(at)).collect();
    if let Some(&first) = roads.first() {
        let entries: Vec<String> = roads
            .iter()
            .map(|&at| Guess::plain(Element::LevelCrossing).entry("element", at, scene.proportions))
            .collect();
        let finding = Finding::warning(
            Code::RoadUnread,
            "a road or a bridge seems to cross the track, and is not in the table",
            "if it is a level crossing, add this to the project file:",
        );
        findings.push(
            roads[1..].iter().fold(finding.offering(entries.join("\n")).at(first), |finding, &at| finding.also_at(at)),
        );
    }
}

/// A number for each signal, which is the same for those that look alike.
fn signal_classes(scene: &Scene, posts: &[&Post]) -> Vec<usize> {
    let outline = |post: &Post| (!post.is_known_by_head()).then(|| Outline::of(scene, &post.figures));
    let signals: Vec<_> = posts.iter().map(|&post| (post, outline(post))).collect();
    let classes =
        classes(&signals, usize::MAX, |(model, model_outline), (post, outline)| match (model_outline, outline) {
            (Some(model_outline), Some(outline)) => model.head == post.head && model_outline.is_congruent(outline),
            _ => model.has_head_like(post),
        });
    let mut numbers = vec![0; posts.len()];
    for (number, class) in classes.into_iter().enumerate() {
        class.into_iter().for_each(|signal| numbers[signal] = number);
    }
    numbers
}

/// Makes one doubt of each class of shapes that is not understood.
fn doubts(scene: &Scene, shapes: &[Shape]) -> Vec<Doubt> {
    let doubt = |subject: DoubtSubject, members: &[&Shape]| {
        let first = &members[0].figures;
        let place = |shape: &&Shape| {
            let at = if let Meaning::Leg(at) = shape.meaning { at } else { scene.bounds(&shape.figures).centre() };
            (at, scene.figures[shape.figures[0]].origin.clone())
        };
        let size = scene.bounds(first).size().max_element();
        Doubt {
            subject,
            places: members.iter().map(place).collect(),
            insert: scene.figures[first[0]].owner,
            sample: scene.sample(first),
            size,
        }
    };
    let mut doubts = Vec::new();
    for is_unknown in [true, false] {
        let is_asked = |shape: &&Shape| match shape.meaning {
            Meaning::Unknown(_) => is_unknown,
            Meaning::Unsuspected => !is_unknown && shape.look != Look::Line,
            _ => false,
        };
        let asked: Vec<&Shape> = shapes.iter().filter(is_asked).collect();
        for class in congruent_classes(scene, asked.iter().copied()) {
            let members: Vec<&Shape> = class.into_iter().map(|member| asked[member]).collect();
            let ahead = scene.tracks.nearest(scene.sample(&members[0].figures)).map(|foot| foot.direction);
            let subject = match members[0].meaning {
                Meaning::Unknown(guess) => DoubtSubject::Shape(members[0].look, guess),
                _ => DoubtSubject::Unsuspected(members[0].look, Guess { ahead, ..Guess::plain(Element::Signal) }),
            };
            doubts.push(doubt(subject, &members));
        }
    }
    let mut legs: Vec<&Shape> = shapes.iter().filter(|shape| matches!(shape.meaning, Meaning::Leg(_))).collect();
    while let Some(model) = legs.first().map(|leg| &scene.figures[leg.figures[0]]) {
        let is_alike = |leg: &Shape| {
            scene.figures[leg.figures[0]].pen.resembles(model.pen)
                && scene.figures[leg.figures[0]].origin.layer == model.origin.layer
        };
        let members: Vec<&Shape> = legs.extract_if(.., |leg| is_alike(leg)).collect();
        doubts.push(doubt(
            DoubtSubject::Legs(members.iter().map(|leg| scene.figures[leg.figures[0]].line.clone()).collect()),
            &members,
        ));
    }
    let mut diamonds: Vec<DVec2> = Vec::new();
    for shape in shapes {
        if let Meaning::AtDiamond(at) = shape.meaning
            && !diamonds.contains(&at)
        {
            diamonds.push(at);
            doubts.push(doubt(DoubtSubject::Diamond(at), &[shape]));
        }
    }
    doubts
}
