//! Checks that every splitter's tests and the fuzzer share.

use super::Kind;
use crate::codec::context::Context;
use crate::testing::Rng;

/// Asserts that `block` joins exactly if it splits, and that damaged streams join without a panic. Tells if it split.
pub(crate) fn check_split(kind: Kind, block: &[u8]) -> bool {
    check_split_in(Context::default(), kind, block, 8)
}

/// The same in any context.
pub(crate) fn check_split_in(context: Context, kind: Kind, block: &[u8], damaged_copies: usize) -> bool {
    let Some(streams) = kind.split(block, context) else { return false };
    let mut joined = vec![0; block.len()];
    let mut join_all = |streams: &[Vec<u8>]| {
        let result = kind.join(&streams.iter().map(Vec::as_slice).collect::<Vec<_>>(), &mut joined, context);
        result.map(|()| joined == block)
    };
    let streams: Vec<Vec<u8>> = streams.iter().map(|stream| stream.bytes.to_vec()).collect();
    assert_eq!(join_all(&streams), Ok(true), "{kind:?} of {}", block[..block.len().min(2000)].escape_ascii());

    let mut rng = Rng(block.len() as u64);
    for _ in 0..damaged_copies {
        let mut damaged = streams.clone();
        let stream = rng.below(streams.len());
        rng.damage(&mut damaged[stream]);
        let _ = join_all(&damaged);
    }
    true
}
