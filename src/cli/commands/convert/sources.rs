//! Which files the main command works on.

use std::fs;
use std::path::{Path, PathBuf};

use super::formats::{holds_any, holds_deflate, is_named_as_compressed};
use super::names::{SUFFIX, original_name};
use crate::cli::commands::args::{Cli, Mode};
use crate::cli::files::file_list;
use crate::cli::files::input::is_standard;
use crate::cli::terminal::message::{About, Failure, Tally};
use crate::os::name::names_a_descriptor;

const SKIPPED_LINK: &str = "is a symbolic link, skipped; use -f to follow it";

/// The files named and, with -r, those inside the folders named. All are found before any output is made.
pub(super) fn collect(cli: &Cli, tally: &mut Tally) -> Vec<PathBuf> {
    if cli.files.is_empty() && cli.filelist.is_empty() {
        return vec!["-".into()];
    }
    let mut named = cli.files.clone();
    for list in &cli.filelist {
        tally.note(file_list::read(list, cli.null).map(|names| named.extend(names)));
    }
    let only_links = named.iter().all(|path| is_skipped_link(cli, path));
    let mut found = Vec::new();
    for path in named {
        if only_links {
            tally.note(Err(Failure::at(path, SKIPPED_LINK)));
        } else if is_skipped_link(cli, &path) {
            cli.warn(&path, SKIPPED_LINK);
        } else if is_standard(&path) || !path.is_dir() {
            found.extend((!is_excluded(cli, &path)).then_some(path));
        } else if cli.recursive {
            walk(&path, cli, &mut found, tally);
        } else {
            tally.note(Err(Failure::at(path, "is a directory, skipped; use -r for the files in it, or bwz pack")));
        }
    }
    found
}

/// A link that is named is followed, unless the source is to be removed: that would take the link and leave the data.
fn is_skipped_link(cli: &Cli, path: &Path) -> bool {
    let removes = cli.remove && cli.writes() && !cli.stdout && !cli.output.as_deref().is_some_and(is_standard);
    // Process substitution and /dev/stdin are links too.
    let leads_to_storage = || path.is_file() && !names_a_descriptor(path) || path.is_dir();
    removes && !cli.force && !is_standard(path) && path.is_symlink() && leads_to_storage()
}

/// A name that leads nowhere is not excluded, so that it is reported.
fn is_excluded(cli: &Cli, path: &Path) -> bool {
    let is_excluded =
        cli.exclude_compressed && cli.mode() == Mode::Compress && is_named_as_compressed(path) && path.exists();
    if !is_excluded {
        return false;
    }
    let clash = |flag| format!("warning: skipped by --exclude-compressed, though {flag} works on it; use only {flag}");
    if holds_any(path, cli.transcoded()) {
        cli.warn(path, clash("--transcode"));
    } else if cli.tuning.recompress && holds_deflate(path) {
        cli.warn(path, clash("--recompress"));
    } else if cli.verbose {
        cli.warn(path, "is compressed already, skipped");
    }
    true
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
    let compressing = cli.mode() == Mode::Compress;
    let takes_any_name = compressing || cli.pass_through && cli.writes() && !cli.writes_files();
    for (path, kind) in entries {
        if kind.is_dir() {
            walk(&path, cli, found, tally);
        } else if is_excluded(cli, &path) {
            continue;
        } else if kind.is_symlink() && !cli.force {
            cli.warn(&path, SKIPPED_LINK);
        } else if !kind.is_file() && !path.is_file() {
            // Opening a FIFO could wait for ever, and a link to a folder could lead in a circle.
            cli.warn(&path, "is not a regular file, skipped");
        } else if compressing && original_name(&path).is_some() {
            cli.warn(&path, format_args!("already ends in {SUFFIX}, skipped"));
        } else if takes_any_name || original_name(&path).is_some() {
            found.push(path);
        } else if cli.verbose {
            cli.warn(&path, format_args!("does not end in {SUFFIX}, skipped"));
        }
    }
}
