//! Renders a part of a page as a PDF viewer shows it, with its fonts and its scanned pictures.

use glam::DVec2;
use hayro::vello_cpu::color::palette::css::WHITE;
use hayro::vello_cpu::{Pixmap, RasterizerSettings, RenderContext, Resources, TargetInit};
use hayro::{RenderCache, RenderSettings};
use hayro_interpret::kurbo::Affine;
use hayro_interpret::{InterpreterSettings, TransformExt};

use super::{Document, MILLIMETRES_PER_POINT, gave_up};
use crate::common::error::Error;
use crate::common::geometry::Bounds;
use crate::drawing::View;

impl Document {
    /// The whole of the page with this number, in millimetres.
    pub fn paper(&self, number: usize) -> Result<Bounds, Error> {
        let (width, height) = self.numbered(number)?.render_dimensions();
        Ok(Bounds { min: DVec2::ZERO, max: DVec2::new(width.into(), height.into()) * MILLIMETRES_PER_POINT })
    }

    /// Returns red, green, blue and opacity for each pixel of `view`, row by row.
    pub fn pixels(&self, number: usize, view: View) -> Result<Vec<u8>, Error> {
        let page = self.numbered(number)?;
        let render = || {
            let to_paper = Affine::scale(MILLIMETRES_PER_POINT) * page.initial_transform(false).to_kurbo();
            let to_pixels =
                Affine::scale_non_uniform(view.scale, -view.scale) * Affine::translate((-view.left, -view.top));
            let mut context = RenderContext::new(view.width, view.height);
            let (cache, settings) = (RenderCache::new(), InterpreterSettings::default());
            hayro::render_into(page, &cache, &settings, &RenderSettings::default(), &mut context, to_pixels * to_paper);
            context.flush();
            let mut pixmap = Pixmap::new(view.width, view.height);
            let on_white = RasterizerSettings { target_init: TargetInit::Clear(WHITE), ..Default::default() };
            context.render_with(&mut pixmap, &mut Resources::default(), on_white);
            Ok(pixmap.data_as_u8_slice().to_vec())
        };
        Error::guarded(render, gave_up)
    }
}
