//! What is known of a file, in types that are the same on every system.

/// Seconds since 1970, and nanoseconds.
pub(crate) type Time = (i64, u32);

/// The device, and the file's number on it.
pub(crate) type Identity = (u64, u64);

/// The identity of a file that its system gives no number.
pub(crate) const UNNUMBERED: Identity = (0, 0);

#[derive(Clone, Copy, PartialEq, Eq)]
#[cfg_attr(windows, allow(dead_code, reason = "Windows has only some of these"))]
pub(crate) enum FileType {
    Regular,
    Folder,
    Symlink,
    Fifo,
    CharDevice,
    BlockDevice,
    /// A socket, or one that a folder's listing does not tell.
    Other,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Status {
    pub kind: FileType,
    pub identity: Identity,
    pub mode: u32,
    pub owner: (u32, u32),
    pub has_other_names: bool,
    pub size: u64,
    pub device: (u32, u32),
    pub accessed: Time,
    pub modified: Time,
    pub changed: Time,
}

impl Status {
    pub(crate) fn is_file(&self) -> bool {
        self.kind == FileType::Regular
    }

    pub(crate) fn is_same_file(&self, other: &Self) -> bool {
        self.identity == other.identity && self.identity != UNNUMBERED
    }

    /// Whether nothing but reading has happened between the two.
    pub(crate) fn is_same_version(&self, other: &Self) -> bool {
        Self { accessed: other.accessed, ..*self } == *other
    }
}
