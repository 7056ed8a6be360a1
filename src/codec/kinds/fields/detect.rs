//! What a few lines from all over a block say about it.

use std::ops::RangeInclusive;

const PLACES: usize = 16;
const GLANCE: usize = 1024;
const LONGEST_ROW: usize = 1 << 14;

/// Evenly spread places in `block`, each with all that follows it.
fn places(block: &[u8]) -> impl Iterator<Item = &[u8]> + Clone {
    (0..PLACES).map(|place| &block[(2 * place + 1) * (block.len() / (2 * PLACES))..])
}

/// Whether `block` is text with enough numbers in it for fields to be worth a try.
pub(crate) fn has_fields(block: &[u8]) -> bool {
    is_text(block) && is_common(block, b'0'..=b'9')
}

/// Whether `block` is free of the zeros of binary data and UTF-16.
pub(super) fn is_text(block: &[u8]) -> bool {
    !is_common(block, 0..=8)
}

/// Whether more than a 64th of a glance at `block` is among `bytes`.
fn is_common(block: &[u8], bytes: RangeInclusive<u8>) -> bool {
    let glance = places(block).map(|rest| &rest[..rest.len().min(GLANCE)]);
    let (first, last) = bytes.into_inner();
    let count = |piece: &[u8]| {
        piece.iter().fold(0u16, |count, &byte| count + u16::from(byte.wrapping_sub(first) <= last - first))
    };
    64 * glance.clone().map(|piece| usize::from(count(piece))).sum::<usize>() > glance.map(<[u8]>::len).sum()
}

/// The byte that divides most lines of `block` into cells, if one does.
pub(crate) fn separator(block: &[u8]) -> Option<u8> {
    const SEPARATORS: &[u8; 4] = b"\t,;|";
    let mut votes = [0; SEPARATORS.len()];
    for rest in places(block) {
        let mut rest = &rest[..rest.len().min(2 * LONGEST_ROW)];
        // The first is a part of a line, and may start inside quotes, so it ends at any line end.
        rest = memchr::memchr2(b'\n', b'\r', rest).map_or(rest, |end| &rest[end..]);
        let rows: Vec<[usize; 4]> = std::iter::from_fn(|| count_in_row(&mut rest, SEPARATORS)).take(3).collect();
        for (separator, votes) in votes.iter_mut().enumerate() {
            let counts: Vec<usize> = rows.iter().map(|row| row[separator]).collect();
            *votes += usize::from(match counts[..] {
                // Tagged rows differ in length.
                [tabs, ..] if separator == 0 => tabs >= 2 || tabs == 1 && counts.iter().all(|&count| count == 1),
                [one] => one >= 1,
                _ => counts.windows(2).any(|pair| pair[0] >= 1 && pair[0] == pair[1]),
            });
        }
    }
    // Where commas are decimal points, semicolons divide the cells.
    [0, 2, 1, 3]
        .into_iter()
        .find(|&separator| 3 * votes[separator] >= 2 * PLACES)
        .map(|separator| SEPARATORS[separator])
        .or_else(|| is_dense_table(block, b' ').then_some(b' '))
}

/// Whether most lines of `block` are equally many short numbers, with one `separator` between each two. As a log, such a
/// block would take too much memory. Longer cells, and columns that are lined up, do as well as a log.
pub(super) fn is_dense_table(block: &[u8], separator: u8) -> bool {
    const LONGEST_MEAN_CELL: usize = 8;
    let gaps = |row: &[u8]| {
        let gaps = row.iter().filter(|&&byte| byte == separator).count();
        let digits = row.iter().filter(|byte| byte.is_ascii_digit()).count();
        let is_dense = row.len() <= LONGEST_MEAN_CELL * (gaps + 1) && 2 * digits > row.len() - gaps;
        (is_dense && gaps > 0 && !row.windows(2).any(|pair| pair == b"  ")).then_some(gaps)
    };
    let has_even_rows = |rest: &&[u8]| {
        let mut rows = rest[..rest.len().min(3 * LONGEST_ROW)].split(|&byte| byte == b'\n').skip(1).map(gaps);
        rows.next().is_some_and(|first| first.is_some() && rows.next() == Some(first))
    };
    3 * places(block).filter(has_even_rows).count() >= 2 * PLACES
}

/// Takes the next row that is not blank, and counts each of `separators` outside its quotes. Only tabs divide JSON.
fn count_in_row(rest: &mut &[u8], separators: &[u8; 4]) -> Option<[usize; 4]> {
    // Tabs that indent divide no cells.
    *rest = Some(rest.trim_ascii_start()).filter(|rest| !rest.is_empty())?;
    let (mut counts, mut is_quoted) = ([0; 4], false);
    // A quote opens only a cell, or follows the one that it doubles. So a start inside quotes spoils one row alone.
    let mut may_open = true;
    while let Some(&byte) = rest.split_off_first() {
        let opens = std::mem::replace(&mut may_open, separators.contains(&byte) || is_quoted && byte == b'"');
        match byte {
            b'"' => is_quoted = opens && !is_quoted,
            _ if is_quoted => {}
            b'\n' | b'\r' => break,
            b'{' => {
                let json = rest.split_off(..memchr::memchr2(b'\n', b'\r', rest).unwrap_or(rest.len()))?;
                return Some([counts[0] + memchr::memchr_iter(separators[0], json).count(), 0, 0, 0]);
            }
            _ => counts
                .iter_mut()
                .zip(separators)
                .for_each(|(count, &separator)| *count += usize::from(byte == separator)),
        }
    }
    Some(counts)
}
