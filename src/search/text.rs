//! Input that is no archive: plain text, or gzip.

use std::io::{Cursor, Read};
use std::sync::{Mutex, PoisonError};

use flate2::read::MultiGzDecoder;

use crate::container::Scanner;
use crate::source::{Access, Span, read_some};
use crate::{Error, Source};

/// Small enough to stay in the cache from the read to the search.
const PIECE_LEN: usize = 256 << 10;

const ENOUGH_FOR_A_HEADER: u64 = 16;

pub(super) struct Text {
    /// Never locked: it only lets a search be `Sync`.
    reader: Mutex<Box<dyn Read + Send>>,
    piece: Vec<u8>,
}

pub(super) enum Sniffed {
    /// Whole or damaged.
    Archive(Source),
    Text(Text),
}

impl Text {
    /// Tells what `source` is by its first bytes. Other compressed formats are refused, since no match would be found.
    pub(super) fn sniff(source: Source) -> Result<Sniffed, Error> {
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
        let reader = match Scanner::new(&head[..]).step() {
            Err(Error::NotBwz { format: Some("gzip") }) => Box::new(MultiGzDecoder::new(source.into_stream())),
            Err(Error::NotBwz { format: None }) => source.into_stream(),
            _ if head.is_empty() => source.into_stream(),
            _ => return Ok(Sniffed::Archive(source)),
        };
        Ok(Sniffed::Text(Self { reader: Mutex::new(reader), piece: vec![0; PIECE_LEN] }))
    }

    /// As much as is ready, or nothing at the end.
    pub(super) fn next_piece(&mut self) -> Result<Option<&[u8]>, Error> {
        let len = read_some(self.reader.get_mut().unwrap_or_else(PoisonError::into_inner), &mut self.piece)?;
        Ok((len > 0).then(|| &self.piece[..len]))
    }
}
