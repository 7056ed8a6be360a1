//! One file, open or by its path.

use std::fs::{DirBuilder, File};
use std::io::{self, Seek, SeekFrom};
use std::os::fd::{BorrowedFd, IntoRawFd};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::{DirBuilderExt, FileExt, OpenOptionsExt, fchown};
use std::path::Path;

use rustix::fs::{self as at, AtFlags, Mode, OFlags, Stat, Timespec, Timestamps};
use rustix::io::Errno;
use rustix::process::{getegid, geteuid};

use crate::os::status::{FileType, Status, Time};

pub(crate) fn status(file: &File) -> io::Result<Status> {
    Ok(at::fstat(file)?.into())
}

/// Follows a symbolic link.
pub(crate) fn status_at(path: &Path) -> io::Result<Status> {
    Ok(at::stat(path)?.into())
}

/// Follows no symbolic link in the last part.
pub(crate) fn link_status_at(path: &Path) -> io::Result<Status> {
    Ok(at::lstat(path)?.into())
}

/// A disk has its size only at its end, and a pipe, which must not pass for an empty file, refuses to seek.
pub(crate) fn size(mut file: &File) -> io::Result<u64> {
    let status = status(file)?;
    if status.is_file() { Ok(status.size) } else { file.seek(SeekFrom::End(0)) }
}

/// Reads with no cursor to race for. Where the cursor is afterwards depends on the system.
pub(crate) fn read_at(file: &File, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
    file.read_at(buffer, offset)
}

/// Writes with no cursor to race for.
pub(crate) fn write_all_at(file: &File, bytes: &[u8], offset: u64) -> io::Result<()> {
    file.write_all_at(bytes, offset)
}

/// Opens for reading, even a folder.
pub(crate) fn open(path: &Path) -> io::Result<File> {
    File::open(path)
}

/// Opens for reading, and does not wait should it be a FIFO.
pub(crate) fn open_at_once(path: &Path) -> io::Result<File> {
    File::options().read(true).custom_flags(libc::O_NONBLOCK).open(path)
}

/// Makes a file of this mode, less the umask.
pub(crate) fn create_new(path: &Path, mode: u32) -> io::Result<File> {
    File::options().write(true).create_new(true).mode(mode).open(path)
}

/// Makes a folder of this mode, less the umask.
pub(crate) fn create_folder(path: &Path, mode: u32) -> io::Result<()> {
    DirBuilder::new().mode(mode).create(path)
}

/// Whether the path is a program's, once it has any suffix that the system gives programs.
pub(crate) fn is_program(path: &Path) -> bool {
    status_at(path).is_ok_and(|status| status.is_file() && status.mode & 0o111 != 0)
}

/// Whether every write goes to the end, wherever another process has moved that.
pub(crate) fn is_appending(file: &File) -> bool {
    at::fcntl_getfl(file).is_ok_and(|flags| flags.contains(OFlags::APPEND))
}

/// The user and the group that new files get.
pub(crate) fn new_owner() -> (u32, u32) {
    (geteuid().as_raw(), getegid().as_raw())
}

/// Gives `file` the owner, mode and times of `source`, as far as we may and the file system can.
pub(crate) fn inherit(file: &File, source: &Status) {
    let (mut mode, (user, group)) = (source.mode, source.owner);
    if fchown(file, None, Some(group)).is_err() {
        // Another group's members get no more than everybody had.
        mode &= !0o2070 | (mode & 0o007) << 3;
    }
    if fchown(file, Some(user), None).is_err() {
        mode &= !0o4000;
    }
    let _ = set_mode(file, mode);
    let _ = at::futimens(file, &timestamps(Some(source.accessed), source.modified));
}

pub(crate) fn set_owner(file: &File, (user, group): (u32, u32)) -> io::Result<()> {
    fchown(file, Some(user), Some(group))
}

pub(crate) fn set_mode(file: &File, mode: u32) -> io::Result<()> {
    Ok(at::fchmod(file, Mode::from_raw_mode(mode as _))?)
}

pub(crate) fn set_modified(file: &File, modified: Time) -> io::Result<()> {
    Ok(at::futimens(file, &timestamps(None, modified))?)
}

/// Closes a file and, unlike dropping it, tells of a failure: network file systems report a full disk only then.
pub(crate) fn close(file: File) -> io::Result<()> {
    // SAFETY: the descriptor was ours alone, and `into_raw_fd` has given it up.
    if unsafe { libc::close(file.into_raw_fd()) } == 0 { Ok(()) } else { Err(io::Error::last_os_error()) }
}

/// Learns what [`close`] would tell, and leaves `file` open: file systems flush at every closing, not just the last.
pub(crate) fn close_duplicate(file: &File) -> io::Result<()> {
    close(file.try_clone()?)
}

