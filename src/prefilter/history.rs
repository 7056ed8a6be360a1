//! The literals of decoded blocks, for as long as other blocks may copy from them.

use std::collections::BTreeMap;

use super::composite::{self, Header, STREAM_BLOCKS};
use super::far::{Literals, Store};
use super::promise::{Later, Promise};
use crate::Error;
use crate::codec::Prefilters;
use crate::container::BlockInfo;
use crate::memory::Ledger;
use crate::wire::Fault;
use crate::wire::bytes::Cursor;

const MISSING: Fault = Fault::Damaged("it copies from a block that is missing, or out of reach");
const NOT_BEFORE: Fault = Fault::Damaged("it copies from a place that is not before it in its stream");

pub(crate) struct History {
    store: Store,
    /// By where they start in the original.
    kept: BTreeMap<u64, Kept>,
}

struct Kept {
    /// No block that starts here or later may copy from it.
    expiry: u64,
    literals: Later<Literals>,
}

/// What one block needs of other blocks, and they of it.
pub(crate) struct Dependencies {
    /// The length of an ordinary block that takes as much memory.
    pub equivalent_len: usize,
    /// Where its literals go, if any block may want them.
    keep: Option<(Store, Promise<Literals>)>,
    /// Its own literals, and then those of the blocks that it names.
    sources: Result<Vec<Later<Literals>>, Error>,
}

impl History {
    pub(crate) fn new(ledger: &Ledger) -> Self {
        Self { store: Store::new(ledger), kept: BTreeMap::new() }
    }

    /// Notes that the literals of `block` are on their way. Also gives where the blocks that it copies from start.
    pub(crate) fn register(&mut self, block: &BlockInfo, frame: &[u8]) -> (Dependencies, Vec<u64>) {
        let len = block.len as usize;
        let mut own = Dependencies { equivalent_len: len, keep: None, sources: Ok(Vec::new()) };
        let read = block.links(frame, Header::MAX_LEN).and_then(|links| {
            let parse = || Header::parse(&mut Cursor(&links.payload_start), len);
            Ok((links.position, links.reach, block.is_composite().then(parse).transpose()?))
        });
        let (position, reach, header) = match read {
            Ok(read) => read,
            Err(fault) => return (Dependencies { sources: Err(block.blame(fault)), ..own }, Vec::new()),
        };
        if reach > 0 || !block.is_independent() {
            let literals = Promise::new();
            if reach > 0 {
                let expiry = (block.offset + block.len).saturating_add(reach);
                self.kept.insert(block.offset, Kept { expiry, literals: literals.later() });
            }
            own.equivalent_len = composite::equivalent_len(len, false);
            own.sources = Ok(vec![literals.later()]);
            own.keep = Some((self.store.clone(), literals));
        }
        let Some(Header { kind: Prefilters { is_inflated, .. }, content_len, distances }) = header else {
            return (own, Vec::new());
        };
        own.equivalent_len = composite::equivalent_len(content_len.max(len), is_inflated);
        let start = |&distance| block.offset.checked_sub(distance).filter(|_| (1..=position).contains(&distance));
        match distances.iter().map(start).collect() {
            Some(starts) => (own, starts),
            None => (Dependencies { sources: Err(block.blame(NOT_BEFORE)), ..own }, Vec::new()),
        }
    }

    /// Whether the literals of the block at `start` are neither here nor on their way.
    pub(crate) fn lacks(&self, start: u64) -> bool {
        self.kept.get(&start).is_none_or(|kept| kept.literals.has_failed())
    }

    /// Forgets the block at `start`, which has been fetched and `checked` again, and says whether it is worth decoding.
    pub(crate) fn replace(&mut self, start: u64, checked: Result<(), Error>) -> bool {
        self.kept.remove(&start);
        let Err(damage) = checked else { return true };
        let literals = Promise::new();
        literals.settle(Err(damage));
        self.kept.insert(start, Kept { expiry: u64::MAX, literals: literals.later() });
        false
    }

    /// Adds the literals of the block at `start` to the sources of `block`.
    pub(crate) fn link(&self, dependencies: &mut Dependencies, block: &BlockInfo, start: u64) {
        match (self.kept.get(&start).filter(|kept| block.offset < kept.expiry), &mut dependencies.sources) {
            (Some(kept), Ok(sources)) => sources.push(kept.literals.clone()),
            // The block is still decoded, since other blocks may need no more of it than its literals.
            _ => dependencies.sources = Err(block.blame(MISSING)),
        }
    }

    /// Keeps no more than the reach on either side of `offset`.
    pub(crate) fn forget_out_of_reach(&mut self, offset: u64) {
        while self.kept.first_key_value().is_some_and(|(_, kept)| kept.expiry <= offset)
            || self.kept.len() > STREAM_BLOCKS
        {
            self.kept.pop_first();
        }
        while self
            .kept
            .last_key_value()
            .is_some_and(|(&start, kept)| start.saturating_sub(offset) > kept.expiry - start)
        {
            self.kept.pop_last();
        }
    }
}

impl Dependencies {
    /// Whether other jobs may come to wait for this one.
    pub(crate) fn is_awaited(&self) -> bool {
        self.keep.is_some()
    }

    pub(crate) fn sources(&self) -> Result<&[Later<Literals>], Error> {
        self.sources.as_deref().map_err(Error::duplicate)
    }

    /// Hands the block's literals to those that copy from it. If the literals can't be kept, only those blocks fail.
    pub(crate) fn keep(&self, literals: &[u8]) {
        self.keep.iter().for_each(|(store, promise)| promise.settle(store.keep(literals).map_err(Error::from)));
    }

    pub(crate) fn fail(&self, error: &Error) {
        self.keep.iter().for_each(|(_, promise)| promise.settle(Err(error.duplicate())));
    }
}
