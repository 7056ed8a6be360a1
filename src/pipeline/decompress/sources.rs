//! The two ways to find the blocks to decode: by scanning a stream, and from a list.

use std::io::Read;
use std::ops::ControlFlow;

use super::frames::FrameDecoder;
use super::job::{Archive, BlockDecoder};
use crate::Error;
use crate::base::Check;
use crate::container::{BlockInfo, FrameRun, Scanner, Step, read_frame};
use crate::pipeline::window::{BlockSource, Intake};
use crate::source::ReadAt;

/// What a worker does with each block that it has decoded, while the block is still in its cache.
pub(crate) trait Inspector: Clone + Send + 'static {
    type Findings: Send + 'static;

    fn inspect(&self, block: &BlockInfo, bytes: &[u8]) -> Self::Findings;

    /// If a block of whole lines is shown to contain none of these strings, it is neither decoded nor inspected.
    fn required_literals(&self) -> Option<&[Vec<u8>]> {
        None
    }
}

/// For a caller that wants only the bytes.
impl Inspector for () {
    type Findings = ();

    fn inspect(&self, _: &BlockInfo, _: &[u8]) {}
}

/// The result of a block's job.
pub(crate) struct Decoded<T> {
    pub block: BlockInfo,
    /// The window's buffer. It holds the checked original if there are findings.
    pub bytes: Vec<u8>,
    /// `None` if the block was ruled out.
    pub findings: Result<Option<T>, Error>,
}

/// Makes room in the window for a block that is about to be read.
fn expect<T: Send + 'static>(block: &BlockInfo, intake: &Intake<T>) -> Result<(), Error> {
    intake.admit(block.len as usize).map(|()| intake.note_payload(block.compressed_len))
}

fn submit<I: Inspector>(
    block: BlockInfo,
    mut bytes: Vec<u8>,
    archive: Option<Archive>,
    (decoder, inspector): &(BlockDecoder, I),
    intake: &Intake<Decoded<I::Findings>>,
) -> Result<(), Error> {
    let (job, inspector) = (decoder.job(block, &bytes, archive, intake)?, inspector.clone());
    let pending = job.start(intake, move |job, arena| {
        let outcome = job.run(arena, &mut bytes, inspector.required_literals());
        let findings = outcome.map(|is_decoded| is_decoded.then(|| inspector.inspect(&block, &bytes)));
        Ok(Decoded { block, bytes, findings })
    });
    pending.map(|pending| intake.enqueue(pending))
}

/// Every block of a stream, in one pass.
pub(super) struct ScannedBlocks<R, I> {
    scanner: Scanner<R>,
    /// What the last step came to. Its length may leave the window no free buffer, so it waits for the next step.
    found: Option<Found>,
    /// The state after the frames so far, while a framed block is open.
    frames: Option<FrameDecoder>,
    work: (BlockDecoder, I),
    pub(super) reads_ahead: bool,
}

enum Found {
    Block(BlockInfo),
    Frames(FrameRun),
}

/// The decoder of frames takes no more memory than that of an ordinary block of this length.
const FRAMES_EQUIVALENT_LEN: u64 = 4 << 20;

impl<R: Read, I> ScannedBlocks<R, I> {
    pub(super) fn new(input: R, decoder: BlockDecoder, inspector: I) -> Self {
        Self { scanner: Scanner::new(input), found: None, frames: None, work: (decoder, inspector), reads_ahead: true }
    }
}

impl<R, I: Inspector> ScannedBlocks<R, I> {
    /// Decodes `run` on this thread, since each frame has to wait for the one before. A worker inspects the result.
    fn submit_frames(&mut self, run: FrameRun, intake: &Intake<Decoded<I::Findings>>) -> Result<(), Error> {
        let (decoder, inspector) = (&self.work.0, self.work.1.clone());
        let frames = match &mut self.frames {
            Some(frames) if !run.is_first() => frames,
            other => other.insert(FrameDecoder::new(decoder.find_named(run.base_name()?, Check::Digest)?.as_ref())),
        };
        let (block, mut bytes) = (run.part, intake.take_buffer()?);
        frames.decode_all(&run.frames, &mut bytes).map_err(|fault| block.blame(fault))?;
        intake.submit(bytes.len(), move |_| {
            Ok(Decoded { block, findings: Ok(Some(inspector.inspect(&block, &bytes))), bytes })
        })
    }
}

