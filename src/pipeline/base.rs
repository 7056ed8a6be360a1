//! Opening a base. One that is an archive needs a decoder, so this can't be in the `base` layer.

use std::collections::VecDeque;
use std::fs::File;
use std::io::{self, Read};
use std::ops::Range;
use std::path::Path;
use std::sync::{Arc, Mutex, OnceLock};

use super::decompress::{Archive, BlockDecoder};
use super::window::Window;
use crate::base::{Base, Bases, Check, FileOpener, Origin, Resolved, SharedBytes, Unpacker, temporary_file};
use crate::container::{HEADER_LEN, Index, is_archive_start, read_frame};
use crate::os::sync::lock;
use crate::source::{ReadAt, Span, as_url, without_secrets};
use crate::{BlockInfo, Error, Options, Source, Url, os};

impl Base {
    /// Opens a file, or an `http` or `https` URL, as [`Source::locate`] does.
    pub fn open(name: impl AsRef<Path>) -> Result<Self, Error> {
        let path = name.as_ref();
        if let Some(url) = as_url(path) {
            return Self::fetch(&Url::new(url));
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

    /// A base at a URL that needs headers.
    pub fn fetch(url: &Url) -> Result<Self, Error> {
        let origin = || Origin {
            file_name: without_secrets(&url.text).rsplit('/').next().unwrap_or_default().into(),
            ..Origin::default()
        };
        let base = Self::with_origin(Source::fetch(url)?.into_seekable()?, origin())?;
        if base.is_archive() {
            return Ok(base);
        }
        // An archive is fetched a block at a time, but a plain file would take a request for each page.
        let whole = Source::seekable(base.stored().clone()).into_stream();
        Self::with_origin(Source::stream(whole).into_seekable()?, origin())
    }

    fn with_origin(stored: SharedBytes, origin: Origin) -> Result<Self, Error> {
        let mut start = Vec::new();
        Span { source: &stored, offset: 0, end: HEADER_LEN as u64 }.read_to_end(&mut start)?;
        let unpacker: Option<Box<dyn Unpacker>> = if is_archive_start(&start) {
            let index = Index::read(&stored, &mut Options::new().ledger().reservation())?;
            Some(Box::new(ArchiveBase { source: stored.clone(), index: Arc::new(index), label: origin.label() }))
        } else {
            None
        };
        Self::from_parts(stored, origin, unpacker)
    }
}

impl Options {
    /// The bases of one job.
    pub(crate) fn job_bases(&self) -> Bases {
        self.bases_with(Some(|path| Base::open(path)))
    }

    fn bases_with(&self, open_file: Option<FileOpener>) -> Bases {
        Bases::new(self.bases.clone(), self.thread_count(), self.memory_cap(), open_file)
    }
}

#[derive(Clone)]
struct ArchiveBase {
    source: SharedBytes,
    index: Arc<Index>,
    /// What errors call it.
    label: String,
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
        Ok(Arc::new(Contents {
            archive: self.clone(),
            options,
            file: temporary_file()?,
            is_decoded: self.index.blocks.iter().map(|_| OnceLock::new()).collect(),
            decoder: Mutex::new(None),
        }))
    }
}

/// The original of an archive. Each block is decoded into a temporary file when it is first read.
struct Contents {
    archive: ArchiveBase,
    options: Options,
    file: File,
    is_decoded: Vec<OnceLock<()>>,
    /// Its threads and its memory are given back once every block has been decoded.
    decoder: Mutex<Option<(BlockDecoder, Window<()>)>>,
}

impl Contents {
    fn decode(&self, range: Range<u64>) -> Result<(), Error> {
        let ArchiveBase { source, index, .. } = &self.archive;
        let blocks = &index.blocks[index.blocks.partition_point(|block| block.offset + block.len <= range.start)..];
        let is_missing = |block: &&BlockInfo| self.is_decoded[block.number as usize].get().is_none();
        let mut missing = blocks.iter().take_while(|block| block.offset < range.end).filter(is_missing);
        if missing.clone().next().is_none() {
            return Ok(());
        }
        let mut slot = lock(&self.decoder);
        let (decoder, window) = slot.get_or_insert_with(|| self.new_decoder());
        let (archive, mut started) = (Archive { source, blocks: &index.blocks }, VecDeque::new());
        loop {
            while started.len() < window.capacity()
                && let Some(block) = missing.next()
            {
                let mut frame = Vec::new();
                read_frame(source, block, &mut frame)?;
                started.push_back((block, decoder.start(*block, frame, archive, window)?));
            }
            let Some((block, pending)) = started.pop_front() else { break };
            os::file::write_all_at(&self.file, &pending.wait()?, block.offset)?;
            let _ = self.is_decoded[block.number as usize].set(());
        }
        slot.take_if(|_| self.is_decoded.iter().all(|block| block.get().is_some()));
        Ok(())
    }

    fn new_decoder(&self) -> (BlockDecoder, Window<()>) {
        // Its bases have been found. Another search could find this very archive, and wait for itself.
        let (ledger, bases) = (self.options.ledger(), self.options.bases_with(None));
        (BlockDecoder::with_bases(bases, &ledger), Window::decoding(&self.options, &ledger))
    }

    /// Damage here must not be taken for damage to the archive that is being read.
    fn blame(&self, error: Error) -> Error {
        if error.is_damage() {
            return Error::Base { needed: self.archive.label.clone(), reason: "that archive fails its checks" };
        }
        error
    }
}

impl ReadAt for Contents {
    fn read_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
        self.decode(offset..offset.saturating_add(buffer.len() as u64)).map_err(|error| self.blame(error))?;
        self.file.read_at(buffer, offset)
    }

    fn size(&self) -> io::Result<u64> {
        Ok(self.archive.contents_len())
    }

    fn will_read(&self, range: Range<u64>) {
        // A block that fails here fails again when it is read.
        let _ = self.decode(range);
    }
}
