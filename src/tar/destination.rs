//! Where unpacked members go.

use std::io::{self, Read, Write};

use super::error::Error;
use super::member::Kind;
use super::scan::{Entry, Piece};

pub(super) trait Destination {
    fn put(&mut self, entry: &mut Entry) -> Result<(), Error>;

    /// Makes `name` another name of the member `original`, which must have been put.
    fn put_hard_link(&mut self, name: &[u8], original: &[u8]) -> Result<(), Error>;
}

/// Takes the contents of the regular files, end to end.
pub(super) struct Contents<W>(pub W);

impl<W: Write> Destination for Contents<W> {
    fn put(&mut self, entry: &mut Entry) -> Result<(), Error> {
        let copied = match entry.member.kind {
            Kind::File => entry.copy(|piece| match piece {
                Piece::Bytes(bytes) => self.0.write_all(bytes),
                Piece::Zeros(len) => io::copy(&mut io::repeat(0).take(len), &mut self.0).map(drop),
            }),
            Kind::Unsupported => return Err(Error::refusal(&entry.member.name, Kind::ONLY_TAR_READS)),
            _ => Ok(()),
        };
        // An output that has failed for one member is of no use to the next.
        copied.map_err(|error| if let Error::File { cause, .. } = error { cause.into() } else { error })
    }

    fn put_hard_link(&mut self, _name: &[u8], _original: &[u8]) -> Result<(), Error> {
        Ok(())
    }
}
