//! Short reads as copies of a reference genome. `docs/codec/reference.md` gives the streams.
//!
//! This is a read mapper without a mapper's duties: any place that predicts the read well will do.

mod decode;
mod encode;
mod format;
mod mapper;

pub(super) use decode::ReadRestorer;
pub(super) use encode::ReadPlacer;
