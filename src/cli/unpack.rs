//! `bwz unpack`.

use std::process::ExitCode;

#[derive(clap::Args)]
pub(super) struct Args {}

pub(super) fn run(_args: Args) -> ExitCode {
    super::message::finish(Err(super::message::Failure::new("unpack is not built yet")))
}
