//! Archives with parity, under seeded damage of each sort.

use std::io::Write;

use bwz::{Error, Listing, Options, Source};

use crate::common::{Printed, Sandbox, compress, log_text, noise};

fn options(percent: u8) -> Options {
    Options::new().level(1).block_size(100_000).threads(1).parity(percent)
}

/// An original, and its archive.
struct Sample {
    original: Vec<u8>,
    archive: Vec<u8>,
}

impl Sample {
    /// Noise is stored, which is quick, and gives an archive of about `len` bytes.
    fn new(seed: u64, len: usize, percent: u8) -> Self {
        let original = noise(seed, len);
        Self { archive: bwz::compress(&original, &options(percent)).unwrap(), original }
    }

    fn joined(samples: &[&Self]) -> Self {
        let join = |part: fn(&Self) -> &Vec<u8>| samples.iter().flat_map(|it| part(it)).copied().collect();
        Self { original: join(|it| &it.original), archive: join(|it| &it.archive) }
    }

    /// The archive with `removed` bytes at `at` replaced by `added` others.
    fn spliced(&self, at: usize, removed: usize, added: usize) -> Vec<u8> {
        let rest = self.archive.get(at + removed..).unwrap_or_default();
        [&self.archive[..at], &noise(!(at as u64), added), rest].concat()
    }

    #[track_caller]
    fn assert_mends(&self, damaged: Vec<u8>, what: &str) {
        let (saved, recovery) = recover(&damaged);
        assert!(recovery.is_complete() && saved == self.original, "{what}: {recovery:?}");
        assert_eq!(recovery.repaired, damaged != self.archive, "{what}");
        let mut repaired = Vec::new();
        let repair = bwz::repair(Source::seekable(damaged), &mut repaired, &options(0)).unwrap();
        assert!(repair.is_complete() && repaired == self.archive, "{what}: {repair:?}");
    }

    /// Checks that all the data comes back, but is not vouched for.
    #[track_caller]
    fn assert_doubted(&self, damaged: Vec<u8>, what: &str) {
        let (saved, recovery) = recover(&damaged);
        assert!(!recovery.is_complete() && saved == self.original, "{what}: {recovery:?}");
        let mut repaired = Vec::new();
        let repair = bwz::repair(Source::seekable(damaged), &mut repaired, &options(0)).unwrap();
        assert!(!repair.is_complete() && bwz::decompress(&repaired).is_ok_and(|it| it == saved), "{what}: {repair:?}");
    }
}

fn recover(damaged: &[u8]) -> (Vec<u8>, bwz::Recovery) {
    let mut saved = Vec::new();
    let recovery = bwz::recover(Source::seekable(damaged.to_vec()), &mut saved, &options(0)).unwrap();
    (saved, recovery)
}

/// `count` seeded numbers below `bound`.
fn draws(seed: u64, count: usize, bound: usize) -> Vec<usize> {
    noise(seed, 4 * count).as_chunks().0.iter().map(|&word| u32::from_le_bytes(word) as usize % bound).collect()
}

#[test]
fn a_burst_of_three_percent_is_mended_wherever_it_falls() {
    for (len, places) in [(0, 4), (1, 4), (700, 6), (25_000, 12), (300_000, 8), (1_000_000, 2)] {
        let sample = Sample::new(1, len, 5);
        let size = sample.archive.len();
        let burst = (size * 3).div_ceil(100);
        let ends = [0, len.saturating_sub(burst / 2), len.min(size - burst), size - burst];
        for at in draws(2, places, size - burst).into_iter().chain(ends) {
            sample.assert_mends(sample.spliced(at, burst, burst), &format!("{len}: noise at {at}"));
        }
        let mut zeroed = sample.archive.clone();
        zeroed[size - burst..].fill(0);
        sample.assert_mends(zeroed, &format!("{len}: zeros at the end"));
        sample.assert_mends(sample.archive[..size - burst].to_vec(), &format!("{len}: cut"));
        sample.assert_mends(sample.archive[burst..].to_vec(), &format!("{len}: cut at the start"));
        sample.assert_mends(sample.archive.clone(), &format!("{len}: intact"));
    }
}

