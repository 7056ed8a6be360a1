//! Reads the names and the letters of a FASTA file, which may be gzip or BGZF.
//!
//! FROZEN: which bytes are a sequence's letters is part of the format.

use std::io::{self, BufRead, BufReader, Read};

use flate2::bufread::MultiGzDecoder;

use super::progress::Step;
use crate::codec::kinds::are_bases;
use crate::error::Error;
use crate::source::{ReadAt, Span};

const BUFFER_LEN: usize = 1 << 17;
/// A name is only a hint, so a longer one may be cut.
const MAX_NAME_LEN: usize = 1024;

/// What is done with each sequence of a file.
pub(super) trait Visitor {
    /// Takes the next letters of the current sequence, in upper case.
    fn letters(&mut self, letters: &[u8]) -> Result<(), Error>;

    /// Ends the current sequence. Its name is the first word of its header.
    fn end_sequence(&mut self, name: &[u8]) -> Result<(), Error>;
}

/// Whether `file` starts as a FASTA file of nucleotides does.
pub(super) fn is_genome(file: &dyn ReadAt) -> Result<bool, Error> {
    struct Sample(Vec<u8>);
    impl Visitor for Sample {
        fn letters(&mut self, letters: &[u8]) -> Result<(), Error> {
            self.0.extend_from_slice(letters);
            Ok(())
        }

        fn end_sequence(&mut self, _name: &[u8]) -> Result<(), Error> {
            Ok(())
        }
    }
    let (mut start, mut sample) = (Vec::new(), Sample(Vec::new()));
    // A gzip file that is damaged this early is still a base, as bytes.
    let _ = inflated(Span { source: file, offset: 0, end: u64::MAX })?.take(1 << 15).read_to_end(&mut start);
    let text = start.strip_prefix(b"\xEF\xBB\xBF").unwrap_or(&start).trim_ascii_start();
    parse(text, &mut sample)?;
    Ok(text.starts_with(b">") && !sample.0.is_empty() && are_bases(&sample.0))
}

/// Reads all of `file`, and shows that as `step`.
pub(super) fn scan(file: &dyn ReadAt, step: Step, visitor: &mut impl Visitor) -> Result<(), Error> {
    struct Watched<'a>(Span<&'a dyn ReadAt>, Step);
    impl Read for Watched<'_> {
        fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
            self.1.reach(self.0.offset, self.0.end);
            self.0.read(buffer)
        }
    }
    let end = file.size()?;
    file.will_read(0..end);
    parse(inflated(Watched(Span { source: file, offset: 0, end }, step))?, visitor)
}

fn inflated<'a>(file: impl Read + 'a) -> io::Result<Box<dyn BufRead + 'a>> {
    let mut file = BufReader::with_capacity(BUFFER_LEN, file);
    Ok(match file.fill_buf()? {
        [0x1F, 0x8B, ..] => Box::new(BufReader::with_capacity(BUFFER_LEN, MultiGzDecoder::new(file))),
        _ => Box::new(file),
    })
}

/// A header runs from any `>` to the next CR or LF. Every other printable byte after the first header is a letter.
fn parse(mut text: impl BufRead, visitor: &mut impl Visitor) -> Result<(), Error> {
    let (mut header, mut in_header, mut letters) = (None::<Vec<u8>>, false, Vec::new());
    loop {
        let buffer = match text.fill_buf() {
            Err(error) if error.kind() == io::ErrorKind::Interrupted => continue,
            result => result?,
        };
        let end = if in_header { memchr::memchr2(b'\n', b'\r', buffer) } else { memchr::memchr(b'>', buffer) };
        let part = &buffer[..end.unwrap_or(buffer.len())];
        match &mut header {
            Some(header) if in_header => header.extend(part.iter().take(MAX_NAME_LEN - header.len())),
            Some(_) => visitor.letters(normalize(part, &mut letters))?,
            None => {}
        }
        if (buffer.is_empty() || end.is_some() && !in_header)
            && let Some(ended) = header.replace(Vec::new())
        {
            visitor.end_sequence(first_word(&ended))?;
        }
        if buffer.is_empty() {
            return Ok(());
        }
        let len = part.len() + usize::from(end.is_some());
        in_header ^= end.is_some();
        text.consume(len);
    }
}

fn first_word(header: &[u8]) -> &[u8] {
    header.trim_ascii_start().split(u8::is_ascii_whitespace).next().unwrap_or_default()
}

/// The printable bytes of `lines`, in upper case.
pub(super) fn normalize<'a>(lines: &[u8], letters: &'a mut Vec<u8>) -> &'a [u8] {
    letters.clear();
    let mut start = 0;
    for end in memchr::memchr2_iter(b'\n', b'\r', lines).chain([lines.len()]) {
        letters.extend_from_slice(&lines[start..end]);
        start = end + 1;
    }
    // The fold has no early exit, so it takes vectors. The slow removal is seldom needed.
    if !letters.iter().fold(true, |all, letter| all & letter.is_ascii_graphic()) {
        letters.retain(u8::is_ascii_graphic);
    }
    letters.make_ascii_uppercase();
    letters
}
