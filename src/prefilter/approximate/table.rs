//! FROZEN: the model for the table of a block's copies, which `docs/format/base.md` specifies.

use std::ops::Range;

use crate::codec::entropy::mixer::{self, LearningRate, Table};
use crate::codec::entropy::numbers::{Numbers, half_octave};
use crate::codec::entropy::rans::Coder;
use crate::simd::Vector;
use crate::wire::bytes::{unzigzag, zigzag};
use crate::wire::{Fault, ensure};

/// The source that is the block's own content, before the copy.
pub(crate) const OWN: usize = 0;
/// The source that is the contents of the base.
pub(crate) const BASE: usize = 1;
/// The other blocks that a block lists are numbered from here, and after them the base's deflate streams that it lists.
pub(crate) const FIRST_LISTED: usize = 2;

/// The most copies in a block, which keeps their table, once it is read, smaller than the block.
pub(crate) fn max_copies(content_len: usize) -> usize {
    content_len / 64 + 1024
}

/// This many diagonals are remembered.
const RECENT: usize = 7;
/// The token for a copy that is told by its source and its start.
const FRESH: usize = 2 * RECENT;
/// A start is coded in two halves, since [`Numbers`] has 32 bits.
const LOW_BITS: u32 = 30;

const RATE: LearningRate = LearningRate::new(1500, 60);

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct ApproximateCopy {
    /// Where it goes in the block's content.
    pub at: usize,
    pub len: usize,
    /// The number of its source: [`OWN`], [`BASE`], or one in the block's lists.
    pub source: usize,
    /// Where it starts in the source.
    pub from: u64,
    pub has_edits: bool,
}

impl ApproximateCopy {
    pub(crate) fn range(&self) -> Range<usize> {
        self.at..self.at + self.len
    }
}

/// A source, and the start of a copy from it less the copy's place.
type Diagonal = (usize, u64);

pub(super) struct TableModel {
    recent: [Diagonal; RECENT],
    end: usize,
    last_token: usize,
    last_len: usize,
    /// One more than the highest source so far.
    next_source: usize,
    tokens: [Table<512>; 2],
    flags: Table<64>,
    gaps: Numbers,
    lens: Numbers,
    sources: Numbers,
    starts: Numbers,
}

impl TableModel {
    pub(super) fn new() -> Self {
        Self {
            recent: [(BASE, 0); RECENT],
            end: 0,
            last_token: 0,
            last_len: 0,
            next_source: FIRST_LISTED,
            tokens: [Table::new(RATE.even()), Table::new(RATE.blank())],
            flags: Table::new(RATE.falling()),
            gaps: Numbers::new(),
            lens: Numbers::new(),
            sources: Numbers::new(),
            starts: Numbers::new(),
        }
    }

    /// Codes the next copy of a block that has `content_len` bytes. A decoder gives any `wanted`.
    #[inline(always)]
    pub(super) fn code<V: Vector>(
        &mut self,
        coder: &mut impl Coder,
        content_len: usize,
        wanted: ApproximateCopy,
    ) -> Result<ApproximateCopy, Fault> {
        let last_len = half_octave(self.last_len) / 2;
        let gap = self.gaps.code::<V>(coder, [self.last_token, last_len], wanted.at.saturating_sub(self.end));
        ensure(gap < content_len - self.end, "a copy lies outside its block")?;
        let at = self.end + gap;

        let diagonal = (wanted.source, wanted.from.wrapping_sub(wanted.at as u64));
        let [by_history, by_gap] = &mut self.tokens;
        let contexts = [(by_history.row(self.last_token << 5 | last_len), RATE), (by_gap.row(half_octave(gap)), RATE)];
        let token = mixer::code::<V, 2>(coder, contexts, nearest(&self.recent, diagonal));
        let diagonal = if token < FRESH {
            let (source, recent) = self.recent[token / 2];
            let wanted = zigzag(diagonal.1.wrapping_sub(recent) as i64) as usize;
            let step = if token % 2 == 1 {
                self.starts.code::<V>(coder, [token / 2, half_octave(gap).min(20)], wanted)
            } else {
                0
            };
            self.recent[..=token / 2].rotate_right(1);
            (source, recent.wrapping_add(unzigzag(step as u64) as u64))
        } else {
            let back =
                self.sources.code::<V>(coder, [0, 0], zigzag(self.next_source as i64 - wanted.source as i64) as usize);
            let source = self.next_source.wrapping_sub(unzigzag(back as u64) as usize);
            let high = self.starts.code::<V>(coder, [30, 30], (wanted.from >> LOW_BITS) as usize) as u64;
            let low = self.starts.code::<V>(coder, [31, 31], (wanted.from % (1 << LOW_BITS)) as usize) as u64;
            self.next_source = self.next_source.max(source.saturating_add(1));
            self.recent.rotate_right(1);
            (source, (high << LOW_BITS | low).wrapping_sub(at as u64))
        };
        self.recent[0] = diagonal;

        let len = self.lens.code::<V>(coder, [token, last_len], wanted.len);
        ensure((1..=content_len - at).contains(&len), "a copy lies outside its block")?;
        let flag = [(self.flags.row(half_octave(len)), RATE)];
        let has_edits = mixer::code::<V, 1>(coder, flag, wanted.has_edits.into()) > 0;
        (self.end, self.last_token, self.last_len) = (at + len, token, len);
        Ok(ApproximateCopy { at, len, source: diagonal.0, from: diagonal.1.wrapping_add(at as u64), has_edits })
    }
}

/// The encoder's token for `diagonal`.
fn nearest(recent: &[Diagonal], diagonal: Diagonal) -> usize {
    const MAX_STEP: u64 = 1 << 18;
    let steps = recent.iter().enumerate().filter(|(_, recent)| recent.0 == diagonal.0);
    let steps = steps.map(|(number, recent)| (zigzag(diagonal.1.wrapping_sub(recent.1) as i64), number));
    match steps.min() {
        Some((step @ ..MAX_STEP, number)) => 2 * number + usize::from(step > 0),
        _ => FRESH,
    }
}
