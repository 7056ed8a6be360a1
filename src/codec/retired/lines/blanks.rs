//! Stray blank lines, which the lines around them do not explain. As records, each would break the record coder's
//! matches twice: where it is, and where a later match passes it. So they are listed apart.

use crate::wire::bytes::Cursor;
use crate::wire::{Fault, ensure};

// FROZEN
const LINE_ENDS: [&[u8]; 2] = [b"\n", b"\r\n"];

/// Fills `text` from the stream of its strays, and from `join_rest`, which fills a slice with all its other lines.
pub(super) fn restore(
    mut strays: Cursor,
    text: &mut [u8],
    join_rest: impl FnOnce(&mut [u8]) -> Result<(), Fault>,
) -> Result<(), Fault> {
    let line_end = *LINE_ENDS.get(usize::from(strays.byte()?)).ok_or(Fault::Damaged("a line end is unknown"))?;
    let count = strays.size(text.len() / line_end.len())?;
    // The rest goes at the end, and moves forward as the strays go in.
    let (mut from, mut to) = (count * line_end.len(), 0);
    join_rest(&mut text[from..])?;
    for _ in 0..count {
        let len = match strays.size(text.len())?.checked_sub(1) {
            Some(last) => memchr::memchr_iter(b'\n', &text[from..]).nth(last).map(|at| at + 1),
            None => Some(0),
        };
        let len = len.ok_or(Fault::Damaged("a blank line is past the end of its block"))?;
        text.copy_within(from..from + len, to);
        text[to + len..][..line_end.len()].copy_from_slice(line_end);
        (from, to) = (from + len, to + len + line_end.len());
    }
    ensure(strays.is_empty(), "blank lines are left over")
}
