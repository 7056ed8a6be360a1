//! Runs the model until the stream is full.

use super::format::{Layout, SCALES, max_scale};
use super::items::Value;
use super::model::Model;
use super::modes::Step;
use super::parents::Parents;
use crate::codec::entropy::rans::Decoder;
use crate::simd::{Kernel, Vector, dispatch};
use crate::wire::bytes::Cursor;
use crate::wire::{Fault, ensure};

/// Fills `items` from their coded form.
pub(crate) fn decode(coded: &[u8], layout: &Layout, items: &mut [u8]) -> Result<(), Fault> {
    let mut coded = Cursor(coded);
    let scale = coded.byte()?.into();
    if !SCALES.contains(&scale) {
        return Err(Fault::Newer("model of records"));
    }
    ensure(scale <= max_scale(items.len()), "a model is too large for its stream")?;
    let parents = Parents::read(&mut coded, layout)?;
    dispatch(Decode { coded: coded.0, layout, parents, scale, items })
}

struct Decode<'a> {
    coded: &'a [u8],
    layout: &'a Layout,
    parents: Parents,
    scale: u32,
    items: &'a mut [u8],
}

impl Kernel for Decode<'_> {
    type Output = Result<(), Fault>;

    #[inline(always)]
    fn run<V: Vector>(self) -> Self::Output {
        let (mut model, mut coder) = (Model::new(self.layout, self.parents, self.scale), Decoder::new(self.coded)?);
        let (mut at, mut site) = (0, 0);
        while at < self.items.len() {
            let value = match model.code_shortcut(&mut coder, site, Value::default()) {
                Some(value) => value,
                None => model.code::<V>(&mut coder, &model.view(site), Step::default()),
            };
            let ((word, len), room) = (value.to_item(), &mut self.items[at..]);
            match room.first_chunk_mut() {
                Some(room) => *room = word,
                None => room.copy_from_slice(&word[..room.len()]),
            }
            at += len;
            site = self.layout.site_after(site, value).ok_or(Fault::Damaged("a record has no template"))?;
        }
        ensure(at == self.items.len(), "records do not add up to their stream").and(coder.finish())
    }
}
