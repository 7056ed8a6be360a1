//! Telling a live log from an archive that needs recovery.

use crate::cli::commands::recover;
use crate::cli::files::input::Input;
use crate::cli::terminal::message::Failure;
use crate::container::HEADER_LEN;
use crate::{Error, Listing, Options, ReadAt, Source};

/// The failure for an `error` in decoding `input`, with the way out that fits its cause.
pub(super) fn diagnose(input: &Input, error: &Error, options: &Options) -> Failure {
    match *error {
        Error::Unfinished { offset, .. } if input.status.is_file() && is_between_blocks(input, offset, options) => {
            let ways = "`bwz -dc FILE` gives all that it holds, and `bwz cat --follow FILE` waits for more";
            Failure::at(&input.path, format_args!("{error}; nothing in it is damaged: {ways}"))
        }
        _ => recover::diagnose(input, error, options),
    }
}

/// Whether `offset` is one of the places at which a live writer pauses: after a stream's header, or after a block.
fn is_between_blocks(input: &Input, offset: u64, options: &Options) -> bool {
    let header_at = |start| {
        let mut bytes = [0; HEADER_LEN];
        input.file.read_at(&mut bytes, start).ok().map(|_| bytes)
    };
    let follows_header = offset.checked_sub(HEADER_LEN as u64).is_some_and(|start| header_at(start) == header_at(0));
    let follows_block = || {
        let listing = Listing::read(Source::seekable(input.file.try_clone().ok()?), options).ok()?;
        Some(listing.blocks().iter().any(|block| block.compressed_offset + block.compressed_len == offset))
    };
    follows_header || follows_block() == Some(true)
}
