//! The encoder's choices: the levels, the kind of a block and the method of a stream. All tuning, no format.

pub(crate) mod kind;
pub(crate) mod level;
pub(crate) mod method;
