//! The longest archive that an input can become.
//!
//! Each term is a sum of the longest fields in `docs/format.md`, `docs/summaries.md` and `docs/format/parity.md`. As a
//! `varint`, a length takes at most 5 bytes, a position 9, a reach 6, and anything else 10. Where the format leaves the
//! writer a choice, the comment names the file under `src/` that makes it.

use crate::options::{
    BWZ_OPTION_BLOCK_SIZE, BWZ_OPTION_INDEX, BWZ_OPTION_PARITY, BWZ_OPTION_RECOMPRESS, BWZ_OPTION_TRANSCODE, Options,
};
use crate::status::{BWZ_ERROR_ARGUMENT, BWZ_ERROR_OPTION, Failure};

/// What every head has: marker, tag, `n` twice, the body's length, mask and checksum, and its own checksum.
const HEAD: u128 = 6 + 5 + 1 + 4 + 4;
/// What every entry of the index has: tag, length and checksum.
const ENTRY: u128 = 1 + 5 + 4;
/// A block's length, lines and kind, which stand in both.
const SUMMARY: u128 = 5 + 5 + 1;
/// A block's head also has a position, a checksum and a reach. Its body is at most 1 byte longer than its original.
const PER_BLOCK: u128 = (HEAD + 9 + SUMMARY + 4 + 6) + (ENTRY + SUMMARY) + 1;
/// A head's name of a base: role, length, digest and hint (`base/name.rs`).
const BASE_NAME: u128 = 1 + 10 + (1 + 32) + (1 + 100);
/// The header, the head of the index, and the footer.
const PER_STREAM: u128 = 9 + (HEAD + 9) + 12;

/// No level's own block size is less (`codec/select/level.rs`).
const LEAST_DEFAULT_BLOCK: u128 = 1 << 20;

/// A shorter block has no extra fields (`summary/mod.rs`).
const LEAST_SUMMARISED: u128 = 512;
/// A row of extra fields, alone in its section: position, checksum and length.
const ROW: u128 = HEAD + ENTRY + 9 + 4 + 5;
/// The number and the length of an extra field.
const FIELD: u128 = 1 + 5;
/// The flags, and four ranges.
const TIMES: u128 = FIELD + 1 + 4 * 20;
/// Format, lead and count; the first and the last sequence, but for their names; the least room for the others.
const REGIONS: u128 = FIELD + 21 + 2 * 25 + 48;
/// The length of the first filter.
const TOKENS: u128 = FIELD + 5;

/// The parity of a stream under 1 MB, beyond its percentage (`container/parity/plan.rs`). It has at most 668 shards and
/// 339 sections. That allows 5 more shards of 4 KiB, 129 bytes of framing and padding a section, and 4 tables.
const SHORT_STREAM_PARITY: u128 = 5 * 4096 + 339 * 129 + 4 * 668 * 4;

pub(crate) fn bound(options: &Options, len: usize) -> Result<usize, Failure> {
    // The one compresses other bytes than it is given, and the other ends blocks wherever deflate streams do.
    if options.get(BWZ_OPTION_TRANSCODE) + options.get(BWZ_OPTION_RECOMPRESS) > 0 {
        return Err(Failure::new(BWZ_ERROR_OPTION, "there is no bound with transcode or recompress"));
    }
    let (len, option) = (len as u128, |key| u128::from(options.get(key)));
    let block = Some(option(BWZ_OPTION_BLOCK_SIZE)).filter(|&bytes| bytes > 0).unwrap_or(LEAST_DEFAULT_BLOCK);
    // Of two blocks in a row, one is the last or ends within its last sixteenth (`codec/select/cut.rs`).
    let blocks = 2 * len.div_ceil(block - block / 16);
    let mut records = len + blocks * (PER_BLOCK + if options.bases.is_empty() { 0 } else { BASE_NAME });

    if block.min(len) >= LEAST_SUMMARISED {
        // The names of two sequences are copied whole, and may be nearly all of the block. The other sequences get a
        // 700th of the payload (`summary/genome/regions.rs`), which is no longer than a block that has extra fields.
        records += blocks * (ROW + TIMES + REGIONS) + len + len / 700;
        // The filters take under an eighth of the payload (`summary/tokens.rs`).
        records += option(BWZ_OPTION_INDEX) * (blocks * (ROW + TOKENS) + len / 8);
    }

    // A stream ends after 32,768 blocks, or once its index has 2 MiB, which is over 99,000 records. Short of 16,384 blocks,
    // with two sections each, half of those are parity of 4 KiB or more, for far over 64 MiB of other records.
    let streams = 1 + blocks / 16_384 + records / (64 << 20);
    let mut total = records + streams * PER_STREAM;

    if let percent @ 1.. = option(BWZ_OPTION_PARITY) {
        // Parity takes under `percent + 1` hundredths of its group, which may hold the parity of earlier ones.
        total = (total * 100).div_ceil(99 - percent) + streams * SHORT_STREAM_PARITY;
    }
    let total =
        isize::try_from(total).map_err(|_| Failure::new(BWZ_ERROR_ARGUMENT, "the bound is over PTRDIFF_MAX"))?;
    Ok(total as usize)
}
