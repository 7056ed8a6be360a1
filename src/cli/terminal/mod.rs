//! What people see: messages, progress and sizes.
//!
//! It uses nothing else in `cli`.

mod escape;
pub(super) mod message;
pub(super) mod progress;
pub(super) mod size;
