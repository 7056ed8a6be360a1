//! Results in grep's layout and colours.

use std::io::{self, BufWriter, Write};
use std::path::Path;

use crate::cli::commands::question::{self, Output};
use crate::cli::files::stdio::Stdout;
use crate::search::{Lines, Role, Searcher};

const MATCH: &str = "01;31";
const NAME: &str = "35";
const NUMBER: &str = "32";
const SEPARATOR: &str = "36";

/// What the options make of each line.
pub(super) struct Layout {
    pub names: bool,
    pub numbers: bool,
    pub offsets: bool,
    pub line_buffered: bool,
    pub only_matching: bool,
    /// What goes between lines that don't follow on.
    pub separator: Option<Vec<u8>>,
    pub colour: bool,
    /// The kind of line that holds matches: with `-v` it is the context.
    pub matching: Role,
}

pub(super) struct Printer<'a> {
    out: BufWriter<Stdout>,
    layout: Layout,
    searcher: &'a Searcher,
    /// Of the file being searched.
    name: Vec<u8>,
    has_shown_lines: bool,
}

impl<'a> Printer<'a> {
    pub(super) fn new(out: Stdout, layout: Layout, searcher: &'a Searcher) -> Self {
        Self {
            out: BufWriter::with_capacity(256 << 10, out),
            layout,
            searcher,
            name: Vec::new(),
            has_shown_lines: false,
        }
    }

    pub(super) fn file_name(&mut self) -> io::Result<()> {
        paint(&mut self.out, self.layout.colour, NAME, &self.name)?;
        self.out.write_all(b"\n")
    }

    pub(super) fn count(&mut self, count: u64) -> io::Result<()> {
        self.name_prefix(b":")?;
        writeln!(self.out, "{count}")
    }

    /// One line, given without its line feed.
    fn line(&mut self, number: u64, offset: u64, line: &[u8], role: Role) -> io::Result<()> {
        let wants_matches = role == self.layout.matching && (self.layout.only_matching || self.layout.colour);
        let matches = wants_matches.then(|| self.searcher.matches(line)).into_iter().flatten();
        if self.layout.only_matching {
            for found in matches {
                self.prefix(number, offset + found.start as u64, role)?;
                self.paint(MATCH, &line[found])?;
                self.out.write_all(b"\n")?;
            }
            return Ok(());
        }
        self.prefix(number, offset, role)?;
        let mut start = 0;
        for found in matches {
            self.out.write_all(&line[start..found.start])?;
            start = found.end;
            self.paint(MATCH, &line[found])?;
        }
        self.out.write_all(&line[start..])?;
        self.out.write_all(b"\n")
    }

    fn prefix(&mut self, number: u64, offset: u64, role: Role) -> io::Result<()> {
        let separator = if role == Role::Selected { b":" } else { b"-" };
        self.name_prefix(separator)?;
        for (is_wanted, value) in [(self.layout.numbers, number), (self.layout.offsets, offset)] {
            if is_wanted {
                self.paint(NUMBER, decimal(value, &mut [0; 20]))?;
                self.paint(SEPARATOR, separator)?;
            }
        }
        Ok(())
    }

    fn name_prefix(&mut self, separator: &[u8]) -> io::Result<()> {
        if self.layout.names {
            paint(&mut self.out, self.layout.colour, NAME, &self.name)?;
            self.paint(SEPARATOR, separator)?;
        }
        Ok(())
    }

    fn paint(&mut self, colour: &str, text: &[u8]) -> io::Result<()> {
        paint(&mut self.out, self.layout.colour, colour, text)
    }
}

impl Output for Printer<'_> {
    fn set_file(&mut self, path: &Path) {
        self.name = question::label(path);
    }

    fn lines(&mut self, lines: Lines) -> io::Result<()> {
        let Layout { names, numbers, offsets, only_matching, colour, .. } = self.layout;
        if std::mem::replace(&mut self.has_shown_lines, true)
            && lines.starts_group
            && let Some(separator) = &self.layout.separator
        {
            paint(&mut self.out, colour, SEPARATOR, separator)?;
            self.out.write_all(b"\n")?;
        }
        if names || numbers || offsets || only_matching || colour || !lines.text.ends_with(b"\n") {
            let mut offset = lines.offset;
            for (number, line) in lines.each() {
                self.line(number, offset, line, lines.role)?;
                offset += line.len() as u64 + 1;
            }
        } else {
            self.out.write_all(lines.text)?;
        }
        if self.layout.line_buffered { self.flush() } else { Ok(()) }
    }

    fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }
}

fn paint(out: &mut impl Write, in_colour: bool, colour: &str, text: &[u8]) -> io::Result<()> {
    if !in_colour {
        return out.write_all(text);
    }
    [b"\x1b[", colour.as_bytes(), b"m\x1b[K", text, b"\x1b[m\x1b[K"].iter().try_for_each(|part| out.write_all(part))
}

/// The digits of `number`, without the cost of `write!` on every line.
fn decimal(mut number: u64, digits: &mut [u8; 20]) -> &[u8] {
    let start = digits.len() - 1 - number.max(1).ilog10() as usize;
    for digit in digits[start..].iter_mut().rev() {
        *digit = b'0' + (number % 10) as u8;
        number /= 10;
    }
    &digits[start..]
}
