//! What a caller should know of an input before it is transcoded.

use super::bgzf;
use crate::TranscodeFormat;
use crate::container::foreign_format;

/// A result of [`Options::transcode`](crate::Options::transcode) that may be a surprise. `Display` gives the cause, and
/// what to do.
///
/// ```
/// use bwz::{TranscodeFormat, TranscodeWarning};
///
/// let warning = TranscodeWarning::for_input(b"BZh91AY&SY");
/// assert!(matches!(warning, Some(TranscodeWarning::NotDecoded { format: "bzip2", .. })));
/// assert!(TranscodeWarning::for_formats(b"BZh91AY&SY", &[TranscodeFormat::Bzip2]).is_none());
/// assert!(TranscodeWarning::for_input(b"plain text").is_none());
/// ```
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum TranscodeWarning {
    /// The input is compressed, but not in a format that is being transcoded, so it is archived as it is.
    #[error(
        "this is {format} data, which is not being decoded, so a search of the archive will not see its contents; \
         decompress it first{}",
        if .format.parse::<TranscodeFormat>().is_ok() { ", or transcode all formats (--transcode=all)" } else { "" }
    )]
    #[non_exhaustive]
    NotDecoded {
        /// Its format, such as `zstd`.
        format: &'static str,
    },

    /// The input is BGZF, as a BAM or the output of bgzip is. Its contents come back without the blocks that indexes
    /// refer to.
    #[error(
        "transcoding takes off its BGZF, so samtools and tabix can index what comes back only with `bwz -d --bgzf`, \
         and an old index will not fit it; --recompress gives these very bytes back"
    )]
    BgzfRemoved,
}

impl TranscodeWarning {
    /// How many of an input's first bytes [`for_input`](Self::for_input) needs.
    pub const HEAD_LEN: usize = bgzf::HEADER_LEN;

    /// The warning for an input that starts with `head`, if there is one, when only gzip is transcoded.
    pub fn for_input(head: &[u8]) -> Option<Self> {
        Self::for_formats(head, &[TranscodeFormat::Gzip])
    }

    /// The same when these `formats` are transcoded.
    pub fn for_formats(head: &[u8], formats: &[TranscodeFormat]) -> Option<Self> {
        let head = &head[..head.len().min(Self::HEAD_LEN)];
        match TranscodeFormat::detect(head, formats) {
            Some(_) => bgzf::member_len(head).map(|_| Self::BgzfRemoved),
            None => foreign_format(head).map(|format| Self::NotDecoded { format }),
        }
    }
}
