//! Sources that can be read at any offset.

use std::fs::File;
use std::io::{self, Read};
use std::ops::Range;
use std::sync::Arc;
use std::time::SystemTime;

use crate::os;

/// Bytes that can be read at any offset, with no cursor to share: a file, a slice, an object in remote storage.
///
/// ```
/// use bwz::ReadAt;
///
/// /// An archive that follows a 512-byte label.
/// struct Labelled(std::fs::File);
///
/// impl ReadAt for Labelled {
///     fn read_at(&self, buffer: &mut [u8], offset: u64) -> std::io::Result<usize> {
///         self.0.read_at(buffer, offset + 512)
///     }
///
///     fn size(&self) -> std::io::Result<u64> {
///         Ok(self.0.size()?.saturating_sub(512))
///     }
/// }
/// ```
pub trait ReadAt {
    /// Reads some of the bytes from `offset` on, and says how many. That is 0 only at the end or for an empty buffer.
    fn read_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<usize>;

    /// How many bytes there are.
    fn size(&self) -> io::Result<u64>;

    /// Tells of bytes that are about to be read in order, so that a remote source can ask for them all at once. The
    /// range may run past the end, and the reading may stop early. By default this does nothing.
    fn will_read(&self, _range: Range<u64>) {}

    /// When the bytes were last changed, if that is known. A search places timestamps that have no year by it.
    fn modified(&self) -> Option<SystemTime> {
        None
    }
}

impl ReadAt for File {
    fn read_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
        os::file::read_at(self, buffer, offset)
    }

    fn size(&self) -> io::Result<u64> {
        os::file::size(self)
    }

    fn modified(&self) -> Option<SystemTime> {
        self.metadata().and_then(|metadata| metadata.modified()).ok()
    }
}

impl ReadAt for [u8] {
    fn read_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
        usize::try_from(offset).ok().and_then(|offset| self.get(offset..)).unwrap_or_default().read(buffer)
    }

    fn size(&self) -> io::Result<u64> {
        Ok(self.len() as u64)
    }
}

macro_rules! read_at_through_deref {
    ($([$($generics:tt)*] $pointer:ty),*) => {$(
        impl<$($generics)*> ReadAt for $pointer {
            fn read_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
                (**self).read_at(buffer, offset)
            }

            fn size(&self) -> io::Result<u64> {
                (**self).size()
            }

            fn will_read(&self, range: Range<u64>) {
                (**self).will_read(range)
            }

            fn modified(&self) -> Option<SystemTime> {
                (**self).modified()
            }
        }
    )*};
}

read_at_through_deref!([] Vec<u8>, [T: ReadAt + ?Sized] &T, [T: ReadAt + ?Sized] Box<T>, [T: ReadAt + ?Sized] Arc<T>);

/// Reads a source from `offset` to `end`.
pub(crate) struct Span<S> {
    pub source: S,
    pub offset: u64,
    pub end: u64,
}

impl<S: ReadAt> Read for Span<S> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let wanted = self.end.saturating_sub(self.offset).min(buffer.len() as u64) as usize;
        let len = if wanted == 0 { 0 } else { self.source.read_at(&mut buffer[..wanted], self.offset)? };
        self.offset += len as u64;
        Ok(len)
    }
}
