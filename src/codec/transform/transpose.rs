//! Tables of fixed-size records: finding the size, and turning rows into columns and back.

use crate::codec::entropy::{entropy_bits, histogram};

// FROZEN
/// The widest record, such as a row of a picture.
pub(crate) const MAX_WIDTH: usize = 4096;

/// A table has at least this many rows.
const MIN_ROWS: usize = 32;

/// The size of the records that `bytes` seem to be a table of, if they do.
pub(crate) fn record_width(bytes: &[u8]) -> Option<usize> {
    const PROBES: usize = 16;
    const PROBE: usize = 128;
    let widest = MAX_WIDTH.min(bytes.len() / MIN_ROWS);
    let step = bytes.len().checked_sub(widest + PROBE)? / PROBES;
    // For each width, how many bytes differ from the byte one record on.
    let mut misses = vec![0; widest + 1];
    for probe in 0..PROBES {
        let stretch = &bytes[probe * step + step / 2..][..widest + PROBE];
        for (misses, later) in misses.iter_mut().zip(stretch.windows(PROBE)) {
            *misses += u32::from(stretch.iter().zip(later).map(|(a, b)| u8::from(a != b)).sum::<u8>());
        }
    }
    let fewest = *misses.get(2..)?.iter().min()?;
    // Multiples of the width do as well as it does, and by chance a little better.
    let width = (2..=widest).find(|&width| misses[width] <= fewest + fewest / 24)?;
    (misses[width] < misses[1].min(misses[width - 1]) * 15 / 16).then_some(width)
}

/// Rows that move together, so that both layouts stay in the cache.
const BAND: usize = 256;

/// Calls `visit` with the place in the table and the range in the columns of each band of each column.
#[inline(always)]
fn for_each_band(len: usize, width: usize, mut visit: impl FnMut(usize, std::ops::Range<usize>)) {
    let rows = len / width;
    for first in (0..rows).step_by(BAND) {
        for column in 0..width {
            visit(first * width + column, column * rows + first..column * rows + rows.min(first + BAND));
        }
    }
}

/// The first byte of each record, then the second of each, and so on, and last the bytes of an incomplete record.
pub(crate) fn transpose(table: &[u8], width: usize) -> Vec<u8> {
    let mut columns = table.to_vec();
    for_each_band(table.len(), width, |place, band| {
        columns[band].iter_mut().zip(table[place..].chunks(width)).for_each(|(cell, row)| *cell = row[0]);
    });
    columns
}

/// Fills `table` from what `transpose` gave.
pub(crate) fn restore(columns: &[u8], width: usize, table: &mut [u8]) {
    for_each_band(table.len(), width, |place, band| {
        columns[band].iter().zip(table[place..].chunks_mut(width)).for_each(|(cell, row)| row[0] = *cell);
    });
    let whole = table.len() - table.len() % width;
    table[whole..].copy_from_slice(&columns[whole..]);
}

/// Replaces each byte with its difference from the one before, if those are clearly more alike. Tells if it did.
pub(crate) fn to_differences(column: &mut [u8]) -> bool {
    let take =
        |bytes: &mut [u8]| bytes.iter_mut().fold(0, |last, byte| std::mem::replace(byte, byte.wrapping_sub(last)));
    let mut sample: Vec<u8> = column.chunks(1024).step_by((column.len() >> 14).max(1)).flatten().copied().collect();
    // The sort makes good use of runs as they are, so only bytes that change are counted.
    sample.dedup();
    let plain = entropy_bits(&histogram(&sample));
    take(&mut sample);
    let pays = entropy_bits(&histogram(&sample)) < plain - plain / 16;
    if pays {
        take(column);
    }
    pays
}

pub(crate) fn from_differences(column: &mut [u8]) {
    let mut sum = 0u8;
    for byte in column {
        sum = sum.wrapping_add(*byte);
        *byte = sum;
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::Rng;

    #[test]
    fn tables_of_any_shape_come_back() {
        assert_eq!(transpose(b"a1b2c3d", 2), b"abc123d");
        for (len, width) in [(0, 2), (5, 9), (1000, 3), (70_001, 24), (70_001, 217)] {
            let (table, mut restored) = (Rng(1).bytes(len), vec![0; len]);
            restore(&transpose(&table, width), width, &mut restored);
            assert!(restored == table);
        }
    }

    #[test]
    fn the_width_is_found_in_tables_only() {
        let mut rng = Rng(2);
        for width in [2, 4, 24, 300] {
            let row = rng.bytes(width);
            let table: Vec<u8> = (0..40_000).map(|at| row[at % width] ^ [0, rng.next() as u8][at % 2]).collect();
            assert_eq!(record_width(&table), Some(width));
        }
        for other in [rng.bytes(40_000), rng.prose(40_000), vec![0; 40_000], vec![1; 3]] {
            assert_eq!(record_width(&other), None);
        }
    }

    #[test]
    fn only_a_smooth_column_is_differenced() {
        let ramp: Vec<u8> = (0..5000).map(|at| (at * 3) as u8).collect();
        let mut column = ramp.clone();
        assert!(to_differences(&mut column) && column[1..].iter().all(|&step| step == 3));
        from_differences(&mut column);
        assert_eq!(column, ramp);
        assert!(!to_differences(&mut Rng(3).prose(5000)));
    }
}
