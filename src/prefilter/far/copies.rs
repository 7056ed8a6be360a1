//! The table of a block's copies, and putting the block together from it.

use super::store::Literals;
use crate::wire::bytes::{Cursor, put_size, put_varint, unzigzag, zigzag};
use crate::wire::{Fault, ensure};

// FROZEN
/// The most other blocks that one may copy from, which bounds the cost of a seek.
pub(crate) const MAX_SOURCES: usize = 32;
/// Keeps the table, once it is read, smaller than its block.
const LEAST_LEN: usize = 64;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct FarCopy {
    /// Where it goes in the block's content.
    pub at: usize,
    pub len: usize,
    /// 0 is the block itself, and the others count from 1.
    pub source: usize,
    /// Where it starts in the literals of the source.
    pub from: usize,
}

/// In order, and not overlapping.
#[derive(Debug, Default, PartialEq, Eq)]
pub(crate) struct Copies(pub(super) Vec<FarCopy>);

impl Copies {
    pub(crate) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// How many literals come before `at` in the content.
    pub(crate) fn literals_before(&self, at: usize) -> usize {
        at - self.0.iter().map(|copy| copy.len.min(at.saturating_sub(copy.at))).sum::<usize>()
    }

    pub(crate) fn to_table(&self) -> Vec<u8> {
        let (mut table, mut end, mut source_ends) = (Vec::new(), 0, [0; MAX_SOURCES + 1]);
        for &FarCopy { at, len, source, from } in &self.0 {
            [at - end, len, source].into_iter().for_each(|number| put_size(&mut table, number));
            put_varint(&mut table, zigzag(from as i64 - source_ends[source]));
            (end, source_ends[source]) = (at + len, (from + len) as i64);
        }
        table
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
