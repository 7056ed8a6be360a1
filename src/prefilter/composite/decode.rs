//! A composite payload back to its block.

use super::format::{Header, MAX_PARTS, take_part};
use crate::memory::Workspace;
use crate::prefilter::deflate;
use crate::prefilter::far::{Copies, Literals};
use crate::prefilter::promise::Later;
use crate::wire::bytes::Cursor;
use crate::wire::{Fault, ensure};
use crate::{Error, os};

/// What is left to do once a block's literals are decoded.
pub(crate) struct Assembly {
    header: Header,
    copies: Copies,
    len: usize,
}

/// Replaces the contents of `literals` with those of a block of `len` bytes. This needs no other block.
pub(crate) fn decode_literals(
    payload: &[u8],
    len: usize,
    workspace: &mut Workspace,
    literals: &mut Vec<u8>,
) -> Result<Assembly, Fault> {
    let (mut payload, mut part, mut copies) = (Cursor(payload), Vec::new(), Copies::default());
    let header = Header::parse(&mut payload, len)?;
    if header.kind.has_copies {
        take_part(&mut payload, header.content_len, workspace, &mut part)?;
        copies = Copies::parse(&part, header.content_len, header.distances.len())?;
    }
    let total = copies.literals_before(header.content_len);
    os::memory::reserve_huge(literals, header.content_len);
    if payload.is_empty() {
        literals.clear();
    } else {
        take_part(&mut payload, total, workspace, literals)?;
    }
    for _ in 1..MAX_PARTS {
        if !payload.is_empty() {
            take_part(&mut payload, total - literals.len(), workspace, &mut part)?;
            literals.extend_from_slice(&part);
        }
    }
    ensure(payload.is_empty() && literals.len() == total, "the literals do not fill the block")?;
    Ok(Assembly { header, copies, len })
}

impl Assembly {
    /// Turns the literals in `buffer` into the original. `sources` start with the block's own, if it has copies.
    pub(crate) fn finish(
        self,
        buffer: &mut Vec<u8>,
        sources: &[Later<Literals>],
        blame: impl Fn(Fault) -> Error,
    ) -> Result<(), Error> {
        if self.header.kind.has_copies {
            let sources: Vec<&Literals> = sources.iter().map(Later::help_and_wait).collect::<Result<_, _>>()?;
            self.copies.check(&sources).map_err(&blame)?;
            buffer.resize(self.header.content_len, 0);
            self.copies.apply(buffer, &sources)?;
        }
        if self.header.kind.is_inflated {
            let original = deflate::rebuild(buffer, self.len).map_err(&blame)?;
            buffer.clear();
            buffer.extend_from_slice(&original);
        }
        Ok(())
    }
}
