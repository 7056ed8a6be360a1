//! Windows 10 and later.

pub(crate) mod clock;
pub(crate) mod file;
pub(crate) mod folder;
pub(crate) mod name;
#[cfg(feature = "cli")]
pub(crate) mod pipe;
#[cfg(feature = "cli")]
pub(crate) mod signal;
pub(crate) mod xattr;
