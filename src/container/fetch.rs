//! Reading the parts of an archive whose places are known.

use std::io::{ErrorKind, Read};

use crate::Error;
use crate::source::{ReadAt, Span};

/// Fills `buffer` from `offset`. If the source has become too short, it is unfinished from `block` on.
pub(super) fn read_exactly(
    source: &(impl ReadAt + ?Sized),
    buffer: &mut [u8],
    offset: u64,
    block: u64,
) -> Result<(), Error> {
    let mut span = Span { source, offset, end: u64::MAX };
    span.read_exact(buffer).map_err(|error| match error.kind() {
        ErrorKind::UnexpectedEof if error.get_ref().is_none() => Error::Unfinished { block, offset: span.offset },
        _ => error.into(),
    })
}
