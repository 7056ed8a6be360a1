//! The encoder's arithmetic, its choice of sizes, and the limits of a layout.

use reed_solomon_simd::engine::DefaultEngine;
use reed_solomon_simd::rate::{HighRateEncoder, RateEncoder};

use super::code::StripeSum;
use super::layout::{Layout, SectionContents, SectionSizes, Shape};
use super::plan::{self, LONG_SHAPE};
use crate::options::Options;
use crate::os::sync::Helpers;
use crate::testing::Rng;

const SMALL: Shape = Shape { shard_len: 64, width: 16 };

fn layout(start: u64, len: u64) -> Layout {
    let sizes = SectionSizes { sections: 8, shards_each: 2, share_len: 64 };
    Layout { start, len, lag: 0, shape: SMALL, sizes, crc: 1, previous_crc: 2 }
}

#[test]
fn a_sum_of_stripes_is_what_the_crates_encoder_gives() {
    for shards in [1, 15, 16, 17, 100] {
        let data = Rng(1).bytes(shards * 64);
        let mut encoder = HighRateEncoder::new(shards, SMALL.width, 64, DefaultEngine::new(), None).unwrap();
        data.chunks(64).for_each(|shard| encoder.add_original_shard(shard).unwrap());
        let mut sum = StripeSum::new(SMALL);
        sum.add(0, &data, &Helpers::default());
        assert_eq!(
            sum.finish(SMALL.width, &Helpers::default()),
            encoder.encode().unwrap().recovery_iter().collect::<Vec<_>>().concat()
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
            let sizes = plan::section_sizes(len, shape.shard_len, percent, is_last);
            let layout = Layout { shape, sizes, ..layout(0, len) };
            let (share, shards) = (vec![0; sizes.share_len], vec![0; sizes.shards_each * shape.shard_len]);
            let body = layout.body(&SectionContents { number: 0, share: &share, shards: &shards });
            assert!(Layout::parse(&body).is_some_and(|parsed| parsed.0 == layout), "{layout:?}");

            // A head takes 18 bytes, and an entry 7.
            let added = (sizes.sections * (body.len() + 25)) as f64;
            let excess = 100.0 * added / (len as f64 - if is_last { 0.0 } else { added }) - f64::from(percent);
            assert!(len < 1_000_000 || (0.0..=1.0).contains(&excess), "{excess} over {percent}%: {layout:?}");
        }
    }
}

#[test]
fn a_layout_past_any_limit_is_ignored() {
    let good = layout(1024, 5000);
    let Layout { sizes, .. } = good;
    let is_read = |layout: Layout, number| {
        let share = vec![0; layout.sizes.share_len];
        let shards = vec![0; layout.sizes.shards_each * layout.shape.shard_len];
        Layout::parse(&layout.body(&SectionContents { number, share: &share, shards: &shards })).is_some()
    };
    assert!(is_read(good, 7) && !is_read(good, 8));
    for bad in [
        layout(64, 5000),
        layout(1 << 60, 5000),
        layout(0, 0),
        layout(0, 129 * 64),
        Layout { sizes: SectionSizes { share_len: 1 << 18, ..sizes }, ..layout(0, 65_521 * 64) },
        Layout { sizes: SectionSizes { share_len: 1 << 20, ..sizes }, ..good },
        Layout { sizes: SectionSizes { shards_each: 3, ..sizes }, ..good },
        Layout { shape: Shape { shard_len: 192, width: 16 }, ..layout(0, 5000) },
        Layout { shape: Shape { shard_len: 64, width: 24 }, ..layout(0, 5000) },
        Layout { shape: Shape { shard_len: 1 << 16, width: 512 }, ..layout(0, 5000) },
    ] {
        assert!(!is_read(bad, 0), "{bad:?}");
    }
}