#[test]
fn scattered_sectors_are_mended() {
    let sample = Sample::new(3, 1_000_000, 5);
    for (seed, (sector, count)) in (0..).zip([(512, 16), (4096, 7), (1, 16)].repeat(2)) {
        let mut damaged = sample.archive.clone();
        for at in draws(seed, count, damaged.len() / sector) {
            damaged[at * sector..][..sector].iter_mut().for_each(|byte| *byte = !*byte);
        }
        sample.assert_mends(damaged, &format!("seed {seed}"));
    }
}

#[test]
fn bytes_removed_or_inserted_are_mended() {
    let sample = Sample::new(4, 60_000, 5);
    let size = sample.archive.len();
    let ends = [1, 4, 9, 12, 40, 512, size - 100, size - 13, size - 12, size - 6, size - 1];
    for at in draws(5, 10, size).into_iter().chain(ends) {
        for (removed, added) in [(1, 0), (0, 1), (1000, 0), (0, 5000)] {
            let (damaged, what) = (sample.spliced(at, removed, added), format!("-{removed} +{added} at {at}"));
            // Outside the archive's own first and last heads, the bytes may be what is left of a neighbour.
            if added == 5000 && (at <= 12 || at >= size - 100) {
                sample.assert_doubted(damaged, &what);
            } else {
                sample.assert_mends(damaged, &what);
            }
        }
    }
    let sample = Sample::new(4, 500_000, 5);
    for seed in 0..6 {
        let mut damaged = sample.archive.clone();
        for (turn, at) in draws(seed, 5, damaged.len() - 1000).into_iter().enumerate() {
            drop(damaged.splice(at..at + turn % 2 * 300, noise(seed, (1 - turn % 2) * 700)));
        }
        sample.assert_mends(damaged, &format!("seed {seed}"));
    }
}

#[test]
fn bytes_outside_the_archive_are_left_out_and_reported_if_they_could_have_held_data() {
    let sample = Sample::new(6, 20_000, 5);
    for at in [0, sample.archive.len()] {
        sample.assert_mends(sample.spliced(at, 0, 20), "debris");
        let damaged = sample.spliced(at, 0, 500);
        let (saved, recovery) = recover(&damaged);
        assert!(saved == sample.original);
        assert_eq!(recovery.unexplained, Vec::from_iter(Some(at as u64..at as u64 + 500)));
        let mut repaired = Vec::new();
        assert!(!bwz::repair(Source::seekable(damaged), &mut repaired, &options(0)).unwrap().is_complete());
        assert!(repaired == sample.archive);
    }
}

#[test]
fn joined_archives_are_mended_each_by_its_own_parity() {
    let (one, other, plain) = (Sample::new(7, 40_000, 5), Sample::new(8, 30_000, 10), Sample::new(7, 40_000, 0));
    let padding = Sample { original: Vec::new(), archive: vec![0; 700] };
    let all = Sample::joined(&[&plain, &one, &one, &padding, &other, &plain]);
    let (first, len) = (plain.archive.len(), one.archive.len());
    let last_end = all.archive.len() - first;
    for at in [first, first + 20_000, first + len + 5, first + 2 * len + 710, last_end - 2000] {
        all.assert_mends(all.spliced(at, 600, 600), &format!("noise at {at}"));
    }
    for at in [first + 20_000, first + len + 5, first + 2 * len + 710, last_end - 2000] {
        all.assert_mends(all.spliced(at, 600, 0), &format!("-600 at {at}"));
    }
    // Whole archives may have been removed with these bytes, or overwritten by them.
    for at in [first, first + len - 300, last_end - 600] {
        all.assert_doubted(all.spliced(at, 600, 0), &format!("-600 at {at}"));
    }
    for at in [first + 3, first + len - 3, first + len + 20, first + 2 * len - 3, first + 2 * len + 703, last_end - 3] {
        all.assert_doubted(all.spliced(at, 0, 600), &format!("+600 at {at}"));
    }
    let different = Sample::joined(&[&one, &other]);
    different.assert_mends(different.spliced(len - 300, 600, 600), "noise across the join");
}

