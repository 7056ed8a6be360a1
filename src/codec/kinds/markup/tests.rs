use proptest::prelude::*;

use super::KIND;
use super::encode::{is_likely, split};
use crate::codec::kinds::testing::check_split;
use crate::testing::{Rng, seeded};

/// Elements of `names` names, each with an attribute and a few words.
fn document(rng: &mut Rng, elements: usize, names: usize, after_each: &str) -> Vec<u8> {
    let mut element = |_| {
        let (name, id, word) = (rng.below(names), rng.below(50), rng.pick(&["Zürich", "Lyon", "", "a > b", "\"q\""]));
        format!("<item{name} id=\"{id}\">{word}</item{name}>{after_each}").into_bytes()
    };
    (0..elements).flat_map(&mut element).collect()
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn broken_markup_comes_back(seed: u64, elements in 0usize..2000, names in 1usize..16, faults in 0usize..40) {
        let mut rng = Rng(seed);
        let mut text = document(&mut rng, elements, names, "\n\t");
        text.truncate(rng.below(text.len() + 1));
        for _ in 0..faults.min(text.len()) {
            let at = rng.below(text.len());
            text[at] = rng.pick(b"<>\"\n \0\x80\xF0\xFE\xFF");
        }
        prop_assert!(check_split(KIND, &text));
    }
}

#[test]
fn text_goes_apart_and_frequent_markup_takes_a_byte() {
    let block = "<a n=\"1\">one</a>\n <a n=\"é\">two</a>\n ".repeat(8);
    let [_, structure, text] = split(block.as_bytes());
    assert_eq!(*text.bytes, *format!("{}\n <", "one<two<".repeat(8)).as_bytes());
    assert!(structure.bytes.starts_with(b"<a n=\"1\x80\x81\xFF\xC3\xFF\xA9\x80\x811\x80"));
}

#[test]
fn data_is_likely_and_tags_within_prose_are_not() {
    assert!(is_likely(&document(&mut Rng(1), 500, 5, "\n  ")));
    assert!(!is_likely(&document(&mut Rng(1), 500, 5, " and ")));
    assert!(!is_likely(&Rng(1).prose(50_000)));
}
