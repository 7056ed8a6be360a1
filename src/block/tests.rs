use proptest::prelude::*;

use super::*;
use crate::testing::{Rng, seeded};

/// Round-trips `block`, and gives its payload.
pub(super) fn round_trip(block: &[u8], level: u8) -> Vec<u8> {
    let (mut workspace, mut payload, mut decoded) = (Workspace::default(), Vec::new(), vec![7; 5]);
    encode(block, Settings { level, split: true }, &mut workspace, &mut payload);
    assert!(payload.len() <= max_payload(block.len()));
    assert_eq!(decode(&payload, block.len(), &mut workspace, &mut decoded), Ok(()));
    assert!(decoded == block);
    payload
}

/// Asserts that damaged copies of a payload decode without a panic, to an error or to a block of the right length.
pub(super) fn survives_damage(payload: &[u8], len: usize, copies: usize) {
    let (mut rng, mut workspace, mut decoded) = (Rng(len as u64), Workspace::default(), Vec::new());
    for _ in 0..copies {
        let mut damaged = payload.to_vec();
        rng.damage(&mut damaged);
        assert!(decode(&damaged, len, &mut workspace, &mut decoded).is_err() || decoded.len() == len);
    }
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn mixtures_come_back_and_survive_damage(seed: u64, pieces in 1usize..12, level in 1u8..=9) {
        let mut rng = Rng(seed);
        let stock = [rng.bytes(500), rng.prose(9000), vec![0; 3000], b"ab".repeat(200), rng.bytes(3)];
        let block: Vec<u8> = (0..pieces).flat_map(|_| stock[rng.below(5)].clone()).collect();
        survives_damage(&round_trip(&block, level), block.len(), 10);
    }
}

#[test]
fn every_size_up_to_300_comes_back() {
    let text = Rng(1).prose(300);
    for len in 0..=300 {
        round_trip(&text[..len], 5);
        round_trip(&vec![b'a'; len], 1);
    }
}

#[test]
fn more_effort_gives_fewer_bytes() {
    let text = Rng(2).prose(400_000);
    let payloads = [1, 5, 9].map(|level| round_trip(&text, level));
    assert!(payloads.is_sorted_by(|fast, strong| fast.len() > strong.len()));
    survives_damage(&payloads[0], text.len(), 40);
}

#[test]
fn long_runs_and_all_symbols_come_back_at_every_effort() {
    let mut rng = Rng(3);
    let mut block: Vec<u8> = (0..200_000).map(|_| (rng.below(16) * rng.below(18)) as u8).collect();
    // Too short to be removed as repeats, these sort into one run of over two million bytes.
    block.extend((0..100_000).flat_map(|_| [&[0; 30][..], &rng.bytes(1)].concat()));
    for level in [1, 5, 9] {
        round_trip(&block, level);
    }
}

#[test]
fn random_bytes_are_stored_but_their_copies_are_not() {
    let random = Rng(4).bytes(300_000);
    assert_eq!(kind_name(round_trip(&random, 5)[0]), "stored");
    assert!(round_trip(&random.repeat(3), 5).len() < 320_000);
}

#[test]
fn unknown_kinds_and_methods_are_newer_not_damaged() {
    let decode = |payload: &[u8]| decode(payload, 1, &mut Workspace::default(), &mut Vec::new());
    assert_eq!(decode(&[200, 0]), Err(Fault::Newer("block kind")));
    assert_eq!(decode(&[1, 1, 100, 1, 1, 0]), Err(Fault::Newer("stream method")));
    assert_eq!(decode(&[1, 1, 0, 1, 1, 0]), Ok(()));
}
