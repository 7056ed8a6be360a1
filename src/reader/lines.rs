//! Lines in a slice. A line ends after a line feed, or at the end of the slice.

use memchr::{memchr_iter, memrchr_iter};

/// Counting is many times faster than finding each line feed, so long distances are covered in steps of this size.
const STEP: usize = 4096;

pub(crate) fn line_feeds(text: &[u8]) -> u64 {
    memchr_iter(b'\n', text).count() as u64
}

pub(crate) fn count(text: &[u8]) -> u64 {
    line_feeds(text) + u64::from(is_open(text))
}

/// Whether the last line lacks its line feed.
pub(crate) fn is_open(text: &[u8]) -> bool {
    text.last().is_some_and(|&last| last != b'\n')
}

/// The lines, with their line ends.
pub(crate) fn each(mut text: &[u8]) -> impl Iterator<Item = &[u8]> {
    std::iter::from_fn(move || {
        let len = memchr::memchr(b'\n', text).map_or(text.len(), |at| at + 1);
        text.split_off(..len).filter(|line| !line.is_empty())
    })
}

/// The first `lines` lines, or all if there are fewer, and the rest.
pub(crate) fn split_after(text: &[u8], mut lines: u64) -> (&[u8], &[u8]) {
    let mut start = 0;
    while lines > 64 && start < text.len() {
        let step = &text[start..text.len().min(start + STEP)];
        match line_feeds(step) {
            passed if passed < lines => (start, lines) = (start + step.len(), lines - passed),
            _ => break,
        }
    }
    let Some(skipped) = lines.checked_sub(1) else { return text.split_at(0) };
    let end = memchr_iter(b'\n', &text[start..]).nth(saturate(skipped));
    text.split_at(end.map_or(text.len(), |at| start + at + 1))
}

/// All but the last `lines` lines, and those.
pub(crate) fn split_last(text: &[u8], lines: u64) -> (&[u8], &[u8]) {
    let Some(skipped) = lines.checked_sub(1) else { return text.split_at(text.len()) };
    let start = memrchr_iter(b'\n', &text[..text.len().saturating_sub(1)]).nth(saturate(skipped));
    text.split_at(start.map_or(0, |at| at + 1))
}

/// `count`, or the largest length there is.
pub(crate) fn saturate(count: u64) -> usize {
    usize::try_from(count).unwrap_or(usize::MAX)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::testing::{Rng, seeded};

    proptest! {
        #![proptest_config(seeded(300))]

        #[test]
        fn splitting_agrees_with_a_list_of_the_lines(seed: u64, len in 0..30_000usize, wanted in 0..700usize) {
            let text = Rng(seed).prose(len >> (seed % 8));
            let all: Vec<&[u8]> = text.split_inclusive(|&byte| byte == b'\n').collect();
            let kept = wanted.min(all.len());
            prop_assert_eq!(count(&text), all.len() as u64);
            prop_assert_eq!(&each(&text).collect::<Vec<_>>(), &all);
            prop_assert_eq!(split_after(&text, wanted as u64).0, all[..kept].concat());
            prop_assert_eq!(split_last(&text, wanted as u64).1, all[all.len() - kept..].concat());
        }
    }
}
