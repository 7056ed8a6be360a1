//! Finding approximate matches: seed and extend, as in BLAST, with bsdiff's rule for leaving a match for a better one.
//!
//! A *diagonal* is the difference between a place in the content and the address that it is compared with. A match
//! follows one diagonal. It scores a point for each equal byte, and loses some for each word that has to be edited.

use std::ops::Range;

use super::compare::long_common_prefix;
use super::table::ApproximateCopy;
use crate::Error;

/// An edit replaces up to this many bytes.
const WORD: usize = 4;

/// A match ends where its score has fallen this far below its best.
const MAX_DROP: isize = 20;
/// It also ends once it has gone this far without a new best, which keeps the time linear.
const MAX_STALL: usize = 256;

/// After this many edits, a match is compared with a rival from the index.
const EDITS_PER_PROBE: usize = 16;
/// The two are compared over this many bytes.
const RIVAL_LEN: usize = 128;
/// The rival wins if it needs this many fewer edits.
const RIVAL_MARGIN: usize = 4;

/// After a match, its diagonal is tried again for this far, and taken up at this many equal bytes.
const RESUME_LEN: usize = 256;
const RESUME_EQUAL: usize = 12;
/// The diagonal of a match this long is remembered while shorter ones come and go.
const MAIN_LEN: usize = 256;
/// A new match may replace the matches that lie this far before it.
const MAX_TAKE_OVER: usize = 2048;
/// If it leaves less than this of one, that one is dropped.
const MIN_REMNANT_LEN: usize = 12;

/// The bytes that a block may copy from, under one range of addresses.
pub(crate) trait Corpus {
    /// The first place in `range` at which the index suggests a match. `idle` bytes before the range had no match.
    fn next_seed(&mut self, range: Range<usize>, idle: usize) -> Option<Seed>;

    /// A match to compare with the current one, which has an edit at `at`.
    fn rival_seed(&mut self, at: usize) -> Option<Seed>;

    /// How far a match through `seed` may reach. Nothing if its address can't be copied from.
    fn room(&mut self, seed: Seed) -> Option<Room>;

    /// Some bytes that include `address`, which is within a [`Room`], and the address of the first of them.
    fn page(&mut self, address: u64) -> Result<(u64, &[u8]), Error>;

    fn scoring(&self, at: usize) -> Scoring;

    /// Tells of a match that has been chosen.
    fn note_match(&mut self, _address: u64) {}
}

#[derive(Clone, Copy)]
pub(crate) struct Seed {
    pub at: usize,
    pub address: u64,
}

impl Seed {
    /// The point of the same diagonal at `at`.
    fn moved_to(self, at: usize) -> Self {
        Self { at, address: self.address.wrapping_add(at as u64).wrapping_sub(self.at as u64) }
    }

    fn diagonal(self) -> u64 {
        self.moved_to(0).address
    }
}

/// The most bytes that a match may have before its seed, from its seed on, and in all.
#[derive(Clone, Copy)]
pub(crate) struct Room {
    pub before: usize,
    pub after: usize,
    pub total: usize,
}

impl Room {
    pub(crate) fn within(region: Range<u64>, address: u64) -> Option<Self> {
        let clamped = |len: u64| usize::try_from(len).unwrap_or(usize::MAX);
        region.contains(&address).then(|| Self {
            before: clamped(address - region.start),
            after: clamped(region.end - address),
            total: usize::MAX,
        })
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Match {
    pub at: usize,
    pub len: usize,
    pub address: u64,
    /// About how many edits it needs. It is 0 only if the match is exact.
    pub edits: usize,
}

impl Match {
    pub(crate) fn range(&self) -> Range<usize> {
        self.at..self.at + self.len
    }

    /// The same match as a copy from a source that starts at the address `start`.
    pub(crate) fn to_copy(self, source: usize, start: u64) -> ApproximateCopy {
        ApproximateCopy { at: self.at, len: self.len, source, from: self.address - start, has_edits: self.edits > 0 }
    }
}

/// What edits and matches cost, in bytes that the codec would otherwise code.
#[derive(Clone, Copy)]
pub(crate) struct Scoring {
    /// What an edit takes from the score. Above [`MAX_DROP`], matches are exact.
    pub penalty: isize,
    /// The least score for a match on a new diagonal.
    pub fresh: isize,
    /// The least on or near the diagonal of a recent match.
    pub near: isize,
}

/// A diagonal is near another within this distance.
const NEAR: u64 = 4096;

/// The best of an extension in one direction.
#[derive(Clone, Copy, Default)]
struct Extension {
    len: usize,
    score: isize,
    edits: usize,
}

pub(crate) struct Parser<'a, C> {
    content: &'a [u8],
    corpus: &'a mut C,
    matches: Vec<Match>,
    /// The diagonals of the last match and of the last long one.
    recent: [Option<Seed>; 2],
}

impl<'a, C: Corpus> Parser<'a, C> {
    /// `guess` is a diagonal to try first.
    pub(crate) fn new(content: &'a [u8], corpus: &'a mut C, guess: Option<Seed>) -> Self {
        Self { content, corpus, matches: Vec::new(), recent: [None, guess] }
    }

