//! Getting one group's bytes back.

use std::ops::Range;

use super::find::Finder;
use super::gather::Survivors;
use super::patchwork::{Patchwork, THE_REPAIR, read};
use super::solve::{self, DECODER_LEN};
use crate::container::checksum::holds;
use crate::container::marks::Mark;
use crate::container::parity::code::{self, Parity, Sum, TABLES_LEN};
use crate::container::parity::layout::Layout;
use crate::container::record::Contents;
use crate::container::tuning::PIECE_LEN;
use crate::error::Error;
use crate::quota::Quota;
use crate::source::ReadAt;

/// Shards are sought within twice the group's length of where they should be, and this much more.
const SEARCH_MARGIN: u64 = 64 << 10;

/// A group that is whole again.
pub(super) struct Restored<S> {
    pub bytes: Patchwork<S>,
    pub table: Vec<u8>,
    /// From the first shard that was found in the archive to the end of the last.
    pub found: Range<u64>,
    /// Where those two points are in the group.
    pub found_in_group: Range<u64>,
}

/// Restores `group`, none of which lies before `floor`, if enough is left of it.
pub(super) fn restore<S: ReadAt + Clone>(
    source: &S,
    group: &Survivors,
    floor: u64,
    marks: &[(u64, Mark)],
    quota: &mut Quota,
) -> Result<Option<Restored<S>>, Error> {
    let (layout, within) = (&group.layout, floor..group.extent.start);
    if let Some(restored) = intact(source, group, &within, quota)? {
        return Ok(Some(restored));
    }
    let Some(table) = with_tables(quota, 0, |quota| read_table(source, group, quota))? else { return Ok(None) };
    let Some(places) = find_enough(source, group, &table, within, marks)? else { return Ok(None) };
    let workspace = 2 * layout.shape.stripe_len() + DECODER_LEN;
    let Some(solved) = with_tables(quota, workspace, |quota| solve(source, group, &places, quota))? else {
        return Ok(None);
    };
    let (mut bytes, mut solved) = (Patchwork::new(source.clone()), solved.chunks(layout.shape.shard_len));
    for (index, place) in places.iter().enumerate() {
        let len = layout.len_of(index);
        match place {
            Some(place) => bytes.keep(*place..place + len, quota)?,
            None => match solved.next().map(|shard| &shard[..len as usize]) {
                Some(shard) if holds(shard, code::checksum(&table, index)) => bytes.make(shard, quota)?,
                _ => return Ok(None),
            },
        }
    }
    let found = places.iter().enumerate().filter_map(|(index, place)| Some(((*place)?, index)));
    let (found, found_in_group) = match found.clone().min().zip(found.max()) {
        Some(((start, first), (place, last))) => {
            (start..place + layout.len_of(last), layout.shard(first).start..layout.shard(last).end)
        }
        None => {
            let end = layout.len.saturating_add_signed(group.implied_start()).clamp(floor, group.extent.start);
            (end..end, layout.len..layout.len)
        }
    };
    Ok(Some(Restored { bytes, table, found, found_in_group }))
}

/// Computes the parity of a restored group again.
pub(super) fn recompute(layout: &Layout, group: &Restored<impl ReadAt>, quota: &mut Quota) -> Result<Parity, Error> {
    with_tables(quota, 2 * layout.shape.stripe_len(), |_| {
        let sum = sum_of(layout, |index| read(&group.bytes, layout.shard(index)))?;
        Ok(Parity::new(*layout, group.table.clone(), sum, 1))
    })
}

/// Counts the code's tables and `more` bytes as held during `work`.
fn with_tables<T>(
    quota: &mut Quota,
    more: usize,
    work: impl FnOnce(&mut Quota) -> Result<T, Error>,
) -> Result<T, Error> {
    quota.take(TABLES_LEN + more as u64, THE_REPAIR)?;
    let result = work(quota);
    quota.give_back(TABLES_LEN + more as u64);
    result
}

/// The group, if it is unharmed. It takes only one section to show that.
fn intact<S: ReadAt + Clone>(
    source: &S,
    group: &Survivors,
    within: &Range<u64>,
    quota: &mut Quota,
) -> Result<Option<Restored<S>>, Error> {
    let layout = &group.layout;
    let found = u64::try_from(group.implied_start()).ok().map(|start| start..start + layout.len);
    let Some(found) = found.filter(|found| within.start <= found.start && found.end <= within.end) else {
        return Ok(None);
    };
    let mut table = Vec::new();
    for from in found.clone().step_by(PIECE_LEN as usize) {
        table.extend(code::checksums(&read(source, from..found.end.min(from + PIECE_LEN))?, layout.shape.shard_len));
    }
    if crc32fast::hash(&table) != layout.crc {
        return Ok(None);
    }
    let mut bytes = Patchwork::new(source.clone());
    bytes.keep(found.clone(), quota)?;
    Ok(Some(Restored { bytes, table, found, found_in_group: 0..layout.len }))
}

