//! The methods: each codes one stream to bytes and back.

pub(crate) mod bases;
pub(crate) mod patches;
pub(crate) mod qualities;
pub(crate) mod records;
pub(crate) mod sorted;
pub(crate) mod transposed;
