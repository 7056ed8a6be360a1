//! A tree to a tar in GNU's format, and its member table.

use std::collections::HashMap;
use std::ffi::OsStr;
use std::fs::File;
use std::io::{self, Read, Write};
use std::os::fd::AsFd;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use globset::GlobSet;
use rustix::fs::{FileType, fstat};
use tar::{EntryType, Header};

use super::member::{Kind, Member, parts, plain};
use super::walk::{Found, Identity, Status, Visitor, walk};
use super::{Error, PIECE, RECORD, table};

const CHANGED: &str = "changed while it was being read; pack it again once nothing writes to it";

/// What goes in, and how.
pub(crate) struct Rules<'a> {
    /// Matched against plain names. A folder that matches is not entered.
    pub exclude: GlobSet,
    /// The device and inode of the output, and of the file that it will replace.
    pub own_files: Vec<Identity>,
    /// If set, no time is later than this and no owner is recorded.
    pub epoch: Option<i64>,
    /// Told of each member, by name.
    pub on_member: &'a dyn Fn(&[u8]),
    /// Told of what tar cannot hold, with the reason.
    pub on_skip: &'a dyn Fn(&[u8], &str),
}

pub(crate) struct Packer<'a, W> {
    rules: Rules<'a>,
    tar: W,
    written: u64,
    table: table::Writer,
    /// The first name of each file that has several.
    first_names: HashMap<Identity, Vec<u8>>,
    /// Kept only when there are several paths, which may overlap.
    packed: Option<HashMap<Vec<u8>, Identity>>,
    piece: Vec<u8>,
}

impl<'a, W: Write> Packer<'a, W> {
    pub(crate) fn new(tar: W, rules: Rules<'a>) -> Self {
        let (table, first_names) = Default::default();
        Self { rules, tar, written: 0, table, first_names, packed: None, piece: vec![0; PIECE] }
    }

    /// Writes the whole tar of `paths` in `base`, and gives its member table, not yet compressed.
    pub(crate) fn pack(mut self, base: &File, paths: &[PathBuf]) -> Result<Vec<u8>, Error> {
        let mut paths: Vec<&[u8]> = paths.iter().map(|path| path.as_os_str().as_bytes()).collect();
        // A shell's `*` sorts by the locale.
        paths.sort_by(|a, b| parts(member_name(a)).cmp(parts(member_name(b))).then(a.cmp(b)));
        self.packed = (paths.len() > 1).then(HashMap::new);
        for path in paths {
            if self.wants(member_name(path)) {
                walk(base.as_fd(), path, member_name(path), &mut self)?;
            }
        }
        self.tar.write_all(&[0; 2 * RECORD as usize]).map_err(Error::Archive)?;
        Ok(self.table.finish())
    }

    fn put(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.written += bytes.len() as u64;
        self.tar.write_all(bytes)
    }

    fn pad(&mut self) -> io::Result<()> {
        self.put(&[0; RECORD as usize][..(self.written.next_multiple_of(RECORD) - self.written) as usize])
    }

    /// Fills a header's name field. What does not fit goes first, in a record of its own.
    fn put_name(&mut self, field: &mut [u8; 100], name: &[u8], long_kind: EntryType) -> io::Result<()> {
        let len = name.len().min(field.len());
        field[..len].copy_from_slice(&name[..len]);
        if len < name.len() {
            const LONG: &[u8] = b"././@LongLink";
            let mut header = new_header(long_kind, 0o644, name.len() as u64 + 1, (0, 0));
            header.as_old_mut().name[..LONG.len()].copy_from_slice(LONG);
            header.set_cksum();
            self.put(&[header.as_bytes(), name, &[0]].concat())?;
            self.pad()?;
        }
        Ok(())
    }

    fn put_header(&mut self, member: &Member, status: &Status) -> io::Result<()> {
        let owner = if self.rules.epoch.is_some() { (0, 0) } else { status.owner };
        let mut header = new_header(EntryType::new(member.kind.flag()), member.mode, member.size, owner);
        match u64::try_from(member.modified) {
            Ok(modified) => header.set_mtime(modified),
            // GNU's spelling of a time before 1970 is plain two's complement.
            Err(_) => header.as_old_mut().mtime.copy_from_slice(&i128::from(member.modified).to_be_bytes()[4..]),
        }
        if matches!(member.kind, Kind::CharDevice | Kind::BlockDevice) {
            header.set_device_major(status.device.0)?;
            header.set_device_minor(status.device.1)?;
        }
        self.put_name(&mut header.as_old_mut().linkname, &member.link, EntryType::GNULongLink)?;
        self.put_name(&mut header.as_old_mut().name, &member.name, EntryType::GNULongName)?;
        header.set_cksum();
        self.put(header.as_bytes())
    }

