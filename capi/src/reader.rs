//! Reading the original at any offset.

use std::ffi::{c_char, c_int, c_void};
use std::fs::File;

use bwz::ReadAt;

use crate::callbacks::{Callback, Ranges, ReadAtFn};
use crate::options::{Options, resolve};
use crate::pointers::{Out, Output, create, destroy, input, required, required_path};
use crate::status::{Failure, guard};

pub struct Reader(bwz::Reader<Box<dyn ReadAt + Sync>>);

/// The body of each function that makes a reader.
fn open<S: ReadAt + Sync + 'static>(
    options: Option<&Options>,
    handle: Out<*mut Reader>,
    source: impl FnOnce() -> Result<S, Failure>,
) -> c_int {
    guard(|| create(handle, || Ok(Reader(bwz::Reader::with_options(Box::new(source()?) as _, &resolve(options))?))))
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn bwz_reader_open(
    options: Option<&Options>,
    path: *const c_char,
    handle: Out<*mut Reader>,
) -> c_int {
    open(options, handle, || {
        // SAFETY: the header requires a C string.
        let path = unsafe { required_path(path)? };
        File::open(&path).map_err(|error| Failure::from(error).about(&path))
    })
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn bwz_reader_from_memory(
    options: Option<&Options>,
    source: *const c_void,
    source_length: usize,
    handle: Out<*mut Reader>,
) -> c_int {
    // SAFETY: the header requires a buffer of this length that outlives the reader.
    open(options, handle, || unsafe { input(source, source_length) })
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn bwz_reader_new(
    options: Option<&Options>,
    callback: Option<ReadAtFn>,
    context: *mut c_void,
    archive_size: u64,
    handle: Out<*mut Reader>,
) -> c_int {
    // SAFETY: the header requires a callback and a context that outlive the reader.
    open(options, handle, || Ok(Ranges { callback: unsafe { Callback::new(callback, context)? }, size: archive_size }))
}

/// The body of each function that gives a number.
fn answer(reader: Option<&Reader>, result: Out<u64>, ask: impl FnOnce(&Reader) -> Result<u64, bwz::Error>) -> c_int {
    guard(|| {
        let result = required(result, "result")?.write(0);
        *result = ask(required(reader, "reader")?)?;
        Ok(())
    })
}

#[unsafe(no_mangle)]
pub extern "C" fn bwz_reader_size(reader: Option<&Reader>, result: Out<u64>) -> c_int {
    answer(reader, result, |reader| Ok(reader.0.len()))
}

#[unsafe(no_mangle)]
pub extern "C" fn bwz_reader_line_count(reader: Option<&Reader>, result: Out<u64>) -> c_int {
    answer(reader, result, |reader| Ok(reader.0.line_count()))
}

#[unsafe(no_mangle)]
pub extern "C" fn bwz_reader_line_offset(reader: Option<&Reader>, line: u64, result: Out<u64>) -> c_int {
    answer(reader, result, |reader| reader.0.line_offset(line))
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn bwz_reader_read_at(
    reader: Option<&Reader>,
    offset: u64,
    buffer: *mut c_void,
    capacity: usize,
    length: Out<usize>,
) -> c_int {
    guard(|| {
        // SAFETY: the header requires a buffer of this capacity.
        let mut output = unsafe { Output::new(buffer, capacity, length)? };
        let Reader(reader) = required(reader, "reader")?;
        let left = reader.len().saturating_sub(offset).try_into().unwrap_or(usize::MAX);
        Ok(output.fill(left, |room| reader.read_at(room, offset))?)
    })
}

#[unsafe(no_mangle)]
pub extern "C" fn bwz_reader_free(reader: Option<Box<Reader>>) {
    destroy(reader);
}
