//! Telling the formats apart.

use crate::TranscodeFormat;
use crate::container::foreign_format;

impl TranscodeFormat {
    /// The format that starts with `head`, if it is one of `formats`.
    pub(crate) fn detect(head: &[u8], formats: &[Self]) -> Option<Self> {
        let name = foreign_format(head)?;
        formats.iter().copied().find(|format| format.name() == name)
    }

    /// How many first bytes tell this format from any other.
    pub(super) fn magic_len(self) -> usize {
        match self {
            Self::Gzip => 2,
            Self::Zstd | Self::Bzip2 => 4,
            Self::Xz => 6,
        }
    }

    /// Whether zeros may follow a member. Tapes pad gzip so, and xz's specification allows it.
    pub(super) fn allows_padding(self) -> bool {
        matches!(self, Self::Gzip | Self::Xz)
    }
}
