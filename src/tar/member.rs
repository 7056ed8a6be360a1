//! What is known of one member, and how its name is read.

use tar::EntryType;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    File,
    HardLink,
    Symlink,
    CharDevice,
    BlockDevice,
    Folder,
    Fifo,
    /// Something of another tar's that we would get wrong.
    Unsupported,
}

impl Kind {
    /// Tar's type flag.
    pub(super) fn flag(self) -> u8 {
        b'0' + self as u8
    }

    pub(super) fn from_flag(flag: u8) -> Self {
        match EntryType::new(flag) {
            EntryType::Regular | EntryType::Continuous | EntryType::GNUSparse => Self::File,
            EntryType::Link => Self::HardLink,
            EntryType::Symlink => Self::Symlink,
            EntryType::Char => Self::CharDevice,
            EntryType::Block => Self::BlockDevice,
            EntryType::Directory => Self::Folder,
            EntryType::Fifo => Self::Fifo,
            // A folder in one of GNU tar's incremental archives.
            _ if flag == b'D' => Self::Folder,
            _ => Self::Unsupported,
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Member {
    /// As the tar spells it.
    pub name: Vec<u8>,
    /// Where a link leads; otherwise empty.
    pub link: Vec<u8>,
    pub kind: Kind,
    pub mode: u32,
    pub size: u64,
    /// Seconds since 1970.
    pub modified: i64,
}

/// The parts of a name that mean something: no empty one, and no `.`.
pub(super) fn parts(name: &[u8]) -> impl Iterator<Item = &[u8]> {
    name.split(|&byte| byte == b'/').filter(|part| !matches!(*part, b"" | b"."))
}

/// One spelling for `a/b`, `./a//b` and `a/b/`. The top folder is the empty name.
pub(super) fn plain(name: &[u8]) -> Vec<u8> {
    let mut plain = Vec::with_capacity(name.len());
    for part in parts(name) {
        if !plain.is_empty() {
            plain.push(b'/');
        }
        plain.extend_from_slice(part);
    }
    plain
}

/// The folder of a plain name, and its last part.
pub(super) fn split_last(plain: &[u8]) -> (&[u8], &[u8]) {
    memchr::memrchr(b'/', plain).map_or((&[], plain), |at| (&plain[..at], &plain[at + 1..]))
}
