//! Finding a block's copies of the base, and deciding whether they pay.

use std::collections::HashMap;
use std::ops::Range;
use std::sync::Arc;

use super::approximate::{
    self, ApproximateCopy, BASE, Corpus, FIRST_LISTED, Match, Pages, Parser, ReadSource, Room, Scoring, Seed, gaps,
    max_copies,
};
use super::deflate::{self, Piece};
use crate::Error;
use crate::base::bytes::{BytesView, Indexed};
use crate::codec::{self, Context, Settings};
use crate::memory::Workspace;

/// After this many bytes without a match, the search passes over one more stride of the index between its tries.
const IDLE_PER_SKIP: usize = 1024;
const MAX_SKIPPED_STRIDES: usize = 32;

/// A match with this many bytes for itself and for each of its edits beats any model. The others are *weak*.
const STRONG_LEN: usize = 2048;
/// So few weak matches and edits are not worth a trial, beside a strong match.
const FEW_WEAK: usize = 32;
/// The trial codes this many stretches of this length.
const STRETCHES: usize = 3;
const STRETCH_LEN: usize = 32 << 10;
/// What the first copy costs: a digest, and the framing of a script and of a part.
const FIRST_COPY_COST: usize = 24;

/// A base that is ready to be copied from.
pub(crate) struct BaseCopier<'a> {
    view: &'a BytesView,
    indexed: Arc<Indexed>,
}

#[derive(Default)]
pub(super) struct BaseCopies {
    pub copies: Vec<ApproximateCopy>,
    /// Where the deflate streams that they use start in the base. These are the sources from [`FIRST_LISTED`] on.
    pub streams: Vec<u64>,
}

impl<'a> BaseCopier<'a> {
    /// If it `inflates`, copies are also found in the texts of the base's deflate streams.
    pub(crate) fn new(view: &'a BytesView, inflates: bool) -> Result<Self, Error> {
        Ok(Self { view, indexed: view.indexed(inflates.then_some(deflate::next_stream))? })
    }

    pub(super) fn view(&self) -> &'a BytesView {
        self.view
    }

    /// Drops the pieces of deflate streams that the base has as they are. A copy costs less than the recipe for one.
    pub(super) fn drop_known_pieces(
        &self,
        original: &[u8],
        position: u64,
        pieces: &mut Vec<Piece>,
    ) -> Result<(), Error> {
        let matches = self.matches(original, position)?;
        pieces.retain(|piece| {
            let Range { start, end } = piece.bytes();
            let later = &matches[matches.partition_point(|found| found.range().end <= start)..];
            let overlap = |found: &Match| found.range().end.min(end) - found.at.max(start);
            let covered: usize = later.iter().take_while(|found| found.at < end).map(overlap).sum();
            covered < (end - start) - (end - start) / 64
        });
        Ok(())
    }

    /// The copies for the `content` of the block at `position` in the original.
    pub(super) fn find(
        &self,
        content: &[u8],
        position: u64,
        settings: Settings,
        workspace: &mut Workspace,
    ) -> Result<BaseCopies, Error> {
        let mut matches = self.matches(content, position)?;
        if !self.weak_matches_pay(content, &matches, settings, workspace)? {
            matches.retain(is_strong);
        }
        if matches.len() > max_copies(content.len()) {
            matches.sort_by_key(|found| (std::cmp::Reverse(found.len), found.at));
            matches.truncate(max_copies(content.len()));
            matches.sort_by_key(|found| found.at);
        }
        let (mut numbers, mut streams) = (HashMap::new(), Vec::new());
        let to_copy = |found: Match| {
            let (addresses, stream) = self.indexed.region(found.address).expect("a match is within a region");
            let list = |start| {
                *numbers.entry(start).or_insert_with(|| {
                    streams.push(start);
                    FIRST_LISTED + streams.len() - 1
                })
            };
            found.to_copy(stream.map_or(BASE, list), addresses.start)
        };
        Ok(BaseCopies { copies: matches.into_iter().map(to_copy).collect(), streams })
    }

    fn matches(&self, content: &[u8], position: u64) -> Result<Vec<Match>, Error> {
        let mut search = Search { base: self, content, pages: Pages::new(content.len()) };
        Parser::new(content, &mut search, Some(Seed { at: 0, address: position })).parse(Some(0..content.len()))
    }

    /// Codes a sample of what the strong matches leave, with the weak ones and without. They gain much on programs, but one
    /// log has many in any other of its kind, and there they cost more than the codec's model of a log.
    fn weak_matches_pay(
        &self,
        content: &[u8],
        matches: &[Match],
        settings: Settings,
        workspace: &mut Workspace,
    ) -> Result<bool, Error> {
        let (strong, weak): (Vec<Match>, Vec<Match>) = matches.iter().partition(|found| is_strong(found));
        if weak.is_empty() || !strong.is_empty() && weak.iter().map(|found| 1 + found.edits).sum::<usize>() <= FEW_WEAK
        {
            return Ok(true);
        }
        let rest = gaps(strong.iter().map(Match::range), content.len());
        let (mut sample, mut copies) = (Vec::new(), Vec::new());
        for stretch in stretches(&rest, &weak) {
            let later = &weak[weak.partition_point(|found| found.range().end <= stretch.start)..];
            for found in later.iter().take_while(|found| found.at < stretch.end) {
                let (start, end) = (found.at.max(stretch.start), found.range().end.min(stretch.end));
                let (at, address) = (sample.len() + start - stretch.start, found.address + (start - found.at) as u64);
                copies.push(Match { at, len: end - start, address, ..*found }.to_copy(BASE, 0));
            }
            sample.extend_from_slice(&content[stretch]);
        }
        let (mut script, mut literals) = (Vec::new(), Vec::new());
        approximate::encode(&copies, &sample, self, workspace, &mut script)?;
        let mut coded_len = |bytes: &[u8]| {
            let mut payload = Vec::new();
            if !bytes.is_empty() {
                codec::encode(bytes, settings, Context::default(), workspace, &mut payload);
            }
            payload.len()
        };
        let (without, with) =
            (coded_len(&sample), coded_len(approximate::gather_literals(&sample, &copies, &mut literals)));
        // The codec learns less from a sample than from a block, which flatters the copies.
        let is_whole = sample.len() == rest.iter().map(Range::len).sum::<usize>();
        let margin = if is_whole { 0 } else { script.len() / 2 };
        Ok(with + script.len() + margin + if strong.is_empty() { FIRST_COPY_COST } else { 0 } < without)
    }
}

