//! What ties a block to others.

use super::block_info::BlockInfo;
use super::body::apply_mask;
use super::fetch::read_exactly;
use super::format::MAX_HEAD_LEN;
use super::record::{Contents, Head};
use crate::Error;
use crate::base::BaseName;
use crate::source::ReadAt;
use crate::wire::Fault;

/// What has to be known of a block before it is queued for decoding.
pub(crate) struct Links {
    /// The original bytes before it in its stream.
    pub position: u64,
    /// How far after its end a block may start, and still copy from it.
    pub reach: u64,
    pub payload_start: Vec<u8>,
}

impl BlockInfo {
    /// The base that the frame at the start of `bytes` names. A frame that is not this block's names none.
    pub(crate) fn base_name(&self, bytes: &[u8]) -> Result<Option<BaseName>, Error> {
        self.own_head(bytes).map_or(Ok(None), |(head, _)| head.base_name(bytes)).map_err(|fault| self.blame(fault))
    }

    /// The base that the first block of this one's stream names. `bytes` start with this block's frame.
    pub(crate) fn stream_base_name(&self, bytes: &[u8], source: &dyn ReadAt, blocks: &[Self]) -> Option<BaseName> {
        let Contents::Block { position: position @ 1.., .. } = self.own_head(bytes).ok()?.0.contents else {
            return None;
        };
        let start = self.offset.checked_sub(position)?;
        let first = blocks.get(blocks.partition_point(|block| block.offset < start))?;
        let mut head = vec![0; MAX_HEAD_LEN.min(first.compressed_len as usize)];
        read_exactly(source, &mut head, first.compressed_offset, first.number).ok()?;
        Head::parse(&head).and_then(|parsed| parsed.base_name(&head)).ok()?
    }

    /// The reach alone, from the head that starts `bytes`.
    pub(crate) fn reach(&self, bytes: &[u8]) -> u64 {
        match Head::parse(bytes).map(|head| head.contents) {
            Ok(Contents::Block { reach, .. }) => reach,
            _ => 0,
        }
    }

    /// Reads the frame that starts `bytes`, with up to `len` bytes of its payload if it has anything to do with others.
    pub(crate) fn links(&self, bytes: &[u8], len: usize) -> Result<Links, Fault> {
        let (head, _) = self.own_head(bytes)?;
        let Contents::Block { position, reach, .. } = head.contents else { unreachable!("it is a block's head") };
        let mut payload_start = Vec::new();
        if reach > 0 || self.is_composite() {
            let body = &bytes[head.len..self.compressed_len as usize];
            head.body.check(body)?;
            payload_start.extend(body.iter().take(len));
            apply_mask(head.body.mask, &mut payload_start);
        }
        Ok(Links { position, reach, payload_start })
    }
}
