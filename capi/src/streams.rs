//! Compressing to a callback, and decompressing from one.

use std::ffi::{c_int, c_void};
use std::io::Write;

use crate::callbacks::{Callback, ReadFn, WriteFn};
use crate::options::{Options, resolve};
use crate::pointers::{Out, Output, create, destroy, input, required};
use crate::status::{BWZ_ERROR_ARGUMENT, Failure, guard};

/// Empty once it is finished.
pub struct Encoder(Option<bwz::Encoder<Callback<WriteFn>>>);

pub struct Decoder(bwz::Decoder<Callback<ReadFn>>);

fn finished() -> Failure {
    Failure::new(BWZ_ERROR_ARGUMENT, "the encoder is finished")
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn bwz_encoder_new(
    options: Option<&Options>,
    callback: Option<WriteFn>,
    context: *mut c_void,
    handle: Out<*mut Encoder>,
) -> c_int {
    guard(|| {
        create(handle, || {
            // SAFETY: the header requires a callback and a context that outlive the encoder.
            let output = unsafe { Callback::new(callback, context)? };
            Ok(Encoder(Some(bwz::Encoder::new(output, &resolve(options))?)))
        })
    })
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn bwz_encoder_write(
    encoder: Option<&mut Encoder>,
    source: *const c_void,
    source_length: usize,
) -> c_int {
    guard(|| {
        // SAFETY: the header requires a buffer of this length.
        let source = unsafe { input(source, source_length)? };
        Ok(required(encoder, "encoder")?.0.as_mut().ok_or_else(finished)?.write_all(source)?)
    })
}

#[unsafe(no_mangle)]
pub extern "C" fn bwz_encoder_flush(encoder: Option<&mut Encoder>) -> c_int {
    guard(|| Ok(required(encoder, "encoder")?.0.as_mut().ok_or_else(finished)?.flush()?))
}

#[unsafe(no_mangle)]
pub extern "C" fn bwz_encoder_finish(encoder: Option<&mut Encoder>) -> c_int {
    guard(|| Ok(required(encoder, "encoder")?.0.take().ok_or_else(finished)?.finish().map(drop)?))
}

#[unsafe(no_mangle)]
pub extern "C" fn bwz_encoder_free(encoder: Option<Box<Encoder>>) {
    destroy(encoder);
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn bwz_decoder_new(
    options: Option<&Options>,
    callback: Option<ReadFn>,
    context: *mut c_void,
    handle: Out<*mut Decoder>,
) -> c_int {
    guard(|| {
        create(handle, || {
            // SAFETY: the header requires a callback and a context that outlive the decoder.
            let source = unsafe { Callback::new(callback, context)? };
            Ok(Decoder(bwz::Decoder::with_options(source, &resolve(options))))
        })
    })
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn bwz_decoder_read(
    decoder: Option<&mut Decoder>,
    buffer: *mut c_void,
    capacity: usize,
    length: Out<usize>,
) -> c_int {
    guard(|| {
        // SAFETY: the header requires a buffer of this capacity.
        let mut output = unsafe { Output::new(buffer, capacity, length)? };
        output.take_from(&mut required(decoder, "decoder")?.0)?;
        Ok(())
    })
}

#[unsafe(no_mangle)]
pub extern "C" fn bwz_decoder_free(decoder: Option<Box<Decoder>>) {
    destroy(decoder);
}
