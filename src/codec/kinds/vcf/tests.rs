use proptest::prelude::*;

use super::KIND;
use crate::codec::context::Context;
use crate::codec::kind_name;
use crate::codec::kinds::testing::check_split;
use crate::codec::registry::candidates;
use crate::codec::testing::{payload_as, round_trip, survives_damage};
use crate::testing::sequences::vcf;
use crate::testing::{Rng, seeded};
use crate::wire::bytes::Cursor;

/// The bytes of the block's sites, which hold whatever could not be taken out as samples.
fn sites_len(block: &[u8]) -> usize {
    let streams = KIND.split(block, Context::default()).unwrap();
    Cursor(&streams[0].bytes).size(usize::MAX).unwrap()
}

fn check(block: &[u8], level: u8) {
    assert!(check_split(KIND, block));
    survives_damage(&payload_as(KIND, block, level).unwrap(), block.len(), 6);
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn any_calls_come_back(seed: u64, rows in 1..12usize, samples in 1..70usize, variety in 1..=14usize) {
        let calls = ["0|0", "0|1", "1|1", "9|2", "0/1", "./.", ".|1", "0", ".", "12/99", "1", "0/1/1", "100|0", "01|1"];
        let mut rng = Rng(seed);
        let block = vcf(rows, samples, "GT", |_, _| rng.pick(&calls[..variety]).into());
        check(&block, 5);
        // Rows of several widths.
        check(&[&block[..], &vcf(2, 3, "GT", |_, _| "0/1".into()), &block[..block.len() - 2]].concat(), 5);
    }

    #[test]
    fn any_cells_come_back(seed: u64, rows in 1..12usize, samples in 1..30usize, level in 1..=5u8) {
        let pieces = ["0", "0", "1", "7", "25", "8191", "99999999", "00", ".", ".", ":", ":", ",", "-", "e", "/", "\r"];
        let mut rng = Rng(seed);
        let cell = |_, _| (0..rng.below(9)).map(|_| rng.pick(&pieces)).collect();
        check(&vcf(rows, samples, ["GT:AD:GL", "DS"][rows % 2], cell), level);
    }
}

#[test]
fn odd_calls_and_gvcf_blocks_are_all_taken_out() {
    let mut rng = Rng(1);
    let cells: [(&str, &[&str]); 3] = [
        ("GT", &["0|1", "0/1", "./.", "1", ".", "14|2"]),
        ("GT", &["0/0/1", "0/1/1/2"]),
        ("GT:DP:GQ:MIN_DP:PL", &["0/0:31:90:30:0,90,1350", "0:4:12", "."]),
    ];
    for (format, cells) in cells {
        let block = vcf(20, 40, format, |_, _| rng.pick(cells).into());
        assert_eq!(candidates(&block), [KIND]);
        assert!(sites_len(&block) < 20 * 60);
        check(&block, 5);
    }
}

#[test]
fn haplotypes_that_share_ancestors_cost_a_few_bytes_a_row() {
    let mut rng = Rng(2);
    let ancestors: Vec<Vec<u8>> = (0..8).map(|_| rng.bytes(400)).collect();
    let descent: Vec<usize> = (0..1000).map(|_| rng.below(8)).collect();
    let allele = |row: usize, haplotype: usize| ancestors[descent[haplotype]][row] % 2;
    let block =
        vcf(400, 500, "GT", |row, sample| format!("{}|{}", allele(row, 2 * sample), allele(row, 2 * sample + 1)));
    let payload = round_trip(&block, 5);
    assert_eq!(kind_name(payload[0]), "vcf");
    assert!(payload.len() < 400 * 10, "{}", payload.len());
}

#[test]
fn zeros_and_sums_go_to_the_shape_and_leave_three_numbers() {
    let block = vcf(1, 1, "GT:AD:DP:GQ:PL", |_, _| "0/0:22,0:22:60:0,60,651".into());
    let streams = KIND.split(&block, Context::default()).unwrap();
    assert_eq!(*streams[3].bytes, *b"0/0:\x01\x04\0,0:\x02:\x01\x0C\0:0,\x02,\x01\x12\0\0");
    assert_eq!(*streams[4].bytes, [2, 1, 0, 22, 60, 0x8B, 5]);
}

#[test]
fn a_block_within_one_row_is_recognised() {
    let mut rng = Rng(4);
    let block = vcf(1, 20_000, "GT", |_, _| rng.pick(&["0|0", "0|0", "0|1"]).into());
    assert_eq!(candidates(&block[1001..70_000]), [KIND]);
    assert!(sites_len(&block[1001..70_000]) < 100);
    check(&block[1001..70_000], 5);
}
