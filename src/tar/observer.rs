//! Following a job as it runs.

use std::cell::{Cell, RefCell};
use std::io::{self, BufRead, Read};

use super::error::Error;
use super::member::Member;

/// Is told how packing or unpacking goes, and may stop it. Every method has a default.
///
/// ```
/// use bwz::tar::{Error, Observer, Packer, Unpacker};
///
/// /// Carries on past the members that can't be unpacked, as the command does.
/// struct Faults(Vec<Error>);
///
/// impl Observer for Faults {
///     fn fault(&mut self, error: Error) -> Result<(), Error> {
///         self.0.push(error);
///         Ok(())
///     }
/// }
///
/// # let folder = tempfile::tempdir()?;
/// # std::env::set_current_dir(&folder)?;
/// # std::fs::write("notes", "text")?;
/// # let options = bwz::Options::new();
/// let archive = bwz::Source::seekable(Packer::new().pack(["notes"], Vec::new(), &options)?);
/// let mut faults = Faults(Vec::new());
/// Unpacker::new().observer(&mut faults).unpack(archive, ".", &options)?;
/// assert_eq!(faults.0[0].to_string(), "notes: already exists");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[allow(unused_variables, reason = "the names are documentation")]
pub trait Observer {
    /// A member is about to be written.
    fn member(&mut self, member: &Member) {}

    /// So many bytes of tar have been written or read. An error ends the job.
    fn progress(&mut self, bytes: u64) -> io::Result<()> {
        Ok(())
    }

    /// Packing has left out a file, an ACL or a capability, or has found that a file changed, and goes on.
    fn warning(&mut self, warning: Error) {}

    /// A member can't be unpacked, though others may be. An error ends the job, which is the default.
    fn fault(&mut self, error: Error) -> Result<(), Error> {
        Err(error)
    }
}

/// The observer, if there is one, for all the parts of a job to share.
#[derive(Default)]
pub(super) struct Reporter<'a> {
    observer: Option<RefCell<&'a mut dyn Observer>>,
    bytes: Cell<u64>,
}

impl<'a> Reporter<'a> {
    pub(super) fn to(observer: &'a mut dyn Observer) -> Self {
        Self { observer: Some(RefCell::new(observer)), bytes: Cell::new(0) }
    }

    pub(super) fn member(&self, member: &Member) {
        if let Some(observer) = &self.observer {
            observer.borrow_mut().member(member);
        }
    }

    pub(super) fn advance(&self, bytes: usize) -> io::Result<()> {
        self.bytes.set(self.bytes.get() + bytes as u64);
        self.observer.as_ref().map_or(Ok(()), |observer| observer.borrow_mut().progress(self.bytes.get()))
    }

    /// Reports what is read from `tar` as progress.
    pub(super) fn watch<R>(&self, tar: R) -> Watched<'_, 'a, R> {
        Watched { tar, unreported: 0, reporter: self }
    }

    pub(super) fn warning(&self, warning: Error) {
        if let Some(observer) = &self.observer {
            observer.borrow_mut().warning(warning);
        }
    }

    pub(super) fn fault(&self, error: Error) -> Result<(), Error> {
        match &self.observer {
            Some(observer) => observer.borrow_mut().fault(error),
            None => Err(error),
        }
    }
}

pub(super) struct Watched<'a, 'o, R> {
    tar: R,
    unreported: usize,
    reporter: &'a Reporter<'o>,
}

impl<R: BufRead> BufRead for Watched<'_, '_, R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        const STEP: usize = 64 << 10;
        if self.unreported >= STEP {
            self.reporter.advance(std::mem::take(&mut self.unreported))?;
        }
        self.tar.fill_buf()
    }

    fn consume(&mut self, len: usize) {
        self.unreported += len;
        self.tar.consume(len);
    }
}

impl<R: BufRead> Read for Watched<'_, '_, R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.fill_buf()?.read(buffer).inspect(|&len| self.consume(len))
    }
}
