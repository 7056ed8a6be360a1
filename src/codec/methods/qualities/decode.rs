//! The reads' lengths first, as the scores' hints follow from them.

use super::classes::Classes;
use super::format::{BY_BASES, Head, MIXED, write_hints};
use super::mixed;
use crate::codec::entropy::context_tables;
use crate::codec::entropy::rans::Decoder;
use crate::simd::dispatch;
use crate::wire::bytes::Cursor;
use crate::wire::{Fault, ensure};

/// Fills `stream` from what `encode` wrote.
pub(crate) fn decode(coded: &[u8], bases: &[u8], stream: &mut [u8]) -> Result<(), Fault> {
    let mut coded = Cursor(coded);
    let flags = coded.byte()?;
    if flags > BY_BASES | MIXED {
        return Err(Fault::Newer("model of qualities"));
    }
    let (head, scores) = stream.split_at_mut(coded.size(stream.len())?);
    let mut coder = Decoder::new(coded.sized()?)?;
    dispatch(Head { coder: &mut coder, head });
    coder.finish()?;
    if scores.is_empty() {
        return ensure(coded.is_empty(), "a stream has bytes left over");
    }

    let (alphabet, by_bases) = (coded.sized()?, flags & BY_BASES != 0);
    ensure((1..=256).contains(&alphabet.len()), "an alphabet has an impossible size")?;
    write_hints(head, by_bases.then_some(bases), scores);
    if flags & MIXED != 0 {
        mixed::decode(alphabet, coded, scores)
    } else {
        context_tables::decode(&Classes::read(alphabet, by_bases, &mut coded)?, coded, scores)
    }
}
