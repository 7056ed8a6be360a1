//! Inducing the order of all suffixes from that of the seeds, in the two passes of SA-IS.
//!
//! A row holds its suffix's position above the byte before it. That byte says whether the row induces another, and in
//! which bucket, so the loops need no branch on the text. In the end it is the row's byte of the last column.

use std::array::from_fn;

use crate::codec::entropy::histogram;
use crate::simd::prefetch;

/// Rows that are sifted at a time.
const BATCH: usize = 2048;
/// How many rows ahead the text is asked for.
const AHEAD: usize = 48;

/// Fills `rows`, which starts with the sorted seeds. `seeds` counts those by their first byte.
pub(super) fn induce(text: &[u8], rows: &mut [u32], seeds: [u32; 256]) {
    let (counts, mut total) = (histogram(text), 0);
    let ends: [usize; 256] = counts.map(|count| {
        total += count as usize;
        total
    });
    let starts: [usize; 256] = from_fn(|byte| ends[byte] - counts[byte] as usize);
    let mut seeds_end = seeds.iter().sum::<u32>() as usize;
    for (&count, &end) in seeds.iter().zip(&ends).rev() {
        rows.copy_within(seeds_end - count as usize..seeds_end, end - count as usize);
        seeds_end -= count as usize;
    }

    let mut pass = Pass { text, rows, free: starts, sources: [0; BATCH + AHEAD] };
    pass.put::<true>(text.len() as u32);
    for byte in 0..256 {
        let mut done = starts[byte];
        while done < pass.free[byte] {
            let end = pass.free[byte].min(done + BATCH);
            pass.induce::<true>(done..end, |row| (row >> 8, row as u8 >= byte as u8));
            done = end;
        }
        for start in (ends[byte] - seeds[byte] as usize..ends[byte]).step_by(BATCH) {
            pass.induce::<true>(start..ends[byte].min(start + BATCH), |position| (position, true));
        }
    }

    let large_ends = std::mem::replace(&mut pass.free, ends);
    for byte in (0..256).rev() {
        let mut done = ends[byte];
        while done > starts[byte] {
            // An equal byte has the type of the one after it.
            let is_small = done > large_ends[byte];
            let start = if is_small { pass.free[byte] } else { starts[byte] }.max(done.saturating_sub(BATCH));
            let limit = byte as u32 + u32::from(is_small);
            pass.induce::<false>(start..done, |row| (row >> 8, row % 256 < limit));
            done = start;
        }
    }
}

struct Pass<'a> {
    text: &'a [u8],
    rows: &'a mut [u32],
    /// The edge of each bucket's free rows.
    free: [usize; 256],
    sources: [u32; BATCH + AHEAD],
}

impl Pass<'_> {
    /// `read` gives a row's position, and whether the suffix before it is for this pass.
    #[inline(always)]
    fn induce<const FORWARD: bool>(&mut self, range: std::ops::Range<usize>, read: impl Fn(u32) -> (u32, bool)) {
        let (rows, mut count) = (&self.rows[range], 0);
        let sift = |&row: &u32| {
            let (position, induces) = read(row);
            self.sources[count % BATCH] = position;
            count += usize::from(induces & (position > 0));
        };
        if FORWARD {
            rows.iter().for_each(sift)
        } else {
            rows.iter().rev().for_each(sift)
        }
        for &position in &self.sources[..count.min(AHEAD)] {
            prefetch(self.text, position as usize - 1);
        }
        for index in 0..count.min(BATCH) {
            prefetch(self.text, (self.sources[index + AHEAD] as usize).wrapping_sub(1));
            self.put::<FORWARD>(self.sources[index]);
        }
    }

    /// Gives the suffix before `position` the next free row of its bucket.
    #[inline(always)]
    fn put<const FORWARD: bool>(&mut self, position: u32) {
        let at = position as usize;
        let [before, first] = match self.text.get(at.wrapping_sub(2)..at) {
            Some(&[before, first]) => [before, first],
            _ => [0, self.text[0]],
        };
        let free = &mut self.free[usize::from(first)];
        *free -= usize::from(!FORWARD);
        self.rows[*free] = (position - 1) << 8 | u32::from(before);
        *free += usize::from(FORWARD);
    }
}
