//! One file, open or by its path. Of a mode, only the owner's right to write is kept, as the read-only attribute.

use std::fs::{self, File, FileTimes, Metadata};
use std::io::{self, ErrorKind};
use std::os::windows::ffi::OsStrExt;
use std::os::windows::fs::{FileExt, MetadataExt, OpenOptionsExt};
use std::path::Path;
use std::time::{Duration, SystemTime};

use windows_sys::Win32::Storage::FileSystem::{FILE_FLAG_BACKUP_SEMANTICS, FILE_FLAG_OPEN_REPARSE_POINT, MoveFileExW};

use crate::os::status::{FileType, Status, Time, UNNUMBERED};

/// Opens a folder too.
pub(super) const ANY_KIND: u32 = FILE_FLAG_BACKUP_SEMANTICS;
/// Opens a symbolic link or a junction itself.
pub(super) const NO_FOLLOW: u32 = ANY_KIND | FILE_FLAG_OPEN_REPARSE_POINT;

/// Times count these since 1601.
const TICKS_PER_SECOND: u64 = 10_000_000;
const SECONDS_TO_1970: i64 = 11_644_473_600;

/// The standard library alone takes a pipe for a regular file, and fails on a console.
pub(crate) fn status(file: &File) -> io::Result<Status> {
    let handle = winapi_util::file::typ(file)?;
    let stream = Status {
        kind: if handle.is_pipe() { FileType::Fifo } else { FileType::CharDevice },
        identity: UNNUMBERED,
        mode: 0o644,
        owner: new_owner(),
        has_other_names: false,
        size: 0,
        device: (0, 0),
        accessed: (0, 0),
        modified: (0, 0),
        changed: (0, 0),
    };
    if !handle.is_disk() {
        return Ok(stream);
    }
    let (metadata, numbers) = (file.metadata()?, winapi_util::file::information(file)?);
    let time = |ticks| ((ticks / TICKS_PER_SECOND) as i64 - SECONDS_TO_1970, (ticks % TICKS_PER_SECOND) as u32 * 100);
    let (kind, mode) = match metadata.file_type() {
        kind if kind.is_symlink() => (FileType::Symlink, 0o777),
        kind if kind.is_dir() => (FileType::Folder, 0o755),
        _ => (FileType::Regular, if metadata.permissions().readonly() { 0o444 } else { 0o644 }),
    };
    // Some network file systems give all their files one of these.
    let is_numbered = !matches!(numbers.file_index(), 0 | u64::MAX);
    Ok(Status {
        kind,
        identity: if is_numbered { (numbers.volume_serial_number(), numbers.file_index()) } else { UNNUMBERED },
        mode,
        has_other_names: is_numbered && numbers.number_of_links() > 1,
        size: metadata.len(),
        accessed: time(metadata.last_access_time()),
        modified: time(metadata.last_write_time()),
        ..stream
    })
}

pub(crate) fn status_at(path: &Path) -> io::Result<Status> {
    status(&File::options().access_mode(0).custom_flags(ANY_KIND).open(path)?)
}

pub(crate) fn link_status_at(path: &Path) -> io::Result<Status> {
    status(&File::options().access_mode(0).custom_flags(NO_FOLLOW).open(path)?)
}

pub(crate) fn size(file: &File) -> io::Result<u64> {
    Some(status(file)?).filter(Status::is_file).map(|status| status.size).ok_or(ErrorKind::NotSeekable.into())
}

pub(crate) fn read_at(file: &File, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
    file.seek_read(buffer, offset)
}

pub(crate) fn write_all_at(file: &File, mut bytes: &[u8], mut offset: u64) -> io::Result<()> {
    while !bytes.is_empty() {
        match file.seek_write(bytes, offset)? {
            0 => return Err(ErrorKind::WriteZero.into()),
            len => (bytes, offset) = (&bytes[len..], offset + len as u64),
        }
    }
    Ok(())
}

pub(crate) fn open(path: &Path) -> io::Result<File> {
    File::options().read(true).custom_flags(ANY_KIND).open(path)
}

pub(crate) fn open_at_once(path: &Path) -> io::Result<File> {
    open(path)
}

pub(crate) fn create_new(path: &Path, _mode: u32) -> io::Result<File> {
    File::create_new(path)
}

