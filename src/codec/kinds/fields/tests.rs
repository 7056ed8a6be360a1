use proptest::prelude::*;

use super::spelling::{STYLES, print};
use super::*;
use crate::codec::kinds::testing::check_split;
use crate::codec::kinds::utf16;
use crate::codec::methods::columns::value::{Value, format};
use crate::codec::testing::{payload_as, round_trip, survives_damage};
use crate::codec::{Context, decode_unless_ruled_out, kind_name};
use crate::memory::Workspace;
use crate::simd::Portable;
use crate::testing::{Rng, seeded};

/// What text is made of here, with a bar between the pieces.
const PIECES: &str = "0|1|7|00|007|42|99999999|100000000|1234567890123456|123456789012345678901|0.30000000000000004|\
    -|-0|.|,|,|:|0x|ff|be|DEAD|a1b2c3d4|ffffffff80001234|23:59:59|07:00:49.223|10.0.0.255|1,234|\"1,234.5\"|\
    461af982-6b97-4fad-a8e8-dd8a2396baaa|461af982-6b97-4fad-a8e8-dd8a2396bab0|ACGTACGT|iXdrPf_PTiyBvijpgrYc7w| | |\t|\
    \n|\n|\r\n|\r|}|},{|\"|\"|\"\"|\\\"|\":\"|=|;|_|/|key|é|\0|\x01|\x03|\x04|\x1b[31m";

/// Lines of a few shapes, in which some pieces vary.
fn soup(rng: &mut Rng, lines: usize) -> Vec<u8> {
    let pieces: Vec<&str> = PIECES.split('|').collect();
    let shapes: Vec<Vec<&str>> = (0..3).map(|_| (0..rng.below(14)).map(|_| rng.pick(&pieces)).collect()).collect();
    let mut text = String::new();
    for _ in 0..lines {
        for &piece in &shapes[rng.below(3)] {
            text += if rng.below(6) == 0 { rng.pick(&pieces) } else { piece };
        }
        text += "\n";
    }
    text.into_bytes()
}

fn split_with(separator: u8) -> Kind {
    let split = match separator {
        b',' => |block: &[u8], _: Context| split(block, Some(b',')),
        _ => |block: &[u8], _: Context| split(block, Some(b'\t')),
    };
    Kind { encoder: CSV.encoder.map(|splitter| Splitter { split, ..splitter }), ..LOG }
}

fn in_utf16(text: &str, to_bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(to_bytes).collect()
}

proptest! {
    #![proptest_config(seeded(300))]
    #[test]
    fn any_mixture_of_fields_comes_back(seed: u64, lines in 1usize..150, cut in 0usize..3, level in 0usize..3) {
        let text = soup(&mut Rng(seed), lines);
        let text = &text[..text.len().saturating_sub(cut)];
        for kind in [LOG, split_with(b','), split_with(b'\t')] {
            prop_assert_eq!(check_split(kind, text), !text.is_empty());
            payload_as(kind, text, [1, 5, 9][level]).inspect(|payload| survives_damage(payload, text.len(), 2));
        }
    }

    #[test]
    fn any_value_prints_within_its_room(format: u8, number: i64, shift in 0u32..64, style in 0..STYLES.len()) {
        let value = Value::new(format, number >> shift);
        prop_assume!(!value.is_symbol());
        prop_assert!((1..=32).contains(&print(value, &mut [0; _])));
        prop_assert!((1..=40).contains(&STYLES[style].print(value, &mut [0; _])));
    }

    #[test]
    fn a_block_is_never_ruled_out_for_a_part_of_its_text(seed: u64, lines in 1usize..60, is_table: bool) {
        let mut rng = Rng(seed);
        let text = soup(&mut rng, lines);
        let payload = payload_as(if is_table { split_with(b',') } else { LOG }, &text, 1).unwrap();
        for _ in 0..12 {
            let start = rng.below(text.len());
            let part = &text[start..text.len().min(start + 1 + rng.below(80))];
            let part = part.split(|&byte| byte == b'\n').next().unwrap();
            prop_assert!(may_contain(&payload, text.len(), part), "{}", part.escape_ascii());
        }
    }

    #[test]
    fn utf16_comes_back_wherever_its_block_is_cut(seed: u64, start in 0usize..4, cut in 0usize..5, is_big_endian: bool) {
        let text = String::from_utf8_lossy(&soup(&mut Rng(seed), 20)).into_owned() + "😀";
        let bytes = in_utf16(&text, if is_big_endian { u16::to_be_bytes } else { u16::to_le_bytes });
        check_split(utf16::KIND, &bytes[start..bytes.len() - cut]);
    }
}

