//! Guessing a compressor's settings from its tokens. None of this is format.
//!
//! The tokens show the window and which positions were entered in the table. The right hash is the one whose chains
//! reach every match soonest. The rest is tried from the levels of known compressors, on a sample.

use super::channels::Encoder;
use super::hash::{Hash, Insertion, SHORT_TABLE_LEN, near_page_end, short_hash, slides_window};
use super::matcher::ZLIB_LOOKAHEAD;
use super::model::Model;
use super::settings::{Lazy, MAX_DEPTH, Settings};
use super::syntax::{Block, Kind, MAX_MATCH, MIN_MATCH, Token, WINDOW_LEN};

/// The lazy matching, the nice length and the depth of a level.
type Level = (Option<Lazy>, usize, usize);

const fn lazy(good_len: u16, max_len: u16) -> Option<Lazy> {
    Some(Lazy { good_len, max_len })
}

const ZLIB_FAST_LEVELS: [Level; 3] = [(None, 8, 4), (None, 16, 8), (None, 32, 32)];
const ZLIB_DEFAULT: Level = (lazy(8, 16), 128, 128);
const ZLIB_BEST: Level = (lazy(32, 258), 258, 4096);
const ZLIB_LAZY_LEVELS: [Level; 6] = [
    (lazy(4, 4), 16, 16),
    (lazy(8, 16), 32, 32),
    ZLIB_DEFAULT,
    (lazy(8, 32), 128, 256),
    (lazy(32, 128), 258, 1024),
    ZLIB_BEST,
];
const LIBDEFLATE_DEFAULT: Level = (lazy(258, 65), 65, 35);
const GREEDY: Level = (None, MAX_MATCH, MAX_DEPTH);

const ZLIB_HASH: Hash = Hash::Zlib { mask: 0x7FFF, shift: 5 };
/// Beyond this distance, zlib's lazy levels take no match of 3 bytes.
const ZLIB_TOO_FAR: usize = 4096;

/// A sample has this many tokens, or a 32nd of all if that is more.
const LEAST_SAMPLE: usize = 2048;

/// The settings that are worth trying on `blocks`, with the most promising first.
pub(super) fn ranked_settings(blocks: &[Block], text: &[u8]) -> Vec<Settings> {
    let plain = observe(blocks);
    let Some(shortest) = matches(blocks).map(|(_, token)| token.len()).min() else { return vec![plain] };
    let coded_blocks = blocks.iter().filter(|block| !matches!(block.kind, Kind::Stored));
    let token_count: usize = coded_blocks.map(|block| block.tokens.len()).sum();
    let sample_len = token_count.min(LEAST_SAMPLE).max(token_count / 32);

    let (mut ranked, mut seen) = (Vec::new(), Vec::new());
    // A text with short lines has no long matches, and then looks as if their insides had been skipped.
    for insertion in [Some(Insertion::All), None] {
        let insertion = insertion.unwrap_or_else(|| sparsest_insertion(blocks));
        if seen.iter().any(|settings: &Settings| settings.insertion == insertion) {
            break;
        }
        let Some((hash, depth)) = best_hash(blocks, text, insertion, shortest) else { continue };
        for settings in guesses(Settings { insertion, hash, depth, ..plain }) {
            if !seen.contains(&settings) {
                seen.push(settings);
                ranked.extend(sample_cost(blocks, text, settings, sample_len).map(|cost| (cost, settings)));
            }
            if ranked.last().is_some_and(|&(cost, _)| cost <= 4 + sample_len / 512) {
                return sorted(ranked);
            }
        }
    }
    sorted(ranked)
}

fn sorted(mut ranked: Vec<(usize, Settings)>) -> Vec<Settings> {
    ranked.sort_by_key(|&(cost, _)| cost);
    ranked.into_iter().map(|(_, settings)| settings).collect()
}

/// Each token, with its position in the text.
fn tokens(blocks: &[Block]) -> impl Iterator<Item = (usize, Token)> {
    let place = |end: &mut usize, &token: &Token| Some((std::mem::replace(end, *end + token.len()), token));
    blocks.iter().flat_map(|block| &block.tokens).scan(0, place)
}

