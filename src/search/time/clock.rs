//! Where a file's lines have their time, and how it is written.

use std::ops::Range;

use super::format::TimeFormat;
use super::table::{Column, read_value};
use crate::simd::Portable;
use crate::summary::time::date::Order;
use crate::summary::time::line::{Candidate, Key, StampFinder, Standing};
use crate::summary::time::place::{Place, cells};
use crate::summary::time::record::Members;

#[derive(Default)]
pub(super) struct Clock {
    pub(super) position: Position,
    pub(super) format: Option<TimeFormat>,
    pub(super) order: Option<Order>,
}

pub(super) enum Position {
    /// A line's candidate counts if it is evident, or stands at one of these places.
    Regular(Vec<Place>),
    /// A table's rows have it in this column. Lines of another width count if they have an evident timestamp.
    Table {
        column: Column,
        width: usize,
    },
    /// The user has named this column or this key, and nothing else counts.
    Column(Column),
    Key(Vec<u8>),
    /// It is the first text that fits the format.
    FirstMatch,
}

impl Default for Position {
    fn default() -> Self {
        Self::Regular(Vec::new())
    }
}

pub(super) enum Reading {
    Own(Candidate),
    /// The line has a timestamp, but not where the log has its own.
    Stray(Candidate),
    Absent,
}

impl Clock {
    /// Whether a block's summary covers every timestamp that this clock reads.
    pub(super) fn fits_summaries(&self) -> bool {
        matches!(self.position, Position::Regular(_))
    }

    /// Whether a timestamp at `place` counts, although its line does not make it evident.
    pub(super) fn accepts(&self, place: &Place) -> bool {
        matches!(&self.position, Position::Regular(places) if places.contains(place))
    }

    /// Reads the line of `text` at `line`, which is without its line feed.
    #[inline]
    pub(super) fn read(&self, finder: &mut StampFinder, text: &[u8], line: Range<usize>) -> Reading {
        let bytes = &text[line.clone()];
        let in_column = |finder: &mut StampFinder, column: &Column| {
            self.value(finder, text, line.start + column.cell(bytes)?.start..line.end)
        };
        let found = match &self.position {
            Position::Regular(places) => return at_places(finder, text, line, places),
            Position::Table { column, width } => match in_column(finder, column) {
                None if cells(bytes, column.delimiter).count() != *width => return at_places(finder, text, line, &[]),
                found => found,
            },
            Position::Column(column) => in_column(finder, column),
            Position::Key(name) => self.at_key(finder, text, line, name),
            Position::FirstMatch => self.format.as_ref().and_then(|format| format.find(bytes)).map(|(stamp, span)| {
                Candidate { stamp, span: line.start + span.start..line.start + span.end, key: None }
            }),
        };
        found.map_or(Reading::Absent, Reading::Own)
    }

    fn value(&self, finder: &mut StampFinder, text: &[u8], within: Range<usize>) -> Option<Candidate> {
        let Some(format) = &self.format else { return read_value(finder, text, within) };
        let (stamp, len) = format.read(&text[within.clone()])?;
        Some(Candidate { stamp, span: within.start..within.start + len, key: None })
    }

    /// A name such as `request.start` also means the key `start` in the object `request`. A key of the record itself
    /// beats a nested one. The record may follow other text.
    fn at_key(&self, finder: &mut StampFinder, text: &[u8], line: Range<usize>, name: &[u8]) -> Option<Candidate> {
        let json = memchr::memchr(b'{', &text[line.clone()]).map(|brace| line.start + brace);
        json.into_iter().chain([line.start]).find_map(|start| {
            let (mut members, mut nested) = (Members::new(text, start..line.end), None);
            // Each entry is a member that encloses the current one, or is it.
            let mut path: Vec<&[u8]> = Vec::new();
            while let Some(member) = members.next::<Portable>() {
                path.truncate(member.depth);
                path.push(&text[member.key.clone()]);
                let is_named = name.ends_with(path[path.len() - 1]) && path.len() < 16 && path.join(&b'.') == name;
                if (is_named || nested.is_none() && text[member.key.clone()] == *name)
                    && let Some(found) = self.value(finder, text, member.value_start..line.end)
                {
                    nested = Some(Candidate {
                        key: Some(Key { span: member.key, record_start: start, standing: Standing::Other }),
                        ..found
                    });
                    if is_named {
                        break;
                    }
                }
            }
            nested
        })
    }
}

#[inline]
fn at_places(finder: &mut StampFinder, text: &[u8], line: Range<usize>, places: &[Place]) -> Reading {
    let Some(candidate) = finder.in_line(text, line.clone()) else { return Reading::Absent };
    let is_regular = || Place::of(&text[line.clone()], &candidate, line.start).any(|place| places.contains(&place));
    if candidate.is_evident(text, line.start) || !places.is_empty() && is_regular() {
        Reading::Own(candidate)
    } else {
        Reading::Stray(candidate)
    }
}
