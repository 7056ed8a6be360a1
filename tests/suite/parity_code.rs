//! The parity of an archive, computed again from nothing but `docs/format/parity.md`.

use bwz::Options;

use crate::common::noise;

const BASIS: [u32; 16] = [
    0x0001, 0xACCA, 0x3C0E, 0x163E, 0xC582, 0xED2E, 0x914C, 0x4012, 0x6C98, 0x10D8, 0x6A72, 0xB900, 0xFDB8, 0xFB34,
    0xFF38, 0x991E,
];

/// The field element that a symbol, or the number of a point, stands for.
fn element(number: usize) -> u32 {
    (0..16).filter(|bit| number >> bit & 1 == 1).fold(0, |sum, bit| sum ^ BASIS[bit])
}

fn multiply(a: u32, b: u32) -> u32 {
    (0..16).rev().fold(0, |product, bit| (product << 1) ^ ((product >> 15) * 0x1002D) ^ ((b >> bit & 1) * a))
}

/// Every element but 0 has `a^65535 = 1`, so this is `a^65534`.
fn inverse(a: u32) -> u32 {
    (0..15).fold(1, |power, _| multiply(multiply(power, a), multiply(power, a)))
}

fn elements(shard: &[u8]) -> Vec<u32> {
    let symbol = |unit: &[u8], at: usize| element(usize::from(unit[at]) + 256 * usize::from(unit[at + 32]));
    shard.chunks(64).flat_map(|unit| (0..32).map(move |at| symbol(unit, at))).collect()
}

/// The shard at point `target` of the code of `width`, from the shards at other points.
fn coded_shard(width: usize, target: usize, shards: &[(usize, &[u8])]) -> Vec<u32> {
    let product = |points: &mut dyn Iterator<Item = usize>| points.map(element).fold(1, multiply);
    let mut sum = vec![0; shards[0].1.len() / 2];
    for &(point, shard) in shards {
        let numerator = product(&mut (0..width).map(|other| point ^ target ^ other));
        let factor = multiply(numerator, inverse(multiply(element(point ^ target), product(&mut (1..width)))));
        sum.iter_mut().zip(elements(shard)).for_each(|(sum, value)| *sum ^= multiply(factor, value));
    }
    sum
}

fn varint(bytes: &mut &[u8]) -> usize {
    let len = 1 + bytes.iter().position(|&byte| byte < 128).unwrap();
    bytes.split_off(..len).unwrap().iter().rev().fold(0, |number, &byte| number << 7 | usize::from(byte & 127))
}

/// Checks every parity section of an archive of one stream, and gives their number.
fn check_sections(archive: &[u8]) -> usize {
    let heads = memchr::memmem::find_iter(archive, b"\x89BWp");
    let check = |head: &usize| {
        let mut body = &archive[head + 6 + usize::from(archive[head + 4]) + 4..];
        let [scheme, start, len, _, units, width, n, each, share_units] = [0; 9].map(|_| varint(&mut body));
        let (shard_len, share_len, number) =
            (64 * units, 64 * share_units, usize::from(body[8]) + 256 * usize::from(body[9]));
        let (share, recovery) = body[10..].split_at(share_len);
        assert_eq!(scheme, 0);

        let padded =
            |bytes: &[u8], unit: usize| [bytes, &vec![0; bytes.len().next_multiple_of(unit) - bytes.len()]].concat();
        let data = padded(&archive[start..][..len], shard_len);
        let points = (start / shard_len..).map(|index| width + index % (65536 - width));
        let shards: Vec<_> = points.zip(data.chunks(shard_len)).collect();
        for (at, stored) in recovery.chunks(shard_len).take(each).enumerate() {
            assert_eq!(elements(stored), coded_shard(width, number * each + at, &shards));
        }

        let checksums = archive[start..][..len].chunks(shard_len).flat_map(|it| crc32fast::hash(it).to_le_bytes());
        let table = padded(&checksums.collect::<Vec<_>>(), share_len);
        let width = (table.len() / share_len).next_power_of_two();
        let (first, target) = if n <= width { (width, number) } else { (0, width + number) };
        let pieces: Vec<_> = (first..).zip(table.chunks(share_len)).collect();
        assert_eq!(elements(share), coded_shard(width, target, &pieces));
    };
    heads.inspect(check).count()
}

#[test]
fn the_page_gives_the_parity_that_bwz_writes() {
    for (len, percent) in [(0, 5), (3000, 1), (9000, 20)] {
        assert!(check_sections(&bwz::compress(&noise(1, len), &Options::new().parity(percent)).unwrap()) >= 4);
    }
    for name in ["parity", "parity-groups"] {
        let archive = std::fs::read(format!("{}/tests/golden/{name}.bwz", env!("CARGO_MANIFEST_DIR"))).unwrap();
        assert!(check_sections(&archive) >= 4, "{name}");
    }
}
