//! What `bwz cat` and `bwz grep` have in common.

use std::path::Path;

use crate::cli::files::input::{Input, open_archive};
use crate::cli::terminal::message::Failure;
use crate::search::{Query, Time};
use crate::source::as_url;
use crate::{Error, Source};

pub(super) const FOLLOWS_ONE_FILE: &str = "--follow takes one file, since a second would wait for the first to end";

#[derive(clap::Args)]
#[command(about = None, long_about = None)]
pub(super) struct Scope {
    /// Only lines from this time on: 2024-03-18, '2024-03-18 10:51', 2024-03-18T10:51:07Z, or an age such as 2h
    #[arg(long, value_name = "TIME")]
    since: Option<Time>,
    /// Only lines before this time
    #[arg(long, value_name = "TIME")]
    until: Option<Time>,
    /// Wait for more blocks, until the writer finishes the archive
    #[arg(long)]
    pub follow: bool,
}

impl Scope {
    pub(super) fn is_by_time(&self) -> bool {
        self.since.or(self.until).is_some()
    }

    pub(super) fn narrow(&self, query: Query) -> Query {
        self.until.into_iter().fold(self.since.into_iter().fold(query, Query::since), Query::until)
    }

    pub(super) fn open(&self, path: &Path) -> Result<Source, Failure> {
        if !self.follow {
            return open_archive(path, |_| Ok(()));
        }
        if as_url(path).is_some() {
            return Err(Failure::at(path, "--follow takes a file, and not a URL"));
        }
        let input = Input::open(path)?;
        Ok(if input.status.is_file() { Source::follow_file(input.file) } else { input.into() })
    }
}

pub(super) fn warn(path: &Path, warnings: &[Error]) {
    for warning in warnings {
        Failure::at(path, format_args!("warning: {warning}")).report();
    }
}
