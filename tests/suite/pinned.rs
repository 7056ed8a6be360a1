//! Figures that must not move unnoticed: the samples' compressed sizes, and the numbers of the format.

use std::fs;
use std::path::{Path, PathBuf};

use crate::common::log_text;
use crate::common::samples::program;
use crate::source_text::{sources, tokens};

fn project(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// Compares each line of `table` with the file at `path`, or with `BWZ_REPIN` set, writes it there.
fn assert_pinned(path: &str, table: &[String], agrees: fn(&str, &str) -> bool) {
    if std::env::var_os("BWZ_REPIN").is_some() {
        fs::write(project(path), table.join("\n") + "\n").unwrap();
    }
    let text = fs::read_to_string(project(path)).unwrap();
    let pinned: Vec<&str> = text.lines().collect();
    let cells_agree =
        |now: &str, then: &str| now.split('\t').zip(then.split('\t')).all(|(now, then)| agrees(now, then));
    let new: Vec<_> = table.iter().filter(|now| !pinned.iter().any(|then| cells_agree(now, then))).collect();
    let old: Vec<_> = pinned.iter().filter(|then| !table.iter().any(|now| cells_agree(now, then))).collect();
    assert!(new.is_empty() && old.is_empty(), "{path} has {old:#?}, but now it is {new:#?}. See CONTRIBUTING.md.");
}

#[test]
fn every_sample_keeps_its_size_within_a_hundredth() {
    let mut table = Vec::new();
    let files = fs::read_dir(project("corpus/samples")).unwrap().map(Result::unwrap);
    let files = files.map(|entry| (entry.file_name().display().to_string(), fs::read(entry.path()).unwrap()));
    // A long input is sampled and raced, where a short one is coded every way. The log fills a block of the default level.
    let generated = [("(generated log)", log_text(1, 17 << 20)), ("(generated program)", program(1 << 20))];
    for (name, sample) in files.chain(generated.map(|(name, sample)| (name.into(), sample))) {
        let [fast, default, best] =
            [1, 5, 9].map(|level| bwz::compress(&sample, &bwz::Options::new().level(level)).unwrap().len());
        table.push(format!("{name}\t{fast}\t{default}\t{best}"));
    }
    table.sort();
    table.insert(0, "sample\tlevel 1\tlevel 5\tlevel 9".into());
    // A gain fails too, or else it could be lost again unseen.
    assert_pinned("corpus/sizes.tsv", &table, |now, then| match (now.parse::<u64>(), then.parse()) {
        (Ok(now), Ok(then)) => 100 * now.abs_diff(then) <= then,
        _ => now == then,
    });
}

/// What the `FROZEN` marks of a file cover: all of it, or from each to the next blank line between items.
fn frozen_parts(text: &str) -> Vec<&str> {
    if text.contains("//! FROZEN") {
        return vec![text];
    }
    let item_len = |rest: &str| {
        rest.match_indices("\n\n").map(|(at, _)| at).find(|at| !rest[at + 2..].starts_with(' ')).unwrap_or(rest.len())
    };
    text.split("// FROZEN\n").skip(1).map(|rest| &rest[..item_len(rest)]).collect()
}

/// Golden archives show that decoding works as it did, but no small one reaches every limit and rare branch.
#[test]
fn no_frozen_number_changes() {
    let is_number = |token: &&str| token.starts_with(|first: char| first.is_ascii_digit());
    let is_bytes = |token: &&str| token.starts_with("b'") || token.starts_with("b\"");
    let mut table = vec!["file\tliterals\ttheir CRC-32".to_owned()];
    for (file, text) in &sources() {
        let literals =
            frozen_parts(text).into_iter().flat_map(tokens).filter(|token| is_number(token) || is_bytes(token));
        let literals: Vec<&str> = literals.collect();
        if !literals.is_empty() {
            table.push(format!("{file}\t{}\t{:08x}", literals.len(), crc32fast::hash(literals.join(" ").as_bytes())));
        }
    }
    assert_pinned("tests/frozen.tsv", &table, |now, then| now == then);
}
