//! Making one file in an open folder. No call here follows a symbolic link.

use std::fs::File;
use std::io::{self, ErrorKind, Read, Write};

use super::attributes::Attributes;
use super::scan::Piece;
use crate::os::file;
use crate::os::folder::{Folder, cannot_link};
use crate::os::sparse::SparseWriter;
use crate::os::status::FileType;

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

pub(super) fn complete(file: File, attributes: &Attributes) -> io::Result<()> {
    attributes.apply(&file)?;
    file::close(file)
}

/// Makes a whole file, or leaves none.
pub(super) fn make_file(
    folder: &Folder,
    leaf: &[u8],
    attributes: &Attributes,
    fill: impl FnOnce(&File) -> io::Result<()>,
) -> io::Result<()> {
    let file = folder.create(leaf)?;
    fill(&file).and_then(|()| complete(file, attributes)).inspect_err(|_| remove(folder, leaf))
}

pub(super) fn make_symlink(folder: &Folder, leaf: &[u8], link: &[u8], attributes: &Attributes) -> io::Result<()> {
    folder.make_symlink(leaf, link)?;
    attributes.apply_to_link(folder, leaf)
}

pub(super) fn make_fifo(folder: &Folder, leaf: &[u8], attributes: &Attributes) -> io::Result<()> {
    folder.make_fifo(leaf)?;
    attributes.apply(&folder.read(leaf)?)
}

/// Makes another name for `original`, or a copy of it where the file system can't, as many mounts of remote storage.
pub(super) fn make_hard_link(folder: &Folder, leaf: &[u8], original: (&Folder, &[u8])) -> io::Result<()> {
    let (old_folder, old_leaf) = original;
    let refusal = match folder.make_hard_link(leaf, old_folder, old_leaf) {
        Err(error) if cannot_link(&error) => error,
        result => return result,
    };
    let status = old_folder.status_of(old_leaf)?;
    let attributes = &Attributes { mode: status.mode, modified: Some(status.modified), ..Attributes::default() };
    match status.kind {
        FileType::Regular => make_file(folder, leaf, attributes, |mut copy| {
            io::copy(&mut old_folder.read(old_leaf)?, &mut copy).map(drop)
        }),
        FileType::Symlink => make_symlink(folder, leaf, &old_folder.read_link(old_leaf)?, attributes),
        _ => Err(refusal),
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
pub(super) fn replace(folder: &Folder, temporary: &[u8], leaf: &[u8]) -> io::Result<()> {
    if kind_of(folder, leaf) == Some(FileType::Folder) {
        match folder.remove_folder(leaf) {
            Err(error) if matches!(error.kind(), ErrorKind::DirectoryNotEmpty | ErrorKind::AlreadyExists) => {
                return Err(io::Error::new(ErrorKind::DirectoryNotEmpty, "is a folder that is not empty, and is kept"));
            }
            result => result?,
        }
    }
    folder.rename(temporary, leaf)
}

pub(super) fn remove(folder: &Folder, leaf: &[u8]) {
    let _ = folder.remove(leaf);
}

pub(super) fn kind_of(folder: &Folder, leaf: &[u8]) -> Option<FileType> {
    folder.status_of(leaf).ok().map(|status| status.kind)
}
