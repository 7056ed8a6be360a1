//! Prose and source code: wrapped lines are joined, and frequent words become codes, so that the sort sees fewer bytes.

mod codes;
mod wrapping;

use super::{Content, Sink, Sources, Stream};
use crate::codec::entropy::histogram;
use crate::wire::Fault;
use crate::wire::bytes::put_size;

/// A shorter block has too few frequent words.
const MIN_LEN: usize = 16 << 10;

/// Whether `block` is mostly ASCII, with many small letters.
pub(super) fn is_likely(block: &[u8]) -> bool {
    let glance: Vec<u8> = block.iter().step_by((block.len() >> 12) | 1).copied().collect();
    let counts = histogram(&glance);
    let count = |bytes: std::ops::RangeInclusive<usize>| counts[bytes].iter().sum::<u32>() as usize;
    block.len() >= MIN_LEN && 4 * count(0x61..=0x7A) > glance.len() && 64 * count(0x80..=0xFF) < glance.len()
}

/// The line breaks, the dictionary and the coded text.
pub(super) fn split(block: &[u8]) -> [Stream<'static>; 3] {
    let unwrapped = wrapping::unwrap(block);
    let (text, breaks) = unwrapped.as_ref().map_or((block, &[][..]), |(text, breaks)| (text, breaks));
    let mut layout = Vec::new();
    put_size(&mut layout, block.len() - text.len());
    layout.extend_from_slice(breaks);
    let (dictionary, coded) = codes::encode(text);
    [layout, dictionary, coded].map(|bytes| Stream::new(Content::Text, bytes))
}

pub(super) fn join(sources: &mut Sources, block: &mut [u8]) -> Result<(), Fault> {
    let (mut breaks, dictionary, coded) = (sources.take()?, sources.take()?, sources.take()?);
    // The unwrapped text goes at the end, and moves forward as its lines are broken.
    let start = breaks.size(block.len())?;
    codes::decode(dictionary, coded.0, Sink::new(&mut block[start..]))?;
    wrapping::rewrap(breaks, block, start)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::codec::kinds::Kind;
    use crate::codec::kinds::testing::check_split;
    use crate::testing::{Rng, seeded};
    use proptest::prelude::*;

    /// Paragraphs with a hanging indent, filled to about `width`.
    fn wrapped(rng: &mut Rng, len: usize, width: usize, raggedness: usize, line_end: &[u8]) -> Vec<u8> {
        let (mut text, mut line_start) = (Vec::new(), 0);
        for word in rng.prose(len).split(u8::is_ascii_whitespace) {
            let indent = if rng.below(60) == 0 { Some(0) } else { None };
            match indent.or((text.len() - line_start + 1 + word.len() > width + rng.below(raggedness)).then_some(3)) {
                Some(indent) => {
                    text.extend_from_slice(line_end);
                    line_start = text.len();
                    text.resize(line_start + indent, b' ');
                }
                None => text.push(b' '),
            }
            text.extend_from_slice(word);
        }
        text
    }

    proptest! {
        #![proptest_config(seeded(150))]

        #[test]
        fn any_text_comes_back(seed: u64, len in 0usize..40_000, width in 20usize..130, ragged in 1usize..30, crlf: bool) {
            let mut rng = Rng(seed);
            let mut text = wrapped(&mut rng, len, width, ragged, if crlf { b"\r\n" } else { b"\n" });
            for _ in 0..text.len() / 200 {
                let at = rng.below(text.len());
                text[at] = rng.pick(b"  \n\r\ta\0\x80\xDF\xE0\xFF");
            }
            prop_assert!(check_split(Kind::Words, &text));
        }
    }

    #[test]
    fn wrapped_prose_loses_its_line_breaks_and_a_third_of_its_bytes() {
        for line_end in [&b"\n"[..], b"\r\n"] {
            let text = wrapped(&mut Rng(1), 400_000, 70, 1, line_end);
            let [_, _, coded] = split(&text);
            let lines = |text: &[u8]| memchr::memmem::find_iter(text, b"\n   ").count();
            assert!(is_likely(&text) && 3 * coded.bytes.len() < 2 * text.len());
            assert!(20 * lines(&coded.bytes) < lines(&text));
        }
    }
}
