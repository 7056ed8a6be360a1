//! The Burrows-Wheeler transform, over the suffixes of the text and an end mark that sorts first.
//!
//! The last column leaves the end mark out. Beside it go the rows of evenly spaced suffixes, the *starts*, from which
//! the inverse runs many chains at once.

mod forward;
mod induce;
mod inverse;
mod libsais;
mod seeds;
mod ties;

pub(crate) use forward::forward;
pub(crate) use inverse::{inverse, previous_rows};
pub(crate) use libsais::suffix_array;

/// Up to this many rows, a position or a link shares 32 bits with a byte.
const PACKED_ROWS: usize = 1 << 24;

// FROZEN
const MIN_CHAIN_LEN: usize = 1 << 14;

// FROZEN
/// The distance between starts: a power of two, as libsais requires.
fn chain_len(len: usize) -> usize {
    len.div_ceil(128).next_power_of_two().max(MIN_CHAIN_LEN)
}

/// How many starts go with a text of `len` bytes.
pub(crate) fn start_count(len: usize) -> usize {
    len.div_ceil(chain_len(len))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{Rng, seeded};
    use proptest::prelude::*;

    fn round_trip(text: &[u8]) {
        let (mut data, mut work) = (text.to_vec(), vec![0; text.len()]);
        let starts = forward(&mut data, &mut work);
        inverse(&mut data, &starts, &mut work).unwrap();
        assert!(data == text);
    }

    proptest! {
        #![proptest_config(seeded(200))]

        #[test]
        fn the_transform_equals_a_naive_sort(text in prop::collection::vec(0u8..4, 1..200)) {
            let mut rows: Vec<usize> = (0..=text.len()).collect();
            rows.sort_by_key(|&at| &text[at..]);
            let expected: Vec<u8> = rows.iter().filter(|&&at| at > 0).map(|&at| text[at - 1]).collect();
            let mut data = text.clone();
            let starts = forward(&mut data, &mut vec![0; text.len()]);
            prop_assert_eq!(data, expected);
            prop_assert_eq!(rows[starts[0] as usize], 0);
            prop_assert!(suffix_array(&text).iter().map(|&at| at as usize).eq(rows[1..].iter().copied()));
            round_trip(&text);
        }

        #[test]
        fn any_column_and_start_invert_without_panic(mut data: Vec<u8>, start in 0u32..120) {
            let (len, mut work) = (data.len(), vec![0; data.len()]);
            let valid = len > 0 && (1..=len).contains(&(start as usize));
            prop_assert_eq!(inverse(&mut data, &[start], &mut work).is_ok(), valid);
        }
    }

    #[test]
    fn both_sorters_give_the_same_column_and_starts() {
        let rng = &mut Rng(3);
        let (prose, noise) = (rng.prose(90_000), rng.bytes(40_000));
        let mut edited = prose[..700].repeat(90);
        (0..200).for_each(|_| edited[rng.below(63_000)] = 0);
        let bits = noise.iter().map(|byte| byte % 2).collect();
        let runs = noise[..900].iter().flat_map(|&byte| vec![byte % 3; byte.into()]).collect();
        let texts = [prose.repeat(2), prose, noise, edited, bits, runs, b"ab".repeat(40_000), vec![0; 40_000]];
        for (number, text) in texts.into_iter().enumerate() {
            let (mut ours, mut theirs, mut work) = (text.clone(), text.clone(), vec![0; text.len()]);
            assert_eq!(forward(&mut ours, &mut work), libsais::forward(&mut theirs, &mut work), "{number}");
            assert!(ours == theirs, "{number}");
        }
    }

    #[test]
    fn texts_of_many_chains_come_back() {
        for len in [0, 16_383, 16_384, 16_385, 100_000, 1 << 20, (2 << 20) + 1] {
            round_trip(&Rng(1).prose(len));
        }
    }

    #[test]
    fn texts_on_both_sides_of_the_packed_layout_come_back() {
        let text = Rng(2).prose(5000).repeat(3400);
        round_trip(&text[..1 << 24]);
        round_trip(&text[..(1 << 24) + 1]);
    }
}
