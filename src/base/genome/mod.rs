//! A base as a reference genome: the sequences of a FASTA file, however that is wrapped, cased or compressed.
//!
//! Reading a human genome takes seconds and indexing it a minute, so both results are kept in the user's cache folder.
//! The cache only saves time. Whatever is read from it is checked first, and made again from the FASTA file if need be.

mod cache;
mod catalog;
mod faidx;
mod fasta;
mod header;
mod packed;
pub(crate) mod progress;
mod room;
mod view;

use std::sync::Arc;

pub(super) use view::GenomeView;

use super::{Base, BaseName, Bases, Check};
use crate::codec::kinds;
use crate::error::Error;
use crate::wire::bam;

/// What a base does for one block.
pub(super) enum Use {
    /// It is a genome, and the block has reads, or their header.
    Reference(Arc<GenomeView>),
    /// It is a genome, and the block is other text, or too little of some reads. Copies would gain nothing, and would tie
    /// the archive to the line width and the case of this one file.
    Nothing,
    /// It may serve in another role.
    Other,
}

pub(super) fn use_for(block: &[u8], base: &Base, bases: &Bases) -> Result<Use, Error> {
    let Some(view) = base.view::<GenomeView>(bases)? else { return Ok(Use::Other) };
    let is_like = |kind: kinds::Kind| kind.encoder.is_some_and(|splitter| (splitter.detect)(block));
    let has_header =
        block.starts_with(bam::MAGIC) || [b"@HD\t", b"@SQ\t"].iter().any(|start| block.starts_with(*start));
    let is_unaligned = is_like(kinds::fastq::KIND);
    if has_header || is_unaligned || [kinds::sam::KIND, kinds::bam::KIND].into_iter().any(is_like) {
        view.prepare_to_encode(block)?;
        if is_unaligned {
            view.check_room_for_seeds()?;
        }
        return Ok(Use::Reference(view));
    }
    let is_text = memchr::memchr(0, block).is_none();
    let is_of_reads = bases.is_for_reads || starts_like_reads(block);
    Ok(if is_of_reads || is_text && !is_like(kinds::fasta::KIND) { Use::Nothing } else { Use::Other })
}

/// Whether an input that starts with `bytes` is FASTQ, SAM or BAM, even if its blocks are too short to be split as such.
pub(crate) fn starts_like_reads(bytes: &[u8]) -> bool {
    bytes.starts_with(b"@") || bytes.starts_with(bam::MAGIC) || kinds::sam::KIND.is_likely(bytes)
}

/// The genome that `name` names. Even a deferred check compares all that is known without reading the whole file.
pub(super) fn find(bases: &Bases, name: &BaseName, check: Check) -> Result<(Base, Arc<GenomeView>), Error> {
    let (base, view) = bases.find::<GenomeView>(name, check)?;
    if view.may_be(name)? { Ok((base, view)) } else { bases.find(name, Check::Digest) }
}
