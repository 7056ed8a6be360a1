//! A composite payload back to its block.

use super::format::{BaseUse, Header, MAX_PARTS, digest, take_part};
use crate::base::bytes::BytesView;
use crate::memory::Workspace;
use crate::prefilter::approximate::{self, BASE, FIRST_LISTED, ReadSource};
use crate::prefilter::deflate;
use crate::prefilter::far::{ExactCopies, Literals};
use crate::prefilter::promise::Later;
use crate::wire::bytes::Cursor;
use crate::wire::{Fault, ensure};
use crate::{Error, os};

/// What is left to do once a block's literals are decoded.
pub(crate) struct Assembly<'a> {
    header: Header,
    copies: Copies<'a>,
    len: usize,
}

enum Copies<'a> {
    None,
    Exact(ExactCopies),
    Script(BaseUse, &'a [u8]),
}

/// What a block may copy from.
#[derive(Clone, Copy)]
pub(crate) struct Sources<'a> {
    /// If it has a reach or names other blocks: its own literals, and then theirs.
    pub blocks: &'a [Later<Literals>],
    pub base: Option<&'a BytesView>,
    /// Whether the base is known to be the right one, so that the block's digest need not be compared.
    pub is_base_checked: bool,
}

/// The sources of a script, by their numbers.
pub(super) struct OpenSources<'a> {
    blocks: Vec<&'a Literals>,
    base: Option<&'a BytesView>,
    streams: &'a [u64],
}

impl<'a> Sources<'a> {
    /// Waits for the literals of the other blocks.
    pub(super) fn open(self, base_use: &'a BaseUse) -> Result<OpenSources<'a>, Error> {
        let blocks = self.blocks.iter().skip(1).map(Later::help_and_wait).collect::<Result<_, _>>()?;
        Ok(OpenSources { blocks, base: self.base.filter(|_| base_use.digest.is_some()), streams: &base_use.streams })
    }
}

impl ReadSource for OpenSources<'_> {
    fn read(&self, source: usize, from: u64, buffer: &mut [u8]) -> Result<bool, Error> {
        let listed = source.wrapping_sub(FIRST_LISTED);
        if let Some(literals) = self.blocks.get(listed) {
            let is_within = buffer.len() as u64 <= (literals.len() as u64).saturating_sub(from);
            return Ok(is_within && literals.read(from as usize, buffer).map(|()| true)?);
        }
        match (self.base, self.streams.get(listed - self.blocks.len())) {
            (Some(base), _) if source == BASE => base.read(from, buffer),
            (Some(base), Some(&stream)) => base.read_text(stream, from, buffer),
            _ => Ok(false),
        }
    }
}

/// Replaces the contents of `literals` with those of a block of `len` bytes. This needs no other block, and no base.
pub(crate) fn decode_literals<'a>(
    payload: &'a [u8],
    len: usize,
    workspace: &mut Workspace,
    literals: &mut Vec<u8>,
) -> Result<Assembly<'a>, Fault> {
    let (mut payload, mut part) = (Cursor(payload), Vec::new());
    let header = Header::parse(&mut payload, len)?;
    let (copies, total) = if header.kind.has_script {
        (Copies::Script(BaseUse::parse(&mut payload, header.content_len)?, payload.sized()?), None)
    } else if header.kind.has_copies {
        take_part(&mut payload, header.content_len, workspace, &mut part)?;
        let copies = ExactCopies::parse(&part, header.content_len, header.distances.len())?;
        let total = copies.literals_before(header.content_len);
        (Copies::Exact(copies), Some(total))
    } else {
        (Copies::None, Some(header.content_len))
    };
    let most = total.unwrap_or(header.content_len);
    os::memory::reserve_huge(literals, header.content_len);
    if payload.is_empty() {
        literals.clear();
    } else {
        take_part(&mut payload, most, workspace, literals)?;
    }
    for _ in 1..MAX_PARTS {
        if !payload.is_empty() {
            take_part(&mut payload, most - literals.len(), workspace, &mut part)?;
            literals.extend_from_slice(&part);
        }
    }
    ensure(
        payload.is_empty() && total.is_none_or(|total| literals.len() == total),
        "the literals do not fill the block",
    )?;
    Ok(Assembly { header, copies, len })
}

impl Assembly<'_> {
    /// Turns the literals in `buffer` into the original.
    pub(crate) fn finish(
        self,
        buffer: &mut Vec<u8>,
        sources: Sources,
        blame: impl Fn(Fault) -> Error,
    ) -> Result<(), Error> {
        match &self.copies {
            Copies::None => {}
            Copies::Exact(copies) => {
                let sources: Vec<_> = sources.blocks.iter().map(Later::help_and_wait).collect::<Result<_, _>>()?;
                copies.check(&sources).map_err(&blame)?;
                buffer.resize(self.header.content_len, 0);
                copies.apply(buffer, &sources)?;
            }
            Copies::Script(base_use, script) => {
                approximate::decode(script, self.header.content_len, &sources.open(base_use)?, buffer)?
                    .map_err(&blame)?;
                let is_right =
                    sources.is_base_checked || base_use.digest.is_none_or(|expected| expected == digest(buffer));
                ensure(is_right, "the decoded bytes fail their digest").map_err(&blame)?;
            }
        }
        if self.header.kind.is_inflated {
            let original = deflate::rebuild(buffer, self.len).map_err(&blame)?;
            buffer.clear();
            buffer.extend_from_slice(&original);
        }
        Ok(())
    }
}
