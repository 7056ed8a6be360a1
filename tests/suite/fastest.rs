//! Level 1 and small inputs: which kinds they get, that they beat Zstandard alone, and that any text comes back.

use std::fmt::Write;

use bwz::{Options, Reader};

use crate::common::{Sandbox, noise};

/// Makes `count` lines, each from its number and eight random bytes.
fn lines(seed: u64, count: usize, line: impl Fn(usize, &[u8]) -> String) -> Vec<u8> {
    noise(seed, 8 * count)
        .chunks(8)
        .enumerate()
        .flat_map(|(number, random)| line(number, random).into_bytes())
        .collect()
}

fn log(count: usize) -> Vec<u8> {
    lines(1, count, |number, random| {
        let message = match random[0] % 3 {
            0 => format!("accepted a connection from 10.0.{}.{} for the pool of workers", random[1] % 4, random[2]),
            1 => {
                format!("request {:02x}{:02x} was answered from the cache after {} ms", random[1], random[2], random[3])
            }
            _ => format!("wrote a checkpoint of {} pages, and the journal is clean", random[1]),
        };
        format!(
            "2024-05-13 10:{:02}:{:02}.{:03} INFO {message}\n",
            number / 6000 % 60,
            number / 100 % 60,
            number % 1000
        )
    })
}

/// Rows whose columns each have a pace of their own, and whose cells vary too much in length to repeat their shapes.
fn table(count: usize) -> Vec<u8> {
    lines(2, count, |number, random| {
        let mut row = (number / 50).to_string();
        for column in 0..24 {
            let byte = random[column / 3];
            match column % 3 {
                0 => write!(row, ",{}", byte >> (byte % 7)),
                1 => write!(row, ",{}", number / (column + 1) * 7919 % 10usize.pow(1 + column as u32 % 5)),
                _ => write!(row, ",{}", ["north", "south-east", "up", "w"][number / (column + 2) % 4]),
            }
            .unwrap();
        }
        row + "\n"
    })
}

/// Round-trips `data`, and gives its archive.
#[track_caller]
fn archive(data: &[u8], options: &Options) -> Vec<u8> {
    let archive = bwz::compress(data, options).unwrap();
    assert!(bwz::decompress(&archive).unwrap() == data);
    archive
}

fn kinds(archive: &[u8]) -> Vec<&'static str> {
    Reader::new(archive).unwrap().blocks().iter().map(|block| block.kind()).collect()
}

fn fastest() -> Options {
    Options::new().level(1)
}

#[test]
fn logs_and_tables_are_split_and_come_out_smaller() {
    for (data, kind) in [(log(9000), "shapes"), (table(9000), "cells")] {
        let (split, whole) = (archive(&data, &fastest()), archive(&data, &fastest().split(false)));
        assert_eq!((kinds(&split), kinds(&whole)), (vec![kind], vec!["plain"]));
        assert!(10 * split.len() < 9 * whole.len(), "{kind}: {} against {}", split.len(), whole.len());
    }
}

#[test]
fn text_whose_short_lines_only_look_alike_is_not_split() {
    let text =
        lines(3, 40_000, |_, random| format!("x{} = {}\n", random[0] % 10, ["left", "half"][random[1] as usize % 2]));
    assert_eq!(kinds(&archive(&text, &fastest())), ["plain"]);
}

/// A release build does not join a split by shapes again, and at level 2 a wrong parse would fall back to another kind.
#[test]
fn logs_as_people_save_them_come_back_and_keep_their_kind() {
    let clean = log(3000);
    let long_line = lines(4, 9000, |_, random| format!("field {:03} ", random[0]));
    let mut edited = clean.clone();
    for edit in noise(5, 900).chunks(3) {
        edited[3 * usize::from(u16::from_le_bytes([edit[0], edit[1]]))] = edit[2];
    }
    let variants = [
        clean[..clean.len() - 1].to_vec(),
        String::from_utf8(clean.clone()).unwrap().replace('\n', "\r\n").into_bytes(),
        [b"\xEF\xBB\xBF", &clean[..], b"\n\n\n\0\0\0"].concat(),
        [&clean[..], &long_line, b"\n", &long_line, b"\n", &clean[..], &clean[..]].concat(),
        edited,
    ];
    for (number, variant) in variants.iter().enumerate() {
        assert_eq!(kinds(&archive(variant, &fastest())), ["shapes"], "variant {number}");
        assert_eq!(kinds(&archive(variant, &Options::new().level(2))), ["log"], "variant {number}");
    }
    for cut in 0..200 {
        archive(&clean[..30_000 + cut], &fastest());
    }
}

#[test]
fn holes_come_back_at_every_place_and_length() {
    let text = lines(6, 20_000, |number, random| {
        let (len, mut line) = (60 + number / 100, vec![b'a'; 60 + number / 100]);
        line[usize::from(random[0]) % 2 * 7..].iter_mut().step_by(1 + len / 3).for_each(|byte| *byte = b' ');
        line[1..6].copy_from_slice(b"12345");
        line[len - 1 - len * 37 % 61 % (len - 8)] = b'0' + random[1] % 10;
        String::from_utf8(line).unwrap() + "\n"
    });
    assert_eq!(kinds(&archive(&text, &fastest())), ["shapes"]);
}

#[test]
fn a_block_may_have_more_templates_than_a_step_can_name() {
    let text = lines(7, 102_000, |number, _| {
        let shape: String = (0..16).map(|bit| if (number / 3) >> bit & 1 == 1 { "a." } else { "aa" }).collect();
        format!(
            "{shape} a line that comes three times and is long enough for that to pay: {}\n",
            number % 3 * 1111 + 1000
        )
    });
    assert_eq!(kinds(&archive(&text, &fastest().block_size(16 << 20))), ["shapes"]);
}

#[test]
fn ragged_and_quoted_tables_come_back() {
    let rows = table(6000);
    let odd = format!("\"a,\nb\",{}\n\n,,,\n{}\n", "long ".repeat(40), "1,".repeat(400));
    for data in
        [[odd.as_bytes(), &rows].concat(), [&rows, odd.trim_end().as_bytes()].concat(), rows[..rows.len() - 1].into()]
    {
        assert_eq!(kinds(&archive(&data, &fastest())), ["cells"]);
    }
}

#[test]
fn the_bytes_depend_on_neither_threads_nor_processor_nor_earlier_blocks() {
    let (sandbox, part) = (Sandbox::new(), [log(4000), table(4000), noise(8, 3000)].concat());
    sandbox.write("input", part.repeat(3));
    let compress = |threads: &str, portable: &str| {
        let output =
            sandbox.bwz(&["-1", "--block-size", "200K", threads, "-c", "input"]).env("BWZ_PORTABLE", portable).output();
        output.unwrap().stdout
    };
    let first = compress("-T1", "0");
    assert!(bwz::decompress(&first).unwrap() == part.repeat(3));
    assert!(compress("-T4", "0") == first && compress("-T2", "1") == first);
}

#[test]
fn a_file_of_one_page_is_coded_one_way_up_to_level_6() {
    let page = &log(100)[..4096];
    let archives = [1, 2, 5, 6, 9].map(|level| archive(page, &Options::new().level(level)));
    assert!(archives[1..4].iter().all(|archive| *archive == archives[0]));
    assert!(archives[4].len() <= archives[0].len());
}
