//! Sequence files through the whole codec.

use crate::codec::methods::qualities;
use crate::codec::registry::candidates;
use crate::codec::testing::{methods, payload_as, round_trip, survives_damage};
use crate::codec::{cut_point, kind_name, kinds};
use crate::testing::Rng;
use crate::testing::sequences::{bam, deep_fastq, fasta, fastq, gfa, letters, maf, other_strand, sam};

fn replaced(text: &[u8], old: &str, new: &str) -> Vec<u8> {
    String::from_utf8_lossy(text).replace(old, new).into_bytes()
}

#[test]
fn every_kind_comes_back_at_every_effort() {
    let rng = &mut Rng(1);
    let genome = fasta(&letters(rng, 700_000), 90_000, 70);
    let files = [
        (kinds::fasta::KIND, genome),
        (kinds::fastq::KIND, fastq(rng, 6000, 100)),
        (kinds::fastq::KIND, fastq(rng, 20, 9000)),
        (kinds::sam::KIND, sam(rng, 2000)),
        (kinds::bam::KIND, bam(rng, 500)),
        (kinds::maf::KIND, maf(rng, 100)),
        (kinds::gfa::KIND, gfa(rng, 400)),
    ];
    for (kind, file) in files {
        assert_eq!(candidates(&file), [kind]);
        for level in [1, 2, 5, 9] {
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
fn reads_at_depth_are_assembled_at_the_highest_levels() {
    let rng = &mut Rng(6);
    let genome = letters(rng, 10_000);
    let file = deep_fastq(rng, &genome, 2000);
    let [matched, assembled] = [5, 7].map(|level| payload_as(kinds::fastq::KIND, &file, level).unwrap());
    // The genome at two bits a base, and under four bytes for each read's place, length and errors.
    assert!(assembled.len() < 2500 + 2000 * 4 && 3 * assembled.len() < 2 * matched.len(), "{}", assembled.len());
    survives_damage(&assembled, file.len(), 40);
}

#[test]
fn the_rows_of_an_alignment_cost_little_more_than_their_differences() {
    let file = maf(&mut Rng(7), 300);
    assert!(round_trip(&file, 5).len() < payload_as(kinds::plain::KIND, &file, 5).unwrap().len() * 4 / 5);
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
    let size = |text: &str| payload_as(kinds::fastq::KIND, text.as_bytes(), 5).unwrap().len();
    assert!(size(&repeated) <= size(&bare) + 8);
}

#[test]
fn scores_that_the_sort_codes_better_are_sorted() {
    let file = fastq(&mut Rng(1), 6000, 100);
    for level in [2, 5] {
        let chosen = round_trip(&file, level);
        assert_eq!(kind_name(chosen[0]), "fastq");
        assert!(!methods(&chosen, file.len()).contains(&qualities::METHOD));
        assert!(chosen.len() < payload_as(kinds::plain::KIND, &file, level).unwrap().len());
    }
}

#[test]
fn fastq_blocks_end_on_records() {
    let file = fastq(&mut Rng(5), 200, 100);
    for len in (20_000..20_500).step_by(7) {
        assert!(file[cut_point(&file[..len])..].starts_with(b"@run7:"));
    }
}
