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
mod lookup;
mod name;
mod roles;

use std::path::Path;
use std::sync::{Arc, Mutex};

pub use handle::Base;
pub(crate) use handle::{Origin, SharedBytes, Unpacker, View};
pub(crate) use lookup::Check;
pub use name::BaseName;
pub(crate) use name::{Identity, Role};
pub(crate) use roles::Resolved;

use crate::error::Error;

/// The bases that one job may use, and how much of the machine it may take to prepare them.
#[derive(Clone)]
pub(crate) struct Bases {
    /// The first is the one to compress with.
    pub given: Vec<Base>,
    pub threads: usize,
    pub memory: Option<u64>,
    /// The archives whose own bases are being searched for.
    opening: Vec<Base>,
    open_file: fn(&Path) -> Result<Base, Error>,
    searches: Arc<Mutex<lookup::Searches>>,
}
