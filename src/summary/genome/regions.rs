//! The sequences that a block has records on, and how far those reach.

use std::ops::Range;

use hashbrown::HashMap;
use memchr::memchr_iter;

use super::fasta;
use super::record::{Format, Locus};
use crate::summary::bloom;
use crate::wire::bam;
use crate::wire::bytes::{Cursor, put_sized, put_varint};

/// The list of sequences may take this share of the payload, or these few bytes if that is more.
const PAYLOAD_PER_BYTE: usize = 700;
const LEAST_ROOM: usize = 48;

/// A block that names a new sequence more often than this gets no summary. That bounds the memory for gathering them.
const BYTES_PER_NAME: usize = 128;
const FEW_NAMES: usize = 1 << 12;

/// A block inside a FASTA sequence is known by this many bytes.
const SAMPLE_LEN: usize = 256;

#[derive(Debug)]
pub(crate) struct Regions<'a> {
    pub format: Format,
    /// In FASTA, the residues before the first header.
    pub lead: u64,
    /// The sequences in order of appearance, or only the first and the last if all would take too much room.
    pub listed: Vec<Locus<'a>>,
    /// A Bloom filter of the names that are left out, if any are.
    others: Option<Vec<u8>>,
}

impl<'a> Regions<'a> {
    /// Nothing if the block is in no genomic format.
    pub(crate) fn of(block: &'a [u8], payload_len: usize) -> Option<Self> {
        let sample = &block[..block.len().min(SAMPLE_LEN)];
        let is_sequence = |line: &[u8]| line.iter().all(|byte| byte.is_ascii_alphabetic() || b"*-\r".contains(byte));
        let mut first_lines = sample.split(|&byte| byte == b'\n').take_while(|line| !line.starts_with(b">"));
        let format = match first_lines.all(is_sequence) {
            _ if bam::Record::parse(block).is_some() => Format::Bam,
            true => Format::Fasta,
            false => Format::of(lines(block).find(|line| !Format::is_neutral(line))?)?,
        };
        let (most, mut listed, mut lead) = (FEW_NAMES.max(block.len() / BYTES_PER_NAME), Vec::new(), 0);
        if format == Format::Fasta {
            lead = fasta::each_sequence(block, |name, len| {
                listed.extend((listed.len() <= most).then_some(Locus { name, span: 0..len }))
            })?;
        } else if format == Format::Bam {
            let mut rest = block;
            let records = std::iter::from_fn(|| bam::Record::take(&mut rest));
            listed = reach_of_each(records.map(|it| Locus { name: &it.whole[4..8], span: it.span() }), most);
            // A summary vouches that the next block starts with a record, if this one did.
            rest.is_empty().then_some(())?;
        } else {
            listed = reach_of_each(lines(block).filter_map(|line| format.locus(line)), most);
        }
        let mut regions = (listed.len() <= most).then_some(Self { format, lead, listed, others: None })?;
        let room = LEAST_ROOM.max(payload_len / PAYLOAD_PER_BYTE);
        if regions.listed.len() > 2 && regions.to_bytes().len() > room {
            let others = regions.listed.drain(1..regions.listed.len() - 1).map(|locus| bloom::hash(locus.name));
            regions.others = Some(bloom::build(others, room - LEAST_ROOM / 2));
        }
        Some(regions)
    }

    pub(crate) fn omits_any(&self) -> bool {
        self.others.is_some()
    }

    /// Whether the block may have records on `name` that [`listed`](Self::listed) says nothing of.
    pub(crate) fn may_omit(&self, name: &[u8]) -> bool {
        self.others.as_ref().is_some_and(|filter| bloom::may_hold(filter, bloom::hash(name)))
    }

    pub(crate) fn to_bytes(&self) -> Vec<u8> {
        let mut bytes = vec![self.format as u8];
        put_varint(&mut bytes, self.lead);
        put_varint(&mut bytes, 2 * self.listed.len() as u64 + u64::from(self.others.is_some()));
        for Locus { name, span } in &self.listed {
            put_sized(&mut bytes, name);
            put_varint(&mut bytes, span.start);
            put_varint(&mut bytes, span.end.wrapping_sub(span.start));
        }
        bytes.extend(self.others.iter().flatten());
        bytes
    }

    /// Nothing if the bytes are faulty, or of a format that a later release knows.
    pub(crate) fn parse(bytes: &'a [u8]) -> Option<Self> {
        let mut bytes = Cursor(bytes);
        let format = *Format::ALL.get(usize::from(bytes.byte().ok()?))?;
        let (lead, count) = (bytes.varint().ok()?, bytes.varint().ok()?);
        let locus = |_| {
            let (name, start, len) = (bytes.sized().ok()?, bytes.varint().ok()?, bytes.varint().ok()?);
            Some(Locus { name, span: start..start.wrapping_add(len) })
        };
        let listed = (0..count / 2).map(locus).collect::<Option<_>>()?;
        Some(Self { format, lead, listed, others: (count % 2 == 1).then(|| bytes.0.to_vec()) })
    }
}

/// The lines, without their ends.
fn lines(block: &[u8]) -> impl Iterator<Item = &[u8]> {
    let mut start = 0;
    memchr_iter(b'\n', block).chain([block.len()]).map(move |end| {
        let line = &block[std::mem::replace(&mut start, end + 1)..end];
        line.strip_suffix(b"\r").unwrap_or(line)
    })
}

/// For each name, from the least start to the greatest end. It gives up once there are more than `most`.
fn reach_of_each<'a>(loci: impl Iterator<Item = Locus<'a>>, most: usize) -> Vec<Locus<'a>> {
    let (mut listed, mut places, mut current) = (Vec::<Locus>::new(), HashMap::new(), 0);
    for locus in loci {
        if listed.get(current).is_none_or(|last| last.name != locus.name) {
            current = *places.entry(locus.name).or_insert(listed.len());
            listed.extend((current == listed.len()).then(|| locus.clone()));
            if listed.len() > most {
                break;
            }
        }
        let Range { start, end } = &mut listed[current].span;
        (*start, *end) = (locus.span.start.min(*start), locus.span.end.max(*end));
    }
    listed
}
