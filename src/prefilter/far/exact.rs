//! FROZEN: the table of exact copies in blocks of kinds 24 and 26, which are read but no longer written.

use super::MAX_SOURCES;
use super::store::Literals;
use crate::wire::bytes::{Cursor, unzigzag};
use crate::wire::{Fault, ensure};

/// Keeps the table, once it is read, smaller than its block.
const LEAST_LEN: usize = 64;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct FarCopy {
    /// Where it goes in the block's content.
    at: usize,
    len: usize,
    /// 0 is the block itself, and the others count from 1.
    source: usize,
    /// Where it starts in the literals of the source.
    from: usize,
}

/// In order, and not overlapping.
#[derive(Debug, Default, PartialEq, Eq)]
pub(crate) struct ExactCopies(Vec<FarCopy>);

impl ExactCopies {
    /// How many literals come before `at` in the content.
    pub(crate) fn literals_before(&self, at: usize) -> usize {
        at - self.0.iter().map(|copy| copy.len.min(at.saturating_sub(copy.at))).sum::<usize>()
    }

    /// Reads the table of a block that has `content_len` bytes of content, and names `sources` other blocks.
    pub(crate) fn parse(table: &[u8], content_len: usize, sources: usize) -> Result<Self, Fault> {
        let (mut table, mut copies, mut end, mut source_ends) = (Cursor(table), Vec::new(), 0, [0; MAX_SOURCES + 1]);
        while !table.is_empty() {
            let at = end + table.size(content_len - end)?;
            let (len, source) = (table.size(content_len - at)?, table.size(sources)?);
            ensure(len >= LEAST_LEN, "a copy is too short")?;
            let from = u32::try_from(unzigzag(table.varint()?).saturating_add(source_ends[source])).or(Err(OUTSIDE))?;
            copies.push(FarCopy { at, len, source, from: from as usize });
            (end, source_ends[source]) = (at + len, i64::from(from) + len as i64);
        }
        Ok(Self(copies))
    }

    /// Checks that every copy lies within its source.
    pub(crate) fn check(&self, sources: &[&Literals]) -> Result<(), Fault> {
        let is_within = |copy: &FarCopy| copy.len <= sources[copy.source].len().saturating_sub(copy.from);
        if self.0.iter().all(is_within) { Ok(()) } else { Err(OUTSIDE) }
    }

    /// Turns the literals that start `content` into all of it. Going backwards, they move apart in place.
    pub(crate) fn apply(&self, content: &mut [u8], sources: &[&Literals]) -> std::io::Result<()> {
        let (mut end, mut literals) = (content.len(), self.literals_before(content.len()));
        for &FarCopy { at, len, source, from } in self.0.iter().rev() {
            let following = end - (at + len);
            content.copy_within(literals - following..literals, at + len);
            sources[source].read(from, &mut content[at..at + len])?;
            (end, literals) = (at, literals - following);
        }
        Ok(())
    }
}

const OUTSIDE: Fault = Fault::Damaged("a copy reaches outside the block that it is from");