fn matches(blocks: &[Block]) -> impl Iterator<Item = (usize, Token)> {
    tokens(blocks).filter(|(_, token)| token.is_match())
}

/// The settings that can be read off the tokens, with no search for matches.
fn observe(blocks: &[Block]) -> Settings {
    let (mut farthest, mut max_short_distance, mut reaches_start) = (0, 0, false);
    for (position, token) in matches(blocks) {
        farthest = token.distance().max(farthest);
        max_short_distance = max_short_distance.max(if token.len() == MIN_MATCH { token.distance() } else { 0 });
        reaches_start |= token.distance() == position;
    }
    let window = (farthest + ZLIB_LOOKAHEAD).next_power_of_two().min(WINDOW_LEN);
    let reaches_far = farthest + ZLIB_LOOKAHEAD > window;
    let coded_blocks = blocks.iter().filter(|block| !matches!(block.kind, Kind::Stored));
    Settings {
        reaches_start,
        reaches_far,
        window_bits: window.ilog2() as u8,
        strategy: u8::from(farthest == 1 && !reaches_start),
        nice_len: MAX_MATCH,
        insertion: Insertion::All,
        block_tokens: coded_blocks
            .clone()
            .map(|block| block.tokens.len())
            .max()
            .unwrap_or(0)
            .try_into()
            .unwrap_or(u16::MAX),
        is_like_zlib: !reaches_start && !reaches_far && max_short_distance <= ZLIB_TOO_FAR,
        max_short_distance,
        lazy: None,
        depth: 1,
        hash: Hash::None,
        usual_kind: if coded_blocks.clone().all(|block| matches!(block.kind, Kind::Fixed)) { 2 } else { 0 },
    }
}

/// The rule that enters the fewest positions, but every one that a match copies from.
fn sparsest_insertion(blocks: &[Block]) -> Insertion {
    /// Where a position lies in its token. The length is that of the token, but 0 for its first position.
    #[derive(Clone, Copy, Default)]
    struct Place {
        len: u16,
        is_last: bool,
        is_at_slide: bool,
    }
    let mut places = vec![Place::default(); WINDOW_LEN];
    let (mut longest, mut longest_not_last, mut only_at_slides, mut within_pages) = (0, 0, true, true);
    for (position, token) in tokens(blocks) {
        if token.is_match() {
            let source = places[(position - token.distance()) % WINDOW_LEN];
            longest = longest.max(source.len);
            longest_not_last = longest_not_last.max(if source.is_last { 0 } else { source.len });
            only_at_slides &= source.len == 0 || source.is_at_slide;
            within_pages &= !near_page_end(position) && !near_page_end(position - token.distance());
            let inside = Place { len: token.len() as u16, ..Place::default() };
            (1..token.len()).for_each(|at| places[(position + at) % WINDOW_LEN] = inside);
            let last = Place { is_last: true, is_at_slide: slides_window(position, token.len()), ..inside };
            places[(position + token.len() - 1) % WINDOW_LEN] = last;
        }
        places[position % WINDOW_LEN] = Place::default();
    }
    match longest {
        0 if within_pages => Insertion::FirstWithinPages,
        _ if only_at_slides => Insertion::FirstAndAtSlides,
        _ if longest_not_last < longest => Insertion::FirstAndLast(longest_not_last),
        _ if usize::from(longest) < MAX_MATCH => Insertion::First(longest),
        _ => Insertion::All,
    }
}

/// The hash with which a search has to look at the fewest candidates, and their number.
fn best_hash(blocks: &[Block], text: &[u8], insertion: Insertion, shortest_match: usize) -> Option<(Hash, usize)> {
    let (zlib_large, zlib_small) = (Hash::Zlib { mask: 0xFFFF, shift: 6 }, Hash::Zlib { mask: 0x7FF, shift: 4 });
    let hashes: &[Hash] = match shortest_match {
        MIN_MATCH => &[ZLIB_HASH, Hash::Libdeflate, zlib_large, zlib_small, Hash::Tabulation, Hash::Miniz],
        _ => &[Hash::LibdeflateFast, Hash::ZlibNg, Hash::Crc32c, ZLIB_HASH],
    };
    hashes.iter().fold(None, |best, &hash| {
        let bound = best.map_or(MAX_DEPTH, |(_, depth)| depth - 1);
        depth_needed(blocks, text, insertion, hash, bound).map(|depth| (hash, depth)).or(best)
    })
}

