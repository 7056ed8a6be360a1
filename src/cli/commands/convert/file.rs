//! Compressing, decompressing or testing one file.

use std::io::{self, BufReader, IsTerminal, Read, Write};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use super::diagnosis::diagnose;
use super::formats::{self, Counted, Peeked};
use super::live::LiveInput;
use super::names::Destinations;
use super::removal::Removal;
use crate::cli::commands::args::{Cli, Mode};
use crate::cli::files::input::{Input, is_standard};
use crate::cli::files::output::Output;
use crate::cli::files::{bases, compressed, signals};
use crate::cli::terminal::message::{self, About, Failure};
use crate::cli::terminal::progress::Progress;
use crate::cli::terminal::size;
use crate::os::file;
use crate::os::name::names_a_descriptor;
use crate::os::status::FileType;
use crate::pipeline::{Coded, Live, compress_pipe, decompress_pipe, decompress_pipe_to_bgzf};
use crate::{Error, Totals};

/// Does all that is asked for `input`, but leaves any removal to the caller. `coded` is its result, if that was worked out ahead.
pub(super) fn convert(
    cli: &Cli,
    input: &Input,
    coded: Option<Coded>,
    destinations: &mut Destinations,
) -> Result<Option<Removal>, Failure> {
    let path = &input.path;
    bases::refuse_as_input(input)?;
    if cli.mode() != Mode::Compress {
        input.refuse_terminal(cli.force)?;
    }
    if cli.mode() == Mode::Test {
        let totals =
            decompress(cli, input, coded, io::sink(), true).map_err(|error| diagnose(input, &error, &cli.options()))?;
        report(cli, input, totals, "intact");
        return Ok(None);
    }

    if LiveInput::period(cli, input).is_some() {
        // A signal that came while the output was being made would lose what waits in the pipe.
        signals::defer().about(path)?;
    }
    let mut output = destinations.open(input)?;
    let is_named_file = !is_standard(path) && input.status.is_file();
    let removes = cli.remove && is_named_file && output.is_new_file() && !names_a_descriptor(path);
    let outcome = if cli.mode() == Mode::Compress {
        output.refuse_terminal()?;
        compress(cli, input, coded, &mut output)
    } else {
        if cli.writes_bgzf() {
            output.refuse_terminal()?;
        }
        if cli.sparse || output.is_new_file() && !cli.no_sparse {
            output.make_sparse();
        }
        // A bar would garble the text, or the pager that shows it.
        let is_unseen =
            !output.file.is_terminal() && !file::status(&output.file).is_ok_and(|to| to.kind == FileType::Fifo);
        decompress(cli, input, coded, &mut output, is_unseen)
    };
    // With trailing bytes, all the data is there and has passed its checks.
    if matches!(outcome, Ok(_) | Err(Error::TrailingBytes { .. })) {
        if is_named_file {
            output.inherit(&input.status);
        }
        if removes {
            output.commit_durably()?
        } else {
            output.commit()?
        }
        destinations.protect(&output);
    }
    let totals = outcome.map_err(|error| match (diagnose(input, &error, &cli.options()), error) {
        (failure, Error::NotBwz { .. }) if !cli.writes_files() || is_standard(path) => {
            Failure::new(format_args!("{failure}; --pass-through copies such input as it is"))
        }
        (failure, _) => failure,
    })?;
    report(cli, input, totals, message::name(&output.path));

    if removes {
        let bytes_read = if cli.mode() == Mode::Compress { totals.original } else { totals.compressed };
        return Ok(Some(Removal { path: path.clone(), status: input.status, bytes_read }));
    }
    if is_named_file && !file::status(&input.file).is_ok_and(|now| input.status.is_same_version(&now)) {
        cli.warn(path, "changed while it was read; the output holds what was read");
    }
    if cli.remove && !is_standard(path) {
        cli.warn(path, "kept: --rm removes only a regular file that was written to another");
    }
    Ok(None)
}

