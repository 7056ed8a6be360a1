use proptest::prelude::*;

use super::super::BCF;
use crate::codec::context::Context;
use crate::codec::kinds::testing::check_split;
use crate::codec::registry::candidates;
use crate::codec::testing::{payload_as, survives_damage};
use crate::testing::{Rng, seeded};

/// A descriptor and `count` values for each of `samples`, of any type. Many are reserved or at the edge of a type.
fn vector(rng: &mut Rng, count: usize, samples: usize) -> Vec<u8> {
    let sort = rng.pick(&[1u8, 1, 2, 3, 5, 7]);
    let mut bytes = if count < 15 { vec![16 * count as u8 + sort] } else { vec![0xF0 + sort, 0x11, count as u8] };
    for _ in 0..count * samples {
        let any = rng.next() as u32;
        match sort {
            1 => bytes.push(rng.pick(&[0, 2, 3, 4, 127, 0x80, 0x81, 0x88, any as u8])),
            2 => bytes.extend(rng.pick(&[0, 128, 0x8000, 0x8001, 0x8002, 0xFF87, any as u16]).to_le_bytes()),
            3 => bytes.extend(rng.pick(&[5, 1 << 15, 1 << 31, (1 << 31) + 1, (1 << 31) + 2, any]).to_le_bytes()),
            5 => {
                let float = rng.pick(&[0.0f32, -0.0, 0.727, -2.5e-9, 1e12, f32::INFINITY, 123_456.7]).to_bits();
                bytes.extend(rng.pick(&[float, float, 0x7F80_0001, 0x7F80_0002, any]).to_le_bytes());
            }
            _ => bytes.push(rng.pick(b"abc0123.,|")),
        }
    }
    bytes
}

fn record(rng: &mut Rng, position: u32, samples: usize) -> Vec<u8> {
    let (infos, keys) = (rng.below(4) as u32, if samples == 0 { 0 } else { 1 + rng.below(3) as u32 });
    let head = [0, position, rng.pick(&[1, 9]), 0x7F80_0001, 2 << 16 | infos, keys << 24 | samples as u32];
    let (mut site, mut columns) =
        ([head.map(u32::to_le_bytes).as_flattened(), b"\x07\x17A\x27CT\x11\0"].concat(), vec![]);
    for key in 0..infos {
        let count = rng.pick(&[0, 1, 1, 2, 15]);
        site.extend([0x12, key as u8, 1].into_iter().chain(vector(rng, count, 1)));
    }
    for key in 0..keys {
        let count = rng.pick(&[1, 2, 2, 16]);
        columns.extend([0x11, key as u8].into_iter().chain(vector(rng, count, samples)));
    }
    [&(site.len() as u32).to_le_bytes()[..], &(columns.len() as u32).to_le_bytes(), &site, &columns].concat()
}

fn records(rng: &mut Rng, count: u32, samples: usize) -> Vec<u8> {
    (0..count).flat_map(|position| record(rng, 100 * position, samples)).collect()
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn records_of_every_type_come_back_cut_or_damaged(seed: u64, count in 1..12u32, samples in 0..5usize) {
        let rng = &mut Rng(seed);
        let mut block = records(rng, count, samples);
        check_split(BCF, &block[rng.below(20)..]);
        if let Some(payload) = payload_as(BCF, &block, 5) {
            survives_damage(&payload, block.len(), 6);
        }
        rng.damage(&mut block);
        check_split(BCF, &block);
    }
}

#[test]
fn only_a_cut_record_is_left_as_it_is() {
    let block = records(&mut Rng(1), 40, 2);
    let streams = super::split(&block[5..], Context::default().level);
    assert_eq!(streams[1].bytes.len(), record(&mut Rng(1), 0, 2).len() - 5);
    assert_eq!(candidates(&block[5..]), [BCF]);
}
