//! Working out a column's plan. All tuning, no format.
//!
//! Column 0 and the pool get fixed plans. For any other, a sample is searched greedily, on rough costs in bits.

mod formulas;
mod sample;
mod search;

use hashbrown::HashSet;

use super::layout::{FIRST_POOLED, Layout};
use super::plan::{Coding, Key, MAX_FORMATS, MAX_GUESSES, Plan, Source};
use super::records::Records;
use super::shared::Shared;
use super::value::Value;
use super::{formula, formula::Direction};
use crate::codec::level::Planning;
use sample::Sample;

/// A value that takes this many bits is worth looking for in a dictionary, or in the records nearby.
const COSTLY: u64 = 5;
/// About the bits of a place in a dictionary.
const LOOKUP_COST: u64 = 12;
const VALUES_TO_A_TRY: usize = 12_000;
pub(super) const MANY_TEMPLATES: usize = 1000;

/// How numbers are spelled out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Spelling {
    Plain,
    Delta,
    /// Whichever is shorter, value by value.
    Either,
}

/// A plan, and what the encoder alone needs to know of it.
#[derive(PartialEq, Eq)]
pub(super) struct Advice {
    pub plan: Plan,
    pub spelling: Spelling,
    /// A guess that is right only by chance costs more than it saves.
    pub uses_guesses: bool,
}

impl Advice {
    /// For a column that may hold all sorts of things.
    fn general(guesses: &[Key], context: Key, run_after: u8) -> Self {
        let plan = Plan { base: MAX_GUESSES, guesses: guesses.into(), context, run_after, ..Plan::default() };
        let plan = Plan { is_fine: true, is_mixed: true, keeps_dictionary: true, is_shared: true, ..plan };
        Self { plan, spelling: Spelling::Either, uses_guesses: true }
    }

    /// For a column that seldom changes.
    fn steady() -> Self {
        let mut advice = Self::general(&[], Key::default(), 1);
        (advice.plan.is_mixed, advice.plan.is_shared) = (false, false);
        advice
    }
}

/// All that is known of a stream when one of its columns is planned.
pub(super) struct Planner<'a, 'b> {
    pub layout: &'a Layout,
    pub records: &'a mut Records<'b>,
    pub values: &'a [Value],
    pub shared: &'a Shared,
    /// How many strings the earlier columns have used.
    pub symbols: usize,
    pub planning: Planning,
}

impl Planner<'_, '_> {
    pub(super) fn plan(&mut self, column: usize) -> Advice {
        const RECORD: Key = Key::of(Source::Record);
        const NEIGHBOURS: Key = Key::of(Source::Neighbours);
        let (own, is_quick) = (&self.values[self.records.range(column)], self.planning.is_quick);
        let is_lean = self.is_lean();
        let mut advice = match column {
            _ if is_steady(own) => Advice::steady(),
            0 if is_quick => Advice::general(&[4, 1].map(Key::of_order), Key::of_order(1), 6),
            0 if is_lean => Advice::general(&[6, 2, 1].map(Key::of_order), Key::of_order(1), 6),
            0 => Advice::general(&[8, 3, 1].map(Key::of_order), Key::of_order(2), 16),
            _ if column < FIRST_POOLED.into() => self.search(column),
            _ if is_quick => Advice::general(&[NEIGHBOURS, RECORD], Key::of(Source::Column(0)), 6),
            _ => Advice::general(&[NEIGHBOURS, Key { order: 1, ..RECORD }, RECORD], RECORD, 16),
        };
        advice.plan.is_mixed &= !is_lean || !is_quick && column >= FIRST_POOLED.into();
        advice.plan.is_shared &= column > 0;
        advice.plan.formats = formats(own);
        advice
    }

    /// Whether time counts for more than a tenth of a bit a value. It does not in a short stream, nor in one of many
    /// templates, whose columns hold such different things that they need all the model has.
    fn is_lean(&self) -> bool {
        self.planning.is_quick || self.values.len() > self.planning.lean_above && self.layout.len() < MANY_TEMPLATES
    }

