//! The bases of aligned reads, predicted from the reads before them.
//!
//! Reads that are sorted by position overlap. A window remembers the stretch of the reference that they have shown, so
//! only the bases past it are new. Where a read has an MD tag, that tells where it differs from the reference, and the
//! window gets the reference's base. All of this is only prediction: wrong positions and tags cost size, never bytes.
//!
//! FROZEN: all of this is part of the format.

use std::ops::Range;

use memchr::memmem::Finder;

use crate::codec::kinds::sequences::letters::{Packer, Unpacker, relative};
use crate::codec::kinds::sequences::misses::{MissReader, MissWriter};
use crate::codec::kinds::{Content, Sources, Stream};
use crate::wire::Fault;
use crate::wire::bytes::Cursor;

const WINDOW: usize = 1 << 18;
/// The window is known or unknown in pages of this many places, each with one known stretch.
const PAGE: usize = 256;

pub(crate) struct Alignment<'a> {
    pub reference: &'a [u8],
    pub position: u32,
    pub cigar: &'a [u8],
    pub tags: &'a [u8],
}

impl Alignment<'_> {
    /// For bases that nothing here predicts.
    pub(crate) const NONE: Self = Self { reference: &[], position: 0, cigar: &[], tags: &[] };
}

/// Takes the digits that `text` starts with, and the byte after them.
#[inline(always)]
fn counted(text: &mut &[u8]) -> Option<(usize, u8)> {
    let mut count = 0u32;
    loop {
        match *text.split_off_first()? {
            digit @ b'0'..=b'9' => count = count.wrapping_mul(10).wrapping_add(u32::from(digit - b'0')),
            other => return Some((count as usize, other)),
        }
    }
}

/// Part of a read, and where it lies in the window if it is aligned.
struct AlignedRun {
    read: Range<usize>,
    slot: Option<usize>,
    is_known: bool,
}

#[derive(Clone, Copy, Default)]
struct Page {
    number: u64,
    start: usize,
    end: usize,
}

struct Window {
    letters: Vec<u8>,
    pages: Vec<Page>,
    md_tag: Finder<'static>,
    /// The pieces of the current read.
    pieces: Vec<AlignedRun>,
    /// The places where its MD tag says that it differs, and the reference's letters there.
    variants: Vec<(usize, u8)>,
}

impl Window {
    fn new() -> Self {
        let (letters, pages) = (vec![0; WINDOW], vec![Page::default(); WINDOW / PAGE]);
        Self { letters, pages, md_tag: Finder::new(b"\tMD:Z:"), pieces: Vec::new(), variants: Vec::new() }
    }

    /// Finds the pieces and variants of a read of `len` bases, and from then on counts its places as known.
    #[inline(always)]
    fn place(&mut self, alignment: &Alignment, len: usize) {
        const MAX_PIECES: usize = 1 << 16;
        self.pieces.clear();
        let name = alignment.reference.iter().fold(0u32, |hash, &byte| hash.wrapping_mul(31).wrapping_add(byte.into()));
        let (mut cigar, mut position, mut done) = (alignment.cigar, alignment.position, 0);
        while let Some((count, operation)) = counted(&mut cigar).filter(|_| self.pieces.len() < MAX_PIECES) {
            let end = done + count.min(len - done);
            match operation {
                b'M' | b'=' | b'X' => {
                    while done < end {
                        let part = (end - done).min(PAGE - position as usize % PAGE);
                        self.cover(name, position, done..done + part);
                        (done, position) = (done + part, position.wrapping_add(part as u32));
                    }
                }
                b'I' | b'S' => {
                    self.pieces.push(AlignedRun { read: done..end, slot: None, is_known: false });
                    done = end;
                }
                b'D' | b'N' => position = position.wrapping_add(count as u32),
                _ => {}
            }
        }
        if done < len {
            self.pieces.push(AlignedRun { read: done..len, slot: None, is_known: false });
        }
        self.find_variants(alignment.tags);
    }

