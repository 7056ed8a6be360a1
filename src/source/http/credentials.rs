//! What proves to a server who is asking: the caller's headers, `BWZ_HTTP_HEADERS`, and `.netrc`.

use std::fs::File;
use std::io::{self, ErrorKind, Read};
use std::path::PathBuf;

use netrc::Netrc;
use ureq::http::{HeaderMap, HeaderName, HeaderValue, header};

use super::address::{Address, basic_authorization};
use crate::source::url::parse_headers;

const VARIABLE: &str = "BWZ_HTTP_HEADERS";
const MAX_NETRC_LEN: u64 = 1 << 20;

/// These say which bytes come, and how, so only bwz may set them.
const RESERVED: [HeaderName; 6] = [
    header::RANGE,
    header::ACCEPT_ENCODING,
    header::HOST,
    header::CONNECTION,
    header::CONTENT_LENGTH,
    header::TRANSFER_ENCODING,
];

/// The headers for one origin.
pub(super) struct Credentials {
    origin: Address,
    headers: HeaderMap,
    /// The `default` entry of `.netrc`, or why that file is of no use.
    fallback: io::Result<Option<String>>,
}

impl Credentials {
    /// Of headers with one name, the `given` ones win over the variable's, and those over any password.
    pub(super) fn new(origin: &Address, given: &[(String, String)]) -> io::Result<Self> {
        let from_variable = std::env::var_os(VARIABLE).unwrap_or_default();
        let in_variable = |problem: &str| invalid(format!("{VARIABLE}: {problem}"));
        let mut headers =
            parse_headers(&from_variable.to_string_lossy()).and_then(|it| header_map(&it)).map_err(in_variable)?;
        headers.extend(header_map(given).map_err(invalid)?);
        let mut credentials = Self { origin: origin.clone(), headers, fallback: Ok(None) };
        if origin.authorization.is_none() && !credentials.headers.contains_key(header::AUTHORIZATION) {
            credentials.fallback = read_netrc().map(|netrc| {
                credentials.authorize(login(&netrc, origin.host.trim_matches(['[', ']'])));
                login(&netrc, "default").filter(|_| !credentials.headers.contains_key(header::AUTHORIZATION))
            });
        }
        Ok(credentials)
    }

    /// The headers to send to `address`, which may have a password of its own.
    pub(super) fn headers_for(&self, address: &Address) -> HeaderMap {
        let mut headers = if address.has_origin_of(&self.origin) { self.headers.clone() } else { HeaderMap::new() };
        if let Some(value) = address.authorization.as_ref().and_then(|text| text.parse().ok()) {
            headers.entry(header::AUTHORIZATION).or_insert(value);
        }
        headers
    }

    /// Answers a refusal with the `default` entry, or else gives the error to report. That entry is not sent unasked,
    /// since it is meant for no server in particular, and many refuse a signed URL that comes with a password.
    pub(super) fn fall_back(&mut self, refusal: io::Error) -> io::Result<()> {
        match std::mem::replace(&mut self.fallback, Ok(None)) {
            Ok(None) => return Err(refusal),
            Ok(authorization) => self.authorize(authorization),
            Err(cause) => return Err(io::Error::new(refusal.kind(), format!("{refusal}, and {cause}"))),
        }
        Ok(())
    }

    fn authorize(&mut self, authorization: Option<String>) {
        self.headers.extend(authorization.and_then(|text| Some((header::AUTHORIZATION, text.parse().ok()?))));
    }
}

fn header_map(headers: &[(String, String)]) -> Result<HeaderMap, &'static str> {
    let parse = |(name, value): &(String, String)| {
        let name: HeaderName = name.parse().or(Err("a header's name is not valid"))?;
        if RESERVED.contains(&name) {
            return Err("bwz sets Range, Accept-Encoding, Host, Connection and the length itself");
        }
        let value = HeaderValue::from_str(value).ok().filter(|value| value.to_str().is_ok());
        Ok((name, value.ok_or("a header's value has a line break, or something else that is not printable ASCII")?))
    };
    headers.iter().map(parse).collect()
}

/// The parser's own error is dropped, since it quotes the file.
fn read_netrc() -> io::Result<Netrc> {
    let named = std::env::var_os("NETRC").filter(|path| !path.is_empty()).map(PathBuf::from);
    let Some(path) = named.or_else(Netrc::get_file) else { return Ok(Netrc::default()) };
    let unusable = |cause: String| io::Error::other(format!("{} was not used: {cause}", path.display()));
    let mut bytes = Vec::new();
    let read = File::open(&path).and_then(|file| file.take(MAX_NETRC_LEN + 1).read_to_end(&mut bytes));
    if read.map_err(|error| unusable(error.to_string()))? as u64 > MAX_NETRC_LEN {
        return Err(unusable("it is longer than 1 MiB".into()));
    }
    let text = String::from_utf8_lossy(&bytes);
    text.trim_start_matches('\u{FEFF}').parse().map_err(|_| unusable("it is not well formed".into()))
}

/// The `Authorization` for a machine.
fn login(netrc: &Netrc, machine: &str) -> Option<String> {
    let (_, entry) = netrc.hosts.iter().find(|(name, _)| name.eq_ignore_ascii_case(machine))?;
    Some(basic_authorization(entry.login.as_bytes(), entry.password.as_bytes()))
}

fn invalid(problem: impl Into<String>) -> io::Error {
    io::Error::new(ErrorKind::InvalidInput, problem.into())
}