    /// The matches within `gaps`, which are in order.
    pub(crate) fn parse(mut self, gaps: impl IntoIterator<Item = Range<usize>>) -> Result<Vec<Match>, Error> {
        gaps.into_iter().try_for_each(|gap| self.parse_gap(gap))?;
        Ok(self.matches)
    }

    fn parse_gap(&mut self, gap: Range<usize>) -> Result<(), Error> {
        // The last match ended at `matched`, and no seed is sought before `at`.
        let (mut matched, mut at) = (gap.start, gap.start);
        let (mut resumption, mut rival) = (self.resumption(gap.clone())?, None);
        while at < gap.end {
            let until = resumption.map_or(gap.end, |seed: Seed| seed.at);
            let seed = rival.take().or_else(|| self.corpus.next_seed(at..until, at - matched));
            let Some(seed) = seed.or_else(|| resumption.take()) else { break };
            let Some(room) = self.corpus.room(seed) else {
                at = at.max(seed.at + 1);
                continue;
            };
            let (scoring, most_after) =
                (self.corpus.scoring(seed.at), room.after.min(room.total).min(gap.end - seed.at));
            let after;
            (after, rival) = self.extend_forward(seed, most_after, scoring.penalty)?;
            let most_before = room.before.min(room.total - after.len).min(seed.at - gap.start);
            let mut before = self.extend_backward(seed, most_before.min(seed.at - matched), scoring.penalty)?;
            at = at.max(seed.at + after.len.max(1));
            if after.len > 0 && before.score + after.score >= self.threshold(seed, scoring) {
                if seed.at - before.len == matched {
                    before = self.take_over(seed, before, most_before)?;
                }
                self.push(seed.moved_to(seed.at - before.len), before.len + after.len, before.edits + after.edits);
                matched = seed.at + after.len;
                resumption = self.resumption(matched..gap.end)?;
            } else if resumption.is_none_or(|seed| seed.at < at) && at < matched + RESUME_LEN {
                resumption = self.resumption(at..gap.end)?;
            }
        }
        Ok(())
    }

    fn threshold(&self, seed: Seed, scoring: Scoring) -> isize {
        let is_near = |recent: &Seed| recent.diagonal().wrapping_sub(seed.diagonal()).wrapping_add(NEAR) <= 2 * NEAR;
        if self.recent.iter().flatten().any(is_near) { scoring.near } else { scoring.fresh }
    }

    /// Adds a match, and shortens or drops those that it overlaps.
    fn push(&mut self, start: Seed, len: usize, edits: usize) {
        while self.matches.pop_if(|last| last.at + MIN_REMNANT_LEN > start.at).is_some() {}
        if let Some(last) = self.matches.last_mut() {
            last.len = last.len.min(start.at - last.at);
        }
        self.matches.push(Match { at: start.at, len, address: start.address, edits });
        self.corpus.note_match(start.address);
        self.recent = [Some(start), if len >= MAIN_LEN { Some(start) } else { self.recent[1] }];
    }

    /// The first place near the start of `range` at which a recent diagonal matches again.
    fn resumption(&mut self, range: Range<usize>) -> Result<Option<Seed>, Error> {
        let (mut found, mut end) = (None, range.end.min(range.start + RESUME_LEN));
        let [last, main] = self.recent;
        for recent in [main, last.filter(|last| main.is_none_or(|main| main.diagonal() != last.diagonal()))] {
            let Some(seed) = recent.map(|recent| recent.moved_to(range.start)) else { continue };
            let Some(room) = self.corpus.room(seed) else { continue };
            let (mut done, len) = (0, room.after.min(end - range.start));
            while done < len {
                let equal = self.equal_after(seed.moved_to(seed.at + done), (len - done).min(16))?;
                if equal >= RESUME_EQUAL {
                    (found, end) = (Some(seed.moved_to(seed.at + done)), seed.at + done);
                    break;
                }
                done += equal + WORD;
            }
        }
        Ok(found)
    }

