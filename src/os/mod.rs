//! What differs between operating systems, behind safe functions.
//!
//! It uses nothing else in the crate.

#[cfg(unix)]
pub(crate) mod file;
pub(crate) mod limits;
pub(crate) mod memory;
#[allow(dead_code)]
pub(crate) mod sparse;
