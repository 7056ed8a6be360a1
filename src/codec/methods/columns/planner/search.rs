//! The best plan for a sample: first what its numbers are spelled against, then whether a dictionary pays, and then the
//! guesses that save the most of what is left. Whatever takes time must save some bits for it.

use std::cmp::Reverse;

use hashbrown::HashMap;

use super::sample::{Candidate, Sample, Trial, bit_len, is_numeric, spelled_cost};
use super::{Advice, Spelling};
use crate::codec::entropy::entropy_bits;
use crate::codec::methods::columns::plan::{Coding, Key, MAX_GUESSES, MAX_LEAST_BITS, Plan, Source};
use crate::codec::methods::columns::records::mix;
use crate::codec::methods::columns::value::{Value, format};
use crate::wire::bytes::zigzag;

/// Runs that are this long on average are coded by their lengths from their second value on, and others only when they
/// have grown long.
const LONG_RUN: usize = 10;
const LATE_RUN: u8 = 16;

#[derive(Clone, Copy)]
pub(super) struct Aims {
    /// Whether a lookup or a token must save about a bit to be worth its time.
    pub is_lean: bool,
    pub is_quick: bool,
    /// Whether there is time to try more pairs of keys.
    pub is_careful: bool,
    /// The number of the first string that is new to the column.
    pub first_symbol: usize,
}

