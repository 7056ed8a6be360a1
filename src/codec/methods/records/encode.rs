//! Chooses the scale and the parents, and runs the model with the selector's choice for each value.

use super::format::{CACHED_SCALE, Layout, SCALES, max_scale};
use super::items::Items;
use super::model::Model;
use super::parents::Parents;
use super::selector::ModeSelector;
use crate::codec::entropy::rans::Encoder;
use crate::simd::{Kernel, Vector, dispatch};

/// Appends the coded form of `items`, which follow `layout`. `roomy` trades speed for size.
pub(crate) fn encode(items: &[u8], layout: &Layout, roomy: bool, out: &mut Vec<u8>) {
    // Small tables would forget too much of a stream this long, and are quicker to start for a short one.
    let scale = match items.len() {
        len if roomy || len > 4 << 20 => max_scale(len),
        len => (len / 4).max(1).ilog2().clamp(*SCALES.start(), CACHED_SCALE),
    };
    out.push(scale as u8);
    let parents = Parents::choose(items, layout);
    parents.put(out);
    dispatch(Encode { items, layout, parents, scale }).finish(out);
}

struct Encode<'a> {
    items: &'a [u8],
    layout: &'a Layout,
    parents: Parents,
    scale: u32,
}

impl Kernel for Encode<'_> {
    type Output = Encoder;

    #[inline(always)]
    fn run<V: Vector>(self) -> Encoder {
        let (mut model, mut selector) =
            (Model::new(self.layout, self.parents, self.scale), ModeSelector::new(self.layout, self.items.len()));
        let (mut coder, mut items, mut site) = (Encoder::new(), Items::new(self.items), 0);
        while !items.is_done() {
            let value = items.take();
            if model.code_shortcut(&mut coder, site, value).is_none() {
                let view = model.view(site);
                let step = selector.choose(&model, &view, value);
                let coded = model.code::<V>(&mut coder, &view, step);
                debug_assert_eq!(coded, value);
            }
            site = self.layout.site_after(site, value).expect("the splitter names only its own templates");
        }
        coder
    }
}
