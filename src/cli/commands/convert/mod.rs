//! The main command: compressing, decompressing and testing files.

mod ahead;
mod diagnosis;
mod file;
mod formats;
mod live;
mod names;
mod remote;
mod removal;
mod sources;

use std::path::{Path, PathBuf};
use std::process::ExitCode;

use ahead::ReadAhead;
pub(super) use live::prepare_for_signals;
use names::Destinations;
use removal::Removal;

use super::args::{Cli, Mode};
use super::list;
use crate::cli::files::input::is_standard;
use crate::cli::files::signals;
use crate::cli::terminal::message::{self, Tally};
use crate::os::name::is_null_device;
use crate::source::as_url;

pub(super) fn run(cli: &Cli) -> ExitCode {
    let mut tally = Tally::default();
    let paths = sources::collect(cli, &mut tally);
    let is_stream = |path: &Path| is_standard(path) || is_null_device(path);
    if cli.writes() && paths.len() > 1 && cli.output.as_deref().is_some_and(|output| !is_stream(output)) {
        return message::usage("-o takes one input; to join several, use -c and redirect, or bwz pack");
    }
    if cli.mode() == Mode::List {
        list::run(cli, &paths, &mut tally);
    } else {
        convert_all(cli, &paths, &mut tally);
    }
    tally.status()
}

/// Only coding runs ahead. Files are made, removed and spoken of here, one at a time and in order.
fn convert_all(cli: &Cli, paths: &[PathBuf], tally: &mut Tally) {
    let mut destinations = Destinations::new(cli);
    // A later archive may turn out to have an earlier one as its base.
    let removes_last = cli.mode() != Mode::Compress && std::env::var_os("BWZ_BASE_PATH").is_some();
    let mut removals = Vec::new();
    for run in paths.chunk_by(|path, next| as_url(path).or(as_url(next)).is_none()) {
        if let Some(url) = as_url(&run[0]) {
            tally.note(remote::decompress(cli, url, &mut destinations));
            continue;
        }
        let mut ahead = ReadAhead::new(cli, run);
        while let Some((input, coded)) = ahead.next_file() {
            match input.and_then(|input| file::convert(cli, &input, coded, &mut destinations)) {
                Ok(removal) if removes_last => removals.extend(removal),
                outcome => tally.note(outcome.and_then(|removal| removal.map_or(Ok(()), Removal::carry_out))),
            }
            signals::resume();
        }
    }
    if tally.has_failed() && !removals.is_empty() {
        return message::say("--rm keeps every source, since one may be the base of an archive that failed");
    }
    // A file that was named twice is removed once.
    removals.into_iter().filter(|removal| removal.path.exists()).for_each(|removal| tally.note(removal.carry_out()));
}
