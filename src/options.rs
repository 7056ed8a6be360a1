//! The caller's choices.

use crate::error::Error;
use crate::{codec, os};

/// More threads than this only cost memory.
const MAX_THREADS: usize = 1024;

/// How to compress, and what compressing or decompressing may use.
///
/// The compressed bytes depend only on the input, [`level`](Self::level), [`block_size`](Self::block_size) and
/// [`split`](Self::split). A value out of range gives [`Error::InvalidOption`] when the options are used.
///
/// ```
/// let options = bwz::Options::new().level(7).block_size(4 << 20).threads(2);
/// let archive = bwz::compress(b"some text", &options)?;
/// # Ok::<(), bwz::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
#[must_use]
pub struct Options {
    level: u8,
    block_size: Option<usize>,
    threads: usize,
    split: bool,
    pub(crate) memory: Option<u64>,
    /// The part of the memory that is in use for other things than blocks.
    pub(crate) held: u64,
    pub(crate) verify: bool,
}

impl Default for Options {
    fn default() -> Self {
        Self::new()
    }
}

impl Options {
    /// The largest block: 1 GiB.
    pub const MAX_BLOCK_SIZE: usize = 1 << 30;

    /// The defaults: level 5, and as many threads as the CPUs and the available memory allow.
    pub fn new() -> Self {
        Self {
            level: codec::DEFAULT_LEVEL,
            block_size: None,
            threads: 0,
            split: true,
            memory: None,
            held: 0,
            verify: false,
        }
    }

    /// Sets the level, from 1 (fastest) to 9 (smallest).
    pub fn level(self, level: u8) -> Self {
        Self { level, ..self }
    }

    /// Sets the most bytes that a block holds, in place of the level's own choice (16 MiB at the default level).
    ///
    /// Larger blocks compress better. Smaller ones take less memory and make seeks quicker.
    pub fn block_size(self, bytes: usize) -> Self {
        Self { block_size: Some(bytes), ..self }
    }

    /// Sets the number of threads that code blocks. The default, 0, is one for each CPU that the process may use.
    pub fn threads(self, threads: usize) -> Self {
        Self { threads, ..self }
    }

    /// Caps the memory used, by keeping fewer blocks in flight. A block that can't fit gives [`Error::Memory`].
    pub fn memory(self, bytes: u64) -> Self {
        Self { memory: Some(bytes), ..self }
    }

    /// Sets whether each block is decoded and compared with its input before it is written. Off by default.
    pub fn verify(self, verify: bool) -> Self {
        Self { verify, ..self }
    }

    /// Sets whether logs, tables, genomic files and executables are split by their structure. On by default.
    pub fn split(self, split: bool) -> Self {
        Self { split, ..self }
    }

    pub(crate) fn check(&self) -> Result<(), Error> {
        if !(1..=9).contains(&self.level) {
            return Err(Error::InvalidOption { reason: "the level must be from 1 to 9" });
        }
        if !(1..=Self::MAX_BLOCK_SIZE).contains(&self.block_len()) {
            return Err(Error::InvalidOption { reason: "the block size must be from 1 byte to 1 GiB" });
        }
        Ok(())
    }

    pub(crate) fn block_len(&self) -> usize {
        self.block_size.unwrap_or_else(|| codec::default_size(self.level.clamp(1, 9)))
    }

    pub(crate) fn thread_count(&self) -> usize {
        if self.threads == 0 { os::limits::cpus() } else { self.threads }.min(MAX_THREADS)
    }

    pub(crate) fn settings(&self) -> codec::Settings {
        codec::Settings { level: self.level, split: self.split, block_size: self.block_len() }
    }
}
