//! Follows the layout, and puts each line together again.

use super::format::{BASES, BASES_AND_SCORES, NOTHING, Record};
use super::reads::ReadJoiner;
use crate::codec::kinds::sequences::{Engine, join_text, take_line};
use crate::codec::kinds::{Sink, Sources};
use crate::wire::{Fault, ensure};

pub(crate) fn join(engine: Engine, sources: &mut Sources, block: &mut [u8]) -> Result<(), Fault> {
    let (mut layout, mut reads) = (sources.take()?, ReadJoiner::new(sources)?);
    let table = join_text(engine, sources, &mut layout, block.len())?;
    let (mut table, mut sink) = (&table[..], Sink::new(block));
    while let Ok(step) = layout.byte() {
        let line = take_line(&mut table);
        if step == NOTHING {
            sink.put(line)?;
            continue;
        }
        ensure(step <= BASES, "a step of a layout is unknown")?;
        let record = Record::parse(line).ok_or(Fault::Damaged("an alignment lacks its cells"))?;
        let scores = if step == BASES { record.scores } else { reads.scores.next_scores()? };
        let len = if step == BASES { layout.size(usize::MAX)? } else { scores.len() };
        sink.put(record.front)?;
        reads.fill_bases(&record.alignment, sink.claim(len)?)?;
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
