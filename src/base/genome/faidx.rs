//! Reads stretches of a FASTA file through the `.fai` index that samtools keeps beside it.
//!
//! This serves a seek on a machine that has not cached the genome, which would otherwise read all of it first.

use std::fs;
use std::ops::Range;
use std::path::Path;
use std::sync::OnceLock;

use super::catalog::{Catalog, Entry};
use super::fasta::normalize;
use super::packed::{self, SequencePacker};
use super::room::Room;
use crate::source::{ReadAt, Span};

/// Bases are fetched this many at a time.
const PAGE: u64 = 1 << 16;
/// A larger index is no quicker to read than a genome is.
const MAX_INDEX_LEN: u64 = 1 << 26;

pub(super) struct Faidx {
    pub places: Vec<Range<u64>>,
    pub total_len: u64,
    /// By number. Sequences of equal length have none, as only their digests can tell their numbers.
    layouts: Vec<Option<Layout>>,
}

struct Layout {
    offset: u64,
    line_bases: u64,
    line_bytes: u64,
    /// Each holds packed bases, or nothing if the file was not as the index says.
    pages: Vec<OnceLock<Option<Vec<u8>>>>,
}

impl Faidx {
    /// The index of the plain FASTA file at `path`, unless it is missing, or older than the file, or does not span it.
    pub(super) fn open(path: &Path, file: &dyn ReadAt) -> Option<Self> {
        let mut index_path = path.as_os_str().to_owned();
        index_path.push(".fai");
        let (own, index) = (fs::metadata(path).ok()?, fs::metadata(&index_path).ok()?);
        (index.is_file() && index.len() <= MAX_INDEX_LEN && index.modified().ok()? >= own.modified().ok()?)
            .then_some(())?;
        let (size, mut end, mut entries, mut layouts) = (file.size().ok()?, 0, Vec::new(), Vec::new());
        let mut room = Room::default();
        room.take(index.len()).ok()?;
        for line in fs::read_to_string(index_path).ok()?.lines() {
            room.take_entry(b"").ok()?;
            let numbers = line.split('\t').skip(1).map(|cell| cell.parse().ok().filter(|&number| number <= size));
            let [len, offset, line_bases, line_bytes] = numbers.collect::<Option<Vec<u64>>>()?[..] else {
                return None;
            };
            (offset > end && line_bases > 0 && (line_bases..=line_bases + 2).contains(&line_bytes)).then_some(())?;
            let pages = (0..len.div_ceil(PAGE)).map(|_| OnceLock::new()).collect();
            let layout = Layout { offset, line_bases, line_bytes, pages };
            end = layout.offset_of(len.checked_sub(1)?) + 1;
            layouts.push(layout);
            entries.push(Entry { name: Vec::new(), len, digest: [0; 32] });
        }
        (end <= size && size - end <= 4).then_some(())?;
        let Catalog { numbers, places, identity, .. } = Catalog::new(entries);
        let len_of = |number: usize| places.get(number).map(|places| places.end - places.start);
        let is_tied = |number: usize| [number.wrapping_sub(1), number + 1].map(len_of).contains(&len_of(number));
        let mut numbered = Vec::from_iter(numbers.into_iter().zip(layouts));
        numbered.sort_by_key(|(number, _)| *number);
        let layouts = numbered.into_iter().map(|(number, layout)| (!is_tied(number)).then_some(layout)).collect();
        Some(Self { places, total_len: identity.len, layouts })
    }

    /// Fills `letters` from `place` on, if they are within one sequence, and the index serves for that.
    pub(super) fn spell(&self, file: &dyn ReadAt, place: u64, mut letters: &mut [u8]) -> Option<()> {
        let number = self.places.partition_point(|places| places.end <= place);
        let (places, layout) = (self.places.get(number)?, self.layouts[number].as_ref()?);
        let mut at = place.checked_sub(places.start).filter(|_| place + letters.len() as u64 <= places.end)?;
        while !letters.is_empty() {
            let start = at - at % PAGE;
            let fetch = || layout.fetch(file, start..(start + PAGE).min(places.end - places.start));
            let page = layout.pages[(at / PAGE) as usize].get_or_init(fetch).as_ref()?;
            let part = letters.split_off_mut(..letters.len().min((start + PAGE - at) as usize))?;
            packed::unpack(&page[packed::byte_range(at - start, part.len())], at, part);
            at += part.len() as u64;
        }
        Some(())
    }
}

impl Layout {
    fn offset_of(&self, base: u64) -> u64 {
        self.offset + base / self.line_bases * self.line_bytes + base % self.line_bases
    }

    fn fetch(&self, file: &dyn ReadAt, bases: Range<u64>) -> Option<Vec<u8>> {
        let (offset, end) = (self.offset_of(bases.start), self.offset_of(bases.end - 1) + 1);
        let (mut lines, mut packer) = (Vec::new(), SequencePacker::default());
        std::io::Read::read_to_end(&mut Span { source: file, offset, end }, &mut lines).ok()?;
        packer.push(normalize(&lines, &mut Vec::new()));
        (packer.len == bases.end - bases.start && !lines.contains(&b'>')).then_some(packer.bytes)
    }
}
