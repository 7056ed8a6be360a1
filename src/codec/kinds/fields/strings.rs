//! The strings that fields hold, each written once. The random part of an id is packed, and only its shape is text.

use crate::wire::bits::{BitReader, BitWriter};
use crate::wire::bytes::{Cursor, common_prefix, put_sized};
use crate::wire::{Fault, ensure};

// FROZEN
/// A string ends at a line feed. One that starts with this mark is sized instead.
const SIZED: u8 = 0;
/// The next few are ids in these alphabets, and are followed by a shape and a line feed.
const ALPHABETS: [&[u8]; 4] = [
    b"ACGT",
    b"0123456789abcdef",
    b"0123456789ABCDEF",
    b"ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789-_",
];
const LAST_MARK: u8 = ALPHABETS.len() as u8;
/// In a shape, these plus a count from 1 stand for so many packed characters, and so many of the string before.
const PACKED: u8 = 0x80;
const COPIED: u8 = 0xC0;

const BASES: usize = 0;
const BASE64: usize = 3;
const MAX_ID: usize = 63;

/// For each byte: a bit for each alphabet that it may stand in, and above those its class.
static TRAITS: [u8; 256] = {
    let (mut traits, mut index) = ([0; 256], 0);
    while index < ALPHABETS.len() * 64 {
        if index % 64 < ALPHABETS[index / 64].len() {
            let byte = ALPHABETS[index / 64][index % 64];
            traits[byte as usize] |=
                1 << (index / 64) | (byte.is_ascii_lowercase() as u8) << 4 | (byte.is_ascii_uppercase() as u8) << 5;
        }
        index += 1;
    }
    traits[b'-' as usize] = 0b1110;
    traits
};

const ABSENT: u8 = u8::MAX;

static PLACES: [[u8; 256]; ALPHABETS.len()] = {
    let (mut places, mut index) = ([[ABSENT; 256]; ALPHABETS.len()], 0);
    while index < ALPHABETS.len() * 64 {
        if index % 64 < ALPHABETS[index / 64].len() {
            places[index / 64][ALPHABETS[index / 64][index % 64] as usize] = (index % 64) as u8;
        }
        index += 1;
    }
    places
};

/// The alphabet in which `word` looks like a random id.
#[inline]
fn alphabet_of(word: &[u8]) -> Option<usize> {
    if !(6..=MAX_ID).contains(&word.len()) {
        return None;
    }
    let traits = word.iter().map(|&byte| TRAITS[usize::from(byte)]);
    let (all, any) = traits.clone().fold((15, 0), |(all, any), traits| (all & traits, any | traits));
    let is_random = match all.trailing_zeros() as usize {
        BASES => true,
        _ if word.len() < 15 => false,
        // Names change between digits, small letters and capitals far less often than chance does.
        BASE64 => {
            let changes =
                traits.clone().zip(traits.clone().skip(1)).filter(|(one, next)| one >> 4 != next >> 4).count();
            let capitals = traits.filter(|traits| traits >> 5 != 0).count();
            let least = if word.iter().any(u8::is_ascii_digit) { 4 } else { 5 };
            any >> 4 == 3 && 10 * changes >= least * word.len() && 6 * capitals >= word.len()
        }
        1 | 2 => any >> 4 != 0,
        _ => false,
    };
    is_random.then_some(all.trailing_zeros() as usize)
}

#[inline(always)]
pub(super) fn is_id(word: &[u8]) -> bool {
    word.len() >= 15 && alphabet_of(word).is_some()
}

/// The text of `strings`, and their packed characters.
pub(super) fn write<'a>(strings: impl Iterator<Item = &'a [u8]>) -> (Vec<u8>, Vec<u8>) {
    let (mut text, mut packed, mut before) = (Vec::new(), BitWriter::default(), &[][..]);
    for string in strings {
        if let Some(alphabet) = alphabet_of(string) {
            text.push(alphabet as u8 + 1);
            write_id(string, alphabet, before, &mut text, &mut packed);
            text.push(b'\n');
        } else if string.first().is_some_and(|&first| first <= LAST_MARK) || string.contains(&b'\n') {
            text.push(SIZED);
            put_sized(&mut text, string);
        } else {
            text.extend_from_slice(string);
            text.push(b'\n');
        }
        before = string;
    }
    (text, packed.finish())
}

