//! What is noted of each block as it is compressed, so that a query can pass over it: its times, its genomic regions
//! and its tokens. `docs/summaries.md` specifies the bytes.
//!
//! A summary is made from its block alone, and speaks of the block as if it began and ended with a line. Whoever skips
//! a block has to see that this is so. The same readers of lines serve the query, so the two can't disagree.
//!
//! It knows nothing of archives, and may use only `simd` and `wire`.

mod bloom;
pub(crate) mod genome;
pub(crate) mod time;
pub(crate) mod tokens;

use genome::{Format, Regions};
use time::Times;

/// A shorter block is decoded about as quickly as it would be passed over.
const LEAST_BLOCK_LEN: usize = 512;

/// The sorts of summary, by their numbers in the format.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Field {
    // Field 1 holds the times that release 1.1.0 found. It misses lines that today's rules select, so it is not read.
    /// Regions as release 1.1.0 found them. They are read, and no longer written.
    RetiredRegions = 2,
    Tokens = 3,
    Times = 4,
    Regions = 5,
}

/// The summaries of a block that was compressed to `payload_len` bytes, which sets the room that they have.
pub(crate) fn of(block: &[u8], payload_len: usize, with_tokens: bool) -> Vec<(Field, Vec<u8>)> {
    // What did not compress is no text.
    if block.len() < LEAST_BLOCK_LEN || payload_len > block.len() {
        return Vec::new();
    }
    let regions = Regions::of(block, payload_len);
    // Many a log or table starts its lines as BED does, with a word and two numbers.
    let times = regions.as_ref().is_none_or(|regions| regions.format == Format::Bed).then(|| Times::of(block));
    let fields = [
        (Field::Times, times.flatten().map(Times::to_bytes)),
        (Field::Regions, regions.map(|regions| regions.to_bytes())),
        (Field::Tokens, with_tokens.then(|| tokens::filter(block, payload_len)).flatten()),
    ];
    fields.into_iter().filter_map(|(field, value)| Some((field, value?))).collect()
}
