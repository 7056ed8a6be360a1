//! Follows the layout, and puts each line together again.

use super::format::{BASES, BASES_AND_SCORES, NOTHING, Record};
use super::reads::ReadJoiner;
use super::referenced::{Dialect, LineRestorer, max_reduced_table};
use crate::codec::kinds::sequences::{Engine, fill_text, join_text, take_line};
use crate::codec::kinds::{Sink, Sources};
use crate::codec::reference::Reference;
use crate::wire::{Fault, ensure};

const UNKNOWN_STEP: &str = "a step of a layout is unknown";
const LACKS_CELLS: Fault = Fault::Damaged("an alignment lacks its cells");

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
        ensure(step <= BASES, UNKNOWN_STEP)?;
        let record = Record::parse(line).ok_or(LACKS_CELLS)?;
        let scores = if step == BASES { record.scores } else { reads.scores.next_scores()? };
        let len = if step == BASES { layout.size(usize::MAX)? } else { scores.len() };
        sink.put(record.front)?;
        reads.fill_bases(&record.alignment, sink.claim(len)?)?;
        put_after_bases(&mut sink, &record, scores, step)?;
    }
    sink.finish()
}

pub(super) fn join_referenced(reference: &dyn Reference, sources: &mut Sources, block: &mut [u8]) -> Result<(), Fault> {
    let (mut restorer, block_len) = (LineRestorer::new(sources, reference, Dialect::Sam)?, block.len());
    let (mut layout, mut reads) = (sources.take()?, ReadJoiner::new(sources)?);
    let table = join_text(fill_text, sources, &mut layout, max_reduced_table(block_len))?;
    let (mut rest, mut sink) = (&table[..], Sink::new(block));
    while let Ok(step) = layout.byte() {
        let (start, line) = (table.len() - rest.len(), take_line(&mut rest));
        if step == NOTHING {
            sink.put(line)?;
            continue;
        }
        ensure(step <= BASES, UNKNOWN_STEP)?;
        let scores = if step == BASES { &[] } else { reads.scores.next_scores()? };
        let len = if step == BASES { layout.size(block_len)? } else { scores.len() };
        let (line, bases) = restorer.restore((&table, start..start + line.len()), len, scores, &mut reads)?;
        let record = Record::parse(line).ok_or(LACKS_CELLS)?;
        sink.put(record.front)?;
        sink.put(bases)?;
        put_after_bases(&mut sink, &record, if step == BASES { record.scores } else { scores }, step)?;
    }
    sink.finish().and(restorer.finish())
}

#[inline(always)]
fn put_after_bases(sink: &mut Sink, record: &Record, scores: &[u8], step: u8) -> Result<(), Fault> {
    sink.put(b"\t")?;
    let cell = sink.claim(scores.len())?;
    cell.copy_from_slice(scores);
    if step == BASES_AND_SCORES && record.is_reverse {
        cell.reverse();
    }
    sink.put(record.alignment.tags)
}
