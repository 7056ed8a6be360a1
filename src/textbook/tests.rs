use std::io::{self, ErrorKind};

use proptest::prelude::*;

use super::*;
use crate::testing::{Rng, fibonacci_word, seeded};

type Filter = fn(&[u8], &mut Vec<u8>) -> io::Result<()>;

macro_rules! stages {
    ($($stage:ident),*) => {
        [$((stringify!($stage), |i, o| $stage::encode(i, o), |i, o| $stage::decode(i, o))),*]
    };
}

const STAGES: [(&str, Filter, Filter); 6] = stages![rle, bwt, bwts, mtf, ari, huffman];

fn through(filter: Filter, input: &[u8]) -> Vec<u8> {
    let mut output = Vec::new();
    filter(input, &mut output).unwrap();
    output
}

fn assert_round_trips(input: &[u8]) {
    for (name, encode, decode) in STAGES {
        assert!(through(decode, &through(encode, input)) == input, "{name} on {} bytes", input.len());
    }
}

fn rotation(word: &[u8], start: usize) -> Vec<u8> {
    [&word[start..], &word[..start]].concat()
}

/// Straight from the definition: a text's last Lyndon word is its least suffix.
fn naive_bwts(mut text: &[u8]) -> Vec<u8> {
    let mut rotations = Vec::new();
    while let Some(start) = (0..text.len()).min_by_key(|&start| &text[start..]) {
        rotations.extend((0..text.len() - start).map(|by| rotation(&text[start..], by)));
        text = &text[..start];
    }
    rotations.sort_by(|a, b| a.iter().chain(b).cmp(b.iter().chain(a)));
    rotations.iter().map(|row| row[row.len() - 1]).collect()
}

fn assert_sorts_match_their_definitions(text: &[u8]) {
    let mut starts: Vec<u32> = (0..text.len() as u32).collect();
    starts.sort_by_cached_key(|&start| rotation(text, start as usize));
    assert_eq!(bwt::sorted_rotations(text).unwrap(), starts, "{text:?}");
    let (column, primary) = bwt::transform(text).unwrap();
    assert_eq!(bwt::invert(&column, primary).unwrap(), text);

    assert_eq!(through(|i, o| bwts::encode(i, o), text), naive_bwts(text), "{text:?}");
    assert_eq!(naive_bwts(&through(|i, o| bwts::decode(i, o), text)), text);
}

#[test]
fn drdobbs_is_row_3_and_its_rotation_by_one_is_row_5() {
    assert_eq!(bwt::transform(b"DRDOBBS").unwrap(), (b"OBRSDDB".to_vec(), 3));
    assert_eq!(bwt::sorted_rotations(b"DRDOBBS").unwrap(), [4, 5, 2, 0, 3, 1, 6]);
}

#[test]
fn both_sorts_match_their_definitions_on_every_short_string() {
    for (letters, longest) in [(2u32, 12), (3, 7)] {
        for len in 0..=longest {
            for number in 0..letters.pow(len) {
                let text: Vec<u8> = (0..len).map(|digit| (number / letters.pow(digit) % letters) as u8).collect();
                assert_sorts_match_their_definitions(&text);
            }
        }
    }
}

/// At this length a quadratic stage would never finish.
#[test]
fn runs_and_periodic_input_round_trip() {
    const LEN: usize = (1 << 20) + 1;
    let run_then = |last| [vec![b'b'; LEN - 1], vec![last]].concat();
    for input in [
        vec![0; LEN],
        b"ab".repeat(LEN / 2),
        b"cab".repeat(LEN / 3),
        fibonacci_word(LEN),
        run_then(b'a'),
        run_then(b'c'),
    ] {
        assert_round_trips(&input);
    }
}

#[test]
fn runs_of_every_length_round_trip_also_across_a_read() {
    for len in 0..520 {
        let input = [vec![1; blocks::STREAMING - 260], vec![0; len]].concat();
        assert!(through(|i, o| rle::decode(i, o), &through(|i, o| rle::encode(i, o), &input)) == input, "{len}");
    }
    assert_eq!(through(|i, o| rle::encode(i, o), b"abbcccccd"), b"abb\0cc\x03d");
}

#[test]
fn counts_that_would_give_overlong_huffman_codes_round_trip() {
    let counts = std::iter::successors(Some((1, 2)), |&(a, b)| Some((b, a + b))).map(|(count, _)| count);
    assert_round_trips(&(0..20).zip(counts).flat_map(|(byte, count)| vec![byte; count]).collect::<Vec<u8>>());
}

#[test]
fn the_coders_come_close_to_the_entropy() {
    let mut rng = Rng(1);
    let input: Vec<u8> = (0..80_000).map(|_| rng.pick(b"aaaabbcd")).collect();
    let entropy = 80_000 * 7 / 4 / 8;
    for (name, encode, _) in &STAGES[4..] {
        assert!(through(*encode, &input).len() < entropy * 103 / 100, "{name}");
    }
}

#[test]
fn any_cut_or_changed_byte_gives_an_error_or_bounded_output() {
    let input = Rng(2).prose(300);
    for (name, encode, decode) in STAGES {
        let coded = through(encode, &input);
        for at in 0..coded.len() {
            let flipped = [0x01, 0x80, 0xFF].map(|mask| [&coded[..at], &[coded[at] ^ mask], &coded[at + 1..]].concat());
            for damaged in flipped.iter().map(Vec::as_slice).chain([&coded[..at]]) {
                let mut output = Vec::new();
                let kind = decode(damaged, &mut output).map_err(|error| error.kind());
                assert!(matches!(kind, Ok(()) | Err(ErrorKind::InvalidData)), "{name} at {at}");
                assert!(output.len() < 4 * input.len(), "{name} at {at}");
            }
        }
    }
}

#[test]
fn impossible_arguments_are_errors() {
    assert_eq!(bwt::invert(b"abc", 3).unwrap_err().kind(), ErrorKind::InvalidData);
    assert_eq!(bwt::encode_in_blocks(&b"abc"[..], io::sink(), 0).unwrap_err().kind(), ErrorKind::InvalidInput);
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn any_bytes_round_trip(input in prop::collection::vec(any::<u8>(), 0..3000)) {
        assert_round_trips(&input);
    }

    #[test]
    fn both_sorts_match_their_definitions_on_repetitive_text(
        pieces in prop::collection::vec((prop::collection::vec(0u8..3, 1..6), 1usize..8), 0..16),
    ) {
        let text: Vec<u8> = pieces.iter().flat_map(|(piece, times)| piece.repeat(*times)).collect();
        assert_sorts_match_their_definitions(&text);
    }
}