#[test]
fn a_joined_archive_that_is_lost_is_never_passed_over() {
    let one = Sample::new(9, 20_000, 5);
    for lost in [Sample::new(10, 300, 5), Sample::new(10, 300, 0), Sample::new(9, 20_000, 0), Sample::new(9, 20_000, 5)]
    {
        let all = Sample::joined(&[&one, &lost, &one]);
        let (start, len) = (one.archive.len(), lost.archive.len());
        for (from, to) in [(start, start + len), (start + 100, start + len + 100), (start - 100, start + len - 5)] {
            let (saved, recovery) = recover(&all.spliced(from, to - from, to - from));
            assert!(!recovery.is_complete(), "{from}..{to} of {len}");
            assert!(saved == one.original.repeat(2), "{from}..{to} of {len}");
        }
    }
}

#[test]
fn past_mending_the_same_blocks_are_saved_as_without_parity() {
    let (sample, plain) = (Sample::new(11, 600_000, 5), Sample::new(11, 600_000, 0));
    for (at, added) in [(0, 90_000), (150_000, 90_000), (250_000, 0), (505_000, 7)] {
        let damaged = sample.spliced(at, 90_000, added);
        let ((saved, recovery), (expected, without)) = (recover(&damaged), recover(&plain.spliced(at, 90_000, added)));
        assert!(saved == expected && !recovery.is_complete(), "at {at}");
        assert_eq!(recovery.losses, without.losses);
        let mut repaired = Vec::new();
        let repair = bwz::repair(Source::seekable(damaged), &mut repaired, &options(0)).unwrap();
        assert!(repair.has_parity && repair.fault.is_some() && repaired.is_empty());
    }
}

#[test]
fn the_size_grows_by_the_percentage_and_the_blocks_are_the_same() {
    let blocks = |archive: &[u8]| Listing::read(Source::seekable(archive.to_vec()), &options(0)).unwrap();
    for len in [1_000_000, 1_900_000] {
        let plain = Sample::new(12, len, 0).archive;
        for percent in [1, 5, 50] {
            let archive = Sample::new(12, len, percent).archive;
            let growth = (archive.len() - plain.len()) as f64 * 100.0 / plain.len() as f64 - f64::from(percent);
            assert!((0.0..=1.0).contains(&growth), "{len} at {percent}%: {growth} more");
            assert_eq!(blocks(&archive).blocks(), blocks(&plain).blocks());
            assert!(archive[..len] == plain[..len]);
        }
    }
    assert!(matches!(bwz::compress(b"", &options(51)), Err(Error::InvalidOption { .. })));
}

#[test]
fn a_long_stream_has_several_groups() {
    // At 50% a group is 8 MiB, so this has one of those and a last one of 9.
    let sample = Sample::new(13, 17 << 20, 50);
    let mut damaged = sample.spliced(7 << 20, 2 << 20, 100);
    damaged.truncate(damaged.len() - (1 << 20));
    let mut repaired = Vec::new();
    assert!(bwz::repair(Source::seekable(damaged), &mut repaired, &options(0)).unwrap().is_complete());
    assert!(repaired == sample.archive);
}

#[test]
fn the_threads_that_finish_the_parity_change_no_byte() {
    // At 50%, this is several panels wide.
    let sample = Sample::new(15, 3 << 20, 50);
    assert!(bwz::compress(&sample.original, &options(50).threads(3)).unwrap() == sample.archive);
}

#[test]
fn flushes_do_not_weaken_the_parity() {
    let original = log_text(14, 40_000);
    let mut encoder = bwz::Encoder::new(Vec::new(), &options(5)).unwrap();
    original.chunks(500).for_each(|piece| encoder.write_all(piece).and_then(|()| encoder.flush()).unwrap());
    let sample = Sample { archive: encoder.finish().unwrap(), original };
    let burst = sample.archive.len() * 3 / 100;
    for at in [0, 10 * burst, sample.archive.len() - burst] {
        sample.assert_mends(sample.spliced(at, burst, burst), &format!("at {at}"));
    }
}

