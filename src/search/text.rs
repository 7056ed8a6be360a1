//! Input that is no archive: plain text, or text that another compressor has packed.

use std::io::{Cursor, Read};
use std::sync::{Mutex, PoisonError};

use crate::container::Scanner;
use crate::memory::Ledger;
use crate::os::sync::Helpers;
use crate::prefilter::transcode::Transcoded;
use crate::source::{Access, Span, read_some};
use crate::{Error, Source, TranscodeFormat};

/// Small enough to stay in the cache from the read to the search.
const PIECE_LEN: usize = 256 << 10;

const ENOUGH_FOR_A_HEADER: u64 = 16;

pub(super) struct Text {
    /// Never locked: it only lets a search be `Sync`.
    reader: Mutex<Box<dyn Read + Send>>,
    piece: Vec<u8>,
}

/// How a file's text is stored.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Encoding {
    /// It may be damaged, or in another compressed format, which is then refused since no match would be found.
    Archive,
    /// It is in a format that can be transcoded.
    Compressed,
    Plain,
}

/// Names the compressed format that `bytes` start in, if it is a well-known one other than bwz.
pub(super) fn foreign_format(bytes: &[u8]) -> Option<&'static str> {
    match Scanner::new(&bytes[..bytes.len().min(ENOUGH_FOR_A_HEADER as usize)]).step() {
        Err(Error::NotBwz { format }) => format,
        _ => None,
    }
}

impl Encoding {
    /// Tells what `source` is by its first bytes, and gives it back.
    pub(super) fn sniff(source: Source) -> Result<(Self, Source), Error> {
        let mut head = Vec::new();
        let source = match source.0 {
            Access::Random(bytes) => {
                Span { source: &bytes, offset: 0, end: ENOUGH_FOR_A_HEADER }.read_to_end(&mut head)?;
                Source(Access::Random(bytes))
            }
            Access::Sequential(mut stream) => {
                stream.by_ref().take(ENOUGH_FOR_A_HEADER).read_to_end(&mut head)?;
                Source::stream(Cursor::new(head.clone()).chain(stream))
            }
        };
        let encoding = match Scanner::new(&head[..]).step() {
            _ if TranscodeFormat::detect(&head, TranscodeFormat::ALL).is_some() => Self::Compressed,
            Err(Error::NotBwz { format: None }) => Self::Plain,
            _ if head.is_empty() => Self::Plain,
            _ => Self::Archive,
        };
        Ok((encoding, source))
    }

    /// The text of a file that is no archive.
    pub(super) fn text<R>(self, stored: R, ledger: &Ledger) -> Transcoded<R> {
        let formats = if self == Self::Compressed { TranscodeFormat::ALL } else { &[] };
        Transcoded::new(stored, formats, ledger, Helpers::default())
    }
}

impl Text {
    pub(super) fn new(source: Source, encoding: Encoding, ledger: &Ledger) -> Self {
        let reader = Box::new(encoding.text(source.into_stream(), ledger));
        Self { reader: Mutex::new(reader), piece: vec![0; PIECE_LEN] }
    }

    /// As much as is ready, or nothing at the end.
    pub(super) fn next_piece(&mut self) -> Result<Option<&[u8]>, Error> {
        let len = read_some(self.reader.get_mut().unwrap_or_else(PoisonError::into_inner), &mut self.piece)?;
        Ok((len > 0).then(|| &self.piece[..len]))
    }
}
