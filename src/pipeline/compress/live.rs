//! Flushing by the clock, for a source that fills blocks slowly.

use std::time::{Duration, Instant};

/// A read this long shows a source that was ahead of us. It has more at once, and longer blocks code it better and sooner.
const BACKLOG_LEN: usize = 16 << 10;
/// Such a source may go on past the deadline by this much, so long as it never pauses for longer than the second time.
const MAX_OVERTIME: Duration = Duration::from_millis(50);
const MAX_PAUSE: Duration = Duration::from_millis(5);

/// How to keep up with a slow source.
pub(crate) struct Live {
    /// The longest that a byte waits to be flushed.
    pub every: Duration,
    /// Waits at most this long for the source, and says whether a read would now return at once.
    pub readable_within: Box<dyn FnMut(Duration) -> bool + Send>,
}

/// Decides when a block that is not full has waited long enough.
pub(super) struct FlushTimer {
    live: Live,
    /// When the first of the gathered bytes arrived, or a time before that.
    oldest: Option<Instant>,
    /// When the first byte after the last line end did.
    last_line: Option<Instant>,
    has_backlog: bool,
}

impl FlushTimer {
    pub(super) fn new(live: Live) -> Self {
        Self { live, oldest: None, last_line: None, has_backlog: false }
    }

    pub(super) fn arrived(&mut self, bytes: &[u8], now: Instant) {
        self.oldest.get_or_insert(now);
        self.has_backlog = bytes.len() >= BACKLOG_LEN;
        self.last_line = match memchr::memrchr(b'\n', bytes) {
            Some(at) => (at + 1 < bytes.len()).then_some(now),
            None => self.last_line.or(Some(now)),
        };
    }

    /// A full block has gone, leaving `rest`, after a read of `last_read` bytes.
    pub(super) fn block_filled(&mut self, rest: &[u8], last_read: usize) {
        if rest.len() <= last_read {
            (self.oldest, self.last_line) = (None, None);
            self.arrived(rest, Instant::now());
        } else if memchr::memchr(b'\n', rest).is_none() {
            self.oldest = self.last_line;
        }
    }

    /// Waits for input. If the time runs out first, says how many of the gathered bytes must go now.
    pub(super) fn overdue(&mut self, gathered: &[u8]) -> Option<usize> {
        let left = |since: Instant| self.live.every.saturating_sub(since.elapsed());
        loop {
            match left(self.oldest?) {
                Duration::ZERO => break,
                time if (self.live.readable_within)(time) => return None,
                _ => {}
            }
        }
        let may_run_over = self.has_backlog && self.oldest?.elapsed().saturating_sub(self.live.every) < MAX_OVERTIME;
        if may_run_over && (self.live.readable_within)(MAX_PAUSE) {
            return None;
        }
        // Half a line stays behind for as long as its own time allows.
        self.last_line = self.last_line.filter(|&since| !left(since).is_zero());
        self.oldest = self.last_line;
        match self.last_line {
            Some(_) => Some(memchr::memrchr(b'\n', gathered).map_or(0, |at| at + 1)),
            None => Some(gathered.len()),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const HOUR: Duration = Duration::from_secs(3600);

    /// How much is cut now, if each piece arrived either a whole period ago or just now, and more input is ready.
    fn cut_after(pieces: &[(&str, bool)]) -> Option<usize> {
        let long_ago = Instant::now() - Duration::from_secs(1);
        let live = Live { every: Duration::from_secs(1), readable_within: Box::new(|_| true) };
        let mut timer = FlushTimer::new(live);
        for &(piece, is_old) in pieces {
            timer.arrived(piece.as_bytes(), if is_old { long_ago } else { Instant::now() + HOUR });
        }
        timer.overdue(pieces.iter().map(|piece| piece.0).collect::<String>().as_bytes())
    }

    #[test]
    fn nothing_is_cut_before_its_time() {
        assert_eq!(cut_after(&[]), None);
        assert_eq!(cut_after(&[("one\n", false)]), None);
    }

    #[test]
    fn a_timed_cut_leaves_half_a_line_only_if_that_is_recent() {
        assert_eq!(cut_after(&[("one\n", true), ("two\nthr", false)]), Some(8));
        assert_eq!(cut_after(&[("one\n", true), ("tw", false)]), Some(4));
        assert_eq!(cut_after(&[("one\nt", true), ("w", false)]), Some(6));
        assert_eq!(cut_after(&[("no line end", true)]), Some(11));
    }
}
