//! Many inputs of one block each, coded side by side.
//!
//! One such input leaves a stream nothing to overlap, so here the inputs themselves are the jobs. The caller's thread
//! reads each and writes its result. An input that is longer, or at fault in any way, is left to the stream functions.

use std::io::{self, Read, Write};

use super::budget::Budget;
use super::compress::EncodeJob;
use super::decompress::{BlockDecoder, DecodeJob};
use super::window::Window;
use crate::container::{Packed, Scanner, Step, Totals, Writer};
use crate::memory::Ledger;
use crate::{Error, Options};

/// A longer block has enough parts to keep several threads busy by itself.
const MAX_LEN: usize = 4 << 20;

pub(crate) struct Batch {
    pub window: Window<Coded>,
    /// Set if the inputs are archives.
    decoder: Option<BlockDecoder>,
    options: Options,
}

/// The result for one input, still to be written.
pub(crate) enum Coded {
    Compressed { packed: Option<Packed>, parity: u8 },
    Decompressed(Vec<u8>, Totals),
}

impl Batch {
    pub(crate) fn compressing(options: Options) -> Self {
        Self::new(Budget::compressing, false, options)
    }

    pub(crate) fn decompressing(options: Options) -> Self {
        Self::new(Budget::decompressing, true, options)
    }

    fn new(budget: fn(&Options, &Ledger) -> Budget, decodes: bool, options: Options) -> Self {
        let ledger = options.ledger();
        // Threads start with the first input, and their stacks must leave room for the longest.
        let threads = budget(&options, &ledger).plan_for(MAX_LEN).threads;
        let window = Window::new(budget(&options.clone().threads(threads), &ledger));
        Self { window, decoder: decodes.then(|| BlockDecoder::new(&options, &ledger)), options }
    }

    /// Reads `input`, which should have `len` bytes, and submits it. Gives nothing if it does not suit a batch.
    pub(crate) fn submit(&self, input: impl Read, len: u64) -> Option<()> {
        let len = usize::try_from(len).ok().filter(|&len| len <= MAX_LEN)?;
        match &self.decoder {
            Some(decoder) => self.decompress(input, decoder),
            None => self.compress(input, len),
        }
    }

    fn compress(&self, input: impl Read, len: usize) -> Option<()> {
        let Self { window, options, .. } = self;
        if len > options.block_len() || options.composes() || !options.transcode.is_empty() || options.check().is_err()
        {
            return None;
        }
        window.admit(len.max(1)).ok()?;
        let mut data = Vec::with_capacity(len + 1);
        input.take(len as u64 + 1).read_to_end(&mut data).ok().filter(|&read| read == len)?;
        let job = EncodeJob { number: 0, len, options: options.clone(), bases: options.job_bases(), prefilters: None };
        let parity = options.parity;
        let submitted = window.submit(len, move |arena| {
            (len > 0).then(|| job.run(arena, data)).transpose().map(|packed| Coded::Compressed { packed, parity })
        });
        submitted.ok()
    }

    fn decompress(&self, input: impl Read, decoder: &BlockDecoder) -> Option<()> {
        let (mut scanner, mut only, mut bytes) = (Scanner::new(input), None, Vec::new());
        loop {
            match scanner.step().ok()? {
                Step::Block(block) if only.is_none() && !block.is_composite() && block.len <= MAX_LEN as u64 => {
                    self.window.admit(block.len as usize).and_then(|()| scanner.read_frame(&block, &mut bytes)).ok()?;
                    only = Some(block);
                }
                Step::Block(_) | Step::Frames(_) => return None,
                Step::Section(_) | Step::Framing => {}
                Step::End => break,
            }
        }
        let original = only.map_or(0, |block| block.len);
        let totals = Totals { original, compressed: scanner.position(), blocks: only.is_some().into() };
        let Some(block) = only else {
            return self.window.submit(1, move |_| Ok(Coded::Decompressed(bytes, totals))).ok();
        };
        let job = decoder.job(block, &bytes, None, &self.window).ok()?;
        let decode = move |job: DecodeJob, arena: &mut _| {
            job.run(arena, &mut bytes, None).map(|_| Coded::Decompressed(bytes, totals))
        };
        job.start(&self.window, decode).ok().map(|pending| self.window.enqueue(pending))
    }
}

impl Coded {
    /// Writes the same bytes as the stream functions would have, and flushes them.
    pub(crate) fn write_to(self, mut output: impl Write) -> Result<Totals, Error> {
        match self {
            Self::Compressed { packed, parity } => {
                let mut writer = Writer::new(io::BufWriter::new(output)).with_parity(parity, Default::default());
                packed.map_or(Ok(()), |packed| writer.block(&packed.alone(true)))?;
                writer.finish()?;
                Ok(writer.totals)
            }
            Self::Decompressed(bytes, totals) => {
                output.write_all(&bytes)?;
                output.flush()?;
                Ok(totals)
            }
        }
    }
}
