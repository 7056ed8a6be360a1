//! Reading the parts of an archive whose places are known.

use std::io::{ErrorKind, Read};

use super::block_info::BlockInfo;
use super::locate::locate;
use super::record::Head;
use crate::error::Error;
use crate::memory::Reservation;
use crate::source::{ReadAt, Span};

/// Reads the record of `block` to the start of `frame`, which is never shortened: decoding would only fill it again.
pub(crate) fn read_frame(source: &(impl ReadAt + ?Sized), block: &BlockInfo, frame: &mut Vec<u8>) -> Result<(), Error> {
    let len = block.compressed_len as usize;
    frame.resize(len.max(frame.len()), 0);
    read_exactly(source, &mut frame[..len], block.compressed_offset, block.number)
}

/// The head and the checked body of the record of `len` bytes at `offset`.
pub(crate) fn read_record(
    source: &(impl ReadAt + ?Sized),
    offset: u64,
    len: u64,
    reservation: &mut Reservation,
) -> Result<(Head, Vec<u8>), Error> {
    let mut record = Vec::new();
    reservation.reserve(&mut record, len as usize, "a table in the archive")?;
    record.resize(len as usize, 0);
    let open = |record: &mut Vec<u8>| {
        let head = Head::parse(record)?;
        record.drain(..head.len);
        head.body.open(record).map(|()| head)
    };
    let read = read_exactly(source, &mut record, offset, 0);
    match read.and_then(|()| open(&mut record).map_err(|fault| locate(fault, None, offset))) {
        Ok(head) => Ok((head, record)),
        Err(error) => {
            reservation.free(record);
            Err(error)
        }
    }
}

/// Fills `buffer` from `offset`. If the source has become too short, it is unfinished from `block` on.
pub(crate) fn read_exactly(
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