    /// Extends a match from `seed` by up to `most` bytes. If a rival is better, it stops and gives that too.
    fn extend_forward(&mut self, seed: Seed, most: usize, penalty: isize) -> Result<(Extension, Option<Seed>), Error> {
        let (mut best, mut now) = (Extension::default(), Extension::default());
        while now.len < most && best.score - now.score <= MAX_DROP && now.len - best.len <= MAX_STALL {
            let equal = self.equal_after(seed.moved_to(seed.at + now.len), most - now.len)?;
            (now.len, now.score) = (now.len + equal, now.score + equal as isize);
            if now.score > best.score {
                best = now;
            }
            now.edits += 1;
            if now.edits.is_multiple_of(EDITS_PER_PROBE)
                && let Some(rival) = self.better_rival(seed.moved_to(seed.at + now.len), seed.at + most)?
            {
                return Ok((best, Some(rival)));
            }
            (now.len, now.score) = (now.len + WORD, now.score - penalty);
        }
        Ok((best, None))
    }

    /// A seed at or after `edit` whose diagonal is clearly better than that of `edit`, which holds as far as `end`.
    fn better_rival(&mut self, edit: Seed, end: usize) -> Result<Option<Seed>, Error> {
        let fits = |rival: &Seed| rival.diagonal() != edit.diagonal() && rival.at + RIVAL_LEN <= end;
        let Some(rival) = self.corpus.rival_seed(edit.at).filter(fits) else { return Ok(None) };
        if self.corpus.room(rival).is_none_or(|room| room.after.min(room.total) < RIVAL_LEN) {
            return Ok(None);
        }
        let edits = self.count_edits(edit.moved_to(rival.at))?;
        Ok((edits >= RIVAL_MARGIN && self.count_edits(rival)? + RIVAL_MARGIN <= edits).then_some(rival))
    }

    fn count_edits(&mut self, seed: Seed) -> Result<usize, Error> {
        let (mut done, mut edits) = (0, 0);
        while done < RIVAL_LEN {
            done += self.equal_after(seed.moved_to(seed.at + done), RIVAL_LEN - done)?;
            edits += usize::from(done < RIVAL_LEN);
            done += WORD;
        }
        Ok(edits)
    }

    fn extend_backward(&mut self, seed: Seed, most: usize, penalty: isize) -> Result<Extension, Error> {
        let (mut best, mut now) = (Extension::default(), Extension::default());
        while now.len < most && best.score - now.score <= MAX_DROP && now.len - best.len <= MAX_STALL {
            let equal = self.equal_before(seed.moved_to(seed.at - now.len), most - now.len)?;
            (now.len, now.score) = (now.len + equal, now.score + equal as isize);
            if now.score > best.score {
                best = now;
            }
            (now.len, now.score, now.edits) = (now.len + WORD, now.score - penalty, now.edits + 1);
        }
        Ok(best)
    }

    /// Goes on from `before` into earlier matches, as far as the bytes are equal. The index has one address for all the
    /// places that look alike, so the right diagonal is often found only after a few wrong ones.
    fn take_over(&mut self, seed: Seed, before: Extension, most: usize) -> Result<Extension, Error> {
        let equal = self.equal_before(seed.moved_to(seed.at - before.len), (most - before.len).min(MAX_TAKE_OVER))?;
        Ok(Extension { len: before.len + equal, ..before })
    }

    /// How many of the `most` bytes from `seed` on are equal.
    fn equal_after(&mut self, seed: Seed, most: usize) -> Result<usize, Error> {
        let mut done = 0;
        while done < most {
            let address = seed.address + done as u64;
            let (start, page) = self.corpus.page(address)?;
            let old = &page[(address - start) as usize..];
            let equal = long_common_prefix(old, &self.content[seed.at + done..seed.at + most]);
            done += equal;
            if equal < old.len() {
                break;
            }
        }
        Ok(done)
    }

    /// How many of the `most` bytes before `seed` are equal.
    fn equal_before(&mut self, seed: Seed, most: usize) -> Result<usize, Error> {
        let mut done = 0;
        while done < most {
            let end = seed.address - done as u64;
            let (start, page) = self.corpus.page(end - 1)?;
            let (old, new) = (&page[..(end - start) as usize], &self.content[seed.at - most..seed.at - done]);
            let equal = old.iter().rev().zip(new.iter().rev()).take_while(|(old, new)| old == new).count();
            done += equal;
            if equal < old.len() {
                break;
            }
        }
        Ok(done)
    }
}

/// The parts of `0..len` that `matches` leave.
pub(crate) fn gaps(matches: impl IntoIterator<Item = Range<usize>>, len: usize) -> Vec<Range<usize>> {
    let mut end = 0;
    let gap_before = |next: Range<usize>| std::mem::replace(&mut end, next.end)..next.start;
    matches.into_iter().chain(Some(len..len)).map(gap_before).filter(|gap| !gap.is_empty()).collect()
}
