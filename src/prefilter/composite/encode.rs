//! A block to its composite payload.

use std::ops::Range;
use std::sync::{Arc, Mutex};

use super::decode::decode_literals;
use super::format::{Header, STREAM_BLOCKS, put_part};
use crate::codec::{self, Prefilters, Settings};
use crate::container::{Coder, Packed, Scratch};
use crate::os::memory::reserve_huge;
use crate::os::sync::lock;
use crate::prefilter::deflate::{self, Inflated, Piece};
use crate::prefilter::far::{Literals, Matched, Matcher, Source, Store, Tuning};
use crate::prefilter::promise::{Later, Promise};
use crate::{Error, Options};

/// Makes the job of each block, and links it to the one before.
pub(crate) struct Composer {
    options: Options,
    store: Store,
    /// Made by the first job of each stream.
    matcher: Arc<Mutex<Option<Matcher>>>,
    /// Settled when the last block so far is done with the matcher.
    turn: Option<Later<()>>,
    position: u64,
}

pub(crate) struct Job {
    number: u64,
    settings: Settings,
    index: bool,
    verify: bool,
    /// Whether a block of this archive may have to be written as an ordinary one after it was matched.
    may_withdraw: bool,
    place: Range<u64>,
    pieces: Vec<Piece>,
    link: Option<Link>,
}

/// What ties a job to the others, when blocks may copy from each other.
struct Link {
    tuning: Tuning,
    store: Store,
    matcher: Arc<Mutex<Option<Matcher>>>,
    turn: Option<Later<()>>,
    next_turn: Promise<()>,
    literals: Promise<Literals>,
    stands: Promise<bool>,
}

impl Composer {
    /// Nothing if `options` ask only for ordinary blocks.
    pub(crate) fn new(options: &Options) -> Option<Self> {
        let (store, matcher) = (Store::new(options), Arc::default());
        options.composes().then(|| Self { options: options.clone(), store, matcher, turn: None, position: 0 })
    }

    /// The job for block `number`, which has `len` bytes and these `pieces` of deflate streams.
    pub(crate) fn job(&mut self, number: u64, len: usize, pieces: Vec<Piece>) -> Job {
        let link = self.options.long.map(|reach| {
            if number.is_multiple_of(STREAM_BLOCKS as u64) {
                self.matcher = Arc::default();
            }
            let next_turn = Promise::new();
            Link {
                tuning: Tuning::new(reach),
                store: self.store.clone(),
                matcher: Arc::clone(&self.matcher),
                turn: self.turn.replace(next_turn.later()),
                next_turn,
                literals: Promise::new(),
                stands: Promise::new(),
            }
        });
        let place = self.position..self.position + len as u64;
        self.position = place.end;
        let Options { index, verify, recompress, .. } = self.options;
        Job { number, settings: self.options.settings(), index, verify, may_withdraw: recompress, place, pieces, link }
    }
}

impl Job {
    /// Codes the block that starts `buffer`.
    pub(crate) fn run(self, coder: &mut Coder, buffer: Vec<u8>) -> Result<Packed, Error> {
        let len = (self.place.end - self.place.start) as usize;
        let (matched, is_composite) = self.compose(&buffer, len, coder.scratch())?;
        // Inflated contents can turn out not to pay. Then their literals are in no block, and nor are copies of them.
        let mut stands = is_composite != Some(false);
        for source in matched.sources.iter().filter(|_| self.may_withdraw) {
            stands &= *source.stands.wait()?;
        }
        self.link.iter().for_each(|link| link.stands.settle(Ok(stands)));
        let packed = if stands && is_composite.is_some() {
            let is_good = !self.verify || self.comes_back(&buffer[..len], &matched, coder.scratch())?;
            is_good.then(|| coder.seal(buffer, len, self.index))
        } else {
            coder.pack(buffer, len, self.settings, self.index, self.verify)
        };
        let mut packed = packed.ok_or(Error::Verify { block: self.number })?;
        packed.reach = self.link.as_ref().map_or(0, |link| link.tuning.reach);
        Ok(packed)
    }

    /// Makes a composite payload unless the block needs none, and says whether that is fit to be written.
    fn compose(&self, buffer: &[u8], len: usize, scratch: Scratch) -> Result<(Matched, Option<bool>), Error> {
        let Scratch { workspace, payload, spare } = scratch;
        let inflated = deflate::inflate(buffer, len, &self.pieces);
        let content = inflated.as_ref().map_or(&buffer[..len], |inflated| &inflated.content);
        let (matched, literals) = match &self.link {
            Some(link) => (link.split(self.place.clone(), content, spare)?, &spare[..]),
            None => (Matched::default(), content),
        };
        let kind = Prefilters { has_copies: !matched.copies.is_empty(), is_inflated: inflated.is_some() };
        if !kind.has_copies && !kind.is_inflated {
            return Ok((matched, None));
        }
        let distances = matched.sources.iter().map(|source| self.place.start - source.place.start).collect();
        payload.clear();
        Header { kind, content_len: content.len(), distances }.put(payload);
        if kind.has_copies {
            put_part(&matched.copies.to_table(), self.settings, workspace, payload);
        }
        // What the block would take with its deflate streams kept as they are.
        let mut most = inflated.as_ref().map_or(0, |inflated| inflated.deflated_len);
        let mut start = 0;
        for (number, end) in inflated.as_ref().map_or(&[len][..], |inflated| &inflated.part_ends).iter().enumerate() {
            let (end, coded_start) = (matched.copies.literals_before(*end), payload.len());
            if start < end {
                put_part(&literals[start..end], self.settings, workspace, payload);
            }
            most += if number == Inflated::GAPS { payload.len() - coded_start } else { 0 };
            start = end;
        }
        // A small loss is better than what later blocks would lose with these literals.
        let most = if self.link.is_some() { codec::max_payload(len) } else { most.min(len) };
        Ok((matched, Some(payload.len() <= most)))
    }

    fn comes_back(&self, original: &[u8], matched: &Matched, scratch: Scratch) -> Result<bool, Error> {
        let Ok(assembly) = decode_literals(scratch.payload, original.len(), scratch.workspace, scratch.spare) else {
            return Ok(false);
        };
        let own = self.link.iter().map(|link| link.literals.later());
        let sources: Vec<_> = own.chain(matched.sources.iter().map(|source| source.literals.clone())).collect();
        assembly.finish(scratch.spare, &sources, |_| Error::Verify { block: self.number })?;
        Ok(scratch.spare == original)
    }
}

impl Link {
    /// Only the middle step waits for the block before.
    fn split(&self, place: Range<u64>, content: &[u8], literals: &mut Vec<u8>) -> Result<Matched, Error> {
        let anchors = self.tuning.anchors(content);
        reserve_huge(literals, content.len());

        self.turn.as_ref().map(Later::wait).transpose()?;
        let block = Source { place, literals: self.literals.later(), stands: self.stands.later() };
        let mut matcher = lock(&self.matcher);
        let matched =
            matcher.get_or_insert_with(|| Matcher::new(self.tuning)).split(block, content, &anchors, literals)?;
        drop(matcher);
        self.next_turn.settle(Ok(()));

        self.literals.settle(Ok(self.store.keep(literals)?));
        Ok(matched)
    }
}
