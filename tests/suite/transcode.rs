//! zstd, xz and bzip2, as `--transcode=all` and `grep -r` read them. gzip has its tests in `deflated.rs`.

use std::io::{ErrorKind, Write};

use bwz::{Options, TranscodeFormat};

use crate::common::{Printed, Sandbox, compress, log_text};

/// Each tool that is installed, with its extension, in a sandbox that has a `log`.
fn tools() -> impl Iterator<Item = (Sandbox, &'static str, &'static str)> {
    [("zstd", "zst"), ("xz", "xz"), ("bzip2", "bz2")].into_iter().filter_map(|(tool, extension)| {
        let dir = Sandbox::new();
        dir.write("log", log_text(1, 60_000));
        dir.has(tool).then_some((dir, tool, extension))
    })
}

fn all() -> Options {
    Options::new().level(1).transcode_formats(TranscodeFormat::ALL)
}

#[test]
fn several_members_give_the_archive_of_their_contents() {
    for (dir, tool, extension) in tools() {
        let between = match tool {
            "zstd" => r"printf '\x50\x2A\x4D\x18\3\0\0\0abc'",
            "xz" => r"printf '\0\0\0\0'",
            _ => ":",
        };
        let first = if tool == "zstd" { between } else { ":" };
        let script = format!(
            "({first}; head -c 999 log | {tool}; {between}; {tool} </dev/null; tail -c +1000 log | {tool}) >a.{extension}
            cp a.{extension} packed; bwz -1 --transcode=gzip,{tool} --rm a.{extension}"
        );
        dir.sh(&script).success().stderr("");
        let expected = compress(&dir.read("log"), &["-1"]);
        assert!(dir.read("a.bwz") == expected, "{tool}");
        assert_eq!(dir.names(""), ["a.bwz", "log", "packed"]);

        let mut encoder = bwz::Encoder::new(Vec::new(), &all()).unwrap();
        dir.read("packed").chunks(7).for_each(|piece| encoder.write_all(piece).and_then(|()| encoder.flush()).unwrap());
        assert!(bwz::decompress(&encoder.finish().unwrap()).unwrap() == dir.read("log"), "{tool}");
        dir.sh("bwz -c --transcode packed | bwz -d | cmp - packed").success().says(&[tool, "--transcode=all"]);
    }
    Sandbox::new().sh("bwz --transcode=lz4 </dev/null").code(2).says(&["gzip, zstd, xz and bzip2, or all"]);
}

#[test]
fn a_cut_or_damaged_source_is_an_error_and_is_kept() {
    for (dir, tool, _) in tools() {
        let packed = dir.sh(&format!("{tool} <log")).success().bytes();
        let changed = |at: usize| [&packed[..at], &[!packed[at]], &packed[at + 1..]].concat();
        let cut = [7, packed.len() / 2, packed.len() - 1].map(|len| packed[..len].to_vec());
        let damaged = [changed(packed.len() / 2), changed(packed.len() - 3), [&packed[..], b"junk"].concat()];
        for input in cut.iter().chain(&damaged) {
            dir.write("bad", input);
            dir.sh("bwz --transcode=all --rm bad").code(1).says(&["bad: ", tool]);
            assert_eq!(dir.names(""), ["bad", "log"]);
            dir.sh("bwz grep -rc ERROR bad").code(2).says(&[tool]);
            let bwz::Error::Io(error) = bwz::compress(input, &all()).unwrap_err() else { panic!("{tool}") };
            assert!(matches!(error.kind(), ErrorKind::InvalidData | ErrorKind::UnexpectedEof), "{tool}: {error}");
        }
    }
}

#[test]
fn a_window_counts_towards_the_memory() {
    for (dir, tool, _) in tools().filter(|(_, tool, _)| *tool != "bzip2") {
        // From a pipe, neither tool knows that the input is short.
        let flags = if tool == "zstd" { "--long=28 --single-thread" } else { "--lzma2=preset=0,dict=192MiB" };
        dir.sh(&format!("cat log | {tool} {flags} >wide; bwz -1 --transcode=all <wide | bwz -d | cmp - log")).success();
        dir.sh("bwz -1 --transcode=all --memory 100M --rm wide").code(1).says(&["window", "100 MiB"]);
        dir.sh("bwz grep -r --memory 100M ERROR wide").code(2).says(&["window"]);
        dir.sh("bwz -1 --transcode=all --memory 400M --rm wide").success();
    }
}

#[test]
fn a_zstd_frame_that_needs_more_than_its_own_bytes_says_so() {
    let (dictionary, wide) = (&b"\x28\xB5\x2F\xFD\x01\x58\x07\x01\0\0"[..], &b"\x28\xB5\x2F\xFD\x00\xB0\x01\0\0"[..]);
    for (frame, need) in [(dictionary, "a dictionary"), (wide, "over 2 GiB")] {
        assert!(bwz::compress(frame, &all()).unwrap_err().to_string().contains(need));
    }
}

#[test]
fn grep_and_merge_read_them_in_a_folder() {
    let (dir, mut lines) = (Sandbox::new(), Vec::new());
    for (minute, (_, tool, extension)) in tools().enumerate() {
        lines.push(format!("2024-03-18T10:0{}:00Z from {tool}\n", 9 - minute));
        dir.sh(&format!("mkdir -p logs; printf '{}' | {tool} >logs/{minute}.{extension}", lines[minute])).success();
    }
    if !lines.is_empty() {
        assert_eq!(dir.sh("bwz grep -rh from logs").success().text(), lines.concat());
        lines.reverse();
        assert_eq!(dir.sh("bwz grep -rh --merge from logs").success().text(), lines.concat());
        assert_eq!(dir.sh("bwz grep -h --merge from logs/*").success().text(), lines.concat());
    }
}

#[test]
fn a_skippable_frame_may_have_any_of_its_magic_numbers() {
    let Some((dir, ..)) = tools().find(|tool| tool.1 == "zstd") else { return };
    let script = r#"for digit in {0..9} {A..F}; do printf "\x5$digit\x2A\x4D\x18\3\0\0\0abc"; echo $digit | zstd; done |
        bwz --transcode=all | bwz -d | tr -d '\n'"#;
    dir.sh(script).success().stdout("0123456789ABCDEF");
    dir.sh("cp log new; zstd -q --patch-from log new; bwz --transcode=all new.zst").code(1).says(&["--patch-from"]);
}

#[test]
fn a_source_whose_magic_is_damaged_is_warned_of() {
    for (dir, tool, extension) in tools() {
        dir.sh(&format!("{tool} <log | tail -c +2 >a.{extension}")).success();
        let warning = format!("does not start as {tool} data does");
        dir.sh(&format!("bwz -c --transcode=all a.{extension} >out")).success().says(&[&warning]);
        dir.sh(&format!("bwz grep -r absent a.{extension}")).code(1).says(&[&warning]);
    }
}
