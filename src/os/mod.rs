//! What differs between operating systems, behind safe functions.
//!
//! It uses nothing else in the crate. `startup.rs` is compiled into the binary alone.

#[cfg(feature = "cli")]
pub(crate) mod allocator;
#[cfg(unix)]
pub(crate) mod file;
#[cfg(unix)]
pub(crate) mod folder;
pub(crate) mod limits;
pub(crate) mod memory;
#[cfg(feature = "cli")]
pub(crate) mod pipe;
pub(crate) mod scratch;
#[cfg(feature = "cli")]
pub(crate) mod signal;
pub(crate) mod sparse;
