//! Making one file in an open folder. No call here follows a symbolic link.

use std::fs::File;
use std::io::{self, ErrorKind, Read, Write};
use std::os::fd::{AsFd, BorrowedFd};

use rustix::fs::{self as at, AtFlags, FileType, Mode, OFlags, Timespec, Timestamps};
use rustix::io::Errno;

use super::pax::Time;
use super::scan::Piece;
use super::walk::Status;
use crate::os::file::close;
use crate::os::folder;
use crate::os::sparse::SparseWriter;

/// Should a FIFO be there, opening it must not wait.
const READ: OFlags = OFlags::RDONLY.union(OFlags::NONBLOCK).union(OFlags::NOFOLLOW).union(OFlags::CLOEXEC);

#[derive(Clone, Copy)]
pub(super) struct Attributes {
    pub mode: u32,
    /// Left as it is if there is none.
    pub modified: Option<Time>,
}

impl Attributes {
    fn apply(self, file: impl AsFd) -> io::Result<()> {
        if_supported(at::fchmod(&file, Mode::from_raw_mode(self.mode as _)))?;
        if_supported(at::futimens(&file, &self.times()))
    }

    /// The time goes first, since the mode may close the folder.
    pub(super) fn apply_to_folder(self, folder: BorrowedFd) -> io::Result<()> {
        self.set_time(folder, b".")?;
        if_supported(folder::set_mode(folder, Mode::from_raw_mode(self.mode as _)))
    }

    fn set_time(self, folder: BorrowedFd, leaf: &[u8]) -> io::Result<()> {
        if_supported(at::utimensat(folder, leaf, &self.times(), AtFlags::SYMLINK_NOFOLLOW))
    }

    fn times(self) -> Timestamps {
        let untouched = Timespec { tv_sec: 0, tv_nsec: at::UTIME_OMIT };
        let time = self.modified.map(|(seconds, nanoseconds)| Timespec { tv_sec: seconds, tv_nsec: nanoseconds as _ });
        Timestamps { last_access: untouched, last_modification: time.unwrap_or(untouched) }
    }
}

/// File systems that have no modes or times refuse them, which is no reason to lose the contents.
fn if_supported(result: rustix::io::Result<()>) -> io::Result<()> {
    match result {
        Err(Errno::PERM | Errno::NOTSUP | Errno::NOSYS) => Ok(()),
        result => Ok(result?),
    }
}

/// Fills a new file, with holes for long runs of zeros or without.
pub(super) struct Filler<'a> {
    file: &'a File,
    with_holes: Option<SparseWriter<&'a File>>,
}

impl<'a> Filler<'a> {
    pub(super) fn new(file: &'a File, sparse: bool) -> Self {
        Self { file, with_holes: sparse.then(|| SparseWriter::new(file)) }
    }

    pub(super) fn put(&mut self, piece: Piece) -> io::Result<()> {
        match (piece, &mut self.with_holes) {
            (Piece::Bytes(bytes), Some(writer)) => writer.write_all(bytes)?,
            (Piece::Bytes(bytes), None) => self.file.write_all(bytes)?,
            (Piece::Zeros(len), Some(writer)) => writer.skip(len),
            (Piece::Zeros(len), None) => _ = io::copy(&mut io::repeat(0).take(len), &mut self.file)?,
        }
        Ok(())
    }

    pub(super) fn finish(self) -> io::Result<()> {
        self.with_holes.map_or(Ok(()), |mut writer| writer.flush())
    }
}

/// Makes an empty file that only we may open.
pub(super) fn create(folder: BorrowedFd, leaf: &[u8]) -> io::Result<File> {
    let flags = OFlags::WRONLY | OFlags::CREATE | OFlags::EXCL | OFlags::CLOEXEC;
    Ok(at::openat(folder, leaf, flags, Mode::RUSR | Mode::WUSR)?.into())
}

