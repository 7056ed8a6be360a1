//! Reads as places in contigs, and the letters in which they differ from those.
//!
//! FROZEN: all of this is part of the format.

use crate::codec::kinds::sequences::letters::{Packer, Unpacker};
use crate::codec::kinds::sequences::misses::{MissReader, MissWriter};
use crate::codec::kinds::{Content, Sources, Stream};
use crate::wire::bits::{BitReader, BitWriter};
use crate::wire::bytes::{Cursor, put_size, unzigzag, zigzag};
use crate::wire::{Fault, ensure};

#[inline(always)]
pub(super) fn complement(letter: u8) -> u8 {
    match letter {
        b'A' | b'T' => letter ^ b'A' ^ b'T',
        b'C' | b'G' => letter ^ b'C' ^ b'G',
        _ => letter,
    }
}

#[derive(Clone, Copy)]
pub(super) struct Place {
    pub start: u32,
    pub is_reverse: bool,
}

impl Place {
    /// Takes `letters` from the contig's strand to the read's, or back.
    #[inline(always)]
    pub(super) fn turn(self, letters: &mut [u8]) {
        if self.is_reverse {
            letters.reverse();
            letters.iter_mut().for_each(|letter| *letter = complement(*letter));
        }
    }
}

/// Sends `contigs` and then the reads that have no place to `packer`, and appends four streams for the other reads.
pub(super) fn split(
    reads: &[&[u8]],
    contigs: &[u8],
    places: &[Option<Place>],
    packer: &mut Packer,
    streams: &mut Vec<Stream>,
) {
    let (mut sorts, mut jumps, mut misses) = (Vec::new(), BitWriter::default(), MissWriter::default());
    let (len, mut last, mut expected) = (contigs.len() as i64, 0, Vec::new());
    put_size(&mut sorts, contigs.len());
    packer.push(contigs);
    for (read, place) in reads.iter().zip(places) {
        let Some(place) = *place else {
            sorts.push(0);
            packer.push(read);
            continue;
        };
        // The shorter way round, so that a jump to anywhere costs no more than a place would.
        let jump = 1 + zigzag((i64::from(place.start) - last + len / 2).rem_euclid(len) - len / 2);
        sorts.push(1 + 2 * jump.ilog2() as u8 + u8::from(place.is_reverse));
        jumps.put(jump, jump.ilog2());
        last = place.start.into();
        contigs[place.start as usize..][..read.len()].clone_into(&mut expected);
        place.turn(&mut expected);
        misses.mend(&mut expected, read);
    }
    streams.extend([Stream::new(Content::Text, sorts), Stream::new(Content::Noise, jumps.finish())]);
    misses.finish(streams);
}

pub(crate) struct Placed<'a> {
    contigs: Vec<u8>,
    /// The reads past its end have no place.
    sorts: Cursor<'a>,
    jumps: BitReader<'a>,
    misses: MissReader<'a>,
    last: i64,
}

impl<'a> Placed<'a> {
    /// For reads that were not assembled.
    pub(crate) fn none() -> Self {
        Self { contigs: vec![], sorts: Cursor(&[]), jumps: BitReader::new(&[]), misses: MissReader::default(), last: 0 }
    }

    /// The contigs have at most `limit` letters.
    pub(super) fn new(sources: &mut Sources<'a>, limit: usize) -> Result<Self, Fault> {
        let (mut sorts, jumps) = (sources.take()?, BitReader::new(sources.take()?.0));
        Ok(Self { contigs: vec![0; sorts.size(limit)?], sorts, jumps, misses: MissReader::new(sources)?, last: 0 })
    }

    pub(super) fn read_contigs(&mut self, bases: &mut Unpacker) -> Result<(), Fault> {
        bases.fill(&mut self.contigs)
    }

    #[inline(always)]
    pub(super) fn fill(&mut self, read: &mut [u8], bases: &mut Unpacker) -> Result<(), Fault> {
        const STRAY: &str = "a read is outside its contigs";
        let Ok(sort @ 1..) = self.sorts.byte() else { return bases.fill(read) };
        let bits = u32::from(sort - 1) / 2;
        ensure(bits <= 32 && !self.contigs.is_empty(), STRAY)?;
        let jump = 1 << bits | self.jumps.take(bits);
        self.last = (self.last + unzigzag(jump - 1)).rem_euclid(self.contigs.len() as i64);
        read.copy_from_slice(self.contigs[self.last as usize..].get(..read.len()).ok_or(Fault::Damaged(STRAY))?);
        Place { start: self.last as u32, is_reverse: sort % 2 == 0 }.turn(read);
        self.misses.mend(read)
    }
}
