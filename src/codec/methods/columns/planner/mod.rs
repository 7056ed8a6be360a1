//! Working out a column's plan. All tuning, no format.
//!
//! Column 0 and the pool get fixed plans. For any other, a sample is searched greedily, on rough costs in bits.

mod formulas;
mod sample;
mod search;

use hashbrown::HashSet;

use super::layout::{FIRST_POOLED, Layout};
use super::plan::{Key, MAX_FORMATS, MAX_GUESSES, Plan, Source};
use super::records::Records;
use super::shared::Shared;
use super::value::Value;
use super::{formula, formula::Direction};
use crate::codec::job::Effort;
use sample::Sample;

/// A value that takes this many bits is worth looking for in a dictionary, or in the records nearby.
const COSTLY: u64 = 5;

/// How numbers are spelled out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Spelling {
    Plain,
    Delta,
    /// Whichever is shorter, value by value.
    Either,
}

/// A plan, and what the encoder alone needs to know of it.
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
    pub effort: Effort,
}

impl Planner<'_, '_> {
    pub(super) fn plan(&mut self, column: usize) -> Advice {
        const RECORD: Key = Key::of(Source::Record);
        const NEIGHBOURS: Key = Key::of(Source::Neighbours);
        let (own, is_fast) = (&self.values[self.records.range(column)], self.effort == Effort::Fast);
        let mut advice = match column {
            _ if is_steady(own) => Advice::steady(),
            0 if is_fast => Advice::general(&[4, 1].map(Key::of_order), Key::of_order(1), 6),
            0 => Advice::general(&[8, 3, 1].map(Key::of_order), Key::of_order(2), 16),
            _ if column < FIRST_POOLED.into() => self.search(column),
            _ if is_fast => Advice::general(&[NEIGHBOURS, RECORD], Key::of(Source::Column(0)), 6),
            _ => Advice::general(&[NEIGHBOURS, Key { order: 1, ..RECORD }, RECORD], RECORD, 16),
        };
        advice.plan.is_mixed = self.effort == Effort::Strong || advice.plan.is_mixed && !is_fast;
        advice.plan.is_shared &= column > 0;
        advice.plan.formats = formats(own);
        advice
    }

    fn search(&mut self, column: usize) -> Advice {
        let own = &self.values[self.records.range(column)];
        let mut sample = Sample::take(self.records.owners(column), own, self.effort);
        let (parents, has_templates) = (self.parents(&sample, column), self.layout.len() > 1);
        let mut keys = vec![Key::of_order(1), Key::of_order(3)];
        if has_templates {
            keys.extend([Source::Record, Source::Column(0), Source::Neighbours].map(Key::of));
            keys.push(Key { order: 1, ..Key::of(Source::Column(0)) });
        }
        keys.extend(parents.iter().map(|&parent| Key::of(Source::Column(parent))));
        let candidates = sample.candidates(self.records, self.values, &keys);
        let (cost, mut advice) = search::best_plan(&mut sample, &candidates, has_templates, self.effort);

        let (len, whole_cost) = (sample.counted() as u64, cost * own.len() as u64 / sample.counted() as u64);
        if cost > COSTLY * len && sample.is_copied(self.shared) {
            advice.plan.only_spells = None;
            return advice;
        }
        // Trying formulas takes about as long as coding a few thousand values.
        let least = if self.effort == Effort::Strong { 1000 } else { 16_000 };
        let base = advice.plan.guesses.get(advice.plan.base).map(|key| key.sources[0]);
        if 2 * cost > len
            && whole_cost > least
            && let Some(formula) = formulas::best(&sample, self.records, self.values, &parents, base)
        {
            formula::apply(formula, Direction::TakeOff, self.records, self.values, &sample.owners, &mut sample.values);
            let (less, mut with_formula) = search::best_plan(&mut sample, &candidates, has_templates, self.effort);
            if less + cost / 16 < cost {
                (with_formula.plan.formula, with_formula.plan.is_shared) = (Some(formula), false);
                return with_formula;
            }
        }
        // A sample misses what recurs only after a long time.
        if cost > COSTLY * len && !advice.plan.keeps_dictionary && mostly_recurs(own) {
            (advice.plan.keeps_dictionary, advice.plan.only_spells, advice.uses_guesses) = (true, None, true);
            advice.plan.guesses.extend(advice.plan.guesses.is_empty().then_some(Key::of_order(1)));
        }
        advice
    }

    /// The earlier columns that may predict this one: those of a typical template, the nearest first, and the longest.
    fn parents(&self, sample: &Sample, column: usize) -> Vec<u8> {
        let (near, far) = if self.effort == Effort::Fast { (14, 0) } else { (20, 3) };
        let owners = sample.owners.iter().step_by(sample.owners.len().div_ceil(31));
        let mut templates: Vec<u32> = owners.map(|&record| self.records.templates()[record as usize]).collect();
        templates.sort_unstable();
        let typical = templates.chunk_by(u32::eq).max_by_key(|equal| equal.len()).map_or(0, |equal| equal[0]);
        let mut fields: Vec<(usize, u8)> =
            self.layout.columns_of(typical as usize).iter().copied().enumerate().collect();
        let place = fields.iter().position(|&(_, field)| usize::from(field) == column).unwrap_or(0);
        fields.sort_by_key(|&(other, _)| other.abs_diff(place));
        let earlier = fields.into_iter().map(|(_, field)| field).filter(|&field| usize::from(field) < column);
        let mut parents: Vec<u8> = earlier.take(near).collect();
        let mut others: Vec<u8> = (1..column as u8).filter(|other| !parents.contains(other)).collect();
        others.sort_by_key(|&other| std::cmp::Reverse(self.records.range(other.into()).len()));
        parents.extend(others.into_iter().take(far));
        parents
    }
}

/// Whether under one value in a hundred differs from the one before.
fn is_steady(values: &[Value]) -> bool {
    values.windows(2).filter(|pair| pair[0] != pair[1]).nth(values.len() / 100).is_none()
}

/// Whether most large values have come before, though not just before. It follows one value in sixteen, by its hash.
fn mostly_recurs(values: &[Value]) -> bool {
    let values = &values[..values.len().min(1 << 16)];
    let is_followed =
        |pair: &&[Value]| pair[1].hash().is_multiple_of(16) && pair[0] != pair[1] && pair[1].number() >> 16 != 0;
    let followed: Vec<u64> = values.windows(2).filter(is_followed).map(|pair| pair[1].bits()).collect();
    64 * followed.len() > values.len() && 2 * followed.iter().collect::<HashSet<_>>().len() < followed.len()
}

/// The commonest formats of `values`. Gives one only if they all have it.
fn formats(values: &[Value]) -> Vec<u8> {
    let present = values.iter().fold([0u64; 2], |[low, high], value| {
        let bit = 1 << (value.format() % 64);
        if value.format() < 64 { [low | bit, high] } else { [low, high | bit] }
    });
    let mut formats: Vec<u8> =
        (0..128).filter(|&format| present[usize::from(format / 64)] >> (format % 64) & 1 != 0).collect();
    if formats.len() > 1 {
        let mut counts = [0u32; 128];
        values.iter().step_by(values.len().div_ceil(2048)).for_each(|value| counts[usize::from(value.format())] += 1);
        formats.sort_by_key(|&format| std::cmp::Reverse(counts[usize::from(format)]));
    }
    formats.truncate(MAX_FORMATS);
    formats
}
