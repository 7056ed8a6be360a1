//! Compressing, decompressing or testing one file.

use std::fs::{self, File, Metadata};
use std::io::{self, IsTerminal, Read, Write};
use std::os::unix::fs::{FileTypeExt, MetadataExt};
use std::path::{Path, PathBuf};

use super::args::{Cli, Mode};
use super::input::{Input, is_standard};
use super::message::{About, Failure};
use super::output::{Output, names_a_descriptor, same_file};
use super::progress::Progress;
use super::{size, sources, stdio};
use crate::pipeline::{Live, compress_pipe, decompress_pipe};
use crate::{Error, Totals};

pub(super) fn run(cli: &Cli, path: &Path) -> Result<(), Failure> {
    let input = Input::open(path)?;
    if cli.mode() != Mode::Compress {
        input.refuse_terminal(cli.force)?;
    }
    if cli.mode() == Mode::Test {
        let totals = decompress(cli, &input, io::sink(), true).about(path)?;
        report(cli, &input, totals, "intact");
        return Ok(());
    }

    let destination = destination(cli, &input)?;
    let mut output = Output::create(&destination, cli.force, &[&input])?;
    let is_named_file = !is_standard(path) && input.metadata.is_file();
    let removes = cli.remove && is_named_file && output.is_new_file() && !names_a_descriptor(path);
    let outcome = if cli.mode() == Mode::Compress {
        output.refuse_terminal()?;
        compress(cli, &input, &mut output)
    } else {
        // A bar would garble the text, or the pager that shows it.
        let is_unseen = !output.file.is_terminal() && !output.file.metadata().is_ok_and(|to| to.file_type().is_fifo());
        decompress(cli, &input, &mut output, is_unseen)
    };
    // With trailing bytes, all the data is there and has passed its checks.
    if matches!(outcome, Ok(_) | Err(Error::TrailingBytes { .. })) {
        if is_named_file {
            output.inherit(&input.metadata);
        }
        if removes { output.commit_durably()? } else { output.commit()? }
    }
    let totals = outcome.about(path)?;
    report(cli, &input, totals, super::message::name(&output.path));

    if removes {
        return remove_source(&input, if cli.mode() == Mode::Compress { totals.original } else { totals.compressed });
    }
    if is_named_file && !input.file.metadata().is_ok_and(|now| is_unchanged(&input.metadata, &now)) {
        cli.warn(path, "changed while it was read; the output holds what was read");
    }
    if cli.remove && !is_standard(path) {
        cli.warn(path, "kept: --rm removes only a regular file that was written to another");
    }
    Ok(())
}

fn destination(cli: &Cli, input: &Input) -> Result<PathBuf, Failure> {
    let path = &input.path;
    if let Some(output) = &cli.output {
        return Ok(output.clone());
    }
    if cli.stdout || is_standard(path) {
        return Ok("-".into());
    }
    if !input.metadata.is_file() && !input.metadata.file_type().is_fifo() || names_a_descriptor(path) {
        return Err(Failure::at(path, "is not a regular file; name the output with -o, or use -c"));
    }
    match (cli.mode(), sources::original_name(path)) {
        (Mode::Compress, original) => {
            if original.is_some() {
                cli.warn(path, "already ends in .bwz, and is compressed again; use -d to decompress it");
            }
            Ok(sources::archive_name(path))
        }
        (_, Some(original)) => Ok(original),
        // What the file is, if it is no archive, helps more than what it is called.
        (_, None) => match input.is_seekable().then(|| crate::container::Index::read(&input.file)) {
            Some(Err(error @ Error::NotBwz { format: Some(_) })) => Err(error).about(path),
            _ => Err(Failure::at(path, "unknown suffix, expected .bwz; name the output with -o, or use -c")),
        },
    }
}

fn compress(cli: &Cli, input: &Input, output: &mut Output) -> Result<Totals, Error> {
    let options = cli.tuning.options().verify(cli.tuning.verify || cli.remove);
    let live = cli.flush_every.map(|every| input.file.try_clone().map(|file| live(every, file))).transpose()?;
    // What a pipe has given can't be read again.
    if live.is_some() && !input.metadata.is_file() {
        output.commit_on_flush();
    }
    let shows_progress = live.is_none() && !input.file.is_terminal() && !output.file.is_terminal();
    let progress = start_progress(cli, input, shows_progress);
    let source = Advising { input: input.duplicate()?, is_due: !cli.quiet && io::stderr().is_terminal() };
    compress_pipe(source, output, &options, live, |totals| progress.reach(totals.original))
}

fn live(every: std::time::Duration, file: File) -> Live {
    Live { every, readable_within: Box::new(move |wait| stdio::is_ready(&file, libc::POLLIN, Some(wait))) }
}

fn decompress(cli: &Cli, input: &Input, output: impl Write, shows_progress: bool) -> Result<Totals, Error> {
    let progress = start_progress(cli, input, shows_progress);
    decompress_pipe(input.duplicate()?, output, &cli.tuning.options(), |totals| progress.reach(totals.compressed))
}

fn start_progress(cli: &Cli, input: &Input, wanted: bool) -> Progress {
    Progress::start(wanted && !cli.quiet, &input.path, input.metadata.is_file().then_some(input.metadata.len()))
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

/// Removes the source if its name still leads to exactly the `bytes_read`. Looks last, since syncing takes a while.
fn remove_source(input: &Input, bytes_read: u64) -> Result<(), Failure> {
    let is_as_read = |now: Metadata| is_unchanged(&input.metadata, &now) && now.len() == bytes_read;
    if fs::metadata(&input.path).is_ok_and(is_as_read) {
        let refusal = |error| Failure::at(&input.path, format_args!("the output is whole, but this is kept: {error}"));
        return fs::remove_file(&input.path).map_err(refusal);
    }
    // Even -q does not hide that --rm was not done.
    Failure::at(&input.path, "changed while it was read, so it is kept; the output holds what was read").report();
    Ok(())
}

fn is_unchanged(before: &Metadata, now: &Metadata) -> bool {
    let version = |of: &Metadata| (of.len(), of.mtime(), of.mtime_nsec(), of.ctime(), of.ctime_nsec());
    same_file(before, now) && version(before) == version(now)
}

/// Passes the input on, and speaks up if its first bytes show that it is compressed already.
struct Advising {
    input: Input,
    is_due: bool,
}

impl Read for Advising {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let len = self.input.read(buffer)?;
        if std::mem::take(&mut self.is_due)
            && let [0x1F, 0x8B, 8, rest @ ..] = &buffer[..len]
        {
            let (format, way) = match rest.get(9..11) {
                Some(b"BC") => ("BAM or bgzip", "`samtools view -h FILE | bwz` or `gzip -dc FILE | bwz`"),
                _ => ("gzip", "`gzip -dc FILE | bwz`"),
            };
            let advice = format!("is already {format} data; decompressing it first would do far better: {way}");
            Failure::at(&self.input.path, advice).report();
        }
        Ok(len)
    }
}
