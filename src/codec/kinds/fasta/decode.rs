//! Follows the layout, and puts each line together again.

use super::format::{FULL_LINES, LINE, WIDTH};
use crate::codec::kinds::sequences::letters::Unpacker;
use crate::codec::kinds::sequences::{Engine, join_text, put_ending, take_line};
use crate::codec::kinds::{Sink, Sources};
use crate::wire::bytes::Cursor;
use crate::wire::{Fault, ensure};

pub(crate) fn join(engine: Engine, sources: &mut Sources, block: &mut [u8]) -> Result<(), Fault> {
    let mut layout = sources.take()?;
    if layout.size(1)? == 1 {
        let mut bases = Unpacker::new(sources)?;
        wrap(engine, layout, sources, block, |line| bases.fill(line))
    } else {
        let mut protein = sources.take()?;
        wrap(engine, layout, sources, block, |line| {
            protein.take(line.len()).map(|residues| line.copy_from_slice(residues))
        })
    }
}

#[inline(always)]
fn wrap(
    engine: Engine,
    mut layout: Cursor,
    sources: &mut Sources,
    block: &mut [u8],
    mut residues: impl FnMut(&mut [u8]) -> Result<(), Fault>,
) -> Result<(), Fault> {
    let (len, text) = (block.len(), join_text(engine, sources, &mut layout, block.len())?);
    let (mut sink, mut text, mut usual_width, mut ending) = (Sink::new(block), &text[..], 0, &[][..]);
    while !layout.is_empty() {
        let step = layout.varint()?;
        let number = (step >> 2).min(len as u64 + 1) as usize;
        let (count, width) = match (step % 4, number) {
            (FULL_LINES, _) => (number, usual_width),
            (LINE, _) => (1, number),
            (WIDTH, _) => {
                usual_width = number;
                continue;
            }
            (_, 0) => {
                sink.put(take_line(&mut text))?;
                continue;
            }
            _ => {
                ending = layout.take(number - 1)?;
                continue;
            }
        };
        ensure(width + ending.len() > 0, "a line has no bytes")?;
        for _ in 0..count {
            residues(sink.claim(width)?)?;
            put_ending(&mut sink, ending)?;
        }
    }
    sink.finish()
}
