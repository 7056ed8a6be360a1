//! Letters of DNA or RNA to two bits each and back. Case, U for T and all other bytes are kept aside.

use crate::codec::kinds::{Content, Sources, Stream};
use crate::codec::methods::bases;
use crate::simd::{AsciiSet, Kernel, Vector, dispatch};
use crate::wire::bytes::{Cursor, put_size};
use crate::wire::{Fault, ensure};

/// Letters pass through a buffer that stays in the cache.
const BUFFER: usize = 16 << 10;

// FROZEN
const LOWER: u8 = 0x20;

// FROZEN
/// The letters of the four codes. Bits 1 and 2 of each letter are its code.
const fn alphabet(lower: bool, uracil: bool) -> [u8; 4] {
    let case = if lower { LOWER } else { 0 };
    [b'A' | case, b'C' | case, (b'T' + uracil as u8) | case, b'G' | case]
}

// FROZEN
/// Renames A, C, T and G by how they differ from `reference`, so that a transition looks the same from any base. Done
/// twice, it gives `letter` again.
#[inline(always)]
pub(crate) fn relative(letter: u8, reference: u8) -> u8 {
    let is_base = b"ACTG"[usize::from(letter >> 1 & 3)] == letter;
    if is_base { b"ACTG"[usize::from((letter ^ reference) >> 1 & 3)] } else { letter }
}

/// Whether nearly all of `letters` are bases or N.
pub(crate) fn are_bases(letters: &[u8]) -> bool {
    let is_base = |&&letter: &&u8| matches!(letter | LOWER, b'a' | b'c' | b'g' | b't' | b'u' | b'n');
    letters.iter().filter(is_base).count() * 8 >= letters.len() * 7
}

/// A state that is off at first, as the distances between the places where it changes.
#[derive(Default)]
struct Switch {
    is_on: bool,
    changed_at: usize,
    distances: Vec<u8>,
}

impl Switch {
    fn set(&mut self, at: usize, is_on: bool) {
        if is_on != self.is_on {
            put_size(&mut self.distances, at - self.changed_at);
            (self.is_on, self.changed_at) = (is_on, at);
        }
    }
}

/// Runs of one byte that is no base.
#[derive(Default)]
struct Exceptions {
    coded: Vec<u8>,
    coded_end: usize,
    /// The run that may still grow.
    byte: u8,
    start: usize,
    end: usize,
}

impl Exceptions {
    fn add(&mut self, at: usize, byte: u8, count: usize) {
        if (at, byte) != (self.end, self.byte) {
            self.close();
            (self.byte, self.start) = (byte, at);
        }
        self.end = at + count;
    }

    fn close(&mut self) {
        if self.end > self.start {
            put_size(&mut self.coded, self.start - self.coded_end);
            self.coded.push(self.byte);
            put_size(&mut self.coded, self.end - self.start);
            self.coded_end = self.end;
        }
    }
}

#[derive(Default)]
pub(crate) struct Packer {
    waiting: Vec<u8>,
    packed: Vec<u8>,
    lower: Switch,
    uracil: Switch,
    exceptions: Exceptions,
}

impl Packer {
    /// `letters` is about the most that it will be given.
    pub(crate) fn new(letters: usize) -> Self {
        Self { packed: super::buffer(letters / 4 + 8), ..Self::default() }
    }

    #[inline(always)]
    pub(crate) fn push(&mut self, mut letters: &[u8]) {
        while let Some(part) = letters.split_off(..BUFFER - self.waiting.len()) {
            self.waiting.extend_from_slice(part);
            dispatch(&mut *self);
        }
        self.waiting.extend_from_slice(letters);
    }

    /// Appends four streams, of which the packed bases are the last.
    pub(crate) fn finish(mut self, streams: &mut Vec<Stream>) {
        let len = self.packed.len() + self.waiting.len().div_ceil(4);
        let padding = alphabet(self.lower.is_on, false)[0];
        self.waiting.resize(self.waiting.len().next_multiple_of(32), padding);
        dispatch(&mut self);
        self.packed.truncate(len);
        self.exceptions.close();
        let asides = [self.lower.distances, self.uracil.distances, self.exceptions.coded];
        streams.extend(asides.map(|bytes| Stream::new(Content::Text, bytes)));
        streams.push(Stream::new(Content::For(bases::METHOD), self.packed));
    }
}

/// Packs the letters that wait, which are a multiple of 32.
impl Kernel for &mut Packer {
    type Output = ();

