use proptest::prelude::*;

use super::*;
use crate::codec::testing::decode_damaged;
use crate::testing::{Rng, seeded};

proptest! {
    #![proptest_config(seeded(100))]

    #[test]
    fn any_qualities_come_back_and_survive_damage(seed: u64, len in 1..9000usize, mixed: bool, guided: bool) {
        let mut rng = Rng(seed);
        let (alphabet, bases) = (rng.pick(&[1, 4, 15, 16, 17, 31, 48, 49, 94, 256]), rng.bytes(len / 5 * usize::from(guided)));
        let mut stream = rng.pick(&[&[][..], &[3, 100, 0, 7], &[2, 0xFF, 0x07]]).to_vec();
        stream.extend((0..len).map(|_| rng.below(alphabet) as u8));
        let (mut coded, mut decoded) = (Vec::new(), vec![7; stream.len()]);
        encode(&stream, &bases, mixed, &mut vec![7; stream.len().div_ceil(2)], &mut coded);
        let mut decode = |coded: &[u8]| decode(coded, &bases, &mut decoded).is_ok() && decoded == stream;
        prop_assert!(decode(&coded));
        decode_damaged(&mut rng, &coded, decode);
    }
}
