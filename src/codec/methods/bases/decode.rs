//! The literals first, and then the matches between them.

use super::{literals, matches};
use crate::simd::dispatch;
use crate::wire::Fault;
use crate::wire::bytes::Cursor;

/// Fills `packed` from what `encode` wrote. `work` is as long as `packed`.
pub(crate) fn decode(coded: &[u8], packed: &mut [u8], work: &mut [u32]) -> Result<(), Fault> {
    let mut coded = Cursor(coded);
    let (matches, len) = (coded.sized()?, coded.size(packed.len())?);
    dispatch(matches::Decode { coded: matches, literals: literals::decode(coded, len, work)?, packed })
}
