//! One type for every kind of input.

use std::fs::File;
use std::io::{self, Read, Seek, Write};
use std::path::Path;
use std::sync::Arc;
use std::{env, fmt};

use super::lookahead::read_some;
use super::read_at::{ReadAt, Span};
use super::url::{Url, as_url};
use crate::os;

/// An archive to read: one that can be read at any offset, or a stream that is read once.
///
/// Both give the same results. With the first, a job reads only the parts that it needs. A source may be read on
/// another thread, and a job that ends early does not wait for a read in progress.
///
/// ```no_run
/// let file = bwz::Source::open("app.log.bwz")?;
/// let pipe = bwz::Source::stream(std::io::stdin());
/// let bytes = bwz::Source::seekable(std::fs::read("app.log.bwz")?);
/// # Ok::<(), std::io::Error>(())
/// ```
pub struct Source(pub(crate) Access);

pub(crate) enum Access {
    Random(Arc<dyn ReadAt + Send + Sync>),
    Sequential(Box<dyn Read + Send>),
}

impl Source {
    /// Opens a file. Anything but a regular one, such as a named pipe, is a stream.
    pub fn open(path: impl AsRef<Path>) -> io::Result<Self> {
        File::open(path).map(Self::from)
    }

    /// Starts to read an `http` or `https` URL. Only the ranges that a job needs are fetched, unless the server ignores
    /// ranges or does not give the size, in which case it is a stream.
    ///
    /// Proxies are chosen by the variables that curl reads. Redirects are followed, passing failures are tried again,
    /// and a file that changes meanwhile gives an error. No error shows the URL. The headers in `BWZ_HTTP_HEADERS` are
    /// sent, and so is a password in `.netrc`. Without the `http` feature this always fails.
    pub fn url(url: &str) -> io::Result<Self> {
        Self::fetch(&Url::new(url))
    }

    /// As [`url`](Self::url), with headers.
    #[cfg_attr(not(feature = "http"), expect(unused_variables))]
    pub fn fetch(url: &Url) -> io::Result<Self> {
        #[cfg(feature = "http")]
        return super::http::open(url).map(|(remote, is_seekable)| match Self::seekable(remote) {
            source if is_seekable => source,
            source => Self::stream(source.into_stream()),
        });
        #[cfg(not(feature = "http"))]
        return Err(io::Error::new(io::ErrorKind::Unsupported, "this bwz was built without support for URLs"));
    }

    /// Opens a file or a [URL](Self::url), as the command line does: a file of that name wins.
    pub fn locate(name: impl AsRef<Path>) -> io::Result<Self> {
        as_url(name.as_ref()).map_or_else(|| Self::open(&name), Self::url)
    }

    /// Bytes that can be read at any offset.
    pub fn seekable(bytes: impl ReadAt + Send + Sync + 'static) -> Self {
        Self(Access::Random(Arc::new(bytes)))
    }

    /// Bytes that are read once, in order. They need no buffer.
    pub fn stream(bytes: impl Read + Send + 'static) -> Self {
        Self(Access::Sequential(Box::new(bytes)))
    }

    /// The stored bytes, if they can be read at any offset.
    pub fn as_seekable(&self) -> Option<&(dyn ReadAt + Send + Sync)> {
        if let Access::Random(bytes) = &self.0 { Some(&**bytes) } else { None }
    }

    /// The stored bytes, for a job that reads them all in order.
    pub fn into_stream(self) -> Box<dyn Read + Send> {
        match self.0 {
            Access::Random(source) => {
                source.will_read(0..u64::MAX);
                Box::new(Span { source, offset: 0, end: u64::MAX })
            }
            Access::Sequential(stream) => stream,
        }
    }

    /// For a job that reads twice. A stream is first copied to a temporary file that has no name.
    pub(crate) fn into_seekable(self) -> io::Result<Arc<dyn ReadAt + Send + Sync>> {
        match self.0 {
            Access::Random(source) => Ok(source),
            Access::Sequential(stream) => Ok(Arc::new(spool(stream)?)),
        }
    }
}

/// The archive starts where the file's cursor is.
impl From<File> for Source {
    fn from(mut file: File) -> Self {
        let is_regular = os::file::status(&file).is_ok_and(|status| status.is_file());
        if is_regular && file.stream_position().is_ok_and(|at| at == 0) {
            Self::seekable(file)
        } else {
            Self::stream(file)
        }
    }
}

impl fmt::Debug for Source {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Source").field("seekable", &matches!(self.0, Access::Random(_))).finish_non_exhaustive()
    }
}

fn spool(mut stream: impl Read) -> io::Result<File> {
    let folder = env::temp_dir();
    let no_copy = |error: io::Error| {
        io::Error::new(error.kind(), format!("can't keep a temporary copy in {}: {error}", folder.display()))
    };
    let mut copy = tempfile::tempfile_in(&folder).map_err(no_copy)?;
    let mut buffer = vec![0; 256 << 10];
    loop {
        match read_some(&mut stream, &mut buffer)? {
            0 => return Ok(copy),
            len => copy.write_all(&buffer[..len]).map_err(no_copy)?,
        }
    }
}