pub(super) fn complete(file: File, attributes: Attributes) -> io::Result<()> {
    attributes.apply(&file)?;
    close(file)
}

/// Makes a whole file, or leaves none.
pub(super) fn make_file(
    folder: BorrowedFd,
    leaf: &[u8],
    attributes: Attributes,
    fill: impl FnOnce(&File) -> io::Result<()>,
) -> io::Result<()> {
    let file = create(folder, leaf)?;
    fill(&file).and_then(|()| complete(file, attributes)).inspect_err(|_| remove(folder, leaf))
}

pub(super) fn make_symlink(folder: BorrowedFd, leaf: &[u8], link: &[u8], attributes: Attributes) -> io::Result<()> {
    at::symlinkat(link, folder, leaf)?;
    attributes.set_time(folder, leaf)
}

pub(super) fn make_fifo(folder: BorrowedFd, leaf: &[u8], attributes: Attributes) -> io::Result<()> {
    folder::make_fifo(folder, leaf)?;
    attributes.apply(at::openat(folder, leaf, READ, Mode::empty())?)
}

/// Makes another name for `original`, or a copy of it where the file system can't, as many mounts of remote storage.
pub(super) fn make_hard_link(folder: BorrowedFd, leaf: &[u8], original: (BorrowedFd, &[u8])) -> io::Result<()> {
    let (old_folder, old_leaf) = original;
    let refusal = match at::linkat(old_folder, old_leaf, folder, leaf, AtFlags::empty()) {
        Err(error @ (Errno::PERM | Errno::NOTSUP | Errno::NOSYS | Errno::MLINK | Errno::XDEV)) => error,
        result => return Ok(result?),
    };
    let status = Status::from(at::statat(old_folder, old_leaf, AtFlags::SYMLINK_NOFOLLOW)?);
    let attributes = Attributes { mode: status.mode, modified: Some(status.modified) };
    match status.kind {
        FileType::RegularFile => make_file(folder, leaf, attributes, |mut copy| {
            io::copy(&mut File::from(at::openat(old_folder, old_leaf, READ, Mode::empty())?), &mut copy).map(drop)
        }),
        FileType::Symlink => {
            make_symlink(folder, leaf, at::readlinkat(old_folder, old_leaf, [])?.as_bytes(), attributes)
        }
        _ => Err(refusal.into()),
    }
}

pub(super) fn under_temporary_name<T>(make: impl Fn(&[u8]) -> io::Result<T>) -> io::Result<(Vec<u8>, T)> {
    let mut attempt = 0u64;
    loop {
        let leaf = format!(".bwz-{}-{attempt}.tmp", std::process::id()).into_bytes();
        match make(&leaf) {
            Err(error) if error.kind() == ErrorKind::AlreadyExists => attempt += 1,
            made => return Ok((leaf, made?)),
        }
    }
}

/// Renames `temporary` over whatever is at `leaf`, unless that is a folder with something in it.
pub(super) fn replace(folder: BorrowedFd, temporary: &[u8], leaf: &[u8]) -> io::Result<()> {
    if kind_of(folder, leaf) == Some(FileType::Directory) {
        match at::unlinkat(folder, leaf, AtFlags::REMOVEDIR) {
            Err(Errno::NOTEMPTY | Errno::EXIST) => {
                return Err(io::Error::new(ErrorKind::DirectoryNotEmpty, "is a folder that is not empty, and is kept"));
            }
            result => result?,
        }
    }
    Ok(at::renameat(folder, temporary, folder, leaf)?)
}

pub(super) fn remove(folder: BorrowedFd, leaf: &[u8]) {
    let _ = at::unlinkat(folder, leaf, AtFlags::empty());
}

pub(super) fn kind_of(folder: BorrowedFd, leaf: &[u8]) -> Option<FileType> {
    at::statat(folder, leaf, AtFlags::SYMLINK_NOFOLLOW).ok().map(|stat| FileType::from_raw_mode(stat.st_mode))
}
