//! The strings of fields, each written once. The random part of an id is packed, and only its shape is text.

use crate::codec::kinds::Sink;
use crate::wire::Fault;
use crate::wire::bits::{BitReader, BitWriter};
use crate::wire::bytes::Cursor;

// FROZEN
/// A string that starts with one of these numbers is an id in that alphabet, counting from 1. 0 escapes any other.
const ALPHABETS: [&[u8]; 4] = [
    b"ACGT",
    b"0123456789abcdef",
    b"0123456789ABCDEF",
    b"ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789-_",
];
const BASES: usize = 0;
const BASE64: usize = 3;
/// In a shape, stands for a packed character.
const PACKED: u8 = b'#';
const ABSENT: u8 = u8::MAX;

static PLACES: [[u8; 256]; ALPHABETS.len()] = {
    let (mut places, mut index) = ([[ABSENT; 256]; ALPHABETS.len()], 0);
    while index < ALPHABETS.len() * 64 {
        let (alphabet, place) = (index / 64, index % 64);
        if place < ALPHABETS[alphabet].len() {
            places[alphabet][ALPHABETS[alphabet][place] as usize] = place as u8;
        }
        index += 1;
    }
    places
};

/// The alphabet in which `word` looks like a random id.
fn alphabet_of(word: &[u8]) -> Option<usize> {
    if word.len() < 6 {
        return None;
    }
    let fits = |alphabet: usize| word.iter().all(|&byte| PLACES[alphabet][usize::from(byte)] != ABSENT || byte == b'-');
    let alphabet = (0..ALPHABETS.len()).find(|&alphabet| fits(alphabet))?;
    let class = |byte: u8| u8::from(byte.is_ascii_lowercase()) + 2 * u8::from(byte.is_ascii_uppercase());
    let count = |test: fn(&u8) -> bool| word.iter().copied().filter(test).count();
    let is_random = match alphabet {
        BASES => true,
        _ if word.len() < 16 => false,
        // Names change between digits, small letters and capitals far less often than chance does.
        BASE64 => {
            let changes = word.windows(2).filter(|pair| class(pair[0]) != class(pair[1])).count();
            5 * changes >= 2 * word.len()
                && 8 * count(u8::is_ascii_uppercase).min(count(u8::is_ascii_lowercase)) >= word.len()
        }
        _ => count(u8::is_ascii_alphabetic) > 0 && word.len() > 16 || count(u8::is_ascii_alphabetic) > 3,
    };
    is_random.then_some(alphabet)
}

#[inline(always)]
pub(super) fn is_id(word: &[u8]) -> bool {
    word.len() >= 16 && alphabet_of(word).is_some()
}

/// Whether the character at `at` of an id has so few values that text is cheaper: a UUID's version and variant, and
/// the padding at the end of base64.
fn is_skewed(id: &[u8], alphabet: usize, at: usize) -> bool {
    match alphabet {
        BASE64 => at + 1 == id.len() && !id.len().is_multiple_of(4),
        _ => id.len() == 36 && (at == 14 || at == 19),
    }
}

/// The text of `strings`, a line each, and their packed characters.
pub(super) fn write<'a>(strings: impl Iterator<Item = &'a [u8]>) -> (Vec<u8>, Vec<u8>) {
    let (mut text, mut packed) = (Vec::new(), BitWriter::default());
    for string in strings {
        if let Some(alphabet) = alphabet_of(string) {
            text.push(alphabet as u8 + 1);
            for (at, &byte) in string.iter().enumerate() {
                let place = PLACES[alphabet][usize::from(byte)];
                if place == ABSENT || is_skewed(string, alphabet, at) {
                    text.push(byte);
                } else {
                    text.push(PACKED);
                    packed.put(place.into(), ALPHABETS[alphabet].len().ilog2());
                }
            }
        } else {
            text.extend(string.first().is_some_and(|&first| usize::from(first) <= ALPHABETS.len()).then_some(0));
            text.extend_from_slice(string);
        }
        text.push(b'\n');
    }
    (text, packed.finish())
}

/// Puts the next string of `text`.
pub(super) fn read(text: &mut Cursor, packed: &mut BitReader, sink: &mut Sink) -> Result<(), Fault> {
    match text.until(b'\n')? {
        [0, string @ ..] => sink.put(string),
        [number, shape @ ..] if usize::from(*number) <= ALPHABETS.len() => {
            let alphabet = ALPHABETS[usize::from(*number) - 1];
            for (target, &byte) in sink.claim(shape.len())?.iter_mut().zip(shape) {
                *target = if byte == PACKED { alphabet[packed.take(alphabet.len().ilog2()) as usize] } else { byte };
            }
            Ok(())
        }
        string => sink.put(string),
    }
}
