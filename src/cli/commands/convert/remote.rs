//! Decompressing or testing the archive at a URL.

use std::io::{self, Write};
use std::path::Path;

use super::names::Destinations;
use crate::cli::commands::args::{Cli, Mode};
use crate::cli::files::urls::with_headers;
use crate::cli::terminal::message::{About, Failure};
use crate::cli::terminal::progress::Progress;
use crate::pipeline::{decompress_pipe, decompress_pipe_to_bgzf};
use crate::source::without_secrets;
use crate::{Error, Source, Totals};

/// The output is named after the last part of the URL's path, and goes in the current folder.
pub(super) fn decompress(cli: &Cli, url: &str, destinations: &mut Destinations) -> Result<(), Failure> {
    let path = Path::new(url);
    if cli.mode() == Mode::Compress {
        return Err(Failure::at(path, "a URL can't be compressed; use -d to decompress it, or pipe it in"));
    }
    let source = Source::fetch(&with_headers(url)).about(path)?.into_stream();
    let copy = |output: &mut dyn Write, shows_progress: bool| {
        let progress = Progress::start(shows_progress && !cli.quiet, path, None);
        let decompress = if cli.writes_bgzf() { decompress_pipe_to_bgzf } else { decompress_pipe };
        decompress(source, output, &cli.options(), |totals: Totals| progress.reach(totals.compressed))
    };
    if cli.mode() == Mode::Test {
        return copy(&mut io::sink(), true).map(drop).about(path);
    }
    let public = without_secrets(url);
    let mut output = destinations.open_for_url(path, Path::new(public.rsplit('/').next().unwrap_or_default()))?;
    if cli.writes_bgzf() {
        output.refuse_terminal()?;
    }
    let is_new_file = output.is_new_file();
    if cli.sparse || is_new_file && !cli.no_sparse {
        output.make_sparse();
    }
    let outcome = copy(&mut output, is_new_file);
    if matches!(outcome, Ok(_) | Err(Error::TrailingBytes { .. })) {
        output.commit()?;
        destinations.protect(&output);
    }
    outcome.map(drop).about(path)
}