/// The original in the totals is the source as it was read, before any transcoding.
fn compress(cli: &Cli, input: &Input, coded: Option<Coded>, output: &mut Output) -> Result<Totals, Error> {
    let path = input.path.clone();
    // Advice is for a terminal. With a base it goes to scripts too, since compressed input gains nothing from the base.
    let may_hear_advice = io::stderr().is_terminal() || bases::are_given();
    let wants_advice = !cli.quiet && (cli.transcodes() || !cli.tuning.recompress && may_hear_advice);
    let transcoded = cli.transcoded().to_vec();
    let advise = wants_advice.then_some(move |head: &[u8]| match transcoded[..] {
        [] => formats::advise(&path, head),
        _ => formats::warn_of_transcoding(&path, head, &transcoded),
    });
    if let Some(coded) = coded {
        let mut head = [0; compressed::HEAD_LEN];
        if let Some(advise) = advise
            && let Ok(len) = file::read_at(&input.file, &mut head, 0)
        {
            advise(&head[..len]);
        }
        return coded.write_to(output);
    }
    // What a pipe has given can't be read again.
    if let Some(every) = LiveInput::period(cli, input) {
        let (source, live) = LiveInput::new(input.duplicate()?, every)?;
        output.commit_on_flush();
        return compress_pipe(Peeked::new(source, advise), output, &cli.options(), Some(live), |_| {});
    }
    let progress = start_progress(cli, input, !input.file.is_terminal() && !output.file.is_terminal());
    let live = cli.flush_every.map(|every| Live { every, readable_within: Box::new(|_| true) });
    let read = Arc::new(AtomicU64::new(0));
    let source = Counted(Peeked::new(input.duplicate()?, advise), Arc::clone(&read));
    let reached = |totals: Totals| if cli.transcodes() { read.load(Ordering::Relaxed) } else { totals.original };
    let totals = compress_pipe(source, output, &cli.options(), live, |totals| progress.reach(reached(totals)))?;
    Ok(Totals { original: reached(totals), ..totals })
}

fn decompress(
    cli: &Cli,
    input: &Input,
    coded: Option<Coded>,
    output: impl Write,
    shows_progress: bool,
) -> Result<Totals, Error> {
    if let Some(coded) = coded {
        return coded.write_to(output);
    }
    let source: Box<dyn Read + Send> = if cli.pass_through && cli.writes() {
        match formats::sniff(input.duplicate()?)? {
            (true, source) => return Ok(pass_through(source, output)?),
            (false, source) => Box::new(source),
        }
    } else {
        Box::new(input.duplicate()?)
    };
    let progress = start_progress(cli, input, shows_progress);
    let decompress = if cli.writes_bgzf() { decompress_pipe_to_bgzf } else { decompress_pipe };
    decompress(source, output, &cli.options(), |totals: Totals| progress.reach(totals.compressed))
}

fn pass_through(source: impl Read, mut output: impl Write) -> io::Result<Totals> {
    let len = io::copy(&mut BufReader::with_capacity(256 << 10, source), &mut output)?;
    output.flush()?;
    Ok(Totals { original: len, compressed: len, blocks: 0 })
}

fn start_progress(cli: &Cli, input: &Input, wanted: bool) -> Progress {
    Progress::start(wanted && !cli.quiet, &input.path, input.status.is_file().then_some(input.status.size))
}

fn report(cli: &Cli, input: &Input, totals: Totals, result: impl std::fmt::Display) {
    if cli.verbose {
        let ratio = size::ratio(totals.original, totals.compressed);
        let (mut from, mut to) = (size::human(totals.original), size::human(totals.compressed));
        if cli.mode() != Mode::Compress {
            std::mem::swap(&mut from, &mut to);
        }
        cli.warn(&input.path, format_args!("{from} -> {to}, ratio {ratio:.2}, {result}"));
    }
}
