//! Finds the records, wherever a block starts, and takes them apart.

use super::assembly::{Assembly, assemble};
use super::contigs;
use super::format::{BARE, COMMENT, ENDINGS, NAME_AGAIN, STRAY_LINE};
use super::referenced::ReadPlacer;
use crate::codec::kinds::sequences::letters::Packer;
use crate::codec::kinds::sequences::qualities::Collector;
use crate::codec::kinds::sequences::{glance, layout_stream, split_text, take_line, votes};
use crate::codec::kinds::{Content, Stream};
use crate::codec::level::Level;
use crate::codec::methods;
use crate::codec::reference::Reference;
use crate::wire::bytes::put_sized;

pub(super) fn is_likely(block: &[u8]) -> bool {
    votes(block, is_near) >= 2
}

/// A line, and all the CRs and LFs after it, so that blank lines do not break a record.
#[derive(Clone, Copy, Default)]
struct Line<'a> {
    text: &'a [u8],
    ending: &'a [u8],
}

impl<'a> Line<'a> {
    #[inline(always)]
    fn take(rest: &mut &'a [u8]) -> Self {
        let mut len = memchr::memchr(b'\n', rest).unwrap_or(rest.len());
        while len > 0 && rest[len - 1] == b'\r' {
            len -= 1;
        }
        let (text, after) = rest.split_at(len);
        let ending;
        (ending, *rest) = after.split_at(after.iter().take_while(|byte| matches!(byte, b'\r' | b'\n')).count());
        Self { text, ending }
    }
}

/// The name, bases, `+` line and qualities that `text` starts with, and what follows them. The name need not start
/// with `@`, as it may be cut or follow a byte-order mark.
#[inline(always)]
fn record(mut text: &[u8]) -> Option<([Line<'_>; 4], &[u8])> {
    let (name, bases) = (Line::take(&mut text), Line::take(&mut text));
    if bases.text.starts_with(b"+") {
        // A read that was trimmed to nothing leaves blank lines.
        let is_empty_read = name.text.starts_with(b"@") && name.ending.len() > 1;
        return is_empty_read.then_some(([name, Line::default(), bases, Line::default()], text));
    }
    if !text.starts_with(b"+") {
        return None;
    }
    let (plus, scores) = (Line::take(&mut text), Line::take(&mut text));
    (scores.text.len() == bases.text.len()).then_some(([name, bases, plus, scores], text))
}

/// Where the first of the next few records starts in `text`, which may start anywhere.
fn next_record(text: &[u8]) -> Option<usize> {
    let mut rest = text;
    for _ in 0..12 {
        Line::take(&mut rest);
        if rest.starts_with(b"@") && record(rest).is_some() {
            return Some(text.len() - rest.len());
        }
    }
    None
}

fn is_near(text: &[u8]) -> bool {
    next_record(glance(text)).is_some()
}

/// Where the last whole record in `text` ends, if that is among its last lines.
pub(crate) fn last_record_end(text: &[u8]) -> Option<usize> {
    memchr::memrchr_iter(b'\n', text).take(16).find_map(|newline| {
        let ([name, bases, _, scores], rest) = record(&text[newline + 1..])?;
        let is_whole = scores.ending.ends_with(b"\n") || bases.text.is_empty() && !rest.is_empty();
        (name.text.starts_with(b"@") && is_whole).then_some(text.len() - rest.len())
    })
}

/// The streams of `block` against `reference`, unless hardly any of its reads are there.
pub(super) fn split_referenced(block: &[u8], level: &Level, reference: &dyn Reference) -> Option<Vec<Stream<'static>>> {
    let mut placer = ReadPlacer::new(reference);
    let others = split(block, level, Some(&mut placer));
    Some(placer.finish()?.into_iter().chain(others).collect())
}

/// The bases of the reads that `placer` takes are left out.
pub(super) fn split(block: &[u8], level: &Level, mut placer: Option<&mut ReadPlacer>) -> Vec<Stream<'static>> {
    let (mut layout, mut strays, mut names) = (Vec::new(), Vec::new(), Vec::new());
    let (mut packer, mut qualities) = (Packer::new(block.len() / 2), Collector::new(block.len()));
    let (mut rest, mut endings) = (block, [&b"\n"[..]; 4]);
    // Reads are held for assembly, unless they are so short that it would take too much memory.
    let (mut held, mut passed, max_held) = (Vec::new(), 0, if level.has_strong_models { block.len() / 64 } else { 0 });
    while !rest.is_empty() {
        let Some((lines @ [name, bases, plus, scores], after)) = record(rest) else {
            layout.push(STRAY_LINE);
            strays.extend_from_slice(take_line(&mut rest));
            continue;
        };
        rest = after;
        if !lines.iter().zip(endings).all(|(line, ending)| line.ending.iter().eq(ending)) {
            endings = lines.map(|line| line.ending);
            layout.push(ENDINGS);
            endings.iter().for_each(|ending| put_sized(&mut layout, ending));
        }
        match &plus.text[1..] {
            [] => layout.push(BARE),
            comment if Some(comment) == name.text.get(1..) => layout.push(NAME_AGAIN),
            comment => {
                layout.push(COMMENT);
                strays.extend_from_slice(comment);
                strays.push(b'\n');
            }
        }
        names.extend_from_slice(name.text);
        names.push(b'\n');
        qualities.push(scores.text);
        if placer.as_mut().is_some_and(|placer| placer.place(bases.text, scores.text)) {
            continue;
        }
        if held.len() + passed < max_held {
            held.push(bases.text);
        } else {
            passed += 1 + held.len();
            held.drain(..).chain([bases.text]).for_each(|read| packer.push(read));
        }
    }
    let Assembly { contigs, places } = assemble(&held).unwrap_or_default();
    let mut streams = Vec::new();
    contigs::split(&held, &contigs, &places, &mut packer, &mut streams);
    held[places.len()..].iter().for_each(|read| packer.push(read));
    streams.extend([layout_stream(names.len(), &layout), Stream::new(Content::Text, strays)]);
    packer.finish(&mut streams);
    streams.push(Stream::guided(Content::For(methods::qualities::METHOD), qualities.finish()));
    split_text(names, None, &mut streams);
    streams
}
