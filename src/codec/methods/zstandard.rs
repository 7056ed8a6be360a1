//! Zstandard (RFC 8878), by libzstd. It is the back end of the fastest level, whose time no coder of our own matches.

use std::borrow::Cow;
use std::cell::RefCell;

use zstd::zstd_safe::CParameter::{self, ChainLog, CompressionLevel, HashLog, MinMatch, WindowLog};
use zstd::zstd_safe::{CCtx, DCtx, ResetDirective, compress_bound, find_frame_compressed_size};

use super::Method;
use crate::codec::context::Context;
use crate::codec::meter::Stage;
use crate::wire::{Fault, ensure};

pub(crate) const METHOD: Method = Method {
    number: 40,
    name: "zstandard",
    spec: "codec/fastest.md",
    work_len: |_| 0,
    encode: Some(|bytes, _, _, context| {
        encode(&bytes, if bytes.len() <= SHORT { SHORT_SEARCH } else { SEARCH }, context)
    }),
    decode: |coded, _, bytes, _, context| context.meter.decoding(Stage::Models, || decode(coded, bytes)),
};

/// The same method, with a search for long matches alone. That takes half the time, and on numbers and ids it is
/// smaller too, since a short match costs more than its digits do.
pub(crate) const QUICK: Method = Method {
    encode: Some(|bytes, _, _, context| encode(&bytes, &[CompressionLevel(1), HashLog(15), MinMatch(7)], context)),
    ..METHOD
};

/// The same method for symbols that seldom repeat in runs, such as quality scores. Its table is so small that few
/// matches are found, which leaves the work to the Huffman codes.
pub(crate) const LITERALS: Method = Method {
    encode: Some(|bytes, _, _, context| encode(&bytes, &[CompressionLevel(1), HashLog(10), MinMatch(7)], context)),
    ..METHOD
};

/// The same method for rows that resemble the few before them, as in a multiple alignment. Its small tables forget the
/// distant matches that four letters make by chance, so it is both smaller and faster there.
pub(crate) const NEAR: Method = Method {
    encode: Some(|bytes, _, _, context| {
        encode(&bytes, &[CompressionLevel(3), HashLog(13), ChainLog(12), MinMatch(7)], context)
    }),
    ..METHOD
};

/// This is `zstd -3` with tables of twice the size, which make up for the matches that a block's start lacks.
const SEARCH: &[CParameter] = &[CompressionLevel(3), HashLog(18), ChainLog(17)];
/// A stream up to this long gets a lazy search, which saves 3% and still takes less time than opening a file.
const SHORT: usize = 4 << 10;
const SHORT_SEARCH: &[CParameter] = &[CompressionLevel(6)];

/// A match may reach across a whole block of the fastest level.
const WINDOW_LOG: u32 = 22;

// FROZEN
const MAGIC: [u8; 4] = [0x28, 0xB5, 0x2F, 0xFD];

thread_local! {
    // Fresh tables would cost a tenth of a log's time in page faults. What they held before changes no coded byte.
    static COMPRESSOR: RefCell<CCtx<'static>> = RefCell::new(CCtx::create());
    static DECOMPRESSOR: RefCell<DCtx<'static>> = RefCell::new(DCtx::create());
}

fn encode(bytes: &[u8], search: &[CParameter], context: Context) -> Cow<'static, [u8]> {
    let coded = context.modelled(bytes.len(), |coded| {
        COMPRESSOR.with_borrow_mut(|compressor| {
            compressor.reset(ResetDirective::SessionAndParameters).expect("a reset of the session always works");
            for &parameter in [WindowLog(WINDOW_LOG)].iter().chain(search) {
                compressor.set_parameter(parameter).expect("the parameters are within libzstd's bounds");
            }
            coded.reserve_exact(compress_bound(bytes.len()));
            compressor.compress2(coded, bytes).expect("libzstd has memory, and room for any result");
        });
    });
    coded.into()
}

/// Decodes in one call, for which libzstd needs no window of its own, whatever size the frame asks for.
fn decode(coded: &[u8], bytes: &mut [u8]) -> Result<(), Fault> {
    let is_one_frame = coded.starts_with(&MAGIC) && find_frame_compressed_size(coded) == Ok(coded.len());
    ensure(is_one_frame, "a stream is not one Zstandard frame")?;
    let len = DECOMPRESSOR.with_borrow_mut(|decompressor| decompressor.decompress(bytes, coded));
    ensure(len == Ok(bytes.len()), "a Zstandard frame does not give its stream")
}
