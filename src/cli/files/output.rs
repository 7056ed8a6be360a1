//! Where results go: a file that appears only when it is whole, or a stream that is written in place.

use std::fs::{self, File};
use std::io::{self, ErrorKind, IsTerminal, Seek, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use tempfile::TempPath;

use super::input::{Input, is_standard};
use super::stdio::Stdout;
use super::{signals, stdio};
use crate::cli::terminal::message::{About, Failure};
use crate::os::name::names_a_descriptor;
use crate::os::sparse::SparseWriter;
use crate::os::status::{FileType, Status};
use crate::os::{file, pipe};

/// An unbuffered destination whose write errors name it. Dropped without [`Output::commit`], it leaves no file.
pub(crate) struct Output {
    pub path: PathBuf,
    pub file: Arc<File>,
    sparse: Option<SparseWriter<Arc<File>>>,
    /// The name that the file has until it is whole. Streams have none.
    temporary: Option<TempPath>,
    overwrite: bool,
    commits_on_flush: bool,
}

impl Output {
    /// Opens `path`, where `-` is standard output, refusing to be any of `sources`.
    ///
    /// The file follows the umask, less any read permission that a named source withholds.
    pub(crate) fn create(path: &Path, overwrite: bool, sources: &[&Input]) -> Result<Self, Failure> {
        let new = |path: &Path, file, temporary| Self {
            path: path.to_owned(),
            file,
            sparse: None,
            temporary,
            overwrite,
            commits_on_flush: false,
        };
        if is_standard(path) {
            let file = Stdout::open()?.into_file();
            refuse_own_input(&file::status(&file).about(Stdout::NAME)?, sources)?;
            return Ok(new(Path::new(Stdout::NAME), file, None));
        }
        if let Ok(target) = file::status_at(path) {
            refuse_own_input(&target, sources)?;
            if target.kind == FileType::Folder {
                return Err(Failure::at(path, "is a directory; name a file to write"));
            }
            // Renaming a file over a device, a FIFO or a name for an open descriptor would be wrong.
            if !target.is_file() || names_a_descriptor(path) {
                let file = File::options().write(true).append(target.is_file()).open(path).about(path)?;
                pipe::widen(&file);
                return Ok(new(path, Arc::new(file), None));
            }
        }
        match fs::symlink_metadata(path) {
            Ok(_) if !overwrite => return Err(already_exists(path)),
            Err(error) if error.kind() != ErrorKind::NotFound => return Err(Failure::at(path, error)),
            _ => {}
        }
        let is_private = |source: &&Input| {
            !is_standard(&source.path) && source.status.is_file() && source.status.mode & 0o044 != 0o044
        };
        let mode = if sources.iter().any(is_private) { 0o600 } else { 0o666 };
        let (file, temporary) = create_temporary(folder_of(path), mode).about(path)?;
        Ok(new(path, Arc::new(file), Some(temporary)))
    }

    /// Whether this is a new file of our own, and not a stream or a device.
    pub(crate) fn is_new_file(&self) -> bool {
        self.temporary.is_some()
    }

    /// Makes the first flush commit, so that a file that may never end can be read, and outlives a signal.
    pub(crate) fn commit_on_flush(&mut self) {
        self.commits_on_flush = true;
    }

    /// Writes runs of zeros as holes from now on, if this is the end of a regular file that no one else appends to.
    pub(crate) fn make_sparse(&mut self) {
        if let (Ok(status), Ok(position)) = (file::status(&self.file), self.file.stream_position())
            && status.is_file()
            && status.size == position
            && !file::is_appending(&self.file)
        {
            self.sparse = Some(SparseWriter::after(Arc::clone(&self.file), position));
        }
    }

    /// Compressed data would garble a terminal.
    pub(crate) fn refuse_terminal(&self) -> Result<(), Failure> {
        if self.file.is_terminal() && !self.overwrite {
            return Err(Failure::new(
                "won't write compressed data to a terminal; redirect it, use -o, or force with -f",
            ));
        }
        Ok(())
    }

    /// Gives a new file the owner, mode and times of `source`, as far as we may and the file system can.
    pub(crate) fn inherit(&self, source: &Status) {
        if self.is_new_file() {
            file::inherit(&self.file, source);
        }
    }

    /// Makes sure that all was written, and gives a new file its real name. Then no error or signal removes it.
    pub(crate) fn commit(&mut self) -> Result<(), Failure> {
        // Standard output is closed once, when the command ends.
        if !Stdout::is(&self.file) {
            file::close_duplicate(&self.file).about(&self.path)?;
        }
        let Some(mut temporary) = self.temporary.take() else { return Ok(()) };
        let mut unfinished = signals::unfinished();
        unfinished.remove(&*temporary);
        let rename = if self.overwrite { file::rename } else { file::rename_new };
        match rename(&temporary, &self.path) {
            Ok(()) => {
                temporary.disable_cleanup(true);
                Ok(())
            }
            Err(error) => {
                // Removed under the lock, since a signal no longer knows of it.
                drop(temporary);
                Err(if error.kind() == ErrorKind::AlreadyExists {
                    already_exists(&self.path)
                } else {
                    Failure::at(&self.path, error)
                })
            }
        }
    }

    /// Commits, and returns only once the file and its name would survive a power cut.
    pub(crate) fn commit_durably(&mut self) -> Result<(), Failure> {
        file::sync(&self.file).about(&self.path)?;
        self.commit()?;
        let folder = folder_of(&self.path);
        file::sync_folder(folder).about(folder)
    }
}

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let written = match &mut self.sparse {
            Some(sparse) => sparse.write(bytes),
            None => stdio::write(&self.file, bytes),
        };
        Ok(written.about(&self.path)?)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.sparse.as_mut().map_or(Ok(()), Write::flush).about(&self.path)?;
        if std::mem::take(&mut self.commits_on_flush) {
            self.commit()?;
        }
        Ok(())
    }
}

impl Drop for Output {
    fn drop(&mut self) {
        if let Some(temporary) = self.temporary.take() {
            let mut unfinished = signals::unfinished();
            unfinished.remove(&*temporary);
            drop(temporary);
        }
    }
}

fn refuse_own_input(target: &Status, sources: &[&Input]) -> Result<(), Failure> {
    // A terminal, a socket or /dev/null may well be both.
    let holds_data = matches!(target.kind, FileType::Regular | FileType::BlockDevice | FileType::Fifo);
    match sources.iter().find(|source| holds_data && source.status.is_same_file(target)) {
        Some(source) => Err(Failure::at(&source.path, "is both the input and the output; choose another output")),
        None => Ok(()),
    }
}

fn create_temporary(folder: &Path, mode: u32) -> io::Result<(File, TempPath)> {
    signals::watch()?;
    let mut unfinished = signals::unfinished();
    // The name is not made from the real one, which may already be as long as a name can be.
    let create = |path: &Path| file::create_new(path, mode);
    let (file, path) = tempfile::Builder::new().prefix(".bwz-").suffix(".tmp").make_in(folder, create)?.into_parts();
    unfinished.insert(path.to_path_buf());
    Ok((file, path))
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

fn already_exists(path: &Path) -> Failure {
    Failure::at(path, "already exists; use -f to overwrite it")
}
