//! The strings of fields, each written once. The random part of an id is packed, and only its shape is text.

use crate::codec::kinds::Sink;
use crate::wire::Fault;
use crate::wire::bits::BitReader;
use crate::wire::bytes::Cursor;

// FROZEN
/// A string that starts with one of these numbers is an id in that alphabet, counting from 1. 0 escapes any other.
const ALPHABETS: [&[u8]; 4] = [
    b"ACGT",
    b"0123456789abcdef",
    b"0123456789ABCDEF",
    b"ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789-_",
];
/// In a shape, stands for a packed character.
const PACKED: u8 = b'#';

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
