//! The coder of quality scores.
//!
//! Its stream is the reads' lengths, as one sized string of varints, and then all their scores. Each score has a hint:
//! its place in its read, or for long reads the bases around it.

mod classes;
mod mixed;

use super::bases::ahead;
use crate::codec::entropy::mixer::{Pace, Table};
use crate::codec::entropy::rans::{Coder, Decoder, Encoder};
use crate::codec::entropy::{context_tables, histogram, mixer};
use crate::simd::{Kernel, Vector, dispatch};
use crate::wire::bytes::{Cursor, put_size, put_sized};
use crate::wire::{Fault, ensure};
use classes::Classes;

/// Flags in the first byte.
const BY_BASES: u8 = 1;
const MIXED: u8 = 2;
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

/// Fills `stream` from what `encode` wrote.
pub(crate) fn decode(coded: &[u8], bases: &[u8], stream: &mut [u8]) -> Result<(), Fault> {
    let mut coded = Cursor(coded);
    let flags = coded.byte()?;
    if flags > BY_BASES | MIXED {
        return Err(Fault::Newer("model of qualities"));
    }
    let (head, scores) = stream.split_at_mut(coded.size(stream.len())?);
    let mut coder = Decoder::new(coded.sized()?)?;
    dispatch(Head { coder: &mut coder, head });
    coder.finish()?;
    if scores.is_empty() {
        return ensure(coded.is_empty(), "a stream has bytes left over");
    }

    let (alphabet, by_bases) = (coded.sized()?, flags & BY_BASES != 0);
    ensure((1..=256).contains(&alphabet.len()), "an alphabet has an impossible size")?;
    write_hints(head, by_bases.then_some(bases), scores);
    if flags & MIXED != 0 {
        mixed::decode(alphabet, coded, scores)
    } else {
        context_tables::decode(&Classes::read(alphabet, by_bases, &mut coded)?, coded, scores)
    }
}

/// Gives each score its place in its read, up to 255, or else four of `bases`: the one before its own, and on.
fn write_hints<T: From<u8> + Copy>(head: &[u8], bases: Option<&[u8]>, mut hints: &mut [T]) {
    if let Some(bases) = bases {
        let (groups, tail) = hints.as_chunks_mut::<16>();
        let around = |at: usize| at.checked_sub(1).map_or(ahead(bases, 0) << 2, |before| ahead(bases, before));
        let spread = |word: u64| std::array::from_fn(|place| T::from((word >> (2 * place)) as u8));
        for (index, group) in groups.iter_mut().enumerate() {
            *group = spread(around(16 * index));
        }
        return tail.copy_from_slice(&spread(around(16 * groups.len()))[..tail.len()]);
    }
    let places: [T; 255] = std::array::from_fn(|place| T::from(place as u8));
    let mut lengths = Cursor(Cursor(head).sized().unwrap_or_default());
    while let Ok(len) = lengths.size(hints.len()) {
        let read;
        (read, hints) = hints.split_at_mut(len);
        let (early, late) = read.split_at_mut(len.min(places.len()));
        early.copy_from_slice(&places[..early.len()]);
        late.fill(T::from(255));
    }
    hints.fill(T::from(255));
}

/// Codes the bytes before the scores, a half at a time.
struct Head<'a, C> {
    coder: &'a mut C,
    head: &'a mut [u8],
}

impl<C: Coder> Kernel for Head<'_, C> {
    type Output = ();

    #[inline(always)]
    fn run<V: Vector>(self) {
        const PACE: Pace = Pace::new(2000, 60);
        let mut by_kind = Table::<64>::new(PACE.even());
        let mut by_last = Table::<{ 256 * 17 }>::new(PACE.blank());
        let mut last = 0;
        for byte in self.head {
            let (mut node, mut value) = (0, 0);
            for shift in [4, 0] {
                let rows = [(by_kind.row(last / 128 * 17 + node), PACE), (by_last.row(last * 17 + node), PACE)];
                value = value << 4 | mixer::code::<V, 2>(self.coder, rows, usize::from(*byte >> shift & 15));
                node = 1 + value;
            }
            (*byte, last) = (value as u8, value);
        }
    }
}
