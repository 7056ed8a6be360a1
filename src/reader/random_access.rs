//! Reading an archive at any byte or line.

use std::fmt;
use std::fs::File;
use std::io::{self, BufRead, ErrorKind, Read, Seek, SeekFrom};
use std::ops::Range;
use std::path::Path;
use std::sync::Mutex;

use super::cache::{Cache, Decoded};
use super::extent::{end, line_count, lines_begun, original_len};
use super::lines;
use crate::container::Index;
use crate::memory::Reservation;
use crate::os::sync::lock;
use crate::pipeline::Archive;
use crate::{BlockInfo, Error, Options, ReadAt};

/// How many blocks are read ahead for each that has been read through, up to what the cache holds.
const AHEAD_PER_BLOCK: usize = 4;

/// The original bytes of an archive, at any offset or line.
///
/// Opening reads only the index. A read decodes and checks only the blocks that it touches and any that they copy
/// from, in parallel, and the last few are kept.
/// Once a whole block has been read without a seek, the following ones are decoded ahead of the reads.
/// Concatenated archives read as one.
///
/// ```
/// use std::io::{BufRead, Read, Seek, SeekFrom};
///
/// let text: String = (0..1000).map(|n| format!("line {n}\n")).collect();
/// let archive = bwz::compress(text.as_bytes(), &bwz::Options::new().block_size(1024))?;
/// let mut reader = bwz::Reader::new(&archive[..])?;
///
/// let mut found = String::new();
/// reader.seek_line(500)?;
/// reader.read_line(&mut found)?;
/// reader.seek(SeekFrom::End(-4))?;
/// reader.read_to_string(&mut found)?;
/// assert_eq!(found, "line 500\n999\n");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Reader<S> {
    source: S,
    blocks: Vec<BlockInfo>,
    fault: Option<Error>,
    cache: Cache,
    /// Keeps the list of blocks in the ledger.
    _index_memory: Reservation,
    /// What the cursor has read since it last jumped. Its end is the cursor's position.
    run: Range<u64>,
    /// The block that the cursor was last in, and its place, so that small reads take no lock.
    current: (Range<u64>, Option<Decoded>),
    /// What the latest calls of `read_at` have read end to end.
    shared_run: Mutex<Range<u64>>,
}

impl Reader<File> {
    /// Opens the archive at `path`. It fails as [`Reader::new`] does.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, Error> {
        Self::new(File::open(path)?)
    }
}

impl<S: ReadAt> Reader<S> {
    /// Reads the index of `source`, which must be a finished archive or several end to end.
    pub fn new(source: S) -> Result<Self, Error> {
        Self::with_options(source, &Options::new())
    }

    /// As [`Reader::new`], with the threads and the memory cap of `options`.
    pub fn with_options(source: S, options: &Options) -> Result<Self, Error> {
        let mut reservation = options.ledger().reservation();
        let index = Index::read(&source, &mut reservation)?;
        Self::from_index(source, index, None, options, reservation)
    }

    /// Also opens an archive that is still being written, was cut short, or has a damaged index or other bytes after it.
    ///
    /// The reader covers the whole blocks before the [fault](Reader::fault) as they are now. Reading at their end gives
    /// the fault in place of the end of the file.
    pub fn tolerant(source: S, options: &Options) -> Result<Self, Error> {
        let mut reservation = options.ledger().reservation();
        let (index, fault) = Index::read_available(&source, &mut reservation)?;
        Self::from_index(source, index, fault, options, reservation)
    }

    fn from_index(
        source: S,
        index: Index,
        fault: Option<Error>,
        options: &Options,
        mut reservation: Reservation,
    ) -> Result<Self, Error> {
        let blocks = index.into_blocks(&mut reservation);
        let cache = Cache::new(options, reservation.ledger(), &blocks)?;
        let (current, shared_run) = ((0..0, None), Mutex::new(0..0));
        Ok(Self { source, blocks, fault, cache, _index_memory: reservation, run: 0..0, current, shared_run })
    }

