//! Which bytes of which file a response holds.

use std::io::{ErrorKind, Read};
use std::ops::Range;

use ureq::http::{self, StatusCode, header};

use super::address::Address;
use super::setback::Setback;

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
    /// The bytes of the file that have yet to come. There are none if the request began at the file's end.
    pub left: Range<u64>,
    /// Whether the server heeded the range.
    pub is_partial: bool,
    pub version: Version,
    /// Where the redirects led.
    pub address: Address,
}

impl Response {
    /// Checks the answer to a request for the bytes from `start` on.
    pub(super) fn new(answer: http::Response<ureq::Body>, start: u64, address: Address) -> Result<Self, Setback> {
        let (head, body) = answer.into_parts();
        let text = |name| head.headers.get(name).and_then(|value| value.to_str().ok());
        let body_len = body.content_length();
        let part = text(header::CONTENT_RANGE).and_then(content_range);
        let part = part.filter(|(range, _)| body_len.is_none_or(|len| len == range.end - range.start));
        let (left, size, is_partial) = match (head.status, part) {
            // Some servers send a part with the status of a whole file.
            (StatusCode::PARTIAL_CONTENT | StatusCode::OK, Some((left, size)))
                if left.contains(&start) || left == (start..start) && size.is_none() =>
            {
                let is_partial = head.status != StatusCode::OK || size != Some(left.end - left.start);
                (left, size, is_partial)
            }
            (StatusCode::PARTIAL_CONTENT, _) | (StatusCode::OK, Some(_)) => {
                return Err(Setback::lasting(ErrorKind::Other, "the server sent another range than the one asked for"));
            }
            (StatusCode::OK, None) => (0..body_len.unwrap_or(u64::MAX), body_len, false),
            // The file ends at `start`, or has become shorter than that.
            (StatusCode::RANGE_NOT_SATISFIABLE, _) => (start..start, Some(start), true),
            (status, _) => return Err(Setback::refusal(status, &head.headers)),
        };
        // The marks of an error page say nothing of the file.
        let mark = |name| text(name).filter(|_| head.status.is_success()).map(|it| it.trim_start_matches("W/").into());
        let version = Version { size, tag: mark(header::ETAG), modified: mark(header::LAST_MODIFIED) };
        Ok(Self { body: Box::new(body.into_reader()), left, is_partial, version, address })
    }
}

/// The range and the size in `bytes 0-99/1234`. A server that does not know the size gives `*`.
fn content_range(text: &str) -> Option<(Range<u64>, Option<u64>)> {
    let (unit, rest) = text.split_once(' ')?;
    let (range, size) = rest.trim_start().split_once('/')?;
    let (first, last) = range.split_once('-')?;
    let (start, end) = (first.parse().ok()?, last.parse::<u64>().ok()?.checked_add(1)?);
    let size = if size == "*" { None } else { Some(size.parse().ok()?) };
    let is_sound = unit.eq_ignore_ascii_case("bytes") && start <= end && size.is_none_or(|size| end <= size);
    is_sound.then_some((start..end, size))
}
