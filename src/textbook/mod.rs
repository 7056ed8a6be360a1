//! The textbook stages.
