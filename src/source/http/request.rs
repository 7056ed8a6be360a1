//! One request for a range of bytes.

use std::io::{self, ErrorKind, Read};
use std::ops::Range;
use std::sync::Arc;
use std::time::Duration;

use ureq::http::{StatusCode, header};
use ureq::tls::{RootCerts, TlsConfig};
use ureq::{Agent, Error};

/// How long a server may be silent, unless `BWZ_HTTP_TIMEOUT` gives other seconds.
const TIMEOUT: Duration = Duration::from_secs(15);

/// A server that asks for a longer wait than this gets this.
const LONGEST_WAIT: u64 = 30;

pub(super) struct Client {
    agent: Agent,
    url: String,
}

/// Why a request or a read failed.
pub(super) struct Setback {
    pub error: io::Error,
    /// The least wait before another try, if one might go better.
    pub retry_after: Option<Duration>,
}

impl Setback {
    pub(super) fn lasting(kind: ErrorKind, text: impl Into<String>) -> Self {
        Self { error: io::Error::new(kind, text.into()), retry_after: None }
    }

    pub(super) fn passing(kind: ErrorKind, text: impl Into<String>) -> Self {
        Self { retry_after: Some(Duration::ZERO), ..Self::lasting(kind, text) }
    }

    pub(super) fn cut_off() -> Self {
        Self::passing(ErrorKind::ConnectionAborted, "the server closed the connection early")
    }
}

impl From<Error> for Setback {
    fn from(error: Error) -> Self {
        let lasting = |text: &str| Self::lasting(ErrorKind::Other, text);
        match error {
            Error::Timeout(_) => Self::passing(ErrorKind::TimedOut, "timed out waiting for the server"),
            Error::Io(error) if error.kind() == ErrorKind::UnexpectedEof => Self::cut_off(),
            Error::Io(error) if error.kind() == ErrorKind::InvalidData => lasting(&format!("TLS failed: {error}")),
            Error::Io(error) => Self::passing(error.kind(), error.to_string()),
            Error::ConnectionFailed => Self::passing(ErrorKind::ConnectionRefused, "can't connect to the server"),
            Error::HostNotFound => lasting("the server's name is not known"),
            Error::Rustls(error) => lasting(&format!("TLS failed: {error}")),
            Error::BadUri(_) | Error::Http(_) => Self::lasting(ErrorKind::InvalidInput, "not a valid URL"),
            Error::TooManyRedirects | Error::RedirectFailed => lasting("the server's redirects lead nowhere"),
            Error::InvalidProxyUrl | Error::ConnectProxyFailed(_) => lasting("can't connect through the proxy"),
            _ => lasting("the server's answer is not valid HTTP"),
        }
    }
}

/// What tells one version of a file from another.
#[derive(Clone)]
pub(super) struct Version {
    pub size: Option<u64>,
    tag: Option<Vec<u8>>,
    modified: Option<Vec<u8>>,
}

impl Version {
    pub(super) fn differs_from(&self, other: &Self) -> bool {
        fn differ<T: PartialEq>(one: &Option<T>, other: &Option<T>) -> Option<bool> {
            Some(one.as_ref()? != other.as_ref()?)
        }
        // Mirrors of one file may have different dates, so those count only without tags.
        let by_marks = differ(&self.tag, &other.tag).or(differ(&self.modified, &other.modified));
        differ(&self.size, &other.size) == Some(true) || by_marks == Some(true)
    }
}

pub(super) struct Response {
    pub body: Box<dyn Read + Send>,
    /// The bytes of the file that have yet to come.
    pub left: Range<u64>,
    /// Whether the server heeded the range.
    pub is_partial: bool,
    pub version: Version,
}

impl Client {
    /// It takes its proxy from the environment, and trusts the system's certificates.
    pub(super) fn new(url: &str) -> Self {
        let seconds = std::env::var("BWZ_HTTP_TIMEOUT").ok().and_then(|text| text.parse::<f64>().ok());
        let given = seconds.filter(|&seconds| seconds > 0.0).map(|seconds| Duration::from_secs_f64(seconds.min(1e6)));
        let timeout = given.or(Some(TIMEOUT));
        #[expect(
            deprecated,
            reason = "ring has no post-quantum key exchange, but the other provider takes minutes to build"
        )]
        let provider = Arc::new(rustls::crypto::ring::default_provider());
        let tls =
            TlsConfig::builder().root_certs(RootCerts::PlatformVerifier).unversioned_rustls_crypto_provider(provider);
        let config = Agent::config_builder()
            .user_agent(concat!("bwz/", env!("CARGO_PKG_VERSION")))
            .accept_encoding("identity")
            .http_status_as_error(false)
            .timeout_resolve(timeout)
            .timeout_connect(timeout)
            .timeout_per_read(timeout)
            .timeout_per_write(timeout)
            .tls_config(tls.build());
        Self { agent: config.build().into(), url: url.into() }
    }

    /// Always a GET, since a URL is signed for one method.
    pub(super) fn get(&self, range: &Range<u64>) -> Result<Response, Setback> {
        let wanted = format!("bytes={}-{}", range.start, range.end - 1);
        let (head, body) = self.agent.get(&self.url).header(header::RANGE, wanted).call()?.into_parts();
        let text = |name| head.headers.get(name).and_then(|value| value.to_str().ok());
        let (left, size) = match head.status {
            StatusCode::PARTIAL_CONTENT => {
                let given = text(header::CONTENT_RANGE).and_then(content_range);
                let (left, size) = given.filter(|(left, _)| left.contains(&range.start)).ok_or_else(|| {
                    Setback::lasting(ErrorKind::Other, "the server sent another range than the one asked for")
                })?;
                (left, Some(size))
            }
            StatusCode::OK => (0..body.content_length().unwrap_or(u64::MAX), body.content_length()),
            // The file is empty, or has become shorter than it was.
            StatusCode::RANGE_NOT_SATISFIABLE => (0..0, Some(0)),
            status => return Err(refusal(status, text(header::RETRY_AFTER))),
        };
        let mark = |name| text(name).map(|value: &str| value.trim_start_matches("W/").into());
        let version = Version { size, tag: mark(header::ETAG), modified: mark(header::LAST_MODIFIED) };
        Ok(Response { body: Box::new(body.into_reader()), left, is_partial: head.status != StatusCode::OK, version })
    }
}

/// The range and the size in `bytes 0-99/1234`.
fn content_range(text: &str) -> Option<(Range<u64>, u64)> {
    let (range, size) = text.strip_prefix("bytes ")?.split_once('/')?;
    let (first, last) = range.split_once('-')?;
    let (first, last, size) = (first.parse().ok()?, last.parse::<u64>().ok()?, size.parse().ok()?);
    (last < size).then(|| (first..last + 1, size))
}

fn refusal(status: StatusCode, retry_after: Option<&str>) -> Setback {
    let text = format!("the server answered {status}");
    match status.as_u16() {
        408 | 429 | 500 | 502..=504 => {
            let seconds = retry_after.and_then(|text| text.parse::<u64>().ok()).unwrap_or(0);
            Setback {
                retry_after: Some(Duration::from_secs(seconds.min(LONGEST_WAIT))),
                ..Setback::passing(ErrorKind::Other, text)
            }
        }
        401 | 403 => Setback::lasting(ErrorKind::PermissionDenied, text),
        404 | 410 => Setback::lasting(ErrorKind::NotFound, text),
        _ => Setback::lasting(ErrorKind::Other, text),
    }
}
