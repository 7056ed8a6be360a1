//! The records that values belong to, and what the columns coded so far say about each.
//!
//! FROZEN

use std::borrow::Cow;
use std::ops::Range;

use super::layout::{COLUMNS, Layout};
use super::plan::{Key, Source};
use super::value::Value;
use crate::wire::{Fault, GOLDEN_32};

#[inline(always)]
pub(super) fn mix(hash: u32, more: u32) -> u32 {
    (hash.rotate_left(13) ^ more).wrapping_mul(GOLDEN_32)
}

pub(super) struct Records<'a> {
    bounds: [usize; COLUMNS + 1],
    /// The record of each value, in the order of the stream. The place of column 0 holds the templates.
    owners: &'a [u32],
    /// Whether each column has one value in every record.
    is_dense: [bool; COLUMNS],
    first_dense: usize,
    /// The first column of the group that is being coded. Ranges count from its first value.
    first_column: usize,
    /// For each record, `Source::Record`. It is brought up to date only when a plan uses it.
    digests: Vec<u32>,
    /// The columns that feed the records' hashes, and are not in them yet.
    undigested: Vec<usize>,
}

impl<'a> Records<'a> {
    /// `templates` is column 0. `work` has a word for each value of the stream.
    pub(super) fn new(layout: &Layout, templates: &[Value], work: &'a mut [u32]) -> Result<Self, Fault> {
        let bounds = layout.column_bounds(templates, work.len())?;
        let mut is_dense: [bool; COLUMNS] =
            std::array::from_fn(|column| bounds[column + 1] - bounds[column] == templates.len());
        let mut last_in = [usize::MAX; COLUMNS];
        for template in 0..layout.len() {
            for &column in layout.columns_of(template) {
                is_dense[usize::from(column)] &=
                    std::mem::replace(&mut last_in[usize::from(column)], template) != template;
            }
        }
        // The dense columns all have the same records, which are listed once, in the place of the first.
        let listed = |column: &u8| !is_dense[usize::from(*column)];
        let (sparse, mut ends) = (layout.filtered(listed), bounds);
        for (record, template) in templates.iter().enumerate() {
            work[record] = template.index() as u32;
            for &column in sparse.columns_of(template.index()) {
                work[ends[usize::from(column)]] = record as u32;
                ends[usize::from(column)] += 1;
            }
        }
        let first_dense = (1..COLUMNS).find(|&column| is_dense[column]).unwrap_or(0);
        if first_dense > 0 {
            (0..)
                .zip(&mut work[bounds[first_dense]..bounds[first_dense + 1]])
                .for_each(|(record, owner)| *owner = record);
        }
        Ok(Self {
            bounds,
            owners: work,
            is_dense,
            first_dense,
            first_column: 0,
            digests: Vec::new(),
            undigested: Vec::new(),
        })
    }

    /// The same records, as a group that starts at `first_column` sees them.
    pub(super) fn for_group(&self, first_column: usize) -> Self {
        Self { first_column, digests: Vec::new(), undigested: Vec::new(), ..*self }
    }

    /// The columns of this group, other than column 0, that come before `column`.
    pub(super) fn earlier(&self, column: usize) -> Range<usize> {
        self.first_column.max(1)..column
    }

    /// Where a column is among the group's values.
    pub(super) fn range(&self, column: usize) -> Range<usize> {
        let start = self.bounds[self.first_column];
        self.bounds[column] - start..self.bounds[column + 1] - start
    }