    fn put_contents(&mut self, name: &[u8], mut file: &File, before: &Status) -> Result<(), Error> {
        let mut remaining = before.size;
        while remaining > 0 {
            let piece = &mut self.piece[..remaining.min(PIECE as u64) as usize];
            file.read_exact(piece).map_err(|error| match error.kind() {
                io::ErrorKind::UnexpectedEof => Error::refusal(name, CHANGED),
                _ => Error::file(name, error),
            })?;
            self.tar.write_all(piece).map_err(Error::Archive)?;
            remaining -= piece.len() as u64;
        }
        self.written += before.size;
        if Status::from(fstat(file).map_err(|error| Error::file(name, error))?) != *before {
            return Err(Error::refusal(name, CHANGED));
        }
        self.pad().map_err(Error::Archive)
    }

    /// Whether an earlier path has brought this member in already.
    fn is_repeat(&mut self, name: &[u8], status: &Status) -> Result<bool, Error> {
        match self.packed.as_mut().and_then(|packed| packed.insert(plain(name), status.identity)) {
            Some(earlier) if earlier != status.identity && status.kind != FileType::Directory => {
                Err(Error::refusal(name, "two files would have this name; pack them from a folder that holds both"))
            }
            earlier => Ok(earlier.is_some()),
        }
    }
}

impl<W: Write> Visitor for Packer<'_, W> {
    fn wants(&self, name: &[u8]) -> bool {
        let matches =
            |plain: Vec<u8>| !plain.is_empty() && self.rules.exclude.is_match(Path::new(OsStr::from_bytes(&plain)));
        self.rules.exclude.is_empty() || !matches(plain(name))
    }

    fn visit(&mut self, name: &[u8], found: &Found) -> Result<(), Error> {
        let status = &found.status;
        if self.rules.own_files.contains(&status.identity) || self.is_repeat(name, status)? {
            return Ok(());
        }
        let kind = match status.kind {
            FileType::RegularFile => Kind::File,
            FileType::Directory => Kind::Folder,
            FileType::Symlink => Kind::Symlink,
            FileType::Fifo => Kind::Fifo,
            FileType::CharacterDevice => Kind::CharDevice,
            FileType::BlockDevice => Kind::BlockDevice,
            FileType::Socket | FileType::Unknown => {
                (self.rules.on_skip)(name, "is a socket, which tar cannot hold; skipped");
                return Ok(());
            }
        };
        let mut member = Member {
            name: name.to_vec(),
            link: found.link.clone(),
            kind,
            // Systems differ on the mode of a link, which means nothing.
            mode: if kind == Kind::Symlink { 0o777 } else { status.mode },
            size: if kind == Kind::File { status.size } else { 0 },
            modified: status.modified.0.min(self.rules.epoch.unwrap_or(i64::MAX)),
        };
        if kind == Kind::Folder {
            member.name.push(b'/');
        } else if status.has_other_names {
            let first_name = self.first_names.entry(status.identity).or_insert_with(|| name.to_vec());
            if first_name != name {
                member = Member { kind: Kind::HardLink, link: first_name.clone(), size: 0, ..member };
            }
        }
        (self.rules.on_member)(&member.name);
        let start = self.written;
        self.put_header(&member, status).map_err(Error::Archive)?;
        let header_len = self.written - start;
        if let (Kind::File, Some(file)) = (member.kind, &found.file) {
            self.put_contents(name, file, status)?;
        }
        self.table.push(member, header_len);
        Ok(())
    }
}

fn new_header(kind: EntryType, mode: u32, size: u64, (user, group): (u32, u32)) -> Header {
    let mut header = Header::new_gnu();
    header.set_entry_type(kind);
    header.set_mode(mode);
    header.set_size(size);
    header.set_uid(user.into());
    header.set_gid(group.into());
    header
}

/// A path without what would lead outside the folder that it is unpacked in: a leading `/`, and all up to a `..`.
fn member_name(path: &[u8]) -> &[u8] {
    let outside = |at: &usize| path[*at..].starts_with(b"../") || &path[*at..] == b"..";
    let starts_part = |at: &usize| *at == 0 || path[*at - 1] == b'/';
    let mut name = &path[(0..path.len()).rev().filter(starts_part).find(outside).map_or(0, |at| at + 2)..];
    while let [b'/', rest @ ..] | [rest @ .., b'/'] = name {
        name = rest;
    }
    if name.is_empty() { b"." } else { name }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_never_lead_outside() {
        let cases = [
            ("a/b/", "a/b"),
            ("/x/y", "x/y"),
            ("../../a", "a"),
            ("a/../b", "b"),
            ("..", "."),
            ("/", "."),
            ("./a..", "./a.."),
        ];
        for (path, name) in cases {
            assert_eq!(member_name(path.as_bytes()), name.as_bytes(), "{path}");
        }
    }
}
