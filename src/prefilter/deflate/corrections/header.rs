//! FROZEN: predicting a dynamic block's header from its tokens. The functions work in both directions, as those of `model` do.

use super::channels::{Channel, Coder};
use super::huffman::code_lengths;
use super::syntax::{
    DISTANCE_SYMBOLS, END_OF_BLOCK, FEW_ZEROS, FIRST_LENGTH_SYMBOL, HEADER_ORDER, Header, LITERAL_SYMBOLS, MANY_ZEROS,
    REPEAT, Run, Token, run_counts,
};

/// Codes the header of a block whose `tokens` cover the start of `text`.
pub(super) fn code_header(
    coder: &mut impl Coder,
    tokens: &[Token],
    text: &[u8],
    actual: Option<&Header>,
) -> Option<Header> {
    let (literal_counts, distance_counts) = count_symbols(tokens, text);
    let (mut lengths, mut distances) = (code_lengths(&literal_counts, 15)?, code_lengths(&distance_counts, 15)?);
    let literal_count = coder.code_near(Channel::LiteralCount, lengths.len(), || Some(actual?.literal_count))?;
    let distance_count = coder.code_near(Channel::DistanceCount, distances.len(), || Some(actual?.distance_count))?;
    if !(FIRST_LENGTH_SYMBOL..=288).contains(&literal_count) || !(1..=32).contains(&distance_count) {
        return None;
    }
    lengths.resize(literal_count, 0);
    distances.resize(distance_count, 0);
    lengths.extend(distances);

    let (mut runs, mut own_counts, mut rest, mut previous) = (Vec::new(), [0; 19], &lengths[..], None);
    while let Some(&first) = rest.first() {
        let run = code_run(coder, rest, previous, actual.map(|header| header.runs[runs.len()]))?;
        (rest, previous) = (rest.get(run.count.into()..)?, Some(first));
        own_counts[usize::from(run.symbol)] += 1;
        runs.push(run);
    }

    let predicted = code_lengths(&own_counts, 7)?;
    let mut own_count = predicted.len();
    while own_count > 4 && *predicted.get(HEADER_ORDER[own_count - 1])? == 0 {
        own_count -= 1;
    }
    own_count =
        coder.code_near(Channel::OwnLength, own_count, || Some(actual?.own_count)).filter(|&count| count >= 4)?;
    let mut own_lengths = [0; 19];
    for &symbol in HEADER_ORDER.get(..own_count)? {
        let predicted = predicted.get(symbol).map_or(0, |&len| len.into());
        let len = coder.code_near(Channel::OwnLength, predicted, || Some(actual?.own_lengths[symbol].into()))?;
        own_lengths[symbol] = (len <= 7).then_some(len as u8)?;
    }
    Some(Header { literal_count, distance_count, own_count, own_lengths, runs })
}

/// The counts wrap at 2^16. That makes poor predictions for a very long block, but stored corrections depend on it.
fn count_symbols(tokens: &[Token], text: &[u8]) -> ([u16; LITERAL_SYMBOLS], [u16; DISTANCE_SYMBOLS]) {
    let (mut literals, mut distances, mut at) = ([0; LITERAL_SYMBOLS], [0; DISTANCE_SYMBOLS], 0);
    let count = |count: &mut u16| *count = count.wrapping_add(1);
    count(&mut literals[END_OF_BLOCK]);
    for token in tokens {
        if token.is_match() {
            count(&mut literals[token.length_symbol().0]);
            count(&mut distances[token.distance_symbol().0]);
        } else {
            count(&mut literals[usize::from(text[at])]);
        }
        at += token.len();
    }
    (literals, distances)
}

/// Codes the run that starts the predicted `lengths`. The run before it started at the predicted length `previous`.
fn code_run(coder: &mut impl Coder, lengths: &[u8], previous: Option<u8>, actual: Option<Run>) -> Option<Run> {
    const EXPLICIT: u8 = 0;
    let streak = |from: u8, to: u8, len: u8| {
        usize::from(from) + lengths.iter().take(to.into()).skip(from.into()).take_while(|&&it| it == len).count()
    };
    let predicted = match streak(0, 11, 0) {
        11.. => MANY_ZEROS,
        3.. => FEW_ZEROS,
        0 if previous.is_some_and(|previous| streak(0, 3, previous) == 3) => REPEAT,
        _ => EXPLICIT,
    };
    let actual_kind = || actual.map(|run| if run.symbol < REPEAT { EXPLICIT } else { run.symbol }.into());
    match coder.code_near(Channel::RunKind, predicted.into(), actual_kind)?.try_into().ok()? {
        EXPLICIT => {
            let len = coder.code_near(Channel::CodeLength, lengths[0].into(), || Some(actual?.symbol.into()))?;
            (len < REPEAT.into()).then_some(Run { symbol: len as u8, count: 1 })
        }
        symbol @ REPEAT..=MANY_ZEROS => {
            let counts = run_counts(symbol).0;
            let predicted = streak(*counts.start(), *counts.end(), if symbol == REPEAT { lengths[0] } else { 0 });
            let count =
                coder.code_near(Channel::RunCount, predicted, || Some(actual?.count.into()))?.try_into().ok()?;
            counts.contains(&count).then_some(Run { symbol, count })
        }
        _ => None,
    }
}
