//! Telling URLs from paths, and showing them without their secrets.

use std::path::Path;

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
