//! Opening an archive that may be at a URL. The headers of `--http-header` are read once, before any command runs, and go
//! to each URL on its command line.

use std::ffi::OsString;
use std::path::Path;
use std::sync::OnceLock;

use super::input::{Input, read_text};
use crate::cli::terminal::message::{About, Failure};
use crate::source::{as_url, parse_headers, without_secrets};
use crate::{Source, Url};

static HEADERS: OnceLock<Vec<(String, String)>> = OnceLock::new();

#[derive(clap::Args)]
#[command(about = None, long_about = None)]
pub(crate) struct HeaderFlag {
    /// Send 'NAME: VALUE' to each URL, or with @FILE each line of a file; BWZ_HTTP_HEADERS and ~/.netrc are read too
    // clap does not check the value, since its error would show it.
    #[arg(long, value_name = "HEADER")]
    http_header: Vec<String>,
}

/// Reads the headers that the command line gives, for whichever command it runs.
pub(crate) fn read_headers(matches: &clap::ArgMatches) -> Result<(), Failure> {
    let (matches, mut headers) = (matches.subcommand().map_or(matches, |(_, matches)| matches), Vec::new());
    for given in matches.try_get_many::<String>("http_header").ok().flatten().into_iter().flatten() {
        headers.extend(match given.strip_prefix('@').map(Path::new) {
            Some(path) => parse_headers(&read_text(path)?).map_err(|problem| Failure::at(path, problem))?,
            // A line break in a token must not start another header.
            None if given.trim().contains('\n') => return Err(Failure::new("--http-header: it has a line break")),
            None => parse_headers(given).map_err(|problem| Failure::new(format_args!("--http-header: {problem}")))?,
        });
    }
    HEADERS.get_or_init(|| headers);
    Ok(())
}

/// The `words` of a command line without any URL's secrets. Words after a header are hidden too, in case it lacked quotes.
pub(crate) fn safe_to_show(words: &[OsString]) -> Vec<OsString> {
    let (mut shown, mut may_be_in_header) = (Vec::new(), false);
    for word in words {
        let text = word.to_string_lossy();
        may_be_in_header &= !text.starts_with('-');
        let is_header = text.starts_with("--http-header=") || shown.last().is_some_and(|last| last == "--http-header");
        shown.push(match text.contains("://") {
            _ if may_be_in_header => "(hidden, since it may be part of a header)".into(),
            true => without_secrets(&text).into(),
            false => word.clone(),
        });
        may_be_in_header |= is_header;
    }
    shown
}

/// Opens the archive that `path` names: a file, standard input or a URL. `check` may refuse a local one.
pub(crate) fn open_archive(path: &Path, check: impl FnOnce(&Input) -> Result<(), Failure>) -> Result<Source, Failure> {
    match as_url(path) {
        Some(url) => Source::fetch(&with_headers(url)).about(path),
        None => Input::open(path).and_then(|input| check(&input).map(|()| input.into())),
    }
}

pub(crate) fn with_headers(url: &str) -> Url {
    HEADERS.get().into_iter().flatten().fold(Url::new(url), |url, (name, value)| url.header(name, value))
}
