//! Where the literals of past blocks are kept: the first few in memory, and the rest in a temporary file.

use std::collections::BTreeMap;
use std::env;
use std::fs::File;
use std::io::{self, Read};
use std::ops::Range;
use std::sync::{Arc, Mutex};

use crate::memory::Ledger;
use crate::os::file::write_all_at;
use crate::os::sync::lock;
use crate::source::Span;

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
    /// The unused stretches of the file, as their ends by their starts. Adjacent ones are merged.
    free: BTreeMap<u64, u64>,
}

/// The literals of one block. Their space is free again once this is dropped.
pub(crate) struct Literals {
    len: usize,
    place: Place,
    store: Store,
}

enum Place {
    Memory(Vec<u8>),
    File { file: Arc<File>, start: u64 },
}

impl Store {
    pub(crate) fn new(ledger: &Ledger) -> Self {
        let memory_left = if ledger.is_capped { CAPPED_MEMORY } else { MEMORY };
        Self(Arc::new(Mutex::new(Space { memory_left, ..Space::default() })))
    }

    pub(crate) fn keep(&self, bytes: &[u8]) -> io::Result<Literals> {
        let place = lock(&self.0).allot(bytes.len()).map_err(explain)?;
        let mut literals = Literals { len: bytes.len(), place, store: self.clone() };
        match &mut literals.place {
            Place::Memory(kept) => kept.extend_from_slice(bytes),
            Place::File { file, start } => write_all_at(file, bytes, *start).map_err(explain)?,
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
        Ok(Place::File { file, start: self.claim(len as u64) })
    }

    /// The start of the first unused stretch of `len` bytes. Blocks expire oldest first, so the gaps soon merge.
    fn claim(&mut self, len: u64) -> u64 {
        let fits = |&(&start, &end): &(&u64, &u64)| end - start >= len || end == self.file_len;
        let (start, end) =
            self.free.iter().find(fits).map_or((self.file_len, self.file_len), |(&start, &end)| (start, end));
        self.free.remove(&start);
        self.free.extend((start + len < end).then_some((start + len, end)));
        self.file_len = self.file_len.max(start + len);
        start
    }

    fn release(&mut self, stretch: Range<u64>) {
        let before = self.free.range(..stretch.start).next_back().filter(|(_, end)| **end == stretch.start);
        let start = before.map_or(stretch.start, |(&start, _)| start);
        let end = self.free.remove(&stretch.end).unwrap_or(stretch.end);
        self.free.insert(start, end);
    }
}

impl Literals {
    pub(crate) fn len(&self) -> usize {
        self.len
    }

    /// Fills `buffer` from `offset`. The range must be within the literals.
    pub(crate) fn read(&self, offset: usize, buffer: &mut [u8]) -> io::Result<()> {
        match &self.place {
            Place::Memory(kept) => buffer.copy_from_slice(&kept[offset..][..buffer.len()]),
            Place::File { file, start } => {
                Span { source: file, offset: start + offset as u64, end: u64::MAX }
                    .read_exact(buffer)
                    .map_err(explain)?;
            }
        }
        Ok(())
    }

    pub(super) fn in_memory(&self) -> Option<&[u8]> {
        if let Place::Memory(kept) = &self.place { Some(kept) } else { None }
    }
}

impl Drop for Literals {
    fn drop(&mut self) {
        let mut space = lock(&self.store.0);
        match &self.place {
            Place::Memory(_) => space.memory_left += self.len,
            Place::File { start, .. } => space.release(*start..start + self.len as u64),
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
    fn the_file_is_little_longer_than_what_is_kept_at_one_time() {
        let (store, mut rng, mut kept) = (Store::new(&Ledger::new(Some(1))), Rng(1), std::collections::VecDeque::new());
        let _all_the_memory = store.keep(&[0; CAPPED_MEMORY]).unwrap();
        for _ in 0..2000 {
            let len = rng.below(4000);
            let bytes = rng.bytes(len);
            kept.push_back((store.keep(&bytes).unwrap(), bytes));
            if kept.len() > 50 {
                let (literals, bytes) = kept.pop_front().unwrap();
                let (start, mut read) = (len.min(bytes.len()), vec![0; bytes.len().saturating_sub(len)]);
                literals.read(start, &mut read).unwrap();
                assert!(read == bytes[start..]);
            }
        }
        assert!(lock(&store.0).file_len < 50 * 4000);
    }
}
