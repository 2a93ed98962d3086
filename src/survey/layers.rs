//! Which layers hold the track.

use std::collections::BTreeMap;

use super::hints;
use crate::geometry::Segment;
use crate::project::mapping::DrawingSettings;
use crate::recognise::loose::{Figure, Sifted, sift};
use crate::recognise::proportions::Symbols;
use crate::spatial::PointIndex;

pub struct TrackLayers {
    /// Each with its share of the track's length.
    pub layers: Vec<(String, f64)>,
    pub sifted: Sifted,
}

/// Leaves `may_be_track` set only on the figures of the layers that it returns.
pub fn track_layers(figures: &mut [Figure]) -> Option<TrackLayers> {
    let settings = DrawingSettings::default();
    let standard = settings.track_layers();
    let is_standard =
        figures.iter().any(|figure| figure.may_be_track && standard.matches_cad_name(&figure.origin.layer));
    figures
        .iter_mut()
        .for_each(|figure| figure.may_be_track &= !is_standard || standard.matches_cad_name(&figure.origin.layer));

    // A background can be tied to the track in ways that look like points, so each layer has to earn its place.
    let sifted = sift(figures, &[], Symbols::default(), &settings);
    let long = |figure: &Figure| figure.may_be_track && figure.line.length() >= sifted.proportions.spacing;
    let mut lengths: BTreeMap<&str, (f64, f64)> = BTreeMap::new();
    for (figure, &is_track) in
        figures.iter().zip(&sifted.is_track).filter(|(figure, is_track)| **is_track || long(figure))
    {
        let entry = lengths.entry(&figure.origin.layer).or_default();
        *(if is_track { &mut entry.0 } else { &mut entry.1 }) += figure.line.length();
    }
    let merit = |(layer, (track, _)): &(&&str, &(f64, f64))| if hints::is_track(layer) { track * 3.0 } else { *track };
    let (best, _) = lengths.iter().filter(|entry| entry.1.0 > 0.0).max_by(|a, b| merit(a).total_cmp(&merit(b)))?;
    // Lifted or planned track and cables join the track too, but have no joints on them.
    let short = figures
        .iter()
        .zip(&sifted.is_track)
        .filter(|(figure, is_track)| !**is_track && !long(figure))
        .filter_map(|(figure, _)| figure.straight());
    let middles: Vec<_> = short.map(|line| line.point(0.5)).collect();
    let strokes = PointIndex::new(middles.iter().copied());
    let has_joints = |layer: &str| {
        let own = figures
            .iter()
            .zip(&sifted.is_track)
            .filter(|(figure, is_track)| **is_track && *figure.origin.layer == *layer)
            .flat_map(|(figure, _)| figure.line.segments());
        let is_on = |piece: Segment, stroke: usize| piece.distance(middles[stroke]) <= sifted.proportions.snap;
        own.into_iter().any(|piece| {
            strokes.within(piece.point(0.5), piece.length() * 0.45).into_iter().any(|(stroke, _)| is_on(piece, stroke))
        })
    };
    let kept = lengths.iter().filter(|(layer, (track, other))| {
        *layer == best || (*track > 0.0 && (track > other || hints::is_track(layer)) && has_joints(layer))
    });
    let kept: Vec<(String, f64)> = kept.map(|(layer, lengths)| (layer.to_string(), lengths.0)).collect();
    let total: f64 = kept.iter().map(|layer| layer.1).sum();
    figures
        .iter_mut()
        .for_each(|figure| figure.may_be_track &= kept.iter().any(|layer| layer.0 == *figure.origin.layer));
    let sifted = sift(figures, &[], Symbols::default(), &settings);
    Some(TrackLayers { layers: kept.into_iter().map(|(layer, length)| (layer, length / total)).collect(), sifted })
}
