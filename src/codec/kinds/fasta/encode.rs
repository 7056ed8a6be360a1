//! Tells FASTA from other text, and unwraps its lines.

use super::format::{FULL_LINES, LINE, OTHER, WIDTH};
use crate::codec::kinds::sequences::letters::{Packer, are_bases};
use crate::codec::kinds::sequences::{buffer, split_text, take_line, votes};
use crate::codec::kinds::{Content, Stream};
use crate::codec::methods;
use crate::wire::bytes::{put_size, put_varint};

pub(super) fn is_likely(block: &[u8]) -> bool {
    votes(block, is_near) >= 2
}

#[inline(always)]
fn is_residue(byte: u8) -> bool {
    byte.is_ascii_alphabetic() || matches!(byte, b'*' | b'-' | b'.')
}

/// Headers, comments and titles. What this misses costs only exceptions.
#[inline(always)]
fn is_text(line: &[u8], is_usual: bool) -> bool {
    let is_prose = || line.len() < 4096 && !line.iter().take(16).all(|&byte| is_residue(byte));
    matches!(line.first(), Some(b'>' | b';')) || !is_usual && is_prose()
}

/// The residues in the first lines of `text`, and how many headers are among those lines.
fn sample(text: &[u8]) -> (Vec<u8>, usize) {
    let (mut text, mut residues, mut headers) = (&text[..text.len().min(2048)], Vec::new(), 0);
    while !text.is_empty() {
        let line = take_line(&mut text).trim_ascii_end();
        if line.starts_with(b">") {
            headers += 1;
        } else if line.iter().all(|&byte| is_residue(byte)) {
            residues.extend_from_slice(line);
        }
    }
    (residues, headers)
}

/// Whether `text`, which may start anywhere, starts like FASTA.
fn is_near(text: &[u8]) -> bool {
    let ((residues, headers), seen) = (sample(text), text.len().min(2048));
    let is_one_case = || !residues.iter().any(u8::is_ascii_lowercase) || !residues.iter().any(u8::is_ascii_uppercase);
    if headers > 0 {
        residues.len() > seen / 16
    } else {
        residues.len() > seen * 3 / 4 && (are_bases(&residues) || is_one_case())
    }
}

#[derive(Default)]
struct Layout<'a> {
    steps: Vec<u8>,
    width: usize,
    ending: &'a [u8],
    /// Lines of the usual width that are not yet in `steps`.
    full_lines: usize,
    /// The width of the last `LINE` step.
    odd_width: usize,
}

impl<'a> Layout<'a> {
    fn step(&mut self, step: u64, number: usize) {
        self.flush();
        put_varint(&mut self.steps, (number as u64) << 2 | step);
    }

    fn flush(&mut self) {
        if self.full_lines > 0 {
            put_varint(&mut self.steps, (std::mem::take(&mut self.full_lines) as u64) << 2 | FULL_LINES);
        }
    }

    #[inline(always)]
    fn line(&mut self, width: usize, ending: &'a [u8]) {
        if !ending.iter().eq(self.ending) {
            self.step(OTHER, 1 + ending.len());
            self.steps.extend_from_slice(ending);
            self.ending = ending;
        }
        if width > 0 && width != self.width {
            // A width becomes the usual one when it comes twice running.
            if width != self.odd_width {
                self.odd_width = width;
                return self.step(LINE, width);
            }
            self.step(WIDTH, width);
            self.width = width;
        }
        if width == 0 {
            self.step(LINE, 0);
        } else {
            (self.full_lines, self.odd_width) = (self.full_lines + 1, 0);
        }
    }
}

/// Sends each line of sequence to `residues`, and gives the layout and the lines of text.
#[inline(always)]
fn unwrap(mut block: &[u8], mut residues: impl FnMut(&[u8])) -> (Vec<u8>, Vec<u8>) {
    let (mut layout, mut text) = (Layout::default(), Vec::new());
    while !block.is_empty() {
        let whole = take_line(&mut block);
        let line = whole.trim_ascii_end();
        if is_text(line, line.len() == layout.width) {
            layout.step(OTHER, 0);
            text.extend_from_slice(whole);
        } else {
            layout.line(line.len(), &whole[line.len()..]);
            residues(line);
        }
    }
    layout.flush();
    (layout.steps, text)
}

pub(super) fn split(block: &[u8]) -> Vec<Stream<'static>> {
    let mut streams = Vec::new();
    const PLACES: usize = 16;
    let residues: Vec<u8> = (0..PLACES).flat_map(|place| sample(&block[block.len() / PLACES * place..]).0).collect();
    let is_packed = are_bases(&residues);
    let (layout, text);
    if is_packed {
        let mut packer = Packer::new(block.len());
        (layout, text) = unwrap(block, |line| packer.push(line));
        packer.finish(&mut streams);
    } else {
        let mut protein = buffer(block.len());
        (layout, text) = unwrap(block, |line| protein.extend_from_slice(line));
        streams.push(Stream::new(Content::For(methods::residues::METHOD), protein));
    }
    let mut head = vec![u8::from(is_packed)];
    put_size(&mut head, text.len());
    head.extend_from_slice(&layout);
    streams.insert(0, Stream::new(Content::Text, head));
    split_text(text, None, &mut streams);
    streams
}
