//! The times of lines: finding them, the ranges that a block keeps of them, and the period that a query asks for.

mod period;
mod scan;
mod stamp;
mod times;

pub(crate) use period::Period;
pub use period::{Time, TimeError};
pub(crate) use scan::each_stamped_line;
pub(crate) use times::Times;
