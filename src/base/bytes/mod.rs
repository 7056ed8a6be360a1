//! A base as bytes to copy from.
//!
//! The bytes stay in their file, and are read as they are wanted. Only an encoder makes an `index` of them. With
//! `--recompress`, the `texts` of the base's deflate streams are sources too.

mod digest;
mod index;
mod texts;

use std::io::{ErrorKind, Read};
use std::ops::Range;
use std::sync::{Arc, Mutex, OnceLock};
use std::thread;

pub(crate) use index::SeedIndex;
use texts::Texts;

use super::{Base, BaseName, Bases, Identity, Role, SharedBytes, View};
use crate::error::Error;
use crate::os::sync::lock;
use crate::source::Span;

/// A pass over the base reads this much at a time.
const CHUNK_LEN: usize = 256 << 10;
/// No header of a deflate stream is longer.
const MAX_HEADER_LEN: usize = 132 << 10;
/// A shorter text is not worth listing.
const MIN_TEXT_LEN: u64 = 64;

/// Gives where the data of a deflate stream may start, if its header starts in a range of some bytes.
type StreamFinder = fn(&[u8], Range<usize>) -> Option<usize>;

pub(crate) struct BytesView {
    contents: SharedBytes,
    len: u64,
    threads: usize,
    identity: OnceLock<Identity>,
    hashing: Mutex<()>,
    texts: Texts,
    /// Without the texts, and with them.
    indexed: [Mutex<Option<Arc<Indexed>>>; 2],
}

/// All that an encoder may copy, under one range of addresses: first the contents, and then any texts.
pub(crate) struct Indexed {
    pub seeds: SeedIndex,
    contents_len: u64,
    /// The addresses of each text, and where its stream starts in the contents.
    texts: Vec<(Range<u64>, u64)>,
}

impl Indexed {
    /// The addresses of the contents or the text that has `address`, and for a text where its stream starts.
    pub(crate) fn region(&self, address: u64) -> Option<(Range<u64>, Option<u64>)> {
        if address < self.contents_len {
            return Some((0..self.contents_len, None));
        }
        let (addresses, stream) = self.texts.get(self.texts.partition_point(|(text, _)| text.end <= address))?;
        Some((addresses.clone(), Some(*stream)))
    }
}

impl View for BytesView {
    const ROLE: Role = Role::Bytes;

    fn open(base: &Base, bases: &Bases) -> Result<Option<Self>, Error> {
        let (contents, len) = (base.contents(bases)?, base.contents_len());
        let (identity, hashing, indexed) = Default::default();
        Ok(Some(Self { contents, len, threads: bases.threads, identity, hashing, texts: Texts::new(len), indexed }))
    }

    fn may_have_name(base: &Base, name: &BaseName) -> bool {
        base.contents_len() == name.size()
    }

    fn identity(&self) -> Result<Identity, Error> {
        if let Some(&identity) = self.identity.get() {
            return Ok(identity);
        }
        let _turn = lock(&self.hashing);
        if self.identity.get().is_none() {
            self.contents.will_read(0..self.len);
            let read = |from, buffer: &mut [u8]| self.read(from, buffer).map(drop);
            let digest = digest::of(self.len, self.threads, &read)?;
            self.identity.get_or_init(|| Identity { len: self.len, digest });
        }
        self.identity()
    }
}

impl BytesView {
    /// Fills `buffer` from the place `from`. Gives false if the base is too short.
    pub(crate) fn read(&self, from: u64, buffer: &mut [u8]) -> Result<bool, Error> {
        if buffer.len() as u64 > self.len.saturating_sub(from) {
            return Ok(false);
        }
        match (Span { source: &self.contents, offset: from, end: self.len }).read_exact(buffer) {
            Err(error) if error.kind() == ErrorKind::UnexpectedEof && error.get_ref().is_none() => {
                Err(Error::Base { needed: format!("{} bytes", self.len), reason: Base::CHANGED })
            }
            outcome => Ok(outcome.map(|()| true)?),
        }
    }

    /// The same for the text of the deflate stream that starts at `stream`. Gives false too if there is no such stream.
    pub(crate) fn read_text(&self, stream: u64, from: u64, buffer: &mut [u8]) -> Result<bool, Error> {
        self.texts.read(&self.contents, stream, from, buffer)
    }

    /// Whether the digest is known to be the whole one that `name` has.
    pub(crate) fn is_known_as(&self, name: &BaseName) -> bool {
        self.identity.get().is_some_and(|identity| name.is_full() && name.matches(identity))
    }

    /// The index, which is made on the first call. With a `finder`, it covers the texts too.
    pub(crate) fn indexed(&self, finder: Option<StreamFinder>) -> Result<Arc<Indexed>, Error> {
        let mut slot = lock(&self.indexed[usize::from(finder.is_some())]);
        if let Some(indexed) = &*slot {
            return Ok(indexed.clone());
        }
        self.contents.will_read(0..self.len);
        // The workers are waiting for the index, so the digest, which comes next, is computed meanwhile.
        let made = thread::scope(|scope| {
            if self.threads > 1 && self.len > 4 * CHUNK_LEN as u64 {
                let _ = thread::Builder::new().spawn_scoped(scope, || drop(self.identity()));
            }
            self.make_index(finder)
        });
        Ok(slot.insert(Arc::new(made?)).clone())
    }

    fn make_index(&self, finder: Option<StreamFinder>) -> Result<Indexed, Error> {
        let texts = finder.map_or(Ok(Vec::new()), |finder| self.find_texts(finder))?;
        let mut seeds = SeedIndex::new(texts.last().map_or(self.len, |(addresses, _)| addresses.end), self.len);
        let mut buffer = vec![0; CHUNK_LEN];
        let regions = texts.iter().map(|(addresses, stream)| (addresses.clone(), Some(*stream)));
        for (addresses, stream) in regions.chain([(0..self.len, None)]) {
            for address in addresses.clone().step_by(CHUNK_LEN) {
                let chunk = &mut buffer[..(addresses.end - address).min(CHUNK_LEN as u64) as usize];
                match stream {
                    Some(stream) => self.read_text(stream, address - addresses.start, chunk)?,
                    None => self.read(address, chunk)?,
                };
                seeds.add(address, chunk);
            }
        }
        Ok(Indexed { seeds, contents_len: self.len, texts })
    }

    /// Inflates every deflate stream in the contents, and gives their texts addresses.
    fn find_texts(&self, finder: StreamFinder) -> Result<Vec<(Range<u64>, u64)>, Error> {
        let (mut texts, mut address, mut start) = (Vec::new(), self.len, 0);
        let mut buffer = vec![0; CHUNK_LEN + MAX_HEADER_LEN];
        while start < self.len {
            let window = &mut buffer[..(self.len - start).min((CHUNK_LEN + MAX_HEADER_LEN) as u64) as usize];
            self.read(start, window)?;
            let (mut at, end) = (0, window.len().min(CHUNK_LEN) as u64);
            while at < end
                && let Some(found) = finder(window, at as usize..end as usize)
            {
                let stream = start + found as u64;
                let (deflated_len, text_len) = self.texts.measure(&self.contents, stream)?;
                if let Some(len) = text_len.filter(|&len| len >= MIN_TEXT_LEN) {
                    texts.push((address..address + len, stream));
                    address += len;
                }
                at = found as u64 + deflated_len;
            }
            start += at.max(end);
        }
        Ok(texts)
    }
}
