//! Input that may never end, such as a service's log.

use std::io::{self, PipeReader, Read};
use std::time::Duration;

use crate::cli::files::input::Input;
use crate::cli::files::signals;
use crate::os::pipe;
use crate::pipeline::Live;

/// A stream that a signal ends as if its writer had closed it, after the bytes that were then on their way.
pub(super) struct LiveInput {
    input: Input,
    signalled: PipeReader,
    /// After the signal, how many bytes are still to be read. The writer may go on, but is not followed.
    left: Option<u64>,
}

impl LiveInput {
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
