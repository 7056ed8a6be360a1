//! The literals of decoded blocks, for as long as other blocks may copy from them.
//!
//! A pass from the start has them all by the time that they are needed. A seek fetches those that it lacks.

use std::collections::{BTreeMap, VecDeque};

use super::composite::{self, Header, STREAM_BLOCKS, decode_literals};
use super::far::{Literals, Store};
use super::promise::{Later, Promise};
use crate::codec::Prefilters;
use crate::container::{BlockInfo, Coder, read_frame};
use crate::pipeline::Pending;
use crate::source::ReadAt;
use crate::wire::Fault;
use crate::wire::bytes::Cursor;
use crate::{Error, Options};

const MISSING: Fault = Fault::Damaged("it copies from a block that is missing, or out of reach");
const NOT_BEFORE: Fault = Fault::Damaged("it copies from a place that is not before it in its stream");

/// Where blocks that have not gone by can be fetched from.
#[derive(Clone, Copy)]
pub(crate) struct Archive<'a> {
    pub source: &'a dyn ReadAt,
    /// In the order of the original.
    pub blocks: &'a [BlockInfo],
}

/// Queues a job that decodes only literals, and says how many such jobs may be under way.
pub(crate) type Submit<'a> = &'a dyn Fn(Job, Vec<u8>) -> Result<(Pending<()>, usize), Error>;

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

/// The decoding of one block, with what it needs of others.
pub(crate) struct Job {
    block: BlockInfo,
    /// The length of an ordinary block that takes as much memory.
    pub equivalent_len: usize,
    /// Where its literals go, if any block may want them.
    keep: Option<(Store, Promise<Literals>)>,
    /// Its own literals, and then those of the blocks that it names.
    sources: Result<Vec<Later<Literals>>, Error>,
}

impl History {
    pub(crate) fn new(options: &Options) -> Self {
        Self { store: Store::new(options), kept: BTreeMap::new() }
    }

    pub(crate) fn clear(&mut self) {
        self.kept.clear();
    }

    /// The job for `block`, which must be queued before any other is made, and the fetches that are still under way.
    pub(crate) fn job(
        &mut self,
        block: BlockInfo,
        frame: &[u8],
        archive: Option<Archive>,
        submit: Submit,
    ) -> Result<(Job, VecDeque<Pending<()>>), Error> {
        self.forget_out_of_reach(block.offset);
        let (mut job, starts) = self.register(block, frame);
        let mut fetching = VecDeque::new();
        for start in starts {
            if let Some(archive) = archive
                && self.kept.get(&start).is_none_or(|kept| kept.literals.has_failed())
            {
                self.fetch(start, archive, submit, &mut fetching)?;
            }
            match (self.kept.get(&start).filter(|kept| block.offset < kept.expiry), &mut job.sources) {
                (Some(kept), Ok(sources)) => sources.push(kept.literals.clone()),
                // The job still runs, since other blocks may need no more of it than its literals.
                _ => job.sources = Err(block.blame(MISSING)),
            }
        }
        Ok((job, fetching))
    }

    /// Notes that the literals of `block` are on their way. Gives its job, and where the blocks that it names start.
    fn register(&mut self, block: BlockInfo, frame: &[u8]) -> (Job, Vec<u64>) {
        let len = block.len as usize;
        let mut job = Job { block, equivalent_len: len, keep: None, sources: Ok(Vec::new()) };
        let read = block.links(frame, Header::MAX_LEN).and_then(|links| {
            let parse = || Header::parse(&mut Cursor(&links.payload_start), len);
            Ok((links.position, links.reach, block.is_composite().then(parse).transpose()?))
        });
        let (position, reach, header) = match read {
            Ok(read) => read,
            Err(fault) => return (Job { sources: Err(block.blame(fault)), ..job }, Vec::new()),
        };
        if reach > 0 || !block.is_independent() {
            let literals = Promise::new();
            if reach > 0 {
                let expiry = (block.offset + block.len).saturating_add(reach);
                self.kept.insert(block.offset, Kept { expiry, literals: literals.later() });
            }
            job.equivalent_len = composite::equivalent_len(len, false);
            job.sources = Ok(vec![literals.later()]);
            job.keep = Some((self.store.clone(), literals));
        }
        let Some(Header { kind: Prefilters { is_inflated, .. }, content_len, distances }) = header else {
            return (job, Vec::new());
        };
        job.equivalent_len = composite::equivalent_len(content_len.max(len), is_inflated);
        let start = |&distance| block.offset.checked_sub(distance).filter(|_| (1..=position).contains(&distance));
        match distances.iter().map(start).collect() {
            Some(starts) => (job, starts),
            None => (Job { sources: Err(block.blame(NOT_BEFORE)), ..job }, Vec::new()),
        }
    }

