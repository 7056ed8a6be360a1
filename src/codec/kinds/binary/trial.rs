//! Guessing whether a block's data is worth the time of context mixing. All tuning, no format.

use std::borrow::Cow;

use crate::codec::context::Context;
use crate::codec::methods::{Method, mixed, patches, sorted};
use crate::codec::transform::sample::stretches;
use crate::wire::GOLDEN_64;
use crate::wire::bytes::word_at;

const SAMPLE_LEN: usize = 48 << 10;
/// Data up to this long takes under a second to mix, so a weaker sign will do.
const SHORT: usize = 4 << 20;

/// Mixing a literal takes as long as sorting ten bytes or more. Below the strong levels a block may have one for every so
/// many bytes of a full block. That admits a small database, and keeps a long run of object files near its usual speed.
const BYTES_PER_LITERAL: usize = 6;

/// Whether to try mixing on the `streams` as one.
pub(super) fn suits_mixing(streams: &[&[u8]], context: Context) -> bool {
    let len: usize = streams.iter().map(|stream| stream.len()).sum();
    let most_literals =
        if context.level.has_strong_models { usize::MAX } else { context.block_size / BYTES_PER_LITERAL };
    // Such data has literals for about half of its bytes.
    let is_short = len <= SHORT && len / 2 <= most_literals;
    len > 0 && (is_short && has_far_repeats(streams, len) || wins_on_sample(streams, len, most_literals, context))
}

fn wins_on_sample(streams: &[&[u8]], len: usize, most_literals: usize, context: Context) -> bool {
    let share = |stream: &[u8]| (SAMPLE_LEN as u64 * stream.len() as u64 / len as u64) as usize;
    let sample = streams.iter().map(|stream| stretches(stream, share(stream), 1)).collect::<Vec<_>>().concat();
    let work_lens = [mixed::METHOD, sorted::METHOD, patches::METHOD].map(|method| (method.work_len)(sample.len()));
    let (mut work, mut coded) = (vec![0; work_lens.into_iter().fold(0, usize::max)], Vec::new());
    let literals = mixed::encode(&sample, &mut work, &mut coded);
    let mut beats = |method: Method, literals: usize| {
        let other = method.code(Cow::Borrowed(&sample), &[], &mut work[..(method.work_len)(sample.len())], context);
        mixed::is_worthwhile(coded.len(), literals, other.len())
    };
    // Data with few runs is text or code, on which the sort gains more from length than a sample shows.
    let has_runs = 3 * literals <= 2 * sample.len();
    let is_affordable = literals as u64 * len as u64 / sample.len() as u64 <= most_literals as u64;
    // Mixing's lead over patches at least doubles from a sample to the whole.
    has_runs && is_affordable && beats(patches::METHOD, literals / 2) && beats(sorted::METHOD, literals)
}

/// Whether many stretches of 16 bytes were last seen too far back for a sample to hold both. Mixing finds nearly all such
/// repeats, and patches find only the long ones.
fn has_far_repeats(streams: &[&[u8]], len: usize) -> bool {
    const FAR: usize = 16 << 10;
    /// The hash picks one stretch in two to this power, so that every copy of it is picked too.
    const SPARSITY: u32 = 5;
    let bits = (len >> (SPARSITY - 1)).max(2).ilog2();
    let (mut seen, mut start, mut far, mut new) = (vec![[0u32; 2]; 1 << bits], 0, 0, 0);
    for stream in streams {
        for (at, bytes) in (start..).zip(stream.windows(16)) {
            let first = word_at(bytes, 0).wrapping_mul(GOLDEN_64).rotate_left(32);
            let hash = (first ^ word_at(bytes, 8)).wrapping_add(1).wrapping_mul(GOLDEN_64);
            if hash >> (64 - SPARSITY) == 0 {
                let (slot, print) = ((hash << SPARSITY >> (64 - bits)) as usize, (hash >> 8) as u32);
                let [source, old_print] = std::mem::replace(&mut seen[slot], [at as u32, print]);
                new += usize::from(old_print != print);
                far += usize::from(old_print == print && at - source as usize > FAR);
            }
        }
        start += stream.len();
    }
    6 * far > new
}
