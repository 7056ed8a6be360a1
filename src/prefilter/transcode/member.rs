//! Decoding one member, with its checks. A member is what gzip calls so, a frame of zstd, or a stream of xz or bzip2.

use std::fmt::Display;

use flate2::FlushDecompress;
use zstd::zstd_safe::{self, DCtx, DParameter, InBuffer, OutBuffer};

use crate::memory::{Ledger, Reservation};
use crate::{Error, TranscodeFormat};

/// The most that `zstd --long` writes, and that libzstd reads.
const MAX_ZSTD_WINDOW_LOG: u32 = if usize::BITS < 64 { 30 } else { 31 };
/// What libzstd needs beside the window.
const ZSTD_STATE: u64 = 512 << 10;
/// What bzip2's largest block needs.
#[cfg(feature = "transcode")]
const BZIP2_STATE: u64 = 3700 << 10;

const WINDOW: &str = "the window of the compressed input";

pub(super) struct Member {
    decoder: Decoder,
    /// The decoder's window, whose size the input chooses.
    memory: Reservation,
}

enum Decoder {
    Gzip(flate2::Decompress),
    Zstd(DCtx<'static>),
    #[cfg(feature = "transcode")]
    Xz(liblzma::stream::Stream),
    #[cfg(feature = "transcode")]
    Bzip2(bzip2::Decompress),
}

/// What one call of a decoder did.
pub(super) struct Progress {
    pub read: usize,
    pub written: usize,
    pub has_ended: bool,
}

pub(super) enum Failure {
    /// The input is damaged, for this reason.
    Damaged(String),
    /// The input may be sound, but it asks for this, which bwz lacks.
    Unsupported(&'static str),
    Memory(Error),
}

impl Failure {
    fn damaged(reason: impl Display) -> Self {
        Self::Damaged(reason.to_string())
    }

    fn out_of_memory() -> Self {
        Self::Memory(std::io::Error::from(std::io::ErrorKind::OutOfMemory).into())
    }
}

impl Member {
    /// How many of its first bytes a member must show before it is started: the longest header of a zstd frame.
    pub(super) const HEAD_LEN: usize = 18;

    /// Prepares for the member that starts with `head`.
    pub(super) fn start(format: TranscodeFormat, head: &[u8], ledger: &Ledger) -> Result<Self, Failure> {
        let (decoder, bytes) = match format {
            TranscodeFormat::Gzip => (Decoder::Gzip(gzip_inflater()), 0),
            TranscodeFormat::Zstd => {
                let mut decoder = DCtx::try_create().ok_or_else(Failure::out_of_memory)?;
                decoder.set_parameter(DParameter::WindowLogMax(MAX_ZSTD_WINDOW_LOG)).map_err(zstd_failure)?;
                (Decoder::Zstd(decoder), ZSTD_STATE + zstd_window(head)?)
            }
            #[cfg(feature = "transcode")]
            TranscodeFormat::Xz => {
                let decoder = liblzma::stream::Stream::new_stream_decoder(1, liblzma::stream::TELL_UNSUPPORTED_CHECK);
                (Decoder::Xz(decoder.map_err(xz_failure)?), 0)
            }
            #[cfg(feature = "transcode")]
            TranscodeFormat::Bzip2 => (Decoder::Bzip2(bzip2::Decompress::new(false)), BZIP2_STATE),
            #[cfg(not(feature = "transcode"))]
            TranscodeFormat::Xz | TranscodeFormat::Bzip2 => unreachable!("the options refuse these formats"),
        };
        let mut member = Self { decoder, memory: ledger.reservation() };
        member.memory.take(bytes, WINDOW).map_err(Failure::Memory).map(|()| member)
    }