#[test]
fn numbers_are_read_as_what_they_are() {
    let read = |text: &str| {
        numbers::number::<Portable>(text.as_bytes(), 0, 0).map(|(value, end)| (value.format(), value.number(), end))
    };
    assert_eq!(read("-12.50 s"), Some((2, -1250, 6)));
    assert_eq!(read("0070,"), Some((format::PADDED + 4, 70, 4)));
    assert_eq!(read("01:02:03,456"), Some((format::COMMA_CLOCK + 3, 3_723_456, 12)));
    assert_eq!(read("192.168.1.2:80"), Some((format::IPV4, 0xC0A8_0102, 11)));
    assert_eq!(read("1.2.3"), Some((format::DECIMAL, 1, 1)));
    assert_eq!(read("7d6165c7"), Some((format::LOWER_HEX, 0x7D61_65C7, 8)));
    assert_eq!(read("1751493950825123456"), Some((format::DECIMAL, 175, 3)));
    assert_eq!(read("0.39753975977251205"), Some((17, 39_753_975_977_251_205, 19)));
    assert_eq!([read("-0"), read("facade"), read("add1")], [None; 3]);
}

fn streams_of(text: &str, separator: Option<u8>) -> Vec<Vec<u8>> {
    split(text.as_bytes(), separator).unwrap().into_iter().map(|stream| stream.bytes.into_owned()).collect()
}

#[test]
fn an_id_is_packed_once_however_often_it_recurs() {
    let streams = streams_of("a 461af982-6b97-4fad-a8e8-dd8a2396baaa\nb 461af982-6b97-4fad-a8e8-dd8a2396baaa\n", None);
    assert_eq!((&streams[2][..], streams[3].len()), (&b"\x02\x88-\x84-4\x83-a\x83-\x8C\n"[..], 15));
}

#[test]
fn a_word_that_keeps_changing_becomes_a_field_and_a_constant_number_does_not_stay_one() {
    let name = |n: usize| format!("lib{}{}", char::from(b'a' + (n / 26) as u8), char::from(b'a' + (n % 26) as u8));
    let templates =
        &streams_of(&(0..600).map(|n| format!("status installed {}:amd64 1\n", name(n))).collect::<String>(), None)[0];
    assert!(templates.ends_with(b"\0status installed \x01\x01:amd64 1\n\0"), "{}", templates.escape_ascii());
    assert!(templates.iter().filter(|&&byte| byte == 0).count() < 60);
}

#[test]
fn a_long_run_of_lines_that_recurs_is_not_parsed_again() {
    let trace: String = (0..80).map(|n| format!("\tat org.example.Handler.next(Handler.java:{})\n", n * n)).collect();
    let text: String = (0..50).map(|n| format!("request {n} failed\n{trace}")).collect();
    let records = bytemuck::cast_slice::<u8, Value>(&streams_of(&text, None)[1])[0].index();
    assert!(records < 3 * 80, "{records}");
    assert!(check_split(LOG, text.as_bytes()));
}

