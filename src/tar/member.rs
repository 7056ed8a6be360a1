//! What is known of one member.

use std::borrow::Cow;
use std::path::Path;

use crate::os::name::to_path;

/// What sort of file a member is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Kind {
    /// A regular file, which may be sparse.
    File,
    /// Another name for an earlier member.
    HardLink,
    /// A symbolic link.
    Symlink,
    /// A character device.
    CharDevice,
    /// A block device.
    BlockDevice,
    /// A directory.
    Folder,
    /// A named pipe.
    Fifo,
    /// Something that this version does not know, such as the rest of a file from another volume.
    Unsupported,
}

impl Kind {
    pub(super) const ONLY_TAR_READS: &str = "is of a kind that only tar reads; use `tar -I bwz -xf`";

    /// Its word in `bwz ls --json`: `file`, `directory`, `symlink`, `hardlink`, `fifo`, `device` or `other`.
    pub fn name(self) -> &'static str {
        match self {
            Self::File => "file",
            Self::Folder => "directory",
            Self::Symlink => "symlink",
            Self::HardLink => "hardlink",
            Self::Fifo => "fifo",
            Self::CharDevice | Self::BlockDevice => "device",
            Self::Unsupported => "other",
        }
    }

    /// Tar's type flag.
    pub(super) fn flag(self) -> u8 {
        b'0' + self as u8
    }

    pub(super) fn from_flag(flag: u8) -> Self {
        match flag {
            // The oldest tars' files, contiguous ones, and GNU's sparse ones.
            b'0' | 0 | b'7' | b'S' => Self::File,
            b'1' => Self::HardLink,
            b'2' => Self::Symlink,
            b'3' => Self::CharDevice,
            b'4' => Self::BlockDevice,
            // GNU's incremental archives have folders of their own sort.
            b'5' | b'D' => Self::Folder,
            b'6' => Self::Fifo,
            _ => Self::Unsupported,
        }
    }
}

/// One entry of a tar.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Member {
    pub(crate) name: Vec<u8>,
    /// Empty unless it is a link.
    pub(crate) link: Vec<u8>,
    pub(super) kind: Kind,
    pub(super) mode: u32,
    pub(super) size: u64,
    pub(super) modified: i64,
}

impl Member {
    /// The name as the tar spells it. In an archive from elsewhere it may be absolute, or have `..` in it.
    ///
    /// On Windows, a name or a link that is not UTF-8 is given as the one character U+FFFD.
    pub fn name(&self) -> &Path {
        as_path(&self.name)
    }

    /// Where a symbolic link leads, or the member that a hard link is another name for.
    pub fn link(&self) -> Option<&Path> {
        matches!(self.kind, Kind::HardLink | Kind::Symlink).then(|| as_path(&self.link))
    }

    /// What sort of file it is.
    pub fn kind(&self) -> Kind {
        self.kind
    }

    /// The permission bits, up to `0o7777`.
    pub fn mode(&self) -> u32 {
        self.mode
    }

    /// The length of its contents, holes included. A hard link has none.
    pub fn size(&self) -> u64 {
        self.size
    }

    /// When it was last modified, in whole seconds since 1970.
    pub fn modified(&self) -> i64 {
        self.modified
    }
}

fn as_path(name: &[u8]) -> &Path {
    if let Cow::Borrowed(path) = to_path(name) { path } else { Path::new("\u{FFFD}") }
}
