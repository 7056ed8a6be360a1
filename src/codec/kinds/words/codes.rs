//! Frequent words as codes of one or two bytes from 0x80.
//!
//! A word is a run of letters, or of spaces. Codes are given out in alphabetical order, so that like contexts still sort
//! together.

use std::cmp::Reverse;
use std::hint::select_unpredictable;

use hashbrown::HashMap;

use crate::codec::kinds::Sink;
use crate::os::memory::resize_scratch;
use crate::simd::{AsciiSet, Kernel, Vector, dispatch};
use crate::wire::bytes::{Cursor, window};
use crate::wire::{Fault, GOLDEN_64, ensure};

const ASCII: AsciiSet = AsciiSet::EMPTY.with_range(0, 0x7F);
const LETTERS: AsciiSet = AsciiSet::EMPTY.with_range(b'a', b'z').with_range(b'A', b'Z');
const SPACES: AsciiSet = AsciiSet::EMPTY.with(b" ");

// FROZEN
const MAX_WORD: usize = 13;
/// Codes from here up take a second byte. After the last, that byte stands for itself.
const FIRST_LEAD: u8 = 0xE0;
const ESCAPE: u8 = 0xFF;
const SHORT_CODES: usize = FIRST_LEAD as usize - 0x80;
const LONG_CODES: usize = (ESCAPE - FIRST_LEAD) as usize * 256;

/// A rarer word would not pay for its place in the dictionary, or in a long text for the context that its code hides.
const MIN_USES: usize = 64;
const MAX_BYTES_PER_USE: usize = 200_000;
const SLOT_BITS: u32 = 15;
/// Coded bytes that are expanded after one check for room.
const BATCH: usize = 128;

/// A word's letters, padded with zeros. A word that is too long has a key that no other word has.
type Key = u128;

/// For each length, the bits of a key.
static MASKS: [Key; MAX_WORD + 2] = {
    let (mut masks, mut len) = ([0; MAX_WORD + 2], 0);
    while len < masks.len() {
        masks[len] = (1 << (8 * len)) - 1;
        len += 1;
    }
    masks
};

fn letters(key: Key) -> impl Iterator<Item = u8> {
    key.to_le_bytes().into_iter().take_while(|&letter| letter != 0)
}

#[inline(always)]
fn slot(key: Key) -> usize {
    ((key as u64 ^ ((key >> 64) as u64).wrapping_mul(31)).wrapping_mul(GOLDEN_64) >> (64 - SLOT_BITS)) as usize
}

/// One bit for each of the 64 bytes at `at` that is in `set`.
#[inline(always)]
fn members<V: Vector>(text: &[u8], at: usize, set: &AsciiSet) -> u64 {
    u64::from(V::member_mask(&window(text, at), set)) | u64::from(V::member_mask(&window(text, at + 32), set)) << 32
}

/// One bit for each of the 64 bytes at `at` that is in the same word as the byte after it.
#[inline(always)]
fn continued<V: Vector>(text: &[u8], at: usize) -> u64 {
    let letters = members::<V>(text, at, &LETTERS) & members::<V>(text, at + 1, &LETTERS);
    letters | members::<V>(text, at, &SPACES) & members::<V>(text, at + 1, &SPACES)
}

/// Calls `visit` with the start, length and key of each word of two bytes or more, and of each byte from 0x80, which
/// has the length 1.
#[inline(always)]
fn for_each_word<V: Vector>(text: &[u8], mut visit: impl FnMut(usize, usize, Key)) {
    let (mut in_word, mut far) = (0, continued::<V>(text, 0));
    for base in (0..text.len()).step_by(64) {
        let near = std::mem::replace(&mut far, continued::<V>(text, base + 64));
        let both = u128::from(far) << 64 | u128::from(near);
        let mut starts = near & !(near << 1 | in_word) | !members::<V>(text, base, &ASCII);
        in_word = near >> 63;
        while starts != 0 {
            let offset = starts.trailing_zeros();
            let (start, len) = (base + offset as usize, 1 + ((both >> offset) as u64).trailing_ones() as usize);
            visit(start, len, Key::from_le_bytes(window(text, start)) & MASKS[len.min(MAX_WORD + 1)]);
            starts &= starts - 1;
        }
    }
}

/// The dictionary, and `text` in its codes.
pub(super) fn encode(text: &[u8]) -> (Vec<u8>, Vec<u8>) {
    dispatch(Encode(text))
}

struct Encode<'a>(&'a [u8]);

