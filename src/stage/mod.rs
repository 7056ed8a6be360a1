//! Coding stages.
