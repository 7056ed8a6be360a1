//! What differs between operating systems, behind safe functions.
//!
//! `unix/` and `windows/` have the same files with the same items, which the former documents. It uses nothing else in
//! the crate. `startup.rs` is compiled into the binary alone.

#[cfg(feature = "cli")]
pub(crate) mod allocator;
pub(crate) mod limits;
pub(crate) mod memory;
pub(crate) mod sparse;
pub(crate) mod status;
pub(crate) mod sync;
#[cfg(unix)]
mod unix;
#[cfg(windows)]
mod windows;
#[cfg(any(windows, test))]
mod windows_names;

#[cfg(unix)]
pub(crate) use unix::*;
#[cfg(windows)]
pub(crate) use windows::*;
