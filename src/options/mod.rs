//! The caller's choices.

mod transcode;

pub use transcode::TranscodeFormat;

use crate::base::Base;
use crate::error::Error;
use crate::memory::Ledger;
use crate::{codec, os};

/// More threads than this only cost memory.
const MAX_THREADS: usize = 1024;

/// How to compress, and what compressing or decompressing may use.
///
/// The compressed bytes depend on the input and the options, but not on [`threads`](Self::threads),
/// [`memory`](Self::memory) or [`verify`](Self::verify). A value out of range gives [`Error::InvalidOption`] when the options are used.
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
    memory: Option<u64>,
    pub(crate) verify: bool,
    pub(crate) long: Option<u64>,
    pub(crate) recompress: bool,
    pub(crate) transcode: Vec<TranscodeFormat>,
    pub(crate) index: bool,
    pub(crate) parity: u8,
    frames: bool,
    pub(crate) bases: Vec<Base>,
}

impl Default for Options {
    fn default() -> Self {
        Self::new()
    }
}

impl Options {
    /// The largest block: 1 GiB.
    pub const MAX_BLOCK_SIZE: usize = 1 << 30;

    /// How far back `--long` reaches if it is given no size: 2 GiB.
    pub const DEFAULT_LONG: u64 = 2 << 30;

    /// The farthest that it can reach: 1 TiB.
    pub const MAX_LONG: u64 = 1 << 40;
    /// The most [parity](Self::parity): 50 percent.
    pub const MAX_PARITY: u8 = 50;

