use proptest::prelude::*;

use super::*;
use crate::codec::level::Level;
use crate::codec::testing::decode_damaged;
use crate::testing::sequences::{letters, other_strand};
use crate::testing::{Rng, seeded};

proptest! {
    #![proptest_config(seeded(100))]

    #[test]
    fn packed_repeats_come_back_and_survive_damage(seed: u64, pieces in 0..14, level in 1..=9u8) {
        let mut rng = Rng(seed);
        let mut sequence = letters(&mut rng, 40);
        for _ in 0..pieces {
            let (from, len) = (rng.pick(&[0, 1]) * rng.below(sequence.len()), 1 + rng.below(2000));
            let mut piece = match rng.below(4) {
                0 => letters(&mut rng, 2 * len),
                1 => letters(&mut rng, 1 + len % 9).repeat(len / 9 + 1),
                2 => sequence[from..].iter().take(len).copied().collect(),
                _ => other_strand(&sequence[from..sequence.len().min(from + len)]),
            };
            piece.retain(|_| rng.below(200) > 0);
            sequence.extend(piece.iter().map(|&letter| if rng.below(30) == 0 { b'A' } else { letter }));
        }
        let pack = |four: &[u8]| four.iter().rev().fold(0, |byte, letter| byte << 2 | letter >> 1 & 3);
        let packed: Vec<u8> = sequence.chunks(4).map(pack).collect();
        let (mut work, mut coded, mut decoded) = (vec![7; packed.len()], Vec::new(), vec![7; packed.len()]);
        encode(&packed, Level::of(level).bases, &mut work, &mut coded);
        let mut decode = |coded: &[u8]| decode(coded, &mut decoded, &mut work).is_ok() && decoded == packed;
        prop_assert!(decode(&coded));
        decode_damaged(&mut rng, &coded, decode);
    }

}
