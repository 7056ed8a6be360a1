//! Takes the bases and the scores out of each alignment.

use super::format::{BASES, BASES_AND_SCORES, NOTHING, Record};
use super::reads::ReadSplitter;
use super::referenced::{Dialect, LineReducer};
use crate::codec::kinds::Stream;
use crate::codec::kinds::sequences::{buffer, glance, layout_stream, split_text, take_line, votes};
use crate::codec::reference::Reference;
use crate::wire::bytes::put_size;

/// One vote is enough: a long header can take up much of a file, and nothing else looks like its records.
pub(super) fn is_likely(block: &[u8]) -> bool {
    votes(block, is_near) > 0
}

/// Whether one of the first lines of `text` is an alignment with bases.
fn is_near(text: &[u8]) -> bool {
    let mut text = glance(text);
    (0..6).filter_map(|_| Record::parse(take_line(&mut text))).any(|Record { bases, scores, alignment, .. }| {
        let is_cigar = matches!(alignment.cigar, b"*" | [b'0'..=b'9', .., b'=' | b'A'..=b'Z']);
        let has_bases = bases.first().is_some_and(u8::is_ascii_alphabetic);
        is_cigar && has_bases && (scores.len() == bases.len() || scores == b"*")
    })
}

pub(super) fn split(mut block: &[u8], reference: Option<&dyn Reference>) -> Vec<Stream<'static>> {
    let mut reducer = reference.map(|reference| LineReducer::new(reference, Dialect::Sam, block.len()));
    let (mut layout, mut table, mut reads) = (Vec::new(), buffer(block.len()), ReadSplitter::new(block.len() / 2));
    while !block.is_empty() {
        let line = take_line(&mut block);
        let Some(record) = Record::parse(line).filter(|record| record.bases.len() > 1) else {
            layout.push(NOTHING);
            table.extend_from_slice(line);
            continue;
        };
        let (start, has_scores) = (table.len(), record.scores.len() == record.bases.len());
        table.extend_from_slice(record.front);
        table.push(b'\t');
        if has_scores {
            layout.push(BASES_AND_SCORES);
            reads.add_scores(record.scores, record.is_reverse);
        } else {
            layout.push(BASES);
            put_size(&mut layout, record.bases.len());
            table.extend_from_slice(record.scores);
        }
        table.extend_from_slice(record.alignment.tags);
        match &mut reducer {
            Some(reducer) => {
                let scores = if has_scores { record.scores } else { &[] };
                reducer.reduce((&mut table, start), record.bases, scores, &mut reads);
            }
            None => reads.add_bases(&record.alignment, record.bases),
        }
    }
    let mut streams = Vec::from_iter(reducer.into_iter().flat_map(LineReducer::finish));
    streams.push(layout_stream(table.len(), &layout));
    reads.finish(&mut streams);
    split_text(table, Some(b'\t'), &mut streams);
    streams
}
