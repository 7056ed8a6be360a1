//! The serial ceilings: how fast each mode could go with any number of cores.
//!
//! The reader thread, the writer thread and the matcher of far copies each see all the data alone. So the input's length
//! over the processor time of each is a speed that more workers can't pass.

use std::fs::File;
use std::io::{self, Read, Seek, Write};
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use super::row::Trial;
use crate::os::clock::thread_time;
use crate::os::sync::SERIAL_NANOS;
use crate::{Error, Options, Totals, compress_stream, decompress_stream};

/// A mode's options, and the names of its reader, its writer and any lock.
type Mode = (fn(Options) -> Options, &'static [&'static str]);

const MODES: [Mode; 4] = [
    (|options| options, &["default: reader", "default: writer"]),
    (|options| options.long(Options::DEFAULT_LONG), &["long: reader", "long: writer", "long: matcher"]),
    (|options| options.recompress(cfg!(feature = "recompress")), &["recompress: reader", "recompress: writer"]),
    (|options| options.parity(5), &["parity: reader", "parity: writer"]),
];

/// The time of each serial part of each mode, from one temporary file to another.
pub(super) fn measure(data: &[u8], options: &Options) -> io::Result<Vec<(&'static str, Trial)>> {
    let (mut original, mut parts) = (tempfile::tempfile()?, Vec::new());
    original.write_all(data)?;
    for (mode, names) in MODES {
        let (options, archive) = (mode(options.clone()), tempfile::tempfile()?);
        let (totals, there) = serial_times(&original, |input| compress_stream(input, &archive, &options))?;
        let (_, back) = serial_times(&archive, |input| decompress_stream(input, tempfile::tempfile()?, &options))?;
        let trials =
            there.into_iter().zip(back).map(|times| Trial { compressed: totals.compressed, times: times.into() });
        parts.extend(names.iter().copied().zip(trials));
    }
    Ok(parts)
}

/// The processor time of the reader, the writer and the matcher while `code` reads `file`.
fn serial_times(
    mut file: &File,
    code: impl FnOnce(&mut TimedInput) -> Result<Totals, Error>,
) -> io::Result<(Totals, [Duration; 3])> {
    file.rewind()?;
    let (mut input, writer, matcher) =
        (TimedInput { file, reader: Duration::ZERO }, thread_time(), SERIAL_NANOS.load(Relaxed));
    let totals = code(&mut input)?;
    Ok((totals, [input.reader, thread_time() - writer, Duration::from_nanos(SERIAL_NANOS.load(Relaxed) - matcher)]))
}

/// The reader thread is new, so its clock at the last read is all that it has used.
struct TimedInput<'a> {
    file: &'a File,
    reader: Duration,
}

impl Read for TimedInput<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.file.read(buffer).inspect(|_| self.reader = thread_time())
    }
}
