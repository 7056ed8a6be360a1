//! The literals first, into the end of the stream, and then the matches between them.

use super::format::{Alphabet, Model};
use crate::codec::entropy::context_tables;
use crate::codec::entropy::rans::Decoder;
use crate::simd::{Kernel, Vector, dispatch};
use crate::wire::bytes::Cursor;
use crate::wire::{Fault, ensure};

const STRAY: &str = "a match of residues is out of range";

/// Fills `bytes` from what `encode` wrote.
pub(super) fn decode(coded: &[u8], bytes: &mut [u8]) -> Result<(), Fault> {
    let mut coded = Cursor(coded);
    let (residues, matches, count) = (coded.sized()?, coded.sized()?, coded.size(bytes.len())?);
    ensure((1..=256).contains(&residues.len()), "an alphabet has an impossible size")?;
    let (alphabet, literal) = (Alphabet::new(residues), bytes.len() - count);
    context_tables::decode(&alphabet, coded, &mut bytes[literal..])?;
    dispatch(Decode { decoder: Decoder::new(matches)?, alphabet: &alphabet, bytes, literal })
}

struct Decode<'a> {
    decoder: Decoder<'a>,
    alphabet: &'a Alphabet,
    bytes: &'a mut [u8],
    /// The place of the next literal. The output never passes it.
    literal: usize,
}

impl Kernel for Decode<'_> {
    type Output = Result<(), Fault>;

    #[inline(always)]
    fn run<V: Vector>(self) -> Self::Output {
        let Self { mut decoder, alphabet, bytes, mut literal } = self;
        let (mut model, mut done) = (Model::new(), 0);
        loop {
            let count = model.literals::<V>(&mut decoder, 0);
            ensure(count <= bytes.len() - literal, STRAY)?;
            bytes.copy_within(literal..literal + count, done);
            (done, literal) = (done + count, literal + count);
            if done == bytes.len() {
                return decoder.finish();
            }
            let (distance, len) = model.start::<V>(&mut decoder, 0, 0);
            ensure((1..=done).contains(&distance) && (1..=literal - done).contains(&len), STRAY)?;
            let end = done + len;
            // Most matches are clear of their source, so they are copied whole and then mended.
            let is_clear = distance >= len;
            if is_clear {
                bytes.copy_within(done - distance..end - distance, done);
            }
            while done < end {
                let run = model.run::<V>(&mut decoder, end - done, 0);
                ensure(run <= end - done, STRAY)?;
                if !is_clear {
                    (done..done + run).for_each(|at| bytes[at] = bytes[at - distance]);
                }
                done += run;
                if done < end {
                    let symbol = model.substitute::<V>(&mut decoder, bytes[done - distance], 0);
                    bytes[done] = alphabet.residues[usize::from(symbol)];
                    done += 1;
                }
            }
        }
    }
}
