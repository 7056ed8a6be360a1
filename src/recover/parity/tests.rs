//! The decoder's arithmetic, and streams of many groups, which a small code makes short.

use super::Mended;
use super::rolling::Rolling;
use super::solve::solve;
use crate::container::parity::Protector;
use crate::container::parity::code::StripeSum;
use crate::container::parity::layout::{Layout, SectionSizes, Shape};
use crate::container::{Packed, Writer};
use crate::options::Options;
use crate::os::sync::Helpers;
use crate::source::ReadAt;
use crate::testing::Rng;

const SMALL: Shape = Shape { shard_len: 64, width: 16 };

/// A stream whose groups are 4 KiB.
fn many_groups(original: &[u8], block_len: usize) -> Vec<u8> {
    let mut writer = Writer::new(Vec::new());
    writer.protector = Some(Protector::with_shape(12, SMALL));
    for block in original.chunks(block_len) {
        writer.block(&Packed::of(block)).unwrap();
    }
    writer.finish().unwrap();
    writer.output
}

fn mend(damaged: &[u8]) -> Vec<u8> {
    let archive = Mended::of(damaged, &mut Options::new().ledger().reservation()).unwrap().archive;
    super::patchwork::read(&archive, 0..archive.size().unwrap()).unwrap()
}

#[test]
fn shards_are_solved_for_where_the_slots_wrap_round() {
    let (start, sizes) =
        ((SMALL.slots() as u64 - 16) * 64, SectionSizes { sections: 8, shards_each: 2, share_len: 64 });
    let layout = Layout { start, len: 48 * 64, lag: 0, shape: SMALL, sizes, crc: 1, previous_crc: 2 };
    let (lost, shards) = ([0, 15, 16, 47], Rng(2).bytes(4 * 64));
    let mut data = vec![0; 48 * 64];
    lost.iter().zip(shards.chunks(64)).for_each(|(index, shard)| data[index * 64..][..64].copy_from_slice(shard));
    let mut sum = StripeSum::new(SMALL);
    sum.add(start, &data, &Helpers::default());
    let parity = sum.finish(SMALL.width, &Helpers::default());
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
