//! Follows the layout, and puts each line together again.

use super::format::{BASES, BASES_AND_SCORES, NOTHING, Record};
use super::overlap::Restorer;
use crate::codec::kinds::sequences::letters::Unpacker;
use crate::codec::kinds::sequences::qualities::Reads;
use crate::codec::kinds::sequences::{join_text, take_line};
use crate::codec::kinds::{Sink, Sources};
use crate::wire::{Fault, ensure};

pub(super) fn join(sources: &mut Sources, block: &mut [u8]) -> Result<(), Fault> {
    let (mut layout, mut restorer) = (sources.take()?, Restorer::new(sources)?);
    let (mut bases, mut reads) = (Unpacker::new(sources)?, Reads::new(sources.take()?)?);
    let table = join_text(sources, &mut layout, block.len())?;
    let (mut table, mut sink) = (&table[..], Sink::new(block));
    while let Ok(step) = layout.byte() {
        let line = take_line(&mut table);
        if step == NOTHING {
            sink.put(line)?;
            continue;
        }
        ensure(step <= BASES, "a step of a layout is unknown")?;
        let record = Record::parse(line).ok_or(Fault::Damaged("an alignment lacks its cells"))?;
        let scores = if step == BASES { record.scores } else { reads.next_scores()? };
        let len = if step == BASES { layout.size(usize::MAX)? } else { scores.len() };
        sink.put(record.front)?;
        restorer.fill(&record.alignment, sink.claim(len)?, &mut bases)?;
        sink.put(b"\t")?;
        let cell = sink.claim(scores.len())?;
        cell.copy_from_slice(scores);
        if step == BASES_AND_SCORES && record.is_reverse {
            cell.reverse();
        }
        sink.put(record.alignment.tags)?;
    }
    sink.finish()
}
