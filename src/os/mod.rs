//! What differs between operating systems, behind safe functions.
//!
//! It uses nothing else in the crate.

pub(crate) mod memory;
