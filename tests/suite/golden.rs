//! The archives in `tests/golden/`, which every release must read as the first one did.

use std::collections::BTreeSet;
use std::fs;
use std::io::Read;
use std::path::{Path, PathBuf};

use bwz::{Error, Reader};

use crate::common::{Printed, Sandbox};

/// A released list is never edited, so each release that adds archives has its own.
const DIGEST_LISTS: [&str; 3] = ["SHA256SUMS", "SHA256SUMS-2", "SHA256SUMS-3"];

fn golden(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/golden").join(name)
}

fn archive(name: &str) -> Vec<u8> {
    fs::read(golden(&format!("{name}.bwz"))).unwrap_or_else(|error| panic!("{name}: {error}"))
}

/// The name of each valid archive, and the SHA-256 of its original.
fn digests() -> Vec<(String, String)> {
    let lines = DIGEST_LISTS.map(|list| fs::read_to_string(golden(list)).unwrap()).concat();
    lines.lines().map(|line| line.split_once("  ").unwrap()).map(|(sum, name)| (name.into(), sum.into())).collect()
}

#[track_caller]
fn assert_digest(sandbox: &Sandbox, name: &str, original: &[u8], digest: &str) {
    sandbox.write("original", original);
    assert_eq!(&sandbox.sh("sha256sum original").success().text()[..64], digest, "{name}");
}

fn decode_all_by_the_binary(portable: &str) {
    let sandbox = Sandbox::new();
    for (name, digest) in digests() {
        let result = sandbox.bwz(&["-d"]).env("BWZ_PORTABLE", portable).write_stdin(archive(&name)).output().unwrap();
        assert!(result.status.success(), "{name}: {}", String::from_utf8_lossy(&result.stderr));
        assert_digest(&sandbox, &name, &result.stdout, &digest);
    }
}

#[test]
fn every_archive_decodes_in_one_pass() {
    decode_all_by_the_binary("0");
}

#[test]
fn every_archive_decodes_without_vector_instructions() {
    decode_all_by_the_binary("1");
}

#[test]
fn every_archive_decodes_through_its_index() {
    let sandbox = Sandbox::new();
    for (name, digest) in digests() {
        let mut reader = Reader::new(archive(&name)).unwrap_or_else(|error| panic!("{name}: {error}"));
        let mut original = Vec::new();
        reader.read_to_end(&mut original).unwrap_or_else(|error| panic!("{name}: {error}"));
        assert_eq!(reader.len(), original.len() as u64, "{name}");
        assert_digest(&sandbox, &name, &original, &digest);
    }
}

#[test]
fn the_member_table_lists_and_unpacks() {
    let sandbox = Sandbox::new();
    let mut packed = archive("members");
    sandbox.write("whole.bwz", &packed);
    sandbox.bwz(&["unpack", "-C", "all", "whole.bwz"]).assert().success();
    sandbox.sh("mkdir by-tar; bwz -dc whole.bwz | tar x -C by-tar; diff -r all by-tar").success();
    assert_eq!(sandbox.mode("all/tree/run"), 0o755);

    // With the first block damaged a scan would fail, so the rest can only come from the table.
    packed[60] ^= 1;
    sandbox.write("holed.bwz", &packed);
    sandbox.bwz(&["-t", "holed.bwz"]).assert().code(1).says(&["damaged in block 0"]);
    let long = format!("{}name", "long-".repeat(24));
    let names = ["", "empty/", "latest", "logs/", "logs/access.log", "logs/access.old", long.as_str(), "run", "start"];
    let listing = sandbox.bwz(&["ls", "holed.bwz"]).assert().success().text();
    assert_eq!(listing, names.map(|name| format!("tree/{name}\n")).concat());
    let details = sandbox.bwz(&["ls", "-l", "holed.bwz"]).assert().success().text();
    for detail in ["rwxr-xr-x", "3000 2020-09-13 12:26", "-> logs/access.log", "link to tree/run"] {
        assert!(details.contains(detail), "expected {detail:?} in {details}");
    }
    sandbox.bwz(&["unpack", "-C", "one", "holed.bwz", "tree/run"]).assert().success();
    assert_eq!(sandbox.read("one/tree/run"), b"#!/bin/sh\n");
}

#[test]
fn summaries_lead_to_the_right_block_and_spare_the_others() {
    let sandbox = Sandbox::new();
    for (name, block, query) in [
        ("summary-times", 0, "cat --since 2024-03-08T14:01Z --until 2024-03-08T14:03Z"),
        ("summary-times", 1, "cat --since 2024-03-08T11:01 --until 2024-03-08T11:03"),
        ("summary-times", 2, "cat --since 2024-03-08T12:01 --until 2024-03-08T12:03"),
        ("summary-times", 3, "cat --since 2024-03-08T13:00 --until 2024-03-08T13:01"),
        ("summary-places", 0, "cat --since 2024-03-08T10:40 --until 2024-03-08T10:50"),
        ("summary-log", 1, "grep -w Request_b4ce5e"),
        ("summary-bed", 1, "cat --region contig3"),
        ("summary-bed", 2, "cat --region chr2:100-200"),
        ("summary-fasta", 2, "cat --region one:2200-2300"),
        ("summary-bam", 3, "cat --region chr1:16100-16110"),
        ("regions-bed", 1, "cat --region contig3"),
        ("regions-bed", 2, "cat --region chr2:100-200"),
        ("regions-fasta", 2, "cat --region one:2200-2300"),
        ("regions-bam", 3, "cat --region chr1:16100-16110"),
    ] {
        let mut holed = archive(name);
        sandbox.write("whole.bwz", &holed);
        let is_needed = |number| number == block || number == 0 && name.ends_with("-bam");
        for other in Reader::new(archive(name)).unwrap().blocks().iter().filter(|other| !is_needed(other.number)) {
            holed[(other.compressed_offset + other.compressed_len - 1) as usize] ^= 1;
        }
        sandbox.write("holed.bwz", holed);
        let script =
            format!("export TZ=UTC; cat whole.bwz | bwz {query} >scanned; bwz {query} holed.bwz | cmp - scanned");
        sandbox.sh(&script).success();
        assert!(!sandbox.read("scanned").is_empty(), "{query}");
    }
}

