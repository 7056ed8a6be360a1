//! The main command's flags, and what it prints.

use std::io::Write;
use std::process::Stdio;

use serde_json::Value;

use crate::common::terminal::Terminal;
use crate::common::{BWZ, Printed, Sandbox, compress, log_text, noise, wait_for_exit, wait_until};

#[test]
fn a_file_goes_there_and_back_silently_and_sources_are_kept() {
    let (dir, text) = (Sandbox::new(), log_text(1, 50_000));
    dir.write("a", &text);
    dir.bwz(&["a"]).assert().success().stdout("").stderr("");
    dir.sh("mv a original").success();
    dir.bwz(&["-d", "a.bwz"]).assert().success().stdout("").stderr("");
    dir.bwz(&["-t", "a.bwz"]).assert().success().stdout("").stderr("");
    assert_eq!(dir.read("a"), text);
    assert_eq!(dir.names("."), ["a", "a.bwz", "original"]);
}

#[test]
fn the_bytes_depend_neither_on_threads_nor_on_pipes_nor_on_verifying() {
    let (dir, text) = (Sandbox::new(), log_text(2, 300_000));
    dir.write("a", &text);
    let expected = compress(&text, &["-b32K", "-T1"]);
    for flag in ["-T0", "-T2", "--threads=7", "--verify", "--memory=64M"] {
        assert!(dir.bwz(&["-c", "-b", "32k", flag, "a"]).assert().success().bytes() == expected, "{flag}");
    }
}

#[test]
fn tuning_flags_give_what_the_library_gives() {
    let text = log_text(3, 30_000);
    let new = bwz::Options::new;
    let mut cases = vec![
        (vec![], new()),
        (vec!["--fast"], new().level(1)),
        (vec!["-1", "--best"], new().level(9)),
        (vec!["-9", "-2", "-2"], new().level(2)),
        (vec!["--no-split"], new().split(false)),
        (vec!["-b", "4KiB", "-9"], new().level(9).block_size(4096)),
    ];
    let levels = ["-1", "-2", "-3", "-4", "-5", "-6", "-7", "-8", "-9"];
    cases.extend(levels.into_iter().zip(1..).map(|(flag, level)| (vec![flag], new().level(level))));
    for (flags, options) in cases {
        assert!(compress(&text, &flags) == bwz::compress(&text, &options).unwrap(), "{flags:?}");
    }
}

#[test]
fn the_last_of_two_opposed_flags_wins_and_testing_never_writes() {
    let dir = Sandbox::new();
    dir.write("a", "text");
    dir.bwz(&["-d", "-z", "--rm", "-k", "a"]).assert().success();
    dir.sh("mv a b; bwz -td a.bwz; bwz -dt a.bwz; bwz -l -d a.bwz").success();
    assert_eq!(dir.names("."), ["a.bwz", "b"]);
}

#[test]
fn wrong_usage_exits_with_2_and_does_nothing() {
    let dir = Sandbox::new();
    dir.sh("touch a b").success();
    let wrong =
        ["--nonsense", "-b0", "-b2G", "-b1X", "-Tx", "-19", "-0", "--json", "--flush-every=0", "-o o b", "-c -o o"];
    for flags in wrong {
        let said = dir.sh(&format!("bwz {flags} a")).code(2).stdout("");
        assert!(!said.output().stderr.is_empty(), "{flags}");
    }
    assert_eq!(dir.names("."), ["a", "b"]);
}

#[test]
fn a_word_is_a_command_only_as_the_first_argument() {
    let dir = Sandbox::new();
    dir.sh("touch cat grep ls pack a help; bwz ./cat; bwz -- grep; bwz -k ls; bwz a pack; bwz help").success();
    assert_eq!(dir.names(".").iter().filter(|name| name.ends_with(".bwz")).count(), 6);
}

#[test]
fn listing_gives_sizes_lines_and_blocks_from_a_file_or_a_pipe() {
    let (dir, text) = (Sandbox::new(), b"0123456\n".repeat(2500));
    let archive = compress(&text, &["-b8K"]);
    dir.write("a.bwz", &archive);
    let table = dir.bwz(&["-l", "a.bwz"]).assert().success().text();
    let row: Vec<&str> = table.lines().nth(1).unwrap().split_whitespace().collect();
    assert_eq!([row[0], row[1], row[2], row[4], row[5]], ["3", &archive.len().to_string(), "20000", "2500", "a.bwz"]);

    let json = |script| serde_json::from_slice::<Value>(&dir.sh(script).success().bytes()).unwrap();
    let listed = json("bwz -lv --json < a.bwz");
    assert_eq!(listed, json("cat a.bwz | bwz -lv --json"));
    assert_eq!(listed[0]["compressed_size"], archive.len());
    assert_eq!(listed[0]["original_size"], 20_000);
    assert_eq!(listed[0]["blocks"][2]["original_offset"], 16_384);
    let blocks = dir.bwz(&["-lv", "a.bwz"]).assert().success().text();
    assert_eq!(blocks.lines().count(), 6);
    assert!(blocks.lines().last().unwrap().contains(listed[0]["blocks"][2]["coding"].as_str().unwrap()));
}

#[test]
fn listing_reads_only_the_index_and_tells_of_an_unfinished_file() {
    let dir = Sandbox::new();
    let mut archive = compress(&noise(4, 30_000), &["-b10000"]);
    dir.write("cut.bwz", &archive[..25_000]);
    archive[15_000] ^= 1;
    dir.write("damaged.bwz", archive);
    assert!(dir.bwz(&["-l", "damaged.bwz"]).assert().success().text().contains("30000"));
    let listed = dir.bwz(&["-l", "--json", "missing", "cut.bwz"]).assert().code(1);
    let json: Value = serde_json::from_slice(&listed.says(&["missing", "cut.bwz", "unfinished"]).bytes()).unwrap();
    assert_eq!((&json[0]["block_count"], &json[0]["complete"]), (&2.into(), &false.into()));
}