    /// Starts on the literals of the block at `start`, if there is one.
    fn fetch(
        &mut self,
        start: u64,
        archive: Archive,
        submit: Submit,
        fetching: &mut VecDeque<Pending<()>>,
    ) -> Result<(), Error> {
        let blocks = &archive.blocks[archive.blocks.partition_point(|block| block.offset < start)..];
        let mut frame = Vec::new();
        // What is left of a damaged archive may have a block twice.
        for block in blocks.iter().take_while(|block| block.offset == start) {
            read_frame(archive.source, block, &mut frame)?;
            if let Err(damage) = block.check_frame(&frame[..block.compressed_len as usize]) {
                let literals = Promise::new();
                literals.settle(Err(damage));
                self.kept.insert(start, Kept { expiry: u64::MAX, literals: literals.later() });
                continue;
            }
            self.kept.remove(&start);
            let (pending, most) = submit(self.register(*block, &frame).0, frame)?;
            fetching.push_back(pending);
            fetching.drain(..(fetching.len() + 1).saturating_sub(most)).for_each(|pending| drop(pending.wait()));
            break;
        }
        Ok(())
    }

    /// Keeps no more than the reach on either side of `offset`.
    fn forget_out_of_reach(&mut self, offset: u64) {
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

impl Job {
    /// Whether other jobs may come to wait for this one.
    pub(crate) fn is_awaited(&self) -> bool {
        self.keep.is_some()
    }

    /// Turns the frame in `buffer` into the checked bytes of the block.
    pub(crate) fn run(self, coder: &mut Coder, buffer: &mut Vec<u8>) -> Result<(), Error> {
        let block = &self.block;
        let outcome = match block.is_composite() {
            false => coder.unpack(block, buffer).map(|()| self.keep(buffer)),
            true => coder.unpack_by(block, buffer, |payload, workspace, buffer| {
                let assembly = decode_literals(payload, block.len as usize, workspace, buffer);
                let assembly = assembly.map_err(|fault| block.blame(fault))?;
                self.keep(buffer);
                assembly.finish(buffer, self.sources.as_ref().map_err(Error::duplicate)?, |fault| block.blame(fault))
            }),
        };
        outcome.inspect_err(|error| self.fail(error))
    }

    /// Does only what other blocks need of this one.
    pub(crate) fn supply(self, coder: &mut Coder, mut buffer: Vec<u8>) {
        let block = &self.block;
        let outcome = match block.is_composite() {
            false => coder.unpack(block, &mut buffer),
            true => coder.open(block, &mut buffer).and_then(|(payload, workspace)| {
                let assembly = decode_literals(payload, block.len as usize, workspace, &mut buffer);
                assembly.map(drop).map_err(|fault| block.blame(fault))
            }),
        };
        outcome.map_or_else(|error| self.fail(&error), |()| self.keep(&buffer));
    }

    /// If they can't be kept, only the blocks that copy from them fail.
    fn keep(&self, literals: &[u8]) {
        self.keep.iter().for_each(|(store, promise)| promise.settle(store.keep(literals).map_err(Error::from)));
    }

    fn fail(&self, error: &Error) {
        self.keep.iter().for_each(|(_, promise)| promise.settle(Err(error.duplicate())));
    }
}
