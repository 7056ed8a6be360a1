//! Decoding the frames of a block, each of which goes on from the one before.

use crate::base::Resolved;
use crate::codec::adaptive::TextModel;
use crate::container::Frame;
use crate::wire::Fault;

/// What is known after the frames of a block so far.
pub(crate) struct FrameDecoder {
    model: TextModel,
    original_crc: u32,
}

impl FrameDecoder {
    /// Starts a block whose opening head names `base`.
    pub(crate) fn new(base: Option<&Resolved>) -> Self {
        Self { model: Resolved::first_model(base), original_crc: 0 }
    }

    /// Appends the checked original of the next frame. After a fault, `original` is as it was, and the decoder is spent.
    pub(crate) fn decode(&mut self, frame: &Frame, original: &mut Vec<u8>) -> Result<(), Fault> {
        let start = original.len();
        let decoded = if frame.payload.len() == frame.original_len() {
            self.model.learn(frame.payload);
            original.extend_from_slice(frame.payload);
            Ok(())
        } else {
            self.model.decode(frame.payload, frame.original_len(), original)
        };
        let checked = decoded.and_then(|()| frame.check_original(&original[start..], &mut self.original_crc));
        checked.inspect_err(|_| original.truncate(start))
    }

    /// Replaces `original` with that of all the `frames`.
    pub(super) fn decode_all(&mut self, frames: &[u8], original: &mut Vec<u8>) -> Result<(), Fault> {
        original.clear();
        Frame::all_in(frames).try_for_each(|frame| self.decode(&frame, original))
    }
}
