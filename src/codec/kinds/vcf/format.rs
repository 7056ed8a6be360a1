//! The steps of the layout.
//!
//! FROZEN: all of this is part of the format.

/// The layout has a step for each line: the next line of the sites, as it is or with samples after its last tab.
pub(super) const SITE: u8 = 0;
pub(super) const SITE_AND_ALLELES: u8 = 1;
pub(super) const SITE_AND_CELLS: u8 = 2;
/// The next line of the header.
pub(super) const HEADER: u8 = 3;
