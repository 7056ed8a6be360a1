//! Finding the records of a block of BAM, which may begin and end inside one.
//!
//! Where the first record starts is a guess. A query checks it against the end of the block before.

use super::record::Locus;
use crate::wire::bam::{HEAD_LEN, Record, reference_len};

/// A block is searched for a record only if one of this many samples of it is packed bases.
const SAMPLES: usize = 256;
const SAMPLE_LEN: usize = 16;

/// No real header has more sequences.
const MOST_SEQUENCES: i32 = 1 << 24;

/// The offset of the first record that starts in `block`, if the block seems to be BAM.
pub(super) fn first_record(block: &[u8]) -> Option<usize> {
    if Record::parse(block).is_some() {
        return Some(0);
    }
    let mut samples = block.chunks((block.len() / SAMPLES).max(SAMPLE_LEN)).filter_map(<[u8]>::first_chunk);
    samples.any(is_packed_bases).then(|| (0..block.len()).find(|&at| starts_record(&block[at..])))?
}

/// Each half of a byte is A, C, G or T. No text has both the low bytes of A and the high ones of T.
fn is_packed_bases(sample: &[u8; SAMPLE_LEN]) -> bool {
    sample.iter().all(|byte| (byte >> 4).is_power_of_two() && (byte & 15).is_power_of_two())
        && sample.iter().any(|byte| byte >> 4 == 1)
        && sample.iter().any(|byte| byte >> 4 == 8)
}

fn starts_record(bytes: &[u8]) -> bool {
    let Some(head) = Head::of(bytes) else { return false };
    let is_place =
        |word: usize| (-1..MOST_SEQUENCES).contains(&(head.word(word) as i32)) && head.word(word + 1) as i32 >= -1;
    is_place(1)
        && is_place(6)
        && head.cigar_end() as u64 + u64::from(head.word(5)) * 3 / 2 <= head.record_len()
        && matches!(bytes.get(HEAD_LEN..head.cigar_start()), Some([name @ .., 0])
            if !name.is_empty() && name.iter().all(u8::is_ascii_graphic))
}

/// The places of the records in some bytes that start with one. A sequence is named by the four bytes of its number.
pub(super) struct Loci<'a> {
    rest: &'a [u8],
    overhang: u64,
}

impl<'a> Loci<'a> {
    pub(super) fn new(bytes: &'a [u8]) -> Self {
        Self { rest: bytes, overhang: 0 }
    }

    /// How far the last record runs past the bytes. Gives nothing unless all the bytes were read as records.
    pub(super) fn overhang(&self) -> Option<u64> {
        self.rest.is_empty().then_some(self.overhang)
    }

    fn take_cut_record(&mut self) -> Option<Locus<'a>> {
        const UNMAPPED: u32 = 4 << 16;
        let head = Head::of(self.rest)?;
        self.overhang = head.record_len().checked_sub(self.rest.len() as u64).filter(|&overhang| overhang > 0)?;
        let bytes = std::mem::take(&mut self.rest);
        let start = (head.word(2) as i32).max(0) as u64;
        let len = match bytes.get(head.cigar_start()..head.cigar_end()) {
            _ if head.word(4) & UNMAPPED != 0 => 1,
            Some(cigar) => reference_len(cigar.as_chunks().0).max(1),
            // The rest of the CIGAR could reach any distance.
            None => u32::MAX,
        };
        Some(Locus { name: &bytes[4..8], span: start..start + u64::from(len) })
    }
}

impl<'a> Iterator for Loci<'a> {
    type Item = Locus<'a>;

    fn next(&mut self) -> Option<Locus<'a>> {
        match Record::take(&mut self.rest) {
            Some(record) => Some(Locus { name: &record.whole[4..8], span: record.span() }),
            None => self.take_cut_record(),
        }
    }
}

/// The fixed fields of a record whose other fields may be missing.
struct Head<'a>(&'a [u8; HEAD_LEN]);

impl<'a> Head<'a> {
    fn of(bytes: &'a [u8]) -> Option<Self> {
        bytes.first_chunk().map(Self)
    }

    fn word(&self, index: usize) -> u32 {
        u32::from_le_bytes(self.0.as_chunks().0[index])
    }

    fn record_len(&self) -> u64 {
        4 + u64::from(self.word(0))
    }

    fn cigar_start(&self) -> usize {
        HEAD_LEN + self.word(3) as usize % 256
    }

    fn cigar_end(&self) -> usize {
        self.cigar_start() + 4 * (self.word(4) as usize % 65536)
    }
}
