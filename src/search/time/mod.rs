//! Gives each line of a file its time. `docs/times.md` has the rules.
//!
//! `summary::time` finds the timestamps of single lines. Here `survey` reads ahead to settle the file's clock:
//! where its timestamps stand, the order of day and month, and the years. A [`Timeline`] then tells a worker which
//! lines of a block are in the period, with no help from the blocks around it.

mod bound;
mod civil;
mod clock;
mod doubt;
mod format;
mod instants;
mod order;
mod period;
mod regular;
mod survey;
mod table;
mod timeline;
mod years;

pub use bound::{Time, TimeError};
pub(super) use doubt::{Doubt, ShownTime, Tally};
pub use format::{TimeFormat, TimeFormatError};
pub(super) use instants::Instants;
pub(super) use period::Point;
pub(super) use survey::{TimeQuery, read_head};
pub(super) use table::header_len;
pub(super) use timeline::Timeline;
