//! Sorts lines by time in bounded memory, with a temporary file for what does not fit.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::fs::File;
use std::io::{self, BufReader, BufWriter, Read, Seek, SeekFrom, Write};
use std::ops::Range;
use std::sync::Arc;

use bytemuck::{Pod, Zeroable};

use crate::search::context::{Lines, Role};
use crate::source::Span;

/// Lines are sorted in memory until they take this much, and are then written out as one run.
pub(super) const MEMORY: usize = 4 << 20;

/// So many runs are merged at once, and each has this share of the memory as its buffer.
const FAN_IN: usize = 256;

const ROLES: [Role; 3] = [Role::Selected, Role::Context, Role::Header];

/// What is known of some lines in a row that share a time. The order of the fields is that of the output.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Pod, Zeroable)]
#[repr(C)]
struct Label {
    seconds: i64,
    nanoseconds: u32,
    file: u32,
    offset: u64,
    number: u64,
    len: u64,
    role: u32,
    starts_group: u32,
}

impl Label {
    fn lines(self, text: &[u8]) -> (usize, Lines<'_>) {
        let Self { offset, number, .. } = self;
        let (role, time) = (ROLES[self.role as usize], Some((self.seconds, self.nanoseconds)));
        (self.file as usize, Lines { text, number, offset, role, starts_group: self.starts_group != 0, time })
    }
}

#[derive(Default)]
pub(super) struct Sorter {
    /// Each label has the place of its lines in `text`.
    labels: Vec<(Label, usize)>,
    text: Vec<u8>,
    spill: Option<Arc<File>>,
    runs: Vec<Range<u64>>,
    /// The runs are being read back, so nothing can be added.
    draining: Option<RunMerger>,
    drained: usize,
}

impl Sorter {
    /// Lines that have no time come before all others.
    pub(super) fn add(&mut self, file: usize, lines: Lines) -> io::Result<()> {
        let (seconds, nanoseconds) = lines.time.unwrap_or((i64::MIN, 0));
        let label = Label {
            seconds,
            nanoseconds,
            file: file as u32,
            offset: lines.offset,
            number: lines.number,
            len: lines.text.len() as u64,
            role: ROLES.iter().position(|&role| role == lines.role).unwrap_or(0) as u32,
            starts_group: lines.starts_group.into(),
        };
        if lines.text.len() > MEMORY / 4 {
            return self.write_run(|out| write_entry(out, &label, lines.text));
        }
        self.labels.push((label, self.text.len()));
        self.text.extend_from_slice(lines.text);
        if self.text.len() + size_of_val(&self.labels[..]) > MEMORY / 2 { self.spill() } else { Ok(()) }
    }

    /// Gives `found` some of the lines in order, and says whether more remain. Once none do, more can be added.
    pub(super) fn drain(&mut self, mut found: impl FnMut(usize, Lines<'_>) -> io::Result<()>) -> io::Result<bool> {
        if self.runs.is_empty() && self.draining.is_none() {
            self.labels.sort_unstable();
            for (label, start) in self.labels.drain(..) {
                let (file, lines) = label.lines(&self.text[start..][..label.len as usize]);
                found(file, lines)?;
            }
            self.text.clear();
            return Ok(false);
        }
        let mut merger = match self.draining.take() {
            Some(merger) => merger,
            None => self.merge_runs()?,
        };
        let goal = self.drained + MEMORY;
        while let Some((label, text)) = merger.next()? {
            self.drained += text.len();
            let (file, lines) = label.lines(text);
            found(file, lines)?;
            if self.drained >= goal {
                self.draining = Some(merger);
                return Ok(true);
            }
        }
        *self = Self::default();
        Ok(false)
    }

    fn spill(&mut self) -> io::Result<()> {
        let (mut labels, mut text) = (std::mem::take(&mut self.labels), std::mem::take(&mut self.text));
        labels.sort_unstable();
        self.write_run(|out| {
            labels
                .drain(..)
                .try_for_each(|(label, start)| write_entry(out, &label, &text[start..][..label.len as usize]))
        })?;
        text.clear();
        (self.labels, self.text) = (labels, text);
        Ok(())
    }

    fn write_run(&mut self, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<()> {
        let no_room = |error: io::Error| {
            let folder = std::env::temp_dir();
            io::Error::new(error.kind(), format!("can't sort the lines in {}: {error}", folder.display()))
        };
        let file = match &self.spill {
            Some(file) => file,
            None => self.spill.insert(Arc::new(tempfile::tempfile().map_err(no_room)?)),
        };
        let start = (&**file).seek(SeekFrom::End(0))?;
        let mut out = BufWriter::with_capacity(64 << 10, Appender(file));
        write(&mut out).and_then(|()| out.flush()).map_err(no_room)?;
        self.runs.push(start..(&**file).seek(SeekFrom::End(0))?);
        Ok(())
    }

    /// Merges runs into longer ones until few enough are left to be read side by side.
    fn merge_runs(&mut self) -> io::Result<RunMerger> {
        self.spill()?;
        (self.labels, self.text) = Default::default();
        loop {
            let runs = self.runs.drain(..self.runs.len().min(FAN_IN));
            let mut merger = RunMerger::new(self.spill.as_ref().expect("a run has been written"), runs)?;
            if self.runs.is_empty() {
                return Ok(merger);
            }
            self.write_run(|out| {
                while let Some((label, text)) = merger.next()? {
                    write_entry(out, &label, text)?;
                }
                Ok(())
            })?;
        }
    }
}

/// Writes at the end of a file. On Windows, reading the earlier runs meanwhile moves the file's cursor.
struct Appender<'a>(&'a File);

impl Write for Appender<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.seek(SeekFrom::End(0))?;
        self.0.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

fn write_entry(out: &mut dyn Write, label: &Label, text: &[u8]) -> io::Result<()> {
    out.write_all(bytemuck::bytes_of(label)).and_then(|()| out.write_all(text))
}

struct RunMerger {
    runs: Vec<BufReader<Span<Arc<File>>>>,
    /// This has the next label of each run that has not ended.
    heads: BinaryHeap<Reverse<(Label, usize)>>,
    text: Vec<u8>,
}

impl RunMerger {
    fn new(file: &Arc<File>, runs: impl Iterator<Item = Range<u64>>) -> io::Result<Self> {
        let span = |run: Range<u64>| Span { source: Arc::clone(file), offset: run.start, end: run.end };
        let runs = runs.map(|run| BufReader::with_capacity(MEMORY / FAN_IN, span(run))).collect();
        let mut merger = Self { runs, heads: BinaryHeap::new(), text: Vec::new() };
        (0..merger.runs.len()).try_for_each(|run| merger.read_label(run))?;
        Ok(merger)
    }

    fn read_label(&mut self, run: usize) -> io::Result<()> {
        if !io::BufRead::fill_buf(&mut self.runs[run])?.is_empty() {
            let mut label = Label::zeroed();
            self.runs[run].read_exact(bytemuck::bytes_of_mut(&mut label))?;
            self.heads.push(Reverse((label, run)));
        }
        Ok(())
    }

    fn next(&mut self) -> io::Result<Option<(Label, &[u8])>> {
        let Some(Reverse((label, run))) = self.heads.pop() else { return Ok(None) };
        self.text.resize(label.len as usize, 0);
        self.runs[run].read_exact(&mut self.text)?;
        self.read_label(run)?;
        Ok(Some((label, &self.text)))
    }
}
