//! Damage to joined archives: `recover` and `repair` vouch for their output only if it is exactly the original.

use std::ops::Range;

use bwz::{Options, Source};

use crate::common::{Printed, Sandbox, noise};

fn options(parity: u8) -> Options {
    Options::new().level(1).block_size(1500).threads(1).parity(parity)
}

/// Seeded choices.
struct Dice(u64);

impl Dice {
    fn below(&mut self, bound: usize) -> usize {
        self.0 += 1;
        u32::from_le_bytes(noise(self.0, 4).try_into().unwrap()) as usize % bound
    }
}

/// Originals and their archives, with and without parity. Those with the same seed begin alike.
fn samples(seeds: &[u64]) -> Vec<(Vec<u8>, Vec<u8>)> {
    let mut samples = Vec::new();
    for &seed in seeds {
        for (len, parity) in [(20, 0), (20, 5), (3000, 0), (3000, 30), (6000, 0), (6000, 10)] {
            let original = noise(seed, 6000)[..len].to_vec();
            samples.push((original.clone(), bwz::compress(&original, &options(parity)).unwrap()));
        }
    }
    samples
}

#[derive(Default)]
struct Join {
    original: Vec<u8>,
    archive: Vec<u8>,
    /// Where each archive is.
    places: Vec<Range<usize>>,
}

impl Join {
    fn add(&mut self, (original, archive): &(Vec<u8>, Vec<u8>), padding: usize) {
        self.original.extend(original);
        self.places.push(self.archive.len()..self.archive.len() + archive.len());
        self.archive.extend(archive.iter().chain(&vec![0; padding]));
    }

    /// A place inside an archive, at least `margin` bytes from its ends, and most often near one.
    fn place(&self, dice: &mut Dice, margin: usize) -> usize {
        let archive = &self.places[dice.below(self.places.len())];
        let reach = [12, 60, 400, usize::MAX][dice.below(4)].min(archive.len() - 2 * margin);
        let depth = margin + dice.below(reach);
        [archive.start + depth, archive.end - depth][dice.below(2)]
    }

    /// Whether the recovery of `damaged` was called complete, which it may be only if it is exact.
    #[track_caller]
    fn is_vouched_for(&self, damaged: Vec<u8>, what: &str) -> bool {
        let (mut saved, mut repaired) = (Vec::new(), Vec::new());
        let Ok(recovery) = bwz::recover(Source::seekable(damaged.clone()), &mut saved, &options(0)) else {
            return false;
        };
        assert!(!recovery.is_complete() || saved == self.original, "{what} of {:?}: {recovery:?}", self.places);
        if recovery.repaired && saved != self.original {
            let repair = bwz::repair(Source::seekable(damaged), &mut repaired, &options(0)).unwrap();
            assert!(!repair.is_complete(), "{what} of {:?}: {repair:?}", self.places);
        }
        recovery.is_complete()
    }
}

/// Set `BWZ_ROUNDS` for a longer search.
fn rounds() -> usize {
    std::env::var("BWZ_ROUNDS").map_or(250, |rounds| rounds.parse().unwrap())
}

#[test]
fn no_overwritten_archive_is_passed_over() {
    let (samples, mut dice, mut vouched) = (samples(&[1, 2]), Dice(1 << 20), 0);
    for round in 0..rounds() {
        let mut join = Join::default();
        for _ in 0..2 + dice.below(3) {
            join.add(&samples[dice.below(samples.len())], [0, 0, 0, 300][dice.below(4)]);
        }
        let (one, other) = (join.place(&mut dice, 1), join.place(&mut dice, 1));
        // Zeros from one boundary to another leave a valid file, so at least one end is inside an archive.
        let boundary = join.places[dice.below(join.places.len())].start;
        let other = [other, other, boundary, join.archive.len()][dice.below(4)];
        let range = one.min(other)..one.max(other);
        for fill in [vec![0; range.len()], noise(round as u64, range.len())] {
            let damaged = [&join.archive[..range.start], &fill, &join.archive[range.end..]].concat();
            vouched += usize::from(join.is_vouched_for(damaged, &format!("{:?} over {range:?}", fill.first())));
        }
    }
    assert!(vouched > 5, "only {vouched} were mended");
}

