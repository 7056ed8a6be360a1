//! The reader thread, the pool and the ordered writer.
