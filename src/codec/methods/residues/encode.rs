//! Finds the matches, and codes them and the literals that they leave.

use std::cmp::Reverse;

use super::finder::{Match, SeedFinder};
use super::format::{Alphabet, Model};
use crate::codec::entropy::rans::Encoder;
use crate::codec::entropy::{context_tables, entropy_bits, histogram};
use crate::codec::level::Level;
use crate::simd::{Kernel, Vector, dispatch};
use crate::wire::bytes::{common_prefix, put_size, put_sized};

/// Appends the coded form of `bytes`, which are not empty. `work` has a word for every two of them.
pub(super) fn encode(bytes: &[u8], level: &Level, work: &mut [u32], out: &mut Vec<u8>) {
    let counts = histogram(bytes);
    let mut residues: Vec<u8> = (0..=255).filter(|&residue| counts[usize::from(residue)] > 0).collect();
    residues.sort_by_key(|&residue| Reverse(counts[usize::from(residue)]));
    let (alphabet, quarter_bits) = (Alphabet::new(&residues), 4 * entropy_bits(&counts) / bytes.len() as u64);
    let matches = dispatch(SeedFinder::new(bytes, quarter_bits as isize, level, work));

    let literals: &mut [u16] = bytemuck::must_cast_slice_mut(work);
    let (coded, count) = dispatch(Encode { bytes, matches: &matches, alphabet: &alphabet, literals });
    put_sized(out, &residues);
    put_sized(out, &coded);
    put_size(out, count);
    context_tables::encode(&alphabet, &mut literals[..count], out);
}

/// Gives the coded `matches`, and how many symbols it left in `literals`.
struct Encode<'a> {
    bytes: &'a [u8],
    matches: &'a [Match],
    alphabet: &'a Alphabet,
    literals: &'a mut [u16],
}

impl Kernel for Encode<'_> {
    type Output = (Vec<u8>, usize);

    #[inline(always)]
    fn run<V: Vector>(self) -> Self::Output {
        let Self { bytes, matches, alphabet, literals } = self;
        let (mut model, mut encoder, mut done, mut count) = (Model::new(), Encoder::new(), 0, 0);
        let last = Match { start: bytes.len(), end: bytes.len(), distance: 0 };
        for &Match { start, end, distance } in matches.iter().chain([&last]) {
            for (literal, &residue) in literals[count..].iter_mut().zip(&bytes[done..start]) {
                *literal = alphabet.symbols[usize::from(residue)].into();
            }
            count += model.literals::<V>(&mut encoder, start - done);
            if start == end {
                break;
            }
            model.start::<V>(&mut encoder, distance, end - start);
            done = start;
            while done < end {
                let run = common_prefix(&bytes[done..end], &bytes[done - distance..]);
                done += model.run::<V>(&mut encoder, end - done, run);
                if done < end {
                    let symbol = alphabet.symbols[usize::from(bytes[done])];
                    model.substitute::<V>(&mut encoder, bytes[done - distance], symbol);
                    done += 1;
                }
            }
        }
        let mut coded = Vec::new();
        encoder.finish(&mut coded);
        (coded, count)
    }
}