#[test]
fn no_removed_archive_is_passed_over() {
    let (samples, mut dice, mut vouched) = ([3, 4, 5, 6].map(|seed| samples(&[seed])), Dice(2 << 20), 0);
    for _ in 0..rounds() {
        let mut join = Join::default();
        for choices in &samples[..2 + dice.below(3)] {
            join.add(&choices[dice.below(choices.len())], 0);
        }
        // Headers and footers are alike in many archives, so only a record's head can show that another was there.
        let (one, other) = (join.place(&mut dice, 40), join.place(&mut dice, 40));
        let range = one.min(other)..one.max(other);
        let next_head = join.archive[range.end..].windows(3).position(|bytes| bytes == b"\x89BW").unwrap();
        if join.archive[range.end + next_head + 3] == b'E' {
            continue;
        }
        let damaged = [&join.archive[..range.start], &join.archive[range.end..]].concat();
        vouched += usize::from(join.is_vouched_for(damaged, &format!("{range:?} removed")));
    }
    assert!(vouched > 5, "only {vouched} were mended");
}

#[test]
fn a_cut_copy_and_its_retry_are_never_doubled_in_silence() {
    let (samples, mut dice) = (samples(&[7, 8]), Dice(3 << 20));
    for _ in 0..rounds() / 2 {
        let mut join = Join::default();
        (0..1 + dice.below(2)).for_each(|_| join.add(&samples[dice.below(samples.len())], 0));
        let cut = join.place(&mut dice, 1);
        // A copy into a file of the full length leaves zeros after the cut.
        for zeros in [0, join.archive.len() - cut] {
            let damaged = [&join.archive[..cut], &vec![0; zeros], &join.archive].concat();
            join.is_vouched_for(damaged, &format!("cut at {cut}, {zeros} zeros"));
        }
    }
}

#[test]
fn the_command_says_where_a_retry_starts() {
    let (sandbox, original) = (Sandbox::new(), noise(9, 6000));
    for (parity, missing) in [(10, 200), (0, 5), (0, 30)] {
        let archive = bwz::compress(&original, &options(parity)).unwrap();
        sandbox.write("a.bwz", [&archive[..archive.len() - missing], &archive].concat());
        sandbox.bwz(&["recover", "a.bwz", "-fo", "out"]).assert().code(1).says(&["again at offset 6000", "twice"]);
        assert!(sandbox.read("out") == original.repeat(2));
    }
}

#[test]
fn a_test_promises_no_full_repair_if_an_archive_may_be_gone() {
    let (sandbox, archive) = (Sandbox::new(), bwz::compress(&noise(9, 6000), &options(10)).unwrap());
    sandbox.write("a.bwz", [&archive[..archive.len() - 200], &[0; 5000]].concat());
    sandbox.bwz(&["-t", "a.bwz"]).assert().code(1).says(&["may have been more"]);
}

#[test]
fn padding_between_intact_ends_does_not_stop_a_repair() {
    let (samples, mut join) = (samples(&[10, 11, 12]), Join::default());
    [5, 10, 17].into_iter().for_each(|sample| join.add(&samples[sample], 500));
    for at in join.places.iter().flat_map(|place| [place.start + 6, place.end - 8]).chain([3000]) {
        let mut damaged = join.archive.clone();
        damaged[at] ^= 1;
        let recovery = bwz::recover(Source::seekable(damaged), Vec::new(), &options(0)).unwrap();
        assert!(recovery.is_complete() && recovery.bytes == join.original.len() as u64, "{at}: {recovery:?}");
    }
}

#[test]
fn mending_a_tiny_archive_leaves_the_one_before_it_alone() {
    let text = noise(1, 6000);
    let (first, tiny) = (bwz::compress(&text, &options(0)).unwrap(), bwz::compress(b"hello\n", &options(5)).unwrap());
    for start in (10..tiny.len() - 100).step_by(10).take(10) {
        let (joined, mut saved) = ([&first[..], &tiny[..start], &tiny[start + 100..]].concat(), Vec::new());
        bwz::recover(Source::seekable(joined), &mut saved, &Options::new()).unwrap();
        assert!(saved.starts_with(&text), "{start}");
    }
}
