//! The container: stream header, block frames, index and footer.