#[test]
fn verbose_gives_sizes_and_quiet_hides_only_warnings() {
    let dir = Sandbox::new();
    dir.write("a", [0; 2048]);
    dir.bwz(&["-v", "a"]).assert().success().stdout("").says(&["a: 2.0 KiB -> ", "a.bwz"]);
    dir.bwz(&["-q", "a.bwz"]).assert().success().stderr("");
    dir.bwz(&["-q", "missing"]).assert().code(1).stderr("bwz: missing: No such file or directory\n");
}

#[test]
fn other_formats_are_named_whatever_the_file_is_called() {
    let dir = Sandbox::new();
    let formats: [(&str, &[u8]); 4] =
        [("gzip", b"\x1F\x8B\x08"), ("bzip2", b"BZh91AY&SY"), ("xz", b"\xFD7zXZ\0"), ("zstd", b"\x28\xB5\x2F\xFD")];
    for (format, magic) in formats {
        for name in ["a.bwz", "a.other", "-"] {
            let data = [magic, &[0; 60]].concat();
            dir.write(name, &data);
            dir.bwz(&["-d", name]).write_stdin(data).assert().code(1).says(&[&format!("`{format} -d`")]);
        }
    }
    dir.write("a.other", "text");
    dir.bwz(&["-d", "a.other"]).assert().code(1).says(&["a.other", "suffix", "-o"]);
    assert_eq!(dir.names("."), ["-", "a.bwz", "a.other"]);
}

#[test]
fn help_man_page_and_completions_all_know_every_flag() {
    let dir = Sandbox::new();
    for args in ["--help", "--generate=man", "--generate=bash", "--generate=zsh", "--generate=fish"] {
        let text = dir.bwz(&[args]).assert().success().text().replace("\\-", "-");
        for word in ["flush-every", "no-split", "memory", "verify", "recover", "unpack"] {
            assert!(text.contains(word), "{word} in {args}");
        }
    }
    dir.sh("bwz --help > help; grep -q Examples: help; source <(bwz --generate bash); complete -p bwz").success();
    dir.bwz(&["-V"]).assert().success().stdout(format!("bwz {}\n", env!("CARGO_PKG_VERSION")));
}

#[test]
fn compressed_data_goes_to_a_terminal_only_by_force_and_is_not_awaited_from_one() {
    let (dir, terminal) = (Sandbox::new(), Terminal::open());
    dir.write("a", "plain text");
    let run = |args: &[&str]| dir.process(BWZ).args(args).stdin(terminal.device()).stdout(terminal.device()).output();
    for args in [&["-c", "a"][..], &[], &["-d"], &["-l"], &["pack", "-o-", "a"], &["unpack"]] {
        assert_eq!(run(args).unwrap().says(&["terminal"]).status.code(), Some(1), "{args:?}");
    }
    for args in [&["-cf", "a"][..], &["a"], &["-dc", "a.bwz"]] {
        assert!(run(args).unwrap().status.success(), "{args:?}");
    }
    terminal.wait_for("plain text");
}

#[test]
fn long_work_shows_its_rate_and_the_time_left_on_a_terminal() {
    let (dir, terminal) = (Sandbox::new(), Terminal::open());
    dir.write("a", noise(5, 3 << 20));
    // Nothing reads the output yet, which makes the work long.
    let child = dir.process(BWZ).args(["-cb64K", "a"]).stdout(Stdio::piped()).stderr(terminal.device()).spawn();
    ["%", "B/s", "left"].into_iter().for_each(|text| terminal.wait_for(text));
    assert!(child.unwrap().wait_with_output().unwrap().status.success());
}

#[test]
fn gzip_and_bam_input_earn_a_hint_on_a_terminal_only() {
    let (dir, terminal) = (Sandbox::new(), Terminal::open());
    dir.write("a.gz", b"\x1F\x8B\x08\0\0\0\0\0\0\x03rest of it");
    dir.write("a.bam", b"\x1F\x8B\x08\x04\0\0\0\0\0\xFF\x06\0BC\x02\0rest of it");
    dir.bwz(&["a.gz", "a.bam"]).assert().success().stderr("");
    assert!(dir.process(BWZ).args(["-f", "a.gz", "a.bam"]).stderr(terminal.device()).status().unwrap().success());
    terminal.wait_for("a.gz: is already gzip data; --transcode compresses its contents, and --recompress");
    terminal.wait_for("a.bam: is already BAM");
}

#[test]
fn a_live_log_reaches_the_file_while_its_writer_is_silent() {
    let dir = Sandbox::new();
    let file = std::fs::File::create(dir.path("live.bwz")).unwrap();
    let mut child =
        dir.process(BWZ).args(["--flush-every", "0.05"]).stdin(Stdio::piped()).stdout(file).spawn().unwrap();
    let mut written = String::new();
    for line in ["one\n", "two\n"] {
        child.stdin.as_ref().unwrap().write_all(line.as_bytes()).unwrap();
        written += line;
        wait_until("the line is there", || dir.bwz(&["-dc", "live.bwz"]).assert().code(1).text() == written);
    }
    dir.bwz(&["-t", "live.bwz"]).assert().code(1).says(&["unfinished"]);
    drop(child.stdin.take());
    assert!(wait_for_exit(&mut child).success());
    dir.bwz(&["-dc", "live.bwz"]).assert().success().stdout(written);
}
