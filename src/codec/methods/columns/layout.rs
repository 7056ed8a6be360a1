//! The syntax of templates, which tells the columns that each record has a value in.
//!
//! FROZEN

use super::value::Value;
use crate::wire::bytes::{Cursor, word_at};
use crate::wire::{Fault, ensure};

/// Ends a template.
pub(crate) const END: u8 = 0;
/// A field, whose column is the next byte.
pub(crate) const FIELD: u8 = 1;
/// A field of the pool. A template's first is in column `FIRST_POOLED`, its second in the one after, and so on.
pub(crate) const POOLED_FIELD: u8 = 2;
/// With the byte after it, means something to the template's owner alone.
pub(crate) const ESCAPE: u8 = 3;
/// Bytes below this never stand for themselves.
pub(crate) const FIRST_LITERAL: u8 = 4;

/// Column 0 has each record's template.
pub(crate) const COLUMNS: usize = 256;
pub(crate) const FIRST_POOLED: u8 = 224;

pub(crate) enum Part<'a> {
    Literal(&'a [u8]),
    Field { column: u8 },
    Escape(u8),
    End,
}

/// Gives `visit` the parts of all `templates`.
#[inline]
pub(crate) fn for_each_part<'a>(
    templates: &'a [u8],
    mut visit: impl FnMut(Part<'a>) -> Result<(), Fault>,
) -> Result<(), Fault> {
    let (mut rest, mut pooled) = (Cursor(templates), FIRST_POOLED);
    while !rest.is_empty() {
        visit(Part::Literal(rest.take(literal_len(rest.0))?))?;
        visit(match rest.byte()? {
            END => {
                pooled = FIRST_POOLED;
                Part::End
            }
            FIELD => {
                let column = rest.byte()?;
                ensure(column != 0, "a field is in the column of templates")?;
                Part::Field { column }
            }
            POOLED_FIELD => {
                let column = pooled;
                pooled = pooled.saturating_add(1);
                Part::Field { column }
            }
            _ => Part::Escape(rest.byte()?),
        })?;
    }
    Ok(())
}

/// How many bytes at the start of `text` stand for themselves.
#[inline(always)]
pub(crate) fn literal_len(text: &[u8]) -> usize {
    const ONES: u64 = 0x0101_0101_0101_0101;
    let mut len = 0;
    loop {
        let word = word_at(text, len);
        let marks = word.wrapping_sub(ONES * u64::from(FIRST_LITERAL)) & !word & ONES << 7;
        len += marks.trailing_zeros() as usize / 8;
        if marks != 0 {
            return len;
        }
    }
}

/// The columns of each template's fields.
pub(crate) struct Layout {
    columns: Vec<u8>,
    /// Where each template starts in `columns`, and where the last one ends.
    bounds: Vec<u32>,
}

impl Layout {
    pub(crate) fn new() -> Self {
        Self { columns: Vec::new(), bounds: vec![0] }
    }

    pub(crate) fn parse(templates: &[u8]) -> Result<Self, Fault> {
        let mut layout = Self::new();
        for_each_part(templates, |part| {
            layout.add(&part);
            Ok(())
        })?;
        Ok(layout)
    }

    /// Takes the next part of the templates.
    #[inline(always)]
    pub(crate) fn add(&mut self, part: &Part) {
        match *part {
            Part::Field { column } => self.columns.push(column),
            Part::End => self.bounds.push(self.columns.len() as u32),
            Part::Literal(_) | Part::Escape(_) => {}
        }
    }

    /// The same templates, with only the columns that `keep` passes.
    pub(super) fn filtered(&self, keep: impl Fn(&u8) -> bool) -> Self {
        let mut kept = Self::new();
        for template in 0..self.len() {
            kept.columns.extend(self.columns_of(template).iter().copied().filter(&keep));
            kept.bounds.push(kept.columns.len() as u32);
        }
        kept
    }

    pub(crate) fn len(&self) -> usize {
        self.bounds.len() - 1
    }

    #[inline(always)]
    pub(crate) fn columns_of(&self, template: usize) -> &[u8] {
        &self.columns[self.bounds[template] as usize..self.bounds[template + 1] as usize]
    }

    /// Where each column starts among `len` values, and where the last one ends. `templates` is column 0.
    pub(crate) fn column_bounds(&self, templates: &[Value], len: usize) -> Result<[usize; COLUMNS + 1], Fault> {
        let mut uses = vec![0u32; self.len()];
        for template in templates {
            *uses.get_mut(template.index()).ok_or(Fault::Damaged("a record has no template"))? += 1;
        }
        let mut ends = [0u64; COLUMNS + 1];
        ends[1] = templates.len() as u64;
        for (template, &uses) in uses.iter().enumerate() {
            self.columns_of(template).iter().for_each(|&column| ends[usize::from(column) + 1] += u64::from(uses));
        }
        (1..=COLUMNS).for_each(|column| ends[column] += ends[column - 1]);
        ensure(ends[COLUMNS] == len as u64, "columns do not add up to their stream")?;
        Ok(ends.map(|end| end as usize))
    }
}
