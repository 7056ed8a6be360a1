//! A named file or standard input, open for reading.

use std::fs::File;
use std::io::{self, IsTerminal, Read, Seek};
use std::path::{Path, PathBuf};

use crate::Source;
use crate::cli::terminal::message::{About, Failure};
use crate::os::status::{FileType, Status};
use crate::os::{file, pipe};

/// An open source. Its read errors name it.
pub(crate) struct Input {
    pub path: PathBuf,
    pub file: File,
    /// As it was on opening.
    pub status: Status,
}

impl Input {
    /// Opens `path`, where `-` is standard input. Folders are refused.
    pub(crate) fn open(path: &Path) -> Result<Self, Failure> {
        let file = if is_standard(path) { pipe::duplicate(io::stdin()) } else { file::open(path) }.about(path)?;
        let status = file::status(&file).about(path)?;
        if status.kind == FileType::Folder {
            return Err(Failure::at(path, "is a directory"));
        }
        if !status.is_file() {
            pipe::widen(&file);
        }
        Ok(Self { path: path.to_owned(), file, status })
    }

    /// Another handle on the same source, for a thread to own.
    pub(crate) fn duplicate(&self) -> io::Result<Self> {
        Ok(Self { path: self.path.clone(), file: self.file.try_clone()?, status: self.status })
    }

    /// Nobody types compressed data, so waiting for it would look like a hang.
    pub(crate) fn refuse_terminal(&self, force: bool) -> Result<(), Failure> {
        if self.file.is_terminal() && !force {
            return Err(Failure::new("won't read compressed data from a terminal; name a file, or pipe one in"));
        }
        Ok(())
    }

    /// Whether `file` can be read at any offset, and nothing of it has been consumed by an earlier command.
    pub(crate) fn is_seekable(&self) -> bool {
        self.status.is_file() && (&self.file).stream_position().is_ok_and(|position| position == 0)
    }
}

impl From<Input> for Source {
    fn from(input: Input) -> Self {
        if input.is_seekable() { Self::seekable(input.file) } else { Self::stream(input) }
    }
}

impl Read for Input {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        Ok(pipe::read(&self.file, buffer).about(&self.path)?)
    }
}

/// Reads a short text, such as a list of patterns, from a file or from standard input.
pub(crate) fn read_text(path: &Path) -> Result<String, Failure> {
    const MAX_LEN: u64 = 16 << 20;
    let text = io::read_to_string(Input::open(path)?.take(MAX_LEN + 1)).about(path)?;
    if text.len() as u64 > MAX_LEN { Err(Failure::at(path, "is longer than 16 MiB")) } else { Ok(text) }
}

/// Whether `path` is `-`, which stands for standard input or output.
pub(crate) fn is_standard(path: &Path) -> bool {
    path.as_os_str() == "-"
}
