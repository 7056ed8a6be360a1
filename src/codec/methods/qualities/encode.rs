//! Chooses the hints and the alphabet, and codes the lengths and the scores.

use super::classes::Classes;
use super::format::{BY_BASES, Head, MIXED, write_hints};
use super::mixed;
use crate::codec::entropy::rans::Encoder;
use crate::codec::entropy::{context_tables, histogram};
use crate::simd::dispatch;
use crate::wire::bytes::{Cursor, put_size, put_sized};

/// In reads this long on average, the place says little.
const LONG_READ: usize = 500;

/// Appends the coded form of `stream`, which is not empty. `bases` are the reads' packed bases, or empty. `work` has
/// a word for every two bytes of `stream`.
pub(crate) fn encode(stream: &[u8], bases: &[u8], mixed: bool, work: &mut [u32], out: &mut Vec<u8>) {
    let mut rest = Cursor(stream);
    let (lengths, scores) = rest.sized().map_or((&[][..], stream), |lengths| (lengths, rest.0));
    let reads = lengths.iter().filter(|&&byte| byte < 0x80).count();
    let by_bases = !bases.is_empty() && scores.len() / LONG_READ > reads;
    out.push(if by_bases { BY_BASES } else { 0 } | if mixed { MIXED } else { 0 });

    let mut head = stream[..stream.len() - scores.len()].to_vec();
    let (mut coder, mut coded) = (Encoder::new(), Vec::new());
    dispatch(Head { coder: &mut coder, head: &mut head });
    coder.finish(&mut coded);
    put_size(out, head.len());
    put_sized(out, &coded);
    if scores.is_empty() {
        return;
    }

    let counts = histogram(scores);
    let mut alphabet: Vec<u8> = (0..=255).filter(|&score| counts[usize::from(score)] > 0).collect();
    if mixed {
        alphabet.sort_by_key(|&score| std::cmp::Reverse(counts[usize::from(score)]));
    }
    put_sized(out, &alphabet);
    let mut symbols = [0; 256];
    for (symbol, &score) in (0..).zip(&alphabet) {
        symbols[usize::from(score)] = symbol;
    }
    let items: &mut [u16] = &mut bytemuck::must_cast_slice_mut(work)[..scores.len()];
    write_hints(&head, by_bases.then_some(bases), items);
    for (item, &score) in items.iter_mut().zip(scores) {
        *item = *item << 8 | symbols[usize::from(score)];
    }
    if mixed {
        mixed::encode(&alphabet, items, out);
    } else {
        context_tables::encode(&Classes::design(&alphabet, by_bases, items, out), items, out);
    }
}
