//! A block to its composite payload.

use std::ops::Range;
use std::sync::{Arc, Mutex};

use super::decode::decode_literals;
use super::format::{Header, STREAM_BLOCKS, put_part};
use crate::codec::{self, Prefilters, Settings};
use crate::memory::{Arena, Ledger, Workspace};
use crate::os::memory::reserve_huge;
use crate::os::sync::{Helpers, lock, serially};
use crate::prefilter::deflate::{self, Finder, Inflated, Piece};
use crate::prefilter::far::{Literals, Matched, Matcher, Source, Store, Tuning};
use crate::prefilter::promise::{Later, Promise};
use crate::{Error, Options};

/// Ends each block, makes its job, and links that to the job before.
pub(crate) struct Composer {
    finder: Option<Finder>,
    tuning: Option<Tuning>,
    store: Store,
    /// Made by the first job of each stream.
    matcher: Arc<Mutex<Option<Matcher>>>,
    /// Settled when the last block so far is done with the matcher.
    turn: Option<Later<()>>,
    blocks: usize,
    position: u64,
}

/// The prefilters' part of compressing one block.
pub(crate) struct ComposeJob {
    /// Whether a block of this archive may have to be written as an ordinary one after it was matched.
    may_withdraw: bool,
    place: Range<u64>,
    pieces: Vec<Piece>,
    link: Option<Link>,
}

/// What it takes to verify a composite payload: the literals of its own block, and of those that it copies from.
pub(crate) struct Composed(Vec<Later<Literals>>);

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
    pub(crate) fn new(options: &Options, ledger: &Ledger, helpers: Helpers) -> Option<Self> {
        options.composes().then(|| Self {
            finder: options.recompress.then(|| Finder::new(options.block_len(), helpers)).flatten(),
            tuning: options.long.map(Tuning::new),
            store: Store::new(ledger),
            matcher: Arc::default(),
            turn: None,
            blocks: 0,
            position: 0,
        })
    }

    /// The job for the block that starts `input`, which is a full block's worth unless it `is_all` that there is.
    pub(crate) fn cut(&mut self, input: &[u8], is_all: bool) -> ComposeJob {
        let (len, pieces) = match &mut self.finder {
            Some(finder) => finder.cut(input, is_all),
            None => (if is_all { input.len() } else { codec::cut_point(input) }, Vec::new()),
        };
        if self.blocks.is_multiple_of(STREAM_BLOCKS) {
            self.matcher = Arc::default();
        }
        let link = self.tuning.map(|tuning| {
            let (store, matcher, next_turn) = (self.store.clone(), Arc::clone(&self.matcher), Promise::new());
            let turn = self.turn.replace(next_turn.later());
            Link { tuning, store, matcher, turn, next_turn, literals: Promise::new(), stands: Promise::new() }
        });
        let place = self.position..self.position + len as u64;
        (self.blocks, self.position) = (self.blocks + 1, place.end);
        ComposeJob { may_withdraw: self.finder.is_some(), place, pieces, link }
    }
}

impl ComposeJob {
    /// The length of the block.
    pub(crate) fn len(&self) -> usize {
        (self.place.end - self.place.start) as usize
    }

    pub(crate) fn inflates(&self) -> bool {
        !self.pieces.is_empty()
    }

    /// Leaves a composite payload in the arena, unless the block that starts `buffer` is better as an ordinary one.
    pub(crate) fn run(self, buffer: &[u8], settings: Settings, arena: &mut Arena) -> Result<Option<Composed>, Error> {
        let (matched, is_composite) = self.compose(buffer, settings, arena)?;
        // Inflated contents can turn out not to pay. Then their literals are in no block, and nor are copies of them.
        let mut stands = is_composite != Some(false);
        for source in matched.sources.iter().filter(|_| self.may_withdraw) {
            stands &= *source.stands.help_and_wait()?;
        }
        self.link.iter().for_each(|link| link.stands.settle(Ok(stands)));
        let own = self.link.iter().map(|link| link.literals.later());
        let sources = own.chain(matched.sources.into_iter().map(|source| source.literals));
        Ok((stands && is_composite.is_some()).then(|| Composed(sources.collect())))
    }

    /// Makes a composite payload unless the block needs none, and says whether that is fit to be written.
    fn compose(&self, buffer: &[u8], settings: Settings, arena: &mut Arena) -> Result<(Matched, Option<bool>), Error> {
        let (len, Arena { workspace, payload, spare }) = (self.len(), arena);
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
            put_part(&matched.copies.to_table(), settings, workspace, payload);
        }
        // What the block would take with its deflate streams kept as they are.
        let mut most = inflated.as_ref().map_or(0, |inflated| inflated.deflated_len);
        let mut start = 0;
        for (number, end) in inflated.as_ref().map_or(&[len][..], |inflated| &inflated.part_ends).iter().enumerate() {
            let (end, coded_start) = (matched.copies.literals_before(*end), payload.len());
            if start < end {
                put_part(&literals[start..end], settings, workspace, payload);
            }
            most += if number == Inflated::GAPS { payload.len() - coded_start } else { 0 };
            start = end;
        }
        // A small loss is better than what later blocks would lose with these literals.
        let most = if self.link.is_some() { codec::max_payload(len) } else { most.min(len) };
        Ok((matched, Some(payload.len() <= most)))
    }
}

impl Composed {
    /// Decodes the payload of a block of `len` bytes into `block`, and says whether it could.
    pub(crate) fn decode(
        self,
        payload: &[u8],
        len: usize,
        workspace: &mut Workspace,
        block: &mut Vec<u8>,
    ) -> Result<bool, Error> {
        let Ok(assembly) = decode_literals(payload, len, workspace, block) else { return Ok(false) };
        match assembly.finish(block, &self.0, |_| Error::Verify { block: 0 }) {
            Err(Error::Verify { .. }) => Ok(false),
            outcome => outcome.map(|()| true),
        }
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
        let matched = serially(|| {
            matcher.get_or_insert_with(|| Matcher::new(self.tuning)).split(block, content, &anchors, literals)
        })?;
        drop(matcher);
        self.next_turn.settle(Ok(()));

        self.literals.settle(Ok(self.store.keep(literals)?));
        Ok(matched)
    }
}
