//! What encoder and decoder both know of the values so far, and the coding of one more.
//!
//! FROZEN: all of this is part of the format.

use std::hint::select_unpredictable;

use super::format::{Layout, Role, Site};
use super::history::{ContextTable, HISTORY_BITS, History, Lookup, mix};
use super::items::Value;
use super::likely_mode::LikelyMode;
use super::modes;
use super::modes::Step;
use super::numbers::{Contexts, Numbers, rough_size};
use super::parents::Parents;
use crate::codec::entropy::mixer;
use crate::codec::entropy::mixer::{HashedTable, LearningRate};
use crate::codec::entropy::rans::Coder;
use crate::simd::Vector;
use crate::wire::GOLDEN_32;
use crate::wire::bytes::unzigzag;

/// Columns remember this many values between them.
const MAX_KNOWN: usize = 1 << 18;
/// A smaller number is as cheap to give by its magnitude.
const MIN_KNOWN_MAGNITUDE: u64 = 1 << 8;

const RATES: [LearningRate; 4] = [
    LearningRate::new(8000, 1000),
    LearningRate::new(6400, 1100),
    LearningRate::new(6400, 1100),
    LearningRate::new(3600, 580),
];

/// The chance, in 2^15ths, that a long match goes on, from how often it has lately broken at its site and at any.
#[inline(always)]
fn shortcut_chance(site_breaks: u16, all_breaks: u16) -> u16 {
    i16::MAX as u16 - (site_breaks / 4 + all_breaks / 4).clamp(16, 1 << 14)
}

/// What is predicted at a site, and where it was looked up.
pub(super) struct View {
    index: usize,
    pub site: Site,
    matched: Value,
    pub above: Value,
    stride: u64,
    record: Lookup,
    follow: Lookup,
}

#[derive(Clone, Copy, Default)]
struct SiteState {
    /// The distance of its last `BACK`, less one.
    link: u32,
    last_mode: u8,
    likely: LikelyMode,
    /// How often a long match has lately failed here, in 2^16ths.
    breaks: u16,
}

pub(super) struct Model<'a> {
    layout: &'a Layout,
    states: Vec<SiteState>,
    pub history: History,
    parents: Parents,
    /// Each column's last value.
    latest: Vec<Value>,
    /// The last two fields, and the step that the last one took in its column.
    pub before: [Value; 2],
    step_before: u64,
    /// By column and cell: the last value, and the last step that was not zero.
    above: Vec<(Value, u64)>,
    cell: usize,
    /// As a site's `breaks`, over all sites.
    breaks: u16,
    pub known: Vec<Vec<Value>>,
    known_total: usize,
    /// How many templates and how many strings have been used.
    symbols: [u64; 2],
    record_hash: u64,
    /// Whether this record began in a new way. All its later contexts are new too, so looking them up would only miss
    /// the cache, and storing them would push out others.
    is_novel: bool,
    line_hash: u64,
    /// This record's template, and the last one's.
    templates: [u64; 2],
    records: ContextTable,
    follows: ContextTable,
    /// Which predictions gave the last value. Unlike its mode, this is known without its token.
    last_hits: u32,
    mode_tables: [HashedTable; 4],
    numbers: Numbers,
}

impl<'a> Model<'a> {
    /// Every table's size is in proportion to 2^`scale`.
    pub(super) fn new(layout: &'a Layout, parents: Parents, scale: u32) -> Self {
        let starts = [RATES[0].blank(), RATES[1].blank(), RATES[2].blank(), RATES[3].falling()];
        Self {
            layout,
            states: vec![SiteState::default(); layout.sites.len()],
            history: History::new(HISTORY_BITS.min(scale + 4)),
            parents,
            latest: vec![Value::default(); layout.columns],
            before: Default::default(),
            step_before: 0,
            above: vec![(Value::default(), 1); layout.columns.next_power_of_two().max(1 << scale)],
            cell: 0,
            breaks: 0,
            known: vec![Vec::new(); layout.columns],
            known_total: 0,
            symbols: [0; 2],
            record_hash: 0,
            is_novel: false,
            line_hash: 0,
            templates: [0; 2],
            records: ContextTable::new(scale),
            follows: ContextTable::new(scale - 1),
            last_hits: 0,
            mode_tables: starts.map(|start| HashedTable::new(start, scale - 2)),
            numbers: Numbers::new(scale - 2),
        }
    }

