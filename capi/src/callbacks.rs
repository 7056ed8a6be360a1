//! The caller's functions, as sources and destinations.

use std::ffi::{c_int, c_void};
use std::io::{self, Read, Write};

use crate::pointers::required;
use crate::status::Failure;

pub type WriteFn = unsafe extern "C" fn(context: *mut c_void, bytes: *const c_void, length: usize) -> c_int;
pub type ReadFn =
    unsafe extern "C" fn(context: *mut c_void, buffer: *mut c_void, capacity: usize, length: *mut usize) -> c_int;
pub type ReadAtFn = unsafe extern "C" fn(
    context: *mut c_void,
    offset: u64,
    buffer: *mut c_void,
    capacity: usize,
    length: *mut usize,
) -> c_int;

pub(crate) struct Callback<F> {
    function: F,
    context: *mut c_void,
}

impl<F> Callback<F> {
    /// # Safety
    ///
    /// While this lives, `function` may be called with `context`, and keeps to the buffers that it is given.
    pub(crate) unsafe fn new(function: Option<F>, context: *mut c_void) -> Result<Self, Failure> {
        Ok(Self { function: required(function, "callback")?, context })
    }
}

fn check(result: c_int) -> io::Result<()> {
    if result == 0 { Ok(()) } else { Err(io::Error::other(format!("the callback failed, and returned {result}"))) }
}

/// Has `call` fill `buffer`, and does not take its count on trust.
fn receive(buffer: &mut [u8], call: impl FnOnce(*mut c_void, usize, &mut usize) -> c_int) -> io::Result<usize> {
    let mut len = 0;
    if !buffer.is_empty() {
        check(call(buffer.as_mut_ptr().cast(), buffer.len(), &mut len))?;
    }
    if len <= buffer.len() { Ok(len) } else { Err(io::Error::other("the callback gave a length over the capacity")) }
}

impl Write for Callback<WriteFn> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        // SAFETY: `new` vouches for the function, and the buffer has this length.
        check(unsafe { (self.function)(self.context, bytes.as_ptr().cast(), bytes.len()) })?;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Read for Callback<ReadFn> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        // SAFETY: `new` vouches for the function, and `receive` for the buffer.
        receive(buffer, |start, capacity, len| unsafe { (self.function)(self.context, start, capacity, len) })
    }
}

/// A source of known size, which is never asked for a byte past that.
pub(crate) struct Ranges {
    pub callback: Callback<ReadAtFn>,
    pub size: u64,
}

// SAFETY: the header requires a callback that can be called from as many threads as use its reader.
unsafe impl Sync for Ranges {}

impl bwz::ReadAt for Ranges {
    fn read_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
        let wanted = self.size.saturating_sub(offset).min(buffer.len() as u64) as usize;
        let Callback { function, context } = self.callback;
        // SAFETY: `Callback::new` vouches for the function, and `receive` for the buffer.
        receive(&mut buffer[..wanted], |start, capacity, len| unsafe {
            function(context, offset, start, capacity, len)
        })
    }

    fn size(&self) -> io::Result<u64> {
        Ok(self.size)
    }
}
