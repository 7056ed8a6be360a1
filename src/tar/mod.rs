//! Tar archives: a tree to a tar and its member table, and back.

mod archive;
mod create;
mod extract;
mod folders;
mod member;
mod scan;
mod table;
mod target;
mod walk;

use std::io;

pub(crate) use archive::Archive;
pub(crate) use create::{Packer, Rules};
pub(crate) use extract::{Observer, unpack};
pub(crate) use member::{Kind, Member};
pub(crate) use table::finish_with_table;
pub(crate) use target::Target;

/// Why a job, or a member's part in it, was not done.
#[derive(Debug)]
pub(crate) enum Error {
    /// The archive could not be read or written.
    Archive(io::Error),
    /// The file or member of this name is at fault.
    File(Vec<u8>, io::Error),
}

impl Error {
    fn file(name: &[u8], cause: impl Into<io::Error>) -> Self {
        Self::File(if name.is_empty() { b"." } else { name }.to_vec(), cause.into())
    }

    fn refusal(name: &[u8], reason: &str) -> Self {
        Self::file(name, io::Error::other(reason))
    }
}

/// Tar's unit: a header is one record, and contents are padded to whole ones.
const RECORD: u64 = 512;

/// Contents are copied in pieces of this size.
const PIECE: usize = 256 << 10;

fn damaged(what: &str) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, what)
}
