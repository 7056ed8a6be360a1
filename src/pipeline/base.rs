//! Opening a base. One that is an archive needs a decoder, so this can't be in the `base` layer.

use std::collections::VecDeque;
use std::fs::File;
use std::io::{self, Read};
use std::ops::Range;
use std::path::Path;
use std::sync::{Arc, Mutex, OnceLock};

use super::decompress::{Archive, BlockDecoder};
use super::window::Window;
use crate::base::{Base, Bases, Check, Origin, Resolved, SharedBytes, Unpacker};
use crate::container::{Index, is_archive_start, read_frame};
use crate::os::sync::lock;
use crate::source::{ReadAt, Span, as_url, without_secrets};
use crate::{BlockInfo, Error, Options, Source, os};

impl Base {
    /// Opens a file, or an `http` or `https` URL, as [`Source::locate`] does.
    pub fn open(name: impl AsRef<Path>) -> Result<Self, Error> {
        let path = name.as_ref();
        if let Some(url) = as_url(path) {
            let file_name = without_secrets(url).rsplit('/').next().unwrap_or_default().into();
            return Self::with_origin(Source::url(url)?.into_seekable()?, Origin { file_name, ..Origin::default() });
        }
        let file = os::file::open(path)?;
        let status = os::file::status(&file)?;
        if !status.is_file() {
            return Self::new(Source::stream(file));
        }
        let (file, file_name) = (Arc::new(file), path.file_name().unwrap_or_default().to_string_lossy().into());
        Self::with_origin(file.clone(), Origin { file_name, path: Some(path.into()), file: Some((file, status)) })
    }

    /// A base from any source. A stream is first copied to a temporary file.
    pub fn new(source: Source) -> Result<Self, Error> {
        Self::with_origin(source.into_seekable()?, Origin::default())
    }

    /// A base that is in memory.
    pub fn from_bytes(bytes: impl Into<Vec<u8>>) -> Result<Self, Error> {
        Self::new(Source::seekable(bytes.into()))
    }

    fn with_origin(stored: SharedBytes, origin: Origin) -> Result<Self, Error> {
        let mut start = Vec::new();
        Span { source: &stored, offset: 0, end: 16 }.read_to_end(&mut start)?;
        let unpacker: Option<Box<dyn Unpacker>> = if is_archive_start(&start) {
            let index = Index::read(&stored, &mut Options::new().ledger().reservation())?;
            Some(Box::new(ArchiveBase { source: stored.clone(), index: Arc::new(index) }))
        } else {
            None
        };
        Self::from_parts(stored, origin, unpacker)
    }
}

impl Options {
    /// The bases of one job.
    pub(crate) fn job_bases(&self) -> Bases {
        Bases::new(self.bases.clone(), self.thread_count(), self.memory_cap(), |path| Base::open(path))
    }
}

struct ArchiveBase {
    source: SharedBytes,
    index: Arc<Index>,
}

impl Unpacker for ArchiveBase {
    fn contents_len(&self) -> u64 {
        self.index.original_len()
    }

    fn open(&self, bases: &Bases) -> Result<SharedBytes, Error> {
        // The contents hold only the bases that they need, so that handles never hold each other in a circle.
        let mut options = bases.memory.into_iter().fold(Options::new().threads(bases.threads), Options::memory);
        for name in &self.index.bases {
            options = options.base(Resolved::for_decoding(bases, name, Check::Deferred)?.base);
        }
        let ledger = options.ledger();
        Ok(Arc::new(Contents {
            source: self.source.clone(),
            index: self.index.clone(),
            decoder: BlockDecoder::new(&options, &ledger),
            window: Window::decoding(&options, &ledger),
            file: tempfile::tempfile()?,
            is_decoded: self.index.blocks.iter().map(|_| OnceLock::new()).collect(),
            decoding: Mutex::new(()),
        }))
    }
}

/// The original of an archive. Each block is decoded into a temporary file when it is first read.
struct Contents {
    source: SharedBytes,
    index: Arc<Index>,
    decoder: BlockDecoder,
    window: Window<()>,
    file: File,
    is_decoded: Vec<OnceLock<()>>,
    decoding: Mutex<()>,
}

impl Contents {
    fn decode(&self, range: Range<u64>) -> Result<(), Error> {
        let blocks = &self.index.blocks[self.index.blocks.partition_point(|it| it.offset + it.len <= range.start)..];
        let is_missing = |block: &&BlockInfo| self.is_decoded[block.number as usize].get().is_none();
        let missing = blocks.iter().take_while(|block| block.offset < range.end).filter(is_missing);
        if missing.clone().next().is_none() {
            return Ok(());
        }
        let _turn = lock(&self.decoding);
        let archive = Archive { source: &self.source, blocks: &self.index.blocks };
        let (mut missing, mut started) = (missing.fuse(), VecDeque::new());
        loop {
            while started.len() < self.window.capacity()
                && let Some(block) = missing.next()
            {
                let mut frame = Vec::new();
                read_frame(&self.source, block, &mut frame)?;
                started.push_back((block, self.decoder.start(*block, frame, archive, &self.window)?));
            }
            let Some((block, pending)) = started.pop_front() else { return Ok(()) };
            os::file::write_all_at(&self.file, &pending.wait()?, block.offset)?;
            let _ = self.is_decoded[block.number as usize].set(());
        }
    }
}

impl ReadAt for Contents {
    fn read_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
        self.decode(offset..offset.saturating_add(buffer.len() as u64))?;
        self.file.read_at(buffer, offset)
    }

    fn size(&self) -> io::Result<u64> {
        Ok(self.index.original_len())
    }

    fn will_read(&self, range: Range<u64>) {
        // A block that fails here fails again when it is read.
        let _ = self.decode(range);
    }
}
