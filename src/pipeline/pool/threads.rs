//! Starting as many threads as the system allows.

use std::fmt::Display;
use std::io;
use std::sync::mpsc::{Sender, channel};
use std::thread::{self, JoinHandle};

use rayon::{ThreadBuilder, ThreadPool, ThreadPoolBuilder};

/// Threads that have started, and wait to be made into rayon pools. Those left over end when this is dropped.
///
/// Rayon gives up a whole pool if one thread can't start, so the threads come first and the pool is cut to fit.
pub(super) struct Threads(Vec<(Sender<ThreadBuilder>, JoinHandle<()>)>);

impl Threads {
    /// Starts `wanted` threads. At a limit such as `ulimit -u`, it keeps half of those it got, to leave room for others.
    pub(super) fn start(wanted: usize) -> io::Result<Self> {
        let mut started = Vec::new();
        while started.len() < wanted {
            let (sender, role) = channel();
            match thread(started.len()).spawn(move || role.recv().map_or((), ThreadBuilder::run)) {
                Ok(thread) => started.push((sender, thread)),
                Err(error) if started.is_empty() => return Err(cannot_start(error)),
                Err(_) => {
                    for (sender, thread) in started.split_off(started.len().div_ceil(2)) {
                        drop(sender);
                        let _ = thread.join();
                    }
                    break;
                }
            }
        }
        Ok(Self(started))
    }

    pub(super) fn len(&self) -> usize {
        self.0.len()
    }

    /// Makes a pool of `count` of the threads. It lives on after its handle, until what was spawned on it returns.
    pub(super) fn pool(&mut self, count: usize) -> io::Result<ThreadPool> {
        let assign = |role| {
            let sent = self.0.pop().and_then(|(sender, _)| sender.send(role).ok());
            sent.ok_or_else(|| io::Error::other("too few threads were started"))
        };
        ThreadPoolBuilder::new().num_threads(count).spawn_handler(assign).build().map_err(io::Error::other)
    }
}

/// Builds a named thread for the pool or the reader.
pub(crate) fn thread(name: impl Display) -> thread::Builder {
    thread::Builder::new().name(format!("bwz-{name}"))
}

/// Says what the system's "Resource temporarily unavailable" is about. Its kind would have callers try again.
pub(crate) fn cannot_start(error: io::Error) -> io::Error {
    io::Error::other(format!("can't start a thread: {error}"))
}
