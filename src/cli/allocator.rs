//! Keeps the process's memory near what its blocks are using.

/// Makes large buffers go back to the system when they are freed. Left alone, glibc keeps up to 64 MiB of them for
/// each thread.
pub(super) fn prepare() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    // SAFETY: these only set thresholds, and no other thread is running yet.
    unsafe {
        libc::mallopt(libc::M_MMAP_THRESHOLD, 5 << 20);
        libc::mallopt(libc::M_TRIM_THRESHOLD, 10 << 20);
    }
}
