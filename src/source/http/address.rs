//! A URL in the form in which it is requested, and where a redirect leads from it.

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use percent_encoding::{AsciiSet, CONTROLS, percent_decode_str, percent_encode};
use ureq::http::Uri;

/// A request line can't hold these, nor anything outside ASCII. All else is sent as it is, since it may be signed.
const UNSENDABLE: &AsciiSet = &CONTROLS.add(b' ').add(b'"').add(b'<').add(b'>').add(b'`');

/// An `http` or `https` URL.
#[derive(Clone, PartialEq, Eq)]
pub(super) struct Address {
    pub is_https: bool,
    /// The host's name in lower case. An IPv6 address keeps its brackets.
    pub host: String,
    pub port: u16,
    path: String,
    /// The query with its `?`, or nothing.
    query: String,
    /// The value of the `Authorization` header, if the URL has a user.
    pub authorization: Option<String>,
}

impl Address {
    pub(super) fn parse(url: &str) -> Option<Self> {
        let uri: Uri = percent_encode(url.as_bytes(), UNSENDABLE).to_string().parse().ok()?;
        let is_https = match uri.scheme_str()?.to_ascii_lowercase().as_str() {
            "https" => true,
            "http" => false,
            _ => return None,
        };
        let (authority, host) = (uri.authority()?.as_str(), uri.host().filter(|host| !host.is_empty())?);
        let (user_info, host_and_port) = authority.rsplit_once('@').unwrap_or(("", authority));
        let port = match host_and_port.strip_prefix(host)? {
            "" | ":" => default_port(is_https),
            port => port.strip_prefix(':')?.parse().ok()?,
        };
        let (user, password) = user_info.split_once(':').unwrap_or((user_info, ""));
        let [user, password] = [user, password].map(|text| percent_decode_str(text).collect::<Vec<u8>>());
        Some(Self {
            is_https,
            host: host.to_ascii_lowercase(),
            port,
            path: without_dot_segments(uri.path()),
            query: uri.query().map_or(String::new(), |query| format!("?{query}")),
            authorization: (!user_info.is_empty()).then(|| basic_authorization(&user, &password)),
        })
    }

    /// Resolves a `Location` header against this URL, as section 5.2 of RFC 3986 says. No password is carried over.
    pub(super) fn join(&self, location: &[u8]) -> Option<Self> {
        let location = percent_encode(location, UNSENDABLE).to_string();
        let (scheme, authority, path) = (self.scheme(), self.authority(), &self.path);
        let has_scheme = location.split(['/', '?', '#']).next().is_some_and(|first| first.contains(':'));
        Self::parse(&match location.as_bytes() {
            _ if has_scheme => location,
            [b'/', b'/', ..] => format!("{scheme}:{location}"),
            [b'/', ..] => format!("{scheme}://{authority}{location}"),
            [b'?', ..] => format!("{scheme}://{authority}{path}{location}"),
            [] | [b'#', ..] => self.url(),
            _ => format!("{scheme}://{authority}{}{location}", path.trim_end_matches(|letter| letter != '/')),
        })
    }

    pub(super) fn has_origin_of(&self, other: &Self) -> bool {
        (self.is_https, &self.host, self.port) == (other.is_https, &other.host, other.port)
    }

    /// The whole URL, without its user and password.
    pub(super) fn url(&self) -> String {
        format!("{}://{}{}{}", self.scheme(), self.authority(), self.path, self.query)
    }

    /// The value of the `Host` header.
    pub(super) fn authority(&self) -> String {
        if self.port == default_port(self.is_https) {
            self.host.clone()
        } else {
            format!("{}:{}", self.host, self.port)
        }
    }

    fn scheme(&self) -> &'static str {
        if self.is_https { "https" } else { "http" }
    }
}

pub(super) fn basic_authorization(user: &[u8], password: &[u8]) -> String {
    format!("Basic {}", BASE64_STANDARD.encode([user, b":", password].concat()))
}

fn default_port(is_https: bool) -> u16 {
    if is_https { 443 } else { 80 }
}

fn without_dot_segments(path: &str) -> String {
    let mut kept = Vec::new();
    for segment in path.split('/').skip(1) {
        match segment {
            "." => {}
            ".." => _ = kept.pop(),
            _ => kept.push(segment),
        }
    }
    if path.ends_with("/.") || path.ends_with("/..") {
        kept.push("");
    }
    format!("/{}", kept.join("/"))
}