impl Kernel for Encode<'_> {
    type Output = (Vec<u8>, Vec<u8>);

    #[inline(always)]
    fn run<V: Vector>(self) -> Self::Output {
        let text = self.0;
        let (dictionary, table) = assign_codes(frequent_words::<V>(text));
        let escapes: usize =
            text.chunks(255).map(|part| usize::from(part.iter().map(|byte| byte >> 7).sum::<u8>())).sum();
        let (mut coded, mut end, mut done) = (Vec::new(), 0, 0);
        resize_scratch(&mut coded, text.len() + escapes + 32);
        let room = &mut coded[..];
        for_each_word::<V>(
            text,
            #[inline(always)]
            |start, len, key| {
                if start - done <= 32 {
                    room[end..end + 32].copy_from_slice(&window::<32>(text, done));
                } else {
                    room[end..end + start - done].copy_from_slice(&text[done..start]);
                }
                end += start - done;
                if len == 1 {
                    room[end] = ESCAPE;
                    (end, done) = (end + 1, start);
                    return;
                }
                let entry = table[slot(key)];
                let (code, is_known) = ((entry >> 112) as u16, entry & MASKS[MAX_WORD + 1] == key);
                room[end..end + 2].copy_from_slice(&code.to_le_bytes());
                end += usize::from(is_known) * (1 + usize::from(code as u8 >= FIRST_LEAD));
                done = select_unpredictable(is_known, start + len, start);
            },
        );
        coded.truncate(end);
        coded.extend_from_slice(&text[done..]);
        (dictionary, coded)
    }
}

/// The words that pay for a code, the most frequent first, judging by a sample.
#[inline(always)]
fn frequent_words<V: Vector>(text: &[u8]) -> Vec<Key> {
    let (step, mut counts) = ((text.len() >> 17).clamp(1, 16), HashMap::<Key, usize>::new());
    for piece in text.chunks(1024).step_by(step) {
        for_each_word::<V>(piece, |_, len, key| {
            if (2..=MAX_WORD).contains(&len) && counts.len() < 1 << 16 {
                *counts.entry(key).or_default() += step;
            }
        });
    }
    let least = MIN_USES.max(text.len() / MAX_BYTES_PER_USE);
    let mut words: Vec<_> = counts.into_iter().filter(|&(_, uses)| uses >= least).collect();
    words.sort_unstable_by_key(|&(key, uses)| (Reverse(uses), key));
    words.into_iter().map(|(key, _)| key).collect()
}

/// The dictionary, and a table with each word's code above its key. A word whose slot is taken gets no code.
fn assign_codes(words: Vec<Key>) -> (Vec<u8>, Box<[u128; 1 << SLOT_BITS]>) {
    let mut table: Box<[u128; 1 << SLOT_BITS]> = bytemuck::zeroed_box();
    let mut kept = Vec::new();
    for key in words {
        let gains = kept.len() < SHORT_CODES || key > MASKS[2];
        if gains && kept.len() < SHORT_CODES + LONG_CODES && table[slot(key)] == 0 {
            table[slot(key)] = key;
            kept.push(key);
        }
    }
    let short = kept.len().min(SHORT_CODES);
    kept[..short].sort_unstable_by_key(|key| key.swap_bytes());
    kept[short..].sort_unstable_by_key(|key| key.swap_bytes());
    let mut dictionary = Vec::new();
    for (number, key) in kept.into_iter().enumerate() {
        let code = match number.checked_sub(SHORT_CODES) {
            None => 0x80 + number,
            Some(long) => (long % 256) << 8 | (usize::from(FIRST_LEAD) + long / 256),
        };
        table[slot(key)] |= (code as u128) << 112;
        dictionary.extend(letters(key).chain(*b"\n"));
    }
    (dictionary, table)
}

/// Fills `sink` from what `encode` gave.
pub(super) fn decode(mut dictionary: Cursor, coded: &[u8], mut sink: Sink) -> Result<(), Fault> {
    // A page for first bytes, and one for what follows each lead. An entry is its text, and last its length.
    let mut pages = vec![[0u8; 16]; 256 * (2 + usize::from(ESCAPE - FIRST_LEAD))];
    let escaped = pages.len() - 256;
    for (entry, byte) in (0..0x80).chain(escaped..escaped + 256).map(|entry| (entry, entry as u8)) {
        (pages[entry][0], pages[entry][15]) = (byte, 1);
    }
    for entry in (0x80..FIRST_LEAD.into()).chain(256..escaped) {
        let word = if dictionary.is_empty() { break } else { dictionary.until(b'\n')? };
        ensure(word.len() <= MAX_WORD, "a word is too long")?;
        pages[entry][..word.len()].copy_from_slice(word);
        pages[entry][15] = word.len() as u8;
    }
    // Every byte is one fixed-size copy, of nothing if it is a lead, so the loop has no branch to mispredict.
    let mut page = 0;
    for bytes in coded.chunks(BATCH) {
        sink.put_with::<{ 16 * BATCH + 16 }>(|room| {
            let mut len = 0;
            for &byte in bytes {
                let entry = &pages[256 * page + usize::from(byte)];
                room[len % (16 * BATCH)..][..16].copy_from_slice(entry);
                len += usize::from(entry[15] % 16);
                page = select_unpredictable(page == 0, usize::from(byte.saturating_sub(FIRST_LEAD - 1)), 0);
            }
            len
        })?;
    }
    sink.finish()
}
