//! Lines and tables that outgrow the memory: each command does without holding them, or says that it can't.

use bwz::{Error, Options, Reader};

use crate::common::{Printed, Sandbox, log_text, noise};

/// Two ways to allow far less than [`LARGE`]: what to run first, and what to tell bwz.
const LIMITS: [(&str, &str); 2] = [("true", "--memory 40M"), ("ulimit -v 120000", "")];

const MIB: usize = 1 << 20;
const LARGE: usize = 130 * MIB;

/// The archive of `times` copies of `data`.
fn repeated(data: &[u8], block_size: usize, times: usize) -> Vec<u8> {
    bwz::compress(data, &Options::new().level(1).block_size(block_size)).unwrap().repeat(times)
}

/// Scripts that run `bwz COMMAND` under each limit, on `a.bwz` as a file and as a pipe.
fn limited(command: &str) -> Vec<String> {
    let run = |(first, cap), input| format!("({first}; exec bwz {command} -T2 {cap} {input})");
    LIMITS.into_iter().flat_map(|limit| [run(limit, "a.bwz"), run(limit, "- < <(cat a.bwz)")]).collect()
}

fn holding(archive: Vec<u8>) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("a.bwz", archive);
    sandbox
}

#[test]
fn blocks_larger_than_the_memory_are_refused_only_once_the_input_fills_too_much_of_one() {
    let sandbox = Sandbox::new();
    for (first, cap) in LIMITS {
        let script = |len| format!("head -c {len} /dev/zero | ({first}; exec bwz -b1G -T2 {cap})");
        sandbox.sh(&format!("{} | bwz -d | wc -c", script(2 * MIB))).success().stdout(format!("{}\n", 2 * MIB));
        sandbox.sh(&script(LARGE)).code(1).says(&["one block needs"]);
    }
}

#[test]
fn a_short_file_gives_the_same_bytes_whether_or_not_a_cap_keeps_its_kinds_in_turn() {
    let (text, options) = (log_text(2, 200_000), Options::new().level(7).threads(2));
    assert!(
        bwz::compress(&text, &options.clone().memory(24 << 20)).unwrap() == bwz::compress(&text, &options).unwrap()
    );
}

#[test]
fn cat_prints_a_line_that_is_longer_than_the_memory() {
    let sandbox = holding(repeated(&[0; MIB], MIB, LARGE / MIB));
    for script in [limited("cat --tail 1"), limited("cat --lines 1")].concat() {
        sandbox.sh(&format!("{script} | wc -c")).success().stdout(format!("{LARGE}\n"));
    }
}

#[test]
fn a_tail_that_does_not_compress_is_refused_only_from_a_pipe() {
    let line: Vec<u8> = noise(1, MIB).into_iter().map(|byte| if byte == b'\n' { 0 } else { byte }).collect();
    let sandbox = holding(repeated(&line, MIB, LARGE / MIB));
    for script in limited("cat --tail 1") {
        let ran = sandbox.sh(&format!("{script} | wc -c"));
        if script.contains("<(cat") {
            ran.code(1).stdout("0\n").says(&["standard input", "last lines", "memory limit", "--memory"]);
        } else {
            ran.success().stdout(format!("{LARGE}\n"));
        }
    }
}

#[test]
fn a_long_pipe_of_short_lines_is_not_held() {
    let sandbox = holding(repeated(&[&noise(1, MIB - 5)[..], b"\nend\n"].concat(), MIB, LARGE / MIB));
    for script in limited("cat --tail 1") {
        sandbox.sh(&script).success().stdout("end\n");
    }
}

#[test]
fn grep_refuses_a_line_that_does_not_fit_and_goes_on_to_the_next_file() {
    let sandbox = holding([repeated(b"first x\n", MIB, 1), repeated(&[b'x'; MIB], MIB, LARGE / MIB)].concat());
    sandbox.write("b.bwz", repeated(b"last x\n", MIB, 1));
    for script in limited("grep -h x") {
        let script = format!("{} b.bwz)", script.strip_suffix(')').unwrap());
        sandbox.sh(&script).code(2).stdout("first x\nlast x\n").says(&["a line does not fit", "--memory"]);
    }
}

#[test]
fn grep_gives_the_cap_to_each_long_line_in_turn() {
    let line = [repeated(&[b'x'; MIB], MIB, 12), repeated(b"y\n", MIB, 1)].concat();
    let sandbox = holding(line.repeat(10));
    for script in limited("grep -c xy") {
        sandbox.sh(&script).success().stdout("10\n");
    }
}

#[test]
fn grep_holds_only_the_context_that_it_is_asked_for_and_refuses_too_much() {
    let sandbox = holding([repeated(&[b'\n'; MIB], MIB, LARGE / MIB), repeated(b"x\n", MIB, 1)].concat());
    for script in limited("grep -B 3000000 x") {
        sandbox.sh(&format!("{script} | wc -l")).success().stdout("3000001\n");
    }
    for script in limited("grep -B 999999999 x") {
        sandbox.sh(&script).code(2).stdout("").says(&["context", "memory limit"]);
    }
}

#[test]
fn grep_refuses_patterns_that_do_not_fit() {
    let sandbox = holding(repeated(b"x\n", MIB, 1));
    sandbox.write("many", log_text(1, 8 * MIB));
    sandbox.write("classes", r"\w".repeat(50_000));
    for (first, cap) in LIMITS {
        let grep = |args| sandbox.sh(&format!("{first}; LC_ALL=C.UTF-8 bwz grep {cap} {args} a.bwz")).code(2);
        grep("-f /dev/zero").says(&["/dev/zero", "patterns", "memory limit"]);
        for args in ["-F -f many", "-i -f many", "-f classes", "-E '(\\w{999}){999}'"] {
            grep(args).says(&["too large"]);
        }
    }
}

#[test]
fn a_list_of_blocks_that_does_not_fit_is_refused() {
    let archive = repeated(&[b'\n'; 1000], 1, 1500);
    let opened = Reader::with_options(&archive, &Options::new().memory(40 << 20));
    assert!(matches!(opened, Err(Error::TooLarge { limit, .. }) if limit == 40 << 20));
    let sandbox = holding(archive);
    for script in [limited("-l"), limited("recover -o out"), limited("cat --tail 9999999")].concat() {
        sandbox.sh(&script).code(1).stdout("").says(&["memory limit", "--memory"]);
    }
    // With no index at the end, the heads are listed.
    for script in limited("-l") {
        sandbox.sh(&format!("truncate -s -1 a.bwz; {script}")).code(1).says(&["list of blocks", "memory limit"]);
    }
    assert_eq!(sandbox.names("."), ["a.bwz"]);
}

#[test]
fn a_long_listing_is_printed_as_it_is_made() {
    let sandbox = holding(repeated(&[b'\n'; 1000], 1, 150));
    for script in limited("-lv --json") {
        sandbox.sh(&format!("{script} | grep -c original_offset")).success().stdout("150000\n");
    }
}

#[test]
fn a_small_address_space_gives_a_result_or_a_refusal_on_any_threads() {
    let sandbox = Sandbox::new();
    sandbox.write("a", log_text(1, 3 * MIB));
    sandbox.sh("gzip -1k a; bwz -b1M a").success();
    for kib in (30_000..=66_000).step_by(6000) {
        for command in ["-b1M --transcode a.gz", "-b64K --parity a", "-d a.bwz"] {
            let ran = sandbox.sh(&format!("ulimit -c 0 -v {kib}; bwz -T64 -c {command} >/dev/null"));
            if !ran.output().status.success() {
                ran.code(1).says(&["one block needs"]);
            }
        }
    }
}
