use proptest::prelude::*;

use super::spelling::{MAX_LEN, print};
use super::*;
use crate::codec::kinds::Sources;
use crate::codec::methods::records;
use crate::codec::methods::records::template::layout;
use crate::codec::methods::records::{Items, Value};
use crate::testing::{Rng, seeded};

const PIECES: &[&str] = &[
    "0",
    "1",
    "7",
    "00",
    "007",
    "42",
    "99999999",
    "100000000",
    "12345678901234",
    "123456789012345678",
    "-",
    ".",
    ",",
    ":",
    "0x",
    "ff",
    "DEAD",
    "a1b2c3d4",
    "23:59:59",
    "07:00:49.223",
    "461af982-6b97-4fad-a8e8-dd8a2396baaa",
    "ACGTACGT",
    "iXdrPf_PTiyBvijpgrYc7w",
    " ",
    "\t",
    "\t",
    "\n",
    "\r\n",
    "\r",
    "}",
    "\"",
    "=",
    ";",
    "#",
    "_",
    "|",
    "/",
    "GT",
    "GT:AD",
    "NM:i:",
    "key",
    "é",
    "\0",
    "\x01",
    "\x04",
    "a\tb\tc\td\te\tf\tg\th\tGT:DP:PL\t0/1:",
    "gene_id \"",
];

fn soup(rng: &mut Rng, pieces: usize) -> Vec<u8> {
    (0..pieces).flat_map(|_| rng.pick(PIECES).bytes()).collect()
}

/// Asserts that `text` joins exactly, and that its records survive their coder. Gives its streams.
fn streams_of(text: &[u8], dialect: Dialect) -> Vec<Vec<u8>> {
    let (mut streams, mut joined) = (Vec::new(), vec![0; text.len()]);
    split(text, dialect, &mut streams);
    let sources: Vec<&[u8]> = streams.iter().map(|stream| &*stream.bytes).collect();
    assert_eq!(join(&mut Sources(&sources), &mut joined), Ok(()), "{}", text.escape_ascii());
    assert!(joined == text, "{} gave {}", text.escape_ascii(), joined.escape_ascii());
    if let [templates, items, _, _] = sources[..] {
        let (layout, mut coded, mut decoded) = (layout(templates).unwrap(), Vec::new(), vec![0; items.len()]);
        records::encode(items, &layout, text.len().is_multiple_of(2), &mut coded);
        assert_eq!(records::decode(&coded, &layout, &mut decoded), Ok(()));
        assert!(decoded == items);
        Rng(text.len() as u64).damage(&mut coded);
        let _ = records::decode(&coded, &layout, &mut decoded);
    }
    sources.iter().map(|stream| stream.to_vec()).collect()
}

proptest! {
    #![proptest_config(seeded(600))]

    #[test]
    fn any_mixture_of_fields_comes_back(seed: u64, pieces in 0usize..80, copies in 1usize..10) {
        let text = soup(&mut Rng(seed), pieces).repeat(copies);
        for dialect in [Dialect::Text, Dialect::Table(b'\t'), Dialect::Table(b',')] {
            streams_of(&text, dialect);
        }
    }

    #[test]
    fn any_value_prints_within_its_room(format: u8, magnitude: u64, shift in 0u32..64) {
        prop_assert!(print(Value::new(format, magnitude >> shift), &mut [0; 2 * MAX_LEN]) <= MAX_LEN);
    }
}

/// The magnitudes of the fields of a line.
fn fields(line: &str) -> Vec<u64> {
    let streams = streams_of(line.as_bytes(), Dialect::Text);
    let mut items = Items::new(&streams[1]);
    std::iter::from_fn(|| (!items.is_done()).then(|| items.take().magnitude())).skip(1).collect()
}

#[test]
fn numbers_are_read_as_what_they_are() {
    assert_eq!(fields("t=-12.50 n=0070"), [1250, 70]);
    assert_eq!(fields("at 01:02:03,456"), [3_723_456]);
    assert_eq!(fields("from 192.168.100.200"), [192, 168, 100, 200]);
    assert_eq!(fields("0xFF 7d6165c7"), [255, 0x7d61_65c7]);
    assert_eq!(fields("1751493950825123456"), [1_751_493_950, 825_123_456]);
}

#[test]
fn an_id_is_packed_once_however_often_it_recurs() {
    let text = "a 461af982-6b97-4fad-a8e8-dd8a2396baaa\nb 461af982-6b97-4fad-a8e8-dd8a2396baaa\n";
    let streams = streams_of(text.as_bytes(), Dialect::Text);
    assert_eq!(streams[2], b"\x02########-####-4###-a###-############\n");
    assert_eq!(streams[3].len(), 15);
}

#[test]
fn a_long_line_that_recurs_gives_the_same_record_each_time() {
    let line = |n: usize| format!("{} {} of 900\n", "Linking the library".repeat(4), 100 + n % 3);
    let streams = streams_of((0..30).map(line).collect::<String>().as_bytes(), Dialect::Text);
    assert_eq!(streams[1], streams[1][..streams[1].len() / 10].repeat(10));
    assert!(streams[0].ends_with(b" \x02 of 900\n\0"));
}

#[test]
fn timestamps_of_all_templates_share_a_column() {
    let layout = layout(&streams_of(b"10:00:00 start 500\n10:00:01 stop 600\n", Dialect::Text)[0]).unwrap();
    let column = |template: usize, field: usize| layout.sites[layout.starts[template] as usize + field].column;
    assert_eq!(column(0, 0), column(1, 0));
    assert_ne!(column(0, 1), column(1, 1));
}

#[test]
fn sample_fields_share_a_column_by_their_key() {
    let text = b"1\t2\t.\tA\tC\t.\t.\t.\tGT:DP\t0/1:100\t.\n1\t3\t.\tA\tC\t.\t.\t.\tGT:GQ:DP\t1/1:99:200\t.\n";
    let streams = streams_of(text, Dialect::Table(b'\t'));
    let layout = layout(&streams[0]).unwrap();
    let column = |template: usize, field: usize| layout.sites[layout.starts[template] as usize + field].column;
    assert_eq!(column(1, 0), column(4, 1));
    assert_ne!(column(1, 0), column(4, 0));
}

#[test]
fn text_without_structure_stays_whole() {
    let mut rng = Rng(5);
    let text: Vec<u8> = (0..100_000).flat_map(|_| [b'1' + rng.below(9) as u8, rng.pick(b" ,;!?()")]).collect();
    assert_eq!(streams_of(&text, Dialect::Text), [vec![], text]);
}

#[test]
fn long_words_and_lines_take_linear_time() {
    for unit in ["7", "a1", "1-", "1111111111_", "0x", "g", "1.", "\"", "k=1;", "é1"] {
        for dialect in [Dialect::Text, Dialect::Table(b'\t')] {
            let text = unit.repeat(20_000).into_bytes();
            tally::SCANNED.set(0);
            streams_of(&text, dialect);
            let scanned = tally::SCANNED.get();
            assert!(scanned <= 16 * text.len(), "{unit:?} as {dialect:?}: {scanned} steps for {} bytes", text.len());
        }
    }
}
