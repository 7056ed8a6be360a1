//! Random access and search.

pub(crate) mod public {}
