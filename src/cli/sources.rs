//! Which files the main command works on.

use std::ffi::OsStr;
use std::fs;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use super::args::{Cli, Mode};
use super::input::is_standard;
use super::message::{About, Failure, Tally};
use super::output::names_a_descriptor;

const SUFFIX: &str = ".bwz";
const SKIPPED_LINK: &str = "is a symbolic link, skipped; use -f to follow it";

/// The files named and, with -r, those inside the folders named. All are found before any output is made.
pub(super) fn collect(cli: &Cli, tally: &mut Tally) -> Vec<PathBuf> {
    if cli.files.is_empty() {
        return vec!["-".into()];
    }
    let is_skipped_link = |path: &Path| {
        // Process substitution and /dev/stdin are links too.
        let leads_to_storage = || path.is_file() && !names_a_descriptor(path) || path.is_dir();
        let writes = matches!(cli.mode(), Mode::Compress | Mode::Decompress);
        writes && !cli.force && !is_standard(path) && path.is_symlink() && leads_to_storage()
    };
    let only_links = cli.files.iter().all(|path| is_skipped_link(path));
    let mut found = Vec::new();
    for path in &cli.files {
        if only_links {
            tally.note(Err(Failure::at(path, SKIPPED_LINK)));
        } else if is_skipped_link(path) {
            cli.warn(path, SKIPPED_LINK);
        } else if is_standard(path) || !path.is_dir() {
            found.push(path.clone());
        } else if cli.recursive {
            walk(path, cli, &mut found, tally);
        } else {
            tally.note(Err(Failure::at(path, "is a directory, skipped; use -r for the files in it, or bwz pack")));
        }
    }
    found
}

fn walk(folder: &Path, cli: &Cli, found: &mut Vec<PathBuf>, tally: &mut Tally) {
    let entries = fs::read_dir(folder).and_then(|entries| {
        entries.map(|entry| entry.and_then(|entry| Ok((entry.path(), entry.file_type()?)))).collect()
    });
    let mut entries: Vec<(PathBuf, fs::FileType)> = match entries.about(folder) {
        Ok(entries) => entries,
        Err(failure) => return tally.note(Err(failure)),
    };
    entries.sort_by(|a, b| a.0.cmp(&b.0));
    for (path, kind) in entries {
        let compressing = cli.mode() == Mode::Compress;
        if kind.is_dir() {
            walk(&path, cli, found, tally);
        } else if kind.is_symlink() && !cli.force {
            cli.warn(&path, SKIPPED_LINK);
        } else if !path.is_file() {
            // Opening a FIFO could wait for ever, and a link to a folder could lead in a circle.
            cli.warn(&path, "is not a regular file, skipped");
        } else if compressing && original_name(&path).is_some() {
            cli.warn(&path, format_args!("already ends in {SUFFIX}, skipped"));
        } else if compressing || original_name(&path).is_some() {
            found.push(path);
        } else if cli.verbose {
            cli.warn(&path, format_args!("does not end in {SUFFIX}, skipped"));
        }
    }
}

/// `FILE.bwz` for `FILE`.
pub(super) fn archive_name(path: &Path) -> PathBuf {
    let mut name = path.as_os_str().to_owned();
    name.push(SUFFIX);
    name.into()
}

/// `FILE` for `FILE.bwz`.
pub(super) fn original_name(path: &Path) -> Option<PathBuf> {
    let stem = path.file_name()?.as_bytes().strip_suffix(SUFFIX.as_bytes())?;
    match stem {
        b"" | b"." | b".." => None,
        // Alone, this name would stand for standard output.
        b"-" => Some(Path::new(".").join(path.with_file_name("-"))),
        _ => Some(path.with_file_name(OsStr::from_bytes(stem))),
    }
}
