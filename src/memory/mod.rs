//! Memory: one [`Ledger`] of all that a job holds, and an [`Arena`] for each worker to code blocks in.
//!
//! It may use `error` and `os`.

mod ledger;
mod workspace;

pub(crate) use ledger::{Ledger, Reservation};
pub(crate) use workspace::Workspace;

/// All the memory that coding one block takes, besides the one buffer that the block arrives and leaves in. A worker
/// keeps it from one block to the next.
#[derive(Default)]
pub(crate) struct Arena {
    pub workspace: Workspace,
    /// Payloads are made and read here. A short one is copied to or from the block's buffer, so that only its own length
    /// is ever touched. A long one changes places with the buffer.
    pub payload: Vec<u8>,
    /// Holds a block that is being verified, or the literals that a prefilter leaves.
    pub spare: Vec<u8>,
}
