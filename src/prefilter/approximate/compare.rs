//! Comparing bytes that are mostly equal.

use crate::wire::bytes::common_prefix;

/// As [`common_prefix`], but quicker if that is long.
#[inline]
pub(super) fn long_common_prefix(old: &[u8], new: &[u8]) -> usize {
    const FIRST: usize = 128;
    const STEP: usize = 512;
    let equal = common_prefix(&old[..old.len().min(FIRST)], new);
    if equal < FIRST {
        return equal;
    }
    let steps = old[FIRST..].chunks_exact(STEP).zip(new[FIRST..].chunks_exact(STEP));
    let equal = FIRST + STEP * steps.take_while(|(old, new)| old == new).count();
    equal + common_prefix(&old[equal..], &new[equal..])
}