    /// The defaults: level 5, and as many threads as the CPUs and the available memory allow.
    pub fn new() -> Self {
        Self {
            level: codec::DEFAULT_LEVEL,
            block_size: None,
            threads: 0,
            split: true,
            memory: None,
            verify: false,
            long: None,
            recompress: false,
            transcode: Vec::new(),
            index: false,
            parity: 0,
            frames: false,
            bases: Vec::new(),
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

    /// Lets blocks copy from data up to `bytes` back, which pays on build folders and caches. Off by default.
    ///
    /// Both compressing and decompressing then keep that data, less its repeats, in a temporary file.
    ///
    /// ```
    /// let twice = (0..9000u32).flat_map(|n| (n * n).to_le_bytes()).collect::<Vec<_>>().repeat(2);
    /// let options = bwz::Options::new().block_size(20_000);
    /// let long = bwz::compress(&twice, &options.clone().long(bwz::Options::DEFAULT_LONG))?;
    /// assert!(long.len() < bwz::compress(&twice, &options)?.len());
    /// assert_eq!(bwz::decompress(&long)?, twice);
    /// # Ok::<(), bwz::Error>(())
    /// ```
    pub fn long(self, bytes: u64) -> Self {
        Self { long: Some(bytes), ..self }
    }

    /// Sets whether gzip, BGZF and zip data is coded by its contents, and deflated again to the very same bytes when it
    /// is decompressed. Off by default. It needs the cargo feature `recompress`.
    pub fn recompress(self, recompress: bool) -> Self {
        Self { recompress, ..self }
    }

    /// Sets whether an input in gzip format is replaced by its contents. Other input is left as it is. Off by default.
    ///
    /// A damaged or cut gzip input gives [`Error::Io`], of the kind `InvalidData` or `UnexpectedEof`.
    pub fn transcode(self, transcode: bool) -> Self {
        self.transcode_formats(if transcode { &[TranscodeFormat::Gzip] } else { &[] })
    }

    /// As [`transcode`](Self::transcode), for an input in any of these formats.
    ///
    /// The window of zstd or xz counts towards the [memory](Self::memory), and one that does not fit gives
    /// [`Error::TooLarge`].
    ///
    /// ```
    /// // This is what `printf text | zstd --no-check` writes.
    /// let zstd = b"\x28\xB5\x2F\xFD\x00\x58\x21\x00\x00text";
    /// let options = bwz::Options::new().transcode_formats(bwz::TranscodeFormat::ALL);
    /// assert_eq!(bwz::decompress(&bwz::compress(zstd, &options)?)?, b"text");
    /// # Ok::<(), bwz::Error>(())
    /// ```
    pub fn transcode_formats(self, formats: &[TranscodeFormat]) -> Self {
        Self { transcode: formats.to_vec(), ..self }
    }

    /// Adds a [`Base`], which an archive builds on and can't be read without.
    ///
    /// The first base is the one to compress with. Reading looks among all of them, and then in the folders that
    /// `BWZ_BASE_PATH` lists. So does a base that was itself made with a base.
    pub fn base(mut self, base: Base) -> Self {
        self.bases.push(base);
        self
    }

    /// The same, for data of our own that needs nothing but the codec.
    pub(crate) fn ordinary(self) -> Self {
        Self {
            long: None,
            recompress: false,
            transcode: Vec::new(),
            index: false,
            parity: 0,
            bases: Vec::new(),
            ..self
        }
    }

    /// Whether blocks may be taken apart before the codec sees them.
    pub(crate) fn composes(&self) -> bool {
        self.long.is_some() || self.recompress
    }

    /// Sets whether each block gets a filter of its tokens, for at most 12% more bytes. Off by default.
    ///
    /// A [search](crate::search) for whole words then reads only the blocks that may have them.
    pub fn index(self, index: bool) -> Self {
        Self { index, ..self }
    }

    /// Adds this many percent of Reed-Solomon parity, from which [`recover`](crate::recover) and
    /// [`repair`](crate::repair) mend damage. The default, 0, adds none, and 5 is usual.
    pub fn parity(self, percent: u8) -> Self {
        Self { parity: percent, ..self }
    }

    /// Sets whether [`flush`](std::io::Write::flush) adds a frame to the open block, instead of ending it. Off by default.
    ///
    /// A frame goes on from all that the block has so far, so a few lines cost little. It has no effect together with
    /// [`long`](Self::long) or [`recompress`](Self::recompress).
    ///
    /// ```
    /// use std::io::Write;
    ///
    /// let mut encoder = bwz::Encoder::new(Vec::new(), &bwz::Options::new().frames(true))?;
    /// for request in 0..100 {
    ///     writeln!(encoder, "GET /index.html 200 request={request}")?;
    ///     encoder.flush()?;
    /// }
    /// let archive = encoder.finish()?;
    /// assert_eq!(bwz::Reader::new(&archive)?.blocks().len(), 1);
    /// # Ok::<(), bwz::Error>(())
    /// ```
    pub fn frames(self, frames: bool) -> Self {
        Self { frames, ..self }
    }

    /// The prefilters work on whole blocks, so they rule frames out.
    pub(crate) fn flushes_frames(&self) -> bool {
        self.frames && self.long.is_none() && !self.recompress
    }

    pub(crate) fn check(&self) -> Result<(), Error> {
        if !(1..=9).contains(&self.level) {
            return Err(Error::InvalidOption { reason: "the level must be from 1 to 9" });
        }
        if !(1..=Self::MAX_BLOCK_SIZE).contains(&self.block_len()) {
            return Err(Error::InvalidOption { reason: "the block size must be from 1 byte to 1 GiB" });
        }
        if self.long.is_some_and(|bytes| !(1..=Self::MAX_LONG).contains(&bytes)) {
            return Err(Error::InvalidOption { reason: "the reach of long must be from 1 byte to 1 TiB" });
        }
        if self.recompress && !cfg!(feature = "recompress") {
            return Err(Error::InvalidOption { reason: "this build of bwz lacks the cargo feature `recompress`" });
        }
        if !self.transcode.iter().all(|format| TranscodeFormat::ALL.contains(format)) {
            return Err(Error::InvalidOption { reason: "this build of bwz lacks the cargo feature `transcode`" });
        }
        if self.parity > Self::MAX_PARITY {
            return Err(Error::InvalidOption { reason: "the parity must be from 0 to 50 percent" });
        }
        Ok(())
    }

    pub(crate) fn block_len(&self) -> usize {
        self.block_size.unwrap_or_else(|| codec::Level::of(self.level.clamp(1, 9)).block_len)
    }

    pub(crate) fn thread_count(&self) -> usize {
        if self.threads == 0 { os::limits::cpus() } else { self.threads }
            .min(os::limits::max_threads())
            .min(MAX_THREADS)
    }

    pub(crate) fn memory_cap(&self) -> Option<u64> {
        self.memory
    }

    /// A new account for one job.
    pub(crate) fn ledger(&self) -> Ledger {
        Ledger::new(self.memory)
    }

    pub(crate) fn settings(&self) -> codec::Settings {
        codec::Settings { level: codec::Level::of(self.level), split: self.split, block_size: self.block_len() }
    }
}
