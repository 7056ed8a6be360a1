//! The caller's pointers, checked as far as they can be.

use std::ffi::{CStr, c_char, c_void};
use std::io::{self, BufRead, Write};
use std::mem::MaybeUninit;
use std::path::PathBuf;
use std::{ptr, slice};

use crate::status::{BWZ_ERROR_ARGUMENT, Failure, guard};

/// A pointer or a callback that must not be null.
pub(crate) fn required<T>(argument: Option<T>, name: &str) -> Result<T, Failure> {
    argument.ok_or_else(|| Failure::new(BWZ_ERROR_ARGUMENT, format!("`{name}` is null")))
}

/// # Safety
///
/// Unless it is null, `path` is a C string.
pub(crate) unsafe fn required_path(path: *const c_char) -> Result<PathBuf, Failure> {
    // SAFETY: it is not null, and the caller vouches for the rest.
    let name = required((!path.is_null()).then(|| unsafe { CStr::from_ptr(path) }), "path")?;
    #[cfg(unix)]
    let name = <std::ffi::OsStr as std::os::unix::ffi::OsStrExt>::from_bytes(name.to_bytes());
    #[cfg(not(unix))]
    let name = &*name.to_string_lossy();
    Ok(name.into())
}

/// Where a result goes. It may be uninitialised, and a null pointer arrives as `None`.
pub type Out<'a, T> = Option<&'a mut MaybeUninit<T>>;

/// Makes a handle for the caller to own, or leaves null in its place.
pub(crate) fn create<T>(place: Out<*mut T>, make: impl FnOnce() -> Result<T, Failure>) -> Result<(), Failure> {
    let place = required(place, "handle")?.write(ptr::null_mut());
    *place = Box::into_raw(Box::new(make()?));
    Ok(())
}

pub(crate) fn destroy<T>(handle: Option<Box<T>>) {
    guard(|| {
        drop(handle);
        Ok(())
    });
}

fn check_buffer(is_null: bool, len: usize) -> Result<(), Failure> {
    match (is_null, len) {
        (true, 1..) => Err(Failure::new(BWZ_ERROR_ARGUMENT, "a buffer is null, and its length is not 0")),
        _ if len > isize::MAX as usize => Err(Failure::new(BWZ_ERROR_ARGUMENT, "a length is over PTRDIFF_MAX")),
        _ => Ok(()),
    }
}

/// # Safety
///
/// Unless it is null, `start` has `len` bytes that stay as they are for `'a`.
pub(crate) unsafe fn input<'a>(start: *const c_void, len: usize) -> Result<&'a [u8], Failure> {
    check_buffer(start.is_null(), len)?;
    // SAFETY: it is not null, its length is possible, and the caller vouches for the rest.
    Ok(if len == 0 { &[] } else { unsafe { slice::from_raw_parts(start.cast(), len) } })
}

/// The caller's buffer, which may be uninitialised, and the caller's count of the bytes in it.
pub(crate) struct Output<'a> {
    buffer: &'a mut [MaybeUninit<u8>],
    filled: &'a mut usize,
    pub has_overflowed: bool,
}

impl<'a> Output<'a> {
    /// # Safety
    ///
    /// Unless it is null, `start` has room for `capacity` bytes that nothing else uses for `'a`.
    pub(crate) unsafe fn new(start: *mut c_void, capacity: usize, filled: Out<'a, usize>) -> Result<Self, Failure> {
        let filled = required(filled, "length")?.write(0);
        check_buffer(start.is_null(), capacity)?;
        // SAFETY: it is not null, its length is possible, and the caller vouches for the rest.
        let buffer = if capacity == 0 { &mut [] } else { unsafe { slice::from_raw_parts_mut(start.cast(), capacity) } };
        Ok(Self { buffer, filled, has_overflowed: false })
    }

    pub(crate) fn room(&self) -> usize {
        self.buffer.len() - *self.filled
    }

    /// Adds as many of `bytes` as fit, and says how many.
    fn push(&mut self, bytes: &[u8]) -> usize {
        let len = bytes.len().min(self.room());
        // SAFETY: both have `len` bytes, and an exclusive borrow overlaps no other.
        unsafe { ptr::copy_nonoverlapping(bytes.as_ptr(), self.buffer[*self.filled..].as_mut_ptr().cast(), len) };
        *self.filled += len;
        len
    }

    /// Adds what `source` has ready, and says how much. That is 0 only at its end, or with no room.
    pub(crate) fn take_from(&mut self, source: &mut impl BufRead) -> io::Result<usize> {
        let len = if self.room() == 0 { 0 } else { self.push(source.fill_buf()?) };
        source.consume(len);
        Ok(len)
    }

    /// Lends up to `most` bytes of the room to `read`, which says how many it filled.
    pub(crate) fn fill(&mut self, most: usize, read: impl FnOnce(&mut [u8]) -> io::Result<usize>) -> io::Result<()> {
        let len = most.min(self.room());
        let room = &mut self.buffer[*self.filled..][..len];
        room.fill(MaybeUninit::new(0));
        // SAFETY: these bytes have just been initialised.
        *self.filled += read(unsafe { slice::from_raw_parts_mut(room.as_mut_ptr().cast(), len) })?;
        Ok(())
    }
}

impl Write for Output<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.has_overflowed |= bytes.len() > self.room();
        Ok(self.push(bytes))
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
