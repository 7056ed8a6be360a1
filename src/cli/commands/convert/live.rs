//! Input that may never end, such as a service's log.

use std::io::{self, PipeReader, Read};
use std::path::Path;
use std::time::Duration;

use crate::cli::commands::args::{Cli, Mode};
use crate::cli::files::input::{Input, is_standard};
use crate::cli::files::signals;
use crate::os::name::names_a_descriptor;
use crate::os::{file, pipe};
use crate::pipeline::Live;

/// If the command is a live writer whose input is open already, puts off a signal from now on: data may be waiting.
///
/// Opening a named FIFO waits for its writer, and a signal must still end that wait.
pub(in crate::cli::commands) fn prepare_for_signals(cli: &Cli) {
    if cli.flush_every.is_none() || cli.mode() != Mode::Compress || !cli.filelist.is_empty() {
        return;
    }
    let open_input = match cli.files.first().map_or(Path::new("-"), AsRef::as_ref) {
        path if is_standard(path) => pipe::duplicate(io::stdin()).and_then(|stdin| file::status(&stdin)).ok(),
        path if names_a_descriptor(path) => file::status_at(path).ok(),
        _ => None,
    };
    // A failure here comes again when the input is opened, and is reported then.
    let _ =
        if open_input.is_some_and(|input| !input.is_file()) { signals::defer().map(drop) } else { signals::watch() };
}

/// A stream that a signal ends as if its writer had closed it, after the bytes that were then on their way.
pub(super) struct LiveInput {
    input: Input,
    signalled: PipeReader,
    /// After the signal, how many bytes are still to be read. The writer may go on, but is not followed.
    left: Option<u64>,
}

impl LiveInput {
    /// How long a byte of `input` may wait for its block to be cut, if `input` is a live stream.
    pub(super) fn period(cli: &Cli, input: &Input) -> Option<Duration> {
        cli.flush_every.filter(|_| cli.mode() == Mode::Compress && !input.status.is_file())
    }

    /// The stream, and the means to cut a block from it at least `every` so often.
    pub(super) fn new(input: Input, every: Duration) -> io::Result<(Self, Live)> {
        let signalled = signals::defer()?;
        let (file, alarm) = (input.file.try_clone()?, signalled.try_clone()?);
        let readable_within = move |wait| pipe::readable(&file, &alarm, Some(wait)).contains(&true);
        Ok((Self { input, signalled, left: None }, Live { every, readable_within: Box::new(readable_within) }))
    }
}

impl Read for LiveInput {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            if let Some(left) = &mut self.left {
                let len = (&mut self.input).take(*left).read(buffer)?;
                *left -= len as u64;
                return Ok(len);
            }
            match pipe::readable(&self.input.file, &self.signalled, None) {
                [_, true] => self.left = Some(pipe::waiting_bytes(&self.input.file)),
                [true, false] => return self.input.read(buffer),
                [false, false] => {}
            }
        }
    }
}
