//! Keeps the process's memory near what its blocks are using. Left alone, glibc keeps up to 64 MiB of freed buffers for
//! each thread, and reserves as much address space again.

/// Makes large buffers go back to the system when they are freed. Keeping those of a few MiB would save up to 3% of
/// the time, but they leave holes in the heap that add some 30 MiB to the peak of a long stream. The top of a heap
/// may stay larger, or work on thousands of small files or zip members spends a third of its time on page faults.
pub(crate) fn prepare() {
    keep(1 << 20, 12 << 20);
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    if rustix::process::getrlimit(rustix::process::Resource::As).current.is_some() {
        // SAFETY: this only sets a number, under the allocator's lock.
        unsafe { libc::mallopt(libc::M_ARENA_MAX, 1) };
    }
}

/// Makes all but small buffers go back. That costs page faults, and leaves nothing that a cap does not count.
pub(crate) fn be_frugal() {
    keep(64 << 10, 128 << 10);
}

#[cfg(all(target_os = "linux", target_env = "gnu"))]
fn keep(largest_buffer: libc::c_int, free_top: libc::c_int) {
    // SAFETY: these only set thresholds, under the allocator's lock.
    unsafe {
        libc::mallopt(libc::M_MMAP_THRESHOLD, largest_buffer);
        libc::mallopt(libc::M_TRIM_THRESHOLD, free_top);
    }
}

#[cfg(not(all(target_os = "linux", target_env = "gnu")))]
fn keep(_largest_buffer: std::ffi::c_int, _free_top: std::ffi::c_int) {}
