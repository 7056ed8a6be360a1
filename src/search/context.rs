//! Selected lines put together with their numbers and the lines around them.

use std::collections::VecDeque;
use std::io;

use crate::reader::lines;

/// Takes the lines to show, in order.
pub(crate) trait Sink {
    /// One or more whole lines, the first of which has `number`, from 1. Only a file's last may lack its line end.
    fn lines(&mut self, number: u64, text: &[u8], role: Role) -> io::Result<()>;

    /// The next lines do not follow on from the last ones.
    fn gap(&mut self) -> io::Result<()>;

    /// Nothing more comes until another block has been read, which from a live pipe may take long.
    fn pause(&mut self) -> io::Result<()>;
}

/// Why a line is shown.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    Selected,
    Context,
}

/// What to show besides the selected lines.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Surroundings {
    pub before: u64,
    pub after: u64,
    /// Without this, lines are not counted and the numbers given to the sink mean nothing.
    pub numbers: bool,
}

/// Is given all of a file's lines in order, and passes on those to show.
pub(super) struct Context<'a> {
    pub sink: &'a mut dyn Sink,
    wanted: Surroundings,
    /// Of the next line.
    number: u64,
    /// How many more lines the last selected one is to be followed by.
    owed: u64,
    /// The latest lines not shown, at most `wanted.before`, copied since their block may be gone when they are needed.
    held: VecDeque<Vec<u8>>,
    /// Whether a line has been left out since the last one shown, or none has been shown yet.
    gap: bool,
}

impl<'a> Context<'a> {
    pub(super) fn new(sink: &'a mut dyn Sink, wanted: Surroundings) -> Self {
        Self { sink, wanted, number: 1, owed: 0, held: VecDeque::new(), gap: true }
    }

    pub(super) fn owes_lines(&self) -> bool {
        self.owed > 0
    }

    pub(super) fn selected(&mut self, text: &[u8]) -> io::Result<()> {
        if std::mem::take(&mut self.gap) {
            self.sink.gap()?;
        }
        while let Some(line) = self.held.pop_front() {
            self.show(&line, Role::Context)?;
        }
        self.owed = self.wanted.after;
        self.show(text, Role::Selected)
    }

    pub(super) fn unselected(&mut self, text: &[u8]) -> io::Result<()> {
        let (after, rest) = lines::split_after(text, self.owed);
        if !after.is_empty() {
            self.owed -= lines::count(after);
            self.show(after, Role::Context)?;
        }
        let (left_out, before) = lines::split_last(rest, self.wanted.before);
        self.gap |= !left_out.is_empty();
        self.pass(left_out);
        self.held.extend(lines::each(before).map(<[u8]>::to_vec));
        while self.held.len() as u64 > self.wanted.before {
            self.held.pop_front();
            self.number += 1;
            self.gap = true;
        }
        Ok(())
    }

    fn show(&mut self, text: &[u8], role: Role) -> io::Result<()> {
        self.sink.lines(self.number, text, role)?;
        self.pass(text);
        Ok(())
    }

    fn pass(&mut self, text: &[u8]) {
        if self.wanted.numbers {
            self.number += lines::count(text);
        }
    }
}
