//! From one buffer to another.

use std::ffi::{c_int, c_void};
use std::io::{BufRead, Write};

use crate::options::{Options, resolve};
use crate::pointers::{Out, Output, input, required};
use crate::status::{BWZ_ERROR_BUFFER, Failure, guard};

fn too_small(capacity: usize) -> Failure {
    Failure::new(BWZ_ERROR_BUFFER, format!("the output does not fit in {capacity} bytes"))
}

#[unsafe(no_mangle)]
pub extern "C" fn bwz_compress_bound(options: Option<&Options>, source_length: usize, bound: Out<usize>) -> c_int {
    guard(|| {
        let bound = required(bound, "bound")?.write(0);
        *bound = crate::bound::bound(options.unwrap_or(&Options::default()), source_length)?;
        Ok(())
    })
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn bwz_compress(
    options: Option<&Options>,
    source: *const c_void,
    source_length: usize,
    buffer: *mut c_void,
    capacity: usize,
    length: Out<usize>,
) -> c_int {
    guard(|| {
        // SAFETY: the header requires two separate buffers of these lengths.
        let (mut output, source) = unsafe { (Output::new(buffer, capacity, length)?, input(source, source_length)?) };
        let result = bwz::Encoder::new(&mut output, &resolve(options)).and_then(|mut encoder| {
            encoder.write_all(source)?;
            encoder.finish().map(drop)
        });
        if output.has_overflowed { Err(too_small(capacity)) } else { Ok(result?) }
    })
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn bwz_decompressed_size(
    options: Option<&Options>,
    source: *const c_void,
    source_length: usize,
    size: Out<u64>,
) -> c_int {
    guard(|| {
        let size = required(size, "size")?.write(0);
        // SAFETY: the header requires a buffer of this length.
        let source = unsafe { input(source, source_length)? };
        *size = bwz::Reader::with_options(source, &resolve(options))?.len();
        Ok(())
    })
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn bwz_decompress(
    options: Option<&Options>,
    source: *const c_void,
    source_length: usize,
    buffer: *mut c_void,
    capacity: usize,
    length: Out<usize>,
) -> c_int {
    guard(|| {
        // SAFETY: the header requires two separate buffers of these lengths.
        let (mut output, source) = unsafe { (Output::new(buffer, capacity, length)?, input(source, source_length)?) };
        let mut decoder = bwz::Decoder::with_options(source, &resolve(options));
        while output.take_from(&mut decoder)? > 0 {}
        if decoder.fill_buf()?.is_empty() { Ok(()) } else { Err(too_small(capacity)) }
    })
}