    /// The template of each record.
    pub(super) fn templates(&self) -> &'a [u32] {
        &self.owners[..self.bounds[1]]
    }

    /// The record of each value in `column`, which is not 0.
    pub(super) fn owners(&self, column: usize) -> &'a [u32] {
        let column = if self.is_dense[column] { self.first_dense } else { column };
        &self.owners[self.bounds[column]..self.bounds[column + 1]]
    }

    pub(super) fn add_to_record_hash(&mut self, column: usize) {
        self.undigested.push(column);
    }

    /// For each of `records`, which are in order, the latest value of `column`, which is not 0, in it or before it.
    pub(super) fn latest<'v>(&self, values: &'v [Value], column: usize, records: &[u32]) -> Cow<'v, [Value]> {
        if self.has_one_in_each(column, records) {
            return values[self.range(column)].into();
        }
        let mut latest = vec![Value::default(); records.len()];
        self.join_latest(values, column, records, &mut latest, |_, value| value);
        latest.into()
    }

    /// Whether `column` has one value in each of `records`, and no others.
    fn has_one_in_each(&self, column: usize, records: &[u32]) -> bool {
        let owners = self.owners(column);
        std::ptr::eq(records, owners) && self.is_dense[column] || is_same_set(records, owners)
    }

    /// Has `join` put the latest value of `column` into the item of each of `records`.
    #[inline(always)]
    fn join_latest<T: Copy>(
        &self,
        values: &[Value],
        column: usize,
        records: &[u32],
        items: &mut [T],
        join: impl Fn(T, Value) -> T,
    ) {
        let (values, owners) = (&values[self.range(column)], self.owners(column));
        if self.has_one_in_each(column, records) {
            items.iter_mut().zip(values).for_each(|(item, &value)| *item = join(*item, value));
        } else if self.is_dense[column] {
            items.iter_mut().zip(records).for_each(|(item, &record)| *item = join(*item, values[record as usize]));
        } else {
            let mut passed = 0;
            for (item, &record) in items.iter_mut().zip(records) {
                passed += count_up_to(&owners[passed..], record);
                *item = join(*item, values.get(passed.wrapping_sub(1)).copied().unwrap_or_default());
            }
        }
    }

    /// Replaces `hashes` with that of the sources of `key` for each of `records`, starting from `salt`.
    pub(super) fn hash_sources(
        &mut self,
        values: &[Value],
        key: Key,
        records: &[u32],
        salt: u32,
        hashes: &mut Vec<u32>,
    ) {
        hashes.clear();
        hashes.resize(records.len(), salt);
        for source in key.sources {
            match source {
                Source::Nothing => {}
                Source::Column(0) => {
                    let template = |record: u32| Value::symbol(self.templates()[record as usize] as usize);
                    hashes
                        .iter_mut()
                        .zip(records)
                        .for_each(|(hash, &record)| *hash = mix(*hash, template(record).hash()));
                }
                Source::Column(column) => {
                    self.join_latest(values, column.into(), records, hashes, |hash, value| mix(hash, value.hash()));
                }
                Source::Record | Source::Neighbours => {
                    let digests = self.digests(values);
                    for (hash, &record) in hashes.iter_mut().zip(records) {
                        let (before, own) = (digests[record as usize], digests[record as usize + 1]);
                        *hash = mix(*hash, if source == Source::Record { own } else { mix(before, own) });
                    }
                }
            }
        }
    }

    /// The digest of each record, after a zero.
    fn digests(&mut self, values: &[Value]) -> &[u32] {
        if self.digests.is_empty() {
            let hashes = self.templates().iter().map(|&template| Value::symbol(template as usize).hash());
            self.digests = [0].into_iter().chain(hashes).collect();
        }
        for column in std::mem::take(&mut self.undigested) {
            for (&record, value) in self.owners(column).iter().zip(&values[self.range(column)]) {
                let digest = &mut self.digests[record as usize + 1];
                *digest = mix(*digest, value.hash());
            }
        }
        &self.digests
    }
}

/// Whether both list the same records, and none twice.
fn is_same_set(records: &[u32], others: &[u32]) -> bool {
    records == others && records.windows(2).fold(true, |all, pair| all & (pair[0] != pair[1]))
}

/// How many of the sorted `records` are at most `last`. A galloping search, as that is mostly very few.
#[inline(always)]
fn count_up_to(records: &[u32], last: u32) -> usize {
    if matches!(records, &[first, next, ..] if first <= last && next > last) {
        return 1;
    }
    if let Some(next) = records.first_chunk::<8>().filter(|next| next[7] > last) {
        return next.iter().map(|&record| usize::from(record <= last)).sum();
    }
    let mut bound = 16;
    while records.get(bound).is_some_and(|&record| record <= last) {
        bound *= 4;
    }
    records[..bound.min(records.len())].partition_point(|&record| record <= last)
}
