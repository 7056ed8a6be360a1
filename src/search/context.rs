//! Selected lines put together with their numbers and the lines around them.

use std::{io, mem};

use super::query::Wanted;
use super::time::Point;
use crate::Error;
use crate::memory::Reservation;
use crate::reader::lines;

/// One or more lines that follow each other, and are given for the same reason.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Lines<'a> {
    /// The lines, with their line feeds. Only an archive's last may lack one.
    pub text: &'a [u8],
    /// The number of the first, counting from 1 as grep does.
    pub number: u64,
    /// How many bytes of the original come before the first.
    pub offset: u64,
    /// Why they are given.
    pub role: Role,
    /// Whether these are the first lines given, or some have been left out since the last.
    pub starts_group: bool,
    /// In a merge, all the lines have this instant.
    pub(super) time: Option<Point>,
}

impl<'a> Lines<'a> {
    /// Each line's number, and its bytes without the line feed.
    pub fn each(&self) -> impl Iterator<Item = (u64, &'a [u8])> + use<'a> {
        let (first, step) = (self.number, u64::from(self.number > 0));
        let bare = lines::each(self.text).map(|line| line.strip_suffix(b"\n").unwrap_or(line));
        (0..).map(move |passed| first + passed * step).zip(bare)
    }

    /// Divides the lines at an offset in the original, which is the start of a line. Either part may be empty.
    pub(super) fn split_at(self, offset: u64) -> (Self, Self) {
        let (before, text) =
            self.text.split_at(lines::saturate(offset.saturating_sub(self.offset)).min(self.text.len()));
        let number = if self.number > 0 { self.number + lines::line_feeds(before) } else { 0 };
        let (offset, starts_group) = (self.offset + before.len() as u64, self.starts_group && before.is_empty());
        (Self { text: before, ..self }, Self { text, number, offset, starts_group, ..self })
    }
}

/// Why a line is given.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Role {
    /// The query selects it.
    Selected,
    /// It is near one that is selected.
    Context,
    /// It is part of the table's header, which the query asks for.
    Header,
}

/// Takes the lines to show, in order.
pub(super) type Sink<'a> = &'a mut dyn FnMut(Lines<'_>) -> io::Result<()>;

/// Is given all of an archive's lines in order, and passes on those to show.
pub(super) struct Context {
    wanted: Wanted,
    /// Of the next line to be shown or left out.
    number: u64,
    offset: u64,
    /// How many more lines the last selected one is to be followed by.
    owed: u64,
    held: Held,
    /// Whether a line has been left out since the last one shown, or none has been shown yet.
    gap: bool,
}

/// The latest lines not shown, copied since their block may be gone when they are needed.
#[derive(Default)]
struct Held {
    text: Vec<u8>,
    /// What comes before this has been left out.
    start: usize,
    lines: u64,
}

impl Context {
    pub(super) fn new(wanted: Wanted) -> Self {
        Self { wanted, number: wanted.numbers.into(), offset: 0, owed: 0, held: Held::default(), gap: true }
    }

    /// Gives the offset of the first line that may yet be shown.
    pub(super) fn offset(&self) -> u64 {
        self.offset
    }

    pub(super) fn owes_lines(&self) -> bool {
        self.owed > 0
    }

    /// Takes some `selected` lines, and the lines that lead up to them.
    pub(super) fn show_run(&mut self, leading: &[u8], selected: &[u8], sink: Sink) -> io::Result<()> {
        let before = self.advance(leading, sink)?;
        if self.held.lines > 0 {
            let mut text = mem::take(&mut self.held.text);
            let shown = self.show(&text[self.held.start..], Role::Context, sink);
            text.clear();
            self.held = Held { text, start: 0, lines: 0 };
            shown?;
        }
        self.show(before, Role::Context, sink)?;
        self.owed = self.wanted.after;
        self.show(selected, Role::Selected, sink)
    }

    /// Takes unselected lines, which a selected one in a later block may follow.
    pub(super) fn hold(&mut self, text: &[u8], reservation: &mut Reservation, sink: Sink) -> Result<(), Error> {
        let before = self.advance(text, sink)?;
        let held = &mut self.held;
        // Waiting for an eighth to be left out keeps the cost of moving the rest in proportion.
        if held.start > held.text.len() / 8 {
            held.text.drain(..mem::take(&mut held.start));
        }
        reservation.extend(&mut held.text, before, "the context before a selected line")?;
        held.lines += lines::count(before);
        Ok(())
    }

    /// Takes lines that are not to be shown, even as context.
    pub(super) fn skip(&mut self, text: &[u8]) {
        if !text.is_empty() {
            let held_len = (self.held.text.len() - self.held.start) as u64;
            self.jump((self.number + self.held.lines).saturating_sub(1), self.offset + held_len);
            self.pass(text);
        }
    }

    /// Goes on after so many lines and bytes of the original, with no context across the gap.
    pub(super) fn jump(&mut self, lines: u64, bytes: u64) {
        (self.number, self.offset) = (if self.wanted.numbers { lines + 1 } else { 0 }, bytes);
        (self.held.start, self.held.lines, self.owed, self.gap) = (self.held.text.len(), 0, 0, true);
    }

    /// Shows what is owed of unselected `text`, and leaves out what is too far back to be context. Gives the rest.
    fn advance<'a>(&mut self, text: &'a [u8], sink: Sink) -> io::Result<&'a [u8]> {
        let (after, rest) = lines::split_after(text, self.owed);
        if !after.is_empty() {
            self.owed -= lines::count(after);
            self.show(after, Role::Context, sink)?;
        }
        let (left_out, before) = lines::split_last(rest, self.wanted.before);
        self.gap |= !left_out.is_empty();
        self.pass(left_out);
        if self.held.lines > 0 {
            let excess = (self.held.lines + lines::count(before)).saturating_sub(self.wanted.before);
            let excess_len = lines::split_after(&self.held.text[self.held.start..], excess).0.len();
            self.held.start += excess_len;
            self.offset += excess_len as u64;
            self.held.lines -= excess;
            self.gap |= excess > 0;
            self.number += if self.wanted.numbers { excess } else { 0 };
        }
        Ok(before)
    }

    fn show(&mut self, text: &[u8], role: Role, sink: Sink) -> io::Result<()> {
        if !text.is_empty() {
            sink(Lines {
                text,
                number: self.number,
                offset: self.offset,
                role,
                starts_group: mem::take(&mut self.gap),
                time: None,
            })?;
            self.pass(text);
        }
        Ok(())
    }

    fn pass(&mut self, text: &[u8]) {
        self.offset += text.len() as u64;
        if self.wanted.numbers {
            self.number += lines::count(text);
        }
    }
}