/// A table of sales, in which `amount` writes the large numbers and `cell` all cells.
fn sales(amount: fn(usize) -> String, cell: fn(String) -> String) -> String {
    let (mut rng, mut text) = (Rng(1), "id,day,shop,item,cents,note\n".to_owned());
    for id in 0..6000 {
        let (shop, note) = (rng.pick(&["North", "South", "Harbour"]), rng.pick(&["", "", "gift", "paid in cash"]));
        let cents = amount(rng.below(1000) * rng.pick(&[1, 37, 1013]));
        let cells = [
            format!("{id}"),
            format!("2024-03-{:02}", 1 + id / 200),
            shop.into(),
            format!("{}", rng.below(900)),
            cents,
            note.into(),
        ];
        text += &(cells.map(cell).join(",") + "\n");
    }
    text
}

#[test]
fn a_table_as_people_save_it_stays_within_three_hundredths() {
    let (plain, same) = (|cents: usize| cents.to_string(), |cell: String| cell);
    let grouped = |cents: usize| match cents {
        ..1000 => format!("{cents}"),
        1000..1_000_000 => format!("\"{},{:03}\"", cents / 1000, cents % 1000),
        _ => format!("\"{},{:03},{:03}\"", cents / 1_000_000, cents / 1000 % 1000, cents % 1000),
    };
    let clean = sales(plain, same);
    let variants = [
        ("quoted cells", sales(plain, |cell| format!("\"{cell}\"")).into_bytes()),
        ("thousands", sales(grouped, same).into_bytes()),
        ("line breaks in cells", clean.replace("paid in cash", "\"paid\nin \"\"cash\"\"\"").into_bytes()),
        ("CRLF", clean.replace('\n', "\r\n").into_bytes()),
        ("CR", clean.replace('\n', "\r").into_bytes()),
        ("semicolons", clean.replace(',', ";").into_bytes()),
        ("BOM", format!("\u{FEFF}{clean}").into_bytes()),
        ("title", format!("Sales, March 2024\n\n{clean}").into_bytes()),
        ("UTF-16LE", in_utf16(&format!("\u{FEFF}{clean}"), u16::to_le_bytes)),
        ("UTF-16BE", in_utf16(&clean, u16::to_be_bytes)),
    ];
    let clean = round_trip(clean.as_bytes(), 5);
    assert_eq!(kind_name(clean[0]), "csv");
    for (name, variant) in variants {
        let payload = round_trip(&variant, 5);
        let (size, kind) = (payload.len(), kind_name(payload[0]));
        assert!(100 * size < 103 * clean.len(), "{name}: {size} as {kind}, against {}", clean.len());
    }
}

#[test]
fn a_long_table_is_two_parts_and_is_searched_in_both() {
    let row = |n: usize| format!("{n},{},{}\n", ["first half", "second half"][n / 5000], "padding ".repeat(80));
    let text: String = (0..10_000).map(row).collect();
    assert_eq!(CSV.split(text.as_bytes(), Context::default()).unwrap().len(), 15);
    let payload = payload_as(CSV, text.as_bytes(), 5).unwrap();
    let may_have = |literal: &[u8]| may_contain(&payload, text.len(), literal);
    assert!(may_have(b"first") && may_have(b"second") && !may_have(b"third"));
}

#[test]
fn colour_codes_and_escaped_json_need_few_templates() {
    let mut rng = Rng(2);
    let mut line = |n: usize| {
        let (user, time) = (rng.pick(&["ann", "bob", "cy"]), rng.below(5000));
        format!(
            "{{\"log\":\"\\u001b[32mok\\u001b[0m {{\\\"user\\\":\\\"{user}\\\",\\\"ms\\\":{time}}}\\n\",\"n\":{n}}}\n\x1b[31mfailed\x1b[0m {time}\r"
        )
    };
    let templates = &streams_of(&(0..2000).map(&mut line).collect::<String>(), None)[0];
    assert!(templates.len() < 500, "{}", templates.escape_ascii());
}

