//! Large buffers: huge pages and reuse.

use bytemuck::Zeroable;

/// Makes room for `capacity` items, in huge pages where the system has them. The sort and its inverse jump all over
/// their tables, and one huge page fault costs far less than the 512 small ones that it replaces.
pub(crate) fn reserve_huge<T>(buffer: &mut Vec<T>, capacity: usize) {
    if buffer.capacity() < capacity {
        buffer.reserve_exact(capacity - buffer.len());
        advise_huge(buffer);
    }
}

/// Gives `buffer` the length `len`, with unspecified contents. Memory is not touched until it is used.
pub(crate) fn resize_scratch<T: Zeroable + Copy>(buffer: &mut Vec<T>, len: usize) {
    if buffer.capacity() < len {
        // Freed first, so that the two allocations never add up.
        *buffer = Vec::new();
        *buffer = bytemuck::zeroed_vec(len);
        advise_huge(buffer);
    } else {
        buffer.resize(len, T::zeroed());
    }
}

#[cfg(target_os = "linux")]
fn advise_huge<T>(buffer: &mut Vec<T>) {
    const HUGE_PAGE: usize = 2 << 20;
    const PAGE: usize = 4096;
    let (start, len) = (buffer.as_mut_ptr().cast::<u8>(), buffer.capacity() * size_of::<T>());
    if len >= HUGE_PAGE {
        let skew = start.addr() % PAGE;
        // SAFETY: the range is the pages that hold the buffer, and this advice changes neither contents nor access.
        unsafe { libc::madvise(start.wrapping_sub(skew).cast(), len + skew, libc::MADV_HUGEPAGE) };
    }
}

#[cfg(not(target_os = "linux"))]
fn advise_huge<T>(_buffer: &mut Vec<T>) {}
