//! A compressed tar, read through its member table where it has one.

use std::collections::VecDeque;
use std::fs::File;
use std::io::{self, BufRead, Read, Seek};
use std::ops::Range;

use super::member::Member;
use super::scan::{Passing, scan};
use super::{Error, table};
use crate::container::{Index, MEMBER_TABLE};
use crate::pipeline::Blocks;
use crate::{BlockInfo, Decoder, Options};

pub(crate) struct Archive {
    /// The archive, if it can be read more than once.
    file: Option<File>,
    /// Otherwise this, until it has been read.
    pipe: Option<Box<dyn Read + Send>>,
    options: Options,
}

impl Archive {
    pub(crate) fn from_file(file: File, options: Options) -> Self {
        Self { file: Some(file), pipe: None, options }
    }

    pub(crate) fn from_pipe(pipe: impl Read + Send + 'static, options: Options) -> Self {
        Self { file: None, pipe: Some(Box::new(pipe)), options }
    }

    pub(super) fn can_be_read_again(&self) -> bool {
        self.file.is_some()
    }

    /// Shows `visit` every member.
    pub(crate) fn list(&mut self, mut visit: impl FnMut(&Member) -> io::Result<()>) -> Result<(), Error> {
        match self.table() {
            Some((_, rows)) => self.read_table(&rows, |member, _| visit(member)).map_err(Error::Archive),
            None => self.scan_all(|passing| visit(&passing.member).map_err(Error::Archive)),
        }
    }

    /// Shows `visit` every member with its contents.
    pub(super) fn scan_all(&mut self, visit: impl FnMut(Passing) -> Result<(), Error>) -> Result<(), Error> {
        let mut open = || {
            let source = match (self.pipe.take(), self.file.as_ref()) {
                (Some(pipe), _) => pipe,
                (None, Some(mut file)) => Box::new(file.rewind().and_then(|()| file.try_clone())?),
                (None, None) => return Err(io::Error::other("a pipe cannot be read twice")),
            };
            Ok(Blocks::from_pipe(source, &self.options, |_, _| ())?)
        };
        scan(open().map_err(Error::Archive)?, visit)
    }

    /// Shows `visit` the members that `select` picks, decoding as little else as the archive allows.
    pub(super) fn scan_some(
        &mut self,
        select: impl Fn(&Member) -> bool,
        mut visit: impl FnMut(Passing) -> Result<(), Error>,
    ) -> Result<(), Error> {
        // The table only says where to look. What is written follows from the tar's own headers.
        let visit = |passing: Passing| if select(&passing.member) { visit(passing) } else { Ok(()) };
        match (self.table(), &self.file) {
            (Some((index, rows)), Some(file)) => {
                scan(self.excerpt(file, index, &rows, &select).map_err(Error::Archive)?, visit)
            }
            _ => self.scan_all(visit),
        }
    }

    /// The index and the compressed table, if one table covers the whole file. If they are damaged, a scan saves what
    /// it can and then says so.
    fn table(&self) -> Option<(Index, Vec<u8>)> {
        let file = self.file.as_ref()?;
        let mut quota = crate::quota::Quota::new(&self.options);
        let index = Index::read(file, &mut quota).ok().filter(|index| index.streams == 1)?;
        let rows = index.sections.iter().find(|section| section.tag == MEMBER_TABLE)?.read(file, &mut quota).ok()?;
        Some((index, rows))
    }

    fn read_table(&self, rows: &[u8], visit: impl FnMut(&Member, Range<u64>) -> io::Result<()>) -> io::Result<()> {
        table::read(Decoder::with_options(rows, &self.options), visit)
    }

    fn excerpt(&self, file: &File, index: Index, rows: &[u8], select: impl Fn(&Member) -> bool) -> io::Result<Excerpt> {
        let mut places: VecDeque<Range<u64>> = VecDeque::new();
        self.read_table(rows, |member, place| {
            match places.back_mut() {
                _ if place.end > index.original_len() => return Err(table::fault()),
                _ if !select(member) => {}
                Some(last) if last.end == place.start => last.end = place.end,
                _ => places.push_back(place),
            }
            Ok(())
        })?;
        let is_needed = |block: &BlockInfo| {
            let next = places.get(places.partition_point(|place| place.end <= block.offset));
            next.is_some_and(|place| place.start < block.offset + block.len)
        };
        let needed: Vec<BlockInfo> = index.blocks.into_iter().filter(is_needed).collect();
        let spans = needed.iter().map(|block| block.offset..block.offset + block.len).collect();
        let blocks = Blocks::from_index(file.try_clone()?, needed, &self.options, |_, _| ())?;
        Ok(Excerpt { blocks, spans, places })
    }
}

/// Some members of a tar, joined into a shorter one.
struct Excerpt {
    blocks: Blocks<()>,
    /// The parts of the tar that `blocks` has yet to give.
    spans: VecDeque<Range<u64>>,
    /// The parts of it that are still wanted.
    places: VecDeque<Range<u64>>,
}

impl Read for Excerpt {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while let (Some(place), Some(span)) = (self.places.front_mut(), self.spans.front_mut()) {
            if span.is_empty() {
                self.spans.pop_front();
            } else if place.is_empty() {
                self.places.pop_front();
            } else if span.start < place.start {
                let len = (self.blocks.fill_buf()?.len() as u64).min(place.start.min(span.end) - span.start);
                self.blocks.consume(len as usize);
                span.start += if len > 0 { len } else { return Err(table::fault()) };
            } else {
                let len = self.blocks.by_ref().take(place.end.min(span.end) - span.start).read(buffer)?;
                span.start += len as u64;
                place.start = span.start;
                return Ok(len);
            }
        }
        Ok(0)
    }
}
