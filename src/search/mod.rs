//! Searching an archive. Workers search the whole lines of each block as they decode it; the caller's thread joins the
//! lines that span blocks, searches those, and passes everything on in order.

mod context;
mod engine;
mod matcher;
mod syntax;

use std::io::{self, ErrorKind};
use std::ops::{ControlFlow, Range};

use context::Context;
pub(crate) use context::{Role, Sink, Surroundings};
pub(crate) use matcher::{Extent, Matcher, Patterns};
use memchr::{memchr, memrchr};
pub(crate) use syntax::Syntax;

use crate::reader::lines;

/// What to find in each archive.
pub(crate) struct Query {
    pub matcher: Matcher,
    /// Reading stops after this many selected lines.
    pub limit: u64,
    /// `None` if the lines are only counted.
    pub show: Option<Surroundings>,
}

/// What a worker found in a block.
pub(crate) struct Findings {
    /// From the block's first line feed to its last. What lies outside may belong to lines of other blocks.
    whole_lines: Option<Range<usize>>,
    selection: Selection,
}

#[derive(Default)]
struct Selection {
    /// Runs of selected lines. Empty if the lines are only counted.
    runs: Vec<Range<usize>>,
    lines: u64,
}

impl Query {
    /// The part of the work that needs no other block.
    pub(crate) fn scan(&self, block: &[u8]) -> Findings {
        let whole_lines = memchr(b'\n', block).zip(memrchr(b'\n', block)).map(|(first, last)| first + 1..last + 1);
        let selection = whole_lines.clone().map(|range| self.select(&block[range])).unwrap_or_default();
        Findings { whole_lines, selection }
    }

    fn select(&self, text: &[u8]) -> Selection {
        let mut selection = Selection::default();
        let _ = self.matcher.select(text, |run, lines| {
            selection.lines += lines;
            match selection.runs.last_mut() {
                Some(last) if last.end == run.start => last.end = run.end,
                _ if self.show.is_some() => selection.runs.push(run),
                _ => {}
            }
            if selection.lines < self.limit { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        });
        selection
    }
}

/// The search of one archive, which is fed its blocks in order.
pub(crate) struct Search<'a> {
    query: &'a Query,
    context: Option<Context<'a>>,
    /// The start of a line whose end is in a later block.
    open_line: Vec<u8>,
    selected: u64,
}

impl<'a> Search<'a> {
    pub(crate) fn new(query: &'a Query, sink: &'a mut dyn Sink) -> Self {
        let context = query.show.map(|wanted| Context::new(sink, wanted));
        Self { query, context, open_line: Vec::new(), selected: 0 }
    }

    /// Whether more blocks would change nothing.
    pub(crate) fn is_done(&self) -> bool {
        self.selected == self.query.limit && !self.context.as_ref().is_some_and(Context::owes_lines)
    }

    pub(crate) fn feed(&mut self, block: &[u8], findings: Findings) -> io::Result<()> {
        let Some(whole_lines) = findings.whole_lines else { return self.extend_line(block) };
        self.extend_line(&block[..whole_lines.start])?;
        self.close_line()?;
        self.take(&block[whole_lines.clone()], findings.selection)?;
        if !self.is_done() {
            self.extend_line(&block[whole_lines.end..])?;
        }
        self.context.as_mut().map_or(Ok(()), |context| context.sink.pause())
    }

    /// Searches a last line that has no line end, and gives the number of lines selected.
    pub(crate) fn finish(mut self) -> io::Result<u64> {
        self.close_line()?;
        Ok(self.selected)
    }

    fn extend_line(&mut self, piece: &[u8]) -> io::Result<()> {
        let too_long = |_| io::Error::new(ErrorKind::OutOfMemory, "a line is too long to be searched in memory");
        self.open_line.try_reserve(piece.len()).map_err(too_long)?;
        self.open_line.extend_from_slice(piece);
        Ok(())
    }

    fn close_line(&mut self) -> io::Result<()> {
        let line = std::mem::take(&mut self.open_line);
        self.take(&line, self.query.select(&line))
    }

    fn take(&mut self, text: &[u8], selection: Selection) -> io::Result<()> {
        let mut room = self.query.limit - self.selected;
        self.selected += selection.lines.min(room);
        let Some(context) = &mut self.context else { return Ok(()) };
        let all_fit = selection.lines <= room;
        let mut start = 0;
        for run in selection.runs {
            let mut chosen = &text[run.clone()];
            if !all_fit {
                chosen = lines::split_after(chosen, room).0;
                room -= lines::count(chosen);
            }
            if chosen.is_empty() {
                break;
            }
            context.unselected(&text[start..run.start])?;
            context.selected(chosen)?;
            start = run.start + chosen.len();
        }
        context.unselected(&text[start..])
    }
}
