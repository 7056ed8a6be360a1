//! A file on a server, read through as many requests as it takes.

use std::io::{self, ErrorKind, Read};
use std::ops::Range;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use super::address::Address;
use super::credentials::Credentials;
use super::request::Client;
use super::response::{Response, Version};
use super::setback::Setback;
use crate::source::read_at::{ReadAt, Span};
use crate::source::url::Url;

/// The first request asks for this much: enough to learn the size, and all of a small file.
const HEAD_LEN: u64 = 4 << 10;

/// The milliseconds between tries that bring no bytes.
const BACK_OFF: [u64; 4] = [250, 500, 1000, 2000];

/// Starts to read `url`, and says whether its server heeds ranges and gives the size. If not, read it only in order.
pub(in crate::source) fn open(url: &Url) -> io::Result<(impl ReadAt + Send + Sync + use<>, bool)> {
    let address =
        Address::parse(&url.text).ok_or_else(|| io::Error::new(ErrorKind::InvalidInput, "not a valid URL"))?;
    let mut client = Client::new(Credentials::new(&address, &url.headers)?);
    let response = loop {
        match persist(|| client.get(&address, &(0..HEAD_LEN))) {
            Err(refusal) if refusal.kind() == ErrorKind::PermissionDenied => client.credentials.fall_back(refusal)?,
            response => break response?,
        }
    };
    let (version, is_seekable) = (response.version.clone(), response.is_partial && response.version.size.is_some());
    let state = Mutex::new(State { mirror: response.address.clone(), response: Some(response), announced: 0..0 });
    let mut remote = Remote { client, address, version, head: Vec::new(), state };
    if is_seekable {
        let mut head = Vec::new();
        Span { source: &remote, offset: 0, end: HEAD_LEN }.read_to_end(&mut head)?;
        remote.head = head;
    }
    Ok((remote, is_seekable))
}

struct Remote {
    client: Client,
    /// The URL that the caller gave.
    address: Address,
    /// As the first response had it.
    version: Version,
    head: Vec<u8>,
    state: Mutex<State>,
}

struct State {
    /// Where the redirects led. Requests go straight there, since another mirror would have other tags.
    mirror: Address,
    /// Kept for a read that follows on from the last.
    response: Option<Response>,
    /// What is about to be read in order, and so is asked for all at once.
    announced: Range<u64>,
}

impl Remote {
    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn try_read(&self, state: &mut State, buffer: &mut [u8], offset: u64) -> Result<usize, Setback> {
        let mut response = match state.response.take().filter(|response| response.left.start == offset) {
            Some(response) => response,
            None => {
                let announced = if state.announced.contains(&offset) { state.announced.end } else { 0 };
                let end = announced.max(offset.saturating_add(buffer.len() as u64));
                self.request(&mut state.mirror, offset..end.min(self.version.size.unwrap_or(i64::MAX as u64)))?
            }
        };
        if response.left.is_empty() {
            return Ok(0);
        }
        let wanted = (response.left.end - offset).min(buffer.len() as u64) as usize;
        let len = response.body.read(&mut buffer[..wanted]).map_err(ureq::Error::from)?;
        if len == 0 && self.version.size.is_some() {
            return Err(Setback::cut_off());
        }
        response.left.start += len as u64;
        if response.left.is_empty() {
            // Only a body that has been seen to end leaves its connection for the next request.
            let _ = response.body.read(&mut [0]);
        } else {
            state.response = Some(response);
        }
        Ok(len)
    }

    /// A response that stands at the start of `range`.
    fn request(&self, mirror: &mut Address, range: Range<u64>) -> Result<Response, Setback> {
        let is_same_file = |response: &Response| !response.version.differs_from(&self.version);
        let mut response = match self.client.get(mirror, &range) {
            // The mirror may have gone down, or its signed URL may have expired. The first URL can give another.
            Err(setback) if *mirror != self.address && setback.retry_after.is_none_or(|wait| wait.is_zero()) => {
                self.client.get(&self.address, &range).ok().filter(is_same_file).ok_or(setback)?
            }
            result => result?,
        };
        mirror.clone_from(&response.address);
        let is_at_end = self.version.size.is_none() && response.left.end == range.start;
        if !is_same_file(&response) || !(response.left.contains(&range.start) || is_at_end) {
            return Err(Setback::lasting(ErrorKind::Other, "the file changed on the server while it was being read"));
        }
        let early = range.start - std::mem::replace(&mut response.left.start, range.start);
        match io::copy(&mut response.body.by_ref().take(early), &mut io::sink()).map_err(ureq::Error::from)? {
            passed if passed == early => Ok(response),
            _ => Err(Setback::cut_off()),
        }
    }
}

impl ReadAt for Remote {
    fn read_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
        if buffer.is_empty() || offset < self.head.len() as u64 || self.version.size.is_some_and(|size| offset >= size)
        {
            return self.head.read_at(buffer, offset);
        }
        let mut state = self.state();
        persist(|| self.try_read(&mut state, buffer, offset))
    }

    fn size(&self) -> io::Result<u64> {
        self.version.size.ok_or_else(|| io::Error::other("the server does not give the file's size"))
    }

    fn will_read(&self, range: Range<u64>) {
        self.state().announced = range;
    }
}

/// Tries until `attempt` succeeds, fails for good, or has failed too often.
fn persist<T>(mut attempt: impl FnMut() -> Result<T, Setback>) -> io::Result<T> {
    let mut waits = BACK_OFF.map(Duration::from_millis).into_iter();
    loop {
        match attempt() {
            Ok(result) => return Ok(result),
            Err(Setback { error, retry_after }) => match retry_after.zip(waits.next()) {
                Some((asked, wait)) => std::thread::sleep(wait.max(asked)),
                None => return Err(error),
            },
        }
    }
}
