//! The sequences that a block has records on, and how far those reach.

use std::ops::Range;

use hashbrown::HashMap;
use memchr::memchr_iter;

use super::cells::{BYTE_ORDER_MARK, trim_line};
use super::record::{Format, Layout, Line, Locus};
use super::survey::{Finding, Survey, is_bcf_or_cram};
use super::{bam, fasta};
use crate::summary::bloom;
use crate::wire::bam::MAGIC;
use crate::wire::bytes::{Cursor, put_sized, put_varint};

/// The list of sequences may take this share of the payload, or these few bytes if that is more.
const PAYLOAD_PER_BYTE: usize = 700;
const LEAST_ROOM: usize = 48;

/// A block that names a new sequence more often than this gets no summary. That bounds the memory for gathering them.
const BYTES_PER_NAME: usize = 128;
const FEW_NAMES: usize = 1 << 12;

/// A block inside a FASTA sequence is known by this many bytes.
const SAMPLE_LEN: usize = 256;

/// The first byte of a summary has the format's number in its low bits, and then these.
const FORMAT_BITS: u8 = 0x0F;
const SETTLES_FORMAT: u8 = 0x10;
const HAS_TITLES: u8 = 0x20;
const HAS_MALFORMED: u8 = 0x40;
const HAS_OVERHANG: u8 = 0x80;

#[derive(Debug)]
pub(crate) struct Regions<'a> {
    pub format: Format,
    /// Whether a file that starts with this block is in `format` beyond doubt, whatever follows.
    pub settles_format: bool,
    /// Whether a row of titles comes before the block's first record.
    pub has_titles: bool,
    pub has_malformed: bool,
    /// In FASTA, the residues before the first header. In BAM, the bytes before the first record.
    pub lead: u64,
    /// In BAM, how far the last record runs past the block.
    pub overhang: u64,
    /// The sequences in order of appearance, or only the first and the last if all would take too much room.
    pub listed: Vec<Locus<'a>>,
    /// A Bloom filter of the names that are left out, if any are.
    others: Option<Vec<u8>>,
    /// Whether a name in that filter may start with a byte order mark.
    may_have_marks: bool,
}

impl<'a> Regions<'a> {
    /// Nothing if the block is in no genomic format.
    pub(crate) fn of(block: &'a [u8], payload_len: usize) -> Option<Self> {
        let most = FEW_NAMES.max(block.len() / BYTES_PER_NAME);
        let sample = &block[..block.len().min(SAMPLE_LEN)];
        let is_sequence = |line: &[u8]| line.iter().all(|byte| byte.is_ascii_alphabetic() || b"*-\r".contains(byte));
        let mut first_lines = sample.split(|&byte| byte == b'\n').take_while(|line| !line.starts_with(b">"));
        let mut regions = match bam::first_record(block) {
            Some(lead) => Self::of_bam(block, lead, most),
            // The text in the header of a binary file would pass for SAM or VCF.
            None if block.starts_with(MAGIC) || is_bcf_or_cram(block) => None,
            None if first_lines.all(is_sequence) => Self::of_fasta(block, most),
            None => Self::of_lines(block, most),
        }
        .filter(|regions| regions.listed.len() <= most)?;
        let room = LEAST_ROOM.max(payload_len / PAYLOAD_PER_BYTE);
        if regions.listed.len() > 2 && regions.to_bytes().len() > room {
            let others = regions.listed.drain(1..regions.listed.len() - 1).map(|locus| bloom::hash(locus.name));
            regions.others = Some(bloom::build(others, room - LEAST_ROOM / 2));
        }
        Some(regions)
    }

    fn new(format: Format, listed: Vec<Locus<'a>>) -> Self {
        let (settles_format, has_titles, has_malformed) = (false, false, false);
        Self {
            format,
            settles_format,
            has_titles,
            has_malformed,
            lead: 0,
            overhang: 0,
            listed,
            others: None,
            may_have_marks: false,
        }
    }

    fn of_bam(block: &'a [u8], lead: usize, most: usize) -> Option<Self> {
        let mut loci = bam::Loci::new(&block[lead..]);
        let listed = reach_of_each(&mut loci, most);
        Some(Self { lead: lead as u64, overhang: loci.overhang()?, ..Self::new(Format::Bam, listed) })
    }

    fn of_fasta(block: &'a [u8], most: usize) -> Option<Self> {
        let mut listed = Vec::new();
        let lead = fasta::each_sequence(block, |name, len| {
            listed.extend((listed.len() <= most).then_some(Locus { name, span: 0..len }))
        })?;
        let first_line = lines(block).find(|line| !line.is_empty()).filter(|_| lead == 0);
        let settles_format =
            first_line.is_some_and(|line| Survey::default().note(line) == Some(Finding::Named(Format::Fasta)));
        Some(Self { lead, settles_format, ..Self::new(Format::Fasta, listed) })
    }

