//! Sequence files through the whole codec.

use proptest::prelude::*;

use super::kinds::{Kind, candidates};
use super::method::Method;
use super::methods::{bases, qualities};
use super::testing::{methods, payload_as, round_trip, survives_damage};
use super::{cut_point, kind_name};
use crate::testing::sequences::{fasta, fastq, letters, sam};
use crate::testing::{Rng, seeded};

fn other_strand(sequence: &[u8]) -> Vec<u8> {
    sequence.iter().rev().map(|&letter| b"TGAC"[usize::from(letter >> 1 & 3)]).collect()
}

fn replaced(text: &[u8], old: &str, new: &str) -> Vec<u8> {
    String::from_utf8_lossy(text).replace(old, new).into_bytes()
}

/// Asserts that damaged copies of `coded` decode without a panic.
fn damage(rng: &mut Rng, coded: &[u8], mut decode: impl FnMut(&[u8]) -> bool) {
    for _ in 0..10 {
        let mut damaged = coded.to_vec();
        rng.damage(&mut damaged);
        decode(&damaged);
    }
}

proptest! {
    #![proptest_config(seeded(100))]

    #[test]
    fn packed_repeats_come_back_and_survive_damage(seed: u64, pieces in 0..14, plan in 0..3usize) {
        let mut rng = Rng(seed);
        let mut sequence = letters(&mut rng, 40);
        for _ in 0..pieces {
            let (from, len) = (rng.pick(&[0, 1]) * rng.below(sequence.len()), 1 + rng.below(2000));
            let mut piece = match rng.below(4) {
                0 => letters(&mut rng, 2 * len),
                1 => letters(&mut rng, 1 + len % 9).repeat(len / 9 + 1),
                2 => sequence[from..].iter().take(len).copied().collect(),
                _ => other_strand(&sequence[from..sequence.len().min(from + len)]),
            };
            piece.retain(|_| rng.below(200) > 0);
            sequence.extend(piece.iter().map(|&letter| if rng.below(30) == 0 { b'A' } else { letter }));
        }
        let pack = |four: &[u8]| four.iter().rev().fold(0, |byte, letter| byte << 2 | letter >> 1 & 3);
        let packed: Vec<u8> = sequence.chunks(4).map(pack).collect();
        let (mut work, mut coded, mut decoded) = (vec![7; packed.len()], Vec::new(), vec![7; packed.len()]);
        bases::encode(&packed, [bases::FAST, bases::NORMAL, bases::STRONG][plan], &mut work, &mut coded);
        let mut decode = |coded: &[u8]| bases::decode(coded, &mut decoded, &mut work).is_ok() && decoded == packed;
        prop_assert!(decode(&coded));
        damage(&mut rng, &coded, decode);
    }

    #[test]
    fn any_qualities_come_back_and_survive_damage(seed: u64, len in 1..9000usize, mixed: bool, guided: bool) {
        let mut rng = Rng(seed);
        let (alphabet, bases) = (rng.pick(&[1, 4, 15, 16, 17, 31, 48, 49, 94, 256]), rng.bytes(len / 5 * usize::from(guided)));
        let mut stream = rng.pick(&[&[][..], &[3, 100, 0, 7], &[2, 0xFF, 0x07]]).to_vec();
        stream.extend((0..len).map(|_| rng.below(alphabet) as u8));
        let (mut coded, mut decoded) = (Vec::new(), vec![7; stream.len()]);
        qualities::encode(&stream, &bases, mixed, &mut vec![7; stream.len().div_ceil(2)], &mut coded);
        let mut decode = |coded: &[u8]| qualities::decode(coded, &bases, &mut decoded).is_ok() && decoded == stream;
        prop_assert!(decode(&coded));
        damage(&mut rng, &coded, decode);
    }
}

#[test]
fn every_kind_comes_back_at_every_effort() {
    let rng = &mut Rng(1);
    let genome = fasta(&letters(rng, 700_000), 90_000, 70);
    let files = [
        (Kind::Fasta, genome),
        (Kind::Fastq, fastq(rng, 6000, 100)),
        (Kind::Fastq, fastq(rng, 20, 9000)),
        (Kind::Sam, sam(rng, 2000)),
    ];
    for (kind, file) in files {
        assert_eq!(candidates(&file), [kind]);
        for level in [1, 5, 9] {
            round_trip(&file, level);
            let payload = payload_as(kind, &file, level).unwrap();
            survives_damage(&payload, file.len(), 4);
        }
    }
}

#[test]
fn a_mutated_copy_on_the_other_strand_costs_little() {
    let mut rng = Rng(2);
    let original = letters(&mut rng, 100_000);
    let mut copy = other_strand(&original);
    copy.iter_mut().step_by(50).for_each(|letter| *letter = rng.pick(b"ACGT"));
    copy.retain(|_| rng.below(1000) > 0);
    assert!(round_trip(&fasta(&[original, copy].concat(), 100_000, 60), 5).len() < 27_500);
}

#[test]
fn untidy_files_keep_their_gain() {
    let rng = &mut Rng(3);
    for file in [fasta(&letters(rng, 200_000), 5000, 60), fastq(rng, 2000, 100), sam(rng, 3000)] {
        let (tidy, middle) = (round_trip(&file, 5).len(), file.len() / 2);
        let untidy = [
            replaced(&file, "\n", "\r\n"),
            replaced(&file, "\n", "\n\n"),
            replaced(&file, "\n", " \n"),
            [b"\xEF\xBB\xBF", &file[..]].concat(),
            [b"Run 7, exported on Monday\n\n", &file[..]].concat(),
            file[77..file.len() - 77].to_vec(),
            [&file[..middle], &file[middle + 77..]].concat(),
        ];
        for (index, untidy) in untidy.iter().enumerate() {
            assert!(round_trip(untidy, 5).len() < tidy + tidy * 3 / 100, "variant {index}");
        }
    }
}

#[test]
fn a_plus_line_that_repeats_the_name_costs_nothing() {
    let bare = String::from_utf8(fastq(&mut Rng(4), 1000, 50)).unwrap();
    let lines: Vec<&str> = bare.lines().collect();
    let repeat = |[name, bases, _, scores]: &[&str; 4]| format!("{name}\n{bases}\n+{}\n{scores}\n", &name[1..]);
    let repeated: String = lines.as_chunks().0.iter().map(repeat).collect();
    let size = |text: &str| payload_as(Kind::Fastq, text.as_bytes(), 5).unwrap().len();
    assert!(size(&repeated) <= size(&bare) + 8);
}

#[test]
fn scores_that_the_sort_codes_better_are_sorted() {
    let file = fastq(&mut Rng(1), 6000, 100);
    for level in [1, 5] {
        let chosen = round_trip(&file, level);
        assert_eq!(kind_name(chosen[0]), "fastq");
        assert!(!methods(&chosen, file.len()).contains(&(Method::Qualities as u8)));
        assert!(chosen.len() < payload_as(Kind::Plain, &file, level).unwrap().len());
    }
}

#[test]
fn fastq_blocks_end_on_records() {
    let file = fastq(&mut Rng(5), 200, 100);
    for len in (20_000..20_500).step_by(7) {
        assert!(file[cut_point(&file[..len])..].starts_with(b"@run7:"));
    }
}
