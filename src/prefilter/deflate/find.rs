//! Finding the pieces of deflate streams, and ending each block before its content grows too long.
//!
//! Nothing but inflating a stream shows where its deflate blocks end. Here the text is only counted, in a ring.
//! BGZF and zip files have many short streams, so idle workers inflate those that lie ahead. One long stream has no such
//! shortcut.

use std::collections::VecDeque;

use miniz_oxide::inflate::TINFLStatus;
use miniz_oxide::inflate::core::inflate_flags::{TINFL_FLAG_HAS_MORE_INPUT, TINFL_FLAG_STOP_ON_BLOCK_BOUNDARY};
use miniz_oxide::inflate::core::{BlockBoundaryState, DecompressorOxide, decompress};

use super::headers::{self, Header};
use super::piece::{DICTIONARY_LEN, Piece};
use crate::codec;
use crate::os::sync::Helpers;

/// A piece ends at its first chance after this much text. That bounds the memory of its analysis, and what a failure loses.
const PIECE_TEXT_LEN: usize = 2 << 20;

/// Less text would not pay for its corrections.
const LEAST_TEXT_LEN: usize = 128;

/// What a piece adds to the content besides its text.
const ROW_LEN: usize = 32;

/// Idle workers look this far ahead of the reader, in bytes and in streams.
const AHEAD_LEN: usize = 2 << 20;
const AHEAD_STREAMS: usize = 4096;

const RING_LEN: usize = 2 * DICTIONARY_LEN;

pub(crate) struct Finder {
    room: usize,
    /// The stream that the last block ended in.
    open: Option<Start>,
    walker: Walker,
    helpers: Helpers,
}

struct Walker {
    /// A piece ends at its first chance after this much text.
    piece_text_len: usize,
    ring: Vec<u8>,
}

/// A place between two deflate blocks.
#[derive(Default)]
struct Start {
    bit: usize,
    dictionary: Vec<u8>,
}

enum Walked {
    /// A piece that ends at `bit`, with the dictionary for the next unless the stream ends too.
    Piece { bit: usize, text_len: usize, next: Option<Vec<u8>> },
    /// The input ran out first.
    Short,
    /// It stops being deflate at this byte.
    Invalid(usize),
}

impl Finder {
    pub(crate) fn new(block_len: usize, helpers: Helpers) -> Option<Self> {
        let room = super::room(block_len);
        Some(Self { room, open: None, walker: Walker::new(PIECE_TEXT_LEN.min(room / 8)), helpers })
    }

    /// The length of the block that starts `input`, and its pieces. The next call's input starts where this block ends.
    ///
    /// `input` is a full block's worth, unless it `is_all` that there is. A piece may end in the byte after the block.
    pub(crate) fn cut(&mut self, input: &[u8], is_all: bool) -> (usize, Vec<Piece>) {
        // `growth` is how much longer the content is than the input, so far.
        let (mut pieces, mut at, mut growth) = (Vec::<Piece>::new(), 0, 0);
        let (mut open, mut ahead) = (self.open.take(), VecDeque::new());
        loop {
            let full = input.len().min(self.room - growth);
            let start = match open.take().ok_or_else(|| headers::next(input, at..full)) {
                Ok(start) => start,
                Err(Some(Header::Ends(end))) if end <= full => Start { bit: end * 8, ..Start::default() },
                Err(Some(Header::Ends(end))) => {
                    return (self.pause(Start { bit: end * 8, ..Start::default() }), pieces);
                }
                Err(Some(Header::Starts(start))) if start > input.len() / 2 && !is_all => return (start, pieces),
                Err(Some(Header::Starts(start))) => {
                    at = start + 1;
                    continue;
                }
                Err(None) if is_all && full == input.len() => return (full, pieces),
                Err(None) => {
                    let least = pieces.last().map_or(0, |piece| piece.bits.end.div_ceil(8));
                    return (codec::cut_point(&input[..full]).max(least), pieces);
                }
            };
            let can_pause = start.bit >= 8;
            match self.walk(input, &start, &mut ahead) {
                Walked::Piece { bit, text_len, next } => {
                    let is_sequel = pieces.last().is_some_and(|last| last.bits.end == start.bit);
                    let added = text_len + ROW_LEN + if is_sequel { 0 } else { start.dictionary.len() };
                    let more = added.saturating_sub((bit - start.bit) / 8);
                    let fits = bit.div_ceil(8) + growth + more <= self.room;
                    // One that would not fit in any block stays as it is, but the stream is followed on.
                    if !fits && can_pause && (added < self.room || !pieces.is_empty()) {
                        return (self.pause(start), pieces);
                    }
                    if fits && text_len >= LEAST_TEXT_LEN {
                        let (bits, is_last) = (start.bit..bit, next.is_none());
                        pieces.push(Piece { bits, dictionary: start.dictionary, text_len, is_last });
                        growth += more;
                    }
                    (at, open) = (bit.div_ceil(8), next.map(|dictionary| Start { bit, dictionary }));
                }
                Walked::Short if can_pause && !is_all => return (self.pause(start), pieces),
                Walked::Short => at = input.len(),
                // Going back to the header instead could take quadratic time.
                Walked::Invalid(end) => at = end,
            }
        }
    }

