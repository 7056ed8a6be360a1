use proptest::prelude::*;

use super::*;
use crate::simd::Portable;
use crate::testing::{Rng, seeded};

fn decode(coded: &[u8], len: usize) -> Result<Vec<u8>, Fault> {
    let (mut text, mut work) = (vec![7; len], vec![7; model::work_len(len)]);
    dispatch(Decode { coded, text: &mut text, work: &mut work }).map(|()| text)
}

fn round_trip(text: &[u8]) -> Vec<u8> {
    let mut coded = Vec::new();
    encode(text, &mut vec![7; model::work_len(text.len())], &mut coded);
    assert!(decode(&coded, text.len()).as_deref() == Ok(text));
    coded
}

/// Rows of a counter, one of a few names, and two random bytes.
fn rows(rng: &mut Rng, count: u32) -> Vec<u8> {
    let names: Vec<Vec<u8>> = (0..8).map(|_| rng.bytes(30)).collect();
    (0..count).flat_map(|row| [&row.to_be_bytes()[..], &names[rng.below(8)], &rng.bytes(2)].concat()).collect()
}

proptest! {
    #![proptest_config(seeded(40))]

    #[test]
    fn mixtures_come_back_and_survive_damage(seed: u64, pieces in 1usize..9) {
        let rng = &mut Rng(seed);
        let stock = [rows(rng, 40), rng.bytes(200), rng.prose(900), vec![0; 700], rng.bytes(1)];
        let text: Vec<u8> = (0..pieces).flat_map(|_| stock[rng.below(5)].clone()).collect();
        let coded = round_trip(&text);
        for _ in 0..10 {
            let mut damaged = coded.clone();
            rng.damage(&mut damaged);
            let _ = decode(&damaged, text.len());
        }
    }
}

#[test]
fn every_short_text_and_every_size_of_run_comes_back() {
    let text = rows(&mut Rng(1), 2);
    (1..=text.len()).for_each(|len| drop(round_trip(&text[..len])));
    let lens = (0..300).chain((9..16).flat_map(|bits| [0, 7, 8, 9, 40].map(|more| (1 << bits) + more)));
    round_trip(&lens.flat_map(|len| [vec![0; len], vec![1]].concat()).collect::<Vec<u8>>());
}

#[test]
fn a_row_costs_little_more_than_its_random_bits() {
    assert!(round_trip(&rows(&mut Rng(2), 5000)).len() < 5000 * 4);
}

#[test]
fn the_portable_form_gives_the_same_bytes() {
    crate::simd::warn_if_twins_are_one();
    let (text, mut portable) = (rows(&mut Rng(3), 200), Vec::new());
    Encode { text: &text, work: &mut vec![0; model::work_len(text.len())] }.run::<Portable>().0.finish(&mut portable);
    assert_eq!(round_trip(&text)[1..], portable);
}