/// Returns once a file would survive a power cut, as far as its file system can promise that.
pub(crate) fn sync(file: &File) -> io::Result<()> {
    match file.sync_all() {
        // On macOS `sync_all` asks the drive to empty its own cache too, which network file systems can't do.
        Err(error) if cannot_sync(&error) => Ok(at::fsync(file)?),
        result => result,
    }
}

/// Returns once the names in a folder would survive a power cut.
pub(crate) fn sync_folder(path: &Path) -> io::Result<()> {
    match sync(&File::open(path)?) {
        // Some file systems have no such thing as syncing a folder.
        Err(error) if cannot_sync(&error) => Ok(()),
        result => result,
    }
}

/// Whether a file system lacks this way of syncing, as opposed to having failed at it.
fn cannot_sync(error: &io::Error) -> bool {
    let refusals = [Errno::INVAL, Errno::NOTTY, Errno::NOSYS, Errno::NOTSUP, Errno::OPNOTSUPP];
    Errno::from_io_error(error).is_some_and(|error| refusals.contains(&error))
}

/// Renames `from` over any file at `to`.
pub(crate) fn rename(from: &Path, to: &Path) -> io::Result<()> {
    std::fs::rename(from, to)
}

/// Renames `from` to `to`, or fails with `AlreadyExists` if `to` is taken.
pub(crate) fn rename_new(from: &Path, to: &Path) -> io::Result<()> {
    rename_new_in(at::CWD, from.as_os_str().as_bytes(), to.as_os_str().as_bytes())
}

/// This is atomic where the file system has an exclusive rename or hard links. Many FUSE and network mounts have
/// neither, and there a file that appears between a last look and the rename is replaced.
pub(super) fn rename_new_in(folder: BorrowedFd, from: &[u8], to: &[u8]) -> io::Result<()> {
    // File systems disagree on how to say "unsupported", so any other error leads to the next way. A real fault
    // comes back from the last.
    #[cfg(any(target_os = "linux", target_vendor = "apple"))]
    if let result @ (Ok(()) | Err(Errno::EXIST)) =
        at::renameat_with(folder, from, folder, to, at::RenameFlags::NOREPLACE)
    {
        return Ok(result?);
    }
    Ok(match at::linkat(folder, from, folder, to, AtFlags::empty()) {
        Ok(()) => at::unlinkat(folder, from, AtFlags::empty()),
        Err(_) => match at::statat(folder, to, AtFlags::SYMLINK_NOFOLLOW) {
            Ok(_) => Err(Errno::EXIST),
            Err(Errno::NOENT) => at::renameat(folder, from, folder, to),
            Err(error) => Err(error),
        },
    }?)
}

/// Whether a file system has refused what it does not have, such as modes or times.
pub(crate) fn is_unsupported(error: &io::Error) -> bool {
    // The last two are one number on Linux.
    let refusals = [Errno::PERM, Errno::NOSYS, Errno::NOTSUP, Errno::OPNOTSUPP];
    Errno::from_io_error(error).is_some_and(|error| refusals.contains(&error))
}

pub(super) fn timestamps(accessed: Option<Time>, modified: Time) -> Timestamps {
    let spec = |(seconds, nanoseconds): Time| Timespec { tv_sec: seconds, tv_nsec: nanoseconds as _ };
    let untouched = Timespec { tv_sec: 0, tv_nsec: at::UTIME_OMIT };
    Timestamps { last_access: accessed.map_or(untouched, spec), last_modification: spec(modified) }
}

impl From<at::FileType> for FileType {
    fn from(kind: at::FileType) -> Self {
        match kind {
            at::FileType::RegularFile => Self::Regular,
            at::FileType::Directory => Self::Folder,
            at::FileType::Symlink => Self::Symlink,
            at::FileType::Fifo => Self::Fifo,
            at::FileType::CharacterDevice => Self::CharDevice,
            at::FileType::BlockDevice => Self::BlockDevice,
            at::FileType::Socket | at::FileType::Unknown => Self::Other,
        }
    }
}

impl From<Stat> for Status {
    #[allow(clippy::unnecessary_cast, reason = "the fields' types differ between systems")]
    fn from(stat: Stat) -> Self {
        Self {
            kind: at::FileType::from_raw_mode(stat.st_mode).into(),
            identity: (stat.st_dev as u64, stat.st_ino as u64),
            mode: stat.st_mode as u32 & 0o7777,
            owner: (stat.st_uid, stat.st_gid),
            has_other_names: stat.st_nlink > 1,
            size: stat.st_size as u64,
            device: (at::major(stat.st_rdev), at::minor(stat.st_rdev)),
            accessed: (stat.st_atime as i64, stat.st_atime_nsec as u32),
            modified: (stat.st_mtime as i64, stat.st_mtime_nsec as u32),
            changed: (stat.st_ctime as i64, stat.st_ctime_nsec as u32),
        }
    }
}