    pub(super) fn decode(&mut self, input: &[u8], output: &mut [u8]) -> Result<Progress, Failure> {
        let progress = |before: (u64, u64), after: (u64, u64), has_ended| Progress {
            read: (after.0 - before.0) as usize,
            written: (after.1 - before.1) as usize,
            has_ended,
        };
        match &mut self.decoder {
            Decoder::Gzip(decoder) => {
                let before = (decoder.total_in(), decoder.total_out());
                let status = decoder.decompress(input, output, FlushDecompress::None);
                let status =
                    status.map_err(|error| Failure::damaged(error.message().unwrap_or("it does not inflate")))?;
                Ok(progress(before, (decoder.total_in(), decoder.total_out()), status == flate2::Status::StreamEnd))
            }
            Decoder::Zstd(decoder) => {
                let (mut input, mut output) = (InBuffer::around(input), OutBuffer::around(output));
                let wanted = decoder.decompress_stream(&mut output, &mut input).map_err(zstd_failure)?;
                Ok(Progress { read: input.pos(), written: output.pos(), has_ended: wanted == 0 })
            }
            #[cfg(feature = "transcode")]
            Decoder::Xz(decoder) => {
                use liblzma::stream::{Action, Error::MemLimit, Status};
                let before = (decoder.total_in(), decoder.total_out());
                let status = loop {
                    let (read, written) = (decoder.total_in() - before.0, decoder.total_out() - before.1);
                    match decoder.process(&input[read as usize..], &mut output[written as usize..], Action::Run) {
                        Err(MemLimit) => raise_xz_limit(decoder, &mut self.memory)?,
                        status => break status.map_err(xz_failure)?,
                    }
                };
                Ok(progress(before, (decoder.total_in(), decoder.total_out()), status == Status::StreamEnd))
            }
            #[cfg(feature = "transcode")]
            Decoder::Bzip2(decoder) => {
                let before = (decoder.total_in(), decoder.total_out());
                match decoder.decompress(input, output).map_err(|_| Failure::damaged("it fails its checks"))? {
                    bzip2::Status::MemNeeded => Err(Failure::out_of_memory()),
                    status => Ok(progress(
                        before,
                        (decoder.total_in(), decoder.total_out()),
                        status == bzip2::Status::StreamEnd,
                    )),
                }
            }
        }
    }
}

pub(super) fn gzip_inflater() -> flate2::Decompress {
    const WINDOW_BITS: u8 = 15;
    flate2::Decompress::new_gzip(WINDOW_BITS)
}

/// How much earlier text libzstd will keep for the frame that starts with `head` (RFC 8878, section 3.1.1.1).
fn zstd_window(head: &[u8]) -> Result<u64, Failure> {
    const SINGLE_SEGMENT: u8 = 1 << 5;
    // A skippable frame has no window, and libzstd would report the low bits of its magic as a dictionary.
    if let [0x50..=0x5F, ..] = head {
        return Ok(0);
    }
    let content_len = zstd_safe::get_frame_content_size(head).ok().flatten();
    let window = match *head {
        [_, _, _, _, flags, descriptor, ..] if flags & SINGLE_SEGMENT == 0 => {
            (8 + u64::from(descriptor & 7)) << (7 + (descriptor >> 3))
        }
        _ => content_len.unwrap_or(0),
    };
    if zstd_safe::get_dict_id_from_frame(head).is_some() {
        return Err(Failure::Unsupported("a dictionary"));
    }
    if window > 1 << MAX_ZSTD_WINDOW_LOG {
        return Err(Failure::Unsupported("a window of over 2 GiB"));
    }
    Ok(window.min(content_len.unwrap_or(window)))
}

fn zstd_failure(code: zstd_safe::ErrorCode) -> Failure {
    use zstd_safe::zstd_sys::ZSTD_ErrorCode::{ZSTD_error_corruption_detected, ZSTD_error_memory_allocation};
    // libzstd returns the negative of an error's number.
    match code.wrapping_neg() {
        number if number == ZSTD_error_memory_allocation as usize => Failure::out_of_memory(),
        // Nothing in a frame shows that it copies from another file.
        number if number == ZSTD_error_corruption_detected as usize => {
            Failure::damaged("it does not decode; if it was made with --patch-from, use `zstd -d`")
        }
        _ => Failure::damaged(zstd_safe::get_error_name(code)),
    }
}

/// Reserves what the next block of xz needs. liblzma shows that amount only by refusing any lower limit.
#[cfg(feature = "transcode")]
fn raise_xz_limit(decoder: &mut liblzma::stream::Stream, memory: &mut Reservation) -> Result<(), Failure> {
    loop {
        memory.take((memory.bytes() / 32).max(64 << 10), WINDOW).map_err(Failure::Memory)?;
        if decoder.set_memlimit(memory.bytes()).is_ok() {
            return Ok(());
        }
    }
}

#[cfg(feature = "transcode")]
fn xz_failure(error: liblzma::stream::Error) -> Failure {
    match error {
        liblzma::stream::Error::Mem => Failure::out_of_memory(),
        liblzma::stream::Error::Options => Failure::Unsupported("an unknown filter or option"),
        liblzma::stream::Error::UnsupportedCheck => Failure::Unsupported("an unknown kind of checksum"),
        _ => Failure::damaged("it fails its checks"),
    }
}
