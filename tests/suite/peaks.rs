//! The real peak of memory, under the least cap that bwz says it needs.

use crate::common::samples::{lengthened, program};
use crate::common::{Printed, Sandbox, noise};

/// Two blocks, so that the second finds the first one's memory in use.
const BLOCK: &str = "-b2M";
const LEN: usize = 4 << 20;

/// Compresses `data` with `flags` and decompresses it, each under the cap that a refusal names, and on more threads than fit.
fn assert_within_cap(name: &str, data: &[u8], flags: &str) {
    let sandbox = Sandbox::new();
    if !sandbox.has("/usr/bin/time") {
        return;
    }
    sandbox.write("a", data);
    let read_peak = || String::from_utf8(sandbox.read("peak")).unwrap().trim().parse::<u64>().unwrap();
    // The cap allows 8 MiB for the program itself, which a debug build exceeds before it has read any input.
    sandbox.sh("echo | /usr/bin/time -f %M -o peak bwz >/dev/null").success();
    let debug_code = if cfg!(debug_assertions) { read_peak().saturating_sub(8 << 10) } else { 0 };
    for command in [format!("bwz -T4 {BLOCK} {flags} -f a"), "bwz -T4 -df a.bwz -o b".into()] {
        let mut cap = 1;
        let peak = loop {
            let ran = sandbox.sh(&format!("/usr/bin/time -f %M -o peak {command} --memory {cap}M"));
            match String::from_utf8_lossy(&ran.output().stderr).split_once("one block needs ") {
                Some((_, rest)) => cap = rest.split(' ').next().unwrap().parse::<u64>().unwrap().max(cap + 1),
                None => break (ran.success(), read_peak() - debug_code).1,
            }
        };
        assert!(peak <= cap << 10, "{name}: {command} took {peak} KiB of {cap} MiB");
    }
    assert!(sandbox.read("b") == data);
}

#[test]
fn each_kind_stays_within_the_cap() {
    for name in [
        "service.log",
        "events.jsonl",
        "readings.csv",
        "genomes.fa",
        "reads.fq",
        "alignments.sam",
        "variants.vcf",
        "prose.txt",
    ] {
        assert_within_cap(name, &lengthened(name, LEN), "");
    }
    assert_within_cap("a program", &program(LEN), "");
}

#[test]
fn each_option_stays_within_the_cap() {
    let ids = noise(1, LEN / 2)
        .into_iter()
        .enumerate()
        .map(|(at, byte)| if at % 9 == 8 { "  ".into() } else { format!("{byte:02x}") });
    assert_within_cap("ids", ids.collect::<String>().as_bytes(), "--index");
    assert_within_cap("a program twice", &program(LEN / 2).repeat(2), "--long");
    assert_within_cap("noise", &noise(1, LEN), "--parity");
    assert_within_cap("a log", &lengthened("service.log", LEN), "-1 --verify");
}
