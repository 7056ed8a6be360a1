//! Names whatever was forgotten when a kind or a method was added.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};

use super::{KINDS, METHODS};
use crate::codec::kinds::{Prefilters, adaptive, stored};
use crate::codec::testing::{methods, survives_damage};
use crate::wire::bytes::Cursor;

/// The number, name and page of a row.
type Row = (u8, &'static str, &'static str);

fn tables() -> [(&'static str, Vec<Row>); 2] {
    [
        ("kind", KINDS.iter().map(|kind| (kind.number, kind.name, kind.spec)).collect()),
        ("method", METHODS.iter().map(|method| (method.number, method.name, method.spec)).collect()),
    ]
}

fn project(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

fn entries(folder: &str) -> impl Iterator<Item = PathBuf> + use<> {
    fs::read_dir(project(folder)).unwrap().map(|entry| entry.unwrap().path())
}

#[test]
fn numbers_and_names_are_unique() {
    for (what, rows) in tables() {
        for (index, (number, name, _)) in rows.iter().enumerate() {
            for (other_number, other, _) in &rows[..index] {
                assert_ne!(number, other_number, "the {what}s `{other}` and `{name}` have the same number");
                assert_ne!(name, other, "two {what}s have the same name");
            }
        }
    }
    for method in METHODS {
        assert!(method.number < 128, "the number of `{method:?}` has the bit that marks a guided stream");
    }
}

#[test]
fn every_folder_has_its_rows() {
    const SHARED: [&str; 5] = ["mod", "row", "sequences", "stream", "testing"];
    for (what, rows) in tables() {
        for path in entries(&format!("src/codec/{what}s")) {
            if SHARED.iter().any(|shared| path.file_stem().unwrap() == *shared) {
                continue;
            }
            let source = fs::read_to_string(if path.is_dir() { path.join("mod.rs") } else { path.clone() }).unwrap();
            let names: Vec<&str> =
                source.split(" name: \"").skip(1).filter_map(|rest| rest.split('"').next()).collect();
            assert!(!names.is_empty(), "{} defines no row", path.display());
            for name in names {
                assert!(rows.iter().any(|row| row.1 == name), "the {what} `{name}` is not in src/codec/registry.rs");
            }
        }
    }
}

#[test]
fn every_row_is_specified() {
    let index = fs::read_to_string(project("docs/codec.md")).unwrap();
    for (what, rows) in tables() {
        for (number, name, spec) in rows {
            assert!(project("docs").join(spec).is_file(), "the {what} `{name}` lacks its page, docs/{spec}");
            let start = format!("| {number} | `{name}` |");
            let is_listed = |line: &str| line.starts_with(&start) && (spec == "codec.md" || line.contains(spec));
            assert!(index.lines().any(is_listed), "docs/codec.md lacks the line `{start}`, with a link to {spec}");
        }
    }
}

/// The payload and the original length of each block of `archive`, cut from its record as `docs/format.md` tells.
fn payloads_in(archive: &[u8]) -> Vec<(Vec<u8>, usize)> {
    let reader = crate::Reader::new(archive).unwrap();
    let payloads = reader.blocks().iter().map(|block| {
        let record = &archive[block.compressed_offset as usize..][..block.compressed_len as usize];
        if block.is_framed() {
            return (vec![adaptive::FRAMED.number], block.len as usize);
        }
        let mut fields = Cursor(&record[6..]);
        let (body_len, mask) = (fields.size(record.len()).unwrap(), fields.byte().unwrap());
        (record[record.len() - body_len..].iter().map(|byte| byte ^ mask).collect(), block.len as usize)
    });
    payloads.collect()
}

/// Whether a payload of this kind goes on with a table of streams.
fn has_streams(number: u8) -> bool {
    let others = [stored::KIND, adaptive::CONTINUED, adaptive::FRAMED];
    super::kind(number).is_some_and(|kind| kind.prefilters == Prefilters::NONE && !others.contains(&kind))
}

/// A retired decoder has no encoder to make its tests' input.
#[test]
fn golden_payloads_of_retired_kinds_survive_damage() {
    let archives = entries("tests/golden").filter(|path| path.extension().is_some_and(|extension| extension == "bwz"));
    let is_retired = |number: u8| super::kind(number).is_some_and(|kind| kind.encoder.is_none()) && has_streams(number);
    let payloads = archives.flat_map(|path| payloads_in(&fs::read(path).unwrap()));
    let retired: Vec<_> = payloads.filter(|(payload, len)| is_retired(payload[0]) && *len < 200_000).collect();
    assert!(retired.len() > 10);
    retired.iter().for_each(|(payload, len)| survives_damage(payload, *len, 6));
}

#[test]
fn every_row_is_in_a_golden_archive() {
    let mut found = BTreeSet::new();
    let paths =
        ["", "/continued", "/referenced"].into_iter().flat_map(|folder| entries(&format!("tests/golden{folder}")));
    for path in paths.filter(|path| path.extension().is_some_and(|extension| extension == "bwz")) {
        for (payload, len) in payloads_in(&fs::read(path).unwrap()) {
            found.insert(("kind", payload[0]));
            if has_streams(payload[0]) {
                found.extend(methods(&payload, len).iter().map(|method| ("method", method.number)));
            }
        }
    }
    for (what, rows) in tables() {
        for (number, name, _) in rows {
            assert!(found.remove(&(what, number)), "no archive in tests/golden has the {what} `{name}`");
        }
    }
    assert!(found.is_empty(), "golden archives have numbers with no row: {found:?}");
}
