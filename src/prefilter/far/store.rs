//! Where the literals of past blocks are kept: the first few in memory, and the rest in a temporary file.

use std::env;
use std::fs::File;
use std::io::{self, Read};
use std::ops::Range;
use std::sync::{Arc, Mutex};

use crate::Options;
use crate::os::file::write_all_at;
use crate::os::sync::lock;
use crate::source::Span;

/// The file is handed out in pages, which are used again, so it is no longer than what is kept at one time.
const PAGE_LEN: usize = 256 << 10;

/// What stays in memory, with and without a cap. A small archive then needs no file.
const CAPPED_MEMORY: usize = 1 << 20;
const MEMORY: usize = 24 << 20;

#[derive(Clone)]
pub(crate) struct Store(Arc<Mutex<Space>>);

#[derive(Default)]
struct Space {
    memory_left: usize,
    /// It has no name, so nothing is left behind however the process ends.
    file: Option<Arc<File>>,
    file_len: u64,
    free_pages: Vec<u64>,
}

/// The literals of one block. Their space is free again once this is dropped.
pub(crate) struct Literals {
    len: usize,
    place: Place,
    store: Store,
}

enum Place {
    Memory(Vec<u8>),
    File { file: Arc<File>, pages: Vec<u64> },
}

impl Store {
    pub(crate) fn new(options: &Options) -> Self {
        let memory_left = if options.memory.is_some() { CAPPED_MEMORY } else { MEMORY };
        Self(Arc::new(Mutex::new(Space { memory_left, ..Space::default() })))
    }

    pub(crate) fn keep(&self, bytes: &[u8]) -> io::Result<Literals> {
        let place = lock(&self.0).allot(bytes.len()).map_err(explain)?;
        let mut literals = Literals { len: bytes.len(), place, store: self.clone() };
        match &mut literals.place {
            Place::Memory(kept) => kept.extend_from_slice(bytes),
            Place::File { file, pages } => {
                for (piece, &page) in bytes.chunks(PAGE_LEN).zip(&*pages) {
                    write_all_at(file, piece, page).map_err(explain)?;
                }
            }
        }
        Ok(literals)
    }
}

impl Space {
    fn allot(&mut self, len: usize) -> io::Result<Place> {
        if let Some(left) = self.memory_left.checked_sub(len) {
            self.memory_left = left;
            return Ok(Place::Memory(Vec::new()));
        }
        let file = match &self.file {
            Some(file) => Arc::clone(file),
            None => Arc::clone(self.file.insert(Arc::new(tempfile::tempfile()?))),
        };
        Ok(Place::File { file, pages: (0..len.div_ceil(PAGE_LEN)).map(|_| self.page()).collect() })
    }

    fn page(&mut self) -> u64 {
        self.free_pages.pop().unwrap_or_else(|| {
            self.file_len += PAGE_LEN as u64;
            self.file_len - PAGE_LEN as u64
        })
    }
}

impl Literals {
    pub(super) fn len(&self) -> usize {
        self.len
    }

    /// Fills `buffer` from `offset`. The range must be within the literals.
    pub(super) fn read(&self, mut offset: usize, mut buffer: &mut [u8]) -> io::Result<()> {
        match &self.place {
            Place::Memory(kept) => buffer.copy_from_slice(&kept[offset..][..buffer.len()]),
            Place::File { file, pages } => {
                while let Some(piece) = buffer.split_off_mut(..buffer.len().min(PAGE_LEN - offset % PAGE_LEN))
                    && !piece.is_empty()
                {
                    let start = pages[offset / PAGE_LEN] + (offset % PAGE_LEN) as u64;
                    Span { source: file, offset: start, end: u64::MAX }.read_exact(piece).map_err(explain)?;
                    offset += piece.len();
                }
            }
        }
        Ok(())
    }

    /// The bytes of `range`, which go through `buffer` if they are not in memory.
    pub(super) fn get<'a>(&'a self, range: Range<usize>, buffer: &'a mut [u8]) -> io::Result<&'a [u8]> {
        if let Place::Memory(kept) = &self.place {
            return Ok(&kept[range]);
        }
        let buffer = &mut buffer[..range.len()];
        self.read(range.start, buffer).map(|()| &*buffer)
    }
}

impl Drop for Literals {
    fn drop(&mut self) {
        let mut space = lock(&self.store.0);
        match &self.place {
            Place::Memory(_) => space.memory_left += self.len,
            Place::File { pages, .. } => space.free_pages.extend(pages),
        }
    }
}

fn explain(error: io::Error) -> io::Error {
    let folder = env::temp_dir();
    let problem = format!("can't keep the data for far copies in {} (TMPDIR sets the folder)", folder.display());
    io::Error::new(error.kind(), format!("{problem}: {error}"))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::Rng;

    #[test]
    fn pages_are_used_again_and_read_across_their_edges() {
        let store = Store::new(&Options::new().memory(1));
        let bytes = Rng(1).prose(CAPPED_MEMORY + PAGE_LEN / 2);
        for _ in 0..3 {
            let literals = store.keep(&bytes).unwrap();
            let mut middle = vec![0; 2 * PAGE_LEN];
            literals.read(PAGE_LEN - 7, &mut middle).unwrap();
            assert!(middle == bytes[PAGE_LEN - 7..][..2 * PAGE_LEN]);
        }
        assert_eq!(lock(&store.0).file_len, bytes.len().next_multiple_of(PAGE_LEN) as u64);
    }
}
