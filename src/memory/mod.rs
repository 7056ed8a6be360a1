//! Memory: what a job holds, and the space that its workers code in.

pub(crate) mod ledger;
mod workspace;

pub(crate) use workspace::Workspace;
