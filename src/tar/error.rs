//! What can go wrong, and whose fault it is.

use std::io::{self, ErrorKind};
use std::path::PathBuf;

use crate::os::name::to_path;

/// Why a job, or one member's part in it, was not done.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The archive could not be read or written.
    ///
    /// A fault in the tar inside is an [`Io`](crate::Error::Io) of the kind `InvalidData`. Names and tables that
    /// outgrow the memory give [`TooLarge`](crate::Error::TooLarge).
    #[error("{0}")]
    Archive(#[from] crate::Error),

    /// A file or a member is at fault.
    #[error("{}: {cause}", .name.display())]
    #[non_exhaustive]
    File {
        /// Its name.
        name: PathBuf,
        /// The system's error, or a refusal. The kind is `AlreadyExists` for what only overwriting would replace,
        /// `NotFound` for a member that the archive does not have, and `ResourceBusy` for a file that has changed.
        #[source]
        cause: io::Error,
    },

    /// A [`Pattern`](super::Pattern) is not well formed.
    #[error("{reason}")]
    #[non_exhaustive]
    Pattern {
        /// Which, and why.
        reason: String,
    },
}

impl Error {
    pub(super) fn file(name: &[u8], cause: impl Into<io::Error>) -> Self {
        Self::File { name: to_path(if name.is_empty() { b"." } else { name }).into(), cause: cause.into() }
    }

    pub(super) fn refusal(name: &[u8], reason: &str) -> Self {
        Self::file(name, io::Error::other(reason))
    }
}

/// Blames the archive.
impl From<io::Error> for Error {
    fn from(error: io::Error) -> Self {
        Self::Archive(error.into())
    }
}

pub(super) fn invalid(reason: &str) -> io::Error {
    io::Error::new(ErrorKind::InvalidData, reason)
}

pub(super) fn damaged(what: &str) -> io::Error {
    invalid(&format!("the tar inside is damaged: {what}"))
}

pub(super) fn cut_short() -> io::Error {
    invalid("the tar inside ends in the middle of a member")
}
