//! Sorting by libsais, which takes linear time on any text of any length.

use libsais_sys::libsais::{libsais, libsais_bwt_aux};

fn checked_len(len: usize) -> i32 {
    i32::try_from(len).expect("blocks are at most 1 GiB")
}

/// Replaces `data` with its last column, and gives the starts. `work` is at least as long as `data`.
pub(super) fn forward(data: &mut [u8], work: &mut [u32]) -> Vec<u32> {
    let mut starts = vec![0u32; super::start_count(data.len())];
    if data.is_empty() {
        return starts;
    }
    let work = &mut work[..data.len()];
    let (len, step) = (checked_len(data.len()), checked_len(super::chain_len(data.len())));
    let text = data.as_mut_ptr();
    // SAFETY: libsais may write the column over the text. `work` has just been cut to `len` entries, `step` is a
    // power of two, and `starts` has an entry for each multiple of it below `len`.
    let status = unsafe {
        let no_counts = std::ptr::null_mut();
        libsais_bwt_aux(text, text, work.as_mut_ptr().cast(), len, 0, no_counts, step, starts.as_mut_ptr().cast())
    };
    assert_eq!(status, 0, "the sorter ran out of memory");
    starts
}

/// The start of each suffix of `text`, in sorted order.
pub(crate) fn suffix_array(text: &[u8]) -> Vec<u32> {
    let mut order = vec![0u32; text.len()];
    // SAFETY: `order` has an entry for each byte of `text`, and no spare room is claimed.
    let status =
        unsafe { libsais(text.as_ptr(), order.as_mut_ptr().cast(), checked_len(text.len()), 0, std::ptr::null_mut()) };
    assert_eq!(status, 0, "the sorter ran out of memory");
    order
}
