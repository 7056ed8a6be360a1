//! BCF, once it is inflated: each record is spelled much as VCF spells it, and then takes VCF's models.
//!
//! The text has what VCF leaves to its header, such as the type of each value, so a block needs no header.

mod decode;
mod encode;
mod format;
mod record;
#[cfg(test)]
mod tests;

pub(super) use decode::join;
pub(super) use encode::split;
pub(super) use record::is_likely;