    /// Leaves the stream at `start` to the next block, and gives the length of this one.
    fn pause(&mut self, start: Start) -> usize {
        let len = start.bit / 8;
        self.open = Some(Start { bit: start.bit % 8, ..start });
        len
    }

    /// Inflates the piece at `start`, unless that has been done `ahead`.
    fn walk(&mut self, input: &[u8], start: &Start, ahead: &mut VecDeque<(usize, Walked)>) -> Walked {
        if start.dictionary.is_empty() {
            ahead.drain(..ahead.partition_point(|(bit, _)| *bit < start.bit));
            if ahead.is_empty() && self.helpers.count() > 0 {
                *ahead = self.walk_ahead(input, start.bit / 8);
            }
            // Only a stream that reached its end is sure to have been walked as it would be here.
            if let Some(&(first, Walked::Piece { bit, text_len, next: None })) = ahead.front()
                && first == start.bit
            {
                return Walked::Piece { bit, text_len, next: None };
            }
        }
        self.walker.walk(input, start)
    }

    /// Inflates the streams from `first` on side by side. Each is followed only as far as the next header, which keeps the
    /// work linear however many false headers there are.
    fn walk_ahead(&self, input: &[u8], first: usize) -> VecDeque<(usize, Walked)> {
        let next_start = |&at: &usize| match headers::next(input, at..input.len().min(first + AHEAD_LEN))? {
            Header::Ends(end) => Some(end),
            Header::Starts(_) => None,
        };
        let starts: Vec<usize> = std::iter::successors(Some(first), next_start).take(AHEAD_STREAMS).collect();
        let mut walks: Vec<_> = starts.iter().map(|&start| (start * 8, Walked::Short)).collect();
        let piece_text_len = self.walker.piece_text_len;
        self.helpers.for_each(usize::MAX, walks.iter_mut().zip(&starts[1..]), |((bit, walked), &end)| {
            let walk = Walker::new(piece_text_len).walk(&input[..end], &Start { bit: *bit, ..Start::default() });
            if matches!(walk, Walked::Piece { next: None, .. }) {
                *walked = walk;
            }
        });
        walks.into()
    }
}

impl Walker {
    fn new(piece_text_len: usize) -> Self {
        Self { piece_text_len, ring: vec![0; RING_LEN] }
    }

    /// Inflates one piece.
    fn walk(&mut self, input: &[u8], start: &Start) -> Walked {
        let (mut at, phase) = (start.bit / 8, start.bit % 8);
        let mut state = BlockBoundaryState::default();
        if phase > 0 {
            (state.num_bits, state.bit_buf) = (8 - phase as u8, input[at] >> phase);
            at += 1;
        }
        let mut inflater = DecompressorOxide::from_block_boundary_state(&state);
        let known = start.dictionary.len();
        self.ring[..known].copy_from_slice(&start.dictionary);
        let (mut total, mut so_far) = (known, Walked::Short);
        loop {
            let flags = TINFL_FLAG_HAS_MORE_INPUT | TINFL_FLAG_STOP_ON_BLOCK_BOUNDARY;
            let (status, read, written) =
                decompress(&mut inflater, &input[at..], &mut self.ring, total % RING_LEN, flags);
            (at, total) = (at + read, total + written);
            let text_len = total - known;
            match status {
                TINFLStatus::HasMoreOutput => {}
                TINFLStatus::Done => return Walked::Piece { bit: at * 8, text_len, next: None },
                TINFLStatus::NeedsMoreInput => return so_far,
                TINFLStatus::BlockBoundary => {
                    let unread = inflater.block_boundary_state().map_or(0, |state| usize::from(state.num_bits));
                    let bit = at * 8 - unread;
                    // A dictionary is copied at each of these, so they must not come too often. Early ones come at
                    // doubling lengths, or else the end of a block would be cut into hundreds of tiny pieces.
                    let is_worth_it = match so_far {
                        Walked::Piece { text_len: before, .. } => text_len >= before + before.min(DICTIONARY_LEN),
                        _ => text_len >= LEAST_TEXT_LEN,
                    };
                    if is_worth_it {
                        so_far = Walked::Piece { bit, text_len, next: Some(self.dictionary(total)) };
                        if text_len >= self.piece_text_len {
                            return so_far;
                        }
                    }
                }
                _ => return Walked::Invalid(at),
            }
        }
    }

    /// The end of the `total` bytes that have gone through the ring.
    fn dictionary(&self, total: usize) -> Vec<u8> {
        let (newer, older) = self.ring.split_at(total % RING_LEN);
        let len = total.min(DICTIONARY_LEN);
        [&older[older.len() - len.saturating_sub(newer.len())..], &newer[newer.len().saturating_sub(len)..]].concat()
    }
}
