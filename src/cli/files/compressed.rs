//! What the names and the first bytes of other compressors' files say.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use crate::TranscodeFormat::{self, Bzip2, Gzip, Xz, Zstd};
use crate::TranscodeWarning;
use crate::cli::terminal::message::Failure;
use crate::container::{foreign_format, is_archive_start};

/// This many of a file's first bytes tell its format.
pub(crate) const HEAD_LEN: usize = TranscodeWarning::HEAD_LEN;

pub(crate) struct Extension {
    format: TranscodeFormat,
    /// It stands for `.tar` too, as `.tgz` does.
    pub is_tar: bool,
}

impl Extension {
    pub(crate) fn of(path: &Path) -> Option<Self> {
        let extension = path.extension()?.as_encoded_bytes().to_ascii_lowercase();
        let format = match &extension[..] {
            b"gz" | b"bgz" | b"bgzf" | b"tgz" => Gzip,
            b"zst" | b"zstd" | b"tzst" => Zstd,
            b"xz" | b"txz" => Xz,
            b"bz2" | b"bz" | b"tbz" | b"tbz2" => Bzip2,
            _ => return None,
        };
        Some(Self { format, is_tar: extension.starts_with(b"t") })
    }
}

/// Speaks up if `path` is named as one of `formats`, but is going to be read as plain data.
///
/// Only the name can show that the bytes which tell the format are damaged.
pub(crate) fn warn_if_misnamed(path: &Path, head: &[u8], formats: &[TranscodeFormat]) {
    if let Some(Extension { format, .. }) = Extension::of(path)
        && formats.contains(&format)
        && foreign_format(head).is_none()
        && !is_archive_start(head)
    {
        let doubt = format_args!("warning: it does not start as {format} data does, so it is read as it is");
        Failure::at(path, doubt).report();
    }
}

/// The first bytes of a regular file.
pub(crate) fn head_of(path: &Path) -> Option<Vec<u8>> {
    let (file, mut head) = (path.is_file().then(|| File::open(path).ok())??, Vec::new());
    file.take(HEAD_LEN as u64).read_to_end(&mut head).ok().map(|_| head)
}