    /// Fills `buffer` from `offset` in the original, and gives the number of bytes, which is smaller only at the end.
    ///
    /// It leaves the cursor alone, and several threads may call it at once.
    ///
    /// ```
    /// let reader = bwz::Reader::new(bwz::compress(b"one two", &bwz::Options::new())?)?;
    /// std::thread::scope(|scope| {
    ///     for (offset, word) in [(0, b"one"), (4, b"two")] {
    ///         let reader = &reader;
    ///         scope.spawn(move || {
    ///             let mut buffer = [0; 3];
    ///             assert_eq!(reader.read_at(&mut buffer, offset).unwrap(), 3);
    ///             assert_eq!(&buffer, word);
    ///         });
    ///     }
    /// });
    /// # Ok::<(), bwz::Error>(())
    /// ```
    pub fn read_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
        let until = offset.saturating_add(buffer.len() as u64);
        let run_start = {
            let mut run = lock(&self.shared_run);
            *run = if run.end == offset { run.start } else { offset }..until;
            run.start
        };
        let mut filled = 0;
        while filled < buffer.len() {
            let position = offset + filled as u64;
            if filled > 0 && position == self.len() {
                break;
            }
            let Some((block, decoded)) = self.block_at(position, run_start..offset, until)? else { break };
            filled += (&decoded[(position - block.offset) as usize..]).read(&mut buffer[filled..])?;
        }
        Ok(filled)
    }

    /// The offset at which a line starts, counting lines from 0. Past the last line it is [`Reader::len`].
    ///
    /// A line ends after a line feed. This decodes at most one block.
    pub fn line_offset(&self, line: u64) -> Result<u64, Error> {
        let number = self.blocks.partition_point(|block| lines_begun(block) <= line);
        let Some(block) = self.blocks.get(number) else { return Ok(self.len()) };
        match line - block.newlines_before {
            0 => Ok(block.offset),
            skipped => {
                let decoded = self.cache.get(self.archive(), block, &[])?;
                Ok(block.offset + lines::split_after(&decoded, skipped).0.len() as u64)
            }
        }
    }

    /// Moves the cursor to [`Reader::line_offset`], and gives that offset.
    pub fn seek_line(&mut self, line: u64) -> Result<u64, Error> {
        let offset = self.line_offset(line)?;
        Ok(self.seek(SeekFrom::Start(offset))?)
    }

    fn archive(&self) -> Archive<'_> {
        Archive { source: &self.source, blocks: &self.blocks }
    }

    /// The block that holds `position`, for a read that follows on from `run` and goes as far as `until`.
    fn block_at(&self, position: u64, run: Range<u64>, until: u64) -> Result<Option<(&BlockInfo, Decoded)>, Error> {
        let rest = &self.blocks[self.blocks.partition_point(|block| end(block) <= position)..];
        let Some((block, following)) = rest.split_first() else {
            return self.fault.as_ref().map_or(Ok(None), |fault| Err(fault.duplicate()));
        };
        let asked_for = following.partition_point(|block| block.offset < until);
        let since = &self.blocks[self.blocks.partition_point(|block| block.offset < run.start)..];
        let read_through = since.partition_point(|block| end(block) <= run.end);
        let ahead = asked_for.max(read_through.saturating_mul(AHEAD_PER_BLOCK)).min(following.len());
        Ok(Some((block, self.cache.get(self.archive(), block, &following[..ahead])?)))
    }

    /// The rest of the cursor's block, for a caller that wants `wanted` bytes.
    fn fill(&mut self, wanted: usize) -> io::Result<&[u8]> {
        let position = self.run.end;
        if !self.current.0.contains(&position) {
            // Letting go first allows the cache to use the buffer again.
            self.current = (0..0, None);
            let until = position.saturating_add(wanted as u64);
            if let Some((block, decoded)) = self.block_at(position, self.run.clone(), until)? {
                self.current = (block.offset..end(block), Some(decoded));
            }
        }
        let (place, decoded) = &self.current;
        Ok(decoded.as_ref().map_or(&[], |decoded| &decoded[(position - place.start) as usize..]))
    }
}

impl<S> Reader<S> {
    /// The length of the original.
    pub fn len(&self) -> u64 {
        original_len(&self.blocks)
    }

    /// Whether the original is empty.
    pub fn is_empty(&self) -> bool {
        self.blocks.is_empty()
    }

    /// The number of lines in the original, counting a last one that has no line feed.
    pub fn line_count(&self) -> u64 {
        line_count(&self.blocks)
    }

    /// The blocks, in order.
    pub fn blocks(&self) -> &[BlockInfo] {
        &self.blocks
    }

    /// What [`Reader::tolerant`] found in place of the archive's proper end.
    pub fn fault(&self) -> Option<&Error> {
        self.fault.as_ref()
    }

    /// The source.
    pub fn get_ref(&self) -> &S {
        &self.source
    }

    /// Gives the source back.
    pub fn into_inner(self) -> S {
        self.source
    }
}

impl<S: ReadAt> Read for Reader<S> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if buffer.is_empty() {
            return Ok(0);
        }
        let len = self.fill(buffer.len())?.read(buffer)?;
        self.consume(len);
        Ok(len)
    }
}

impl<S: ReadAt> BufRead for Reader<S> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        self.fill(1)
    }

    fn consume(&mut self, amount: usize) {
        self.run.end = self.run.end.saturating_add(amount as u64);
    }
}

/// Seeking decodes nothing. As in a file, the cursor may go past the end, but not before the start.
impl<S> Seek for Reader<S> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let position = match to {
            SeekFrom::Start(position) => Some(position),
            SeekFrom::Current(distance) => self.run.end.checked_add_signed(distance),
            SeekFrom::End(distance) => self.len().checked_add_signed(distance),
        };
        let outside = || io::Error::new(ErrorKind::InvalidInput, "seek to a negative or overflowing position");
        let position = position.ok_or_else(outside)?;
        if position != self.run.end {
            self.run = position..position;
        }
        Ok(position)
    }
}

impl<S: ReadAt> ReadAt for Reader<S> {
    fn read_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
        Reader::read_at(self, buffer, offset)
    }

    fn size(&self) -> io::Result<u64> {
        Ok(self.len())
    }
}

impl<S> fmt::Debug for Reader<S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Reader").field("len", &self.len()).field("position", &self.run.end).finish_non_exhaustive()
    }
}
