//! Finds the timestamps of lines, and keeps their range for each block.
//!
//! Everything here judges one line alone, so a block's summary needs no other block. `search::time` adds what only the
//! whole file can tell. These rules are part of the format, since a block is skipped on the word of the release that
//! wrote it: recognising another form takes a new [`Field`](super::Field).

pub(crate) mod date;
pub(crate) mod line;
mod masks;
pub(crate) mod place;
pub(crate) mod prefix;
pub(crate) mod record;
pub(crate) mod stamp;
mod times;
mod walk;
mod zone;

pub(crate) use times::{HEAD_LEN, LONG_GAP, Scale, Times};
pub(crate) use zone::Zone;
