//! The forward transform: seeds are sorted, and induce the rest. libsais takes the texts that this does not suit.

use super::{PACKED_ROWS, chain_len, induce, libsais, seeds, start_count};

/// Replaces `data` with its last column, and gives the starts. `work` is at least as long as `data`.
pub(crate) fn forward(data: &mut [u8], work: &mut [u32]) -> Vec<u32> {
    let rows = &mut work[..data.len()];
    match (1..=PACKED_ROWS).contains(&data.len()).then(|| seeds::sort(data, rows)).flatten() {
        Some(seeds) => {
            induce::induce(data, rows, seeds);
            take_column(rows, data)
        }
        None => libsais::forward(data, rows),
    }
}

/// Replaces the text in `data` with the low bytes of `rows`, and gives the starts.
fn take_column(rows: &[u32], data: &mut [u8]) -> Vec<u32> {
    const PIECE: usize = 64;
    let (chain_len, last) = (chain_len(data.len()), data[data.len() - 1]);
    let mut starts = vec![0; start_count(data.len())];
    let is_start = |row: u32| row >> 8 & (chain_len as u32 - 1) == 0;
    for (first, (rows, column)) in (1..).step_by(PIECE).zip(rows.chunks(PIECE).zip(data.chunks_mut(PIECE))) {
        column.iter_mut().zip(rows).for_each(|(byte, &row)| *byte = row as u8);
        if rows.iter().fold(false, |any, &row| any | is_start(row)) {
            for (number, &row) in (first..).zip(rows).filter(|&(_, &row)| is_start(row)) {
                starts[(row >> 8) as usize / chain_len] = number;
            }
        }
    }
    // The end mark's row comes first, and the whole text's is left out.
    data.copy_within(..starts[0] as usize - 1, 1);
    data[0] = last;
    starts
}