#[test]
fn an_absent_id_or_word_rules_a_block_out() {
    let mut rng = Rng(3);
    let mut id = || format!("{:016x}{:016x}", rng.next(), rng.next());
    let (present, absent) = (id(), id());
    let text: String = (0..300)
        .map(|n| format!("12:00:{:02} trace {} took {n} ms\n", n % 60, if n == 99 { present.clone() } else { id() }))
        .collect();
    let payload = payload_as(LOG, text.as_bytes(), 5).unwrap();
    let may_have = |literal: &str| may_contain(&payload, text.len(), literal.as_bytes());
    assert!(may_have(&present) && may_have(&format!("{} took 99", &present[20..])) && may_have("took 12345 ms"));
    assert!(!may_have(&absent) && !may_have("timeout") && !may_have("took 5 s"));
}

#[test]
fn only_a_field_of_hex_numbers_may_hold_one() {
    let lines = (0..300u32).map(|n| format!("took {} ms at 0x{:x} us\n", n * 7, n.wrapping_mul(0x9E37_79B1)));
    let text: String = lines.collect();
    let payload = payload_as(LOG, text.as_bytes(), 5).unwrap();
    let may_have = |literal: &str| may_contain(&payload, text.len(), literal.as_bytes());
    assert!(may_have("0x9e3779b1 us") && may_have("took 123 ms") && !may_have("took 12b ms"));
}

#[test]
fn extreme_shapes_come_back_or_are_left_to_the_sort() {
    let words =
        |n: usize| format!("{} {n}\n", format!("{n:o}").replace(['0', '1', '2'], "x ").replace(['3', '4', '5'], "y."));
    let row = |_| (0..100_000).map(|cell| format!("{},", cell % 977)).collect::<String>() + "\n";
    let mut texts = vec![(0..30_000).map(words).collect::<String>(), (0..2).map(row).collect()];
    texts.extend(
        ["7", "a1", "1-", "0x", "1.", "\"", ",\"", "\\", "k=1;", "é1", "[1,", "\"a\" "].map(|unit| unit.repeat(60_000)),
    );
    for text in texts {
        for kind in [LOG, split_with(b',')] {
            let streams = kind.split(text.as_bytes(), Context::at_level(2));
            let Some(streams) = streams else { continue };
            let mut joined = vec![0; text.len()];
            assert_eq!(
                kind.join(
                    &streams.iter().map(|stream| &*stream.bytes).collect::<Vec<_>>(),
                    &mut joined,
                    Context::default()
                ),
                Ok(())
            );
            assert!(joined == text.as_bytes());
        }
    }
}

#[test]
fn a_glance_tells_tables_logs_and_prose_apart() {
    let rows = |row: fn(usize) -> String| (0..500).map(row).collect::<String>().into_bytes();
    assert_eq!(separator(&rows(|n| format!("chr1\t{n}\t{}\r\n", n + 9))), Some(b'\t'));
    assert_eq!(separator(&rows(|n| format!("{n},\"a, b\",1.5\n"))), Some(b','));
    assert_eq!(separator(&rows(|n| format!("{n};name;1,5\r"))), Some(b';'));
    assert_eq!(separator(&rows(|n| format!("{{\"a\":{n},\"b\":2}}\n"))), None);
    assert!(has_fields(&rows(|n| format!("{{\"a\":{n},\"b\":2}}\n"))) && !has_fields(&Rng(1).prose(50_000)));
}

#[test]
fn a_table_in_utf16_is_left_to_that_kind() {
    let table = "2024-01-05,north,17,4.50\n".repeat(400);
    let detect = CSV.encoder.unwrap().detect;
    assert!(detect(table.as_bytes()));
    assert!(!detect(&in_utf16(&table, u16::to_le_bytes)));
}

fn may_contain(payload: &[u8], len: usize, literal: &[u8]) -> bool {
    let (literals, workspace) = ([literal.to_vec()], &mut Workspace::default());
    decode_unless_ruled_out(payload, len, Some(&literals), Context::default(), workspace, &mut Vec::new()) != Ok(false)
}
