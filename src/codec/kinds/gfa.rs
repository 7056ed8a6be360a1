//! GFA, the format of assembly graphs: the segments' bases, the paths and the rest apart.
//!
//! Segments overlap and repeat each other on either strand, which the coder of bases finds as it does in FASTA.

use std::ops::Range;

use super::sequences::letters::{Packer, Unpacker, are_bases};
use super::sequences::{content, fill_text, join_text, layout_stream, split_text, take_line, votes};
use super::{Content, Kind, Sink, Sources, Splitter, Stream};
use crate::wire::Fault;
use crate::wire::bytes::put_size;

pub(crate) const KIND: Kind = Kind {
    number: 17,
    name: "gfa",
    spec: "codec/alignments.md",
    encoder: Some(Splitter {
        detect: |block| votes(block, is_near) > 0,
        is_conclusive: true,
        sorts_most: false,
        split: |block, _| Some(split(block)),
    }),
    decoder: |sources, block, _| join(sources, block),
    ..Kind::BASIC
};

// FROZEN
/// The layout has a step for each line: the next line of the table, or the next of the paths.
const TABLE: u8 = 0;
const PATH: u8 = 1;
/// Or else it is 2 or 3, the cell of the table's next line that lacks its bases.
const CELLS: Range<u8> = 2..4;

/// Whether a segment with bases starts in the first few kilobytes of `text`.
fn is_near(text: &[u8]) -> bool {
    let text = &text[..text.len().min(1 << 16)];
    let starts = memchr::memmem::find_iter(text, b"\nS\t").map(|at| at + 1).chain([0]).take(4);
    starts.map(|start| take_line(&mut &text[start..])).any(|line| bases_in(line).is_some())
}

/// Where the cell numbered `index` is in `line`.
fn cell(line: &[u8], index: u8) -> Option<Range<usize>> {
    let mut tabs = memchr::memchr_iter(b'\t', line);
    let start = tabs.nth(usize::from(index) - 1)? + 1;
    Some(start..tabs.next().unwrap_or(content(line).len()))
}

/// The cell of a segment's bases, which is the third in GFA 1 and the fourth in GFA 2.
fn bases_in(line: &[u8]) -> Option<(u8, Range<usize>)> {
    let mut cells = CELLS.filter(|_| line.starts_with(b"S\t")).filter_map(|index| Some((index, cell(line, index)?)));
    cells.find(|(_, cell)| !cell.is_empty() && are_bases(&line[cell.start..cell.end.min(cell.start + 16)]))
}

fn split(mut block: &[u8]) -> Vec<Stream<'static>> {
    let (mut layout, mut lengths, mut paths, mut table) = (Vec::new(), Vec::new(), Vec::new(), Vec::new());
    let mut packer = Packer::new(block.len());
    while !block.is_empty() {
        let line = take_line(&mut block);
        if let Some((index, bases)) = bases_in(line) {
            layout.push(index);
            put_size(&mut lengths, bases.len());
            table.extend_from_slice(&line[..bases.start]);
            table.extend_from_slice(&line[bases.end..]);
            packer.push(&line[bases]);
        } else {
            let is_path = matches!(line, [b'P' | b'W' | b'O', b'\t', ..]);
            layout.push(if is_path { PATH } else { TABLE });
            if is_path { &mut paths } else { &mut table }.extend_from_slice(line);
        }
    }
    let mut streams = vec![layout_stream(table.len(), &layout)];
    streams.extend([lengths, paths].map(|bytes| Stream::new(Content::Text, bytes)));
    packer.finish(&mut streams);
    split_text(table, Some(b'\t'), &mut streams);
    streams
}

fn join(sources: &mut Sources, block: &mut [u8]) -> Result<(), Fault> {
    let (mut layout, mut lengths, mut paths) = (sources.take()?, sources.take()?, sources.take()?.0);
    let mut bases = Unpacker::new(sources)?;
    let table = join_text(fill_text, sources, &mut layout, block.len())?;
    let (mut table, mut sink) = (&table[..], Sink::new(block));
    for &step in layout.0 {
        match step {
            TABLE => sink.put(take_line(&mut table))?,
            PATH => sink.put(take_line(&mut paths))?,
            _ if CELLS.contains(&step) => {
                let line = take_line(&mut table);
                let (front, rest) =
                    line.split_at(cell(line, step).ok_or(Fault::Damaged("a segment lacks its cells"))?.start);
                sink.put(front)?;
                bases.fill(sink.claim(lengths.size(usize::MAX)?)?)?;
                sink.put(rest)?;
            }
            _ => return Err(Fault::Damaged("a step of a layout is unknown")),
        }
    }
    sink.finish()
}
