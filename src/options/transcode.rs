//! The compressed formats that can be taken off an input.

use std::fmt;
use std::str::FromStr;

use crate::error::Error;

/// A compressed format that [`Options::transcode_formats`](crate::Options::transcode_formats) can take off an input.
///
/// ```
/// use bwz::TranscodeFormat;
///
/// assert_eq!(TranscodeFormat::parse_list("xz,zstd")?, [TranscodeFormat::Xz, TranscodeFormat::Zstd]);
/// assert_eq!(TranscodeFormat::parse_list("all")?, TranscodeFormat::ALL);
/// # Ok::<(), bwz::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum TranscodeFormat {
    /// gzip, and with it BGZF and BAM.
    Gzip,
    /// Zstandard, with a window of up to 2 GiB and no dictionary.
    Zstd,
    /// xz. It needs the cargo feature `transcode`.
    Xz,
    /// bzip2. It needs the cargo feature `transcode`.
    Bzip2,
}

impl TranscodeFormat {
    /// Every format that this build can read.
    pub const ALL: &[Self] = if cfg!(feature = "transcode") { &Self::KNOWN } else { &[Self::Gzip, Self::Zstd] };

    const KNOWN: [Self; 4] = [Self::Gzip, Self::Zstd, Self::Xz, Self::Bzip2];

    /// Parses names with commas between them, or `all`.
    pub fn parse_list(list: &str) -> Result<Vec<Self>, Error> {
        if list == "all" { Ok(Self::ALL.to_vec()) } else { list.split(',').map(str::parse).collect() }
    }

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Gzip => "gzip",
            Self::Zstd => "zstd",
            Self::Xz => "xz",
            Self::Bzip2 => "bzip2",
        }
    }
}

impl fmt::Display for TranscodeFormat {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl FromStr for TranscodeFormat {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        let unknown = Error::InvalidOption { reason: "the formats to transcode are gzip, zstd, xz and bzip2, or all" };
        Self::KNOWN.into_iter().find(|format| format.name() == name).ok_or(unknown)
    }
}