    fn search(&mut self, column: usize) -> Advice {
        let own = &self.values[self.records.range(column)];
        let mut sample = Sample::take(self.records.owners(column), own, self.planning.sample);
        let owners = sample.owners.iter().step_by(sample.owners.len().div_ceil(31));
        let mut templates: Vec<u32> = owners.map(|&record| self.records.templates()[record as usize]).collect();
        templates.sort_unstable();
        let parents = self.parents(&templates, column);
        let mut keys = vec![Key::of_order(1), Key::of_order(3)];
        if templates.first() != templates.last() {
            keys.extend([Source::Record, Source::Column(0), Source::Neighbours].map(Key::of));
            keys.push(Key { order: 1, ..Key::of(Source::Column(0)) });
        }
        keys.extend(parents.iter().map(|&parent| Key::of(Source::Column(parent))));
        let candidates = sample.candidates(self.records, self.values, &keys);
        let aims = search::Aims {
            is_lean: self.is_lean(),
            is_quick: self.planning.is_quick,
            is_careful: self.planning.is_careful,
            first_symbol: self.symbols,
        };
        let (cost, mut advice) = search::best_plan(&mut sample, &candidates, aims);

        let (len, whole_cost) = (sample.counted() as u64, cost * own.len() as u64 / sample.counted() as u64);
        if cost > COSTLY * len && sample.is_copied(self.shared) {
            advice.plan.coding = Coding::Modelled;
            return advice;
        }
        // Trying formulas takes about as long as coding a few thousand values.
        let least = self.planning.min_formula_bits;
        let base = advice.plan.guesses.get(advice.plan.base).map(|key| key.sources[0]);
        // A few values may hide a formula, or suggest a false one. A long column has the time to try more places.
        let places = if 2 * cost > len && whole_cost > least { (own.len() / VALUES_TO_A_TRY).clamp(1, 4) } else { 0 };
        let mut tried = Vec::new();
        for place in 0..places {
            let start = place * sample.values.len() / places;
            let formula = formulas::best(&sample, start, self.records, self.values, &parents, base);
            let Some(formula) = formula.filter(|formula| !tried.contains(formula)) else { continue };
            let plain = sample.values.clone();
            formula::apply(formula, Direction::TakeOff, self.records, self.values, &sample.owners, &mut sample.values);
            let (less, mut with_formula) = search::best_plan(&mut sample, &candidates, aims);
            if less + cost / 16 < cost {
                (with_formula.plan.formula, with_formula.plan.is_shared) = (Some(formula), false);
                return with_formula;
            }
            sample.values = plain;
            tried.push(formula);
        }
        // A sample misses what recurs only after a long time.
        if cost > COSTLY * len && !advice.plan.keeps_dictionary && recurs(own, cost / len) {
            (advice.plan.keeps_dictionary, advice.plan.coding, advice.uses_guesses) = (true, Coding::Modelled, true);
            advice.plan.guesses.extend(advice.plan.guesses.is_empty().then_some(Key::of_order(1)));
        }
        advice
    }

    /// The earlier columns that may predict this one: those of the commonest of `templates`, which are sorted, the nearest first, and the longest.
    fn parents(&self, templates: &[u32], column: usize) -> Vec<u8> {
        let (near, far) = if self.planning.is_quick { (14, 0) } else { (20, 3) };
        let typical = templates.chunk_by(u32::eq).max_by_key(|equal| equal.len()).map_or(0, |equal| equal[0]);
        let mut fields: Vec<(usize, u8)> =
            self.layout.columns_of(typical as usize).iter().copied().enumerate().collect();
        let place = fields.iter().position(|&(_, field)| usize::from(field) == column).unwrap_or(0);
        fields.sort_by_key(|&(other, _)| other.abs_diff(place));
        let earlier = fields
            .into_iter()
            .map(|(_, field)| field)
            .filter(|&field| self.records.earlier(column).contains(&field.into()));
        let mut parents: Vec<u8> = earlier.take(near).collect();
        let mut others: Vec<u8> =
            self.records.earlier(column).map(|other| other as u8).filter(|other| !parents.contains(other)).collect();
        others.sort_by_key(|&other| std::cmp::Reverse(self.records.range(other.into()).len()));
        parents.extend(others.into_iter().take(far));
        parents
    }
}

/// Whether under one value in a hundred differs from the one before.
fn is_steady(values: &[Value]) -> bool {
    values.windows(2).filter(|pair| pair[0] != pair[1]).nth(values.len() / 100).is_none()
}

/// Whether enough large values have come before, though not just before, to pay for a dictionary, when spelling one
/// takes `bits`. It follows one value in sixteen, by its hash.
fn recurs(values: &[Value], bits: u64) -> bool {
    let values = &values[..values.len().min(1 << 16)];
    let is_followed =
        |pair: &&[Value]| pair[1].hash().is_multiple_of(16) && pair[0] != pair[1] && pair[1].number() >> 16 != 0;
    let followed: Vec<u64> = values.windows(2).filter(is_followed).map(|pair| pair[1].bits()).collect();
    let again = followed.len() - followed.iter().collect::<HashSet<_>>().len();
    let saved = again as u64 * bits.saturating_sub(LOOKUP_COST);
    64 * followed.len() > values.len() && (2 * again > followed.len() || saved > COSTLY * followed.len() as u64)
}

/// The commonest formats of `values`. Gives only one if nearly all have it, as a list costs each value a token.
fn formats(values: &[Value]) -> Vec<u8> {
    let (sample, mut counts) = (values.iter().step_by(values.len().div_ceil(2048)), [0; 128]);
    sample.clone().for_each(|value| counts[usize::from(value.format())] += 1);
    let mut formats: Vec<u8> = (0..128).filter(|&format| counts[usize::from(format)] > 0).collect();
    formats.sort_by_key(|&format| std::cmp::Reverse(counts[usize::from(format)]));
    formats.truncate(if 25 * counts[usize::from(formats[0])] >= 24 * sample.len() { 1 } else { MAX_FORMATS });
    formats
}
