//! What is taken out of a block before the codec.

pub(crate) mod composite;
pub(crate) mod deflate;
pub(crate) mod far;
pub(crate) mod history;
mod promise;
pub(crate) mod transcode;