fn write_id(id: &[u8], alphabet: usize, before: &[u8], text: &mut Vec<u8>, packed: &mut BitWriter) {
    // An id that is much like the last is made of a time, a machine and a counter, and is not random.
    let shared = id.iter().zip(before).filter(|(own, other)| own == other).count();
    if alphabet != BASES && 2 * shared > id.len() + 4 * id.iter().filter(|&&byte| byte == b'-').count() {
        let mut at = 0;
        while at < id.len() {
            let len = common_prefix(&id[at..], before.get(at..).unwrap_or_default());
            text.push(if len > 1 { COPIED + len as u8 } else { id[at] });
            at += len.max(1);
        }
        return;
    }
    // Some characters have so few values that text is cheaper: the version and variant of a UUID, in hex or in base64,
    // and the last character of base64, which is partly padding.
    let skewed: u64 = match (alphabet, id.len()) {
        (BASE64, len) if len % 4 != 0 => 1 << (len - 1),
        (_, 36) => 1 << 14 | 1 << 19,
        _ => 0,
    };
    let (bits, mut run, mut word, mut word_len) = (ALPHABETS[alphabet].len().ilog2(), 0, 0, 0);
    for (at, &byte) in id.iter().enumerate() {
        let place = PLACES[alphabet][usize::from(byte)];
        if place == ABSENT || skewed >> at & 1 != 0 {
            text.extend((run > 0).then_some(PACKED + std::mem::take(&mut run)).into_iter().chain([byte]));
            continue;
        }
        (run, word, word_len) = (run + 1, word | u64::from(place) << word_len, word_len + bits);
        if word_len >= 48 {
            packed.put(std::mem::take(&mut word), std::mem::take(&mut word_len));
        }
    }
    packed.put(word, word_len);
    text.extend((run > 0).then_some(PACKED + run));
}

/// All of a block's strings, one after another.
pub(super) struct Dictionary {
    /// Padded, so that the last can be copied a whole vector at a time too.
    pub text: Vec<u8>,
    /// Where each string starts, and where the last one ends.
    pub bounds: Vec<u32>,
}

impl Dictionary {
    /// Reads what `write` gave, which holds at most `max_count` strings of `max_len` bytes in all.
    pub(super) fn read(mut coded: Cursor, packed: &[u8], max_count: usize, max_len: usize) -> Result<Self, Fault> {
        let text = Vec::with_capacity((coded.0.len() + 2 * packed.len()).min(max_len) + 64);
        let (Self { mut text, mut bounds }, mut packed, mut before) =
            (Self { text, bounds: vec![0] }, BitReader::new(packed), 0);
        while let Some(&first) = coded.0.first() {
            let start = text.len();
            coded.take(usize::from(first <= LAST_MARK))?;
            match first {
                SIZED => text.extend_from_slice(coded.sized()?),
                1..=LAST_MARK => {
                    let shape = coded.until(b'\n')?;
                    ensure(shape.len() <= MAX_ID, "an id is too long")?;
                    read_id(shape, ALPHABETS[usize::from(first) - 1], before, &mut packed, &mut text)?;
                }
                _ => text.extend_from_slice(coded.until(b'\n')?),
            }
            ensure(bounds.len() <= max_count && text.len() <= max_len, "there are too many strings")?;
            bounds.push(text.len() as u32);
            before = start;
        }
        text.extend_from_slice(&[0; 64]);
        Ok(Self { text, bounds })
    }
}

/// Appends an id to `text`, in which the string before it starts at `before`.
#[inline]
fn read_id(
    shape: &[u8],
    alphabet: &[u8],
    before: usize,
    packed: &mut BitReader,
    text: &mut Vec<u8>,
) -> Result<(), Fault> {
    let (start, bits) = (text.len(), alphabet.len().ilog2());
    for &byte in shape {
        let (at, count) = (text.len(), usize::from(byte % 64));
        match byte {
            COPIED.. => {
                let source = at - (start - before);
                ensure(source + count <= start, "an id copies more than there is")?;
                text.extend_from_within(source..source + count);
            }
            PACKED.. => {
                for done in (0..count).step_by(8) {
                    let word = packed.take(bits * (count - done).min(8) as u32);
                    let place = |at: usize| (word >> (bits as usize * at)) as usize & (alphabet.len() - 1);
                    text.extend_from_slice(&std::array::from_fn::<u8, 8, _>(|at| alphabet[place(at)]));
                }
                text.truncate(at + count);
            }
            _ => text.push(byte),
        }
    }
    Ok(())
}
