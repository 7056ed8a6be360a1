//! What can go wrong.

use std::io::{self, ErrorKind};

/// Why compressing or decompressing failed.
///
/// Blocks count from 0 through the whole archive, and offsets are positions in the compressed bytes. Later
/// versions may add variants and fields, and may reword any `reason` or `feature`.
///
/// Where a `Read` or `Write` method has to return an [`io::Error`], this error is inside it, and `Error::from`
/// takes it out again.
///
/// ```
/// use std::io::Read;
///
/// let archive = bwz::compress(b"some text", &bwz::Options::new())?;
/// let failure = bwz::Decoder::new(&archive[..20]).read_to_end(&mut Vec::new()).unwrap_err();
/// assert!(matches!(bwz::Error::from(failure), bwz::Error::Unfinished { offset: 20, .. }));
/// # Ok::<(), bwz::Error>(())
/// ```
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The source or the destination failed.
    #[error("{0}")]
    Io(#[source] io::Error),

    /// An option is out of range.
    #[error("{reason}")]
    #[non_exhaustive]
    InvalidOption {
        /// Which, and what its range is.
        reason: &'static str,
    },

    /// The input does not start as an archive does.
    #[error("not in bwz format{}", .format.map_or(String::new(), |name| format!(": this is {name} data")))]
    #[non_exhaustive]
    NotBwz {
        /// The format that it is in, such as `gzip`, if that is a well-known one.
        format: Option<&'static str>,
    },

    /// The archive fails a check.
    #[error("damaged {}: {reason}", place(*.block, *.offset))]
    #[non_exhaustive]
    Damaged {
        /// The block at fault, unless the fault is outside the blocks.
        block: Option<u64>,
        /// Where the faulty part starts.
        offset: u64,
        /// The check that failed.
        reason: &'static str,
    },

    /// The archive is intact, but uses something that this version does not know.
    #[error("made by a newer bwz: unknown {feature} {}; upgrade bwz to read it", place(*.block, *.offset))]
    #[non_exhaustive]
    Newer {
        /// The block that uses it, unless it is outside the blocks.
        block: Option<u64>,
        /// Where the part that uses it starts.
        offset: u64,
        /// What is unknown.
        feature: &'static str,
    },

    /// The archive stops before its footer.
    #[error(
        "unfinished archive: it ends at offset {offset}, before block {block} or the index is complete \
         (truncated, or still being written)"
    )]
    #[non_exhaustive]
    Unfinished {
        /// The first block that is not whole, which is the number of whole blocks before it.
        block: u64,
        /// Where the archive stops.
        offset: u64,
    },

    /// A whole archive is followed by something other than zeros or another archive.
    #[error("trailing bytes at offset {offset}, after the end of the archive, are not bwz data")]
    #[non_exhaustive]
    TrailingBytes {
        /// Where they start.
        offset: u64,
    },

    /// Even one block at a time would take more memory than is allowed.
    #[error("one block needs {} MiB of memory, but the limit is {}", .needed.div_ceil(1 << 20), amount(*.limit))]
    #[non_exhaustive]
    Memory {
        /// The least limit that would do, in bytes.
        needed: u64,
        /// The limit set by [`Options::memory`](crate::Options::memory), or else by the system.
        limit: u64,
    },

    /// A line, a table or something else that has to be held whole would take more memory than is allowed.
    #[error("{what} does not fit in the memory limit of {}", amount(*.limit))]
    #[non_exhaustive]
    TooLarge {
        /// What it is, in words that later versions may change.
        what: &'static str,
        /// The limit set by [`Options::memory`](crate::Options::memory), or else by the system.
        limit: u64,
    },

    /// With [`Options::verify`](crate::Options::verify), a block did not decode to its input. It was not written.
    #[error("verification failed: block {block} does not decode to its input (faulty memory, or a bug in bwz)")]
    #[non_exhaustive]
    Verify {
        /// The block.
        block: u64,
    },

    /// The archive is good, but its original lacks what a query goes by, such as timestamps or a sequence of some name.
    #[error("{reason}{}{detail}", if .detail.is_empty() { "" } else { ": " })]
    #[non_exhaustive]
    Unanswerable {
        /// What it lacks.
        reason: &'static str,
        /// The name or the line concerned, or what to do. It may be empty.
        detail: String,
    },
}