/// Gives the plan's cost too, for the counted values.
pub(super) fn best_plan(sample: &mut Sample, candidates: &[Candidate], aims: Aims) -> (u64, Advice) {
    let mut trials: Vec<Trial> =
        candidates.iter().map(|candidate| sample.try_key(candidate.key, candidate.hashes.iter().copied())).collect();
    let previous = sample.try_key(Key::default(), std::iter::repeat(0));
    let (mut advice, len) = (Advice::general(&[], Key::default(), LATE_RUN), sample.values.len());

    let (base_key, bases);
    (advice.spelling, base_key, bases) = choose_base(sample, &previous, &trials);
    let mut costs: Vec<u32> =
        sample.values.iter().zip(&bases).map(|(&value, &base)| spelled_cost(value, base)).collect();
    // Small numbers recur by chance, and a dictionary of them is worse than it seems. So it must always save something.
    let least_gain = len as u64 * (5 * (u64::from(aims.is_lean) + u64::from(aims.is_quick))).max(1) / 4;
    advice.plan.keeps_dictionary = apply_dictionary(sample, &mut costs, least_gain);
    costs[..sample.warm_up()].fill(0);

    let mut ranked: Vec<usize> = (0..trials.len()).collect();
    ranked.sort_by_key(|&trial| Reverse(trials[trial].hits));
    let best = ranked[0];
    let is_predicted = trials[best].hits > previous.hits + len / 50;
    advice.plan.context = match base_key {
        Some(key) => key,
        None if is_predicted => trials[best].key,
        None => Key::of_order(advice.plan.keeps_dictionary.into()),
    };
    // The best pair need not have the best key in it, and may guess well where neither key beats the value before.
    let leaders = match trials[best].hits {
        hits if 20 * hits >= 19 * len || aims.is_quick => 0,
        hits if aims.is_careful && (is_predicted || 10 * hits >= len) => 3,
        _ => usize::from(is_predicted),
    };
    for (rank, first) in ranked.iter().map(|&first| &candidates[first]).enumerate().take(leaders) {
        let seconds = candidates.iter().enumerate().filter(|(second, _)| !ranked[..=rank].contains(second));
        for (_, second) in seconds {
            let mut sources = [first.key.sources[0], second.key.sources[0]];
            sources.sort_by_key(|&source| source == Source::Nothing);
            let key = Key { sources, order: first.key.order.max(second.key.order) };
            trials.push(
                sample.try_key(key, first.hashes.iter().zip(&second.hashes).map(|(&one, &other)| mix(one, other))),
            );
        }
    }

    let mut total = costs.iter().map(|&cost| i64::from(cost)).sum::<i64>();
    advice.uses_guesses = gain(&previous, &costs) > total / 32 + if aims.is_lean { len as i64 / 4 } else { 0 };
    if advice.uses_guesses {
        total -= take_hits(&previous, &mut costs);
    }
    let needed = trials.iter().find(|trial| advice.spelling == Spelling::Delta && Some(trial.key) == base_key);
    let most = if aims.is_quick { 1 } else { MAX_GUESSES } - usize::from(needed.is_some());
    let least_gain = len as i64 / if aims.is_lean { 4 } else { 50 };
    let mut chosen: Vec<&Trial> = Vec::new();
    while chosen.len() < most {
        let gains = trials.iter().rev().map(|trial| (gain(trial, &costs), trial));
        let best = gains.max_by_key(|&(gain, _)| gain).filter(|&(gain, _)| gain > total / 40 + least_gain);
        let Some((_, trial)) = best else { break };
        total -= take_hits(trial, &mut costs);
        chosen.push(trial);
        advice.uses_guesses = true;
    }
    chosen.extend(needed.filter(|needed| chosen.iter().all(|trial| trial.key != needed.key)));
    let count = |flags: &[bool]| flags.iter().filter(|&&flag| flag).count();
    // Where a dictionary calls for modes anyway, a base that is right need not be spelled against.
    advice.uses_guesses |= advice.plan.keeps_dictionary && needed.is_some_and(|base| 4 * count(&base.is_right) > len);
    chosen.sort_by_cached_key(|trial| Reverse(1024 * count(&trial.is_right) / (1 + count(&trial.is_known))));

    let plan = &mut advice.plan;
    plan.guesses = chosen.iter().map(|trial| trial.key).collect();
    plan.base = plan.guesses.iter().position(|&key| Some(key) == base_key).unwrap_or(MAX_GUESSES);
    let is_own = |value: &Value| !value.is_symbol() || value.index() >= aims.first_symbol;
    let rising = sample.values.windows(2).filter(|pair| pair[1].minus(pair[0].number()) == 1);
    plan.coding = match is_numeric(&sample.values) {
        _ if advice.uses_guesses => Coding::Modelled,
        true if plan.keeps_dictionary => Coding::Modelled,
        true if advice.spelling == Spelling::Delta => Coding::Delta,
        true => Coding::Raw,
        false if !aims.is_lean || !sample.values.iter().all(is_own) => Coding::Modelled,
        // Symbols that are all new rise by one, and old ones' numbers serve as places in a dictionary. A mix needs modes.
        false if !plan.keeps_dictionary => Coding::Delta,
        false if 4 * rising.count() < len => Coding::Raw,
        false => Coding::Modelled,
    };
    let hits = &chosen.first().unwrap_or(&&previous).is_right[sample.warm_up()..];
    if count(hits) > LONG_RUN * hits.chunk_by(bool::eq).filter(|run| run[0]).count() {
        plan.run_after = 1;
    }
    // Times are never copied, and would push out what is.
    plan.is_shared = sample.values[0].format() < format::CLOCK;
    if is_numeric(&sample.values) {
        fit_numbers(sample, &bases, &costs, aims, plan);
    } else if plan.coding == Coding::Delta {
        plan.is_fine = false;
    }
    (total.max(0) as u64, advice)
}

/// How numbers are best spelled, the key whose guess is nearest if any beats the value before, and each value's base.
fn choose_base(sample: &Sample, previous: &Trial, trials: &[Trial]) -> (Spelling, Option<Key>, Vec<Value>) {
    let (len, zeros) = (sample.values.len() as u64, vec![Value::default(); sample.values.len()]);
    let (mut least, mut best) = (sample.cost_against(&previous.guesses), None);
    for trial in
        trials.iter().filter(|trial| trial.key.order == 0).take(if is_numeric(&sample.values) { usize::MAX } else { 0 })
    {
        let cost = sample.cost_against(&trial.guesses);
        if cost + if best.is_none() { len / 3 } else { cost / 16 } < least {
            (least, best) = (cost, Some(trial));
        }
    }
    let key = best.map(|trial| trial.key);
    // Bit lengths are modelled, and those of plain numbers vary less than those of differences.
    if sample.cost_against(&zeros) < least + len * 5 / 4 {
        return (Spelling::Plain, key, zeros);
    }
    (Spelling::Delta, key, best.unwrap_or(previous).guesses.clone())
}

