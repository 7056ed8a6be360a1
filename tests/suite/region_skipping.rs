//! Summaries change only which blocks `--region` reads, and many regions give what each does alone.

use std::io::{self, Cursor};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use bwz::search::{Region, Regions};
use bwz::{Options, ReadAt, Source};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed, TestRunner};

use crate::common::noise;

/// Release 1.1.0 made these, with `-b 1500`.
const RETIRED: [&[u8]; 5] = [
    include_bytes!("../regions-1.1.0/long-variants.vcf.bwz"),
    include_bytes!("../regions-1.1.0/misjudged.bed.bwz"),
    include_bytes!("../regions-1.1.0/joined-with-marks.bed.bwz"),
    include_bytes!("../regions-1.1.0/contigs.fa.bwz"),
    include_bytes!("../regions-1.1.0/long-reads.bam.bwz"),
];

const SEQUENCES: u32 = 12;

fn options() -> Options {
    Options::new().level(1).threads(1)
}

fn runner(cases: u32) -> TestRunner {
    TestRunner::new(Config { cases, rng_seed: RngSeed::Fixed(28), failure_persistence: None, ..Config::default() })
}

fn regions() -> impl Strategy<Value = Vec<Region>> {
    let region = (0..SEQUENCES, 1..4000u32, prop_oneof![0..30u32, 0..2000u32], 0..30).prop_map(|it| match it {
        (_, _, _, 0) => ".".into(),
        (name, _, _, 1) => format!("c{name}"),
        (name, start, len, _) => format!("c{name}:{start}-{}", start + len),
    });
    vec(region.prop_map(|text: String| text.parse().unwrap()), 1..5)
}

/// What a query prints, and whether it succeeds.
fn answer(query: &Regions, source: Source) -> (String, bool) {
    let mut text = Vec::new();
    let is_ok = query.copy(source, &mut text, &options()).is_ok();
    (text.escape_ascii().to_string(), is_ok)
}

fn skipping_agrees_with_scanning(archive: &[u8], regions: &[Region], merge: bool, header: bool) {
    let scan = |query: &Regions| answer(query, Source::stream(Cursor::new(archive.to_vec())));
    let query = Regions::new(regions.to_vec()).merge(merge).header(header);
    let skipped = answer(&query, Source::seekable(archive.to_vec()));
    assert_eq!(skipped, scan(&query));
    if !merge && !header {
        assert_eq!(skipped.0, regions.iter().map(|it| scan(&Regions::new([it.clone()])).0).collect::<String>());
    }
}

fn bam_header() -> Vec<u8> {
    let mut bytes = [*b"BAM\x01", [0; 4], SEQUENCES.to_le_bytes()].concat();
    for name in (0..SEQUENCES).map(|number| format!("c{number}\0")) {
        bytes.extend([&(name.len() as u32).to_le_bytes(), name.as_bytes(), &[0, 0, b'\n', 64]].concat());
    }
    bytes
}

/// A read of `len` bases, which is even, whose CIGAR has `steps` operations.
fn bam_record(sequence: u32, start: u32, len: u32, steps: u32, tags: &[u8]) -> Vec<u8> {
    let head = [sequence, start, 2, steps, len, u32::MAX, u32::MAX, 0].map(u32::to_le_bytes).concat();
    let cigar = ((len / steps) << 4).to_le_bytes().repeat(steps as usize);
    let luck = noise(start.into(), len as usize / 2);
    let bases: Vec<u8> = luck.iter().map(|luck| 16 << (luck % 4) | 1 << (luck / 64)).collect();
    let body = [&head, &b"r\0"[..], &cigar, &bases, &vec![30; len as usize], tags].concat();
    [&(body.len() as u32).to_le_bytes()[..], &body].concat()
}

/// A file in one of five formats, with a record for each sequence, position, length and random byte.
fn file(format: u8, records: &[(u32, u32, u32, u8)]) -> Vec<u8> {
    let record = |&(name, start, len, luck): &(u32, u32, u32, u8)| match (format, luck) {
        (0 | 1, 0) => b"chrom\tstart\tend\n".to_vec(),
        (0, 1) => format!("\u{FEFF}c{name}\t{start}\t{}\r\n", start / 2).into(),
        (0, 2..30) => format!("c{name}\t{start}\t{}\tA\tT\t.\t.\t.\n", start + len).into(),
        (0, _) => format!("c{name}\t{start}\t{}\t{}\n", start + len, "x".repeat(len as usize / 4)).into(),
        (1, 1..60) => format!("c{name}\t{start}\t.\tA\t<DEL>\t.\t.\tSVLEN={len}\n").into(),
        (1, _) => format!("c{name}\t{start}\t.\tA\t<*>\t.\t.\t.\tLEN\t{len}\n").into(),
        (2, _) => format!("r\t{}\tc{name}\t{start}\t9\t{len}M\t*\t0\t0\t*\t*\n", luck & 4).into(),
        (3, 0..20) => format!("\n>c{name} {}\n", "x".repeat(len as usize / 4)).into(),
        (3, _) => [&b"ACGTTGA".repeat(len as usize / 7)[..], if luck % 8 == 0 { b"" } else { b"\n" }].concat(),
        // A tag holds what looks like records, which must not be taken for the start of a block's.
        (_, 0..10) => {
            let inner = bam_record(0, 7, 200, 1, b"").repeat(9);
            bam_record(name, start, 20, 1, &[&b"XBBC"[..], &(inner.len() as u32).to_le_bytes(), &inner].concat())
        }
        _ => bam_record(name, start, 2 * len, 1 + len / 8 * u32::from(luck % 2), b""),
    };
    let header = match format {
        3 => b">c3\n".to_vec(),
        4 => bam_header(),
        _ => b"#note\n".to_vec(),
    };
    header.into_iter().chain(records.iter().flat_map(record)).collect()
}

