//! Telling what a file holds, by its name or its first bytes.

use std::io::{self, Read};
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use crate::cli::files::compressed::{HEAD_LEN, head_of, warn_if_misnamed};
use crate::cli::files::input::Input;
use crate::cli::terminal::message::Failure;
use crate::{Error, TranscodeFormat, TranscodeWarning};

const ZIP_MAGIC: &[u8] = b"PK\x03\x04";

/// The extensions that `--exclude-compressed` skips.
const COMPRESSED: [&str; 5] = [
    "bwz 7z br bsc bz2 bz3 gz lz lz4 lzma lzo rar sz tbz tbz2 tgz tlz tlz4 txz tzst xz Z zip zst zstd",
    "aar apk cab conda crate deb docx epub jar odp ods odt pptx rpm war whl woff woff2 xlsx",
    "avif gif heic jp2 jpeg jpg jxl png webp",
    "aac avi flac flv m4a m4v mkv mov mp3 mp4 mpeg mpg ogg ogv opus webm wma wmv",
    "bam bcf bgz cram",
];

pub(super) fn is_named_as_compressed(path: &Path) -> bool {
    path.extension()
        .is_some_and(|extension| COMPRESSED.iter().flat_map(|row| row.split(' ')).any(|known| extension == known))
}

/// Says whether `input` is something other than an archive, whole or damaged, and gives all of it back.
pub(super) fn sniff(mut input: Input) -> io::Result<(bool, impl Read + Send + 'static)> {
    const ENOUGH_FOR_A_HEADER: u64 = 16;
    let mut head = Vec::new();
    (&mut input).take(ENOUGH_FOR_A_HEADER).read_to_end(&mut head)?;
    let is_foreign = head.is_empty() || matches!(crate::decompress(&head), Err(Error::NotBwz { .. }));
    // A terminal that has given its end of file would be waited for again.
    let rest = input.take(if head.len() as u64 == ENOUGH_FOR_A_HEADER { u64::MAX } else { 0 });
    Ok((is_foreign, io::Cursor::new(head).chain(rest)))
}

/// Speaks up if the first bytes of `path` show that it is compressed already.
pub(super) fn advise(path: &Path, head: &[u8]) {
    if let [0x1F, 0x8B, 8, rest @ ..] = head {
        let format = if rest.get(9..11) == Some(b"BC") { "BAM or bgzip" } else { "gzip" };
        let ways = "--transcode compresses its contents, and --recompress also gives these very bytes back";
        Failure::at(path, format!("is already {format} data; {ways}")).report();
    } else if head.starts_with(ZIP_MAGIC) {
        Failure::at(path, "is already zip data; --recompress shrinks it, and gives these very bytes back").report();
    } else if let Some(format) = TranscodeFormat::detect(head, TranscodeFormat::ALL) {
        Failure::at(path, format!("is already {format} data; --transcode=all compresses its contents")).report();
    }
}

/// Speaks up if `--transcode` will not do for `path` what its user may expect.
pub(super) fn warn_of_transcoding(path: &Path, head: &[u8], formats: &[TranscodeFormat]) {
    if let Some(warning) = TranscodeWarning::for_formats(head, formats) {
        Failure::at(path, format_args!("warning: {warning}")).report();
    }
    warn_if_misnamed(path, head, formats);
}

/// Whether `path` is a regular file in one of `formats`.
pub(super) fn holds_any(path: &Path, formats: &[TranscodeFormat]) -> bool {
    !formats.is_empty() && head_of(path).is_some_and(|head| TranscodeFormat::detect(&head, formats).is_some())
}

/// Whether `path` is a regular file that is made of deflate streams, which `--recompress` would inflate.
pub(super) fn holds_deflate(path: &Path) -> bool {
    holds_any(path, &[TranscodeFormat::Gzip]) || head_of(path).is_some_and(|head| head.starts_with(ZIP_MAGIC))
}

/// Passes a source on, and counts its bytes for another thread.
pub(super) struct Counted<R>(pub R, pub Arc<AtomicU64>);

impl<R: Read> Read for Counted<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let len = self.0.read(buffer)?;
        self.1.fetch_add(len as u64, Ordering::Relaxed);
        Ok(len)
    }
}

/// Passes a source on, and shows its first [`HEAD_LEN`] bytes to a function, however many reads they take.
pub(super) struct Peeked<R, F> {
    source: R,
    look: Option<F>,
    head: Vec<u8>,
}

impl<R, F> Peeked<R, F> {
    pub(super) fn new(source: R, look: Option<F>) -> Self {
        Self { source, look, head: Vec::new() }
    }
}

impl<R: Read, F: FnOnce(&[u8])> Read for Peeked<R, F> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let len = self.source.read(buffer)?;
        self.head.extend(&buffer[..len.min(HEAD_LEN - self.head.len())]);
        if let Some(look) = self.look.take_if(|_| len == 0 || self.head.len() == HEAD_LEN) {
            look(&self.head);
        }
        Ok(len)
    }
}
