//! Finding a group's data shards in a damaged archive, by their checksums.

use std::ops::Range;

use hashbrown::HashMap;

use super::patchwork::read;
use super::rolling::Rolling;
use crate::container::parity::code::checksum;
use crate::container::parity::layout::Layout;
use crate::error::Error;
use crate::source::ReadAt;

/// How many shards' worth of offsets a search reads at a time.
const SHARDS_PER_READ: u64 = 8;

pub(super) struct ShardFinder<'a, S> {
    source: &'a S,
    layout: &'a Layout,
    table: &'a [u8],
    /// Where each shard was found.
    pub places: Vec<Option<u64>>,
}

impl<'a, S: ReadAt> ShardFinder<'a, S> {
    pub(super) fn new(source: &'a S, layout: &'a Layout, table: &'a [u8]) -> Self {
        Self { source, layout, table, places: vec![None; layout.data_shards()] }
    }

    pub(super) fn lost(&self) -> Vec<usize> {
        (0..self.places.len()).filter(|&index| self.places[index].is_none()).collect()
    }

    /// Looks for each lost shard where it would be if the group started at `start`.
    pub(super) fn try_start(&mut self, start: i64, within: &Range<u64>) -> Result<(), Error> {
        for index in self.lost() {
            if let Some(place) = self.layout.shard(index).start.checked_add_signed(start)
                && self.is_at(index, place, within)?
            {
                self.places[index] = Some(place);
            }
        }
        Ok(())
    }

    /// Looks at every offset, which finds the shards that lie between two places where bytes were lost or gained.
    pub(super) fn search(&mut self, within: &Range<u64>) -> Result<(), Error> {
        let shard_len = self.layout.shape.shard_len;
        let rolling = Rolling::new(shard_len);
        // If two shards have the same checksum, the search looks for the lost one.
        let indexes = (0..self.places.len()).chain(self.lost());
        let wanted: HashMap<u32, usize> = indexes.map(|index| (checksum(self.table, index), index)).collect();
        let (mut from, mut last_start) = (within.start, None);
        'reads: while from + shard_len as u64 <= within.end {
            let bytes = read(self.source, from..within.end.min(from + (SHARDS_PER_READ + 1) * shard_len as u64))?;
            let mut crc = crc32fast::hash(&bytes[..shard_len]);
            for at in 0..=bytes.len() - shard_len {
                if let Some(&index) = wanted.get(&crc)
                    && let Some(end) = self.take_run(index, from + at as u64, &mut last_start, within)?
                {
                    from = end;
                    continue 'reads;
                }
                crc = bytes.get(at + shard_len).map_or(crc, |&entering| rolling.slide(crc, bytes[at], entering));
            }
            from += (bytes.len() - shard_len + 1) as u64;
        }
        Ok(())
    }

    /// Takes the shards that follow each other from `first` on, and gives their end.
    ///
    /// Among millions of offsets, one checksum matches by chance. So a run needs two shards, or one with the same
    /// shift as the last run.
    fn take_run(
        &mut self,
        first: usize,
        place: u64,
        last_start: &mut Option<i64>,
        within: &Range<u64>,
    ) -> Result<Option<u64>, Error> {
        let layout = self.layout;
        let start = place as i64 - layout.shard(first).start as i64;
        let place_of = |index: usize| layout.shard(index).start.wrapping_add_signed(start);
        let mut end = first;
        while end < self.places.len() && self.is_at(end, place_of(end), within)? {
            end += 1;
        }
        if end - first < if *last_start == Some(start) { 1 } else { 2 } {
            return Ok(None);
        }
        *last_start = Some(start);
        (first..end).for_each(|index| _ = self.places[index].get_or_insert(place_of(index)));
        Ok(Some(layout.shard(end - 1).end.wrapping_add_signed(start)))
    }

    fn is_at(&self, index: usize, place: u64, within: &Range<u64>) -> Result<bool, Error> {
        let end = place + self.layout.len_of(index);
        Ok(within.start <= place
            && end <= within.end
            && crc32fast::hash(&read(self.source, place..end)?) == checksum(self.table, index))
    }
}
