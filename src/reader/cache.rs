//! The blocks that a reader has decoded or is decoding, shared by the threads that use it.

use std::collections::VecDeque;
use std::mem;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex};

use super::lines::saturate;
use crate::container::read_frame;
use crate::memory::Ledger;
use crate::os::sync::lock;
use crate::pipeline::{Archive, BlockDecoder, Pending, Window};
use crate::{BlockInfo, Error, Options};

/// A block's original bytes.
pub(super) type Decoded = Arc<Vec<u8>>;

pub(super) struct Cache {
    decoder: BlockDecoder,
    /// Lends its workers and its budget. Reads come in any order, so the slots take the place of its queue.
    window: Window<()>,
    slots: Mutex<Slots>,
    /// The threads now inside `get`.
    callers: AtomicUsize,
}

struct Slots {
    /// By block number, the most recently wanted last.
    recent: VecDeque<(u64, Slot)>,
    /// Each caller beyond the first gets a slot more. It holds a block anyway, and without a slot of its own it would
    /// push out another's on every read.
    most_callers: usize,
}

/// Each block has its own lock: threads that want the same one share a decoding, and the others don't wait for it.
type Slot = Arc<Mutex<State>>;

enum State {
    /// Holds a buffer to use. A block that fails comes back to this, so that the next read tries again.
    Idle(Vec<u8>),
    Decoding(Pending<Vec<u8>>),
    Ready(Decoded),
}

impl Cache {
    pub(super) fn new(options: &Options, ledger: &Ledger, blocks: &[BlockInfo]) -> Result<Self, Error> {
        let largest = blocks.iter().map(|block| block.len).max().unwrap_or(1);
        let window = Window::decoding(options, ledger);
        window.admit(saturate(largest))?;
        Ok(Self {
            decoder: BlockDecoder::new(options, ledger),
            window,
            slots: Mutex::new(Slots { recent: VecDeque::new(), most_callers: 1 }),
            callers: AtomicUsize::new(0),
        })
    }

    /// Gives `block`, and starts on as many of `ahead` as there is room for.
    pub(super) fn get(&self, archive: Archive, block: &BlockInfo, ahead: &[BlockInfo]) -> Result<Decoded, Error> {
        let callers = self.callers.fetch_add(1, Ordering::Relaxed) + 1;
        let decoded = self.get_among(callers, archive, block, ahead);
        self.callers.fetch_sub(1, Ordering::Relaxed);
        decoded
    }

    fn get_among(
        &self,
        callers: usize,
        archive: Archive,
        block: &BlockInfo,
        ahead: &[BlockInfo],
    ) -> Result<Decoded, Error> {
        let window = self.window.capacity();
        let ahead = &ahead[..ahead.len().min((window - 1) / callers)];
        let (slot, later) = lock(&self.slots).claim(block, ahead, window, callers);
        let mut state = lock(&slot);
        self.start(archive, block, &mut state)?;
        for (block, slot) in ahead.iter().zip(later) {
            // A block that fails here does so again, and is reported, if it is ever needed.
            if slot.try_lock().is_ok_and(|mut state| self.start(archive, block, &mut state).is_err()) {
                break;
            }
        }
        let decoded = match mem::replace(&mut *state, State::Idle(Vec::new())) {
            State::Decoding(pending) => Arc::new(pending.wait()?),
            State::Ready(decoded) => decoded,
            State::Idle(_) => unreachable!("the block has been started"),
        };
        *state = State::Ready(decoded.clone());
        Ok(decoded)
    }

    fn start(&self, archive: Archive, block: &BlockInfo, state: &mut State) -> Result<(), Error> {
        if let State::Idle(buffer) = state {
            read_frame(archive.source, block, buffer)?;
            *state = State::Decoding(self.decoder.start(*block, mem::take(buffer), archive, &self.window)?);
        }
        Ok(())
    }
}

impl Slots {
    fn claim(&mut self, block: &BlockInfo, ahead: &[BlockInfo], window: usize, callers: usize) -> (Slot, Vec<Slot>) {
        self.most_callers = self.most_callers.max(callers);
        // Those that are here already move out of the way before any is pushed out.
        let wanted = block.number..=ahead.last().unwrap_or(block).number;
        self.recent.make_contiguous().sort_by_key(|(number, _)| wanted.contains(number));
        let capacity = window + self.most_callers - 1;
        (self.slot(block, capacity), ahead.iter().map(|block| self.slot(block, capacity)).collect())
    }

    fn slot(&mut self, block: &BlockInfo, capacity: usize) -> Slot {
        if let Some((_, slot)) = self.recent.iter().rfind(|(number, _)| *number == block.number) {
            return slot.clone();
        }
        let oldest = if self.recent.len() < capacity { None } else { self.recent.pop_front() };
        let buffer = oldest.and_then(|(_, slot)| unshared_buffer(slot)).unwrap_or_default();
        let slot = Arc::new(Mutex::new(State::Idle(buffer)));
        self.recent.push_back((block.number, slot.clone()));
        slot
    }
}

fn unshared_buffer(slot: Slot) -> Option<Vec<u8>> {
    match Arc::into_inner(slot)?.into_inner().ok()? {
        State::Idle(buffer) => Some(buffer),
        State::Decoding(_) => None,
        State::Ready(decoded) => Arc::into_inner(decoded),
    }
}
