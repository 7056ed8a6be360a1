//! Timing a compressor as a whole process, on scratch files.

use std::fs::{self, File};
use std::io::{self, BufRead, BufReader};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use super::row::Trial;
use crate::cli::files::signals;
use crate::cli::terminal::message::{About, Failure, printable};

/// Variables through which a user's own defaults would change what is measured.
const HIDDEN_SETTINGS: [&str; 8] = ["GZIP", "PIGZ", "BZIP", "BZIP2", "LBZIP2", "XZ_OPT", "XZ_DEFAULTS", "ZSTD_CLEVEL"];

/// One way of one compressor.
pub(super) struct Invocation {
    pub program: PathBuf,
    /// Words between spaces. Standard input and output serve where there is no `{IN}` or `{OUT}`.
    pub arguments: String,
    pub threads: usize,
}

impl Invocation {
    /// The command as a report shows it.
    pub(super) fn text(&self) -> String {
        let program = self.program.file_name().unwrap_or_default().to_string_lossy();
        format!("{program} {}", self.arguments.replace(['{', '}'], ""))
    }

    fn time(&self, from: &Path, to: &Path) -> io::Result<Duration> {
        // Emptied before the clock starts, which also keeps an earlier run's output from passing for this one's.
        let output = File::create(to)?;
        let mut command = Command::new(&self.program);
        command.args(self.arguments.split_whitespace().map(|word| match word {
            "{IN}" => from.as_os_str(),
            "{OUT}" => to.as_os_str(),
            _ => word.as_ref(),
        }));
        command.stdin(if self.arguments.contains("{IN}") { Stdio::null() } else { File::open(from)?.into() });
        command.stdout(if self.arguments.contains("{OUT}") { Stdio::null() } else { output.into() });
        // bsc has no flag for its thread count.
        command.env("OMP_NUM_THREADS", self.threads.to_string());
        for name in HIDDEN_SETTINGS {
            command.env_remove(name);
        }
        let start = Instant::now();
        let ended = command.output()?;
        let elapsed = start.elapsed();
        if ended.status.success() {
            return Ok(elapsed);
        }
        let said = ended.stderr.trim_ascii().split(|&byte| byte == b'\n').next().map(printable).unwrap_or_default();
        Err(io::Error::other(format!("`{}` failed ({}) {said}", self.text(), ended.status).trim_end()))
    }
}

/// A private file in the temporary folder, removed when dropped or on a signal.
struct Scratch(PathBuf);

impl Scratch {
    fn new() -> io::Result<Self> {
        signals::watch()?;
        let mut unfinished = signals::unfinished();
        let path = tempfile::Builder::new().prefix("bwz-bench-").tempfile()?.into_temp_path().keep()?;
        unfinished.insert(path.clone());
        Ok(Self(path))
    }
}

impl Drop for Scratch {
    fn drop(&mut self) {
        let mut unfinished = signals::unfinished();
        unfinished.remove(&self.0);
        let _ = fs::remove_file(&self.0);
    }
}

/// The files of a race. The programs get a copy of the data, and never the user's own file or its name.
pub(super) struct Track<'a> {
    data: &'a [u8],
    original: Scratch,
    compressed: Scratch,
    restored: Scratch,
}

impl<'a> Track<'a> {
    pub(super) fn new(data: &'a [u8]) -> Result<Self, Failure> {
        let scratch = || Scratch::new().about(std::env::temp_dir());
        let track = Self { data, original: scratch()?, compressed: scratch()?, restored: scratch()? };
        fs::write(&track.original.0, data).about(&track.original.0)?;
        Ok(track)
    }

    /// One verified round trip.
    pub(super) fn trial(&self, [compress, decompress]: &[Invocation; 2]) -> io::Result<Trial> {
        let there = compress.time(&self.original.0, &self.compressed.0)?;
        let compressed = fs::metadata(&self.compressed.0)?.len();
        let back = decompress.time(&self.compressed.0, &self.restored.0)?;
        Trial { compressed, times: [there, back] }.verified(holds(&self.restored.0, self.data)?)
    }
}

fn holds(path: &Path, mut expected: &[u8]) -> io::Result<bool> {
    let mut file = BufReader::with_capacity(1 << 20, File::open(path)?);
    loop {
        let chunk = file.fill_buf()?;
        match (chunk.len(), expected.strip_prefix(chunk)) {
            (0, _) => return Ok(expected.is_empty()),
            (_, None) => return Ok(false),
            (len, Some(rest)) => {
                expected = rest;
                file.consume(len);
            }
        }
    }
}