    /// Within a long match, codes only whether the value at a site goes on with it, and gives the value if so. This
    /// is most values of a repetitive log, and it spares them the lookups and the mixing.
    #[inline(always)]
    pub(super) fn code_shortcut(&mut self, coder: &mut impl Coder, index: usize, value: Value) -> Option<Value> {
        let site = self.layout.sites[index];
        let matched = self.history.matched(site.column);
        let state = &mut self.states[index];
        if self.history.held() < 4 || matched == Value::NONE || state.breaks > 12_000 {
            return None;
        }
        let holds = coder.code_bit(shortcut_chance(state.breaks, self.breaks), value == matched);
        let target = if holds { 0 } else { u16::MAX };
        state.breaks = state.breaks - (state.breaks >> 4) + (target >> 4);
        self.breaks = self.breaks - (self.breaks >> 6) + (target >> 6);
        if !holds {
            self.history.rule_out();
            return None;
        }
        self.advance(index, matched, true);
        Some(matched)
    }

    #[inline(always)]
    fn parent_value(&self, site: Site) -> Value {
        self.latest[self.parents.0[site.column as usize] as usize]
    }

    #[inline(always)]
    fn above_slot(&self, site: Site) -> usize {
        (site.column as usize + self.cell * 1021) & (self.above.len() - 1)
    }

    #[inline(always)]
    pub(super) fn view(&self, index: usize) -> View {
        let site = self.layout.sites[index];
        let (above, stride) = self.above[self.above_slot(site)];
        let follow = match site.role {
            Role::Field => mix(site.column.into(), self.parent_value(site).bits() << 8),
            _ => mix(self.templates[0] << 32, self.templates[1]),
        };
        let record = self.records.look_up(select_unpredictable(self.is_novel, 0, self.record_hash));
        let record = select_unpredictable(self.is_novel, Lookup::default(), record);
        let follow = self.follows.look_up(follow);
        View { index, site, matched: self.history.matched(site.column), above, stride, record, follow }
    }

    /// What one of the first ten modes predicts.
    #[inline(always)]
    pub(super) fn prediction(&self, view: &View, mode: usize) -> Value {
        match mode {
            modes::MATCH => view.matched,
            modes::RECORD => view.record.value,
            modes::FOLLOW => view.follow.value,
            modes::ABOVE => view.above,
            modes::LINK => self.history.back(self.states[view.index].link as usize + 1),
            modes::NEW => Value::new(Value::SYMBOL, self.symbols[usize::from(view.site.role == Role::Field)]),
            modes::STRIDE => view.above.plus(view.stride),
            modes::PARALLEL => view.above.plus(self.step_before),
            modes::TOTAL => view.above.plus(self.before[0].magnitude()),
            modes::SUM.. => self.before[0].plus(self.before[1].magnitude()),
        }
    }

    #[inline(always)]
    pub(super) fn likely(&self, view: &View) -> LikelyMode {
        self.states[view.index].likely
    }

    /// Codes one value by `step`, and learns it.
    #[inline(always)]
    pub(super) fn code<V: Vector>(&mut self, coder: &mut impl Coder, view: &View, step: Step) -> Value {
        let likely = self.likely(view);
        let mode = match likely.chance() {
            Some(chance) if coder.code_bit(chance, step.mode == usize::from(likely.mode)) => likely.mode.into(),
            _ => self.code_mode::<V>(coder, view, step.mode),
        };
        // Branches, where a lookup would do: when they are predicted, the next value need not wait for this token.
        let value = match mode {
            modes::MATCH => Value::from_bits(view.matched.bits()),
            modes::RECORD..modes::PREDICTIONS => self.prediction(view, mode),
            _ => self.code_number::<V>(coder, view, Step { mode, ..step }),
        };
        self.learn(view, mode, value);
        value
    }

