//! What a worker does to decode one block, and the fetching of any blocks that it copies from.

use std::collections::VecDeque;
use std::sync::{Mutex, MutexGuard};

use super::frames::FrameDecoder;
use crate::base::{BaseName, Bases, Check, Resolved};
use crate::codec::{self, Context};
use crate::container::{BlockInfo, read_frame};
use crate::memory::{Arena, Ledger};
use crate::os::sync::lock;
use crate::pipeline::pool::Pending;
use crate::pipeline::window::Intake;
use crate::prefilter::composite::{Sources, decode_literals};
use crate::prefilter::history::{Dependencies, History};
use crate::source::ReadAt;
use crate::{Error, Options};

/// Where blocks that have not gone by can be fetched from.
#[derive(Clone, Copy)]
pub(crate) struct Archive<'a> {
    pub source: &'a dyn ReadAt,
    /// In the order of the original.
    pub blocks: &'a [BlockInfo],
}

/// Makes the jobs for the blocks of one archive.
pub(crate) struct BlockDecoder {
    /// No worker takes this lock.
    history: Mutex<History>,
    bases: Bases,
    /// The last name that was met, in its longest form.
    full_name: Mutex<Option<BaseName>>,
}

/// A job that is yet to be queued. Until then no other can be made, since a job may wait only for those queued before it.
pub(in crate::pipeline) struct PreparedJob<'a> {
    job: DecodeJob,
    fetches: VecDeque<Pending<()>>,
    _history: MutexGuard<'a, History>,
}

pub(in crate::pipeline) struct DecodeJob {
    block: BlockInfo,
    dependencies: Dependencies,
    /// Its failure is reported in the block's turn, after the blocks before it.
    base: Result<Option<(BaseName, Resolved)>, Error>,
}

impl BlockDecoder {
    pub(crate) fn new(options: &Options, ledger: &Ledger) -> Self {
        Self::with_bases(options.job_bases(), ledger)
    }

    pub(in crate::pipeline) fn with_bases(bases: Bases, ledger: &Ledger) -> Self {
        Self { history: Mutex::new(History::new(ledger)), bases, full_name: Mutex::default() }
    }

    /// Starts to turn `frame` into the checked bytes of `block`, for a caller that keeps its own order and buffers.
    pub(crate) fn start(
        &self,
        block: BlockInfo,
        mut frame: Vec<u8>,
        archive: Archive,
        intake: &Intake<()>,
    ) -> Result<Pending<Vec<u8>>, Error> {
        let job = self.job(block, &frame, Some(archive), intake)?;
        job.start(intake, move |job, arena| job.run(arena, &mut frame, None).map(|_| frame))
    }

    /// The job for `block`. A pass from the start has all that the block copies from. After a seek, the blocks that are
    /// missing are first fetched from `archive`, and decoded as far as their literals.
    pub(in crate::pipeline) fn job<T: Send + 'static>(
        &self,
        block: BlockInfo,
        frame: &[u8],
        archive: Option<Archive>,
        intake: &Intake<T>,
    ) -> Result<PreparedJob<'_>, Error> {
        let base = self.find_base(&block, frame, archive);
        let (mut history, mut fetches) = (lock(&self.history), VecDeque::new());
        history.forget_out_of_reach(block.offset);
        let (mut dependencies, starts) = history.register(&block, frame);
        for start in starts {
            if let Some(archive) = archive.filter(|_| history.lacks(start)) {
                fetches.extend(fetch(start, archive, &mut history, intake)?);
                // Each fetch holds a frame, and the budget has room for one for each coder.
                let excess = (fetches.len() + 1).saturating_sub(intake.coders());
                fetches.drain(..excess).for_each(|fetch: Pending<()>| drop(fetch.wait()));
            }
            history.link(&mut dependencies, &block, start);
        }
        Ok(PreparedJob { job: DecodeJob { block, dependencies, base }, fetches, _history: history })
    }

    /// The base that `block` needs, if any. A pass through a whole archive checks its digest first. A seek takes it on trust,
    /// and leaves the check to the block.
    fn find_base(
        &self,
        block: &BlockInfo,
        frame: &[u8],
        archive: Option<Archive>,
    ) -> Result<Option<(BaseName, Resolved)>, Error> {
        let is_checked_early = archive.is_none() && !self.bases.given.is_empty();
        let Some(name) = block.base_name(frame)?.filter(|name| name.is_needed || is_checked_early) else {
            return Ok(None);
        };
        let name = self.in_full(name, block, frame, archive);
        let check = if archive.is_some() { Check::Deferred } else { Check::Digest };
        Resolved::for_decoding(&self.bases, &name, check).map(|base| Some((name, base)))
    }

    /// The base that a live block's first frame names, if the block needs it.
    pub(super) fn find_named(&self, name: Option<BaseName>, check: Check) -> Result<Option<Resolved>, Error> {
        let name = name.filter(|name| name.is_needed);
        name.map(|name| Resolved::for_decoding(&self.bases, &name, check)).transpose()
    }

    /// `name` as the first block of the stream has it, with the whole digest and the hint.
    fn in_full(&self, name: BaseName, block: &BlockInfo, frame: &[u8], archive: Option<Archive>) -> BaseName {
        let mut full = lock(&self.full_name);
        if !full.as_ref().is_some_and(|full| full.covers(&name)) {
            let first = archive.and_then(|archive| block.stream_base_name(frame, archive.source, archive.blocks));
            *full = Some(first.filter(|first| first.covers(&name)).unwrap_or(name));
        }
        full.clone().expect("it has just been set")
    }
}