/// How many candidates a search needs to reach every match, unless that is over `bound`.
fn depth_needed(blocks: &[Block], text: &[u8], insertion: Insertion, hash: Hash, bound: usize) -> Option<usize> {
    // Positions are numbered within their chain, so a difference of numbers is a depth.
    let (mut chain_lens, mut numbers) = (vec![0u16; hash.table_len()], vec![0u16; WINDOW_LEN]);
    let mut short_heads = vec![0u32; if hash == Hash::Libdeflate { SHORT_TABLE_LEN } else { 0 }];
    // All of a piece's dictionary is entered, so its chains are longer than a fast compressor's were.
    let is_dictionary = |block: &&Block| matches!(block.kind, Kind::Stored) && insertion != Insertion::All;
    let dictionary_len = blocks.first().filter(is_dictionary).map_or(0, |block| block.tokens.len());
    let mut deepest = 1;
    for (position, token) in tokens(blocks) {
        let source = position - token.distance();
        if token.is_match() && source >= dictionary_len {
            let in_chain = usize::from(chain_lens[hash.at(text, position)].wrapping_sub(numbers[source % WINDOW_LEN]));
            deepest = deepest.max(match short_heads.get(short_hash(text, position)) {
                None => in_chain,
                Some(&head) if head as usize == source => 1,
                Some(_) if token.len() == MIN_MATCH => return None,
                Some(_) => in_chain + 1,
            });
        }
        if deepest > bound {
            return None;
        }
        insertion.for_each(position, token.len(), |at| {
            let len = &mut chain_lens[hash.at(text, at)];
            numbers[at % WINDOW_LEN] = std::mem::replace(len, len.wrapping_add(1));
            if hash == Hash::Libdeflate {
                short_heads[short_hash(text, at)] = at as u32;
            }
        });
    }
    Some(deepest)
}

/// The levels that could have needed the depth in `measured`, with the likeliest first.
fn guesses(mut measured: Settings) -> Vec<Settings> {
    if matches!(measured.hash, Hash::Libdeflate | Hash::Miniz) {
        (measured.reaches_far, measured.is_like_zlib) = (true, false);
    }
    let is_lazy = measured.insertion == Insertion::All;
    let fits = |level: &Level| level.2 >= measured.depth;
    let lowest =
        if is_lazy { &ZLIB_LAZY_LEVELS[..] } else { &ZLIB_FAST_LEVELS }.iter().copied().find(fits).unwrap_or(GREEDY);
    let with_depth = |(lazy, nice_len, depth): Level| Settings { lazy, nice_len, depth, ..measured };
    let as_measured = |(lazy, nice_len, _): Level| with_depth((lazy, nice_len, measured.depth));
    match (is_lazy, measured.is_like_zlib) {
        // A short stream never needs its level's full depth, so the usual levels are tried too.
        (true, true) => {
            let levels = [lowest, ZLIB_DEFAULT, ZLIB_BEST].into_iter().filter(fits).map(with_depth);
            levels.chain([lowest, GREEDY].map(as_measured)).collect()
        }
        (true, false) => [lowest, LIBDEFLATE_DEFAULT, ZLIB_BEST, GREEDY].map(as_measured).into(),
        (false, _) => [lowest, GREEDY].map(as_measured).into(),
    }
}

/// The length of the corrections for the first `sample_len` tokens that are not stored.
fn sample_cost(blocks: &[Block], text: &[u8], settings: Settings, mut sample_len: usize) -> Option<usize> {
    let (mut model, mut encoder) = (Model::new(text, settings), Encoder::default());
    for block in blocks {
        match block.kind {
            _ if sample_len == 0 => break,
            Kind::Stored => model.skip_stored(block.tokens.len()),
            _ => {
                let sample = &block.tokens[..sample_len.min(block.tokens.len())];
                sample.iter().try_for_each(|&token| model.code_token(&mut encoder, Some(token)).map(drop))?;
                sample_len -= sample.len();
            }
        }
    }
    Some(encoder.finish().len())
}
