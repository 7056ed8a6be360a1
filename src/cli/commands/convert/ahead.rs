//! Coding small files side by side, ahead of their turn.

use std::collections::VecDeque;
use std::fs;
use std::path::{Path, PathBuf};

use super::names;
use crate::cli::commands::args::{Cli, Mode};
use crate::cli::files::input::{Input, is_standard};
use crate::cli::terminal::message::Failure;
use crate::os::file;
use crate::os::name::names_a_descriptor;
use crate::os::status::Status;
use crate::pipeline::{Batch, Coded};

/// Opens each file in turn, and gives its result too if that could be worked out beforehand.
///
/// It says nothing and changes nothing. A file that is not small, gives any trouble or has changed by its turn comes
/// without a result, so the outcome is that of working on one file at a time.
pub(super) struct ReadAhead<'a> {
    cli: &'a Cli,
    paths: &'a [PathBuf],
    batch: Option<Batch>,
    /// For the first few of `paths`, which are in the batch: the file as it was before it was read.
    started: VecDeque<Status>,
    /// Whether the file after those is known not to suit the batch.
    is_held_up: bool,
}

impl<'a> ReadAhead<'a> {
    pub(super) fn new(cli: &'a Cli, paths: &'a [PathBuf]) -> Self {
        Self { cli, paths, batch: None, started: VecDeque::new(), is_held_up: paths.len() == 1 }
    }

    pub(super) fn next_file(&mut self) -> Option<(Result<Input, Failure>, Option<Coded>)> {
        self.fill();
        let mut input = Input::open(self.paths.split_off_first()?);
        let coded = self.started.pop_front().and_then(|before| {
            let coded = self.batch.as_mut()?.window.next().ok()??;
            // The earlier facts have the time of last access as it was before we read the file.
            let input = input.as_mut().ok().filter(|input| input.status.is_same_version(&before))?;
            input.status = before;
            Some(coded)
        });
        if coded.is_none() {
            // This file gets a stream, which needs the threads and the memory.
            self.started.clear();
            (self.batch, self.is_held_up) = (None, false);
        }
        Some((input, coded))
    }

    fn fill(&mut self) {
        let cli = self.cli;
        while !self.is_held_up
            && let Some(path) = self.paths.get(self.started.len())
        {
            let batch = self.batch.get_or_insert_with(|| match cli.mode() {
                Mode::Compress => Batch::compressing(cli.options()),
                _ => Batch::decompressing(cli.options()),
            });
            if self.started.len() >= batch.window.capacity() {
                break;
            }
            match start(cli, batch, path) {
                Some(started) => self.started.push_back(started),
                None => self.is_held_up = true,
            }
        }
    }
}

fn start(cli: &Cli, batch: &Batch, path: &Path) -> Option<Status> {
    // Merely opening a FIFO or a device has effects, and a descriptor may share its position.
    let kind = fs::symlink_metadata(path).ok()?;
    let is_plain = kind.is_file() || kind.is_symlink() && path.is_file() && !names_a_descriptor(path);
    let would_be_refused = cli.writes_files() && !cli.force && names::derive(cli, path).is_ok_and(|to| to.exists());
    if is_standard(path) || !is_plain || would_be_refused || cli.writes_bgzf() {
        return None;
    }
    let file = file::open_at_once(path).ok()?;
    let before = file::status(&file).ok().filter(Status::is_file)?;
    batch.submit(&file, before.size).map(|()| before)
}
