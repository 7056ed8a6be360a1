//! The queue that carries pending blocks, in order, from a reader thread to the caller.

use std::panic::{self, AssertUnwindSafe};
use std::thread::{self, Scope};

use crossbeam_channel::{Receiver, Sender};

use super::pool::threads::cannot_start;
use super::pool::{Pending, stopped};
use super::scheduler::{Scheduler, SchedulerGuard};
use crate::Error;

enum Message<T> {
    Block(Pending<T>),
    /// The reader is done: how many bytes it read, or why it stopped.
    End(thread::Result<Result<u64, Error>>),
}

/// The reader's end.
pub(super) struct Producer<'a, T> {
    pub scheduler: &'a Scheduler,
    sender: &'a Sender<Message<T>>,
}

impl<T> Producer<'_, T> {
    pub(super) fn send(&self, block: Pending<T>) -> Result<(), Error> {
        self.sender.send(Message::Block(block)).map_err(|_| stopped())
    }
}

/// The caller's end. Dropping it stops the workers, and the reader when its current read returns.
pub(super) struct Consumer<T> {
    receiver: Receiver<Message<T>>,
    pub scheduler: SchedulerGuard,
    /// How many bytes the reader read, once it has finished.
    pub bytes_read: Option<u64>,
}

impl<T: Send + 'static> Consumer<T> {
    /// Runs `read` on a thread that nothing waits for, so a stalled pipe can't delay an error.
    pub(super) fn detached(
        scheduler: SchedulerGuard,
        read: impl FnOnce(&Producer<T>) -> Result<u64, Error> + Send + 'static,
    ) -> Result<Self, Error> {
        let (consumer, reader) = Self::pair(scheduler, read);
        reader_thread().spawn(reader).map_err(cannot_start)?;
        Ok(consumer)
    }

    /// Runs `read`, which may borrow, on a thread of `scope`.
    pub(super) fn scoped<'scope>(
        scope: &'scope Scope<'scope, '_>,
        scheduler: SchedulerGuard,
        read: impl FnOnce(&Producer<T>) -> Result<u64, Error> + Send + 'scope,
    ) -> Result<Self, Error> {
        let (consumer, reader) = Self::pair(scheduler, read);
        reader_thread().spawn_scoped(scope, reader).map_err(cannot_start)?;
        Ok(consumer)
    }

    fn pair(scheduler: SchedulerGuard, read: impl FnOnce(&Producer<T>) -> Result<u64, Error>) -> (Self, impl FnOnce()) {
        let (sender, receiver) = crossbeam_channel::bounded(scheduler.budget.max_buffers());
        let shared = scheduler.share();
        let reader = move || {
            let outcome =
                panic::catch_unwind(AssertUnwindSafe(|| read(&Producer { scheduler: &shared, sender: &sender })));
            let _ = sender.send(Message::End(outcome));
        };
        (Self { receiver, scheduler, bytes_read: None }, reader)
    }

    /// Waits for the next block. The reader's error or panic comes after the blocks that it sent.
    pub(super) fn next(&mut self) -> Result<Option<T>, Error> {
        if self.bytes_read.is_some() {
            return Ok(None);
        }
        match self.receiver.recv().map_err(|_| stopped())? {
            Message::Block(pending) => pending.wait().map(Some),
            Message::End(outcome) => {
                self.bytes_read = Some(outcome.unwrap_or_else(|panic| panic::resume_unwind(panic))?);
                Ok(None)
            }
        }
    }
}

fn reader_thread() -> thread::Builder {
    thread::Builder::new().name("bwz-reader".into())
}
