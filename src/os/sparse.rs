//! Writing runs of zeros as holes.

use std::borrow::Borrow;
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};

/// File systems allocate in aligned units of at least this, so a shorter run would save nothing.
const PAGE: usize = 4096;
static ZEROS: [u8; PAGE] = [0; PAGE];

/// Writes at the end of a regular file that nothing else writes to, and leaves a hole for each page of zeros.
///
/// Zeros at the end are held back until [`flush`](Write::flush), which must be the last call.
pub(crate) struct SparseWriter<F> {
    file: F,
    /// The length of the file itself.
    len: u64,
    /// The zeros that are still to follow.
    zeros: u64,
}

impl<F: Borrow<File>> SparseWriter<F> {
    /// Starts on an empty file.
    pub(crate) fn new(file: F) -> Self {
        Self::after(file, 0)
    }

    /// Goes on with a file that has `len` bytes, and is positioned after them.
    pub(crate) fn after(file: F, len: u64) -> Self {
        Self { file, len, zeros: 0 }
    }

    /// Adds `len` zeros.
    pub(crate) fn skip(&mut self, len: u64) {
        self.zeros = self.zeros.saturating_add(len);
    }

    fn write_zeros(&mut self) -> io::Result<()> {
        let (mut file, end) = (self.file.borrow(), self.len.saturating_add(self.zeros));
        if self.zeros >= PAGE as u64 && extend(file, end)? {
            file.seek(SeekFrom::Start(end))?;
        } else if self.zeros > 0 {
            io::copy(&mut io::repeat(0).take(self.zeros), &mut file)?;
        }
        (self.len, self.zeros) = (end, 0);
        Ok(())
    }
}

/// Lengthens `file` with a hole, unless its file system can only be written in order, as mounts of cloud buckets are.
fn extend(file: &File, len: u64) -> io::Result<bool> {
    use io::ErrorKind::{InvalidInput, PermissionDenied, Unsupported};
    if i64::try_from(len).is_err() {
        return Err(io::ErrorKind::FileTooLarge.into());
    }
    match file.set_len(len) {
        Err(error) if matches!(error.kind(), InvalidInput | PermissionDenied | Unsupported) => Ok(false),
        result => result.map(|()| true),
    }
}

impl<F: Borrow<File>> Write for SparseWriter<F> {
    /// Takes one run: of pages that are all zeros, or of pages that are not.
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let is_zero = |page: &[u8]| *page == ZEROS[..page.len()];
        let into_page = (self.len.saturating_add(self.zeros) % PAGE as u64) as usize;
        let (first, rest) = bytes.split_at(bytes.len().min(PAGE - into_page));
        let is_hole = is_zero(first);
        let run =
            first.len() + rest.chunks(PAGE).take_while(|page| is_zero(page) == is_hole).map(<[u8]>::len).sum::<usize>();
        if is_hole {
            self.skip(run as u64);
            return Ok(run);
        }
        self.write_zeros()?;
        let written = self.file.borrow().write(&bytes[..run])?;
        self.len += written as u64;
        Ok(written)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.write_zeros()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_contents_are_the_same_however_the_writes_fall() {
        let runs = [(0, 3 * PAGE + 1), (7, 5), (0, 100), (7, PAGE), (0, 9 * PAGE), (7, 1), (0, 2 * PAGE + 3)];
        for count in 0..=runs.len() {
            let data: Vec<u8> = runs[..count].iter().flat_map(|&(byte, len)| vec![byte; len]).collect();
            for step in [97, PAGE, PAGE + 1, usize::MAX] {
                let file = tempfile::NamedTempFile::new().unwrap();
                let mut writer = SparseWriter::new(file.as_file());
                data.chunks(step).for_each(|piece| writer.write_all(piece).unwrap());
                writer.flush().unwrap();
                assert!(std::fs::read(file.path()).unwrap() == data, "{count} runs in steps of {step}");
            }
        }
    }
}
