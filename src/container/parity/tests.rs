//! The arithmetic, the plan, and streams of many groups, which a small shape makes short.

use reed_solomon_simd::engine::DefaultEngine;
use reed_solomon_simd::rate::{HighRateEncoder, RateEncoder};

use super::code::{Sum, solve};
use super::layout::{Layout, Portion, Portions, Shape};
use super::plan::{self, LONG_SHAPE};
use super::rolling::Rolling;
use super::{Mended, Protector};
use crate::container::{Packed, Writer};
use crate::options::Options;
use crate::source::ReadAt;
use crate::testing::Rng;

const SMALL: Shape = Shape { shard_len: 64, width: 16 };

fn layout(start: u64, len: u64) -> Layout {
    let portions = Portions { sections: 8, shards_each: 2, share_len: 64 };
    Layout { start, len, lag: 0, shape: SMALL, portions, crc: 1, previous_crc: 2 }
}

fn parity_of(start: u64, data: &[u8]) -> Vec<u8> {
    let mut sum = Sum::new(SMALL);
    sum.add(start, data, 1);
    sum.finish(SMALL.width, 1)
}

/// A stream whose groups are 4 KiB.
fn many_groups(original: &[u8], block_len: usize) -> Vec<u8> {
    let mut writer = Writer::new(Vec::new());
    writer.protector = Some(Protector::with_shape(12, SMALL));
    for block in original.chunks(block_len) {
        let packed = Some(Packed::of(block));
        writer.block(&packed.unwrap()).unwrap();
    }
    writer.finish().unwrap();
    writer.output
}

fn mend(damaged: &[u8]) -> Vec<u8> {
    let archive = Mended::of(damaged, &mut Options::new().ledger().reservation()).unwrap().archive;
    super::patchwork::read(&archive, 0..archive.size().unwrap()).unwrap()
}

#[test]
fn a_sum_of_stripes_is_what_the_crates_encoder_gives() {
    for shards in [1, 15, 16, 17, 100] {
        let data = Rng(1).bytes(shards * 64);
        let mut encoder = HighRateEncoder::new(shards, SMALL.width, 64, DefaultEngine::new(), None).unwrap();
        data.chunks(64).for_each(|shard| encoder.add_original_shard(shard).unwrap());
        assert_eq!(parity_of(0, &data), encoder.encode().unwrap().recovery_iter().collect::<Vec<_>>().concat());
    }
}

#[test]
fn shards_are_solved_for_where_the_slots_wrap_round() {
    let layout = layout((SMALL.slots() as u64 - 16) * 64, 48 * 64);
    let (lost, shards) = ([0, 15, 16, 47], Rng(2).bytes(4 * 64));
    let mut data = vec![0; 48 * 64];
    lost.iter().zip(shards.chunks(64)).for_each(|(index, shard)| data[index * 64..][..64].copy_from_slice(shard));
    let parity = parity_of(layout.start, &data);
    let syndromes: Vec<_> = parity.chunks(64).enumerate().skip(3).step_by(4).collect();
    assert_eq!(solve(&layout, &lost, &syndromes), Some(shards));
    assert_eq!(solve(&layout, &lost, &syndromes[1..]), None);
}

#[test]
fn a_rolled_checksum_is_that_of_its_window() {
    let (bytes, rolling) = (Rng(3).bytes(400), Rolling::new(128));
    for window in bytes.windows(129) {
        assert_eq!(
            rolling.slide(crc32fast::hash(&window[..128]), window[0], window[128]),
            crc32fast::hash(&window[1..])
        );
    }
}

#[test]
fn every_plan_is_a_valid_layout_of_the_promised_size() {
    for percent in 1..=Options::MAX_PARITY {
        let group_len = plan::stripes_per_group(LONG_SHAPE, percent) * LONG_SHAPE.stripe_len() as u64;
        let lens = std::iter::successors(Some(9), |len| Some(len + len / 7)).take_while(|&len| len < 2 * group_len);
        let last_groups = lens.chain([1_000_000, 2 * group_len]).map(|len| (len, true));
        for (len, is_last) in last_groups.chain([(group_len, false)]) {
            let is_short = is_last && len <= LONG_SHAPE.stripe_len() as u64;
            let shape = if is_short { plan::short_shape(len, percent) } else { LONG_SHAPE };
            let portions = plan::portions(len, shape.shard_len, percent, is_last);
            let layout = Layout { shape, portions, ..layout(0, len) };
            let (share, shards) = (vec![0; portions.share_len], vec![0; portions.shards_each * shape.shard_len]);
            let body = layout.body(&Portion { number: 0, share: &share, shards: &shards });
            assert!(Layout::parse(&body).is_some_and(|parsed| parsed.0 == layout), "{layout:?}");

            // A head takes 18 bytes, and an entry 7.
            let added = (portions.sections * (body.len() + 25)) as f64;
            let excess = 100.0 * added / (len as f64 - if is_last { 0.0 } else { added }) - f64::from(percent);
            assert!(len < 1_000_000 || (0.0..=1.0).contains(&excess), "{excess} over {percent}%: {layout:?}");
        }
    }
}

#[test]
fn a_layout_past_any_limit_is_ignored() {
    let good = layout(1024, 5000);
    let Layout { portions, .. } = good;
    let is_read = |layout: Layout, number| {
        let share = vec![0; layout.portions.share_len];
        let shards = vec![0; layout.portions.shards_each * layout.shape.shard_len];
        Layout::parse(&layout.body(&Portion { number, share: &share, shards: &shards })).is_some()
    };
    assert!(is_read(good, 7) && !is_read(good, 8));
    for bad in [
        layout(64, 5000),
        layout(1 << 60, 5000),
        layout(0, 0),
        layout(0, 129 * 64),
        Layout { portions: Portions { share_len: 1 << 18, ..portions }, ..layout(0, 65_521 * 64) },
        Layout { portions: Portions { share_len: 1 << 20, ..portions }, ..good },
        Layout { portions: Portions { shards_each: 3, ..portions }, ..good },
        Layout { shape: Shape { shard_len: 192, width: 16 }, ..layout(0, 5000) },
        Layout { shape: Shape { shard_len: 64, width: 24 }, ..layout(0, 5000) },
        Layout { shape: Shape { shard_len: 1 << 16, width: 512 }, ..layout(0, 5000) },
    ] {
        assert!(!is_read(bad, 0), "{bad:?}");
    }
}

#[test]
fn damage_to_any_of_many_groups_is_mended() {
    let mut rng = Rng(4);
    // The longer blocks hold several groups each, whose parity has to wait.
    for (len, block_len) in [(8192 - 40, 9000), (8300, 1000), (30_000, 700), (30_000, 14_000)] {
        let archive = many_groups(&rng.bytes(len), block_len);
        assert_eq!(mend(&archive), archive);
        for _ in 0..25 {
            let (at, (removed, added)) =
                (1 + rng.below(archive.len() - 201), rng.pick(&[(200, 200), (200, 0), (0, 200)]));
            let mut damaged = archive.clone();
            drop(damaged.splice(at..at + removed, rng.bytes(added)));
            assert!(mend(&damaged) == archive, "-{removed} +{added} at {at} of {len} in blocks of {block_len}");
        }
    }
}

#[test]
fn a_group_past_mending_is_left_as_it_is_and_the_others_are_mended() {
    let mut expected = many_groups(&Rng(5).bytes(30_000), 700);
    expected[5000..7000].fill(1);
    let mut damaged = expected.clone();
    for at in [100, 4000, 14_000, 29_000] {
        damaged[at] ^= 1;
    }
    assert!(mend(&damaged) == expected);
}
