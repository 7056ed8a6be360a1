//! Coding each flush as a frame that goes on from the frames before it.

use crate::base::{Base, BaseName, Bases, Resolved};
use crate::codec::adaptive::TextModel;
use crate::container::{Extras, MAX_FRAME_EXCESS, MAX_FRAME_OVERHEAD, PackedFrame};
use crate::pipeline::decompress::FrameDecoder;
use crate::{Error, Options, summary};

/// The encoder's side of a framed block that is still open.
pub(super) struct Framer {
    /// What the block's opening head says of its base.
    pub base: Option<BaseName>,
    /// It is checked at each frame, since the frames can't be read once it has changed.
    base_in_use: Option<Base>,
    model: TextModel,
    verifier: Option<FrameDecoder>,
    /// The block's summaries are made from this when it ends.
    original: Vec<u8>,
    original_crc: u32,
    /// The most bytes that the frames so far take in the archive.
    stored_len: usize,
}

impl Framer {
    pub(super) fn new(options: &Options, bases: &Bases) -> Result<Self, Error> {
        let resolved = Resolved::for_frames(bases)?;
        let base = resolved.as_ref().map(Resolved::name).transpose()?;
        let verifier = options.verify.then(|| FrameDecoder::new(resolved.as_ref()));
        let model = Resolved::first_model(resolved.as_ref());
        let base_in_use = resolved.map(|resolved| resolved.base);
        Ok(Self { base, base_in_use, model, verifier, original: Vec::new(), original_crc: 0, stored_len: 0 })
    }

    /// Whether a frame of `len` bytes keeps the block within `block_len`, and within the format's limit on overhead.
    pub(super) fn has_room(&self, len: usize, block_len: usize) -> bool {
        let excess = (self.stored_len + MAX_FRAME_OVERHEAD).saturating_sub(self.original.len());
        self.original.len() + len <= block_len && excess as u64 <= MAX_FRAME_EXCESS
    }

    /// Codes the next frame of the block that has this `number`. If `piece` can't be a frame, the block has to end.
    pub(super) fn code(&mut self, piece: &[u8], number: u64) -> Result<Option<PackedFrame>, Error> {
        self.base_in_use.iter().try_for_each(Base::check_unchanged)?;
        let coded = self.model.encode(piece).bytes;
        let Some(packed) = PackedFrame::new(piece, coded, &mut self.original_crc) else { return Ok(None) };
        if let Some(verifier) = &mut self.verifier {
            let mut decoded = Vec::new();
            if verifier.decode(&packed.frame(), &mut decoded).is_err() || decoded != piece {
                return Err(Error::Verify { block: number });
            }
        }
        self.original.extend_from_slice(piece);
        self.stored_len += packed.frame().payload.len() + MAX_FRAME_OVERHEAD;
        Ok(Some(packed))
    }

    pub(super) fn is_empty(&self) -> bool {
        self.original.is_empty()
    }

    /// Ends the block, and gives its summaries.
    pub(super) fn finish(self, options: &Options) -> Extras {
        let mut extras = Extras::default();
        for (field, value) in summary::of(&self.original, self.stored_len.min(self.original.len()), options.index) {
            extras.add(field as u64, &value);
        }
        extras
    }
}