/// The variant of an error, with the fields that a program may branch on.
#[derive(Debug, PartialEq)]
enum Verdict {
    NotBwz(Option<&'static str>),
    /// In this block, or outside the blocks.
    Newer(Option<u64>),
    Damaged(Option<u64>),
    /// After this many whole blocks.
    Unfinished(u64),
    TrailingBytes,
}

impl Verdict {
    fn of(error: &Error) -> Option<Self> {
        Some(match *error {
            Error::NotBwz { format, .. } => Self::NotBwz(format),
            Error::Newer { block, .. } => Self::Newer(block),
            Error::Damaged { block, .. } => Self::Damaged(block),
            Error::Unfinished { block, .. } => Self::Unfinished(block),
            Error::TrailingBytes { .. } => Self::TrailingBytes,
            _ => return None,
        })
    }
}

/// Each archive in `invalid/`, its error, and a part of its message.
const INVALID: &[(&str, Verdict, &str)] = &[
    ("not-bwz", Verdict::NotBwz(None), "not in bwz format"),
    ("gzip", Verdict::NotBwz(Some("gzip")), "this is gzip data"),
    ("newer-version", Verdict::Newer(None), "newer bwz: unknown format version"),
    ("newer-record", Verdict::Newer(None), "newer bwz: unknown kind of record"),
    ("newer-block-kind", Verdict::Newer(Some(0)), "newer bwz: unknown block kind"),
    ("newer-method", Verdict::Newer(Some(0)), "newer bwz: unknown stream method"),
    ("newer-run-coder", Verdict::Newer(Some(0)), "newer bwz: unknown entropy coder"),
    ("newer-record-model", Verdict::Newer(Some(0)), "newer bwz: unknown model of records"),
    ("newer-bases-model", Verdict::Newer(Some(0)), "newer bwz: unknown model of bases"),
    ("newer-qualities-model", Verdict::Newer(Some(0)), "newer bwz: unknown model of qualities"),
    ("newer-patches-model", Verdict::Newer(Some(0)), "newer bwz: unknown model of patches"),
    ("newer-binary-tag", Verdict::Newer(Some(0)), "newer bwz: unknown class of binary content"),
    ("damaged-header", Verdict::Damaged(None), "the stream header fails its checksum"),
    ("damaged-head", Verdict::Damaged(Some(1)), "the header fails its checksum"),
    ("damaged-payload", Verdict::Damaged(Some(1)), "the compressed bytes fail their checksum"),
    ("damaged-index", Verdict::Damaged(None), "the index fails its checksum"),
    ("damaged-footer", Verdict::Damaged(None), "the footer fails its checksum"),
    ("wrong-checksum", Verdict::Damaged(Some(0)), "the decoded bytes fail their checksum"),
    ("dropped-block", Verdict::Damaged(Some(1)), "blocks are missing"),
    ("dropped-last-block", Verdict::Damaged(None), "the index lists other blocks"),
    ("swapped-blocks", Verdict::Damaged(Some(1)), "out of place"),
    ("oversized-block", Verdict::Damaged(Some(0)), "past the format's limits"),
    ("oversized-record-model", Verdict::Damaged(Some(0)), "too large for its stream"),
    ("cut-short", Verdict::Unfinished(1), "unfinished archive"),
    ("trailing-bytes", Verdict::TrailingBytes, "trailing bytes"),
];

#[test]
fn every_invalid_archive_gives_its_own_error() {
    let sandbox = Sandbox::new();
    for &(name, ref verdict, phrase) in INVALID {
        let bytes = archive(&format!("invalid/{name}"));
        let error = Error::from(bwz::Decoder::new(&bytes[..]).read_to_end(&mut Vec::new()).expect_err(name));
        assert_eq!(Verdict::of(&error).as_ref(), Some(verdict), "{name}: {error}");
        assert!(error.to_string().contains(phrase), "{name}: {error}");

        sandbox.write(name, bytes);
        sandbox.bwz(&["-t", name]).assert().code(1).says(&[name, phrase]);
    }
}

#[test]
fn no_file_is_left_unchecked() {
    let names_in = |folder: &str| -> BTreeSet<String> {
        let entries = fs::read_dir(golden(folder)).unwrap();
        entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect()
    };
    let mut valid: BTreeSet<String> = digests().iter().map(|(name, _)| format!("{name}.bwz")).collect();
    valid.extend(
        ["README.md", "continued", "deltas", "invalid", "referenced"].into_iter().chain(DIGEST_LISTS).map(String::from),
    );
    assert_eq!(names_in(""), valid);
    let invalid: BTreeSet<String> = INVALID.iter().map(|(name, ..)| format!("{name}.bwz")).collect();
    assert_eq!(names_in("invalid"), invalid);

    let readme = fs::read_to_string(golden("README.md")).unwrap();
    for (name, _) in digests() {
        assert!(readme.contains(&format!("`{name}`")), "the README does not say what {name} covers");
    }
}
