//! Counts the bytes that the scanners look through, so that a test can show their work to be linear without a clock.

#[cfg(test)]
thread_local! {
    pub(super) static SCANNED: std::cell::Cell<usize> = const { std::cell::Cell::new(0) };
}

/// Gives `len`, the length that a search has covered. Outside tests it does nothing else.
#[inline(always)]
pub(super) fn scanned(len: usize) -> usize {
    #[cfg(test)]
    SCANNED.set(SCANNED.get() + len + 1);
    len
}
