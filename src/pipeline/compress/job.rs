//! What a worker does to compress one block.

use crate::base::{Bases, Resolved};
use crate::codec::{self, Context};
use crate::container::Packed;
use crate::memory::Arena;
use crate::prefilter::base_copies::BaseCopier;
use crate::prefilter::composite::ComposeJob;
use crate::{Error, Options, summary};

pub(in crate::pipeline) struct EncodeJob {
    pub number: u64,
    pub len: usize,
    pub options: Options,
    pub bases: Bases,
    /// Set if the options ask for a prefilter.
    pub prefilters: Option<ComposeJob>,
}

impl EncodeJob {
    /// Codes the block that starts `buffer`, and leaves its payload there.
    pub(in crate::pipeline) fn run(self, arena: &mut Arena, buffer: Vec<u8>) -> Result<Packed, Error> {
        let base = self.bases.given.first().cloned();
        let packed = self.encode(arena, buffer);
        // A base that has changed explains any failure, and spoils any success.
        base.map_or(Ok(()), |base| base.check_unchanged()).and(packed)
    }

    fn encode(self, arena: &mut Arena, buffer: Vec<u8>) -> Result<Packed, Error> {
        let (original, settings) = (&buffer[..self.len], self.options.settings());
        let base = Resolved::for_encoding(&self.bases, original)?;
        let context = base.as_ref().map_or_else(Context::default, Resolved::context);
        let bytes = base.as_ref().and_then(Resolved::bytes).map(|view| &**view);
        let copier = bytes.map(|view| BaseCopier::new(view, self.options.recompress)).transpose()?;
        let prefilters = self.prefilters.or_else(|| bytes.map(|_| ComposeJob::alone(self.len)));
        let composed = prefilters.map(|job| job.run(&buffer, copier.as_ref(), settings, arena)).transpose()?.flatten();
        let Arena { workspace, payload, spare } = arena;
        if composed.is_none() {
            payload.clear();
            codec::encode(original, settings, context, workspace, payload);
        }
        if self.options.verify {
            let is_decoded = match &composed {
                Some(composed) => composed.decode(payload, self.len, bytes, workspace, spare)?,
                None => codec::decode(payload, self.len, context, workspace, spare).is_ok(),
            };
            if !is_decoded || spare != original || payload.len() > codec::max_payload(self.len) {
                return Err(Error::Verify { block: self.number });
            }
        }
        let summaries = summary::of(original, payload.len(), self.options.index);
        let mut packed = Packed::new(buffer, self.len, payload);
        summaries.iter().for_each(|(field, value)| packed.extras.add(*field as u64, value));
        packed.reach = self.options.long.unwrap_or(0);
        if let Some(base) = &base {
            let mut name = base.name()?;
            name.is_needed = match composed {
                Some(composed) => composed.uses_base,
                None => bytes.is_none() && (context.text_model.is_none() || packed.is_continued()),
            };
            packed.base = Some(name);
        }
        Ok(packed)
    }
}