    #[inline(always)]
    fn code_mode<V: Vector>(&mut self, coder: &mut impl Coder, view: &View, mode: usize) -> usize {
        let (matched, record, follow, above) = (view.matched, view.record.value, view.follow.value, view.above);
        let bit = |agrees: bool, place: u32| u32::from(agrees) << place;
        let agreement = bit(matched == record, 0)
            | bit(matched == follow, 1)
            | bit(matched == above, 2)
            | bit(record == follow, 3)
            | bit(record == above, 4)
            | bit(follow == above, 5)
            | bit(matched == Value::NONE, 6);
        let confidence = (view.record.confidence << 2 | view.follow.confidence) as u32;
        let trust = bit(view.site.role == Role::Field, 6) | (self.history.streak() as u32) << 4 | confidence;
        let recent = u32::from(self.states[view.index].last_mode) << 4 | self.last_hits;
        let spread = |context: u32| context.wrapping_mul(GOLDEN_32);
        let [by_site, by_recent, by_column, by_agreement] = &mut self.mode_tables;
        let contexts = [
            (by_site.row(spread(view.index as u32)), RATES[0]),
            (by_recent.row(spread(trust << 8 | recent)), RATES[1]),
            (by_column.row(spread(view.site.column << 11 | agreement << 4 | confidence)), RATES[2]),
            (by_agreement.row(spread(trust << 7 | agreement)), RATES[3]),
        ];
        mixer::code::<V, _>(coder, contexts, mode)
    }

    #[inline(always)]
    fn code_number<V: Vector>(&mut self, coder: &mut impl Coder, view: &View, step: Step) -> Value {
        let (site, mode) = (view.site, step.mode);
        // A context that is new has nothing to tell, and would only push others out.
        let specific = if view.record.confidence > 0 { (view.record.hash >> 32) as u32 } else { view.index as u32 };
        let general = u32::from(site.format.unwrap_or(u8::MAX)) << 1 | u32::from(site.role == Role::Field);
        let mut contexts =
            Contexts([general, site.column << 8 | rough_size(self.parent_value(site)), specific]).and(mode);

        let mut format = site.format.unwrap_or(0);
        if site.format.is_none() && !matches!(mode, modes::KNOWN | modes::BACK) {
            format = self.code_format::<V>(coder, contexts.and(256 + usize::from(view.above.format())), step.format);
            contexts = contexts.and(format.into());
        }
        let nibbles = if mode == modes::KNOWN { 2 } else { 1 };
        let number = self.numbers.code::<V>(coder, contexts, nibbles, step.number);
        let magnitude = match mode {
            modes::KNOWN => {
                let known = &self.known[site.column as usize];
                return known.get(number.min(MAX_KNOWN as u64) as usize).copied().unwrap_or_default();
            }
            modes::BACK => {
                self.states[view.index].link = number as u32 % (1 << HISTORY_BITS);
                return self.prediction(view, modes::LINK);
            }
            modes::FRESH => number,
            modes::UP => view.above.magnitude().wrapping_add(number),
            modes::DOWN => view.above.magnitude().wrapping_sub(number),
            _ => self.before[0].magnitude().wrapping_add_signed(unzigzag(number)),
        };
        Value::new(format, magnitude)
    }

    /// Codes a format as tokens that add up to it, the last one below 15.
    #[inline(always)]
    fn code_format<V: Vector>(&mut self, coder: &mut impl Coder, mut contexts: Contexts, wanted: u8) -> u8 {
        let mut format = 0;
        loop {
            let token = self.numbers.token::<V>(coder, contexts, wanted.saturating_sub(format).min(15).into());
            format += token as u8;
            if token < 15 || format > 120 {
                return format;
            }
            contexts = contexts.and(token);
        }
    }

