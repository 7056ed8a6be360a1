use proptest::prelude::*;

use super::decode::decode;
use super::encode::encode;
use super::layout::{END, FIELD, POOLED_FIELD};
use super::value::{Value, format};
use crate::codec::level::Level;
use crate::codec::testing::decode_damaged;
use crate::testing::{Rng, seeded};

/// Asserts that columns come back and survive damage, and gives their coded size. The first has the templates.
fn size_of(templates: &[u8], columns: &[Vec<Value>], level: u8) -> usize {
    let values: Vec<Value> = [Value::new(0, columns[0].len() as i64)].into_iter().chain(columns.concat()).collect();
    let stream: &[u8] = bytemuck::cast_slice(&values);
    let (mut work, mut coded, mut decoded) = (vec![7; values.len()], Vec::new(), vec![7; stream.len()]);
    encode(stream, templates, Level::of(level), &mut work, &mut coded);
    let mut comes_back = |coded: &[u8]| decode(coded, templates, &mut decoded, &mut work).is_ok() && decoded == stream;
    assert!(comes_back(&coded));
    decode_damaged(&mut Rng(coded.len() as u64), &coded, comes_back);
    coded.len()
}

/// The size of a table of integers, whose rows all have one template.
fn size_of_table(columns: &[&[i64]]) -> usize {
    let template: Vec<u8> = (1..=columns.len() as u8).flat_map(|column| [FIELD, column]).chain([END]).collect();
    let rows = columns[0].len();
    let columns = columns.iter().map(|column| column.iter().map(|&number| Value::new(0, number)).collect());
    let columns: Vec<Vec<Value>> = [vec![Value::symbol(0); rows]].into_iter().chain(columns).collect();
    size_of(&template, &columns, 5)
}

const ROWS: usize = 4000;

fn random(rng: &mut Rng, bound: usize) -> Vec<i64> {
    (0..ROWS).map(|_| rng.below(bound) as i64).collect()
}

proptest! {
    #![proptest_config(seeded(60))]
    #[test]
    fn any_values_come_back(seed: u64, records in 1usize..1500, level in 1..=9u8) {
        let mut rng = Rng(seed);
        let templates = [FIELD, 1, FIELD, 2, POOLED_FIELD, END, FIELD, 2, FIELD, 3, FIELD, 3, END, END];
        let uses: Vec<usize> = (0..records).map(|record| if record % 7 < 3 { 0 } else { rng.below(3) }).collect();
        let count = |template: usize| uses.iter().filter(|&&used| used == template).count();
        let mut columns = vec![uses.iter().map(|&template| Value::symbol(template)).collect::<Vec<_>>()];
        for len in [count(0), count(0) + count(1), 2 * count(1), count(0)] {
            let (shift, formats) = (rng.below(64), [0, rng.pick(&[0, 3, format::SYMBOL]), rng.next() as u8]);
            let (variety, repeats, mut column) = (1 + rng.below(3), rng.below(5), Vec::new());
            for at in 0..len {
                let earlier = [&column, &columns[columns.len() - 1]][rng.below(2)];
                let copy = earlier.get(at.wrapping_sub(rng.below(4))).copied().filter(|_| rng.below(4) < repeats);
                column.push(copy.unwrap_or_else(|| Value::new(formats[rng.below(variety)], rng.next() as i64 >> shift)));
            }
            columns.push(column);
        }
        size_of(&templates, &columns, level);
    }
}

#[test]
fn a_column_that_follows_from_others_costs_next_to_nothing() {
    let rng = &mut Rng(1);
    let (keys, starts, lens) = (random(rng, 30), random(rng, 1 << 30), random(rng, 1 << 20));
    let alone = size_of_table(&[&keys, &starts, &lens]);
    let mut totals = [0; 30];
    let derived: [(&str, Vec<i64>); 5] = [
        ("a sum", starts.iter().zip(&lens).map(|(start, len)| start + len).collect()),
        ("a multiple", starts.iter().map(|start| start * 1024).collect()),
        ("a quotient", starts.iter().zip(&lens).map(|(start, len)| (start - len) / 1000).collect()),
        ("a lookup", keys.iter().map(|key| key * key * 7919 % 10_007).collect()),
        (
            "a total by key",
            keys.iter()
                .zip(&lens)
                .map(|(&key, len)| {
                    totals[key as usize] += len + (key << 32) * i64::from(totals[key as usize] == 0);
                    totals[key as usize]
                })
                .collect(),
        ),
    ];
    for (name, column) in derived {
        let more = size_of_table(&[&keys, &starts, &lens, &column]) - alone;
        assert!(more < 400, "{name} takes {more} bytes");
    }
}

#[test]
fn random_numbers_cost_about_their_bits() {
    for bits in [1, 4, 13, 40] {
        let size = size_of_table(&[&random(&mut Rng(2), 1 << bits)]);
        assert!((ROWS * bits / 8..ROWS * (4 * bits + 2) / 32).contains(&size), "{bits} bits: {size}");
    }
}

#[test]
fn a_lull_does_not_hide_what_a_column_follows_from() {
    let rng = &mut Rng(3);
    let is_quiet = |row: usize| (row % (ROWS / 2)).abs_diff(ROWS / 4) < ROWS / 20;
    let keys: Vec<i64> = (0..ROWS).map(|row| if is_quiet(row) { 0 } else { rng.below(12) as i64 }).collect();
    let names: Vec<i64> = keys.iter().map(|key| key * key * 7919 % 10_007).collect();
    let more = size_of_table(&[&keys, &names]) - size_of_table(&[&keys]);
    assert!(more < 400, "{more}");
}

#[test]
fn large_values_that_come_back_late_are_not_spelled_again() {
    let rng = &mut Rng(4);
    let mut ids = random(rng, 1 << 48);
    let once = size_of_table(&[&ids]);
    // Under half of all come back, and none within a sample.
    ids.extend_from_within(..ROWS * 3 / 4);
    let more = size_of_table(&[&ids]) - once;
    assert!(more < once / 3, "{more} after {once}");
}

#[test]
fn a_stream_of_many_templates_has_two_groups_which_do_not_draw_on_each_other() {
    const RECORDS: usize = 26_000;
    let templates = [FIELD, 1, FIELD, 2, FIELD, 3, FIELD, 4, END].repeat(1000);
    let rng = &mut Rng(5);
    let ids: Vec<Value> = (0..RECORDS).map(|_| Value::new(0, rng.below(1 << 16) as i64)).collect();
    let names = |first: usize| (0..RECORDS).map(|record| Value::symbol(first + record / 9)).collect::<Vec<_>>();
    let uses = (0..RECORDS).map(|record| Value::symbol(record % 1000)).collect();
    let columns = [uses, ids.clone(), names(0), names(RECORDS / 9 + 1), ids];
    // Level 3 has one group, and so can copy the last column from the first.
    let [together, apart] = [3, 5].map(|level| size_of(&templates, &columns, level));
    assert!(together < 3 * RECORDS && (4 * RECORDS..5 * RECORDS).contains(&apart), "{together} {apart}");
}
