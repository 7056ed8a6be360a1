//! Choosing how to split a block.

use super::{Settings, Workspace};
use crate::split::{self, Kind};

/// The kinds to code `block` with in full. The smallest result is kept.
pub(super) fn shortlist(block: &[u8], settings: Settings, _workspace: &mut Workspace) -> Vec<Kind> {
    let candidates = if settings.split { split::candidates(block) } else { Vec::new() };
    vec![candidates.first().copied().unwrap_or(Kind::Plain)]
}