fn read_table(source: &impl ReadAt, group: &Survivors, quota: &mut Quota) -> Result<Option<Vec<u8>>, Error> {
    let Some(quorum) = group.sections.get(..group.layout.quorum()) else { return Ok(None) };
    let mut shares = Vec::new();
    for section in quorum {
        section.open(source, &group.layout, quota, |portion| shares.push((portion.number, portion.share.to_vec())))?;
    }
    Ok(solve::join_shares(&group.layout, &shares).filter(|table| holds(table, group.layout.crc)))
}

/// The places of the shards, if the parity can make up for those that have none. The cheap ways are tried first.
fn find_enough(
    source: &impl ReadAt,
    group: &Survivors,
    table: &[u8],
    mut within: Range<u64>,
    marks: &[(u64, Mark)],
) -> Result<Option<Vec<Option<u64>>>, Error> {
    let (layout, implied_start) = (&group.layout, group.implied_start());
    let is_enough = |finder: &Finder<_>| finder.lost().len() <= group.sections.len() * layout.portions.shards_each;
    let mut finder = Finder::new(source, layout, table);
    finder.try_start(implied_start, &within)?;
    if !is_enough(&finder) {
        // An earlier stream may have the same bytes, and they are not this one's to take.
        let first_found = finder.places.iter().flatten().next().copied();
        within.start = last_boundary(marks, within.start..first_found.unwrap_or(within.end));
        finder.try_start(within.start as i64, &within)?;
    }
    if !is_enough(&finder) {
        let (start, reach) = (implied_start.max(0) as u64, 2 * layout.len + SEARCH_MARGIN);
        finder.search(&(within.start.max(start.saturating_sub(reach))..within.end.min(start + layout.len + reach)))?;
    }
    Ok(is_enough(&finder).then_some(finder.places))
}

/// The last point in `range` where a stream starts or ends, or else its start.
fn last_boundary(marks: &[(u64, Mark)], range: Range<u64>) -> u64 {
    let boundary = |(offset, mark): &(u64, Mark)| match mark {
        Mark::Header => Some(*offset),
        Mark::Record(head) if !matches!(head.contents, Contents::Index { .. }) => None,
        _ => Some(range.end.min(offset + mark.len())),
    };
    Mark::among(marks, &range).iter().rev().find_map(boundary).unwrap_or(range.start)
}

/// The shards that have no place, end to end.
fn solve(
    source: &impl ReadAt,
    group: &Survivors,
    places: &[Option<u64>],
    quota: &mut Quota,
) -> Result<Option<Vec<u8>>, Error> {
    let (layout, shard_len) = (&group.layout, group.layout.shape.shard_len);
    let lost: Vec<usize> = (0..places.len()).filter(|&index| places[index].is_none()).collect();
    if lost.is_empty() {
        return Ok(Some(Vec::new()));
    }
    let surviving = sum_of(layout, |index| {
        let len = layout.len_of(index);
        places[index].map_or_else(|| Ok(vec![0; len as usize]), |place| read(source, place..place + len))
    })?;
    let (mut syndromes, mut numbers) = (surviving.finish(layout.portions.shards(), 1), Vec::new());
    let each = layout.portions.shards_each;
    for section in group.sections.iter().take(lost.len().div_ceil(each)) {
        section.open(source, layout, quota, |portion| {
            code::xor(&mut syndromes[portion.number * each * shard_len..], portion.shards);
            numbers.extend(portion.number * each..(portion.number + 1) * each);
        })?;
    }
    let syndromes: Vec<_> = numbers.iter().map(|&n| (n, &syndromes[n * shard_len..][..shard_len])).collect();
    Ok(solve::solve(layout, &lost, &syndromes))
}

fn sum_of(layout: &Layout, shard: impl Fn(usize) -> Result<Vec<u8>, Error>) -> Result<Sum, Error> {
    let (mut sum, mut stripe) = (Sum::new(layout.shape), Vec::new());
    for first in (0..layout.data_shards()).step_by(layout.shape.width) {
        stripe.clear();
        stripe.reserve_exact(layout.shape.stripe_len());
        for index in first..layout.data_shards().min(first + layout.shape.width) {
            stripe.extend(shard(index)?);
        }
        sum.add(layout.start + layout.shard(first).start, &stripe, 1);
    }
    Ok(sum)
}
