//! Restoring one group's bytes from its surviving shards and its parity.

use std::ops::Range;

use super::find::ShardFinder;
use super::gather::FoundGroup;
use super::patchwork::{Patchwork, THE_REPAIR, read};
use super::solve::{self, DECODER_LEN};
use crate::container::checksum::holds;
use crate::container::marks::Mark;
use crate::container::parity::code::{self, Parity, StripeSum, TABLES_LEN};
use crate::container::parity::layout::Layout;
use crate::container::record::Contents;
use crate::container::tuning::PIECE_LEN;
use crate::error::Error;
use crate::memory::Reservation;
use crate::os::sync::Helpers;
use crate::source::ReadAt;

/// Shards are sought within twice the group's length of where they should be, and this much more.
const SEARCH_MARGIN: u64 = 64 << 10;

/// A group that is whole again.
pub(super) struct RestoredGroup<S> {
    pub bytes: Patchwork<S>,
    pub table: Vec<u8>,
    /// From the first shard that was found in the archive to the end of the last.
    pub found: Range<u64>,
    /// The same stretch, as offsets in the group.
    pub found_in_group: Range<u64>,
}

/// Restores `group`, none of which lies before `floor`, if enough is left of it.
pub(super) fn restore<S: ReadAt + Clone>(
    source: &S,
    group: &FoundGroup,
    floor: u64,
    marks: &[(u64, Mark)],
    reservation: &mut Reservation,
) -> Result<Option<RestoredGroup<S>>, Error> {
    let (layout, within) = (&group.layout, floor..group.extent.start);
    if let Some(restored) = intact(source, group, &within, reservation)? {
        return Ok(Some(restored));
    }
    let Some(table) = with_memory_counted(reservation, 0, |reservation| read_table(source, group, reservation))? else {
        return Ok(None);
    };
    let Some(places) = find_enough(source, group, &table, within, marks)? else { return Ok(None) };
    let workspace = 2 * layout.shape.stripe_len() + DECODER_LEN;
    let Some(solved) =
        with_memory_counted(reservation, workspace, |reservation| solve(source, group, &places, reservation))?
    else {
        return Ok(None);
    };
    let (mut bytes, mut solved) = (Patchwork::new(source.clone()), solved.chunks(layout.shape.shard_len));
    for (index, place) in places.iter().enumerate() {
        let len = layout.len_of(index);
        match place {
            Some(place) => bytes.keep(*place..place + len, reservation)?,
            None => match solved.next().map(|shard| &shard[..len as usize]) {
                Some(shard) if holds(shard, code::checksum(&table, index)) => bytes.make(shard, reservation)?,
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
    Ok(Some(RestoredGroup { bytes, table, found, found_in_group }))
}

/// Computes the parity of a restored group again.
pub(super) fn recompute(
    layout: &Layout,
    group: &RestoredGroup<impl ReadAt>,
    reservation: &mut Reservation,
) -> Result<Parity, Error> {
    with_memory_counted(reservation, 2 * layout.shape.stripe_len(), |_| {
        let sum = sum_of(layout, |index| read(&group.bytes, layout.shard(index)))?;
        Ok(Parity::new(*layout, group.table.clone(), sum, &Helpers::default()))
    })
}

/// Counts the code's tables and `more` bytes as held during `work`.
fn with_memory_counted<T>(
    reservation: &mut Reservation,
    more: usize,
    work: impl FnOnce(&mut Reservation) -> Result<T, Error>,
) -> Result<T, Error> {
    reservation.take(TABLES_LEN + more as u64, THE_REPAIR)?;
    let result = work(reservation);
    reservation.give_back(TABLES_LEN + more as u64);
    result
}

/// Gives the group if it is undamaged. Any one section's checksum of the table can show that.
fn intact<S: ReadAt + Clone>(
    source: &S,
    group: &FoundGroup,
    within: &Range<u64>,
    reservation: &mut Reservation,
) -> Result<Option<RestoredGroup<S>>, Error> {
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
    bytes.keep(found.clone(), reservation)?;
    Ok(Some(RestoredGroup { bytes, table, found, found_in_group: 0..layout.len }))
}

fn read_table(
    source: &impl ReadAt,
    group: &FoundGroup,
    reservation: &mut Reservation,
) -> Result<Option<Vec<u8>>, Error> {
    let Some(sections) = group.sections.get(..group.layout.shares_needed()) else { return Ok(None) };
    let mut shares = Vec::new();
    for section in sections {
        section.open(source, &group.layout, reservation, |contents| {
            shares.push((contents.number, contents.share.to_vec()))
        })?;
    }
    Ok(solve::join_shares(&group.layout, &shares).filter(|table| holds(table, group.layout.crc)))
}

/// Gives the offset of each shard, if the parity can make up for those not found. The cheap searches come first.
fn find_enough(
    source: &impl ReadAt,
    group: &FoundGroup,
    table: &[u8],
    mut within: Range<u64>,
    marks: &[(u64, Mark)],
) -> Result<Option<Vec<Option<u64>>>, Error> {
    let (layout, implied_start) = (&group.layout, group.implied_start());
    let is_enough = |finder: &ShardFinder<_>| finder.lost().len() <= group.sections.len() * layout.sizes.shards_each;
    let mut finder = ShardFinder::new(source, layout, table);
    finder.try_start(implied_start, &within)?;
    if !is_enough(&finder) {
        // An earlier stream may have the same bytes, so the search stops at the last stream boundary.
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

/// Computes the shards that were not found, end to end.
fn solve(
    source: &impl ReadAt,
    group: &FoundGroup,
    places: &[Option<u64>],
    reservation: &mut Reservation,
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
    let (mut syndromes, mut numbers) = (surviving.finish(layout.sizes.shards(), &Helpers::default()), Vec::new());
    let each = layout.sizes.shards_each;
    for section in group.sections.iter().take(lost.len().div_ceil(each)) {
        section.open(source, layout, reservation, |contents| {
            code::xor(&mut syndromes[contents.number * each * shard_len..], contents.shards);
            numbers.extend(contents.number * each..(contents.number + 1) * each);
        })?;
    }
    let syndromes: Vec<_> = numbers.iter().map(|&n| (n, &syndromes[n * shard_len..][..shard_len])).collect();
    Ok(solve::solve(layout, &lost, &syndromes))
}

fn sum_of(layout: &Layout, shard: impl Fn(usize) -> Result<Vec<u8>, Error>) -> Result<StripeSum, Error> {
    let (mut sum, mut stripe) = (StripeSum::new(layout.shape), Vec::new());
    for first in (0..layout.data_shards()).step_by(layout.shape.width) {
        stripe.clear();
        stripe.reserve_exact(layout.shape.stripe_len());
        for index in first..layout.data_shards().min(first + layout.shape.width) {
            stripe.extend(shard(index)?);
        }
        sum.add(layout.start + layout.shard(first).start, &stripe, &Helpers::default());
    }
    Ok(sum)
}
