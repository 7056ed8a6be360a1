//! Checks that the block tests and the fuzzer share.

use super::*;
use crate::testing::Rng;

/// Round-trips `block`, and gives its payload.
pub(crate) fn round_trip(block: &[u8], level: u8) -> Vec<u8> {
    let (mut workspace, mut payload, mut decoded) = (Workspace::default(), Vec::new(), vec![7; 5]);
    encode(block, Settings::of_level(level), &mut workspace, &mut payload);
    assert!(payload.len() <= max_payload(block.len()));
    assert_eq!(decode(&payload, block.len(), &mut workspace, &mut decoded), Ok(()));
    assert!(decoded == block);
    payload
}

/// Asserts that damaged copies of a payload decode without a panic, to an error or to a block of the right length.
pub(crate) fn survives_damage(payload: &[u8], len: usize, copies: usize) {
    let (mut rng, mut workspace, mut decoded) = (Rng(len as u64), Workspace::default(), Vec::new());
    for _ in 0..copies {
        let mut damaged = payload.to_vec();
        rng.damage(&mut damaged);
        assert!(decode(&damaged, len, &mut workspace, &mut decoded).is_err() || decoded.len() == len);
    }
}

/// The payload of `block` split as `kind`, whether or not that would be chosen.
pub(crate) fn payload_as(kind: Kind, block: &[u8], level: u8) -> Option<Vec<u8>> {
    let (job, mut payload) = (Job { effort: Settings::of_level(level).effort(), meter: Meter::OFF }, Vec::new());
    let mut workspace = Workspace::default();
    (kind != Kind::Stored && encode_as(kind, block, &mut workspace, job, &mut payload)).then(|| {
        let mut decoded = Vec::new();
        assert_eq!(decode(&payload, block.len(), &mut workspace, &mut decoded), Ok(()));
        assert!(decoded == block);
        payload
    })
}

/// The numbers of the methods of a payload's streams.
#[cfg(test)]
pub(crate) fn methods(payload: &[u8], len: usize) -> Vec<u8> {
    streams::Coded::parse(&payload[1..], len).unwrap().methods().map(|method| method as u8).collect()
}
