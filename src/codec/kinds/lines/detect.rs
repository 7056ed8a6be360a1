//! What a few lines from all over a block say about it.

use crate::codec::entropy::histogram;

const PLACES: usize = 16;
const GLANCE: usize = 1024;

/// Evenly spread places in `block`, each with all that follows it.
fn places(block: &[u8]) -> impl Iterator<Item = &[u8]> + Clone {
    (0..PLACES).map(|place| &block[(2 * place + 1) * (block.len() / (2 * PLACES))..])
}

/// Whether `block` is text with enough numbers in it for fields to be worth a try.
pub(crate) fn has_fields(block: &[u8]) -> bool {
    let glance: Vec<u8> = places(block).flat_map(|rest| &rest[..rest.len().min(GLANCE)]).copied().collect();
    let counts = histogram(&glance);
    let count =
        |bytes: std::ops::RangeInclusive<u8>| bytes.map(|byte| counts[usize::from(byte)] as usize).sum::<usize>();
    64 * count(b'0'..=b'9') > glance.len() && 64 * count(0..=8) < glance.len()
}

/// The byte that divides most lines of `block` into cells, if one does.
pub(crate) fn separator(block: &[u8]) -> Option<u8> {
    const LONGEST: usize = 1 << 16;
    let pairs = places(block).map(|rest| {
        // The first is a part of a line, unless lines are too long to tell.
        let mut lines = rest[..rest.len().min(2 * LONGEST)].split(|&byte| byte == b'\n').filter(|line| line.len() > 1);
        let part = lines.next().unwrap_or_default();
        let one = lines.next().unwrap_or(part);
        [one, lines.next().unwrap_or(one)]
    });
    let pairs: Vec<[&[u8]; 2]> = pairs.collect();
    b"\t,;|".iter().copied().find(|&separator| {
        let count = |line: &[u8]| memchr::memchr_iter(separator, line).count();
        let is_row = |&&[one, next]: &&[&[u8]; 2]| match separator {
            // Tabs that indent are not cells, and tagged rows differ in length.
            b'\t' => count(one.trim_ascii()) >= 2,
            _ => {
                count(one) >= 1
                    && count(one).abs_diff(count(next)) <= usize::from(one.contains(&b'"'))
                    && !one.contains(&b'{')
            }
        };
        4 * pairs.iter().filter(is_row).count() >= 3 * PLACES
    })
}