    #[inline(always)]
    fn run<V: Vector>(self) {
        const fn set(lower: bool, uracil: bool) -> AsciiSet {
            AsciiSet::EMPTY.with(&alphabet(lower, uracil))
        }
        const SETS: [[AsciiSet; 2]; 2] = [[set(false, false), set(false, true)], [set(true, false), set(true, true)]];
        for (index, group) in self.waiting.as_chunks_mut::<32>().0.iter_mut().enumerate() {
            let mut unseen = u32::MAX;
            loop {
                let usual = &SETS[usize::from(self.lower.is_on)][usize::from(self.uracil.is_on)];
                let odd = unseen & !V::member_mask(group, usual);
                if odd == 0 {
                    break;
                }
                let place = odd.trailing_zeros() as usize;
                let (at, byte, mut count) = (4 * self.packed.len() + 32 * index + place, group[place], 1);
                if let letter @ (b'a' | b'c' | b'g' | b't' | b'u') = byte | LOWER {
                    self.lower.set(at, byte & LOWER != 0);
                    if letter >= b't' {
                        self.uracil.set(at, letter == b'u');
                    }
                } else {
                    count = (V::equal_mask(group, &[byte; 32]) >> place).trailing_ones() as usize;
                    self.exceptions.add(at, byte, count);
                    group[place..place + count].fill(b'A');
                }
                unseen = (u64::MAX << (place + count)) as u32;
            }
        }
        // The product gathers the four codes in its top byte.
        let pack =
            |&four: &[u8; 4]| ((u32::from_le_bytes(four) >> 1 & 0x0303_0303).wrapping_mul(0x0104_1040) >> 24) as u8;
        let start = self.packed.len();
        self.packed.resize(start + self.waiting.len() / 4, 0);
        for (byte, four) in self.packed[start..].iter_mut().zip(self.waiting.as_chunks().0) {
            *byte = pack(four);
        }
        self.waiting.clear();
    }
}

/// Reads what a [`Switch`] wrote.
struct Changes<'a> {
    is_on: bool,
    next: usize,
    distances: Cursor<'a>,
}

impl<'a> Changes<'a> {
    fn new(distances: Cursor<'a>) -> Result<Self, Fault> {
        let mut changes = Self { is_on: true, next: 0, distances };
        changes.flip().map(|()| changes)
    }

    fn flip(&mut self) -> Result<(), Fault> {
        self.is_on = !self.is_on;
        self.next = after_gap(self.next, &mut self.distances)?;
        Ok(())
    }

    /// Applies `change` to each of `letters`, which start at `start`, where the state is on.
    fn apply(&mut self, start: usize, letters: &mut [u8], change: impl Fn(u8) -> u8) -> Result<(), Fault> {
        let mut done = 0;
        loop {
            let end = letters.len().min(self.next - start);
            if self.is_on {
                letters[done..end].iter_mut().for_each(|letter| *letter = change(*letter));
            }
            if end == letters.len() {
                return Ok(());
            }
            done = end;
            self.flip()?;
        }
    }
}

/// The place that the next of `gaps` leads to from `from`, or the farthest place if there are no more.
fn after_gap(from: usize, gaps: &mut Cursor) -> Result<usize, Fault> {
    Ok(if gaps.is_empty() { usize::MAX } else { from + gaps.size(usize::MAX - from)? })
}

pub(crate) struct Unpacker<'a> {
    lower: Changes<'a>,
    uracil: Changes<'a>,
    exceptions: Cursor<'a>,
    /// What is left of the current run of exceptions.
    run: (usize, u8, usize),
    packed: &'a [u8],
    /// Letters that are unpacked, how many of them are given out, and the place of the next to unpack.
    letters: Vec<u8>,
    given: usize,
    unpacked: usize,
}

impl<'a> Unpacker<'a> {
    pub(crate) fn new(sources: &mut Sources<'a>) -> Result<Self, Fault> {
        let (lower, uracil) = (Changes::new(sources.take()?)?, Changes::new(sources.take()?)?);
        let (exceptions, packed) = (sources.take()?, sources.take()?.0);
        Ok(Self { lower, uracil, exceptions, run: (0, 0, 0), packed, letters: Vec::new(), given: 0, unpacked: 0 })
    }

    /// Fills `target` with the next letters.
    #[inline(always)]
    pub(crate) fn fill(&mut self, mut target: &mut [u8]) -> Result<(), Fault> {
        while target.len() > self.letters.len() - self.given {
            let part;
            (part, target) = target.split_at_mut(self.letters.len() - self.given);
            part.copy_from_slice(&self.letters[self.given..]);
            self.unpack()?;
        }
        target.copy_from_slice(&self.letters[self.given..][..target.len()]);
        self.given += target.len();
        Ok(())
    }

    fn unpack(&mut self) -> Result<(), Fault> {
        static LETTERS: [[u8; 4]; 256] = {
            let (mut letters, mut index) = ([[0; 4]; 256], 0);
            while index < 4 * 256 {
                letters[index / 4][index % 4] = alphabet(false, false)[(index / 4) >> (index % 4 * 2) & 3];
                index += 1;
            }
            letters
        };
        ensure(!self.packed.is_empty(), "the bases end early")?;
        let bytes;
        (bytes, self.packed) = self.packed.split_at(self.packed.len().min(BUFFER / 4));
        self.letters.resize(4 * bytes.len(), 0);
        for (four, &byte) in self.letters.as_chunks_mut().0.iter_mut().zip(bytes) {
            *four = LETTERS[usize::from(byte)];
        }
        let (start, end) = (self.unpacked, self.unpacked + self.letters.len());
        (self.given, self.unpacked) = (0, end);
        self.uracil.apply(start, &mut self.letters, |letter| letter + u8::from(letter == b'T'))?;
        self.lower.apply(start, &mut self.letters, |letter| letter | LOWER)?;
        while self.run.0 < end {
            let (at, byte, len) = self.run;
            let count = len.min(end - at);
            self.letters[at - start..][..count].fill(byte);
            self.run = (at + count, byte, len - count);
            if count == len {
                self.run.0 = after_gap(at + count, &mut self.exceptions)?;
                if self.run.0 != usize::MAX {
                    (self.run.1, self.run.2) = (self.exceptions.byte()?, self.exceptions.size(usize::MAX)?);
                }
            }
        }
        Ok(())
    }
}
