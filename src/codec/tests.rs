use proptest::prelude::*;

use super::testing::{payload_as, round_trip, survives_damage};
use super::*;
use crate::testing::{Rng, fibonacci_word, seeded};

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn mixtures_come_back_and_survive_damage(seed: u64, pieces in 1usize..12, level in 1u8..=9) {
        let mut rng = Rng(seed);
        let stock = [rng.bytes(500), rng.prose(9000), vec![0; 3000], b"ab".repeat(200), rng.bytes(3)];
        let block: Vec<u8> = (0..pieces).flat_map(|_| stock[rng.below(5)].clone()).collect();
        survives_damage(&round_trip(&block, level), block.len(), 10);
    }
}

#[test]
fn every_size_up_to_300_comes_back() {
    let text = Rng(1).prose(300);
    for len in 0..=300 {
        round_trip(&text[..len], 5);
        round_trip(&text[..len], 7);
        round_trip(&vec![b'a'; len], 1);
    }
}

#[test]
fn prose_with_numbers_in_it_is_not_taken_for_a_log() {
    let (mut rng, mut text) = (Rng(4), Vec::new());
    for (number, line) in rng.prose(1_200_000).split(|&byte| byte == b'\n').enumerate() {
        text.extend_from_slice(line);
        text.extend_from_slice(if number % 2 == 0 { b" [1913]\n" } else { b"\n" });
    }
    assert_eq!([2, 5].map(|level| kind_name(round_trip(&text, level)[0])), ["words"; 2]);
}

#[test]
fn higher_levels_give_fewer_bytes() {
    let text = Rng(2).prose(400_000);
    let payloads = [1, 2, 5, 9].map(|level| round_trip(&text, level));
    assert!(payloads.is_sorted_by(|fast, strong| fast.len() > strong.len()));
    payloads[..2].iter().for_each(|payload| survives_damage(payload, text.len(), 40));
}

#[test]
fn no_level_is_over_a_hundredth_larger_than_a_lower_one_on_any_sample() {
    for sample in std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/corpus/samples")).unwrap() {
        let path = sample.unwrap().path();
        let whole = std::fs::read(&path).unwrap();
        for block in [&whole, &whole[..5000]] {
            let mut least = usize::MAX;
            // One level of each effort, as a sample is less than a block.
            for level in [1, 2, 3, 5, 6, 7, 9] {
                let size = round_trip(block, level).len();
                least = least.min(size);
                assert!(100 * size <= 101 * least, "{} of {path:?} at {level}: {size} against {least}", block.len());
            }
        }
    }
}

#[test]
fn long_runs_and_all_symbols_come_back_at_every_level() {
    let mut rng = Rng(3);
    let mut block: Vec<u8> = (0..200_000).map(|_| (rng.below(16) * rng.below(18)) as u8).collect();
    // Too short to be removed as repeats, these sort into one run of over two million bytes.
    block.extend((0..100_000).flat_map(|_| [&[0; 30][..], &rng.bytes(1)].concat()));
    for level in [1, 2, 5, 9] {
        round_trip(&block, level);
    }
}

#[test]
fn random_bytes_are_stored_but_their_copies_are_not() {
    let random = Rng(4).bytes(300_000);
    assert_eq!(kind_name(round_trip(&random, 5)[0]), "stored");
    assert!(round_trip(&random.repeat(3), 5).len() < 320_000);
}

#[test]
fn self_similar_text_shrinks_to_next_to_nothing() {
    let word = fibonacci_word(1 << 20);
    // Zstandard and LZ77 take the nearest match, which is seldom the longest here.
    for (level, ratio) in [(1, 40), (2, 50), (3, 1000), (5, 1000), (9, 1000)] {
        assert!(round_trip(&word, level).len() < word.len() / ratio);
    }
}

#[test]
fn unknown_kinds_and_methods_are_newer_not_damaged() {
    let decode = |payload: &[u8]| decode(payload, 1, Context::default(), &mut Workspace::default(), &mut Vec::new());
    assert_eq!(decode(&[200, 0]), Err(Fault::Newer("block kind")));
    assert_eq!(decode(&[1, 1, 100, 1, 1, 0]), Err(Fault::Newer("stream method")));
    assert_eq!(decode(&[1, 1, 0, 1, 1, 0]), Ok(()));
}

#[test]
fn every_splitter_takes_every_sample_at_every_level() {
    let samples = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/corpus/samples")).unwrap();
    let mut payloads = 0;
    for sample in samples.map(|entry| std::fs::read(entry.unwrap().path()).unwrap()) {
        let block = &sample[1000..9000];
        for (kind, level) in registry::KINDS.iter().copied().flat_map(|kind| [1, 2, 5, 9].map(|level| (kind, level))) {
            if let Some(payload) = payload_as(kind, block, level) {
                survives_damage(&payload, block.len(), 4);
                payloads += 1;
            }
        }
    }
    assert!(payloads > 200, "{payloads}");
}

#[test]
fn the_choice_is_no_worse_than_the_plain_path_where_a_sample_misleads() {
    let mut rng = Rng(5);
    let mut genotypes = || (0..2500).map(|_| if rng.below(40) == 0 { "\t0|1" } else { "\t0|0" }).collect::<String>();
    let rows: Vec<String> = (0..30).map(|_| genotypes()).collect();
    let cohort: String =
        (0..130).map(|at| format!("1\t{at}\t.\tA\tC\t.\t.\t.\tGT{}\n", rows[rng.below(rows.len())])).collect();
    let generated: String = (0..3000).map(|_| format!("def get(self, {}):\n", rng.pick(&["name", "path"]))).collect();
    for block in [cohort.as_bytes(), &generated.repeat(2).into_bytes()] {
        assert!(round_trip(block, 5).len() <= payload_as(kinds::plain::KIND, block, 5).unwrap().len());
    }
}
