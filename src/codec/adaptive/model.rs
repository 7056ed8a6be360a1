//! Coding one token: as one of a few earlier tokens that its place suggests, or else by spelling it.
//!
//! FROZEN: all of this is part of the format.

use super::history::{History, NO_TOKEN};
use super::place::Place;
use super::spelling::{self, Hints, Speller};
use super::token::{Token, mix};
use super::weights::Weights;
use crate::codec::entropy::rans::Coder;
use crate::simd::Vector;

// The places of the candidates, in the order in which they are offered. Each is the token that last followed the same
// context, unless it says otherwise.
const PHRASE: usize = 0;
/// The token after the one that was last copied.
const SEQUEL: usize = 1;
const PAIR: usize = 2;
/// The token that keeps step with the line in which a word was last completed. A rare word, such as a request's id,
/// tells more about the rest of its line than the latest tokens do.
const ANCHOR: usize = 3;
const FIELD: usize = 4;
/// The field's value before it last changed.
const FIELD_BEFORE: usize = 5;
const COLUMN: usize = 6;
const CANDIDATES: usize = 7;

/// How a token was coded.
#[derive(Clone, Copy)]
enum Outcome {
    FirstCandidate = 0,
    LaterCandidate = 1,
    Spelled = 3,
}

/// All that a decoder knows after some text.
#[derive(Clone)]
pub(crate) struct TextModel {
    pub(super) history: History,
    weights: Weights,
    place: Place,
    sequel: u32,
    anchor: u32,
    /// The latest outcomes, in two bits each.
    outcomes: u32,
}

impl TextModel {
    /// A model that has seen nothing.
    pub(crate) fn new() -> Self {
        let (history, weights, place) = (History::new(), Weights::new(), Place::default());
        Self { history, weights, place, sequel: NO_TOKEN, anchor: NO_TOKEN, outcomes: 0 }
    }

    /// Codes a token of at most `room` bytes, and learns from it. Also gives the number of the token that it copied or
    /// completed, if any.
    #[inline(always)]
    pub(super) fn code<V: Vector>(&mut self, coder: &mut impl Coder, wanted: &Token, room: usize) -> (Token, u32) {
        let (history, place) = (&self.history, &self.place);
        let mut candidates = [NO_TOKEN; CANDIDATES];
        candidates[PHRASE] = history.look_up(place.phrase());
        candidates[SEQUEL] = self.sequel;
        candidates[PAIR] = history.look_up(place.pair);
        candidates[ANCHOR] = self.anchor;
        candidates[FIELD] = history.look_up(place.field);
        candidates[FIELD_BEFORE] = history.look_up(key_before(place));
        candidates[COLUMN] = history.look_up(place.column());
        let mut hashes = [0; CANDIDATES];
        for (hash, &number) in hashes.iter_mut().zip(&candidates) {
            *hash = history.hash(number);
        }

        let (token, source, outcome) = match self.choose(coder, &candidates, &hashes, wanted, room) {
            Some((number, outcome)) => (self.history.token::<V>(number), number, outcome),
            None => {
                let template = [FIELD, COLUMN, SEQUEL].into_iter().map(|at| candidates[at]).find(|&it| it != NO_TOKEN);
                let hints = Hints { template: template.unwrap_or(NO_TOKEN), sequel: self.sequel, refused: &hashes };
                let speller = Speller::new(&self.history, &mut self.weights, &self.place, hints);
                let (token, completed) = speller.code::<V>(coder, wanted, room);
                self.anchor = if completed == NO_TOKEN { self.anchor } else { completed };
                (token, completed, Outcome::Spelled)
            }
        };
        if source != NO_TOKEN && hashes[SEQUEL] != token.hash {
            self.sequel = source;
        }
        self.sequel += u32::from(self.sequel != NO_TOKEN);
        self.anchor += u32::from(self.anchor != NO_TOKEN);
        self.outcomes = self.outcomes << 2 | outcome as u32;
        if hashes[FIELD] != token.hash {
            if candidates[FIELD] != NO_TOKEN {
                self.history.note(key_before(&self.place), candidates[FIELD]);
            }
            spelling::note_prefixes(&mut self.history, &self.place, &token);
        }
        self.remember(&token, [self.place.phrase(), self.place.pair, self.place.field, self.place.column()]);
        (token, source)
    }

    /// Offers each distinct candidate in turn, and gives the one that is accepted.
    #[inline(always)]
    fn choose(
        &mut self,
        coder: &mut impl Coder,
        candidates: &[u32; CANDIDATES],
        hashes: &[u32; CANDIDATES],
        wanted: &Token,
        room: usize,
    ) -> Option<(u32, Outcome)> {
        let with_hash = |hash| (0..CANDIDATES).fold(0u32, |set, at| set | u32::from(hashes[at] == hash) << at);
        let present = with_hash(0) ^ ((1 << CANDIDATES) - 1);
        let (mut left, mut rank, field) = (present, 0, self.place.field);
        while left != 0 {
            let at = left.trailing_zeros() as usize;
            let (agreeing, bytes) = (with_hash(hashes[at]), self.history.bytes(candidates[at]));
            left &= !agreeing;
            if bytes.len() > room {
                continue;
            }
            let votes = agreeing | rank << 8;
            let main_votes = agreeing & (1 << PHRASE | 1 << SEQUEL | 1 << ANCHOR) | rank.min(1) << 8;
            let contexts = [
                mix(votes | present << 16, 10),
                mix(field, votes),
                mix(mix(field, hashes[at]), rank.min(1)),
                mix(main_votes | (self.outcomes & 0x3F) << 16, 11),
                mix(self.place.column(), main_votes | agreeing & 1 << COLUMN),
                mix(mix(field, 12), main_votes | (self.outcomes & 0xF) << 16),
                mix(mix(self.place.last_token, hashes[at]), rank.min(1)),
            ];
            if self.weights.decide(coder, contexts, hashes[at] == wanted.hash && bytes == wanted.bytes()) {
                return Some((
                    candidates[at],
                    if rank == 0 { Outcome::FirstCandidate } else { Outcome::LaterCandidate },
                ));
            }
            rank += 1;
        }
        None
    }

    /// Remembers a token without coding it. That is many times quicker, since it reads no table.
    #[inline(always)]
    pub(super) fn skim(&mut self, token: &Token) {
        (self.sequel, self.anchor) = (NO_TOKEN, NO_TOKEN);
        // The short contexts are left to the learnt text, and a word without a digit is seldom rare enough to complete.
        if token.has_digit {
            spelling::note_prefixes(&mut self.history, &self.place, token);
        }
        self.remember(token, [self.place.phrase(), self.place.pair]);
    }

    /// Notes the token under `keys`, and moves past it.
    #[inline(always)]
    fn remember<const N: usize>(&mut self, token: &Token, keys: [u32; N]) {
        let Self { history, place, .. } = self;
        let number = history.next_number();
        for key in keys {
            history.note(key, number);
        }
        history.push(token);
        place.advance(token);
    }
}

#[inline(always)]
fn key_before(place: &Place) -> u32 {
    mix(place.field, 4)
}