impl Error {
    /// What a thread gets for carrying on after its job has been stopped.
    pub(crate) fn stopped() -> Self {
        Self::Io(io::Error::other("the work was stopped"))
    }

    /// Whether the archive's bytes are not as they were written.
    pub(crate) fn is_damage(&self) -> bool {
        matches!(
            self,
            Self::NotBwz { .. } | Self::Damaged { .. } | Self::Unfinished { .. } | Self::TrailingBytes { .. }
        )
    }

    /// A copy, for readers and writers that go on failing after their first failure.
    pub(crate) fn duplicate(&self) -> Self {
        match *self {
            // `write_all` and its kin would retry this kind for ever.
            Self::Io(ref error) if error.kind() == ErrorKind::Interrupted => {
                Self::Io(io::Error::other(error.to_string()))
            }
            Self::Io(ref error) => Self::Io(io::Error::new(error.kind(), error.to_string())),
            Self::InvalidOption { reason } => Self::InvalidOption { reason },
            Self::NotBwz { format } => Self::NotBwz { format },
            Self::Damaged { block, offset, reason } => Self::Damaged { block, offset, reason },
            Self::Newer { block, offset, feature } => Self::Newer { block, offset, feature },
            Self::Unfinished { block, offset } => Self::Unfinished { block, offset },
            Self::TrailingBytes { offset } => Self::TrailingBytes { offset },
            Self::Memory { needed, limit } => Self::Memory { needed, limit },
            Self::TooLarge { what, limit } => Self::TooLarge { what, limit },
            Self::Verify { block } => Self::Verify { block },
            Self::Unanswerable { reason, ref detail } => Self::Unanswerable { reason, detail: detail.clone() },
        }
    }
}

impl From<io::Error> for Error {
    fn from(error: io::Error) -> Self {
        error.downcast().unwrap_or_else(Self::Io)
    }
}

impl From<Error> for io::Error {
    fn from(error: Error) -> Self {
        let kind = match error {
            Error::Io(error) => return error,
            Error::InvalidOption { .. } | Error::Unanswerable { .. } => ErrorKind::InvalidInput,
            Error::NotBwz { .. } | Error::Damaged { .. } | Error::TrailingBytes { .. } => ErrorKind::InvalidData,
            Error::Newer { .. } => ErrorKind::Unsupported,
            Error::Unfinished { .. } => ErrorKind::UnexpectedEof,
            Error::Memory { .. } | Error::TooLarge { .. } => ErrorKind::OutOfMemory,
            Error::Verify { .. } => ErrorKind::Other,
        };
        Self::new(kind, error)
    }
}

/// Remembers a failure or a panic, so that a caller who carries on after it can't skip data unawares.
#[derive(Default)]
pub(crate) struct Fuse {
    failure: Option<Error>,
    armed: bool,
}

impl Fuse {
    /// Begins a step, unless an earlier one failed or never came to [`watch`](Self::watch).
    pub(crate) fn arm(&mut self) -> Result<(), Error> {
        match &self.failure {
            Some(error) => Err(error.duplicate()),
            None if std::mem::replace(&mut self.armed, true) => {
                Err(io::Error::other("an earlier call panicked").into())
            }
            None => Ok(()),
        }
    }

    /// Ends a step, and passes its result on.
    pub(crate) fn watch<T>(&mut self, result: Result<T, Error>) -> Result<T, Error> {
        self.armed = false;
        result.inspect_err(|error| self.failure = Some(error.duplicate()))
    }
}

fn place(block: Option<u64>, offset: u64) -> String {
    block.map_or_else(|| format!("at offset {offset}"), |block| format!("in block {block} at offset {offset}"))
}

fn amount(bytes: u64) -> String {
    if bytes < 1 << 20 { format!("{bytes} bytes") } else { format!("{} MiB", bytes >> 20) }
}
