//! `bwz cat` against head, tail and sed on the original.

use std::io::{self, Seek, SeekFrom};
use std::ops::Range;

use bwz::{Excerpt, Options, Reader, Source};

use crate::common::{Printed, Sandbox, compress, log_text, noise};

/// Options, and the command that does the same to the original.
const RANGES: [(&str, &str); 22] = [
    ("", "cat"),
    ("--offset 0", "cat"),
    ("--offset 1K", "tail -c +1025"),
    ("--length 1025", "head -c 1025"),
    ("--length 0", "head -c 0"),
    ("--offset 1023 --length 2", "head -c 1025 | tail -c +1024"),
    ("--offset 700 --length 3000", "head -c 3700 | tail -c +701"),
    ("--offset 5 --length 18446744073709551615", "tail -c +6"),
    ("--offset 5G --length 10", "head -c 0"),
    ("--lines 1-1", "sed -n 1p"),
    ("--lines 2", "sed -n 2p"),
    ("--lines 2-3", "sed -n 2,3p"),
    ("--lines 25-90", "sed -n 25,90p"),
    ("--lines 3-", "sed -n '3,$p'"),
    ("--lines 1024-1025", "sed -n 1024,1025p"),
    ("--lines 40-99999", "sed -n 40,99999p"),
    ("--lines 99999-", "head -c 0"),
    ("--tail 0", "tail -n 0"),
    ("--tail 1", "tail -n 1"),
    ("--tail 2", "tail -n 2"),
    ("--tail 70", "tail -n 70"),
    ("--tail 18446744073709551615", "cat"),
];

/// Compares every range of `a.bwz`, as a file and from a pipe, with that of `a`.
fn compare_ranges(sandbox: &Sandbox) {
    for (options, peer) in RANGES {
        let file = format!("bwz cat a.bwz {options} | cmp - expected");
        let pipe = format!("bwz cat {options} < <(cat a.bwz) | cmp - expected");
        sandbox.sh(&format!("set -x; ({peer}) <a >expected; {file}; {pipe}")).success();
    }
}

#[test]
fn ranges_equal_those_of_head_tail_and_sed() {
    let crlf = String::from_utf8(log_text(2, 5000)).unwrap().replace('\n', "\r\n") + "\r\n";
    let long_lines = format!("short\n{}\n\n{}", "x".repeat(4000), "y".repeat(2500));
    for data in [log_text(1, 6000), crlf.into(), long_lines.into(), noise(3, 9000), vec![b'\n'; 3072], vec![]] {
        let sandbox = Sandbox::new();
        sandbox.write("a.bwz", compress(&data, &["-b", "1K"]));
        sandbox.write("a", data);
        compare_ranges(&sandbox);
    }
}

#[test]
fn appended_archives_are_one_file_even_when_a_line_spans_them() {
    let sandbox = Sandbox::new();
    for (seed, len) in [(1, 1500), (2, 0), (3, 7), (4, 4000), (5, 0)] {
        sandbox.write("more", log_text(seed, len));
        sandbox.sh("bwz -b 1K -c more >>a.bwz; cat more >>a").success();
    }
    sandbox.sh("head -c 700 /dev/zero >>a.bwz").success();
    compare_ranges(&sandbox);
}

#[test]
fn offsets_and_line_numbers_go_past_32_bits() {
    let sandbox = Sandbox::new();
    let mut archive = compress(&vec![b'\n'; 1 << 20], &["-1"]).repeat(4096);
    archive.extend(compress(b"one\ntwo\nthree", &[]));
    let path = sandbox.write("a.bwz", archive);
    let cat = |args: &[&str]| sandbox.bwz(&["cat", "a.bwz"]).args(args).assert().success().text();
    assert_eq!(cat(&["--offset", "4294967295", "--length", "6"]), "\none\nt");
    assert_eq!(cat(&["--lines", "4294967298-"]), "two\nthree");
    assert_eq!(cat(&["--tail", "4"]), "\none\ntwo\nthree");
    let mut reader = Reader::open(path).unwrap();
    assert_eq!(reader.line_offset((1 << 32) + 1).unwrap(), (1 << 32) + 4);
    reader.seek(SeekFrom::Start((1 << 32) + 8)).unwrap();
    assert_eq!(io::read_to_string(reader).unwrap(), "three");
}