fn is_strong(found: &Match) -> bool {
    found.len >= STRONG_LEN * (1 + found.edits)
}

/// All of `rest` if it is short. Otherwise the parts of it that make a few stretches, each around a typical `weak` match.
fn stretches(rest: &[Range<usize>], weak: &[Match]) -> Vec<Range<usize>> {
    if rest.iter().map(Range::len).sum::<usize>() <= (STRETCHES + 1) * STRETCH_LEN {
        return rest.to_vec();
    }
    let covered: usize = weak.iter().map(|found| found.len).sum();
    let (mut parts, mut end) = (Vec::new(), 0);
    for number in 0..STRETCHES {
        let Some(middle) = covered_byte(weak, covered / (2 * STRETCHES) * (2 * number + 1)) else { continue };
        let (start, mut wanted) = (middle.saturating_sub(STRETCH_LEN / 2).max(end), STRETCH_LEN);
        for range in &rest[rest.partition_point(|range| range.end <= start)..] {
            let from = range.start.max(start);
            end = range.end.min(from + wanted);
            parts.push(from..end);
            wanted -= end - from;
            if wanted == 0 {
                break;
            }
        }
    }
    parts
}

/// The place of the byte that has `before` others before it in `matches`.
fn covered_byte(matches: &[Match], mut before: usize) -> Option<usize> {
    for found in matches {
        if before < found.len {
            return Some(found.at + before);
        }
        before -= found.len;
    }
    None
}

/// The trial has one source, in which a place is an address of the index.
impl ReadSource for BaseCopier<'_> {
    fn read(&self, _source: usize, address: u64, buffer: &mut [u8]) -> Result<bool, Error> {
        match self.indexed.region(address) {
            Some((addresses, Some(stream))) => self.view.read_text(stream, address - addresses.start, buffer),
            _ => self.view.read(address, buffer),
        }
    }
}

struct Search<'a> {
    base: &'a BaseCopier<'a>,
    content: &'a [u8],
    pages: Pages,
}

impl Search<'_> {
    fn find(&self, start: usize, end: usize) -> Option<Seed> {
        self.base.indexed.seeds.find(self.content, start, end).map(|(at, address)| Seed { at, address })
    }
}

impl Corpus for Search<'_> {
    fn next_seed(&mut self, range: Range<usize>, idle: usize) -> Option<Seed> {
        // A stride of places in a row is sure to meet an indexed place of any long match.
        let (stride, mut start) = (self.base.indexed.seeds.stride.max(16), range.start);
        while start < range.end {
            let end = range.end.min(start + stride);
            if let Some(seed) = self.find(start, end) {
                return Some(seed);
            }
            start = end + stride * ((idle + end - range.start) / IDLE_PER_SKIP).min(MAX_SKIPPED_STRIDES);
        }
        None
    }

    fn rival_seed(&mut self, at: usize) -> Option<Seed> {
        self.find(at, at + self.base.indexed.seeds.stride.min(64))
    }

    fn room(&mut self, seed: Seed) -> Option<Room> {
        Room::within(self.base.indexed.region(seed.address)?.0, seed.address)
    }

    #[inline]
    fn page(&mut self, address: u64) -> Result<(u64, &[u8]), Error> {
        if !self.pages.has(address) {
            let (addresses, _) = self.base.indexed.region(address).expect("the address has room");
            let start = addresses.start;
            self.pages.load(address, addresses, |offset, page| self.base.read(BASE, start + offset, page).map(drop))?;
        }
        Ok(self.pages.get(address))
    }

    /// A short block gives the codec little to learn from, so there short copies pay.
    fn scoring(&self, _at: usize) -> Scoring {
        Scoring { penalty: 5, fresh: if self.content.len() <= STRETCH_LEN { 20 } else { 56 }, near: 20 }
    }
}