/// The bits that a guess would save of `costs`, less those that tell when it is right.
fn gain(trial: &Trial, costs: &[u32]) -> i64 {
    let (mut saved, mut hits, mut tries) = (0, 0, 0);
    for ((&is_known, &is_right), &cost) in trial.is_known.iter().zip(&trial.is_right).zip(costs) {
        saved += u32::from(is_right) * cost;
        hits += u32::from(is_right & (cost > 0));
        tries += u32::from(is_known & (cost > 0));
    }
    i64::from(saved) - entropy_bits(&[hits, tries - hits]) as i64
}

/// Takes the values that a guess gives out of `costs`, and tells its gain.
fn take_hits(trial: &Trial, costs: &mut [u32]) -> i64 {
    let gain = gain(trial, costs);
    costs.iter_mut().zip(&trial.is_right).for_each(|(cost, &is_right)| *cost *= u32::from(!is_right));
    gain
}

/// Lowers `costs` to what they are with a dictionary, if that gains enough or a symbol recurs. Tells whether it did.
fn apply_dictionary(sample: &Sample, costs: &mut [u32], least_gain: u64) -> bool {
    let mut seen = HashMap::<u64, (i64, i64)>::with_capacity(sample.values.len() / 2);
    let (mut lowered, mut symbols) = (costs.to_vec(), 0);
    for ((now, value), cost) in (0..).zip(&sample.values).zip(&mut lowered) {
        let (last, count) = seen.entry(value.bits()).or_default();
        if *count > 0 {
            let looked_up = (bit_len(now) + 1 - bit_len(*count)).min(bit_len(now - *last) + 2);
            *cost = if value.is_symbol() { looked_up } else { looked_up.min(*cost) };
            symbols += usize::from(value.is_symbol());
        }
        (*last, *count) = (now, *count + 1);
    }
    let [before, after] =
        [&*costs, &lowered].map(|costs| costs[sample.warm_up()..].iter().map(|&cost| u64::from(cost)).sum::<u64>());
    let pays = symbols > 0 && !is_numeric(&sample.values) || after + before / 32 + least_gain < before;
    if pays {
        costs.copy_from_slice(&lowered);
    }
    pays
}

/// Fits the coding of spelled numbers to those that still have a cost.
fn fit_numbers(sample: &Sample, bases: &[Value], costs: &[u32], aims: Aims, plan: &mut Plan) {
    let pairs = sample.values.iter().zip(bases);
    let negatives = pairs.filter(|(value, base)| value.minus(base.number_in(value.format())) < 0).count();
    plan.is_signed = plan.coding != Coding::Modelled && 20 * negatives > sample.values.len();
    // By bit length, the counts of the four bits after the highest.
    let mut counts = [[0u32; 16]; 64];
    for ((value, base), &cost) in sample.values.iter().zip(bases).zip(costs) {
        let number = value.minus(base.number_in(value.format()));
        let number = if plan.is_signed { zigzag(number) } else { (number ^ number >> 63) as u64 };
        let len = bit_len(number as i64) as usize;
        counts[len][(number >> len.saturating_sub(5)) as usize % 16] += u32::from(cost > 0 && !value.is_symbol());
    }
    let lens = counts.map(|counts| u64::from(counts.iter().sum::<u32>()));
    let covered = |&least: &u8| lens[least.into()..][..15].iter().sum::<u64>();
    plan.least_bits = (0..=MAX_LEAST_BITS).rev().max_by_key(covered).unwrap_or(0);
    let plain: u64 = (1..64).map(|len| lens[len] * (len as u64 - 1).min(4)).sum();
    // The counts of a sample look more uneven than they are, by about a bit for each that is used.
    let cost = |counts: &[u32; 16]| entropy_bits(counts) + counts.iter().filter(|&&count| count > 0).count() as u64;
    let modelled: u64 = counts.iter().zip(lens).filter(|&(_, count)| count > 0).map(|(counts, _)| cost(counts)).sum();
    plan.is_fine = modelled + lens.iter().sum::<u64>() * if aims.is_lean { 6 } else { 1 } / 8 <= plain;
}
