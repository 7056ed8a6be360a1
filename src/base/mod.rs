//! A base: a file that the user already has, which an archive builds on. `docs/base.md` is its manual.
//!
//! A [`Base`] is a handle on that file. It can play several roles, and has one cached [`View`] for each. An archive
//! records a [`BaseName`], which identifies what the decoder uses of the base in that role. [`Bases`] finds the base that
//! has a name, and `roles` is the one place that lists the roles.
//!
//! It may use `codec` and the layers below that. A base that is an archive is opened by `pipeline`, which can decode it.

pub(crate) mod bytes;
pub(crate) mod genome;
mod handle;
mod in_use;
mod lookup;
mod name;
mod roles;
mod state;

use std::fs::File;
use std::path::Path;
use std::sync::{Arc, Mutex};
use std::{env, io};

pub use handle::Base;
pub(crate) use handle::{Origin, SharedBytes, Unpacker, View};
pub use in_use::BaseKeeper;
pub(crate) use in_use::base_in_use;
pub(crate) use lookup::Check;
pub use name::BaseName;
pub(crate) use name::{Identity, Role};
pub(crate) use roles::Resolved;

use crate::error::Error;

pub(crate) type FileOpener = fn(&Path) -> Result<Base, Error>;

/// The bases that one job may use, and how much of the machine it may take to prepare them.
#[derive(Clone)]
pub(crate) struct Bases {
    /// The first is the one to compress with.
    pub given: Vec<Base>,
    /// Whether the block in hand is part of a long input. Even a short last block then uses the base as the others do.
    pub is_for_long_input: bool,
    /// Whether the input began as reads do. If the base is a genome, none of its blocks then copies from that file's bytes.
    pub is_for_reads: bool,
    pub threads: usize,
    pub memory: Option<u64>,
    /// The archives whose own bases are being searched for.
    opening: Vec<Base>,
    /// Set if `BWZ_BASE_PATH` is searched.
    open_file: Option<FileOpener>,
    searches: Arc<Mutex<lookup::Searches>>,
}

/// A file for what is decoded of a base. It has no name, so nothing is left behind however the process ends.
pub(crate) fn temporary_file() -> io::Result<File> {
    tempfile::tempfile().map_err(|error| {
        let folder = env::temp_dir();
        io::Error::new(
            error.kind(),
            format!("can't unpack the base in {} (TMPDIR sets the folder): {error}", folder.display()),
        )
    })
}
