//! Draws the chart of which train stands at which track, and when. Time runs across the page, in bands of a few hours.

use glam::{DVec2, dvec2};

use crate::document::clock;
use crate::report::picture::scene::{Ink, Scene, text_width};
use crate::traffic::Seconds;
use crate::traffic::dispatch::Day;
use crate::traffic::dispatch::plan::Plan;

const BAND_DURATION: Seconds = 5 * 3600;
const WIDTH: f64 = 2100.0;
const ROW_HEIGHT: f64 = 17.0;
const TINTS: [[u8; 3]; 2] = [[0xBF, 0xDB, 0xF0], [0xFF, 0xC0, 0x86]];
/// The chart shows at least this much time before the first move and after the last.
const MARGIN: Seconds = 600;
/// The chart begins on a half hour.
const HALF_HOUR: Seconds = 1800;
/// A longer band has a grid line every half hour, and not every ten minutes.
const MAX_BAND_WITH_FINE_GRID: Seconds = 7200;

pub fn draw(day: &Day, plan: &Plan, title: &str) -> Option<(Scene, DVec2)> {
    let (stays, mut scene) = (day.stays(plan), Scene::default());
    let mut tracks = day.berths.of_use(|_| true);
    tracks.retain(|&berth| stays.iter().any(|stay| stay.berth == berth));
    let times = || {
        plan.placings
            .iter()
            .flat_map(|placing| &placing.moves)
            .map(|movement| movement.timed())
            .filter(|&time| time < day.span[1])
    };
    let (first, last) = ((times().min()? - MARGIN).div_euclid(HALF_HOUR) * HALF_HOUR, times().max()? + MARGIN);
    let (band, left) = (
        BAND_DURATION.min(last - first),
        30.0 + tracks.iter().map(|&berth| text_width(&day.berths.all[berth].name, 12.0)).fold(0.0, f64::max),
    );
    scene.heading(title, dvec2(20.0, 24.0));
    let legend = "Orange, with a star: later than the limit, or not on its booked track.";
    scene.text(legend, dvec2(20.0, 44.0), 12.0, Ink::Track);
    let mut top = 74.0;
    for from in (first..last).step_by(band as usize) {
        let x = |time: Seconds| left + WIDTH * f64::from(time.clamp(from, from + band) - from) / f64::from(band);
        for time in (from..=from + band).step_by(if band > MAX_BAND_WITH_FINE_GRID { 1800 } else { 600 }) {
            scene.line([dvec2(x(time), top), dvec2(x(time), top + ROW_HEIGHT * tracks.len() as f64)], 0.5, Ink::Faint);
            scene.text(&clock::show_minutes(time), dvec2(x(time) - 16.0, top - 5.0), 11.0, Ink::Faint);
        }
        for &berth in &tracks {
            scene.text(&day.berths.all[berth].name, dvec2(20.0, top + 13.0), 12.0, Ink::Track);
            for stay in
                stays.iter().filter(|stay| stay.berth == berth && stay.times[1] >= from && stay.times[0] < from + band)
            {
                let [a, b] = [
                    dvec2(x(stay.times[0]), top + 2.0),
                    dvec2(x(stay.times[1]).max(x(stay.times[0]) + 2.0), top + ROW_HEIGHT - 1.0),
                ];
                scene.area([a, dvec2(b.x, a.y), b, dvec2(a.x, b.y)], Ink::Tint(TINTS[usize::from(stay.is_changed)]));
                let label = format!("{}{}", if stay.is_changed { "*" } else { "" }, stay.label);
                let size = (9.5 * (b.x - a.x + 14.0) / text_width(&label, 9.5)).clamp(6.5, 9.5);
                scene.text(&label, a + dvec2(1.0, 11.0), size, Ink::Track);
            }
            top += ROW_HEIGHT;
        }
        top += 34.0;
    }
    Some((scene, dvec2(left + WIDTH + 70.0, top)))
}
