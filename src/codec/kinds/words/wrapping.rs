//! Line breaks that a text was wrapped with, taken out. They cut phrases at random, and cost far less apart.
//!
//! The breaks start with the width and the line end. Then each line that reaches past the width has a byte: 0 if it
//! stays whole, or else which space is its break, counting from the one that filling to the width would choose, and
//! how the next line's indent differs.

use memchr::{memchr, memchr_iter, memrchr};

use crate::os::memory::reserve_huge;
use crate::wire::bytes::{Cursor, window};
use crate::wire::{Fault, ensure};

// FROZEN
const WIDTHS: std::ops::Range<usize> = 32..128;
/// A break may be from this many spaces before the usual one, to as many after it.
const REACH: usize = 3;
/// The indent may change by this much either way.
const INDENT_REACH: usize = 17;
const INDENT_CHOICES: usize = 2 * INDENT_REACH + 1;
/// Spaces are looked for this far from the width.
const SPAN: usize = 32;

fn indent(text: &[u8]) -> usize {
    let spaces = u128::from_le_bytes(window(text, 0)) ^ u128::from_le_bytes([b' '; 16]);
    match spaces {
        0 => text.iter().take_while(|&&byte| byte == b' ').count(),
        _ => spaces.trailing_zeros() as usize / 8,
    }
}

fn first_word_len(text: &[u8]) -> usize {
    text.iter().take(SPAN).take_while(|&&byte| byte > b' ').count()
}

/// The width to which most lines of a sample were filled, if enough were.
fn guess_width(text: &[u8], line_end: &[u8]) -> Option<usize> {
    let (mut votes, mut lines) = ([0; WIDTHS.end], 0);
    for piece in text.chunks(2048).step_by((text.len() >> 17) | 1) {
        let mut start = 0;
        for next in memchr_iter(b'\n', piece).map(|at| at + 1) {
            let line = std::mem::replace(&mut start, next);
            let (len, rest) = ((next - line).saturating_sub(line_end.len()), &piece[next..]);
            let word = first_word_len(&rest[indent(rest)..]);
            if line > 0 && len > 0 && word > 0 && piece[line + len - 1].is_ascii_alphabetic() {
                votes.iter_mut().take(len + 1 + word).skip(len).for_each(|votes| *votes += 1);
            }
            lines += 1;
        }
    }
    WIDTHS.max_by_key(|&width| votes[width]).filter(|&width| votes[width] > lines / 10)
}

/// The text with a space for each line break that wrapping explains, and those breaks. Gives nothing if few are.
pub(super) fn unwrap(text: &[u8]) -> Option<(Vec<u8>, Vec<u8>)> {
    let middle = text.len() / 2;
    let is_crlf = text[..middle + memchr(b'\n', &text[middle..])?].ends_with(b"\r");
    let line_end: &[u8] = if is_crlf { b"\r\n" } else { b"\n" };
    let width = guess_width(text, line_end)?;
    let (mut joined, mut breaks) = (Vec::new(), vec![width as u8, u8::from(is_crlf)]);
    reserve_huge(&mut joined, text.len());
    // `done` is past the indent of the line at `start` if the break before that line was taken out.
    let (mut start, mut done) = (0, 0);
    for next in memchr_iter(b'\n', text).map(|at| at + 1).chain([text.len() + 1]) {
        let line = &text[start..next - 1];
        let found = text.get(start..next).and_then(|line| line.strip_suffix(line_end));
        match found.and_then(|line| Some((line.len(), describe(line, &text[next..], width)?))) {
            Some((len, (symbol, next_indent))) => {
                joined.extend_from_slice(&text[done..start + len]);
                joined.push(b' ');
                breaks.push(symbol);
                done = next + next_indent;
            }
            None => breaks.extend((line.len() > width + usize::from(is_crlf)).then_some(0)),
        }
        start = next;
    }
    joined.extend_from_slice(&text[done..]);
    Some((joined, breaks))
}

/// The byte for the break between `line` and `rest`, and the indent of `rest`, if wrapping explains the break.
fn describe(line: &[u8], rest: &[u8], width: usize) -> Option<(u8, usize)> {
    if line.len().abs_diff(width) >= SPAN - 8 {
        return None;
    }
    let next_indent = indent(rest);
    let (change, rest) = ((next_indent + INDENT_REACH).checked_sub(indent(line))?, &rest[next_indent..]);
    // The joined line must pass the width, by a carriage return too, with no break on the way.
    let fitting = rest.get(..(width + 1).saturating_sub(line.len()).max(1))?;
    let is_plain = |byte: &u8| *byte >= b' ';
    if change >= INDENT_CHOICES || indent(line) >= line.len().min(width) || !fitting.iter().all(is_plain) {
        return None;
    }
    let spaces = |text: &[u8]| text.iter().filter(|&&byte| byte == b' ').count();
    let place = match line.get(width + 1..) {
        Some(beyond) => REACH + 1 + spaces(beyond),
        None => REACH.checked_sub(spaces(&fitting[..width - line.len()]))?,
    };
    // A short line that ends a sentence more likely ends its paragraph.
    let is_deliberate = place < REACH && !line.last()?.is_ascii_alphabetic();
    (place <= 2 * REACH && !is_deliberate).then(|| ((1 + place * INDENT_CHOICES + change) as u8, next_indent))
}

/// Moves the text at `start` to the front of `block`, and puts its `breaks` back.
pub(super) fn rewrap(mut breaks: Cursor, block: &mut [u8], start: usize) -> Result<(), Fault> {
    const MISFIT: Fault = Fault::Damaged("line breaks do not fit their text");
    if breaks.is_empty() {
        return ensure(start == 0, "line breaks are missing");
    }
    let (width, crlf) = (usize::from(breaks.byte()?), usize::from(breaks.byte()? != 0));
    // The line being read has been given `lead` spaces of indent already.
    let (mut read, mut written, mut lead) = (start, 0, 0);
    let mut line_stop = 0;
    while read < block.len() {
        if line_stop <= read {
            line_stop = memchr(b'\n', &block[read..]).map_or(block.len() + 1, |at| read + at + 1);
        }
        let line = &block[read..line_stop - 1];
        let symbol = if lead + line.len() > width + crlf { usize::from(breaks.byte()?) } else { 0 };
        let Some(symbol) = symbol.checked_sub(1) else {
            let end = line_stop.min(block.len());
            block.copy_within(read..end, written);
            (read, written, lead) = (end, written + end - read, 0);
            continue;
        };
        let (within, beyond) = line.split_at((width + 1).saturating_sub(lead));
        let len = match (symbol / INDENT_CHOICES).checked_sub(REACH + 1) {
            Some(later) => memchr_iter(b' ', beyond).nth(later).map(|at| within.len() + at),
            None => (symbol / INDENT_CHOICES..=REACH).try_fold(within.len(), |end, _| memrchr(b' ', &within[..end])),
        };
        let len = len.ok_or(MISFIT)?;
        lead = (lead + indent(line) + symbol % INDENT_CHOICES).checked_sub(INDENT_REACH).ok_or(MISFIT)?;
        let room = (read - written).checked_sub(crlf + lead).ok_or(MISFIT)?;
        block.copy_within(read..read + len, written);
        read += len + 1;
        let line_break = &mut block[written + len..read - room];
        line_break.fill(b' ');
        (line_break[0], line_break[crlf]) = (b'\r', b'\n');
        written = read - room;
    }
    ensure(read == written && breaks.is_empty(), "line breaks are left over")
}
