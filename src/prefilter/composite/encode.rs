//! A block to its composite payload.

use std::ops::Range;
use std::sync::{Arc, Mutex};

use super::decode::{Sources, decode_literals};
use super::format::{BaseUse, Header, MAX_PART_FRAMING, MAX_PARTS, STREAM_BLOCKS, digest, put_part};
use crate::base::bytes::BytesView;
use crate::codec::{self, Prefilters, Settings};
use crate::memory::{Arena, Ledger, Workspace};
use crate::os::sync::{Helpers, lock, serially};
use crate::prefilter::approximate::{self, ApproximateCopy, FIRST_LISTED};
use crate::prefilter::base_copies::{BaseCopier, BaseCopies};
use crate::prefilter::deflate::{self, Finder, Inflated, Piece};
use crate::prefilter::far::{Literals, Matcher, Source, Store, Tuning};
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
    place: Range<u64>,
    pieces: Vec<Piece>,
    link: Option<Link>,
}

/// What a composite payload depends on.
pub(crate) struct Composed {
    /// Those of its own block, and then of the blocks that it copies from.
    literals: Vec<Later<Literals>>,
    pub uses_base: bool,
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
    pub(crate) fn new(options: &Options, ledger: &Ledger, helpers: Helpers) -> Option<Self> {
        (options.composes() || !options.bases.is_empty()).then(|| Self {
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
        ComposeJob { place, pieces, link }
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

    /// The job for a block that has a base, and nothing to do with other blocks.
    pub(crate) fn alone(len: usize) -> Self {
        Self { place: 0..len as u64, pieces: Vec::new(), link: None }
    }

    /// Leaves a composite payload in the arena, unless the block that starts `buffer` is better as an ordinary one.
    pub(crate) fn run(
        mut self,
        buffer: &[u8],
        base: Option<&BaseCopier>,
        settings: Settings,
        arena: &mut Arena,
    ) -> Result<Option<Composed>, Error> {
        let (original, Arena { workspace, payload, spare }) = (&buffer[..self.len()], arena);
        if let Some(base) = base.filter(|_| self.inflates()) {
            base.drop_known_pieces(original, self.place.start, &mut self.pieces)?;
        }
        let inflated = deflate::inflate(buffer, original.len(), &self.pieces);
        let content = inflated.as_ref().map_or(original, |inflated| &inflated.content);
        let found = base.map(|base| base.find(content, self.place.start, settings, workspace)).transpose()?;
        let BaseCopies { mut copies, streams } = found.unwrap_or_default();
        let base_use = BaseUse { digest: (!copies.is_empty()).then(|| digest(content)), streams };
        let blocks = match &self.link {
            Some(link) => link.add_copies(self.place.clone(), content, &mut copies, settings, spare)?,
            None => Vec::new(),
        };
        let kind = Prefilters {
            has_copies: !blocks.is_empty(),
            is_inflated: inflated.is_some(),
            has_script: !copies.is_empty(),
        };
        if kind == Prefilters::NONE {
            self.settle(true);
            return Ok(None);
        }

        let own = self.link.iter().map(|link| link.literals.later());
        let composed = Composed {
            literals: own.chain(blocks.iter().map(|block| block.literals.clone())).collect(),
            uses_base: base_use.digest.is_some(),
        };
        let distances = blocks.iter().map(|block| self.place.start - block.place.start).collect();
        payload.clear();
        Header { kind, content_len: content.len(), distances }.put(payload);
        if kind.has_script {
            let sources =
                Sources { blocks: &composed.literals, base: base.map(BaseCopier::view), is_base_checked: true };
            base_use.put(payload);
            approximate::encode(&copies, content, &sources.open(&base_use)?, workspace, payload)?;
        }
        let literals = match self.link {
            Some(_) => spare,
            None if kind.has_script => approximate::gather_literals(content, &copies, spare),
            None => content,
        };

        // A block that is withdrawn has its literals in no payload, so the blocks that copy them are withdrawn too.
        for block in &blocks {
            if !*block.stands.help_and_wait()? {
                self.settle(false);
                return Ok(None);
            }
        }
        // Later blocks wait for the verdict, and as a rule it is known before the slow part.
        if payload.len() + MAX_PARTS * MAX_PART_FRAMING + literals.len() <= original.len() {
            self.settle(true);
        }
        // What the block would take with its deflate streams kept as they are.
        let mut most = inflated.as_ref().map_or(0, |inflated| inflated.deflated_len);
        let (whole, mut start) = ([original.len()], 0);
        for (number, &end) in inflated.as_ref().map_or(&whole[..], |inflated| &inflated.part_ends).iter().enumerate() {
            let (end, coded_start) = (approximate::literals_before(&copies, end), payload.len());
            if start < end {
                put_part(&literals[start..end], settings, workspace, payload);
            }
            most += if number == Inflated::GAPS { payload.len() - coded_start } else { 0 };
            start = end;
        }
        // Where there are copies, a small loss is better than what would be lost with them.
        let has_more_at_stake = self.link.is_some() || kind.has_script;
        let stands = payload.len()
            <= if has_more_at_stake { codec::max_payload(original.len()) } else { most.min(original.len()) };
        self.settle(stands);
        Ok(stands.then_some(composed))
    }

    /// Tells later blocks whether they may rely on this one's literals.
    fn settle(&self, stands: bool) {
        self.link.iter().for_each(|link| link.stands.settle(Ok(stands)));
    }
}

impl Composed {
    /// Decodes the payload of a block of `len` bytes into `block`, and says whether it could.
    pub(crate) fn decode(
        &self,
        payload: &[u8],
        len: usize,
        base: Option<&BytesView>,
        workspace: &mut Workspace,
        block: &mut Vec<u8>,
    ) -> Result<bool, Error> {
        let Ok(assembly) = decode_literals(payload, len, workspace, block) else { return Ok(false) };
        match assembly.finish(block, Sources { blocks: &self.literals, base, is_base_checked: false }, |_| {
            Error::Verify { block: 0 }
        }) {
            Err(Error::Verify { .. }) => Ok(false),
            outcome => outcome.map(|()| true),
        }
    }
}

impl Link {
    /// Adds copies of the block itself and of earlier ones between the `copies` of the base. Gives those earlier blocks, and
    /// leaves the rest of `content` in `literals`. Only the matching waits for the block before.
    fn add_copies(
        &self,
        place: Range<u64>,
        content: &[u8],
        copies: &mut Vec<ApproximateCopy>,
        settings: Settings,
        literals: &mut Vec<u8>,
    ) -> Result<Vec<Source>, Error> {
        let anchors = self.tuning.anchors(content, settings.level);

        self.turn.as_ref().map(Later::wait).transpose()?;
        let block = Source { place, literals: self.literals.later(), stands: self.stands.later() };
        let mut matcher = lock(&self.matcher);
        let (far, sources) = serially(|| {
            matcher.get_or_insert_with(|| Matcher::new(self.tuning)).find(block, content, &anchors, copies)
        })?;
        drop(matcher);
        self.next_turn.settle(Ok(()));

        // The base's streams are numbered after the blocks.
        copies.iter_mut().filter(|copy| copy.source >= FIRST_LISTED).for_each(|copy| copy.source += sources.len());
        copies.extend(far);
        copies.sort_by_key(|copy| copy.at);
        self.literals.settle(Ok(self.store.keep(approximate::gather_literals(content, copies, literals))?));
        Ok(sources)
    }
}
