//! The *corrections* that turn a text back into the very deflate stream that it came from.
//!
//! A model replays a deflate compressor over the text and predicts each of its choices. Only the wrong predictions are
//! stored. The format is that of preflate-rs 0.7.6, and `docs/format/corrections.md` specifies it. That crate is not
//! used, because it panics on some valid streams, and its results depend on whether overflow checks are on.
//!
//! | Module | Its job |
//! |---|---|
//! | `estimate` | guesses the compressor's settings |
//! | `model`, `header` | predict a block's tokens and its Huffman codes, in both directions |
//! | `matcher`, `hash`, `huffman` | replay a compressor's search for matches, and its construction of codes |
//! | `settings`, `channels`, `range_coder` | store the settings and the corrections |
//! | `syntax`, `parse`, `emit` | deflate itself, as RFC 1951 has it |

mod channels;
mod emit;
mod estimate;
mod hash;
mod header;
mod huffman;
mod matcher;
mod model;
mod parse;
mod range_coder;
mod settings;
mod syntax;

use channels::{Decoder, Encoder};
use emit::Emitter;
use model::Model;
use settings::Settings;

/// Gives the text of the deflate `stream`, which has at most `max_text_len` bytes, and its corrections.
///
/// The format can't express every stream, such as one with ones as padding. The caller must check what comes back.
pub(super) fn analyse(stream: &[u8], max_text_len: usize) -> Option<(Vec<u8>, Vec<u8>)> {
    let (blocks, text) = parse::parse(stream, max_text_len)?;
    let corrections = estimate::ranked_settings(&blocks, &text).into_iter().find_map(|settings| {
        let (mut model, mut encoder) = (Model::new(&text, settings), Encoder::default());
        blocks.iter().try_for_each(|block| model.code_block(&mut encoder, Some(block)).map(drop))?;
        Some(settings.store(&encoder.finish()))
    })?;
    Some((text, corrections))
}

/// Gives at least the first `len` bytes of the stream that `text` and `corrections` stand for, unless they are damaged.
pub(super) fn deflate(text: &[u8], corrections: &[u8], len: usize) -> Option<Vec<u8>> {
    let (settings, coded) = Settings::load(corrections)?;
    let (mut model, mut decoder, mut emitter) = (Model::new(text, settings), Decoder::new(&coded), Emitter::default());
    // Stopping at `len` bounds the work, however many empty blocks the corrections call for.
    while emitter.whole_bytes() < len {
        let start = model.position();
        let (block, is_end) = model.code_block(&mut decoder, None)?;
        emitter.block(&block, &text[start..]);
        if is_end {
            break;
        }
    }
    (emitter.whole_bytes() >= len).then(|| emitter.finish())
}

#[cfg(test)]
mod tests {
    use std::io::Write;

    use super::{analyse, deflate};
    use crate::testing::Rng;

    #[test]
    fn damaged_corrections_cause_no_panic_and_no_endless_stream() {
        let mut rng = Rng(1);
        let text: Vec<u8> = (0..2000).map(|_| rng.pick(b"aaabbc \n")).collect();
        for level in [1, 6, 9] {
            let mut encoder = flate2::write::DeflateEncoder::new(Vec::new(), flate2::Compression::new(level));
            encoder.write_all(&text).unwrap();
            let stream = encoder.finish().unwrap();
            let (_, corrections) = analyse(&stream, text.len()).unwrap();
            assert_eq!(deflate(&text, &corrections, stream.len()).as_ref(), Some(&stream));
            for _ in 0..1000 {
                let (mut damaged, at) = (corrections.clone(), rng.below(corrections.len().min(48)));
                damaged[at] = rng.pick(&[0, 1, 2, 3, 4, 6, 9, 15, 128, 255]);
                let rebuilt = deflate(&text, &damaged, stream.len());
                assert!(rebuilt.is_none_or(|rebuilt| rebuilt.len() < stream.len() + 4 * text.len()));
            }
        }
    }
}
