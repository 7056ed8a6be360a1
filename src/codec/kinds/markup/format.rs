//! The bytes of the structure. Those below `FIRST_CODE` stand for themselves.
//!
//! FROZEN: all of this is part of the format.

pub(super) const FIRST_CODE: u8 = 0x80;
/// Codes from here up take a second byte.
pub(super) const FIRST_LEAD: u8 = 0xF0;
/// The next text goes here. A phrase that ends with `>` needs no such mark after it.
pub(super) const TEXT: u8 = 0xFE;
/// The next byte stands for itself.
pub(super) const ESCAPE: u8 = 0xFF;
pub(super) const TEXT_END: u8 = b'<';

pub(super) const SHORT_CODES: usize = (FIRST_LEAD - FIRST_CODE) as usize;
pub(super) const MAX_PHRASES: usize = SHORT_CODES + (TEXT - FIRST_LEAD) as usize * 256;
