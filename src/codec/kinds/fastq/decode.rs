//! Follows the layout, and puts each line together again.

use super::contigs::Placed;
use super::format::{BARE, COMMENT, ENDINGS, NAME_AGAIN, STRAY_LINE};
use super::referenced::ReadRestorer;
use crate::codec::kinds::sequences::letters::Unpacker;
use crate::codec::kinds::sequences::qualities::Reads;
use crate::codec::kinds::sequences::{Engine, fill_text, join_text, put_ending, take_line};
use crate::codec::kinds::{Sink, Sources};
use crate::codec::reference::Reference;
use crate::wire::Fault;
use crate::wire::bytes::Cursor;

pub(crate) fn join(engine: Engine, placed: Placed, sources: &mut Sources, block: &mut [u8]) -> Result<(), Fault> {
    join_records(engine, placed, None, sources, block)
}

pub(super) fn join_referenced(reference: &dyn Reference, sources: &mut Sources, block: &mut [u8]) -> Result<(), Fault> {
    let mut restorer = ReadRestorer::new(sources, reference)?;
    join_records(fill_text, Placed::new(sources, block.len())?, Some(&mut restorer), sources, block)?;
    restorer.finish()
}

fn join_records(
    engine: Engine,
    mut placed: Placed,
    mut restorer: Option<&mut ReadRestorer>,
    sources: &mut Sources,
    block: &mut [u8],
) -> Result<(), Fault> {
    let (mut layout, mut strays) = (sources.take()?, sources.take()?);
    let (mut bases, mut reads) = (Unpacker::new(sources)?, Reads::new(sources.take()?)?);
    placed.read_contigs(&mut bases)?;
    let names = join_text(engine, sources, &mut layout, block.len())?;
    let (mut names, mut sink, mut endings) = (Cursor(&names), Sink::new(block), [&b"\n"[..]; 4]);
    while let Ok(step) = layout.byte() {
        match step {
            STRAY_LINE => sink.put(take_line(&mut strays.0))?,
            ENDINGS => endings = [layout.sized()?, layout.sized()?, layout.sized()?, layout.sized()?],
            BARE | NAME_AGAIN | COMMENT => {
                let (name, scores) = (names.until(b'\n')?, reads.next_scores()?);
                sink.put(name)?;
                put_ending(&mut sink, endings[0])?;
                let read = sink.claim(scores.len())?;
                if !restorer.as_mut().map_or(Ok(false), |restorer| restorer.fill(read, scores))? {
                    placed.fill(read, &mut bases)?;
                }
                put_ending(&mut sink, endings[1])?;
                sink.put(b"+")?;
                match step {
                    NAME_AGAIN => sink.put(name.get(1..).unwrap_or_default())?,
                    COMMENT => sink.put(strays.until(b'\n')?)?,
                    _ => {}
                }
                put_ending(&mut sink, endings[2])?;
                sink.put(scores)?;
                put_ending(&mut sink, endings[3])?;
            }
            _ => return Err(Fault::Damaged("a step of a layout is unknown")),
        }
    }
    sink.finish()
}