#[test]
fn damage_matters_only_to_ranges_that_touch_it() {
    let (sandbox, data) = (Sandbox::new(), log_text(1, 8000));
    let mut archive = compress(&data, &["-b", "1K"]);
    let bad = Reader::new(&archive).unwrap().blocks()[3];
    archive[(bad.compressed_offset + bad.compressed_len) as usize - 20] ^= 1;
    sandbox.write("a.bwz", archive);
    let (start, end) = (bad.offset as usize, (bad.offset + bad.len) as usize);
    let cat = |option, value: String| sandbox.bwz(&["cat", "a.bwz", option, &value]).assert();
    assert_eq!(cat("--length", start.to_string()).success().bytes(), data[..start]);
    assert_eq!(cat("--offset", end.to_string()).success().bytes(), data[end..]);
    assert_eq!(cat("--lines", format!("1-{}", bad.newlines_before)).success().bytes(), data[..start]);
    assert_eq!(cat("--lines", format!("{}-", bad.newlines_before + bad.newlines + 1)).success().bytes(), data[end..]);
    assert_eq!(cat("--offset", "5".into()).code(1).says(&["a.bwz", "damaged", "block 3"]).bytes(), data[5..start]);
}

#[test]
fn trailing_bytes_give_the_range_and_then_an_error() {
    let sandbox = Sandbox::new();
    sandbox.write("a.bwz", [&compress(b"one\ntwo\n", &[])[..], b"something else"].concat());
    for script in ["bwz cat a.bwz --tail 1", "cat a.bwz | bwz cat --tail 1"] {
        assert_eq!(sandbox.sh(script).code(1).says(&["bwz: "]).text(), "two\n");
    }
}

#[test]
fn it_carries_on_past_a_bad_file() {
    let sandbox = Sandbox::new();
    sandbox.write("a.bwz", compress(b"one\ntwo\n", &[]));
    sandbox.write("plain", "one\ntwo\n");
    let ran = sandbox.bwz(&["cat", "--tail", "1", "missing", "plain", "a.bwz"]).assert().code(1);
    assert_eq!(ran.says(&["missing: ", "plain: "]).text(), "two\n");
}

#[test]
fn ranges_that_make_no_sense_are_wrong_usage() {
    let wrong = ["--lines 0-5", "--lines 5-4", "--lines x", "--lines=", "--lines 1-2-3", "--tail=-1", "--offset=-1"];
    for options in wrong.into_iter().chain(["--tail 1 --lines 1-2", "--lines 1-2 --length 5", "--tail 1 --offset 5"]) {
        Sandbox::new().bwz(&["cat", "a.bwz"]).args(options.split(' ')).assert().code(2);
    }
}

#[test]
fn damage_in_a_pipe_ends_it_there_for_a_tail_and_a_listing() {
    let (sandbox, data) = (Sandbox::new(), log_text(1, 8000));
    let mut archive = compress(&data, &["-b", "1K"]);
    let bad = Reader::new(&archive).unwrap().blocks()[3];
    archive[(bad.compressed_offset + bad.compressed_len) as usize - 20] ^= 1;
    let run = |args: &[&str]| sandbox.bwz(args).write_stdin(&archive[..]).assert().code(1).says(&["block 3"]).text();
    let last_good_line = data[..bad.offset as usize].split_inclusive(|&byte| byte == b'\n').next_back().unwrap();
    assert_eq!(run(&["cat", "--tail", "1"]).as_bytes(), last_good_line);
    assert!(run(&["-l", "--json"]).contains("\"block_count\": 3,"));
}

#[test]
fn the_library_takes_a_backward_range_as_empty() {
    let (archive, backward) = (compress(b"one\ntwo\nsix\n", &[]), Range { start: 2, end: 1 });
    for excerpt in [Excerpt::Bytes(backward.clone()), Excerpt::Lines(backward)] {
        for source in [Source::seekable(archive.clone()), Source::stream(io::Cursor::new(archive.clone()))] {
            let mut text = Vec::new();
            assert!(excerpt.copy(source, &mut text, &Options::new()).unwrap().warnings.is_empty() && text.is_empty());
        }
    }
}
