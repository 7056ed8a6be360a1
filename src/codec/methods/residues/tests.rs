use proptest::prelude::*;

use super::decode::decode;
use super::encode::encode;
use crate::codec::level::Level;
use crate::codec::testing::decode_damaged;
use crate::testing::sequences::mutated;
use crate::testing::{Rng, seeded};

const AMINO_ACIDS: &[u8] = b"ACDEFGHIKLMNPQRSTVWY";

fn coded_len(rng: &mut Rng, bytes: &[u8], level: &Level) -> usize {
    let (mut coded, mut decoded) = (Vec::new(), vec![7; bytes.len()]);
    encode(bytes, level, &mut vec![7; bytes.len().div_ceil(2)], &mut coded);
    let mut decode = |coded: &[u8]| decode(coded, &mut decoded).is_ok() && decoded == bytes;
    assert!(decode(&coded));
    decode_damaged(rng, &coded, decode);
    coded.len()
}

proptest! {
    #![proptest_config(seeded(80))]

    #[test]
    fn edited_copies_come_back_and_survive_damage(seed: u64, len in 1..300usize, copies in 0..12) {
        let rng = &mut Rng(seed);
        let any = rng.bytes(200);
        let alphabet = rng.pick(&[&b"A"[..], b"ACGT-", AMINO_ACIDS, &any]);
        let mut bytes = mutated(rng, &vec![0; len], alphabet, 1);
        for _ in 0..copies {
            let (start, rarity) = (rng.below(bytes.len()), rng.pick(&[2, 9, 999]));
            bytes.extend(mutated(rng, &bytes[start..bytes.len().min(start + 900)], alphabet, rarity));
        }
        let level = Level::of(rng.pick(&[2, 5, 7]));
        coded_len(rng, &bytes, level);
    }
}

#[test]
fn a_relative_with_substitutions_and_gaps_costs_under_half() {
    let rng = &mut Rng(1);
    let protein = mutated(rng, &[0; 20_000], AMINO_ACIDS, 1);
    let mut relative = mutated(rng, &protein, AMINO_ACIDS, 6);
    relative.retain(|_| rng.below(200) > 0);
    let alone = coded_len(rng, &protein, Level::of(5));
    assert!(coded_len(rng, &[protein, relative].concat(), Level::of(5)) < alone * 3 / 2);
}