#[test]
fn every_golden_archive_with_parity_is_mended() {
    for name in ["parity", "parity-groups"] {
        let archive = std::fs::read(format!("{}/tests/golden/{name}.bwz", env!("CARGO_MANIFEST_DIR"))).unwrap();
        let sample = Sample { original: bwz::decompress(&archive).unwrap(), archive };
        for at in (0..sample.archive.len() - 100).step_by(sample.archive.len() / 9).chain([sample.archive.len() - 300])
        {
            sample.assert_mends(sample.spliced(at, 100, 100), &format!("{name} at {at}"));
        }
    }
}

#[test]
fn the_commands_say_what_can_be_repaired_and_repair_it() {
    let (sandbox, original) = (Sandbox::new(), log_text(15, 200_000));
    let sample = Sample { archive: compress(&original, &["-1", "-b50K", "--parity"]), original };
    sandbox.write("whole.bwz", &sample.archive);
    assert!(sandbox.bwz(&["-l", "whole.bwz"]).assert().success().text().contains("% parity)"));
    let listed = sandbox.bwz(&["-l", "--json", "whole.bwz"]).assert().success().bytes();
    let parity_size = serde_json::from_slice::<serde_json::Value>(&listed).unwrap()[0]["parity_size"].as_u64();
    assert!(parity_size.is_some_and(|size| size > sample.archive.len() as u64 / 21));

    for at in [0, 5000] {
        sandbox.write("a.bwz", sample.spliced(at, 300, 300));
        for mode in ["-t", "-d"] {
            sandbox.bwz(&[mode, "a.bwz"]).assert().code(1).says(&["parity can repair it", "bwz recover"]);
        }
        sandbox.bwz(&["recover", "a.bwz", "-fo", "a.log"]).assert().success().says(&["repairs", "everything"]);
        assert!(sandbox.read("a.log") == sample.original);
        sandbox.sh("cat a.bwz | bwz recover - --archive -o - | cmp - whole.bwz").success();
    }

    sandbox.write("b.bwz", sample.spliced(100, 9000, 9000));
    sandbox.write("c.bwz", &compress(&sample.original, &["-1"])[..5000]);
    for (name, why) in [("b.bwz", "cannot repair all"), ("c.bwz", "no parity")] {
        sandbox.bwz(&["-t", name]).assert().code(1).says(&[why, "bwz recover"]);
        sandbox.bwz(&["recover", name, "--archive", "-o", "new.bwz"]).assert().code(1).says(&[why]);
        assert!(!sandbox.path("new.bwz").exists());
    }
    for value in ["0", "51", "2.5", "x", ""] {
        sandbox.bwz(&[&format!("--parity={value}"), "a.log"]).assert().code(2);
    }
}

#[test]
fn files_pipes_live_logs_and_packs_all_get_parity() {
    let sandbox = Sandbox::new();
    sandbox.write("tree/a", noise(16, 30_000));
    sandbox.write("tree/b", log_text(17, 30_000));
    let script = "bwz pack --parity=10 -o packed.bwz tree; bwz --parity=10% tree/a tree/b
        cat tree/a | bwz --parity=10 | cmp - tree/a.bwz; cat tree/b | bwz --parity --flush-every 0.1 >live.bwz";
    sandbox.sh(script).success();
    for name in ["packed.bwz", "tree/b.bwz", "live.bwz"] {
        let archive = sandbox.read(name);
        let sample = Sample { original: bwz::decompress(&archive).unwrap(), archive };
        let parity_len = Listing::read(Source::seekable(sample.archive.clone()), &options(0)).unwrap().parity_len();
        // The member table is just before the parity.
        let at = sample.archive.len() - parity_len as usize - 300;
        sample.assert_mends(sample.spliced(at, 150, 150), name);
    }
    assert_eq!(sandbox.bwz(&["ls", "packed.bwz"]).assert().success().text(), "tree/\ntree/a\ntree/b\n");
}
