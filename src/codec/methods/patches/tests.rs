use proptest::prelude::*;

use super::encode::Encode;
use super::state::WORD;
use super::*;
use crate::simd::{Kernel, Portable};
use crate::testing::{Rng, seeded};

fn round_trip(text: &[u8], model: u8) -> Vec<u8> {
    let (mut work, mut coded, mut decoded) = (vec![7; work_len(text.len())], Vec::new(), vec![7; text.len()]);
    encode(text, model, &mut work, &mut coded);
    assert_eq!(decode(&coded, &mut decoded, &mut work), Ok(()));
    assert!(decoded == text);
    coded
}

/// Units that list the same members, each with a name, a line and a pointer that has moved with its unit.
fn units(rng: &mut Rng, members: usize, count: usize) -> Vec<u8> {
    let members: Vec<(Vec<u8>, u32)> = (0..members).map(|_| (rng.bytes(7), rng.below(3000) as u32)).collect();
    let unit = |_| {
        let base = rng.below(1 << 20) as u32;
        members.iter().flat_map(move |(fixed, target)| [&[2], &fixed[..], &(base + target).to_le_bytes()].concat())
    };
    (0..count).flat_map(unit).collect()
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn mixtures_come_back_and_survive_damage(seed: u64, pieces in 0usize..9, model in 0u8..3) {
        let rng = &mut Rng(seed);
        let steps = (0..300).flat_map(|_| (rng.next() as i32 >> rng.below(32)).to_le_bytes()).collect();
        let stock = [units(rng, 20, 9), rng.bytes(200), rng.prose(900), vec![0; 700], rng.bytes(3), steps];
        let text: Vec<u8> = (0..pieces).flat_map(|_| stock[rng.below(6)].clone()).collect();
        let coded = round_trip(&text, model);
        for _ in 0..10 {
            let mut damaged = coded.clone();
            rng.damage(&mut damaged);
            let _ = decode(&damaged, &mut vec![0; text.len()], &mut vec![0; work_len(text.len())]);
        }
    }
}

#[test]
fn every_short_text_and_every_size_of_copy_comes_back() {
    let text = units(&mut Rng(1), 2, 4);
    (0..=text.len()).for_each(|len| drop(round_trip(&text[..len], len as u8 % 3)));
    let lens = (0..50).chain((5..20).flat_map(|bits| [21, 22, 26, 27].map(|more| (1 << bits) + more)));
    round_trip(&lens.flat_map(|len| [vec![0; len], vec![1]].concat()).collect::<Vec<u8>>(), BLENDED);
}

#[test]
fn a_moved_pointer_costs_a_bit_or_two() {
    let text = units(&mut Rng(2), 500, 100);
    let [first, all] = [&text[..500 * 12], &text].map(|text| round_trip(text, BLENDED).len());
    assert!((all - first) * 8 < 2 * 500 * 99, "{first} {all}");
    assert!(round_trip(&text, MIXED).len() < all);
}

#[test]
fn a_copy_is_found_after_the_recent_words_are_forgotten() {
    let mut rng = Rng(3);
    let (file, between) = (rng.bytes(50_000), rng.bytes(600_000));
    let [once, twice] = [&[][..], &file].map(|last| round_trip(&[&file, &between, last].concat(), BLENDED).len());
    assert!(twice < once + file.len() / 50, "{once} {twice}");
}

#[test]
fn the_portable_form_gives_the_same_bytes() {
    crate::simd::warn_if_twins_are_one();
    let (text, mut portable) = (units(&mut Rng(4), 50, 20), Vec::new());
    Encode::<BLENDED> { text: &text, work: &mut vec![0; work_len(text.len())] }.run::<Portable>().finish(&mut portable);
    assert_eq!(round_trip(&text, BLENDED)[1 + WORD..], portable);
}
