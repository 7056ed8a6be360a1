//! Checks that the block tests and the fuzzer share.

use super::*;
use crate::testing::Rng;

/// Round-trips `block`, and gives its payload.
#[cfg(test)]
pub(crate) fn round_trip(block: &[u8], level: u8) -> Vec<u8> {
    let (mut workspace, mut payload, mut decoded) = (Workspace::default(), Vec::new(), vec![7; 5]);
    encode(block, Settings::of_level(level), Context::default(), &mut workspace, &mut payload);
    assert!(payload.len() <= max_payload(block.len()));
    assert_eq!(decode(&payload, block.len(), Context::default(), &mut workspace, &mut decoded), Ok(()));
    assert!(decoded == block);
    payload
}

/// Asserts that a payload decodes without a panic when it is damaged, or when its block's length is. If that gives no
/// error, the block must have the length asked for, and nothing of what its buffer held may show through.
pub(crate) fn survives_damage(payload: &[u8], len: usize, copies: usize) {
    let (mut rng, mut workspace) = (Rng(len as u64), Workspace::default());
    let mut check = |payload: &[u8], len: usize| {
        let mut decode_over =
            |mut block: Vec<u8>| decode(payload, len, Context::default(), &mut workspace, &mut block).map(|()| block);
        if let Ok(block) = decode_over(vec![0x55; len + 9]) {
            assert_eq!(block.len(), len);
            assert!(decode_over(vec![0xAA; len]) == Ok(block), "some bytes of the block were never written");
        }
    };
    check(payload, len + 1);
    check(payload, len.saturating_sub(1));
    for _ in 0..copies {
        let mut damaged = payload.to_vec();
        rng.damage(&mut damaged);
        check(&damaged, len);
    }
}

/// The payload of `block` split as `kind`, whether or not that would be chosen.
pub(crate) fn payload_as(kind: Kind, block: &[u8], level: u8) -> Option<Vec<u8>> {
    let (context, mut payload) = (Context::at_level(level), Vec::new());
    let mut workspace = Workspace::default();
    (kind != kinds::stored::KIND && encode_as(kind, block, &mut workspace, context, &mut payload)).then(|| {
        let mut decoded = Vec::new();
        assert_eq!(decode(&payload, block.len(), Context::default(), &mut workspace, &mut decoded), Ok(()));
        assert!(decoded == block);
        payload
    })
}

/// The methods of a payload's streams.
#[cfg(test)]
pub(crate) fn methods(payload: &[u8], len: usize) -> Vec<methods::Method> {
    streams::CodedStreams::parse(&payload[1..], len, &mut Workspace::default(), Context::default())
        .unwrap()
        .methods()
        .collect()
}

/// Runs `decode` on damaged copies of `coded`, none of which may make it panic.
#[cfg(test)]
pub(crate) fn decode_damaged(rng: &mut Rng, coded: &[u8], mut decode: impl FnMut(&[u8]) -> bool) {
    for _ in 0..10 {
        let mut damaged = coded.to_vec();
        rng.damage(&mut damaged);
        decode(&damaged);
    }
}