/// Starts on the literals of the block that begins at `start` in the original, if there is one.
fn fetch<T: Send + 'static>(
    start: u64,
    archive: Archive,
    history: &mut History,
    intake: &Intake<T>,
) -> Result<Option<Pending<()>>, Error> {
    let blocks = &archive.blocks[archive.blocks.partition_point(|block| block.offset < start)..];
    let mut frame = Vec::new();
    // What is left of a damaged archive may have a block twice.
    for &block in blocks.iter().take_while(|block| block.offset == start) {
        read_frame(archive.source, &block, &mut frame)?;
        let checked = block.check_frame(&frame[..block.compressed_len as usize]);
        if history.replace(start, checked) {
            let job = DecodeJob { block, dependencies: history.register(&block, &frame).0, base: Ok(None) };
            let len = job.dependencies.equivalent_len;
            return intake.start(len, true, move |arena| job.supply_literals(arena, frame)).map(Some);
        }
    }
    Ok(None)
}

impl PreparedJob<'_> {
    /// Queues `work`, which runs the job.
    pub(in crate::pipeline) fn start<T: Send + 'static, U: Send + 'static>(
        self,
        intake: &Intake<T>,
        work: impl FnOnce(DecodeJob, &mut Arena) -> Result<U, Error> + Send + 'static,
    ) -> Result<Pending<U>, Error> {
        let Self { job, fetches, _history } = self;
        let (len, is_awaited) = (job.dependencies.equivalent_len, job.dependencies.is_awaited());
        let pending = intake.start(len, is_awaited, move |arena| work(job, arena));
        // The budget has room for the fetched frames only if no others are read meanwhile.
        fetches.into_iter().for_each(|fetch| drop(fetch.wait()));
        pending
    }
}

impl DecodeJob {
    /// Turns the frame in `buffer` into the checked bytes of the block. Gives false instead if the kind's probe shows that
    /// the block contains none of `required_literals`.
    pub(in crate::pipeline) fn run(
        self,
        arena: &mut Arena,
        buffer: &mut Vec<u8>,
        required_literals: Option<&[Vec<u8>]>,
    ) -> Result<bool, Error> {
        // A line that spans blocks, or a block that copies from this one, needs its bytes whatever they contain.
        let stands_alone = self.block.starts_line && self.block.ends_with_newline && !self.dependencies.is_awaited();
        let outcome = self.decode(arena, buffer, required_literals.filter(|_| stands_alone), true);
        outcome.map_err(|error| self.blame_base(error)).inspect_err(|error| self.dependencies.fail(error))
    }

    /// A block fails with a wrong base as it does with damage, so the base is examined before the archive is blamed.
    fn blame_base(&self, error: Error) -> Error {
        let Ok(Some((name, base))) = &self.base else { return error };
        match base.base.check_unchanged().and_then(|()| base.name()) {
            Ok(found) if found.covers(name) => error,
            Ok(_) => name.error(BaseName::DIFFERENT),
            Err(cause) => cause,
        }
    }

    /// Does only what other blocks need of this one.
    fn supply_literals(self, arena: &mut Arena, mut frame: Vec<u8>) -> Result<(), Error> {
        self.decode(arena, &mut frame, None, false).map(drop).inspect_err(|error| self.dependencies.fail(error))
    }

    fn decode(
        &self,
        arena: &mut Arena,
        buffer: &mut Vec<u8>,
        required_literals: Option<&[Vec<u8>]>,
        is_assembled: bool,
    ) -> Result<bool, Error> {
        let Self { block, dependencies, base } = self;
        let (name, base) = base.as_ref().map_err(Error::duplicate)?.as_ref().map(|(name, base)| (name, base)).unzip();
        let context = base.map_or_else(Context::default, Resolved::context);
        let (len, blame) = (block.len as usize, |fault| block.blame(fault));
        let record = block.open(buffer, &mut arena.payload)?;
        if block.is_framed() {
            return FrameDecoder::new(base).decode_all(record.payload, buffer).map(|()| true).map_err(blame);
        }
        if block.is_composite() {
            let assembly = decode_literals(record.payload, len, &mut arena.workspace, buffer).map_err(blame)?;
            dependencies.keep(buffer);
            if is_assembled {
                let is_unchanged = base.is_some_and(|base| !base.base.has_changed());
                let base = base.and_then(Resolved::bytes).map(|view| &**view);
                let is_base_checked = is_unchanged && base.zip(name).is_some_and(|(base, name)| base.is_known_as(name));
                assembly.finish(buffer, Sources { blocks: dependencies.sources()?, base, is_base_checked }, blame)?;
                record.check_original(buffer)?;
            }
            return Ok(is_assembled);
        }
        let is_decoded = codec::decode_unless_ruled_out(
            record.payload,
            len,
            required_literals,
            context,
            &mut arena.workspace,
            buffer,
        )
        .map_err(blame)?;
        if is_decoded {
            record.check_original(buffer)?;
            dependencies.keep(buffer);
        }
        Ok(is_decoded)
    }
}
