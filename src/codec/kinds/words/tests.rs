use super::*;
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
        prop_assert!(check_split(KIND, &text));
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