impl<R: Read, I: Inspector> BlockSource<Decoded<I::Findings>> for ScannedBlocks<R, I> {
    fn step(&mut self, intake: &Intake<Decoded<I::Findings>>) -> Result<ControlFlow<u64>, Error> {
        match self.found.take() {
            Some(Found::Block(block)) => {
                let mut frame = intake.take_buffer()?;
                self.scanner.read_frame(&block, &mut frame)?;
                return submit(block, frame, None, &self.work, intake).map(ControlFlow::Continue);
            }
            Some(Found::Frames(run)) => return self.submit_frames(run, intake).map(ControlFlow::Continue),
            None => {}
        }
        match self.scanner.step()? {
            Step::Block(block) => {
                expect(&block, intake)?;
                (self.found, self.frames) = (Some(Found::Block(block)), None);
            }
            Step::Frames(run) => {
                intake.admit(run.block.len.min(FRAMES_EQUIVALENT_LEN) as usize)?;
                self.found = Some(Found::Frames(run));
            }
            Step::Section(_) | Step::Framing => {}
            Step::End => return Ok(ControlFlow::Break(self.scanner.position())),
        }
        Ok(ControlFlow::Continue(()))
    }

    fn may_read_ahead(&self) -> bool {
        // A live stream may send nothing more until the caller has acted on what it did send.
        self.reads_ahead && (self.found.is_some() || !self.scanner.is_dry())
    }
}

/// Some of the blocks of an archive whose places are known.
pub(crate) struct ListedBlocks<S, I> {
    source: S,
    blocks: Vec<BlockInfo>,
    is_wanted: Vec<bool>,
    next: usize,
    /// Whether the window has made room for the next block.
    is_expected: bool,
    bytes_read: u64,
    work: (BlockDecoder, I),
}

impl<S, I> ListedBlocks<S, I> {
    pub(crate) fn new(
        source: S,
        blocks: Vec<BlockInfo>,
        wanted: impl FnMut(&BlockInfo) -> bool,
        decoder: BlockDecoder,
        inspector: I,
    ) -> Self {
        let is_wanted = blocks.iter().map(wanted).collect();
        Self { source, blocks, is_wanted, next: 0, is_expected: false, bytes_read: 0, work: (decoder, inspector) }
    }
}

impl<S: ReadAt, I: Inspector> BlockSource<Decoded<I::Findings>> for ListedBlocks<S, I> {
    fn step(&mut self, intake: &Intake<Decoded<I::Findings>>) -> Result<ControlFlow<u64>, Error> {
        let Self { source, blocks, is_wanted, next, .. } = self;
        *next += is_wanted[*next..].iter().take_while(|&&is_wanted| !is_wanted).count();
        let Some(&block) = blocks.get(*next) else { return Ok(ControlFlow::Break(self.bytes_read)) };
        self.is_expected = !self.is_expected;
        if self.is_expected {
            return expect(&block, intake).map(ControlFlow::Continue);
        }
        // A remote source fetches each run of wanted blocks with one request.
        if *next == 0 || !is_wanted[*next - 1] {
            let last = &blocks[*next + is_wanted[*next..].iter().take_while(|&&is_wanted| is_wanted).count() - 1];
            source.will_read(block.compressed_offset..last.compressed_offset + last.compressed_len);
        }
        let mut frame = intake.take_buffer()?;
        read_frame(source, &block, &mut frame)?;
        submit(block, frame, Some(Archive { source, blocks }), &self.work, intake)?;
        *next += 1;
        self.bytes_read += block.compressed_len;
        Ok(ControlFlow::Continue(()))
    }
}
