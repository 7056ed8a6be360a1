//! What a build without the `recompress` feature has. Its options refuse to recompress, so there is never a piece.

use super::Inflated;
use crate::wire::Fault;

pub(crate) enum Piece {}

pub(crate) enum Finder {}

impl Finder {
    pub(crate) fn new(_block_len: usize, _helpers: crate::os::sync::Helpers) -> Option<Self> {
        None
    }

    pub(crate) fn cut(&mut self, _input: &[u8], _is_all: bool) -> (usize, Vec<Piece>) {
        match *self {}
    }
}

pub(crate) fn inflate(_buffer: &[u8], _len: usize, _pieces: &[Piece]) -> Option<Inflated> {
    None
}

pub(crate) fn rebuild(_content: &[u8], _len: usize) -> Result<Vec<u8>, Fault> {
    Err(Fault::Newer("block kind `recompressed` (this build lacks the cargo feature `recompress`)"))
}
