//! Lossless splitters.
