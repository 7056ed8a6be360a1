//! The syntax of templates, and the columns that their fields belong to.
//!
//! FROZEN: all of this is part of the format.

use hashbrown::HashMap;

use super::format::{Layout, Role, Site};
use super::items::Value;
use crate::wire::bytes::{Cursor, word_at};
use crate::wire::{Fault, GOLDEN_64, ensure};

/// Ends a template.
pub(crate) const END: u8 = 0;
/// A field whose values differ in format.
pub(crate) const FIELD: u8 = 1;
/// A field of plain integers.
pub(crate) const INTEGER: u8 = 2;
/// A field whose format is the next byte.
pub(crate) const FORMATTED: u8 = 3;
/// Bytes below this never stand for themselves. The last, with the byte after it, labels the fields that follow.
pub(crate) const FIRST_LITERAL: u8 = 5;

/// The most fields and templates of one stream together, which bounds the memory of their models.
pub(crate) const MAX_SITES: usize = 1 << 18;

#[derive(Clone, Copy)]
pub(crate) enum Part<'a> {
    Literal(&'a [u8]),
    Field(Option<u8>),
    Label(u8),
    End,
}

/// Takes the next part of a template.
#[inline]
pub(crate) fn next_part<'a>(templates: &mut Cursor<'a>) -> Result<Part<'a>, Fault> {
    const ONES: u64 = 0x0101_0101_0101_0101;
    let mut literal = 0;
    loop {
        let word = word_at(templates.0, literal);
        let marks = word.wrapping_sub(ONES * u64::from(FIRST_LITERAL)) & !word & ONES << 7;
        literal += marks.trailing_zeros() as usize / 8;
        if marks != 0 {
            break;
        }
    }
    if literal > 0 {
        return templates.take(literal).map(Part::Literal);
    }
    Ok(match templates.byte()? {
        END => Part::End,
        FIELD => Part::Field(None),
        INTEGER => Part::Field(Some(0)),
        FORMATTED => Part::Field(Some(templates.byte()?)),
        _ => Part::Label(templates.byte()?),
    })
}

pub(crate) fn check_site_count(sites: usize) -> Result<(), Fault> {
    ensure(sites <= MAX_SITES, "templates have too many fields")
}

fn hash(hash: u64, byte: u8) -> u64 {
    (hash.rotate_left(5) ^ u64::from(byte)).wrapping_mul(GOLDEN_64)
}

/// Only the end of a long literal counts towards a name.
const NAMING_BYTES: usize = 48;

/// What names a field's column: the text since the last label, or else the text around the field before it.
///
/// Digits count as a field, as the same number may be a constant in one template and a field in another.
#[derive(Clone, Copy, Default)]
struct Naming {
    /// Hashes of the text since the last naming piece began, and since the one before began.
    latest: u64,
    with_earlier: u64,
    /// Bytes of text in the latest piece.
    len: usize,
    labelled: bool,
    in_number: bool,
}

impl Naming {
    fn push(&mut self, byte: u8) {
        (self.latest, self.with_earlier) = (hash(self.latest, byte), hash(self.with_earlier, byte));
    }

    fn text(&mut self, text: &[u8]) {
        for &byte in &text[text.len().saturating_sub(NAMING_BYTES)..] {
            if !byte.is_ascii_digit() {
                self.push(byte);
                (self.len, self.in_number) = (self.len + 1, false);
            } else if !self.in_number {
                self.field();
            }
        }
    }

    /// Gives the name of a field here.
    fn field(&mut self) -> u64 {
        let name = self.with_earlier;
        self.push(FIELD);
        self.in_number = true;
        // A separator alone says little, so it joins the piece before it.
        if !self.labelled && self.len >= 4 {
            (self.with_earlier, self.latest) = (self.latest, 0);
        }
        self.len = 0;
        name
    }
}

/// The sites of `templates`, for the record coder.
pub(crate) fn layout(templates: &[u8]) -> Result<Layout, Fault> {
    let (mut layout, mut columns) = (Layout::default(), HashMap::new());
    let mut add = |layout: &mut Layout, name: (u64, bool), format, role| {
        let count = columns.len() as u32;
        layout.sites.push(Site { column: *columns.entry(name).or_insert(count), format, role });
        layout.columns = columns.len();
        check_site_count(layout.sites.len())
    };
    add(&mut layout, (0, false), Some(Value::SYMBOL), Role::NextLine)?;
    let mut templates = Cursor(templates);
    while !templates.is_empty() {
        layout.starts.push(layout.sites.len() as u32);
        let (mut naming, mut role) = (Naming::default(), Role::Next);
        loop {
            match next_part(&mut templates)? {
                Part::Literal(text) => {
                    naming.text(text);
                    role = match text.last() {
                        Some(b'\n') => Role::NextLine,
                        Some(b'\t') => Role::NextCell,
                        _ => Role::Next,
                    };
                }
                Part::Field(format) => add(&mut layout, (naming.field(), true), format, Role::Field)?,
                Part::Label(label) => {
                    naming = Naming { with_earlier: hash(1, label), labelled: true, ..Naming::default() }
                }
                Part::End => break,
            }
        }
        let name = if naming.labelled { naming.with_earlier } else { layout.starts.len() as u64 };
        add(&mut layout, (name, false), Some(Value::SYMBOL), role)?;
    }
    Ok(layout)
}