pub(crate) fn create_folder(path: &Path, _mode: u32) -> io::Result<()> {
    fs::create_dir(path)
}

pub(crate) fn is_program(path: &Path) -> bool {
    path.with_extension("exe").is_file()
}

/// A handle that can only append refuses to set the length, so no hole is tried on it anyway.
pub(crate) fn is_appending(_file: &File) -> bool {
    false
}

pub(crate) fn new_owner() -> (u32, u32) {
    (0, 0)
}

pub(crate) fn inherit(file: &File, source: &Status) {
    if let (Some(accessed), Some(modified)) = (system_time(source.accessed), system_time(source.modified)) {
        let _ = file.set_times(FileTimes::new().set_accessed(accessed).set_modified(modified));
    }
    let _ = set_mode(file, source.mode);
}

pub(crate) fn set_owner(_file: &File, _owner: (u32, u32)) -> io::Result<()> {
    Err(io::ErrorKind::Unsupported.into())
}

pub(crate) fn set_mode(file: &File, mode: u32) -> io::Result<()> {
    if mode & 0o200 != 0 {
        return Ok(());
    }
    let mut permissions = file.metadata()?.permissions();
    permissions.set_readonly(true);
    file.set_permissions(permissions)
}

/// A time that Windows can't hold is left out.
pub(crate) fn set_modified(file: &File, modified: Time) -> io::Result<()> {
    system_time(modified).map_or(Ok(()), |time| file.set_modified(time))
}

/// Windows reports a failed write when it happens, or not to the program at all.
pub(crate) fn close(_file: File) -> io::Result<()> {
    Ok(())
}

pub(crate) fn close_duplicate(_file: &File) -> io::Result<()> {
    Ok(())
}

pub(crate) fn sync(file: &File) -> io::Result<()> {
    file.sync_all()
}

/// Only some file systems can, and only for those who may write in the folder.
pub(crate) fn sync_folder(path: &Path) -> io::Result<()> {
    let _ = File::options().write(true).custom_flags(ANY_KIND).open(path).and_then(|folder| folder.sync_all());
    Ok(())
}

/// A read-only file and a link to a folder can be removed, but not renamed over.
pub(crate) fn rename(from: &Path, to: &Path) -> io::Result<()> {
    let is_in_the_way = |old: Metadata| old.is_symlink() || old.is_file() && old.permissions().readonly();
    match fs::rename(from, to) {
        Err(error) if error.kind() == ErrorKind::PermissionDenied && to.symlink_metadata().is_ok_and(is_in_the_way) => {
            remove(to)?;
            fs::rename(from, to)
        }
        result => result,
    }
}

pub(crate) fn rename_new(from: &Path, to: &Path) -> io::Result<()> {
    let (from, to) = (wide(from)?, wide(to)?);
    // SAFETY: both names end in a NUL.
    if unsafe { MoveFileExW(from.as_ptr(), to.as_ptr(), 0) } != 0 { Ok(()) } else { Err(io::Error::last_os_error()) }
}

pub(crate) fn is_unsupported(error: &io::Error) -> bool {
    matches!(error.kind(), ErrorKind::InvalidInput | ErrorKind::PermissionDenied | ErrorKind::Unsupported)
}

/// Removes a file or a link. A link to a folder counts as a folder here.
pub(super) fn remove(path: &Path) -> io::Result<()> {
    fs::remove_file(path).or_else(|error| if path.is_symlink() { fs::remove_dir(path) } else { Err(error) })
}

/// The path as a system call takes it. Only the canonical form may be longer than 260 characters.
fn wide(path: &Path) -> io::Result<Vec<u16>> {
    let path = std::path::absolute(path)?;
    let canonical = path.parent().and_then(|folder| Some(folder.canonicalize().ok()?.join(path.file_name()?)));
    Ok(canonical.unwrap_or(path).as_os_str().encode_wide().chain([0]).collect())
}

fn system_time((seconds, nanoseconds): Time) -> Option<SystemTime> {
    let since_1601 = Duration::new(seconds.checked_add(SECONDS_TO_1970)?.try_into().ok()?, nanoseconds);
    (SystemTime::UNIX_EPOCH - Duration::from_secs(SECONDS_TO_1970 as u64)).checked_add(since_1601)
}
