//! Where results go: a file that appears only when it is whole, or a stream that is written in place.

use std::fs::{self, File, FileTimes, Metadata, Permissions};
use std::io::{self, ErrorKind, IsTerminal, Seek, Write};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::{FileTypeExt, MetadataExt, PermissionsExt, fchown};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use tempfile::TempPath;

use super::input::{Input, is_standard};
use super::stdio::Stdout;
use super::{signals, stdio};
use crate::cli::terminal::message::{About, Failure};
use crate::os::file::{close_duplicate, rename_new};
use crate::os::pipe;
use crate::os::sparse::SparseWriter;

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
            refuse_own_input(&file.metadata().about(Stdout::NAME)?, sources)?;
            return Ok(new(Path::new(Stdout::NAME), file, None));
        }
        if let Ok(target) = fs::metadata(path) {
            refuse_own_input(&target, sources)?;
            if target.is_dir() {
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
            !is_standard(&source.path) && source.metadata.is_file() && source.metadata.mode() & 0o044 != 0o044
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
        let is_shared =
            rustix::fs::fcntl_getfl(&self.file).is_ok_and(|flags| flags.contains(rustix::fs::OFlags::APPEND));
        if let (Ok(metadata), Ok(position)) = (self.file.metadata(), self.file.stream_position())
            && metadata.is_file()
            && metadata.len() == position
            && !is_shared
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
    pub(crate) fn inherit(&self, source: &Metadata) {
        if !self.is_new_file() {
            return;
        }
        let mut mode = source.mode() & 0o7777;
        if fchown(&self.file, None, Some(source.gid())).is_err() {
            // Another group's members get no more than everybody had.
            mode &= !0o2070 | (mode & 0o007) << 3;
        }
        if fchown(&self.file, Some(source.uid()), None).is_err() {
            mode &= !0o4000;
        }
        let _ = self.file.set_permissions(Permissions::from_mode(mode));
        if let (Ok(accessed), Ok(modified)) = (source.accessed(), source.modified()) {
            let _ = self.file.set_times(FileTimes::new().set_accessed(accessed).set_modified(modified));
        }
    }

    /// Makes sure that all was written, and gives a new file its real name. Then no error or signal removes it.
    pub(crate) fn commit(&mut self) -> Result<(), Failure> {
        // Standard output is closed once, when the command ends.
        if !Stdout::is(&self.file) {
            close_duplicate(&self.file).about(&self.path)?;
        }
        let Some(temporary) = self.temporary.take() else { return Ok(()) };
        let mut unfinished = signals::unfinished();
        unfinished.remove(&*temporary);
        let (from, to) = (temporary.as_os_str().as_bytes(), self.path.as_os_str().as_bytes());
        match if self.overwrite { fs::rename(&temporary, &self.path) } else { rename_new(rustix::fs::CWD, from, to) } {
            Ok(()) => temporary.keep().map(drop).about(&self.path),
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
        self.file.sync_all().about(&self.path)?;
        self.commit()?;
        let folder = folder_of(&self.path);
        match File::open(folder).and_then(|folder| folder.sync_all()) {
            // Some file systems have no such thing as syncing a folder.
            Err(error) if matches!(error.kind(), ErrorKind::InvalidInput | ErrorKind::Unsupported) => Ok(()),
            result => result.about(folder),
        }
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

/// Whether two sets of metadata are of one file.
pub(crate) fn same_file(a: &Metadata, b: &Metadata) -> bool {
    (a.dev(), a.ino()) == (b.dev(), b.ino())
}

fn refuse_own_input(target: &Metadata, sources: &[&Input]) -> Result<(), Failure> {
    // A terminal, a socket or /dev/null may well be both.
    let holds_data = target.is_file() || target.file_type().is_block_device() || target.file_type().is_fifo();
    match sources.iter().find(|source| holds_data && same_file(&source.metadata, target)) {
        Some(source) => Err(Failure::at(&source.path, "is both the input and the output; choose another output")),
        None => Ok(()),
    }
}

/// Whether `path` leads through `/dev/fd`, as `/dev/stdout` does.
pub(crate) fn names_a_descriptor(path: &Path) -> bool {
    const MAX_LINKS: usize = 40;
    if cfg!(target_os = "linux") && !path.is_symlink() {
        return false;
    }
    let Ok(descriptors) = fs::canonicalize("/dev/fd") else { return false };
    std::iter::successors(Some(path.to_owned()), |link| Some(folder_of(link).join(fs::read_link(link).ok()?)))
        .take(MAX_LINKS)
        .any(|step| fs::canonicalize(folder_of(&step)).is_ok_and(|folder| folder == descriptors))
}

fn create_temporary(folder: &Path, mode: u32) -> io::Result<(File, TempPath)> {
    use std::os::unix::fs::OpenOptionsExt;
    signals::watch()?;
    let mut unfinished = signals::unfinished();
    // The name is not made from the real one, which may already be as long as a name can be.
    let create = |path: &Path| File::options().write(true).create_new(true).mode(mode).open(path);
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