    fn of_lines(block: &'a [u8], most: usize) -> Option<Self> {
        let mut survey = Survey::default();
        let settled = lines(block).find_map(|line| survey.note(line));
        let (format, is_sure) = match settled.unwrap_or_else(|| survey.finish()) {
            Finding::Named(Format::Fasta) => return Self::of_fasta(block, most),
            Finding::Named(format) => (format, true),
            Finding::Voted(format, doubt) => (format, settled.is_some() && doubt.is_none()),
            _ => return None,
        };
        let (mut has_records, mut has_titles, mut has_malformed) = (false, false, false);
        let loci = lines(block).filter_map(|line| {
            let locus = match Layout::Format(format).read(line) {
                Line::Record(locus) => Some(locus),
                Line::Comment => None,
                Line::Titles => {
                    *(if has_records { &mut has_malformed } else { &mut has_titles }) = true;
                    None
                }
                Line::Malformed(locus) => {
                    has_malformed = true;
                    locus
                }
            };
            has_records |= locus.is_some();
            locus
        });
        let listed = reach_of_each(loci, most);
        Some(Self { settles_format: is_sure, has_titles, has_malformed, ..Self::new(format, listed) })
    }

    pub(crate) fn omits_any(&self) -> bool {
        self.others.is_some()
    }

    /// Whether the block may have records on `name` that [`listed`](Self::listed) says nothing of.
    pub(crate) fn may_omit(&self, name: &[u8]) -> bool {
        let may_hold = |name: &[u8]| self.others.as_ref().is_some_and(|it| bloom::may_hold(it, bloom::hash(name)));
        may_hold(name) || self.may_have_marks && may_hold(&[BYTE_ORDER_MARK, name].concat())
    }

    pub(crate) fn to_bytes(&self) -> Vec<u8> {
        let flags = [
            (SETTLES_FORMAT, self.settles_format),
            (HAS_TITLES, self.has_titles),
            (HAS_MALFORMED, self.has_malformed),
            (HAS_OVERHANG, self.overhang > 0),
        ];
        let mut bytes = vec![flags.iter().filter(|flag| flag.1).fold(self.format as u8, |byte, flag| byte | flag.0)];
        put_varint(&mut bytes, self.lead);
        if self.overhang > 0 {
            put_varint(&mut bytes, self.overhang);
        }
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
        let (first, lead) = (bytes.byte().ok()?, bytes.varint().ok()?);
        let has = |flag: u8| first & flag != 0;
        let overhang = if has(HAS_OVERHANG) { bytes.varint().ok()? } else { 0 };
        let count = bytes.varint().ok()?;
        let locus = |_| {
            let (name, start, len) = (bytes.sized().ok()?, bytes.varint().ok()?, bytes.varint().ok()?);
            Some(Locus { name, span: start..start.wrapping_add(len) })
        };
        Some(Self {
            format: *Format::ALL.get(usize::from(first & FORMAT_BITS))?,
            settles_format: has(SETTLES_FORMAT),
            has_titles: has(HAS_TITLES),
            has_malformed: has(HAS_MALFORMED),
            lead,
            overhang,
            listed: (0..count / 2).map(locus).collect::<Option<_>>()?,
            others: (count % 2 == 1).then(|| bytes.0.to_vec()),
            may_have_marks: false,
        })
    }

    /// Reads a summary of release 1.1.0, and keeps only what holds under today's rules.
    pub(crate) fn parse_retired(bytes: &'a [u8]) -> Option<Self> {
        let mut regions = Self::parse(bytes).filter(|regions| bytes[0] == regions.format as u8)?;
        match regions.format {
            // Its ends took no account of `SVLEN` and `LEN`.
            Format::Vcf => regions.listed.iter_mut().for_each(|locus| locus.span.end = u64::MAX),
            Format::Fasta => regions.settles_format = regions.lead == 0 && !regions.listed.is_empty(),
            _ => {}
        }
        // It took a byte order mark for part of a name.
        regions.may_have_marks = !matches!(regions.format, Format::Fasta | Format::Bam);
        let has_mark = regions.listed.iter().any(|locus| locus.name.starts_with(BYTE_ORDER_MARK));
        (!has_mark).then_some(regions)
    }
}

/// The lines, trimmed.
fn lines(block: &[u8]) -> impl Iterator<Item = &[u8]> {
    let mut start = 0;
    let ends = memchr_iter(b'\n', block).chain([block.len()]);
    ends.map(move |end| trim_line(&block[std::mem::replace(&mut start, end + 1)..end]))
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
