//! Names as they are shown to people.

use std::borrow::Cow;
use std::fmt::Write as _;
use std::path::{Path, PathBuf};

use crate::source::{as_url, without_secrets};

/// A path as messages show it: `-` is standard input, a URL has no secrets, and bytes that could upset a terminal are
/// escaped.
pub(crate) fn name(path: &Path) -> String {
    if path.as_os_str() == "-" {
        "standard input".into()
    } else {
        printable(public(path).as_os_str().as_encoded_bytes())
    }
}

/// `path` as it is, unless it is a URL, which loses its credentials and its query.
pub(crate) fn public(path: &Path) -> Cow<'_, Path> {
    as_url(path).map_or(path.into(), |url| PathBuf::from(without_secrets(url)).into())
}

/// Escapes control characters and whatever is not UTF-8.
pub(crate) fn printable(bytes: &[u8]) -> String {
    let mut text = String::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        for c in chunk.valid().chars() {
            if c.is_control() { text.extend(c.escape_default()) } else { text.push(c) }
        }
        let _ = write!(text, "{}", chunk.invalid().escape_ascii());
    }
    text
}
