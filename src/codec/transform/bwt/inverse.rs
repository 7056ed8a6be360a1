//! The inverse transform.
//!
//! Each row links to the row of the suffix one byte earlier. Following links misses the cache at nearly every step,
//! so many chains advance in turn, and their misses overlap. Links form a permutation whatever the column holds, so
//! damage gives wrong bytes for the checksum to catch, and never a wild read.

use rayon::prelude::*;

use crate::codec::entropy::histogram;
use crate::simd::prefetch;
use crate::wire::{Fault, ensure};

/// Chains that one task runs together.
const CHAINS: usize = 64;
/// Steps between copies to the output. Chains are a power of two apart there, and would evict each other's lines.
const TILE: usize = 128;
/// Bytes of the column that one task links.
const PIECE: usize = 1 << 20;

/// Replaces the last column in `data` with the text. `work` is at least as long as `data`.
pub(crate) fn inverse(data: &mut [u8], starts: &[u32], work: &mut [u32]) -> Result<(), Fault> {
    let len = data.len();
    let valid =
        starts.len() == super::start_count(len) && starts.iter().all(|&row| (1..=len).contains(&(row as usize)));
    ensure(valid, "a sort index is out of range")?;
    let Some(&primary) = starts.first() else { return Ok(()) };
    let links = &mut work[..len];
    // A chain runs backwards from the start after it; the last one from the empty suffix, in row 0.
    let ends: Vec<u32> = starts[1..].iter().map(|&row| place(row - 1, primary)).chain([0]).collect();
    if len <= super::PACKED_ROWS {
        link_rows(data, links, |rank, byte| place(rank, primary) << 8 | u32::from(byte));
        walk_all(data, &ends, links, |link| (link >> 8, link as u8));
    } else {
        let first_column = FirstColumn::new(link_rows(data, links, |rank, _| rank));
        walk_all(data, &ends, links, |rank| (place(rank, primary), first_column.byte(rank)));
    }
    Ok(())
}

/// Where the suffix of a rank is in the column, which has the empty suffix first and lacks the whole text's row.
#[inline(always)]
fn place(rank: u32, primary: u32) -> u32 {
    rank + u32::from(rank + 1 < primary)
}

/// Each byte's rank in a stable sort of `column`, which in the classic transform is the row of the rotation before.
pub(crate) fn previous_rows(column: &[u8]) -> Vec<u32> {
    let mut rows = vec![0; column.len()];
    link_rows(column, &mut rows, |rank, _| rank);
    rows
}

/// Fills `links` from each byte and its rank in a stable sort, and gives the rank at which each byte value ends.
fn link_rows(column: &[u8], links: &mut [u32], link: impl Fn(u32, u8) -> u32 + Sync) -> [u32; 256] {
    let mut ranks: Vec<[u32; 256]> = column.par_chunks(PIECE).map(histogram).collect();
    let mut total = 0;
    let ends = std::array::from_fn(|byte| {
        for piece in &mut ranks {
            total += std::mem::replace(&mut piece[byte], total);
        }
        total
    });
    column.par_chunks(PIECE).zip(links.par_chunks_mut(PIECE)).zip(ranks).for_each(|((column, links), mut ranks)| {
        // The column is mostly runs, in which each count waits for the store of the last. Pairs wait half as often.
        let ((pairs, odd_byte), (entries, odd_entry)) = (column.as_chunks(), links.as_chunks_mut());
        for (&[first, second], entries) in pairs.iter().zip(entries) {
            let both = [ranks[usize::from(first)], ranks[usize::from(second)] + u32::from(first == second)];
            ranks[usize::from(first)] = both[0] + 1;
            ranks[usize::from(second)] = both[1] + 1;
            *entries = [link(both[0], first), link(both[1], second)];
        }
        if let (&[byte], [entry]) = (odd_byte, odd_entry) {
            *entry = link(ranks[usize::from(byte)], byte);
        }
    });
    ends
}

/// Finds a byte from its rank, for texts whose links have no room for it.
struct FirstColumn {
    ends: [u32; 256],
    /// The byte at every 2^`shift`th rank.
    samples: Vec<u8>,
    shift: u32,
}

impl FirstColumn {
    fn new(ends: [u32; 256]) -> Self {
        let shift = ends[255].ilog2() - 13;
        let samples = (0..ends[255]).step_by(1 << shift).map(|rank| ends.partition_point(|&end| end <= rank) as u8);
        Self { ends, samples: samples.collect(), shift }
    }

    #[inline(always)]
    fn byte(&self, rank: u32) -> u8 {
        let mut byte = self.samples[(rank >> self.shift) as usize];
        while self.ends[usize::from(byte)] <= rank {
            byte += 1;
        }
        byte
    }
}

fn walk_all(text: &mut [u8], ends: &[u32], links: &[u32], follow: impl Fn(u32) -> (u32, u8) + Sync) {
    let chain_len = super::chain_len(text.len());
    let group = ends.len().div_ceil(ends.len().div_ceil(CHAINS));
    let groups = text.par_chunks_mut(group * chain_len).zip(ends.par_chunks(group));
    groups.for_each(|(text, ends)| walk(text, chain_len, ends, links, &follow));
}

/// Fills each `chain_len` bytes of `text` backwards from its row in `ends`.
fn walk(text: &mut [u8], chain_len: usize, ends: &[u32], links: &[u32], follow: &impl Fn(u32) -> (u32, u8)) {
    let mut rows = ends.to_vec();
    let mut tiles = vec![[0u8; TILE]; rows.len()];
    let mut unfilled: Vec<&mut [u8]> = text.chunks_mut(chain_len).collect();
    // Only the last chain can be shorter than the others.
    while let Some(shortest) = unfilled.last() {
        let steps = shortest.len().min(TILE);
        for step in (0..steps).rev() {
            for (row, tile) in rows.iter_mut().zip(&mut tiles) {
                (*row, tile[step]) = follow(links[*row as usize]);
                prefetch(links, *row as usize);
            }
        }
        for (chain, tile) in unfilled.iter_mut().zip(&tiles) {
            let left = chain.len() - steps;
            let (rest, tail) = std::mem::take(chain).split_at_mut(left);
            tail.copy_from_slice(&tile[..steps]);
            *chain = rest;
        }
        while unfilled.pop_if(|chain| chain.is_empty()).is_some() {
            rows.pop();
        }
    }
}
