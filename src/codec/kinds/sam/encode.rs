//! Takes the bases and the scores out of each alignment.

use super::format::{BASES, BASES_AND_SCORES, NOTHING, Record};
use super::overlap::Predictor;
use crate::codec::kinds::lines::Dialect;
use crate::codec::kinds::sequences::letters::Packer;
use crate::codec::kinds::sequences::qualities::Collector;
use crate::codec::kinds::sequences::{buffer, glance, take_line, votes};
use crate::codec::kinds::{Content, Stream, lines};
use crate::codec::methods;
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

pub(super) fn split(mut block: &[u8]) -> Vec<Stream<'static>> {
    let mut streams = Vec::new();
    let (mut layout, mut table, mut predictor) = (Vec::new(), buffer(block.len()), Predictor::new());
    let (mut packer, mut qualities) = (Packer::new(block.len() / 2), Collector::new(block.len()));
    while !block.is_empty() {
        let line = take_line(&mut block);
        let Some(record) = Record::parse(line).filter(|record| record.bases.len() > 1) else {
            layout.push(NOTHING);
            table.extend_from_slice(line);
            continue;
        };
        predictor.put(&record.alignment, record.bases, &mut packer);
        table.extend_from_slice(record.front);
        table.push(b'\t');
        if record.scores.len() == record.bases.len() {
            layout.push(BASES_AND_SCORES);
            let scores = qualities.push(record.scores);
            if record.is_reverse {
                // Back in the order in which the machine read them.
                scores.reverse();
            }
        } else {
            layout.push(BASES);
            put_size(&mut layout, record.bases.len());
            table.extend_from_slice(record.scores);
        }
        table.extend_from_slice(record.alignment.tags);
    }
    let mut head = Vec::new();
    put_size(&mut head, table.len());
    head.extend_from_slice(&layout);
    streams.push(Stream::new(Content::Text, head));
    predictor.finish(&mut streams);
    packer.finish(&mut streams);
    streams.push(Stream::new(Content::For(methods::qualities::METHOD), qualities.finish()));
    lines::split(&table, Dialect::Table(b'\t'), &mut streams);
    streams
}
