//! The members of any tar, read from front to back.

use std::cell::{Cell, RefCell};
use std::io::{self, Read};

use tar::{Archive, Entry, Header};

use super::member::{Kind, Member};
use super::{Error, RECORD, damaged};

/// The tar crate holds long names and extended headers in memory, whatever size they claim.
const MAX_HEADERS: u64 = 16 << 20;

/// A member as it passes.
pub(super) struct Passing<'a> {
    pub member: Member,
    pub nanoseconds: u32,
    /// The user and the group.
    pub owner: Option<(u64, u64)>,
    pub contents: &'a mut dyn Read,
}

/// Shows `visit` each member. Reads past the end marks to the end of `tar`, so that all of it is checked, and tars
/// that were joined read as one.
pub(super) fn scan(tar: impl Read, mut visit: impl FnMut(Passing) -> Result<(), Error>) -> Result<(), Error> {
    let tar = without_label(tar).map_err(Error::Archive)?;
    let (allowance, failure) = (Cell::new(MAX_HEADERS), RefCell::new(None));
    let mut archive = Archive::new(Metered { tar, allowance: &allowance, failure: &failure });
    archive.set_ignore_zeros(true);
    let mut is_first = true;
    let mut scan = || {
        for entry in archive.entries().map_err(Error::Archive)? {
            let mut entry = entry.map_err(|error| match is_first {
                true => Error::Archive(damaged("does not hold a tar; use bwz -d to decompress it")),
                false => {
                    Error::Archive(damaged(&format!("the tar inside is damaged: {}", error.to_string().escape_debug())))
                }
            })?;
            is_first = false;
            let header = entry.header();
            let stored = if header.entry_type().is_gnu_sparse() { header.entry_size() } else { Ok(entry.size()) };
            allowance.set(stored.map_err(Error::Archive)?.saturating_add(MAX_HEADERS));
            // Global extended headers and volume labels are not members.
            if !matches!(header.entry_type().as_byte(), b'g' | b'V') {
                let owner = header.uid().ok().zip(header.gid().ok());
                let (member, nanoseconds) = describe(&mut entry).map_err(Error::Archive)?;
                let mut contents = (&mut entry).take(member.size);
                visit(Passing { member, nanoseconds, owner, contents: &mut contents })?;
            }
        }
        Ok(())
    };
    scan().map_err(|error| failure.take().map_or(error, Error::Archive))
}

/// GNU tar leaves the size of a volume label blank, which the tar crate refuses.
fn without_label(mut tar: impl Read) -> io::Result<impl Read> {
    let mut first = Vec::new();
    tar.by_ref().take(RECORD).read_to_end(&mut first)?;
    let header = (first.len() as u64 == RECORD).then(|| Header::from_byte_slice(&first).as_old());
    if header.is_some_and(|header| header.linkflag == *b"V" && header.size == [0; 12]) {
        first.clear();
    }
    Ok(io::Cursor::new(first).chain(tar))
}

fn describe(entry: &mut Entry<impl Read>) -> io::Result<(Member, u32)> {
    let header = entry.header();
    let mut member = Member {
        name: entry.path_bytes().into_owned(),
        link: entry.link_name_bytes().unwrap_or_default().into_owned(),
        kind: Kind::from_flag(header.entry_type().as_byte()),
        mode: header.mode()? & 0o7777,
        size: entry.size(),
        modified: header.mtime()? as i64,
    };
    if member.kind == Kind::File && member.name.ends_with(b"/") {
        member.kind = Kind::Folder;
    }
    let may_be_cut =
        member.name.len() == header.as_old().name.len() || member.link.len() == header.as_old().linkname.len();
    let mut nanoseconds = 0;
    for extension in entry.pax_extensions()?.into_iter().flatten() {
        match extension.map(|extension| (extension.key_bytes(), extension.value_bytes())) {
            Ok((b"mtime", time)) => (member.modified, nanoseconds) = exact_time(time).unwrap_or((member.modified, 0)),
            Ok((key, _)) if key.starts_with(b"GNU.sparse.") => member.kind = Kind::Unsupported,
            // The crate cannot read a value with a line end in it, which may have been the full name.
            Err(_) if may_be_cut => member.kind = Kind::Unsupported,
            _ => {}
        }
    }
    Ok((member, nanoseconds))
}

/// Reads `1700000000.25`. A time before 1970 loses its fraction.
fn exact_time(text: &[u8]) -> Option<(i64, u32)> {
    let text = str::from_utf8(text).ok()?;
    let (seconds, fraction) = text.split_once('.').unwrap_or((text, ""));
    let nanoseconds = if text.starts_with('-') { 0 } else { format!("{fraction:0<9.9}").parse().ok()? };
    Some((seconds.parse().ok()?, nanoseconds))
}

/// Bounds what is read for one member, and keeps the source's own error apart from the tar crate's.
struct Metered<'a, R> {
    tar: R,
    allowance: &'a Cell<u64>,
    failure: &'a RefCell<Option<io::Error>>,
}

impl<R: Read> Read for Metered<'_, R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let within_allowance = |len: usize| {
            let left = self.allowance.get().checked_sub(len as u64);
            self.allowance.set(left.ok_or_else(|| damaged("the tar inside has over 16 MiB between two members"))?);
            Ok(len)
        };
        self.tar.read(buffer).and_then(within_allowance).map_err(|error| {
            let kind = error.kind();
            self.failure.replace(Some(error));
            kind.into()
        })
    }
}
