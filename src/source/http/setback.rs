//! Why a request failed, and whether another try might go better.

use std::fmt::Display;
use std::io::{self, ErrorKind};
use std::time::{Duration, SystemTime};

use ureq::Error;
use ureq::http::{HeaderMap, StatusCode, header};

/// A server that asks for a longer wait than this gets this.
const LONGEST_WAIT: Duration = Duration::from_secs(30);

pub(super) struct Setback {
    pub error: io::Error,
    /// The least wait before another try, if one might go better.
    pub retry_after: Option<Duration>,
}

impl Setback {
    pub(super) fn lasting(kind: ErrorKind, text: impl Into<String>) -> Self {
        Self { error: io::Error::new(kind, text.into()), retry_after: None }
    }

    fn passing(kind: ErrorKind, text: impl Into<String>) -> Self {
        Self { retry_after: Some(Duration::ZERO), ..Self::lasting(kind, text) }
    }

    pub(super) fn cut_off() -> Self {
        Self::passing(ErrorKind::ConnectionAborted, "the server closed the connection early")
    }

    /// The setback for a status that brings no part of the file.
    pub(super) fn refusal(status: StatusCode, headers: &HeaderMap) -> Self {
        let text = format!("the server answered {status}");
        match status.as_u16() {
            408 | 429 | 500 | 502..=504 => Self {
                retry_after: Some(retry_after(headers).unwrap_or_default().min(LONGEST_WAIT)),
                ..Self::passing(ErrorKind::Other, text)
            },
            401 | 403 => Self::lasting(ErrorKind::PermissionDenied, text),
            404 | 410 => Self::lasting(ErrorKind::NotFound, text),
            407 => Self::lasting(ErrorKind::PermissionDenied, format!("the proxy answered {status}")),
            _ => Self::lasting(ErrorKind::Other, text),
        }
    }

    /// Adds that the request went to the proxy in `variable`, which may be what failed.
    pub(super) fn through_proxy(self, variable: &str) -> Self {
        let text = format!("{} (through the proxy in {variable})", self.error);
        Self { error: io::Error::new(self.error.kind(), text), ..self }
    }

    fn in_tls(error: impl Display) -> Self {
        // The certificate checker's reasons reach us only as text.
        let text = error.to_string();
        let way_out = if text.contains("CaUsedAsEndEntity") {
            "; a server's own certificate must be made with basicConstraints=CA:FALSE"
        } else if text.contains("UnknownIssuer") && cfg!(not(any(windows, target_vendor = "apple"))) {
            "; to trust a private or self-signed certificate, name it in SSL_CERT_FILE"
        } else {
            ""
        };
        Self::lasting(ErrorKind::Other, format!("TLS failed: {text}{way_out}"))
    }
}

impl From<Error> for Setback {
    fn from(error: Error) -> Self {
        let lasting = |text: &str| Self::lasting(ErrorKind::Other, text);
        match error {
            Error::Timeout(_) => Self::passing(ErrorKind::TimedOut, "timed out waiting for the server"),
            Error::Io(error) if error.kind() == ErrorKind::UnexpectedEof => Self::cut_off(),
            Error::Io(error) if error.get_ref().is_some_and(|cause| cause.is::<rustls::Error>()) => Self::in_tls(error),
            // A SOCKS proxy that breaks its protocol gives this kind, which callers would take for a damaged archive.
            Error::Io(error) if error.kind() == ErrorKind::InvalidData => lasting(&error.to_string()),
            Error::Io(error) => Self::passing(error.kind(), error.to_string()),
            Error::ConnectionFailed => Self::passing(ErrorKind::ConnectionRefused, "can't connect to the server"),
            Error::HostNotFound => lasting("the server's name is not known"),
            Error::Rustls(error) => Self::in_tls(error),
            Error::BadUri(_) | Error::Http(_) => Self::lasting(ErrorKind::InvalidInput, "not a valid URL"),
            Error::ConnectProxyFailed(reason) => lasting(&format!("can't open a tunnel: {reason}")),
            _ => lasting("the server's answer is not valid HTTP"),
        }
    }
}

/// The wait that `Retry-After` asks for. A date is measured by the server's own clock, if the response gives that.
fn retry_after(headers: &HeaderMap) -> Option<Duration> {
    let text = |name| headers.get(name)?.to_str().ok();
    let date = |name| httpdate::parse_http_date(text(name)?).ok();
    match text(header::RETRY_AFTER)?.parse() {
        Ok(seconds) => Some(Duration::from_secs(seconds)),
        Err(_) => date(header::RETRY_AFTER)?.duration_since(date(header::DATE).unwrap_or_else(SystemTime::now)).ok(),
    }
}
