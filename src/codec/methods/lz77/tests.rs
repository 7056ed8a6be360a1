use proptest::prelude::*;

use super::decode::decode;
use super::encode::encode;
use super::*;
use crate::codec::context::Context;
use crate::codec::testing::decode_damaged;
use crate::testing::{Rng, seeded};

fn round_trip(text: &[u8]) -> Vec<u8> {
    let (coded, mut decoded) = (encode(text), vec![0x55; text.len()]);
    assert_eq!(decode(&coded, &mut decoded), Ok(()));
    assert!(decoded == text);
    coded
}

/// Records of 16 bytes, with a counter in each.
fn records(count: u32) -> Vec<u8> {
    (0..count).flat_map(|number| [3 * number, 0x0102_0304, 0, 0x0A0B_0C0D]).flat_map(u32::to_le_bytes).collect()
}

proptest! {
    #![proptest_config(seeded(30))]

    #[test]
    fn pieces_in_any_order_come_back_and_survive_damage(seed: u64, pieces in 1usize..60, kinds in 1usize..6) {
        let mut rng = Rng(seed);
        let letters = (0..400).map(|_| rng.pick(b"ACDEFG")).collect();
        let mut stock = [rng.bytes(300), rng.prose(500), vec![0; 600], records(40), letters];
        stock.rotate_left(rng.below(5));
        let mut text = Vec::new();
        for _ in 0..pieces {
            let piece = &stock[rng.below(kinds)];
            text.extend_from_slice(&piece[rng.below(piece.len())..]);
        }
        let coded = round_trip(&text);
        decode_damaged(&mut rng, &coded, |damaged| decode(damaged, &mut text).is_ok());
    }
}

#[test]
fn a_counter_in_records_costs_under_a_byte() {
    let coded = round_trip(&records(20_000));
    assert!(coded.len() < 12_000, "{}", coded.len());
}

#[test]
fn literals_are_coded_by_the_byte_before() {
    let (mut rng, mut last) = (Rng(1), 0);
    // Each of 32 bytes is followed by one of 8, which takes three bits and not five.
    let mut next = |_| {
        last = (5 * last + rng.below(8) as u8) % 32;
        last + 128
    };
    let coded = round_trip(&(0..40_000).map(&mut next).collect::<Vec<u8>>());
    assert!(coded.len() < 20_000, "{}", coded.len());
}

#[test]
fn the_longest_steps_and_several_segments_come_back() {
    let mut rng = Rng(2);
    let head = rng.bytes(100_000);
    let text = [&head[..], &vec![7; SEGMENT - 200_000], &head, &rng.prose(5000)].concat();
    let coded = METHOD.code((&text).into(), &[], &mut [], Context::default());
    assert!(coded.len() < 110_000, "{}", coded.len());
    let mut decoded = vec![0; text.len()];
    assert_eq!((METHOD.decode)(&coded, &[], &mut decoded, &mut [], Context::default()), Ok(()));
    assert!(decoded == text);
}
