//! URLs with their headers, telling them from paths, and showing them without their secrets.

use std::fmt;
use std::path::Path;

/// An `http` or `https` URL, with the headers that its server wants.
///
/// The headers go only to the URL's own scheme, host and port, wherever it redirects. No error shows them, and neither
/// does `Debug`.
///
/// ```no_run
/// let url = bwz::Url::new("https://example.com/app.log.bwz").header("Authorization", "Bearer 0123");
/// let source = bwz::Source::fetch(&url)?;
/// # Ok::<(), std::io::Error>(())
/// ```
#[derive(Clone)]
#[must_use]
pub struct Url {
    pub(crate) text: String,
    pub(super) headers: Vec<(String, String)>,
}

impl Url {
    /// A URL with no headers. It is checked when it is fetched, as the headers are.
    pub fn new(url: impl Into<String>) -> Self {
        Self { text: url.into(), headers: Vec::new() }
    }

    /// Adds a header. It takes the place of any of that name in `BWZ_HTTP_HEADERS`.
    pub fn header(mut self, name: impl Into<String>, value: impl Into<String>) -> Self {
        self.headers.push((name.into(), value.into()));
        self
    }
}

impl fmt::Debug for Url {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Url").field(&without_secrets(&self.text)).finish_non_exhaustive()
    }
}

/// Reads a `Name: value` from each line that is not blank. The error shows none of the text, which may be secret.
pub(crate) fn parse_headers(lines: &str) -> Result<Vec<(String, String)>, &'static str> {
    let header = |line: &str| match line.split_once(':').map(|(name, value)| (name.trim(), value.trim())) {
        Some((name, value)) if !value.is_empty() => Ok((name.into(), value.into())),
        _ => Err("a header must have the form 'Name: value', in quotes if a shell reads it"),
    };
    lines.trim_start_matches('\u{FEFF}').lines().filter(|line| !line.trim().is_empty()).map(header).collect()
}

/// `path` as an `http` or `https` URL, unless it is none or a file has that name.
pub(crate) fn as_url(path: &Path) -> Option<&str> {
    let text = path.to_str()?;
    let (scheme, _) = text.split_once("://")?;
    let is_web = scheme.eq_ignore_ascii_case("http") || scheme.eq_ignore_ascii_case("https");
    (is_web && path.symlink_metadata().is_err()).then_some(text)
}

/// `url` without its user, password, query and fragment.
pub(crate) fn without_secrets(url: &str) -> String {
    let (scheme, rest) = url.split_once("://").unwrap_or(("", url));
    let before_query = rest.split(['?', '#']).next().unwrap_or_default();
    let authority = before_query.split('/').next().unwrap_or_default();
    // A password that was not escaped may hold any of those marks, and then looks like a port that is no number.
    let has_odd_port =
        authority.rsplit_once(':').is_some_and(|(_, port)| port.parse::<u16>().is_err() && !port.contains(['@', ']']));
    let rest = &rest[if has_odd_port { rest } else { authority }.rfind('@').map_or(0, |at| at + 1)..];
    format!("{scheme}://{}", rest.split(['?', '#']).next().unwrap_or_default())
}