    /// Whether a value that is given in this mode joins its column's known values.
    #[inline(always)]
    pub(super) fn becomes_known(&self, mode: usize, value: Value) -> bool {
        matches!(mode, modes::NEW | modes::FRESH..=modes::BESIDE)
            && (value.format() == Value::SYMBOL || value.magnitude() >= MIN_KNOWN_MAGNITUDE)
            && self.known_total < MAX_KNOWN
    }

    #[inline(always)]
    fn learn(&mut self, view: &View, mode: usize, value: Value) {
        let site = view.site;
        if self.becomes_known(mode, value) {
            self.known[site.column as usize].push(value);
            self.known_total += 1;
        }
        let is_new = value == self.prediction(view, modes::NEW);
        self.symbols[usize::from(site.role == Role::Field)] += u64::from(is_new);
        self.records.learn(view.record, value);
        self.follows.learn(view.follow, value);
        self.is_novel = view.record.confidence == 0;
        let bit = |is_right: bool, mode: usize| u32::from(is_right) << mode;
        let hits = bit(value == view.record.value, modes::RECORD)
            | bit(value == view.follow.value, modes::FOLLOW)
            | bit(value == view.above, modes::ABOVE);
        self.last_hits = hits >> 1 | bit(is_new, 3);
        let state = &mut self.states[view.index];
        state.likely.learn(mode, (hits | bit(true, mode)) >> state.likely.mode & 1 == 1);
        state.last_mode = mode as u8;
        // A site that has left the shortcut may earn it back.
        state.breaks -= u16::from(mode == modes::MATCH) * (state.breaks >> 5);
        self.advance(view.index, value, value == view.matched);
    }

    /// Moves past `value`, which is at the site `index`.
    #[inline(always)]
    fn advance(&mut self, index: usize, value: Value, was_matched: bool) {
        let site = self.layout.sites[index];
        let slot = self.above_slot(site);
        let (above, stride) = self.above[slot];
        let step = value.magnitude().wrapping_sub(above.magnitude());
        self.above[slot] = (value, select_unpredictable(step == 0, stride, step));
        self.history.push(site.column, value, was_matched);

        if site.role == Role::Field {
            (self.before, self.step_before) = ([value, self.before[0]], step);
            (self.latest[0], self.latest[site.column as usize]) = (value, value);
            self.record_hash = mix(self.record_hash, value.bits());
        } else {
            self.cell =
                if site.role == Role::NextLine { 0 } else { self.cell + usize::from(site.role == Role::NextCell) };
            self.is_novel = false;
            self.line_hash = mix(self.line_hash, self.record_hash);
            if site.role == Role::NextLine {
                self.history.start_line(std::mem::take(&mut self.line_hash), value);
            }
            (self.templates, self.record_hash) = ([value.magnitude(), self.templates[0]], mix(0, value.bits()));
        }
    }
}

/// The limits that no small archive reaches, against `docs/codec/records.md`.
#[cfg(test)]
mod tests {
    use super::*;
    use crate::codec::retired::records::template::layout;

    #[test]
    fn the_chance_of_the_shortcut_is_kept_within_its_bounds() {
        let breaks = [(0, 0), (4, 60), (4, 64), (12_000, 53_532), (12_000, 53_536), (12_000, u16::MAX)];
        assert_eq!(breaks.map(|(site, all)| shortcut_chance(site, all)), [32751, 32751, 32750, 16384, 16383, 16383]);
    }

    #[test]
    fn columns_know_2_to_the_18_values_between_them() {
        let layout = layout(b"\x02 \x02\n\0").unwrap();
        let mut model = Model::new(&layout, Parents(vec![0; layout.columns]), 8);
        for (magnitude, site) in (255..300_000).zip([1, 2].into_iter().cycle()) {
            model.learn(&model.view(site), modes::FRESH, Value::new(0, magnitude));
        }
        let known = model.known.concat();
        let magnitudes = || known.iter().map(|value| value.magnitude());
        assert_eq!((known.len(), magnitudes().min(), magnitudes().max()), (262_144, Some(256), Some(262_399)));
    }
}