#[test]
fn todays_summaries_hide_nothing() {
    let record = (0..SEQUENCES, 1..4000u32, prop_oneof![30 => 1..90u32, 1 => 1..3000u32], any::<u8>());
    let queries = vec((regions(), any::<bool>(), prop::bool::weighted(0.2)), 4);
    let cases = (0..5u8, vec(record, 0..400), prop::bool::weighted(0.8), 520..5000usize, queries);
    let outcome = runner(120).run(&cases, |(format, mut records, is_sorted, block_size, queries)| {
        if is_sorted {
            records.sort();
        }
        let archive = bwz::compress(&file(format, &records), &options().block_size(block_size)).unwrap();
        for (regions, merge, header) in queries {
            skipping_agrees_with_scanning(&archive, &regions, merge, header);
        }
        Ok(())
    });
    outcome.unwrap();
}

#[test]
fn the_summaries_of_1_1_0_hide_nothing() {
    let cases = (0..RETIRED.len(), regions(), any::<bool>(), prop::bool::weighted(0.2));
    let outcome = runner(300).run(&cases, |(archive, regions, merge, header)| {
        skipping_agrees_with_scanning(RETIRED[archive], &regions, merge, header);
        Ok(())
    });
    outcome.unwrap();
}

struct Counting(Vec<u8>, Arc<AtomicU64>);

impl ReadAt for Counting {
    fn read_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
        self.0.read_at(buffer, offset).inspect(|&len| _ = self.1.fetch_add(len as u64, Ordering::Relaxed))
    }

    fn size(&self) -> io::Result<u64> {
        self.0.size()
    }
}

/// How many lines the regions have, and how many bytes of the archive are read for them.
fn cost(archive: &[u8], regions: impl IntoIterator<Item = String>) -> (usize, u64) {
    let (read, mut text) = (Arc::new(AtomicU64::new(0)), Vec::new());
    let source = Source::seekable(Counting(archive.to_vec(), Arc::clone(&read)));
    Regions::new(regions.into_iter().map(|text| text.parse().unwrap())).copy(source, &mut text, &options()).unwrap();
    (text.iter().filter(|&&byte| byte == b'\n').count(), read.load(Ordering::Relaxed))
}

#[test]
fn many_regions_of_one_block_read_it_once() {
    let text: String = (0..20_000).map(|at| format!("c\t{}\t{}\n", 10 * at, 10 * at + 5)).collect();
    let archive = bwz::compress(text.as_bytes(), &options().block_size(50_000)).unwrap();
    let (one, thirty) =
        (cost(&archive, ["c:1-1".into()]), cost(&archive, (0..30).rev().map(|at| format!("c:{at}1-{at}1"))));
    assert_eq!((one.0, thirty), (1, (30, one.1)));
}

#[test]
fn reads_longer_than_a_block_cost_only_their_own_blocks() {
    let read = |at: u32| bam_record(0, 100_000 * at, if at % 50 == 5 { 60_000 } else { 3000 }, 1, b"");
    let bam: Vec<u8> = bam_header().into_iter().chain((0..600).flat_map(read)).collect();
    let archive = bwz::compress(&bam, &options().block_size(32 << 10)).unwrap();
    let after_header = bwz::Reader::new(&archive).unwrap().blocks()[1];
    let mut holed = archive.clone();
    holed[(after_header.compressed_offset + after_header.compressed_len - 1) as usize] ^= 1;
    assert_eq!(cost(&holed, ["c0:59900001".into()]).0, 1);
    for region in ["c0:59900001-59900002", "c0:30559000-30559001"] {
        let (lines, read) = cost(&archive, [region.into()]);
        assert!(lines == 1 && read < archive.len() as u64 / 5, "{lines} lines for {read} of {}", archive.len());
    }
}

#[test]
fn output_that_waits_for_its_turn_may_exceed_the_memory() {
    let text: String = (0..40_000).map(|at| format!("c{}\t{at}\t{}\n", at % 2, at + 1)).collect();
    let of = |name: &str| text.split_inclusive('\n').filter(|line| line.starts_with(name)).collect::<String>();
    let archive = bwz::compress(text.as_bytes(), &options().block_size(20_000)).unwrap();
    let (query, mut found) = (Regions::new(["c1", "c0"].repeat(25).iter().map(|it| it.parse().unwrap())), Vec::new());
    query.copy(Source::seekable(archive), &mut found, &options().memory(16 << 20)).unwrap();
    assert!(found == (of("c1") + &of("c0")).repeat(25).as_bytes());
}
