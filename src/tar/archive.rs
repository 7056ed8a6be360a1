//! A compressed tar, read through its member table where it has one.

use std::collections::VecDeque;
use std::io::{self, BufRead, Cursor};
use std::ops::Range;
use std::sync::Arc;

use super::allowance::{Allowance, ENTRY};
use super::error::Error;
use super::excerpt::Excerpt;
use super::member::Member;
use super::observer::Reporter;
use super::scan::{Entry, Scanner};
use super::table;
use crate::container::{Index, MEMBER_TABLE};
use crate::memory::Reservation;
use crate::pipeline::Blocks;
use crate::source::Access;
use crate::{Options, ReadAt, Source};

/// Shows `visit` every member of a compressed tar, in order: old, ustar, GNU or pax, or several joined.
///
/// An error from `visit` ends the listing, and comes back as [`Error::Archive`]. Of `options`, only the threads and the
/// memory apply.
///
/// ```
/// # let folder = tempfile::tempdir()?;
/// # std::env::set_current_dir(&folder)?;
/// # std::fs::write("notes", "text")?;
/// # let options = bwz::Options::new();
/// # bwz::tar::Packer::new().pack(["notes"], std::fs::File::create("notes.tar.bwz")?, &options)?;
/// let mut lines = Vec::new();
/// bwz::tar::list(bwz::Source::open("notes.tar.bwz")?, &options, |member| {
///     lines.push(format!("{} {}", member.size(), member.name().display()));
///     Ok(())
/// })?;
/// assert_eq!(lines, ["4 notes"]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn list(source: Source, options: &Options, mut visit: impl FnMut(&Member) -> io::Result<()>) -> Result<(), Error> {
    let (allowance, reporter) = (Allowance::new(options), Reporter::default());
    Archive::new(source, &allowance, &reporter).describe_all(|_, member| visit(member))
}

pub(super) struct Archive<'a, 'o> {
    /// Nothing once a stream has been read.
    source: Option<Source>,
    /// Whether the entries of a scan have their extended attributes.
    pub reads_xattrs: bool,
    allowance: &'a Allowance,
    reporter: &'a Reporter<'o>,
}

impl<'a, 'o> Archive<'a, 'o> {
    pub(super) fn new(source: Source, allowance: &'a Allowance, reporter: &'a Reporter<'o>) -> Self {
        Self { source: Some(source), reads_xattrs: false, allowance, reporter }
    }

    pub(super) fn can_be_read_again(&self) -> bool {
        self.seekable().is_some()
    }

    /// Shows `visit` every member, after its number. They count from 0.
    pub(super) fn describe_all(&mut self, mut visit: impl FnMut(u64, &Member) -> io::Result<()>) -> Result<(), Error> {
        match self.table() {
            Some((_, rows, _memory)) => Ok(self.read_table(rows, |number, member, _| visit(number, member))?),
            None => self.scan_all(|number, entry| Ok(visit(number, &entry.member)?)),
        }
    }

    /// Shows `visit` every member with its contents.
    pub(super) fn scan_all(&mut self, visit: impl FnMut(u64, Entry) -> Result<(), Error>) -> Result<(), Error> {
        let source = self.seekable().map(Source::seekable).or_else(|| self.source.take());
        let source = source.ok_or_else(|| io::Error::other("a pipe cannot be read twice"))?.into_stream();
        self.scan(self.decode(source)?, 0.., visit)
    }

    /// Shows `visit` the members that `select` picks, decoding as little else as the archive allows.
    pub(super) fn scan_some(
        &mut self,
        select: impl Fn(u64, &Member) -> bool,
        mut visit: impl FnMut(u64, Entry) -> Result<(), Error>,
    ) -> Result<(), Error> {
        // The table only says where to look. What is written follows from the tar's own headers.
        let visit = |number, entry: Entry| if select(number, &entry.member) { visit(number, entry) } else { Ok(()) };
        let (Some(source), Some((index, rows, _memory))) = (self.seekable(), self.table()) else {
            return self.scan_all(visit);
        };
        let (mut places, mut numbers) = (VecDeque::<Range<u64>>::new(), VecDeque::<Range<u64>>::new());
        self.read_table(rows, |number, member, place| {
            match (places.back_mut(), numbers.back_mut()) {
                _ if place.end > index.original_len() => return Err(table::fault()),
                _ if !select(number, member) => {}
                (Some(last), Some(run)) if run.end == number => (last.end, run.end) = (place.end, number + 1),
                _ => {
                    self.allowance.spend(ENTRY)?;
                    places.push_back(place);
                    numbers.push_back(number..number + 1);
                }
            }
            Ok(())
        })?;
        self.scan(Excerpt::new(source, index, places, self.allowance)?, numbers.into_iter().flatten(), visit)
    }

    /// The index and the compressed table, if one table covers the whole file and they fit in memory. If they are
    /// damaged, a scan saves what it can and then says so.
    fn table(&self) -> Option<(Index, Vec<u8>, Reservation)> {
        let (source, mut reservation) = (self.seekable()?, self.allowance.ledger.reservation());
        let index = Index::read(&source, &mut reservation).ok().filter(|index| index.streams == 1)?;
        let rows =
            index.sections.iter().find(|section| section.tag == MEMBER_TABLE)?.read(&source, &mut reservation).ok()?;
        Some((index, rows, reservation))
    }

    fn read_table(
        &self,
        rows: Vec<u8>,
        mut visit: impl FnMut(u64, &Member, Range<u64>) -> io::Result<()>,
    ) -> io::Result<()> {
        let (blocks, mut count) = (self.decode(Cursor::new(rows))?, 0);
        let visit = |member: &Member, place| {
            count += 1;
            visit(count - 1, member, place)
        };
        table::read(blocks, visit)
    }

    fn decode(&self, archive: impl io::Read + Send + 'static) -> Result<Blocks<()>, crate::Error> {
        Blocks::from_pipe(archive, &self.allowance.options, &self.allowance.ledger, ())
    }

    fn seekable(&self) -> Option<Arc<dyn ReadAt + Send + Sync>> {
        match &self.source {
            Some(Source(Access::Random(source))) => Some(Arc::clone(source)),
            _ => None,
        }
    }

    fn scan(
        &self,
        tar: impl BufRead,
        mut numbers: impl Iterator<Item = u64>,
        mut visit: impl FnMut(u64, Entry) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let mut scanner = Scanner::new(self.reporter.watch(tar), self.reads_xattrs, self.allowance);
        while let Some(entry) = scanner.next_entry()? {
            visit(numbers.next().ok_or_else(table::fault)?, entry)?;
        }
        Ok(())
    }
}