    /// Adds the pieces of `read`, which is aligned from `position` on, within one page.
    #[inline(always)]
    fn cover(&mut self, name: u32, position: u32, read: Range<usize>) {
        let (number, start) = (u64::from(name) << 32 | u64::from(position / PAGE as u32), position as usize % WINDOW);
        let (page, end) = (&mut self.pages[start / PAGE], start + read.len());
        if page.number != number || start > page.end || end < page.start {
            *page = Page { number, start, end: start };
        }
        let (known_start, known_end) = (page.start.max(start), page.end.min(end));
        for (from, to, is_known) in
            [(start, known_start, false), (known_start, known_end, true), (known_end, end, false)]
        {
            if from < to {
                let read = read.start + (from - start)..read.start + (to - start);
                self.pieces.push(AlignedRun { read, slot: Some(from), is_known });
            }
        }
        (page.start, page.end) = (page.start.min(start), page.end.max(end));
    }

    #[inline(always)]
    fn find_variants(&mut self, tags: &[u8]) {
        self.variants.clear();
        let Some(tag) = self.md_tag.find(tags) else { return };
        let mut text = &tags[tag + self.md_tag.needle().len()..];
        let mut aligned = self.pieces.iter().filter(|piece| piece.slot.is_some()).map(|piece| piece.read.clone());
        let (mut piece, mut skip) = (0..0, 0usize);
        while let Some((count, letter @ (b'^' | b'A'..=b'Z'))) = counted(&mut text) {
            skip = skip.saturating_add(count);
            if letter == b'^' {
                text = &text[text.iter().take_while(|byte| byte.is_ascii_uppercase()).count()..];
                continue;
            }
            while skip >= piece.len() {
                skip -= piece.len();
                let Some(next) = aligned.next() else { return };
                piece = next;
            }
            self.variants.push((piece.start + skip, letter));
            (piece.start, skip) = (piece.start + skip + 1, 0);
        }
    }
}

pub(super) struct Predictor {
    window: Window,
    read: Vec<u8>,
    /// A read's letter at each variant.
    variants: Vec<u8>,
    misses: MissWriter,
}

impl Predictor {
    pub(super) fn new() -> Self {
        Self { window: Window::new(), read: vec![], variants: vec![], misses: MissWriter::default() }
    }

    /// Sends what is new in `bases` to `packer`.
    #[inline(always)]
    pub(super) fn put(&mut self, alignment: &Alignment, bases: &[u8], packer: &mut Packer) {
        self.window.place(alignment, bases.len());
        self.read.clear();
        self.read.extend_from_slice(bases);
        for &(at, reference) in &self.window.variants {
            self.variants.push(relative(std::mem::replace(&mut self.read[at], reference), reference));
        }
        for piece in &self.window.pieces {
            let letters = &self.read[piece.read.clone()];
            let Some(slot) = piece.slot else {
                packer.push(letters);
                continue;
            };
            let known = &mut self.window.letters[slot..][..letters.len()];
            if piece.is_known {
                self.misses.mend(known, letters);
            } else {
                packer.push(letters);
                known.copy_from_slice(letters);
            }
        }
    }

    pub(super) fn finish(self, streams: &mut Vec<Stream>) {
        streams.push(Stream::new(Content::Text, self.variants));
        self.misses.finish(streams);
    }
}

pub(super) struct Restorer<'a> {
    window: Window,
    variants: Cursor<'a>,
    misses: MissReader<'a>,
}

impl<'a> Restorer<'a> {
    pub(super) fn new(sources: &mut Sources<'a>) -> Result<Self, Fault> {
        Ok(Self { window: Window::new(), variants: sources.take()?, misses: MissReader::new(sources)? })
    }

    #[inline(always)]
    pub(super) fn fill(&mut self, alignment: &Alignment, read: &mut [u8], bases: &mut Unpacker) -> Result<(), Fault> {
        self.window.place(alignment, read.len());
        for piece in &self.window.pieces {
            let letters = &mut read[piece.read.clone()];
            let Some(slot) = piece.slot else {
                bases.fill(letters)?;
                continue;
            };
            let known = &mut self.window.letters[slot..][..letters.len()];
            if piece.is_known {
                self.misses.mend(known)?;
            } else {
                bases.fill(known)?;
            }
            letters.copy_from_slice(known);
        }
        for &(at, reference) in &self.window.variants {
            read[at] = relative(self.variants.byte()?, reference);
        }
        Ok(())
    }
}
