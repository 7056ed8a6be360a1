//! Where results go: a file that appears only when it is whole, or a stream that is written in place.

use std::fs::{self, File, FileTimes, Metadata, Permissions};
use std::io::{self, ErrorKind, IsTerminal, Write};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::{FileTypeExt, MetadataExt, PermissionsExt, fchown};
use std::path::{Path, PathBuf};

use tempfile::TempPath;

use super::input::{Input, is_standard};
use super::message::{About, Failure};
use super::stdio::Stdout;
use super::{signals, stdio};
use crate::os::file::{close, rename_new};

/// An unbuffered destination whose write errors name it. Dropped without [`Output::commit`], it leaves no file.
pub(super) struct Output {
    pub path: PathBuf,
    pub file: File,
    /// The name that the file has until it is whole. Streams have none.
    temporary: Option<TempPath>,
    overwrite: bool,
    commits_on_flush: bool,
}

impl Output {
    /// Opens `path`, where `-` is standard output, refusing to be any of `sources`.
    ///
    /// The file follows the umask, less any read permission that a named source withholds.
    pub(super) fn create(path: &Path, overwrite: bool, sources: &[&Input]) -> Result<Self, Failure> {
        let (path, existing) = if is_standard(path) {
            (Path::new(Stdout::NAME), Some(Stdout::open()?.into_file()))
        } else {
            (path, open_in_place(path).about(path)?)
        };
        if let Ok(target) = existing.as_ref().map_or_else(|| fs::metadata(path), File::metadata) {
            refuse_own_input(&target, sources)?;
            if target.is_dir() {
                return Err(Failure::at(path, "is a directory; name a file to write"));
            }
        }
        if let Some(file) = existing {
            return Ok(Self { path: path.to_owned(), file, temporary: None, overwrite, commits_on_flush: false });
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
        Ok(Self { path: path.to_owned(), file, temporary: Some(temporary), overwrite, commits_on_flush: false })
    }

    /// Whether this is a new file of our own, and not a stream or a device.
    pub(super) fn is_new_file(&self) -> bool {
        self.temporary.is_some()
    }

    /// Makes the first flush commit, so that a file that may never end can be read, and outlives a signal.
    pub(super) fn commit_on_flush(&mut self) {
        self.commits_on_flush = true;
    }

    /// Compressed data would garble a terminal.
    pub(super) fn refuse_terminal(&self) -> Result<(), Failure> {
        if self.file.is_terminal() && !self.overwrite {
            return Err(Failure::new(
                "won't write compressed data to a terminal; redirect it, use -o, or force with -f",
            ));
        }
        Ok(())
    }

    /// Gives a new file the owner, mode and times of `source`, as far as we may and the file system can.
    pub(super) fn inherit(&self, source: &Metadata) {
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

    /// Gives a new file its real name. From then on neither an error nor a signal removes it.
    pub(super) fn commit(&mut self) -> Result<(), Failure> {
        let Some(temporary) = self.temporary.take() else { return Ok(()) };
        let mut unfinished = signals::unfinished();
        unfinished.remove(&*temporary);
        // Network file systems report a full disk only on closing, and closing a duplicate counts.
        self.file.try_clone().and_then(close).about(&self.path)?;
        let (from, to) = (temporary.as_os_str().as_bytes(), self.path.as_os_str().as_bytes());
        match if self.overwrite { fs::rename(&temporary, &self.path) } else { rename_new(rustix::fs::CWD, from, to) } {
            Ok(()) => temporary.keep().map(drop).about(&self.path),
            Err(error) if error.kind() == ErrorKind::AlreadyExists => Err(already_exists(&self.path)),
            Err(error) => Err(Failure::at(&self.path, error)),
        }
    }

    /// Commits, and returns only once the file and its name would survive a power cut.
    pub(super) fn commit_durably(&mut self) -> Result<(), Failure> {
        self.file.sync_all().about(&self.path)?;
        self.commit()?;
        let folder = folder_of(&self.path);
        match File::open(folder).and_then(|folder| folder.sync_all()) {
            // Some file systems have no such thing as syncing a folder.
            Err(error) if error.kind() == ErrorKind::InvalidInput => Ok(()),
            result => result.about(folder),
        }
    }
}

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        Ok(stdio::write(&self.file, bytes).about(&self.path)?)
    }

    fn flush(&mut self) -> io::Result<()> {
        if self.commits_on_flush {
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
pub(super) fn same_file(a: &Metadata, b: &Metadata) -> bool {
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

/// Opens `path` if renaming a file over it would be wrong: a device, a FIFO, or a name for an open descriptor.
fn open_in_place(path: &Path) -> io::Result<Option<File>> {
    let Ok(target) = fs::metadata(path) else { return Ok(None) };
    if target.is_dir() || target.is_file() && !names_a_descriptor(path) {
        return Ok(None);
    }
    let file = File::options().write(true).append(target.is_file()).open(path)?;
    stdio::widen_pipe(&file);
    Ok(Some(file))
}

/// Whether `path` leads through `/dev/fd`, as `/dev/stdout` does.
pub(super) fn names_a_descriptor(path: &Path) -> bool {
    const MAX_LINKS: usize = 40;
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
